"""The seepage check: from a layer of sections to a verdict on each, with its uncertainty."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from ..errors import KfsError, SolverError
from ..flow.seepage.loads import Hydrograph, no_level_error, read_hydrograph, section_loads
from ..flow.seepage.model import Model, Run
from ..flow.seepage.settings import SeepageSettings
from ..formats.tables.columns import DEFAULT_OPTIONS, ReadOptions
from ..formats.tables.table import Table
from ..i18n import say
from ..progress import SILENT, Progress
from ..sections.geometry import SNAP
from ..sections.possible_cover import WORTH_SAYING, doubtful_covers
from ..sections.reading import Section, read_sections
from ..sections.soils import SectionSoil, read_curves, unused_curves
from .levels import ANY, Critical, Rise
from .registry import LABELS, by_mechanism, mechanisms_of
from .results import EXCEEDED, NO_VERDICT, NOT_EXCEEDED, SectionCheck, Seepage
from .sampling.solving import Solver, counted_limits, given_usage
from .sliding import Sliding
from .uncertainty import SEEPAGE_LIMITS, Uncertainty, realise

#: The share of the water that a solution may leave unaccounted for.
_GREATEST_IMBALANCE = 1e-3
#: The share of a section's time that its first solution takes, if realisations follow.
_FIRST_SOLUTION = 0.25
#: In m/s. Ground that is all tighter than this is a cover whose base the section does not show.
_TIGHT_K = 2e-6


def check_seepage(
    table: Table,
    shapes: Sequence[Any],
    settings: SeepageSettings,
    hydrograph: Table | None = None,
    curves: Table | None = None,
    options: ReadOptions = DEFAULT_OPTIONS,
    progress: Progress = SILENT,
) -> Seepage:
    """Check each section of a table that has one row, and one of `shapes`, for each soil.

    A section that is invalid or does not converge is flagged, and spoils no other.
    """
    tabulated = {} if curves is None else read_curves(curves, options)
    flood = None if hydrograph is None else read_hydrograph(hydrograph, settings.read_time, options)
    sections = read_sections(table, shapes, tabulated, options)
    levels = [flood, settings.river_level, settings.freeboard, *(s.river_level for s in sections)]
    if all(level is None for level in levels):
        raise no_level_error()
    if unused := unused_curves(tabulated, [soil for each in sections for soil in each.soils]):
        progress.warn(
            say(
                "No polygon takes these tabulated curves: {names}. Name each in a polygon's field "
                "curve, layer or soil_class.",
                names=", ".join(unused[:10]),
            )
        )
    checks = []
    for index, section in enumerate(sections):
        part = progress.part(index / len(sections), (index + 1) / len(sections))
        part.update(0.0)
        checks.append(check := check_section(section, settings, flood, part))
        if check.error:
            progress.warn(say("Section {name}: {message}", name=check.name, message=check.error))
    progress.update(1.0)
    return Seepage(checks, settings)


def check_section(
    section: Section,
    settings: SeepageSettings,
    hydrograph: Hydrograph | None = None,
    progress: Progress = SILENT,
) -> SectionCheck:
    """The section as it stands, and beside that with any measures that are proposed for it."""
    if section.proposed is not None:
        standing = replace(section, proposed=None)
        found = check_section(standing, settings, hydrograph, progress.part(0, 0.5))
        proposed = check_section(section.proposed, settings, hydrograph, progress.part(0.5, 1))
        return replace(found, section=section, proposed=proposed)
    settings = replace(settings, **cast(Any, section.edges))
    warnings, model = list(section.warnings), None
    try:
        outline = section.outline(warnings)
        loads = section_loads(section, outline, settings, hydrograph)
        model = Model(outline, section.soils, loads, settings)
        run = model.run(model.equations(), progress=progress.part(0, _FIRST_SOLUTION))
        if run.imbalance > _GREATEST_IMBALANCE:
            raise SolverError(
                say("The water does not balance: {share:.2%} is missing.", share=run.imbalance)
            )
    except KfsError as error:
        return SectionCheck(section, settings, model, warnings=warnings, error=error.args[0])
    # The heads of every moment serve only the mechanisms, and would fill the memory.
    kept = replace(run, heads=run.heads[:0].copy())
    check = SectionCheck(section, settings, model, kept, warnings=warnings)
    if model.loads.river < model.lowest_river + SNAP:
        reason = say(
            "the river, at {level:.2f} m, is not above the landside ground or water. Levels are "
            "elevations, not depths of water.",
            level=model.loads.river,
        )
        return replace(check, warnings=[say("No verdict: {reason}", reason=reason), *warnings])
    return _judged(check, model, run, progress.part(_FIRST_SOLUTION, 1))


def _judged(check: SectionCheck, model: Model, run: Run, progress: Progress) -> SectionCheck:
    mechanisms, warnings = mechanisms_of(model, run), check.warnings
    usage = given_usage(mechanisms)
    counts = counted_limits(mechanisms)
    exceeded = bool((usage[SEEPAGE_LIMITS] > 1).any())
    if missing := "" if exceeded else _missing(model):
        warnings.insert(0, say("No verdict: {reason}", reason=missing))
    spread, critical = None, Critical()
    try:
        rise = Rise(Solver(mechanisms, progress))
        critical = rise.critical()
    except KfsError:
        warnings.append(
            say(
                "The flow did not converge at other river levels, so there is no critical level "
                "and no uncertainty."
            )
        )
    else:
        spread = _uncertainty(check.section, model, run, rise, warnings, progress)
    sliding = next(each for each in mechanisms if isinstance(each, Sliding))
    figures = {name: value for each in mechanisms for name, value in each.figures().items()}
    used = by_mechanism(np.where(counts, usage, np.nan))
    check = replace(
        check,
        uncertainty=spread,
        verdict=NO_VERDICT if missing else EXCEEDED if exceeded else NOT_EXCEEDED,
        blanket=(figures.get("blanket_h", np.nan), figures.get("blanket_gw", np.nan)),
        warnings=[*warnings, *_cautions(model), *_cover_cautions(check.section, model, spread)],
        usage={key: float(share) for key, share in used.items()},
        figures=figures,
        slips=sliding.slips,
        weak_sides=tuple(side for side, ok in zip(sliding.limits, sliding.counts()) if not ok),
        critical=critical,
    )
    own = [text for each in mechanisms for text in each.remarks()]
    return replace(check, remarks=[*_remarks(check, model, run), *own])


def _missing(model: Model) -> str:
    """What a section lacks for a verdict on its ground, if anything."""
    outline = model.outline
    if not outline.has_land and all(outline.in_body):
        return say(
            "there is no foundation data. The layers under the levee and their K are missing, so "
            "the discharge and the exit point are those of the fill on an impervious base."
        )
    if not outline.has_land:
        return say("the foundation is not drawn beyond the landside toe.")
    if all(soil.material.kh < _TIGHT_K for soil in _ground(model)) and not model.gauges.lids:
        return say("nothing is drawn under the cover. The aquifer's depth and K are missing.")
    return ""


def _ground(model: Model) -> list[SectionSoil]:
    """The soils that are no part of the levee; or all, where one polygon holds both."""
    outside = [soil for soil, inside in zip(model.soils, model.outline.in_body) if not inside]
    return outside or list(model.soils)


def _uncertainty(
    section: Section, model: Model, run: Run, rise: Rise, warnings: list[str], progress: Progress
) -> Uncertainty | None:
    try:
        spread = realise(model, run, progress, section.possible_cover, rise)
    except KfsError:
        warnings.append(say("Too many realisations did not converge, so there is no uncertainty."))
        return None
    if spread is not None and spread.failures:
        warnings.append(
            say(
                "{count} of the realisations did not converge, and are left out.",
                count=spread.failures,
            )
        )
    return spread


def _cautions(model: Model) -> Iterator[str]:
    """Where the verdict rests on little."""
    if model.outline.has_land and all(soil.source == "assumed" for soil in _ground(model)):
        yield say("No K of the foundation is measured: the verdict rests on assumed values.")


def _cover_cautions(section: Section, model: Model, spread: Uncertainty | None) -> Iterator[str]:
    """Where the ground may be more tightly covered than the verdict takes it to be."""
    covers = [model.soils[i] for i in doubtful_covers(model.soils, model.outline.shapes)]
    if (cover := section.possible_cover) and spread is not None and spread.has_possible_cover:
        yield say(
            "There may be a cover here (probability {chance:.0%}). The verdict is for the ground "
            "without it; the probabilities include it.",
            chance=1 - cover.p_absent,
        )
    elif cover:
        yield say(
            "There may be a cover here (probability {chance:.0%}), but none is drawn, so its "
            "uplift is not checked.",
            chance=1 - cover.p_absent,
        )
    elif not model.gauges.lids and any(soil.p_absent <= 1 - WORTH_SAYING for soil in covers):
        yield say("The cover is not drawn beyond the landside toe, so its uplift is not checked.")
    if (end := model.gauges.open_step) is not None:
        yield say(
            "The cover ends in a step at offset {x:.1f} m, and the ground beyond drains the "
            "aquifer. If that is not meant, draw the cover to the section's end.",
            x=end,
        )


def _remarks(check: SectionCheck, model: Model, run: Run) -> Iterator[str]:
    is_exceeded = check.verdict == EXCEEDED
    if is_exceeded and np.nanmax(model.gauges.usage(run.reading, model.settings)) <= 1:
        yield say("A limit is exceeded at another time than that at which the results are read.")
    if check.exceeds and not is_exceeded:
        yield say(
            "{mechanism}: its limit is exceeded, which the field verdict does not show.",
            mechanism=say(
                LABELS[max(check.usage, key=lambda key: np.nan_to_num(check.usage[key]))]
            ),
        )
    chance = np.nan if check.uncertainty is None else check.uncertainty.chances[ANY]
    if not check.exceeds and chance >= WORTH_SAYING:
        yield say(
            "No limit is exceeded with the given values, but one is in {chance:.0%} of the "
            "realisations.",
            chance=chance,
        )
    if check.critical.is_lowest:
        yield say("A limit is exceeded even with the river at the level of the land.")

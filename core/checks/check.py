"""The seepage check: from a layer of sections to a verdict on each, with its uncertainty."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..errors import KfsError, SolverError
from ..flow.seepage.loads import Hydrograph, no_level_error, read_hydrograph, section_loads
from ..flow.seepage.model import Model, Run
from ..flow.seepage.settings import SeepageSettings
from ..formats.tables.columns import DEFAULT_OPTIONS, ReadOptions
from ..formats.tables.table import Table
from ..ground.layers import COVER
from ..i18n import tr
from ..progress import SILENT, Progress
from ..sections.geometry import SNAP
from ..sections.possible_cover import WORTH_SAYING
from ..sections.reading import Section, read_sections
from ..sections.soils import read_curves
from .blanket import blanket_ratio
from .results import EXCEEDED, NOT_EXCEEDED, SectionCheck, Seepage
from .uncertainty import Uncertainty, realise

#: The share of the water that a solution may leave unaccounted for.
_GREATEST_IMBALANCE = 1e-3
#: The share of a section's time that its first solution takes, if realisations follow.
_FIRST_SOLUTION = 0.1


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
    checks = []
    for index, section in enumerate(sections):
        part = progress.part(index / len(sections), (index + 1) / len(sections))
        part.update(0.0)
        checks.append(check := check_section(section, settings, flood, part))
        if check.error:
            progress.warn(tr("Section {name}: {message}", name=check.name, message=check.error))
    progress.update(1.0)
    return Seepage(checks, settings)


def check_section(
    section: Section,
    settings: SeepageSettings,
    hydrograph: Hydrograph | None = None,
    progress: Progress = SILENT,
) -> SectionCheck:
    warnings, model = list(section.warnings), None
    try:
        outline = section.outline(warnings)
        loads = section_loads(section, outline, settings, hydrograph)
        model = Model(outline, section.soils, loads, settings)
        run = model.run(model.equations(), progress=progress.part(0, _FIRST_SOLUTION))
        if run.imbalance > _GREATEST_IMBALANCE:
            raise SolverError(
                tr("The water does not balance: {share:.2%} is missing.", share=run.imbalance)
            )
    except KfsError as error:
        return SectionCheck(section, settings, model, warnings=warnings, error=str(error))
    if missing := _missing(model):
        warnings.insert(0, tr("No verdict: {reason}", reason=missing))
        return SectionCheck(section, settings, model, run, warnings=warnings)
    spread = _uncertainty(section, model, run, warnings, progress.part(_FIRST_SOLUTION, 1))
    exceeded = np.nanmax(model.gauges.usage(run.worst, settings)) > 1
    warnings += [*_cautions(model), *_cover_cautions(section, model, spread)]
    verdict, remarks = (
        EXCEEDED if exceeded else NOT_EXCEEDED,
        _remarks(model, run, spread, exceeded),
    )
    return SectionCheck(
        section,
        settings,
        model,
        run,
        spread,
        verdict,
        blanket_ratio(model),
        warnings,
        "",
        [*remarks],
    )


def _missing(model: Model) -> str:
    """What a section lacks for a verdict, if anything."""
    outline, loads = model.outline, model.loads
    if all(outline.in_body):
        return tr(
            "there is no foundation data. The layers under the levee and their K are missing, so "
            "the discharge and the exit point are those of the fill on an impervious base."
        )
    if not outline.has_land:
        return tr("the foundation is not drawn beyond the landside toe.")
    if not model.gauges.judged.any():
        return tr("nothing is drawn under the cover. The aquifer's depth and K are missing.")
    ground = model.mesh.z[model.landside].min()
    if loads.river < max(ground, -np.inf if loads.land is None else loads.land) + SNAP:
        return tr(
            "the river, at {level:.2f} m, is not above the landside ground or water. Levels are "
            "elevations, not depths of water.",
            level=loads.river,
        )
    return ""


def _uncertainty(
    section: Section, model: Model, run: Run, warnings: list[str], progress: Progress
) -> Uncertainty | None:
    try:
        spread = realise(model, run, progress, section.possible_cover)
    except KfsError:
        warnings.append(tr("Too many realisations did not converge, so there is no uncertainty."))
        return None
    if spread is not None and spread.failures:
        warnings.append(
            tr(
                "{count} of the realisations did not converge, and are left out.",
                count=spread.failures,
            )
        )
    return spread


def _cautions(model: Model) -> Iterator[str]:
    """Where the verdict rests on little."""
    ground = [soil for soil, inside in zip(model.soils, model.outline.in_body) if not inside]
    if all(soil.source == "assumed" for soil in ground):
        yield tr("No K of the foundation is measured: the verdict rests on assumed values.")


def _cover_cautions(section: Section, model: Model, spread: Uncertainty | None) -> Iterator[str]:
    """Where the ground may be more tightly covered than the verdict takes it to be."""
    covers = [soil for soil in model.soils if soil.layer == COVER]
    if (cover := section.possible_cover) and spread is not None and spread.has_possible_cover:
        yield tr(
            "There may be a cover here (probability {chance:.0%}). The verdict is for the ground "
            "without it; the probabilities include it.",
            chance=1 - cover.p_absent,
        )
    elif cover:
        yield tr(
            "There may be a cover here (probability {chance:.0%}), but none is drawn, so its "
            "uplift is not checked.",
            chance=1 - cover.p_absent,
        )
    elif not model.gauges.lids and any(soil.p_absent <= 1 - WORTH_SAYING for soil in covers):
        yield tr("The cover is not drawn beyond the landside toe, so its uplift is not checked.")
    if (end := model.gauges.open_step) is not None:
        yield tr(
            "The cover ends in a step at offset {x:.1f} m, and the ground beyond drains the "
            "aquifer. If that is not meant, draw the cover to the section's end.",
            x=end,
        )


def _remarks(model: Model, run: Run, spread: Uncertainty | None, exceeded: bool) -> Iterator[str]:
    if exceeded and np.nanmax(model.gauges.usage(run.reading, model.settings)) <= 1:
        yield tr("A limit is exceeded at another time than that at which the results are read.")
    if not exceeded and spread is not None and spread.probabilities[-1] >= WORTH_SAYING:
        yield tr(
            "No limit is exceeded with the given values, but one is in {chance:.0%} of the "
            "realisations.",
            chance=spread.probabilities[-1],
        )

"""What a section's check assumes, a sentence at a time, so that shared ones can be printed once."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ...checks.results import NO_VERDICT, SectionCheck
from ...checks.sampling.draws import ANISOTROPY, MOST_ANISOTROPY, STRENGTH
from ...checks.sliding import RIVER
from ...checks.slips.slices import BISHOP
from ...flow.seepage.loads import HOUR, WATER_TABLE_DEPTH
from ...flow.seepage.model import Model
from ...i18n import tr, worded


def assumptions(check: SectionCheck) -> list[str]:
    """What the section's maker assumed, and what the check did."""
    soils, found = check.section.soils, list(map(worded, check.section.notes))
    if any(soil.usual or soil.source == "assumed" for soil in soils):
        found.append(tr("Values marked * are assumed, from the soil's class, K or SPT N."))
    if any(math.isnan(soil.curve_numbers[0]) for soil in soils):
        found.append(tr("A soil without α and n has a tabulated curve."))
    if (model := check.model) is not None:
        found += [*_ends(model), *_flood(model), *_slopes(check, model), *_realisations(check)]
    return found


def _ends(model: Model) -> Iterator[str]:
    outline, settings = model.outline, model.settings
    if not outline.has_land:
        return
    ahead, beyond = outline.river_toe - outline.bounds[0], outline.bounds[2] - outline.toe
    if settings.river_edge == "open":
        yield tr("The river enters the ground {ahead:.0f} m from the riverside toe.", ahead=ahead)
    else:
        yield tr("The ground is closed {ahead:.0f} m from the riverside toe.", ahead=ahead)
    yield tr(
        "No water crosses the section's base. Gradients are measured over {length:g} m.",
        length=settings.gradient_length,
    )
    if settings.land_edge == "endless":
        yield tr("The ground at the landside end goes on without end.")
    elif settings.land_edge == "open":
        yield tr(
            "The ground is open {beyond:.0f} m past the landside toe, at a head of {head:.2f} m.",
            beyond=beyond,
            head=model.far_level,
        )
    else:
        yield tr(
            "The ground is closed {beyond:.0f} m past the landside toe, as a dead-end aquifer "
            "is. A landside level below the ground does not drain it.",
            beyond=beyond,
        )


def _flood(model: Model) -> Iterator[str]:
    loads, flood = model.loads, model.loads.hydrograph
    if flood is None:
        return
    if loads.is_usual:
        peak = flood.times[flood.levels >= flood.levels.max()]
        yield tr(
            "The flood is assumed: the river rises in 22 h, stays at its peak for {hours:g} h and "
            "falls in 10 h. Up to the end of high water, {rain:.0f} mm of rain falls, at first at "
            "1 mm/h and then at 10 mm/h.",
            hours=round((peak[-1] - peak[0]) / HOUR, 2),
            rain=1000 * flood.rain[-1],
        )
    if loads.land is None and loads.water_table is None:
        yield tr(
            "The water table is assumed to start {depth:g} m under the landside toe.",
            depth=WATER_TABLE_DEPTH,
        )
    elif loads.land is None:
        yield tr("The water table starts at the level that the borings found.")
    if round(loads.shift, 2):
        yield tr(
            "The hydrograph is moved by {shift:+.2f} m, to peak at the river level.",
            shift=loads.shift,
        )


def _slopes(check: SectionCheck, model: Model) -> Iterator[str]:
    settings, flood = model.settings, model.loads.hydrograph
    if not check.slips:
        return
    is_bishop = settings.slope_method == BISHOP
    yield tr(
        "Slips are circles at least {depth:g} m deep, by {method}, with saturated weights and no "
        "suction.",
        depth=settings.slip_depth,
        method=tr("Bishop's method") if is_bishop else tr("the modified Fellenius method"),
    )
    if RIVER in check.slips and (flood is None or flood.levels[-1] >= flood.levels.max()):
        yield tr(
            "The river does not fall here, so the riverside slope is not checked at its worst. "
            "Give PEAK_HOURS or a hydrograph."
        )


def _realisations(check: SectionCheck) -> Iterator[str]:
    spread, cover = check.uncertainty, check.section.possible_cover
    kinds = set() if spread is None else {name.partition(":")[0] for name in spread.inputs}
    if kinds <= {STRENGTH} and check.settings.realisations and check.verdict != NO_VERDICT:
        yield tr("No uncertainty of K or of the strata is given, so they are held as drawn.")
    if spread is None:
        return
    yield tr(
        "The probabilities are of {count} realisations. Each K, thickness and presence that is "
        "given as uncertain varies independently; the water levels, curves and weights are held.",
        count=spread.count,
    )
    if ANISOTROPY in kinds:
        yield tr(
            "Where Kh/Kv is not given it is 1, but from 1 to {most:g} in the realisations.",
            most=MOST_ANISOTROPY,
        )
    if STRENGTH in kinds and check.slips:
        yield tr(
            "Assumed strengths vary widely in the realisations, but only among those with which "
            "the slopes meet their limits without a flood."
        )
    if cover and spread.has_possible_cover:
        yield tr(
            "In {chance:.0%} of them the top of the ground is a cover, with a median thickness "
            "of {thickness:.1f} m, a median K of {k:.1e} m/s and {weight:g} kN/m³.",
            chance=1 - cover.p_absent,
            thickness=cover.if_present,
            k=cover.material.kh,
            weight=cover.weight,
        )

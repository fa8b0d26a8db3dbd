"""The output fields of a review and of a plan for further tests."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...checks.results import Seepage
from ...formats.tables.table import Columns
from ...ground.layers import FILL
from ...i18n import mark, tr, worded
from ...review.by_layer.advice import HIGH, LOW
from ...review.by_layer.judging import LayerReview
from ...review.by_layer.measurements import Measured
from ...review.planning import Aim, Plan
from ...review.priorities import FOUNDATION, STRENGTH, K, Priorities, ReachPriority, prioritise
from ...review.review import Review
from ...review.screening import GRAVEL
from ...review.verdicts import LIKELY, NO_DATA
from ...soil.soils import PARAMETERS, Soil, Soils
from ...spatial.frame.reaches import reach_of
from ...spatial.frame.site import Site
from ...spatial.frame.zones import NO_ZONE
from .phrases import named_result, sentences, some

#: The values of the field `t_flag`, besides `NO_DATA` and "" for no index.
FLAGGED, BELOW_LIMIT = "flagged", "below limit"
#: A design value this many times above its ground's tests needs a word of explanation.
_FAR_ABOVE = 30.0
_OPEN_SIDES = {
    HIGH: mark("Only lower bounds: K may be far above these values."),
    LOW: mark("Only upper bounds: K may be far below these values."),
}


def priority_rule() -> str:
    return tr(
        "Reaches are ordered by the probability of exceeding any limit, in steps of 5 %, and "
        "within a step by the river level at which the first limit is reached, the lowest against "
        "the flood first. A reach that could not be wholly checked comes after those that are "
        "beyond a limit or have a probability of 5 % or more, and before all others."
    )


def reach_columns(review: Review, priorities: Priorities | None = None) -> Columns:
    """One row a reach, in order of levee and station, as `Review.outlines`."""
    count, site = len(review.reaches), review.survey.site
    priorities, is_tested = priorities or prioritise(review), np.isfinite(review.by_reach.kfs)
    floods = np.full((count, 3), np.nan) if review.floods is None else np.array(review.floods)
    layers = [review.layers[index].name for index in review.worst_layer]
    return {
        **_where(review, np.arange(count)),
        "rank": review.rank,
        "verdict": review.verdicts,
        "n_tests": review.reach_tests,
        "test_gap": review.test_gap,
        **vars(review.by_reach),
        "worst_zone": [_zone(site, z) if ok else "" for z, ok in zip(review.worst_zone, is_tested)],
        "threshold": np.full(count, review.threshold),
        "t_star": review.t_star,
        "t_star_hi": review.index(review.body.by_reach.mean_hi95),
        "t_flag": index_flags(review),
        **dict(zip(("flood_h", "flood_t", "flood_b"), floods.T)),
        "message": [*map(sentences, map(_unjudged, priorities.reaches), reach_messages(review))],
        "stations": _labels(review, range(count)),
        "layer": [name if ok else "" for name, ok in zip(layers, is_tested)],
        **_measurements(review, review.measured),
        "p_missed": review.p_missed,
        **_cover(review),
        **_priority_columns(priorities),
    }


def _unjudged(reach: ReachPriority) -> str:
    """What its `result` alone would hide."""
    return sentences(
        next((worded(each.error) for each in reach.checks if each.error), ""),
        tr("Its foundation is not known, so only its slopes are checked.")
        * (FOUNDATION in reach.lacks),
        tr("A slope is not judged until its strengths are given.") * (STRENGTH in reach.lacks),
        tr("The head across the levee is above Sellmeijer's head.") * reach.may_erode,
        tr("No probability was computed: this rests on the best estimates.") * reach.is_unsampled,
    )


def _priority_columns(priorities: Priorities) -> Columns:
    """Unless a check was asked for, all but `priority` are empty."""
    reaches, is_asked = priorities.reaches, priorities.is_asked
    return {
        "priority": np.array([each.priority for each in reaches], dtype=int),
        "result": [each.result * is_asked for each in reaches],
        "section": [each.checks[0].name if each.checks else "" for each in reaches],
        "p_limit": np.array([each.p_limit for each in reaches]),
        "mechanism": [each.mechanism for each in reaches],
        "river_crit": np.array([each.river_crit for each in reaches]),
        "river": np.array([each.river for each in reaches]),
        "next_step": [each.next_step * is_asked for each in reaches],
    }


def line_results(lines: Columns, seepage: Seepage | None) -> Columns:
    """The fields of the reaches' priorities, for each of some sections by itself."""
    checks = {(each.levee, each.name): each for each in (seepage.checks if seepage else ())}
    keys = zip(lines["levee"], lines["section"])
    alone = [ReachPriority(0, (checks[key],) if key in checks else ()) for key in keys]
    columns = _priority_columns(Priorities(alone, is_asked=seepage is not None))
    return {name: columns[name] for name in ("result", "p_limit", "mechanism", "river_crit")}


def design_columns(
    review: Review, soils: Soils | None = None, priorities: Priorities | None = None
) -> Columns:
    """One row for each zone of each layer of each reach.

    With `soils`, also the van Genuchten curve of its layer or zone. A landside cover's `k_design`
    is never kinder than the tightest soil of that cover in the reach's sections.
    """
    site, found = review.survey.site, review.by_part
    reaches, zones = np.array(review.parts, dtype=int).reshape(-1, 2).T
    columns: Columns = {
        **_where(review, reaches),
        "zone": [_zone(site, zone) for zone in zones],
        "area": review.part_area,
        "verdict": review.part_verdicts,
        "n_tests": review.part_tests,
        **vars(found),
    }
    if soils is not None:
        own = [part_soil(review, soils, part) for part in range(len(zones))]
        curves = [soil.parameters if soil and soil.model == "vg" else {} for soil in own]
        for name in PARAMETERS["vg"]:
            columns[name] = np.array([curve.get(name, np.nan) for curve in curves])
    unsafe = np.array(review.part_unsafe, dtype=str)
    unsafe[unsafe == [layer.open_side for layer in review.part_layers]] = ""
    design = np.select([unsafe == HIGH, unsafe == LOW], [found.mean_hi95, found.kfs_lo95], np.nan)
    messages = [part_message(review, part) for part in range(len(zones))]
    for part in np.flatnonzero(unsafe == LOW):
        cover = priorities.reaches[reaches[part]].tightest_cover if priorities else None
        if cover is not None and cover.material.kh < design[part]:
            design[part] = cover.material.kh
            text = tr("k_design is that of the cover's tightest soil in the reach's sections.")
            messages[part] = sentences(messages[part], text)
    return {
        **columns,
        "message": messages,
        "stations": _labels(review, reaches.tolist()),
        "layer": [layer.name for layer in review.part_layers],
        **_measurements(review, review.part_measured),
        "unsafe": review.part_unsafe,
        "k_design": design,
    }


def plan_columns(review: Review, plan: Plan, priorities: Priorities | None = None) -> Columns:
    """One row a suggested test, as `Plan.points`.

    Its figures of K are those of its layer, and empty where the review has no such layer.
    """
    reach = reach_of(review.reaches, plan.places)
    layers = [review.layers[index] for index in plan.layers]
    aims = plan.aims or [Aim(K, row, layer.name) for row, layer in zip(reach, layers)]
    is_own = np.array([aim.layer in (own.name, own.name or FILL) for aim, own in zip(aims, layers)])
    mean, sd, p_exceed = np.full((3, len(reach)), np.nan)
    for index in np.unique(plan.layers[is_own.astype(bool)]):
        rows, layer = (plan.layers == index) & is_own, review.layers[index]
        mean[rows], sd[rows] = layer.survey.predict(layer.in_own_zones(plan.places[rows]))
        p_exceed[rows] = layer.by_reach.p_exceed[reach[rows]]
    by_reach = (priorities or prioritise(review)).reaches
    return {
        "rank": np.arange(1, len(reach) + 1),
        **review.survey.place_columns(plan.places),
        "reach": reach + 1,
        "verdict": [own.verdicts[i] if ok else "" for own, i, ok in zip(layers, reach, is_own)],
        "p_exceed": p_exceed,
        "kfs": 10**mean,
        "log10_sd": sd,
        "gain": plan.gain,
        "doubt": plan.doubt_after,
        "layer": [aim.layer for aim in aims],
        "kind": [aim.kind for aim in aims],
        "stratum": [aim.stratum for aim in aims],
        "depth": np.array([aim.depth for aim in aims], dtype=float),
        "mechanism": [aim.mechanism for aim in aims],
        "priority": np.array([by_reach[aim.reach].priority for aim in aims], dtype=int),
    }


def zone_soil(site: Site, soils: Soils, zone: int) -> Soil | None:
    """By the zone's name, or by the translated name of a slope zone."""
    return soils.find(_zone(site, zone)) or soils.find(site.zone_label(zone))


def part_soil(review: Review, soils: Soils, part: int) -> Soil | None:
    """A curve that bears the layer's name. A zone's is from the surface, and serves the body."""
    layer = review.part_layers[part]
    named = (soils.find(name) for name in (layer.name, layer.label) if name)
    own = next((soil for soil in named if soil is not None and soil.zone), None)
    if own is None and layer is review.body:
        return zone_soil(review.survey.site, soils, review.parts[part][1])
    return own


def index_flags(review: Review) -> list[str]:
    body, limit = review.body, review.settings.index_limit
    return [
        "" if np.isnan(index) else FLAGGED if index >= limit else NO_DATA if gap else BELOW_LIMIT
        for index, gap in zip(review.t_star, body.spread.has_gap | np.isin(body.verdicts, NO_DATA))
    ]


def reach_messages(review: Review) -> list[str]:
    """By reach, the tests that speak against it, and what its figures lack."""
    messages = []
    for index, measured in enumerate(review.measured):
        gap = review.test_gap[index]
        # A test just past its border may have spared it the verdict of no data.
        is_lent = not measured.rows and gap > review.settings.test_distance
        notes = [
            _test_message(review, measured, review.verdicts[index]),
            _left_out_message(review, index),
            _gap_message(gap) if review.has_gap[index] or is_lent else _thin(review, index),
        ]
        if not any(layer.is_present[index] for layer in review.layers):
            notes.append(tr("The logs show no such layer here."))
        if review.floods is not None and np.isnan(review.floods[index].load):
            notes.append(tr("No t*: the flood inputs are incomplete here."))
        if np.isfinite(review.t_star[index]) and review.body.by_reach.kfs_mean[index] > GRAVEL:
            notes.append(tr("This may be gravel, for which t* is not meant."))
        messages.append(sentences(*notes))
    return messages


def _test_message(review: Review, measured: Measured, verdict: str) -> str:
    """It names the highest; the table of all tests has the others."""
    above, undecided = (
        some([named_result(review, row) for row in rows], 1)
        for rows in (measured.above, measured.undecided)
    )
    if above:
        text = tr("Above the threshold: {tests}.", tests=above)
        return text if verdict == LIKELY else sentences(text, tr("To settle it, repeat the test."))
    if undecided and verdict != LIKELY:
        return tr("Only a lower bound: {tests}. Repeat it with a wider range.", tests=undecided)
    return tr("By the model: no test here is above the threshold.") if verdict == LIKELY else ""


def _left_out_message(review: Review, reach: int) -> str:
    names = [named_result(review, row) for row, own in review.passed_over.items() if own == reach]
    return tr("Left out, though above the threshold: {tests}.", tests=some(names, 1)) * bool(names)


def _thin(review: Review, reach: int) -> str:
    names = [name for layer in review.layers for name in _thin_ground(layer, reach)]
    return tr("Too few tests nearby in: {zones}.", zones=some(names)) if names else ""


def _thin_ground(layer: LayerReview, reach: int) -> list[str]:
    """The layer, or those of its zones that lack tests in a reach."""
    own = layer.lattice.part_reach == reach
    thin = own & (layer.is_far | layer.is_borrowed | layer.spread.has_gap[reach])
    if not layer.counts[reach]:
        return []
    if layer.name and thin.sum() == own.sum():
        return [layer.label]
    zones = map(layer.survey.site.zone_label, layer.lattice.part_zone[thin])
    return [f"{layer.label} / {zone}" if layer.name else zone for zone in zones]


def _gap_message(gap: float) -> str:
    if np.isinf(gap):
        return tr("This levee has no tests.")
    return tr("Up to {distance:.0f} m from a test.", distance=np.ceil(gap))


def part_message(review: Review, part: int) -> str:
    tests = _test_message(review, review.part_measured[part], review.part_verdicts[part])
    bounds = _OPEN_SIDES.get(review.part_layers[part].open_side)
    return sentences(
        tests, _part_lacks(review, part), tr(bounds) if bounds else "", _lens_message(review, part)
    )


def _lens_message(review: Review, part: int) -> str:
    """Why the arithmetic means lie far above all that was measured there."""
    survey, measured = review.part_layers[part].survey, review.part_measured[part]
    highest = 10 ** survey.tests.values[list(measured.rows)].max(initial=-np.inf)
    usual = max(highest, review.by_part.kfs[part])
    has_lenses = any(lenses.permeable_count for lenses in survey.model.lenses.values())
    if has_lenses and review.by_part.mean_hi95[part] > _FAR_ABOVE * usual:
        return tr("The arithmetic means allow for a lens as met elsewhere.")
    return ""


def _part_lacks(review: Review, part: int) -> str:
    layer, (reach, _) = review.part_layers[part], review.parts[part]
    if layer.survey.is_assumed:
        return tr("Too few tests: assumed from the soil class.")
    if layer.spread.has_gap[reach]:
        gap = layer.spread.farthest[reach]
        is_elsewhere = np.isinf(gap) and np.isfinite(review.test_gap[reach])
        return tr("This levee has no test in this layer.") if is_elsewhere else _gap_message(gap)
    if review.is_borrowed[part]:
        return tr("The zone has too few tests, and borrows the levee's mean.")
    if review.is_far[part]:
        limit = review.settings.test_distance
        return tr("No test of this zone within {distance:g} m.", distance=limit)
    return ""


def _measurements(review: Review, measured: Sequence[Measured]) -> Columns:
    tests, highest = review.survey.tests, [each.rows[:1] for each in measured]
    return {
        "n_above": np.array([len(each.above) for each in measured], dtype=int),
        "k_max": np.array([10 ** tests.values[row[0]] if row else np.nan for row in highest]),
        "k_max_sign": [tests.bound[row[0]] if row else "" for row in highest],
        "k_max_test": [tests.labels[row[0]] if row else "" for row in highest],
    }


def _cover(review: Review) -> Columns:
    cover = review.cover
    if cover is None:
        return {}
    return {
        "cover": cover.mean,
        "cover_min": cover.least,
        "cover_lo95": cover.low,
        "p_no_cover": cover.p_absent,
    }


def _where(review: Review, rows: Sequence[int] | np.ndarray) -> Columns:
    reaches, levees = [review.reaches[row] for row in rows], review.survey.site.levees
    return {
        "reach": np.asarray(rows) + 1,
        "levee": [levees[reach.levee].name for reach in reaches],
        "sta_from": np.array([reach.start for reach in reaches], dtype=float),
        "sta_to": np.array([reach.end for reach in reaches], dtype=float),
    }


def _labels(review: Review, rows: Sequence[int]) -> list[str]:
    levees, reaches = review.survey.site.levees, (review.reaches[row] for row in rows)
    return [f"{levees[i].label(start)}–{levees[i].label(end)}" for i, start, end in reaches]


def _zone(site: Site, zone: int) -> str:
    return "" if zone == NO_ZONE else site.zone_names[zone]

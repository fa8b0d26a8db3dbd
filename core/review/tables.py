"""The output fields of a review and of a plan for further tests."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..formats.tables.table import Columns
from ..i18n import tr
from ..soil.soils import PARAMETERS, Soil, Soils
from ..spatial.frame.site import Site
from ..spatial.frame.zones import NO_ZONE
from .planning import Plan
from .review import Review, reach_of
from .screening import GRAVEL
from .verdicts import NO_DATA

#: The values of the field `t_flag`, besides `NO_DATA` and "" for no index.
FLAGGED, BELOW_LIMIT = "flagged", "below limit"


def reach_columns(review: Review) -> Columns:
    """One row a reach, in order of levee and station, as `Review.outlines`."""
    count, site = len(review.reaches), review.survey.site
    is_tested = np.isfinite(review.by_reach.kfs)
    floods = np.full((count, 3), np.nan) if review.floods is None else np.array(review.floods)
    return {
        **_where(review, np.arange(count)),
        "rank": review.rank,
        "verdict": review.verdicts,
        "n_tests": review.reach_tests,
        "test_gap": review.test_gap,
        **vars(review.by_reach),
        "worst_zone": [_zone(site, z) if ok else "" for z, ok in zip(review.worst_zone, is_tested)],
        "threshold": np.full(count, review.threshold),
        "t_star": review.index(review.by_reach.kfs_mean),
        "t_star_hi": review.index(review.by_reach.mean_hi95),
        "t_flag": index_flags(review),
        **dict(zip(("flood_h", "flood_t", "flood_b"), floods.T)),
        "message": reach_messages(review),
    }


def design_columns(review: Review, soils: Soils | None = None) -> Columns:
    """One row for each zone of each reach; with `soils`, also the zone's van Genuchten curve."""
    lattice, site = review.lattice, review.survey.site
    columns: Columns = {
        **_where(review, lattice.part_reach),
        "zone": [_zone(site, zone) for zone in lattice.part_zone],
        "area": lattice.part_area,
        "verdict": review.part_verdicts,
        "n_tests": review.part_tests,
        **vars(review.by_part),
    }
    if soils is not None:
        found = [zone_soil(site, soils, zone) for zone in lattice.part_zone]
        curves = [soil.parameters if soil and soil.model == "vg" else {} for soil in found]
        for name in PARAMETERS["vg"]:
            columns[name] = np.array([curve.get(name, np.nan) for curve in curves])
    columns["message"] = [part_message(review, part) for part in range(len(review.parts))]
    return columns


def plan_columns(review: Review, plan: Plan) -> Columns:
    """One row a suggested test, as `Plan.points`."""
    reach, prediction = reach_of(review.reaches, plan.places), review.survey.predict(plan.places)
    where = review.survey.place_columns(plan.places)
    return {
        "rank": np.arange(1, len(reach) + 1),
        **where,
        "reach": reach + 1,
        "verdict": [review.verdicts[index] for index in reach],
        "p_exceed": review.by_reach.p_exceed[reach],
        "kfs": 10**prediction.mean,
        "log10_sd": prediction.sd,
        "gain": plan.gain,
        "doubt": plan.doubt_after,
    }


def zone_soil(site: Site, soils: Soils, zone: int) -> Soil | None:
    """By the zone's name, or by the translated name of a slope zone."""
    return soils.find(_zone(site, zone)) or soils.find(site.zone_label(zone))


def index_flags(review: Review) -> list[str]:
    indices, limit = review.index(review.by_reach.kfs_mean), review.settings.index_limit
    return [
        "" if np.isnan(index) else FLAGGED if index >= limit else NO_DATA if gap else BELOW_LIMIT
        for index, gap in zip(indices, review.has_gap | (np.array(review.verdicts) == NO_DATA))
    ]


def reach_messages(review: Review) -> list[str]:
    """By reach, what its figures lack."""
    site, lattice = review.survey.site, review.lattice
    indices, messages = review.index(review.by_reach.kfs_mean), []
    for index in range(len(review.reaches)):
        notes = [_gap_message(review, index)]
        thin = (lattice.part_reach == index) & (review.is_far | review.is_borrowed)
        if thin.any() and not notes[0]:
            names = ", ".join(site.zone_label(zone) for zone in lattice.part_zone[thin])
            notes.append(tr("Too few tests nearby in: {zones}.", zones=names))
        if review.floods is not None and np.isnan(review.floods[index].load):
            notes.append(tr("No t*: the flood inputs are incomplete here."))
        if np.isfinite(indices[index]) and review.by_reach.kfs_mean[index] > GRAVEL:
            notes.append(tr("This may be gravel, for which t* is not meant."))
        messages.append(" ".join(filter(None, notes)))
    return messages


def _gap_message(review: Review, reach: int) -> str:
    gap = review.test_gap[reach]
    if np.isinf(gap):
        return tr("This levee has no tests.")
    if gap > review.settings.test_distance:
        return tr("Up to {distance:.0f} m from a test.", distance=np.ceil(gap))
    return ""


def part_message(review: Review, part: int) -> str:
    if gap := _gap_message(review, review.parts[part][0]):
        return gap
    if review.is_borrowed[part]:
        return tr("The zone has too few tests, and borrows the levee's mean.")
    if review.is_far[part]:
        limit = review.settings.test_distance
        return tr("No test of this zone within {distance:g} m.", distance=limit)
    return ""


def _where(review: Review, rows: Sequence[int] | np.ndarray) -> Columns:
    reaches, levees = [review.reaches[row] for row in rows], review.survey.site.levees
    return {
        "reach": np.asarray(rows) + 1,
        "levee": [levees[reach.levee].name for reach in reaches],
        "sta_from": np.array([reach.start for reach in reaches], dtype=float),
        "sta_to": np.array([reach.end for reach in reaches], dtype=float),
    }


def _zone(site: Site, zone: int) -> str:
    return "" if zone == NO_ZONE else site.zone_names[zone]

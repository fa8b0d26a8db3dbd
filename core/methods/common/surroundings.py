"""What a test's place adds to it: the α* of its zone, and the other tests of its well."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ...formats.cells.spelling import join_key
from ...i18n import tr
from ..records.recovery import describe_pair
from ..surface import ALPHA
from .columns import ALPHA_CLASSES
from .model import FieldTest, Result, ZoneAlpha

if TYPE_CHECKING:
    from ...soil.soils import Soils

#: Below this van Genuchten n, Mualem's K drops steeply within the first millimetres of suction,
#: which no soil does, and the α* that follows from it is that of gravel.
_LEAST_N = 1.3


@dataclass(frozen=True)
class Site:
    """The setting of a table of tests, row for row. Any of it may be unknown."""

    #: (n, 2) coordinates in any one CRS; NaN for a test that has none.
    points: np.ndarray | None = None
    #: The polygon that each test lies in, as `Zones.names_at` gives it.
    zones: Sequence[str] | None = None
    soils: Soils | None = None


NO_SITE = Site()


def with_zone_alphas(tests: Sequence[FieldTest], site: Site) -> Sequence[FieldTest]:
    """Give each test the α* of the zone that its `zone` field names, or else that it lies in."""
    if site.soils is None:
        return tests
    zones = site.zones or [""] * len(tests)
    return [
        replace(test, zone_alpha=zone_alpha(site.soils, test.get("zone") or zone))
        for test, zone in zip(tests, zones)
    ]


def zone_alpha(soils: Soils, zone: str) -> ZoneAlpha:
    soil = soils.find(zone)
    if soil is None:
        reason = soils.why_missing(zone) if zone else tr("The test lies in no zone.")
        return ZoneAlpha(None, tr("α* is not from the soil curves. {reason}", reason=reason), True)
    alpha = soil.alpha_star
    remark = tr(
        "α* = {alpha:.3g} /m is from the soil curve of zone '{zone}' ({source}).",
        alpha=alpha,
        zone=soil.zone,
        source=soil.source,
    )
    shape, highest = soil.parameters.get("n", math.inf), max(ALPHA_CLASSES)
    if shape < _LEAST_N:
        doubt = tr(
            "With n = {n:.3g}, under {least:g}, such an α* tends to be too high, and Kfs with it. "
            "{alpha:.3g} /m was used; the table gives 1 to 12 /m for fine soil, so give alpha.",
            n=shape,
            least=_LEAST_N,
            alpha=min(alpha, highest),
        )
        return ZoneAlpha(min(alpha, highest), " ".join((remark, doubt)), True)
    if not ALPHA.usual[0] <= alpha <= ALPHA.usual[1]:
        return ZoneAlpha(alpha, " ".join((remark, tr("That is an unusual value."))), True)
    if soil.status != "ok":
        return ZoneAlpha(alpha, " ".join((remark, tr("That curve has a warning."))), True)
    return ZoneAlpha(alpha, remark)


def compare_wells(results: Sequence[Result], site: Site = NO_SITE) -> list[Result]:
    """Hold the falling slug tests of each well against its rising ones.

    Tests are of one well if they share `well`, or else a point, and have one depth and method.
    """
    wells: dict[Hashable, list[int]] = {}
    for row, result in enumerate(results):
        if "direction" in result.details and not result.error:
            test, place = result.test, _place(result.test, site, row)
            if place is not None:
                key = (place, test.method, test.get("depth"), test.get("length"))
                wells.setdefault(key, []).append(row)
    compared = list(results)
    for rows in wells.values():
        logs: dict[str, list[float]] = {"falling": [], "rising": []}
        for row in rows:
            logs[results[row].details["direction"]].append(results[row].details["log10_k"])
        if all(logs.values()):
            ratio = float(10 ** (np.mean(logs["falling"]) - np.mean(logs["rising"])))
            for row in rows:
                compared[row] = _with_ratio(results[row], ratio)
    return compared


def _place(test: FieldTest, site: Site, row: int) -> Hashable:
    if "well" in test.values:
        return join_key(test["well"])
    if site.points is not None and np.isfinite(site.points[row]).all():
        return tuple(site.points[row].tolist())
    return None


def _with_ratio(result: Result, ratio: float) -> Result:
    if "fall_rise" in result.details:  # its own record holds both
        return result
    text, differs = describe_pair(ratio)
    result = replace(result, details={**result.details, "fall_rise": ratio})
    if differs:
        return replace(result, warnings=(*result.warnings, text))
    return replace(result, notes=(*result.notes, text))

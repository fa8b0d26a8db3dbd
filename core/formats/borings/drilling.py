"""What a hole shows besides its soils: standard penetration tests, and its inclination."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from statistics import median
from typing import Any

from ...i18n import tr
from ..cells.spelling import plain, shorten
from .investigation import Findings

#: m. N is the number of blows that drive the sampler this far.
DRIVE = 0.3
_REFUSAL = 50.0
#: No driller counts so many blows, and a converted N is cut off below it.
_MOST_BLOWS = 500.0
#: Degrees from the vertical. Up to the first, depths are too great by 6 % at most. Past the second,
#: the angle was more likely measured from the horizontal.
_SLIGHT, _STEEPEST = 20.0, 60.0
_NUMBER = r"\d+(?:\.\d+)?"
_ONE_TEST = re.compile(
    rf"(?:n ?=? ?)?[<>≥≧≤≦]? ?({_NUMBER})(?:/({_NUMBER}) ?([cm]m)?)?(?:\+|以上|<)?"
)
_SANK = re.compile(r"自沈|^wo[hr]$")


def blow_count(blows: float, penetration: float = DRIVE) -> float:
    """N from the blows for a penetration in m. A refusal counts as 50, or its blows if more.

    >>> blow_count(3, 0.45), blow_count(60, 0.1), blow_count(20, 0.05)
    (2.0, 60.0, 50.0)
    """
    if not 0 <= blows < _MOST_BLOWS or blows == penetration == 0:
        return math.nan
    if math.isnan(penetration):
        return float(blows)
    scaled = blows * DRIVE / penetration if penetration > 0 else math.inf
    return round(float(min(scaled, max(blows, _REFUSAL))), 1)


def blows_in_cell(cell: str) -> float:
    """The median N of a table's cell; NaN if any part of it is not an N.

    >>> [blows_in_cell(text) for text in ("12", "3, 5, 9", "4～8", "50/12", "1/45", "自沈", "-9")]
    [12.0, 5.0, 6.0, 50.0, 0.7, 0.0, nan]
    """
    counts = []
    for part in re.split(r" ?[,;、・~〜] ?|(?<=\d)(?:-| +)(?=\d)", plain(cell[:200]).lower()):
        test = _ONE_TEST.fullmatch("0" if _SANK.search(part) else part)
        if test is None:
            return math.nan
        length = float(test[2] or 30)
        in_mm = test[3] == "mm" or (not test[3] and length > 100)
        counts.append(blow_count(float(test[1]), length / (1000 if in_mm else 100)))
    return math.nan if math.isnan(sum(counts)) else median(counts)


def add_blows(strata: Sequence[dict[str, Any]], tests: Sequence[tuple[float, float]]) -> None:
    """Give each stratum the median N of the tests in it, each a middle depth and an N."""
    for stratum in strata:
        top, base = stratum.get("depth_top", math.nan), stratum["depth"]
        if counts := [n for depth, n in tests if top <= depth < base and n >= 0]:
            stratum["spt_n"] = median(counts)


def make_vertical(found: Findings, location: str, angle: float) -> None:
    """Warn of a hole that is `angle` degrees off the vertical, and correct it if that matters."""
    if not abs(angle) >= 1:
        return
    values = {"name": shorten(location), "angle": abs(angle)}
    if not _SLIGHT < abs(angle) <= _STEEPEST:
        text = tr(
            "Boring {name} is recorded as inclined {angle:g}° from the vertical. Its depths are "
            "used as logged, as if it were vertical.",
            **values,
        )
        found.warnings.append(text)
        return
    text = tr(
        "Boring {name} is inclined {angle:g}° from the vertical. Its depths are corrected to "
        "vertical ones, under its mouth.",
        **values,
    )
    found.warnings.append(text)
    factor = math.cos(math.radians(angle))
    logs = [log for log in found.logs if log.location == location]
    tests = [test.values for test in found.tests if test.location == location]
    for row in (*tests, *(vars(log) for log in logs), *(s for log in logs for s in log.strata)):
        if "depth_top" in row and "soil_name" not in row:  # the tested length stays as it was
            row["length"] = row["depth"] - row["depth_top"]
        for name in {"depth_top", "depth", "gw_depth", "static"} & set(row):
            row[name] = round(row[name] * factor, 2)

"""The penetration tests, water levels and inclinations of the holes in an AGS file."""

from __future__ import annotations

import math
import re

from ..cells.numbers import parse_number
from .ags_values import AgsFile, is_level, location_of
from .drilling import DRIVE, add_blows, blow_count, make_vertical
from .investigation import Findings

#: The depths of water, best first: where it rose to after it was struck, then where it was struck.
_WATER = (("WSTD", "WSTD_POST"), ("WSTK", "WSTK_POST"), ("WSTG", "WSTG_DPTH"), ("WSTK", "WSTK_DEP"))
DRILLING_GROUPS = ("ISPT", "WSTD", "WSTG", "WSTK", "HORN")
_SEATING = 0.15  # m


def add_drilling(file: AgsFile, found: Findings) -> None:
    """Give the logs their N and their water level, and deal with inclined holes.

    The water level is the shallowest of the best kind that a hole has, or else that of its tests.
    """
    blows, water = _penetration_tests(file), _water_depths(file)
    for test in found.tests:
        if test.values.get("regime") == "saturated":  # a dry hole's "level" is its base
            water.setdefault(test.location, test.values["gw_depth"])
    for log in found.logs:
        add_blows(log.strata, blows.get(log.location, ()))
        log.gw_depth = water.get(log.location, math.nan)
    angles: dict[str, float] = {}
    for group, row in file.rows("HORN", "HOLE"):
        dip = abs(parse_number(row.get(f"{group.name}_INCL", "")))
        if dip > 0:  # from the horizontal; 0 is written for "not recorded"
            angles.setdefault(location_of(row), 90 - dip)
    for location, angle in angles.items():
        make_vertical(found, location, angle)


def _penetration_tests(file: AgsFile) -> dict[str, list[tuple[float, float]]]:
    """By hole, each test's middle depth and N. A refusal has no N, but the blows of its drive."""
    tests: dict[str, list[tuple[float, float]]] = {}
    for group, row in file.rows("ISPT"):
        count = blow_count(parse_number(row.get("ISPT_NVAL", "")))
        if math.isnan(count):
            reported = re.match(r"(?:N ?[=>] ?)?(\d+)", row.get("ISPT_REP", ""))
            count = blow_count(
                parse_number(row.get("ISPT_MAIN") or (reported[1] if reported else ""))
            )
        middle = file.value(group, row, "ISPT_TOP") + _SEATING + DRIVE / 2
        tests.setdefault(location_of(row), []).append((middle, count))
    return tests


def _water_depths(file: AgsFile) -> dict[str, float]:
    best: dict[str, tuple[int, float]] = {}
    for rank, (name, heading) in enumerate(_WATER):
        for group, row in file.rows(name):
            depth, hole = file.value(group, row, heading), location_of(row)
            if depth > 0 and not is_level(group, heading):
                best[hole] = min(best.get(hole, (rank, depth)), (rank, depth))
    return {hole: depth for hole, (_, depth) in best.items()}

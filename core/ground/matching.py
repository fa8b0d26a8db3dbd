"""Giving tests their soil and layer from the logs of their borings."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..formats.cells.spelling import fold, join_key
from ..formats.tables.columns import DEFAULT_OPTIONS, ReadOptions
from ..formats.tables.table import Table
from ..i18n import mark
from ..progress import SILENT, Progress
from .classes import CLASS_LOG10_K, UNKNOWN, classify
from .columns import TEST_COLUMNS, own_classes, own_layers, read_ground, tell_of
from .layers import FILL, layer_key
from .logs import Boring, Logs, Stratum, same_level
from .names import names_fill

NO_BORING = -1
#: m. A test this near a boring is in it, or in a hole sunk beside it for the test.
BESIDE = 3.0
#: m. A boring of the test's name that lies farther off is another survey's.
_NAMESAKE = 50.0
#: m. A hole beside a boring whose ground differs by more is on another part of the slope.
_SAME_GROUND = 0.5


@dataclass(frozen=True)
class Matched:
    """Row for row with a table of tests. What is not known is "" or NaN."""

    location: list[str]
    soil_name: list[str]
    soil_class: list[str]
    layer: list[str]
    #: Of the ground, and the tested interval below it.
    elevation: np.ndarray
    depth_top: np.ndarray
    depth: np.ndarray
    #: An index into `Logs.borings`, or `NO_BORING`.
    boring: np.ndarray

    @property
    def middle(self) -> np.ndarray:
        """The depth of the middle of each test."""
        return (self.depth_top + self.depth) / 2


def match_tests(
    table: Table,
    points: np.ndarray,
    logs: Logs | None = None,
    options: ReadOptions = DEFAULT_OPTIONS,
    progress: Progress = SILENT,
) -> Matched:
    """Find each test's boring, by `location` or else by place, and the stratum that it tested.

    The user's own values win over the logs, and the logs over what an importer wrote earlier.
    """
    parsed = read_ground(table, TEST_COLUMNS, options, needs_depth=logs is not None)
    texts, numbers = parsed.texts, parsed.numbers
    base = np.where(np.isnan(numbers["depth"]), numbers["depth_top"], numbers["depth"])
    top = np.maximum(base - np.nan_to_num(numbers["length"]), np.minimum(base, 0.0))
    top = np.where(numbers["depth_top"] <= base, numbers["depth_top"], top)
    matched = Matched(
        list(parsed.labels["location"]),
        list(texts["soil_name"]),
        own_classes(parsed, progress),
        own_layers(parsed),
        numbers["elevation"].copy(),
        top,
        base,
        np.full(len(table), NO_BORING),
    )
    strata: list[Stratum | None] = [None] * len(table)
    if logs:
        points = np.asarray(points, dtype=float).reshape(len(table), 2)
        strata = _find_strata(matched, points, logs, progress)
    for row, stratum in enumerate(strata):
        name, was_imported = matched.soil_name[row], bool(texts["class_auto"][row])
        logged = stratum or Stratum(0.0, 0.0)
        is_own_name = name != logged.soil_name and not was_imported
        classes = (
            matched.soil_class[row],
            classify(name) if is_own_name else "",
            logged.soil_class,
            classify(texts["soil_class"][row]),
        )
        matched.soil_class[row] = next((c for c in classes if c not in ("", UNKNOWN)), "")
        matched.soil_name[row] = name or logged.soil_name
        earlier = layer_key(texts["layer"][row]) or (FILL if names_fill(name) else "")
        matched.layer[row] = matched.layer[row] or logged.layer or earlier
    return matched


def _find_strata(
    tests: Matched, points: np.ndarray, logs: Logs, progress: Progress
) -> list[Stratum | None]:
    """Each test's stratum. Fills in its boring, and the name and ground level that it lacks."""
    index = _BoringIndex(logs)
    strata: list[Stratum | None] = [None] * len(points)
    straddling, beyond = [], []
    for row, point in enumerate(points.tolist()):
        progress.check()
        found = index.find(tests.location[row], point, tests.elevation[row], tests.depth[row])
        if found == NO_BORING:
            continue
        boring = logs.borings[found]
        tests.boring[row], tests.location[row] = found, tests.location[row] or boring.location
        if math.isnan(tests.elevation[row]):
            tests.elevation[row] = boring.elevation
        if math.isnan(tests.depth[row]):
            continue
        met = boring.strata_between(tests.depth_top[row], tests.depth[row])
        label = f"{boring.location} {tests.depth[row]:g} m"
        if not met:
            beyond.append(label)
            continue
        strata[row] = max(met, key=lambda s: (s[1], CLASS_LOG10_K[s[0].soil_class][0]))[0]
        if len({stratum.layer for stratum, _ in met}) > 1:
            straddling.append(label)
    message = mark(
        "Tests that span two layers go to the stratum that holds most of them ({count}): {names}."
    )
    tell_of(progress.info, straddling, message)
    message = mark("Tests at a depth that their boring's log does not cover ({count}): {names}.")
    tell_of(progress.warn, beyond, message)
    return strata


class _BoringIndex:
    def __init__(self, logs: Logs) -> None:
        self._borings = logs.borings
        self._by_name: dict[str, list[int]] = {}
        for index, boring in enumerate(logs.borings):
            self._by_name.setdefault(_name_key(boring.location), []).append(index)
        points = logs.points
        self._placed = np.flatnonzero(np.isfinite(points).all(axis=1))
        self._tree = cKDTree(points[self._placed]) if len(self._placed) else None

    def find(self, name: str, point: list[float], ground: float, depth: float) -> int:
        def distance(boring: Boring) -> float:
            return float(np.nan_to_num(math.dist(point, boring.point)))

        def rank(index: int) -> tuple[bool, float, float, bool]:
            boring = self._borings[index]
            step = float(np.nan_to_num(abs(boring.elevation - ground)))
            return boring.location != name, distance(boring), step, boring.depth < depth

        named = self._by_name.get(_name_key(name), [])
        found = [index for index in named if distance(self._borings[index]) <= _NAMESAKE]
        if self._tree is None or not math.isfinite(sum(point)):
            return found[0] if len(found) == 1 else NO_BORING
        found = found or [
            index
            for index in self._placed[self._tree.query_ball_point(point, BESIDE)].tolist()
            if same_level(ground, self._borings[index].elevation, _SAME_GROUND)
        ]
        return min(found, key=rank, default=NO_BORING)


def _name_key(name: str) -> str:
    """One key for "No. 1" and "no1", but two for "1-1" and "11"."""
    return fold(re.sub(r"(?<=\d)[-_. ]+(?=\d)", "/", join_key(name)))

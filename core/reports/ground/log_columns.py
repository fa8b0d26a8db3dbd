"""Borings as columns of soil, with their N, their water level and the base of their fill."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ...ground.classes import CLASS_COLOURS, SOIL_CLASSES, class_label
from ...ground.logs import Boring, Stratum
from ...i18n import tr

#: Shares of a boring's room: its column, and the bars of N to the left. Tests stand to the right.
_COLUMN, _BARS = 0.34, 0.36
_FULL_BAR = 50.0
#: Inches: the room in which N is also written out, and the height that a figure needs.
_ROOM_FOR_FIGURES, _FIGURE_HEIGHT = 0.22, 0.085
_INFERRED, _WATER, _BAR = "#d4148c", "#0047d6", "#9a9a9a"


class LogColumns:
    """`slot` is each boring's room along the axis, and `inches` the same on paper."""

    def __init__(
        self, panel: Any, borings: Sequence[Boring], x: np.ndarray, slot: float, inches: float
    ) -> None:
        self._panel, self._slot, self._inches = panel, slot, inches
        self._placed: list[tuple[float, Boring]] = list(zip(x.tolist(), borings))
        self._half = _COLUMN * slot / 2
        self._strata = [(at, boring, s) for at, boring in self._placed for s in boring.strata]

    def draw(self) -> list[Any]:
        """Draw them, and give the keys for the legend."""
        return [*self._soils(), *self._blows(), *self._fill_bases(), *self._water()]

    def write_blows(self, inches_per_metre: float) -> None:
        """N in figures, where there is room. Call it once the panel has its size and limits."""
        lowest, last = self._panel.get_ylim()[0], (np.nan, np.nan)
        for x, boring, stratum in self._strata if self._inches >= _ROOM_FOR_FIGURES else ():
            top, base = boring.elevation - stratum.top, boring.elevation - stratum.base
            level = (top + max(base, lowest)) / 2
            below = min(level - lowest, last[1] - level if last[0] == x else np.inf)
            if stratum.spt_n >= 0 and below * inches_per_metre >= _FIGURE_HEIGHT:
                style = {"ha": "right", "va": "center", "fontsize": 6, "zorder": 7}
                self._panel.text(x - 1.15 * self._half, level, f"{stratum.spt_n:.0f}", **style)
                last = (x, level)

    def _soils(self) -> list[Any]:
        edge = {"edgecolor": "#333333", "linewidth": min(0.35, 4 * self._inches)}
        boxes = [_box(x - self._half, x + self._half, b, s) for x, b, s in self._strata]
        classes = [stratum.soil_class for _, _, stratum in self._strata]
        colours = [CLASS_COLOURS[name] for name in classes]
        self._panel.add_collection(PolyCollection(boxes, facecolors=colours, zorder=3, **edge))
        keys = [
            Patch(facecolor=CLASS_COLOURS[name], label=class_label(name), **edge)
            for name in SOIL_CLASSES
            if name in classes
        ]
        for label, hatch, is_one in (
            (tr("Not logged"), "xxxxx", lambda s: s.is_unlogged),
            (tr("Old river bed"), "ooo", lambda s: s.is_old_river_bed),
        ):
            own = [(x, b, s) for x, b in self._placed for s in b.profile if is_one(s)]
            if boxes := [_box(x - self._half, x + self._half, b, s) for x, b, s in own]:
                style = {"facecolor": "none", "hatch": hatch, **edge}
                self._panel.add_collection(PolyCollection(boxes, zorder=3, **style))
                keys.append(Patch(label=label, **style))
        return keys

    def _blows(self) -> list[Any]:
        scale = _BARS * self._slot / _FULL_BAR
        bars = [
            _box(x - self._half - scale * min(s.spt_n, _FULL_BAR), x - self._half, boring, s)
            for x, boring, s in self._strata
            if s.spt_n >= 0
        ]
        if not bars:
            return []
        style = {"facecolor": _BAR, "alpha": 0.55, "linewidth": 0}
        self._panel.add_collection(PolyCollection(bars, zorder=2.5, **style))
        return [Patch(label=tr("SPT N (a full bar is 50)"), **style)]

    def _fill_bases(self) -> list[Any]:
        keys = []
        for is_logged, colour, label in (
            (True, "black", tr("Base of the fill, logged")),
            (False, _INFERRED, tr("Base of the fill, inferred")),
        ):
            marks = [
                [(x - 1.2 * self._half, level), (x + 1.6 * self._half, level)]
                for x, b in self._placed
                if 0 < b.fill_base < b.depth and b.has_inferred_fill != is_logged
                for level in [b.elevation - b.fill_base]
            ]
            if marks:
                self._panel.add_collection(LineCollection(marks, colors=colour, lw=1.5, zorder=4))
                keys.append(Line2D([], [], color=colour, linewidth=1.5, label=label))
        return keys

    def _water(self) -> list[Any]:
        levels = [(x, b.gw_level) for x, b in self._placed if np.isfinite(b.gw_level)]
        if not levels:
            return []
        size = float(np.clip(30 * self._inches, 3.5, 6.0))
        # Marker 7 is a triangle that stands on its tip, as a water level is drawn.
        style = {"marker": 7, "color": _WATER, "markersize": size, "linestyle": "", "zorder": 5}
        return list(self._panel.plot(*zip(*levels), label=tr("Water in the hole"), **style))


def _box(left: float, right: float, boring: Boring, stratum: Stratum) -> list[tuple[float, float]]:
    top, base = boring.elevation - stratum.top, boring.elevation - stratum.base
    return [(left, top), (right, top), (right, base), (left, base)]

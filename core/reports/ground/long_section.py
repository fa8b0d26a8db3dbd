"""The longitudinal ground section: borings, tests and layers, as elevation on station."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator
from scipy.spatial.distance import cdist

from ...formats.cells.units import to_si
from ...ground.layers import LAYER_COLOURS, LAYERS, layer_label
from ...ground.logs import Boring
from ...ground.matching import BESIDE
from ...i18n import tr
from ...spatial.frame.site import Places
from ...spatial.rasters.legend import scientific
from ...spatial.strata.model import Levels, Strata
from ..style import GREEN, GREY, RED, finish, plain
from .log_columns import LogColumns
from .spacing import short_names, spread, text_width

_POINTS = 300  # along the section
_FONT, _NAME_FONT = 8.0, 6.5
#: In inches: the room of one boring with its tests, at most and at least.
_WIDEST_SLOT, _NARROWEST_SLOT = 0.36, 0.03
#: In inches: the room that a boring's name needs.
_NAME_SLOT = 0.11
#: m. Layers farther than this from a boring that saw them are hatched as conjecture.
_FAR = 500.0
#: m below the base of the fill. Deeper ground has little part in seepage under a levee.
_DEEPEST = 20.0
#: m. Borings whose stations differ by less are in one cross-section.
_ONE_SECTION = 10.0
_ESTIMATED = {"color": "#555555", "linewidth": 0.7, "linestyle": "--"}
_CONJECTURE = {"facecolor": "none", "edgecolor": "white", "hatch": "////", "linewidth": 0}
_BAND = {"color": GREEN, "alpha": 0.22, "linewidth": 0}
_DOT = {"color": "black", "linestyle": "", "markersize": 4}


@dataclass(frozen=True)
class SectionTests:
    """The tests to draw, row for row. One without a depth is drawn at the ground."""

    places: Places
    depth_top: np.ndarray
    depth: np.ndarray
    #: K in m/s.
    log10_k: np.ndarray
    #: Of the ground at each test. The estimated ground stands in where it is missing.
    elevation: np.ndarray | None = None
    #: "<", ">" or "".
    bound: Sequence[str] | None = None
    #: Whether each is a laboratory value or an estimate, and no field test.
    is_estimate: np.ndarray | None = None


def ground_section(
    strata: Strata,
    levee: int = 0,
    tests: SectionTests | None = None,
    span: tuple[float, float] | None = None,
    size: tuple[float, float] = (10.75, 6.2),
    threshold: float | None = None,
    unit: str = "m/s",
) -> Figure:
    """The ground under the centreline between two stations, over the cover's thickness.

    `size` is in inches, and `threshold` in m/s. K is shown in `unit`, on one scale for all spans.
    """
    section = _Section(strata, levee, span or _whole(strata, levee), size)
    section.draw_layers()
    section.draw_borings()
    if tests is not None:
        section.draw_tests(tests, threshold, unit)
    section.draw_cover()
    return finish(section.arrange())


def _whole(strata: Strata, levee: int) -> tuple[float, float]:
    if strata.site.levees:
        return strata.site.levees[levee].start, strata.site.levees[levee].end
    stations = strata.site.locate(np.asarray(strata.site.outline)).station
    return float(stations.min()), float(stations.max())


class _Section:
    """Lays itself out in inches, which is several times as quick as matplotlib's own layout."""

    #: Inches left and right of the panels, under them, and between them.
    _LEFT, _RIGHT, _BOTTOM, _GAP = 0.6, 0.85, 0.45, 0.12

    def __init__(
        self, strata: Strata, levee: int, span: tuple[float, float], size: tuple[float, float]
    ) -> None:
        self._strata, self._levee, self._span, self._size = strata, levee, span, size
        self._figure = Figure(figsize=size, constrained_layout=False)
        FigureCanvasAgg(self._figure)
        self._main = self._figure.add_axes((0, 0, 1, 1), label="section", xlim=span)
        self._cover = self._figure.add_axes((0, 0, 1, 1), label="cover", xlim=span)
        self._bar: Any = None
        self._keys: list[Any] = []
        rows = np.flatnonzero(self._shown(strata.places))
        own = self._drawn_at(strata.places)[rows]
        sections = np.cumsum(np.diff(own, prepend=-np.inf) > _ONE_SECTION)
        #: The borings shown, by station, and from the river to the land within a cross-section.
        self._rows = rows[np.lexsort((strata.places.offset[rows], sections))]
        self._borings: list[Boring] = [strata.borings[row] for row in self._rows]
        self._stations = np.union1d(np.linspace(*span, _POINTS), own)
        self._levels: Levels = strata.at(self._on_axis(self._stations))
        width = size[0] - self._LEFT - self._RIGHT
        self._inch = (span[1] - span[0]) / width
        room = width / (len(own) + 1)  # more of it is taken where the names need that
        slot = min(max(0.6 * room, min(room, _NAME_SLOT), _NARROWEST_SLOT), _WIDEST_SLOT)
        self._slot = slot * self._inch
        self._x = spread(own, self._slot, (span[0] + self._slot, span[1] - self._slot))
        self._columns = LogColumns(self._main, self._borings, self._x, self._slot, slot)
        self._has_names = slot >= _NAME_SLOT and size[1] >= 4
        self._names_height = 0.0
        self._extent = self._elevation_range()

    def draw_layers(self) -> None:
        levels, x, floor = self._levels, self._stations, self._extent[0] - 1e3
        is_floored = np.isfinite(levels.base_distance).any()
        surfaces = [levels.ground, levels.fill_base, levels.cover_base, levels.aquifer_base]
        bases = [*surfaces[1:], np.full(len(x), floor if is_floored else np.nan)]
        for layer, top, base in zip(LAYERS, surfaces, bases):
            if (top > base).any():
                self._main.fill_between(x, top, base, color=LAYER_COLOURS[layer], linewidth=0)
                self._keys.append(Patch(color=LAYER_COLOURS[layer], label=layer_label(layer)))
        for surface in surfaces[1 : 4 if is_floored else 3]:
            self._main.plot(x, surface, **_ESTIMATED)
        self._main.plot(x, levels.ground, color="black", linewidth=0.9)
        if np.isnan(levels.ground).all():
            place = {"transform": self._main.transAxes, "ha": "center", "fontsize": _FONT + 1}
            self._main.text(0.5, 0.05, tr("No boring shows the ground here."), **place)
            return
        self._keys.append(Line2D([], [], label=tr("Estimated boundary"), **_ESTIMATED))
        if (far := levels.distance > _FAR).sum() > 1:
            self._main.fill_between(x, levels.ground, floor, where=far, **_CONJECTURE)
            label = tr("Over {distance:g} m from a boring", distance=_FAR)
            self._keys.append(Patch(label=label, **{**_CONJECTURE, "facecolor": "#cfcfcf"}))

    def draw_borings(self) -> None:
        self._keys += self._columns.draw()
        if self._has_names:
            self._name_borings()

    def _name_borings(self) -> None:
        """Over the panel, each with its offset, and a line to the boring."""
        top, places = self._extent[1], self._strata.places
        names = short_names([boring.location for boring in self._borings])
        for x, name, row in zip(self._x, names, self._rows):
            if self._strata.site.levees:
                name += f" ({round(places.offset[row]):+d})".replace("+0", "0")
            if abs(self._drawn_at(places)[row] - places.station[row]) > _ONE_SECTION:
                name += " " + tr("past the end")
            self._names_height = max(self._names_height, text_width(name, _NAME_FONT) + 0.14)
            style = {"rotation": 90, "ha": "center", "va": "bottom", "fontsize": _NAME_FONT}
            self._main.text(x, top, f" {plain(name)}", **style)
        leaders = [[(x, top), (x, b.elevation)] for x, b in zip(self._x, self._borings)]
        self._main.add_collection(LineCollection(leaders, colors=GREY, linewidths=0.4))

    def draw_tests(self, tests: SectionTests, threshold: float | None, unit: str) -> None:
        known = tests.log10_k[np.isfinite(tests.log10_k) & (tests.places.levee == self._levee)]
        if not len(known):
            return
        marked = [] if threshold is None else [math.log10(threshold)]
        low, high = math.floor(min([*marked, known.min()])), math.ceil(max([*marked, known.max()]))
        scale = Normalize(low, max(high, low + 1))
        rows = np.flatnonzero(self._shown(tests.places) & np.isfinite(tests.log10_k))
        x, ground = self._test_positions(tests, rows)
        base = ground - np.nan_to_num(tests.depth[rows])
        top = np.fmax(ground - tests.depth_top[rows], base)
        middle, values = (top + base) / 2, tests.log10_k[rows]
        if np.isfinite(middle).any():
            self._extent = (
                min(self._extent[0], np.nanmin(base) - 0.5),
                self._extent[1] if self._borings else max(self._extent[1], np.nanmax(top) + 1),
            )
        self._main.vlines(x, base, top, color="black", linewidth=0.9, zorder=5)
        shapes = np.full(len(tests.log10_k), "o")
        if tests.is_estimate is not None:
            shapes[np.asarray(tests.is_estimate, dtype=bool)] = "s"
        for sign, shape in (("<", "v"), (">", "^")) if tests.bound is not None else ():
            shapes[np.asarray(tests.bound) == sign] = shape
        above = values > marked[0] if marked else np.zeros(len(rows), dtype=bool)
        area = float(np.clip(0.62 * 72 * self._slot / self._inch, 4.0, 6.5)) ** 2
        for shape, label in (
            ("o", tr("Field test")),
            ("s", tr("Laboratory value or estimate")),
            ("v", tr("K is below this")),
            ("^", tr("K is above this")),
        ):
            if (own := shapes[rows] == shape).any():
                edges = {"edgecolors": np.where(above[own], RED, "black").tolist(), "zorder": 6}
                style = {"marker": shape, "norm": scale, "cmap": "viridis", "clip_on": False}
                widths = np.where(above[own], 1.1, 0.4)
                self._main.scatter(
                    x[own], middle[own], area, values[own], linewidths=widths, **style, **edges
                )
                self._keys.append(Line2D([], [], marker=shape, mfc="white", label=label, **_DOT))
        if above.any():
            ring = {"marker": "o", "mfc": "white", "mec": RED, "mew": 1.1}
            self._keys.append(Line2D([], [], label=tr("Above the threshold"), **ring, **_DOT))
        self._draw_scale(scale, marked, unit)

    def _test_positions(self, tests: SectionTests, rows: np.ndarray) -> tuple[np.ndarray, ...]:
        """A test in a boring is drawn beside its column. Also gives each test's ground level."""
        places = tests.places[rows]
        x, ground = self._drawn_at(places), self._strata.at(places).ground
        given = np.full(len(rows), np.nan) if tests.elevation is None else tests.elevation[rows]
        if self._borings:
            own = self._strata.places[self._rows]
            levels = np.array([boring.elevation for boring in self._borings])
            apart = cdist(places.coordinates, own.coordinates)
            nearest = np.argmin(apart + np.nan_to_num(np.abs(given[:, None] - levels)), axis=1)
            inside = apart[np.arange(len(rows)), nearest] <= BESIDE
            x[inside] = self._x[nearest[inside]] + 0.34 * self._slot
            given = np.where(inside, levels[nearest], given)
        use_given = np.isfinite(given) & (self._strata.has_elevations | np.isnan(ground))
        return x, np.where(use_given, given, ground)

    def _draw_scale(self, scale: Normalize, marked: list[float], unit: str) -> None:
        self._bar = self._figure.add_axes((0, 0, 1, 1), label="scale")
        powers = np.arange(math.ceil(scale.vmin or 0), (scale.vmax or 0) + 0.5)
        bar = self._figure.colorbar(ScalarMappable(scale, "viridis"), cax=self._bar, ticks=powers)
        factor = to_si(1.0, unit, "conductivity")
        bar.set_ticklabels([scientific(10**power / factor) for power in powers])
        bar.set_label(tr("Conductivity ({unit})", unit=unit), fontsize=_FONT)
        self._bar.tick_params(labelsize=_FONT - 0.5)
        for value in marked:
            self._bar.axhline(value, color=RED, linewidth=2)

    def draw_cover(self) -> None:
        levels, x, panel = self._levels, self._stations, self._cover
        if np.isnan(levels.cover).all():
            panel.set(ylim=(0, 1), yticks=[])
            return
        panel.fill_between(x, levels.cover_lo, levels.cover_hi, **_BAND)
        panel.plot(x, levels.cover, color=GREEN, linewidth=1.4, clip_on=False, zorder=3)
        self._keys.append(Line2D([], [], color=GREEN, label=tr("Cover thickness, median")))
        self._keys.append(Patch(label=tr("90 % interval"), **_BAND))
        stations = self._drawn_at(self._strata.places)[self._rows]
        thickness = np.array([boring.cover_base - boring.fill_base for boring in self._borings])
        reached, through = (
            np.array([boring.passes(layer) for boring in self._borings], dtype=bool)
            for layer in LAYERS[:2]
        )
        for own, shape, label in (
            (through, ".", tr("Thickness in a boring")),
            (reached & ~through, "2", tr("Boring ends in the cover")),
        ):
            if own.any():
                style = {**_DOT, "marker": shape, "markersize": 6, "clip_on": False, "zorder": 4}
                self._keys += panel.plot(stations[own], thickness[own], label=label, **style)
        seen = max(np.nanmax(levels.cover), thickness.max(initial=0.0), 1.0)
        panel.set_ylim(0, 1.08 * max(seen, min(np.nanmax(levels.cover_hi), 2 * seen)))
        panel.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))

    def arrange(self) -> Figure:
        """Label the axes, and place the panels and the legend."""
        width, height = self._size
        self._label_axes()
        widest = max((text_width(key.get_label(), _FONT - 0.5) for key in self._keys), default=0)
        columns = max(1, min(int(width / (widest + 0.42)), len(self._keys)))
        legend = 0.142 * math.ceil(len(self._keys) / columns) + 0.1
        self._figure.legend(
            handles=self._keys,
            loc="lower center",
            ncol=columns,
            fontsize=_FONT - 0.5,
            frameon=False,
            **{"columnspacing": 1.0, "handlelength": 1.6, "labelspacing": 0.3, "borderpad": 0},
        )
        bottom = legend + self._BOTTOM
        room = max(height - bottom - self._GAP - max(self._names_height, 0.1), 0.3 * height)
        inner, top = width - self._LEFT - self._RIGHT, bottom + 0.22 * room + self._GAP
        for panel, box in (
            (self._cover, (self._LEFT, bottom, inner, 0.22 * room)),
            (self._main, (self._LEFT, top, inner, 0.78 * room)),
            (self._bar, (self._LEFT + inner + 0.12, top, 0.11, 0.78 * room)),
        ):
            if panel is not None:
                panel.set_position(np.divide(box, (width, height, width, height)))
        self._columns.write_blows(0.78 * room / (self._extent[1] - self._extent[0]))
        return self._figure

    def _label_axes(self) -> None:
        site, main, cover = self._strata.site, self._main, self._cover
        label = site.levees[self._levee].label if site.levees else "{:.0f}".format
        room = text_width(label(self._span[1]), _FONT) + 0.3
        count = max(2, int((self._span[1] - self._span[0]) / self._inch / room))
        for panel in (main, cover):
            panel.set_xlim(self._span)
            panel.xaxis.set_major_locator(MaxNLocator(count, steps=[1, 2, 5, 10], integer=True))
            panel.tick_params(labelsize=_FONT, labelbottom=panel is cover)
            panel.grid(axis="y" if panel is main else "both", alpha=0.25, linewidth=0.5)
        cover.xaxis.set_major_formatter(FuncFormatter(lambda value, _: plain(label(value))))
        along = tr("Station") if site.levees else tr("Distance along the site (m)")
        if self._names_height and site.levees:
            along = tr("Station. After a boring's name is its offset in m, + toward the land.")
        cover.set_xlabel(along, fontsize=_FONT)
        cover.set_ylabel(tr("Cover (m)"), fontsize=_FONT)
        has_datum = self._strata.has_elevations
        upward = tr("Elevation (m)") if has_datum else tr("Height above the fill's base (m)")
        main.set_ylabel(upward, fontsize=_FONT)
        main.set_ylim(self._extent)
        main.yaxis.set_major_locator(MaxNLocator(8, steps=[1, 2, 5, 10]))

    def _elevation_range(self) -> tuple[float, float]:
        levels = self._levels
        tops = np.r_[levels.ground, [boring.elevation for boring in self._borings]]
        if np.isnan(tops).all():
            return -10.0, 1.0
        ends = [b.elevation - min(b.depth, b.fill_base + _DEEPEST) for b in self._borings]
        lowest = np.nanmin(np.r_[ends, tops - 3, levels.cover_base - 2])
        return float(lowest) - 0.5, float(np.nanmax(tops)) + 1.0

    def _shown(self, places: Places) -> np.ndarray:
        (start, end), stations = self._span, self._drawn_at(places)
        return (places.levee == self._levee) & (stations >= start) & (stations <= end)

    def _drawn_at(self, places: Places) -> np.ndarray:
        """Stations. What lies past an end of the levee counts there, and so is drawn there."""
        return np.clip(places.station, *_whole(self._strata, self._levee))

    def _on_axis(self, stations: np.ndarray) -> Places:
        """On the centreline; in the plane, on the line through the borings' middle."""
        strata, count = self._strata, len(stations)
        in_plane = not strata.site.levees and len(strata.places)
        offset = float(np.median(strata.places.offset)) if in_plane else 0.0
        return Places(
            np.full(count, self._levee), stations, np.full(count, offset), np.zeros(count)
        )

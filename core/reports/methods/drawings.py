"""A cross-section of each test method, labelled with the fields of the tests table.

The drawings are not to scale. They use a frame 100 wide and 76 high, with the hole's axis at x = 0.
"""

from __future__ import annotations

from typing import Any, Callable

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse, Polygon, Rectangle

from ...i18n import tr
from ..style import BLUE, finish, new_figure

_SOIL, _WET, _WATER, _STEEL, _SEAL = "#eadcc0", "#cfd9cf", "#a8d8f3", "#333333", "#8f8f8f"
_BOTTOM, _TOP = -60.0, 16.0
#: Half the width of a drilled hole and of a standpipe, and the depth of the hole.
_HOLE, _PIPE, _DEEP = 7.0, 3.0, -44.0


def section_figure(method: str, case: str = "G", width: float = 3.4) -> Figure:
    """The drawing for a method's id, `width` inches wide. `case` is Hvorslev's."""
    figure = new_figure(width, 0.76 * width)
    axes = figure.add_subplot()
    axes.set(xlim=(-50, 50), ylim=(_BOTTOM, _TOP))
    axes.axis("off")
    pen = _Pen(axes, 8.0 * width / 3.4)
    if method == "hvorslev":
        _hvorslev(pen, case)
    else:
        _DRAWINGS[method](pen)
    return finish(figure)


class _Pen:
    """The few strokes from which every section is made."""

    def __init__(self, axes: Any, font: float) -> None:
        self.axes = axes
        self.font = font

    def box(self, half: float, low: float, high: float, colour: str, x: float = 0.0) -> None:
        self.axes.add_patch(Rectangle((x - half, low), 2 * half, high - low, color=colour, lw=0))

    def line(self, xs: Any, ys: Any, colour: str = _STEEL, width: float = 1.0, **more: Any) -> None:
        self.axes.plot(xs, ys, color=colour, linewidth=width * self.font / 8, **more)

    def text(self, x: float, y: float, text: str, align: str = "center", **more: Any) -> None:
        self.axes.text(x, y, text, ha=align, va="center", fontsize=self.font, **more)

    def ground(self, level: float = 0.0) -> None:
        self.box(50, _BOTTOM, level, _SOIL)
        self.line((-50, 50), (level, level), "#6b4f24")

    def water_table(self, level: float) -> None:
        self.box(50, _BOTTOM, level, _WET)
        self.line((-50, 50), (level, level), BLUE, 0.8)
        self.axes.add_patch(
            Polygon([(46, level), (44.4, level + 2.6), (47.6, level + 2.6)], fc=BLUE)
        )

    def bulb(self, half: float, top: float, bottom: float) -> None:
        """The wetted soil."""
        patch = Ellipse((0, (top + bottom) / 2), 2 * half, top - bottom, color=_WET, lw=0)
        self.axes.add_patch(patch)

    def hole(self, half: float, bottom: float, top: float = 0.0) -> None:
        self.box(half, bottom, top + 0.5, "white")
        self.line((-half, -half, half, half), (top, bottom, bottom, top), "#6b4f24", 0.8)

    def water(self, half: float, low: float, high: float, surface: bool = True) -> None:
        self.box(half, low, high, _WATER)
        if surface:
            self.line((-half, half), (high, high), BLUE)

    def walls(self, half: float, low: float, high: float, slotted: bool = False) -> None:
        for x in (-half, half):
            self.line((x, x), (low, high), width=1.6, linestyle=(0, (1, 1)) if slotted else "-")

    def seal(self, low: float, high: float) -> None:
        """A packer or grout around the standpipe."""
        for side in (-1, 1):
            self.box((_HOLE - _PIPE) / 2, low, high, _SEAL, side * (_HOLE + _PIPE) / 2)

    def arrow(self, start: Any, end: Any, style: str = "-|>", colour: str = BLUE) -> None:
        head = {"arrowstyle": style, "color": colour, "lw": self.font / 10}
        head.update(shrinkA=0, shrinkB=0, mutation_scale=self.font * 0.9)
        self.axes.annotate("", end, start, arrowprops=head, annotation_clip=False)

    def outflow(self, half: float, level: float) -> None:
        for side in (-1, 1):
            self.arrow((side * (half - 2), level), (side * (half + 5), level - 1.5))

    def supply(self, bottom: float, top: float = 11.0) -> None:
        self.arrow((0, top), (0, bottom))
        self.text(0, top + 2.5, tr("flow Q"), color=BLUE)

    def height(self, x: float, low: float, high: float, name: str, reach: float = 0.0) -> None:
        """A vertical dimension at `x`, with thin lines to it from `reach` off the axis."""
        side = 1 if x > 0 else -1
        for y in (low, high):
            self.line((side * reach, x + side), (y, y), "#666666", 0.4)
        self.arrow((x, low), (x, high), "<|-|>", "black")
        if abs(x) > 34:
            self.text(x - 2.4, (low + high) / 2, name, rotation=90)
        else:
            self.text(x + 1.5 * side, (low + high) / 2, name, "left" if x > 0 else "right")

    def radius(self, half: float, level: float, name: str = "", up: float = 0.0) -> None:
        """A dimension from the axis to `half`, with its name to the right: by default, radius."""
        for x in (0, half):
            self.line((x, x), (level - 1.5, level + 1.5 + up), "#666666", 0.4)
        self.arrow((0, level), (half, level), "-|>", "black")
        self.text(half + 1.5, level, name or tr("radius r"), "left")


def _disk(pen: _Pen) -> None:
    pen.ground(-26)
    pen.bulb(27, -26.2, -56)
    pen.water(20, -26, -22, surface=False)
    pen.water(4, -22, 4)
    outline = ((-20, -26), (-20, -22), (-4, -22), (-4, 11), (4, 11), (4, -22), (20, -22), (20, -26))
    pen.line([x for x, _ in outline], [y for _, y in outline], width=1.4)
    pen.line((-20, 20), (-26, -26), width=1.6, linestyle=(0, (1, 1)))
    pen.text(6, 4, tr("tank"), "left")
    pen.text(6, -4, tr("tank_area"), "left")
    pen.text(-22, -20, tr("head h ≤ 0"), "right")
    pen.text(-27, 8, tr("2 or more stages"))
    pen.radius(20, -31, up=3)
    for x in (-12, 0, 12):
        pen.arrow((x, -36), (1.3 * x, -46))
    pen.text(0, -50, tr("flow Q"), color=BLUE)


def _ring_body(pen: _Pen, level: float) -> None:
    pen.ground(-22)
    pen.bulb(25, -28, -58)
    pen.box(14, -34, -22.4, _WET)
    pen.water(14, -22, level)
    pen.walls(14, -33, 8)
    pen.height(-19, -33, -22, tr("insertion d"), 14)
    pen.radius(14, -38, up=3)
    for x in (-9, 0, 9):
        pen.arrow((x, -43), (1.5 * x, -52))


def _ring(pen: _Pen) -> None:
    _ring_body(pen, -2)
    pen.height(19, -22, -2, tr("head h"), 14)
    pen.supply(1)


def _ring_falling(pen: _Pen) -> None:
    _ring_body(pen, 3)
    pen.box(2.2, -22, -4, _SEAL, -7)
    pen.line((-7, -7), (-4, 12), width=0.6)
    pen.height(-19, -22, -4, tr("probe_top"), 9)
    pen.text(-9, 12.5, tr("probe_area"), "right")
    pen.height(19, -22, 3, tr("level h"), 14)
    pen.arrow((5, 2), (5, -9))


def _ring_two_head(pen: _Pen) -> None:
    _ring_body(pen, -10)
    pen.line((-14, 14), (3, 3), BLUE, linestyle="--")
    pen.height(19, -22, -10, tr("head h2"), 14)
    pen.height(42, -22, 3, tr("head h1"), 14)
    pen.supply(-7)


def _double_ring(pen: _Pen) -> None:
    pen.ground(-22)
    pen.bulb(36, -28, -59)
    pen.box(24, -36, -22.4, _WET)
    pen.water(24, -22, -6)
    pen.walls(24, -33, 3)
    pen.walls(11, -33, 3)
    pen.height(-43, -33, -22, "", 24)
    pen.text(-49, -37, tr("insertion d"), "left")
    pen.height(28, -22, -6, tr("head h"), 24)
    pen.radius(11, -38, up=3)
    pen.radius(24, -45, tr("r_outer R"), up=10)
    pen.supply(-3)
    for x, spread in ((-18, 8), (-5, 0)):
        pen.arrow((x, -41), (x - spread, -52))


def _beerkan(pen: _Pen) -> None:
    pen.ground(-22)
    pen.bulb(28, -22.2, -56)
    pen.water(18, -22, -19)
    pen.walls(18, -25, -8)
    pen.arrow((0, 5), (0, -17))
    pen.text(0, 9, tr("equal pours: volume"), color=BLUE)
    pen.radius(18, -30, up=3)
    pen.text(0, -42, tr("theta_s θs"))
    pen.text(-48, -55, tr("theta_i θi"), "left")


def _minidisk(pen: _Pen) -> None:
    pen.ground(-34)
    pen.bulb(17, -34.2, -57)
    pen.water(7, -34, -8)
    pen.water(7, 1, 8)
    pen.walls(7, -34, 13)
    for level in (0, 13):
        pen.line((-7, 7), (level, level), width=1.4)
    pen.line((-3, -3), (3, 15), width=1.0)
    pen.line((-7, 7), (-34, -34), width=1.6, linestyle=(0, (1, 1)))
    pen.height(-12, 3, 8, tr("head h ≤ 0"), 7)
    pen.text(9, -8, tr("volume"), "left", color=BLUE)
    pen.arrow((0, -10), (0, -20))
    pen.radius(7, -39, up=3)
    pen.text(0, -50, tr("texture"))


def _open_hole(pen: _Pen, half: float, bottom: float, level: float, head: str) -> None:
    pen.ground()
    pen.bulb(half + 9, level + 2, bottom - 9)
    pen.water_table(-56)
    pen.hole(half, bottom)
    pen.water(half, bottom, level)
    pen.outflow(half, bottom + 0.3 * (level - bottom))
    pen.height(half + 8, bottom, level, head, half)
    pen.height(-half - 10, bottom, 0, tr("depth"), half)
    pen.height(-43, -56, 0, tr("gw_depth"), 43)
    pen.radius(half, bottom - 5, up=3)


def _constant(half: float, bottom: float, level: float) -> Callable[[_Pen], None]:
    def draw(pen: _Pen) -> None:
        _open_hole(pen, half, bottom, level, tr("head h"))
        pen.supply(level + 2)

    return draw


def _pipe(pen: _Pen) -> None:
    _constant(_HOLE, -42, -24)(pen)
    pen.walls(_HOLE, -42, -18, slotted=True)
    pen.walls(_HOLE, -18, 6)


def _usbr(pen: _Pen) -> None:
    _constant(6, -36, -12)(pen)
    pen.height(41, -56, -12, "Tu", 15)


def _pit_falling(pen: _Pen) -> None:
    _open_hole(pen, 11, -38, -10, tr("level h"))
    pen.arrow((0, -11), (0, -21))
    pen.height(16, -10, 0, tr("to_water"), 11)


def _packed(pen: _Pen, low: float, high: float, level: float, bottom: float) -> None:
    """A section from `low` to `high`, fed through a standpipe in which water stands at `level`."""
    pen.ground()
    pen.bulb(17, high + 3, low - 7)
    pen.hole(_HOLE, bottom)
    pen.water(_HOLE, low, high, surface=False)
    pen.water(_PIPE, high, level)
    pen.seal(high, high + 6)
    pen.walls(_PIPE, high, 9)
    pen.outflow(_HOLE, (low + high) / 2 - 2)
    pen.height(-15, low, high, tr("length L"), _HOLE)
    pen.height(-43, low, 0, tr("depth"), 16)
    pen.radius(_HOLE, bottom - 4.5, up=3)


def _packer(pen: _Pen) -> None:
    _packed(pen, _DEEP, -26, -6, _DEEP)
    pen.height(16, _DEEP, -6, tr("head h"), _PIPE)
    pen.supply(-3)


def _double_packer(pen: _Pen, falling: bool = False) -> None:
    _packed(pen, -42, -24, 4, -51)
    pen.box(_HOLE, -48, -42, _SEAL)
    pen.height(16, -33, 4, tr("level h") if falling else tr("head h"), _PIPE)
    if falling:
        pen.arrow((0, 3), (0, -8))
        pen.radius(_PIPE, 12, tr("r_pipe"))
    else:
        pen.supply(5)


def _well(pen: _Pen, top: float, table: float = -14.0) -> None:
    """A standpipe with a raised level, over an intake from `top` down to the hole's bottom."""
    pen.water(_PIPE, top, -3)
    pen.box(_PIPE, -3, 8, "white")
    pen.walls(_PIPE, top, 8)
    pen.line((-_PIPE, _PIPE), (table, table), BLUE, 0.6, linestyle=":")
    pen.height(12, table, -3, "H", _PIPE)
    pen.text(31, table + 3, tr("static"), color=BLUE)
    pen.radius(_PIPE, 12, tr("r_pipe"))


def _screen(pen: _Pen, top: float, bottom: float) -> None:
    pen.seal(top, 0)
    pen.water(_HOLE, bottom, top, surface=False)
    pen.walls(_HOLE, bottom, top, slotted=True)
    pen.outflow(_HOLE, (top + bottom) / 2)
    pen.height(15, bottom, top, tr("length L"), _HOLE)
    pen.radius(_HOLE, bottom - 4, up=2)


def _impervious(pen: _Pen, low: float, high: float) -> None:
    style = {"facecolor": "#d4d4d4", "edgecolor": "#a8a8a8", "hatch": "////", "linewidth": 0}
    pen.axes.add_patch(Rectangle((-50, low), 100, high - low, **style))


def _hvorslev(pen: _Pen, case: str) -> None:
    pen.ground()
    pen.water_table(-14)
    captions = {
        "A": tr("soil in the casing only"),
        "B": tr("open end, at a boundary"),
        "C": tr("open end, in uniform soil"),
        "D": tr("soil in the casing, at a boundary"),
        "E": tr("soil in the casing, in uniform soil"),
        "F": tr("intake under a boundary"),
        "G": tr("intake in uniform soil"),
    }
    pen.text(-48, -56.5, tr("case {case}: {caption}", case=case, caption=captions[case]), "left")
    if case in "BDF":
        _impervious(pen, -28 if case == "F" else _DEEP, -19)
    _well(pen, -28)
    if case in "FG":
        _screen(pen, -28, _DEEP)
        return
    if case == "A":
        pen.box(50, -53, _DEEP, _WATER)
    pen.water(_HOLE, _DEEP, -28, surface=False)
    if case in "ADE":
        pen.box(_HOLE, _DEEP, -32, "#c9b78f")
        pen.height(15, _DEEP, -32, tr("length L"), _HOLE)
    for side in (-1, 1):
        pen.line((side * _PIPE, side * _HOLE, side * _HOLE), (-28, -28, _DEEP), width=1.6)
    pen.arrow((-3, -40), (-3, -51))
    pen.radius(_HOLE, _DEEP - 4, up=2)


def _bouwer_rice(pen: _Pen) -> None:
    pen.ground()
    pen.water_table(-14)
    _impervious(pen, _BOTTOM, -55)
    _well(pen, -28)
    _screen(pen, -28, _DEEP)
    pen.height(-14, _DEEP, -14, tr("submerged\nLw"), _HOLE)
    pen.height(-43, -55, -14, tr("aquifer b"), 43)


def _cooper(pen: _Pen) -> None:
    pen.ground()
    pen.box(50, -48, -26, _WET)
    _impervious(pen, -26, -18)
    _impervious(pen, _BOTTOM, -48)
    pen.line((-50, 50), (-14, -14), BLUE, 0.8, linestyle="--")
    _well(pen, -26)
    _screen(pen, -26, -48)
    pen.text(-31, -37, tr("confined\naquifer"))


def _oscillating(pen: _Pen) -> None:
    pen.ground()
    pen.water_table(-14)
    _well(pen, -28)
    _screen(pen, -28, _DEEP)
    phase = np.linspace(0, 5 * np.pi, 120)
    pen.line(-46 + 2.2 * phase, -14 + 11 * np.exp(-phase / 6) * np.cos(phase), BLUE)


def _sieve_curve(name: str, share: int) -> Callable[[_Pen], None]:
    """A grading curve, with the size that `share` per cent pass."""

    def draw(pen: _Pen) -> None:
        left, bottom, height = -34.0, -46.0, 54.0
        xs = np.linspace(left, 46, 100)
        ys = bottom + height / (1 + np.exp(-(xs - 14) / 10))
        pen.line((left, left, 48), (12, bottom, bottom))
        pen.line(xs, ys, BLUE, 1.6)
        level = bottom + height * share / 100
        size = float(np.interp(level, ys, xs))
        pen.line((left, size, size), (level, level, bottom), "black", 0.7, linestyle="--")
        pen.text(size, bottom - 4, name)
        pen.text(left - 1.5, level, f"{share} %", "right")
        pen.text(left - 1.5, bottom + height, "100 %", "right")
        pen.text(left - 5, -14, tr("passing"), rotation=90)
        pen.text(48, bottom - 4, tr("size"), "right")

    return draw


def _given(pen: _Pen) -> None:
    pen.ground()
    pen.water_table(-48)
    pen.axes.add_patch(Ellipse((0, -26), 14, 14, facecolor=_WATER, edgecolor=BLUE))
    pen.text(0, -26, "k")
    pen.height(-14, -26, 0, tr("depth"), 7)
    pen.height(-43, -48, 0, tr("gw_depth"), 43)
    pen.text(0, 8, tr("determined elsewhere"))


_DRAWINGS: dict[str, Callable[[_Pen], None]] = {
    "disk": _disk,
    "ring": _ring,
    "ring_falling": _ring_falling,
    "ring_two_head": _ring_two_head,
    "double_ring": _double_ring,
    "beerkan": _beerkan,
    "minidisk": _minidisk,
    "auger": _constant(7, -28, -14),
    "borehole": _constant(10, -40, -18),
    "pipe": _pipe,
    "packer": _packer,
    "usbr": _usbr,
    "pit": _constant(11, -38, -6),
    "pit_falling": _pit_falling,
    "double_packer": _double_packer,
    "double_packer_falling": lambda pen: _double_packer(pen, falling=True),
    "bouwer_rice": _bouwer_rice,
    "cooper": _cooper,
    "oscillating": _oscillating,
    "creager": _sieve_curve("d20", 20),
    "hazen": _sieve_curve("d10", 10),
    "given": _given,
}

"""Where a printed map looks: its centre, how it is turned, and its scale."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from shapely.geometry import Polygon

from ...errors import LimitError
from ...i18n import tr
from ...spatial.frame.reaches import Reach, cut_levees
from ...spatial.frame.site import Site

MAX_SHEETS = 300
#: m on a sheet. Layers are known from borings, which stand further apart than surface tests.
_USUAL_SHEET, _LAYERED_SHEET = 600.0, 1000.0
_SCALES = (1, 1.25, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6, 7.5, 10)


class View(NamedTuple):
    """A rectangle of ground, in m, whose long side is `angle` degrees anticlockwise from east."""

    x: float
    y: float
    angle: float
    width: float
    height: float

    @classmethod
    def of(cls, points: np.ndarray, angle: float) -> View:
        """The least one at this angle that holds (n, 2) points."""
        turn = np.exp(1j * math.radians(angle))
        turned = (points[:, 0] + 1j * points[:, 1]) / turn
        low, high = (complex(f(turned.real), f(turned.imag)) for f in (np.min, np.max))
        middle, size = (low + high) / 2 * turn, high - low
        return cls(float(middle.real), float(middle.imag), angle, size.real, size.imag)

    def scale(self, paper_width: float, paper_height: float) -> float:
        """The round scale denominator at which it fits a frame of this size in mm.

        >>> View(0, 0, 0, 600.0, 90.0).scale(220, 50)
        3000.0
        """
        least = 1000 * max(self.width / max(paper_width, 1), self.height / max(paper_height, 1))
        power = 10.0 ** math.floor(math.log10(least))
        return next(step * power for step in _SCALES if step * power >= least * (1 - 1e-9))

    @property
    def polygon(self) -> Any:
        corners = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j]) / 2
        corners = corners.real * self.width + 1j * corners.imag * self.height
        corners = complex(self.x, self.y) + corners * np.exp(1j * math.radians(self.angle))
        return Polygon(np.column_stack([corners.real, corners.imag]))


def round_length(least: float) -> float:
    """The first of 1, 2, 5, 10, 20 ... m that is at least this."""
    power = 10.0 ** math.floor(math.log10(max(least, 1.0)))
    return next(digit * power for digit in (1, 2, 5, 10) if digit * power >= least)


def make_sheets(
    site: Site, reach_length: float, length: float | None = None, *, has_layers: bool = False
) -> list[Reach]:
    """The stations of each strip map. By default in whole reaches, if they fit."""
    total = sum(levee.end - levee.start for levee in site.levees)
    if length is None:
        length = max(_LAYERED_SHEET if has_layers else _USUAL_SHEET, 2 * total / MAX_SHEETS)
        if reach_length <= 1.5 * length:
            length = reach_length * max(round(length / reach_length), 1)
    if total / length > MAX_SHEETS:
        raise LimitError(
            tr(
                "SHEET_LENGTH {length:g} m gives more than the limit of {limit} strip maps. "
                "Use {enough} m or more.",
                length=length,
                limit=MAX_SHEETS,
                enough=math.ceil(total / MAX_SHEETS),
            )
        )
    return cut_levees(site.levees, length)


def strip_view(site: Site, sheet: Reach) -> View:
    """Turned so that stations rise from left to right."""
    first, last = site.levees[sheet.levee].to_xy(np.array([sheet.start, sheet.end]), 0.0)
    angle = math.degrees(math.atan2(last[1] - first[1], last[0] - first[0]))
    return View.of(_edges(site, [sheet]), angle)


def site_view(site: Site, paper_width: float, paper_height: float) -> View:
    """All levees: north up, unless turning the map shows them clearly larger."""
    points = _edges(site, [Reach(i, levee.start, levee.end) for i, levee in enumerate(site.levees)])

    def size(view: View) -> float:
        return max(view.width / paper_width, view.height / paper_height) * (
            1.2 if view.angle else 1
        )

    return min((View.of(points, float(angle)) for angle in range(-90, 90, 5)), key=size)


def _edges(site: Site, spans: Sequence[Reach]) -> np.ndarray:
    sides = np.array([-site.half_width, site.half_width])
    return np.vstack(
        [site.levees[levee].to_xy(np.linspace(a, b, 200)[:, None], sides) for levee, a, b in spans]
    )

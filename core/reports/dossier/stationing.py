"""One axis of stations for the dossier's figures, with the row of priorities over it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ...review.priorities import Priorities
from ...review.review import Review
from ...spatial.frame.reaches import Reach
from ...spatial.frame.site import Places
from ..ground.spacing import text_width
from ..review.answers import results_of
from ..review.phrases import levee_name, short_name
from ..review.strip_maps import round_length
from ..style import plain

#: The reaches that the first page lists, and that have pages of their own.
FIRST = 5
FONT, INK, MUTED = 8.0, "#1a1a1a", "#555555"
_GAP = 0.02  # between two levees, as a share of their length


class StationAxis:
    """Spans of levee laid end to end between two places on a figure, in inches from its left."""

    def __init__(
        self, figure: Figure, review: Review, spans: Sequence[Reach], left: float, right: float
    ) -> None:
        self.figure, self.review, self.spans = figure, review, spans
        self._left, self._width = left, right - left
        lengths = np.array([span.end - span.start for span in spans])
        gap = _GAP * lengths.sum()
        ends = np.cumsum(lengths + gap) - gap
        self._spans = {span.levee: (span, end - span.end) for span, end in zip(spans, ends)}
        self.length = float(ends[-1])
        #: The reaches that are shown, and where each begins and ends.
        self.reaches = [
            index
            for index, (levee, start, end) in enumerate(review.reaches)
            if any(s.levee == levee and s.start < end and start < s.end for s in spans)
        ]
        own = [review.reaches[index] for index in self.reaches]
        self.starts = np.array([self.x(reach.levee, reach.start) for reach in own])
        self.widths = np.array([self.x(reach.levee, reach.end) for reach in own]) - self.starts
        self.middles = self.starts + self.widths / 2

    @classmethod
    def of_site(cls, figure: Figure, review: Review, left: float, right: float) -> StationAxis:
        levees = enumerate(review.survey.site.levees)
        return cls(figure, review, [Reach(i, own.start, own.end) for i, own in levees], left, right)

    def x(self, levee: int, station: Any) -> Any:
        span, shift = self._spans[levee]
        return np.clip(station, span.start, span.end) + shift

    def x_of(self, places: Places) -> np.ndarray:
        """NaN for what is not shown. What lies past a levee's end is drawn there."""
        found = np.full(len(places), np.nan)
        for span in self.spans:
            levee = self.review.survey.site.levees[span.levee]
            at = np.clip(places.station, levee.start, levee.end)
            own = (places.levee == span.levee) & (at >= span.start) & (at <= span.end)
            found[own] = self.x(span.levee, at[own])
        return found

    def fits(self, text: str, size: float = FONT) -> bool:
        """Whether a usual reach is as wide as this text."""
        return text_width(text, size) <= np.median(self.widths) * self._width / self.length

    def row(self, bottom: float, height: float, label: str = "", detail: str = "") -> Any:
        """A bare panel, in inches from the figure's foot, with its name at the figure's left."""
        size = np.tile(self.figure.get_size_inches(), 2)
        panel = self.figure.add_axes(tuple((self._left, bottom, self._width, height) / size))
        panel.set(xlim=(0, self.length), xticks=[], yticks=[], frame_on=False)
        middle = bottom + height / 2 + 0.065 * bool(detail)
        for text, y, look in (
            (label, middle, {"size": FONT + 0.5, "weight": "bold", "color": INK}),
            (detail, middle - 0.14, {"size": FONT - 0.5, "color": MUTED}),
        ):
            self.figure.text(0, y / size[1], plain(text), va="center", **look)
        return panel

    def label_stations(self, panel: Any) -> None:
        """Under a panel. With several levees, each one's name follows."""
        levees, ticks, texts = self.review.survey.site.levees, [], []
        size, inch = self.review.settings.reach_length, self.length / self._width
        for index, start, end in self.spans:
            room = (text_width(levees[index].label(end), FONT) + 0.15) * inch
            step = size * math.ceil(room / size) if end - start > 3 * size else round_length(room)
            last = end + 1 if index == self.spans[-1].levee else end - room / 2
            stations = step * np.arange(math.ceil((start - 1) / step), last / step)
            ticks += self.x(index, stations).tolist()
            texts += [plain(levees[index].label(station)) for station in stations]
            if len(self.spans) > 1:
                most = max(int((end - start) / inch / text_width("語", FONT)), 7)
                panel.annotate(
                    plain(short_name(levee_name(levees[index]), most)),
                    (self.x(index, (start + end) / 2), 0),
                    (0, -15),
                    xycoords=("data", "axes fraction"),
                    textcoords="offset points",
                    **{"ha": "center", "va": "top", "size": FONT, "weight": "bold"},
                )
        panel.set_xticks(ticks)
        panel.set_xticklabels(texts)
        panel.tick_params(axis="x", labelsize=FONT, length=2.5, pad=1.5, color=MUTED)

    def draw_priorities(self, panel: Any, priorities: Priorities) -> None:
        """Each reach in its result's colour. The first few are circled, as on the map."""
        results, scale = results_of(self.review, priorities)
        colours = [scale[results[reach]][1] for reach in self.reaches]
        edge = {"ec": "white", "lw": 0.8 if self.fits("1") else 0}
        panel.broken_barh(list(zip(self.starts, self.widths)), (0, 1), fc=colours, **edge)
        panel.set_ylim(0, 1)
        room = text_width(f"{len(results)}.", FONT - 1) * self.length / self._width
        for reach, x, width in zip(self.reaches, self.middles, self.widths):
            number = priorities.reaches[reach].priority
            look: dict[str, Any] = {"ha": "center", "va": "center_baseline", "size": FONT}
            if number <= FIRST:
                level = 20 - 2 * number
                disc = {"ms": 12.5, "mfc": "white", "mec": INK, "mew": 0.7, "clip_on": False}
                panel.plot(x, 0.5, "o", zorder=level, **disc)
                panel.text(x, 0.5, str(number), weight="bold", zorder=level + 1, **look)
            elif width >= room:
                look["size"] = FONT if width > 1.3 * room else FONT - 1.5
                panel.text(x, 0.5, str(number), color=INK, **look)

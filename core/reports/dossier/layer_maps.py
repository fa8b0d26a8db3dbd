"""The Kfs maps of the tested layers, straightened and widened so that a page holds kilometres."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ...i18n import tr
from ...review.by_layer.judging import LayerReview
from ...review.by_layer.measurements import highest_first, is_above
from ...review.priorities import Priorities
from ...review.review import Review
from ...spatial.frame.reaches import Reach
from ...spatial.rasters.legend import ColourClass, conductivity_classes, uncertainty_classes
from ..maps.longitudinal import KIND_LABELS, KIND_MARKERS, kinds_of_test
from ..review.phrases import in_metres, short_name
from ..style import RED, finish, new_figure, plain
from ..units import classes_in
from .stationing import FONT, INK, StationAxis

#: Layers on a page. One alone has its uncertainty under it.
MOST_LAYERS = 4
#: Inches: the figure, and the room left and right of the maps and under them.
_WIDTH, _HEIGHT, _LEFT, _RIGHT, _FOOT = 10.75, 6.2, 0.85, 1.65, 0.45
_CELLS = 360, 40  # along and across
_ABSENT = "#e3e3e3"


def review_classes(review: Review) -> list[ColourClass]:
    """One scale of K for all maps of a dossier: that of the tests, or else of the reaches."""
    values = review.survey.tests.values[review.rows]
    if not len(values):
        values = np.log10([layer.by_reach.kfs for layer in review.layers])
    return conductivity_classes(np.nanmin(values), np.nanmax(values))


def layers_figure(
    review: Review, priorities: Priorities, span: Reach, layers: Sequence[LayerReview]
) -> Figure:
    figure, site = new_figure(_WIDTH, _HEIGHT, arranged=False), review.survey.site
    axis = StationAxis(figure, review, [span], _LEFT, _WIDTH - _RIGHT)
    axis.draw_priorities(axis.row(_HEIGHT - 0.25, 0.24, tr("Priority")), priorities)
    along = np.linspace(span.start, span.end, 2 * _CELLS[0] + 1)[1::2]
    across = np.linspace(-site.half_width, site.half_width, 2 * _CELLS[1] + 1)[1::2]
    places = site.places(span.levee, along[:, None], across)
    found = [own.survey.predict(own.in_own_zones(places), exact=False) for own in layers]
    sd = np.concatenate([each.sd for each in found])
    scales = [review_classes(review), uncertainty_classes(np.nanmin(sd), np.nanmax(sd))]
    scales = scales[: 2 if len(layers) == 1 else 1]
    pitch = (_HEIGHT - 0.3 - _FOOT) / len(layers) / len(scales)
    panels: list[Any] = []
    has_absent = False
    for layer, prediction in zip(layers, found):
        is_absent = np.repeat(layer.is_absent_at(places[:: _CELLS[1]]), _CELLS[1])
        has_absent |= bool(is_absent.any())
        for values, classes, name in zip(prediction, scales, (tr("Median Kfs"), tr("Uncertainty"))):
            panel = axis.row(_HEIGHT - 0.3 - (len(panels) + 1) * pitch, pitch - 0.27)
            title = tr("{name}: {details}", name=layer.label, details=name) if layer.name else name
            panel.set_title(plain(title), loc="left", size=FONT + 1, weight="bold", pad=3)
            _draw_classes(axis, panel, values, classes, is_absent)
            _draw_tests(axis, panel, layer, classes if classes is scales[0] else None)
            panels.append(panel)
    axis.label_stations(panels[-1])
    panels[-1].set_xlabel(tr("Station (m)") if in_metres(review) else tr("Station"), size=FONT)
    _draw_keys(figure, review, scales, has_absent)
    return finish(figure)


def _draw_classes(
    axis: StationAxis, panel: Any, values: np.ndarray, classes: Sequence[ColourClass], absent: Any
) -> None:
    """With the river at the top."""
    colours = to_rgba_array([*(each.colour for each in classes), _ABSENT, "white"])
    codes = np.searchsorted([each.high for each in classes], values)
    codes = np.select([np.isnan(values), absent], [-1, -2], codes).reshape(_CELLS).T
    edge = axis.review.survey.site.half_width
    box = (0, axis.length, edge, -edge)
    panel.imshow(colours[codes], extent=box, aspect="auto", interpolation="nearest")
    panel.axhline(0, color="white", linewidth=0.6, linestyle="-.")
    panel.set(yticks=[-edge, 0, edge], frame_on=True)
    sides = tr("River {width:g} m", width=edge), "0", tr("Land {width:g} m", width=edge)
    for label, place in zip(panel.set_yticklabels(sides), ("top", "center", "bottom")):
        label.set_va(place)
    panel.tick_params(axis="y", labelsize=FONT - 0.5, length=2, pad=1.5)


def _draw_tests(
    axis: StationAxis, panel: Any, layer: LayerReview, classes: Sequence[ColourClass] | None
) -> None:
    """In the colours of `classes`, the highest of a boring last; without them, as white dots."""
    tests = layer.survey.tests
    rows = highest_first(tests, tests.used)[::-1]
    places = layer.survey.places[rows]
    x, y = axis.x_of(places), places.offset
    if classes is None:
        panel.plot(x, y, "o", ms=3, mfc="white", mec=INK, mew=0.5, clip_on=False)
        return
    codes = np.searchsorted([each.high for each in classes], tests.values[rows])
    colours, kinds = np.array([each.colour for each in classes])[codes], kinds_of_test(tests)[rows]
    size = 34 if np.isfinite(x).sum() < 300 else 14
    for kind in np.unique(kinds):
        own, look = kinds == kind, {"marker": KIND_MARKERS[kind], "clip_on": False, "zorder": 3}
        panel.scatter(x[own], y[own], size, colours[own], edgecolors="white", lw=0.8, **look)
    above = is_above(tests, layer.threshold)[rows] & np.isfinite(x)
    panel.plot(x[above], y[above], **_ring(), clip_on=False, zorder=4)
    if above.any():
        last = np.flatnonzero(above)[-1]
        way = 1 if x[last] < axis.length / 2 else -1
        panel.annotate(
            plain(short_name(tests.labels[rows[last]])),
            (x[last], y[last]),
            (12 * way, 14),
            textcoords="offset points",
            arrowprops={"arrowstyle": "-", "color": "white", "lw": 0.8, "shrinkB": 5},
            bbox={"fc": "white", "ec": "none", "pad": 1},
            **{"ha": "left" if way > 0 else "right", "va": "center", "size": FONT, "zorder": 2.5},
        )


def _ring() -> dict[str, Any]:
    return {"linestyle": "", "marker": "o", "ms": 9.5, "mfc": "none", "mec": RED, "mew": 1.2}


def _draw_keys(
    figure: Figure, review: Review, scales: Sequence[Sequence[ColourClass]], has_absent: bool
) -> None:
    def patches(classes: Sequence[ColourClass]) -> list[Any]:
        return [Patch(color=each.colour, label=each.label) for each in reversed(classes)]

    keys = patches(classes_in(scales[0], review.settings.report_unit))
    keys += [Patch(color=_ABSENT, label=tr("Probably absent"))] * has_absent
    for kind in np.unique(kinds_of_test(review.survey.tests)[review.rows]):
        look = {"linestyle": "", "marker": KIND_MARKERS[kind], "mfc": "white", "mec": INK}
        keys.append(Line2D([], [], label=tr(KIND_LABELS[kind]).replace(" or ", " or\n"), **look))
    keys.append(Line2D([], [], label=tr("Above the threshold"), **_ring()))
    left = 1 - (_RIGHT - 0.08) / _WIDTH
    style = {"fontsize": FONT - 0.5, "frameon": False, "borderaxespad": 0, "handlelength": 1.2}
    figure.legend(handles=keys, loc="upper left", bbox_to_anchor=(left, 0.92), **style)
    for classes in scales[1:]:
        place = {"loc": "lower left", "bbox_to_anchor": (left, _FOOT / _HEIGHT)}
        title = {"title": "SD log10 K", "title_fontsize": FONT}
        figure.legend(handles=patches(classes), **place, **title, **style)

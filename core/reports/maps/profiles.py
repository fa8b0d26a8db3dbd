"""Each layer's estimate along the centreline, with the tests that it was made from."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ...i18n import tr
from ...spatial.rasters.legend import scientific
from ...spatial.survey import Survey
from ..style import BLUE, GREY, ORANGE, RED, finish, new_figure, plain

_STATIONS = 600
#: In half widths: the middles of both slopes, and the centreline.
_OFFSETS = np.array([-0.6, 0.0, 0.6])
_MOST_PANELS = 6


def profile_figure(survey: Survey) -> Figure:
    """A panel for each layer of the levee that has most tests."""
    counts = np.bincount(survey.places.levee[survey.tests.used])
    index = int(counts.argmax() if len(counts) else survey.krigings[0].sample.levee)
    levee, layers = survey.site.levees[index], survey.layers[:_MOST_PANELS]
    figure = new_figure(8.6, 1.3 + 1.7 * len(layers))
    panels = figure.subplots(len(layers), 1, sharex=True, sharey=True, squeeze=False)[:, 0]
    stations = np.linspace(levee.start, levee.end, _STATIONS)
    places = survey.site.places(index, stations[:, None], _OFFSETS * survey.site.half_width)
    for panel, own in zip(panels, map(survey.of_layer, layers)):
        bands = own.mixture(places, exact=False).bands(survey.settings.threshold, own.ceiling)
        low, median, high = (
            np.log10(bands[name]).reshape(_STATIONS, -1) for name in ("kfs_p05", "kfs", "kfs_p95")
        )
        ends, label = (low.min(axis=1), high.max(axis=1)), tr("90 % intervals across the levee")
        panel.fill_between(stations, *ends, color=GREY, alpha=0.25, label=label)
        panel.plot(stations, median[:, 1], color=BLUE, label=tr("Median on the centreline"))
        _tests(panel, own, index)
        name = levee.name if len(survey.site.levees) > 1 else ""
        panel.set_title(plain(" ".join(filter(None, (name, own.layer_label)))), loc="left")
        panel.set(ylabel="K (m/s)", xlim=(levee.start, levee.end))
    panel.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    panel.yaxis.set_major_formatter(FuncFormatter(lambda value, _: scientific(10.0**value)))
    panel.xaxis.set_major_formatter(FuncFormatter(lambda value, _: levee.label(value)))
    panel.set_xlabel(tr("Station"))
    entries = {
        label: handle for each in panels for handle, label in zip(*each.get_legend_handles_labels())
    }
    panels[0].legend(
        entries.values(),
        entries,
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncol=3,
        fontsize="small",
        frameon=False,
    )
    return finish(figure)


def _tests(panel: Any, survey: Survey, levee: int) -> None:
    tests = survey.tests
    rows = tests.used[survey.places.levee[tests.used] == levee]
    side, is_weak, is_lens = (
        tests.side[rows],
        tests.is_estimate[rows],
        np.isin(rows, survey.lens_rows),
    )
    for chosen, marker, edge, face, label in (
        ((side == 0) & ~is_weak, "o", "black", "black", tr("Field test")),
        ((side == 0) & is_weak, "s", ORANGE, "none", tr("Estimate or laboratory value")),
        (side > 0, "^", "black", "none", tr("K is higher than this")),
        (side < 0, "v", "black", "none", tr("K is lower than this")),
        (is_lens, "D", RED, "none", tr("Stands apart")),
    ):
        if chosen.any():
            x, y = survey.places.station[rows[chosen]], tests.values[rows[chosen]]
            size = {"o": 3 if len(rows) < 600 else 1.5, "D": 8}.get(marker, 5)
            panel.plot(x, y, marker, markersize=size, color=edge, markerfacecolor=face, label=label)

"""The probability of exceeding each mechanism's limit, against the river's level."""

from __future__ import annotations

import math
from typing import Any

from matplotlib.figure import Figure

from ...checks.levels import ANY
from ...checks.registry import LABELS
from ...checks.results import SectionCheck
from ...i18n import tr
from ..style import BLUE, GREEN, GREY, ORANGE, RED, finish, new_figure

MECHANISM_COLOURS = {"gradient": ORANGE, "uplift": BLUE, "slide": GREEN}
_SMALL = 8


def fragility_figure(check: SectionCheck, width: float = 4.5, height: float = 3.3) -> Figure:
    """Without realisations, it shows only the flood and the critical level."""
    figure = new_figure(width, height)
    axes = figure.add_subplot()
    if (found := check.fragility) is not None:
        whole = 100 * found.chances[ANY]
        axes.fill_between(found.levels, whole, color="#dedede", lw=0, label=tr("Any limit"))
        for key, label in LABELS.items():
            if key in found.chances:
                colour = MECHANISM_COLOURS.get(key, "#4d4d4d")
                axes.plot(found.levels, 100 * found.chances[key], color=colour, label=tr(label))
        axes.set_xlim(found.levels[0], found.levels[-1])
    if check.proposed is not None and (found := check.proposed.fragility) is not None:
        label = tr("Any, with measures")
        axes.plot(found.levels, 100 * found.chances[ANY], "k--", lw=1, label=label)
    values = check.numbers()
    _level(axes, values["river"], tr("Flood"), GREY, ":")
    _level(axes, values["river_crit"], tr("First limit"), RED, "-.")
    axes.set_ylim(-2, 102)
    axes.set_xlabel(tr("River level (m)"), fontsize=_SMALL)
    axes.set_ylabel(tr("Probability of exceeding (%)"), fontsize=_SMALL)
    axes.tick_params(labelsize=_SMALL)
    axes.locator_params(axis="x", nbins=int(2 * width))
    if axes.get_legend_handles_labels()[0]:
        place = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.1}
        look = {"fontsize": _SMALL - 1, "frameon": False, "columnspacing": 1, "handlelength": 1.6}
        axes.legend(ncol=max(int(width / 1.6), 1), labelspacing=0.2, **place, **look)
    return finish(figure)


def _level(axes: Any, level: float, name: str, colour: str, style: str) -> None:
    if not math.isnan(level):
        axes.axvline(level, color=colour, ls=style, lw=1.1, label=f"{name} {level:.2f} m")

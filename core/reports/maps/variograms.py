"""The fitted variogram beside the binned ones."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from ...i18n import tr
from ...spatial.geostatistics.empirical import directional_variograms
from ...spatial.survey import Survey
from ..style import BLUE, GREY, ORANGE, finish, new_figure


def variogram_figure(survey: Survey, figure: Figure | None = None) -> Figure:
    """Two panels, along and across. Draws on `figure`, which should be empty, if one is given."""
    figure = figure or new_figure(8.6, 3.7)
    v, is_plane = survey.variogram, not survey.site.levees
    titles = (tr("Along the levee"), tr("Across the levee"))
    if is_plane:
        titles = (tr("Along the site's long axis"), tr("Across the site's long axis"))
    directions = directional_variograms(survey)
    most = max(binned.pairs.max(initial=1) for binned in directions)
    top = max(binned.semivariance[binned.pairs >= 5].max(initial=v.sill) for binned in directions)
    panels = figure.subplots(1, 2, sharey=True)
    for axis, (panel, binned, title) in enumerate(zip(panels, directions, titles)):
        lag = np.linspace(0, binned.longest, 200)
        model = v.semivariance(0.0, lag) if axis else v.semivariance(lag)
        panel.axhline(v.sill, color=GREY, linestyle=":", linewidth=1)
        panel.plot(lag, model, color=ORANGE, label=tr("Model"))
        if not is_plane:
            label = tr("Model, for the same pairs")
            panel.plot(binned.lag, binned.expected, "x", color=ORANGE, label=label)
        panel.scatter(
            binned.lag,
            np.clip(binned.semivariance, 0, 1.3 * top),
            s=10 + 70 * binned.pairs / most,
            color=BLUE,
            label=tr("Tests (larger for more pairs)"),
            zorder=3,
            clip_on=False,
        )
        if not len(binned.lag):
            panel.text(0.5, 0.9, tr("No pairs of tests"), ha="center", transform=panel.transAxes)
        panel.set(title=title, xlabel=tr("Lag (m)"), xlim=(0, binned.longest), ylim=(0, 1.3 * top))
    panels[0].set_ylabel(tr("Semivariance of log10 K"))
    panels[0].legend(loc="lower right", fontsize="small")
    return finish(figure)

"""From a layer of logs or tests to traced centrelines."""

from __future__ import annotations

from ..formats.tables.declarations import ReadOptions
from ..i18n import tr
from ..progress import Progress
from ..spatial.tracing.trace import Traced, trace_levees
from .layers import Crs, Layer, metric_crs


def trace_layer(layer: Layer, options: ReadOptions, progress: Progress) -> tuple[Traced, Crs]:
    """The lines and their posts, and the metric CRS that they are in."""
    crs = metric_crs([layer])
    if layer.has_places and layer.crs is None:
        progress.warn(
            tr(
                "{table} has no CRS. Its coordinates are taken as they are, as metres.",
                table=layer.table.title,
            )
        )
    return trace_levees(layer.table, layer.points(crs), options, progress), crs

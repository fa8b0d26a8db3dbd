"""`kfs_mapper.trace_levee`."""

from __future__ import annotations

from dataclasses import dataclass

import geopandas

from ..core.jobs.tracing import trace_layer
from .call import Call
from .frames import Data, point_frame, shape_frame
from .keywords import TableKeywords, Unpack


@dataclass(frozen=True)
class TracedLevee:
    """For the `centerline` and the `posts` of the other functions."""

    #: Each is drawn with the river on its left.
    lines: geopandas.GeoDataFrame
    #: Empty where the borings' names hold no stations.
    posts: geopandas.GeoDataFrame


def trace_levee(logs: Data, **keywords: Unpack[TableKeywords]) -> TracedLevee:
    """Propose a centreline for each bank, through the crest borings of logs or tests."""
    with Call(keywords, TableKeywords) as call:
        traced, crs = trace_layer(call.layer(logs, "logs"), call.options, call.progress)
        return TracedLevee(
            call.with_reading(shape_frame(traced.line_columns, traced.lines, crs)),
            point_frame(traced.post_columns, traced.post_points, crs),
        )

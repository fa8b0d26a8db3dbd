"""The public survey of the Ane river levees, in the plane system of its centreline."""

import json
from functools import cache

import numpy as np
from osgeo import osr

from kfs_mapper.core.formats.borings.boring_xml import import_boring
from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.ground.imports import with_layers
from kfs_mapper.core.ground.reading import read_logs
from kfs_mapper.core.spatial.frame.levee import Levee
from kfs_mapper.core.spatial.frame.site import Site


def to_plane(points):
    systems = osr.SpatialReference(), osr.SpatialReference()
    for system, code in zip(systems, (6668, 6674)):
        system.ImportFromEPSG(code)
        system.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return np.array(osr.CoordinateTransformation(*systems).TransformPoints(points.tolist()))[:, :2]


@cache
def ane_survey(data):
    """The imported survey, its logs, and the left bank."""
    folder = data / "ane_river"
    survey = with_layers(import_boring(folder / "borings.zip"))
    logs = read_logs(Table.from_columns(survey.logs), to_plane(survey.log_points))
    line = json.loads((folder / "left_bank.geojson").read_text())["features"][0]["geometry"]
    return survey, logs, Site((Levee("left", np.array(line["coordinates"])),), 40.0)

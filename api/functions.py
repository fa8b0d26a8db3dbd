"""`kfs_mapper.compute_kfs` and `kfs_mapper.krige`.

Their keywords are the Processing parameters in lower case. Warnings go to the logger `kfs_mapper`.
"""

from __future__ import annotations

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import pandas
from pyproj import CRS

from ..core.errors import InputError
from ..core.files import atomic_path
from ..core.formats.cells.units import get_unit
from ..core.formats.tables.declarations import ReadOptions
from ..core.formats.tables.reading import READING_SHEETS, TEST_SHEETS
from ..core.i18n import tr
from ..core.methods.common import batch
from ..core.methods.common.model import Settings
from ..core.methods.common.surroundings import Site
from ..core.spatial.frame.centerline import read_sections
from ..core.spatial.frame.zones import Zones, polygon_names
from ..core.spatial.mapping import cross_validation_columns, fit_survey, prediction_columns
from ..core.spatial.rasters.legend import conductivity_classes, raster_style
from ..core.spatial.rasters.raster import write_raster
from ..core.spatial.settings import MapSettings
from ..core.spatial.survey import Survey
from .frames import LOGGED, Data, Layer, Reader, point_array
from .geometry import metric_crs, read_points, read_shapes

#: By keyword, the dimension whose unit it gives for columns that name none.
UNIT_KEYWORDS = {
    "length_unit": "length",
    "area_unit": "area",
    "volume_unit": "volume",
    "time_unit": "time",
    "flow_unit": "flow",
    "k_unit": "conductivity",
    "alpha_unit": "per_length",
    "temp_unit": "temperature",
}
TABLE_KEYWORDS = ("decimal_mark", "date_order", "encoding", "sheet")
CENTERLINE_KEYWORDS = ("levee_field", "side_field", "station_field")


def compute_kfs(tests: Data, readings: Data | None = None, **keywords: Any) -> pandas.DataFrame:
    """Every row and column of `tests`, followed by `kfs` in m/s, `status` and the working.

    A GeoDataFrame, or a table with coordinates, gives a GeoDataFrame. A bad row stays, flagged.
    """
    reader = _take_reader(keywords)
    settings = Settings(**keywords)
    layer = reader.read(tests, "tests", TEST_SHEETS)
    record = None if readings is None else reader.read(readings, "readings", READING_SHEETS).table
    site = Site(None if layer.shapes is None else point_array(layer.shapes))
    return layer.extended(
        batch.compute_kfs(layer.table, record, settings, reader.options, LOGGED, site)
    )


@dataclass(frozen=True)
class KfsMap:
    """A fitted map. `survey` has the variogram, the warnings and the core's other results."""

    survey: Survey
    #: The metric CRS that distances are measured and the raster is written in.
    crs: CRS | None
    _tests: Layer
    _reader: Reader
    _inputs: dict[str, object]

    def predict(self, targets: Data) -> pandas.DataFrame:
        """`targets`, with the seven bands as columns."""
        layer = self._reader.read(targets, "targets")
        return layer.extended(prediction_columns(self.survey, read_points(layer, self.crs), LOGGED))

    def cross_validation(self) -> pandas.DataFrame:
        """The tests, each with its estimate from all the others."""
        return self._tests.extended(cross_validation_columns(self.survey))

    def write(self, path: str | Path) -> None:
        """Write the GeoTIFF, and beside it the .qml that styles it in QGIS."""
        check_raster_path(Path(path))
        summary = write_raster(self.survey, path, self.crs.to_wkt() if self.crs else "", LOGGED)
        style = raster_style(conductivity_classes(*summary.limits["log10_k"]))
        with atomic_path(Path(path).with_suffix(".qml")) as scratch:
            scratch.write_text(style, encoding="utf-8")

    def write_report(self, path: str | Path) -> None:
        from ..core.figures.maps.kriging_report import kriging_report

        with atomic_path(path) as scratch:
            kriging_report(self.survey, self._inputs).write(scratch)


def krige(
    tests: Data,
    centerline: Data | None = None,
    zones: Data | None = None,
    *,
    zone_field: str = "",
    **keywords: Any,
) -> KfsMap:
    """Fit a map of log10 K to test results: along the levee, or else in the plane."""
    names = {field.name for field in fields(MapSettings)}
    inputs = {name.upper(): value for name, value in keywords.items() if name not in names}
    reader = _take_reader(keywords)
    line_fields = [keywords.pop(name, "") for name in CENTERLINE_KEYWORDS]
    settings = MapSettings(**keywords)
    given = {"tests": tests, "centerline": centerline, "zones": zones}
    layers = {name: reader.read(data, name) for name, data in given.items() if data is not None}
    crs = metric_crs(list(layers.values()))
    for name, layer in layers.items():
        inputs[name.replace("tests", "input").upper()] = layer.table.name
        if layer.frame.crs is None:
            LOGGED.warn(
                tr(
                    "{table} has no CRS. Its coordinates are taken as they are, as metres.",
                    table=layer.table.title,
                )
            )
    sections = polygons = None
    if lines := layers.get("centerline"):
        sections = read_sections(lines.table, read_shapes(lines, crs), *line_fields)
    if areas := layers.get("zones"):
        inputs["ZONE_FIELD"] = zone_field
        zone_names = polygon_names(areas.table, zone_field)
        polygons = Zones.from_features(zip(zone_names, read_shapes(areas, crs)))
    results = layers["tests"]
    points = read_points(results, crs)
    survey = fit_survey(results.table, points, sections, polygons, settings, reader.options, LOGGED)
    return KfsMap(survey, crs, results, reader, inputs)


def check_raster_path(path: Path) -> None:
    if path.suffix.lower() not in (".tif", ".tiff"):
        raise InputError(tr("The name {path} must end in {endings}.", path=path, endings=".tif"))


def _take_reader(keywords: dict[str, Any]) -> Reader:
    """Remove from `keywords` those that say how to read a table."""
    units = {kind: keywords.pop(name) for name, kind in UNIT_KEYWORDS.items() if name in keywords}
    for dimension, unit in units.items():
        get_unit(unit, dimension)
    others = {name: keywords.pop(name) for name in TABLE_KEYWORDS if name in keywords}
    options = ReadOptions(units, keywords.pop("columns", {}), progress=LOGGED, **others)
    return Reader(options, keywords.pop("crs", None), keywords.pop("x_is_northing", False))

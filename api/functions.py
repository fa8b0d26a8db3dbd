"""`kfs_mapper.compute_kfs` and `kfs_mapper.krige`.

Their keywords are the Processing parameters in lower case. Warnings go to the logger `kfs_mapper`.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

import pandas
from pyproj import CRS

from ..core.errors import InputError
from ..core.files import atomic_files, atomic_path
from ..core.formats.tables.reading import READING_SHEETS, TEST_SHEETS
from ..core.i18n import tr
from ..core.jobs import field_tests, maps
from ..core.methods.common import batch
from ..core.methods.common.model import Settings
from ..core.spatial.mapping import cross_validation_columns
from ..core.spatial.settings import MapSettings
from ..core.spatial.survey import Survey
from .call import Call
from .frames import LOGGED, Data, FilePath
from .geometry import FrameLayer
from .keywords import ComputeKeywords, MapKeywords, Unpack

CENTERLINE_KEYWORDS = ("levee_field", "side_field", "station_field")


def compute_kfs(
    tests: Data,
    readings: Data | None = None,
    *,
    soils: Data | None = None,
    zones: Data | None = None,
    **keywords: Unpack[ComputeKeywords],
) -> pandas.DataFrame:
    """Every row and column of `tests`, followed by `kfs` in m/s, `status` and the working.

    A GeoDataFrame, or a table with coordinates, gives a GeoDataFrame. A bad row stays, flagged.
    """
    with Call(keywords, ComputeKeywords) as call:
        settings, layer = call.settings(Settings), call.layer(tests, "tests", TEST_SHEETS)
        record = call.table(readings, "readings", READING_SHEETS)
        others = call.optional_layer(soils, "soils"), call.optional_layer(zones, "zones")
        site = field_tests.read_site(layer, *others, call.text("zone_field"), LOGGED)
        columns = batch.compute_kfs(
            layer.table, record, settings, call.options, call.progress, site
        )
        return call.with_reading(layer.extended(columns))


@dataclass(frozen=True)
class KfsMap:
    """A fitted map. `survey` has the variogram, the warnings and the core's other results."""

    survey: Survey
    #: The metric CRS that distances are measured and the raster is written in.
    crs: CRS | None
    _tests: FrameLayer
    _call: Call
    _inputs: dict[str, object]

    @property
    def reading(self) -> str:
        """How the tables were read: each column's header, meaning, unit and first values."""
        return self._call.reading

    @property
    def layers(self) -> tuple[str, ...]:
        """The layers of the ground that have tests, top first. `survey.layer` is the mapped one."""
        return tuple(self.survey.layers)

    def of_layer(self, name: str) -> KfsMap:
        """The map of another of `layers`, from the same fit."""
        return replace(self, survey=self.survey.of_layer(name))

    def predict(self, targets: Data) -> pandas.DataFrame:
        """`targets`, with the seven bands as columns. A row may give a station and a depth."""
        layer = self._call.layer(targets, "targets", is_main=False)
        points, columns = maps.estimate_at(self.survey, layer, self.crs, self._call.options, LOGGED)
        return layer.placed(points, self.crs).extended(columns)

    def cross_validation(self) -> pandas.DataFrame:
        """The tests, each with its estimate from those at other places."""
        tests = self._tests.placed(self.survey.tests.points, self.crs)
        return tests.extended(cross_validation_columns(self.survey))

    def write(self, path: FilePath) -> None:
        """Write the GeoTIFF, and beside it the .qml that styles it in QGIS."""
        check_raster_path(Path(path))
        with atomic_path(Path(path).with_suffix(".qml")) as style:
            maps.write_map(self.survey, Path(path), style, self._wkt, LOGGED)

    def write_layer_maps(self, folder: FilePath) -> None:
        """Write a GeoTIFF for each of `layers`."""
        with atomic_files(folder) as scratch:
            maps.write_layer_maps(self.survey, scratch, self._wkt, LOGGED)

    def write_report(self, path: FilePath) -> None:
        from ..core.reports.maps.kriging_report import kriging_report

        with atomic_path(path) as scratch:
            kriging_report(self.survey, self._inputs).write(scratch)

    @property
    def _wkt(self) -> str:
        if self.crs is None:
            return ""
        return str((self.crs.sub_crs_list[0] if self.crs.is_compound else self.crs).to_wkt())


def krige(
    tests: Data | None = None,
    centerline: Data | None = None,
    zones: Data | None = None,
    *,
    logs: Data | None = None,
    posts: Data | None = None,
    **keywords: Unpack[MapKeywords],
) -> KfsMap:
    """Fit a map of log10 K to test results: along the levee, or else in the plane.

    With `logs`, `tests` may be None, and K is then assumed from the soils.
    """
    with Call(keywords, MapKeywords) as call:
        found, _ = fit_map(call, tests, centerline, zones, logs, posts)
        maps.tell_of_other_layers(found.survey, LOGGED)
        return found


def fit_map(
    call: Call, tests: Data | None, *others: Data | None, needs_stations: bool = False
) -> tuple[KfsMap, maps.SurveyLayers]:
    """`others` are the centreline, the zones, the logs and the posts."""
    settings = call.settings(MapSettings)
    results = call.layer(pandas.DataFrame() if tests is None else tests, "tests", TEST_SHEETS)
    names = ("centerline", "zones", "logs", "posts")
    given = dict(zip(names, map(call.optional_layer, others, names)))
    layers = maps.SurveyLayers(
        results,
        zone_field=call.text("zone_field"),
        post_field=call.text("post_field"),
        line_fields=[*map(call.text, CENTERLINE_KEYWORDS)],
        **given,
    )
    survey, crs = maps.map_survey(
        layers, settings, call.options, call.progress, needs_stations=needs_stations
    )
    inputs = {name: value for name, value in call.keywords.items() if name not in vars(settings)}
    inputs |= {n: each.table.name for n, each in {"input": results, **given}.items() if each}
    return KfsMap(survey, crs, results, call, {n.upper(): v for n, v in inputs.items()}), layers


def check_raster_path(path: Path) -> None:
    if path.suffix.lower() not in (".tif", ".tiff"):
        raise InputError(tr("The name {path} must end in {endings}.", path=path, endings=".tif"))

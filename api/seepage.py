"""`kfs_mapper.cut_sections` and `kfs_mapper.check_seepage`."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import geopandas
import numpy as np
import pandas
from pyproj import CRS

from ..core.checks import check
from ..core.checks.results import Seepage
from ..core.errors import InputError
from ..core.files import atomic_files, atomic_path
from ..core.flow.seepage.settings import SeepageSettings
from ..core.i18n import tr
from ..core.reports.seepage.export import export_sections
from ..core.sections.cutting import cut
from ..core.sections.cutting.settings import SectionSettings
from ..core.sections.cutting.tables import line_columns, section_rows
from ..core.sections.cutting.terrain import Dem, RasterBand
from ..core.soil.soils import read_soils
from .call import Call
from .frames import LOGGED, Data, FilePath, parse_crs, point_array, point_series, shape_frame
from .functions import KfsMap, fit_map
from .geometry import in_crs
from .keywords import SectionKeywords, SeepageKeywords, Unpack


@dataclass(frozen=True)
class CrossSections:
    #: A polygon for each soil, in offset and elevation. `check_seepage` takes them.
    sections: geopandas.GeoDataFrame
    #: Where each is cut, on the map.
    lines: geopandas.GeoDataFrame
    map: KfsMap

    @property
    def reading(self) -> str:
        """How the tables were read."""
        return self.map.reading


@dataclass(frozen=True)
class SeepageCheck:
    """An indicative check, which shows no reach to be safe."""

    #: A row for each section.
    results: pandas.DataFrame
    seepage: Seepage
    #: How the tables were read.
    reading: str

    def write_report(self, path: FilePath) -> None:
        from ..core.reports.seepage.report import seepage_report

        with atomic_path(path) as scratch:
            seepage_report(self.seepage, LOGGED).write(scratch)

    def export(self, folder: FilePath) -> None:
        """Write each section as DXF, with its soils and loads, and as a SEEP2D file."""
        with atomic_files(folder) as scratch:
            export_sections(self.seepage, scratch, LOGGED)


def cut_sections(
    tests: Data | None,
    centerline: Data,
    zones: Data | None = None,
    *,
    logs: Data | None = None,
    posts: Data | None = None,
    dem: FilePath | None = None,
    profiles: Data | None = None,
    soils: Data | None = None,
    **keywords: Unpack[SectionKeywords],
) -> CrossSections:
    """Cut each reach where it is weakest, with the surface of `profiles`, `dem` or a typical shape.

    With `logs`, `tests` may be None.
    """
    with Call(keywords, SectionKeywords) as call:
        settings, surveyed = call.settings(SectionSettings), call.table(profiles, "profiles")
        curves = call.table(soils, "soils")
        known = None if curves is None else read_soils(curves)
        mapped, _ = fit_map(call, tests, centerline, zones, logs, posts)
        survey = mapped.survey
        with opened_dem(dem, mapped.crs) as terrain:
            found = cut.cut_sections(
                survey, settings, terrain, surveyed, known, call.options, call.progress
            )
        lines = [section.line for section in found]
        return CrossSections(
            shape_frame(*section_rows(found, survey.site), None),
            shape_frame(line_columns(found, survey.site), lines, mapped.crs),
            mapped,
        )


def check_seepage(
    sections: Data,
    hydrograph: Data | None = None,
    *,
    curves: Data | None = None,
    **keywords: Unpack[SeepageKeywords],
) -> SeepageCheck:
    """Solve the flow through each section: steady, or through the flood of a `hydrograph`."""
    with Call(keywords, SeepageKeywords) as call:
        settings, layer = call.settings(SeepageSettings), call.layer(sections, "sections")
        tables = call.table(hydrograph, "hydrograph"), call.table(curves, "curves")
        found = check.check_seepage(
            layer.table, layer.shapes(None), settings, *tables, call.options, call.progress
        )
        return SeepageCheck(pandas.DataFrame(found.columns()), found, call.reading)


@contextmanager
def opened_dem(path: FilePath | None, crs: CRS | None) -> Iterator[Dem | None]:
    """The first band of a raster file, for points in `crs`."""
    if path is None:
        yield None
        return
    import rasterio

    try:
        Path(path).stat()  # so that nothing but a local file reaches GDAL
        file = rasterio.open(path)
    except OSError as error:
        raise InputError(tr("Cannot read {name}: {reason}", name=path, reason=error)) from error

    def read(left: int, top: int, width: int, height: int) -> np.ndarray:
        values = file.read(1, window=((top, top + height), (left, left + width)), masked=True)
        return values.astype(float).filled(np.nan) * file.scales[0] + file.offsets[0]

    with file:
        own = parse_crs(file.crs and file.crs.to_wkt())
        size = file.width, file.height
        band = RasterBand(file.transform.to_gdal(), *size, read, file.units[0] or "")
        band.report(Path(path).name, LOGGED)
        yield lambda points: band.sample(point_array(in_crs(point_series(points, crs), own)))

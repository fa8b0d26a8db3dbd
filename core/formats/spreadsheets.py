"""Reading .xls and .ods workbooks through GDAL, which QGIS bundles."""

from __future__ import annotations

import io
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..i18n import tr
from ..progress import Progress
from .limits import MAX_UNPACKED_BYTES, check_bytes, check_shape
from .tables.table import Grid

#: Without GDAL's own bindings, the API leaves these files to geopandas.
GDAL_SUFFIXES = (".xls", ".ods") if find_spec("osgeo") else ()

OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_OPEN_DOCUMENT = b"mimetypeapplication/vnd.oasis.opendocument.spreadsheet"
#: GDAL gives the cells as they are; finding the header and the numbers is our business.
_SETTINGS = {"HEADERS": "DISABLE", "FIELD_TYPES": "STRING"}


def needs_gdal(data: bytes, name: str) -> bool:
    """Whether a workbook is .xls or .ods."""
    is_ods = _OPEN_DOCUMENT in data[:200] or name.lower().endswith(".ods")
    return data.startswith(OLD_OFFICE) or is_ods


class GdalWorkbook:
    """The sheets of a workbook as text. GDAL tells nothing of merged cells or number formats."""

    def __init__(self, data: bytes, name: str, progress: Progress) -> None:
        self._name, self._progress = name, progress
        try:
            with _opened(data, name) as book:
                layers = map(book.GetLayer, range(book.GetLayerCount()))
                self._grids = {layer.GetName(): self._read(layer) for layer in layers}
        except (ImportError, RuntimeError, zipfile.BadZipFile) as error:
            raise InputError(
                tr(
                    "{name} is an .xls or .ods workbook that cannot be read here, or it has a "
                    "password. Save it as .xlsx or CSV.",
                    name=name,
                )
            ) from error
        self.sheets = list(self._grids)

    def grid(self, sheet: str) -> Grid:
        return self._grids[sheet]

    def _read(self, layer: Any) -> Grid:
        width = layer.GetLayerDefn().GetFieldCount()
        check_shape(self._name, layer.GetFeatureCount() - 1, width)
        rows, numbers = [], []
        for number, feature in enumerate(layer, 1):
            self._progress.check()
            row = [feature.GetFieldAsString(index) for index in range(width)]
            if "".join(row).strip():
                rows.append(row)
                numbers.append(number)
        return Grid(rows, numbers)


@contextmanager
def _opened(data: bytes, name: str) -> Iterator[Any]:
    """The workbook in a scratch file, since the XLS driver opens only real files."""
    from osgeo import gdal

    driver = "XLS" if data.startswith(OLD_OFFICE) else "ODS"
    if driver == "ODS":
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
        check_bytes(name, sum(member.file_size for member in members), MAX_UNPACKED_BYTES)
    settings = {f"OGR_{driver}_{key}": value for key, value in _SETTINGS.items()}
    before = {key: gdal.GetThreadLocalConfigOption(key) for key in settings}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"book.{driver.lower()}")
        path.write_bytes(data)
        gdal.PushErrorHandler("CPLQuietErrorHandler")
        try:
            for key, value in settings.items():
                gdal.SetThreadLocalConfigOption(key, value)
            book = gdal.OpenEx(str(path), gdal.OF_VECTOR, [driver])
            if book is None:
                raise RuntimeError(gdal.GetLastErrorMsg())
            yield book
        finally:
            gdal.PopErrorHandler()
            for key, old in before.items():
                gdal.SetThreadLocalConfigOption(key, old)

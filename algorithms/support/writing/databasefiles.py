"""Replacing tables in a GeoPackage, SpatiaLite file or geodatabase, in one transaction."""

from __future__ import annotations

import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from osgeo import gdal, ogr
from qgis.core import QgsCoordinateTransformContext

from ....core.files import cannot_write, scratch_beside
from ....core.i18n import tr
from ....core.progress import Progress
from ..reading.locations import Location
from .sinks import Rows
from .vectorfiles import StagedFile

#: By suffix, GDAL's driver for a file that holds many tables, and the options of a new one.
DATABASES = {
    ".gpkg": ("GPKG", []),
    ".gdb": ("OpenFileGDB", []),
    **{suffix: ("SQLite", ["SPATIALITE=YES"]) for suffix in (".sqlite", ".sqlite3", ".db")},
}


class StagedDatabase(ExitStack):
    """A context in which to `write` and `publish`. The file changes only if it ends well.

    It is changed in place, because QGIS may have its other tables open.
    """

    def __init__(self, path: Path) -> None:
        super().__init__()
        self._path = path
        self._staged: list[tuple[Location, Path]] = []
        self._dataset: Any = None

    def write(
        self,
        target: Location,
        rows: Rows,
        transforms: QgsCoordinateTransformContext,
        progress: Progress,
    ) -> str:
        """Write a table to a scratch file. Returns what will open the finished table."""
        file = self.enter_context(StagedFile(scratch_beside(self._path).with_suffix(".gpkg")))
        file.write(rows, transforms, progress)
        self._staged.append((target, file.scratch))
        return f"{self._path}|layername={target.part}"

    def publish(self) -> None:
        self.enter_context(self._transaction())
        for target, scratch in self._staged:
            source = gdal.OpenEx(str(scratch), gdal.OF_VECTOR)
            try:
                with self._checked():
                    self._drop(target.part)
                    self._copy(source.GetLayer(0), target)
            finally:
                del source  # or Windows could not remove the scratch file

    def _copy(self, source: Any, target: Location) -> None:
        """GDAL's CopyLayer would open a transaction of its own."""
        options = ["LAUNDER=NO"] if self._dataset.GetDriver().ShortName == "SQLite" else []
        options += [f"GEOMETRY_NAME={target.geometry_column}"] * bool(target.geometry_column)
        kind = source.GetSpatialRef(), source.GetGeomType()
        layer = self._dataset.CreateLayer(target.part, *kind, options)
        _succeed(layer is None or any(map(layer.CreateField, source.schema)))
        if layer.GetName().lower() != target.part.lower():  # each run would add another table
            advice = tr("This format does not allow the name. Try '{name}'.", name=layer.GetName())
            raise cannot_write(target.title, advice)
        order = list(range(len(source.schema)))  # by position: a format may respell a name
        for original in source:
            feature = ogr.Feature(layer.GetLayerDefn())
            feature.SetFromWithMap(original, True, order)
            feature.SetFID(original.GetFID())
            _succeed(layer.CreateFeature(feature))

    def _drop(self, table: str) -> None:
        # In SpatiaLite, GDAL lists a table that has no geometry only once it has been asked for.
        self._dataset.GetLayerByName(table)
        for index in range(self._dataset.GetLayerCount()):
            if self._dataset.GetLayer(index).GetName().lower() == table.lower():
                _succeed(self._dataset.DeleteLayer(index))
                return

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        is_new = not self._path.exists()
        try:
            with self._checked():
                self._dataset = self._open(is_new)
                _succeed(not self._dataset or self._dataset.StartTransaction(force=True))
            yield
            with self._checked():
                _succeed(self._dataset.CommitTransaction())
        except BaseException:
            if self._dataset:
                with suppress(RuntimeError):  # or what GDAL has put off would reach the old table
                    self._dataset.FlushCache()
                with suppress(RuntimeError):
                    self._dataset.RollbackTransaction()
            self._dataset = None
            if is_new and self._path.is_dir():
                shutil.rmtree(self._path, ignore_errors=True)
            elif is_new:
                self._path.unlink(missing_ok=True)
            raise
        self._dataset = None

    def _open(self, is_new: bool) -> Any:
        driver, options = DATABASES[self._path.suffix.lower()]
        if not is_new:
            flags = gdal.OF_VECTOR | gdal.OF_UPDATE | gdal.OF_VERBOSE_ERROR
            return gdal.OpenEx(str(self._path), flags)
        create = gdal.GetDriverByName(driver).Create
        return create(str(self._path), 0, 0, 0, gdal.GDT_Unknown, options)

    @contextmanager
    def _checked(self) -> Iterator[None]:
        try:
            yield
        except RuntimeError as error:
            raise cannot_write(self._path, error) from None


def _succeed(status: int) -> None:
    """GDAL raises or returns a status, as any other plugin may have set it to."""
    if status:
        raise RuntimeError(gdal.GetLastErrorMsg())

"""Writing a vector output to a file, which replaces an older one only once it is complete."""

from __future__ import annotations

import codecs
import math
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsField,
    QgsFields,
    QgsVectorFileWriter,
    QgsWkbTypes,
)

from ....core.errors import InputError
from ....core.files import cannot_write, file_error, scratch_beside
from ....core.formats.tables.coordinates import has_coordinates
from ....core.formats.tables.fields import cut_bytes, shapefile_names
from ....core.formats.tables.table import Table
from ....core.formats.tables.writing import table_text, write_table
from ....core.i18n import tr
from ....core.progress import Progress
from ..compat import make_field, to_python
from .sinks import Rows

_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg", ".qpj", ".qix", ".sbn", ".sbx")
_SHAPEFILE_TEXT_BYTES = 254
_MOST_DECIMALS = 60
_MAPINFO = (".tab", ".mif")
#: The one format that is a folder.
_GEODATABASE = ".gdb"


class StagedFile:
    """A context in which to `write` and `publish`. An error in it puts the older file back."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._is_shapefile = path.suffix.lower() in (".shp", ".dbf")
        self._moves: list[tuple[Path, Path]] = []

    def __enter__(self) -> StagedFile:
        with self._named_errors():
            _require_no_folder(self._path)
            self._path.parent.mkdir(parents=True, exist_ok=True)
            # Not mkdtemp: on Windows it retries without end in a folder that is closed to us, and
            # files keep its owner-only rights when they are moved out of it.
            self._folder = scratch_beside(self._path).with_suffix(".kfs")
            self._folder.mkdir()
            for name in ("new", "old"):
                (self._folder / name).mkdir()
        return self

    def __exit__(self, failure: object, *_details: object) -> None:
        for origin, destination in reversed(self._moves) if failure else ():
            with suppress(OSError):
                destination.replace(origin)
        if not failure or not any((self._folder / "old").iterdir()):
            shutil.rmtree(self._folder, ignore_errors=True)

    @property
    def scratch(self) -> Path:
        """Where to write. Whatever else is written beside it is published too."""
        return self._folder / "new" / self._path.name

    def targets(self) -> list[Path]:
        """The files that `publish` will make or replace."""
        return [self._path.with_name(file.name) for file in sorted(self.scratch.parent.iterdir())]

    def write(
        self,
        rows: Rows,
        transforms: QgsCoordinateTransformContext,
        progress: Progress,
        encoding: str = "",
        layer_name: str = "",
    ) -> None:
        """`encoding` is Qt's name for it. It counts only where the format leaves it open."""
        scratch, suffix = self.scratch, self._path.suffix.lower()
        if suffix not in (".csv", ".shp", ".dbf", *_MAPINFO) or encoding.lower() == "system":
            encoding = ""  # "System" is what a dialog says when nobody has chosen
        codec = _codec(encoding or "UTF-8", rows, progress)
        with self._named_errors():
            if suffix in (".csv", ".xlsx"):
                _write_spreadsheet(scratch, rows, codec, layer_name)
                return
            if "a".encode(codec) != b"a":  # in UTF-16 a zero byte would end each name and text
                raise _unusable_encoding(encoding)
            if self._is_shapefile:
                fields, features = _fit_shapefile(rows, progress)
            else:
                is_database = suffix in (".gpkg", ".sqlite")
                fields = rows.database_fields() if is_database else rows.fields()
                features = rows.features(progress)
            options = _save_options(scratch, encoding, "" if self._is_shapefile else layer_name)
            if suffix in _MAPINFO and codec != "utf-8":  # GDAL then names it in the file's header
                others = [each for each in options.layerOptions if not each.startswith("ENCODING=")]
                options.layerOptions = [*others, f"ENCODING={codec.upper()}"]
                options.fileEncoding = "UTF-8"
            _write_with_ogr(scratch, rows, fields, features, transforms, options)

    def publish(self) -> Path:
        """Move the new files into place, and return the one to open."""
        targets = self.targets()
        # An index or journal of the older file would pass for the new one's.
        stale = [Path(f"{self._path}{ending}") for ending in ("-wal", "-shm", "-journal")]
        if self._is_shapefile:
            stale += [self._path.with_suffix(suffix) for suffix in _SHAPEFILE_PARTS]
        with self._named_errors():
            for old in dict.fromkeys([*targets, *stale]):
                _require_no_folder(old)
                if old.exists():
                    self._move(old, self._folder / "old" / old.name)
            for target in targets:
                self._move(self.scratch.with_name(target.name), target)
        mains = (self._path, self._path.with_suffix(".shp"), self._path.with_suffix(".dbf"))
        return next((main for main in mains if main in targets), self._path)

    def _move(self, origin: Path, destination: Path) -> None:
        origin.replace(destination)
        self._moves.append((origin, destination))

    @contextmanager
    def _named_errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise file_error(self._path, error) from error


def _require_no_folder(path: Path) -> None:
    """A folder is replaced only if it is a geodatabase, which holds a file called `gdb`."""
    is_geodatabase = path.suffix.lower() == _GEODATABASE and (path / "gdb").is_file()
    if path.is_dir() and not is_geodatabase:
        raise InputError(tr("{name} is not a file.", name=path))


def _unusable_encoding(name: str) -> InputError:
    return InputError(tr("This file cannot be in the encoding '{name}'. Choose UTF-8.", name=name))


def _codec(encoding: str, rows: Rows, progress: Progress) -> str:
    """Python's name for an encoding, with a warning if it lacks characters of these rows."""
    try:
        codec = codecs.lookup(encoding).name
    except LookupError:
        raise _unusable_encoding(encoding) from None
    if codec.startswith("utf"):
        return codec
    codec = codec.replace("shift_jis", "cp932")  # which is what Qt and Windows mean by it
    texts = (cell for row in rows.attributes() for cell in row if isinstance(cell, str))
    used = set("".join([*rows.fields().names(), *texts]))
    if lost := sorted(character for character in used if not character.encode(codec, "ignore")):
        progress.warn(
            tr(
                "The encoding {name} lacks {characters}, which are lost. UTF-8 keeps them.",
                name=encoding,
                characters=" ".join(lost[:20]),
            )
        )
    return codec


def _save_options(path: Path, encoding: str, layer_name: str) -> Any:
    options = QgsVectorFileWriter.SaveVectorOptions()
    suffix = path.suffix.lower()
    drivers = {".dbf": "ESRI Shapefile", _GEODATABASE: "OpenFileGDB"}
    options.driverName = drivers.get(suffix) or QgsVectorFileWriter.driverForExtension(suffix)
    if not options.driverName:
        raise cannot_write(path.name, tr("QGIS knows no vector format with this extension."))
    options.fileEncoding, options.layerName = encoding or "UTF-8", layer_name
    options.datasourceOptions = QgsVectorFileWriter.defaultDatasetOptions(options.driverName)
    options.layerOptions = QgsVectorFileWriter.defaultLayerOptions(options.driverName)
    return options


def _write_with_ogr(
    path: Path,
    rows: Rows,
    fields: QgsFields,
    features: Iterator[QgsFeature],
    transforms: QgsCoordinateTransformContext,
    options: Any,
) -> None:
    writer = QgsVectorFileWriter.create(
        str(path), fields, rows.wkb_type, rows.crs, transforms, options
    )
    try:
        is_open = writer.hasError() == QgsVectorFileWriter.WriterError.NoError
        if not is_open or not all(map(writer.addFeature, features)):
            raise cannot_write(path.name, writer.errorMessage())
    finally:
        del writer  # closes the file, although a traceback holds on to this frame


def _write_spreadsheet(path: Path, rows: Rows, codec: str, sheet: str) -> None:
    """A spreadsheet has no geometry, so points become the columns x, y and crs."""
    fields = list(rows.fields())
    cells = [list(map(to_python, column)) for column in zip(*rows.attributes())]
    table = Table([field.name() for field in fields], cells or [[] for _ in fields])
    is_point = QgsWkbTypes.flatType(rows.wkb_type) == QgsWkbTypes.Type.Point
    if is_point and rows.geometries and not has_coordinates(table):
        points = [None if shape.isEmpty() else shape.vertexAt(0) for shape in rows.geometries]
        cells += [[None if point is None else point.x() for point in points]]
        cells += [[None if point is None else point.y() for point in points]]
        cells += [[rows.crs.authid()] * len(points)]
        fields += [make_field("x", float), make_field("y", float), make_field("crs", str)]
        table = Table([field.name() for field in fields], cells)
    if codec == "utf-8":
        write_table(path, replace(table, name=sheet))
    else:
        path.write_bytes(table_text(table).encode(codec, "replace"))
    if path.suffix.lower() == ".csv":  # without this QGIS loads every field as text
        path.with_suffix(".csvt").write_text(",".join(map(_csv_type, fields)) + "\n", "ascii")


def _csv_type(field: QgsField) -> str:
    if not field.isNumeric():
        return "String"
    return "Real" if _is_real(field) else "Integer64"


def _is_real(field: QgsField) -> bool:
    return bool(field.type() == make_field("", float).type())


def _fit_shapefile(rows: Rows, progress: Progress) -> tuple[QgsFields, Iterator[QgsFeature]]:
    """Fields wide enough for their values, since dBASE writes numbers without an exponent."""
    originals = rows.fields()
    columns = list(zip(*rows.attributes())) or [()] * originals.count()
    fields, too_long = QgsFields(), []
    for index, name in enumerate(shapefile_names(originals.names())):
        field = QgsField(originals.at(index))
        if name != field.name():
            progress.info(
                tr(
                    "In the shapefile '{header}' is called '{name}'.",
                    header=field.name(),
                    name=name,
                )
            )
        field.setName(name)
        if _is_real(field):
            _widen(field, columns[index])
        elif field.type() == make_field("", str).type():
            sizes = (len(text.encode()) for text in columns[index] if isinstance(text, str))
            longest = max(sizes, default=1)
            field.setLength(min(max(longest, 80), _SHAPEFILE_TEXT_BYTES))
            too_long += [index] * (longest > _SHAPEFILE_TEXT_BYTES)
        fields.append(field)
    for index in too_long:
        progress.warn(
            tr(
                "A shapefile holds 254 bytes of text, so '{name}' is cut short. "
                "A GeoPackage keeps all of it.",
                name=originals.at(index).name(),
            )
        )
    return fields, (_cut_text(feature, too_long) for feature in rows.features(progress))


def _widen(field: QgsField, values: tuple[Any, ...]) -> None:
    sizes = [abs(v) for v in values if isinstance(v, (int, float)) and v and math.isfinite(v)]
    smallest, largest = min(sizes, default=1.0), max([1.0, *sizes])
    decimals = min(max(15 - math.floor(math.log10(smallest)), 6), _MOST_DECIMALS)
    field.setPrecision(decimals)
    field.setLength(min(math.floor(math.log10(largest)) + 3 + decimals, 250))


def _cut_text(feature: QgsFeature, indices: list[int]) -> QgsFeature:
    for index in indices:
        text = feature.attribute(index)
        if isinstance(text, str) and len(text.encode()) > _SHAPEFILE_TEXT_BYTES:
            feature.setAttribute(index, cut_bytes(text, _SHAPEFILE_TEXT_BYTES - 3) + "…")
    return feature

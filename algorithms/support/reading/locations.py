"""Where the value of a layer parameter points: a file, a table in a file or server, or a layer."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import (
    QgsDataSourceUri,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsVirtualLayerDefinition,
)
from qgis.PyQt.QtCore import QUrl

from ....core.formats.tables.reading import is_table_path
from ..writing.servers import ServerTable

_SHAPEFILE = (".shp", ".dbf", ".shx")
#: The formats of which GDAL opens a whole folder as one source, with a layer for each file.
_FOLDER_LAYERS = (".shp", ".dbf", ".csv", ".tab", ".mif")
_SQLITE = (".gpkg", ".sqlite", ".sqlite3", ".db")
#: QGIS's `provider://uri` and its older `provider:uri`. A Windows drive has only one letter.
_PROVIDER = re.compile(r"([A-Za-z]\w{2,}):(?://)?(.*)", re.S)


@dataclass(frozen=True)
class Location:
    path: Path | None = None
    #: The sheet or table within the file; "" for all of it.
    part: str = ""
    #: The layer, if it is already loaded.
    layer: Any = None
    #: Whether a selection, filter or limit keeps only some of the features.
    partial: bool = False
    #: In place of a `path`.
    server: ServerTable | None = None
    #: What a destination calls its geometry in a database; "" leaves that to the format.
    geometry_column: str = ""

    @property
    def title(self) -> str:
        """For messages: a server's URI may hold a password."""
        return self.server.title if self.server else f"{self.path} {self.part}".strip()

    @property
    def is_table_file(self) -> bool:
        """Whether it is a file for our own reader."""
        path = self.path
        return path is not None and is_table_path(path) and (_is_file(path) or self._is_folder)

    @property
    def _is_folder(self) -> bool:
        """With a layer's name, a folder is GDAL's way to one of its files."""
        with suppress(OSError):
            return not self.part and self.layer is None and Path(self.path or "").is_dir()
        return False

    @property
    def cuts_headers(self) -> bool:
        """Whether it is a shapefile, whose field names may have been cut short."""
        return self.path is not None and self.path.suffix.lower() in (".shp", ".dbf")

    def is_overwritten_by(self, output: Location) -> bool:
        if self.server and output.server:
            return self.server.reads(output.server)
        if self.path is None or output.path is None:
            return False
        one, other = _main_file(self.path), _main_file(output.path)
        return _is_same_file(one, other) and (
            not self.part or not output.part or self.part.lower() == output.part.lower()
        )


def locate_input(value: Any, context: QgsProcessingContext) -> Location:
    partial = False
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        filtered = bool(getattr(value, "filterExpression", ""))
        partial = value.selectedFeaturesOnly or value.featureLimit >= 0 or filtered
        value = value.source
    layer = value if isinstance(value, QgsMapLayer) else None
    text = "" if layer is not None else destination_text(value, context)
    if text:
        layer = QgsProcessingUtils.mapLayerFromString(text, context, False)
    if layer is not None:
        return _locate(layer.providerType(), layer.source(), layer, partial)
    if not text:
        return Location()
    provider, separator, source = text.partition("://")
    if not separator or provider not in QgsProviderRegistry.instance().providerList():
        provider, source = "ogr", text
    # A URI may carry the user's own settings for geometry and delimiters.
    return _locate(provider, source, None, partial or provider != "ogr")


def _locate(provider: str, source: str, layer: Any = None, partial: bool = False) -> Location:
    if server := ServerTable.at(provider, source):
        return Location(layer=layer, partial=partial, server=server)
    parts = QgsProviderRegistry.instance().decodeUri(provider, source) or {}
    subset = parts.get("subset") or getattr(layer, "subsetString", str)()
    path = Path(parts["path"]) if parts.get("path") else None
    return Location(path, parts.get("layerName") or "", layer, partial or bool(subset))


def with_origins(location: Location, context: QgsProcessingContext) -> Iterator[Location]:
    """An input, and all that it draws on through joins, views, virtual layers, VRT or a folder."""
    pending, seen = [location], []
    while pending:
        location = pending.pop()
        if location not in seen:
            seen.append(location)
            pending += _origins(location, context)
            yield location


def _origins(location: Location, context: QgsProcessingContext) -> Iterator[Location]:
    layer = location.layer
    if isinstance(layer, QgsVectorLayer):
        yield from (locate_input(join.joinLayer(), context) for join in layer.vectorJoins())
    if isinstance(layer, QgsVectorLayer) and layer.providerType() == "virtual":
        yield from (locate_input(each.layerId(), context) for each in layer.dependencies())
        url = QUrl.fromEncoded(layer.source().encode())
        for each in QgsVirtualLayerDefinition.fromUrl(url).sourceLayers():
            if each.isReferenced():
                yield locate_input(each.reference(), context)
            else:
                yield _locate(each.provider(), each.source())
    if location.path:
        with suppress(RuntimeError, OSError):  # reading it will say what is wrong with it
            yield from _stored_origins(location.path, location.part.lower())


def _stored_origins(path: Path, part: str) -> Iterator[Location]:
    if path.is_dir():
        files = (file for file in path.iterdir() if file.suffix.lower() in _FOLDER_LAYERS)
        yield from (Location(file) for file in files if part in ("", file.stem.lower()))
    elif path.suffix.lower() == ".vrt" and path.is_file():
        dataset = gdal.OpenEx(str(path))
        yield from (Location(Path(name)) for name in (dataset and dataset.GetFileList()) or ())
    elif path.suffix.lower() in _SQLITE and part and path.is_file():
        yield from (Location(path, name) for name in _named_by_view(path, part))


def _named_by_view(path: Path, view: str) -> list[str]:
    """The tables and views that a view's SQL mentions; none if it is no view."""
    dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR)
    query = "SELECT lower(name), type, lower(sql) FROM sqlite_master WHERE type IN ('table','view')"
    if dataset is None or (found := dataset.ExecuteSQL(query)) is None:
        return []
    rows = [[row.GetField(index) for index in range(3)] for row in found]
    dataset.ReleaseResultSet(found)
    text = next((sql for name, kind, sql in rows if (name, kind) == (view, "view")), "")
    return [name for name, *_ in rows if re.search(rf"(?<!\w){re.escape(name)}(?!\w)", text)]


def locate_output(value: Any, context: QgsProcessingContext) -> Location:
    """What a destination names. It has neither a path nor a server if it is temporary."""
    text = destination_text(value, context)
    match = _PROVIDER.fullmatch(text)
    provider, text = (match[1].replace("postgis", "postgres"), match[2]) if match else ("ogr", text)
    if server := ServerTable.at(provider, text):
        return Location(server=server)
    if provider not in ("ogr", "spatialite"):
        return Location()
    if match and (uri := QgsDataSourceUri(text)).database():
        return Location(Path(uri.database()), uri.table(), geometry_column=uri.geometryColumn())
    if not text or text == "TEMPORARY_OUTPUT" or text.startswith("/vsi"):
        return Location()
    path, _, part = text.partition("|layername=")
    return Location(Path(path), part)


def destination_text(value: Any, context: QgsProcessingContext) -> str:
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        value = value.sink
    if isinstance(value, QgsProperty):
        value = value.value(context.expressionContext())[0]
    if isinstance(value, QgsMapLayer):
        return value.id()
    return str(value) if isinstance(value, (str, Path)) else ""


def _main_file(path: Path) -> Path:
    path = path.with_suffix(".dbf") if path.suffix.lower() in _SHAPEFILE else path
    try:
        return path.resolve()
    except OSError:  # Windows cannot resolve a path on some cloud drives and RAM disks
        return path.absolute()


def _is_same_file(one: Path, other: Path) -> bool:
    """Some network drives number every file 0, and `samefile` then takes them all for one."""
    if _is_file(one) and _is_file(other) and one.stat().st_ino:
        return one.samefile(other)
    return one == other


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # a name that is too long, or a folder that is closed to us
        return False

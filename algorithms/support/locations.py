"""Where the value of a layer parameter points: a file, a sheet or table in it, or a layer."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsDataSourceUri,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsProviderRegistry,
)

from ...core.formats.tables.reading import TABLE_SUFFIXES

_SHAPEFILE = (".shp", ".dbf", ".shx")


@dataclass(frozen=True)
class Location:
    path: Path | None = None
    #: The sheet or table within the file; "" for all of it.
    part: str = ""
    #: The layer, if it is already loaded.
    layer: Any = None
    #: Whether a selection, filter or limit keeps only some of the features.
    partial: bool = False

    @property
    def is_table_file(self) -> bool:
        """Whether it is a file for our own reader."""
        path = self.path
        return path is not None and path.suffix.lower() in TABLE_SUFFIXES and _is_file(path)

    @property
    def cuts_headers(self) -> bool:
        """Whether it is a shapefile, whose field names may have been cut short."""
        return self.path is not None and self.path.suffix.lower() in (".shp", ".dbf")

    def is_overwritten_by(self, output: Location) -> bool:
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
    if layer is None and not text:
        return Location()
    provider, source = ("ogr", text) if layer is None else (layer.providerType(), layer.source())
    for prefix in ("delimitedtext://", "ogr://"):
        if source.startswith(prefix):
            provider, source = prefix.removesuffix("://"), source.removeprefix(prefix)
    parts = QgsProviderRegistry.instance().decodeUri(provider, source) or {}
    subset = parts.get("subset") or getattr(layer, "subsetString", str)()
    path = Path(parts["path"]) if parts.get("path") else None
    # A URI may carry the user's own settings for geometry and delimiters.
    partial = partial or bool(subset) or (layer is None and provider != "ogr")
    return Location(path, parts.get("layerName") or "", layer, partial)


def locate_output(value: Any, context: QgsProcessingContext) -> Location:
    """The file that a destination names. It has no path if it is temporary or in a server."""
    text = destination_text(value, context)
    if text.startswith("ogr:"):
        uri = QgsDataSourceUri(text.removeprefix("ogr:"))
        if uri.database():
            return Location(Path(uri.database()), uri.table())
        text = text.removeprefix("ogr:")
    scheme, colon, _ = text.partition(":")
    in_provider = colon and len(scheme) > 2 and scheme.isalnum()
    if not text or text == "TEMPORARY_OUTPUT" or in_provider or text.startswith("/vsi"):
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

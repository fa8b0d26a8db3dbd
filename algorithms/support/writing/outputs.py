"""A run's outputs: none may replace an input, and they appear together or not at all."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    QgsFeatureSink,
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsRemappingProxyFeatureSink,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ....core.errors import InputError
from ....core.files import cannot_write
from ....core.i18n import tr
from ....core.progress import Progress
from ..reading.locations import (
    Location,
    destination_text,
    locate_input,
    locate_output,
    with_origins,
)
from .databasefiles import DATABASES, StagedDatabase
from .servers import StagedTables
from .sinks import Rows
from .vectorfiles import StagedFile

Styler = Callable[[QgsMapLayer], None]


class Destinations:
    """Where the outputs go. Making one refuses an output that would replace an input or another."""

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
    ) -> None:
        self.algorithm, self.parameters, self.context = algorithm, parameters, context
        self._inputs: list[tuple[str, Location]] = []
        for definition in algorithm.parameterDefinitions():
            name, kind = definition.name(), definition.type()
            if kind in ("source", "vector", "raster", "file"):
                location = locate_input(parameters.get(name), context)
                found = [location] if kind == "file" else with_origins(location, context)
                self._inputs += [(name, each) for each in found]
        taken = list(self._inputs)
        for name in (output.name() for output in algorithm.destinationParameterDefinitions()):
            _refuse_overwriting(taken, name, self[name])
            taken.append((name, self[name]))

    def __getitem__(self, name: str) -> Location:
        location = locate_output(self.parameters.get(name), self.context)
        definition = self.algorithm.parameterDefinition(name)
        if location.path is None or location.path.suffix or definition.type() != "sink":
            return location
        return replace(location, path=Path(f"{location.path}.{definition.defaultFileExtension()}"))

    def definition(self, name: str) -> QgsProcessingOutputLayerDefinition:
        """An output's options, which are all unset if it was given as plain text."""
        value = self.parameters.get(name)
        is_defined = isinstance(value, QgsProcessingOutputLayerDefinition)
        return value if is_defined else QgsProcessingOutputLayerDefinition()

    def settle(self, name: str) -> str:
        """The path of a file, raster or folder, the same from now on.

        Each time that QGIS is asked for a temporary one it makes up another. It also notes it down
        for loading, which is an error if the run then fails, so it is asked with a bare name.
        """
        definition = QgsProcessingOutputLayerDefinition(self.definition(name))
        bare = {name: destination_text(self.parameters.get(name), self.context) or None}
        path = self.algorithm.parameterAsFileOutput(bare, name, self.context)
        definition.sink = QgsProperty.fromValue(path)
        self.parameters[name] = definition
        return path

    def protect_inputs(self, name: str, paths: list[Path]) -> None:
        """For the files that come with an output, whose names are known only once it is made."""
        for path in paths:
            _refuse_overwriting(self._inputs, name, Location(path))


def _refuse_overwriting(taken: list[tuple[str, Location]], name: str, output: Location) -> None:
    for other, location in taken:
        if location.is_overwritten_by(output):
            raise InputError(
                tr(
                    "{name} would overwrite {other}: {path}. Choose another file or table.",
                    name=name,
                    other=other,
                    path=output.title,
                )
            )


class StagedOutputs(ExitStack):
    """A context in which to `write` layers and then `publish` them. An error in it undoes both."""

    def __init__(self, destinations: Destinations, progress: Progress) -> None:
        super().__init__()
        self._destinations, self._progress = destinations, progress
        self._context = destinations.context
        self._results: dict[str, str] = {}
        self._files: dict[str, StagedFile] = {}
        self._databases: dict[Path, StagedDatabase] = {}
        self._servers: dict[str, StagedTables] = {}
        #: Outputs that cannot be staged, and so are written last.
        self._direct: list[Callable[[], None]] = []

    def write(self, name: str, rows: Rows) -> None:
        target, definition = self._destinations[name], self._destinations.definition(name)
        options, transforms = definition.createOptions, self._context.transformContext()
        if definition.useRemapping() and (target.path or target.server):
            self._stage_appending(name, rows, target)
        elif target.server and target.server.provider == "postgres":
            if target.server.database not in self._servers:
                self._servers[target.server.database] = self.enter_context(StagedTables())
            tables = self._servers[target.server.database]
            self._results[name] = tables.write(target.server, rows, options, self._progress)
        elif target.path and target.part and target.path.suffix.lower() in DATABASES:
            key = target.path.absolute()
            if key not in self._databases:
                self._databases[key] = self.enter_context(StagedDatabase(target.path))
            database = self._databases[key]
            self._results[name] = database.write(target, rows, transforms, self._progress)
        elif target.path and not (target.part and target.path.exists()):
            file = self._files[name] = self.enter_context(StagedFile(target.path))
            layer_name = target.part or options.get("layerName") or ""
            encoding = options.get("fileEncoding") or ""
            file.write(rows, transforms, self._progress, encoding, layer_name)
            self._destinations.protect_inputs(name, file.targets())
            # A geodatabase may respell the name, and its only layer opens without one.
            is_named = layer_name and target.path.suffix.lower() in DATABASES.keys() - {".gdb"}
            self._results[name] = f"|layername={layer_name}" if is_named else ""
        else:
            self._direct.append(lambda: self._write_sink(name, rows, target))

    def publish(self) -> dict[str, str]:
        """What can be taken back comes first. Returns what opens each output."""
        for name, file in self._files.items():
            self._results[name] = f"{file.publish()}{self._results[name]}"
        for database in self._databases.values():
            database.publish()
        for write in self._direct:
            write()
        for tables in self._servers.values():
            tables.publish()
        return self._results

    def _stage_appending(self, name: str, rows: Rows, target: Location) -> None:
        """All rows go in one call, which a database makes one transaction."""
        if target.server:
            provider, source = target.server.provider, target.server.source
        else:
            part = f"|layername={target.part}" if target.part else ""
            provider, source = "ogr", f"{target.path}{part}"
        layer = QgsVectorLayer(source, target.title, provider)
        if not layer.isValid():
            raise cannot_write(target.title, tr("There is no such layer to append to."))
        mapping = self._destinations.definition(name).remappingDefinition()
        mapping.setDestinationWkbType(layer.wkbType())
        mapping.setDestinationCrs(layer.crs())
        mapping.setDestinationFields(layer.fields())
        remapper = QgsRemappingProxyFeatureSink(mapping, layer.dataProvider())
        fields, features = rows.fields(), []
        self._context.expressionContext().setFields(fields)
        remapper.setExpressionContext(self._context.expressionContext())
        remapper.setTransformContext(self._context.transformContext())
        for feature in rows.features(self._progress):
            feature.setFields(fields, False)
            features += remapper.remapFeature(feature)
        self._results[name] = source if provider == "ogr" else f"{provider}://{source}"

        def append() -> None:
            if not layer.dataProvider().addFeatures(features)[0]:
                raise cannot_write(target.title, " ".join(layer.dataProvider().errors()))

        self._direct.append(append)

    def _write_sink(self, name: str, rows: Rows, target: Location) -> None:
        """A temporary layer, or a destination that only QGIS knows how to write."""
        algorithm, parameters = self._destinations.algorithm, self._destinations.parameters
        fields = rows.database_fields() if target.path or target.server else rows.fields()
        sink, self._results[name] = algorithm.parameterAsSink(
            parameters, name, self._context, fields, rows.wkb_type, rows.crs
        )
        if sink is None:
            raise InputError(algorithm.invalidSinkError(parameters, name))
        fast = QgsFeatureSink.Flag.FastInsert
        if (
            not all(sink.addFeature(each, fast) for each in rows.features())
            or not sink.flushBuffer()
        ):
            raise cannot_write(name, sink.lastError())
        layer = self._context.temporaryLayerStore().mapLayer(self._results[name])
        if layer is not None and not rows.crs.isValid():
            layer.setCrs(rows.crs)  # or a temporary layer would claim to be in EPSG:4326


def load_on_completion(
    destinations: Destinations, name: str, result: str, style: Styler | None, ending: str = ""
) -> None:
    """Have QGIS load and style a layer, if the user asked for that. `ending` joins its name."""
    context, definition = destinations.context, destinations.definition(name)
    hints = QgsProcessingUtils.LayerHint
    kind = destinations.algorithm.parameterDefinition(name).type()
    hint = {"sink": hints.Vector, "rasterDestination": hints.Raster}.get(kind)
    if hint is None or not definition.destinationProject:
        return
    if not context.willLoadLayerOnCompletion(result):
        details = QgsProcessingContext.LayerDetails(
            definition.destinationName, definition.destinationProject, name, hint
        )
        context.addLayerToLoadOnCompletion(result, details)
    processor = _PostProcessor(style or _style_by_content, ending)
    context.layerToLoadOnCompletionDetails(result).setPostProcessor(processor)


def _style_by_content(layer: QgsMapLayer) -> None:
    """Without a style of its own: points by their conductivity, and anything else by its name."""
    from .review_layers import label_settings, set_labels
    from .styles import style_tests

    if not isinstance(layer, QgsVectorLayer) or not layer.isSpatial():
        return
    names = layer.fields().names()
    values = [name for name in ("kfs", "k") if name in names]
    if values and layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry:
        style_tests(layer, field=values[0])
    elif labels := [name for name in ("zone", "location", "section") if name in names]:
        layer.setOpacity(0.6)
        set_labels(layer, label_settings(labels[0], 8))


class _PostProcessor(QgsProcessingLayerPostProcessorInterface):
    """Styles a layer in the main thread once it is loaded."""

    # QGIS holds only the C++ half; without a reference here the Python half would be collected.
    _pending: set[_PostProcessor] = set()  # noqa: RUF012

    def __init__(self, style: Styler, ending: str) -> None:
        super().__init__()
        self._style, self._ending = style, ending
        self._pending.add(self)

    def postProcessLayer(self, layer: QgsMapLayer, _context: Any, _feedback: Any) -> None:
        self._style(layer)
        if self._ending:
            layer.setName(layer.name() + self._ending)
        self._pending.discard(self)

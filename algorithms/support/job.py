"""One run of an algorithm: its parameters, and outputs that appear only if all went well."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureSink,
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
)

from ...core.errors import InputError
from ...core.files import atomic_path, require_replaceable
from ...core.formats.tables.declarations import ReadOptions, not_one_of, parse_mapping
from ...core.formats.tables.reading import READING_SHEETS, TEST_SHEETS
from ...core.i18n import tr
from ...core.progress import Progress
from .compat import to_python
from .filesources import FileReader, unknown_crs
from .locations import Location, locate_input, locate_output
from .parameters import UNIT_PARAMETERS
from .sinks import Rows
from .sources import Source, read_source
from .vectorfiles import StagedFile

Styler = Callable[[QgsMapLayer], None]


class Job(ExitStack):
    """Typed access to the parameters. Outputs are held back until `commit`."""

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> None:
        super().__init__()
        self.algorithm = algorithm
        self.parameters = parameters
        self.context = context
        self.progress = Progress(
            lambda fraction: feedback.setProgress(100 * fraction),
            feedback.pushInfo,
            feedback.pushWarning,
            feedback.isCanceled,
        )
        self._results: dict[str, Any] = {}
        self._files: list[Path] = []
        self._rows: dict[str, Rows] = {}
        self._stylers: dict[str, Styler] = {}
        self._mapped: set[str] = set()
        self._said: set[str] = set()
        self._check_destinations()

    def given(self, name: str) -> bool:
        """Whether a parameter has a value, its own or a default. For an output: it is wanted."""
        definition = self.algorithm.parameterDefinition(name)
        if definition is None:
            return False
        # An output's default is already among the parameters, unless it was set to nothing.
        default = None if definition.isDestination() else definition.defaultValue()
        values = (to_python(self.parameters.get(name)), to_python(default))
        return any(value is not None and value != "" for value in values)

    def number(self, name: str) -> float:
        return self.algorithm.parameterAsDouble(self.parameters, name, self.context)

    def optional_number(self, name: str) -> float | None:
        return self.number(name) if self.given(name) else None

    def integer(self, name: str) -> int:
        return self.algorithm.parameterAsInt(self.parameters, name, self.context)

    def flag(self, name: str) -> bool:
        return self.algorithm.parameterAsBoolean(self.parameters, name, self.context)

    def text(self, name: str) -> str:
        return self.algorithm.parameterAsString(self.parameters, name, self.context)

    def choice(self, name: str) -> str:
        """A choice. QGIS itself would replace an unknown one with the default, silently."""
        definition = self.algorithm.parameterDefinition(name)
        value = self.text(name) or definition.defaultValue()
        if value not in definition.options():
            raise InputError(not_one_of(name, value, definition.options()))
        return value

    def crs(self, name: str) -> QgsCoordinateReferenceSystem:
        """A CRS; an invalid one if none is given."""
        if not self.given(name):
            return QgsCoordinateReferenceSystem()
        crs = self.algorithm.parameterAsCrs(self.parameters, name, self.context)
        value = self.parameters.get(name)
        if not crs.isValid() and isinstance(value, str) and value != "ProjectCrs":
            raise unknown_crs(value)
        return crs

    def path(self, name: str) -> Path:
        """A file or folder to read."""
        return Path(self.algorithm.parameterAsFile(self.parameters, name, self.context))

    def read_options(self) -> ReadOptions:
        """The values of `parameters.table_options`."""
        units = {
            dimension: self.choice(name)
            for dimension, (name, _) in UNIT_PARAMETERS.items()
            if self.given(name)
        }
        return ReadOptions(
            units,
            parse_mapping(self.text("COLUMNS")),
            self.choice("DECIMAL_MARK") if self.given("DECIMAL_MARK") else "auto",
            self.choice("DATE_ORDER") if self.given("DATE_ORDER") else "auto",
            self.text("ENCODING").strip() or "auto",
            self.text("SHEET").strip(),
            replace(
                self.progress,
                info=self._once(self.progress.info),
                warn=self._once(self.progress.warn),
            ),
            self._mapped,
        )

    def _once(self, report: Callable[[str], None]) -> Callable[[str], None]:
        """A table may be read several times in a run; what is said of it is said once."""

        def report_once(message: str) -> None:
            if message not in self._said:
                self._said.add(message)
                report(message)

        return report_once

    def source(self, name: str) -> Source:
        """A layer, or a CSV or xlsx file through our own reader."""
        location = locate_input(self.parameters.get(name), self.context)
        if location.is_table_file:
            options = self.read_options()
            sheet = location.part or (options.sheet if name == "INPUT" else "")
            reader = FileReader(
                replace(options, sheet=sheet),
                READING_SHEETS if name == "READINGS" else (*TEST_SHEETS, name),
                self.crs("CRS"),
                self.given("X_IS_NORTHING") and self.flag("X_IS_NORTHING"),
            )
            return reader.read(location, lambda: self._layer_source(name))
        source = self._layer_source(name)
        if location.cuts_headers:
            return replace(source, table=replace(source.table, cut_headers=True))
        return source

    def _layer_source(self, name: str) -> Source:
        source = self.algorithm.parameterAsSource(self.parameters, name, self.context)
        if source is None:
            raise InputError(self.algorithm.invalidSourceError(self.parameters, name))
        return read_source(source, self.progress)

    def optional_source(self, name: str) -> Source | None:
        return self.source(name) if self.given(name) else None

    def file(self, name: str, style: Styler | None = None) -> Path:
        """A scratch path to write a file or raster output to; `commit` moves it into place."""
        if self.algorithm.parameterDefinition(name).type() == "rasterDestination":
            path = self.algorithm.parameterAsOutputLayer(self.parameters, name, self.context)
        else:
            path = self.algorithm.parameterAsFileOutput(self.parameters, name, self.context)
        self._results[name] = path
        if style is not None:
            self._stylers[name] = style
        self._files.append(Path(path))
        return self.enter_context(atomic_path(path))

    def write(self, name: str, rows: Rows, style: Styler | None = None) -> None:
        """Hand over a vector output. It is dropped if the user did not ask for it."""
        if self.given(name):
            self._rows[name] = rows
            if style is not None:
                self._stylers[name] = style

    def commit(self) -> dict[str, Any]:
        """Write all outputs, past the last point at which the run can be cancelled."""
        self.progress.check()
        self._check_mapping()
        with ExitStack() as outputs:
            staged = {}
            for name, rows in self._rows.items():
                if (path := self._vector_path(name)) is not None:
                    staged[name] = outputs.enter_context(StagedFile(path))
                    staged[name].write(rows, self.context.transformContext(), self.progress)
            self.progress.check()
            for path in self._files:  # or a new report could come to lie beside the old map
                require_replaceable(path)
            for name, rows in self._rows.items():
                if name not in staged:
                    self._results[name] = self._write_sink(name, rows)
            for name, file in staged.items():
                self._results[name] = str(file.publish())
            self.close()
        for name in staged:
            self._load_on_completion(name)
        for name, style in self._stylers.items():
            if self.context.willLoadLayerOnCompletion(self._results[name]):
                details = self.context.layerToLoadOnCompletionDetails(self._results[name])
                details.setPostProcessor(_PostProcessor(style))
        return self._results

    def _check_mapping(self) -> None:
        for name, header in parse_mapping(self.text("COLUMNS")).items():
            if name not in self._mapped:
                raise InputError(
                    tr(
                        "COLUMNS: {name}={header} matches nothing. Check the spelling of both.",
                        name=name,
                        header=header,
                    )
                )

    def _check_destinations(self) -> None:
        """Refuse, before any work, an output that would replace an input or another output."""
        used = {
            definition.name(): locate_input(self.parameters.get(definition.name()), self.context)
            for definition in self.algorithm.parameterDefinitions()
            if definition.type() in ("source", "vector", "raster", "file")
        }
        for name in (output.name() for output in self.algorithm.destinationParameterDefinitions()):
            output = self._destination(name)
            for other, location in used.items():
                if location.is_overwritten_by(output):
                    raise InputError(
                        tr(
                            "{name} would overwrite {other}: {path}. Choose another file.",
                            name=name,
                            other=other,
                            path=output.path,
                        )
                    )
            used[name] = output

    def _destination(self, name: str) -> Location:
        location = locate_output(self.parameters.get(name), self.context)
        definition = self.algorithm.parameterDefinition(name)
        if location.path is None or location.path.suffix or definition.type() != "sink":
            return location
        return replace(location, path=Path(f"{location.path}.{definition.defaultFileExtension()}"))

    def _vector_path(self, name: str) -> Path | None:
        """The file that an output replaces whole. QGIS itself writes all other destinations."""
        value, location = self.parameters.get(name), self._destination(name)
        appends = isinstance(value, QgsProcessingOutputLayerDefinition) and value.useRemapping()
        return None if appends or location.part else location.path

    def _load_on_completion(self, name: str) -> None:
        value = self.parameters.get(name)
        if isinstance(value, QgsProcessingOutputLayerDefinition) and value.destinationProject:
            title = value.destinationName or self.algorithm.parameterDefinition(name).description()
            details = QgsProcessingContext.LayerDetails(
                title, value.destinationProject, name, QgsProcessingUtils.LayerHint.Vector
            )
            self.context.addLayerToLoadOnCompletion(self._results[name], details)

    def _write_sink(self, name: str, rows: Rows) -> str:
        in_database = self._destination(name).path is not None
        fields = rows.database_fields() if in_database else rows.fields()
        sink, identifier = self.algorithm.parameterAsSink(
            self.parameters, name, self.context, fields, rows.wkb_type, rows.crs
        )
        if sink is None:
            raise InputError(self.algorithm.invalidSinkError(self.parameters, name))
        for feature in rows.features():
            if not sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
                raise InputError(
                    tr("Cannot write {name}: {reason}", name=name, reason=sink.lastError())
                )
        sink.flushBuffer()
        layer = self.context.temporaryLayerStore().mapLayer(identifier)
        if layer is not None and not rows.crs.isValid():
            layer.setCrs(rows.crs)  # or a temporary layer would claim to be in EPSG:4326
        return identifier


class _PostProcessor(QgsProcessingLayerPostProcessorInterface):
    """Styles a layer in the main thread once it is loaded."""

    # QGIS holds only the C++ half; without a reference here the Python half would be collected.
    _pending: set[_PostProcessor] = set()  # noqa: RUF012

    def __init__(self, style: Styler) -> None:
        super().__init__()
        self._style = style
        self._pending.add(self)

    def postProcessLayer(self, layer: QgsMapLayer, _context: Any, _feedback: Any) -> None:
        self._style(layer)
        self._pending.discard(self)

"""One run of an algorithm: its parameters, and outputs that appear only if all went well."""

from __future__ import annotations

from contextlib import ExitStack
from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    QgsFeatureSink,
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
)

from ..core.errors import InputError
from ..core.files import atomic_path
from ..core.formats.columns import ReadOptions
from ..core.i18n import tr
from ..core.progress import Progress
from .compat import to_python
from .parameters import UNIT_PARAMETERS
from .sinks import Rows
from .sources import Source, read_source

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
        self._rows: dict[str, Rows] = {}
        self._stylers: dict[str, Styler] = {}

    def given(self, name: str) -> bool:
        """Whether a parameter has a value, its own or a default. For an output: it is wanted."""
        definition = self.algorithm.parameterDefinition(name)
        if definition is None:
            return False
        values = (to_python(self.parameters.get(name)), to_python(definition.defaultValue()))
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
            raise InputError(
                tr(
                    "{field}: '{value}' is not one of {choices}.",
                    field=name,
                    value=value,
                    choices=", ".join(definition.options()),
                )
            )
        return value

    def read_options(self) -> ReadOptions:
        """The values of `parameters.reading_options`."""
        units = {
            dimension: self.choice(name)
            for dimension, (name, _) in UNIT_PARAMETERS.items()
            if self.given(name)
        }
        pairs = [item.partition("=") for item in self.text("COLUMNS").split(";") if item.strip()]
        return ReadOptions(units, {name.strip(): header.strip() for name, _, header in pairs})

    def source(self, name: str) -> Source:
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
        for name, rows in self._rows.items():
            self._results[name] = self._write_sink(name, rows)
        self.close()
        for name, style in self._stylers.items():
            if self.context.willLoadLayerOnCompletion(self._results[name]):
                details = self.context.layerToLoadOnCompletionDetails(self._results[name])
                details.setPostProcessor(_PostProcessor(style))
        return self._results

    def _write_sink(self, name: str, rows: Rows) -> str:
        sink, identifier = self.algorithm.parameterAsSink(
            self.parameters, name, self.context, rows.fields(), rows.wkb_type, rows.crs
        )
        if sink is None:
            raise InputError(self.algorithm.invalidSinkError(self.parameters, name))
        for feature in rows.features():
            if not sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
                raise InputError(
                    tr("Cannot write {name}: {reason}", name=name, reason=sink.lastError())
                )
        sink.flushBuffer()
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

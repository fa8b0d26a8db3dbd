"""One run of an algorithm: its parameters, and outputs that appear only if all went well."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import fields, replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, cast

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureRequest,
    QgsGeometry,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsRasterLayer,
    QgsWkbTypes,
)

from ...core.errors import InputError
from ...core.files import atomic_path, require_replaceable
from ...core.formats.tables.account import ReadLog
from ...core.formats.tables.declarations import ReadOptions, not_one_of, parse_mapping
from ...core.formats.tables.reading import READING_SHEETS, TEST_SHEETS
from ...core.i18n import tr
from ...core.progress import Progress
from .compat import to_python
from .parameters import UNIT_PARAMETERS, explain_ids
from .reading.filesources import FileReader, as_stored, unknown_crs
from .reading.locations import locate_input
from .reading.partial import part_sentence, whole_count
from .reading.sources import Source, read_source
from .writing.outputs import Destinations, StagedOutputs, Styler, load_on_completion
from .writing.sinks import Rows
from .writing.vectorfiles import StagedFile

if TYPE_CHECKING:
    from .reading.geometry import SourceLayer

_Settings = TypeVar("_Settings")
_CHECK = QgsFeatureRequest.InvalidGeometryCheck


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
        # A table may be read several times in a run; the cache has each thing said only once.
        self.progress = Progress(
            lambda fraction: feedback.setProgress(100 * fraction),
            cache(feedback.pushInfo),
            cache(lambda text: feedback.pushWarning(explain_ids(text, algorithm))),
            feedback.isCanceled,
        )
        self._results: dict[str, Any] = {}
        self._files: list[Path] = []
        self._folders: dict[str, StagedFile] = {}
        self._rows: dict[str, Rows] = {}
        self._stylers: dict[str, Styler] = {}
        #: A sentence for each input that is only part of its layer, for the reports to print.
        self.partial_inputs: list[str] = []
        self._mapped: set[str] = set()
        self._log = ReadLog()
        self._destinations = Destinations(algorithm, parameters, context)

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

    def settings(self, kind: type[_Settings]) -> _Settings:
        """A dataclass of the core, each of whose fields is the parameter of the same name."""
        readers = {
            "enum": self.choice,
            "boolean": self.flag,
            "string": self.text,
            "field": self.text,
        }
        values: dict[str, Any] = {}
        for item in fields(cast(Any, kind)):
            if self.given(name := item.name.upper()):
                number = self.integer if type(item.default) is int else self.number
                read = readers.get(self.algorithm.parameterDefinition(name).type(), number)
                if (value := read(name)) != "":
                    values[item.name] = value
        return kind(**values)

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

    def raster(self, name: str) -> QgsRasterLayer | None:
        """A raster to read; None if none is given."""
        layer = self.algorithm.parameterAsRasterLayer(self.parameters, name, self.context)
        if layer is None and self.given(name):
            raise InputError(self.algorithm.invalidRasterError(self.parameters, name))
        return layer

    def read_options(self) -> ReadOptions:
        """The values of `parameters.table_options`."""
        # A dialog passes every default, so a unit that is left at its default counts as unstated.
        units = {
            dimension: self.choice(name)
            for dimension, (name, _) in UNIT_PARAMETERS.items()
            if self.given(name)
            and self.choice(name) != self.algorithm.parameterDefinition(name).defaultValue()
        }
        return ReadOptions(
            units,
            parse_mapping(self.text("COLUMNS")),
            self.choice("DECIMAL_MARK") if self.given("DECIMAL_MARK") else "auto",
            self.choice("DATE_ORDER") if self.given("DATE_ORDER") else "auto",
            self.text("ENCODING").strip() or "auto",
            self.text("SHEET").strip(),
            self.progress,
            self._mapped,
            self._log,
            self.integer("HEADER_ROW") if self.given("HEADER_ROW") else 0,
        )

    def report_reading(self) -> None:
        """Log how each table was read. It matters most when the run has failed."""
        for account in self._log.tables:
            self.progress.info(account.text())

    def source(
        self, name: str, *, keep_invalid: bool = False, sheets: Sequence[str] = ()
    ) -> Source:
        """A layer, or a CSV or xlsx file through our own reader.

        Invalid lines and polygons go by QGIS's setting, unless the caller flags them itself.
        """
        source = self._noting_part(name, self._read(name, sheets))
        return source if keep_invalid else self._with_valid_shapes(name, source)

    def _with_valid_shapes(self, name: str, source: Source) -> Source:
        value: Any = self.parameters.get(name)
        check = self.context.invalidGeometryCheck()
        overrides = QgsProcessingFeatureSourceDefinition.Flag.FlagOverrideDefaultGeometryCheck
        is_own = isinstance(value, QgsProcessingFeatureSourceDefinition) and value.flags & overrides
        if is_own:
            check = value.geometryCheck
        kinds = QgsWkbTypes.GeometryType
        has_shapes = QgsWkbTypes.geometryType(source.wkb_type) not in (
            kinds.PointGeometry,
            kinds.NullGeometry,
        )
        if check == _CHECK.GeometryNoCheck or not has_shapes:
            return source
        shapes = list(source.geometries)
        for row, shape in enumerate(shapes):
            if shape.isEmpty() or shape.isGeosValid():
                continue
            place = {"table": source.table.title, "row": source.table.row_number(row)}
            if check == _CHECK.GeometrySkipInvalid:
                self.progress.warn(
                    tr("{table}, row {row}: the geometry is invalid, and is skipped.", **place)
                )
                shapes[row] = QgsGeometry()
            elif is_own:
                raise InputError(
                    tr(
                        "{table}, row {row}: the geometry is invalid. Repair it with Fix "
                        "geometries, or change 'Invalid features filtering' for this input.",
                        **place,
                    )
                )
            else:  # QGIS's default, under which released scripts and models have it repaired
                self.progress.warn(
                    tr(
                        "{table}, row {row}: the geometry is invalid, and is repaired as far as "
                        "it can be. Check it with Check validity.",
                        **place,
                    )
                )
        return replace(source, geometries=shapes)

    def _noting_part(self, name: str, source: Source) -> Source:
        """Reports list their inputs by name, so the name says it too."""
        table, used = source.table, len(source.ids) or len(source.table)
        whole = whole_count(locate_input(self.parameters.get(name), self.context))
        if not (sentence := part_sentence(table.name, used, whole)):
            return source
        self.progress.warn(sentence)
        self.partial_inputs += [sentence] * (sentence not in self.partial_inputs)
        title = tr("{name} ({used} of {whole} rows)", name=table.name, used=used, whole=whole)
        return replace(source, table=replace(table, name=title))

    def _read(self, name: str, sheets: Sequence[str]) -> Source:
        location = locate_input(self.parameters.get(name), self.context)
        if location.is_table_file:
            options = self.read_options()
            sheet = location.part or (options.sheet if name == "INPUT" else "")
            reader = FileReader(
                replace(options, sheet=sheet, header_row=options.header_row * (name == "INPUT")),
                sheets or (READING_SHEETS if name == "READINGS" else (*TEST_SHEETS, name)),
                self.crs("CRS"),
                self.given("X_IS_NORTHING") and self.flag("X_IS_NORTHING"),
                not name.endswith("SECTIONS")
                and self.algorithm.parameterDefinition("CRS") is not None,
            )
            return reader.read(location, lambda: self._layer_source(name))
        return as_stored(self._layer_source(name), location, self.read_options())

    def _layer_source(self, name: str) -> Source:
        source = self.algorithm.parameterAsSource(self.parameters, name, self.context)
        if source is None:
            raise InputError(self.algorithm.invalidSourceError(self.parameters, name))
        return read_source(source, self.progress)

    def optional_source(self, name: str) -> Source | None:
        return self.source(name) if self.given(name) else None

    def layer(self, source: Source) -> SourceLayer:
        """A source as the core's jobs take it."""
        from .reading.geometry import SourceLayer

        return SourceLayer(source, self.context.transformContext())

    def optional_layer(self, name: str) -> SourceLayer | None:
        return self.layer(self.source(name)) if self.given(name) else None

    def file(self, name: str, style: Styler | None = None) -> Path:
        """A scratch path to write a file or raster output to; `commit` moves it into place."""
        path = self._results[name] = self._destinations.settle(name)
        if style is not None:
            self._stylers[name] = style
        self._files.append(Path(path))
        return self.enter_context(atomic_path(path))

    def beside(self, name: str, suffix: str) -> Path:
        """A scratch path for a file that goes with the output of `file`, such as its style."""
        path = Path(self._results[name]).with_suffix(suffix)
        self._destinations.protect_inputs(name, [path])
        self._files.append(path)
        return self.enter_context(atomic_path(path))

    def folder(self, name: str) -> Path:
        """A scratch folder for a folder output. `commit` moves its files in beside any others."""
        path = self._results[name] = self._destinations.settle(name)
        self._folders[name] = StagedFile(Path(path) / "files")
        return self.enter_context(self._folders[name]).scratch.parent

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
        with StagedOutputs(self._destinations, self.progress) as outputs:
            for name, rows in self._rows.items():
                outputs.write(name, rows)
            self.progress.check()
            for path in self._files:  # or a new report could come to lie beside the old map
                require_replaceable(path)
            for name, folder in self._folders.items():
                self._destinations.protect_inputs(name, folder.targets())
                folder.publish()
            self._results.update(outputs.publish())
            self.close()
        ending = f" ({tr('from part of a layer')})" if self.partial_inputs else ""
        for name, result in self._results.items():
            load_on_completion(self._destinations, name, result, self._stylers.get(name), ending)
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

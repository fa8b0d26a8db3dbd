"""What all our algorithms share: identity, help, and turning the core's errors into messages."""

from __future__ import annotations

import math
from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QIcon

from ...core.blas import small_stack
from ...core.errors import Cancelled, KfsError
from ...core.files import RESOURCES
from ...core.i18n import mark, tr
from ...core.libraries import library_problem
from ...core.parameters.declaration import Parameter
from .job import Job
from .parameters import (
    build,
    explain_ids,
    not_mandatory,
    text,
    with_named_choices,
    without_blank_layers,
)
from .reading.locations import locate_input

GROUPS = {
    "import": mark("Import"),
    "tests": mark("Field tests"),
    "mapping": mark("Mapping and review"),
    "soil": mark("Soil curves"),
}


def icon(name: str) -> QIcon:
    return QIcon(str(RESOURCES / "icons" / f"{name}.svg"))


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    return str(value) if isinstance(value, Path) else value


def with_stand_ins(
    values: dict[str, Any], algorithm: QgsProcessingAlgorithm, context: QgsProcessingContext
) -> dict[str, Any]:
    """For QGIS's check, which refuses a CSV or xlsx file that OGR cannot open but that we read."""
    sources = (each.name() for each in algorithm.parameterDefinitions() if each.type() == "source")
    files = [name for name in sources if locate_input(values.get(name), context).is_table_file]
    return {**values, **dict.fromkeys(files, QgsVectorLayer("Point", "", "memory"))}


class KfsAlgorithm(QgsProcessingAlgorithm):
    """A subclass sets the class attributes, and writes `execute`.

    Its icon is `resources/icons/<key>.svg`.
    """

    key: ClassVar[str]
    title: ClassVar[str]
    group_key: ClassVar[str]
    #: The paragraphs of the help, in plain text, each passed through `mark`.
    paragraphs: ClassVar[tuple[str, ...]]
    #: The inputs and outputs, in the order shown, from `core.parameters`.
    declared: ClassVar[Sequence[Parameter]] = ()
    _skip_without: Sequence[str] = ()

    def define(self) -> list[Any]:
        return build(self.declared)

    def execute(self, job: Job) -> dict[str, Any] | None:
        """Do the work, hand layers and files to `job`, and return any other outputs."""
        raise NotImplementedError

    def name(self) -> str:
        return self.key

    def displayName(self) -> str:
        return tr(self.title)

    def groupId(self) -> str:
        return self.group_key

    def group(self) -> str:
        return tr(GROUPS[self.group_key])

    def icon(self) -> QIcon:
        return icon(self.key)

    def svgIconPath(self) -> str:
        return str(RESOURCES / "icons" / f"{self.key}.svg")

    def shortHelpString(self) -> str:
        return "".join(f"<p>{escape(tr(each), quote=False)}</p>" for each in self.paragraphs)

    def createInstance(self) -> KfsAlgorithm:
        return type(self)()

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        """A model may configure a step with `skip_without`, to do nothing if it has none of them.

        They become optional. One that the algorithm lacks is added, for this purpose alone.
        """
        self._skip_without = (configuration or {}).get("skip_without", "").split()
        for parameter in self.define():
            may_lack = parameter.isDestination() or parameter.name() in self._skip_without
            self.addParameter(not_mandatory(parameter) if may_lack else parameter)
        for name in self._skip_without:
            if self.parameterDefinition(name) is None:
                self.addParameter(text(name, name))

    def canExecute(self) -> tuple[bool, str]:
        problem = library_problem()
        return not problem, problem

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        if problem := library_problem():
            return False, problem
        values = self._completed(parameters)
        try:
            self._check_numbers(values)
        except KfsError as error:  # QGIS's own refusal would not give the range
            return False, explain_ids(str(error), self)
        return super().checkParameterValues(with_stand_ins(values, self, context), context)

    def _check_numbers(self, values: dict[str, Any]) -> None:
        """qgis_process gives numbers as text. Other text, and expressions, are left to QGIS."""
        for parameter in (each for each in self.declared if each.is_number):
            if isinstance(value := values.get(parameter.name), (int, float, str)):
                try:
                    number = float(value)
                except ValueError:
                    continue
                # QGIS rounds a whole number, which a model may have computed.
                is_rounded = parameter.kind == "whole" and math.isfinite(number)
                parameter.check(round(number) if is_rounded else number)

    def _completed(self, parameters: dict[str, Any]) -> dict[str, Any]:
        """The parameters in plain types, with a default for each output that has one.

        QGIS reads a numpy number as 0, and falls back on an input's default but not an output's.
        """
        outputs = self.destinationParameterDefinitions()
        defaults = {o.name(): o.defaultValue() for o in outputs if o.defaultValue()}
        given = {name: _plain(value) for name, value in without_blank_layers(parameters).items()}
        for output in outputs:
            value: Any = given.get(output.name())
            # A model names a layer after the id of its output.
            is_layer = isinstance(value, QgsProcessingOutputLayerDefinition)
            if is_layer and value.destinationName in ("", output.name()):
                value = given[output.name()] = QgsProcessingOutputLayerDefinition(value)
                value.destinationName = output.description()
        return with_named_choices({**defaults, **given}, self)

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> dict[str, Any]:
        if problem := library_problem():
            raise QgsProcessingException(problem)
        try:
            return self._run(
                self._completed(parameters), context, feedback or QgsProcessingFeedback()
            )
        except Cancelled:
            message = tr("Cancelled. Nothing was written.")
        except KfsError as error:
            message = explain_ids(str(error), self)
        # QGIS never lets go of the exception, nor so of any layer that its frames can reach.
        del parameters
        raise QgsProcessingException(message)

    def _run(
        self, values: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        with small_stack(), Job(self, values, context, feedback) as job:
            if self._skip_without and not any(map(job.given, self._skip_without)):
                label = self.parameterDefinition(self._skip_without[0]).description()
                words = {"step": self.displayName(), "label": label}
                job.progress.info(tr("'{step}' is skipped: '{label}' is not given.", **words))
                return {}
            self._check_numbers(values)
            try:
                found = self.execute(job) or {}
            finally:
                job.report_reading()
            return {**found, **job.commit()}

"""The Processing model that ships with the plugin, as an algorithm of our provider."""

from __future__ import annotations

from html import escape
from typing import Any

from qgis.core import QgsProcessingModelAlgorithm
from qgis.PyQt.QtGui import QIcon

from ..core.files import RESOURCES
from ..core.i18n import mark, tr
from ..core.libraries import library_problem
from .support.base import GROUPS, icon, with_stand_ins
from .support.parameters import not_mandatory, with_named_choices, without_blank_layers

KEY = "fieldtodossier"
MODEL_FILE = RESOURCES / "models" / f"{KEY}.model3"
TITLE = mark("From field data to dossier (model)")
HELP = mark(
    "Computes Kfs from the field tests, maps it, and reviews the levee. Only the tests and a "
    "centreline are needed. With logs it works layer by layer, with retention points it fits the "
    "zones' soil curves, and with a river level it cuts cross-sections and checks their seepage. "
    "Tables must be in SI units, or name their units in their headers. For other options, open "
    "this file in the model designer and save a copy: {path}"
)


class FieldToDossier(QgsProcessingModelAlgorithm):
    """Make one only once the provider is registered: a model looks its steps up as it loads."""

    def __init__(self) -> None:
        super().__init__()
        self.fromFile(str(MODEL_FILE))
        own = self._definitions_in_steps()
        for parameter in self.parameterDefinitions():
            is_output = parameter.isDestination()
            definition = own[parameter.description() if is_output else parameter.name()]
            parameter.setDescription(definition.description())
            parameter.setHelp(definition.help())
            if is_output:
                not_mandatory(parameter)

    def _definitions_in_steps(self) -> dict[str, Any]:
        """What the steps declare: by an input's name, and by an output's label in the file."""
        found = {}
        steps = self.childAlgorithms()
        for step in (steps[name] for name in sorted(steps, key=lambda name: name == "review")):
            names = {
                source.parameterName(): name
                for name, sources in step.parameterSources().items()
                for source in sources
                if source.parameterName()
            }
            names |= {o.description(): o.childOutputName() for o in step.modelOutputs().values()}
            for key, name in names.items():
                # Some, such as a step's `skip_without`, are not declared, and have no help.
                if (definition := step.algorithm().parameterDefinition(name)).help():
                    found[key] = definition.clone()
        return found

    def createInstance(self) -> FieldToDossier:
        return type(self)()

    def canExecute(self) -> tuple[bool, str]:
        problem = library_problem()
        return (False, problem) if problem else super().canExecute()

    def checkParameterValues(self, values: dict[str, Any], context: Any) -> tuple[bool, str]:
        if problem := library_problem():
            return False, problem
        values = with_stand_ins(with_named_choices(values, self), self, context)
        return super().checkParameterValues(values, context)

    def processAlgorithm(
        self, values: dict[str, Any], context: Any, feedback: Any
    ) -> dict[str, Any]:
        return super().processAlgorithm(without_blank_layers(values), context, feedback)

    def name(self) -> str:
        return KEY

    def displayName(self) -> str:
        return tr(TITLE)

    def groupId(self) -> str:
        return "mapping"

    def group(self) -> str:
        return tr(GROUPS[self.groupId()])

    def icon(self) -> QIcon:
        return icon(KEY)

    def svgIconPath(self) -> str:
        return str(RESOURCES / "icons" / f"{KEY}.svg")

    def shortHelpString(self) -> str:
        return f"<p>{escape(tr(HELP, path=MODEL_FILE), quote=False)}</p>"

"""Form rows that show what the project keeps, and change it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Callable

from qgis.core import QgsVectorLayer, QgsWkbTypes

from ...core.errors import InputError
from ...core.i18n import tr
from .options import Option
from .store.project import SurveyProject
from .store.survey_file import TABLES
from .widgets import Choice, Edit, Form, Notice

_GEOMETRIES = {
    "tests": QgsWkbTypes.GeometryType.PointGeometry,
    "centerline": QgsWkbTypes.GeometryType.LineGeometry,
    "zones": QgsWkbTypes.GeometryType.PolygonGeometry,
}


class OptionForm(Form):
    """`roles` are layers to choose. `may_switch` can refuse a change of layer."""

    def __init__(
        self,
        project: SurveyProject,
        *groups: Sequence[Option],
        roles: Sequence[str] = (),
        may_switch: Callable[[], bool] = lambda: True,
    ) -> None:
        super().__init__()
        self._project, self._may_switch = project, may_switch
        self._options = [option for group in groups for option in group]
        #: By role or by option name.
        self.fields: dict[str, Any] = {}
        self.notices: dict[str, Notice] = {}
        self._roles = roles
        for role in roles:
            self._add_layer(role)
        for option in self._options:
            self._add_option(option)
        project.layers_changed.connect(self._show_layers)
        project.data_changed.connect(self._show_layers)
        project.option_changed.connect(self._show_options)
        self._show_layers()
        self._show_options()

    def _add_layer(self, role: str) -> None:
        self.fields[role] = choice = Choice()
        choice.on_choice(lambda layer_id: self._choose(role, layer_id))
        self.add(tr(TABLES[role]), choice)
        if role == "zones":
            self.fields["zone_field"] = choice = Choice()
            choice.on_choice(lambda name: self._project.set_option("layers/zone_field", name))
            self.add(tr("Zone name"), choice)

    def _add_option(self, option: Option) -> None:
        if option.choices:
            field: Any = Choice()
            field.on_choice(lambda value: self._project.set_option(option.key, value))
        else:
            field = Edit(tr(option.hint))
            field.textEdited.connect(
                lambda text: self._project.set_option(option.key, text.strip())
            )
        self.fields[option.name], self.notices[option.name] = field, Notice()
        self.add(tr(option.label), field, notice=self.notices[option.name])

    def _choose(self, role: str, layer_id: str) -> None:
        layer, current = self._project.qgis.mapLayer(layer_id), self._project.layer(role)
        if layer is current or current is None or self._may_switch():
            if role == "zones" and layer is not current:
                self._project.set_option("layers/zone_field", "")
            self._project.choose({role: layer})
        self._show_layers()

    def _show_layers(self) -> None:
        project = self._project
        layers = [v for v in project.qgis.mapLayers().values() if isinstance(v, QgsVectorLayer)]
        for role in self._roles:
            fitting = [
                (layer.id(), layer.name())
                for layer in sorted(layers, key=lambda layer: layer.name())
                if role not in _GEOMETRIES
                or layer.geometryType() == _GEOMETRIES[role]
                or layer is project.layer(role)
            ]
            self.fields[role].fill([("", tr("(none)")), *fitting], project.option(f"layers/{role}"))
        if "zones" in self._roles:
            zones, chosen = project.layer("zones"), project.option("layers/zone_field")
            names = dict.fromkeys([*([] if zones is None else zones.fields().names()), chosen])
            offered = [("", tr("The field 'zone'")), *((name, name) for name in names if name)]
            self.fields["zone_field"].fill(offered, chosen)
            self.fields["zone_field"].setEnabled(zones is not None)

    def _show_options(self, key: str = "") -> None:
        if key == "layers/zone_field":
            self._show_layers()
        for option in (option for option in self._options if key in ("", option.key)):
            text, field = self._project.option(option.key), self.fields[option.name]
            if option.choices:
                field.fill(((value, tr(label)) for value, label in option.choices.items()), text)
                continue
            field.show_text(text)
            try:
                option.read(self._project)
                self.notices[option.name].say()
            except InputError as error:
                self.notices[option.name].say(str(error))

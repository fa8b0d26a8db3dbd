"""Form rows that show what the project keeps, and change it."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from html import escape
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsVectorLayer, QgsWkbTypes
from qgis.PyQt.QtWidgets import QFileDialog, QWidget

from ...core.errors import InputError
from ...core.formats.cells.numbers import is_number
from ...core.i18n import mark, tr
from ..store.layers import locate
from ..store.options import REPORT_UNIT, Option, k_unit
from ..store.project import NAME_FIELDS, SurveyProject
from ..store.survey_file import TABLES
from .controls import Choice, Edit, Form, Notice, Text, tool

_GEOMETRIES = {
    "tests": QgsWkbTypes.GeometryType.PointGeometry,
    "centerline": QgsWkbTypes.GeometryType.LineGeometry,
    "zones": QgsWkbTypes.GeometryType.PolygonGeometry,
    "sections": QgsWkbTypes.GeometryType.PolygonGeometry,
}
#: The label of each of `NAME_FIELDS`, and what is used if none is chosen.
_NAMING = {
    "zones": (mark("Zone name"), mark("The field 'zone'")),
    "posts": (mark("Station of a post"), mark("automatic")),
}


def fits_role(layer: QgsVectorLayer, role: str) -> bool:
    return role not in _GEOMETRIES or layer.geometryType() == _GEOMETRIES[role]


def open_layer(path: Path, role: str) -> QgsVectorLayer:
    """The layer of a file that can play this role; of several, the one named after it."""
    whole = QgsVectorLayer(str(path), path.stem)
    parts = whole.dataProvider().subLayers() if whole.isValid() else []
    names = [part.split(whole.dataProvider().sublayerSeparator())[1] for part in parts]
    layers = (
        [whole]
        if len(names) < 2
        else [
            QgsVectorLayer(f"{path}|layername={name}", name)
            for name in sorted(names, key=lambda name: name != role)
        ]
    )
    for layer in layers:
        if layer.isValid() and fits_role(layer, role):
            return layer
    raise InputError(
        tr(
            "{name} holds no layer that can serve as “{role}”.",
            name=path.name,
            role=tr(TABLES[role]),
        )
    )


def ask_for_layer(parent: QWidget, folder: str, role: str) -> QgsVectorLayer | None:
    name, _ = QFileDialog.getOpenFileName(parent, tr(TABLES[role]), folder)
    return open_layer(Path(name), role) if name else None


def _title(layer: QgsVectorLayer, layers: Sequence[QgsVectorLayer]) -> str:
    """Every survey calls its layers the same, so a name that is there twice gets its file."""
    is_doubled = sum(other.name() == layer.name() for other in layers) > 1
    path = locate(layer).path if is_doubled else None
    return layer.name() if path is None else f"{path.stem}: {layer.name()}"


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
        self.openers: dict[str, QWidget] = {}
        self._labels: dict[str, Text] = {}
        self._roles, self._naming = roles, dict[str, QWidget]()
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
        self.openers[role] = tool("mActionFileOpen", tr("Open a file…"), lambda: self._open(role))
        self.notices[role] = Notice()
        self.add(tr(TABLES[role]), choice, self.openers[role], notice=self.notices[role])
        if key := NAME_FIELDS.get(role):
            self.fields[key] = choice = Choice()
            choice.on_choice(lambda name: self._project.set_option(f"layers/{key}", name))
            self._naming[role] = self.add(tr(_NAMING[role][0]), choice)

    def _open(self, role: str) -> None:
        self.notices[role].say()
        try:
            layer = ask_for_layer(self, self._project.folder, role)
        except InputError as error:
            self.notices[role].say(str(error))
            return
        if layer is not None:
            self._choose(role, self._project.qgis.addMapLayer(layer).id())

    def _add_option(self, option: Option) -> None:
        if option.choices:
            field: Any = Choice()
            field.on_choice(lambda value: self._project.set_option(option.key, value))
        else:
            field = Edit(tr(option.hint))
            field.textEdited.connect(
                lambda text: self._project.set_option(
                    option.key, self._as_kept(option, text.strip())
                )
            )
        self.fields[option.name], self.notices[option.name] = field, Notice()
        label = self.add(option.title, field, notice=self.notices[option.name])
        self._labels[option.name] = label
        for widget in (label, field):  # as HTML, which Qt wraps
            widget.setToolTip(f"<p>{escape(option.parameter.explanation)}</p>")

    def _as_kept(self, option: Option, text: str) -> str:
        """A plain conductivity is in the unit shown, and is kept with it."""
        unit = k_unit(self._project)
        if option.dimension == "conductivity" and unit.factor != 1 and is_number(text):
            return f"{text} {unit.name}"
        return text

    def _in_k_unit(self, option: Option, text: str, is_being_typed: bool) -> str:
        unit, field = k_unit(self._project), self.fields[option.name]
        self._labels[option.name].setText(option.title.replace("m/s", unit.name))
        if is_being_typed and self._as_kept(option, field.text().strip()) == text:
            return str(field.text().strip())
        with suppress(InputError):
            if (value := option.read(self._project)) is not None:
                return f"{unit.from_si(value):.7g}"
        return text

    def _choose(self, role: str, layer_id: str) -> None:
        layer, current = self._project.qgis.mapLayer(layer_id), self._project.layer(role)
        if layer is current or current is None or self._may_switch():
            if role in NAME_FIELDS and layer is not current:
                self._project.set_option(f"layers/{NAME_FIELDS[role]}", "")
            self._project.choose({role: layer})
        self._show_layers()

    def _show_layers(self) -> None:
        project = self._project
        layers = [v for v in project.qgis.mapLayers().values() if isinstance(v, QgsVectorLayer)]
        for role in self._roles:
            fitting = [
                (layer.id(), _title(layer, layers))
                for layer in sorted(layers, key=lambda layer: layer.name())
                if fits_role(layer, role) or layer is project.layer(role)
            ]
            self.fields[role].fill([("", tr("(none)")), *fitting], project.option(f"layers/{role}"))
        for role, label in self._naming.items():
            key, layer = NAME_FIELDS[role], project.layer(role)
            chosen = project.option(f"layers/{key}")
            names = dict.fromkeys([*([] if layer is None else layer.fields().names()), chosen])
            offered = [("", tr(_NAMING[role][1])), *((name, name) for name in names if name)]
            self.fields[key].fill(offered, chosen)
            for widget in (label, self.fields[key]):
                widget.setVisible(layer is not None)

    def _show_options(self, key: str = "") -> None:
        if key.startswith("layers/"):
            self._show_layers()
        shown = (each for each in self._options if key in ("", REPORT_UNIT[0].key, each.key))
        for option in shown:
            text, field = self._project.option(option.key), self.fields[option.name]
            if option.choices:
                field.fill(((value, tr(label)) for value, label in option.choices.items()), text)
                continue
            if option.dimension == "conductivity":
                text = self._in_k_unit(option, text, key == option.key)
            field.show_text(text)
            try:
                option.read(self._project)
                self.notices[option.name].say()
            except InputError as error:
                self.notices[option.name].say(str(error))

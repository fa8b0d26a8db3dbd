"""The sections that the user has edited or given a measure, which the survey's file keeps."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsGeometry, QgsWkbTypes

from ...algorithms.support.compat import make_field
from ...algorithms.support.reading.geometry import read_shapes
from ...algorithms.support.writing.sinks import Rows
from ...core.errors import InputError
from ...core.i18n import tr
from ..store.project import SurveyProject
from ..store.survey_file import add_table, open_table
from ..store.survey_layers import add_survey
from .saving import editing, require_done

ROLE = "edited_sections"
#: A polygon's fields, and under `shape` the shapely polygon.
SectionRow = dict[str, Any]


def edited_sections(project: SurveyProject) -> list[SectionRow]:
    """All their rows, whatever the layer's filter, with unsaved edits."""
    source = project.filled(ROLE)
    if source is None:
        return []
    columns = {**dict(zip(source.table.headers, source.table.cells))}
    columns["shape"] = read_shapes(source, source.crs)
    columns.pop("fid", None)
    return [dict(zip(columns, cells)) for cells in zip(*columns.values())]


def set_edited_section(
    project: SurveyProject, levee: str, name: str, rows: Sequence[Mapping[str, Any]] | None
) -> list[SectionRow] | None:
    """Replace the rows of one section; None gives it back to the cutter. Gives the old rows."""
    project.keeper.keep(insists=True)
    project.reread()
    source, present = project.filled(ROLE), edited_sections(project)
    own = [
        index
        for index, row in enumerate(present)
        if (str(row.get("levee") or ""), str(row.get("section"))) == (levee, name)
    ]
    if not own and not rows:
        return None
    doomed = [source.ids[index] for index in own] if source else []
    layer = project.layer(ROLE) or _new_layer(project)
    added = [{**row, "levee": levee, "section": name} for row in rows or ()]
    values = [{key: _cell(value) for key, value in row.items()} for row in added]
    with editing(layer, tr("Edit section {name}", name=name)):
        require_done(not doomed or layer.deleteFeatures(doomed), layer)
        for row in values:
            filled = {k: v for k, v in row.items() if v is not None and k not in ("shape", "fid")}
            for key, value in filled.items():
                if layer.fields().lookupField(key) < 0:
                    field = make_field(key, str if isinstance(value, str) else float)
                    require_done(layer.addAttribute(field), layer)
            feature = QgsFeature(layer.fields())
            for key, value in filled.items():
                feature[layer.fields().lookupField(key)] = value
            feature.setGeometry(_geometry(row.get("shape")))
            require_done(layer.addFeature(feature), layer)
    return [present[index] for index in own] or None


def _cell(value: Any) -> Any:
    """Without numpy's types or the key of a message, which Qt does not take."""
    if isinstance(value, str):
        return str.__str__(value)
    value = value.item() if hasattr(value, "dtype") else value
    return None if value != value else float(value) if isinstance(value, bool) else value


def _geometry(shape: Any) -> QgsGeometry:
    geometry = QgsGeometry()
    if shape is not None:
        geometry.fromWkb(shape.wkb)
        geometry.convertToMultiType()
    return geometry


def _new_layer(project: SurveyProject) -> Any:
    path = project.path
    if path is None or not project.is_ours:
        raise InputError(
            tr(
                "Edited sections are kept in a survey. On the Survey tab, copy the layers to a new "
                "survey."
            )
        )
    kind, none = QgsWkbTypes.Type.MultiPolygon, QgsCoordinateReferenceSystem()
    add_table(path, ROLE, Rows({"levee": [], "section": []}, (), kind, none))
    layer = add_survey(project.qgis, path, {ROLE: open_table(path, ROLE, ROLE)})[ROLE]
    project.choose({ROLE: layer})
    project.keeper.keep()
    return layer

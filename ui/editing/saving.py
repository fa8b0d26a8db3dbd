"""Saving and deleting a test through the layers' edit buffers."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import QgsFeature, QgsFields, QgsGeometry, QgsVectorLayer, QgsVectorLayerUtils

from ...core.errors import InputError
from ...core.formats.cells.spelling import join_key
from ...core.i18n import tr
from ...core.methods.common.analysis import analyse
from ...core.methods.common.columns import DIAMETERS, READING_COLUMNS
from ...core.methods.common.model import FieldTest, Readings, Settings
from ...core.methods.common.results import result_columns
from ..store.draft import FIELDS, FORM_COLUMNS, Draft
from ..store.layers import locate, why_read_only
from ..store.project import SurveyProject
from ..store.survey_file import flush, is_survey
from ..store.undo import commit
from .contents import Contents, ParsedLayer, read_contents
from .fields import PRECISION, FieldWriter
from .places import point_for

#: A layer with these fields is an output of Compute Kfs, whose results would go stale.
_RESULTS = {"kfs", "kfs_raw", "log10_k", "status"}


def id_problem(contents: Contents, row: int | None, test_id: str) -> str:
    """Why a test cannot have this id; empty if it can."""
    if not join_key(test_id):
        return tr("Give the test an id: its readings are joined to it by that.")
    rows = contents.tests.rows_of(test_id)
    if rows and row not in rows:
        return tr("Another test has the id {id}.", id=test_id)
    return ""


def save_test(
    project: SurveyProject,
    contents: Contents,
    row: int | None,
    draft: Draft,
    test: FieldTest,
    settings: Settings,
    outdated: Sequence[str] = (),
) -> tuple[Contents, int]:
    """Put `test`, which is `draft` in SI, in one undoable step; a new one if `row` is None.

    The layers are then read back as the batch reads them. Unless that gives this test, and every
    other test as it was, the step is taken back. Gives the new contents and the test's row.
    The fields `outdated` are emptied if the test moves.
    """
    before = Draft() if row is None else contents.draft(row)
    if problem := id_problem(contents, row, draft.test_id):
        raise InputError(problem)
    for name, problem in test.problems.items():
        if draft.values.get(name) != before.values.get(name):
            raise InputError(problem)
    renamed = join_key(draft.test_id) != join_key(before.test_id)
    rewrite = draft.record != before.record or (renamed and bool(draft.record.columns))
    layers = [contents.tests.layer]
    if rewrite:
        layers.append(_readings_sheet(contents, test).layer)
        test = _on_layer_clock(test, _readings_sheet(contents, test))
    require_writable(layers)
    with project.edits.step(tr("Save test {id}", id=draft.test_id), layers):
        if rewrite:
            _write_readings(contents, row, draft, test)
        feature_id = _write_test(contents, row, test, settings)
        if draft.point is not None and draft.point != before.point:
            _move(contents.tests.layer, feature_id, draft.point, outdated)
        after = read_contents(project, contents)
        saved = after.find(feature_id, draft.test_id)
        if saved is None or not is_same(after.found[saved], test, draft.record.columns != {}):
            raise _would_change(draft.test_id)
        _check_others(contents, after, {join_key(before.test_id), join_key(draft.test_id)})
    return after, saved


def delete_test(project: SurveyProject, contents: Contents, row: int) -> None:
    doomed = {contents.tests.layer: [contents.tests.feature_ids[row]]}
    if contents.readings is not None and (rows := _own_readings(contents, row)):
        doomed[contents.readings.layer] = [contents.readings.feature_ids[r] for r in rows]
    require_writable(list(doomed))
    with project.edits.step(tr("Delete test {id}", id=contents.found[row].test_id), list(doomed)):
        for layer, ids in doomed.items():
            require_done(layer.deleteFeatures(ids), layer)


@contextmanager
def editing(layer: QgsVectorLayer, text: str) -> Iterator[None]:
    """An edit that is written at once, unless the user is editing: then it joins their edits."""
    require_writable([layer])
    was_editing = layer.isEditable()
    require_done(was_editing or layer.startEditing(), layer)
    layer.beginEditCommand(text)
    try:
        yield
    except BaseException:
        layer.destroyEditCommand()
        if not was_editing:
            layer.rollBack()
        raise
    layer.endEditCommand()
    layer.triggerRepaint()
    if not was_editing:
        commit(layer, stops_editing=True)
        if (path := locate(layer).path) is not None and is_survey(path):
            flush(path)


def require_writable(layers: list[QgsVectorLayer]) -> None:
    for reason in filter(None, map(why_read_only, layers)):
        raise InputError(reason)


def require_done(done: bool, layer: QgsVectorLayer) -> None:
    if not done:
        raise InputError(tr("The layer {name} cannot be edited.", name=layer.name()))


def _readings_sheet(contents: Contents, test: FieldTest) -> ParsedLayer:
    if contents.readings is None:
        raise InputError(
            tr(
                "There is no layer for the readings. On the Survey tab, choose one, or copy the "
                "layers to a new survey."
            )
        )
    for problem in test.readings.problems.values() if test.readings else ():
        raise InputError(problem)
    return contents.readings


def _on_layer_clock(test: FieldTest, sheet: ParsedLayer) -> FieldTest:
    """Clock times count from a test's first reading, so the fitting window must as well."""
    if test.readings is None or not sheet.has_clock:
        return test
    start = min(test.readings.time[np.isfinite(test.readings.time)], default=0.0)
    window = {name: test[name] - start for name in ("fit_from", "fit_to") if name in test.values}
    readings = replace(test.readings, time=test.readings.time - start)
    return replace(test, values={**test.values, **window}, readings=readings)


def _own_readings(contents: Contents, row: int | None) -> list[int]:
    """The rows of a test's readings, unless another test shares them."""
    if row is None or contents.readings is None:
        return []
    test_id = contents.found[row].test_id
    return contents.readings.rows_of(test_id) if contents.tests.rows_of(test_id) == [row] else []


def _write_readings(contents: Contents, row: int | None, draft: Draft, test: FieldTest) -> None:
    """Replace all of them, since only added features keep their order. Other fields are kept."""
    sheet = _readings_sheet(contents, test)
    layer, writer = sheet.layer, FieldWriter(sheet, READING_COLUMNS)
    old = sorted({*_own_readings(contents, row), *sheet.rows_of(draft.test_id)})
    require_done(not old or layer.deleteFeatures([sheet.feature_ids[r] for r in old]), layer)
    if test.readings is None:
        return
    start = 0.0
    if sheet.has_clock:
        times = sheet.parsed.numbers["time"][old]
        start = min(times[np.isfinite(times)], default=0.0)
    columns = {"time": test.readings.time + start, **test.readings.values}
    writer.require(["test_id", *columns])
    rows = _filled_rows(test.readings).tolist()
    ours: dict[str, list[Any]] = {column.name: [None] * len(rows) for column in READING_COLUMNS}
    ours.update({name: values[rows].tolist() for name, values in columns.items()})
    origins = [draft.record.origin(index) or {} for index in rows]
    cells = {
        **{i: [o.get(name) for o in origins] for name, i in ordinary_fields(layer).items()},
        **writer.columns({**ours, "test_id": [draft.test_id] * len(rows)}),
    }
    features = []
    for attributes in zip(
        *(cells.get(i, [None] * len(rows)) for i in range(writer.fields.count()))
    ):
        features.append(QgsFeature(writer.fields))
        features[-1].setAttributes(list(attributes))
    require_done(not features or layer.addFeatures(features), layer)


def ordinary_fields(layer: QgsVectorLayer) -> dict[str, int]:
    """The index of each field that is stored in the layer itself and is not its key."""
    fields, keys = layer.fields(), layer.primaryKeyAttributes()
    derived = (QgsFields.FieldOrigin.OriginJoin, QgsFields.FieldOrigin.OriginExpression)
    return {
        name: index
        for index, name in enumerate(fields.names())
        if index not in keys and fields.fieldOrigin(index) not in derived
    }


def _filled_rows(readings: Readings) -> np.ndarray:
    return np.flatnonzero(np.isfinite([readings.time, *readings.values.values()]).any(axis=0))


def _write_test(contents: Contents, row: int | None, test: FieldTest, settings: Settings) -> int:
    layer, writer = contents.tests.layer, FieldWriter(contents.tests, FORM_COLUMNS)
    stored = FieldTest("", {}) if row is None else contents.found[row]
    values: dict[str, Any] = {
        name: test.get(name)
        for name in FIELDS
        if name not in test.problems
        and (test.get(name) != stored.get(name) or name in stored.problems or name in DIAMETERS)
    }
    if {"k", "bound"} & values.keys() and "k" not in test.problems:  # one cell may hold both: >1e-3
        values.update(k=test.get("k"), bound=test.get("bound"))
    for radius, diameter in DIAMETERS.items():
        if writer.has(diameter) and radius in values:
            values[diameter] = values[radius] and 2 * values[radius]
            if not writer.has(radius):
                del values[radius]
    values.update(test_id=test.test_id, method=test.method)
    if test.method == stored.method:
        del values["method"]  # it keeps its spelling, which may be Japanese
    writer.require(name for name, value in values.items() if value not in (None, ""))
    attributes = {**_results(writer.fields, test, settings), **writer.attributes(values)}
    if row is not None:
        feature_id = contents.tests.feature_ids[row]
        require_done(layer.changeAttributeValues(feature_id, attributes), layer)
        return feature_id
    context = layer.createExpressionContext()
    feature = QgsVectorLayerUtils.createFeature(layer, QgsGeometry(), {}, context)
    # The layer's default values apply, but not to a field that the form left empty.
    for index, value in {**writer.attributes(dict.fromkeys(FIELDS)), **attributes}.items():
        feature[index] = value
    for key in layer.primaryKeyAttributes():
        if feature[key] == layer.dataProvider().defaultValueClause(key):
            feature[key] = None  # no algorithm can copy "Autogenerate" to a number field
    require_done(layer.addFeature(feature), layer)
    return int(feature.id())


def _results(fields: QgsFields, test: FieldTest, settings: Settings) -> dict[int, Any]:
    if not set(fields.names()) >= _RESULTS:
        return {}
    columns = result_columns([analyse(test, settings)])
    cells = {name: np.asarray(column).tolist()[0] for name, column in columns.items()}
    return {
        fields.indexOf(name): cell if cell == cell else None
        for name, cell in cells.items()
        if name in fields.names() and name not in FIELDS
    }


def _move(
    layer: QgsVectorLayer, feature_id: int, point: tuple[float, float], outdated: Sequence[str]
) -> None:
    require_done(layer.changeGeometry(feature_id, point_for(layer, feature_id, point)), layer)
    blanks = dict.fromkeys(map(layer.fields().indexOf, outdated))
    require_done(not blanks or layer.changeAttributeValues(feature_id, blanks), layer)


def _check_others(before: Contents, after: Contents, touched: set[str]) -> None:
    """A new field, or a new way of writing times, must not change how other rows are read."""
    for key, rows in before.tests.rows.items():
        if key and key not in touched and len(rows) == 1:
            now = after.tests.rows.get(key, [])
            if len(now) != 1 or not is_same(after.found[now[0]], before.found[rows[0]], True):
                raise _would_change(before.found[rows[0]].test_id)


def _would_change(test_id: str) -> InputError:
    return InputError(
        tr(
            "Not saved: test {id} would not be read back from these layers as it stands. Check "
            "its times and units, and the names of the layers' fields.",
            id=test_id,
        )
    )


def is_same(one: FieldTest, other: FieldTest, with_readings: bool) -> bool:
    if one.method != other.method:
        return False
    for first, second in ((one.get(name), other.get(name)) for name in FIELDS):
        numbers = isinstance(first, float) and isinstance(second, float)
        if not (is_close(first, second) if numbers else first == second):
            return False
    if not with_readings:
        return True
    first, second = _columns(one.readings), _columns(other.readings)
    return first.keys() == second.keys() and all(is_close(first[n], second[n]) for n in first)


def _columns(readings: Readings | None) -> Mapping[str, np.ndarray]:
    if readings is None:
        return {}
    rows, columns = _filled_rows(readings), {"time": readings.time, **readings.values}
    return {name: cells[rows] for name, cells in columns.items() if np.isfinite(cells).any()}


def is_close(first: Any, second: Any) -> bool:
    return np.shape(first) == np.shape(second) and bool(
        np.allclose(first, second, rtol=2 * PRECISION, atol=0, equal_nan=True)
    )

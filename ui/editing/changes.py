"""Saves and deletions that can be taken back, also after they have been written to the file.

QGIS forgets a layer's undo steps when it commits. So each change keeps the rows that it replaced,
and taking it back is one more edit, which puts them there again.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from qgis.core import QgsFeature, QgsGeometry, QgsVectorLayer

from ...core.errors import InputError
from ...core.formats.cells.spelling import join_key
from ...core.i18n import tr
from ...core.methods.common.model import FieldTest
from ..store.project import SurveyProject
from .contents import Contents, ParsedLayer, read_contents
from .saving import is_close, is_same, ordinary_fields, require_done, require_writable

Row = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Stored:
    """What the layers hold under some test ids."""

    keys: frozenset[str]
    #: How many tests have these ids.
    count: int
    #: The one that was changed, as it is read and as it is stored. None where it is absent.
    test: FieldTest | None
    fields: Row
    geometry: QgsGeometry
    #: All readings with these ids as they are stored, and their numbers.
    readings: list[Row]
    numbers: np.ndarray

    @classmethod
    def of(cls, contents: Contents, row: int | None, test_ids: Iterable[str]) -> Stored:
        keys, tests, sheet = frozenset(map(join_key, test_ids)), contents.tests, contents.readings
        rows = _reading_rows(sheet, keys)
        return cls(
            keys,
            sum(len(tests.rows.get(key, ())) for key in keys),
            None if row is None else contents.found[row],
            {} if row is None else _fields(tests, [row])[0],
            QgsGeometry() if row is None else tests.source.geometries[row],
            _fields(sheet, rows) if sheet else [],
            np.array([cells[rows] for cells in sheet.parsed.numbers.values()] if sheet else []),
        )

    def row_in(self, contents: Contents) -> int | None:
        """Where the test is now. Rows and feature ids do not last, so it goes by content."""
        if self.test is None:
            return None
        rows = contents.tests.rows.get(join_key(self.test.test_id), [])
        same = [row for row in rows if is_same(contents.found[row], self.test, False)]
        shapes, shape = contents.tests.source.geometries, self.geometry.asWkb()
        return next((row for row in same if shapes[row].asWkb() == shape), None)


@dataclass(frozen=True, eq=False)
class Change:
    #: Such as "Save test T-01".
    text: str
    before: Stored
    after: Stored

    @property
    def is_deletion(self) -> bool:
        return self.after.test is None


def take_back(project: SurveyProject, contents: Contents, change: Change, text: str) -> Change:
    """Put back what `change` replaced, as a step called `text`. Gives the change that redoes it."""
    wanted, expected = change.before, change.after
    row = expected.row_in(contents)
    now = Stored.of(contents, row, expected.keys)
    is_lost = row is None and expected.test is not None
    if is_lost or now.count != expected.count or not is_close(now.numbers, expected.numbers):
        raise InputError(
            tr("“{action}” stays, because the test has been changed since.", action=change.text)
        )
    sheet = None if now.readings == wanted.readings else contents.readings
    layers = [contents.tests.layer, *([sheet.layer] if sheet else [])]
    require_writable(layers)
    with project.edits.step(text, layers):
        if sheet is not None:
            doomed = [sheet.feature_ids[r] for r in _reading_rows(sheet, now.keys)]
            require_done(not doomed or sheet.layer.deleteFeatures(doomed), sheet.layer)
            _add(sheet.layer, wanted.readings, QgsGeometry())
        _restore_test(contents.tests, row, change)
    contents = read_contents(project, contents)
    return replace(
        change, before=now, after=Stored.of(contents, wanted.row_in(contents), wanted.keys)
    )


def _restore_test(tests: ParsedLayer, row: int | None, change: Change) -> None:
    layer, wanted = tests.layer, change.before
    if row is None:
        _add(layer, [wanted.fields], wanted.geometry)
    elif wanted.test is None:
        require_done(layer.deleteFeature(tests.feature_ids[row]), layer)
    else:
        # Only what the change touched: a remark added in the attribute table since then stays.
        values = {
            index: wanted.fields.get(name)
            for name, index in ordinary_fields(layer).items()
            if wanted.fields.get(name) != change.after.fields.get(name)
        }
        require_done(layer.changeAttributeValues(tests.feature_ids[row], values), layer)
        if wanted.geometry.asWkb() != change.after.geometry.asWkb():
            require_done(layer.changeGeometry(tests.feature_ids[row], wanted.geometry), layer)


def _add(layer: QgsVectorLayer, rows: list[Row], geometry: QgsGeometry) -> None:
    fields = layer.fields()
    names, features = fields.names(), []
    for row in rows:
        features.append(QgsFeature(fields))
        features[-1].setAttributes([row.get(name) for name in names])
        features[-1].setGeometry(geometry)
    require_done(not features or layer.addFeatures(features), layer)


def _reading_rows(sheet: ParsedLayer | None, keys: frozenset[str]) -> list[int]:
    return [row for key in sorted(keys) for row in sheet.rows_of(key)] if sheet else []


def _fields(sheet: ParsedLayer, rows: list[int]) -> list[Row]:
    """The values that are not NULL. A key that the layer numbers itself is left to it."""
    fields, keys = sheet.layer.fields(), sheet.layer.primaryKeyAttributes()
    names = {
        *ordinary_fields(sheet.layer),
        *(fields[k].name() for k in keys if not fields[k].isNumeric()),
    }
    columns = [(i, name) for i, name in enumerate(sheet.source.fields.names()) if name in names]
    found = (sheet.source.attributes[row] for row in rows)
    return [{name: row[i] for i, name in columns if row[i] is not None} for row in found]

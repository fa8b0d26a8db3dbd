"""Writing SI values into a layer's own fields, in their own units and types."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any

from qgis.core import QgsField, QgsFields
from qgis.PyQt.QtCore import QDateTime, Qt, QTime

from ...algorithms.support.compat import make_field
from ...core.errors import InputError
from ...core.formats.cells.units import get_unit
from ...core.formats.tables.columns import Column
from ...core.i18n import tr
from ..store.draft import clock_text
from .contents import ParsedLayer

#: How much of a value a field with a fixed number of decimals may round away.
PRECISION = 1e-6
_EPOCH = datetime(1970, 1, 1)
_DAY = 86400
_REAL = make_field("", float).type()


class FieldWriter:
    """Turns values into one layer's attributes. Use it inside an edit command."""

    def __init__(self, sheet: ParsedLayer, columns: Iterable[Column]) -> None:
        self._layer, self._sheet = sheet.layer, sheet
        self._units = {**sheet.parsed.units, **sheet.timing.units}
        self._columns = {column.name: column for column in columns}
        self._headers = dict(sheet.parsed.headers)
        self.fields: QgsFields = sheet.layer.fields()

    def has(self, name: str) -> bool:
        return name in self._headers

    def require(self, names: Iterable[str]) -> None:
        """Add the fields that the layer lacks. They have plain names, and so are in SI."""
        for name in (name for name in names if not self.has(name)):
            is_numeric = self._columns[name].is_numeric
            field = make_field(name, float if is_numeric else str)
            if self._layer.storageType() == "ESRI Shapefile":
                is_small = self._columns[name].dimension in ("flow", "volume", "conductivity")
                field.setLength(20 if is_numeric else 80)
                field.setPrecision((15 if is_small else 10) if is_numeric else 0)
            if not self._layer.addAttribute(field):
                raise InputError(
                    tr(
                        "The layer {layer} has no field '{name}', and it cannot be added.",
                        layer=self._layer.name(),
                        name=name,
                    )
                )
            self._headers[name] = name
        self.fields = self._layer.fields()

    def attributes(self, values: Mapping[str, Any]) -> dict[int, Any]:
        """By field index. None and NaN are NULL, and need no field."""
        return {
            index: cells[0]
            for index, cells in self.columns({n: [v] for n, v in values.items()}).items()
        }

    def columns(self, columns: Mapping[str, Sequence[Any]]) -> dict[int, list[Any]]:
        """As `attributes`, for many rows. Each value is converted once, since loggers repeat."""
        found = {}
        for name in filter(self.has, columns):
            index = self.fields.indexOf(self._headers[name])
            field = self.fields.at(index)
            filled = {v for v in columns[name] if v is not None and v == v and v != ""}
            stored = {value: self._convert(name, value, field) for value in filled}
            found[index] = [stored.get(value) for value in columns[name]]
        return found

    def _convert(self, name: str, value: Any, field: QgsField) -> Any:
        if isinstance(value, str):
            return self._text(value, field)
        if name == "time" and self._sheet.has_clock:
            return self._clock(value, field, name in self._sheet.parsed.dated)
        dimension = self._columns[name].unit_dimension
        if dimension and name in self._units:
            value = get_unit(self._units[name].name, dimension).from_si(value)
        value = float(f"{value:.15g}")
        if not field.isNumeric():
            # 1.234 could be read as a thousand and more in a table with decimal commas.
            return self._text(re.sub(r"\.\d{3}$", r"\g<0>0", f"{value:.15g}"), field)
        is_real = field.type() == _REAL
        stored = value if is_real else round(value)
        if is_real and field.precision() > 0:
            stored = round(value, field.precision())
        if not math.isclose(stored, value, rel_tol=PRECISION):
            raise self._no_room(f"{value:g}", field)
        return stored

    def _text(self, text: str, field: QgsField) -> Any:
        if (
            field.isDateOrTime()
            and not QDateTime.fromString(text.replace(" ", "T"), Qt.DateFormat.ISODate).isValid()
        ):
            raise self._no_room(text, field)
        if field.isNumeric():
            if not re.fullmatch(r"[0-9]{1,9}", text):
                raise self._no_room(text, field)
            return int(text)
        if 0 < field.length() < len(text.encode()):
            raise self._no_room(text, field)
        return text

    def _clock(self, seconds: float, field: QgsField, is_dated: bool) -> Any:
        """A moment, for a field of clock times or of time stamps."""
        kind = field.typeName().lower()
        if field.isNumeric() or kind == "date":
            raise self._no_room(clock_text(seconds % _DAY), field)
        if kind == "time":
            return QTime(0, 0).addMSecs(round(1000 * (seconds % _DAY)))
        if not is_dated and not field.isDateOrTime():
            return self._text(clock_text(seconds % _DAY), field)
        stamp = (_EPOCH + timedelta(seconds=round(seconds, 3))).isoformat()
        if field.isDateOrTime():
            return QDateTime.fromString(stamp, Qt.DateFormat.ISODateWithMs)
        return self._text(stamp.replace("T", " "), field)

    def _no_room(self, text: str, field: QgsField) -> InputError:
        return InputError(
            tr(
                "The field '{field}' of {layer} cannot hold {value}. On the Survey tab, copy the "
                "layers to a new survey, whose fields can.",
                field=field.name(),
                layer=self._layer.name(),
                value=text,
            )
        )

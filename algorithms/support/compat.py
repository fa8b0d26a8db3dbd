"""What differs between QGIS 3.22 and 4.x. No other module asks for the version."""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis, QgsField
from qgis.PyQt.QtCore import QByteArray, QDate, QDateTime, QMetaType, Qt, QTime, QVariant

if Qgis.QGIS_VERSION_INT >= 33800:
    _TYPES = {float: QMetaType.Type.Double, int: QMetaType.Type.Int, str: QMetaType.Type.QString}
else:
    _TYPES = {float: QVariant.Double, int: QVariant.Int, str: QVariant.String}


def make_field(name: str, kind: type) -> QgsField:
    """A field for Python's float, int or str."""
    return QgsField(name, _TYPES[kind])


def to_python(value: Any) -> Any:
    """An attribute as a plain Python value; None for NULL, which is a QVariant on Qt 5."""
    if value is None or type(value) in (float, int, str):
        return value
    if isinstance(value, (QVariant, QDateTime, QDate, QTime, QByteArray)) and value.isNull():
        return None
    if isinstance(value, QDateTime):
        # The clock as it was written, whatever this computer's time zone.
        return QDateTime(value.date(), value.time(), Qt.TimeSpec.UTC).toPyDateTime()
    if isinstance(value, QDate):
        return value.toPyDate()
    if isinstance(value, QTime):
        return value.toPyTime()
    return value


def has_text_format(owner: Any) -> bool:
    """Whether a layout label or legend style has a text format. In older QGIS it has a font."""
    return hasattr(owner, "textFormat")

"""Telling values, headers and units apart before anything is known of a table's meaning."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from ..cells.header_text import header_splits
from ..cells.spelling import cell_text, fold, is_missing, plain
from ..cells.times import clock_pattern, kind_of_times
from ..cells.units import FACTOR, is_unit

BRACKETS = "()[]{}<>【】〔〕 "
UNIT_LABELS = ("unit", "units", "単位")

#: Words that mark a header, whichever algorithm the table is for.
_HEADER_WORD = re.compile(
    "testid|method|time|datetime|timestamp|date|elapsed|level|flow|volume|head|radius|diameter"
    "|depth|temp|towater|tank|k|kfs|zone|suction|theta|rain|x|y|lat|lon|latitude|longitude|easting"
    "|northing|station|offset|試験番号|試験方法|経過時間|時刻|日時|水位|流量|水頭|半径|直径|深さ"
    "|深度|水温|透水係数|ゾーン|サクション|体積含水率|緯度|経度|距離標|測点|離れ"
)
#: What we, GDAL, QGIS and pandas call a column that has no header.
_UNNAMED = re.compile(r"(?:field_?|unnamed: ?|column ?)\d+|", re.I)
TIME_WORD = r"time|elapsed|clock|時間|時刻|日時|経過|^t\b"
_METHOD_WORD = re.compile(r"(?:test)?method|(?:試験)?方法|試験法")
_ID_WORD = re.compile(r"test(?:id|no|number|name)?|id|試験(?:番号|id|no|名)")


def is_value(cell: Any) -> bool:
    """Whether a cell is a number, a date or a time."""
    return kind_of_times([cell]) != "other"


def filled(row: Sequence[Any]) -> list[str]:
    return [text for text in map(cell_text, row) if not is_missing(text)]


def is_unnamed(header: str) -> bool:
    return _UNNAMED.fullmatch(header.strip()) is not None


def is_time_word(text: str) -> bool:
    return re.search(TIME_WORD, plain(text).lower()) is not None


def is_id_word(text: str) -> bool:
    return _ID_WORD.fullmatch(fold(text)) is not None


def is_method_word(text: str) -> bool:
    return _METHOD_WORD.fullmatch(fold(text)) is not None


def is_header_word(text: str) -> bool:
    return bool(_HEADER_WORD.fullmatch(fold(text))) or any(
        is_unit(suffix) and (_HEADER_WORD.fullmatch(fold(name)) or (bracketed and len(suffix) > 1))
        for name, suffix, bracketed in header_splits(text)
    )


def bare_unit(text: str) -> str:
    """The unit, factor or time pattern that is all of a cell; "" if the cell is something else."""
    bare = plain(text).strip(BRACKETS)
    is_factor = FACTOR.fullmatch(bare) and not bare[0].isdigit()  # 10-4 may be a value
    return bare if is_unit(bare) or clock_pattern(bare) or is_factor else ""


def is_unit_cell(text: str) -> bool:
    """Whether a cell belongs in a row of units, even if we do not know its unit."""
    text = plain(text)
    bracketed = text[:1] in BRACKETS and text[-1:] in BRACKETS
    return bracketed or bool(bare_unit(text)) or fold(text.strip(BRACKETS)) in UNIT_LABELS


def is_comment(row: Sequence[Any]) -> bool:
    first = row[0]
    if first == "#":  # a comment that was split at its spaces, unless it is a column of row numbers
        return not any(map(is_header_word, filled(row))) and not any(map(is_value, row))
    if not isinstance(first, str) or not first.startswith("#") or not first[1:].strip():
        return False
    return len(filled(row)) == 1 or (first.startswith("# ") and not is_header_word(first[2:]))

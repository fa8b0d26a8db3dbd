"""Writing tables for spreadsheets, so that text stays text."""

from __future__ import annotations

import csv
import io
import math
import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import LimitError
from ...files import atomic_path, cannot_write
from ...i18n import tr
from .table import Table

#: What one sheet of Excel holds.
SHEET_ROWS = 1_048_576
CELL_CHARACTERS = 32_767

_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]")
_NEGATIVE_NUMBER = re.compile(r"-(\d+(\.\d*)?([eE][-+]?\d+)?)?")
_UNWRITABLE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f"{_SCHEMAS}/spreadsheetml/2006/main"
_RELATIONS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_XML = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
#: Styles 0, 1 and 2: general; text, which Excel keeps as text when it is edited; bold text.
_STYLES = (
    f'<styleSheet xmlns="{_MAIN}"><fonts count="2">'
    '<font><sz val="11"/><name val="Calibri"/></font>'
    '<font><b/><sz val="11"/><name val="Calibri"/></font></fonts>'
    '<fills count="2"><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill></fills>'
    '<borders count="1"><border/></borders><cellStyleXfs count="1"><xf/></cellStyleXfs>'
    '<cellXfs count="3"><xf/><xf numFmtId="49" applyNumberFormat="1"/>'
    '<xf numFmtId="49" fontId="1" applyNumberFormat="1" applyFont="1"/></cellXfs>'
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>'
    "</styleSheet>"
)


def write_table(path: str | Path, table: Table | Mapping[str, Any]) -> None:
    """Write a table, or columns by name: as xlsx if the path ends so, else as CSV."""
    table = table if isinstance(table, Table) else Table.from_columns(table)
    if Path(path).suffix.lower() == ".xlsx":
        write_workbook(path, {table.name or Path(path).stem: table})
    else:
        _save(path, table_text(table).encode("utf-8-sig", "replace"))  # Excel needs the BOM


def table_text(table: Table, delimiter: str = ",") -> str:
    """A table as CSV or, with a tab, for the clipboard. An apostrophe disarms a formula.

    >>> table_text(Table(["note", "k"], [["=1+1"], [-1.2e-11]]))
    "note,k\\r\\n'=1+1,-1.2e-11\\r\\n"
    """
    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter).writerows(map(_disarmed, row) for row in _rows(table))
    return stream.getvalue()


def write_workbook(
    path: str | Path,
    sheets: Mapping[str, Table],
    choices: Mapping[str, Sequence[str]] | None = None,
) -> None:
    """Write one sheet a table. `choices` gives drop-down lists to columns, by header."""
    numbers = range(1, len(sheets) + 1)
    listed = "".join(
        f'<sheet name="{escape(_sheet_name(name))}" sheetId="{n}" r:id="rId{n}"/>'
        for n, name in zip(numbers, sheets)
    )
    inner = [
        *(("worksheet", f"worksheets/sheet{n}.xml") for n in numbers),
        ("styles", "styles.xml"),
    ]
    parts = {
        "[Content_Types].xml": _content_types([("sheet.main", "workbook.xml"), *inner]),
        "_rels/.rels": _relations([("officeDocument", "xl/workbook.xml")]),
        "xl/_rels/workbook.xml.rels": _relations(inner),
        "xl/workbook.xml": f'<workbook xmlns="{_MAIN}" xmlns:r="{_RELATIONS}">'
        f"<sheets>{listed}</sheets></workbook>",
        "xl/styles.xml": _STYLES,
    }
    for number, table in zip(numbers, sheets.values()):
        parts[f"xl/worksheets/sheet{number}.xml"] = _sheet(table, choices or {})
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for (
            name,
            text,
        ) in parts.items():  # a ZipInfo has a fixed date, so equal tables give equal files
            archive.writestr(zipfile.ZipInfo(name), _XML + text, zipfile.ZIP_DEFLATED)
    _save(path, stream.getvalue())


def _save(path: str | Path, data: bytes) -> None:
    with atomic_path(path) as scratch:
        try:
            scratch.write_bytes(data)
        except OSError as error:
            raise cannot_write(Path(path).name, error.strerror) from error


def _rows(table: Table) -> Iterator[Sequence[Any]]:
    """The header and then each row, as None, numbers and text."""
    yield list(map(str, table.headers))
    yield from zip(*(map(_plain, cells) for cells in table.cells))


def _plain(cell: Any) -> Any:
    if isinstance(cell, (float, np.floating)):
        return float(cell) if math.isfinite(cell) else None
    if isinstance(cell, (int, np.integer, np.bool_)):
        return int(cell)
    return None if cell is None else str(cell)


def _disarmed(cell: Any) -> Any:
    risky = isinstance(cell, str) and _FORMULA.match(cell) and not _NEGATIVE_NUMBER.fullmatch(cell)
    return "'" + cell if risky else cell


def _sheet_name(name: str) -> str:
    return re.sub(r"[\[\]:*?/\\'\x00-\x1f]", "_", name)[:31] or "Sheet1"


def _letters(index: int) -> str:
    return (_letters(index // 26 - 1) if index >= 26 else "") + chr(65 + index % 26)


def _sheet(table: Table, choices: Mapping[str, Sequence[str]]) -> str:
    if len(table) >= SHEET_ROWS:
        raise LimitError(
            tr("A sheet holds {rows} rows. Write CSV or GeoPackage.", rows=f"{SHEET_ROWS:,}")
        )
    letters = [_letters(index) for index in range(len(table.headers))]
    widths = "".join(
        f'<col min="{n}" max="{n}" width="{_width(header, cells)}" customWidth="1"/>'
        for n, (header, cells) in enumerate(zip(table.headers, table.cells), start=1)
    )
    rows = "".join(
        f'<row r="{n}">'
        + "".join(_cell(f"{letter}{n}", cell, bold=n == 1) for letter, cell in zip(letters, row))
        + "</row>"
        for n, row in enumerate(_rows(table), start=1)
    )
    lists = "".join(
        f'<dataValidation type="list" allowBlank="1" sqref="{letter}2:{letter}{SHEET_ROWS}">'
        f'<formula1>"{escape(",".join(choices[header]))}"</formula1></dataValidation>'
        for letter, header in zip(letters, table.headers)
        if header in choices
    )
    return (
        f'<worksheet xmlns="{_MAIN}"><sheetViews><sheetView workbookViewId="0">'
        '<pane ySplit="1" topLeftCell="A2" state="frozen"/></sheetView></sheetViews>'
        f"{widths and f'<cols>{widths}</cols>'}<sheetData>{rows}</sheetData>"
        f"{lists and f'<dataValidations>{lists}</dataValidations>'}</worksheet>"
    )


def _width(header: str, cells: Sequence[Any]) -> int:
    texts = [str(header), *(cell for cell in cells[:200] if isinstance(cell, str))]
    return min(80, max(12, 2 + max(len(text.encode("cp932", "replace")) for text in texts)))


def _cell(reference: str, cell: Any, bold: bool) -> str:
    if cell is None or cell == "":
        return ""
    if not isinstance(cell, str):
        return f'<c r="{reference}"><v>{cell!r}</v></c>'
    text = _UNWRITABLE.sub(lambda match: f"_x{ord(match[0]):04X}_", cell[:CELL_CHARACTERS])
    return (
        f'<c r="{reference}" s="{2 if bold else 1}" t="inlineStr">'
        f'<is><t xml:space="preserve">{escape(text, quote=False)}</t></is></c>'
    )


def _relations(parts: Sequence[tuple[str, str]]) -> str:
    items = "".join(
        f'<Relationship Id="rId{n}" Type="{_RELATIONS}/{kind}" Target="{target}"/>'
        for n, (kind, target) in enumerate(parts, start=1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{items}</Relationships>'


def _content_types(parts: Sequence[tuple[str, str]]) -> str:
    items = "".join(
        f'<Override PartName="/xl/{target}" ContentType="{_TYPE}.{kind}+xml"/>'
        for kind, target in parts
    )
    return (
        f'<Types xmlns="{_SCHEMAS}/package/2006/content-types"><Default Extension="rels" '
        'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{items}</Types>'
    )

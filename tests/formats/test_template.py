from pathlib import Path

import openpyxl
import pytest

from kfs_mapper.core.formats.tables.columns import read_columns
from kfs_mapper.core.formats.tables.reading import READING_SHEETS, TEST_SHEETS, read_table
from kfs_mapper.core.methods.common.columns import READING_COLUMNS, TEST_COLUMNS
from kfs_mapper.core.methods.registry import METHODS
from support.layers import read_rows

DOCS = Path(__file__).resolve().parents[2] / "docs"
TEMPLATES = pytest.mark.parametrize("name", ["template.xlsx", "template_ja.xlsx"])


@TEMPLATES
def test_every_header_is_one_that_is_read(name):
    for sheets, columns, others in (
        (TEST_SHEETS, TEST_COLUMNS, 3),
        (READING_SHEETS, READING_COLUMNS, 0),
    ):
        table = read_table(DOCS / name, sheets=sheets)
        parsed = read_columns(table, columns)
        assert len(parsed.headers) == len(table.headers) - others  # the position is read apart
        assert {unit.origin for unit in parsed.units.values()} == {"header"}


@TEMPLATES
def test_it_lists_every_method(name):
    _, *rows = openpyxl.load_workbook(DOCS / name).worksheets[2].values
    assert [row[0] for row in rows] == list(METHODS), "run scripts/make_template.py"


@TEMPLATES
def test_filled_in_with_its_example_it_gives_kfs(run, tmp_path, name):
    book = openpyxl.load_workbook(DOCS / name)
    for blank, example in zip(book.worksheets[:2], book.worksheets[3:]):
        headers, *rows = example.values
        for row in rows:
            blank.append([dict(zip(headers, row)).get(cell.value) for cell in blank[1]])
    book.save(path := tmp_path / "site.xlsx")
    layer = run("computekfs", INPUT=path, READINGS=path)["OUTPUT"]
    assert [row["kfs"] for row in read_rows(layer)] == pytest.approx([5.90495e-5] * 2, rel=1e-5)
    assert layer.crs().authid() == "EPSG:6677"

import openpyxl
import pytest

from kfs_mapper.core.formats.tables.columns import ReadOptions
from kfs_mapper.core.progress import Progress


@pytest.fixture
def save(tmp_path):
    """Write text or bytes to a file in a scratch folder, and return its path."""

    def save(content, name="table.csv", encoding="utf-8"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return save


@pytest.fixture
def warnings():
    return []


@pytest.fixture
def options(warnings):
    """Reading options whose warnings go to the `warnings` fixture."""
    return ReadOptions(progress=Progress(warn=warnings.append))


@pytest.fixture
def book(tmp_path):
    """Write rows, or rows by the name of their sheet, to a workbook with these merged cells."""

    def book(sheets, merges="", name="book.xlsx"):
        file = openpyxl.Workbook()
        file.remove(file.active)
        for title, rows in sheets.items() if isinstance(sheets, dict) else [("Sheet", sheets)]:
            sheet = file.create_sheet(title)
            for row in rows:
                sheet.append(row)
            for cells in merges.split():
                sheet.merge_cells(cells)
        file.save(tmp_path / name)
        return tmp_path / name

    return book

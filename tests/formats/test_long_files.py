"""Long files take shortcuts, which must change nothing."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from kfs_mapper.core.errors import LimitError
from kfs_mapper.core.formats import limits
from kfs_mapper.core.formats.cells.numbers import NumberReader
from kfs_mapper.core.formats.cells.packed import PackedTexts
from kfs_mapper.core.formats.tables import delimited, workbook
from kfs_mapper.core.formats.tables.columns import Column, read_columns
from kfs_mapper.core.formats.tables.fields import typed_columns
from kfs_mapper.core.formats.tables.reading import read_table
from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.formats.tables.writing import write_table

COLUMNS = [
    Column("test_id", "", "id"),
    Column("time", "", "time"),
    Column("level", "", dimension="length"),
]
HEADER = "test_id,time_s,level_cm,note\n"
ROWS = "".join(f"T{n // 20},{n % 20 * 5},{12.5 - n / 4},\n" for n in range(60))


@pytest.mark.parametrize(
    ("text", "is_packed"),
    [
        (HEADER + ROWS, True),
        ("Title\n\n" + HEADER + ",s,cm,\n" + ROWS + "\n\n", True),
        ((HEADER + ROWS).replace(",", ";").replace(".", ",").replace("\n", "\r\n"), True),
        ((HEADER + ROWS).replace(",", ",  "), True),
        (HEADER + ROWS + '"試験 9","0","1.5e-3",""\n〃,5,〃,' + "長" * 50, True),
        (HEADER + ROWS + HEADER + ",,,\n# end,,,\nT9,,-9999,\nT9,5,NA,\nT9,9,1.2.3,\n", True),
        (HEADER.replace(",note", "") + ROWS + "T9,0,1,5\n", True),
        (HEADER + ROWS + 'T9,0,1,"a,b"\n', False),
        (HEADER + ROWS + 'T9,0,"1,5"\n', False),
        (HEADER + ROWS + "T9,0,1\nT9,5,1,,\n", False),
        (HEADER + ROWS + "\nT9,0,1,\n", False),
    ],
    ids=range(11),
)
def test_the_shortcut_reads_what_the_long_way_does(save, monkeypatch, text, is_packed):
    slow = read_table(save(text))
    monkeypatch.setattr(delimited, "_HEAD", 80)
    fast = read_table(save(text))
    assert isinstance(fast.cells[1], PackedTexts) == is_packed
    assert (fast.headers, fast.cells, fast.overfull_rows) == (
        slow.headers,
        slow.cells,
        slow.overfull_rows,
    )
    assert list(fast.row_numbers) == list(slow.row_numbers)
    assert typed_columns(fast) == typed_columns(slow)
    one, other = read_columns(fast, COLUMNS), read_columns(slow, COLUMNS)
    assert (one.texts, one.problems) == (other.texts, other.problems)
    for name in one.numbers:
        assert_array_equal(one.numbers[name], other.numbers[name])


@settings(max_examples=300, derandomize=True, deadline=None)
@given(
    st.lists(
        st.from_regex(r"-?[0-9]{0,8}\.?[0-9]{0,8}", fullmatch=True)
        | st.text("012.,-e", max_size=6),
        min_size=1,
        max_size=4,
    )
)
def test_packed_numbers_are_the_same_to_the_last_bit(texts):
    packed = PackedTexts(np.array([text.encode() for text in texts], dtype="S"))
    fast, slow = (NumberReader(Table(["a"], [c])).read(c) for c in (packed, list(packed)))
    assert_array_equal(fast.values, slow.values)
    assert fast.faults == slow.faults


@pytest.mark.parametrize("limit", ["MAX_CELLS", "MAX_ROWS"])
def test_a_sheet_past_a_limit_is_refused_before_it_is_parsed(tmp_path, monkeypatch, limit):
    path = tmp_path / "a.xlsx"
    write_table(path, {name: np.arange(1000.0) for name in "abc"})
    monkeypatch.setattr(workbook, "_WORTH_COUNTING", 0)
    monkeypatch.setattr(limits, limit, 3000 if limit == "MAX_CELLS" else 1000)
    assert len(read_table(path)) == 1000
    monkeypatch.setattr(limits, limit, 900)
    monkeypatch.setattr(workbook, "_SheetHandler", None)
    with pytest.raises(LimitError):
        read_table(path)

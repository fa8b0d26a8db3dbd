"""Records as the field leaves them: padded, run dry, cut short, or with codes for no value."""

import numpy as np
import pytest

from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.methods.common.batch import compute_kfs
from kfs_mapper.core.methods.registry import METHODS
from support.damaged_records import damaged_tests

TIMED = [method.id for method in METHODS.values() if method.readings and method.timed]


@pytest.mark.parametrize("method", TIMED)
def test_k_is_within_a_fifth_or_the_row_is_not_ok(method):
    tests, readings, truth = damaged_tests(method, 40)
    found = compute_kfs(Table.from_rows(tests), Table.from_rows(readings))
    is_ok = np.array(found["status"]) == "ok"
    wrong = is_ok & ~(np.abs(found["kfs"] / truth - 1) <= 0.2)
    assert [tests[row]["test_id"] for row in np.flatnonzero(wrong)] == []
    assert is_ok.sum() >= 5  # flagging every row would pass the first check

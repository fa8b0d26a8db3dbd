"""Water contents from degrees of saturation."""

import pytest

from kfs_mapper.core.formats.tables.columns import DEFAULT_OPTIONS, read_columns
from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.soil.readings import THETA, from_saturation


def test_a_void_ratio_gives_the_porosity():
    """n = e / (1 + e), so void ratios of 1 and 0.6 are porosities of 0.5 and 0.375."""
    table = Table.from_columns({"sr": [0.8, 0.4], "void_ratio": [1.0, 0.6]})
    found = from_saturation(read_columns(table, [THETA], DEFAULT_OPTIONS), None, DEFAULT_OPTIONS)
    assert found.numbers["theta"] == pytest.approx([0.4, 0.15])

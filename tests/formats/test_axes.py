import numpy as np
import pytest
from shapely.geometry import LineString

from kfs_mapper.core.errors import InputError
from kfs_mapper.core.formats.tables.axes import check_axes

LINE = LineString([(-8000, 21000), (-6000, 21000)])
TESTS = np.array([[-7900.0, 21010], [-7000, 20995], [-6100, 21003], [np.nan, np.nan]])


def test_swapped_axes_are_named():
    with pytest.raises(InputError, match="X and Y swapped"):
        check_axes(TESTS[:, ::-1], LINE, 40)


@pytest.mark.parametrize("points", [TESTS, TESTS + 5000, TESTS[:0], TESTS[3:]])
def test_right_or_merely_distant_points_pass(points):
    assert check_axes(points, LINE, 40) is None

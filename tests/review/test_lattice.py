"""The weights that turn values by cell into means over stretches."""

import numpy as np
import pytest

from kfs_mapper.core.review.lattice import make_lattice
from kfs_mapper.core.spatial.frame.levee import Levee
from kfs_mapper.core.spatial.frame.reaches import Reach
from kfs_mapper.core.spatial.frame.site import Site


def test_a_stretch_is_50_m_round_its_slice_however_the_reaches_are_sliced():
    site = Site((Levee("1", np.array([[0.0, 0.0], [207.0, 0.0]])),), 25.0)
    reaches = [Reach(0, 0.0, 100.0), Reach(0, 100.0, 107.0), Reach(0, 107.0, 207.0)]
    lattice = make_lattice(site, reaches, 50.0, np.zeros(3, dtype=bool))
    stations = lattice.cells.station
    middles = np.clip(np.unique(stations), 25, 182)
    assert lattice.stretch_means @ stations == pytest.approx(middles, abs=0.15)
    # The short reach takes 7 m of the stretches that hold all of it.
    shares = lattice.stretch_means @ ((stations > 100) & (stations < 107))
    assert shares.max() == pytest.approx(7 / 50)

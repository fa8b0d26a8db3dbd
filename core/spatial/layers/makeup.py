"""Which soils a layer is made of, from place to place, as the logs and the tests' classes show."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy.spatial import cKDTree

from ...ground.classes import CLASS_LOG10_K, SOIL_CLASSES, UNKNOWN
from ...ground.layers import COVER
from ...ground.logs import Stratum
from ..frame.site import OUTSIDE, Places
from ..observations import Observations

if TYPE_CHECKING:
    from ..strata.model import Strata

#: m. About this far from a boring, its soils and the layer's usual ones count alike.
_PERSISTENCE = 100.0
_NEIGHBOURS = 5
_APART = 1e7  # m between levees


def class_shares(classes: list[str]) -> np.ndarray:
    """A row for each name, with 1 under its class; all 0 where that is not known."""
    known = np.array([name if name != UNKNOWN else "?" for name in SOIL_CLASSES])
    return (np.array(classes, dtype=str)[:, None] == known).astype(float)


def _weight(stratum: Stratum) -> float:
    """Water flows along a layer's strata side by side, so the permeable ones count for more.

    A mean of log K with weights of thickness × √K is close to the log of K's mean by thickness.
    Water crosses a cover, where a seam of sand must not count for more than its thickness.
    """
    root = 1.0 if stratum.role == COVER else 10 ** (CLASS_LOG10_K[stratum.soil_class][0] / 2)
    return stratum.thickness * root


@dataclass(frozen=True, eq=False)
class Makeup:
    places: Places
    #: By boring, the share of each of `SOIL_CLASSES` in the layer.
    shares: np.ndarray

    @classmethod
    def of_layer(
        cls,
        layer: str,
        rows: np.ndarray,
        tests: Observations,
        places: Places,
        strata: Strata | None,
    ) -> Makeup:
        """From the logs, and from the layer's tests, `rows`."""
        _, first, boring = np.unique(tests.boring[rows], return_index=True, return_inverse=True)
        tested = np.zeros((len(first), len(SOIL_CLASSES)))
        np.add.at(tested, boring, class_shares([tests.soil_class[row] for row in rows]))
        where, amounts = places[rows[first]], tested
        if strata is not None:
            own = [[s for s in log.strata if s.layer == layer] for log in strata.borings]
            logged = [
                np.array([*map(_weight, each)]) @ class_shares([s.soil_class for s in each])
                for each in own
            ]
            where, amounts = (
                Places.concatenate([where, strata.places]),
                np.vstack([tested, *logged]),
            )
        kept = (amounts.sum(axis=1) > 0) & (where.levee != OUTSIDE)
        return cls(where[kept], amounts[kept] / amounts[kept].sum(axis=1, keepdims=True))

    @cached_property
    def usual(self) -> np.ndarray:
        if len(self.shares):
            return self.shares.mean(axis=0)
        return (np.array(SOIL_CLASSES) == UNKNOWN).astype(float)

    def at(self, places: Places) -> tuple[np.ndarray, np.ndarray]:
        """The expected shares, and the weight that `usual` has in them for lack of a boring."""
        count = min(_NEIGHBOURS, len(self.shares))
        if not count:
            return np.tile(self.usual, (len(places), 1)), np.ones(len(places))
        distance, boring = self._tree.query(_points(places), range(1, count + 2))
        weights = 1 / (np.expm1(np.minimum(distance / _PERSISTENCE, 50.0)) + 0.05)
        weights = weights[:, :-1] - weights[:, -1:]  # so that a boring drops out without a seam
        unknown = 1 / (1 + weights.sum(axis=1))
        near = np.einsum("ij,ijk->ik", weights, self.shares[boring[:, :-1]])
        return (self.usual + near) * unknown[:, None], unknown

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(_points(self.places))


def _points(places: Places) -> np.ndarray:
    return np.column_stack([places.station + _APART * places.levee, places.offset])

"""The factor of safety of many circles at once.

A slice has a width b, a base of length l at the angle α, a total weight W and a pore pressure u.

- Modified Fellenius: F = Σ[c·l + (W − u·b)·cos α·tan φ] / ΣW·sin α.
- Bishop (1955): F = Σ{[c·b + (W − u·b)·tan φ]/m} / ΣW·sin α, with m = cos α + sin α·tan φ/F.

W − u·b is not let below 0. Standing water adds its weight to W, and its thrust to the moment.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...flow.section.mesh import Stacks

FELLENIUS, BISHOP = "fellenius", "bishop"
#: Under this m, Bishop's normal force at a circle's steep end is unreal, and the circle is dropped.
_LEAST_M = 0.2
_ITERATIONS, _TOLERANCE = 30, 1e-4
_TINY = 1e-12


class Circles(NamedTuple):
    """Centres and radii, and the offsets at which each arc begins and ends."""

    x: np.ndarray
    z: np.ndarray
    radius: np.ndarray
    left: np.ndarray
    right: np.ndarray


class Water(NamedTuple):
    """Each field may have leading axes, such as time."""

    #: The pore pressure at each slice's base, as a head of water.
    pressure: np.ndarray
    #: The level of standing water in front of the slope, and behind its crest. -inf for none.
    front: np.ndarray | float = -np.inf
    behind: np.ndarray | float = -np.inf


@dataclass(frozen=True)
class Slope:
    """Ground in upright strips, of which one side of its crest may slide."""

    offsets: np.ndarray
    stacks: Stacks
    #: The unit weight of each soil, and of water.
    weights: np.ndarray
    water_weight: float
    crest: float
    #: 1 if it slides towards greater offsets, else -1.
    direction: int

    def place(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The strip of each offset, and how far across it that lies."""
        strips = self.offsets[1:-1].searchsorted(x)
        start = self.offsets[strips]
        return strips, (x - start) / (self.offsets[strips + 1] - start)

    def level(self, x: np.ndarray, boundary: int) -> np.ndarray:
        """Of the surface (-1) or of the base (0)."""
        strips, shares = self.place(x)
        left = self.stacks.left[:, boundary][strips]
        return left + shares * (self.stacks.right[:, boundary][strips] - left)


class Slices:
    """The slices of some circles, at equal angles. Arrays have a row for each circle."""

    def __init__(self, slope: Slope, circles: Circles, count: int) -> None:
        self._slope = slope
        x, z, radius, *ends = (each[:, None] for each in circles)
        first, last = (np.arcsin(np.minimum(np.maximum((e - x) / radius, -1), 1)) for e in ends)
        step = (last - first) / count
        angles = first + step * (np.arange(count) + 0.5)
        sine, self._cos = np.sin(angles), np.cos(angles)
        self._sin, self._length = -slope.direction * sine, radius * step
        self._width = self._length * self._cos
        #: The middle of each base.
        self.x, self.z = x + radius * sine, z - radius * self._cos
        strips, across = slope.place(self.x)
        soils, left, right = slope.stacks
        rises = (right - left)[strips]
        over = left[strips] + across[..., None] * rises - self.z[..., None]
        self._soils = soils[strips]
        above = np.maximum(over, 0.0)
        self._stress = ((above[..., 1:] - above[..., :-1]) * slope.weights[self._soils]).sum(-1)
        self.top = self.z + above[..., -1]
        # A base that crosses a boundary is shared between two soils, so F is smooth in the circle.
        rises *= (self._width / np.diff(slope.offsets)[strips])[..., None]
        crossing = np.abs(rises - (self._length * sine)[..., None]) + _TINY
        under = np.minimum(np.maximum(0.5 + over / crossing, 0.0), 1.0)
        # An arc's end slice is wholly in the ground, however the surface bends over it.
        under[over >= over[..., -1:] - 1e-9] = 1.0
        under[..., 0] = 0.0
        self._shares = np.maximum(under[..., 1:] - under[..., :-1], 0.0) * (over[..., -1:] > 0)
        self._is_behind = slope.direction * (self.x - slope.crest) < 0
        self._thrust = slope.direction * rises[..., -1] * (z - self.top) / radius

    def mixed(self, values: np.ndarray) -> np.ndarray:
        """A value of each soil, along the last axis, as each base meets it."""
        return np.einsum("...ijk,ijk->...ij", values[..., self._soils], self._shares)

    def factors(
        self, water: Water, cohesion: np.ndarray, friction: np.ndarray, method: str
    ) -> np.ndarray:
        """For `mixed` c and tan φ. A circle that nothing drives has an infinite factor."""
        unit, width = self._slope.water_weight, self._width
        front = np.maximum(water.front - self.top, 0.0)
        other = np.where(self._is_behind, np.maximum(water.behind - self.top, 0.0) - front, 0.0)
        weight = (self._stress + unit * (front + other)) * width
        # Still water at the front's level, in and over the whole circle, turns nothing. Taking it
        # off accounts exactly for its thrust, and leaves only that of the water behind the crest.
        still = unit * np.maximum(water.front - self.z, 0.0) * width
        driving = ((weight - still) * self._sin + unit * other * self._thrust).sum(axis=-1)
        is_driven, driving = driving > _TINY, np.maximum(driving, _TINY)
        rubbing = np.maximum(weight - unit * water.pressure * width, 0.0) * friction
        found = (cohesion * self._length + rubbing * self._cos).sum(axis=-1) / driving
        if method == BISHOP:
            found = self._bishop(found, cohesion * width + rubbing, friction, driving)
        return np.where(is_driven, found, np.inf)

    def _bishop(
        self, found: np.ndarray, holding: np.ndarray, friction: np.ndarray, driving: np.ndarray
    ) -> np.ndarray:
        tilt, found = self._sin * friction, np.maximum(found, _TINY)
        for _ in range(_ITERATIONS):
            m = self._cos + tilt / found[..., None]
            last, found = found, (holding / np.maximum(m, _LEAST_M / 2)).sum(axis=-1) / driving
            found, is_real = np.maximum(found, _TINY), ((m >= _LEAST_M) | (tilt >= 0)).all(axis=-1)
            if not (is_real & (np.abs(found - last) > _TOLERANCE * found)).any():
                break
        return np.where(is_real, found, np.inf)

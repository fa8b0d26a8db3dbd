"""Kriging of a level or a thickness from borings, some of which give only a bound.

The covariance decays exponentially along the levee. One part of it is shared by the whole
cross-section, and one also decays quickly across it. Bounds enter by expectation propagation:
each is replaced by the Gaussian observation that has the same effect on the estimate.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_solve, cholesky, solve_triangular
from scipy.optimize import minimize
from scipy.spatial.distance import cdist
from scipy.special import log_ndtr

from ...progress import SILENT, Progress

#: m, the decay length across the levee: about the distance from crest to toe.
ACROSS = 15.0
#: Before the borings are seen: the decay length along the levee in m, and the SD within a
#: cross-section over that between them. The logarithms of the `Prior`'s SD, of the SD within and of
#: the length are uncertain by these SDs.
_LENGTH, _RATIO = 500.0, 0.4
_LOG_SPREADS = np.array([0.6, 0.8, 1.0])
#: However alike the borings are, the ground between them keeps this share of the prior's SD.
_LEAST_SD = 0.2
#: m. Borings a few hundred metres apart cannot show a shorter decay length; a fit that finds one
#: has followed the differences within cross-sections.
_LEAST_LENGTH = 200.0
_FITTED_BORINGS = 250
_ROUNDS, _SWEEPS, _DAMPING, _SETTLED = 3, 40, 0.6, 1e-3
_CELLS = 2_000_000  # of a covariance matrix, at a time


@dataclass(frozen=True)
class Prior:
    """What is expected of a quantity before any boring is seen."""

    #: Of its variation along the levee.
    sd: float
    mean: float
    mean_sd: float
    #: Of its steady rise along the levee, per metre.
    slope_sd: float = 0.0


@dataclass(frozen=True)
class Evidence:
    """One value a boring. Coordinates are (n, d), with the offset last."""

    coordinates: np.ndarray
    values: np.ndarray
    #: 0 for a measured value; 1 where the truth is above the value, and -1 where it is below.
    side: np.ndarray
    error: np.ndarray


class Field:
    """A quantity that is fitted to its evidence."""

    def __init__(self, evidence: Evidence, prior: Prior, progress: Progress = SILENT) -> None:
        self._evidence, self._prior = evidence, prior
        self._centre = evidence.coordinates.mean(axis=0)
        self._usual = np.log([prior.sd, prior.sd * _RATIO, _LENGTH])
        #: The logarithms of the SDs between and within cross-sections, and of the decay length.
        self._shape = self._usual
        self._values = evidence.values - prior.mean
        self._precision = np.where(evidence.side == 0, evidence.error**-2.0, prior.sd**-2.0)
        self._settle(progress)
        for _ in range(_ROUNDS if evidence.side.any() else 1):
            self._fit_shape()
            self._settle(progress)

    def mean(self, coordinates: np.ndarray) -> np.ndarray:
        parts = (self._cross(part) @ self._weights for part in self._split(coordinates))
        return self._prior.mean + np.concatenate(list(parts))

    def sd(self, coordinates: np.ndarray) -> np.ndarray:
        parts = (np.sum(self._explained(part) ** 2, axis=0) for part in self._split(coordinates))
        along = (coordinates - self._centre)[:, :-1]
        variance = np.exp(2 * self._shape[:2]).sum() + self._prior.mean_sd**2
        variance = variance + self._prior.slope_sd**2 * np.sum(along**2, axis=1)
        return np.sqrt(np.maximum(variance - np.concatenate(list(parts)), 1e-12))

    def draw(self, coordinates: np.ndarray, count: int, random: np.random.Generator) -> np.ndarray:
        """(count, n) realisations."""
        explained = self._explained(coordinates)
        covariance = self._covariance(coordinates, coordinates, self._shape)
        covariance += 1e-8 * np.eye(len(coordinates)) - explained.T @ explained
        noise = random.standard_normal((count, len(coordinates)))
        return self.mean(coordinates) + noise @ cholesky(covariance)

    def _split(self, coordinates: np.ndarray) -> list[np.ndarray]:
        return np.array_split(coordinates, len(coordinates) * len(self._values) // _CELLS + 1)

    def _cross(self, coordinates: np.ndarray) -> np.ndarray:
        return self._covariance(coordinates, self._evidence.coordinates, self._shape)

    def _explained(self, coordinates: np.ndarray) -> np.ndarray:
        return solve_triangular(self._factor, self._cross(coordinates).T, lower=True)

    def _covariance(self, first: np.ndarray, second: np.ndarray, shape: np.ndarray) -> np.ndarray:
        shared_sd, own_sd, length = np.exp(shape)
        across = np.exp(np.abs(first[:, -1:] - second[:, -1]) / -ACROSS)
        along = (first - self._centre)[:, :-1] @ (second - self._centre)[:, :-1].T
        varying = (shared_sd**2 + own_sd**2 * across) * np.exp(cdist(first, second) / -length)
        return varying + self._prior.mean_sd**2 + self._prior.slope_sd**2 * along

    def _fit_shape(self) -> None:
        """The most probable covariance, from the borings in the middle if there are very many."""
        distance = np.linalg.norm(self._evidence.coordinates - self._centre, axis=1)
        rows = np.argsort(distance)[:_FITTED_BORINGS]
        at, values = self._evidence.coordinates[rows], self._values[rows]
        noise = np.diag(1 / self._precision[rows])

        def cost(shape: np.ndarray) -> float:
            factor = cholesky(self._covariance(at, at, shape) + noise, lower=True)
            misfit = solve_triangular(factor, values, lower=True)
            surprise = (shape - self._usual) / _LOG_SPREADS
            return (misfit @ misfit + surprise @ surprise) / 2 + np.log(np.diag(factor)).sum()

        low = np.r_[self._usual[:2] + math.log(_LEAST_SD), math.log(_LEAST_LENGTH)]
        bounds = list(zip(low, self._usual + 4 * _LOG_SPREADS))
        options = {"ftol": 1e-5, "eps": 1e-4}
        self._shape = minimize(
            cost, self._shape, method="L-BFGS-B", bounds=bounds, options=options
        ).x

    def _settle(self, progress: Progress) -> None:
        """Find the Gaussian observations that stand for the bounds, and solve for the weights."""
        evidence = self._evidence
        rows = np.flatnonzero(evidence.side)
        covariance = self._cross(evidence.coordinates)
        previous = np.full(len(rows), np.inf)
        for sweep in range(_SWEEPS):
            progress.check()
            self._factor = cholesky(covariance + np.diag(1 / self._precision), lower=True)
            self._weights = cho_solve((self._factor, True), self._values)
            estimate = covariance[rows] @ self._weights
            if np.all(np.abs(estimate - previous) < _SETTLED) or sweep == _SWEEPS - 1:
                break
            previous = estimate
            self._update_bounds(rows, covariance)

    def _update_bounds(self, rows: np.ndarray, covariance: np.ndarray) -> None:
        evidence, precision = self._evidence, self._precision[rows]
        explained = solve_triangular(self._factor, covariance[:, rows], lower=True)
        variance = covariance[rows, rows] - np.sum(explained**2, axis=0)
        # What the other borings say at each bound.
        others = 1 / np.maximum(1 / variance - precision, 1e-9)
        estimate = covariance[rows] @ self._weights
        mean = others * (estimate / variance - precision * self._values[rows])
        side, scale = evidence.side[rows], np.sqrt(others + evidence.error[rows] ** 2)
        z = side * (mean + self._prior.mean - evidence.values[rows]) / scale
        hazard = np.exp(-(z**2) / 2 - log_ndtr(z)) / math.sqrt(2 * math.pi)
        shrink = np.clip(hazard * (z + hazard), 1e-9, 1 - 1e-9) / scale**2
        new_precision = shrink / (1 - others * shrink)
        new_values = mean + side * hazard / scale / shrink
        weighted = (1 - _DAMPING) * precision * self._values[rows]
        self._precision[rows] = (1 - _DAMPING) * precision + _DAMPING * new_precision
        weighted += _DAMPING * new_precision * new_values
        self._values[rows] = weighted / self._precision[rows]

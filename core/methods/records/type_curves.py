"""The type curves of Cooper, Bredehoeft and Papadopulos (1967), and their least-squares fit.

A test takes a dozen fits of a hundred readings, so their cost is the number of numpy calls. Hence
the curves come from a table, and the normal equations are solved in plain floats.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from .lines import effective_scatter

#: The range of ln α that is searched, α = S·r²/r_pipe², and of ln β, β = T·t/r_pipe².
LOG_ALPHA = (math.log(1e-10), math.log(10.0))
_LOG_BETA = (math.log(1e-10), math.log(1e6))
#: The table is cubic in ln α and linear in ln β, which adds about 1e-5 to the curves' error.
_ALPHA_CELLS, _BETA_CELLS = 44, 2000
_ALPHA_STEP = (LOG_ALPHA[1] - LOG_ALPHA[0]) / _ALPHA_CELLS
_BETA_STEP = (_LOG_BETA[1] - _LOG_BETA[0]) / _BETA_CELLS
#: A step under this in ln β, and under this in ln α, leaves an error of about 1e-4: its square.
_LAST_STEP = (0.02, 0.05)
#: A longer record is fitted as this many means of neighbouring readings.
_MOST = 1000
#: Keeps the equations solvable where a column is nil.
_RIDGE = 1e-14


def type_curve(beta: np.ndarray, alpha: np.ndarray | float) -> np.ndarray:
    """H/H0, by Stehfest's inversion of its Laplace transform; good to about 2e-5.

    >>> round(float(type_curve(np.array(1.0), 1e-3)), 4)
    0.5729
    """
    from scipy.special import k0e, k1e

    weights = _stehfest_weights(14)
    order = np.arange(1, len(weights) + 1)
    p = order * math.log(2) / np.asarray(beta)[..., None]
    q = np.sqrt(np.asarray(alpha)[..., None] * p)
    return (1 / (1 + 2 * q * k1e(q) / (p * k0e(q)))) @ (weights / order)


@cache
def _stehfest_weights(count: int) -> np.ndarray:
    half = count // 2

    def weight(i: int) -> float:
        terms = (
            k ** (half + 1) * math.comb(half, k) * math.comb(2 * k, k) * math.comb(k, i - k)
            for k in range((i + 1) // 2, min(i, half) + 1)
        )
        return (-1) ** (half + i) * sum(terms) / math.factorial(half)

    return np.array([weight(i) for i in range(1, count + 1)])


@cache
def _table() -> np.ndarray:
    """By cell of ln α: the four coefficients of H/H0, and of its change, in each cell of ln β."""
    from scipy.interpolate import CubicSpline

    log_alpha, log_beta = np.linspace(*LOG_ALPHA, _ALPHA_CELLS + 1), np.linspace(*_LOG_BETA, 260)
    values = type_curve(np.exp(log_beta)[None, :], np.exp(log_alpha)[:, None])
    values = CubicSpline(log_beta, values, axis=1)(np.linspace(*_LOG_BETA, _BETA_CELLS + 1))
    cubics = CubicSpline(np.arange(_ALPHA_CELLS + 1), values).c.transpose(1, 0, 2)
    return np.concatenate([cubics, np.diff(cubics, append=cubics[:, :, -1:])], axis=1).copy()


def _curve(cells: np.ndarray, log_rate: float, log_alpha: float, out: np.ndarray) -> np.ndarray:
    """H/H0 and its changes over a cell of ln β and of ln α, at ln t = `cells` × a cell of ln β."""
    place = cells + (log_rate - _LOG_BETA[0]) / _BETA_STEP
    if not (place[0] >= 0 and place[-1] <= _BETA_CELLS):
        place = np.minimum(np.maximum(place, 0), _BETA_CELLS)
    index = place.astype(np.intp)
    across = (log_alpha - LOG_ALPHA[0]) / _ALPHA_STEP
    cell = max(0, min(int(across), _ALPHA_CELLS - 1))
    a = across - cell
    b, c = a * a, a * a * a
    weights = (
        (c, b, a, 1.0, 0.0, 0.0, 0.0, 0.0),
        (0.0, 0.0, 0.0, 0.0, c, b, a, 1.0),
        (3 * b, 2 * a, 1.0, 0.0, 1.5 * b, a, 0.5, 0.0),
    )
    np.dot(np.array(weights), _table()[cell].take(index, axis=1), out=out)
    place -= index
    place *= out[1]
    out[0] += place
    return out[0]


@cache
def _halfway(log_alpha: float) -> float:
    """The ln β at which H/H0 is a half."""
    log_beta = np.linspace(*_LOG_BETA, 80)
    curve = _curve(log_beta / _BETA_STEP, 0.0, log_alpha, np.empty((3, 80)))
    return float(np.interp(-0.5, -curve, log_beta))


class _Point(NamedTuple):
    """A type curve at a record's times: `_curve`'s three rows, then ones and the readings."""

    log_rate: float
    log_alpha: float
    rows: np.ndarray


@dataclass
class CurveFit:
    #: ln(T/r_pipe²), ln α, H0, and the offset of the static level.
    log_rate: float
    log_alpha: float
    size: float
    offset: float
    #: The sum of the squared residuals.
    squares: float
    #: The last curve that was looked up, and the columns of the regression there.
    point: _Point
    columns: np.ndarray
    coefficients: tuple[float, ...]
    parameters: int
    #: The squared length of the change with ln T that no other parameter can mimic.
    leverage: float

    def at(self, log_time: np.ndarray) -> np.ndarray:
        out = np.empty((3, len(log_time)))
        curve = _curve(log_time / _BETA_STEP, self.log_rate, self.log_alpha, out)
        return self.size * curve + self.offset

    @cached_property
    def variance(self) -> float:
        """What one reading adds to `squares` by noise."""
        residuals = np.dot(self.coefficients, self.columns)
        return effective_scatter(residuals, len(residuals) - self.parameters) ** 2

    @property
    def error(self) -> float:
        """The standard error of ln T."""
        return math.sqrt(self.variance / self.leverage) if self.leverage > 0 else math.inf

    @property
    def misfit(self) -> float:
        return math.sqrt(self.squares / self.columns.shape[1])


class CurveFitter:
    """Fits type curves to the heights of one recovery, from any of its readings on."""

    def __init__(self, log_time: np.ndarray, height: np.ndarray) -> None:
        self.log_time, self.height = log_time, height
        self._cells, self._rows = log_time / _BETA_STEP, np.ones((5, len(height)))
        self._rows[4] = height
        self._last: _Point | None = None

    def fit(
        self,
        first: int,
        free: bool,
        size: float | None,
        near: CurveFit | None = None,
        is_reading: bool = False,
    ) -> CurveFit:
        """Least squares for T and α, for H0 unless it is given, and for the offset if `free`.

        A `size` that `is_reading` counts from the static level as given, and so holds the offset.
        Gauss–Newton from the fit `near`, or from the best of some type curves.
        """
        if len(self.height) - first > _MOST:
            return self._pooled(first).fit(0, free, size, near, is_reading)
        mix = _mix(free, size, is_reading)
        if near is None:
            trials = [_Equations(point, first, mix) for point in self._starts(first, free)]
            best = min(trials, key=lambda trial: trial.squares)
        else:
            is_known = near.point is self._last
            point = near.point if is_known else self._point(near.log_rate, near.log_alpha)
            best = _Equations(point, first, mix)
        for _ in range(40):
            scale = best.size(size, is_reading, 0.0, 0.0)[0]
            rate, alpha = best.step(scale)
            while not (is_last := abs(rate) < _LAST_STEP[0] and abs(alpha) < _LAST_STEP[1]):
                point = self._point(best.point.log_rate + rate, best.point.log_alpha + alpha)
                if (trial := _Equations(point, first, mix)).squares < best.squares:
                    best, rate, alpha = trial, 0.0, 0.0
                    break
                rate, alpha = rate / 2, alpha / 2
            if is_last:
                break
        self._last = best.point
        return best.result(rate, alpha, scale, size, is_reading, 2 + free + (size is None))

    def squares(self, fit: CurveFit, first: int) -> float:
        """The sum of the squared residuals of a fit from `first` on, before any pooling."""
        if len(self.height) - first <= _MOST:
            return fit.squares
        return float(np.sum((self.height[first:] - fit.at(self.log_time[first:])) ** 2))

    def _point(self, log_rate: float, log_alpha: float) -> _Point:
        rows = self._rows.copy()
        _curve(self._cells, log_rate, log_alpha, rows[:3])
        return _Point(log_rate, log_alpha, rows)

    def _starts(self, first: int, free: bool) -> list[_Point]:
        """Type curves that pass half way down when the record does."""
        height = self.height[first:]
        middle = (height[0] + (height[-1] if free else 0.0)) / 2
        when = float(self.log_time[first + np.abs(height - middle).argmin()])
        return [self._point(_halfway(alpha) - when, alpha) for alpha in (-14.0, -7.0, -3.5, 0.0)]

    def _pooled(self, first: int) -> CurveFitter:
        count = len(self.height) - first
        starts = np.unique(np.geomspace(1, count, _MOST).astype(int)) - 1
        counts = np.diff(np.r_[starts, count])
        series = (self.log_time, self.height)
        return CurveFitter(*(np.add.reduceat(each[first:], starts) / counts for each in series))


def _mix(free: bool, size: float | None, is_reading: bool) -> np.ndarray:
    """From a point's rows to the columns for H0, the offset, ln β, ln α, and the target."""
    mix = np.zeros((5, 5))
    mix[0, 0], mix[4, 0] = size is None, -(size or 0.0)
    mix[1, 0], mix[1, 3] = -(free and is_reading), free
    mix[2, 1] = mix[3, 2] = mix[4, 4] = 1.0
    return mix


class _Equations:
    """The normal equations at a point, with H0 (a) and the offset (b) eliminated.

    u and v are the changes with ln β and ln α, and y is the target.
    """

    def __init__(self, point: _Point, first: int, mix: np.ndarray) -> None:
        self.point, self._columns = point, mix.dot(point.rows[:, first:])
        products = self._columns.dot(self._columns.T).tolist()
        (aa, ab, au, av, ay), (_, bb, bu, bv, by), (*_, uu, uv, uy), (*_, vv, vy), (*_, yy) = (
            products
        )
        aa += _RIDGE
        self._a = a_b, a_u, a_v, a_y = ab / aa, au / aa, av / aa, ay / aa
        bb, bu, bv, by = bb - a_b * ab + _RIDGE, bu - a_b * au, bv - a_b * av, by - a_b * ay
        self._b = b_u, b_v, b_y = bu / bb, bv / bb, by / bb
        self._uu, self._uv = uu - a_u * au - b_u * bu + _RIDGE, uv - a_u * av - b_u * bv
        self._uy, self._vv = uy - a_u * ay - b_u * by, vv - a_v * av - b_v * bv + _RIDGE
        self._vy, self.squares = vy - a_v * ay - b_v * by, yy - a_y * ay - b_y * by

    def _linear(self, u: float, v: float) -> tuple[float, float]:
        (a_b, a_u, a_v, a_y), (b_u, b_v, b_y) = self._a, self._b
        b = b_y - b_u * u - b_v * v
        return a_y - a_b * b - a_u * u - a_v * v, b

    def size(
        self, given: float | None, is_reading: bool, u: float, v: float
    ) -> tuple[float, float]:
        """H0 and the offset."""
        a, b = self._linear(u, v)
        return (given or a) - is_reading * b or _RIDGE, b

    def step(self, size: float) -> tuple[float, float]:
        """The Gauss–Newton step in ln T and ln α, kept within the table and a modest length."""
        share, now = self._uv / self._uu, self.point.log_alpha
        v = (self._vy - share * self._uy) / max(self._vv - share * self._uv, _RIDGE)
        alpha = max(-3.0, LOG_ALPHA[0] - now, min(v / size * _ALPHA_STEP, 3.0, LOG_ALPHA[1] - now))
        rate = (self._uy / self._uu / size - share * alpha / _ALPHA_STEP) * _BETA_STEP
        if not math.isfinite(rate):
            raise ArithmeticError
        longest = max(1.0, abs(rate))
        return rate / longest, alpha / longest

    def result(
        self,
        rate: float,
        alpha: float,
        scale: float,
        given: float | None,
        is_reading: bool,
        parameters: int,
    ) -> CurveFit:
        """The fit after a last step, which is so short that the curves are linear over it."""
        u, v = scale * rate / _BETA_STEP, scale * alpha / _ALPHA_STEP
        a, b = self._linear(u, v)
        gain = u * (2 * self._uy - u * self._uu) + v * (
            2 * self._vy - v * self._vv - 2 * u * self._uv
        )
        return CurveFit(
            self.point.log_rate + rate,
            self.point.log_alpha + alpha,
            *self.size(given, is_reading, u, v),
            max(self.squares - gain, 0.0),
            self.point,
            self._columns,
            (-a, -b, -u, -v, 1.0),
            parameters,
            (self._uu - self._uv**2 / self._vv) * (scale / _BETA_STEP) ** 2,
        )

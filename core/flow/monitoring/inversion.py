"""Fitting van Genuchten's α, n and θr to water contents, through the Richards solver.

The objective is Σ[w·(measured − simulated θ)]² (Takeshita 2021, eq. 5), with Kfs and θs held.
The search runs over ln α, ln(n − 1), θr, and a small correction to each first reading: a period
starts from those, and would otherwise carry their noise to its end. Each may move by three times
its sensor's noise, and by 0.02 at most. Searches start from Takeshita's values, and from the best
points of a grid.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares

from ...errors import SolverError
from ...i18n import tr
from ...progress import Progress
from ...soil.models import VanGenuchten
from ...soil.uncertainty import Uncertainty, estimate_uncertainty
from ..column.richards import ColumnSettings, Flow, simulate_column
from .periods import Period

NAMES = ("alpha", "n", "theta_r")
ALPHA_RANGE, N_RANGE = (0.05, 50.0), (1.05, 8.0)
#: A period's first reading may be corrected by three times its sensor's noise, within these.
INITIAL_RANGE = (0.002, 0.02)

#: In the searched variables, the standard error up to which a parameter counts as determined.
_TOLERANCES = np.array([0.35, 0.25, 0.04])
#: No sensor repeats better than this.
_NOISE_FLOOR = 0.002
#: The 95 % point of χ² with three degrees of freedom: a fit that much worse is as good.
_AS_GOOD = 7.81
#: The finite difference, as a share of each tolerance.
_DIFFERENCE = 0.005
#: Takeshita's start, and the grid from which the other starts are the best.
_FIRST_START = (3.0, 1.41, 0.042)
_GRID_ALPHA, _GRID_N, _GRID_THETA_R = (0.3, 0.9, 2.5, 7.0, 18.0), (1.15, 1.4, 2.0, 3.5), (0.2, 0.7)


@dataclass(frozen=True)
class Search:
    """Where one start led. `cost` is the weighted sum of squares; infinite if the solver failed."""

    start: np.ndarray
    end: np.ndarray
    cost: float
    converged: bool


@dataclass(frozen=True)
class Fit:
    curve: VanGenuchten
    uncertainty: Uncertainty
    #: The parameters that ended on a limit of their range.
    at_limit: tuple[str, ...]
    converged: bool
    #: The simulation of each period.
    flows: list[Flow]
    #: The searches from each start, made on a coarser mesh.
    searches: list[Search]
    #: The errors count this many readings as one, because their residuals go together.
    inflation: float
    #: The root mean square change in θ when the mesh and time steps are halved.
    mesh_error: float
    free: int


def parameters_of(point: np.ndarray) -> tuple[float, float, float]:
    """α, n and θr at a point of the search."""
    return math.exp(point[0]), 1 + math.exp(point[1]), float(point[2])


def _point(alpha: float, n: float, theta_r: float) -> np.ndarray:
    return np.array([math.log(alpha), math.log(n - 1), theta_r])


@dataclass(frozen=True)
class Problem:
    """Periods of readings at `depths` (m), and what is held."""

    periods: Sequence[Period]
    depths: np.ndarray
    kfs: float
    theta_s: float
    column: ColumnSettings

    def refined(self, factor: float) -> Problem:
        column = replace(self.column, refinement=self.column.refinement * factor)
        return replace(self, column=column)

    def curve(self, point: np.ndarray) -> VanGenuchten:
        alpha, n, theta_r = parameters_of(point)
        return VanGenuchten(self.theta_s, theta_r, alpha, n)

    def own_variables(self) -> list[np.ndarray]:
        """For each period, the places in a point of the soil's variables and its own."""
        counts = [int(np.isfinite(period.initial).sum()) for period in self.periods]
        ends = 3 + np.cumsum(counts)
        return [np.r_[:3, end - count : end] for count, end in zip(counts, ends)]

    def bounds(self) -> tuple[np.ndarray, np.ndarray]:
        """θr stays below the readings, but for the odd spike."""
        readings = np.concatenate([period.theta[period.weight > 0] for period in self.periods])
        driest = min(float(np.percentile(readings, 1)), 0.9 * self.theta_s)
        shifts = self._shifts()
        return (
            np.append(_point(ALPHA_RANGE[0], N_RANGE[0], 0.0), -shifts),
            np.append(_point(ALPHA_RANGE[1], N_RANGE[1], driest), shifts),
        )

    def scales(self) -> np.ndarray:
        return np.append(_TOLERANCES, self._shifts())

    def _shifts(self) -> np.ndarray:
        noise = [
            _noise(period.theta[period.weight[:, sensor] > 0, sensor])
            for period in self.periods
            for sensor in np.flatnonzero(np.isfinite(period.initial))
        ]
        return np.clip(3 * np.array(noise), *INITIAL_RANGE)

    def simulate(self, period: Period, points: np.ndarray, progress: Progress) -> Flow:
        """One period for each row of `points`, which holds that period's own variables."""
        known = np.isfinite(period.initial)
        order, nodes = np.argsort(self.depths[known]), self.column.nodes()
        profiles = period.initial[known] + points[:, 3:]
        initial = np.array(
            [np.interp(nodes, self.depths[known][order], p[order]) for p in profiles]
        )
        soils = [self.curve(point) for point in points]
        quiet = Progress(is_cancelled=progress.is_cancelled)
        return simulate_column(
            soils, self.kfs, period.weather, initial, self.depths, self.column, quiet
        )

    def flows(self, point: np.ndarray, progress: Progress) -> list[Flow]:
        pairs = zip(self.periods, self.own_variables())
        return [self.simulate(period, point[None, own], progress) for period, own in pairs]

    def linearise(self, point: np.ndarray, progress: Progress) -> tuple[np.ndarray, np.ndarray]:
        """Residuals and Jacobian, each period's reduced by QR to a few rows of the same effect."""
        blocks, scales = [], self.scales()
        for period, own in zip(self.periods, self.own_variables()):
            steps = _DIFFERENCE * scales[own]
            points = np.vstack([point[own], point[own] + np.diag(steps)])
            misfit = weighted_residuals(period, self.simulate(period, points, progress))
            slopes = (misfit[1:] - misfit[0]).T / steps
            reduced = np.linalg.qr(np.column_stack([slopes, misfit[0]]), mode="r")
            blocks.append(np.zeros((len(reduced), len(point) + 1)))
            blocks[-1][:, np.append(own, -1)] = reduced
        stacked = np.vstack(blocks)
        return stacked[:, -1], stacked[:, :-1]


def _noise(readings: np.ndarray) -> float:
    """A standard deviation from the median second difference, which wetting fronts leave alone."""
    if len(readings) < 3:
        return math.inf
    return float(np.median(np.abs(np.diff(readings, 2)))) / (0.6745 * math.sqrt(6))


def weighted_residuals(period: Period, flow: Flow) -> np.ndarray:
    """Soils × readings."""
    used = period.weight > 0
    return period.weight[used] * (period.theta[used] - flow.theta[:, used])


def fit_curve(problem: Problem, starts: int, progress: Progress) -> Fit:
    """Search from `starts` points on a coarse mesh, and finish the best on the full one."""
    coarse = problem.refined(0.5)
    searches = []
    for index, start in enumerate(_starting_points(coarse, starts, progress.part(0.0, 0.1))):
        part = progress.part(0.1 + 0.6 * index / starts, 0.1 + 0.6 * (index + 1) / starts)
        try:
            searches.append(_search(coarse, start, part)[0])
        except SolverError:
            searches.append(Search(start, start * np.nan, math.inf, False))
    best = min(searches, key=lambda search: search.cost)
    if math.isinf(best.cost):
        raise SolverError(tr("The flow solver failed from every starting point; there is no fit."))
    final, jacobian = _search(problem, best.end, progress.part(0.7, 0.9))
    flows = problem.flows(final.end, progress)
    finer = problem.refined(2.0).flows(final.end, progress)
    changes = np.concatenate([(a.theta - b.theta).ravel() for a, b in zip(flows, finer)])
    progress.update(1.0)

    lowest, highest = problem.bounds()
    margin = np.minimum(final.end - lowest, highest - final.end)[:3] / _TOLERANCES
    inflation = _inflation(problem.periods, flows)
    return Fit(
        curve=problem.curve(final.end),
        uncertainty=_uncertainty(problem, final.end, jacobian, flows, searches, inflation),
        at_limit=tuple(name for name, room in zip(NAMES, margin) if room < 0.02),
        converged=final.converged,
        flows=flows,
        searches=searches,
        inflation=inflation,
        mesh_error=float(np.sqrt(np.mean(changes**2))),
        free=len(final.end),
    )


def _starting_points(problem: Problem, count: int, progress: Progress) -> list[np.ndarray]:
    """Takeshita's start, then the best of a grid, no two of them alike in α and n."""
    lowest, highest = problem.bounds()
    first = np.zeros(len(lowest))
    first[:3] = _point(*_FIRST_START[:2], min(_FIRST_START[2], highest[2] / 2))
    chosen = [first]
    if count == 1:
        return chosen
    grid = np.zeros((len(_GRID_ALPHA) * len(_GRID_N) * len(_GRID_THETA_R), len(lowest)))
    for row, (alpha, n, share) in zip(grid, itertools.product(_GRID_ALPHA, _GRID_N, _GRID_THETA_R)):
        row[:3] = _point(alpha, n, share * highest[2])
    costs = np.zeros(len(grid))
    for batch in np.array_split(np.arange(len(grid)), 2):
        progress.update(batch[0] / len(grid))
        try:
            for period, own in zip(problem.periods, problem.own_variables()):
                flow = problem.simulate(period, grid[batch][:, own], progress)
                costs[batch] += np.sum(weighted_residuals(period, flow) ** 2, axis=1)
        except SolverError:
            costs[batch] = math.inf  # they can still be starts, only later ones
    for point in grid[np.argsort(costs, kind="stable")]:
        if all(np.abs(point - other)[:2].max() > 0.5 for other in chosen):
            chosen.append(point)
    return chosen[:count]


def _search(problem: Problem, start: np.ndarray, progress: Progress) -> tuple[Search, np.ndarray]:
    """A trust-region search, and the Jacobian where it ended."""
    most = 40
    seen: dict[bytes, tuple[np.ndarray, np.ndarray]] = {}
    scales, (lowest, highest) = problem.scales(), problem.bounds()
    # The search starts from a vector of ones, because that sets the size of its first step.
    origin = start - scales

    def linearise(scaled: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if scaled.tobytes() not in seen:
            progress.update(len(seen) / most)
            point = np.clip(origin + scales * scaled, lowest, highest)
            seen[scaled.tobytes()] = problem.linearise(point, progress)
        return seen[scaled.tobytes()]

    limits = (lowest - origin) / scales, (highest - origin) / scales
    found = least_squares(
        lambda scaled: linearise(scaled)[0] / _NOISE_FLOOR,
        np.clip(np.ones(len(start)), *limits),
        lambda scaled: linearise(scaled)[1] * scales / _NOISE_FLOOR,
        limits,
        ftol=3e-4,
        xtol=3e-3,
        max_nfev=most,
    )
    residuals, jacobian = linearise(found.x)
    end = np.clip(origin + scales * found.x, lowest, highest)
    return Search(start, end, float(residuals @ residuals), found.status > 0), jacobian


def _inflation(periods: Sequence[Period], flows: Sequence[Flow]) -> float:
    """1 + 2·Σρ, over the lags at which the residuals' autocorrelation ρ is still positive."""
    covariance = np.zeros(max(len(period.theta) for period in periods) + 1)
    for period, flow in zip(periods, flows):
        for weight, measured, simulated in zip(period.weight.T, period.theta.T, flow.theta[0].T):
            series = (weight * (measured - simulated))[weight > 0]
            if count := len(series):
                power = np.abs(np.fft.rfft(series, 2 * count)) ** 2
                covariance[:count] += np.fft.irfft(power)[:count]
    lags = int(np.argmax(covariance <= 0))
    return 1 + 2 * float(covariance[1:lags].sum() / covariance[0]) if lags else 1.0


def _uncertainty(
    problem: Problem,
    point: np.ndarray,
    jacobian: np.ndarray,
    flows: Sequence[Flow],
    searches: Sequence[Search],
    inflation: float,
) -> Uncertainty:
    """Linearised errors. A parameter is also undetermined if equally good searches disagree."""
    residuals = np.concatenate([weighted_residuals(*p)[0] for p in zip(problem.periods, flows)])
    names = [*NAMES, *(f"initial {index}" for index in range(len(point) - 3))]
    found = estimate_uncertainty(
        jacobian,
        residuals,
        dict(zip(names, problem.scales())),
        noise_floor=_NOISE_FLOOR,
        inflation=inflation,
    )
    best = min(searches, key=lambda search: search.cost)
    variance = max(best.cost / len(residuals), _NOISE_FLOOR**2) * inflation
    rivals = np.array([s.end[:3] for s in searches if s.cost <= best.cost + _AS_GOOD * variance])
    apart = np.abs(rivals - best.end[:3]).max(axis=0) > 2 * _TOLERANCES
    alpha, n, _ = parameters_of(point)
    return Uncertainty(
        {name: found.errors[name] * slope for name, slope in zip(NAMES, (alpha, n - 1, 1.0))},
        {pair: value for pair, value in found.correlations.items() if set(pair) <= set(NAMES)},
        tuple(name for name, far in zip(NAMES, apart) if far or name in found.undetermined),
    )

"""Least-squares fit of one retention curve, with no starting values.

θ is linear in θs and θr, so a whole grid of shapes can be scored at once, each with its best
water contents. The best gentle, middling and steep shapes are then refined.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.optimize import OptimizeResult, least_squares

from ..errors import InputError
from ..i18n import say
from ..parameters import soil as declared
from ..progress import SILENT, Progress
from .families import FAMILIES, KFS_AXIS, Axis, Family, check_held
from .models import SoilModel
from .soils import MODELS, PARAMETERS, Soil
from .uncertainty import Uncertainty, akaike, estimate_uncertainty

#: The misfit in θ that weighs as much as a tenfold misfit in K.
K_WEIGHT: float = declared.K_WEIGHT.default
#: No measurement of θ is taken to be better than this when judging what the data determine.
_NOISE_FLOOR = 0.003
#: The grid of trial shapes is scored on no more points than this.
_TRIAL_POINTS = 200


def _empty() -> np.ndarray:
    return np.empty(0)


@dataclass(frozen=True)
class Points:
    """The measurements of one branch. Suction is in m and not negative; K is in m/s."""

    suction: np.ndarray = field(default_factory=_empty)
    theta: np.ndarray = field(default_factory=_empty)
    k: np.ndarray = field(default_factory=_empty)
    #: Where each K was measured: at this water content or, if that is NaN, at this suction.
    k_theta: np.ndarray = field(default_factory=_empty)
    k_suction: np.ndarray = field(default_factory=_empty)

    def k_heads(self, curve: SoilModel) -> np.ndarray:
        """The pressure head on `curve` of each K."""
        floor = curve.theta_r + 1e-4 * (curve.theta_s - curve.theta_r)
        from_theta = curve.head(np.fmax(self.k_theta, floor))
        return np.where(np.isnan(self.k_theta), -self.k_suction, from_theta)

    def log_k_misfit(self, curve: SoilModel, kfs: float) -> np.ndarray:
        """log10 of the curve's K over the measured K."""
        relative = np.maximum(curve.relative_conductivity(self.k_heads(curve)), 1e-30)
        return np.log10(kfs * relative / self.k)


class TooFewPoints(InputError):
    """There are not enough points to fit the free parameters."""


def fit_curve(
    points: Points,
    model: str = "vg",
    held: Mapping[str, float] | None = None,
    k_weight: float = K_WEIGHT,
    progress: Progress = SILENT,
) -> Soil:
    """Fit the parameters that are not `held`. With K points, `kfs` is one of them.

    >>> from .models import VanGenuchten
    >>> suction = np.geomspace(0.01, 100, 12)
    >>> soil = fit_curve(Points(suction, VanGenuchten(0.43, 0.08, 3.6, 1.56).theta(-suction)))
    >>> round(soil.parameters["alpha"], 3), soil.status
    (3.6, 'ok')
    """
    held = dict(held or {})
    check_held(held)
    if k_weight == 0:
        points = Points(points.suction, points.theta)
    problem = _Problem(points, model, held, _free_axes(FAMILIES[model], held, points), k_weight)
    _check_points(points, [axis.name for axis in problem.axes if axis is not KFS_AXIS])
    values, uncertainty = problem.solve(progress)
    parameters = {name: float(values[name]) for name in PARAMETERS[model]}
    soil = Soil(
        model=model,
        parameters=parameters,
        errors=uncertainty.errors,
        correlations=uncertainty.correlations,
        points=len(points.theta),
        kfs=values.get("kfs", math.nan),
        source="held" if all(name in held for name in parameters) else "fit",
    ).warned(*uncertainty.messages())
    if not len(points.theta):
        return soil
    misfit = problem.residuals(values)
    rmse = math.sqrt(np.mean(misfit[: len(points.theta)] ** 2))
    return replace(soil, rmse=rmse, aic=akaike(misfit, len(problem.axes)))


def _free_axes(family: Family, held: Mapping[str, float], points: Points) -> list[Axis]:
    axes = {axis.name: axis for axis in family.axes}
    for axis in family.axes:
        if axis.share_of and axis.name in held:
            outer = axes[axis.share_of]
            axes[outer.name] = replace(outer, low=max(outer.low, 1.001 * held[axis.name], key=abs))
    if len(points.k):
        axes["kfs"] = KFS_AXIS
    return [axis for name, axis in axes.items() if name not in held]


def _check_points(points: Points, free: list[str]) -> None:
    count, distinct = len(points.theta), len(np.unique(points.suction))
    if free and (count <= len(free) or distinct < len(free)):
        raise TooFewPoints(
            say(
                "Too few points: {count} at {distinct} suctions. Fitting {free} parameters takes "
                "at least {needed} at {free} suctions.",
                count=count,
                distinct=distinct,
                free=len(free),
                needed=len(free) + 1,
            )
        )
    if len(free) > 1:
        ranks = np.unique(points.suction, return_inverse=True)[1]
        if np.mean((ranks - ranks.mean()) * points.theta) > -1e-9:
            raise InputError(
                say("Water content does not fall as suction rises. Check the columns.")
            )


@dataclass(frozen=True)
class _Problem:
    points: Points
    model: str
    held: Mapping[str, float]
    axes: list[Axis]
    k_weight: float

    def values(self, coordinates: np.ndarray) -> dict[str, float]:
        values = dict(self.held)
        for axis, coordinate in zip(self.axes, coordinates):
            values[axis.name] = axis.value(coordinate, values)
        return values

    def residuals(self, values: Mapping[str, float]) -> np.ndarray:
        points = self.points
        saturation = FAMILIES[self.model].saturation(points.suction, values)
        theta = values["theta_r"] + (values["theta_s"] - values["theta_r"]) * saturation
        if not len(points.k):
            return theta - points.theta
        misfit = points.log_k_misfit(self._curve(values), values["kfs"])
        return np.concatenate([theta - points.theta, self.k_weight * misfit])

    def solve(self, progress: Progress) -> tuple[dict[str, float], Uncertainty]:
        if not self.axes:
            return dict(self.held), Uncertainty({}, {}, ())
        low, high = np.array([axis.limits() for axis in self.axes]).T

        def refine(start: np.ndarray, tolerance: float) -> OptimizeResult:
            progress.check()
            return least_squares(
                lambda coordinates: self.residuals(self.values(coordinates)),
                np.clip(start, low + 1e-6, high - 1e-6),
                bounds=(low, high),
                ftol=tolerance,
                gtol=1e-12,
                max_nfev=300,
            )

        starts = [np.array([a.coordinate(start) for a in self.axes]) for start in self._starts()]
        if len(starts) > 1:
            starts = [min((refine(start, 1e-3) for start in starts), key=lambda r: r.cost).x]
        best = refine(starts[0], 1e-9)
        values = self.values(np.where((low == 0) & (best.x < 1e-6), 0.0, best.x))
        uncertainty = estimate_uncertainty(
            best.jac @ np.linalg.inv(self._stretch(best.x)),
            best.fun,
            {axis.name: axis.tolerance(values) for axis in self.axes},
            noise_floor=_NOISE_FLOOR,
        )
        # A share of 0 is a real answer, such as θr = 0. The other limits only end the search.
        at_limit = (high - best.x < 1e-4) | ((best.x - low < 1e-4) & (low != 0))
        undetermined = tuple(
            axis.name
            for axis, stopped in zip(self.axes, at_limit)
            if stopped or axis.name in uncertainty.undetermined
        )
        return values, replace(uncertainty, undetermined=undetermined)

    def _curve(self, values: Mapping[str, float]) -> SoilModel:
        return MODELS[self.model](**{name: values[name] for name in PARAMETERS[self.model]})

    def _stretch(self, coordinates: np.ndarray, step: float = 1e-5) -> np.ndarray:
        """The derivatives of the free parameters by the search's coordinates."""

        def free(shift: np.ndarray) -> np.ndarray:
            values = self.values(coordinates + shift)
            return np.array([values[axis.name] for axis in self.axes])

        shifts = step * np.eye(len(coordinates))
        return np.column_stack([(free(shift) - free(-shift)) / (2 * step) for shift in shifts])

    def _starts(self) -> list[dict[str, float]]:
        if self.axes == [KFS_AXIS]:
            starts = [dict(self.held)]
        else:
            starts = _search_grid(FAMILIES[self.model], self.points, self.held)
        if KFS_AXIS in self.axes:
            for start in starts:
                start["kfs"] = 10 ** -np.median(self.points.log_k_misfit(self._curve(start), 1.0))
        return starts


def _search_grid(
    family: Family, points: Points, held: Mapping[str, float]
) -> list[dict[str, float]]:
    """The best trial in each band of steepness that is not far behind the best of all."""
    order = np.argsort(points.suction, kind="stable")
    order = order[np.linspace(0, len(order) - 1, min(len(order), _TRIAL_POINTS)).astype(int)]
    suction, theta = points.suction[order], points.theta[order]
    trials = family.trials(_trial_suctions(suction), held)
    arrays = np.broadcast_arrays(*(held.get(name, value) for name, value in trials.items()))
    shapes = {name: array.reshape(-1, 1) for name, array in zip(trials, arrays)}
    saturation = family.saturation(suction, shapes)
    theta_s, theta_r = _best_water_contents(saturation, theta, held)
    cost = np.sum((theta_r + (theta_s - theta_r) * saturation - theta) ** 2, axis=1)
    bands = np.array_split(np.arange(len(cost)), min(3, len(cost)))
    columns = {**shapes, "theta_s": theta_s, "theta_r": theta_r}
    return [
        {**{name: float(column[index, 0]) for name, column in columns.items()}, **held}
        for index in (band[np.argmin(cost[band])] for band in bands)
        if cost[index] <= 4 * cost.min()
    ]


def _trial_suctions(suction: np.ndarray) -> np.ndarray:
    """Evenly over the measured range and past it, and closely where the points are close."""
    logs = np.log(np.unique(suction[suction > 0])) if suction.any() else np.zeros(1)
    even = np.linspace(logs[0] - 3, logs[-1] + 1.5, 30)
    return np.exp(np.concatenate([even, np.quantile(logs, np.linspace(0, 1, 30))]))


def _best_water_contents(
    saturation: np.ndarray, theta: np.ndarray, held: Mapping[str, float]
) -> tuple[np.ndarray, np.ndarray]:
    """θs and θr by linear regression for each row of `saturation`, within their limits."""

    def regress(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return np.sum(x * y, axis=1, keepdims=True) / (np.sum(x * x, axis=1, keepdims=True) + 1e-30)

    mean = saturation.mean(axis=1, keepdims=True)
    if "theta_r" in held:
        theta_r = np.full_like(mean, held["theta_r"])
    elif "theta_s" in held:
        theta_r = regress(1 - saturation, theta - held["theta_s"] * saturation)
        theta_r = np.clip(theta_r, 0, 0.99 * held["theta_s"])
    else:
        theta_r = np.clip(theta.mean() - mean * regress(saturation - mean, theta), 0, 0.98)
    if "theta_s" in held:
        return np.full_like(mean, held["theta_s"]), theta_r
    return np.clip(theta_r + regress(saturation, theta - theta_r), theta_r + 0.005, 1), theta_r

"""Cross-validation that holds out whole borings, and what it says about a map."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.linalg import block_diag

from ...i18n import joined, mark, say
from ..rasters.bands import Z90
from .kriging import Kriging
from .sample import Sample

#: A test this many standard deviations from its estimate is flagged.
OUTLIER_Z = 3.0
#: A smaller gain is none. Up to the second it must also be more than chance gives, because a
#: variogram that was fitted to all the tests flatters the map by a few per cent.
_LEAST_GAIN, _CLEAR_GAIN = 0.02, 0.05
#: A boring cannot be held out if the others keep less of the information on its mean than this.
_LEAST_KEPT = 1e-5
_RULES = {
    "mean": mark("the mean of all tests"),
    "zone": mark("plain zone means"),
    "layer": mark("plain layer means"),
    "class": mark("plain soil-class means"),
}


@dataclass(frozen=True)
class CrossValidation:
    """Row for row with the tests' table, in log10 K. NaN for a test that was not used.

    The means are estimated anew without each boring; the variogram is not. A bound, or weaker
    evidence than a field test, is predicted but not `observed`.
    """

    observed: np.ndarray
    predicted: np.ndarray
    #: Of the difference between the two, so with the test's own measurement error.
    sd: np.ndarray
    #: The estimate of the best simple rule, `rule`, such as the mean of the zone's other borings.
    zone_mean: np.ndarray
    rule: str = "zone"
    #: The estimates of every rule that was tried.
    rules: Mapping[str, np.ndarray] = field(default_factory=dict)
    #: By row, its boring; None if each test stands alone.
    boring: np.ndarray | None = None

    @classmethod
    def against_best(
        cls,
        observed: np.ndarray,
        predicted: np.ndarray,
        sd: np.ndarray,
        rules: Mapping[str, np.ndarray],
        boring: np.ndarray | None,
    ) -> CrossValidation:
        predicted = np.where(np.isnan(rules["mean"]) & np.isfinite(observed), np.nan, predicted)
        known = np.isfinite(observed - predicted)
        best = min(rules, key=lambda rule: float(((observed - rules[rule])[known] ** 2).sum()))
        return cls(observed, predicted, sd, rules[best], best, rules, boring)

    def only(self, rows: np.ndarray) -> CrossValidation:
        """Of some of the tests."""
        own = np.isin(np.arange(len(self.observed)), rows)
        arrays = np.where(own, [self.observed, self.predicted, self.sd], np.nan)
        return self.against_best(arrays[0], arrays[1], arrays[2], self.rules, self.boring)

    @property
    def rule_label(self) -> str:
        return say(_RULES[self.rule])

    @property
    def checked(self) -> np.ndarray:
        return np.flatnonzero(np.isfinite(self.residual))

    @property
    def residual(self) -> np.ndarray:
        return self.observed - self.predicted

    @property
    def zscore(self) -> np.ndarray:
        return self.residual / self.sd

    @property
    def outliers(self) -> np.ndarray:
        return self.checked[np.abs(self.zscore[self.checked]) > OUTLIER_Z]

    @property
    def bias(self) -> float:
        return self._mean(self.residual)

    @property
    def rmse(self) -> float:
        return self._mean(self.residual**2) ** 0.5

    @property
    def zscore_rms(self) -> float:
        """Near 1 when the stated uncertainty is right."""
        return self._mean(self.zscore**2) ** 0.5

    @property
    def zone_mean_rmse(self) -> float:
        return self._mean((self.observed - self.zone_mean) ** 2) ** 0.5

    @property
    def gain(self) -> float:
        """The share by which kriging's error is below that of the best simple rule."""
        return 1 - self.rmse / self.zone_mean_rmse if self.zone_mean_rmse > 1e-9 else 0.0

    @property
    def has_gain(self) -> bool:
        return self.gain >= (_CLEAR_GAIN if self._could_be_chance else _LEAST_GAIN)

    @property
    def _could_be_chance(self) -> bool:
        rows = self.checked
        boring = rows if self.boring is None else self.boring[rows]
        saved = ((self.observed - self.zone_mean) ** 2 - self.residual**2)[rows]
        sums = np.bincount(np.unique(boring, return_inverse=True)[1], saved)
        return len(sums) < 2 or bool(sums.mean() < Z90 * sums.std() / np.sqrt(len(sums)))

    def coverage(self, z: float = Z90) -> float:
        """The share of tests within `z` standard deviations: by default, the 90 % interval."""
        return self._mean(np.abs(np.nan_to_num(self.zscore)) <= z)

    def verdict(self) -> str:
        """Whether kriging beats the best simple rule, in a sentence."""
        values = {"rmse": self.rmse, "plain": self.zone_mean_rmse, "gain": 100 * self.gain}
        if not self.has_gain:
            return say(
                "Kriging gives no gain over {rule}: with each boring or spot held out, its error "
                "is {rmse:.3f} in log10 K against {plain:.3f}. Do not rely on the map's detail "
                "between tests.",
                rule=self.rule_label,
                **values,
            )
        text = say(
            "With each boring or spot held out, kriging's error is {gain:.0f} % below that of "
            "{rule} ({rmse:.3f} against {plain:.3f} in log10 K).",
            rule=self.rule_label,
            **values,
        )
        return joined([text, say("That gain could be chance.")]) if self._could_be_chance else text

    def _mean(self, values: np.ndarray) -> float:
        return float(values[self.checked].mean()) if len(self.checked) else float("nan")


def hold_out_borings(
    krigings: Sequence[Kriging], boring: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """By row, the estimate from the other borings, and its variance without the test's own error.

    With P the inverse covariance less its part through the means, a boring's errors are its block
    of P, inverted, times its rows of Pz. Layers are tied together by their shared means alone.
    """
    estimate, variance = np.full((2, len(boring)), np.nan)
    sizes = np.bincount(boring + 1)[boring + 1]
    shared: dict[tuple[int, int], dict[Kriging, list[int]]] = {}
    for kriging in krigings:
        sample = kriging.sample
        estimate[sample.rows], variance[sample.rows] = kriging.leave_one_out()
        for index in np.flatnonzero(sizes[sample.rows] > 1).tolist():
            key = sample.levee, int(boring[sample.rows[index]])
            shared.setdefault(key, {}).setdefault(kriging, []).append(index)
    for parts in shared.values():
        inverses, solved, weights = zip(*(k.about(np.array(own)) for k, own in parts.items()))
        rows = np.concatenate([k.sample.rows[own] for k, own in parts.items()])
        inverse, through = block_diag(*inverses), np.vstack(solved)
        precision = inverse - through @ next(iter(parts)).mean_covariance @ through.T
        root = np.linalg.cholesky(inverse)
        kept = np.linalg.eigvalsh(np.linalg.solve(root, np.linalg.solve(root, precision).T))
        estimate[rows] = variance[rows] = np.nan
        if kept.min() > _LEAST_KEPT:
            covariance = np.linalg.inv(precision)
            estimate[rows] = covariance @ np.concatenate(weights)
            variance[rows] = covariance.diagonal()
    for sample in (kriging.sample for kriging in krigings):
        estimate[sample.rows] = sample.values - estimate[sample.rows]
        variance[sample.rows] = np.maximum(variance[sample.rows] - sample.error_variance, 1e-18)
    return estimate, variance


def held_out_means(values: np.ndarray, boring: np.ndarray, *groupings: np.ndarray) -> np.ndarray:
    """For each value, the mean of its group's other borings. Each grouping splits the one before.

    A group without another boring takes the mean of the wider one.

    >>> held_out_means(np.array([1.0, 3.0, 5.0, 8.0]), np.array([0, 0, 1, 2]), np.zeros(4))
    array([6.5, 6.5, 4. , 3. ])
    """
    is_known, means = np.isfinite(values), np.full(len(values), np.nan)
    amounts, group = (np.nan_to_num(values), is_known), np.zeros(len(values), dtype=int)

    def split(groups: np.ndarray, by: np.ndarray) -> np.ndarray:
        names, index = np.unique(by, return_inverse=True)
        return np.unique(groups * len(names) + index, return_inverse=True)[1]

    for grouping in groupings:
        group = split(group, grouping)
        own = split(group, boring)
        total, count = (np.bincount(group, a)[group] - np.bincount(own, a)[own] for a in amounts)
        means = np.where(count > 0.5, total / np.maximum(count, 1), means)
    return means


def zone_mean_residuals(sample: Sample) -> np.ndarray:
    """Each test less the mean of its zone's other tests."""
    each = np.arange(len(sample))
    return sample.values - held_out_means(sample.values, each, 0 * each, sample.zone)

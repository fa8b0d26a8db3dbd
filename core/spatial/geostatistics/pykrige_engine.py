"""PyKrige as a second engine, with which a reviewer repeats a map.

It is given our coordinates, variogram and zones, and builds and solves its own system.
"""

from __future__ import annotations

import importlib
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError, LimitError, SolverError
from ...i18n import say, tr
from ...progress import Progress
from ..frame.site import Places
from ..observations import Observations
from .kriging import noise_floor
from .sample import Sample
from .variogram import Variogram

#: On one levee. PyKrige's set-up takes time as the fourth power, and cannot be cancelled.
MAX_TESTS = 1000
#: PyKrige's range, in ours.
_RANGES = {"exponential": 3.0, "spherical": 1.0, "gaussian": 7 / 4}
_CHUNK_PAIRS = 4_000_000


def prepare(tests: Observations, places: Places, progress: Progress) -> Observations:
    """Refuse what PyKrige cannot do, and say what it must go without."""
    _import()
    counts = np.bincount(places.levee[tests.used])
    if counts.max() > MAX_TESTS or (counts == 1).any():
        raise LimitError(
            tr(
                "PyKrige takes 2 to {limit} tests on each levee. Use ENGINE=builtin.",
                limit=MAX_TESTS,
            )
        )
    if tests.errors[tests.used].any():
        progress.warn(
            say(
                "PyKrige cannot give each test its own measurement error, so log10_sd is not used "
                "and all tests weigh the same. To compare the engines, turn USE_ERRORS off in both."
            )
        )
    progress.info(say("PyKrige solves the map. The fit and the cross-validation are Kfs Mapper's."))
    return replace(tests, errors=np.zeros(len(tests.errors)))


def can_solve(sample: Sample) -> bool:
    """PyKrige has neither a prior for the trend nor the errors that stand in for bounds."""
    return sample.prior is None and not sample.error_variance.any()


class PyKrigeEngine:
    """One levee. Zone means become drift terms, and a ring a circle in three dimensions."""

    def __init__(self, sample: Sample, variogram: Variogram) -> None:
        pykrige = _import()
        self._sample, self._variogram = sample, variogram
        self._nugget = max(variogram.nugget, noise_floor(sample, variogram))
        arguments: dict[str, Any] = {"exact_values": False, **self._model()}
        drifts = list(sample.trend.T[1:])  # with PyKrige's constant, these span the zone means
        if drifts:
            arguments.update(drift_terms=["specified"], specified_drift=drifts)
        kind = ("UniversalKriging" if drifts else "OrdinaryKriging") + "3D" * bool(sample.period)
        points = variogram.embed(sample.coordinates, sample.period)
        try:
            with np.errstate(all="ignore"):  # in statistics of its own, which we do not use
                self._solver = getattr(pykrige, kind)(*points.T, sample.values, **arguments)
        except (ValueError, np.linalg.LinAlgError) as error:
            raise _failed(error) from error

    def predict(
        self, coordinates: np.ndarray, zone: np.ndarray, progress: Progress
    ) -> tuple[np.ndarray, np.ndarray]:
        """Estimates, and variances without the nugget."""
        points = self._variogram.embed(coordinates, self._sample.period)
        mean, variance = np.empty((2, len(points)))
        size = _CHUNK_PAIRS // len(self._sample)
        for start in range(0, len(points), size):
            progress.update(start / len(points))
            part = slice(start, start + size)
            drifts = list(self._sample.design[zone[part]].T[1:])
            extra = {"specified_drift_arrays": drifts} if drifts else {}
            try:
                mean[part], variance[part] = self._solver.execute(
                    "points", *points[part].T, **extra
                )
            except (ValueError, np.linalg.LinAlgError) as error:
                raise _failed(error) from error
        return mean, np.maximum(variance - self._nugget, 0.0)

    def _model(self) -> dict[str, Any]:
        v = self._variogram
        if v.model in _RANGES:
            values = {"psill": v.psill, "range": _RANGES[v.model], "nugget": self._nugget}
            return {"variogram_model": v.model, "variogram_parameters": values}
        return {
            "variogram_model": "custom",
            "variogram_parameters": [v.psill, self._nugget],
            "variogram_function": lambda p, h: p[1] + p[0] * (1 - (1 + h) * np.exp(-h)),
        }


def _import() -> Any:
    try:
        return importlib.import_module("pykrige")
    except ImportError as error:
        raise InputError(
            tr(
                "ENGINE=pykrige needs the PyKrige package, which QGIS does not include. Install it "
                "with 'python -m pip install PyKrige' (on Windows, in the OSGeo4W Shell) and "
                "restart QGIS, or use ENGINE=builtin."
            )
        ) from error


def _failed(error: Exception) -> SolverError:
    return SolverError(tr("PyKrige failed: {reason}. Use ENGINE=builtin.", reason=error))

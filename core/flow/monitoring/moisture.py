"""From a table of soil moisture and rain to a zone's soil."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass, replace

import numpy as np

from ...errors import InputError, SolverError
from ...formats.tables.columns import DEFAULT_OPTIONS, ReadOptions
from ...formats.tables.table import Columns, Table
from ...i18n import tr
from ...parameters import monitoring
from ...progress import SILENT, Progress
from ...soil.soils import Soil
from ...soil.uncertainty import akaike
from ..column.evaporation import DAY
from ..column.richards import ColumnSettings, Weather
from .forcing import read_evaporation, read_rain
from .inversion import Fit, Problem, fit_curve, weighted_residuals
from .periods import Period, cut_periods, parse_ranges
from .record import Record, read_record

MAX_STARTS = monitoring.STARTS.most
#: In m. Without a `column_depth`, a deeper sensor is taken for one given in centimetres.
_DEEPEST_SENSOR = 3.0


@dataclass(frozen=True)
class MoistureSettings:
    """In SI. `depth` is a sensor's; `kfs` and `theta_s` are measured, and held."""

    depth: float
    kfs: float
    theta_s: float
    other_depths: tuple[float, ...] = ()
    #: Fit every sensor that the table has.
    all_depths: bool = False
    #: One a sensor: `depth`, then `other_depths`, then any others from the top down.
    weights: tuple[float, ...] = ()
    #: "start .. end; start .. end", written as the table's times. All of the record if empty.
    periods: str = ""
    #: Also fit each period by itself, to show their spread.
    each_period: bool = False
    zone: str = ""
    #: Of `rain` and `pet`, where their headers name none.
    rain_unit: str = "m"
    #: Degrees north, for Hamon's evaporation.
    latitude: float | None = None
    #: A constant potential evaporation in metres a day, in place of the table's.
    daily_pet: float | None = None
    #: 1 m by default, or twice the deepest sensor's depth if that is more.
    column_depth: float | None = None
    pond: float = monitoring.POND_DEPTH.default
    #: Seconds of unknown rain that a simulation may run through.
    max_gap: float = 3600 * monitoring.MAX_GAP.default
    starts: int = monitoring.STARTS.default

    def __post_init__(self) -> None:
        for parameter, value in (
            (monitoring.KFS, self.kfs),
            (monitoring.THETA_S, self.theta_s),
            *((monitoring.DEPTH, depth) for depth in (self.depth, *self.other_depths)),
            (monitoring.COLUMN_DEPTH, self.column_depth),
            (monitoring.POND_DEPTH, self.pond),
            (monitoring.LATITUDE, self.latitude),
            (monitoring.DAILY_PET, self.daily_pet and 1000 * self.daily_pet),
            (monitoring.MAX_GAP, self.max_gap / 3600),
            (monitoring.STARTS, self.starts),
            *((monitoring.EACH_WEIGHT, weight) for weight in self.weights),
        ):
            parameter.check(value)


@dataclass(frozen=True)
class Inversion:
    """The soil, and all that a report shows of how it was found."""

    soil: Soil
    fit: Fit
    problem: Problem
    record: Record
    #: A phrase that says where the potential evaporation came from.
    evaporation: str
    warnings: tuple[str, ...]
    #: With `each_period`, the soil of each period by itself.
    period_soils: tuple[Soil, ...] = ()


def invert_moisture(
    table: Table,
    settings: MoistureSettings,
    options: ReadOptions = DEFAULT_OPTIONS,
    progress: Progress = SILENT,
) -> Inversion:
    """Fit α, n and θr to a monitoring record. Raises `SolverError` if no fit can be simulated."""
    problem, record, evaporation, warnings = read_problem(table, settings, options)
    _announce(problem, record, progress)
    for warning in warnings:
        progress.warn(warning)

    separate = settings.each_period and len(problem.periods) > 1
    fit = fit_curve(problem, settings.starts, progress.part(0.0, 0.5 if separate else 1.0))
    verdicts = _judge_fit(problem, fit)
    for warning in verdicts:
        progress.warn(warning)
    soil = _soil(problem, fit, settings.zone).warned(*verdicts, *warnings)
    period_soils = _fit_each(problem, settings, progress.part(0.5, 1.0)) if separate else ()
    return Inversion(soil, fit, problem, record, evaporation, (*verdicts, *warnings), period_soils)


def read_problem(
    table: Table, settings: MoistureSettings, options: ReadOptions = DEFAULT_OPTIONS
) -> tuple[Problem, Record, str, list[str]]:
    """What is to be fitted, its record, the source of its evaporation, and any warnings."""
    depths = (settings.depth, *settings.other_depths)
    record = read_record(table, depths, settings.all_depths, settings.rain_unit, options)
    warnings = list(record.warnings)
    rain = read_rain(record, warnings)
    pet, evaporation = read_evaporation(record, settings.latitude, settings.daily_pet, warnings)
    periods = cut_periods(
        record,
        Weather(record.time, rain, pet),
        _weights(record, settings),
        parse_ranges(settings.periods, record, options),
        settings.max_gap,
        warnings,
    )
    problem = Problem(
        _evenly_weighted(periods),
        record.depths,
        settings.kfs,
        settings.theta_s,
        _column(record, settings),
    )
    warnings += _judge_record(problem)
    return problem, record, evaporation, warnings


def series_columns(inversion: Inversion) -> Columns:
    """Measured and simulated water content: one row for each period, sensor and time."""
    record, parts = inversion.record, []
    for number, (period, flow) in enumerate(zip(inversion.problem.periods, inversion.fit.flows), 1):
        time = period.weather.time
        rows = [record.table.row_number(row) for row in record.rows[period.entries].tolist()]
        amounts = {
            "rain": period.weather.rain[1:],
            "pet": period.weather.pet[1:],
            "evap": np.diff(flow.evaporation[0]),
            "runoff": np.diff(flow.runoff[0]),
            "drainage": np.diff(flow.drainage[0]),
        }
        for sensor, depth in enumerate(record.depths):
            measured, simulated = period.theta[:, sensor], flow.theta[0, :, sensor]
            parts.append(
                {
                    "row": np.array(rows),
                    "period": np.full(len(time), number),
                    "time": time - (record.time[0] if record.dated else 0.0),
                    "depth": np.full(len(time), depth),
                    "theta": measured,
                    "theta_sim": simulated,
                    "residual": measured - simulated,
                    "weight": period.weight[:, sensor],
                    **{name: np.append(np.nan, values) for name, values in amounts.items()},
                }
            )
    joined = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    if not record.dated:
        return {**joined}
    return {**joined, "datetime": [record.show_time(t) for t in joined["time"] + record.time[0]]}


def misfit(problem: Problem, fit: Fit) -> tuple[np.ndarray, np.ndarray]:
    """The unweighted residuals of all fitted readings, and those of each sensor's period mean."""
    residuals, spread = [], []
    for period, flow in zip(problem.periods, fit.flows):
        for used, measured, simulated in zip(period.weight.T > 0, period.theta.T, flow.theta[0].T):
            if used.any():
                residuals.append((measured - simulated)[used])
                spread.append(measured[used] - measured[used].mean())
    return np.concatenate(residuals), np.concatenate(spread)


def _weights(record: Record, settings: MoistureSettings) -> np.ndarray:
    by_sensor = settings.weights or (1.0,) * len(record.depths)
    if len(by_sensor) != len(record.depths):
        raise InputError(
            tr(
                "WEIGHTS needs one number for each sensor, in this order: {depths} m.",
                depths=", ".join(f"{depth:g}" for depth in record.depths),
            )
        )
    return np.nan_to_num(record.weight) * np.array(by_sensor)


def _evenly_weighted(periods: list[Period]) -> list[Period]:
    """Weights scaled to a root mean square of 1, so that residuals stay in units of θ."""
    scale = np.sqrt(np.mean(np.concatenate([p.weight[p.weight > 0] for p in periods]) ** 2))
    return [replace(period, weight=period.weight / scale) for period in periods]


def _column(record: Record, settings: MoistureSettings) -> ColumnSettings:
    deepest = float(record.depths.max())
    if settings.column_depth is None and deepest > _DEEPEST_SENSOR:
        raise InputError(
            tr(
                "A sensor is {depth:g} m deep. Give depths in metres or, if that is right, set "
                "COLUMN_DEPTH.",
                depth=deepest,
            )
        )
    if settings.column_depth is not None and deepest > settings.column_depth:
        raise InputError(tr("COLUMN_DEPTH must reach the deepest sensor."))
    return ColumnSettings(settings.column_depth or max(1.0, 2 * deepest), settings.pond)


def _totals(problem: Problem) -> tuple[float, float]:
    """The days simulated, and their rain in millimetres."""
    return (
        sum(period.duration for period in problem.periods) / DAY,
        1000 * sum(float(period.weather.rain[1:].sum()) for period in problem.periods),
    )


def _announce(problem: Problem, record: Record, progress: Progress) -> None:
    days, rain = _totals(problem)
    progress.info(
        tr(
            "Fitting {days:.3g} days at {depths} m, with {rain:.4g} mm of rain (read in {unit}).",
            days=days,
            depths=", ".join(f"{depth:g}" for depth in record.depths),
            rain=rain,
            unit=record.units["rain"],
        )
    )
    if days > 60:
        progress.info(tr("A long record takes many minutes. PERIODS chooses parts of it."))


def _judge_record(problem: Problem) -> list[str]:
    readings = np.concatenate([period.theta[period.weight > 0] for period in problem.periods])
    days, rain = _totals(problem)
    above = tr(
        "Readings reach {theta:.3f}, above THETA_S = {theta_s:g}, which the soil cannot exceed.",
        theta=readings.max(),
        theta_s=problem.theta_s,
    )
    if np.median(readings) > problem.theta_s + 0.01:
        raise InputError(above)
    checks = (
        (readings.max() > problem.theta_s + 0.02, above),
        (days < 0.99, tr("The record is under a day long. Check the unit of time (TIME_UNIT).")),
        (rain < 1, tr("The record has under 1 mm of rain. Check its unit (RAIN_UNIT).")),
    )
    return [message for failed, message in checks if failed]


def _judge_fit(problem: Problem, fit: Fit) -> list[str]:
    residuals, spread = misfit(problem, fit)
    rmse = math.sqrt(np.mean(residuals**2))
    failed = sum(math.isinf(search.cost) for search in fit.searches)
    checks = (
        (
            fit.uncertainty.undetermined,
            tr(
                "The record does not determine {names}. Add periods with heavier rain or longer "
                "drying, or another depth.",
                names=", ".join(fit.uncertainty.undetermined),
            ),
        ),
        (
            fit.at_limit,
            tr(
                "{names} ended on a limit of the search, where standard errors do not hold.",
                names=", ".join(fit.at_limit),
            ),
        ),
        (
            rmse > 0.03 or residuals @ residuals > 0.5 * (spread @ spread),
            tr(
                "The simulation follows the readings poorly (RMSE {rmse:.3f}, against their own "
                "spread of {spread:.3f}). Check KFS, THETA_S, the depths and the rain.",
                rmse=rmse,
                spread=math.sqrt(np.mean(spread**2)),
            ),
        ),
        (not fit.converged, tr("The search stopped before it converged.")),
        (failed, tr("The flow solver failed from {count} of the starting points.", count=failed)),
        (
            fit.mesh_error > max(0.003, rmse / 2),
            tr("A finer mesh changes the simulated θ by {change:.3f}.", change=fit.mesh_error),
        ),
    )
    return [message for found, message in checks if found]


def _soil(problem: Problem, fit: Fit, zone: str) -> Soil:
    residuals, _ = misfit(problem, fit)
    weighted = [weighted_residuals(*pair)[0] for pair in zip(problem.periods, fit.flows)]
    return Soil(
        zone=zone,
        parameters=asdict(fit.curve),
        errors=fit.uncertainty.errors,
        correlations=fit.uncertainty.correlations,
        rmse=math.sqrt(np.mean(residuals**2)),
        aic=akaike(np.concatenate(weighted), fit.free),
        points=len(residuals),
        kfs=problem.kfs,
        source="inverse",
    )


def _fit_each(problem: Problem, settings: MoistureSettings, progress: Progress) -> tuple[Soil, ...]:
    soils, count = [], len(problem.periods)
    for index, period in enumerate(problem.periods):
        own = replace(problem, periods=[period])
        try:
            fit = fit_curve(own, settings.starts, progress.part(index / count, (index + 1) / count))
        except SolverError as error:
            soils.append(Soil(settings.zone, source="inverse", status="error", message=str(error)))
        else:
            soils.append(_soil(own, fit, settings.zone).warned(*_judge_fit(own, fit)))
    return tuple(soils)

"""A logger's export as readings: levels in metres, less the pressure of the air."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...i18n import tr
from ...parameters import loggers as declared
from ...parameters.declaration import check_fields
from ...progress import Progress
from ..tables.declarations import DEFAULT_OPTIONS, ReadOptions
from ..tables.table import SI, UNITS_FIELD, Columns
from .logger_channels import LoggerRecord, read_record

BASELINES = declared.BASELINE.choices
#: The pressure of the air in metres of water, from 4,000 m up to the highest at sea level.
AIR = (6.0, 11.2)
#: A barometric record with a longer gap does not cover it, in seconds.
LONGEST_GAP = 6 * 3600.0
#: A logger that lies in the air varies by less than this, in metres.
STEADY = 0.02


@dataclass(frozen=True)
class LoggerSettings:
    #: The file's name if empty.
    test_id: str = ""
    #: A barometric record, in any of the loggers' formats.
    baro: str | Path | None = None
    #: One of `BASELINES`: when the logger lay in the air, for `baseline_seconds`.
    baseline: str = declared.BASELINE.default
    baseline_seconds: float = declared.BASELINE_SECONDS.default
    #: Which sensor to read, where a column names several.
    sensor: str = ""


DEFAULT_SETTINGS = LoggerSettings()
_VENTED = re.compile(r"(?<!non-)(?<!non )\bvented|levelvent|pressure_type\W+rel", re.I)


def import_logger(
    path: str | Path,
    settings: LoggerSettings = DEFAULT_SETTINGS,
    options: ReadOptions = DEFAULT_OPTIONS,
) -> Columns:
    """Readings: `time` in s from the first, `level` in m and upward, `temp` in °C.

    `datum` is "absolute" while the level includes the air's pressure, "compensated" once that
    is taken off, and otherwise "as_logged". A bad row has no level, and says why in `message`.
    """
    check_fields(settings, declared.KEYWORDS)
    progress = options.progress
    wanted = ["level", "to_water", "gauge", "pressure"]
    if settings.baro:
        wanted = ["pressure", "level", "gauge", "to_water"]
    record = read_record(path, wanted, options, settings.sensor)
    progress.update(0.6)
    _report(record, progress)
    level = -record.values if record.channel == "to_water" else record.values
    problems, datum = record.problems, _datum(record)
    air = _air_pressure(record, settings, options) if settings.baro or datum == "absolute" else None
    if air is not None:
        level, datum = _less_air(record, level, air, progress), "compensated"
        uncovered = tr("The barometric record does not cover this time.")
        problems = [text or uncovered * bool(gap) for text, gap in zip(problems, np.isnan(air))]
    if settings.baseline != "none":
        level, datum = level - _baseline(record.time, level, settings, progress), "compensated"
    _warn_of_datum(record, datum, progress)
    if bad := [text for text in problems if text]:
        progress.warn(
            tr(
                "{count} readings have no level. The first: {problem}",
                count=len(bad),
                problem=bad[0],
            )
        )
    count = len(level)
    return {
        "test_id": [settings.test_id or Path(path).stem] * count,
        "time": np.round(record.time - np.nanmin(record.time), 4),
        "datetime": _stamps(record.time) if record.dated else [""] * count,
        "level": level,
        "temp": record.temp,
        "datum": [datum] * count,
        UNITS_FIELD: [SI] * count,
        "message": problems,
    }


def _report(record: LoggerRecord, progress: Progress) -> None:
    count, declared = len(record.file.table), record.file.declared_count
    progress.info(
        tr(
            "{name}: {count} readings of '{header}'.",
            name=record.name,
            count=len(record.values),
            header=record.header,
        )
    )
    if declared is not None and declared != count:
        progress.warn(
            tr(
                "{name} declares {declared} readings but holds {count}. It may be cut short.",
                name=record.name,
                declared=declared,
                count=count,
            )
        )
    steps = np.diff(record.time[np.isfinite(record.time)])
    if disordered := int(min((steps <= 0).sum(), (steps >= 0).sum())):
        message = tr(
            "{name}: the time repeats or goes back {count} times. The clock was reset, its "
            "seconds were lost, or the rows of two sensors are mixed.",
            name=record.name,
            count=disordered,
        )
        if disordered > 1 and 3 * disordered > len(steps):
            raise InputError(message)
        progress.warn(message)
    if record.channel == "to_water":
        progress.warn(
            tr(
                "'{header}' is a depth, so the level is its negative. Give the static level as a "
                "negative number too.",
                header=record.header,
            )
        )


def _datum(record: LoggerRecord) -> str:
    """Whether the values include the air's pressure. Few files say, so their size must tell."""
    lowest, maker = np.nanpercentile(record.values, 1), record.file.maker
    if record.channel == "gauge" or (maker == "HOBO" and record.channel == "level"):
        return "compensated"
    if re.search(r"abs(?!t)|絶対", record.header, re.I):
        return "absolute"
    vented = _VENTED.search(record.file.preamble)
    if record.channel == "to_water" or vented or lowest < AIR[0]:
        return "as_logged"
    if record.channel != "level" or (maker and "elevation" not in record.header.lower()):
        return "absolute"
    return "as_logged"


def _warn_of_datum(record: LoggerRecord, datum: str, progress: Progress) -> None:
    if datum == "absolute":
        progress.warn(
            tr(
                "The level is still absolute: it includes about 10 m of air pressure. Changes of "
                "level hold over a short test, but it is no depth of water. Give BARO or BASELINE."
            )
        )
    elif datum == "as_logged" and record.channel != "to_water":
        sealed = record.file.maker in ("Solinst", "Diver")
        if sealed or 9.0 < np.nanmin(record.values) < AIR[1]:
            progress.warn(
                tr(
                    "The file does not say whether the level is compensated. If it is still "
                    "absolute, or has only a fixed offset taken off, give BARO or BASELINE."
                )
            )


def _air_pressure(
    record: LoggerRecord, settings: LoggerSettings, options: ReadOptions
) -> np.ndarray | None:
    """At each reading, in metres of water; NaN where it is not known."""
    if not settings.baro:
        if record.baro is None or not np.isfinite(sum(record.baro)).any():
            return None
        options.progress.info(tr("The file's own barometric column is subtracted."))
        return _interpolate(record.time, *record.baro)
    # Of the user's column names, only those for the barometer apply to its file.
    mapping = {name: header for name, header in options.mapping.items() if name == "baro"}
    own = replace(options, mapping=mapping, sheet="")
    baro = read_record(settings.baro, ["baro", "pressure", "level"], own)
    if not (record.dated and baro.dated):
        raise InputError(tr("To subtract a barometric record, both files need dates and times."))
    zones = (record.file.zone, baro.file.zone)
    shift = 0.0 if zones[0] is None or zones[1] is None else zones[0] - zones[1]
    air = _interpolate(record.time, baro.time + shift, baro.values)
    if np.isnan(air + record.values).all():
        first, last, start, end = _stamps(
            np.array([f(r.time) for r in (baro, record) for f in (np.nanmin, np.nanmax)])
        )
        raise InputError(
            tr(
                "The barometric record, {first} to {last}, does not cover the readings, "
                "{start} to {end}.",
                first=first,
                last=last,
                start=start,
                end=end,
            )
        )
    return air


def _interpolate(time: np.ndarray, known: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Linear, and held for one logging interval past each end; NaN beyond that and in gaps."""
    usable = np.isfinite(known + values)
    known, first = np.unique(known[usable], return_index=True)
    step = min(float(np.median(np.diff(known))), LONGEST_GAP) if len(known) > 1 else 600.0
    after = np.searchsorted(known, time).clip(0, len(known) - 1)
    before = (after - 1).clip(0)
    nearest = np.minimum(np.abs(known[after] - time), np.abs(known[before] - time))
    inside = (
        (time >= known[0]) & (time <= known[-1]) & (known[after] - known[before] <= LONGEST_GAP)
    )
    result = np.interp(time, known, values[usable][first])
    return np.where(inside | (nearest <= step), result, np.nan)


def _less_air(
    record: LoggerRecord, level: np.ndarray, air: np.ndarray, progress: Progress
) -> np.ndarray:
    typical = float(np.nanmedian(air)) if np.isfinite(air).any() else np.nan
    if not typical <= AIR[1]:
        raise InputError(
            tr(
                "The barometric record reads {value} m of water, which is no air pressure. "
                "Check its unit, and that the two files are not swapped.",
                value=f"{typical:.2f}",
            )
        )
    if record.channel in ("gauge", "to_water") or np.nanmedian(level - air) < -0.1:
        raise InputError(
            tr(
                "'{header}' is below the barometric record. It is already compensated, or the "
                "two files are swapped.",
                header=record.header,
            )
        )
    if typical < AIR[0]:
        progress.warn(
            tr(
                "The barometric record reads only {value} m of water, so it has an offset. The "
                "level is right only if the other logger has the same.",
                value=f"{typical:.2f}",
            )
        )
    return level - air


def _baseline(
    time: np.ndarray, level: np.ndarray, settings: LoggerSettings, progress: Progress
) -> np.ndarray:
    """The reading in air: a constant, or a line from the start to the end."""
    usable = np.isfinite(time + level)
    since, until = time - time[usable].min(), time[usable].max() - time
    spans = {"start": [since], "end": [until], "both": [since, until]}[settings.baseline]
    windows = [usable & (span <= settings.baseline_seconds) for span in spans]
    values = [float(np.median(level[window])) for window in windows]
    baseline = np.interp(time, [np.median(time[window]) for window in windows], values)
    spread = max(np.ptp(level[window]) for window in windows)
    below = -np.percentile((level - baseline)[usable], 2)
    if spread > STEADY or below > 2.5 * STEADY:
        progress.warn(
            tr(
                "The baseline is not steady, or other readings lie below it. Was the logger in "
                "the air for all of those {seconds} s?",
                seconds=f"{settings.baseline_seconds:g}",
            )
        )
    progress.info(
        tr(
            "The reading in air, {value} m, is subtracted.",
            value=" → ".join(f"{v:.4f}" for v in values),
        )
    )
    return baseline


def _stamps(seconds: np.ndarray) -> list[str]:
    known = np.abs(seconds) < 2e11  # not NaN, and within the calendar
    milliseconds = np.round(np.where(known, seconds, 0) * 1e3).astype("int64")
    unit = "ms" if (milliseconds % 1000).any() else "s"
    texts = milliseconds.astype("datetime64[ms]").astype(f"datetime64[{unit}]").astype(str)
    return [text.replace("T", " ") * ok for text, ok in zip(texts.tolist(), known.tolist())]

"""The rain and evaporation of a monitoring record, checked and without holes."""

from __future__ import annotations

import numpy as np

from ...errors import InputError
from ...i18n import tr
from ..column.evaporation import DAY, hamon_amounts
from .record import Record

#: Metres of rain in an hour that count as a slip of unit; the limit grows with √duration, to
#: 0.98 m in a day.
_HOUR_OF_RAIN = 0.2
#: Metres of potential evaporation in a day that count as a slip of unit.
_DAY_OF_PET = 0.03
_AIR_TEMPERATURES = (-60.0, 60.0)


def read_rain(record: Record, warnings: list[str]) -> np.ndarray:
    """Metres since the time before. NaN where it is not known."""
    rain = np.where(record.weather["rain"] < 0, np.nan, record.weather["rain"])
    if np.isnan(rain).any() and not np.any(rain == 0):
        warnings.append(tr("rain has empty cells and no zeros, so an empty cell is read as dry."))
        rain = np.nan_to_num(rain)
    known = rain[np.isfinite(rain)]
    if len(known) > 20 and np.all(np.diff(known) >= 0) and known[0] < np.median(known):
        raise InputError(
            tr("rain never falls back, like a running total. Give the rain since the row before.")
        )
    for window in (0.0, 3600.0, DAY):
        amount, duration = _over_window(record.time, rain, window)
        limit = _HOUR_OF_RAIN * np.sqrt(np.maximum(duration, 60.0) / 3600)
        _refuse_excess(record, "rain", amount, duration, limit)
    return rain


def read_evaporation(
    record: Record, latitude: float | None, daily_pet: float | None, warnings: list[str]
) -> tuple[np.ndarray, str]:
    """Metres of potential evaporation since the time before, and a phrase for its source."""
    intervals = np.append(0.0, np.diff(record.time))
    if daily_pet is not None:
        return daily_pet * intervals / DAY, tr("constant, as given")
    if np.isfinite(record.weather.get("pet", np.zeros(0))[1:]).any():
        return _given_pet(record, intervals, warnings), tr("column 'pet'")
    if np.isfinite(record.weather.get("air_temp", np.nan)).any():
        return _hamon_pet(record, latitude, warnings), tr("Hamon's formula")
    warnings.append(
        tr(
            "With no pet, air_temp or DAILY_PET, evaporation is taken as zero, and all drying is "
            "put down to drainage."
        )
    )
    return 0 * intervals, tr("none")


def _given_pet(record: Record, intervals: np.ndarray, warnings: list[str]) -> np.ndarray:
    pet = np.maximum(record.weather["pet"], 0.0)  # formulas go slightly negative at night
    amount, duration = _over_window(record.time, pet, DAY)
    _refuse_excess(record, "pet", amount, duration, _DAY_OF_PET * np.maximum(duration / DAY, 1))
    known = np.isfinite(pet) & (intervals > 0)
    if len(missing := np.flatnonzero(~known)[1:]):
        warnings.append(
            tr("pet is missing in rows {rows}; it is interpolated.", rows=record.name_rows(missing))
        )
    return intervals * np.interp(record.time, record.time[known], pet[known] / intervals[known])


def _hamon_pet(record: Record, latitude: float | None, warnings: list[str]) -> np.ndarray:
    celsius = record.weather["air_temp"]
    coldest, hottest = _AIR_TEMPERATURES
    if len(impossible := np.flatnonzero((celsius < coldest) | (celsius > hottest))):
        raise InputError(
            tr(
                "air_temp is not a temperature in °C in rows {rows}. For another unit, name the "
                "column as in 'air_temp (°F)'.",
                rows=record.name_rows(impossible),
            )
        )
    if latitude is None or not record.dated:
        latitude = None
        warnings.append(
            tr("Day length needs LATITUDE and times with dates; 12 hours of daylight are assumed.")
        )
    return hamon_amounts(record.time, celsius, latitude)


def _over_window(
    time: np.ndarray, amounts: np.ndarray, window: float
) -> tuple[np.ndarray, np.ndarray]:
    """For each time but the first, the amount over about `window` before it, and how long."""
    summed = np.append(0.0, np.cumsum(np.nan_to_num(amounts[1:])))
    starts = np.clip(time.searchsorted(time[1:] - window), 0, np.arange(len(time) - 1))
    return summed[1:] - summed[starts], time[1:] - time[starts]


def _refuse_excess(
    record: Record, name: str, amount: np.ndarray, duration: np.ndarray, limit: np.ndarray
) -> None:
    worst = int(np.argmax(amount / limit))
    if amount[worst] > limit[worst]:
        raise InputError(
            tr(
                "{field}, read in {unit}, comes to {amount:.0f} mm in the {hours:.3g} h up to row "
                "{row}, which is not credible. If it is in millimetres, name the column "
                "'{field} (mm)' or set RAIN_UNIT to mm. Each row holds the amount since the row "
                "before; check the unit of time too.",
                field=name,
                unit=record.units[name],
                amount=1000 * amount[worst],
                hours=duration[worst] / 3600,
                row=record.name_rows(np.array([worst + 1])),
            )
        )

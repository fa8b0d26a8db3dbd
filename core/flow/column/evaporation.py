"""Potential evaporation from air temperature and day length (Hamon 1961)."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

DAY = 86400.0


def day_length(day_of_year: Any, latitude: float) -> np.ndarray:
    """Hours from sunrise to sunset, at a latitude in degrees north (FAO-56, eqs. 24, 25 and 34).

    >>> print(f"{day_length(246, -20.0):.1f}")
    11.7
    """
    declination = 0.409 * np.sin(2 * math.pi * np.asarray(day_of_year) / 365 - 1.39)
    cosine = -math.tan(math.radians(latitude)) * np.tan(declination)
    return 24 / math.pi * np.arccos(np.clip(cosine, -1.0, 1.0))


def hamon(celsius: Any, daylight_hours: Any) -> np.ndarray:
    """0.14·(daylight/12 h)²·ρ mm a day, in m/s; ρ is the saturated vapour density in g/m³.

    >>> print(f"{hamon(20.0, 12.0) * DAY * 1000:.2f} mm")
    2.42 mm
    """
    celsius = np.asarray(celsius, dtype=float)
    hectopascals = 6.108 * np.exp(17.27 * celsius / (celsius + 237.3))
    density = 216.7 * hectopascals / (celsius + 273.15)
    return 0.14e-3 / DAY * (np.asarray(daylight_hours) / 12) ** 2 * density


def hamon_amounts(time: np.ndarray, celsius: np.ndarray, latitude: float | None) -> np.ndarray:
    """Metres of potential evaporation since the time before, even through each day.

    `time` counts seconds from 1970-01-01 on the local clock. Each day takes its mean temperature,
    with gaps (NaN) bridged. Without a latitude, every day has 12 hours of daylight.
    """
    known = np.isfinite(celsius)
    days = np.arange(math.floor(time[0] / DAY), math.floor(time[-1] / DAY) + 1)
    hours = days[:, None] * DAY + (np.arange(24) + 0.5) * 3600
    # The first and last days take their mean over the nearest whole day of the record.
    hours[0] += max(time[0] - days[0] * DAY, 0.0)
    hours[-1] -= max(hours[-1, -1] + 1800 - time[-1], 0.0)
    means = np.interp(hours, time[known], celsius[known]).mean(axis=1)
    dates = days.astype("datetime64[D]")
    day_of_year = (dates - dates.astype("datetime64[Y]")).astype(int) + 1
    daylight = 12.0 if latitude is None else day_length(day_of_year, latitude)
    summed = np.append(0.0, np.cumsum(hamon(means, daylight) * DAY))
    midnights = np.append(days, days[-1] + 1) * DAY
    return np.append(0.0, np.diff(np.interp(time, midnights, summed)))

"""The part of a logger's record that was taken under water."""

from __future__ import annotations

import numpy as np

from .series import median, running_median, steps_of

#: A record with fewer readings was taken by hand.
_LOGGED = 50
#: A logger hangs at least this deep, in m.
_LEAST_DEPTH = 0.2
#: This many equal readings are a rest.
_REST = 5
#: A logger at rest stays within this many standard deviations of a reading, or this much in m.
_REST_NOISE, _RIPPLE = 6.0, 0.005
#: It is being lowered while it is between these shares of its depth, and that takes no more than
#: this share of the record.
_LOWERING, _LOWERING_TIME = (0.1, 0.8), 0.05
#: A departure of this many times the spread at rest is a slug, or a fall below the air's reading.
_SLUG, _BELOW_AIR = 10.0, 4.0


def immersed(level: np.ndarray, noise: float) -> slice:
    """The readings after the logger was lowered and before it was lifted out."""
    if len(level) < _LOGGED or median(level) - min(level[0], level[-1]) < _LEAST_DEPTH:
        return slice(0, len(level))
    tolerance = max(_REST_NOISE * noise, _RIPPLE)
    end = len(level) - _entry(level[::-1], tolerance)
    # With no rest before it, a quick rise is a rising test.
    start = _entry(level[:end], tolerance) if np.ptp(level[:_REST]) <= tolerance else 0
    # A rest and a leap are also a baseline and a slug, unless the level returns to the second rest.
    away = np.abs(running_median(level[start:end], 5) - level[start])
    return slice(start if away.max() > max(2 * away[-1], _SLUG * tolerance) else 0, end)


def _entry(level: np.ndarray, tolerance: float) -> int:
    """The first calm reading after a quick rise from a low start, or 0."""
    air = float(level[0])
    depth = median(level) - air
    if depth < _LEAST_DEPTH:
        return 0
    leaves, arrives = (int((level > air + share * depth).argmax()) for share in _LOWERING)
    if level[:arrives].min() < air - _BELOW_AIR * tolerance:  # a rising test, read from its end
        return 0
    last = leaves + max(_REST, int(len(level) * _LOWERING_TIME))
    for index in range(arrives, min(last, len(level) - _REST)):
        if np.abs(steps_of(level[index : index + _REST])).max() <= tolerance:
            return index
    return 0

"""The readings as a method fitted them: all that a diagnostic plot needs. SI throughout."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class FlowTrace:
    """Flow on time, of a constant-head test or of one stage of a disk."""

    #: Flows as read, or over the intervals between readings; those of a logger are pooled.
    time: np.ndarray
    flow: np.ndarray
    used: np.ndarray
    #: The times of the first and last reading used, and how many were.
    window: tuple[float, float]
    count: int
    steady: float
    #: The standard error of `steady` over its value; NaN if the readings cannot tell.
    relative_error: float
    #: The change of the flow across the window over its mean.
    drift: float
    #: The times of refills and other breaks in the record.
    breaks: np.ndarray


@dataclass(frozen=True)
class StageTrace:
    """The stages of a test, and their line: for a disk, log10 Q = log10 `intercept` + `slope`·h."""

    heads: np.ndarray
    stages: tuple[FlowTrace, ...]
    slope: float
    intercept: float
    #: For each stage, the indices of its readings.
    members: tuple[np.ndarray, ...] = ()
    #: Whether the line is Q = `intercept` + `slope`·h instead.
    is_linear: bool = False


@dataclass(frozen=True)
class CumulativeTrace:
    """The depth of water that has entered the soil, on time."""

    time: np.ndarray
    depth: np.ndarray
    used: np.ndarray
    #: The fitted depth at each used reading.
    fitted: np.ndarray
    #: The steady flow, for a method that rests on it.
    flow: FlowTrace | None = None


@dataclass(frozen=True)
class SieveTrace:
    """A sieve curve, and the size that was read off it where `share` passes."""

    sizes: np.ndarray
    passing: np.ndarray
    size: float
    share: float


@dataclass(frozen=True)
class FallTrace:
    """The head on time in a falling-head test."""

    time: np.ndarray
    head: np.ndarray
    used: np.ndarray
    #: The fitted head at each used reading.
    fitted: np.ndarray
    #: A ring's runs: the middle time of each, and its flow brought to the chosen run's head.
    run_times: np.ndarray | None = None
    run_flows: np.ndarray | None = None
    #: Otherwise the function of the head that is straight in time, its name, and its fit.
    straightened: np.ndarray | None = None
    straight_label: str = ""
    line: np.ndarray | None = None


@dataclass(frozen=True)
class RecoveryTrace:
    """A slug test. Displacements are from the static level as given, and start out positive."""

    time: np.ndarray
    displacement: np.ndarray
    #: The readings of this recovery, from the slug on, and those of them that were fitted.
    recovering: np.ndarray
    used: np.ndarray
    #: The fitted displacement at each used reading.
    fitted: np.ndarray
    #: The displacement to which the level really returns: zero if it was not corrected.
    offset: float
    #: When the slug went in or out, and the displacement then, from the corrected level.
    start: float
    size: float
    #: The velocity graph: rates of recovery, their displacements, and its line's slope (s)
    #: and intercept. None for a method that does not use it.
    velocity: np.ndarray | None = None
    velocity_head: np.ndarray | None = None
    velocity_line: tuple[float, float] | None = None
    #: Whether a damped swing was fitted, which passes through the static level.
    swings: bool = False

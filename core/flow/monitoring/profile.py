"""The instantaneous profile method (Watson 1966): K(θ) from a draining or wetting profile.

The flux through a depth is the surface flux less the rate at which water is stored above that
depth. Divided by the gradient of total head there, it is K.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError
from ...formats.cells.times import too_brief
from ...formats.tables.columns import DEFAULT_OPTIONS, ReadOptions
from ...formats.tables.table import Columns, Table
from ...i18n import tr
from ...parameters import monitoring, soil
from ...parameters.declaration import check_fields
from ...progress import SILENT, Progress
from ...soil.readings import describe_faults
from .profile_readings import Profile, names_of, read_profiles
from .profile_windows import Window, windows

METHODS = monitoring.METHOD.choices
#: Below the first gradient K is not computed; below the second it carries a warning.
_LEAST_GRADIENT, _WEAK_GRADIENT = 0.02, 0.2
#: The least change in mean θ that a sensor resolves.
_RESOLUTION = 2e-4
#: A flux that falls by more than this factor between windows is not sampled often enough.
_STEEP_FALL = 4.0
#: θ must turn back by this much for the branch to change.
_REVERSAL = 0.01
#: In s. Drainage that seems to take less than this was more likely timed in hours or days.
_BRIEF = 600.0


@dataclass(frozen=True)
class ProfileSettings:
    #: `auto` is `full` for a profile with two tensiometers or more, else `unit_gradient`.
    method: str = monitoring.METHOD.default
    #: Into the surface, in m/s, where the table gives none. Evaporation is negative.
    surface_flux: float = monitoring.SURFACE_FLUX.default
    #: Readings are pooled over windows this long, as a share of the time elapsed at their start.
    window: float = monitoring.WINDOW.default
    suction_sign: str = soil.SUCTION_SIGN.default

    def __post_init__(self) -> None:
        check_fields(self, monitoring.INSTANTANEOUS_PROFILE)


@dataclass(frozen=True)
class ProfilePoint:
    """One depth over one window of time, in SI; or else an input row that was left out."""

    profile: str
    zone: str
    #: The input row that gives its position.
    row: int
    method: str = ""
    branch: str = ""
    #: Since the profile's first reading.
    time: float = math.nan
    depth: float = math.nan
    theta: float = math.nan
    suction: float = math.nan
    k: float = math.nan
    #: Both are positive for downward flow.
    darcy_flux: float = math.nan
    gradient: float = math.nan
    status: str = "ok"
    message: str = ""

    def flagged(self, status: str, message: str) -> ProfilePoint:
        worst = "error" if self.status == "error" else status
        return replace(self, status=worst, message=f"{self.message} {message}".strip())


def instantaneous_profile(
    table: Table,
    settings: ProfileSettings | None = None,
    *,
    options: ReadOptions = DEFAULT_OPTIONS,
    progress: Progress = SILENT,
) -> list[ProfilePoint]:
    """K, θ and suction by profile, depth and time; then the rows that were left out."""
    settings = settings or ProfileSettings()
    profiles, parsed, faults = read_profiles(table, options, settings.suction_sign)
    lines = describe_faults(table, faults)
    for line in lines:
        progress.warn(line)
    points: list[ProfilePoint] = []
    for index, profile in enumerate(profiles):
        part = progress.part(index / len(profiles), (index + 1) / len(profiles))
        try:
            points += _analyse(profile, settings, part)
        except InputError as error:
            lines.insert(0, str(error))
            point = ProfilePoint(profile.name, profile.zone, profile.row)
            points.append(point.flagged("error", str(error)))
    if all(math.isnan(point.theta) for point in points):
        raise InputError(" ".join([tr("No profile can be analysed."), *lines[:3]]))
    if failed := sum(math.isnan(point.k) for point in points):
        progress.warn(
            tr(
                "{failed} of {count} points have no K. Their message gives the cause.",
                failed=failed,
                count=len(points),
            )
        )
    for row in sorted(faults):
        point = ProfilePoint(*names_of(parsed, row), row)
        points.append(point.flagged("error", describe_faults(table, {row: faults[row]})[0]))
    return points


def profile_columns(points: Sequence[ProfilePoint]) -> Columns:
    """The output fields, which `fit_retention` reads as they are."""
    columns: Columns = {}
    for name in ("profile", "zone", "branch"):
        columns[name] = [getattr(point, name) for point in points]
    for name in ("time", "depth", "theta", "suction", "k", "darcy_flux", "gradient"):
        columns[name] = np.array([getattr(point, name) for point in points], dtype=float)
    for name in ("method", "status", "message"):
        columns[name] = [getattr(point, name) for point in points]
    return columns


def _analyse(profile: Profile, settings: ProfileSettings, progress: Progress) -> list[ProfilePoint]:
    method, measured = _choose_method(profile, settings.method, progress)
    blank = ProfilePoint(profile.name, profile.zone, profile.row, method)
    if 0 < (duration := profile.times[-1] - profile.times[0]) < _BRIEF:
        progress.warn(too_brief(duration))
        blank = blank.flagged("warning", too_brief(duration))
    by_depth: dict[float, list[ProfilePoint]] = {}
    for window in windows(profile, settings.surface_flux, settings.window):
        progress.update(window.times[0] / (profile.times[-1] - profile.times[0]))
        for point in _window_points(window, blank, measured):
            by_depth.setdefault(point.depth, []).append(point)
    if not by_depth:
        raise InputError(
            tr("A profile needs water contents at two times or more, below the surface.")
        )
    return [point for depth in sorted(by_depth) for point in _review(by_depth[depth])]


def _choose_method(profile: Profile, method: str, progress: Progress) -> tuple[str, bool]:
    """The method, and whether it measures the gradient."""
    tensiometers, sensors = (
        int(np.sum(np.sum(~np.isnan(grid), axis=0) > 1))
        for grid in (profile.suction, profile.theta)
    )
    if method == "full" and tensiometers < 2:
        raise InputError(
            tr("The full method needs suction at two depths or more. Try unit_gradient.")
        )
    if method == "linear" and sensors < 2:
        raise InputError(tr("The linear method needs water contents at two depths or more."))
    if method in ("auto", "linear") and tensiometers < 2:
        progress.warn(tr("With suction at fewer than two depths, the gradient is taken as 1."))
    if method == "auto":
        method = "full" if tensiometers > 1 else "unit_gradient"
    return method, method != "unit_gradient" and tensiometers > 1


def _window_points(window: Window, blank: ProfilePoint, measured: bool) -> Iterator[ProfilePoint]:
    flux, error = window.flux(linear=blank.method == "linear")
    suction, gradient = window.suction_and_gradient()
    for index in np.flatnonzero(window.depths > 0):
        point = replace(
            blank,
            branch="wetting" if window.theta[-1, index] > window.theta[0, index] else "drying",
            time=float(window.times.mean()),
            depth=float(window.depths[index]),
            theta=float(window.mean_theta[index]),
            suction=float(np.maximum(suction[index], 0.0)),
            darcy_flux=float(flux[index]),
            gradient=float(gradient[index]) if measured else 1.0,
        )
        floor = _RESOLUTION * point.depth / (window.times[-1] - window.times[0])
        point = _with_conductivity(point, max(5 * error[index], floor))
        if len(window.depths) == 1:
            point = point.flagged("warning", tr("One sensor stands for all the soil above it."))
        if measured and len(window.tensiometers) == 2 and point.depth in window.tensiometers:
            point = point.flagged(
                "warning", tr("Two tensiometers give the gradient between them, not at either one.")
            )
        if window.interpolated[: index + 1].any():
            point = point.flagged("warning", tr("A missing reading was interpolated."))
        yield point


def _with_conductivity(point: ProfilePoint, least_flux: float) -> ProfilePoint:
    flux, gradient = point.darcy_flux, point.gradient
    if math.isnan(gradient):
        return point.flagged("error", tr("No tensiometers span this depth."))
    if abs(gradient) < _LEAST_GRADIENT:
        return point.flagged("error", tr("There is no gradient of total head here."))
    if abs(flux) < 1e-6 * least_flux:
        return point.flagged("error", tr("No water moved."))
    if flux * gradient < 0:
        return point.flagged(
            "error", tr("The flux runs against the gradient. Was there rain or evaporation?")
        )
    if flux / gradient > 1:
        return point.flagged("error", tr("K is above 1 m/s. Check the unit of time."))
    point = replace(point, k=flux / gradient)
    if abs(flux) < least_flux:
        point = point.flagged(
            "warning", tr("The change in storage is small beside the sensors' noise.")
        )
    if not _WEAK_GRADIENT <= abs(gradient) <= 20:
        point = point.flagged(
            "warning",
            tr(
                "A gradient of {gradient:.2g} makes K uncertain. Check the tensiometers and the "
                "unit of suction.",
                gradient=gradient,
            ),
        )
    return point


def _review(points: list[ProfilePoint]) -> Iterator[ProfilePoint]:
    """Judge each point of one depth by its neighbours in time."""
    if len(points) > 1:
        branches = _branches([point.theta for point in points])
        points = [replace(point, branch=branch) for point, branch in zip(points, branches)]
    for index, point in enumerate(points):
        following = points[min(index + 1, len(points) - 1)]
        if 0 < _STEEP_FALL * following.darcy_flux < point.darcy_flux and not math.isnan(point.k):
            point = point.flagged(
                "warning", tr("The flux changes too fast for readings this far apart.")
            )
        yield point


def _branches(theta: list[float]) -> list[str]:
    """The branch of each value. It changes at a turning point, but not for noise."""
    clear = next((value for value in theta if abs(value - theta[0]) > _REVERSAL), theta[-1])
    direction, turn = (1 if clear > theta[0] else -1), 0
    directions: list[int] = []
    for index, value in enumerate(theta):
        onward = direction * (value - theta[turn])
        if onward < -_REVERSAL:
            directions += [direction] * (turn + 1 - len(directions))
            direction, turn = -direction, index
        elif onward > 0:
            turn = index
    directions += [direction] * (len(theta) - len(directions))
    return ["wetting" if sign > 0 else "drying" for sign in directions]

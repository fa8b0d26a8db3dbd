"""One-dimensional Richards flow under rain and evaporation, with free drainage.

The solver uses finite volumes, 2 mm thick at the surface, and adaptive second-order implicit steps.
Van Genuchten–Mualem is unmodified: it has no air-entry value and no smoothing near saturation.
Evaporation meets the demand until the surface dries to a suction of 1,000 m.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...errors import InputError, SolverError
from ...i18n import tr
from ...progress import SILENT, Progress
from .equations import DOWN, STORED, UP, Balance, Columns, RetainingSoil

#: Nodes are this far apart at the surface, in metres, plus this share of their depth.
_SURFACE_SPACING, _SPACING_GROWTH = 0.002, 0.06
#: The error in water content that a first-order step may make: a root mean square over the nodes.
_STEP_ERROR = 2.5e-4
_FIRST_STEP, _SHORTEST_STEP = 10.0, 1e-7
#: More attempts than this within one spell of constant weather mean that the solver is stuck.
_MOST_ATTEMPTS = 200_000


@dataclass(frozen=True)
class Weather:
    """Times in seconds, and the rain and potential evaporation in metres since the time before.

    The first rain and the first evaporation are not used.
    """

    time: np.ndarray
    rain: np.ndarray
    pet: np.ndarray


@dataclass(frozen=True)
class ColumnSettings:
    #: Of the column, in metres.
    depth: float = 1.0
    #: Water stands this deep, in metres, before it runs off.
    pond: float = 0.0
    #: Evaporation cannot dry the surface past this suction, in metres.
    dry_suction: float = 1000.0
    #: Divides the spacing of the nodes, and the time steps about as much.
    refinement: float = 1.0

    def nodes(self) -> np.ndarray:
        """The depths of the nodes."""
        span = math.log1p(_SPACING_GROWTH * self.depth / _SURFACE_SPACING)
        count = max(math.ceil(self.refinement * span / _SPACING_GROWTH), 4)
        return self.depth * np.expm1(np.linspace(0, span, count + 1)) / math.expm1(span)


DEFAULT_COLUMN = ColumnSettings()


@dataclass(frozen=True)
class Flow:
    """A simulation at the weather's times. Amounts of water are in metres, as soils × times."""

    #: Soils × times × depths asked for.
    theta: np.ndarray
    #: In the soil and the pond.
    storage: np.ndarray
    pond: np.ndarray
    #: These four are summed from the start.
    rain: np.ndarray
    evaporation: np.ndarray
    runoff: np.ndarray
    drainage: np.ndarray
    steps: int

    def balance_error(self) -> np.ndarray:
        """For each soil, the water unaccounted for, as a share of all that came or went."""
        came = self.rain[:, -1]
        went = (self.evaporation + self.runoff + self.drainage)[:, -1]
        gained = self.storage[:, -1] - self.storage[:, 0]
        return np.abs(came - went - gained) / np.maximum(np.maximum(came, went), 1e-6)


def simulate_column(
    soils: Sequence[RetainingSoil],
    kfs: float,
    weather: Weather,
    initial: float | np.ndarray,
    depths: Sequence[float] | np.ndarray,
    settings: ColumnSettings = DEFAULT_COLUMN,
    progress: Progress = SILENT,
) -> Flow:
    """Simulate each of `soils`, with one Kfs (m/s), and report water content at `depths` (m).

    `initial` is the water content: a number, one for each of `settings.nodes()`, or soils × nodes.
    It is brought within what the soil holds between the dry limit and saturation. All soils take
    the same time steps, so differences between them are smooth in their parameters.
    Raises `SolverError` rather than return a step that did not converge.
    """
    _check(kfs, weather, depths, settings)
    nodes = settings.nodes()
    columns = Columns(soils, kfs, nodes, settings.pond, settings.dry_suction)
    sensors = np.array([np.interp(depths, nodes, unit) for unit in np.eye(len(nodes))])
    gauges = np.column_stack([sensors, columns.thickness, np.eye(len(nodes))[0]])
    start = columns.start(np.broadcast_to(initial, columns.shape))
    elapsed = weather.time - weather.time[0]

    readings = np.empty((len(elapsed), len(soils), gauges.shape[1] + 3))
    last = np.zeros(readings.shape[1:])
    last[:, :-3] = start.terms[STORED].reshape(columns.shape) @ gauges
    readings[0], filled, last_time, steps = last, 1, 0.0, 0
    tolerance = _STEP_ERROR / settings.refinement**2
    losses = np.zeros((len(soils), 3))
    for time, balance, implicit in _march(columns, start, weather, tolerance, progress):
        stored, down, up = (balance.terms[i].reshape(columns.shape) for i in (STORED, DOWN, UP))
        change = np.empty_like(last)
        change[:, :-3] = stored @ gauges - last[:, :-3]
        change[:, -3] = np.minimum(up[:, 0], 0.0)
        change[:, -2] = np.maximum(up[:, 0], 0.0)
        change[:, -1] = down[:, -1]
        losses += implicit * (change[:, -3:] - losses)
        change[:, -3:] = losses * (time - last_time)
        reached = int(elapsed.searchsorted(time, "right"))
        if reached > filled:
            share = (elapsed[filled:reached] - last_time) / (time - last_time)
            readings[filled:reached] = last + share[:, None, None] * change
        last, filled, last_time, steps = last + change, reached, time, steps + 1

    *theta, storage, surface, unmet, runoff, drainage = readings.T
    wettest = columns.wettest[:, None]
    overflow = np.maximum(surface - wettest, 0.0)
    return Flow(
        theta=np.stack(theta, axis=-1) - overflow[..., None] * sensors[0],
        storage=storage,
        pond=overflow * columns.thickness[0],
        rain=np.broadcast_to(_total(weather.rain), storage.shape),
        evaporation=_total(weather.pet) + unmet,
        runoff=runoff,
        drainage=drainage,
        steps=steps,
    )


def _total(amounts: np.ndarray) -> np.ndarray:
    return np.append(0.0, np.cumsum(amounts[1:]))


def _spells(weather: Weather) -> Iterator[tuple[float, float]]:
    """The elapsed time at the end of each spell of constant supply, and that supply in m/s."""
    supply = (weather.rain[1:] - weather.pet[1:]) / np.diff(weather.time)
    changes = np.abs(np.diff(supply)) > 1e-12 * np.abs(supply[1:])
    last_rows = np.flatnonzero(np.append(changes, True))
    ends = weather.time[last_rows + 1] - weather.time[0]
    return zip(ends.tolist(), supply[last_rows].tolist())


def _march(
    columns: Columns, balance: Balance, weather: Weather, tolerance: float, progress: Progress
) -> Iterator[tuple[float, Balance, float]]:
    """After each step: the elapsed time, the solution, and the share of it that was implicit.

    The mean flows of a step are that share of the flows at its end, and the rest of the mean
    flows of the step before. This is the second-order backward formula, in a form that conserves
    water. When the weather changes the past says nothing, and the step is wholly implicit.
    """
    span = float(weather.time[-1] - weather.time[0])
    time, wanted, last_step = 0.0, _FIRST_STEP, _FIRST_STEP
    earlier = balance
    for end, supply in _spells(weather):
        attempts, smooth = 0, False
        while time < end:
            if attempts % 50 == 0:
                progress.update(time / span)
            attempts += 1
            if wanted < _SHORTEST_STEP or attempts > _MOST_ATTEMPTS:
                raise SolverError(
                    tr(
                        "The flow solver did not converge {hours:.2f} h into the record.",
                        hours=time / 3600,
                    )
                )
            remaining = end - time
            step = remaining if wanted >= remaining else min(wanted, remaining / 2)
            ratio = step / last_step
            guess = columns.extrapolate(earlier.state, balance.state, min(ratio, 2.0))
            implicit = (1 + ratio) / (1 + 2 * ratio) if smooth else 1.0
            stored = balance.terms[STORED]
            trend = ratio * (stored - earlier.terms[STORED])
            solved = columns.step(stored + (1 - implicit) * trend, guess, implicit * step, supply)
            if solved is None:
                wanted, smooth = step / 4, False
                continue
            gap = solved.terms[STORED] - stored - trend
            error = math.sqrt(gap @ gap / len(gap)) / 2 / tolerance
            wanted = min(0.9 * step / math.sqrt(error + 1e-12), 2.2 * max(step, wanted), span)
            if error > 4 and step > 1e-3:
                continue
            wanted = max(wanted, 1e-3)
            earlier, balance, last_step, smooth = balance, solved, step, True
            time = end if step == remaining else time + step
            yield time, balance, implicit


def _check(
    kfs: float, weather: Weather, depths: Sequence[float] | np.ndarray, settings: ColumnSettings
) -> None:
    amounts = np.concatenate([weather.rain[1:], weather.pet[1:]])
    if len(weather.time) < 2 or not np.all(np.diff(weather.time) > 0):
        raise InputError(tr("The weather needs two or more times, in increasing order."))
    if not np.all(np.isfinite(amounts) & (amounts >= 0)):
        raise InputError(tr("Rain and evaporation must be numbers of 0 or more."))
    positive = {"kfs": kfs, "depth": settings.depth, "refinement": settings.refinement}
    for name, value in {**positive, "dry_suction": settings.dry_suction}.items():
        if not 0 < value < math.inf:
            raise InputError(tr("{field} must be above 0.", field=name))
    if not settings.pond >= 0:
        raise InputError(tr("The depth of ponding must be 0 or more."))
    if not all(0 <= depth <= settings.depth for depth in depths):
        raise InputError(
            tr("Every depth must lie within the column, 0 to {depth:g} m.", depth=settings.depth)
        )

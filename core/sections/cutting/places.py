"""The places at which a reach could be cut, each with its surface and strata, and the weakest."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...i18n import say
from ...spatial.frame.reaches import Reach, reach_of
from ...spatial.frame.site import Places
from ...spatial.strata.model import Levels
from ...spatial.survey import Survey
from .beds import Bed, Ground, LeveeLogs
from .conductivity import Conductivities
from .fill import places_in, slope_zones
from .materials import FillMap
from .merging import join_alike
from .screening import foundation_usage, slope_weakness
from .settings import SectionSettings
from .shape import CREST_WIDTH, above_shape, made_ground, typical_shape
from .surface import LEAST_HEIGHT, Surface

#: Where a surface comes from.
DEM, PROFILE, TYPICAL = "dem", "profile", "typical"
#: m. A reach is screened at about this step, but at no more places than that.
_STEP, _MOST_PLACES = 20.0, 25
#: m. A crest this much higher or lower than the borings' ground is likely on another datum.
_OTHER_DATUM = 2.0
#: m. A boring further riverward may stand in the river's bed, and is no section by itself.
_RIVERWARD = -15.0
#: m. A place further than this from its terrain is said to have borrowed it.
_SAME_TERRAIN = 10.0
#: Places within this share of the weakest are as weak, and the best known of them is cut. So is
#: a boring or a profile within that share of a place that is only estimated.
_AS_WEAK, _AS_WEAK_AS_ESTIMATE = 0.97, 0.9
#: For uplift, gradient and sliding: how many times weaker than the sections that a reach already
#: has a place must be to get one more, and how weak at least.
_WEAKER, _LEAST = np.array([1.25, 1.25, 1.1]), np.array([0.7, 0.3, 0.0])
_SLIDING = 2


class Terrain(NamedTuple):
    """A surveyed profile, or one read from a DEM."""

    station: float
    kind: str
    surface: Surface


@dataclass(frozen=True)
class Place:
    station: float
    #: `DEM`, `PROFILE` or `TYPICAL`.
    terrain: str
    surface: Surface
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    #: None without a foundation. The levels are the estimates at the landside toe.
    ground: Ground | None = None
    levels: Levels | None = None
    #: The elevation of the natural ground, and how far it lies above that of its log.
    top: float = math.nan
    lift: float = 0.0
    #: The made ground that lies on it beside the levee too: how thick, and the log that shows it.
    made: tuple[float, int] = (0.0, 0)
    #: Whether there is a boring or a surveyed profile there.
    is_known: bool = False


def screened_stations(reach: Reach) -> list[float]:
    """Whole metres, from the middle outward."""
    count = min(math.ceil((reach.end - reach.start) / _STEP), _MOST_PLACES) // 2 * 2 + 1
    stations = np.linspace(reach.start, reach.end, 2 * count + 1)[1::2]
    stations = stations[np.argsort(np.abs(np.arange(count) - count // 2), kind="stable")]
    return np.clip(stations.round(), reach.start, reach.end).tolist()


class Prospector:
    """Finds the places of one levee's reaches."""

    def __init__(
        self, survey: Survey, reaches: Sequence[Reach], levee: int, settings: SectionSettings
    ) -> None:
        self._survey, self._levee, self._settings = survey, levee, settings
        self._width = survey.settings.crest_width or CREST_WIDTH
        self.logs = None if survey.strata is None else LeveeLogs(survey.strata, levee, settings)
        self.conductivities = Conductivities(survey, levee)
        self.boring_distance = settings.boring_distance
        self._bored: dict[Reach, list[tuple[float, int]]] = {}
        if (logs := self.logs) is not None:
            rows = np.flatnonzero(logs.founded & (logs.offset > _RIVERWARD))
            owners = reach_of(reaches, self._places(logs.station[rows], 0.0))
            for log, reach in zip(rows.tolist(), (reaches[index] for index in owners)):
                station = float(np.clip(round(logs.station[log]), reach.start, reach.end))
                self._bored.setdefault(reach, []).append((station, log))

    def borings_in(self, reach: Reach) -> list[tuple[float, int]]:
        """The station and the index of each log that makes a section, from the middle outward."""
        middle = (reach.start + reach.end) / 2
        return sorted(self._bored.get(reach, []), key=lambda each: abs(each[0] - middle))

    def places(self, reach: Reach, terrains: Sequence[Terrain]) -> list[Place]:
        """At its profiles, at its borings and at even steps, the best known first.

        Each has the nearest of `terrains`, or else the typical shape.
        """
        surveyed = [each.station for each in terrains if each.kind == PROFILE]
        spots: list[tuple[float, int | None]] = [(station, None) for station in surveyed]
        spots += [*self.borings_in(reach), *((each, None) for each in screened_stations(reach))]
        stations = np.array([station for station, _ in spots])
        nearest = [min(terrains, key=lambda t: abs(t.station - s), default=None) for s in stations]
        crests = [each.surface.crest if each else 0.0 for each in nearest]
        axes, tops = self._levels(stations, 0.0), self._levels(stations, np.array(crests))
        offsets = [
            each.surface.land_toe if each else self._toe(axis.ground[0] - axis.fill_base[0])
            for each, axis in zip(nearest, axes)
        ]
        found, errors = [], []
        for spot, terrain, *levels in zip(
            spots, nearest, axes, tops, self._levels(stations, np.array(offsets))
        ):
            try:
                found.append(self._place(*spot, terrain, *levels))
            except InputError as error:
                errors.append(error)
        if not found:
            raise errors[0]
        return self._with_k(found)

    def _place(
        self,
        station: float,
        log: int | None,
        terrain: Terrain | None,
        axis: Levels,
        crest: Levels,
        toe: Levels,
    ) -> Place:
        """`axis`, `crest` and `toe` are the estimates under the centreline, crest and toe."""
        logs, limit = self.logs, self._settings.boring_distance
        top = float((crest if terrain else toe).fill_base[0])
        distance = toe.distance[0] if log is None else 0.0
        if logs is None or not distance <= limit or np.isnan(toe.cover[0]):
            place = self._shaped(station, terrain, float(axis.ground[0]), top)
            return replace(place, warnings=(*place.warnings, self._why_no_foundation()))
        height = terrain.surface.height if terrain else float(axis.ground[0]) - top
        height, cover = max(height, self._settings.levee_height or 0.0), float(toe.cover[0])
        toe_offset = terrain.surface.land_toe if terrain else self._toe(height)
        source = logs.nearest_founded(station, toe_offset) if log is None else log
        logged = float(logs.elevation[source] - logs.fill[source])
        made = made_ground(logs, source, logged + height, toe_offset)
        if log is None:
            ground = logs.between(station, toe_offset, cover, height - made[0])
        else:
            top, ground = logged, logs.as_logged(log, cover, height - made[0])
        place = self._shaped(station, terrain, float(axis.ground[0]), top + made[0])
        note, doubt = ("", "") if terrain else above_shape(place.surface, logs, source)
        shift, warnings = 0.0, [*place.warnings, doubt]
        # Logs without levels hang from the land; so do those whose datum is not the terrain's.
        # The borings' embankment stands on the centreline, which may miss the terrain's crest.
        misfit = min(_misfit(place.surface, crest), _misfit(place.surface, axis), key=abs)
        if self._survey.strata and not self._survey.strata.has_elevations:
            shift = misfit
        elif abs(misfit) > _OTHER_DATUM:
            shift = misfit
            warnings.append(
                say(
                    "The terrain lies {difference:+.1f} m from the borings' ground level. The "
                    "layers are moved by as much. Check the datum and the unit of both.",
                    difference=misfit,
                )
            )
        return replace(
            place,
            notes=tuple(filter(None, (*place.notes, note, *ground.notes))),
            warnings=tuple(filter(None, (*warnings, *ground.warnings))),
            ground=ground,
            levels=toe,
            top=top + shift,
            lift=top + shift - logged,
            made=made,
            is_known=log is not None or (terrain is not None and terrain[:2] == (station, PROFILE)),
        )

    def _shaped(self, station: float, terrain: Terrain | None, crest: float, land: float) -> Place:
        if terrain is None:
            surface, note = typical_shape(crest, land, self._width, self._settings)
            return Place(station, TYPICAL, surface, (note,))
        notes = []
        if abs(terrain.station - station) > _SAME_TERRAIN:
            label = self._survey.site.levees[self._levee].label(terrain.station)
            notes.append(say("The surface is assumed to be as at {station}.", station=label))
        return Place(station, terrain.kind, terrain.surface, tuple(notes), terrain.surface.notes)

    def _why_no_foundation(self) -> str:
        if self.logs is None:
            return say("There are no boring logs (LOGS), so it has no foundation.")
        return say(
            "No boring within {distance:g} m (BORING_DISTANCE) reaches the ground under "
            "the embankment, so it has no foundation.",
            distance=self._settings.boring_distance,
        )

    def _with_k(self, places: list[Place]) -> list[Place]:
        """The K of all their strata at once, from toe to toe, where the tests are."""
        owned = [(each, bed) for each in places if each.ground for bed in each.ground.beds]
        if not owned:
            return places
        given = iter(self.with_k([bed for _, bed in owned], [place for place, _ in owned]))
        for index, place in enumerate(places):
            if place.ground is not None:
                beds = tuple(join_alike([next(given) for _ in place.ground.beds]))
                places[index] = replace(place, ground=replace(place.ground, beds=beds))
        return places

    def with_k(self, beds: Sequence[Bed], places: Sequence[Place]) -> list[Bed]:
        """Natural strata with their K, each at its place."""
        width = self._survey.site.half_width
        across = [(p.surface.river_toe, p.surface.crest, p.surface.land_toe) for p in places]
        stations = np.array([place.station for place in places])
        return self.conductivities.give(beds, stations, np.clip(across, -width, width))

    def _toe(self, height: float) -> float:
        """The offset of the typical shape's landside toe."""
        height = self._settings.levee_height or float(np.nan_to_num(height))
        return self._width / 2 + self._settings.land_slope * height

    def _levels(self, stations: np.ndarray, offsets: np.ndarray | float) -> list[Levels]:
        """One for each place; all NaN without logs."""
        strata, names = self._survey.strata, [item.name for item in fields(Levels)]
        table = np.full((len(names), len(stations)), np.nan)
        if strata is not None:
            levels = strata.at(self._places(stations, offsets))
            table = np.array([getattr(levels, name) for name in names])
        return [Levels(*column[:, None]) for column in table.T]

    def _places(self, station: np.ndarray | float, offset: np.ndarray | float) -> Places:
        return self._survey.site.places(self._levee, station, offset)


def weakest(places: Sequence[Place], survey: Survey, reach: Reach) -> list[Place]:
    """The weakest place, and the weakest of another kind wherever that is clearly weaker.

    The kinds are uplift, the gradient in bare ground, and sliding. So a cover that thins out gives
    two sections, and so does a permeable stretch of fill away from the weakest foundation.
    """
    weakness = np.zeros((len(places), 3))
    for row, place in zip(weakness, places):
        if place.ground is not None:
            row[:_SLIDING] = foundation_usage(
                place.surface, place.ground.beds, place.top + place.made[0]
            )
    slopes = [
        places_in(survey.site, reach.levee, place.station, zone)
        for place in places
        for zone in slope_zones(place.surface)[::2]
    ]
    k = FillMap(survey, reach).at(Places.concatenate(slopes))[0].reshape(len(places), 2, -1)
    weakness[:, _SLIDING] = [
        slope_weakness(p.surface, *own) for p, own in zip(places, k.mean(axis=2))
    ]
    is_founded = np.array([place.ground is not None for place in places])
    first = np.where(is_founded, weakness[:, :_SLIDING].max(axis=1), -1.0)
    credit = np.array([1.0 if place.is_known else _AS_WEAK_AS_ESTIMATE for place in places])
    chosen = [_best_known(credit * first if is_founded.any() else weakness[:, _SLIDING])]
    for kind, own in enumerate(weakness.T):
        if own.max() > max(_WEAKER[kind] * own[chosen].max(), _LEAST[kind]):
            chosen.append(_best_known(own if kind == _SLIDING else credit * own))
    return [places[index] for index in dict.fromkeys(chosen)]


def _best_known(weakness: np.ndarray) -> int:
    return int(np.argmax(weakness >= _AS_WEAK * weakness.max()))


def _misfit(surface: Surface, levels: Levels) -> float:
    """How far the terrain lies above the borings' ground: its crest, or without fill its land."""
    misfit = float(surface.at(surface.crest) - levels.ground[0])
    has_fill = levels.ground[0] - levels.fill_base[0] >= LEAST_HEIGHT
    return misfit if has_fill else misfit - surface.height

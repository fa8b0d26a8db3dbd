"""The places at which a reach could be cut, each with its surface and strata."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...i18n import say
from ...spatial.frame.reaches import Reach, reach_of
from ...spatial.frame.site import Places
from ...spatial.strata.model import Levels
from ...spatial.strata.selection import ON_LEVEE
from ...spatial.survey import Survey
from .beds import Bed, Ground, LeveeLogs
from .conductivity import Conductivities
from .fill import Zone, places_in
from .materials import FillMap
from .merging import join_same
from .settings import SectionSettings
from .shape import CREST_WIDTH, above_shape, made_ground, typical_shape
from .surface import LEAST_HEIGHT, Surface

#: Where a surface comes from.
DEM, PROFILE, TYPICAL = "dem", "profile", "typical"
#: m. A reach is screened at about this step, but at no more places than that.
_STEP, _MOST_PLACES = 20.0, 25
#: m. A cover that thins out between two places is cut where it is this thick.
_THIN_COVER = 0.5
#: m. A crest this much higher or lower than the borings' ground is likely on another datum.
_OTHER_DATUM = 2.0
#: m. A boring further riverward may stand in the river's bed, and is no section by itself.
_RIVERWARD = -15.0
#: m. A place further than this from its terrain is said to have borrowed it.
_SAME_TERRAIN = 10.0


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
    #: The made ground with its K, if there is any.
    made_beds: tuple[Bed, ...] = ()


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

        Each has the nearest of `terrains`, or else the typical shape. A reach without a boring is
        also tried with the cover of the nearest log, which no estimate may overrule in its favour.
        """
        surveyed = [each.station for each in terrains if each.kind == PROFILE]
        spots: list[tuple[float, int | None]] = [(station, None) for station in surveyed]
        spots += [*self.borings_in(reach), *((each, None) for each in screened_stations(reach))]
        found = self._at(spots, terrains)
        if self.logs is not None and self.logs.founded.any() and not self.borings_in(reach):
            middle = screened_stations(reach)[0]
            logged = self.logs.cover[self.logs.nearest_founded(middle, 0.0)]
            found += self._at([(middle, None)], terrains, logged) if logged else []
        if (station := self._cover_edge(found)) is not None:
            found += self._at([(station, None)], terrains, _THIN_COVER)
        if not any(isinstance(each, Place) for each in found):
            raise InputError(found[0])
        places = self._with_k([each for each in found if isinstance(each, Place)])
        return [self._with_made_soil(place, FillMap(self._survey, reach)) for place in places]

    def _with_made_soil(self, place: Place, fill: FillMap) -> Place:
        thickness, log = place.made
        if not thickness or self.logs is None:
            return place
        main = max(self.logs.fill_beds(log), key=lambda bed: bed.thickness)
        land = Zone("", place.surface.crest, place.surface.land_toe)
        across = places_in(self._survey.site, self._levee, place.station, land)
        bed = fill.give(replace(main, thickness=thickness), across, main.soil_class)
        return replace(place, made_beds=(bed,))

    def _at(
        self,
        spots: Sequence[tuple[float, int | None]],
        terrains: Sequence[Terrain],
        cover: float | None = None,
    ) -> list[Place | str]:
        """For each station, with any log there, its place or the reason that it has none."""
        stations = np.array([station for station, _ in spots])
        nearest = [min(terrains, key=lambda t: abs(t.station - s), default=None) for s in stations]
        crests = [each.surface.crest if each else 0.0 for each in nearest]
        axes, tops = self._levels(stations, 0.0), self._levels(stations, np.array(crests))
        offsets = [
            each.surface.land_toe if each else self._toe(axis.ground[0] - axis.fill_base[0])
            for each, axis in zip(nearest, axes)
        ]
        toes = self._levels(stations, np.array(offsets))
        if cover is not None:
            toes = [replace(toe, cover=np.array([cover])) for toe in toes]
        found: list[Place | str] = []
        for spot, terrain, *levels in zip(spots, nearest, axes, tops, toes):
            try:
                found.append(self._place(*spot, terrain, *levels))
            except InputError as error:
                found.append(error.args[0])
        return found

    def _cover_edge(self, places: Sequence[Place | str]) -> float | None:
        """The station at which a cover thins out, if no place has it thin already.

        A cover that is logged only under the crest may end under the levee, so it does not count.
        """
        covered, bare, logs = [], [], self.logs
        for place in places:
            if logs is None or not isinstance(place, Place) or place.ground is None:
                continue
            if not place.ground.cover:
                bare.append(place.station)
            elif place.ground.cover <= _THIN_COVER:
                return None
            elif not place.is_known or logs.offset[place.ground.log] > ON_LEVEE:
                covered.append(place.station)
        pair = min(product(covered, bare), key=lambda pair: abs(pair[0] - pair[1]), default=None)
        return None if pair is None else min(max(round(sum(pair) / 2, 0), min(pair)), max(pair))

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
        note, doubt = ("", "") if terrain else above_shape(place.surface, logs, station)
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
                beds = tuple(join_same([next(given) for _ in place.ground.beds]))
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


def _misfit(surface: Surface, levels: Levels) -> float:
    """How far the terrain lies above the borings' ground: its crest, or without fill its land."""
    misfit = float(surface.at(surface.crest) - levels.ground[0])
    has_fill = levels.ground[0] - levels.fill_base[0] >= LEAST_HEIGHT
    return misfit if has_fill else misfit - surface.height

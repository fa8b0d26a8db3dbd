"""The strata under a place on a levee, taken from the logs around it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np

from ...ground.classes import FINE, PERVIOUS, UNKNOWN
from ...ground.doubts import doubts_of
from ...ground.layers import AQUIFER, COVER, DEEP, FILL, LAYERS
from ...ground.logs import Boring, Stratum
from ...i18n import say
from ...spatial.frame.reaches import Reach, distance_along
from ...spatial.strata.model import Strata
from .settings import SectionSettings

#: m. A cover that is only estimated, and is thinner than this, is drawn as one that may be there.
THINNEST_COVER = 0.25
#: m. The check takes ground under less cover as bare.
SLIVER = 0.11
#: m under the natural ground: about the width of a levee's base. Deeper soil takes little flow.
_DEEPEST = 30.0
#: m. How much is drawn of the tight soil in which a log ends.
_FLOOR = 3.0
#: In levee heights. Ordinary soil this deep is too heavy for the river to lift.
_LIFTING_DEPTH = 1.6
#: m. A log continues another only if it goes so much deeper.
_DEEPER = 1.0


@dataclass(frozen=True)
class Bed:
    """A stratum as a section has it."""

    thickness: float
    #: As it was logged, and the boring that logged it; None for one that is assumed.
    stratum: Stratum
    boring: Boring | None = None
    #: With K in m/s, once `conductivity` has given them. `aniso` is Kh/Kv of beds drawn as one.
    log10_k: float = math.nan
    log10_sd: float = math.nan
    aniso: float = 1.0
    is_measured: bool = False
    notes: tuple[str, ...] = ()

    @property
    def role(self) -> str:
        return self.stratum.role

    @property
    def soil_class(self) -> str:
        return self.stratum.soil_class

    @property
    def name(self) -> str:
        """What the log calls it, after any name that the user gave its layer."""
        own = "" if self.stratum.layer in LAYERS else self.stratum.layer
        return f"{own} {self.stratum.soil_name}".strip()


@dataclass(frozen=True)
class Ground:
    """The natural strata at one place, from the top down."""

    beds: tuple[Bed, ...]
    #: The log that most of them come from.
    log: int
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def cover(self) -> float:
        return sum(bed.thickness for bed in self.beds if bed.role == COVER)


class LeveeLogs:
    """The logs of one levee. A log is given by its index."""

    def __init__(self, strata: Strata, levee: int, settings: SectionSettings) -> None:
        rows = np.flatnonzero(strata.places.levee == levee)
        self.borings = [strata.borings[row] for row in rows]
        self.station, self.offset = strata.places.station[rows], strata.places.offset[rows]
        self._levee, self._period, self._settings = levee, strata.site.period(levee), settings
        self.elevation, self.fill, self._depth, self.cover = np.reshape(
            [
                (b.elevation, b.fill_base, b.depth - b.fill_base, b.cover_base - b.fill_base)
                for b in self.borings
            ],
            (-1, 4),
        ).T
        #: Which went below the fill, and which below any cover.
        self.founded, self._through = (
            np.array([boring.passes(layer) for boring in self.borings], dtype=bool)
            for layer in (FILL, COVER)
        )

    def along(self, station: float) -> np.ndarray:
        """How far each lies from a station, along the levee."""
        return distance_along(Reach(self._levee, station, station), self.station, self._period)

    def distance(self, station: float, offset: float) -> np.ndarray:
        return np.hypot(self.along(station), self.offset - offset)

    def nearest_founded(self, station: float, offset: float) -> int:
        return int(np.where(self.founded, self.distance(station, offset), np.inf).argmin())

    def as_logged(self, log: int, cover: float, height: float) -> Ground:
        """The strata of one log. If it ends in the cover, that is at least `cover` thick."""
        distance = self.distance(self.station[log], self.offset[log])
        distance[log] = -1.0
        cover = self.cover[log] if self._through[log] else max(self.cover[log], cover)
        ground = self._ground(distance, cover if cover > SLIVER else 0.0, height)
        text = say(
            "The strata are those of boring {name}, and are assumed to be level across the "
            "section.",
            name=self.borings[log].location,
        )
        return replace(ground, notes=(text, *ground.notes))

    def between(self, station: float, offset: float, cover: float, height: float) -> Ground:
        """The strata of the nearest log, with the cover as thick as it is estimated to be."""
        distance = self.distance(station, offset)
        ground = self._ground(distance, cover if cover >= THINNEST_COVER else 0.0, height)
        text = say(
            "The strata are those of boring {name}, {distance:.0f} m away, and are assumed to be "
            "level across the section. Their level and the cover are estimated between borings: "
            "{cover:.1f} m here, and {logged:.1f} m in that log.",
            cover=ground.cover,
            logged=self.cover[ground.log],
            name=self.borings[ground.log].location,
            distance=distance[ground.log],
        )
        return replace(ground, notes=(text, *ground.notes))

    def _ground(self, distance: np.ndarray, cover: float, height: float) -> Ground:
        """`distance` is to each log, and `height` is the levee's."""
        limit, lifting = self._settings.boring_distance, _LIFTING_DEPTH * height
        log = int(np.where(self.founded, distance, np.inf).argmin())
        beds: list[Bed] = []
        notes: list[str] = []
        warnings: list[str] = []
        if cover and (covered := nearest(distance, self.cover > 0)) is not None:
            beds = stretched(self._beds(covered, COVER), cover)
        under = nearest(distance, self._through, max(limit, distance[log]))
        if under is None:
            warnings.append(
                say("No boring reached an aquifer. One is assumed to begin where they stopped.")
            )
            beds.append(Bed(0.0, Stratum(math.nan, math.nan, "", "sand", AQUIFER, AQUIFER)))
        else:
            beds += self._beds(under, AQUIFER, DEEP)
            is_short = beds[-1].role == AQUIFER or _depth_of(beds) < lifting
            is_deeper = self._through & (self._depth > _depth_of(beds) + _DEEPER)
            if is_short and (deeper := nearest(distance, is_deeper, limit)) is not None:
                beds += _below(self._beds(deeper, COVER, AQUIFER, DEEP), _depth_of(beds))
        if others := _other_logs(beds, self.borings[log]):
            notes.append(say("What that log lacks is taken from {names}.", names=others))
        if all(bed.role != DEEP for bed in beds):
            notes.append(self._deepen(beds))
        elif beds[-1].soil_class in FINE and _depth_of(beds) < lifting:
            warnings.append(
                say(
                    "The logs end in tight soil, {depth:.1f} m under the ground. If an aquifer "
                    "lies below it, uplift there is not checked.",
                    depth=_depth_of(beds),
                )
            )
        warnings += _doubts(beds, max(lifting, cover))
        return Ground(_trimmed(beds), log, tuple(notes), tuple(warnings))

    def _beds(self, log: int, *roles: str) -> list[Bed]:
        boring = self.borings[log]
        top = boring.fill_base if COVER in roles else boring.cover_base
        base = boring.cover_base if roles == (COVER,) else math.inf
        return [Bed(s.thickness, s, boring) for s in boring.profile if top <= s.top < base]

    def _deepen(self, beds: list[Bed]) -> str:
        """Extend the lowest of beds that end in the aquifer, and say so."""
        proved = sum(bed.thickness for bed in beds if bed.role == AQUIFER)
        thickness = max(proved, self._settings.aquifer_thickness)
        beds[-1] = replace(beds[-1], thickness=beds[-1].thickness + thickness - proved)
        return say(
            "No boring nearby passed through the aquifer. It is assumed to be {thickness:.1f} m "
            "thick.",
            thickness=thickness,
        )

    def fill_beds(self, log: int) -> list[Bed]:
        """The fill's strata in a log, from the top down."""
        boring = self.borings[log]
        return [Bed(s.thickness, s, boring) for s in boring.profile if s.role == FILL]

    def cover_beds(self, station: float, offset: float) -> list[Bed]:
        """Those of the nearest log that has a cover."""
        log = nearest(self.distance(station, offset), self.cover > 0)
        return [] if log is None else self._beds(log, COVER)


def nearest(distance: np.ndarray, among: np.ndarray, limit: float = math.inf) -> int | None:
    rows = np.flatnonzero(among & (distance <= limit))
    return int(rows[distance[rows].argmin()]) if len(rows) else None


def stretched(beds: Sequence[Bed], thickness: float) -> list[Bed]:
    factor = thickness / _depth_of(beds)
    return [replace(bed, thickness=factor * bed.thickness) for bed in beds]


def bases_of(beds: Sequence[Bed]) -> list[float]:
    """The depth of each one's base."""
    return list(accumulate(bed.thickness for bed in beds))


def _depth_of(beds: Sequence[Bed]) -> float:
    return sum(bed.thickness for bed in beds)


def _below(beds: Sequence[Bed], depth: float) -> list[Bed]:
    """What lies under a depth. Another log's cover is no cover down there."""
    return [
        replace(
            bed,
            thickness=min(bed.thickness, base - depth),
            stratum=replace(bed.stratum, role=DEEP) if bed.role == COVER else bed.stratum,
        )
        for bed, base in zip(beds, bases_of(beds))
        if base > depth
    ]


def _trimmed(beds: Sequence[Bed]) -> tuple[Bed, ...]:
    """Down to the depth that carries flow, but always into the first soil under the cover."""
    bases = bases_of(beds)
    carrying = [
        base
        for bed, base in zip(beds, bases)
        if bed.role != DEEP or bed.soil_class in (*PERVIOUS, UNKNOWN)
    ]
    cover = sum(bed.thickness for bed in beds if bed.role == COVER)
    depth = min(max(carrying, default=0.0) + _FLOOR, max(_DEEPEST, cover + _DEEPEST / 3))
    return tuple(
        replace(bed, thickness=min(bed.thickness, depth - base + bed.thickness))
        for bed, base in zip(beds, bases)
        if base - bed.thickness < depth - 1e-6
    )


def _other_logs(beds: Sequence[Bed], own: Boring) -> str:
    names = (bed.boring.location for bed in beds if bed.boring and bed.boring is not own)
    return ", ".join(dict.fromkeys(names))


def _doubts(beds: Sequence[Bed], depth: float) -> list[str]:
    """Of the strata that begin above a depth, those whose soil is not simply as it was logged."""
    return [
        text
        for bed, base in zip(beds, bases_of(beds))
        if bed.boring and base - bed.thickness < depth
        for text in doubts_of(replace(bed.boring, strata=(bed.stratum,), gaps=()))
    ]

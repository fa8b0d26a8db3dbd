"""One place as a section: its polygons, their soils, and what is doubtful about them."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri
from scipy.stats import truncnorm

from ...ground.classes import FINE, UNKNOWN
from ...ground.embankment import SECTION
from ...ground.layers import COVER, FILL
from ...ground.logs import Stratum
from ...i18n import say
from ...soil.soils import Soils
from ...spatial.frame.reaches import Reach
from ...spatial.frame.site import Places
from ...spatial.rasters.bands import Z90
from ...spatial.strata.model import Levels
from ...spatial.survey import Survey
from .beds import Bed, Ground, LeveeLogs, bases_of, nearest, stretched
from .cross_section import Line, between_offsets, foot_line, ground_lines, stack
from .fill import Zone, classes_for_k, fill_strata, places_in, zones_across
from .materials import FillMap, Material, material_of
from .merging import simplified
from .places import Place, Prospector
from .screening import usage_at
from .surface import Surface

#: Low land that takes more than this share of the cover is pointed out.
_LOST_SHARE = 0.5
#: Where a cover thins out, its SD is at most this share of its thickness.
_THINNING_SD = 0.5


@dataclass(frozen=True)
class CutSection:
    """A section of a reach. One that could not be cut has no `surface`, and `notes` say why."""

    name: str
    reach: Reach
    station: float
    #: `DEM`, `PROFILE` or `TYPICAL`.
    terrain: str
    #: On the map, from the river's end to the land's.
    line: Any
    surface: Surface | None = None
    #: Top first: shapely multipolygons in (offset, elevation), and their soils. The first of a
    #: layer is under that layer's name, and the others under "fill 2", "fill 3" and so on.
    polygons: dict[str, Any] = field(default_factory=dict)
    materials: dict[str, Material] = field(default_factory=dict)
    #: The layers at the landside toe, with the cover as it is drawn; None without a foundation.
    levels: Levels | None = None
    #: What was assumed, and among that what the user should look into.
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    #: Of a cover that is not drawn but may be there, whose soil is among `materials`: the median
    #: and the SD of its thickness if it is.
    possible_cover: tuple[float, float] | None = None
    #: The elevation of the water table in the nearest borings; NaN where they give none.
    gw_level: float = math.nan


class Draughtsman:
    """Draws the places of one reach."""

    def __init__(
        self, survey: Survey, reach: Reach, prospector: Prospector, soils: Soils | None
    ) -> None:
        self._survey, self._reach, self._prospector, self._soils = survey, reach, prospector, soils
        self._fill = FillMap(survey, reach)

    def draw(self, section: CutSection, place: Place, thins_out: bool) -> CutSection:
        """`thins_out` is whether the reach has a section with a cover and one without."""
        parts = list(self._parts(place))
        levels, possible = place.levels, None
        notes, warnings = list(place.notes), list(place.warnings)
        gw_level, logs = math.nan, self._prospector.logs
        if place.ground is not None and levels is not None and logs is not None:
            if all(material.layer != COVER for material, _ in parts) and not thins_out:
                possible = _cover_if_present(levels)
            if possible:
                parts.append((self._possible_cover(logs, place), None))
            else:
                levels = _as_drawn(levels, place.ground.cover, thins_out)
            gw_level = _water_level(logs, place.ground.log, place)
            notes.append(_ends(place))
            warnings += _doubts(place, place.ground, parts)
        notes.append(
            say("Unit weights and storage are assumed, as are curves that were not given.")
        )
        keys = list(_keys(material.layer for material, _ in parts))
        return replace(
            section,
            surface=place.surface,
            polygons={key: shape for key, (_, shape) in zip(keys, parts) if shape is not None},
            materials={key: material for key, (material, _) in zip(keys, parts)},
            levels=levels,
            notes=(*section.warnings, *warnings, *notes),
            warnings=(*section.warnings, *warnings),
            possible_cover=possible,
            gw_level=gw_level,
        )

    def _parts(self, place: Place) -> Iterator[tuple[Material, Any]]:
        """Each soil with its polygon: the fill's, any made ground, and the natural strata."""
        surface = place.surface
        beds: list[Bed] = []
        lines: list[Line] = []
        foot = foot_line(surface)
        if place.ground is not None:
            beds = simplified(place.ground.beds, surface.height, partial(usage_at, place))
            foot, natural, *lines = ground_lines(surface, place.top, place.made[0], bases_of(beds))
            if place.made_beds:
                beds, lines = [*place.made_beds, *beds], [natural, *lines]
        crest = float(surface.at(surface.crest))
        whole = Zone("", surface.river_toe, surface.land_toe)
        strata = fill_strata(self._logged_fill(place), self._fill, self._across(place, whole))
        strata = stretched(strata, crest - float(np.interp(surface.crest, *foot)))
        levels = [(foot[0], np.full(len(foot[0]), crest - depth)) for depth in bases_of(strata)]
        shapes = stack(surface, [*levels[:-1], foot], lines)
        classes = classes_for_k(strata, self._fill)
        site, levee = self._survey.site, self._reach.levee
        for zone in zones_across(site, levee, place.station, surface, self._fill, classes):
            for bed, soil_class, shape in zip(strata, classes, shapes):
                if shape is not None and (part := between_offsets(shape, *zone[1:])) is not None:
                    own = self._fill.give(bed, self._across(place, zone), soil_class)
                    yield material_of(own, self._soils, zone.name), part
        for bed, shape in zip(beds, shapes[len(strata) :]):
            if shape is not None:
                yield material_of(bed, self._soils), shape

    def _across(self, place: Place, zone: Zone) -> Places:
        return places_in(self._survey.site, self._reach.levee, place.station, zone)

    def _logged_fill(self, place: Place) -> list[Bed]:
        """From the log that has most of the fill, in the nearest cross-section that has any."""
        logs = self._prospector.logs
        if logs is None:
            return []
        distance = logs.distance(place.station, place.surface.crest)
        near = nearest(distance, logs.fill > 0, self._prospector.boring_distance)
        if near is None:
            return []
        is_beside = (distance <= distance[near] + SECTION / 2) & (logs.fill > 0)
        return logs.fill_beds(int(np.where(is_beside, logs.elevation, -np.inf).argmax()))

    def _possible_cover(self, logs: LeveeLogs, place: Place) -> Material:
        """The main fine soil of the nearest cover that was logged, or else silt."""
        beds = logs.cover_beds(place.station, place.surface.land_toe)
        silt = Bed(1.0, Stratum(math.nan, math.nan, "", "silt", COVER, COVER))
        fine = (bed for bed in beds if bed.soil_class in FINE)
        bed = max(fine, key=lambda bed: bed.thickness, default=silt)
        return material_of(self._prospector.with_k([bed], [place])[0], self._soils)


def _keys(layers: Iterator[str]) -> Iterator[str]:
    seen: Counter[str] = Counter()
    for layer in layers:
        seen[layer] += 1
        yield layer if seen[layer] == 1 else f"{layer} {seen[layer]}"


def _as_drawn(levels: Levels, cover: float, thins_out: bool) -> Levels:
    """The estimates at the toe, for a section whose cover may be that of one log.

    A cover that thins out within a reach is thin somewhere for certain, and the bare ground has a
    section of its own. The chance that the cover is absent would then only dilute its uplift.
    """
    sd = float(levels.cover_sd[0])
    absent = min(float(levels.p_absent[0]), float(ndtr(-cover / max(sd, 1e-9))))
    if thins_out:
        sd, absent = min(sd, _THINNING_SD * cover), 0.0
    cover_sd, p_absent, drawn = np.array([[sd], [absent if cover else 1.0], [cover]])
    return replace(levels, cover=drawn, cover_sd=cover_sd, p_absent=p_absent)


def _cover_if_present(levels: Levels) -> tuple[float, float] | None:
    """The thickness is a normal variable cut off at 0. None if its 95 % point is 0 too."""
    if not levels.cover_hi[0] > 0 or not levels.p_absent[0] > 0:
        return None
    zero = float(ndtri(levels.p_absent[0]))
    sd = float(levels.cover_hi[0]) / (Z90 - zero)
    thickness = truncnorm(zero, np.inf, loc=-zero * sd, scale=sd)
    return float(thickness.median()), float(thickness.std())


def _water_level(logs: LeveeLogs, log: int, place: Place) -> float:
    """The highest in a log's cross-section, up to the land's level: water above that is perched."""
    rows = np.flatnonzero(logs.along(logs.station[log]) <= SECTION)
    level = np.fmax.reduce([logs.borings[row].gw_level for row in rows]) + place.lift
    return float(np.minimum(level, place.surface.at(place.surface.land_toe)))


def _ends(place: Place) -> str:
    surface = place.surface
    return say(
        "The river is assumed to enter the strata {foreland:.0f} m in front of the levee "
        "(FORELAND), and they end {hinterland:.0f} m behind it (HINTERLAND). Uplift is greater if "
        "the channel is nearer, or the aquifer ends sooner.",
        foreland=surface.river_toe - surface.offset[0],
        hinterland=surface.offset[-1] - surface.land_toe,
    )


def _doubts(place: Place, ground: Ground, parts: list[tuple[Material, Any]]) -> Iterator[str]:
    """Level strata leave low land without its cover, and made ground may be of any soil."""
    surface = place.surface
    if ground.cover and place.top - surface.at(surface.land_toe) > _LOST_SHARE * ground.cover:
        yield say(
            "The landside toe lies well below the fill's base in the borings, so the "
            "section has little or none of their cover there. If the cover follows the "
            "ground, draw it so: uplift may govern."
        )
    for material, shape in parts:
        is_beside = material.layer == FILL and shape.bounds[2] > surface.land_toe
        if is_beside and material.soil_class == UNKNOWN:
            yield say(
                "The land is covered by {thickness:.1f} m of made ground, whose soil is not "
                "logged. It has the K of the fill, and its weight counts against uplift.",
                thickness=place.made[0],
            )

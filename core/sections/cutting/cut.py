"""A cross-section for each reach: the whole job of `kfs:cutsections`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.special import ndtri
from scipy.stats import truncnorm
from shapely.geometry import LineString

from ...errors import InputError
from ...formats.tables.columns import DEFAULT_OPTIONS, ReadOptions
from ...formats.tables.table import Table
from ...ground.layers import COVER, LAYERS
from ...i18n import tr
from ...progress import SILENT, Progress
from ...soil.soils import Soils
from ...spatial.frame.reaches import Reach, make_reaches, reach_of
from ...spatial.frame.site import Places
from ...spatial.observations import name_some
from ...spatial.rasters.bands import Z90
from ...spatial.strata.model import Levels, Strata
from ...spatial.survey import Survey
from .cross_section import THINNEST, Foundation, layer_polygons
from .materials import Material, find_material
from .settings import SectionSettings
from .surface import LEAST_HEIGHT, Extent, Surface, has_crest, surface_from_terrain, typical_surface
from .terrain import Dem, Profile, across, profile_from_dem, read_profiles

DEFAULT_SETTINGS = SectionSettings()
#: Where a surface comes from.
DEM, PROFILE, TYPICAL = "dem", "profile", "typical"
#: m. Of the typical shape, where nothing gives them.
_CREST_WIDTH, _HEIGHT = 5.0, 5.0
#: m. How much is drawn of the ground under the aquifer, which takes little of the flow.
_DEEP = 3.0
#: m. A crest this much higher or lower than the borings' ground is likely on another datum.
_OTHER_DATUM = 2.0
#: m. The check takes ground under a thinner cover as bare, so such a cover is only a possible one.
_THINNEST_COVER = 0.11
#: Low land that takes more than this share of the cover is pointed out.
_LOST_SHARE = 0.5
#: The places across a layer at which the map is read.
_ACROSS = 9


@dataclass(frozen=True)
class CutSection:
    """One reach's section. One that could not be cut has no `surface`, and `notes` say why."""

    name: str
    reach: Reach
    station: float
    #: `DEM`, `PROFILE` or `TYPICAL`.
    terrain: str
    #: On the map, from the river's end to the land's.
    line: Any
    surface: Surface | None = None
    #: By layer, top first: shapely multipolygons in (offset, elevation), and their soils.
    polygons: dict[str, Any] = field(default_factory=dict)
    materials: dict[str, Material] = field(default_factory=dict)
    #: The layers at the landside toe; None where the section has no foundation.
    levels: Levels | None = None
    #: What was assumed, and among that what the user should look into.
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    #: Of a cover that is not drawn but may be there, whose soil is among `materials`: the median
    #: and the SD of its thickness if it is.
    possible_cover: tuple[float, float] | None = None


def cut_sections(
    survey: Survey,
    settings: SectionSettings = DEFAULT_SETTINGS,
    dem: Dem | None = None,
    profiles: Table | None = None,
    soils: Soils | None = None,
    options: ReadOptions = DEFAULT_OPTIONS,
    progress: Progress = SILENT,
) -> list[CutSection]:
    """Cut a survey that `fit_survey` made with a centreline. `tables` gives the outputs.

    A surveyed profile in the reach is preferred to the DEM, and the DEM to the typical shape.
    """
    site = survey.site
    if not site.levees:
        raise InputError(tr("Sections need a centreline."))
    surveyed = [] if profiles is None else read_profiles(profiles, site, survey.settings, options)
    reaches, sections = make_reaches(site.levees, settings.reach_length), []
    at_profiles = [site.places(each.levee, each.station, 0.0) for each in surveyed]
    nowhere = survey.places[:0]
    bored = nowhere if survey.strata is None else survey.strata.places
    profile_reach = reach_of(reaches, Places.concatenate([nowhere, *at_profiles]))
    boring_reach = reach_of(reaches, bored)
    for index, reach in enumerate(reaches):
        progress.update(index / len(reaches))
        own = [surveyed[row] for row in np.flatnonzero(profile_reach == index)]
        cutter = _Cutter(survey, settings, reach, soils, bored.station[boring_reach == index])
        sections.append(cutter.cut(dem, own, has_terrain=dem is not None or bool(surveyed)))
    if dem is not None and all(section.terrain == TYPICAL for section in sections):
        raise InputError(tr("The DEM has no levels on the centreline. Check both layers' CRS."))
    _report(sections, progress)
    return _named_apart(sections)


class _Cutter:
    """Cuts one reach, and gathers what it assumes on the way."""

    def __init__(
        self,
        survey: Survey,
        settings: SectionSettings,
        reach: Reach,
        soils: Soils | None,
        borings: np.ndarray,
    ) -> None:
        #: The stations of the reach's borings.
        self.borings = borings
        self.survey, self.settings, self.reach, self.soils = survey, settings, reach, soils
        self.levee = survey.site.levees[reach.levee]
        self.extent = Extent(settings.foreland, settings.hinterland)
        self.notes: list[str] = []
        self.warnings: list[str] = []

    def cut(self, dem: Dem | None, surveyed: Sequence[Profile], has_terrain: bool) -> CutSection:
        """`surveyed` are the reach's own profiles; `has_terrain` is of the whole site."""
        station, terrain, profile = self._choose(dem, surveyed)
        if has_terrain and profile is None:
            self.warnings.append(tr("The terrain has no levels across the crest in this reach."))
        width, label = self.survey.site.half_width, self.levee.label(station)
        name = f"{self.levee.name} {label}" if len(self.survey.site.levees) > 1 else label
        line = LineString(across(self.levee, station, [-width, width]))
        section = CutSection(name, self.reach, station, terrain, line)
        try:
            if profile is None:
                surface = self._typical(station)
            else:
                surface = surface_from_terrain(profile.offset, profile.elevation, self.extent)
                self.warnings += surface.notes
        except InputError as error:
            return replace(section, notes=(str(error),), warnings=(str(error),))
        foundation, levels = self._foundation(station, surface)
        polygons = layer_polygons(surface, foundation)
        possible = None
        if foundation is not None and levels is not None:
            self._warn_of_lost_cover(surface, foundation)
            if COVER not in polygons:
                self._warn_of_cover_nearby(surface)
                possible = _cover_if_present(levels)
        layers = [*polygons, *([COVER] if possible else [])]
        return replace(
            section,
            line=LineString(across(self.levee, station, surface.offset[[0, -1]])),
            surface=surface,
            polygons=polygons,
            materials={layer: self._material(station, surface, layer) for layer in layers},
            levels=levels,
            notes=(*self.warnings, *self.notes),
            warnings=tuple(self.warnings),
            possible_cover=possible,
        )

    def _choose(
        self, dem: Dem | None, surveyed: Sequence[Profile]
    ) -> tuple[float, str, Profile | None]:
        """The station to cut at, where its surface comes from, and the terrain there."""
        reach, site = self.reach, self.survey.site
        usable = {each.station: each for each in surveyed if has_crest(each.offset, each.elevation)}
        if usable:
            station = self._thinnest(list(usable))
            return station, PROFILE, usable[station]
        stations = [round(each) for each in ((reach.start + reach.end) / 2, *self.borings)]
        station = self._thinnest(np.clip(stations, reach.start, reach.end).tolist())
        if dem is not None:
            beyond = max(self.extent.foreland, self.extent.hinterland)
            profile = profile_from_dem(dem, site, reach.levee, station, beyond)
            if has_crest(profile.offset, profile.elevation):
                return station, DEM, profile
        return station, TYPICAL, None

    def _thinnest(self, stations: Sequence[float]) -> float:
        """Of these, the one with the least cover; of equals, the nearest to the reach's middle."""
        at, cover = np.array(stations, dtype=float), np.zeros(len(stations))
        if self.survey.strata is not None:
            places = self._places(at, self.survey.site.half_width / 2)
            cover = np.nan_to_num(self.survey.strata.at(places).cover).round(1)
        from_middle = np.abs(at - (self.reach.start + self.reach.end) / 2)
        return float(at[np.lexsort((from_middle, cover))[0]])

    def _typical(self, station: float) -> Surface:
        settings, width = self.settings, self.survey.settings.crest_width or _CREST_WIDTH
        crest = toe = np.nan
        if self.survey.strata is not None:
            middle = self.survey.strata.at(self._places(station, 0.0))
            crest, toe = float(middle.ground[0]), float(middle.fill_base[0])
            if crest > toe:
                offset = width / 2 + settings.land_slope * (crest - toe)
                toe = float(self.survey.strata.at(self._places(station, offset)).fill_base[0])
        if np.isnan(crest):
            crest, toe = settings.levee_height or _HEIGHT, 0.0
            levels = tr("No boring gives its level, so the land is put at 0 m.")
        elif settings.levee_height is not None:
            has_fill = not crest - toe < LEAST_HEIGHT
            toe = crest - settings.levee_height if has_fill else crest
            crest = toe + settings.levee_height
            levels = tr("Its level is that of the borings.")
        elif crest - toe >= LEAST_HEIGHT:
            levels = tr("The crest is at the borings' ground, and the land at the fill's base.")
        else:
            raise InputError(
                tr(
                    "The borings do not show the embankment's height here. Give it "
                    "(LEVEE_HEIGHT), or give a DEM or profiles."
                )
            )
        shape = tr(
            "The shape is assumed: {height:.1f} m high, a crest of {width:g} m, and slopes of "
            "1:{river:g} and 1:{land:g}.",
            height=crest - toe,
            width=width,
            river=settings.river_slope,
            land=settings.land_slope,
        )
        self.notes.append(f"{shape} {levels}")
        slopes = settings.river_slope, settings.land_slope
        return typical_surface(crest, toe, width, slopes, self.extent)

    def _foundation(
        self, station: float, surface: Surface
    ) -> tuple[Foundation | None, Levels | None]:
        strata, settings = self.survey.strata, self.settings
        if strata is None:
            self.warnings.append(tr("There are no boring logs (LOGS), so it has no foundation."))
            return None, None
        crest, toe = (
            strata.at(self._places(station, x)) for x in (surface.crest, surface.land_toe)
        )
        if not toe.distance[0] <= settings.boring_distance or np.isnan(toe.cover[0]):
            self.warnings.append(
                tr(
                    "No boring within {distance:g} m (BORING_DISTANCE) reaches the ground under "
                    "the embankment, so it has no foundation.",
                    distance=settings.boring_distance,
                )
            )
            return None, None
        # Logs without levels hang from the land; so do those whose datum is not the terrain's.
        # The borings' embankment stands on the centreline, which may miss the terrain's crest.
        axis = strata.at(self._places(station, 0.0))
        misfit = min(_misfit(surface, crest), _misfit(surface, axis), key=abs)
        shift = misfit if not strata.has_elevations or abs(misfit) > _OTHER_DATUM else 0.0
        if shift and strata.has_elevations:
            self.warnings.append(
                tr(
                    "The terrain lies {difference:+.1f} m from the borings' ground level. The "
                    "layers are moved by as much. Check the datum and the unit of both.",
                    difference=misfit,
                )
            )
        self.notes.append(
            tr(
                "The layers are estimated between borings, the nearest {distance:.0f} m away, and "
                "are assumed to be level across the section.",
                distance=toe.distance[0],
            )
        )
        fill_base, cover = float(crest.fill_base[0]) + shift, float(toe.cover[0])
        thickness, deep = float(np.nan_to_num(toe.cover_base[0] - toe.aquifer_base[0])), _DEEP
        if np.isnan(toe.aquifer_base[0]):
            self.warnings.append(
                tr("No boring reached an aquifer. One is assumed to begin where they stopped.")
            )
        if not toe.base_distance[0] <= settings.boring_distance:
            thickness, deep = max(thickness, settings.aquifer_thickness), 0.0
            self.notes.append(
                tr(
                    "No boring nearby passed through the aquifer. It is assumed to be "
                    "{thickness:.1f} m thick.",
                    thickness=thickness,
                )
            )
        drawn = cover if cover > _THINNEST_COVER else 0.0
        return Foundation(fill_base, drawn, fill_base - cover - thickness, deep), toe

    def _warn_of_lost_cover(self, surface: Surface, foundation: Foundation) -> None:
        """Level layers leave low land without its cover, and bare ground cannot lift."""
        lower = foundation.fill_base - float(surface.at(surface.land_toe))
        if foundation.cover and lower > _LOST_SHARE * foundation.cover:
            self.warnings.append(
                tr(
                    "The landside toe lies well below the fill's base in the borings, so the "
                    "section has little or none of their cover there. If the cover follows the "
                    "ground, draw it so: uplift may govern."
                )
            )

    def _warn_of_cover_nearby(self, surface: Surface) -> None:
        """Ground without a cover cannot lift, so its section hides the worst case beside it."""
        along = self._places(np.linspace(self.reach.start, self.reach.end, 21), surface.land_toe)
        if self.survey.strata and (most := self.survey.strata.at(along).cover.max()) > THINNEST:
            self.warnings.append(
                tr(
                    "There is no cover here, but up to {thickness:.1f} m of it elsewhere in the "
                    "reach. This section does not check uplift there: cut shorter reaches.",
                    thickness=most,
                )
            )

    def _material(self, station: float, surface: Surface, layer: str) -> Material:
        """The fill is averaged from toe to toe; the ground under it too, where the tests are."""
        width = self.survey.site.half_width
        toes = np.clip([surface.river_toe, surface.land_toe], -width, width)
        offsets = np.linspace(toes[0], toes[1], 2 * _ACROSS + 1)[1::2]
        places, name = self._places(station, offsets), layer
        if self.survey.strata is not None:
            name = _logged_name(self.survey.strata, places[_ACROSS // 2 :][:1], layer)
        return find_material(self.survey, self.reach, places, layer, name, self.soils)

    def _places(self, station: np.ndarray | float, offset: np.ndarray | float) -> Places:
        return self.survey.site.places(self.reach.levee, station, offset)


def _misfit(surface: Surface, levels: Levels) -> float:
    """How far the terrain lies above the borings' ground: its crest, or without fill its land."""
    misfit = float(surface.at(surface.crest) - levels.ground[0])
    has_fill = levels.ground[0] - levels.fill_base[0] >= LEAST_HEIGHT
    return misfit if has_fill else misfit - surface.height


def _cover_if_present(levels: Levels) -> tuple[float, float] | None:
    """The thickness is a normal variable cut off at 0. None if its 95 % point is 0 too."""
    if not levels.cover_hi[0] > 0 or not levels.p_absent[0] > 0:
        return None
    zero = float(ndtri(levels.p_absent[0]))
    sd = float(levels.cover_hi[0]) / (Z90 - zero)
    thickness = truncnorm(zero, np.inf, loc=-zero * sd, scale=sd)
    return float(thickness.median()), float(thickness.std())


def _logged_name(strata: Strata, place: Places, layer: str) -> str:
    """The user's own name for a layer, if the logs have one at its middle."""
    found = strata.at(place)
    edges = np.r_[found.ground, found.fill_base, found.cover_base, found.aquifer_base]
    edges = np.r_[edges, edges[-1] - _DEEP]
    name = strata.layer_at(place, edges[0] - edges[LAYERS.index(layer) :][:2].mean())[0]
    return layer if name in ("", *LAYERS) else name


def _report(sections: Sequence[CutSection], progress: Progress) -> None:
    """Say each warning once, with the sections that it is about."""
    by_text: dict[str, list[str]] = {}
    for section in sections:
        for text in section.warnings:
            by_text.setdefault(text, []).append(section.name)
    for text, names in sorted(by_text.items(), key=lambda item: -len(item[1]))[:12]:
        progress.warn(tr("Sections {names}: {text}", names=name_some(names), text=text))
    progress.info(
        tr(
            "{count} sections; {founded} have a foundation. Look at their toes and layers before "
            "you check them.",
            count=len(sections),
            founded=sum(section.levels is not None for section in sections),
        )
    )


def _named_apart(sections: Sequence[CutSection]) -> list[CutSection]:
    """Two cuts on either side of a reach's border can round to one station."""
    seen: Counter[str] = Counter()
    named = []
    for section in sections:
        seen[section.name] += 1
        suffix = f" ({seen[section.name]})" * (seen[section.name] > 1)
        named.append(replace(section, name=section.name + suffix))
    return named

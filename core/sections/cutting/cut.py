"""The cross-sections of each reach: the whole job of `kfs:cutsections`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from shapely.geometry import LineString

from ...errors import InputError
from ...formats.tables.columns import DEFAULT_OPTIONS, ReadOptions
from ...formats.tables.table import Table
from ...i18n import say, tr
from ...progress import SILENT, Progress
from ...soil.soils import Soils
from ...spatial.frame.reaches import Reach, make_reaches, reach_of
from ...spatial.frame.site import Places, Site
from ...spatial.observations import name_some
from ...spatial.survey import Survey
from .drawing import CutSection, Draughtsman
from .places import DEM, PROFILE, TYPICAL, Prospector, Terrain, screened_stations
from .screening import weakest
from .settings import SectionSettings
from .surface import Extent, has_crest, surface_from_terrain
from .terrain import Dem, Profile, across, profile_from_dem, read_profiles

__all__ = ["DEFAULT_SETTINGS", "DEM", "PROFILE", "TYPICAL", "CutSection", "cut_sections"]

DEFAULT_SETTINGS = SectionSettings()


def cut_sections(
    survey: Survey,
    settings: SectionSettings = DEFAULT_SETTINGS,
    dem: Dem | None = None,
    profiles: Table | None = None,
    soils: Soils | None = None,
    options: ReadOptions = DEFAULT_OPTIONS,
    progress: Progress = SILENT,
) -> list[CutSection]:
    """Cut each reach where it is weakest, in a survey that `fit_survey` made with a centreline.

    A reach has one section, or several if its weakest places differ in kind. Surveyed profiles in
    the reach are preferred to the DEM, and the DEM to the typical shape.
    """
    site = survey.site
    if not site.levees:
        raise InputError(tr("Sections need a centreline."))
    surveyed = [] if profiles is None else read_profiles(profiles, site, survey.settings, options)
    reaches, sections = make_reaches(site.levees, settings.reach_length), []
    at_profiles = [site.places(each.levee, each.station, 0.0) for each in surveyed]
    owners = reach_of(reaches, Places.concatenate([survey.places[:0], *at_profiles]))
    prospectors = [Prospector(survey, reaches, i, settings) for i in range(len(site.levees))]
    for index, reach in enumerate(reaches):
        progress.update(index / len(reaches))
        prospector, kind = prospectors[reach.levee], PROFILE
        own = _crested([surveyed[row] for row in np.flatnonzero(owners == index)])
        if not own and dem is not None:
            own, kind = _crested(_from_dem(dem, site, reach, prospector, settings)), DEM
        blank = _blank(site, reach, screened_stations(reach)[0], kind if own else TYPICAL)
        if not own and (dem is not None or surveyed):
            text = say("The terrain has no levels across the crest in this reach.")
            blank = replace(blank, warnings=(text,))
        try:
            sections += _cut(survey, blank, _terrains(own, kind, settings), prospector, soils)
        except InputError as error:
            sections.append(replace(blank, notes=error.args[:1], warnings=error.args[:1]))
    if dem is not None and all(section.terrain == TYPICAL for section in sections):
        raise InputError(tr("The DEM has no levels on the centreline. Check both layers' CRS."))
    sections = _named_apart(sections)
    _report(sections, progress)
    return sections


def _cut(
    survey: Survey,
    blank: CutSection,
    terrains: Sequence[Terrain],
    prospector: Prospector,
    soils: Soils | None,
) -> list[CutSection]:
    """The sections of one reach, by station."""
    site, reach = survey.site, blank.reach
    places = weakest(prospector.places(reach, terrains), survey, reach)
    thins_out = len({place.ground.cover > 0 for place in places if place.ground}) > 1
    draughtsman, sections = Draughtsman(survey, reach, prospector, soils), []
    for place in sorted(places, key=lambda place: place.station):
        ends = across(site.levees[reach.levee], place.station, place.surface.offset[[0, -1]])
        section = _blank(site, reach, place.station, place.terrain)
        section = replace(section, line=LineString(ends), warnings=blank.warnings)
        sections.append(draughtsman.draw(section, place, thins_out))
    return sections


def _blank(site: Site, reach: Reach, station: float, terrain: str) -> CutSection:
    """A section that has only its name and its line across the corridor."""
    levee = site.levees[reach.levee]
    label = levee.label(station)
    line = LineString(across(levee, station, [-site.half_width, site.half_width]))
    name = f"{levee.name} {label}" if len(site.levees) > 1 else label
    return CutSection(name, reach, station, terrain, line)


def _from_dem(
    dem: Dem, site: Site, reach: Reach, prospector: Prospector, settings: SectionSettings
) -> list[Profile]:
    stations = {*screened_stations(reach), *(each for each, _ in prospector.borings_in(reach))}
    beyond = max(settings.foreland, settings.hinterland)
    return [profile_from_dem(dem, site, reach.levee, each, beyond) for each in sorted(stations)]


def _crested(profiles: Sequence[Profile]) -> list[Profile]:
    return [each for each in profiles if has_crest(each.offset, each.elevation)]


def _terrains(profiles: Sequence[Profile], kind: str, settings: SectionSettings) -> list[Terrain]:
    """Those that show a levee. It is an error if there are profiles and none does."""
    extent, found, errors = Extent(settings.foreland, settings.hinterland), [], []
    for each in profiles:
        try:
            surface = surface_from_terrain(each.offset, each.elevation, extent)
            found.append(Terrain(each.station, kind, surface))
        except InputError as error:
            errors.append(error)
    if errors and not found:
        raise errors[0]
    return found


def _report(sections: Sequence[CutSection], progress: Progress) -> None:
    """Say each warning once, with the sections that it is about."""
    by_text: dict[str, list[str]] = {}
    for section in sections:
        for text in section.warnings:
            by_text.setdefault(text, []).append(section.name)
    for text, names in sorted(by_text.items(), key=lambda item: -len(item[1]))[:12]:
        progress.warn(say("Sections {names}: {text}", names=name_some(names), text=text))
    progress.info(
        say(
            "{count} sections; {founded} have a foundation. Look at their toes and layers before "
            "you check them.",
            count=len(sections),
            founded=sum(section.levels is not None for section in sections),
        )
    )


def _named_apart(sections: Sequence[CutSection]) -> list[CutSection]:
    """Two sections may share a station: those of two logs there, or of two reaches that meet."""
    seen: Counter[str] = Counter()
    named = []
    for section in sections:
        seen[section.name] += 1
        suffix = f" ({seen[section.name]})" * (seen[section.name] > 1)
        named.append(replace(section, name=section.name + suffix))
    return named

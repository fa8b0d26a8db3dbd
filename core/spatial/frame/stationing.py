"""From a centreline layer to levees that carry the user's stations."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError
from ...formats.cells.stations import METRES, Notation
from ...formats.tables.columns import DEFAULT_OPTIONS, ReadOptions
from ...ground.columns import tell_of
from ...i18n import mark, say, tr
from ...progress import SILENT, Progress
from ..settings import MapSettings
from .centerline import GUESSED, SCHEMATIC, TRACED, Section, merge_sections
from .levee import Levee
from .posts import Posts, calibrate_by_measures, calibrate_by_posts


def make_levees(
    centerline: Sequence[Any],
    settings: MapSettings,
    posts: Posts | None = None,
    options: ReadOptions = DEFAULT_OPTIONS,
    progress: Progress = SILENT,
) -> list[Levee]:
    """Levees from `Section`s or shapely lines.

    Stations come from the first of these that is given: posts, the sections' own stations or a
    start other than 0, and the lines' M values.
    """
    levees = merge_sections(centerline, settings, progress)
    if sum(levee.length for levee in levees) < 1.0:
        raise InputError(
            tr("The centreline is under 1 m long. If it is in degrees, set its layer's true CRS.")
        )
    sections = [each if isinstance(each, Section) else Section(each) for each in centerline]
    if posts is not None and len(posts.table):
        told = replace(options, progress=progress)
        levees = calibrate_by_posts(levees, posts, settings.station_interval, told)
    elif not settings.start_station and all(section.station is None for section in sections):
        levees = [_measured(levee, sections, progress) for levee in levees]
    _report_traced(levees, progress)
    return in_notation(levees, settings)


def _report_traced(levees: Sequence[Levee], progress: Progress) -> None:
    traced = [levee for levee in levees if TRACED in levee.labels]
    message = mark(
        "The centreline is traced through the borings, and not surveyed. Between borings, "
        "places and distances are approximate. Levees: {names}."
    )
    tell_of(progress.warn, [levee.name for levee in traced], message)
    message = mark(
        "The river side of a traced line is a guess. Check it on a map, since the landside is "
        "what is judged. Levees: {names}."
    )
    tell_of(progress.warn, [levee.name for levee in traced if GUESSED in levee.labels], message)
    if any(SCHEMATIC in levee.labels for levee in levees):
        progress.warn(
            say(
                "The levee is a straight schematic line. Its map shows stations, and no real place."
            )
        )


def in_notation(
    levees: Sequence[Levee], settings: MapSettings, of_table: Notation | None = None
) -> list[Levee]:
    """Show stations in the format that was chosen, or else as the posts or the table write them."""
    if settings.station_format == "auto":
        written = [levee.notation for levee in levees if levee.notation != METRES]
        notation = written[0] if written else of_table or METRES
    else:
        notation = Notation(settings.station_format, settings.station_interval or METRES.interval)
    return [replace(levee, notation=notation) for levee in levees]


def _measured(levee: Levee, sections: Sequence[Section], progress: Progress) -> Levee:
    own = (sections[number].measures for number in {number for number, _, _ in levee.sections})
    measures = [each for each in own if each is not None]
    return calibrate_by_measures(levee, np.concatenate(measures), progress) if measures else levee

"""The review's check: a section for each reach, the user's edits, and the check of them all."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from ..checks.check import check_seepage
from ..checks.results import Seepage
from ..flow.seepage.settings import SeepageSettings
from ..formats.tables.columns import DEFAULT_OPTIONS, ReadOptions
from ..formats.tables.table import Table
from ..i18n import say
from ..progress import SILENT, Progress
from ..sections.cutting.cut import CutSection, cut_sections
from ..sections.cutting.settings import SectionSettings
from ..sections.cutting.tables import section_rows
from ..sections.cutting.terrain import Dem
from ..sections.edits import Drawing, with_edits
from ..soil.soils import Soils
from ..spatial.survey import Survey


@dataclass(frozen=True, eq=False)
class Checking:
    """What the check takes besides the survey. Each field is the parameter of the same name."""

    settings: SeepageSettings = field(default_factory=SeepageSettings)
    hydrograph: Table | None = None
    curves: Table | None = None
    #: The user's own sections. Without them, the next three say how the review cuts its own.
    sections: Drawing | None = None
    shape: SectionSettings = field(default_factory=SectionSettings)
    dem: Dem | None = None
    profiles: Table | None = None
    #: Sections that take the place of those of the same name, and proposed measures.
    edited_sections: Drawing | None = None
    options: ReadOptions = DEFAULT_OPTIONS

    @property
    def is_asked(self) -> bool:
        """Whether there is a river level. Sections of the user's own may bring theirs."""
        levels = (self.settings.river_level, self.settings.freeboard, self.hydrograph)
        return any(each is not None for each in (*levels, self.sections))

    @property
    def unused(self) -> list[str]:
        """The parameters that were given, and that change nothing."""
        given: dict[str, object] = {"DEM": self.dem, "PROFILES": self.profiles}
        if not self.is_asked:
            names = ("land_level", "peak_hours", "rainfall")
            given.update({name.upper(): getattr(self.settings, name) for name in names})
            given["EDITED_SECTIONS"] = self.edited_sections
        elif self.sections is None:
            return []
        return [name for name, value in given.items() if value is not None]


def check_reaches(
    survey: Survey, checking: Checking, soils: Soils | None = None, progress: Progress = SILENT
) -> tuple[Sequence[CutSection], Seepage | None]:
    """The sections that were cut, if any were, and the check; None without a river level."""
    names = ", ".join(checking.unused)
    if not checking.is_asked:
        if names:
            progress.warn(say("Not used without a river level: {names}.", names=names))
        return (), None
    options, cut, drawing = checking.options, [], checking.sections
    if drawing is None:
        terrain = checking.dem, checking.profiles
        cut = cut_sections(survey, checking.shape, *terrain, soils, options, progress.part(0, 0.1))
        columns, shapes = section_rows(cut, survey.site)
        drawing = Drawing(Table.from_columns(columns, say("Cross-sections")), shapes)
    elif names:
        progress.warn(say("Not used with SECTIONS: {names}.", names=names))
    if checking.edited_sections is not None and len(checking.edited_sections.table):
        edited = checking.edited_sections.by_section(options)
        found = with_edits(drawing.by_section(options), edited, progress)
        drawing = Drawing.of([row for rows in found.values() for row in rows], drawing.table.name)
    tables = checking.hydrograph, checking.curves
    return cut, check_seepage(*drawing, checking.settings, *tables, options, progress.part(0.1, 1))

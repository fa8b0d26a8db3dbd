"""What the dossier says, before it is set on pages. Nothing here needs the main thread."""

from __future__ import annotations

import datetime
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from .... import __version__
from ....core.checks.results import Seepage
from ....core.i18n import tr
from ....core.review.planning import Plan
from ....core.review.review import Review
from ....core.soil.soils import Soils
from ....core.spatial.frame.reaches import Reach
from . import appendices, results, seepage_pages
from .section import Section

#: By kind of page, what makes its sections.
_MAKERS = {
    "summary": results.summary,
    "ground": results.ground_sections,
    "cover": results.cover,
    "ranking": results.ranking,
    "design": results.design_values,
    "plan": results.further_tests,
    "profile": results.profiles,
    "map": results.strip_maps,
    "seepage": seepage_pages.profiles,
    "checks": seepage_pages.table,
    "section": seepage_pages.sections,
    "tests": appendices.all_tests,
    "soils": appendices.soil_curves,
    "variogram": appendices.variogram,
    "validation": appendices.validation,
    "notes": appendices.notes,
}


@dataclass(frozen=True)
class Dossier:
    review: Review
    plan: Plan
    soils: Soils | None
    #: By row of the tests' table, the id of its method, or "".
    methods: Sequence[str]
    title: str
    crs_name: str
    #: By parameter name, what repeats the run besides the settings of the map and the review.
    inputs: Mapping[str, object]
    #: The stations of each strip map.
    sheets: Sequence[Reach]
    date: datetime.date = field(default_factory=datetime.date.today)
    seepage: Seepage | None = None

    @property
    def footer(self) -> str:
        return f"{self.title}  ·  {self.date.isoformat()}  ·  Kfs Mapper {__version__}"

    def left_out(self, kinds: Collection[str]) -> list[str]:
        """The titles of results that a template of these `kinds` has no page for."""
        has_logs, has_seepage = self.review.cover is not None, self.seepage is not None
        wanted = {
            "ground": has_logs and tr("Longitudinal ground section"),
            "cover": has_logs and tr("Cover and layers by reach"),
            "checks": has_seepage and tr("Seepage check by section"),
        }
        return [title for kind, title in wanted.items() if title and kind not in kinds]

    def sections(self, kinds: Collection[str]) -> Iterator[Section]:
        """Those for the template's `kinds` of page."""
        for kind, make in _MAKERS.items():
            if kind in kinds:
                yield from make(self)

"""What the dossier says, before it is set on pages. Nothing here needs the main thread."""

from __future__ import annotations

import datetime
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from .... import __version__
from ....core.review.planning import Plan
from ....core.review.reaches import Reach
from ....core.review.review import Review
from ....core.soil.soils import Soils
from . import appendices, results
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

    @property
    def footer(self) -> str:
        return f"{self.title}  ·  {self.date.isoformat()}  ·  Kfs Mapper {__version__}"

    def sections(self, kinds: Collection[str]) -> Iterator[Section]:
        """Those for the template's `kinds` of page."""
        for kind, make in _MAKERS.items():
            if kind in kinds:
                yield from make(self)

"""Which chapters the dossier and its appendix have. Nothing here needs the main thread."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from qgis.core import Qgis

from .... import __version__
from ....core.i18n import tr
from ....core.reports.dossier import (
    appendices,
    design_page,
    first_page,
    method_page,
    reach_pages,
    results,
    seepage_pages,
)
from ....core.reports.dossier.chapter import Chapter, DossierData
from ....old_paths import moved_names

#: By kind of page, what makes its chapters. `summary` is the first page of earlier templates.
BODY = {
    "overview": first_page.overview,
    "summary": results.summary,
    "reach": reach_pages.first_reaches,
    "ground": results.ground_sections,
    "layers": results.layer_maps,
    "values": design_page.values_by_reach,
    "plan": results.further_tests,
    "method": method_page.method,
}
APPENDIX = {
    "priorities": first_page.all_priorities,
    "cover": results.cover,
    "ranking": results.ranking,
    "design": results.design_values,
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
class Dossier(DossierData):
    host: str = f"QGIS {Qgis.version()}"

    @property
    def footer(self) -> str:
        return f"{self.title}  ·  {self.date.isoformat()}  ·  Kfs Mapper {__version__}"

    def left_out(self, kinds: Collection[str]) -> list[str]:
        """The titles of results that a template of these `kinds` has no page for."""
        has_logs, has_seepage = self.review.cover is not None, self.seepage is not None
        wanted = {
            "overview": self.priorities.is_checked and tr("Priorities along the levee"),
            "ground": has_logs and tr("Longitudinal ground section"),
            "cover": has_logs and tr("Cover and layers by reach"),
            "checks": has_seepage and tr("Seepage check by section"),
        }
        return [title for kind, title in wanted.items() if title and kind not in kinds]

    def sections(self, kinds: Collection[str]) -> Iterator[Chapter]:
        """The chapters for these `kinds` of page."""
        for kind, make in {**BODY, **APPENDIX}.items():
            if kind in kinds:
                yield from make(self)


__getattr__ = moved_names({"core.reports.dossier.chapter": "Section:Chapter"})

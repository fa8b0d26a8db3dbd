"""`kfs_mapper.review_levee` and `kfs_mapper.suggest_tests`."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import geopandas
import pandas

from ..core.checks.results import Seepage
from ..core.flow.seepage.settings import SeepageSettings
from ..core.jobs.assessment import assess_levee
from ..core.jobs.checking import Checking
from ..core.jobs.maps import place
from ..core.parameters import review as declared
from ..core.reports.review.wording import plan_sentence, threshold_sentence
from ..core.review.screening import FloodFields, read_flood_fields
from ..core.review.settings import ReviewSettings
from ..core.sections.cutting.settings import SectionSettings
from ..core.sections.cutting.tables import section_rows
from ..core.sections.edits import Drawing
from ..core.soil.soils import Soils, read_soils
from .call import Call
from .frames import LOGGED, Data, FilePath, point_frame, shape_frame
from .functions import KfsMap, fit_map
from .keywords import ReviewKeywords, Unpack
from .seepage import opened_dem

SUGGESTED_COUNT: int = declared.SUGGESTED_COUNT.default
_FLOOD = ("flood_level", "flood_hours", "flood_width")


@dataclass(frozen=True)
class LeveeReview:
    """The review's tables. The printed dossier needs QGIS."""

    reaches: geopandas.GeoDataFrame
    design_values: pandas.DataFrame
    suggested: geopandas.GeoDataFrame
    #: The dossier's first page, as (topic, text).
    findings: list[tuple[str, str]]
    #: In m/s: the one given, or else the one that the reaches were compared by.
    threshold: float
    map: KfsMap
    #: A row for each section that was checked; none without a river level.
    seepage: pandas.DataFrame = field(default_factory=pandas.DataFrame)
    #: The sections that the review cut, in offset and elevation, and their lines on the map.
    cut_sections: geopandas.GeoDataFrame = field(default_factory=geopandas.GeoDataFrame)
    lines: geopandas.GeoDataFrame = field(default_factory=geopandas.GeoDataFrame)

    @property
    def reading(self) -> str:
        """How the tables were read."""
        return self.map.reading


def review_levee(
    tests: Data | None,
    centerline: Data,
    zones: Data | None = None,
    *,
    logs: Data | None = None,
    posts: Data | None = None,
    soils: Data | None = None,
    hydrograph: Data | None = None,
    dem: FilePath | None = None,
    profiles: Data | None = None,
    sections: Data | None = None,
    edited_sections: Data | None = None,
    curves: Data | None = None,
    **keywords: Unpack[ReviewKeywords],
) -> LeveeReview:
    """Screen the reaches by K and, given a river level, order them by their checked sections.

    The level is `river_level`, `freeboard` or a `hydrograph`. Without `sections`, the review cuts
    its own.
    """
    with Call(keywords, ReviewKeywords) as call:
        settings, known = call.settings(ReviewSettings), _soils(call, soils)
        mapped, layers = fit_map(call, tests, centerline, zones, logs, posts)
        floods = FloodFields()
        if layers.centerline is not None:
            headers = {name: call.text(f"{name}_field") for name in _FLOOD}
            floods = read_flood_fields(
                layers.centerline.table, headers, call.options, call.progress
            )
        inputs = hydrograph, dem, profiles, sections, edited_sections, curves
        with _checking(call, mapped, *inputs) as checking:
            found = assess_levee(mapped.survey, settings, floods, known, None, LOGGED, checking)
        findings = found.findings
        for topic, text in findings:
            LOGGED.info(f"{topic}: {text}")
        return LeveeReview(
            shape_frame(found.reaches, found.outlines, mapped.crs),
            pandas.DataFrame(found.design),
            point_frame(found.suggested, found.plan.points, mapped.crs),
            findings,
            found.threshold,
            mapped,
            pandas.DataFrame((found.seepage or Seepage([], checking.settings)).columns()),
            shape_frame(*section_rows(found.sections, mapped.survey.site), None),
            shape_frame(found.lines, [section.line for section in found.sections], mapped.crs),
        )


def suggest_tests(
    tests: Data | None,
    centerline: Data | None = None,
    zones: Data | None = None,
    *,
    logs: Data | None = None,
    posts: Data | None = None,
    candidates: Data | None = None,
    soils: Data | None = None,
    hydrograph: Data | None = None,
    dem: FilePath | None = None,
    profiles: Data | None = None,
    sections: Data | None = None,
    edited_sections: Data | None = None,
    curves: Data | None = None,
    **keywords: Unpack[ReviewKeywords],
) -> geopandas.GeoDataFrame:
    """The `count` tests that best settle the priorities or, with no river level, the screening."""
    with Call({"count": SUGGESTED_COUNT, **keywords}, ReviewKeywords) as call:
        settings, known = call.settings(ReviewSettings), _soils(call, soils)
        layer = call.optional_layer(candidates, "candidates")
        mapped, _ = fit_map(call, tests, centerline, zones, logs, posts, needs_stations=True)
        points = None if layer is None else place(mapped.survey, layer, mapped.crs, call.options)
        inputs = hydrograph, dem, profiles, sections, edited_sections, curves
        with _checking(call, mapped, *inputs) as checking:
            found = assess_levee(
                mapped.survey, settings, FloodFields(), known, points, LOGGED, checking
            )
        LOGGED.info(threshold_sentence(found.review))
        LOGGED.info(plan_sentence(found.plan))
        return call.with_reading(point_frame(found.suggested, found.plan.points, mapped.crs))


def _soils(call: Call, soils: Data | None) -> Soils | None:
    table = call.table(soils, "soils")
    return None if table is None else read_soils(table)


@contextmanager
def _checking(
    call: Call,
    mapped: KfsMap,
    hydrograph: Data | None,
    dem: FilePath | None,
    profiles: Data | None,
    sections: Data | None,
    edited_sections: Data | None,
    curves: Data | None,
) -> Iterator[Checking]:
    """It holds the DEM's file open."""

    def drawing(data: Data | None, name: str) -> Drawing | None:
        layer = call.optional_layer(data, name)
        return None if layer is None else Drawing(layer.table, layer.shapes(None))

    count = call.keywords.get("section_realisations")
    count = declared.SECTION_REALISATIONS.default if count is None else count
    declared.SECTION_REALISATIONS.check(count)
    with opened_dem(dem, mapped.crs) as terrain:
        yield Checking(
            replace(call.settings(SeepageSettings), realisations=count),
            call.table(hydrograph, "hydrograph"),
            call.table(curves, "curves"),
            drawing(sections, "sections"),
            call.settings(SectionSettings),
            terrain,
            call.table(profiles, "profiles"),
            drawing(edited_sections, "edited_sections"),
            call.options,
        )

"""`kfs_mapper.review_levee` and `kfs_mapper.suggest_tests`."""

from __future__ import annotations

from dataclasses import dataclass

import geopandas
import pandas

from ..core.jobs.assessment import assess_levee
from ..core.jobs.maps import place
from ..core.parameters import review as declared
from ..core.reports.review.wording import plan_sentence, threshold_sentence
from ..core.review.screening import FloodFields, read_flood_fields
from ..core.review.settings import ReviewSettings
from ..core.soil.soils import read_soils
from .call import Call
from .frames import LOGGED, Data, point_frame, shape_frame
from .functions import KfsMap, fit_map
from .keywords import ReviewKeywords, Unpack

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

    @property
    def reading(self) -> str:
        """How the tables were read."""
        return self.map.reading


def review_levee(
    tests: Data,
    centerline: Data,
    zones: Data | None = None,
    *,
    logs: Data | None = None,
    posts: Data | None = None,
    soils: Data | None = None,
    **keywords: Unpack[ReviewKeywords],
) -> LeveeReview:
    """Rank the reaches by the probability that a stretch exceeds `threshold`, layer by layer."""
    with Call(keywords, ReviewKeywords) as call:
        settings, curves = call.settings(ReviewSettings), call.table(soils, "soils")
        mapped, layers = fit_map(call, tests, centerline, zones, logs, posts)
        floods = FloodFields()
        if layers.centerline is not None:
            headers = {name: call.text(f"{name}_field") for name in _FLOOD}
            floods = read_flood_fields(
                layers.centerline.table, headers, call.options, call.progress
            )
        known = None if curves is None else read_soils(curves)
        found = assess_levee(mapped.survey, settings, floods, known, progress=LOGGED)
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
        )


def suggest_tests(
    tests: Data,
    centerline: Data | None = None,
    zones: Data | None = None,
    *,
    logs: Data | None = None,
    posts: Data | None = None,
    candidates: Data | None = None,
    **keywords: Unpack[ReviewKeywords],
) -> geopandas.GeoDataFrame:
    """The `count` places where further tests best settle which reaches exceed `threshold`."""
    with Call({"count": SUGGESTED_COUNT, **keywords}, ReviewKeywords) as call:
        settings, layer = (
            call.settings(ReviewSettings),
            call.optional_layer(candidates, "candidates"),
        )
        mapped, _ = fit_map(call, tests, centerline, zones, logs, posts, needs_stations=True)
        points = None if layer is None else place(mapped.survey, layer, mapped.crs, call.options)
        found = assess_levee(mapped.survey, settings, candidates=points, progress=LOGGED)
        LOGGED.info(threshold_sentence(found.review))
        LOGGED.info(plan_sentence(found.plan))
        return call.with_reading(point_frame(found.suggested, found.plan.points, mapped.crs))

"""Where to test next."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingOutputNumber

from ..core.i18n import mark, tr
from ..core.parameters.review import SUGGEST_TESTS
from .support.base import KfsAlgorithm
from .support.job import Job
from .support.reading.map_inputs import read_survey
from .support.reading.review_inputs import read_checking, read_review_settings, read_zone_soils
from .support.writing.review_layers import point_rows, style_plan


class SuggestTests(KfsAlgorithm):
    key = "suggesttests"
    title = mark("Suggest where to test next")
    group_key = "mapping"
    declared = SUGGEST_TESTS
    paragraphs = (
        mark(
            "With a river level, it checks a section of each reach as the review does. The tests "
            "then follow what governs the first reaches: a stratum's K, thickness or strength, at "
            "the place where it matters."
        ),
        mark(
            "Without one, it chooses the places and layers where further tests most reduce the "
            "uncertainty about which reaches exceed the threshold. Each place allows for those "
            "before it, so the first few are also the best plan for a smaller budget."
        ),
        mark(
            "The uncertainty is the sum over the reaches and layers of p(1 − p), with p the "
            "probability of exceeding. Reaches that are clearly above or below the threshold get "
            "no tests. Use the same settings as for the review."
        ),
        mark(
            "Any place in the corridor may be chosen, unless you give candidate points, such as "
            "those that a rig can reach. The field 'gain' is the uncertainty that a test is "
            "expected to remove, and 'doubt' what is left after it."
        ),
    )

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        super().initAlgorithm(configuration)
        self.addOutput(QgsProcessingOutputNumber("DOUBT_BEFORE", tr("Uncertainty now")))
        self.addOutput(
            QgsProcessingOutputNumber("DOUBT_AFTER", tr("Uncertainty after these tests"))
        )

    def execute(self, job: Job) -> dict[str, Any]:
        from ..core.jobs.assessment import assess_levee
        from ..core.jobs.maps import place
        from ..core.reports.review.wording import plan_sentence, threshold_sentence

        settings, mapped = read_review_settings(job), read_survey(job, 0.2, needs_stations=True)
        layer, candidates = job.optional_layer("CANDIDATES"), None
        if layer is not None:
            candidates = place(mapped.survey, layer, mapped.crs, job.read_options())
        progress = job.progress.part(0.2, 1)
        found = assess_levee(
            mapped.survey,
            settings,
            soils=read_zone_soils(job),
            candidates=candidates,
            progress=progress,
            checking=read_checking(job, mapped.crs),
        )
        review, plan = found.review, found.plan
        job.progress.info(threshold_sentence(review))
        job.progress.info(plan_sentence(plan))
        job.write("OUTPUT", point_rows(found.suggested, plan.points, mapped.crs), style_plan)
        return {"DOUBT_BEFORE": plan.doubt, "DOUBT_AFTER": float(plan.doubt - plan.gain.sum())}

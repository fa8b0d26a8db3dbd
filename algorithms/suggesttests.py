"""Where to test next."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingOutputNumber

from ..core.i18n import mark, tr
from ..core.parameters.review import SUGGEST_TESTS
from .support.base import KfsAlgorithm
from .support.job import Job
from .support.reading.map_inputs import read_survey
from .support.reading.review_inputs import read_review_settings
from .support.writing.review_layers import plan_rows, style_plan


class SuggestTests(KfsAlgorithm):
    key = "suggesttests"
    title = mark("Suggest where to test next")
    group_key = "mapping"
    declared = SUGGEST_TESTS
    paragraphs = (
        mark(
            "Chooses the places and layers where further tests most reduce the uncertainty about "
            "which reaches exceed the threshold. Each place allows for those before it, so the "
            "first few are also the best plan for a smaller budget."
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
        found = assess_levee(mapped.survey, settings, candidates=candidates, progress=progress)
        review, plan = found.review, found.plan
        job.progress.info(threshold_sentence(review))
        job.progress.info(plan_sentence(plan))
        job.write("OUTPUT", plan_rows(review, plan, mapped.crs), style_plan)
        return {"DOUBT_BEFORE": plan.doubt, "DOUBT_AFTER": float(plan.doubt - plan.gain.sum())}

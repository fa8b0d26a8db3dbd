"""The review of a survey's file, as the dock makes it."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingFeedback, QgsProcessingOutputNumber, QgsProcessingUtils

from ..core.i18n import mark, tr
from ..core.parameters.survey import OUTPUTS, REVIEW_SURVEY
from ..core.progress import Progress
from .computekfs import ComputeKfs
from .fitretention import FitRetention
from .reviewlevee import ReviewLevee
from .support.base import KfsAlgorithm
from .support.job import Job


class ReviewSurvey(KfsAlgorithm):
    key = "reviewsurvey"
    title = mark("Review a survey's file")
    group_key = "mapping"
    declared = REVIEW_SURVEY
    paragraphs = (
        mark(
            "Takes a survey that the dock has made to its review and its dossier, with the "
            "options, edited sections and measures that are kept in it. The figures are those of "
            "the dock's 'Make the dossier', and the file is not changed."
        ),
        mark(
            "Use it to repeat another person's job, or as a batch with one row for each levee. "
            "The outputs are those of 'Review a levee'."
        ),
    )

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        super().initAlgorithm(configuration)
        self.addOutput(QgsProcessingOutputNumber("THRESHOLD_USED", tr("Threshold (m/s)")))

    def execute(self, job: Job) -> dict[str, Any]:
        from ..core.jobs.survey import read_survey_job

        # QGIS may rewrite the header of a GeoPackage that it only reads.
        path = job.path("INPUT")
        copy = Path(QgsProcessingUtils.generateTempFilename("survey")).with_name(path.name)
        steps, results, soils = read_survey_job(path, copy), None, {}
        if steps.compute is not None:
            values = {**steps.compute, "input": steps.compute["tests"], "output": "memory:"}
            results = _run(ComputeKfs, values, job, job.progress.part(0, 0.05))["OUTPUT"]
        if steps.curves is not None:
            values = {**steps.curves, "input": steps.curves["samples"], "tests": results}
            values.update(output="memory:", curves=None, points=None, report=None)
            soils["soils"] = _run(FitRetention, values, job, job.progress.part(0.05, 0.1))["OUTPUT"]
        own = {name: job.parameters.get(name) for name in ("TEMPLATE", *(o.name for o in OUTPUTS))}
        values = {**steps.review, **soils, "input": results, **own}
        return _run(ReviewLevee, values, job, job.progress.part(0.1, 1))


def _run(
    kind: type[KfsAlgorithm], values: Mapping[str, Any], job: Job, progress: Progress
) -> dict[str, Any]:
    algorithm = kind()
    algorithm.initAlgorithm()
    parameters = {name.upper(): value for name, value in values.items()}
    return algorithm.processAlgorithm(parameters, job.context, _Relay(progress))


class _Relay(QgsProcessingFeedback):
    """Hands a step's messages and progress on to the whole run."""

    def __init__(self, progress: Progress) -> None:
        super().__init__(False)
        self._progress = progress

    def setProgress(self, percent: float) -> None:
        self._progress.on_fraction(percent / 100)

    def pushInfo(self, info: str) -> None:
        self._progress.info(info)

    def pushWarning(self, warning: str) -> None:
        self._progress.warn(warning)

    def isCanceled(self) -> bool:
        return self._progress.is_cancelled()

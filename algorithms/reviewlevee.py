"""The embankment review: ranked reaches, design values and the printed dossier."""

from __future__ import annotations

from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingOutputNumber

from ..core.errors import InputError
from ..core.i18n import current_language, language, mark, tr
from ..core.parameters.review import CHECK, REVIEW_LEVEE
from ..core.parameters.seepage import FLOOD
from ..core.progress import SILENT, Progress
from .support.base import KfsAlgorithm
from .support.job import Job
from .support.reading.map_inputs import MappedSurvey, crs_name, describe_inputs, read_survey
from .support.reading.review_inputs import read_review_settings
from .support.reading.seepage_inputs import run_seepage
from .support.writing.review_layers import plan_rows, reach_rows, style_plan, style_reaches
from .support.writing.sinks import Rows

if TYPE_CHECKING:
    from ..core.checks.results import Seepage
    from ..core.review.planning import Plan
    from ..core.review.review import Review
    from ..core.review.screening import FloodFields
    from ..core.soil.soils import Soils
    from ..core.spatial.frame.reaches import Reach
    from .printing.dossier.contents import Dossier

_FLOOD = ("FLOOD_LEVEL", "FLOOD_HOURS", "FLOOD_WIDTH")


class ReviewLevee(KfsAlgorithm):
    key = "reviewlevee"
    title = mark("Review a levee")
    group_key = "mapping"
    declared = REVIEW_LEVEE
    paragraphs = (
        mark(
            "Cuts the levee into reaches, ranks them by the probability that a stretch exceeds the "
            "threshold, and prints a dossier. A reach without tests nearby reads 'not enough "
            "data'. Without a threshold, the reaches are only compared with each other."
        ),
        mark(
            "With boring logs, or tests at several depths, each layer is judged on its own, and a "
            "reach takes its worst. A reach that holds a test above the threshold is never "
            "'unlikely', whatever the model says."
        ),
        mark(
            "kfs is a reach's geometric mean and kfs_mean its arithmetic mean. kfs_lo95, kfs_hi95, "
            "mean_lo95 and mean_hi95 are their one-sided 95 % bounds. The design values give the "
            "same for each layer and zone. k_design is the one on the unsafe side: mean_hi95 for "
            "fill and aquifer, and kfs_lo95 for a landside cover."
        ),
        mark(
            "With a flood's level, duration and width, as numbers or as fields of the centreline, "
            "each reach gets the screening index t*. It claims conformity with no standard."
        ),
        mark(
            "With cross-sections and a river level, the dossier also holds the seepage check: its "
            "results along the levee, and a page for each section."
        ),
        mark(
            "To change the dossier's look, save the dossier project, edit its print layout, save "
            "that as a template, and give it as the layout template."
        ),
        mark(
            "This review screens reaches by their hydraulic conductivity, and any seepage check in "
            "it is indicative. It does not replace the seepage analysis, checks no slope, claims "
            "conformity with no standard, and shows no reach to be safe."
        ),
    )

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        super().initAlgorithm(configuration)
        self.addOutput(QgsProcessingOutputNumber("THRESHOLD_USED", tr("Threshold (m/s)")))

    def execute(self, job: Job) -> dict[str, Any]:
        from ..core.jobs.assessment import assess_levee
        from ..core.reports.review.strip_maps import make_sheets
        from .printing.dossier.export import export_dossier
        from .printing.dossier.template import read_template

        settings, code = read_review_settings(job), job.choice("LANGUAGE")
        template = read_template(job.path("TEMPLATE") if job.given("TEMPLATE") else None)
        pdf, project = _files(job)
        mapped, floods, soils = _read(job)
        sheets = make_sheets(
            mapped.survey.site,
            settings.reach_length,
            job.optional_number("SHEET_LENGTH"),
            has_layers=any(mapped.survey.layers),
        )
        is_foreign = code not in ("auto", current_language())
        share = 0.4 if job.given("SECTIONS") else 0.1
        with language(code if is_foreign else None):
            seepage = _check_seepage(job, job.progress.part(0.1, share))
        found = assess_levee(
            mapped.survey, settings, floods, soils, progress=job.progress.part(share, 0.5)
        )
        review, plan = found.review, found.plan
        for topic, text in found.findings:
            job.progress.info(f"{topic}: {text}")
        job.write("OUTPUT", reach_rows(review, mapped.crs), style_reaches)
        job.write("DESIGN_VALUES", Rows(found.design))
        job.write("SUGGESTED", plan_rows(review, plan, mapped.crs), style_plan)
        if pdf or project:
            with language(code if is_foreign else None):
                if is_foreign:  # the fit's warnings and reasons are printed, so word them anew
                    mapped, _, soils = _read(_quiet(job))
                    review = replace(review, survey=mapped.survey)
                dossier = replace(
                    _dossier(job, mapped, review, plan, soils, sheets), seepage=seepage
                )
                export_dossier(
                    dossier, mapped.crs, template, pdf, project, job.progress.part(0.5, 1)
                )
        return {"THRESHOLD_USED": review.threshold}


def _check_seepage(job: Job, progress: Progress) -> Seepage | None:
    from ..core.reports.seepage.wording import summary_rows
    from .support.reading.geometry import read_shapes

    if not job.given("SECTIONS"):
        for name in filter(job.given, (each.name for each in FLOOD)):
            progress.warn(tr("{name} is not used without SECTIONS.", name=name))
        return None
    source, count = job.source("SECTIONS", keep_invalid=True), job.integer("SECTION_REALISATIONS")
    seepage = run_seepage(job, source.table, read_shapes(source, source.crs), progress, count)
    for topic, text in summary_rows(seepage):
        progress.info(f"{topic}: {text}")
    job.write("SEEPAGE", Rows(seepage.columns()))
    return seepage


def _read(job: Job) -> tuple[MappedSurvey, FloodFields, Soils | None]:
    from ..core.review.screening import FloodFields, read_flood_fields
    from ..core.soil.soils import read_soils

    source = job.optional_source("SOILS")
    soils = None if source is None else read_soils(source.table)
    mapped, floods = read_survey(job, 0.1), FloodFields()
    if mapped.centerline is not None:
        headers = {name.lower(): job.text(f"{name}_FIELD") for name in _FLOOD}
        options = job.read_options()
        floods = read_flood_fields(mapped.centerline.table, headers, options, job.progress)
    return mapped, floods, soils


def _quiet(job: Job) -> Job:
    quiet = copy(job)
    quiet.progress = replace(SILENT, is_cancelled=job.progress.is_cancelled)
    return quiet


def _files(job: Job) -> tuple[Path | None, Path | None]:
    """Where to write the PDF, which is made unless it is set to nothing, and the project."""
    pdf = job.file("PDF") if job.given("PDF") else None
    project = job.file("PROJECT") if job.given("PROJECT") else None
    if project is not None and project.suffix.lower() != ".qgz":
        raise InputError(tr("Give PROJECT a name that ends in .qgz."))
    return pdf, project


def _inputs(job: Job, mapped: MappedSurvey) -> dict[str, object]:
    """What repeats the run. The seepage check's parameters count only if there is one."""
    inputs = describe_inputs(job, mapped)
    if not job.given("SECTIONS"):
        for each in CHECK:
            inputs.pop(each.name, None)
    quiet = _quiet(job)
    for name in filter(job.given, ("POSTS", "SOILS", "SECTIONS", "HYDROGRAPH", "CURVES")):
        inputs[name] = quiet.source(name, keep_invalid=True).table.name
    return inputs


def _dossier(
    job: Job,
    mapped: MappedSurvey,
    review: Review,
    plan: Plan,
    soils: Soils | None,
    sheets: list[Reach],
) -> Dossier:
    from ..core.formats.tables.columns import read_columns
    from ..core.methods.common.columns import COLUMNS
    from .printing.dossier.contents import Dossier

    parsed = read_columns(mapped.tests.table, [COLUMNS["method"]], job.read_options())
    return Dossier(
        review,
        plan,
        soils,
        [own or stated for own, stated in zip(mapped.survey.tests.method, parsed.texts["method"])],
        job.text("TITLE").strip() or tr("Embankment review"),
        crs_name(mapped.crs) if mapped.crs.isValid() else "",
        _inputs(job, mapped),
        sheets,
    )

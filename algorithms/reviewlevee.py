"""The embankment review: the reaches' priorities, design values and the printed dossier."""

from __future__ import annotations

from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsGeometry, QgsProcessing, QgsProcessingOutputNumber, QgsWkbTypes

from ..core.errors import InputError
from ..core.i18n import language, mark, tr
from ..core.parameters.review import CHECK, CUTTING, REVIEW_LEVEE
from ..core.progress import SILENT, Progress
from .cutsections import style_sections
from .support.base import KfsAlgorithm
from .support.job import Job
from .support.reading.map_inputs import MappedSurvey, crs_name, describe_inputs, read_survey
from .support.reading.review_inputs import read_checking, read_review_settings, read_zone_soils
from .support.writing import review_layers
from .support.writing.sinks import Rows

if TYPE_CHECKING:
    from ..core.checks.results import Seepage
    from ..core.jobs.assessment import Assessment
    from ..core.review.screening import FloodFields
    from ..core.spatial.frame.reaches import Reach
    from .printing.dossier.contents import Dossier

_FLOOD = ("FLOOD_LEVEL", "FLOOD_HOURS", "FLOOD_WIDTH")
_TABLES = ("POSTS", "SOILS", *(each.name for each in CHECK if each.kind == "table"))


class ReviewLevee(KfsAlgorithm):
    key = "reviewlevee"
    title = mark("Review a levee")
    group_key = "mapping"
    declared = REVIEW_LEVEE
    paragraphs = (
        mark(
            "Says which reach gives way first, by what and at which river level, and prints a "
            "dossier. Given a river level, it cuts sections of each reach and checks their uplift, "
            "exit gradients and slopes. 'priority' 1 is the reach most likely to exceed a limit."
        ),
        mark(
            "It also screens each reach by the probability that K exceeds the threshold over a "
            "stretch of it, which gives 'rank' and 'verdict'. Without a river level, that is the "
            "priority. Without a threshold, the reaches are only compared with each other."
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
            "To change the dossier's look, save the dossier project, edit its print layout, save "
            "that as a template, and give it as the layout template."
        ),
        mark(
            "The review is indicative. It does not replace a detailed analysis, claims conformity "
            "with no standard, and shows no reach to be safe."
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
        pdf, appendix, project = files = _files(job)
        soils, mapped = read_zone_soils(job), read_survey(job, 0.1)
        sheets = make_sheets(
            mapped.survey.site,
            settings.reach_length,
            job.optional_number("SHEET_LENGTH"),
            has_layers=any(mapped.survey.layers),
        )
        share = 0.5 if any(files) else 0.9
        found = assess_levee(
            *(mapped.survey, settings, _flood_fields(job, mapped), soils),
            progress=job.progress.part(0.1, share),
            checking=read_checking(job, mapped.crs),
        )
        for topic, text in found.findings:
            job.progress.info(f"{topic}: {text}")
        _write_layers(job, found, mapped.crs)
        with language(None if code == "auto" else code):
            if found.seepage is not None:
                _write_check(job, found.seepage, job.progress.part(share, share + 0.1))
            if any(files):
                dossier, rest = _dossier(job, mapped, found, sheets), job.progress.part(0.6, 1)
                export_dossier(dossier, mapped.crs, template, pdf, project, rest, appendix)
        return {"THRESHOLD_USED": found.threshold}


def _flood_fields(job: Job, mapped: MappedSurvey) -> FloodFields:
    from ..core.review.screening import FloodFields, read_flood_fields

    if mapped.centerline is None:
        return FloodFields()
    headers = {name.lower(): job.text(f"{name}_FIELD") for name in _FLOOD}
    return read_flood_fields(mapped.centerline.table, headers, job.read_options(), job.progress)


def _write_layers(job: Job, found: Assessment, crs: Any) -> None:
    from ..core.sections.cutting.tables import section_rows
    from .support.reading.geometry import to_qgis

    kinds = QgsWkbTypes.Type
    reaches = Rows(found.reaches, [*map(to_qgis, found.outlines)], kinds.MultiPolygon, crs)
    job.write("OUTPUT", reaches, review_layers.style_reaches)
    job.write("DESIGN_VALUES", Rows(found.design))
    points = review_layers.point_rows(found.suggested, found.plan.points, crs)
    job.write("SUGGESTED", points, review_layers.style_plan)
    if found.seepage is not None:
        job.write("SEEPAGE", Rows(found.seepage.columns()))
    if found.sections:
        columns, shapes = section_rows(found.sections, found.review.survey.site)
        polygons = [QgsGeometry() if shape is None else to_qgis(shape) for shape in shapes]
        job.write("CUT_SECTIONS", Rows(columns, polygons, kinds.MultiPolygon), style_sections)
        lines = Rows(found.lines, [to_qgis(s.line) for s in found.sections], kinds.LineString, crs)
        job.write("LINES", lines, review_layers.style_section_lines)


def _write_check(job: Job, seepage: Seepage, progress: Progress) -> None:
    from ..core.reports.seepage.export import export_sections
    from ..core.reports.seepage.report import seepage_report

    if job.given("EXPORT"):
        export_sections(seepage, job.folder("EXPORT"), progress.part(0, 0.2))
    if job.given("REPORT"):
        seepage_report(seepage, progress.part(0.2, 1), job.partial_inputs).write(job.file("REPORT"))


def _files(job: Job) -> tuple[Path | None, Path | None, Path | None]:
    """Where to write the PDF, its appendix and the project, of those that are wanted.

    A run that skips the PDF to save time gets no appendix either, unless that has a path.
    """
    wanted = set(filter(job.given, ("PDF", "APPENDIX", "PROJECT")))
    if "PDF" not in wanted and job.parameters.get("APPENDIX") == QgsProcessing.TEMPORARY_OUTPUT:
        wanted.discard("APPENDIX")
    pdf, appendix, project = (
        job.file(name) if name in wanted else None for name in ("PDF", "APPENDIX", "PROJECT")
    )
    if project is not None and project.suffix.lower() != ".qgz":
        raise InputError(tr("Give PROJECT a name that ends in .qgz."))
    return pdf, appendix, project


def _inputs(job: Job, mapped: MappedSurvey, found: Assessment) -> dict[str, object]:
    """What repeats the run. The parameters of a step count only if it was taken."""
    inputs, quiet = describe_inputs(job, mapped), copy(job)
    quiet.progress = replace(SILENT, is_cancelled=job.progress.is_cancelled)
    for name in filter(job.given, _TABLES):
        inputs[name] = quiet.source(name, keep_invalid=True).table.name
    if (dem := job.raster("DEM")) is not None:
        inputs["DEM"] = dem.name()
    for each in CHECK if found.seepage is None else () if found.sections else CUTTING:
        inputs.pop(each.name, None)
    return inputs


def _dossier(job: Job, mapped: MappedSurvey, found: Assessment, sheets: list[Reach]) -> Dossier:
    from ..core.formats.tables.columns import read_columns
    from ..core.methods.common.columns import COLUMNS
    from .printing.dossier.contents import Dossier

    parsed = read_columns(mapped.tests.table, [COLUMNS["method"]], job.read_options())
    return Dossier(
        found.review,
        found.plan,
        found.soils,
        [own or stated for own, stated in zip(mapped.survey.tests.method, parsed.texts["method"])],
        job.text("TITLE").strip() or tr("Embankment review"),
        crs_name(mapped.crs) if mapped.crs.isValid() else "",
        _inputs(job, mapped, found),
        sheets,
        seepage=found.seepage,
        priorities=found.priorities,
        warnings=found.warnings,
        partial_inputs=job.partial_inputs,
    )

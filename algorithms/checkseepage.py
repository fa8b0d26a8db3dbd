"""An indicative seepage check of levee sections."""

from __future__ import annotations

from ..core.i18n import language, mark
from ..core.parameters.seepage import CHECK_SEEPAGE
from .support.base import KfsAlgorithm
from .support.job import Job
from .support.reading.seepage_inputs import run_seepage
from .support.writing.sinks import Rows


class CheckSeepage(KfsAlgorithm):
    key = "checkseepage"
    title = mark("Check seepage through sections")
    group_key = "mapping"
    declared = CHECK_SEEPAGE
    paragraphs = (
        mark(
            "Solves saturated and unsaturated flow through each levee section, and checks the "
            "local gradients at the landside toe, the uplift of tight beds and the sliding of "
            "both slopes. It gives the river level at which the first limit is reached, the "
            "probability of exceeding each limit, and the input that governs."
        ),
        mark(
            "Sections are polygons in offset and elevation, in metres, with the river on the "
            "left: one polygon a soil, with the fields 'section', 'layer' and 'k' (m/s). Cut "
            "them from borings, or draw them. The levee and its cover are found by shape and "
            "soil, whatever their names."
        ),
        mark(
            "Levels are elevations. A section's own 'river_level' and 'land_level' win over those "
            "given here. A hydrograph has the columns 'time (h)', 'level (m)' and 'rain (mm/h)'; "
            "it is raised or lowered to peak at the river level, if there is one."
        ),
        mark(
            "The check is indicative. Its flow and slopes are verified, but not validated on a "
            "levee. It shows no reach to be safe, and gives no verdict without foundation data."
        ),
    )

    def execute(self, job: Job) -> None:
        from ..core.reports.seepage.export import export_sections
        from ..core.reports.seepage.report import seepage_report
        from ..core.reports.seepage.wording import summary_rows
        from .support.reading.geometry import read_shapes

        source, code = job.source("INPUT", keep_invalid=True), job.choice("LANGUAGE")
        shapes = read_shapes(source, source.crs)
        with language(None if code == "auto" else code):
            seepage = run_seepage(job, source.table, shapes, job.progress.part(0, 0.7))
            for topic, text in summary_rows(seepage):
                job.progress.info(f"{topic}: {text}")
            job.write("OUTPUT", Rows(seepage.columns()))
            if job.given("EXPORT"):
                export_sections(seepage, job.folder("EXPORT"), job.progress.part(0.7, 0.75))
            if job.given("REPORT"):
                page = seepage_report(seepage, job.progress.part(0.75, 1), job.partial_inputs)
                page.write(job.file("REPORT"))

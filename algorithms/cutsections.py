"""A cross-section for each reach."""

from __future__ import annotations

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsFillSymbol,
    QgsGeometry,
    QgsLineSymbol,
    QgsPalLayerSettings,
    QgsRendererCategory,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ..core.i18n import mark, tr
from ..core.parameters.sections import CUT_SECTIONS
from ..core.sections.cutting.settings import SectionSettings
from .support.base import KfsAlgorithm
from .support.job import Job
from .support.reading.map_inputs import read_survey
from .support.writing.review_layers import label_settings, set_labels
from .support.writing.sinks import Rows


class CutSections(KfsAlgorithm):
    key = "cutsections"
    title = mark("Cut a cross-section for each reach")
    group_key = "mapping"
    declared = CUT_SECTIONS
    paragraphs = (
        mark(
            "Makes the cross-sections for the seepage check. Each reach is screened, and cut "
            "where it is weakest. It gets a further section where a cover thins out to bare "
            "ground, or where its fill is clearly more permeable somewhere else."
        ),
        mark(
            "The surface comes from surveyed profiles (station, offset, elevation), or else from "
            "a DEM, or else from a typical shape at the borings' levels. The strata are those of "
            "the nearest log, and the fill is divided into the map's zones. K and its uncertainty "
            "come from the map and the tests, and the soil curves from the table of soil curves. "
            "Without logs a section has only its fill, which is checked for sliding alone."
        ),
        mark(
            "The sections are ordinary polygons in offset and elevation, with the river on the "
            "left and no CRS. Look at them before you check them, and correct any toe, layer or "
            "value. The fields source, curve_source and shape_source say what is measured and "
            "what is assumed, and warning says what is in doubt."
        ),
    )

    def execute(self, job: Job) -> None:
        from ..core.sections.cutting.cut import cut_sections
        from ..core.sections.cutting.tables import line_columns, section_rows
        from ..core.soil.soils import read_soils
        from .support.reading.dem import read_dem
        from .support.reading.geometry import to_qgis

        settings = job.settings(SectionSettings)
        soils, profiles = job.optional_source("SOILS"), job.optional_source("PROFILES")
        mapped = read_survey(job, 0.4)
        sections = cut_sections(
            mapped.survey,
            settings,
            read_dem(job, "DEM", mapped.crs),
            None if profiles is None else profiles.table,
            None if soils is None else read_soils(soils.table),
            job.read_options(),
            job.progress.part(0.4, 1.0),
        )
        site, kinds = mapped.survey.site, QgsWkbTypes.Type
        columns, shapes = section_rows(sections, site)
        polygons = [QgsGeometry() if shape is None else to_qgis(shape) for shape in shapes]
        job.write("OUTPUT", Rows(columns, polygons, kinds.MultiPolygon), style_sections)
        lines = [to_qgis(section.line) for section in sections]
        rows = Rows(line_columns(sections, site), lines, kinds.LineString, mapped.crs)
        job.write("LINES", rows, style_lines)


def style_sections(layer: QgsVectorLayer) -> None:
    """By layer, and half clear, since all sections lie on top of one another."""
    from ..core.ground.layers import LAYER_COLOURS, layer_label

    def category(name: str, colour: str, label: str) -> QgsRendererCategory:
        symbol = QgsFillSymbol.createSimple({"color": colour, "outline_color": "#4d4d4d"})
        symbol.setOpacity(0.7)
        return QgsRendererCategory(name, symbol, label)

    known = [category(name, colour, layer_label(name)) for name, colour in LAYER_COLOURS.items()]
    others = category("", "#ffffff", tr("Other layers"))
    layer.setRenderer(QgsCategorizedSymbolRenderer("layer", [*known, others]))


def style_lines(layer: QgsVectorLayer) -> None:
    symbol = QgsLineSymbol.createSimple({"line_color": "#1a1a1a", "line_width": "0.5"})
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))
    settings = label_settings("section", 8)
    settings.placement = QgsPalLayerSettings.Placement.Line
    set_labels(layer, settings)

"""One section with its flow, solved afresh whenever it or the flood changes."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from html import escape
from typing import Any

from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QWidget

from ...algorithms.support.reading.geometry import read_shapes
from ...core.checks.check import check_section
from ...core.checks.results import EXCEEDED, SectionCheck
from ...core.errors import InputError, KfsError
from ...core.flow.seepage.loads import read_hydrograph
from ...core.flow.seepage.settings import SeepageSettings
from ...core.formats.tables.columns import DEFAULT_OPTIONS, Column, read_columns
from ...core.i18n import tr
from ...core.reports.seepage.section import section_figure
from ...core.reports.seepage.wording import assumptions, load_rows, result_rows
from ...core.sections.reading import Section, read_sections
from ..entry_tab.map_tools import ClickTool, Marker
from ..running.background import Preview, Work
from ..store import options
from ..store.positions import Frame, Point
from ..store.project import SurveyProject
from ..widgets.controls import Choice, Notice, Text, button, row, scrolling, stack, tool
from ..widgets.figure_view import PAGE_DPI, FigureView

_INCHES = 4.4
_REACH = [Column(name, name) for name in ("sta_from", "sta_to")]


@dataclass(frozen=True)
class _Listed:
    section: Section
    #: The stations of the reach that it stands for; its own, if the layer does not say.
    start: float
    end: float

    @property
    def key(self) -> str:
        return f"{self.section.levee}\n{self.section.name}"

    def distance(self, station: float) -> float:
        return max(self.start - station, station - self.end, 0.0)


class SectionView(QWidget):
    def __init__(self, project: SurveyProject, canvas: QgsMapCanvas) -> None:
        super().__init__()
        self._project, self._canvas = project, canvas
        self._listed: list[_Listed] = []
        self.check: SectionCheck | None = None
        self.sections, self.figure = Choice(), FigureView(PAGE_DPI)
        self.pick = button(tr("Click a reach"), lambda: self.tool.toggle(), "mActionSelect")
        self.tool, self.marker = ClickTool(canvas, self.pick, self._clicked), Marker(canvas)
        self.enlarge = tool(
            "mActionZoomFullExtent", tr("Enlarge"), lambda: self.figure.enlarge(tr("Section"))
        )
        self.verdict, self.message, self.details = Notice(), Notice(), Text()
        self.details.setTextFormat(Qt.TextFormat.RichText)
        body = scrolling(self.verdict, self.figure, self.message, self.details)
        stack(self, row(self.sections, self.pick, self.enlarge), body, margin=3).setStretch(1, 1)
        self.sections.setAccessibleName(tr("Section"))
        self.preview = Preview(self, tr("Solving the section"), self._prepare)
        self.sections.on_choice(lambda _: self.preview.invalidate())
        self.preview.outdated.connect(lambda: self.verdict.say(tr("Solving the section…"), "info"))
        self.preview.done.connect(self._show)
        self.preview.follow(project, "seepage/")

    def close_tools(self) -> None:
        self.tool.close()
        self.marker.close()

    def showEvent(self, _event: Any) -> None:
        self.preview.update()
        self._mark()

    def hideEvent(self, _event: Any) -> None:
        if not self.preview.is_closed:
            self.tool.release()
            self.marker.show(None, self._project.qgis.crs())

    def _clicked(self, point: Point) -> None:
        """The tool stays on, so that the user can click along the levee."""
        self.tool.toggle()
        with suppress(KfsError):
            frame = Frame.of(self._project)
            if frame is None:
                return
            index, station, _ = frame.locate(point, self._canvas.mapSettings().destinationCrs())
            names = ("", frame.levees[index].name)
            own = [e for e in self._listed if e.section.levee in names and not math.isnan(e.start)]
            if own:
                nearest = min(own, key=lambda each: each.distance(station))
                self.sections.setCurrentIndex(self.sections.findData(nearest.key))
                self.preview.invalidate()

    def _prepare(self) -> Work:
        project, self._listed = self._project, []
        source, flood = project.filled("sections"), project.filled("hydrograph")
        if source is not None:
            self._list(source)
        several = len({each.section.levee for each in self._listed}) > 1
        titles = (f"{e.section.levee * several} {e.section.name}".strip() for e in self._listed)
        self.sections.fill(zip((e.key for e in self._listed), titles), self.sections.currentData())
        if not self._listed:
            raise InputError(tr("There are no sections yet. Press “Cut the sections”."))
        section = self._listed[self.sections.currentIndex()].section
        settings = SeepageSettings(**options.read_options(project, options.FLOOD))
        if flood is None:
            return lambda progress: check_section(section, settings, None, progress)
        # Each realisation of a flood takes as long as a whole steady check.
        hydrograph = read_hydrograph(flood.table, None, DEFAULT_OPTIONS)
        once = replace(settings, realisations=0)
        return lambda progress: check_section(section, once, hydrograph, progress)

    def _list(self, source: Any) -> None:
        sections = read_sections(source.table, read_shapes(source, source.crs), {}, DEFAULT_OPTIONS)
        texts = [Column("section", "section", "id"), Column("levee", "levee", "text")]
        parsed = read_columns(source.table, [*texts, *_REACH])
        keys = zip(parsed.texts["levee"], parsed.labels["section"])
        reaches = dict(zip(keys, zip(*(parsed.numbers[column.name] for column in _REACH))))
        for section in sections:
            start, end = reaches.get((section.levee, section.name), (math.nan, math.nan))
            ends = (section.station,) * 2 if math.isnan(start + end) else (start, end)
            self._listed.append(_Listed(section, *ends))

    def _show(self, check: SectionCheck | None, error: str) -> None:
        self.check = check
        self._mark()
        self.enlarge.setEnabled(check is not None)
        self.figure.show_figure(partial(section_figure, check, height=_INCHES) if check else None)
        if check is None:
            self.verdict.say(options.in_words(error), "info")
            self.message.say()
            self.details.clear()
            return
        (label, verdict), *rows = (*result_rows(check), *load_rows(check))
        self.verdict.say(f"{label}: {verdict}", "error" if check.verdict == EXCEEDED else "info")
        self.message.say(options.in_words(check.message), "error" if check.error else "warning")
        lines = [f"<b>{escape(name)}</b>: {escape(text)}" for name, text in rows]
        lines += map(escape, assumptions(check))
        self.details.setText("".join(f'<p style="margin: 3px 0">{line}</p>' for line in lines))

    def _mark(self) -> None:
        """A ring on the map, where the section was cut."""
        point, crs = None, self._project.qgis.crs()
        with suppress(KfsError, ValueError):
            if self.check is not None and self.isVisible() and (frame := Frame.of(self._project)):
                names = [levee.name for levee in frame.levees]
                index = names.index(self.check.levee) if self.check.levee else 0
                point, crs = frame.point(index, self.check.station, 0.0, frame.crs), frame.crs
        self.marker.show(point, crs)

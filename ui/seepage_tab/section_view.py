"""One section with its flow, solved afresh whenever it, the flood or what is tried changes."""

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

from ...core.checks.check import check_section
from ...core.checks.results import SectionCheck
from ...core.errors import InputError, KfsError
from ...core.flow.seepage.loads import read_hydrograph
from ...core.flow.seepage.settings import SeepageSettings
from ...core.formats.tables.columns import DEFAULT_OPTIONS
from ...core.i18n import joined, tr, worded
from ...core.progress import Progress
from ...core.reports.seepage.assumed import assumptions
from ...core.reports.seepage.section import section_figure
from ...core.reports.seepage.wording import load_rows, result_rows
from ...core.sections.changes import SHAPE, Row
from ...core.sections.edits import Drawing
from ...core.sections.measures import Standing
from ...core.sections.reading import Section, read_sections
from ...core.sections.trials import trials
from ..entry_tab.map_tools import ClickTool, Marker
from ..running.background import Preview, Work
from ..store import options
from ..store.messages import in_words
from ..store.positions import Frame, Point
from ..store.project import SurveyProject
from ..widgets.controls import Choice, Notice, Text, button, row, scrolling, stack, tool
from ..widgets.figure_view import PAGE_DPI, FigureView
from .comparison import comparison_html
from .keeping import Keeping
from .listing import Listed, list_sections
from .what_if import WhatIf

_INCHES = 3.6


@dataclass(frozen=True, eq=False)
class _Solved:
    listed: Listed
    #: The section's rows and the flood, to tell whether `check` still holds.
    inputs: object
    check: SectionCheck
    #: The rows that "What if" made and their check, or why it made none.
    tried: list[Row] | None = None
    trial: SectionCheck | None = None
    problem: str = ""

    @property
    def after(self) -> SectionCheck | None:
        """With a changed soil, or else with the measures that are kept and the one tried."""
        return self.trial or self.check.proposed


class SectionView(QWidget):
    def __init__(self, project: SurveyProject, canvas: QgsMapCanvas) -> None:
        super().__init__()
        self._project, self._canvas = project, canvas
        self._listed: list[Listed] = []
        self._solved: _Solved | None = None
        #: Until the user chooses one, the section of the first priority is shown.
        self._chosen = ""
        self.sections, self.figure, self.what_if = Choice(), FigureView(PAGE_DPI), WhatIf()
        self.pick = tool("mActionSelect", tr("Click a reach"), lambda: self.tool.toggle())
        self.tool, self.marker = ClickTool(canvas, self.pick, self._clicked), Marker(canvas)
        self.enlarge = tool(
            "mActionZoomFullExtent", tr("Enlarge"), lambda: self.figure.enlarge(tr("Section"))
        )
        self.notice, self.message, self.table, self.details = Notice(), Notice(), Text(), Text()
        self.keeping = Keeping(project, self.notice)
        self.keep = button("", self._keep, "mActionFileSave")
        for label in (self.table, self.details):
            label.setTextFormat(Qt.TextFormat.RichText)
        body = scrolling(
            *(self.table, self.what_if, self.notice, self.keep),
            *(self.figure, self.message, self.details),
        )
        top = row(self.sections, self.pick, self.keeping, self.enlarge)
        stack(self, top, body, margin=3).setStretch(1, 1)
        self.sections.setAccessibleName(tr("Section"))
        self.keep.hide()
        self.preview = Preview(self, tr("Solving the section"), self._prepare)
        self.sections.on_choice(self._choose)
        self.what_if.changed.connect(self.preview.invalidate)
        self.preview.outdated.connect(self._wait)
        self.preview.done.connect(self._show)
        self.preview.follow(project, "seepage/", "review/report_unit")
        project.layers_changed.connect(self.preview.invalidate)

    @property
    def check(self) -> SectionCheck | None:
        """Of the levee that stands."""
        return None if self._solved is None else self._solved.check

    @property
    def after(self) -> SectionCheck | None:
        return None if self._solved is None else self._solved.after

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

    def _choose(self, key: str) -> None:
        self._chosen = key
        self.preview.invalidate()

    def _clicked(self, point: Point) -> None:
        """The tool stays on, so that the user can click along the levee."""
        self.tool.toggle()
        with suppress(KfsError):
            frame = Frame.of(self._project)
            if frame is None:
                return
            index, station, _ = frame.locate(point, self._canvas.mapSettings().destinationCrs())
            names = ("", frame.levees[index].name)
            own = [e for e in self._listed if e.key[0] in names and not math.isnan(e.span[0])]
            own = [e for e in own if e.cut or not e.left_out]
            if own:
                self._choose(_name(min(own, key=lambda each: each.distance(station))))

    def _prepare(self) -> Work:
        project, self._listed = self._project, []
        try:
            self._listed = list_sections(project)
        finally:
            several = len({each.key[0] for each in self._listed}) > 1
            self.sections.fill(((_name(e), e.title(several)) for e in self._listed), self._chosen)
        if not self._listed:
            raise InputError(tr("Give a river level, and press “Check seepage”."))
        listed, flood = self._listed[self.sections.currentIndex()], project.filled("hydrograph")
        self.keeping.follow(listed)
        if listed.left_out and not listed.cut:
            raise InputError(worded(listed.left_out))
        settings = SeepageSettings(**options.read_options(project, options.FLOOD))
        hydrograph = None if flood is None else read_hydrograph(flood.table, None, DEFAULT_OPTIONS)
        inputs = _content(listed.rows), settings, flood and flood.table.cells
        known = self._solved.check if self._solved and self._solved.inputs == inputs else None
        tried, problem = None, ""
        if self._solved is not None and _content(self._solved.listed.rows) == inputs[0]:
            try:
                tried = self.what_if.rows()
            except InputError as error:
                problem = str(error)
        if tried is not None and _content(tried) == inputs[0]:
            tried = None

        is_measure = self.what_if.trial is not None and self.what_if.trial.is_measure

        def work(progress: Progress) -> _Solved:
            check = known or check_section(_read(listed.rows), settings, hydrograph, progress)
            trial = None
            if tried:
                section = _read(tried)
                own = section.proposed if is_measure else replace(section, proposed=None)
                trial = check_section(own or section, settings, hydrograph, progress)
            return _Solved(listed, inputs, check, tried, trial, problem)

        return work

    def _wait(self) -> None:
        self.notice.say(tr("Solving the section…"), "info")
        for widget in (self.keep, self.table):
            widget.setEnabled(False)

    def _show(self, solved: _Solved | None, error: str) -> None:
        before, self._solved = self._solved, solved
        self._mark()
        self.enlarge.setEnabled(solved is not None)
        self.table.setEnabled(True)
        if solved is None:
            self.notice.say(in_words(error), "info")
            self.figure.show_figure(None)
            self.what_if.offer([])
            self.message.say()
            for widget in (self.table, self.details, self.keep):
                widget.hide()
            return
        unit = options.k_unit(self._project).name
        is_same = before is not None and _content(before.listed.rows) == _content(
            solved.listed.rows
        )
        if not is_same or unit != self.what_if.unit:
            model = solved.check.model
            found = (
                trials(solved.listed.rows, Standing(model.outline, model.soils)) if model else []
            )
            self.what_if.offer(found, unit)
        self._show_figures(solved, unit)

    def _show_figures(self, solved: _Solved, unit: str) -> None:
        check, after, trial = solved.check, solved.after, self.what_if.trial
        problem = check.error or solved.problem or (after.error if after else "")
        after = None if problem else after
        left_out = [] if solved.tried else filter(None, (each.left_out for each in self._listed))
        self.notice.say(in_words(worded(problem or joined(left_out))))
        is_change = solved.tried is not None and trial is not None and not trial.is_measure
        titles = [tr("As it stands"), tr("Changed") if is_change else tr("Proposed")]
        checks = [check, after] if after else [check]
        self.table.setText(comparison_html(checks, titles[: len(checks)]))
        self.table.setVisible(any(each.is_checked for each in checks))
        self.keep.setText(tr("Keep as a correction") if is_change else tr("Keep as proposed"))
        self.keep.setVisible(after is not None and solved.tried is not None)
        self.keep.setEnabled(True)
        shown = checks[-1]
        self.figure.show_figure(partial(section_figure, shown, height=_INCHES, unit=unit))
        doubts = dict.fromkeys(map(worded, (*check.warnings, *shown.warnings, *shown.remarks)))
        self.message.say(in_words("\n".join(doubts)), "warning")
        rows = (*result_rows(check), *load_rows(check))
        lines = [f"<b>{escape(name)}</b>: {escape(text)}" for name, text in rows]
        lines += map(escape, assumptions(check))
        if after is not None:
            lines.insert(0, f"<b><u>{escape(titles[0])}</u></b>")
        self.details.setText("".join(f'<p style="margin: 3px 0">{line}</p>' for line in lines))
        self.details.show()

    def _keep(self) -> None:
        solved, trial = self._solved, self.what_if.trial
        if solved is not None and solved.tried is not None and trial is not None:
            self._chosen = _name(solved.listed)
            self.keeping.keep(solved.listed, solved.tried, trial.is_measure)

    def _mark(self) -> None:
        """A ring on the map, where the section was cut."""
        point, crs = None, self._project.qgis.crs()
        with suppress(KfsError, ValueError):
            if self.check is not None and self.isVisible() and (frame := Frame.of(self._project)):
                names = [levee.name for levee in frame.levees]
                index = names.index(self.check.levee) if self.check.levee else 0
                point, crs = frame.point(index, self.check.station, 0.0, frame.crs), frame.crs
        self.marker.show(point, crs)


def _name(listed: Listed) -> str:
    return "\n".join(listed.key)


def _content(rows: list[Row]) -> list[dict[str, Any]]:
    """Rows that can be compared."""
    return [{**row, SHAPE: row[SHAPE] and row[SHAPE].wkb} for row in rows]


def _read(rows: list[Row]) -> Section:
    return read_sections(*Drawing.of(rows), {}, DEFAULT_OPTIONS)[0]

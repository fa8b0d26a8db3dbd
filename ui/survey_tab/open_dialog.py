"""The dialog that shows how a file was read, and takes corrections before it becomes a survey."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import QgsProject, QgsVectorLayer
from qgis.gui import QgsProjectionSelectionWidget
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QDialog,
    QDialogButtonBox,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from ...algorithms.support.parameters import crs_name
from ...algorithms.support.reading.geometry import read_points
from ...algorithms.support.reading.sources import Source
from ...core.errors import InputError, KfsError
from ...core.formats.cells.units import unit_names
from ...core.formats.tables.account import ORIGINS, ColumnAccount
from ...core.formats.tables.columns import ReadOptions, read_columns
from ...core.i18n import tr
from ...core.methods.common.analysis import analyse
from ...core.methods.common.columns import TEST_COLUMNS
from ...core.methods.common.tables import options_for_tests
from ..running.background import waiting
from ..store.layers import read_layer
from ..store.messages import in_words
from ..store.preferences import profile_folder
from ..store.survey_file import create_survey, free_path
from ..widgets.controls import Choice, Form, Notice, Text, plain_tip, scrolling, stack, tool
from ..widgets.option_form import ask_for_layer, fits_role, open_layer
from .crs_guess import NEAR, Surroundings
from .opened_files import BORING_SUFFIXES, open_files
from .opened_table import MEANINGS, TableReading

_LINE_SUFFIXES = (".shp", ".gpkg", ".geojson", ".json", ".kml", ".gml", ".dxf", ".fgb", ".tab")


def file_filter(table_suffixes: Sequence[str]) -> str:
    patterns = " ".join(
        f"*{s} *{s.upper()}" for s in (*table_suffixes, *BORING_SUFFIXES, *_LINE_SUFFIXES)
    )
    return f"{tr('Tables, borings and centrelines')} ({patterns});;{tr('All files')} (*)"


class OpenDialog(QDialog):
    """`paths` may hold a centreline and distance posts beside the tests."""

    def __init__(self, parent: QWidget, paths: Sequence[Path]) -> None:
        lines = {path: _line_in(path) for path in paths if len(paths) > 1}
        others = [path for path in paths if lines.get(path) is None] or paths
        posts = {path: found for path in others if len(others) > 1 and (found := _posts_in(path))}
        posts = posts if len(posts) == 1 else {}
        self._paths = [path for path in others if path not in posts]
        self._posts = next(iter(posts.values()), None)
        with waiting(parent, tr("Reading the file")) as progress:
            opened = open_files(self._paths, progress, Crs())
        super().__init__(parent)
        self.opened, self.reading, self._guessed = opened, TableReading([]), ""
        layers = QgsProject.instance().mapLayers().values()
        present = [v for v in layers if isinstance(v, QgsVectorLayer) and _has_lines(v)]
        chosen = [line for line in lines.values() if line is not None]
        self._lines = [*chosen, *present]
        self.setWindowTitle(opened.path.name)
        self.resize(820, 580 if opened.table else 380)
        self.columns, self.notice, self.warnings = QTableWidget(0, 5), Notice(), Notice()
        self.sheet, self.line, self.crs = Choice(), Choice(), QgsProjectionSelectionWidget()
        self.crs.setOptionVisible(QgsProjectionSelectionWidget.CrsOption.CrsNotSet, True)
        self.browse = tool("mActionFileOpen", tr("Open a file…"), self._browse)
        kinds = QDialogButtonBox.StandardButton
        self.buttons = QDialogButtonBox(kinds.Ok | kinds.Cancel)
        self.ok = self.buttons.button(kinds.Ok)
        self._lay_out()
        self._fill_lines(0 if chosen or len(present) == 1 else -1)
        self.sheet.on_choice(self._reopen)
        self.line.on_choice(lambda _: self._follow_line())
        self.crs.crsChanged.connect(lambda _: self._follow_crs())
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self._follow_line()

    @property
    def target(self) -> Path:
        path = self.opened.path
        folder = path.parent if os.access(path.parent, os.W_OK) else profile_folder()
        return free_path(folder, path.stem)

    @property
    def k_unit(self) -> str:
        """That of the table's conductivities, if it states one."""
        return next(
            (c.unit for c in self.reading.columns if c.name == "k" and c.origin != "default"), ""
        )

    def create(self) -> Path:
        sources = {**self.opened.sources, "tests": self._tests}
        sources.update(centerline=self._centerline, posts=self._posts)
        found = {role: source for role, source in sources.items() if source is not None}
        return create_survey(self.target, found["tests"].crs, found)

    @property
    def _tests(self) -> Source | None:
        return self.reading.source if self.opened.table else self.opened.sources["tests"]

    @property
    def _centerline(self) -> Source | None:
        index = self.line.currentData()
        return None if index < 0 else read_layer(self._lines[index])

    def _lay_out(self) -> None:
        opened, form = self.opened, Form()
        form.grid.setColumnStretch(0, 1)
        if len(opened.sheets) > 1:
            self.sheet.fill(zip(opened.sheets, opened.sheets), opened.sheet)
            form.add(tr("Sheet"), self.sheet)
        form.add(tr("Levee centreline"), self.line, self.browse)
        if opened.needs_crs:
            form.add(tr("CRS of the coordinates"), self.crs)
        titles = (tr("Column"), tr("Read as"), tr("Unit"), tr("First values"), tr("Understood as"))
        self.columns.setHorizontalHeaderLabels(titles)
        self.columns.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.columns.setTabKeyNavigation(False)
        self.columns.verticalHeader().hide()
        self.columns.horizontalHeader().setStretchLastSection(True)
        where = Text(
            tr("A copy becomes the survey {path}. Your files are not changed.", path=self.target)
        )
        parts = (form, self.columns, scrolling(self.notice, self.warnings), where, self.buttons)
        layout = stack(self, *parts, margin=8)
        layout.setStretch(1, 2)
        layout.setStretch(2, 1)
        self.columns.setVisible(opened.table is not None)

    def _fill_lines(self, current: int) -> None:
        names = enumerate(layer.name() for layer in self._lines)
        self.line.fill([(-1, tr("(none yet)")), *names], current)

    def _browse(self) -> None:
        try:
            layer = ask_for_layer(self, str(self.opened.path.parent), "centerline")
        except InputError as error:
            self.notice.say(str(error))
            return
        if layer is not None:
            self._lines.append(layer)
            self._fill_lines(len(self._lines) - 1)
            self._follow_line()

    def _reopen(self, sheet: str = "") -> None:
        try:
            with waiting(self, tr("Reading the file")) as progress:
                self.opened = open_files(self._paths, progress, self.crs.crs(), sheet)
        except KfsError as error:
            self.notice.say(str(error))
            self.ok.setEnabled(False)
        else:
            self._follow_line() if sheet else self._show()

    def _follow_crs(self) -> None:
        self._guessed = ""
        self._show() if self.opened.table else self._reopen()

    def _follow_line(self) -> None:
        """Propose the CRS, and the order of the axes, that put the tests beside the line."""
        self._show()
        tests, table = self._tests, self.opened.table
        with suppress(InputError):
            line = self._centerline
            if line is None or tests is None or not self.opened.needs_crs:
                return
            if not _has_places(tests):
                self.crs.setCrs(line.crs)
                return
            known = [tests.crs, QgsProject.instance().crs()]
            points = read_points(tests, tests.crs)
            guess = None if tests.crs.isGeographic() else Surroundings(line).guess(points, known)
            if guess is None or guess == (tests.crs, False) or (guess[1] and table is None):
                return
            if guess[1] and table is not None:
                table.swap_axes(self.reading)
            self.crs.setCrs(guess[0])
            self._guessed = tr(
                "Check the CRS and the axes: {crs} puts the tests beside the centreline.",
                crs=crs_name(guess[0]),
            )
            self._show()

    def _correct(self, index: int, name: str, unit: str = "") -> None:
        if self.opened.table is not None:
            self.opened.table.correct(self.reading, index, name, unit)
            self._show()

    def _show(self) -> None:
        if self.opened.table is not None:
            self.reading = self.opened.table.read(self.crs.crs())
            self._show_columns()
        tests, warnings = self._tests, [*self.reading.warnings, *self.opened.warnings]
        self.ok.setEnabled(tests is not None)
        if tests is None:
            self.notice.say(self.reading.error)
        else:
            self.notice.say(f"{self._summary(tests)} {self._guessed}".strip(), "info")
            warnings = [*self._doubts(tests), *warnings]
        self.warnings.say(in_words("\n".join(warnings)), "warning")

    def _summary(self, tests: Source) -> str:
        counts = {role: len(source.table) for role, source in self.opened.sources.items()}
        parts = [tr("Tests: {count}.", count=len(tests.table))]
        if "readings" in counts:
            parts.append(tr("Readings: {count}.", count=counts["readings"]))
        if "logs" in counts:
            parts.append(tr("Logged strata: {count}.", count=counts["logs"]))
        if self._posts is not None:
            parts.append(tr("Distance posts: {count}.", count=len(self._posts.table)))
        return " ".join(parts)

    def _doubts(self, tests: Source) -> list[str]:
        doubts = []
        given = [
            t
            for t in self.reading.tests
            if t.method in ("given", "") or "readings" not in self.opened.sources
        ]
        if errors := [result for result in map(analyse, given) if result.error]:
            first = f"{errors[0].test.test_id} {errors[0].error}".strip()
            doubts.append(
                tr(
                    "Tests that give no K: {count}. The first: {first}",
                    count=len(errors),
                    first=first,
                )
            )
        if not _has_places(tests) and not any(c.name == "station" for c in self.reading.columns):
            doubts.append(
                tr("No test has a place. Say which columns hold coordinates or stations.")
            )
        try:
            line = self._centerline
            apart = line and Surroundings(line).distance(read_points(tests, tests.crs), tests.crs)
        except InputError as error:
            return [*doubts, str(error)]
        if apart and apart >= NEAR:
            doubts.append(
                tr(
                    "The tests lie far from the centreline. Check the CRS, and which column is "
                    "the easting: in Japanese surveys X is the northing."
                )
            )
        return doubts

    def _show_columns(self) -> None:
        view = self.columns
        view.setRowCount(len(self.reading.columns))
        meanings = [("", tr("(not read)")), *((n, tr(c.label)) for n, c in MEANINGS.items())]
        for index, column in enumerate(self.reading.columns):
            part = column.part_of and tr("with {column}", column=column.part_of)
            texts = {
                0: column.header,
                3: ", ".join(column.written),
                4: part or ", ".join(column.read),
            }
            for place, text in texts.items():
                view.setItem(index, place, item := QTableWidgetItem(text))
                item.setToolTip(plain_tip(text))
            if view.cellWidget(index, 1) is None:  # they stay, since one may be calling us
                view.setCellWidget(index, 1, Choice(20))
                view.setCellWidget(index, 2, Choice(13))
                view.cellWidget(index, 1).on_choice(partial(self._correct, index))
                view.cellWidget(index, 2).on_choice(partial(self._set_unit, index))
            other = [] if column.name in ("", *MEANINGS) else [(column.name, tr(column.label))]
            view.cellWidget(index, 1).fill([] if part else [*meanings, *other], column.name)
            view.cellWidget(index, 1).setEnabled(not part)
            _show_unit(view.cellWidget(index, 2), column)
        view.resizeColumnsToContents()
        for place in (0, 3):
            view.setColumnWidth(place, min(view.columnWidth(place), 190))

    def _set_unit(self, index: int, unit: str) -> None:
        self._correct(index, self.reading.columns[index].name, unit)


def _show_unit(choice: Choice, column: ColumnAccount) -> None:
    meaning = MEANINGS.get(column.name)
    dimension = meaning and meaning.unit_dimension
    names = unit_names(dimension) if dimension else []
    is_stated = column.origin in ("header", "title")
    unstated = (
        tr("{unit} (assumed)", unit=column.unit)
        if column.origin == "default"
        else tr(ORIGINS.get(column.origin, ""))
    )
    offered = [(name, name) for name in dict.fromkeys([*names, *[column.unit] * is_stated])]
    choice.fill(
        [*([] if is_stated else [("", unstated)]), *offered] if names else [],
        column.unit if is_stated else "",
    )
    choice.setEnabled(bool(names))
    choice.setToolTip(tr(ORIGINS.get(column.origin, "")))


def _has_lines(layer: QgsVectorLayer) -> bool:
    return fits_role(layer, "centerline") and layer.featureCount() != 0


def _line_in(path: Path) -> QgsVectorLayer | None:
    with suppress(InputError):
        return open_layer(path, "centerline") if path.suffix.lower() in _LINE_SUFFIXES else None
    return None


def _posts_in(path: Path) -> Source | None:
    """A GIS file's points, unless they are tests."""
    if path.suffix.lower() not in _LINE_SUFFIXES:
        return None
    with suppress(InputError):
        source = read_layer(open_layer(path, "tests"))
        options = options_for_tests(source.table, ReadOptions())
        found = read_columns(source.table, TEST_COLUMNS, options).headers
        return None if found.keys() & {"k", "k_lab", "method"} else source
    return None


def _has_places(source: Source) -> bool:
    return not all(geometry.isEmpty() for geometry in source.geometries)

"""Where a test lies: by a click, by coordinates, or by station and offset."""

from __future__ import annotations

from dataclasses import replace
from typing import Callable

from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtWidgets import QWidget

from ...core.errors import InputError, KfsError
from ...core.formats.cells.stations import METRES
from ...core.i18n import tr
from ...core.spatial.frame.station_column import read_station
from ..editing.editor import Editor
from ..store.draft import read_number
from ..store.positions import Frame, Point, transform_point
from ..widgets.controls import Choice, Edit, Form, Notice, button, row, stack
from .map_tools import ClickTool, Marker


class PlaceForm(QWidget):
    def __init__(self, editor: Editor, canvas: QgsMapCanvas) -> None:
        super().__init__()
        self._editor, self._canvas = editor, canvas
        self.frame: Frame | None = None
        self.marker = Marker(canvas)
        self.pick = button(tr("Click the map"), lambda: self.tool.toggle(), "mActionCapturePoint")
        self.tool = ClickTool(canvas, self.pick, self._clicked)
        self.east, self.north, self.station, self.offset = Edit(), Edit(), Edit(), Edit()
        self.offset.setToolTip(tr("Positive toward the land, negative toward the river"))
        self.levee, self.notice, form = Choice(2), Notice(), Form()
        form.add(tr("Place"), self.pick)
        self._axes = form.add("", row(self.east, self.north, stretch=None))
        self._along, self._levees = Form(), Form()
        self._levees.add(tr("Levee"), self.levee)
        self._along.add(tr("Station, offset (m)"), row(self.station, self.offset, stretch=None))
        self.station.setPlaceholderText(tr("station"))
        self.offset.setPlaceholderText(tr("+ is landward"))
        stack(self, form, self._levees, self._along, self.notice)
        for field in (self.east, self.north):
            field.textEdited.connect(lambda _: self._typed(self._from_coordinates))
        for signal in (self.station.textEdited, self.offset.textEdited, self.levee.activated):
            signal.connect(lambda _: self._typed(self._from_station))
        editor.opened.connect(self._show)
        editor.recalled.connect(self._show)
        editor.changed.connect(self.show_marker)

    def close_tools(self) -> None:
        self.tool.close()
        self.marker.close()

    def show_marker(self) -> None:
        is_shown = self._editor.is_active
        self.marker.show(self.point if is_shown else None, self._editor.crs)

    @property
    def point(self) -> Point | None:
        """The open test's own place, or else the one that its station in the table gives it."""
        editor, frame = self._editor, self.frame
        row = -1 if editor.row is None else editor.row
        if editor.draft.point is None and frame is not None and row in frame.placed:
            return transform_point(frame.placed[row], frame.crs, editor.crs)
        return editor.draft.point

    @property
    def why_unplaced(self) -> str:
        row = self._editor.row
        return "" if self.frame is None or row is None else self.frame.problems.get(row, "")

    def follow_centerline(self) -> None:
        try:
            self.frame = Frame.of(self._editor.project)
        except KfsError:  # the Map tab says why
            self.frame = None
        levees = self.frame.levees if self.frame else []
        self.levee.fill(enumerate(levee.name for levee in levees), self.levee.currentData())
        self._levees.setVisible(len(levees) > 1)
        self._along.setEnabled(bool(levees))
        self._along.setToolTip("" if levees else tr("Choose a centreline on the Map tab."))
        self._show()

    def _clicked(self, point: Point) -> None:
        crs = self._canvas.mapSettings().destinationCrs()
        self._typed(lambda: transform_point(point, crs, self._editor.crs))
        self._show()
        self._editor.typing.end_step()
        self.pick.setFocus()  # or Ctrl+Z would go to QGIS

    def _typed(self, read: Callable[[], Point | None]) -> None:
        editor, point = self._editor, self._editor.draft.point
        try:
            point, editor.place_problem = read() or editor.saved_point, ""
        except InputError as error:
            editor.place_problem = str(error)
        editor.edit(replace(editor.draft, point=point))
        self.notice.say(editor.place_problem)
        if read != self._from_coordinates:
            self._show_coordinates()
        if read != self._from_station:
            self._show_station()

    def _from_coordinates(self) -> Point | None:
        point = _pair(
            *(read_number(e.text(), e.placeholderText()) for e in (self.east, self.north))
        )
        if (
            point
            and self._editor.crs.isGeographic()
            and (abs(point[0]) > 360 or abs(point[1]) > 90)
        ):
            raise InputError(tr("This layer is in degrees: longitude first, then latitude."))
        return point

    def _from_station(self) -> Point | None:
        if self.frame is None:
            return None
        text = self.station.text().strip()
        station = (
            read_station(text, self.frame.interval or self._shown_interval()) if text else None
        )
        pair = _pair(station, read_number(self.offset.text(), tr("Offset"), "length"))
        return pair and self.frame.point(self.levee.currentData(), *pair, self._editor.crs)

    def _shown_interval(self) -> float | None:
        """A station that is typed as the form shows them means what it does there."""
        notation = self.frame.levees[0].notation if self.frame else METRES
        return {"plus": 100.0, "km_plus": 1000.0, "number": notation.interval}.get(notation.style)

    def _show(self) -> None:
        is_degrees = self._editor.crs.isGeographic()
        self._axes.setText(tr("Longitude, latitude") if is_degrees else tr("Easting, northing"))
        self._axes.setToolTip(self._editor.crs.authid())
        self.east.setPlaceholderText(tr("longitude") if is_degrees else tr("easting"))
        self.north.setPlaceholderText(tr("latitude") if is_degrees else tr("northing"))
        self.notice.say(self._editor.place_problem)
        if not self._editor.place_problem:
            self._show_coordinates()
            self._show_station()

    def _show_coordinates(self) -> None:
        point, digits = self.point, 7 if self._editor.crs.isGeographic() else 2
        for index, field in enumerate((self.east, self.north)):
            field.show_text(f"{point[index]:.{digits}f}" if point else "")

    def _show_station(self) -> None:
        texts, point = ["", ""], self.point
        if point is not None and self.frame is not None:
            try:
                index, *values = self.frame.locate(point, self._editor.crs)
            except InputError as error:
                self.notice.say(str(error), "warning")
            else:
                self.levee.setCurrentIndex(index)
                texts = [
                    self.frame.levees[index].label(values[0], 2),
                    f"{round(values[1], 2) + 0:.2f}",
                ]
                self._doubt(abs(values[1]))
        self.station.show_text(texts[0])
        self.offset.show_text(texts[1])

    def _doubt(self, distance: float) -> None:
        if distance > 200 and not self._editor.place_problem:
            self.notice.say(
                tr(
                    "This is {distance:,.0f} m from the centreline. Are easting and northing "
                    "swapped? In Japanese surveys X is the northing.",
                    distance=distance,
                ),
                "warning",
            )


def _pair(first: float | None, second: float | None) -> Point | None:
    if first is None and second is None:
        return None
    if first is None or second is None:
        raise InputError(tr("A place needs both numbers."))
    return first, second

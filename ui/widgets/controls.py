"""Small widgets that all pages share. None of them makes the dock wider."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QAbstractTableModel, QModelIndex, QSize, Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QDialog,
    QFrame,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QMessageBox,
    QPlainTextEdit,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QStyle,
    QTabBar,
    QTableView,
    QTabWidget,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ...core.i18n import tr

#: Background and edge. A notice brings its own text colour too, and so reads in any theme.
TINTS = {
    "info": ("#e3f0f9", "#0072b2"),
    "ok": ("#dff3ec", "#009e73"),
    "warning": ("#fdf1d3", "#e69f00"),
    "error": ("#fce4d6", "#d55e00"),
}
INK = "#1a1a1a"
_ROOT, _TEXT = QModelIndex(), Qt.ItemDataRole.DisplayRole
#: A notice has one message on each line. A long one is cut, and does not crowd out the next.
_LONGEST_MESSAGE, _MOST_MESSAGES = 700, 40
_WIDEST_DOCK = 380  # pixels
_TAB_POLICIES = (Qt.FocusPolicy.TabFocus, Qt.FocusPolicy.StrongFocus, Qt.FocusPolicy.WheelFocus)


class Text(QLabel):
    """A label that wraps, and never takes a user's text for HTML."""

    def __init__(self, text: str = "") -> None:
        super().__init__(text)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)
        self.setMinimumWidth(40)


class Notice(Text):
    """A tinted message, hidden while it has nothing to say."""

    def __init__(self) -> None:
        super().__init__()
        self.level = ""
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.hide()

    def say(self, text: str = "", level: str = "error") -> None:
        if text and level != self.level:
            self.setStyleSheet(tint(level))
        self.level = level if text else ""
        lines = text.split("\n")
        lines[_MOST_MESSAGES:] = ["…"] * (len(lines) > _MOST_MESSAGES)
        cut = (line[:_LONGEST_MESSAGE] + "…" * (len(line) > _LONGEST_MESSAGE) for line in lines)
        self.setText("\n".join(cut))
        self.setVisible(bool(text))


class Choice(QComboBox):
    """A list that the mouse wheel passes over: scrolling a page must not change a unit."""

    def __init__(self, letters: int = 8) -> None:
        super().__init__()
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(letters)
        self.setIconSize(self.iconSize() * 0)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMaxVisibleItems(20)

    def fill(self, items: Iterable[tuple[Any, str]], current: Any = None) -> None:
        """Offer (value, label) pairs. Only the user's choice emits `activated`."""
        self.clear()
        for value, label in items:
            self.addItem(label, value)
        self.setCurrentIndex(max(self.findData(current), 0))

    def on_choice(self, slot: Callable[[Any], object]) -> None:
        self.activated.connect(lambda index: slot(self.itemData(index)))

    def wheelEvent(self, event: Any) -> None:
        event.ignore()

    def showPopup(self) -> None:
        self.view().setMinimumWidth(min(self.view().sizeHintForColumn(0) + 30, 700))
        super().showPopup()


class Edit(QLineEdit):
    def __init__(self, hint: str = "") -> None:
        super().__init__()
        self.setPlaceholderText(hint)
        self.setMinimumWidth(50)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def show_text(self, text: str) -> None:
        """Unlike `setText`, it leaves the cursor alone while the user is typing this text."""
        if text != self.text().strip():
            self.setText(text)
            self.setCursorPosition(0)


class _TightBar(QTabBar):
    def tabSizeHint(self, index: int) -> QSize:
        """The text and its margins. Some styles would make each tab at least 80 pixels wide."""
        margins = self.style().pixelMetric(QStyle.PixelMetric.PM_TabBarTabHSpace, None, self)
        width = self.fontMetrics().horizontalAdvance(self.tabText(index)) + margins + 1
        return QSize(width, super().tabSizeHint(index).height())

    def minimumTabSizeHint(self, index: int) -> QSize:
        return self.tabSizeHint(index)


class Tabs(QTabWidget):
    """Tabs that are all in sight in a narrow dock."""

    def __init__(self) -> None:
        super().__init__()
        self.setTabBar(_TightBar(self))
        self.setElideMode(Qt.TextElideMode.ElideNone)
        self.setUsesScrollButtons(True)

    def minimumSizeHint(self) -> QSize:
        """With a font so large that they need more than a dock should take, they scroll."""
        bar = QSize(min(self.tabBar().sizeHint().width() + 4, _WIDEST_DOCK), 0)
        return super().minimumSizeHint().expandedTo(bar)


class Form(QWidget):
    """Rows of a label and its fields, each with room for a notice under it."""

    def __init__(self) -> None:
        super().__init__()
        self.grid = QGridLayout(self)
        self.grid.setContentsMargins(0, 0, 0, 0)
        self.grid.setSpacing(4)
        self.grid.setColumnStretch(0, 2)
        self.grid.setColumnStretch(1, 3)

    def add(self, text: str, *fields: QWidget, notice: Notice | None = None) -> Text:
        line, label = self.grid.rowCount(), Text(text)
        label.setSizePolicy(_shared_width(label))
        holder = fields[0] if len(fields) == 1 else row(*fields)
        holder.setSizePolicy(_shared_width(holder))
        fields[0].setAccessibleName(text)
        self.grid.addWidget(label, line, 0)
        self.grid.addWidget(holder, line, 1)
        if notice is not None:
            self.grid.addWidget(notice, line + 1, 0, 1, 2)
        return label


def _shared_width(widget: QWidget) -> QSizePolicy:
    """Columns split the width by their stretch alone, so that all forms line up."""
    policy = widget.sizePolicy()
    policy.setHorizontalPolicy(QSizePolicy.Policy.Ignored)
    return policy


def tint(level: str) -> str:
    background, edge = TINTS[level]
    return (
        f"QLabel {{ color: {INK}; background: {background}; border: none; "
        f"border-left: 3px solid {edge}; padding: 3px; }}"
    )


def heading(text: str) -> Text:
    label = Text(text)
    label.setStyleSheet("QLabel { font-weight: bold; padding-top: 4px; }")
    return label


def button(text: str, slot: Callable[[], object], icon: str = "") -> QPushButton:
    """`icon` names one of QGIS's own."""
    made = QPushButton(text)
    if icon:
        made.setIcon(QgsApplication.getThemeIcon(f"/{icon}.svg"))
    made.clicked.connect(lambda _checked=False: slot())
    return made


def tool(icon: str, tip: str, slot: Callable[[], object]) -> QToolButton:
    made = QToolButton()
    made.setIcon(QgsApplication.getThemeIcon(f"/{icon}.svg"))
    made.setToolTip(tip)
    made.setAccessibleName(tip)
    made.clicked.connect(lambda _checked=False: slot())
    return made


def row(*widgets: QWidget, stretch: int | None = 0) -> QWidget:
    """Widgets side by side. The one with index `stretch` takes the spare width; None shares it."""
    holder = QWidget()
    layout = QHBoxLayout(holder)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(4)
    for index, widget in enumerate(widgets):
        layout.addWidget(widget, int(stretch in (None, index)))
    return holder


def stack(parent: QWidget, *widgets: QWidget, margin: int = 0) -> QVBoxLayout:
    layout = QVBoxLayout(parent)
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(4)
    for widget in widgets:
        layout.addWidget(widget)
    return layout


def column(*widgets: QWidget) -> QWidget:
    holder = QWidget()
    stack(holder, *widgets)
    return holder


def scrolling(*widgets: QWidget) -> QScrollArea:
    area, content = QScrollArea(), QWidget()
    stack(content, *widgets, margin=5).addStretch(1)
    area.setWidget(content)
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    return area


def order_tabs(parent: QWidget) -> None:
    """Make the Tab key follow the layout, whatever the order in which widgets were made."""
    stops = list(_tab_stops(parent))
    for first, second in zip(stops, stops[1:]):
        QWidget.setTabOrder(first, second)


def _tab_stops(widget: QWidget) -> Iterable[QWidget]:
    if isinstance(widget, QScrollArea):
        yield from _tab_stops(widget.widget())
    elif hasattr(widget, "tabBar"):
        yield widget.tabBar()
        for index in range(widget.count()):
            yield from _tab_stops(widget.widget(index))
    else:
        # Ordering a widget against its own focus proxy corrupts the chain in Qt 5, and crashes.
        if widget.focusPolicy() in _TAB_POLICIES and widget.focusProxy() is None:
            yield widget
        layout = widget.layout()
        for index in range(layout.count() if layout else 0):
            if (child := layout.itemAt(index).widget()) is not None:
                yield from _tab_stops(child)


def ask(parent: QWidget, question: str, *answers: str, cancel: str) -> str:
    """The answer that was clicked, or "" for `cancel`, which is also what Escape gives."""
    box = QMessageBox(QMessageBox.Icon.Question, "Kfs Mapper", question, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    buttons = {box.addButton(text, QMessageBox.ButtonRole.AcceptRole): text for text in answers}
    box.setEscapeButton(box.addButton(cancel, QMessageBox.ButtonRole.RejectRole))
    box.exec()
    answer = buttons.get(box.clickedButton(), "")
    box.deleteLater()
    return answer


class RowsModel(QAbstractTableModel):
    """A read-only table. A subclass sets `rows`, and gives `data`."""

    def __init__(self, parent: QWidget, headers: Sequence[str]) -> None:
        super().__init__(parent)
        self._headers = headers
        self.rows: Sequence[Any] = ()

    def rowCount(self, parent: QModelIndex = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: QModelIndex = _ROOT) -> int:
        return 0 if parent.isValid() else len(self._headers)

    def headerData(self, section: int, orientation: Any, role: Any = _TEXT) -> Any:
        is_title = orientation == Qt.Orientation.Horizontal and role == _TEXT
        return tr(self._headers[section]) if is_title else None


def table_view(model: Any, name: str) -> QTableView:
    """A compact table that the Tab key leaves."""
    view = QTableView()
    view.setModel(model)
    view.setAccessibleName(name)
    view.setTabKeyNavigation(False)
    view.setWordWrap(False)
    view.verticalHeader().hide()
    view.verticalHeader().setDefaultSectionSize(view.fontMetrics().height() + 6)
    view.horizontalHeader().setStretchLastSection(True)
    view.horizontalHeader().setHighlightSections(False)
    return view


def plain_tip(text: str) -> str:
    """A tooltip that wraps, and shows a user's text as text."""
    return f"<qt>{escape(text)}</qt>" if text else ""


def show_window(parent: QWidget, title: str, content: QWidget, width: int, height: int) -> QDialog:
    """For what needs more room than the dock has. The user can go on working beside it."""
    window = QDialog(parent)
    window.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    window.setWindowTitle(title)
    stack(window, content, margin=4)
    room = parent.window().size()
    window.resize(min(width, max(room.width(), 800)), min(height, max(room.height(), 500)))
    window.show()
    return window


def show_text(parent: QWidget, title: str, text: str) -> None:
    view = QPlainTextEdit(text)
    view.setReadOnly(True)
    show_window(parent, title, view, 760, 480)


def open_file(path: str | Path) -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))

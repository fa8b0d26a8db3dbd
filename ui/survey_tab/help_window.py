"""The manual that comes with the plugin, in a window that needs no network and no browser."""

from __future__ import annotations

import re
import shutil
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices, QImage, QTextCursor, QTextDocument
from qgis.PyQt.QtWidgets import QDialog, QFileDialog, QTextBrowser, QWidget

from ...core.errors import KfsError
from ...core.files import RESOURCES, atomic_path
from ...core.i18n import current_language, tr
from ..widgets.controls import Choice, Edit, Notice, button, open_file, row, stack, tool

DOCS = RESOURCES.parent / "docs"
_PICTURE_WIDTH = 820  # pixels


class _Browser(QTextBrowser):
    def __init__(self) -> None:
        super().__init__()
        self.page = DOCS
        self.setOpenLinks(False)

    def loadResource(self, kind: int, url: QUrl) -> Any:
        """Pictures lie beside their page, and shrink to fit."""
        image = QImage(str(self.page.parent / url.path()))
        if kind != QTextDocument.ResourceType.ImageResource or image.isNull():
            return None
        width = min(image.width(), _PICTURE_WIDTH)
        return image.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)


class HelpWindow(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Kfs Mapper help"))
        self.resize(_PICTURE_WIDTH + 70, 640)
        self.browser, self.pages, self.notice = _Browser(), Choice(20), Notice()
        self.search = Edit(tr("Find in this page"))
        self._visited: list[Path] = []
        self.back = tool("mActionArrowLeft", tr("Back"), self._go_back)
        self.template = button(tr("Save the spreadsheet template…"), self._save_template)
        self.template.setAutoDefault(False)
        top = row(self.back, self.pages, self.search, self.template, stretch=None)
        stack(self, top, self.notice, self.browser, margin=6).setStretch(2, 1)
        self.pages.on_choice(lambda name: self.show_page(Path(name)))
        self.search.returnPressed.connect(self._find)
        self.browser.anchorClicked.connect(self._follow)
        self.show_page(DOCS / ("tutorial-ja.md" if current_language() == "ja" else "tutorial.md"))

    def show_page(self, page: Path, anchor: str = "") -> None:
        self.browser.page = page
        self._visited.append(page)
        self.back.setEnabled(len(self._visited) > 1)
        # Qt reads Markdown from 5.14 on. Before that, the source is legible enough.
        show: Any = getattr(self.browser, "setMarkdown", self.browser.setPlainText)
        show(_read(page))
        pages = dict.fromkeys([*sorted(DOCS.glob("*.md")), page])
        self.pages.fill(((str(each), _title(each)) for each in pages), str(page))
        block = self.browser.document().begin()
        while anchor and block.isValid():
            if block.blockFormat().headingLevel() and _anchor(block.text()) == anchor:
                top = self.browser.document().documentLayout().blockBoundingRect(block).top()
                self.browser.verticalScrollBar().setValue(round(top))
                break
            block = block.next()

    def _follow(self, url: QUrl) -> None:
        target = (self.browser.page.parent / url.path()).resolve()
        if url.scheme():
            QDesktopServices.openUrl(url)
        elif not url.path() or target.suffix == ".md":
            self.show_page(target if url.path() else self.browser.page, url.fragment())
        else:
            self._save_copy(target)

    def _go_back(self) -> None:
        page, self._visited = self._visited[-2], self._visited[:-2]
        self.show_page(page)

    def _find(self) -> None:
        if not self.browser.find(self.search.text()):
            self.browser.moveCursor(QTextCursor.MoveOperation.Start)
            self.browser.find(self.search.text())

    def _save_template(self) -> None:
        name = "template_ja.xlsx" if current_language() == "ja" else "template.xlsx"
        if (copy := self._save_copy(DOCS / name)) is not None:
            open_file(copy)

    def _save_copy(self, file: Path) -> Path | None:
        """Users work on a copy, since the plugin's own folder is replaced by each update."""
        name, _ = QFileDialog.getSaveFileName(self, file.name, str(Path.home() / file.name))
        if not name:
            return None
        try:
            with atomic_path(Path(name)) as scratch:
                shutil.copyfile(file, scratch)
        except (KfsError, OSError) as error:
            self.notice.say(str(error))
            return None
        self.notice.say()
        return Path(name)


def _read(page: Path) -> str:
    try:
        return page.read_text(encoding="utf-8")
    except OSError:
        return tr("{name} is not part of this installation.", name=page.name)


def _title(page: Path) -> str:
    return _read(page).partition("\n")[0].lstrip("# ")


def _anchor(heading: str) -> str:
    """As GitHub makes them."""
    return re.sub(r"[^\w\- ]", "", heading.strip().lower()).replace(" ", "-")

"""The layout template. Its items are found by ids of the form `<kind of page>.<role>`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsLayoutFrame, QgsLayoutItem, QgsPrintLayout, QgsProject, QgsReadWriteContext
from qgis.PyQt.QtXml import QDomDocument

from ....core.errors import InputError
from ....core.files import RESOURCES
from ....core.i18n import tr
from ....core.reports.review.printing import HEADINGS
from ....core.reports.review.wording import NOTICE
from .contents import APPENDIX, BODY
from .fonts import TEMPLATE_FONT, font_family, make_searchable

SHIPPED = RESOURCES / "layouts" / "dossier.qpt"
KINDS = (*BODY, *APPENDIX)
#: Fixed texts that earlier releases shipped, and users' templates still hold.
_REWORDED = {
    "Doubt removed": HEADINGS["gain"],
    "This review screens reaches by their hydraulic conductivity. It does not replace the seepage "
    "analysis: it gives no exit gradient, uplift ratio or safety factor, and it shows no reach to "
    "be safe.": NOTICE,
    "This review screens reaches by their hydraulic conductivity, and any seepage check in it is "
    "indicative. It does not replace the seepage analysis, checks no slope, claims conformity with "
    "no standard, and shows no reach to be safe.": NOTICE,
}
_LARGEST = 50_000_000  # bytes


def read_template(path: Path | None) -> str:
    """The text of a .qpt file, checked as far as any thread may; of the shipped one for None."""
    path = path or SHIPPED
    try:
        with path.open("rb") as stream:
            text = stream.read(_LARGEST).decode("utf-8-sig", errors="replace")
    except OSError as error:
        reason = error.strerror or error
        raise InputError(tr("Cannot read {path}: {reason}", path=path, reason=reason)) from error
    if _document(text).documentElement().tagName() != "Layout":
        raise InputError(tr("TEMPLATE: {path} is not a QGIS layout template (.qpt).", path=path))
    if not kinds_in(text):
        raise InputError(
            tr(
                "TEMPLATE: {path} has none of the dossier's pages. Start from {shipped}, and keep "
                "the ids of its items.",
                path=path,
                shipped=SHIPPED,
            )
        )
    return text


def kinds_in(text: str) -> list[str]:
    """The kinds of page that a template has items for."""
    return [kind for kind in KINDS if f'id="{kind}.' in text]


def reworded(text: str) -> str:
    """A template's fixed text as it reads today, whatever its line breaks."""
    return _REWORDED.get(" ".join(text.split()), text)


def load_template(text: str, project: QgsProject) -> QgsPrintLayout:
    family = font_family()
    for attribute in ('fontFamily="{}"', 'description="{},'):
        text = text.replace(attribute.format(TEMPLATE_FONT), attribute.format(family))
    layout = QgsPrintLayout(project)
    if not layout.loadFromTemplate(_document(text), QgsReadWriteContext())[1]:
        raise InputError(tr("TEMPLATE: QGIS cannot load this layout."))
    layout.undoStack().blockCommands(True)
    make_searchable(layout)
    return layout


def items_of(layout: QgsPrintLayout, kind: type = QgsLayoutItem) -> list[Any]:
    return [item for item in layout.items() if isinstance(item, kind)]


def find(layout: QgsPrintLayout, name: str, kind: type) -> Any:
    """The item with this id, if the template still has it."""
    return next((item for item in items_of(layout, kind) if item.id() == name), None)


def find_table(layout: QgsPrintLayout, name: str) -> Any:
    frame = find(layout, name, QgsLayoutFrame)
    return None if frame is None else frame.multiFrame()


def page_kinds(layout: QgsPrintLayout) -> list[str]:
    """Each page's kind. One that the user added is `page<number>`, and is printed once."""
    kinds, items = [], items_of(layout)
    for page in range(layout.pageCollection().pageCount()):
        named = {
            item.id().partition(".")[0]
            for item in items
            if "." in item.id() and item.page() == page
        }
        free = (kind for kind in KINDS if kind in named and kind not in kinds)
        kinds.append(next(free, f"page{page + 1}"))
    return kinds


def _document(text: str) -> QDomDocument:
    document = QDomDocument()
    document.setContent(text)
    return document

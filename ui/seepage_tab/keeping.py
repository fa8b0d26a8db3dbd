"""Writing one section's edits and measures to the survey, and taking them back."""

from __future__ import annotations

from qgis.core import QgsApplication, QgsDefaultValue, QgsExpression, QgsRuleBasedRenderer
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QMenu, QToolButton

from ...algorithms.cutsections import style_sections
from ...core.errors import InputError
from ...core.i18n import tr
from ...core.sections.changes import Row
from ...core.sections.edits import Key, is_redrawn
from ..editing.sections import ROLE, set_edited_section
from ..store.messages import in_words
from ..store.project import SurveyProject
from ..widgets.controls import Notice
from .listing import Listed


class Keeping(QToolButton):
    """A button with a menu, for the section that is shown."""

    #: The layer of edited sections shows one section, ready for QGIS's own tools.
    opened = pyqtSignal(object)

    def __init__(self, project: SurveyProject, notice: Notice) -> None:
        super().__init__()
        self._project, self._notice = project, notice
        self._listed: Listed | None = None
        #: The survey's file, a section, and the rows that it had there before each change.
        self._history: list[tuple[object, Key, list[Row] | None]] = []
        self.setIcon(QgsApplication.getThemeIcon("/mActionToggleEditing.svg"))
        self.setToolTip(tr("Edit this section"))
        self.setAccessibleName(self.toolTip())
        self.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        menu = QMenu(self)
        self.by_hand = menu.addAction(tr("Redraw this section on the map canvas"), self._open)
        self.no_measures = menu.addAction(tr("Remove its measures"), self._remove_measures)
        self.as_cut = menu.addAction(tr("Discard all its edits"), self._discard)
        self.undo = menu.addAction(tr("Undo the last of these changes"), self._undo)
        self.setMenu(menu)
        self.follow(None)

    def follow(self, listed: Listed | None) -> None:
        self._listed = listed
        self._history = [step for step in self._history if step[0] == self._project.path]
        self.by_hand.setEnabled(listed is not None and bool(listed.cut or is_redrawn(listed.edits)))
        self.no_measures.setEnabled(listed is not None and bool(_measures(listed.edits)))
        self.as_cut.setEnabled(listed is not None and bool(listed.edits))
        self.undo.setEnabled(bool(self._history))

    def keep(self, listed: Listed, rows: list[Row], is_measure: bool) -> None:
        """Of a section that is not redrawn, only the measures are kept."""
        is_whole = not is_measure or is_redrawn(listed.edits)
        self._write(listed.key, rows if is_whole else _measures(rows))

    def _remove_measures(self) -> None:
        if (listed := self._listed) is not None:
            self._write(listed.key, [row for row in listed.edits if not row.get("measure")])

    def _discard(self) -> None:
        if self._listed is not None:
            self._write(self._listed.key, None)

    def _undo(self) -> None:
        if self._history and self._write(*self._history[-1][1:]):
            del self._history[-2:]

    def _open(self) -> None:
        """The layer's style hides the other sections, so no filter takes them out of a run."""
        listed = self._listed
        if listed is None or not (is_redrawn(listed.edits) or self._write(listed.key, listed.rows)):
            return
        if (layer := self._project.layer(ROLE)) is None:
            return
        levee, name = map(QgsExpression.quotedString, listed.key)
        own = f"""coalesce("levee", '') = {levee} AND "section" = {name}"""
        for field, text in (("levee", levee), ("section", name)):  # a new polygon joins it
            layer.setDefaultValueDefinition(
                layer.fields().lookupField(field), QgsDefaultValue(text)
            )
        style_sections(layer)
        renderer = QgsRuleBasedRenderer.convertFromRenderer(layer.renderer())
        shown = QgsRuleBasedRenderer.Rule(None, 0, 0, own, listed.key[1])
        for rule in list(renderer.rootRule().children()):
            shown.appendChild(renderer.rootRule().takeChild(rule))
        renderer.rootRule().appendChild(shown)
        layer.setRenderer(renderer)
        layer.selectByExpression(own)
        self.opened.emit(layer)

    def _write(self, key: Key, rows: list[Row] | None) -> bool:
        try:
            before = set_edited_section(self._project, *key, rows or None)
        except InputError as error:
            self._notice.say(in_words(str(error)))
            return False
        self._history.append((self._project.path, key, before))
        return True


def _measures(rows: list[Row]) -> list[Row]:
    return [row for row in rows if row.get("measure")]

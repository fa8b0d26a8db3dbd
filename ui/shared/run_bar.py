"""The foot of a page that runs algorithms: its buttons, their progress, and how the run ended."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Callable

from qgis.core import QgsMessageLog
from qgis.PyQt.QtWidgets import QProgressBar, QPushButton, QWidget

from ...core.errors import KfsError
from ...core.i18n import tr
from .options import in_words
from .runs import Outcome, Runner, Step
from .store.editor import Editor
from .widgets import Notice, button, open_file, row, stack, tool


class RunBar(QWidget):
    def __init__(self, editor: Editor, runner: Runner, *buttons: QPushButton) -> None:
        super().__init__()
        self._editor, self._runner = editor, runner
        self.outcome: Outcome | None = None
        self._document = Path()
        self._is_outdated = False
        self.notice, self.progress = Notice(), QProgressBar()
        self.cancel = button(tr("Cancel"), runner.cancel)
        self.document = button("", lambda: self._open(self._document), "mActionFileOpen")
        self.folder = tool("mIconFolder", tr("Open the folder of the results"), self._open)
        self._buttons, self._running = row(*buttons, stretch=None), row(self.progress, self.cancel)
        self._files = row(self.document, self.folder)
        stack(self, self.notice, self._files, self._buttons, self._running, margin=3)
        self._files.hide()
        self._running.hide()
        runner.stepped.connect(self._show_step)
        runner.progressed.connect(self.progress.setValue)

    def run(self, make_steps: Callable[[], Sequence[Step]], document: Path, label: str) -> None:
        """`document` is the file among the outputs that a button with `label` then opens."""
        if self._runner.is_running or not self._editor.may_leave():
            return
        self.reset()
        self._document = document
        self.document.setText(label)
        try:
            self._runner.start(make_steps(), self._finish)
        except KfsError as error:
            self.notice.say(str(error))

    def reset(self) -> None:
        self.outcome, self._is_outdated = None, False
        self.notice.say()
        self._files.hide()

    def outdate(self) -> None:
        self._is_outdated = True
        if self.outcome is not None and not self.outcome.error:
            self.notice.say(tr("The data or options have changed since this run."), "warning")

    def _show_step(self, name: str) -> None:
        self.progress.setFormat(f"{name}  %p%")
        self._running.setVisible(bool(name))
        self._buttons.setVisible(not name)

    def _finish(self, outcome: Outcome) -> None:
        self.outcome = outcome
        self._files.setVisible(not outcome.error)
        if outcome.is_cancelled:
            self.notice.say(tr("Cancelled. Nothing was written."), "info")
        elif outcome.error:
            self.notice.say(in_words(outcome.error))
        elif self._is_outdated:
            self.outdate()
        elif outcome.warnings:
            count = len(outcome.warnings)
            self.notice.say(tr("Done. Warnings, in Log Messages: {count}.", count=count), "warning")
        else:
            self.notice.say(tr("Done. The layers have been added to the project."), "ok")
        for warning in outcome.warnings:
            QgsMessageLog.logMessage(warning, "Kfs Mapper")

    def _open(self, name: Path | str = "") -> None:
        if self.outcome is not None:
            open_file(self.outcome.folder / name)

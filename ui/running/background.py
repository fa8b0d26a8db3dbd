"""A calculation of the core in a background task, for a preview."""

from __future__ import annotations

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Callable

from qgis.core import QgsApplication, QgsMessageLog, QgsTask
from qgis.PyQt.QtCore import QObject, Qt, QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QProgressDialog, QWidget

from ...core.blas import small_stack
from ...core.errors import Cancelled, KfsError
from ...core.i18n import tr
from ...core.progress import Progress
from ..store.project import SurveyProject

#: It runs in another thread, and so may use no layer or widget.
Work = Callable[[Progress], Any]
_PAUSE = 350  # ms without a further change


class _Task(QgsTask):
    def __init__(self, title: str, work: Work) -> None:
        super().__init__(title, QgsTask.Flag.CanCancel)
        self._work = work
        self.outcome: tuple[Any, str] | None = None

    def run(self) -> bool:
        try:
            progress = Progress(
                lambda done: self.setProgress(100 * done), is_cancelled=self.isCanceled
            )
            with small_stack():
                self.outcome = self._work(progress), ""
        except Cancelled:
            return False
        except KfsError as error:
            self.outcome = None, str(error)
        except Exception as error:  # raised in this thread, it would bring QGIS down
            QgsMessageLog.logMessage(traceback.format_exc(), "Kfs Mapper")
            self.outcome = None, repr(error)
        return True


class Preview(QObject):
    """Keeps a result up to date while its page is in sight. `prepare` reads the layers."""

    #: The result is out of date.
    outdated = pyqtSignal()
    #: The result or None, and the error.
    done = pyqtSignal(object, str)

    def __init__(self, page: QWidget, title: str, prepare: Callable[[], Work]) -> None:
        super().__init__(page)
        self._page, self._title, self._prepare = page, title, prepare
        self._is_stale, self.is_closed = True, False
        self._task: _Task | None = None
        self._prefixes: tuple[str, ...] = ()
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self.update)

    @property
    def is_current(self) -> bool:
        return not self._is_stale and self._task is None

    def follow(self, project: SurveyProject, *prefixes: str) -> None:
        """Start again when a layer changes, or an option whose key begins with one of these."""
        self._prefixes = prefixes
        project.data_changed.connect(self.invalidate)
        project.option_changed.connect(self._follow_option)

    def _follow_option(self, key: str) -> None:
        if key == "" or key.startswith(self._prefixes):
            self.invalidate()

    def invalidate(self) -> None:
        self._is_stale = True
        if self._task is not None:
            self._task.cancel()
        self._timer.start(_PAUSE)
        self.outdated.emit()

    def update(self) -> None:
        if not self._is_stale or self._task is not None or not self._page.isVisible():
            return
        self._is_stale = False
        try:
            self._task = _Task(self._title, self._prepare())
        except KfsError as error:
            self.done.emit(None, str(error))
            return
        self._task.taskCompleted.connect(self._finish)
        self._task.taskTerminated.connect(self._finish)
        QgsApplication.taskManager().addTask(self._task)

    def close(self) -> None:
        self._timer.stop()
        self.is_closed = True
        task, self._task, self._is_stale = self._task, None, False
        if task is not None:
            stop_task(task)

    def _finish(self) -> None:
        task, self._task = self._task, None
        if self._is_stale:
            self._timer.start(_PAUSE)
        elif task is not None:
            self.done.emit(*(task.outcome or (None, "")))


def stop_task(task: QgsTask) -> None:
    """Cancel a task and wait for it, since its code is about to be unloaded."""
    task.cancel()
    if task.status() == QgsTask.TaskStatus.Running:
        task.waitForFinished(30_000)


@contextmanager
def waiting(parent: QWidget, title: str) -> Iterator[Progress]:
    """For work in the main thread. If it takes long, a dialog shows that and can cancel it."""
    dialog = QProgressDialog(title, tr("Cancel"), 0, 100, parent)
    dialog.setWindowModality(Qt.WindowModality.WindowModal)
    dialog.setMinimumDuration(500)

    def is_cancelled() -> bool:
        dialog.setValue(dialog.value() % 90 + 1)  # which also lets the dialog hear a click
        return bool(dialog.wasCanceled())

    try:
        yield Progress(is_cancelled=is_cancelled)
    finally:
        dialog.reset()
        dialog.deleteLater()

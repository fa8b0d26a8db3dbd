"""Running a step in the main thread from an algorithm's own, since layouts are not thread-safe.

`postProcessAlgorithm` would not do: inside a model it runs in the model's thread, and an error in
it does not fail the run.
"""

from __future__ import annotations

import contextvars
import threading
from concurrent.futures import Future
from typing import Any, Callable

from qgis.PyQt.QtCore import QCoreApplication, QObject, Qt, QThread, pyqtSignal, pyqtSlot

#: s. A main thread that does not answer in this time is waiting for us, and draws nothing.
PATIENCE = 20.0


class _Errand(QObject):
    posted = pyqtSignal()

    def __init__(self, work: Callable[[], None]) -> None:
        super().__init__()
        self._work: Callable[[], None] | None = work
        self._context = contextvars.copy_context()  # holds the language
        self._claim = threading.Lock()
        self.started = threading.Event()
        self.outcome: Future[None] = Future()

    @pyqtSlot()
    def run(self) -> None:
        """Do the work, unless another thread has begun it."""
        with self._claim:
            work, self._work = self._work, None
        if work is not None:
            self.started.set()
            try:
                self.outcome.set_result(self._context.run(work))
            except BaseException as error:  # raised again in the thread that waits
                self.outcome.set_exception(error)


def in_main_thread(work: Callable[[Callable[[], Any]], None]) -> None:
    """Wait for `work`. It gets a function to call now and then, to keep the desktop alive."""
    main = QCoreApplication.instance().thread()
    if QThread.currentThread() == main:
        work(lambda: None)
        return
    errand = _Errand(lambda: work(QCoreApplication.processEvents))
    errand.moveToThread(main)
    errand.posted.connect(errand.run, Qt.ConnectionType.QueuedConnection)
    errand.posted.emit()
    if not errand.started.wait(PATIENCE):
        errand.run()
    errand.outcome.result()

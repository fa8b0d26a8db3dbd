"""The foot of a page that runs algorithms: its buttons, their progress, and what they have made."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Callable

from qgis.core import QgsMessageLog
from qgis.PyQt.QtWidgets import QProgressBar, QPushButton, QWidget

from ...core.errors import KfsError
from ...core.i18n import mark, tr
from ..editing.editor import Editor
from ..store.messages import in_words
from ..widgets.controls import Notice, ask, button, open_file, row, show_text, stack, tool
from .runs import Outcome, Runner, Step

Recipe = Callable[[], Sequence[Step]]


@dataclass(frozen=True)
class Product:
    """What one button makes."""

    #: Its name among the project's keys.
    key: str
    recipe: Recipe
    #: The algorithm and the output that give its document, and the button that opens that.
    document: tuple[str, str]
    label: str
    #: Says that it is out of date, and has a place for `{inputs}`. Empty says nothing.
    outdated: str = mark("The result is out of date. Changed: {inputs}.")
    #: Whether the document opens as soon as it is made.
    opens: bool = False


class RunBar(QWidget):
    def __init__(self, editor: Editor, runner: Runner, *buttons: QPushButton) -> None:
        super().__init__()
        self._editor, self._runner, self._results = editor, runner, runner.results
        self.outcome: Outcome | None = None
        #: While a run's `then` is called, its outcome: a run that this starts repeats its warnings.
        self._earlier: Outcome | None = None
        self._products: list[Product] = []
        #: By the key of a product, the button that opens its document.
        self.documents: dict[str, QPushButton] = {}
        self.notice, self.outdated, self.progress = Notice(), Notice(), QProgressBar()
        self.cancel = button(tr("Cancel"), runner.cancel)
        self.log = tool("mMessageLogRead", tr("Show the log of the run"), self._show_log)
        self.folder = tool("mIconFolder", tr("Open the folder of the results"), self._open_folder)
        self._buttons, self._running = row(*buttons, stretch=None), row(self.progress, self.cancel)
        self._files = row(self.folder, stretch=-1)
        self._report = row(self.notice, self.log)
        parts = (self._report, self.outdated, self._files, self._buttons, self._running)
        stack(self, *parts, margin=3)
        for part in (self._report, self._files, self._running):
            part.hide()
        runner.stepped.connect(self._show_step)
        runner.progressed.connect(self.progress.setValue)
        self._results.checked.connect(self.outdate)

    def offer(self, product: Product) -> Callable[[], None]:
        """Follow this product's document from now on. Gives the slot that makes it."""
        self._products.append(product)
        self._results.recipes.append(product.recipe)
        self.documents[product.key] = opener = button(
            tr(product.label), lambda: self._open(product.key)
        )
        self._files.layout().insertWidget(len(self.documents) - 1, opener, 1)
        return lambda: self.run(product.recipe)

    def run(
        self,
        make_steps: Recipe,
        document: Path | None = None,
        label: str = "",
        then: Callable[[], None] | None = None,
    ) -> None:
        """`document` is an output that a button `label` opens. `then` follows a success."""
        if self._runner.is_running or not self._editor.may_leave():
            return
        project, earlier = self._editor.project, self._earlier
        if not project.keeper.keep(insists=True):
            return
        project.reread()
        self.reset()

        def finish(outcome: Outcome) -> None:
            if earlier is not None:
                outcome.warnings = {**earlier.warnings, **outcome.warnings}
                outcome.log[:0] = earlier.log
            self._finish(outcome, make_steps, steps, then)

        try:
            steps = make_steps()
            if document is not None and label not in self.documents:
                name = next(n for n, value in steps[-1].parameters.items() if value == document)
                self.offer(Product(label, make_steps, (steps[-1].algorithm, name), label))
            self._runner.start(steps, finish)
        except KfsError as error:
            self._say(in_words(str(error)))

    def may_use_sections(self) -> bool:
        """Users edit their sections, so those are never cut again unasked."""
        layer = self._editor.project.layer("sections")
        if layer is None or not self._results.is_outdated(layer):
            return True
        question = tr("The sections were cut from earlier data. Use them as they are?")
        return bool(ask(self, question, tr("Use them"), cancel=tr("Cancel")))

    def reset(self) -> None:
        self.outcome = None
        self._say()

    def outdate(self) -> None:
        """Show the documents that the project has, and which of them are out of date."""
        texts, found = [], {p.key: self._results.document(p.key) for p in self._products}
        for product in self._products:
            document = found[product.key]
            self.documents[product.key].setVisible(document is not None and bool(product.label))
            if document and product.outdated and (changes := self._results.changes(document[1])):
                texts.append(tr(product.outdated, inputs=tr(", ").join(changes)))
        self._files.setVisible(any(found[p.key] for p in self._products if p.label))
        self.outdated.say("\n".join(texts), "warning")
        if texts and self.notice.level == "ok":
            self._say()

    def _say(self, text: str = "", level: str = "error") -> None:
        self.notice.say(text, level)
        self._report.setVisible(bool(text))
        self.log.setVisible(self.outcome is not None and bool(self.outcome.log))

    def _show_step(self, name: str) -> None:
        self.progress.setFormat(f"{name}  %p%")
        self._running.setVisible(bool(name))
        self._buttons.setVisible(not name)

    def _finish(
        self,
        outcome: Outcome,
        recipe: Recipe,
        steps: Sequence[Step],
        then: Callable[[], None] | None,
    ) -> None:
        self.outcome = outcome
        for warning in outcome.warnings:
            QgsMessageLog.logMessage(warning, "Kfs Mapper")
        self._say(*_verdict(outcome))
        for product in () if outcome.error else self._products:
            self._keep_document(product, outcome, steps)
            if product.opens and product.recipe == recipe:
                self._open(product.key)
        self._editor.project.keeper.keep()
        if then is not None and not outcome.error:
            self._earlier = outcome
            try:
                then()
            finally:
                self._earlier = None
        self._results.check()

    def _keep_document(self, product: Product, outcome: Outcome, steps: Sequence[Step]) -> None:
        algorithm, output = product.document
        for count, step in enumerate(steps, 1):
            if step.algorithm == algorithm and isinstance(step.parameters.get(output), Path):
                inputs = dict(list(outcome.inputs.items())[:count])
                path = outcome.folder / step.parameters[output]
                self._results.keep_document(product.key, path, inputs)

    def _open(self, key: str) -> None:
        if (document := self._results.document(key)) is not None:
            open_file(document[0])

    def _open_folder(self) -> None:
        """Their names begin with the time, so the greatest is the latest."""
        documents = filter(None, map(self._results.document, self.documents))
        if folders := [path.parent for path, _ in documents]:
            open_file(max(folders))

    def _show_log(self) -> None:
        if self.outcome is not None:
            warnings = [f"• {step}: {in_words(t)}" for t, step in self.outcome.warnings.items()]
            show_text(self, tr("Log of the run"), "\n\n".join([*warnings, *self.outcome.log]))


def _verdict(outcome: Outcome) -> tuple[str, str]:
    """What to say of a run, and its level."""
    if outcome.is_cancelled:
        return tr("Cancelled. Nothing was written."), "info"
    if outcome.error and not outcome.kept:
        return in_words(outcome.error), "error"
    if outcome.error:
        kept = tr("The tests' results have been added, but the run went no further.")
        text = f"{kept} {in_words(outcome.error)}"
    elif outcome.warnings:
        text = tr("Done. Warnings in the log: {count}.", count=len(outcome.warnings))
    else:
        text = tr("Done.")
    is_clean = not (outcome.error or outcome.warnings or outcome.remarks)
    return "\n".join([text, *outcome.remarks]), "ok" if is_clean else "warning"

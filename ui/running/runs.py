"""Running our Processing algorithms one after another in the background."""

from __future__ import annotations

import json
import shutil
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from itertools import takewhile
from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    QgsApplication,
    QgsMapLayer,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...algorithms.support.reading.sources import Source, known_crs
from ...core.files import cannot_write
from ...core.i18n import tr
from ..store.layers import snapshot
from ..store.positions import place_by_stations
from ..store.preferences import profile_folder
from ..store.project import SurveyProject
from .background import stop_task
from .legend import add_output, style_results
from .remarks import mark_parts, remarks_on
from .results import INPUTS_PROPERTY, Inputs, Results, Step
from .steps import RESULTS, compute_step, require_tests

__all__ = ["RESULTS", "Outcome", "Runner", "Step", "compute_step", "require_tests"]

Listener = Callable[["Outcome"], None]


@dataclass
class Outcome:
    folder: Path
    #: Empty if all steps ran.
    error: str = ""
    is_cancelled: bool = False
    #: Each with the name of the first step that gave it: the map and the review share many.
    warnings: dict[str, str] = field(default_factory=dict)
    #: What the algorithms said besides: how they read their tables, and what they found.
    log: list[str] = field(default_factory=list)
    inputs: Inputs = field(default_factory=dict)
    #: How many steps have had their layers added.
    kept: int = 0
    #: What must be said with the result, and not only in its log.
    remarks: list[str] = field(default_factory=list)


class _StepFeedback(QgsProcessingFeedback):
    def __init__(self, outcome: Outcome, step: str) -> None:
        super().__init__(False)
        self._outcome, self._step = outcome, step

    def reportError(self, error: str, _fatal: bool = False) -> None:
        if error.startswith("Traceback"):  # it would not fit the dock
            self._outcome.log.append(error)
            error = error.strip().splitlines()[-1]
        self._outcome.error = self._outcome.error or error

    def pushWarning(self, warning: str) -> None:
        self._outcome.warnings.setdefault(warning, self._step)

    def pushInfo(self, info: str) -> None:
        self._outcome.log.append(info)


class Runner(QObject):
    """One run at a time. Its outputs join the project only when it is over."""

    #: The name of the step that has begun; "" once the run is over.
    stepped = pyqtSignal(str)
    #: Of the whole run, 0 to 100.
    progressed = pyqtSignal(int)

    def __init__(self, project: SurveyProject) -> None:
        super().__init__(project)
        self._project, self.results = project, Results(project)
        self._run: _ActiveRun | None = None
        self._task: QgsProcessingAlgRunnerTask | None = None

    @property
    def is_running(self) -> bool:
        return self._run is not None

    def start(self, steps: Sequence[Step], listener: Listener) -> None:
        """The layers are copied now, edit buffers included, so the user may go on editing."""
        copies = {
            id(value): snapshot(value)
            for step in steps
            for value in step.parameters.values()
            if isinstance(value, Source)
        }
        remarks = [*mark_parts(self._project, steps, copies), *remarks_on(self._project, steps)]
        folder, is_beside = self._new_folder()
        if not is_beside:
            text = tr(
                "The results cannot be kept beside the data. They are in {path}.", path=folder
            )
            remarks.append(text)
        outcome = Outcome(folder, inputs=self.results.inputs(steps), remarks=remarks)
        self._run = _ActiveRun(list(steps), copies, outcome, listener)
        self._begin_step(self._run)

    def cancel(self) -> None:
        if self._run is not None and self._task is not None:
            self._run.outcome.is_cancelled = True
            self._task.cancel()

    def close(self) -> None:
        self.results.close()
        run, task, self._run, self._task = self._run, self._task, None, None
        if run is not None and task is not None:
            stop_task(task)
            _discard(run.outcome.folder)

    def _new_folder(self) -> tuple[Path, bool]:
        """Each run has its own, so that no file that is open, here or elsewhere, is replaced.

        Gives whether it lies beside the survey or the project. Otherwise it is in the profile.
        """
        survey, stamp = self._project.path, f"{datetime.now():%Y%m%d-%H%M%S}-"
        if survey is None or not survey.is_file():
            survey = Path(self._project.qgis.absoluteFilePath())
        name = f"{survey.stem or 'project'}_results"
        with suppress(OSError):
            if survey.is_file():
                return _numbered_folder(survey.with_name(name), stamp), True
        try:
            return _numbered_folder(profile_folder() / name, stamp), False
        except OSError as error:
            raise cannot_write(profile_folder(), str(error)) from error

    def _begin_step(self, run: _ActiveRun) -> None:
        step, qgis = run.steps[len(run.contexts)], self._project.qgis
        algorithm = QgsApplication.processingRegistry().algorithmById(f"kfs:{step.algorithm}")
        if algorithm is None:
            run.outcome.error = tr("The algorithm {name} is not loaded.", name=step.algorithm)
            self._end(run)
            return
        context, feedback = (
            QgsProcessingContext(),
            _StepFeedback(run.outcome, algorithm.displayName()),
        )
        context.setTransformContext(qgis.transformContext())
        parameters = {}
        for name, value in step.parameters.items():
            if isinstance(value, Path):
                value = str(run.outcome.folder / value)
            if name in step.layers:
                value = QgsProcessingOutputLayerDefinition(value, qgis)
            if value is not None:
                parameters[name] = run.copies.get(id(value), value)
        run.contexts.append(context)
        self._task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, feedback)
        self._task.borrowed = run, feedback  # it does not own them, and may outlive the dock
        self._task.progressChanged.connect(self._show_progress)
        self._task.executed.connect(self._end_step)
        self.stepped.emit(algorithm.displayName())
        self._show_progress(0.0)
        QgsApplication.taskManager().addTask(self._task)

    def _show_progress(self, percent: float) -> None:
        if self._run is not None:
            weights, index = [step.weight for step in self._run.steps], len(self._run.contexts) - 1
            done = 100 * sum(weights[:index]) + percent * weights[index]
            self.progressed.emit(round(done / sum(weights)))

    def _end_step(self, succeeded: bool, _results: Any) -> None:
        run, task = self._run, self._task
        if run is None or task is None:
            return
        run.outcome.is_cancelled = run.outcome.is_cancelled or task.isCanceled()
        if not succeeded or run.outcome.is_cancelled:
            run.outcome.error = run.outcome.error or tr("Cancelled. Nothing was written.")
        elif len(run.contexts) < len(run.steps):
            self._begin_step(run)
            return
        self._end(run)

    def _end(self, run: _ActiveRun) -> None:
        self._run = self._task = None
        outcome, ended = run.outcome, run.steps[: max(len(run.contexts) - 1, 0)]
        if not outcome.error:
            outcome.kept = len(run.steps)
        elif not outcome.is_cancelled:
            outcome.kept = len(list(takewhile(lambda step: step.stands_alone, ended)))
        for index in range(outcome.kept):
            self._load(run, index)
        if outcome.kept:
            self.results.remove_outdated(spared=outcome.inputs)
            style_results(self._project.qgis)
        else:
            _discard(outcome.folder)
        self.stepped.emit("")
        run.listener(outcome)

    def _load(self, run: _ActiveRun, index: int) -> None:
        step, context, project = run.steps[index], run.contexts[index], self._project
        algorithm = QgsApplication.processingRegistry().algorithmById(f"kfs:{step.algorithm}")
        inputs = json.dumps(dict(list(run.outcome.inputs.items())[: index + 1]))
        for name, is_visible in step.layers.items():
            path = run.outcome.folder / step.parameters[name]
            if not path.exists():  # a review without a river level checks no section
                continue
            kind = QgsRasterLayer if path.suffix == ".tif" else QgsVectorLayer
            details = context.layerToLoadOnCompletionDetails(str(path))
            layer: QgsMapLayer = kind(str(path), algorithm.parameterDefinition(name).description())
            layer.setCrs(known_crs(layer.crs()))
            if styler := details.postProcessor():
                styler.postProcessLayer(layer, context, QgsProcessingFeedback())
            if path.name == RESULTS.name:
                place_by_stations(project, layer)
            layer.setCustomProperty(INPUTS_PROPERTY, inputs)
            key = f"{step.algorithm}/{name}"
            if name == "CUT_SECTIONS":  # edits there would be lost with the next cut
                layer.setReadOnly(True)
            add_output(project.qgis, layer, key, project.layer("tests"), is_visible, project.uses)


@dataclass
class _ActiveRun:
    steps: list[Step]
    #: By the id of a `Source`, its layer.
    copies: dict[int, QgsVectorLayer]
    outcome: Outcome
    listener: Listener
    #: One for each step that has begun.
    contexts: list[QgsProcessingContext] = field(default_factory=list)


def _numbered_folder(parent: Path, stamp: str) -> Path:
    folder = parent / f"{stamp}{len(list(parent.glob(f'{stamp}*'))) + 1}"
    folder.mkdir(parents=True)
    return folder


def _discard(folder: Path) -> None:
    """Remove the folder that this run made."""
    shutil.rmtree(folder, ignore_errors=True)
    if folder.parent.name.endswith("_results"):
        with suppress(OSError):
            folder.parent.rmdir()

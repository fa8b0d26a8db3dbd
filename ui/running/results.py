"""What each result was made from, so that one that is out of date says so, also after a restart.

A result keeps a digest of every input of the algorithms that made it. It is current while the
dock would give those algorithms the same inputs again.
"""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsApplication, QgsMapLayer
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ...algorithms.support.reading.sources import Source
from ...core.errors import KfsError
from ...core.i18n import tr
from ..store.keeper import relative_to_survey
from ..store.layers import content_digest
from ..store.messages import parameter_labels
from ..store.project import SurveyProject
from .legend import OUTPUT_PROPERTY, remove_output, retitle

#: The custom property of a result's layer that holds its `Inputs`, as JSON.
INPUTS_PROPERTY = "kfs_mapper/made_from"
#: By algorithm and parameter, a digest of the value.
Inputs = dict[str, dict[str, str]]
_PAUSE = 200  # ms without a further change
_REMEMBERED = 16  # digests of layers


@dataclass(frozen=True)
class Step:
    algorithm: str
    #: A `Source` is passed as a copy. A `Path` is a file in the run's own folder.
    parameters: Mapping[str, Any]
    #: By output name, the layers to add to the project, and whether each is switched on.
    layers: Mapping[str, bool] = field(default_factory=dict)
    #: Its share of the progress bar.
    weight: float = 1.0
    #: Whether its layers are worth having although a later step fails.
    stands_alone: bool = False


class Results(QObject):
    """The layers and documents that the dock has made in this project."""

    #: They have been compared with the data once more.
    checked = pyqtSignal()

    def __init__(self, project: SurveyProject) -> None:
        super().__init__(project)
        self._project = project
        #: Each gives the steps that one of the dock's buttons would run now.
        self.recipes: list[Callable[[], Sequence[Step]]] = []
        self._digests: dict[int, tuple[Any, str]] = {}
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self.check)

    def close(self) -> None:
        self._timer.stop()
        self.recipes.clear()

    def inputs(self, steps: Sequence[Step]) -> Inputs:
        return {
            step.algorithm: {
                name: self._digest(value)
                for name, value in step.parameters.items()
                if value is not None and not _is_output(step.algorithm, name)
            }
            for step in steps
        }

    def keep_document(self, key: str, path: Path, inputs: Inputs) -> None:
        """A survey's results move with its folder. Others may move with the project, or not."""
        survey, paths = self._project.path, [self._project.qgis.writePath(str(path)), str(path)]
        if survey is not None:
            paths = [relative_to_survey(path, survey)]
        self._project.set_option(f"results/{key}", json.dumps({"paths": paths, "inputs": inputs}))

    def document(self, key: str) -> tuple[Path, Inputs] | None:
        """The last document of this kind, if its file is still there."""
        with suppress(ValueError, KeyError, TypeError, OSError):
            kept = json.loads(self._project.option(f"results/{key}"))
            for path in (each for text in kept["paths"] for each in self._places(text)):
                if path.is_file():
                    return path, kept["inputs"]
        return None

    def _places(self, text: str) -> list[Path]:
        """Where a kept path may lead. An absolute one may be of a folder that has since moved."""
        project, survey = self._project, self._project.path
        if survey is None:
            return [Path(project.qgis.readPath(text))]
        moved = survey.parent.joinpath(*Path(text).parts[-3:])
        return [moved, survey.parent / text, Path(project.qgis.readPath(text))]

    def changes(self, inputs: Inputs) -> list[str]:
        """The labels of the inputs that are no longer what they were."""
        now: Inputs = {}
        for recipe in self.recipes:
            with suppress(KfsError):
                now.update(self.inputs(recipe()))
        labels = [] if inputs else [tr("layers or options")]
        for algorithm, then in inputs.items():
            if algorithm not in now:
                labels.append(tr("layers or options"))
                continue
            names = {**then, **now[algorithm]}
            labels += (_label(algorithm, n) for n in names if then.get(n) != now[algorithm].get(n))
        return list(dict.fromkeys(labels))

    def layers(self) -> list[QgsMapLayer]:
        found = self._project.qgis.mapLayers().values()
        return [v for v in found if v.customProperty(OUTPUT_PROPERTY)]

    def is_outdated(self, layer: QgsMapLayer) -> bool:
        """Results in which the user goes on entering tests are data, and no longer a result."""
        is_result = layer.customProperty(OUTPUT_PROPERTY) and layer is not self._project.layer(
            "tests"
        )
        return bool(is_result and self.changes(_inputs_of(layer)))

    def check_soon(self) -> None:
        self._timer.start(_PAUSE)

    def check(self) -> None:
        self._timer.stop()
        for layer in self.layers():
            retitle(layer, self.is_outdated(layer))
        self.checked.emit()

    def remove_outdated(self, spared: Inputs) -> None:
        """Old reaches beside a new map would read as one result. Their files stay.

        What was made from the inputs `spared` stays, although they may have changed meanwhile.
        """
        for layer in self.layers():
            inputs = _inputs_of(layer)
            is_new = inputs and all(spared.get(name) == each for name, each in inputs.items())
            if not is_new and not self._project.uses(layer) and self.changes(inputs):
                remove_output(self._project.qgis, layer)

    def _digest(self, value: Any) -> str:
        if isinstance(value, Path):
            return "file"  # an earlier step's output, whose own inputs are kept
        if not isinstance(value, Source):
            return repr(value)
        # A layer's rows stay one object until it changes. Holding them keeps their id theirs.
        key = id(value.attributes)
        found = self._digests.pop(key, None) or (value.attributes, content_digest(value))
        self._digests = dict([*self._digests.items(), (key, found)][-_REMEMBERED:])
        return found[1]


def _inputs_of(layer: QgsMapLayer) -> Inputs:
    """Empty for the result of a version that kept none."""
    try:
        return dict(json.loads(layer.customProperty(INPUTS_PROPERTY) or "{}"))
    except (ValueError, TypeError):
        return {}


def _definition(algorithm: str, name: str) -> Any:
    found = QgsApplication.processingRegistry().algorithmById(f"kfs:{algorithm}")
    return found and found.parameterDefinition(name)


def _is_output(algorithm: str, name: str) -> bool:
    definition = _definition(algorithm, name)
    return bool(definition) and definition.isDestination()


def _label(algorithm: str, name: str) -> str:
    """As the dock has it. The soil curves have a model of their own, which is not the map's."""
    definition = _definition(algorithm, name)
    own = {} if algorithm == "fitretention" else parameter_labels()
    return own.get(name) or (definition.description() if definition else name)

"""Write the shipped Processing model. Run it on the oldest QGIS, so that all can read it.

Usage: scripts/python scripts/make_model.py
"""

from __future__ import annotations

from qgis.core import (
    QgsApplication,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
)
from qgis.core import QgsProcessingModelChildParameterSource as Source
from qgis.PyQt.QtCore import QPointF

from kfs_mapper.algorithms.fieldtodossier import MODEL_FILE, TITLE
from kfs_mapper.algorithms.provider import KfsProvider

MAP = ("CENTERLINE", "RIVER_SIDE", "HALF_WIDTH", "CREST_WIDTH", "ZONES", "ZONE_FIELD", "REGIME")
MAP += ("START_STATION", "CELL_SIZE", "THRESHOLD")
REVIEW = (
    "REACH_LENGTH",
    "FLOOD_LEVEL",
    "FLOOD_HOURS",
    "FLOOD_WIDTH",
    "TITLE",
    "LANGUAGE",
    "TEMPLATE",
)
RESULTS = ("compute", "OUTPUT")
#: Each step's algorithm; its inputs, from the model's or from (step, output); and its outputs.
STEPS = {
    "compute": ("computekfs", {name: name for name in ("INPUT", "READINGS", "CRS")}, ["OUTPUT"]),
    "krige": ("krige", {"INPUT": RESULTS, **{name: name for name in MAP}}, ["OUTPUT"]),
    "fit": (
        "fitretention",
        {"INPUT": "RETENTION", "TESTS": RESULTS, **{n: n for n in ("ZONES", "ZONE_FIELD", "CRS")}},
        ["OUTPUT"],
    ),
    "review": (
        "reviewlevee",
        {"INPUT": RESULTS, "SOILS": ("fit", "OUTPUT"), **{name: name for name in MAP + REVIEW}},
        ["OUTPUT", "DESIGN_VALUES", "PDF"],
    ),
}
POSITIONS = {"compute": (480, 80), "krige": (760, 300), "fit": (760, 520), "review": (1040, 760)}


def build(provider: KfsProvider) -> QgsProcessingModelAlgorithm:
    model = QgsProcessingModelAlgorithm(TITLE, provider.name())
    inputs = {}  # the review's definitions come last and win: its centreline is not optional
    for key, sources, _ in STEPS.values():
        for own, name in sources.items():
            if isinstance(name, str):
                inputs[name] = provider.algorithm(key).parameterDefinition(own).clone()
                inputs[name].setName(name)
    order = ["INPUT", "READINGS", "RETENTION", *MAP, *REVIEW, "CRS"]
    for row, name in enumerate(order):
        component = QgsProcessingModelParameter(name)
        component.setPosition(QPointF(150, 50 + 55 * row))
        model.addModelParameter(inputs[name], component)
    model.setParameterOrder(order)
    for step in STEPS:
        model.addChildAlgorithm(make_step(step, provider))
    model.updateDestinationParameters()
    return model


def make_step(step: str, provider: KfsProvider) -> QgsProcessingModelChildAlgorithm:
    key, sources, outputs = STEPS[step]
    algorithm, (x, y) = provider.algorithm(key), POSITIONS[step]
    child = QgsProcessingModelChildAlgorithm(algorithm.id())
    child.setChildId(step)
    child.setDescription(algorithm.displayName())
    child.setPosition(QPointF(x, y))
    for own, name in sources.items():
        is_input = isinstance(name, str)
        source = Source.fromModelParameter(name) if is_input else Source.fromChildOutput(*name)
        child.addParameterSources(own, [source])
    results = {}
    for row, name in enumerate(outputs):
        result = QgsProcessingModelOutput(name, algorithm.parameterDefinition(name).description())
        result.setChildId(step)
        result.setChildOutputName(name)
        result.setDefaultValue("TEMPORARY_OUTPUT")
        result.setPosition(QPointF(x + 260, y + 50 * (row + 1)))
        results[name] = result
    child.setModelOutputs(results)
    return child


if __name__ == "__main__":
    application = QgsApplication([], False)
    application.initQgis()
    kfs = KfsProvider()
    application.processingRegistry().addProvider(kfs)
    if not build(kfs).toFile(str(MODEL_FILE)):
        raise SystemExit(f"Cannot write {MODEL_FILE}")
    print(MODEL_FILE)

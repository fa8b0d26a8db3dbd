"""Write the shipped Processing model. Run it on the oldest QGIS, so that all can read it.

Usage: scripts/python scripts/make_model.py
"""

from __future__ import annotations

from dataclasses import dataclass
from xml.etree import ElementTree

from qgis.core import (
    QgsApplication,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelGroupBox,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
)
from qgis.core import QgsProcessingModelChildParameterSource as Source
from qgis.PyQt.QtCore import QPointF, QSizeF

from kfs_mapper.algorithms.fieldtodossier import MODEL_FILE, TITLE
from kfs_mapper.algorithms.provider import KfsProvider
from kfs_mapper.algorithms.support.parameters import advanced

Sources = dict[str, "str | tuple[str, str]"]


def same(names: str) -> Sources:
    return {name: name for name in names.split()}


@dataclass(frozen=True)
class Step:
    algorithm: str
    position: tuple[int, int]
    #: By the algorithm's parameter: the model's input, or (step, output).
    sources: Sources
    outputs: str
    #: The step does nothing if none of these is given, which makes them optional.
    skip_without: str = ""


RESULTS = ("compute", "OUTPUT")
POSITIONS = same("CRS X_IS_NORTHING")
MAP = {
    "INPUT": RESULTS,
    **same("CENTERLINE RIVER_SIDE HALF_WIDTH CREST_WIDTH ZONES ZONE_FIELD REGIME START_STATION"),
    **same("LOGS POSTS POST_FIELD STATION_INTERVAL CELL_SIZE THRESHOLD"),
    **POSITIONS,
}
LEVELS = "RIVER_LEVEL FREEBOARD HYDROGRAPH"
SHAPE = "DEM PROFILES LEVEE_HEIGHT RIVER_SLOPE LAND_SLOPE"
REACHES = {**MAP, "SOILS": ("fit", "OUTPUT"), **same(f"REACH_LENGTH {LEVELS} {SHAPE}")}
STEPS = {
    "compute": Step("computekfs", (760, 80), {**same("INPUT READINGS"), **POSITIONS}, "OUTPUT"),
    "krige": Step("krige", (1000, 300), {**MAP, **same("LAYER")}, "OUTPUT"),
    "fit": Step(
        "fitretention",
        (1000, 520),
        {"INPUT": "RETENTION", "TESTS": RESULTS, **same("ZONES ZONE_FIELD"), **POSITIONS},
        "OUTPUT",
        skip_without="INPUT",
    ),
    # The review cuts the same sections itself, so that it can word their notes in any language.
    "sections": Step("cutsections", (1120, 740), REACHES, "OUTPUT LINES", skip_without=LEVELS),
    "review": Step(
        "reviewlevee",
        (1240, 980),
        {
            **REACHES,
            **same("LAND_LEVEL PEAK_HOURS RAINFALL SECTION_REALISATIONS"),
            **same("FLOOD_LEVEL FLOOD_HOURS FLOOD_WIDTH TITLE LANGUAGE REPORT_UNIT TEMPLATE"),
        },
        "OUTPUT DESIGN_VALUES SUGGESTED SEEPAGE PDF APPENDIX",
    ),
}
#: The inputs that the dialog shows first. The others are advanced.
MAIN = (
    "INPUT",
    "READINGS",
    "CENTERLINE",
    "RIVER_SIDE",
    "LOGS",
    "THRESHOLD",
    "RIVER_LEVEL",
    "TITLE",
)
#: The inputs by subject, each in a box of its own in the designer.
GROUPS = {
    "Field data": "INPUT READINGS RETENTION LOGS CRS X_IS_NORTHING",
    "The levee and its stations": (
        "CENTERLINE RIVER_SIDE POSTS POST_FIELD STATION_INTERVAL START_STATION"
    ),
    "The map": "CREST_WIDTH ZONES ZONE_FIELD HALF_WIDTH CELL_SIZE REGIME LAYER THRESHOLD",
    "Cross-sections": f"REACH_LENGTH {SHAPE}",
    "The flood": (
        "RIVER_LEVEL FREEBOARD LAND_LEVEL PEAK_HOURS RAINFALL HYDROGRAPH SECTION_REALISATIONS"
    ),
    "The screening index t*": "FLOOD_LEVEL FLOOD_HOURS FLOOD_WIDTH",
    "The dossier": "TITLE LANGUAGE REPORT_UNIT TEMPLATE",
}
#: The room of one input, of which a group has two abreast.
WIDTH, HEIGHT = 230, 45


def place_inputs(model: QgsProcessingModelAlgorithm, names: list[str]) -> dict[str, QPointF]:
    """Add a box for each group, one under another, and give each input its place in one."""
    places, top = {}, 20
    for number, (title, listed) in enumerate(GROUPS.items()):
        members = [name for name in listed.split() if name in names]
        for index, name in enumerate(members):
            places[name] = QPointF(20 + WIDTH * (index % 2 + 0.5), top + 55 + HEIGHT * (index // 2))
        height = 45 + HEIGHT * ((len(members) + 1) // 2)
        box = QgsProcessingModelGroupBox()
        box.loadVariant({**box.toVariant(), "uuid": f"group{number}"})  # else new on each run
        box.setDescription(title)
        box.setSize(QSizeF(2 * WIDTH, height))
        box.setPosition(QPointF(20 + WIDTH, top + height / 2))
        model.addGroupBox(box)
        top += height + 15
    if ungrouped := set(names) - set(places):
        raise SystemExit(f"Add to GROUPS: {', '.join(sorted(ungrouped))}")
    return places


def build(provider: KfsProvider) -> QgsProcessingModelAlgorithm:
    model = QgsProcessingModelAlgorithm(TITLE, provider.name())
    children = [make_step(name, step, provider) for name, step in STEPS.items()]
    inputs = {}  # the review's definitions come last and win: its centreline is not optional
    for child, step in zip(children, STEPS.values()):
        for own, name in step.sources.items():
            if isinstance(name, str):
                inputs[name] = child.algorithm().parameterDefinition(own).clone()
                inputs[name].setName(name)
    order = list(dict.fromkeys([*MAIN, *inputs]))
    places = place_inputs(model, order)
    for name in order:
        definition = advanced(inputs[name])
        if name in MAIN:
            definition.setFlags(definition.flags() ^ definition.Flag.FlagAdvanced)
        component = QgsProcessingModelParameter(name)
        component.setPosition(places[name])
        model.addModelParameter(definition, component)
    model.setParameterOrder(order)
    for child in children:
        model.addChildAlgorithm(child)
    model.updateDestinationParameters()
    return model


def make_step(name: str, step: Step, provider: KfsProvider) -> QgsProcessingModelChildAlgorithm:
    child = QgsProcessingModelChildAlgorithm(f"{provider.id()}:{step.algorithm}")
    if step.skip_without:
        child.setConfiguration({"skip_without": step.skip_without})
    algorithm, (x, y) = child.algorithm(), step.position
    child.setChildId(name)
    child.setDescription(algorithm.displayName())
    child.setPosition(QPointF(x, y))
    for definition in algorithm.parameterDefinitions():
        own = definition.name()
        if isinstance(origin := step.sources.get(own), str):
            child.addParameterSources(own, [Source.fromModelParameter(origin)])
        elif origin:
            child.addParameterSources(own, [Source.fromChildOutput(*origin)])
        elif not definition.flags() & definition.Flag.FlagOptional:
            # The designer calls a step invalid that leaves such a parameter to its default.
            child.addParameterSources(own, [Source.fromStaticValue(definition.defaultValue())])
    results = {}
    for row, own in enumerate(step.outputs.split()):
        result = QgsProcessingModelOutput(own, algorithm.parameterDefinition(own).description())
        result.setChildId(name)
        result.setChildOutputName(own)
        result.setDefaultValue("TEMPORARY_OUTPUT")
        result.setPosition(QPointF(x + 260, y + 50 * (row + 1)))
        results[own] = result
    child.setModelOutputs(results)
    return child


if __name__ == "__main__":
    application = QgsApplication([], False)
    application.initQgis()
    kfs = KfsProvider()
    application.processingRegistry().addProvider(kfs)
    if not build(kfs).toFile(str(MODEL_FILE)):
        raise SystemExit(f"Cannot write {MODEL_FILE}")
    tree = ElementTree.parse(MODEL_FILE)
    for element in tree.iter():  # Qt writes attributes in another order on each run
        element.attrib = dict(sorted(element.attrib.items()))
    tree.write(MODEL_FILE, "utf-8")
    print(MODEL_FILE)

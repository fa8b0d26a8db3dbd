"""The review of a levee, and the plan of further tests."""

from __future__ import annotations

from dataclasses import replace

from ..i18n import mark
from . import frame, maps, reports, sections, seepage
from .declaration import Parameter, advanced

THRESHOLD = Parameter(
    "THRESHOLD",
    "number",
    mark("Threshold; if empty, reaches are only compared"),
    mark("A reach is ranked by the probability that K exceeds this value over a stretch of it."),
    unit="m/s",
    above=0,
    decimals=12,
)
REACH_LENGTH = replace(sections.REACH_LENGTH, above=None, least=5, most=1e6)
STRETCH_LENGTH = Parameter(
    "STRETCH_LENGTH",
    "number",
    mark("Length of the stretch that must exceed the threshold"),
    mark("K is averaged over this length before it is compared with the threshold."),
    50.0,
    unit="m",
    least=1,
    most=1e6,
)
TEST_DISTANCE = Parameter(
    "TEST_DISTANCE",
    "number",
    mark("Distance from tests that leaves ground untested"),
    mark("Ground further than this along the levee from every test counts as untested."),
    100.0,
    unit="m",
    above=0,
)
REALISATIONS = Parameter(
    "REALISATIONS",
    "whole",
    mark("Number of simulations"),
    mark("More of them give steadier probabilities, and take longer."),
    1000,
    least=100,
    most=20_000,
)
SEED = replace(seepage.SEED, most=2**31 - 1)
COUNT = Parameter(
    "COUNT",
    "whole",
    mark("Number of tests to suggest"),
    mark("The first few are also the best plan for a smaller budget."),
    5,
    least=0,
    most=500,
)
SPACING = Parameter(
    "SPACING",
    "number",
    mark("Least distance between suggested tests"),
    mark("No two suggestions lie closer than this."),
    30.0,
    unit="m",
    least=0,
    most=1e6,
)
CANDIDATES = Parameter(
    "CANDIDATES",
    "table",
    mark("Candidate points"),
    mark("The only places that may be suggested, such as those that a rig can reach."),
)

SECTIONS = replace(
    seepage.INPUT,
    name="SECTIONS",
    label=mark("Cross-sections of your own"),
    help=mark("They are checked in place of those that the review would cut."),
    required=False,
)
EDITED_SECTIONS = replace(
    SECTIONS,
    name="EDITED_SECTIONS",
    label=mark("Edited sections and proposed measures"),
    help=mark(
        "Each replaces the section of its name, and the others stay as they are cut. Rows that "
        "are only measures are added to that section."
    ),
)
SECTION_REALISATIONS = replace(
    seepage.REALISATIONS,
    name="SECTION_REALISATIONS",
    label=mark("Realisations of each section (0 for none)"),
)

FLOOD_LEVEL = Parameter(
    "FLOOD_LEVEL",
    "number",
    mark("t*: flood height above the landside toe, not an elevation"),
    mark(
        "H in the screening index t* only. The check of sections takes the river level, which is "
        "an elevation."
    ),
    unit="m",
    above=0,
)
FLOOD_HOURS = Parameter(
    "FLOOD_HOURS",
    "number",
    mark("t*: flood duration"),
    mark("t in the screening index t*."),
    unit="h",
    above=0,
)
FLOOD_WIDTH = Parameter(
    "FLOOD_WIDTH",
    "number",
    mark("t*: horizontal distance from the waterline to the landside toe"),
    mark("b in the screening index t*."),
    unit="m",
    above=0,
)
_BY_LINE = mark("For a value that differs from line to line.")
FLOOD_LEVEL_FIELD = Parameter(
    "FLOOD_LEVEL_FIELD",
    "field",
    mark("t*: centreline field with that height"),
    _BY_LINE,
    parent="CENTERLINE",
)
FLOOD_HOURS_FIELD = Parameter(
    "FLOOD_HOURS_FIELD",
    "field",
    mark("t*: centreline field with that duration"),
    _BY_LINE,
    parent="CENTERLINE",
)
FLOOD_WIDTH_FIELD = Parameter(
    "FLOOD_WIDTH_FIELD",
    "field",
    mark("t*: centreline field with that distance"),
    _BY_LINE,
    parent="CENTERLINE",
)
INDEX_FACTOR = Parameter(
    "INDEX_FACTOR",
    "number",
    mark("t*: constant factor"),
    mark("The factor in t* = factor · k H t / (λ b²)."),
    8 / 3,
    above=0,
)
POROSITY = Parameter(
    "POROSITY",
    "number",
    mark("t*: porosity λ"),
    mark("That of the fill, as a fraction."),
    0.4,
    least=0.01,
    most=1,
)
INDEX_LIMIT = Parameter(
    "INDEX_LIMIT",
    "number",
    mark("t*: value from which a reach is flagged"),
    mark("The flag does not change a reach's verdict or rank."),
    0.01,
    above=0,
)

TITLE = Parameter(
    "TITLE",
    "text",
    mark("Title of the dossier"),
    mark("Such as the river, the bank and the stations."),
)
LANGUAGE = replace(reports.LANGUAGE, label=mark("Language of the dossier"))
REPORT_UNIT = replace(reports.REPORT_UNIT, label=mark("Unit of conductivities in the dossier"))
SHEET_LENGTH = Parameter(
    "SHEET_LENGTH",
    "number",
    mark("Length on each strip map"),
    mark("If empty, it follows from the levee's length and its reaches."),
    unit="m",
    least=10,
)
TEMPLATE = Parameter(
    "TEMPLATE",
    "file",
    mark("Layout template"),
    mark("Your own print layout, saved from a dossier project."),
    extensions="qpt",
)

OUTPUT = Parameter(
    "OUTPUT",
    "table_output",
    mark("Reaches"),
    mark("A polygon for each reach, with its priority and the figures behind it."),
    True,
    geometry="polygon",
)
DESIGN_VALUES = Parameter(
    "DESIGN_VALUES",
    "table_output",
    mark("Design values"),
    mark("K and its bounds for each reach, layer and zone."),
    True,
)
SUGGESTED = Parameter(
    "SUGGESTED",
    "table_output",
    mark("Suggested tests"),
    mark("Where to test next, and in which layer, the most useful first."),
    geometry="point",
)
SEEPAGE = replace(seepage.OUTPUT, name="SEEPAGE", label=mark("Seepage check"), default=False)
CUT_SECTIONS = replace(
    sections.OUTPUT,
    name="CUT_SECTIONS",
    help=mark("The sections that the review cut, before any edit."),
    default=False,
)
LINES = replace(
    sections.LINES,
    help=mark("Where each section was cut, and what its check found."),
    default=False,
)
REPORT = replace(reports.REPORT, label=mark("Report of the seepage check"), default=False)
PDF = Parameter(
    "PDF",
    "file_output",
    mark("Dossier"),
    mark("The review as a PDF, for a reviewer to read."),
    True,
    extensions="pdf",
)
APPENDIX = replace(
    PDF,
    name="APPENDIX",
    label=mark("Appendix of the dossier"),
    help=mark("A second PDF, with the evidence and the settings that a checker needs."),
)
PROJECT = Parameter(
    "PROJECT",
    "file_output",
    mark("Dossier project"),
    mark("A QGIS project with the dossier's layers and print layout, to edit."),
    extensions="qgz",
)

#: By subject.
_LEVELS = (seepage.RIVER_LEVEL, seepage.FREEBOARD)
CUTTING = (sections.DEM, sections.PROFILES, *sections.SHAPE)
_CHECK_DETAILS = (
    *(each for each in seepage.FLOOD if each not in _LEVELS),
    *(*CUTTING, SECTIONS, EDITED_SECTIONS),
    *(seepage.GRADIENT_LENGTH, *seepage.DETAILS, SECTION_REALISATIONS),
)
CHECK = (*_LEVELS, *_CHECK_DETAILS)
RANKING = (STRETCH_LENGTH, TEST_DISTANCE, REALISATIONS, SEED)
INDEX = (
    *(FLOOD_LEVEL, FLOOD_HOURS, FLOOD_WIDTH),
    *(FLOOD_LEVEL_FIELD, FLOOD_HOURS_FIELD, FLOOD_WIDTH_FIELD),
    *(INDEX_FACTOR, POROSITY, INDEX_LIMIT),
)
_MODEL = (maps.LAYER, maps.CREST_WIDTH, *maps.DETAILS)

KEYWORDS = (THRESHOLD, REACH_LENGTH, *RANKING, COUNT, SPACING, *INDEX, REPORT_UNIT, *CHECK)
REVIEW_LEVEE = (
    maps.INPUT,
    replace(frame.CENTERLINE, required=True),
    frame.RIVER_SIDE,
    maps.LOGS,
    *_LEVELS,
    THRESHOLD,
    REACH_LENGTH,
    TITLE,
    LANGUAGE,
    *advanced(*_CHECK_DETAILS, sections.SOILS),
    *advanced(*RANKING, COUNT, SPACING),
    *advanced(REPORT_UNIT, SHEET_LENGTH, TEMPLATE),
    *advanced(*INDEX, *_MODEL),
    *maps.READING,
    OUTPUT,
    DESIGN_VALUES,
    SUGGESTED,
    SEEPAGE,
    CUT_SECTIONS,
    LINES,
    PDF,
    APPENDIX,
    PROJECT,
    REPORT,
    seepage.EXPORT,
)
SUGGESTED_COUNT = replace(COUNT, default=10, least=1)
SUGGEST_TESTS = (
    maps.INPUT,
    frame.CENTERLINE,
    frame.RIVER_SIDE,
    maps.LOGS,
    *_LEVELS,
    THRESHOLD,
    REACH_LENGTH,
    SUGGESTED_COUNT,
    CANDIDATES,
    *advanced(SPACING, *_CHECK_DETAILS, sections.SOILS, *RANKING, *_MODEL),
    *maps.READING,
    replace(SUGGESTED, name="OUTPUT", default=True),
)

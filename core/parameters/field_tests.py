"""The analysis of field tests, their sheets and their simulation."""

from __future__ import annotations

from dataclasses import replace

from ..i18n import mark
from . import reading, reports
from .declaration import Parameter, advanced

INPUT = Parameter(
    "INPUT",
    "table",
    mark("Field tests"),
    mark("One row for each test, with its method and sizes, or with a K that is already known."),
    required=True,
)
READINGS = Parameter(
    "READINGS",
    "table",
    mark("Readings"),
    mark(
        "The readings over time, joined to their test by test_id, or a folder with a file for each "
        "test. Not needed where the tests have them in their own rows or sheets."
    ),
)
REFERENCE_TEMP = Parameter(
    "REFERENCE_TEMP",
    "number",
    mark("Reference temperature"),
    mark("K is corrected to this temperature wherever the water's is known."),
    15.0,
    unit="°C",
    least=0,
    most=40,
)
LABORATORY = Parameter(
    "LABORATORY",
    "flag",
    mark("Use laboratory values"),
    mark("They then count as weaker evidence than field tests. Otherwise they are left out."),
    False,
)
SOILS = Parameter(
    "SOILS",
    "table",
    mark("Soil curves, for each zone's α*"),
    mark(
        "The output of 'Fit soil curves for each zone'. A test without an alpha takes that of its "
        "zone."
    ),
)
STATIC_CORRECTION = Parameter(
    "STATIC_CORRECTION",
    "flag",
    mark("Correct the static level of slug tests"),
    mark(
        "Lets the record correct a static level that it does not approach. Turn it off to use the "
        "level as given."
    ),
    True,
)
DISK_FORMULA = Parameter(
    "DISK_FORMULA",
    "choice",
    mark("Formula for the tension disk"),
    mark("wooding is Wooding's solution, and printed is the formula as JGS 1319 prints it."),
    choices=("wooding", "printed"),
)
ZONES = Parameter(
    "ZONES",
    "table",
    mark("Zones"),
    mark("Polygons of like soil, such as the crest and the two slopes."),
    geometry="polygon",
)
ZONE_FIELD = Parameter(
    "ZONE_FIELD",
    "field",
    mark("Field that names the zones"),
    mark("If empty, the field 'zone' is used."),
    parent="ZONES",
)
OVERRIDE_ALPHA = Parameter(
    "OVERRIDE_ALPHA",
    "flag",
    mark("The zone's α* also replaces a test's own"),
    mark("Otherwise the zone's value serves only the tests that give none."),
    False,
)
OUTPUT = Parameter(
    "OUTPUT",
    "table_output",
    mark("Test results"),
    mark("Every row of the tests, with kfs in m/s, its status and the working."),
    True,
)
PHOTO_FOLDER = Parameter(
    "PHOTO_FOLDER",
    "folder",
    mark("Folder of photographs"),
    mark("The paths in the field 'photo' may be relative to it."),
)
SHEETS = Parameter(
    "PDF",
    "file_output",
    mark("Test sheets"),
    mark("A PDF with one page for each test."),
    True,
    extensions="pdf",
)
RESULTS = Parameter(
    "INPUT",
    "table",
    mark("Test results"),
    mark("The output of 'Compute Kfs from field tests'."),
    required=True,
)
SIMULATED_SOILS = Parameter(
    "SOILS",
    "table",
    mark("Soils"),
    mark("Each zone's conductivity curve. Other tests use Gardner's curve with their α*."),
)
SIMULATED = Parameter(
    "OUTPUT",
    "table_output",
    mark("Simulated tests"),
    mark("The results, with the Kfs that the simulation gives as kfs_sim."),
    True,
)

KEYWORDS = (REFERENCE_TEMP, STATIC_CORRECTION, DISK_FORMULA, OVERRIDE_ALPHA, ZONE_FIELD, LABORATORY)
#: Of every algorithm that analyses tests.
ANALYSIS = (
    INPUT,
    READINGS,
    REFERENCE_TEMP,
    LABORATORY,
    SOILS,
    *advanced(STATIC_CORRECTION, DISK_FORMULA, ZONES, ZONE_FIELD, OVERRIDE_ALPHA),
    *reading.layer_options(
        "length", "flow", "volume", "area", "time", "conductivity", "per_length"
    ),
)
COMPUTE_KFS = (*ANALYSIS, OUTPUT)
TEST_SHEETS = (
    *ANALYSIS,
    PHOTO_FOLDER,
    replace(reports.LANGUAGE, label=mark("Language of the sheets")),
    reports.REPORT_UNIT,
    SHEETS,
)
SIMULATE_TEST = (
    RESULTS,
    SIMULATED_SOILS,
    ZONES,
    ZONE_FIELD,
    *reading.layer_options("length", "per_length"),
    SIMULATED,
)

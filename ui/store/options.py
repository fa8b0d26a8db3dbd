"""The options that the project keeps. Each is the Processing parameter of the same name."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ...core.formats.cells.stations import STYLES, Notation
from ...core.formats.cells.units import unit_names
from ...core.i18n import mark, tr
from ...core.methods.common.model import Settings
from ...core.soil.textures import TEXTURES
from .draft import read_number
from .project import SurveyProject
from .survey_file import TABLES


@dataclass(frozen=True)
class Option:
    #: Its key in the project: a group, a slash, and the parameter's name in lower case.
    key: str
    label: str
    #: For a choice: each value with its label, the default first. Otherwise it is a number.
    choices: Mapping[str, str] = field(default_factory=dict)
    #: What an empty number stands for.
    hint: str = mark("automatic")
    dimension: str | None = None
    is_text: bool = False
    is_whole: bool = False

    @property
    def name(self) -> str:
        return self.key.partition("/")[2]

    def read(self, project: SurveyProject) -> Any:
        """None for a number that is left to the algorithm."""
        text = project.option(self.key)
        if self.is_text:
            return text or None
        if not self.choices:
            number = read_number(text, tr(self.label), self.dimension)
            return round(number) if self.is_whole and number is not None else number
        value = text if text in self.choices else next(iter(self.choices))
        return {"true": True, "false": False}.get(value, value)


def _length(key: str, label: str, hint: str = mark("automatic")) -> Option:
    return Option(key, label, hint=hint, dimension="length")


def _unit(key: str, label: str, dimension: str) -> Option:
    return Option(key, label, {name: name for name in unit_names(dimension)})


_LABORATORY = Option(
    "analysis/laboratory",
    mark("Laboratory values"),
    {"false": mark("Leave them out"), "true": mark("Use as weaker evidence")},
)
ANALYSIS = (
    Option("analysis/reference_temp", mark("Reference temperature (°C)"), hint="15"),
    Option(
        "analysis/static_correction",
        mark("Static level of slug tests"),
        {"true": mark("Correct it"), "false": mark("Use as given")},
    ),
    Option(
        "analysis/disk_formula",
        mark("Formula for the tension disk"),
        {"wooding": "Wooding", "printed": mark("As printed in JGS 1319")},
    ),
    _LABORATORY,
)
FRAME = (
    Option(
        "map/river_side",
        mark("River side"),
        {"left": mark("Left of the line, as drawn"), "right": mark("Right of the line, as drawn")},
    ),
    _length("map/start_station", mark("First station (m)"), "0"),
    _length("map/station_interval", mark("Length of one No. (m)"), mark("only for No.12+5.0")),
    Option(
        "map/station_format",
        mark("Show stations as"),
        {
            "auto": mark("As in the data"),
            **{style: Notation(style).label(12435.0) for style in STYLES},
        },
    ),
)
MAP = (
    Option(
        "map/threshold",
        mark("Threshold (m/s)"),
        hint=mark("map 1e-5, dossier none"),
        dimension="conductivity",
    ),
    _length("map/crest_width", mark("Crest width (m)"), mark("only without zones")),
    _length("map/half_width", mark("Half width (m)")),
    _length("map/cell_size", mark("Cell size (m)")),
    Option(
        "map/regime",
        mark("Tests to use"),
        {
            "all": mark("All tests"),
            "field_saturated": mark("Above the water table"),
            "saturated": mark("Below the water table"),
        },
    ),
    _length("map/depth_min", mark("Least depth (m)"), mark("no limit")),
    _length("map/depth_max", mark("Greatest depth (m)"), mark("no limit")),
)
VARIOGRAM = (
    Option(
        "map/model",
        mark("Variogram model"),
        {
            "auto": mark("Best fit"),
            "exponential": mark("Exponential"),
            "spherical": mark("Spherical"),
            "gaussian": mark("Gaussian"),
            "matern": "Matérn",
        },
    ),
    Option("map/nugget", mark("Nugget")),
    Option("map/psill", mark("Partial sill")),
    _length("map/range", mark("Range along (m)")),
    _length("map/range_across", mark("Range across (m)")),
)
#: Of every algorithm that kriges.
MAPPING = (FRAME, MAP, VARIOGRAM, (_LABORATORY,))
LANGUAGE = (
    Option(
        "review/language",
        mark("Language"),
        {"auto": mark("As QGIS"), "en": "English", "ja": "日本語"},
    ),
)
REPORT_UNIT = (Option("review/report_unit", mark("Unit of K"), {"m/s": "m/s", "cm/s": "cm/s"}),)
REACH = (_length("review/reach_length", mark("Reach length (m)"), "200"),)
REVIEW = (
    Option("review/title", mark("Title"), hint=mark("Embankment review"), is_text=True),
    *LANGUAGE,
    *REPORT_UNIT,
    *REACH,
    _length("review/stretch_length", mark("Critical stretch (m)"), "50"),
    _length("review/flood_level", mark("Flood level above the landside toe (m)"), mark("optional")),
    Option("review/flood_hours", mark("Flood duration (hours)"), hint=mark("optional")),
    _length("review/flood_width", mark("From waterline to that toe (m)"), mark("optional")),
)
FLOOD = (
    _length("seepage/river_level", mark("River level (elevation, m)"), mark("or the next")),
    _length("seepage/freeboard", mark("River below the crest (m)"), mark("optional")),
    _length("seepage/land_level", mark("Landside water (elevation, m)"), mark("optional")),
    _length("seepage/gradient_length", mark("Gradients over (m)"), "0.5"),
    Option("seepage/realisations", mark("Realisations"), hint="200", is_whole=True),
)
SHAPE = (
    _length("seepage/levee_height", mark("Height (m)"), mark("from the borings")),
    Option("seepage/river_slope", mark("Riverside slope, 1 in"), hint="2.5"),
    Option("seepage/land_slope", mark("Landside slope, 1 in"), hint="2.5"),
)
#: Those of the Map and Seepage tabs.
LEVEE = (*FRAME, *MAP, *VARIOGRAM, *REVIEW, *FLOOD, *SHAPE)
SOIL = (
    Option(
        "soil/model", mark("Retention model"), {"vg": "van Genuchten", "slope": mark("slope model")}
    ),
    _unit("soil/suction_unit", mark("Unit of suction"), "suction"),
    _unit("soil/theta_unit", mark("Unit of water content"), "fraction"),
)
SOIL_HELD = (
    Option("soil/theta_s", mark("Hold θs at"), hint=mark("fitted")),
    Option("soil/theta_r", mark("Hold θr at"), hint=mark("fitted")),
    Option("soil/alpha", mark("Hold α at (1/m)"), hint=mark("fitted"), dimension="per_length"),
    Option("soil/n", mark("Hold n at"), hint=mark("fitted")),
)
SOIL_TEXTURE = (
    Option(
        "soil/texture",
        mark("Texture if too few points"),
        {"none": mark("(none)"), **{name: name for name in TEXTURES}},
    ),
)
CURVE_TABLE = (
    _unit("soil/curve_suction_unit", mark("Curve table: unit of suction"), "suction"),
    _unit("soil/curve_k_unit", mark("Curve table: unit of K"), "conductivity"),
)


def read_options(project: SurveyProject, *groups: Sequence[Option]) -> dict[str, Any]:
    """The values that are set, by name."""
    values = {option.name: option.read(project) for group in groups for option in group}
    return {name: value for name, value in values.items() if value is not None}


def as_parameters(project: SurveyProject, *groups: Sequence[Option]) -> dict[str, Any]:
    return {name.upper(): value for name, value in read_options(project, *groups).items()}


def analysis_settings(project: SurveyProject) -> Settings:
    return Settings(**read_options(project, ANALYSIS))


def parameter_labels() -> dict[str, str]:
    """By the name of a parameter of the levee's algorithms, what the dock calls it."""
    labels = {**{option.name: option.label for option in LEVEE}, **TABLES}
    return {"LAYER": tr("Layer to map"), **{n.upper(): tr(text) for n, text in labels.items()}}


def in_words(message: str) -> str:
    """A message of the core, with the form's labels for the parameters that it names."""
    labels = parameter_labels()
    for name in (*labels, "CRS"):  # Processing adds where its own dialog has each
        message = re.sub(rf" ?[\[［]{name} [^\]］]*[\]］]", "", message)
    return re.sub(
        r"(?<![A-Za-z_])[A-Z_]{5,}(?![A-Za-z_])",
        lambda name: tr("“{label}”", label=labels[name[0]]) if name[0] in labels else name[0],
        message,
    )

"""The options of a survey. Each is the Processing parameter of the same name."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ...core.formats.cells.stations import STYLES, Notation
from ...core.formats.cells.units import Unit, get_unit, unit_names
from ...core.i18n import mark, tr
from ...core.methods.common.model import Settings
from ...core.parameters import field_tests, frame, maps, reading, review, sections, seepage, soil
from ...core.parameters.declaration import Parameter
from ...old_paths import moved_names
from .project import SurveyProject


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
    #: Its declaration, from which `option` fills in the rest.
    declared: Parameter | None = None

    @property
    def name(self) -> str:
        return self.key.partition("/")[2]

    @property
    def parameter(self) -> Parameter:
        """Its declaration, or one that is made from its own fields."""
        if self.declared is not None:
            return self.declared
        if set(self.choices) == {"true", "false"}:
            return Parameter(self.name, "flag", self.label, "", next(iter(self.choices)) == "true")
        kind: Any = "text" if self.is_text else "whole" if self.is_whole else "number"
        unit = unit_names(self.dimension)[0] if self.dimension else ""
        return Parameter(self.name, kind, self.label, "", unit=unit, choices=(*self.choices,))

    @property
    def title(self) -> str:
        """The label and the unit, translated."""
        return self.declared.with_unit(tr(self.label)) if self.declared else tr(self.label)

    def read(self, project: SurveyProject) -> Any:
        """None for a number that is left to the algorithm."""
        return self.parameter.parse(project.option(self.key), self.title)


def option(
    group: str,
    parameter: Parameter,
    label: str = "",
    hint: str = mark("automatic"),
    **wording: str,
) -> Option:
    """A declared parameter in the dock, which is narrow: `label` may be a shorter one.

    `hint` is for a number that has no default. `wording` puts its choices into words.
    """
    values, default = parameter.choices, parameter.default
    if parameter.kind == "flag":
        values, default = ("true", "false"), str(default).lower()
    return Option(
        f"{group}/{parameter.keyword}",
        label or parameter.label,
        {value: wording.get(value, value) for value in sorted(values, key=lambda v: v != default)},
        f"{default:g}" if parameter.is_number and default is not None else hint,
        parameter.dimension,
        parameter.kind == "text",
        parameter.kind == "whole",
        parameter,
    )


_OPTIONAL, _NO_LIMIT, _FITTED = mark("optional"), mark("no limit"), mark("fitted")
_LABORATORY = option(
    "analysis",
    field_tests.LABORATORY,
    mark("Laboratory values"),
    false=mark("Leave them out"),
    true=mark("Use as weaker evidence"),
)
ANALYSIS = (
    option("analysis", field_tests.REFERENCE_TEMP),
    option(
        "analysis",
        field_tests.STATIC_CORRECTION,
        mark("Static level of slug tests"),
        true=mark("Correct it"),
        false=mark("Use as given"),
    ),
    option(
        "analysis",
        field_tests.DISK_FORMULA,
        wooding="Wooding",
        printed=mark("As printed in JGS 1319"),
    ),
    _LABORATORY,
)
FRAME = (
    option(
        "map",
        frame.RIVER_SIDE,
        mark("River side"),
        left=mark("Left of the line, as drawn"),
        right=mark("Right of the line, as drawn"),
    ),
    option("map", frame.START_STATION, mark("First station")),
    option("map", frame.STATION_INTERVAL, mark("Length of one No."), mark("only for No.12+5.0")),
    option(
        "map",
        frame.STATION_FORMAT,
        mark("Show stations as"),
        auto=mark("As in the data"),
        **{style: Notation(style).label(12435.0) for style in STYLES},
    ),
)
MAP = (
    option("map", replace(maps.THRESHOLD, default=None), hint=mark("map 1e-5 m/s, dossier none")),
    option(
        "map",
        replace(maps.CREST_WIDTH, default=None),
        mark("Crest width"),
        mark("only without zones"),
    ),
    option("map", maps.HALF_WIDTH, mark("Half width")),
    option("map", maps.CELL_SIZE),
    option(
        "map",
        maps.REGIME,
        mark("Tests to use"),
        all=mark("All tests"),
        field_saturated=mark("Above the water table"),
        saturated=mark("Below the water table"),
    ),
    option("map", maps.DEPTH_MIN, mark("Least depth"), _NO_LIMIT),
    option("map", maps.DEPTH_MAX, mark("Greatest depth"), _NO_LIMIT),
)
VARIOGRAM = (
    option(
        "map",
        maps.MODEL,
        auto=mark("Best fit"),
        exponential=mark("Exponential"),
        spherical=mark("Spherical"),
        gaussian=mark("Gaussian"),
        matern="Matérn",
    ),
    *(option("map", each) for each in (maps.NUGGET, maps.PSILL, maps.RANGE, maps.RANGE_ACROSS)),
)
#: Of every algorithm that kriges.
MAPPING = (FRAME, MAP, VARIOGRAM, (_LABORATORY,))
LANGUAGE = (
    option(
        "review", review.LANGUAGE, mark("Language"), auto=mark("As QGIS"), en="English", ja="日本語"
    ),
)
REPORT_UNIT = (option("review", review.REPORT_UNIT, mark("Unit of K")),)
REACH = (option("review", review.REACH_LENGTH),)
REVIEW = (
    option("review", review.TITLE, mark("Title"), mark("Embankment review")),
    *LANGUAGE,
    *REPORT_UNIT,
    *REACH,
    option("review", review.STRETCH_LENGTH, mark("Critical stretch")),
    option("review", review.FLOOD_LEVEL, mark("t*: flood height above the toe"), _OPTIONAL),
    option("review", review.FLOOD_HOURS, hint=_OPTIONAL),
    option("review", review.FLOOD_WIDTH, mark("t*: from waterline to that toe"), _OPTIONAL),
)
FLOOD = (
    option("seepage", seepage.RIVER_LEVEL, mark("River elevation"), mark("or the next")),
    option("seepage", seepage.FREEBOARD, mark("River below the crest"), _OPTIONAL),
    option("seepage", seepage.LAND_LEVEL, mark("Landside water elevation"), _OPTIONAL),
    option("seepage", seepage.PEAK_HOURS, mark("Peak lasts"), _OPTIONAL),
    option("seepage", seepage.RAINFALL, mark("Total rain"), _OPTIONAL),
    option("seepage", seepage.GRADIENT_LENGTH, mark("Gradients over")),
    option("seepage", seepage.REALISATIONS, mark("Realisations")),
)
SHAPE = (
    option("seepage", sections.LEVEE_HEIGHT, mark("Height"), mark("from the borings")),
    option("seepage", sections.RIVER_SLOPE, mark("Riverside slope, 1 in")),
    option("seepage", sections.LAND_SLOPE, mark("Landside slope, 1 in")),
)
#: Those of the Map and Seepage tabs.
LEVEE = (*FRAME, *MAP, *VARIOGRAM, *REVIEW, *FLOOD, *SHAPE)
SOIL = (
    option("soil", soil.MODEL, vg="van Genuchten", slope=mark("slope model")),
    option("soil", reading.UNITS["suction"]),
    option("soil", reading.UNITS["fraction"]),
)
#: The van Genuchten parameters.
SOIL_HELD = tuple(option("soil", each, hint=_FITTED) for each in soil.HELD[:4])
SOIL_TEXTURE = (
    option("soil", soil.TEXTURE, mark("Texture if too few points"), none=mark("(none)")),
)
CURVE_TABLE = (option("soil", soil.CURVE_SUCTION_UNIT), option("soil", soil.CURVE_K_UNIT))


def read_options(project: SurveyProject, *groups: Sequence[Option]) -> dict[str, Any]:
    """The values that are set, by name."""
    values = {each.name: each.read(project) for group in groups for each in group}
    return {name: value for name, value in values.items() if value is not None}


def as_parameters(project: SurveyProject, *groups: Sequence[Option]) -> dict[str, Any]:
    return {name.upper(): value for name, value in read_options(project, *groups).items()}


def k_unit(project: SurveyProject) -> Unit:
    """The one in which the dock shows every conductivity."""
    return get_unit(REPORT_UNIT[0].read(project), "conductivity")


def analysis_settings(project: SurveyProject) -> Settings:
    return Settings(**read_options(project, ANALYSIS))


__getattr__ = moved_names({"ui.store.messages": "in_words parameter_labels"})

"""The soil of each polygon of a section, with usual values where its fields are empty."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError
from ..formats.cells.spelling import fold
from ..formats.tables.columns import Column, Parsed, ReadOptions, read_columns
from ..formats.tables.declarations import require_within
from ..formats.tables.table import Table
from ..ground.classes import PERVIOUS, classify
from ..ground.layers import layer_key, layer_label
from ..i18n import mark, say
from ..soil.models import VanGenuchten
from .materials import Curve, Material, TabulatedCurve
from .usual import Strength, sandiness, usual_strength, usual_values

SOURCES = {"measured": ("実測", "実測値", "測定"), "assumed": ("仮定", "仮定値", "推定")}
SOIL_COLUMNS = (
    Column("layer", mark("Layer"), "text", aliases=("層", "土層", "層名")),
    Column("k", "K", dimension="conductivity", aliases=("kfs", "kh", "透水係数")),
    Column("log10_sd", "log10_sd"),
    Column("aniso", mark("Anisotropy Kh/Kv"), aliases=("anisotropy", "異方性")),
    Column("alpha", "α", dimension="per_length", aliases=("α",)),
    Column("n", "n"),
    Column("theta_s", "θs", dimension="fraction", aliases=("θs",)),
    Column("theta_r", "θr", dimension="fraction", aliases=("θr",)),
    Column("storage", mark("Specific storage"), dimension="per_length", aliases=("比貯留係数",)),
    Column("weight", mark("Saturated unit weight"), aliases=("飽和単位体積重量",)),
    Column("thickness_sd", "thickness_sd", dimension="length"),
    Column("p_absent", "p_absent"),
    Column("if_present", "if_present", dimension="length"),
    Column("cohesion", mark("Cohesion (kPa)"), aliases=("粘着力",)),
    Column("friction", mark("Friction angle (degrees)"), aliases=("phi", "φ", "内部摩擦角")),
    Column("spt_n", "spt_n", aliases=("N値",)),
    Column("d70", "d70", dimension="length"),
    *(
        Column(name, name, "text")
        for name in ("source", "soil_class", "curve", "curve_source", "stratum", "zone", "measure")
    ),
)
#: What a soil can have. Past these a value is a slip of unit, such as a weight in t/m³.
_RANGES = {
    "k": (1e-14, 10.0),
    "log10_sd": (0.0, 5.0),
    "aniso": (1e-3, 1e4),
    "alpha": (1e-3, 1e4),
    "n": (1.01, 50.0),
    "storage": (0.0, 0.1),
    "weight": (9.0, 30.0),
    "thickness_sd": (0.0, 50.0),
    "p_absent": (0.0, 1.0),
    "if_present": (0.0, 50.0),
    "cohesion": (0.0, 1e4),
    "friction": (0.0, 60.0),
    "spt_n": (0.0, 1e4),
    "d70": (1e-6, 0.05),
}
_NO_STRENGTH = Strength(0.0, 0.0)
_CURVE_FIELDS = ("alpha", "n", "theta_s", "theta_r")
_CURVE_COLUMNS = (
    Column("curve", mark("Curve"), "text", aliases=("layer", "soil", "soil_class", "曲線")),
    Column("suction", mark("Suction"), dimension="suction", aliases=("サクション", "負の圧力水頭")),
    Column("theta", "θ", dimension="fraction", aliases=("θ", "体積含水率")),
    Column("kr", "K/Kfs", aliases=("relative_conductivity", "比透水係数")),
)


@dataclass(frozen=True)
class SectionSoil:
    #: One of `LAYERS`, or the user's own name. It is only a label, and decides nothing.
    layer: str
    material: Material
    #: Saturated, in kN/m³.
    weight: float
    #: Of K and, in metres, of its thickness. 0 where none is given.
    log10_sd: float = 0.0
    thickness_sd: float = 0.0
    #: The probability that the section has no cover; NaN where none is given.
    p_absent: float = math.nan
    #: A key of `SOURCES`, or the user's own words.
    source: str = ""
    soil_class: str = ""
    #: The fields that were empty and took usual values.
    usual: tuple[str, ...] = ()
    #: The median thickness of a cover that is not drawn, if it is there; 0 where none is given.
    if_present: float = 0.0
    #: As given, or else by `usual_strength`.
    strength: Strength = _NO_STRENGTH
    spt_n: float = math.nan
    #: In m.
    d70: float = math.nan
    #: Whether Kh/Kv is given, and not taken as 1.
    has_aniso: bool = False
    #: What the log calls it, and the zone of the map that it lies in.
    stratum: str = ""
    zone: str = ""
    #: The name of the proposed measure that it is part of.
    measure: str = ""

    @property
    def label(self) -> str:
        return layer_label(self.layer)

    @property
    def has_strength(self) -> bool:
        """Whether its strength is given, and not assumed."""
        return not {*Strength._fields} <= {*self.usual}

    @property
    def sandiness(self) -> float:
        """From 0 to 1, how far it lacks the cohesion that keeps a soil from washing out."""
        return 1.0 if classify(self.soil_class) in PERVIOUS else sandiness(self.material.kh)

    @property
    def curve_numbers(self) -> tuple[float, ...]:
        """α, n, θs and θr; NaN for a tabulated curve."""
        curve = self.material.curve
        is_fitted = isinstance(curve, VanGenuchten)
        return tuple(getattr(curve, name) if is_fitted else math.nan for name in _CURVE_FIELDS)


def read_soil(parsed: Parsed, row: int, curves: Mapping[str, TabulatedCurve]) -> SectionSoil:
    text = {name: values[row] for name, values in parsed.texts.items()}
    given = {name: float(v[row]) for name, v in parsed.numbers.items() if not np.isnan(v[row])}
    layer = layer_key(text["layer"])
    if missing := [name for name, there in (("layer", layer), ("k", "k" in given)) if not there]:
        raise InputError(say("It has no value for {names}.", names=", ".join(missing)))
    for name in (name for name in _RANGES if name in given):
        require_within(name, given[name], *_RANGES[name])
    sources = {fold(word): key for key, words in SOURCES.items() for word in (key, *words)}
    source = sources.get(fold(text["source"]), text["source"])
    soil = make_soil(layer, given, _tabulated(text, curves), source, text["soil_class"])
    if text["curve_source"]:  # the cutter writes usual values out, and a user may correct them
        usual = usual_values(given["k"], classify(text["soil_class"]))
        same = [
            name for name in usual if math.isclose(given.get(name, 0), usual[name], rel_tol=1e-4)
        ]
        soil = replace(soil, usual=(*soil.usual, *same))
    return replace(soil, stratum=text["stratum"], zone=text["zone"], measure=text["measure"])


def make_soil(
    layer: str,
    given: Mapping[str, float],
    curve: Curve | None = None,
    source: str = "",
    soil_class: str = "",
) -> SectionSoil:
    """`given` has the numeric fields that are not empty, `k` among them."""
    kind, blows = classify(soil_class), given.get("spt_n", math.nan)
    # A cohesion or a friction angle that is given alone is the whole strength.
    has_strength = given.keys() & Strength._fields
    strength = _NO_STRENGTH if has_strength else usual_strength(given["k"], kind, blows)
    usual = {**usual_values(given["k"], kind), **strength._asdict()}
    if "theta_s" in given:
        usual["theta_r"] *= given["theta_s"] / usual["theta_s"]
    values = {**usual, **given}
    unused = () if curve is None else _CURVE_FIELDS
    curve = curve or VanGenuchten(**{name: values[name] for name in _CURVE_FIELDS})
    return SectionSoil(
        layer,
        Material(given["k"], given["k"] / given.get("aniso", 1.0), curve, values["storage"]),
        values["weight"],
        given.get("log10_sd", 0.0),
        given.get("thickness_sd", 0.0),
        given.get("p_absent", math.nan),
        source,
        soil_class,
        tuple(name for name in usual if name not in given and name not in unused),
        given.get("if_present", 0.0),
        Strength(values["cohesion"], values["friction"]),
        blows,
        given.get("d70", math.nan),
        "aniso" in given,
    )


def _curve_key(name: str) -> str:
    return fold(layer_key(name))


def _tabulated(text: dict[str, str], curves: Mapping[str, TabulatedCurve]) -> TabulatedCurve | None:
    if text["curve"] and _curve_key(text["curve"]) not in curves:
        raise InputError(say("The table of curves has no curve '{name}'.", name=text["curve"]))
    keys = (_curve_key(text[name]) for name in ("curve", "layer", "soil_class"))
    return next((curves[key] for key in keys if key in curves), None)


def read_curves(table: Table, options: ReadOptions) -> dict[str, TabulatedCurve]:
    """Tabulated curves, by the name of a `curve`, a layer or a soil class."""
    parsed = read_columns(table, _CURVE_COLUMNS, options)
    parsed.require(*(column.name for column in _CURVE_COLUMNS))
    points = np.column_stack([parsed.numbers[name] for name in ("suction", "theta", "kr")])
    rows: dict[str, list[int]] = {}
    for row, name in enumerate(parsed.texts["curve"]):
        if np.isnan(points[row]).any() or not name:
            causes = parsed.problems.get(row, {}).values()
            raise table.row_error(row, " ".join(causes) or say("A cell is empty."))
        rows.setdefault(_curve_key(name), []).append(row)
    names = parsed.texts["curve"]
    return {
        key: replace(_curve(table, found, points[found]), name=names[found[0]])
        for key, found in rows.items()
    }


def unused_curves(curves: Mapping[str, TabulatedCurve], soils: Iterable[SectionSoil]) -> list[str]:
    used = {soil.material.curve for soil in soils}
    return [curve.name for curve in curves.values() if curve not in used]


def _curve(table: Table, rows: list[int], points: np.ndarray) -> TabulatedCurve:
    points[:, 0] = np.abs(points[:, 0])  # pressure heads serve as well as suctions
    order = np.lexsort((-points[:, 1], points[:, 0]))
    points = points[order]
    wrong = ((points[:, 1:] < 0) | (points[:, 1:] > 1)).any(axis=1)
    wrong[1:] |= (np.diff(points[:, 1:], axis=0) > 0).any(axis=1)
    wrong[0] |= len(points) < 2 or points[0, 2] != 1
    if wrong.any():
        raise table.row_error(
            rows[order[wrong.argmax()]],
            say(
                "A curve needs two points or more, and kr = 1 at its wettest. theta and kr lie "
                "between 0 and 1, and do not rise with suction."
            ),
        )
    suctions, thetas, conductivities = map(tuple, points.T.tolist())
    return TabulatedCurve(suctions, thetas, conductivities)

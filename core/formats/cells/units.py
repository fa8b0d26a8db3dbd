"""Units by dimension, their spellings, and conversion to SI."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ...errors import InputError
from ...i18n import tr
from .spelling import plain

_FOOT = 0.3048
_INCH = 0.0254
#: Metres of conventional water (1000 kg/m³ under standard gravity) to the pascal.
_PASCAL = 1 / 9806.65

#: The units that we offer, as factors to SI. The first of each is the SI one, and the default.
#: `find_unit` knows more: any volume or length over any time, and °F and pF, which are no factors.
UNITS: dict[str, dict[str, float]] = {
    "length": {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "ft": _FOOT, "in": _INCH},
    "area": {"m2": 1.0, "cm2": 1e-4, "mm2": 1e-6},
    "volume": {"m3": 1.0, "L": 1e-3, "mL": 1e-6, "cm3": 1e-6, "mm3": 1e-9},
    "time": {"s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0},
    "flow": {
        "m3/s": 1.0,
        "L/s": 1e-3,
        "L/min": 1e-3 / 60,
        "L/h": 1e-3 / 3600,
        "cm3/s": 1e-6,
        "cm3/min": 1e-6 / 60,
        "mL/min": 1e-6 / 60,
        "mm3/s": 1e-9,
    },
    "conductivity": {
        "m/s": 1.0,
        "cm/s": 1e-2,
        "m/d": 1 / 86400,
        "cm/d": 1e-2 / 86400,
        "cm/h": 1e-2 / 3600,
        "mm/h": 1e-3 / 3600,
        "ft/d": _FOOT / 86400,
    },
    "per_length": {"1/m": 1.0, "1/cm": 100.0, "1/mm": 1000.0},
    "temperature": {"°C": 1.0},
    "suction": {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "kPa": 1e3 * _PASCAL, "hPa": 100 * _PASCAL},
    "fraction": {"-": 1.0, "%": 1e-2},
}


@dataclass(frozen=True)
class Unit:
    """SI = (value + offset) × factor; on a logarithmic scale, 10^value × factor."""

    name: str
    factor: float = 1.0
    offset: float = 0.0
    logarithmic: bool = False

    def to_si(self, values: Any) -> Any:
        with np.errstate(over="ignore"):
            linear = np.power(10.0, values) if self.logarithmic else values + self.offset
            return linear * self.factor

    def from_si(self, values: Any) -> Any:
        if not self.logarithmic:
            return values / self.factor - self.offset
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.log10(values / self.factor)


def _spelled(*rows: tuple[str, float, str]) -> dict[str, Unit]:
    """Units by spelling, from rows of name, factor and other spellings."""
    return {
        spelling: Unit(name, factor)
        for name, factor, others in rows
        for spelling in (name.lower(), *others.split())
    }


def _powers(exponent: int) -> dict[str, Unit]:
    prefixes = {2: ("sq", "平方"), 3: ("cu", "立方")}[exponent]
    return {
        spelling: Unit(f"{unit.name}{exponent}", float(f"{unit.factor**exponent:.15g}"))
        for key, unit in _LENGTHS.items()
        for spelling in (f"{key}{exponent}", *(prefix + key for prefix in prefixes))
        if spelling != "cum"  # volume_cum is cumulative, not in cubic metres
    }


_LENGTHS = _spelled(
    ("m", 1.0, "meter meters metre metres メートル"),
    ("cm", 1e-2, "centimeter centimeters centimetre centimetres センチ センチメートル"),
    ("mm", 1e-3, "millimeter millimeters millimetre millimetres ミリ ミリメートル"),
    ("µm", 1e-6, "μm um"),
    ("dm", 0.1, ""),
    ("km", 1e3, ""),
    ("ft", _FOOT, "feet foot フィート"),
    ("in", _INCH, "inch inches インチ"),
)
_WATER_COLUMNS = {
    key + water: unit
    for key, unit in _LENGTHS.items()
    for water in (
        "h2o",
        "wc",
        "wg",
        "ws",
        "wk",
        "ce",
        "ca",
        "aq",
        "water",
        "ofwater",
        "水柱",
        "水頭",
    )
}
_VOLUMES = _powers(3) | _spelled(
    ("L", 1e-3, "liter liters litre litres ltr リットル"),
    ("mL", 1e-6, "cc milliliter milliliters millilitre millilitres ミリリットル"),
)
_TIMES = _spelled(
    ("s", 1.0, "sec secs sek second seconds 秒"),
    ("ms", 1e-3, "msec millisecond milliseconds ミリ秒"),
    ("min", 60.0, "mins minute minutes 分"),
    ("h", 3600.0, "hr hrs hour hours 時 時間"),
    ("d", 86400.0, "day days 日"),
)
_PRESSURES = _spelled(
    ("Pa", _PASCAL, "n/m2"),
    ("hPa", 100 * _PASCAL, "mbar mb"),
    ("kPa", 1e3 * _PASCAL, "kn/m2 cbar"),
    ("MPa", 1e6 * _PASCAL, ""),
    ("bar", 1e5 * _PASCAL, ""),
    ("psi", 6894.757293168 * _PASCAL, "psia psig"),
    ("mmHg", 133.322387415 * _PASCAL, ""),
    ("inHg", 3386.389 * _PASCAL, ""),
    ("kgf/cm2", 10.0, ""),
)
_FAHRENHEIT = Unit("°F", 5 / 9, -32.0)
_PF = Unit("pF", 1e-2, logarithmic=True)  # log10 of the suction head in cm


def _rates(amounts: dict[str, Unit]) -> dict[str, Unit]:
    return {
        f"{above}/{below}": Unit(f"{amount.name}/{time.name}", amount.factor / time.factor)
        for above, amount in amounts.items()
        for below, time in _TIMES.items()
    }


def _run_together(rates: dict[str, Unit], amounts: str) -> dict[str, Unit]:
    """Rates as R and shapefiles force them, with no slash: cmhr, umps, cm.s, cm.s.1 and cm_s_1."""
    return {
        spelling: rates[f"{amount}/{time}"]
        for amount in amounts.split()
        for time in ("s", "sec", "min", "h", "hr", "hour", "d", "day")
        for joint in ("", "p", "per")
        for spelling in (amount + joint + time, f"{amount}{time}1", f"{amount}/{time}/1")
        if spelling not in ("md", "ins", "ind", "ld", "mph")  # millidarcy, words and miles
    }


_SPEEDS = _rates(_LENGTHS) | _spelled(
    ("in/h", 0.0254 / 3600, "iph"), ("ft/d", 0.3048 / 86400, "fpd")
)
_FLOWS = _rates(_VOLUMES) | _spelled(("L/min", 1e-3 / 60, "lpm"), ("L/s", 1e-3, "lps"))
_SPELLINGS: dict[str, dict[str, Unit]] = {
    "length": _LENGTHS | _WATER_COLUMNS,
    "area": _powers(2),
    "volume": _VOLUMES,
    "time": _TIMES,
    "flow": _FLOWS | _run_together(_FLOWS, "m3 cm3 mm3 l ml cc"),
    "conductivity": _SPEEDS | _run_together(_SPEEDS, "m cm mm um μm ft in"),
    "per_length": {
        f"{one}/{key}": Unit(f"1/{unit.name}", 1 / unit.factor)
        for key, unit in (_LENGTHS | _PRESSURES).items()
        for one in ("1", "")
    },
    "temperature": {
        **_spelled(("°C", 1.0, "c degc oc celsius 度 度c 摂氏")),
        **dict.fromkeys(("°f", "f", "degf", "fahrenheit", "華氏"), _FAHRENHEIT),
        **dict.fromkeys(("k", "kelvin"), Unit("K", 1.0, -273.15)),
    },
    "suction": {**_LENGTHS, **_WATER_COLUMNS, **_PRESSURES, "pf": _PF},
    "fraction": _spelled(
        ("-", 1.0, "1 m3/m3 cm3/cm3 v/v vol/vol frac fraction 無次元"),
        ("%", 1e-2, "pct percent vol% %vol %v/v パーセント"),
    ),
}

#: A power of ten that scales a column, such as ×10-3.
FACTOR = re.compile(
    r"(?:[x×*✕] ?10 ?\^?|(?<![\d.])10\^|(?<![\d.])10(?=-)|[x×*]? ?1[eE])\(?[-+]?\d\d?"
)
_MULTIPLE = re.compile(r"(?:[x×*✕]?\s*10\s*\^?|[x×*]?\s*1?e)([-+]\d\d?|(?<=\^)\d\d?)[\s_]*(\D.*)")
_LABEL = re.compile(r"^(?:(?:単位は?|units?)[:= ]*|in )")
_INVERSE = re.compile(r"(?:^|[\s_·・.*]+)([^\W\d_]+)\^?-1$")
_PER = re.compile(r"(?:^|[\s_]+)per[\s_]+|毎")
#: Units that we do not convert. After a known name they are a mistake, not another field.
_FOREIGN = re.compile(
    r"(yd|yard|mile|furlong|fathom|cubit|chain|rod|parsec|nm|gal|gallon|gpm|gpd|cfs|oz|pint|cup"
    r"|bucket|barrel|bbl|darcy|lugeon|lb|kg|atm|torr|acre|ha|week|fortnight|month|year|yr|shaku"
    r"|md|尺|寸|間|升)s?"
)


def _key(text: str) -> str:
    text = _PER.sub("/", _INVERSE.sub(r"/\1", text)).replace("∕", "/").replace("⁄", "/")
    text = re.sub(r"^deg(?:rees?)?[\s_.]*", "deg", text)
    return re.sub(r"[\s^.]|_(?=h2o)", "", text).replace("_", "/")


@lru_cache(maxsize=4096)
def find_unit(text: str, dimension: str) -> Unit | None:
    """The unit of this dimension that `text` spells, if any.

    >>> [find_unit(text, "flow").name for text in ("ℓ／分", "l_min", "cm³ s⁻¹")]
    ['L/min', 'L/min', 'cm3/s']
    """
    if len(text) > 40:
        return None
    text = plain(text).lower()
    spellings = _SPELLINGS[dimension]
    if _key(text) not in spellings:  # "in H2O" is inches
        text = _LABEL.sub("", text)
    multiple = _MULTIPLE.fullmatch(text)
    if not multiple:
        parted = "/".join(text.replace(".", " ").split())
        return spellings.get(_key(text)) or spellings.get(_key(parted))
    unit = spellings.get(_key(multiple[2]))
    if unit is None or unit.offset or unit.logarithmic:
        return None
    return Unit(f"1e{multiple[1]} {unit.name}", unit.factor * 10.0 ** int(multiple[1]))


def complete_unit(start: str, dimension: str) -> set[Unit]:
    """The usual units whose symbol begins with `start`, for a header that was cut short."""
    key = _key(plain(start).lower())
    names = (name for name in unit_names(dimension) if _key(name.lower()).startswith(key))
    return {get_unit(name, dimension) for name in names}


def is_unit(text: str) -> bool:
    """Whether `text` is a unit of any dimension, even one that we cannot convert."""
    if any(find_unit(text, dimension) for dimension in _SPELLINGS):
        return True
    return any(_FOREIGN.fullmatch(part) for part in _key(plain(text).lower()).split("/"))


def same_unit(one: str, other: str) -> bool:
    """Whether two texts spell one unit."""
    units = ((find_unit(one, key), find_unit(other, key)) for key in _SPELLINGS)
    return any(first is not None and first == second for first, second in units)


def same_dimension(one: str, other: str) -> bool:
    """Whether two texts are units of one kind of quantity."""
    return any(find_unit(one, key) and find_unit(other, key) for key in _SPELLINGS)


def short_unit(text: str) -> str:
    """A unit in ASCII letters and underscores, fit to end a field's name: L_min for ℓ/分."""
    unit = next(filter(None, (find_unit(text, key) for key in _SPELLINGS)), Unit(text))
    return re.sub(r"[/ ]", "_", unit.name.replace("°", "").replace("µ", "u").replace("%", "pct"))


def unit_names(dimension: str) -> list[str]:
    """The units to offer for a dimension, the default first."""
    scales = {"temperature": [_FAHRENHEIT.name], "suction": [_PF.name]}
    return [*UNITS[dimension], *scales.get(dimension, ())]


def get_unit(text: str, dimension: str) -> Unit:
    """As `find_unit`, but an unknown unit is an error."""
    unit = find_unit(text, dimension)
    if unit is None:
        raise InputError(
            tr(
                "Unknown unit '{unit}'. Use one of: {units}.",
                unit=text,
                units=", ".join(unit_names(dimension)),
            )
        )
    return unit


def to_si(values: Any, unit: str, dimension: str) -> Any:
    """Convert a number or an array from `unit` to SI (°C for temperature, m for suction)."""
    return get_unit(unit, dimension).to_si(values)


def from_si(values: Any, unit: str, dimension: str) -> Any:
    """Convert a number or an array from SI to `unit`."""
    return get_unit(unit, dimension).from_si(values)

"""The columns that describe the ground, in a table of strata or of tests."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Callable

from .. import i18n
from ..formats.cells.spelling import is_missing, shorten
from ..formats.tables.columns import Column, Parsed, ReadOptions, read_columns
from ..formats.tables.declarations import not_one_of
from ..formats.tables.table import Table
from ..i18n import mark
from ..progress import Progress
from .classes import SOIL_CLASSES, UNKNOWN, classify
from .layers import LAYERS, layer_key
from .logs import FILL_SOURCES

_NAMES_SHOWN = 12

LOCATION = Column(
    "location",
    mark("Boring"),
    "id",
    aliases=(
        *("boring", "borehole", "boring_id", "borehole_id", "hole_id", "loca_id", "bh"),
        *("ボーリング名", "ボーリング番号", "ボーリングNo", "孔名", "地点", "地点名", "調査地点"),
    ),
)
_ELEVATION = Column(
    "elevation",
    mark("Ground level"),
    dimension="length",
    aliases=("ground_level", "ground_elevation", "孔口標高", "地盤高", "地盤標高"),
)
_TOP = Column(
    "depth_top",
    mark("Depth of the top"),
    dimension="length",
    aliases=("top", "top_depth", "depth_from", "上端深度", "上限深度", "開始深度"),
)
_BASE = Column(
    "depth",
    mark("Depth of the base"),
    dimension="length",
    aliases=(
        *("base", "bottom", "depth_base", "base_depth", "depth_bottom", "bottom_depth"),
        *("depth_to", "下端深度", "下限深度", "終了深度", "深度", "深さ"),
    ),
)
_NAME = Column("soil_name", mark("Soil as logged"), "text", aliases=("土質名", "土質", "土質区分"))
_YES_OR_NO = {
    "1": ("1.0", "true", "yes", "y", "○", "〇", "はい"),
    "0": ("0.0", "false", "no", "n", "×", "いいえ"),
}
_SHARED = (
    Column("soil_class", mark("Soil class"), "text", aliases=("土質分類",)),
    Column("layer", mark("Layer"), "text", aliases=("層区分", "土層区分", "土層", "地層区分")),
    # What an importer wrote in the two fields above: a value that still equals it is no user's.
    Column("class_auto", mark("Soil class found by rule"), "text"),
    Column("layer_auto", mark("Layer found by rule"), "text"),
)


def _also(column: Column, *aliases: str) -> Column:
    return replace(column, aliases=(*column.aliases, *aliases))


LOG_COLUMNS = (
    _also(LOCATION, "孔番", "孔番号"),
    _ELEVATION,
    Column("stratum_level", mark("Elevation"), dimension="length", aliases=("標高", "下端標高")),
    _also(_TOP, "from"),
    _also(_BASE, "to"),
    Column("thickness", mark("Thickness"), dimension="length", aliases=("層厚",)),
    _also(_NAME, "soil", "soil_type", "description", "lithology", "現場土質名", "岩石土名"),
    *_SHARED,
    Column(
        "fill",
        mark("Made ground"),
        "choice",
        aliases=("made_ground", "盛土"),
        choices={**_YES_OR_NO, "1": (*_YES_OR_NO["1"], "盛土")},
    ),
    Column(
        "fill_from",
        mark("Source of the fill's base"),
        "choice",
        choices=dict.fromkeys(FILL_SOURCES, ()),
    ),
    Column(
        "spt_n",
        mark("SPT N"),
        "text",
        aliases=(
            "N",
            "N値",
            "平均N値",
            "代表N値",
            "spt",
            "n_value",
            "n_spt",
            "spt_n_value",
            "blows",
        ),
    ),
    Column(
        "gw_depth",
        mark("Depth of the water table"),
        dimension="length",
        aliases=(
            *("water_table", "water_depth", "depth_to_water", "groundwater_depth", "water_level"),
            *("孔内水位", "地下水位", "地下水位深度", "水位"),
        ),
    ),
    Column("bank", mark("Bank"), "text", aliases=("左右岸", "左右岸別", "岸別", "岸", "左右")),
    Column("old_river", mark("Old river bed"), "choice", aliases=("旧河道",), choices=_YES_OR_NO),
    Column("inclination", mark("Inclination"), "text", aliases=("掘進角度", "削孔角度", "傾斜角")),
)
TEST_COLUMNS = (
    LOCATION,
    _also(_ELEVATION, "標高"),
    _TOP,
    _also(_BASE, "hole_depth", "孔深", "試験孔の深さ", "試験深度"),
    Column(
        "length",
        mark("Open length"),
        dimension="length",
        aliases=("open_length", "screen_length", "試験区間長", "試験区間の長さ", "区間長"),
    ),
    _NAME,
    *_SHARED,
)


def read_ground(
    table: Table, columns: Sequence[Column], options: ReadOptions, needs_depth: bool = True
) -> Parsed:
    """Read `LOG_COLUMNS` or `TEST_COLUMNS`.

    QGIS's "Merge vector layers" adds the fields `layer` and `path`, which are not ours.
    """
    spare = [column.name for column in columns if column.name != "depth" or not needs_depth]
    parsed = read_columns(table, columns, options, spare)
    headers = list(table.headers)
    if ("layer", "path") in zip(headers, headers[1:]) and parsed.headers.get("layer") == "layer":
        names = set(parsed.texts["layer"])
        sources = set(zip(parsed.texts["layer"], map(str, table.cells[headers.index("path")])))
        if len({path for _, path in sources}) == len(sources) and not names & set(LAYERS):
            options.progress.info(
                i18n.say("The field layer is not read: it holds the names of merged map layers.")
            )
            parsed.texts["layer"] = [""] * len(table)
    return parsed


def own_classes(parsed: Parsed, progress: Progress) -> list[str]:
    """Row for row, the class that the user gave; "" for none. A soil's name gives its class."""
    classes = []
    refused: dict[str, int] = {}
    for row, (text, auto) in enumerate(zip(parsed.texts["soil_class"], parsed.texts["class_auto"])):
        found = classify(text)
        if found == UNKNOWN and not is_missing(text) and text.lower() != UNKNOWN:
            refused.setdefault(text, row)
        classes.append("" if found in (UNKNOWN, auto) else found)
    for text, row in list(refused.items())[:_NAMES_SHOWN]:
        progress.warn(
            parsed.table.about_row(row, not_one_of("soil_class", shorten(text), SOIL_CLASSES))
        )
    return classes


def own_layers(parsed: Parsed) -> list[str]:
    """Row for row, the layer that the user gave; "" for none."""
    layers = map(layer_key, parsed.texts["layer"])
    return ["" if own == auto else own for own, auto in zip(layers, parsed.texts["layer_auto"])]


def list_some(names: list[str], limit: int = _NAMES_SHOWN) -> str:
    """The start of a list of names, for a message."""
    return ", ".join(map(shorten, names[:limit])) + (", …" if len(names) > limit else "")


def tell_of(say: Callable[[str], None], names: list[str], message: str) -> None:
    """If there are any names, say a `mark`ed message with their {count} and the first {names}."""
    if names:
        say(i18n.say(message, count=len(names), names=list_some(names)))

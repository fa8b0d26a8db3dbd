"""The columns of a tests table and of a readings table."""

from __future__ import annotations

from ...formats.tables.columns import Column
from ...i18n import mark
from ...soil.textures import TEXTURES
from ..registry import METHODS
from .declaration import EVIDENCE

#: α* in 1/m, and the soils that it suits (JGS 1319, table B.1).
ALPHA_CLASSES = {
    1.0: mark("Compacted clay without structure, such as a liner; lake and marine sediments"),
    4.0: mark("Fine, clayey soil without structure"),
    12.0: mark("Most soils from clay to loam, and fine sand: the first choice"),
    36.0: mark("Coarse or gravelly sand; soil with large cracks or macropores"),
}

#: For each radius, the column that may give it as a diameter.
DIAMETERS = {"radius": "diameter", "r_pipe": "d_pipe", "r_outer": "d_outer"}


def _number(name: str, label: str, dimension: str | None, *aliases: str) -> Column:
    return Column(name, label, dimension=dimension, aliases=aliases)


def _length(name: str, label: str, *aliases: str) -> Column:
    return _number(name, label, "length", *aliases)


def _text(name: str, label: str, *aliases: str) -> Column:
    return Column(name, label, "text", aliases=aliases)


TEST_ID = Column(
    "test_id", mark("Test id"), "id", aliases=("test_no", "試験番号", "試験ID", "試験No", "試験名")
)
_WATER_TEMPERATURE = _number(
    "temp",
    mark("Water temperature"),
    "temperature",
    "temperature",
    "water_temp",
    "water_temperature",
    "水温",
    "温度",
)

TEST_COLUMNS = (
    TEST_ID,
    Column(
        "method",
        mark("Method"),
        "choice",
        aliases=("test_method", "試験方法", "試験法", "方法"),
        choices={method.id: method.aliases for method in METHODS.values()},
    ),
    _length(
        "radius",
        mark("Radius"),
        "ring_radius",
        "disk_radius",
        "disc_radius",
        "hole_radius",
        "well_radius",
        "半径",
        "孔半径",
        "試験孔半径",
        "円筒半径",
    ),
    _length(
        "diameter",
        mark("Diameter"),
        "hole_diameter",
        "borehole_diameter",
        "ring_diameter",
        "直径",
        "孔径",
        "試験孔径",
        "円筒内径",
    ),
    _length(
        "head",
        mark("Infiltration head"),
        "water_height",
        "water_height_in_hole",
        "head_height",
        "水頭",
        "浸潤水頭",
        "浸潤水位",
        "湛水深",
    ),
    _number(
        "flow",
        mark("Steady flow"),
        "flow",
        *("flow_rate", "steady_flow", "流量", "浸潤流量", "定常浸潤流量", "定常流量"),
    ),
    _length(
        "insertion", mark("Insertion depth"), "insertion_depth", "貫入深さ", "貫入深", "根入れ"
    ),
    _length(
        "length",
        mark("Open length"),
        *("open_length", "screen_length", "試験区間長", "試験区間の長さ", "区間長"),
    ),
    _number("alpha", mark("Soil parameter α*"), "per_length", "α", "α*", "土壌パラメータ"),
    Column(
        "soil",
        mark("Soil"),
        "choice",
        aliases=("soil_type", "土質", "土の種類"),
        choices={"clay": ("粘性土", "粘土"), "loam": ("ローム",), "sand": ("砂", "砂質土")},
    ),
    _WATER_TEMPERATURE,
    _length(
        "depth", mark("Depth of the hole"), "hole_depth", "深さ", "深度", "孔深", "試験孔の深さ"
    ),
    _length(
        "gw_depth",
        mark("Depth of the water table"),
        "water_table",
        "water_table_depth",
        "地下水位",
        "地下水位深度",
    ),
    _number(
        "tank_area", mark("Section of the supply tank"), "area", "タンク断面積", "給水槽断面積"
    ),
    _length(
        "r_pipe", mark("Radius of the standpipe"), "pipe_radius", "casing_radius", "パイプ半径"
    ),
    _length(
        "d_pipe",
        mark("Inner diameter of the standpipe"),
        *("pipe_diameter", "casing_diameter", "パイプ内径", "管内径"),
    ),
    _number("aniso", mark("Anisotropy Kh/Kv"), None, "anisotropy", "異方性", "異方性比"),
    _length(
        "static",
        mark("Static level, on the readings' datum"),
        *("static_level", "平衡水位", "静水位", "自然水位"),
    ),
    Column(
        "case",
        mark("Hvorslev case"),
        "choice",
        aliases=("hvorslev_case", "ケース"),
        choices=dict.fromkeys("ABCDEFG", ()),
    ),
    _length("submerged", mark("Screen bottom below the water table"), "Lw", "水面下深さ"),
    _length("aquifer", mark("Saturated thickness"), "aquifer_thickness", "帯水層厚", "帯水層厚さ"),
    _length("h0", mark("Initial displacement H0"), "initial_displacement", "初期水位差"),
    _length("floor", mark("Reading at which the water is gone"), "floor_level", "底面位置"),
    _number("probe_area", mark("Section of the logger"), "area", "logger_area", "水位計断面積"),
    _length(
        "probe_top", mark("Height of the logger's top"), "logger_top", "logger_length", "水位計長さ"
    ),
    _number("fit_from", mark("Fit from"), "time", "解析開始", "解析開始時間"),
    _number("fit_to", mark("Fit to"), "time", "解析終了", "解析終了時間"),
    Column(
        "k",
        mark("Given conductivity"),
        dimension="conductivity",
        aliases=("conductivity", "透水係数"),
        bounded=True,
    ),
    Column(
        "regime",
        mark("Regime"),
        "choice",
        aliases=("飽和状態",),
        choices={
            "field_saturated": ("現場飽和",),
            "saturated": ("飽和",),
            "unsaturated": ("不飽和",),
        },
    ),
    Column(
        "kind",
        mark("Kind of value"),
        "choice",
        aliases=("試験区分",),
        choices={
            "field": ("現場", "原位置"),
            "soakaway": ("浸透ます",),
            "laboratory": ("lab", "室内", "室内試験"),
            "estimate": ("estimated", "推定", "推定値"),
        },
    ),
    Column(
        "bound",
        mark("Bound"),
        "choice",
        aliases=("不等号",),
        choices={"<": ("<=", "≤", "≦", "以下", "未満"), ">": (">=", "≥", "≧", "以上")},
    ),
    Column("well", mark("Well"), "id", aliases=("well_id", "孔番", "孔番号", "井戸番号")),
    Column("zone", mark("Zone"), "id", aliases=("ゾーン",)),
    _length("r_outer", mark("Radius of the outer ring"), "outer_radius", "外筒半径"),
    _length(
        "d_outer", mark("Diameter of the outer ring"), "outer_diameter", "外筒直径", "外筒内径"
    ),
    _number(
        "theta_i",
        mark("Water content before the test θi"),
        "fraction",
        "θi",
        "theta_ini",
        "theta_0",
        "initial_water_content",
        "初期体積含水率",
    ),
    _number(
        "theta_s",
        mark("Saturated water content θs"),
        "fraction",
        "θs",
        "theta_sat",
        "飽和体積含水率",
    ),
    Column(
        "texture",
        mark("Texture class"),
        "choice",
        aliases=("texture_class", "土性"),
        choices={name: (texture.japanese,) for name, texture in TEXTURES.items()},
    ),
    _number("vg_alpha", mark("van Genuchten's α"), "per_length", "alpha_vg"),
    _number("vg_n", mark("van Genuchten's n"), None, "n_vg"),
    _length("d10", mark("Grain size d10"), "10%粒径", "有効径"),
    _length("d20", mark("Grain size d20"), "20%粒径"),
    _length("d60", mark("Grain size d60"), "60%粒径"),
    _number(
        "fines",
        mark("Fines under 0.075 mm"),
        "fraction",
        "fines_content",
        "細粒分含有率",
        "細粒分",
        "Fc",
    ),
)

#: What a table may hold in place of an input, or beside a given K. No form shows these.
CARRIED_COLUMNS = (
    _number("suction", mark("Suction (either sign)"), "suction", "サクション", "負圧"),
    Column("k_lab", mark("Laboratory test"), dimension="conductivity", bounded=True),
    _number("log10_sd", mark("Standard deviation of log10 K"), None),
)
_EVIDENCE = Column("evidence", mark("Kind of value"), "choice", choices=dict.fromkeys(EVIDENCE, ()))

COLUMNS = {column.name: column for column in (*TEST_COLUMNS, *CARRIED_COLUMNS, _EVIDENCE)}

#: What only the test sheets print: the report items of JGS 1319, section 8.
SHEET_COLUMNS = (
    _text("location", mark("Location"), "site", "位置", "試験位置", "地点", "地点名"),
    _length("elevation", mark("Ground level"), "ground_level", "地盤高", "標高"),
    _text("date", mark("Date and time"), "test_date", "試験日時", "試験日", "試験年月日"),
    _text("weather", mark("Weather"), "天候", "天気"),
    _text("operator", mark("Tested by"), "tested_by", "試験者"),
    _text("apparatus", mark("Apparatus"), "装置", "試験装置", "装置の構造"),
    _text("deviation", mark("Departures from the standard"), "deviations", "基準との相違"),
    _text("remarks", mark("Remarks"), "notes", "特記事項", "備考"),
    _text("photo", mark("Photograph"), "photograph", "写真"),
    _length("depth_end", mark("Depth of the hole after the test"), "depth_after", "試験後深さ"),
    _length("diam_end", mark("Diameter after the test"), "diameter_after", "試験後孔径"),
)

#: Elapsed or clock time. The reader knows its usual headers, and prefers an elapsed time.
TIME = Column("time", mark("Time"), "time", aliases=("時間", "測定時間", "t"))

VALUE_COLUMNS = (
    _number("flow", mark("Flow"), "flow", "flow_rate", "Volume (mL/s)", "流量", "浸潤流量"),
    _number(
        "volume",
        mark("Cumulative volume"),
        "volume",
        *("cumulative_volume", "積算流量", "累積流量", "積算浸潤量", "累積浸潤量", "注水量"),
        *("積算注水量", "累積注水量", "累計注水量", "積算浸透量", "累積浸透量"),
        *("total_water_consumed", "total_water_consumption", "Reservoir Water Level (mL)"),
    ),
    _length(
        "tank",
        mark("Tank level"),
        "tank_level",
        "reservoir_level",
        "water_level_in_reservoir",
        "タンク水位",
        "タンク内水位",
    ),
    _length("level", mark("Water level"), "water_level", "水位", "孔内水位", "水深"),
    _length(
        "to_water", mark("Depth to water"), "depth_to_water", "dtw", "水面深さ", "水面までの深さ"
    ),
    _length("displace", mark("Displacement"), "displacement", "水位差", "水位変化量"),
    _length(
        "infiltr",
        mark("Cumulative infiltration"),
        *("infiltration", "cumulative_infiltration", "cumulative_depth", "cum_depth", "cum_inf"),
        *("積算浸入量", "累積浸入量", "浸入量", "積算浸入深", "積算浸潤深", "積算浸透深"),
    ),
    _number(
        "flux",
        mark("Infiltration rate"),
        "conductivity",
        "infiltration_rate",
        "浸入速度",
        "浸入強度",
    ),
    _number(
        "passing",
        mark("Share passing"),
        "fraction",
        "percent_passing",
        "finer",
        "通過質量百分率",
        "通過率",
    ),
    _length("size", mark("Grain size"), "grain_size", "sieve", "sieve_size", "粒径", "ふるい目"),
    _length(
        "head",
        mark("Infiltration head"),
        "水頭",
        "浸潤水頭",
        "pressure_head",
        "Pressure (cm)",
        "well_height",
        "圧力水頭",
    ),
    _number("stage", mark("Stage"), None, "step", "段階"),
    _WATER_TEMPERATURE,
)

READING_COLUMNS = (TEST_ID, TIME, *VALUE_COLUMNS)

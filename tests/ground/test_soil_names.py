"""Classing logged names. The expected classes are model-labelled, from the naming rules."""

import csv

import pytest

from kfs_mapper.core.ground.classes import CLASS_COLOURS, CLASS_LOG10_K, SOIL_CLASSES, classify
from kfs_mapper.core.ground.names import names_fill, names_paving

JAPANESE = {
    "gravel": (
        "礫 砂礫 玉石 玉石混り砂礫 玉石混じり砂礫 砂礫混り玉石 盛土(砂礫) 砂礫・盛土 盛土,砂礫 "
        "盛土・砂礫互層 礫混り砂～砂礫 砕石 礫質土 砂質礫 粗礫 転石 岩塊 砂れき 砂利 "
        "埋土（岩砕） 砂礫層 段丘堆積物 河床堆積物 旧河床堆積物 巨石 強風化岩（砂礫）"
    ),
    "gravel_fines": (
        "粘土混じり砂礫 シルト混り砂礫 粘土質砂礫 シルト質砂礫 砂混じりシルト質礫 粘土質礫 "
        "玉石混じり粘土質砂礫 玉石・シルト混じり砂礫(盛土互層 盛土（シルト混じり砂礫） "
        "砂礫(粘土混じり) 細粒分まじり礫 崖錐堆積物 ｼﾙﾄ混砂礫 砂礫・粘土互層 砂礫・粘土 "
        "崩積土 古期崖錘堆積物 盛土・粘土混り砂礫互層 盛土（シルト混り砂礫）・シルト混り砂礫互層"
    ),
    "sand": (
        "砂 細砂 中砂 粗砂 微細砂 礫混じり砂 礫質砂 礫混り粗砂 盛土(砂) 砂・盛土 砂質土 "
        "貝殻混じり細砂 細～中砂 埋土（砂） 軽石混じり砂 砂(礫混じり) 砂層 "
        "河床堆積物(礫混り土砂) 強風化花崗岩(砂状)"
    ),
    "sand_fines": (
        "シルト質砂 シルト質細砂 シルト混り砂 粘土質砂 粘土混じり砂 礫混りシルト質砂 有機質砂 "
        "盛土・礫混シルト質砂 礫・粘土混じり砂(盛土互層 砂・シルト互層 シルト・砂互層 まさ土 "
        "しらす 火山灰質砂 細粒分質砂 腐植土混じり砂 シルト混ざり砂 シルト交じり砂 "
        "粘土分を含む砂 盛土（シルト質砂）・シルト質砂互層 強風化花崗岩（マサ土） 風化土 "
        "風化花崗岩(マサ状) 砂～シルト 細砂・粘土 砂質土と粘性土 盛土(砂質土、粘性土)"
    ),
    "silt": (
        "シルト 砂質シルト 砂混りシルト 礫混じり砂質シルト 粘土混りシルト 粘土質シルト "
        "火山灰質シルト 凝灰質砂質シルト 腐植土混りシルト 有機物混りシルト 礫・砂混りシルト "
        "砂混まじりシルト 砂質シルト1・盛土 固結シルト シルト(砂を挟む) 貝殻混りシルト"
    ),
    "clay": (
        "粘土 粘性土 砂質粘土 シルト質粘土 礫混り砂混り粘土 礫質粘土 腐植物混じり粘土 "
        "シルト質粘性土 盛土(砂質粘土) ローム 関東ローム 火山灰質粘性土 凝灰質粘土 固結粘土 "
        "ヘドロ 表土(粘土) 岩片混じり粘土 崩積土（礫混り粘土） 砂利・礫混り粘性土互層"
    ),
    "organic": (
        "腐植土 有機質土 有機質粘土 有機質シルト 有機質土粘土 高有機質土 泥炭 ピート 黒ボク "
        "表土 耕作土"
    ),
    "rock": (
        "頁岩 頁岩破砕帯 砂岩 泥岩 礫岩 シルト岩 軟岩 風化花崗岩 凝灰角礫岩 砂岩・泥岩互層 "
        "チャート 砂質泥岩 土丹 安山岩 強風化岩(礫状) 岩盤 風化岩(頁岩) "
        "火山礫凝灰岩・軟岩互層"
    ),
    "unknown": ("盛土 埋土 コンクリート アスファルト 空洞 廃棄物"),
}
ENGLISH = {
    "gravel": (
        *("gravel", "Sandy gravel", "Dense SAND and GRAVEL", "GP", "COBBLES and BOULDERS"),
        "Grey slightly silty sandy GRAVEL of sandstone. Sand is coarse.",
        "MADE GROUND: Loose sandy gravel. Sand is fine to coarse.",
    ),
    "gravel_fines": ("clayey gravel", "GM", "GW-GC", "Very clayey SAND and GRAVEL with rootlets"),
    "sand": (
        *("Sand", "fine to medium sand", "SP", "Poorly graded sand with gravel (SP)"),
        *("Loose SAND with occasional pockets of PEAT", "Fill (sand)", "SAND, gravelly"),
        *("sand, trace silt", "As1", "Fine sand with clay lenses"),
    ),
    "sand_fines": (
        *("silty sand", "SILTY SAND", "Sand with silt", "SM", "S-M", "SAND, silty", "sandy loam"),
        *("Interbedded sand and clay", "sand_fines", "loamy sand"),
        "Brown completely decomposed GRANITE. (Silty coarse SAND)",
        *("Completely weathered granite", "Fill: sand (silty)", "Residual soil"),
    ),
    "silt": ("sandy silt", "ML", "Firm slightly organic gravelly clayey SILT", "silt loam"),
    "clay": (
        *("Stiff sandy gravelly clay (Boulder Clay)", "Boulder clay", "CH", "Lean clay with sand"),
        *("Fill consisting of clay with gravel", "TOPSOIL: brown sandy clay", "London Clay"),
        "Soft CLAY with fragments of concrete and SAND pockets",
    ),
    "organic": ("PEAT", "Spongy black clayey PEAT. (ALLUVIUM)", "Pt", "Topsoil", "organic CLAY"),
    "rock": (
        "Weak MUDSTONE recovered as gravel",
        "sandstone",
        "Bedrock",
        "White CHALK",
        "Slightly decomposed GRANITE",
        "Weathered MUDSTONE with bands of clay",
    ),
    "unknown": ("", "MADE GROUND", "Concrete", "No recovery", "Alluvium", "sandwich"),
}


@pytest.mark.parametrize("expected", SOIL_CLASSES)
def test_names_get_their_class(expected):
    names = [*JAPANESE[expected].split(), *ENGLISH[expected]]
    assert {name: classify(name) for name in names} == dict.fromkeys(names, expected)
    assert expected in CLASS_COLOURS and expected in CLASS_LOG10_K


def test_made_ground_and_paving_are_told_from_natural_soil():
    made = (
        "盛土",
        "砂礫(盛り土)",
        "埋土",
        "埋戻し土",
        "Fill: sand",
        "Bs",
        "Clay (Possible Made Ground)",
    )
    natural = ("砂礫", "埋木混じり粘土", "Fissures with clay infill", "sand-filled burrows")
    assert all(map(names_fill, made)) and not any(map(names_fill, natural))
    assert all(map(names_paving, ("アスファルト", "砕石", "Reinforced concrete", "TARMAC")))
    assert not names_paving("Soft clay with fragments of concrete")


def test_iso_symbols_ranges_and_matrices():
    expected = {
        **{"saSi": "silt", "clSa": "sand_fines", "grFSa": "sand", "sisaGr": "gravel_fines"},
        "Gravel in a clay matrix": "gravel_fines",
        "Clay-bound gravel": "gravel_fines",
        "Gravel-sand-silt mix": "gravel_fines",
        "Silty sand to sandy silt": "sand_fines",
        "Fibrous PEAT, varying to sandy silty CLAY": "organic",
    }
    assert {name: classify(name) for name in expected} == expected


def test_what_a_river_filled_is_no_made_ground():
    assert not any(map(names_fill, ("Channel fill sand", "Valley-fill gravel", "Natural levee")))
    assert all(map(names_fill, ("Dike core, clay", "Levee material", "Flood bank: stiff clay")))


def test_few_strata_of_the_archive_stay_unknown_although_their_name_tells_a_soil(public_data):
    with (public_data / "more_levees" / "soil_names.csv").open(encoding="utf-8") as stream:
        counts = {row["soil_name"]: int(row["strata"]) for row in csv.DictReader(stream)}
    silent = {"", "盛土", "埋土", "不明", "コンクリート", "アスファルト", "人工材料", "その他"}
    missed = [n for name, n in counts.items() if name not in silent and classify(name) == "unknown"]
    assert sum(missed) < 0.002 * sum(counts.values())

"""Reading the name of a soil as it was logged, in Japanese or English, or as a symbol."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from ..formats.cells.spelling import plain

_LONGEST_NAME = 600  # characters; the main soil is in a description's first sentences
_FINES = ("silt", "clay", "organic")


def _any_of(words: Mapping[str, str], edge: str = "") -> re.Pattern[str]:
    """A pattern whose match has its class as `lastgroup`. Earlier classes are tried first."""
    groups = "|".join(f"(?P<{name}>{pattern})" for name, pattern in words.items())
    return re.compile(f"{edge}(?:{groups}){edge}", re.I)


_JAPANESE = _any_of(
    {
        "rock": "(?:砂|礫|れき|シルト|泥|粘土|礫凝灰)?岩(?![砕塊片屑ずズ])|チャート|土丹|破砕帯"
        "|ホルンフェルス|大理石|メランジ",
        "organic": "有機質(?:土?粘性?土|土|シルト|火山灰土?)|腐[植食]土|泥炭|ピート"
        "|黒泥|黒[ボぼ][クく]",
        "gravel_fines": "崖[錐錘]|土石流",
        "gravel": "(?:礫|れき|レキ)(?:質土)?|砂利(?!・礫混)|[玉転砕栗捨軽浮巨]石"
        "|岩(?:[砕塊片屑]|ずり|ズリ)|スコリア|ガラ(?!ス)",
        "sand_fines": "まさ|マサ|真砂|しらす|シラス",
        "sand": "砂(?!利)(?:質土)?|サンド",
        "silt": "シルト(?:質土)?|火山灰|細粒[土分]",
        "clay": "粘性?土(?:質土)?|ローム|ヘドロ|泥",
    }
)
#: What makes the soil before it a minor part: 砂質, 礫混じり, シルトを挟む.
_JAPANESE_MINOR = re.compile(
    r"[をがの]?(?:少量|多量|薄層|分)?[をがの]?(?:質|[混交]|ま[じざ]|入|含|挟|はさ|状)"
)
#: Between two soils, what makes them equals: 砂礫・粘土, 砂～シルト. In 礫・砂混り粘土 it does not.
_EQUALS = re.compile(r" ?(?:[・、,~〜/と]|及び|および) ?")
_ENGLISH = _any_of(
    {
        "rock": r"(?:bed)?rock(?! ?fill| fragments)|(?:sand|silt|mud|clay|lime|iron|dolo)stone"
        "|chalk|shale|slate|granite|granodiorite|basalt|dolerite|diorite|gabbro|andesite|rhyolite"
        "|gneiss|schist|quartzite|tuff|conglomerate|breccia|dolomite|gr[ae]ywacke|coal|chert",
        "organic": "peat|muck|gyttja|humus|organic (?:soil|(?:silty |clayey )?(?:clay|silt))",
        "gravel": "gravels?|cobbles?|boulders?|pebbles|shingle|hardcore|rubble|ballast|rock ?fill",
        "sand_fines": "sandy loam",
        "sand": "sands?",
        "clay": "clay loam|clays?|mud|marl",
        "silt": "silts?|loam|loess",
    },
    r"\b",
)
#: What follows these words in a description is a minor part of the soil before them.
_ENGLISH_MINOR = re.compile(
    r"\b(?:with|w/|of|containing|including|some|trace|little|occasional|rare|recovered|over"
    r"|becoming|varying|grading|in|and (?:some|occasional|rare))(?!\w)",
    re.I,
)
#: "Slightly" is under 5 % in BS 5930, which the Japanese names do not mention.
_ENGLISH_FINES = re.compile(
    r"(?<!slightly )\b(?:silty|clayey|loamy|peaty|muddy)\b|\b(?:with|some) (?:silt|clay|fines)\b"
    r"(?! (?:lens|pocket|band|parting|seam|layer))|\b(?:silt|clay)[- ](?:matrix|bound)",
    re.I,
)
#: The Unified and the Japanese classifications: the main soil comes first.
_SYMBOL = re.compile(r"(?:[GS][WPGSMCF]{0,2}|[MC][LHSGM]{0,2}|O[LHV]?)(?:[-/][GSWPMCFLH]{1,3})?")
_SYMBOLS = {"G": "gravel", "S": "sand", "M": "silt", "C": "clay", "O": "organic"}
#: Japanese geological units: fill (B), alluvium (A) or diluvium (D), then the soil, as in As1.
_UNIT = re.compile(r"[ABD]([gscp])(?:-?\d)?層?")
#: ISO 14688: the minor parts in small letters, and then the main soil, as in siSa or saFGr.
_ISO = re.compile(r"((?:[fmc]?(?:gr|sa|si)|cl|co|or)*)[FMC]?(Gr|Sa|Si|Cl|Or)")
_ISO_SOILS = {"Gr": "gravel", "Sa": "sand", "Si": "silt", "Cl": "clay", "Or": "organic"}
_UNIT_SOILS = {"g": "gravel", "s": "sand", "c": "clay", "p": "organic"}
_BRACKETS = re.compile(r"[(\[【〔][^)\]】〕]*[)\]】〕]?")
#: Between two soils, what makes them equals: "sand and clay", "sand to silt", "gravel-sand-silt".
_AND = re.compile(r"\band\b|[&/]|^ to |^-(?:\w+-)?$", re.I)
#: Names that tell only how a deposit came about, with the soil that it usually is.
_ORIGINS = _any_of(
    {
        "organic": r"表土|耕作?土|[田畑]土|\btop ?soil|\bturf\b",
        "gravel": r"段丘|河床|河川堆積|扇状地|\bterrace deposit|\briver ?(?:bed|terrace)",
        "gravel_fines": r"崩[積壊落]土|崩積[層物]|\b(?:colluvium|talus|scree)\b",
        "sand_fines": r"風化土|残積土|谷底|[混交]じ?り土|\bresidual soil|\bsaprolite|^CDG$",
    }
)
#: Rock that has turned to soil where it lay.
_DECOMPOSED = re.compile(
    r"風化|マサ|まさ|真砂|\b(?:decomposed|residual|saproli|(?:complete|extreme)ly weathered)", re.I
)
_DECOMPOSED_GRANITE = re.compile(
    r"(?:completely (?:decomposed|weathered)|(?<!ly )decomposed)[\w ,-]{0,40}\bgran[io]", re.I
)
_OLD_RIVER_BED = re.compile(
    r"旧(?:河[床道川]|川[道跡]|流路)|埋没(?:河[床道]|流路)|\bpala?eo-?channel"
    r"|\b(?:old|former|buried|abandoned) (?:(?:river|stream) ?(?:bed|channel|course)|channel)",
    re.I,
)
_FILL = re.compile(
    r"盛り?土|埋め?(?:土|立|戻)|客土|築堤|堤体|\bmade[ -]?ground|\bembankment"
    r"|(?<!channel[ -])(?<!valley[ -])(?<!basin[ -])\b(?:back|rock|earth)?fill\b"  # rivers fill too
    r"|\b(?:levee|d[iy]ke|dam) (?:body|core|material)|\bflood ?bank"
    r"|^(?:FI|B[gsc]?-?\d?層?)$",
    re.I,
)
_PAVING = re.compile(
    r"アスファルト|アスコン|コンクリート|舗装|路盤|砕石"
    r"|^\W*(?:\w+ )?(?:asphalt|concrete|tarmac|bitmac|macadam|paving|pavement|sub-?base)",
    re.I,
)


def class_of_name(name: str) -> str:
    """The soil class of a logged name, or "" if it names no soil that we know.

    The main soil gives the class, and sand or gravel takes the fines that any part of the name
    mentions. Alternating beds and equal soils go by the coarsest, and decomposed rock by the soil
    that it is logged as. A name without a soil goes by the deposit's origin.
    """
    name = plain(name[:_LONGEST_NAME])
    if name.upper() == "PT":
        return "organic"
    if unit := _UNIT.fullmatch(name):
        return _UNIT_SOILS[unit[1]]
    if iso := _ISO.fullmatch(name):
        return _with_fines(_ISO_SOILS[iso[2]], "si" in iso[1] or "cl" in iso[1])
    if _SYMBOL.fullmatch(name):
        return _with_fines(_SYMBOLS[name[0]], bool(set(name[1:]) & set("MCF")))
    for text in (_BRACKETS.sub(" ", name), name):  # brackets hold the soil only in 盛土(砂礫)
        if found := _japanese(text, name) or _english(text, name):
            return _soil_of_rock(name) if found == "rock" else found
    origin = _ORIGINS.search(name)
    return _with_fines(str(origin.lastgroup), _mentions_fines(name)) if origin else ""


def names_old_river_bed(name: str) -> bool:
    """Whether a name or a remark tells of a former course of the river."""
    return _OLD_RIVER_BED.search(plain(name[:_LONGEST_NAME])) is not None


def names_fill(name: str) -> bool:
    """Whether a name says that the stratum is made ground.

    >>> names_fill("砂礫・盛土"), names_fill("MADE GROUND: clay"), names_fill("clay infill")
    (True, True, False)
    """
    return _FILL.search(plain(name[:_LONGEST_NAME])) is not None


def names_paving(name: str) -> bool:
    """Whether it is a road's surface: made ground that says nothing of the soil under it."""
    return _PAVING.search(plain(name[:_LONGEST_NAME])) is not None


def _japanese(text: str, whole: str) -> str:
    """The main soil comes last, and those before it are its minor parts."""
    soils = [m for m in _JAPANESE.finditer(text) if not _JAPANESE_MINOR.match(text, m.end())]
    if not soils:
        return ""
    main = [str(soil.lastgroup) for soil in soils]
    is_mixed = "互層" in text or (
        main[-1] in _FINES
        and any(_EQUALS.fullmatch(text, a.end(), b.start()) for a, b in zip(soils, soils[1:]))
        and not _JAPANESE_MINOR.search(text, soils[0].end(), soils[-1].start())
    )
    return _with_fines(_mixture(main) if is_mixed else main[-1], _mentions_fines(whole))


def _mentions_fines(name: str) -> bool:
    return "有機質" in name or any(soil.lastgroup in _FINES for soil in _JAPANESE.finditer(name))


def _soil_of_rock(name: str) -> str:
    """Decomposed rock is the soil that it is logged as, after the rock's own name."""
    if not _DECOMPOSED.search(name):
        return "rock"
    rock = [m for words in (_JAPANESE, _ENGLISH) for m in words.finditer(name) if m["rock"]]
    rest = re.sub(r"(?<=[砂サさ])[状化]|[()]", " ", name[rock[-1].end() :]) if rock else ""
    soil = _japanese(rest, rest) or _english(re.sub(r"(?i)\bwith\b[^.]*", "", rest), "")
    if not soil and ("残積土" in rest or _DECOMPOSED_GRANITE.search(name)):
        return "sand_fines"
    return soil or "rock"


def _english(text: str, whole: str) -> str:
    """The soil in capitals, as BS 5930 has it; or else the last before "with" and the like."""
    for sentence in re.split(r"[.;:](?:\s|$)", text):
        soils = list(_ENGLISH.finditer(sentence))
        if not soils:
            continue
        capitals = [soil for soil in soils if soil[0].split()[-1].isupper()]
        soils = soils if sentence.isupper() else capitals or soils
        minor = _ENGLISH_MINOR.search(sentence, soils[0].end())
        soils = [soil for soil in soils if not minor or soil.start() < minor.start()]
        main = [str(soil.lastgroup) for soil in soils]
        between = sentence[soils[0].end() : soils[-1].start()]
        found = _mixture(main) if _AND.search(between) else main[-1]
        described = " ".join([sentence, *_BRACKETS.findall(whole)])
        return _with_fines(found, _ENGLISH_FINES.search(described) is not None)
    return ""


def _mixture(soils: Sequence[str]) -> str:
    """Beds of several soils conduct along the coarsest."""
    coarsest = next((soil for soil in ("gravel", "sand") if soil in soils), soils[-1])
    return _with_fines(coarsest, any(soil in _FINES for soil in soils))


def _with_fines(soil: str, has_fines: bool) -> str:
    return f"{soil}_fines" if has_fines and soil in ("gravel", "sand") else soil

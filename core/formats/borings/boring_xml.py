"""The tests and logs of Japanese boring exchange data (ボーリング交換用データ)."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from ...errors import InputError
from ...i18n import tr
from ..cells.numbers import parse_number
from ..cells.spelling import plain, shorten
from ..cells.stations import bank_named
from ..datums import JGD2011, TOKYO, jgd_to_tokyo, tokyo_to_jgd
from ..limits import read_bytes
from ..markup import Element, read_xml
from ..tables.declarations import DEFAULT_OPTIONS, ReadOptions, not_one_of
from .deliveries import is_delivery, read_delivery
from .drilling import DRIVE, add_blows, blow_count, make_vertical
from .investigation import Findings, ImportedLog, ImportedTest, Survey
from .named_places import place_in_name

#: For files that do not state theirs.
DATUMS = ("unknown", "tokyo", "jgd")

_ROOT = "ボーリング情報"
#: JGD2000 is taken as JGD2011; they differ, by up to 6 m, only in eastern Japan. JGD2024, code 3,
#: has JGD2011's positions.
_DATUM_CODES = {0.0: "tokyo", 1.0: "jgd", 2.0: "jgd", 3.0: "jgd"}
#: Written for a hole in which no water was found.
_NO_WATER = -99.99
#: m. Ground levels outside these, such as 9999.99, mean "not measured".
_GROUND = (-99.0, 3800.0)
#: The element of a stratum in versions 1, 2, 3, and 4 onward: its children for the base and names.
_STRATA = {
    "地質区分": ("深度", "地質名称1", "地質名称2"),
    "土質岩種区分": ("下端深度", "土質岩種区分1", "土質岩種区分2"),
    "岩石土区分": ("下端深度", "岩石土名"),
    "工学的地質区分名現場土質名": ("下端深度", "工学的地質区分名現場土質名"),
}
#: The elements that may say of a depth interval that it is fill, where the soil's name does not.
_REMARKS = ("観察記事", "地層岩体区分", "地層区分")
#: Fill is named as what the soil is, and not as what it lies under or resembles.
_SAYS_FILL = re.compile(
    r"(?:盛り?土|埋め?土|埋め?戻し土|堤体土?|築堤土?)(?:[層部材]|材料)?"
    r"(?:$|[。、,.:()\s\\]|で(?!は?な)|と(?:思|考|推|判|み|見))"
)
_SAYS_OLD_RIVER = re.compile("旧(?:河[床道]|川[道跡]|流路)")


def import_boring(
    path: str | Path, datum: str = "unknown", options: ReadOptions = DEFAULT_OPTIONS
) -> Survey:
    """The tests and logs of one file, or of all in a folder or a ZIP, at JGD2011 positions.

    Tokyo-datum positions are shifted by EPSG:15483, which is good to 9 m on the main islands. A
    stratum is also fill, or an old river bed, where its remarks say so. A boring's bank comes from
    its name, or else from the survey's title. A test is `saturated` unless the water is below it.
    """
    if datum not in DATUMS:
        raise InputError(not_one_of("DATUM", datum, DATUMS))
    path, progress = Path(path), options.progress
    if is_delivery(path):
        quiet = replace(options, progress=replace(progress, info=lambda _: None))
        found = read_delivery(
            path, ".xml", lambda data, name: _read_file(data, name, datum, quiet), progress
        )
    else:
        found = [_read_file(read_bytes(path), path.name, datum, options)]
    # A delivery also holds index and laboratory files in XML, which are passed over.
    files = [file for file in found if file is not None]
    if not files:
        raise InputError(
            tr("{name} is not boring exchange data: it has no ボーリング情報.", name=path.name)
        )
    survey = Survey.from_files(files, progress)
    if not len(survey.points):
        problem = tr("{name} holds no permeability tests (透水試験).", name=path.name)
        if not len(survey.log_points):
            raise InputError(problem)
        progress.warn(problem)
    count = len(survey.points)
    progress.info(tr("Files read: {files}. Tests in them: {tests}.", files=len(files), tests=count))
    return survey


def on_tokyo_datum(survey: Survey) -> Survey:
    """The result of `import_boring`, for a project that still uses the Tokyo datum."""
    points, log_points = (
        np.array([jgd_to_tokyo(*point) for point in each.tolist()]).reshape(-1, 2)
        for each in (survey.points, survey.log_points)
    )
    survey = replace(survey, points=points, systems=[TOKYO] * len(points))
    return replace(survey, log_points=log_points, log_systems=[TOKYO] * len(log_points))


def _read_file(data: bytes, name: str, datum: str, options: ReadOptions) -> Findings | None:
    root = read_xml(data, name, options)
    if root.tag != _ROOT:
        return None
    stated = root.attributes.get("DTD_version", "")
    version = parse_number(stated)
    if not (1.1 <= version <= 4.0 or version == 5.0):
        raise InputError(
            tr(
                "{name} has DTD_version '{version}'. Only 1.10 to 5.00 are read, since the unit "
                "of conductivity depends on it.",
                name=name,
                version=shorten(stated),
            )
        )
    point, notes = _position(root, datum)
    elevation = parse_number(root.text_of("孔口標高"))
    log = ImportedLog(
        root.text_of("ボーリング名") or PurePosixPath(name).stem,
        elevation if _GROUND[0] < elevation < _GROUND[1] else math.nan,
        point,
        JGD2011,
        f"{name} ({stated})",
        _strata(root),
        _water(root),
        place_in_name(root.text_of("ボーリング名")).bank or bank_named(root.text_of("調査名")),
    )
    add_blows(log.strata, _penetration_tests(root, 0.001 if version >= 4.0 else 0.01))
    factor = 1.0 if version >= 4.0 else 0.01  # cm/s before 4.00
    found = Findings(_tests(root, log, factor, notes), [log] if log.strata else [])
    angle = parse_number(root.text_of("掘進角度") or root.text_of("角度"))
    if angle != 90:  # many write that for a vertical hole
        make_vertical(found, log.location, angle)
    if version == 5.0:
        found.warnings.append(
            tr(
                "Files of version 5.00 are read as 4.00, with conductivities in m/s. That unit is "
                "not confirmed from the standard: compare one test with its printed log."
            )
        )
    if parse_number(root.text_of("測地系")) == 3:
        found.warnings.append(
            tr(
                "The datum (測地系) 03 is taken as JGD2024, whose positions are those of JGD2011. "
                "That code is not confirmed from the standard: check one boring on the map."
            )
        )
    if log.strata and math.isnan(point[0]):
        found.warnings += [tr("Some logs have no position. {reason}", reason=notes[0])]
    return found


def _fields(element: Element) -> dict[str, str]:
    return {child.tag.removeprefix(f"{element.tag}_"): child.text for child in element.children}


def _strata(root: Element) -> list[dict[str, Any]]:
    """Only bases are logged: each stratum starts where the one above ends."""
    strata: list[dict[str, Any]] = []
    for tag, (base, *names) in _STRATA.items():
        for texts in map(_fields, root.find_all(tag)):
            given = [texts[name] for name in names if texts.get(name)]
            name = "・".join(given) + ("互層" if len(given) > 1 else "")
            name = name or next((text for key, text in texts.items() if "記号" in key), "")
            if name or texts.get(base):
                strata.append({"depth": parse_number(texts.get(base, "")), "soil_name": name})
    marks = [
        (parse_number(texts.get("上端深度", "")), parse_number(texts.get("下端深度", "")), name)
        for tag in _REMARKS
        for texts in map(_fields, root.find_all(tag))
        for name, words in (("fill", _SAYS_FILL), ("old_river", _SAYS_OLD_RIVER))
        if any(words.search(plain(text)) for text in texts.values())
    ]
    top = 0.0
    for stratum in sorted((s for s in strata if s["depth"] > 0), key=lambda s: s["depth"]):
        middle = (top + stratum["depth"]) / 2
        stratum |= {name: 1.0 for start, end, name in marks if start <= middle <= end}
        stratum["depth_top"], top = top, stratum["depth"]
    return strata


def _water(root: Element) -> float:
    """The first level that was read: later ones are often those of the drilling mud."""
    levels = (parse_number(level.text) for level in root.find_all("孔内水位_孔内水位"))
    return next((level for level in levels if _NO_WATER < level < 999), math.nan)


def _penetration_tests(root: Element, unit: float) -> list[tuple[float, float]]:
    """The middle depth and N of each. `unit` is that of their penetration, in m."""
    tests = []
    for texts in map(_fields, root.find_all("標準貫入試験")):
        start, blows, length = (
            parse_number(texts.get(tag, "")) for tag in ("開始深度", "合計打撃回数", "合計貫入量")
        )
        driven = length * unit
        tests.append((start + min(DRIVE, driven) / 2, blow_count(blows, driven)))
    return tests


def _tests(root: Element, log: ImportedLog, factor: float, notes: list[str]) -> list[ImportedTest]:
    water, tests = log.gw_depth, []
    for texts in map(_fields, root.find_all("透水試験")):
        if not any(texts.values()):  # editors leave an empty element where there is no test
            continue
        test = ImportedTest(
            log.location, "field", {}, list(notes), point=log.point, crs=log.crs, source=log.source
        )
        top, base = (test.number(tag, texts.get(tag, "")) for tag in ("上端深度", "下端深度"))
        base = test.set_depths(top, base)
        test.values |= {
            "gw_depth": water,
            "elevation": log.elevation,
            # These borehole tests are made for ground below the water table.
            "regime": "field_saturated" if water >= base else "saturated",
            "test_type": " ".join(texts.get(tag, "") for tag in ("試験コード", "試験方法")).strip(),
        }
        test.set_result("透水係数", texts.get("透水係数", ""), factor)
        tests.append(test)
    return tests


def _position(root: Element, default: str) -> tuple[tuple[float, float], list[str]]:
    nowhere = (math.nan, math.nan)
    longitude, latitude = _angle(root, "経度"), _angle(root, "緯度")
    if not (122 <= longitude <= 154 and 20 <= latitude <= 46):
        return nowhere, [tr("The file gives no usable position.")]
    code = root.text_of("測地系")
    datum = _DATUM_CODES.get(parse_number(plain(code)), default)
    if datum == "unknown":
        message = tr(
            "The datum (測地系) is '{code}', so the position could be 400 m off. Set DATUM.",
            code=shorten(code),
        )
        return nowhere, [message]
    if datum == "jgd":
        return (longitude, latitude), []
    notes = [tr("The position is shifted from the Tokyo datum.")]
    if latitude < 30:
        notes.append(tr("On the southern islands that shift may be hundreds of metres out."))
    return tokyo_to_jgd(longitude, latitude), notes


def _angle(root: Element, name: str) -> float:
    degrees, minutes, seconds = (parse_number(root.text_of(f"{name}_{unit}")) for unit in "度分秒")
    valid = 0 <= minutes < 60 and 0 <= seconds <= 60
    return degrees + minutes / 60 + seconds / 3600 if valid else math.nan

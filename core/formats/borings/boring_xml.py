"""The permeability tests of Japanese boring exchange data (ボーリング交換用データ)."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from ...errors import InputError, LimitError
from ...i18n import tr
from ..cells.numbers import parse_number
from ..cells.spelling import plain, shorten
from ..datums import JGD2011, TOKYO, jgd_to_tokyo, tokyo_to_jgd
from ..limits import MAX_FILES, read_bytes
from ..markup import Element, read_xml
from ..tables.declarations import DEFAULT_OPTIONS, ReadOptions, not_one_of
from .investigation import ImportedTest, Survey

#: For files that do not state theirs.
DATUMS = ("unknown", "tokyo", "jgd")

_ROOT = "ボーリング情報"
#: JGD2000 is taken as JGD2011; they differ, by up to 6 m, only in eastern Japan.
_DATUM_CODES = {0.0: "tokyo", 1.0: "jgd", 2.0: "jgd"}
#: Written for a hole in which no water was found.
_NO_WATER = -99.99


def import_boring(
    path: str | Path, datum: str = "unknown", options: ReadOptions = DEFAULT_OPTIONS
) -> Survey:
    """The tests of one file, or of all in a folder and its subfolders, at JGD2011 positions."""
    if datum not in DATUMS:
        raise InputError(not_one_of("DATUM", datum, DATUMS))
    path = Path(path)
    if path.is_dir():
        tests = _read_folder(path, datum, options)
    else:
        root = read_xml(read_bytes(path), path.name, options)
        if root.tag != _ROOT:
            raise InputError(
                tr("{name} is not boring exchange data: it has no ボーリング情報.", name=path.name)
            )
        tests = _read_boring(root, path.name, datum)
    if not tests:
        raise InputError(tr("{name} holds no permeability tests (透水試験).", name=path.name))
    return Survey.from_tests(tests)


def on_tokyo_datum(survey: Survey) -> Survey:
    """The result of `import_boring`, for a project that still uses the Tokyo datum."""
    points = np.array([jgd_to_tokyo(*point) for point in survey.points.tolist()])
    return replace(survey, points=points, systems=[TOKYO] * len(points))


def _read_folder(folder: Path, datum: str, options: ReadOptions) -> list[ImportedTest]:
    """A delivery also holds index and laboratory files in XML, which are passed over."""
    progress = options.progress
    files = sorted(islice(folder.rglob("*.[xX][mM][lL]"), MAX_FILES + 1))
    if len(files) > MAX_FILES:
        raise LimitError(
            tr("{name} holds more than {count} XML files.", name=folder, count=f"{MAX_FILES:,}")
        )
    quiet = replace(options, progress=replace(progress, info=lambda _: None))
    tests, borings = [], 0
    for index, file in enumerate(files):
        progress.update(index / len(files))
        name = file.relative_to(folder).as_posix()
        try:
            root = read_xml(read_bytes(file), name, quiet)
            if root.tag == _ROOT:
                tests += _read_boring(root, name, datum)
                borings += 1
        except InputError as error:
            progress.warn(tr("A file is left out. {problem}", problem=error))
    progress.info(tr("{borings} borings hold {tests} tests.", borings=borings, tests=len(tests)))
    return tests


def _read_boring(root: Element, name: str, datum: str) -> list[ImportedTest]:
    stated = root.attributes.get("DTD_version", "")
    version = parse_number(stated)
    if not 1.1 <= version <= 4.0:
        raise InputError(
            tr(
                "{name} has DTD_version '{version}'. Only 1.10 to 4.00 are read, since the unit "
                "of conductivity depends on it.",
                name=name,
                version=shorten(stated),
            )
        )
    factor = 1.0 if version == 4.0 else 0.01  # cm/s before 4.00
    point, notes = _position(root, datum)
    levels = (parse_number(level.text) for level in root.find_all("孔内水位_孔内水位"))
    water = next((level for level in levels if _NO_WATER < level < 999), math.nan)
    location = root.text_of("ボーリング名") or Path(name).stem
    elevation = parse_number(root.text_of("孔口標高"))
    tests = []
    for element in root.find_all("透水試験"):
        texts = {child.tag.removeprefix("透水試験_"): child.text for child in element.children}
        if not any(texts.values()):  # editors leave an empty element where there is no test
            continue
        test = ImportedTest(location, "field", {}, list(notes), point=point, crs=JGD2011)
        top, base = (test.number(tag, texts.get(tag, "")) for tag in ("上端深度", "下端深度"))
        test.values = {
            "depth_top": top,
            "depth": top if math.isnan(base) else base,
            "gw_depth": water,
            "elevation": elevation,
            # These borehole tests are made for ground below the water table.
            "regime": "field_saturated" if water >= base else "saturated",
            "test_type": " ".join(texts.get(tag, "") for tag in ("試験コード", "試験方法")).strip(),
            "source": f"{name} ({stated})",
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

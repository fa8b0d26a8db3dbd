"""The tests and logs of an AGS4 or AGS3 file. Headings follow the AGS 4.1.1 dictionary."""

from __future__ import annotations

import math
import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean
from typing import Any

from ...errors import InputError
from ...i18n import tr
from ..cells.spelling import is_missing
from ..datums import WGS84
from ..encoding import decode
from ..limits import read_bytes
from ..tables.coordinates import parse_degrees
from ..tables.declarations import DEFAULT_OPTIONS, ReadOptions
from .ags_drilling import DRILLING_GROUPS, add_drilling
from .ags_groups import Group, read_groups
from .ags_readings import Key, add_readings
from .ags_values import AgsFile, Row, is_level, key_of_test, location_of, stage_of
from .deliveries import is_delivery, read_delivery
from .investigation import Findings, ImportedLog, ImportedTest, Survey

#: The groups of tests, with their kind, the heading of their result, and their readings.
_TESTS = {
    "FGHG": ("field", "FGHG_IPRM", "FGHT"),
    "IPRG": ("field", "IPRG_IPRM", "IPRT"),
    "IPRM": ("field", "IPRM_IPRM", ""),
    "ISAG": ("soakaway", "ISAG_SI", "ISAT"),
    "PTST": ("laboratory", "PTST_K", ""),
}
_OTHER_GROUPS = ("LOCA", "HOLE", "GEOL", "ABBR", "FGHS", "FGHT", "IPRT", "ISAT")
_PIT = re.compile(r"^(?:T|I|O)P\b|^SA\b|\bpit\b|trench", re.I)
#: By output field, the headings that may give it, best first. * stands for the group's name.
_LENGTHS = {
    "depth_top": ("*_TOP", "SPEC_DPTH", "SAMP_TOP"),
    "depth": ("*_BASE", "ISAG_DPTS", "ISAG_DPTE", "SPEC_BASE"),
    "diameter": ("*_TDIA",),
    "d_pipe": ("*_SDIA",),
    "gw_depth": ("*_AWL", "*_PRWL"),
}
_GRIDS = {"OSGB": "EPSG:27700", "OSGB36": "EPSG:27700", "OSI": "EPSG:29903", "ITM": "EPSG:2157"}
_LOCAL_GRID = re.compile("local|site|arb|project", re.I)
_SOAKAWAY = re.compile(
    r"^soak\b|soakage|soak ?a|soak-a|\bBRE\b|BRE ?365|infiltration (?:rate|coef)"
    r"|soil infiltration|percolation",
    re.I,
)
#: The standard legend code for made ground.
_FILL_LEGEND = "102"
_FILL_GEOLOGY = re.compile(r"made ?ground|(?:MGR?|fill|embankment)\b", re.I)
_STAGE_VALUES = (("HEAD", "length"), ("FLOW", "flow"), ("IPRM", "conductivity"))

#: A row, with the group that holds its units.
_Entry = tuple[Group, Row]


def import_ags(
    path: str | Path, options: ReadOptions = DEFAULT_OPTIONS, *, grid_is_known: bool = False
) -> Survey:
    """The logs and permeability tests of a file, or of all in a folder or a ZIP.

    Tests are marked as `field`, `soakaway` or `laboratory`. Where a file does not name its grid,
    its latitudes and longitudes are used, unless the caller says that the `grid_is_known`.

    Stages make one test, which takes the mean of their results if it has none of its own. A packer
    test without any result gets the method that works it out. Lugeon values are not converted.
    A zero for a water level, a diameter or the ground level means "not recorded". A unit may name
    a datum, as mOD does, and an unknown one refuses the file only for a field test's result.
    Readings of an unknown type, or of a second instrument, stay as text in `other`.
    """
    path, progress = Path(path), options.progress

    def read(data: bytes, name: str) -> Findings:
        text = decode(data, name, options)
        groups = read_groups(text, name, [*_TESTS, *_OTHER_GROUPS, *DRILLING_GROUPS], progress)
        return _Importer(AgsFile(groups), name, options, grid_is_known).findings()

    if is_delivery(path):
        files = read_delivery(path, ".ags", read, progress)
    else:
        files = [read(read_bytes(path), path.name)]
    survey = Survey.from_files(files, progress)
    kinds = Counter(survey.tests["kind"])
    if not kinds:
        problem = tr(
            "{name} holds no permeability tests: it has no rows in {groups}.",
            name=path.name,
            groups=", ".join(_TESTS),
        )
        if not len(survey.log_points):
            raise InputError(problem)
        progress.warn(problem)
    progress.info(
        tr(
            "{name}: {field} field, {soakaway} soakaway and {laboratory} laboratory tests.",
            name=path.name,
            **{kind: kinds[kind] for kind in ("field", "soakaway", "laboratory")},
        )
    )
    if kinds["soakaway"] or kinds["laboratory"]:
        progress.warn(
            tr(
                "A soakaway rate or a laboratory value is not a field Kfs. They are in the "
                "fields soak_rate and k_lab, and k is empty."
            )
        )
    return survey


@dataclass
class _Place:
    point: tuple[float, float] = (math.nan, math.nan)
    crs: str = ""
    elevation: float = math.nan
    notes: list[str] = field(default_factory=list)


class _Importer:
    def __init__(self, file: AgsFile, name: str, options: ReadOptions, grid_is_known: bool) -> None:
        self._file, self._name, self._options = file, name, options
        self._grid_is_known = grid_is_known
        self._places: dict[str, _Place] = {}
        self._pits_soak: dict[str, bool] = {}
        #: AGS3 splits a wide group in several, so a hole's cells are gathered from all of them.
        self._holes: dict[str, dict[str, _Entry]] = {}
        for group, row in file.rows("LOCA", "HOLE"):
            cells = {h[5:]: (group, row) for h, text in row.items() if not is_missing(text)}
            self._holes.setdefault(location_of(row), {}).update(cells)

    def findings(self) -> Findings:
        tests = [test for name in _TESTS for test in self._tests(name)]
        found = Findings(tests, self._logs())
        add_drilling(self._file, found)
        found.warnings += self._file.warnings
        return found

    def _tests(self, name: str) -> list[ImportedTest]:
        """FGHG has its stages in FGHS. In IPRG and IPRM each stage is a row of the group itself."""
        tests: list[tuple[ImportedTest, _Entry, dict[str, _Entry]]] = []
        first: dict[Key, ImportedTest] = {}
        stages: dict[Key, dict[str, _Entry]] = {}
        for group, row in self._file.rows("FGHS") if name == "FGHG" else ():
            stages.setdefault(key_of_test(name, row), {})[stage_of(row)] = (group, row)
        for group, row in self._file.rows(name):
            self._options.progress.check()
            key, stage = key_of_test(name, row), stage_of(row)
            own = stages.setdefault(key, {})
            is_new_stage = bool(stage) and stage not in own
            if is_new_stage:
                own[stage] = (group, row)
            if key not in first or not (is_new_stage or own.get(stage) == (group, row)):
                test = self._test(group, row)
                tests.append((test, (group, row), own if key not in first else {}))
                first.setdefault(key, test)
        for group in self._file.groups.get(_TESTS[name][2], ()):
            add_readings(self._file, name, group, first, self._options)
        for test, (group, row), own in tests:
            self._set_result(test, group, row, own)
        return [test for test, _, _ in tests]

    def _test(self, group: Group, row: Row) -> ImportedTest:
        name, place = group.name, self._place(location_of(row))
        method = self._file.meaning(row, f"{name}_TYPE") or row.get(f"{name}_METH", "")
        remarks = row.get(f"{name}_REM", "")
        kind = _TESTS[name][0]
        if kind == "field" and self._is_soakaway(name, row):
            kind = "soakaway"
        values = {"test_type": method, "date": row.get(f"{name}_DATE", ""), "remarks": remarks}
        test = ImportedTest(
            location_of(row),
            kind,
            {**values, "elevation": place.elevation},
            list(place.notes),
            point=place.point,
            crs=place.crs,
            reference=" ".join(text for h, text in row.items() if h.endswith(("_TESN", "_REF"))),
            source=name,
        )
        lengths = {output: self._length(test, group, row, output) for output in _LENGTHS}
        test.values |= lengths
        test.set_depths(lengths["depth_top"], lengths["depth"])
        if kind == "field":
            _add_regime(test)
        return test

    def _is_soakaway(self, name: str, row: Row) -> bool:
        """By its own words. One that names no kind of test goes by the words of its hole.

        In a pit, it also goes by the other pits of its group, if any of them is a soakaway.
        """
        if _SOAKAWAY.search(self._words(name, row)):
            return True
        if self._file.meaning(row, f"{name}_TYPE") or row.get(f"{name}_METH"):
            return self._is_pit(row) and bool(_SOAKAWAY.search(self._hole(row, "TYPE", "REM")))
        if _SOAKAWAY.search(self._hole(row, "TYPE", "REM", "PURP")):
            return True
        if name not in self._pits_soak:
            self._pits_soak[name] = any(
                self._is_pit(other) and _SOAKAWAY.search(self._words(name, other))
                for _, other in self._file.rows(name)
            )
        return self._is_pit(row) and self._pits_soak[name]

    def _words(self, name: str, row: Row) -> str:
        parts = (self._file.meaning(row, f"{name}_{part}") for part in ("TYPE", "METH", "REM"))
        return " ".join(filter(None, parts))

    def _hole(self, row: Row, *parts: str) -> str:
        """What the row of a test's hole says under some headings."""
        cells = self._holes.get(location_of(row), {})
        entries = ((part, *cells[part]) for part in parts if part in cells)
        return " ".join(self._file.meaning(own, f"{g.name}_{part}") for part, g, own in entries)

    def _is_pit(self, row: Row) -> bool:
        return _PIT.search(self._hole(row, "TYPE")) is not None

    def _length(self, test: ImportedTest, group: Group, row: Row, output: str) -> float:
        """From the best heading that is filled. Many programs write 0 for "not recorded"."""
        zeros = []
        for heading in (pattern.replace("*", group.name) for pattern in _LENGTHS[output]):
            text = row.get(heading, "")
            value = test.number(heading, text, self._file.factor(group, heading, text, "length"))
            if is_level(group, heading):
                value = round(test.values["elevation"] - value, 6) if value else 0.0
            if value == 0 and not (is_level(group, heading) and text.strip("0.")):
                zeros.append(heading)
            elif not math.isnan(value):
                break
        else:
            if zeros and output in ("depth_top", "depth"):  # the surface, or a base above the top
                return 0.0
            value = math.nan
        test.notes += [tr("{field} is 0, which is taken as not recorded.", field=z) for z in zeros]
        return value

    def _set_result(
        self, test: ImportedTest, group: Group, row: Row, stages: dict[str, _Entry]
    ) -> None:
        """The test's own result, or else the mean of its stages'."""
        heading = _TESTS[group.name][1]
        text = row.get(heading, "")
        factor = self._file.factor(
            group, heading, text, "conductivity", required=test.kind == "field"
        )
        if not stages and is_missing(text):  # the test's own row is then its only stage
            stages = {"": (group, row)}
        results = [k for k in self._add_stages(test, stages) if k >= 0]
        has_own = not is_missing(text) and (group.name == "FGHG" or len(stages) < 2)
        if any(results) and not has_own:
            test.set_result(heading, repr(fmean(results)), 1.0)
            test.notes.append(
                tr("The result is the mean of the stages' (k_stage in the readings).")
            )
        elif is_missing(text) and test.kind == "field" and _is_packer_record(test):
            is_dry = test.values.get("regime") == "field_saturated"
            test.values["method"] = "packer" if is_dry else "double_packer"
        else:
            test.set_result(heading, text, factor)

    def _add_stages(self, test: ImportedTest, stages: dict[str, _Entry]) -> list[float]:
        """Number the readings' stages and give each its head and result; return those results."""
        by_stage: dict[str, list[dict[str, Any]]] = {stage: [] for stage in stages}
        for reading in test.readings:
            by_stage.setdefault(reading.pop("stage"), []).append(reading)
        results, ordered = [], []
        for number, (stage, readings) in enumerate(by_stage.items(), start=1):
            shared = {"stage": float(stage) if stage.isdigit() else number} if stage else {}
            if stage in stages:
                group, row = stages[stage]
                head, flow, k = (
                    self._file.value(group, row, f"{group.name}_{part}", dimension)
                    for part, dimension in _STAGE_VALUES
                )
                shared |= {"head": head, "k_stage": k}
                results.append(k)
                has_flow = any({"flow", "volume"} & set(reading) for reading in readings)
                is_measured = flow >= 0 if stage else flow > 0  # 0 may mean "not recorded"
                is_bare = not readings and (len(stages) > 1 or head > 0)
                if (is_measured and not has_flow) or is_bare:
                    readings.append({"flow": flow})
            ordered += [{**reading, **shared} for reading in readings]
        test.readings = ordered
        return results

    def _place(self, location: str) -> _Place:
        if location not in self._places:
            self._places[location] = self._find_place(self._holes.get(location, {}))
        return self._places[location]

    def _find_place(self, cells: dict[str, _Entry]) -> _Place:
        def text(part: str) -> str:
            return cells[part][1].get(f"{cells[part][0].name}_{part}", "") if part in cells else ""

        east, north, ground = (
            self._file.value(*cells[part], f"{cells[part][0].name}_{part}")
            if part in cells
            else math.nan
            for part in ("NATE", "NATN", "GL")
        )
        place = _Place(elevation=ground or math.nan)
        if ground == 0:
            place.notes.append(tr("{field} is 0, which is taken as not recorded.", field="GL"))
        lon, lat = parse_degrees(text("LON")), parse_degrees(text("LAT"))
        crs = _GRIDS.get(text("GREF").upper(), "")
        is_known = crs or (self._grid_is_known and not _LOCAL_GRID.search(text("GREF")))
        on_grid = math.isfinite(east + north) and (east or north)
        on_globe = abs(lon) <= 180 and abs(lat) <= 90 and (lon or lat)
        if on_grid and (is_known or not on_globe):
            place.point, place.crs = (east, north), crs
        elif on_globe:
            place.point, place.crs = (lon, lat), WGS84
            place.notes.append(tr("The position is a longitude and latitude, taken as WGS 84."))
        else:
            place.notes.append(tr("The file gives no usable position."))
        return place

    def _logs(self) -> list[ImportedLog]:
        strata: dict[str, list[dict[str, Any]]] = {}
        for group, row in self._file.rows("GEOL"):
            legend, geology = (self._file.meaning(row, f"GEOL_{h}") for h in ("LEG", "GEOL"))
            stratum = {
                "depth_top": self._file.value(group, row, "GEOL_TOP"),
                "depth": self._file.value(group, row, "GEOL_BASE"),
                "soil_name": row.get("GEOL_DESC") or legend or geology,
            }
            if row.get("GEOL_LEG") == _FILL_LEGEND or _FILL_GEOLOGY.match(geology):
                stratum["fill"] = 1.0
            if "GEOL_BASE" in row:  # not the rest of a split group
                strata.setdefault(location_of(row), []).append(stratum)
        places = {location: self._place(location) for location in strata}
        return [
            ImportedLog(location, at.elevation, at.point, at.crs, self._name, strata[location])
            for location, at in places.items()
        ]


def _is_packer_record(test: ImportedTest) -> bool:
    """Whether its conductivity can be computed from the heads and flows of its stages."""
    is_packer = re.search("packer|lugeon|pressure", test.values["test_type"], re.I)
    return bool(is_packer) and any(reading.get("head", 0) > 0 for reading in test.readings)


def _add_regime(test: ImportedTest) -> None:
    """Saturated below the standing water. A dry hole has its 'water level' at its base."""
    water, base = (test.values.get(name, math.nan) for name in ("gw_depth", "depth"))
    if water < base or re.search("rising|abstraction", test.values["test_type"], re.I):
        test.values["regime"] = "saturated"
        test.values["static"] = water
    elif water >= base:
        test.values["regime"] = "field_saturated"

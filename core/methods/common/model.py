"""A field test, the settings of an analysis, and its result. Everything is in SI."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...parameters import field_tests
from ...parameters.declaration import check_fields

DISK_FORMULAS = field_tests.DISK_FORMULA.choices
#: K hangs on a choice that changes it by this factor: repeated tests of one hole agree better.
HANGS_ON = 1.2


def hangs_on(ratio: float) -> bool:
    """Whether K hangs on a choice that would make it `ratio` times as high."""
    return HANGS_ON < ratio < math.inf or 0 < ratio < 1 / HANGS_ON


@dataclass(frozen=True)
class Settings:
    """What is chosen for a whole run, not test by test."""

    reference_temp: float = field_tests.REFERENCE_TEMP.default
    static_correction: bool = field_tests.STATIC_CORRECTION.default
    disk_formula: str = field_tests.DISK_FORMULA.default
    #: Whether the α* of a zone's soil curve also replaces one that a test gives itself.
    override_alpha: bool = field_tests.OVERRIDE_ALPHA.default
    #: Whether laboratory values are passed on, as weaker evidence, or flagged as errors.
    laboratory: bool = field_tests.LABORATORY.default

    def __post_init__(self) -> None:
        check_fields(self, field_tests.KEYWORDS)


DEFAULT_SETTINGS = Settings()


@dataclass(frozen=True)
class Readings:
    """The readings of one test, in the order of their table."""

    #: Seconds: as given if elapsed, and from the first reading if read off a clock.
    time: np.ndarray
    #: By the name of a reading column, its values; NaN where empty.
    values: Mapping[str, np.ndarray]
    #: What the user calls each row. Counted from 1 when absent.
    rows: np.ndarray | None = None
    #: By column name, why its first unreadable cell could not be read.
    problems: Mapping[str, str] = field(default_factory=dict)
    #: What their table shows to be doubtful about them.
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.time)

    def has(self, name: str) -> bool:
        return name in self.values and np.count_nonzero(np.isfinite(self.values[name])) > 0

    def row_number(self, index: int) -> int:
        return int(index + 1 if self.rows is None else self.rows[index])


@dataclass(frozen=True)
class ZoneAlpha:
    """What a soils table says of α* at a test."""

    #: In 1/m; None if the table has none for this test.
    alpha: float | None
    #: A sentence on where it is from, or on why there is none.
    remark: str
    doubtful: bool = False


@dataclass(frozen=True)
class FieldTest:
    """One row of a tests table, with its readings.

    `test["radius"]` is a value that must be there; `test.get("depth")` one that may not be.
    """

    method: str
    #: By column name, the numbers and texts that are not empty. A diameter is also a radius.
    values: Mapping[str, Any]
    readings: Readings | None = None
    test_id: str = ""
    #: By column name, why a cell could not be read. It matters only if the method uses it.
    problems: Mapping[str, str] = field(default_factory=dict)
    zone_alpha: ZoneAlpha | None = None
    #: What the table as a whole shows to be doubtful about this test.
    warnings: tuple[str, ...] = ()
    #: What it says of the test that is no cause for doubt.
    notes: tuple[str, ...] = ()

    def __getitem__(self, name: str) -> Any:
        return self.values[name]

    def get(self, name: str, default: Any = None) -> Any:
        return self.values.get(name, default)


@dataclass(frozen=True)
class Alternative:
    """What another choice in the analysis would have given."""

    #: That K over the one that is reported.
    ratio: float
    #: A translated sentence that names the field and the other choice; empty if it is said.
    reason: str
    #: Whether the record rules that choice out, so that it adds no uncertainty.
    refuted: bool = False


@dataclass
class Working:
    """What a method writes down on its way to K. It survives an error, for the plot."""

    settings: Settings = DEFAULT_SETTINGS
    #: By the name of a result field (see `results.RESULT_FIELDS`), its value.
    details: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    #: One of the classes in `traces`: the readings as they were fitted.
    trace: Any = None
    alternatives: list[Alternative] = field(default_factory=list)

    def could_be(self, ratio: float, reason: str = "", refuted: bool = False) -> None:
        """Record that K would be `ratio` times as high after the choice that `reason` names."""
        if 0 < ratio < math.inf:
            self.alternatives.append(Alternative(ratio, reason, refuted))

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def scatter(self, relative_error: float) -> None:
        """Record the standard error of ln K that the fit shows; NaN if it shows none."""
        self.details["sd_fit"] = relative_error / math.log(10)


@dataclass(frozen=True)
class Result:
    """The analysis of one test."""

    #: The test with its method's defaults filled in.
    test: FieldTest
    #: By the name of a result field, its value. A field that does not apply is absent.
    details: Mapping[str, Any]
    error: str = ""
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    trace: Any = None

    @property
    def kfs(self) -> float:
        """K in m/s, at the reference temperature if the water's is known; NaN on an error."""
        return self.details.get("kfs", math.nan)

    @property
    def status(self) -> str:
        return "error" if self.error else "warning" if self.warnings else "ok"

    @property
    def message(self) -> str:
        return " ".join(filter(None, (self.error, *self.warnings, *self.notes)))

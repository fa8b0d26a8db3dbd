"""What the check found, section by section, and its table."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from ..flow.seepage.gauges import Reading
from ..flow.seepage.model import Model, Run
from ..flow.seepage.settings import SeepageSettings
from ..formats.tables.table import Columns
from ..i18n import joined, worded
from ..sections.possible_cover import WORTH_SAYING
from ..sections.reading import Section
from .levels import ANY, Critical, Fragility
from .registry import LABELS, MECHANISMS
from .sliding import Slip
from .uncertainty import Driver, Uncertainty

EXCEEDED, NOT_EXCEEDED, NO_VERDICT = VERDICTS = ("exceeded", "not_exceeded", "none")
_SHARED = (
    *("q", "i_vert", "i_horiz", "gw_ratio", "exit_z", "p_any", "p_vert", "p_horiz", "p_uplift"),
    *("q_lo", "q_hi", "i_vert_lo", "i_vert_hi", "i_horiz_lo", "i_horiz_hi", "gw_lo", "gw_hi"),
    *("p_cover", "gov_share", "i_vert_max", "i_hor_max", "gw_min", "exit_x", "i_vert_x", "gw_x"),
    *("gw_head", "blanket_h", "blanket_gw", "river", "imbalance"),
    *("p_slide", "p_limit", "river_crit", "crit_lo", "crit_hi"),
)
_NUMBERS = (*dict.fromkeys([*_SHARED, *(name for each in MECHANISMS for name in each.fields)]),)
_NOT_CRITICAL = Critical()


def gw_ratio(uplift: float) -> float:
    """G/W from W/G; infinite where no water presses on the cover."""
    return math.inf if uplift == 0 else 1 / uplift


@dataclass(frozen=True)
class SectionCheck:
    """One section's results. One that failed has an `error`, and no `run`."""

    section: Section
    settings: SeepageSettings
    model: Model | None = None
    run: Run | None = None
    uncertainty: Uncertainty | None = None
    #: One of `VERDICTS`, of the gradients and the uplift, for the given K at the worst time.
    verdict: str = NO_VERDICT
    #: The head under the toe and G/W, by blanket theory.
    blanket: tuple[float, float] = (math.nan, math.nan)
    warnings: list[str] = field(default_factory=list)
    error: str = ""
    #: Findings that the verdict alone would hide. They are no fault of the section.
    remarks: list[str] = field(default_factory=list)
    #: By mechanism, the share of its limit that the given soils use. NaN where it sets no priority.
    usage: dict[str, float] = field(default_factory=lambda: dict.fromkeys(LABELS, math.nan))
    #: The mechanisms' own fields.
    figures: dict[str, float] = field(default_factory=dict)
    #: By side, `land` and `river`.
    slips: dict[str, Slip] = field(default_factory=dict)
    #: The sides that assumed strengths put under their limit without any flood.
    weak_sides: tuple[str, ...] = ()
    critical: Critical = _NOT_CRITICAL
    #: The check of the same section with its proposed measures, if it has any.
    proposed: SectionCheck | None = None

    @property
    def is_checked(self) -> bool:
        """Whether any mechanism was judged. A fill alone has only its slopes, and no verdict."""
        return not np.isnan(list(self.usage.values())).all()

    @property
    def exceeds(self) -> bool:
        """Whether the given soils pass any limit, those of the slopes included."""
        return any(share > 1 for share in self.usage.values())

    @property
    def needs_strengths(self) -> bool:
        return bool(self.weak_sides)

    @property
    def chances(self) -> dict[str, float]:
        """By mechanism; NaN where it has none."""
        found = {} if self.uncertainty is None else self.uncertainty.chances
        return {key: found.get(key, math.nan) for key in LABELS}

    @property
    def mechanism(self) -> str:
        """The one that first reaches its limit; but if none does in the flood, the likeliest."""
        likely = {key: chance for key, chance in self.chances.items() if chance >= WORTH_SAYING}
        if likely and not self.exceeds:
            return max(likely, key=likely.__getitem__)
        used = {key: share for key, share in self.usage.items() if not math.isnan(share)}
        return self.critical.mechanism or max(used, key=used.__getitem__, default="")

    @property
    def drivers(self) -> list[Driver]:
        """Of its `mechanism`, largest first."""
        return [] if self.uncertainty is None else self.uncertainty.drivers.get(self.mechanism, [])

    @property
    def fragility(self) -> Fragility | None:
        return None if self.uncertainty is None else self.uncertainty.fragility

    @property
    def name(self) -> str:
        return self.section.name

    @property
    def levee(self) -> str:
        return self.section.levee

    @property
    def station(self) -> float:
        return self.section.station

    @property
    def station_label(self) -> str:
        return self.section.station_label

    @property
    def status(self) -> str:
        return "error" if self.error else "warning" if self.warnings else "ok"

    @property
    def message(self) -> str:
        """In the current language."""
        return worded(joined((self.error, *self.warnings, *self.remarks)))

    @property
    def governs(self) -> str:
        """A key of `Uncertainty.shares`."""
        return "" if self.uncertainty is None else next(iter(self.uncertainty.shares), "")

    @property
    def unchecked_cover(self) -> float:
        """The probability of a cover that neither the drawing nor a realisation has; else 0."""
        cover, spread = self.section.possible_cover, self.uncertainty
        is_checked = spread is not None and spread.has_possible_cover
        return 0.0 if cover is None or self.run is None or is_checked else 1 - cover.p_absent

    def numbers(self) -> dict[str, float]:
        """The numeric fields of its row; NaN where there is none."""
        values = dict.fromkeys(_NUMBERS, math.nan)
        model, run, spread = self.model, self.run, self.uncertainty
        if model is None or run is None:
            return values
        values.update(_named(run.reading, "q", "i_vert", "i_horiz", "gw_ratio"))
        values.update(_named(run.worst, "", "i_vert_max", "i_hor_max", "gw_min"))
        values["exit_x"], values["exit_z"] = model.exit_point(run.flow)
        values["blanket_h"], values["blanket_gw"] = self.blanket
        # Finer digits of the imbalance are rounding, which differs from one run to the next.
        values.update(river=model.loads.river, imbalance=round(run.imbalance, 9))
        if cover := self.section.possible_cover:
            values["p_cover"] = 1 - cover.p_absent
        values.update(self.figures, river_crit=self.critical.level)
        if spread is not None:
            values.update(zip(("p_vert", "p_horiz", "p_uplift", "p_any"), spread.probabilities))
            values.update(_named(spread.low, "q_lo", "i_vert_lo", "i_horiz_lo", "gw_hi"))
            values.update(_named(spread.high, "q_hi", "i_vert_hi", "i_horiz_hi", "gw_lo"))
            values["gov_share"] = spread.shares.get(self.governs, math.nan)
            values["p_limit"] = spread.chances.get(ANY, math.nan)
            values["p_slide"] = math.nan if self.needs_strengths else self.chances["slide"]
        if self.fragility is not None:
            values["crit_lo"], values["crit_hi"] = self.fragility.bounds
        return values


def _named(reading: Reading, *names: str) -> dict[str, float]:
    values = (*reading[:3], gw_ratio(float(reading.uplift)))
    return {name: float(value) for name, value in zip(names, values) if name}


@dataclass(frozen=True)
class Seepage:
    """The checks of all sections, in the order of the input."""

    checks: list[SectionCheck]
    settings: SeepageSettings

    @property
    def levees(self) -> list[str]:
        return list(dict.fromkeys(check.levee for check in self.checks))

    def columns(self) -> Columns:
        """One row a section."""
        checks, rows = self.checks, [check.numbers() for check in self.checks]
        numbers = {name: np.array([row[name] for row in rows]) for name in _NUMBERS}
        return {
            "section": [check.name for check in checks],
            "levee": [check.levee for check in checks],
            "station": np.array([check.station for check in checks], dtype=float),
            "station_label": [check.station_label for check in checks],
            "verdict": [check.verdict for check in checks],
            "governs": [check.governs for check in checks],
            **{name: np.where(np.isinf(v), np.nan, v) for name, v in numbers.items()},
            "mechanism": [check.mechanism for check in checks],
            "status": [check.status for check in checks],
            "message": [check.message for check in checks],
        }

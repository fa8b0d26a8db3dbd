"""Conductivities, probabilities, stations and tests, as a review writes them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...i18n import mark, tr
from ...methods.common.declaration import EVIDENCE
from ...review.review import Review
from ...review.settings import UNITS
from ...spatial.frame.levee import Levee
from ...spatial.frame.reaches import Reach

MOST_LISTED = 5
_BANKS = {"left": mark("left bank"), "right": mark("right bank")}


def conductivity(value: float, unit: str = "m/s") -> str:
    """A value in m/s as a number of `unit`, in two figures so that a column lines up.

    >>> conductivity(3.04e-5), conductivity(3.04e-5, "cm/s"), conductivity(float("nan"))
    ('3.0e-5', '3.0e-3', '–')
    """
    if not np.isfinite(value):
        return "–"
    mantissa, exponent = f"{value * UNITS[unit]:.1e}".split("e")
    return f"{mantissa}e{int(exponent)}"


def with_unit(review: Review, value: float) -> str:
    unit = review.settings.report_unit
    return f"{conductivity(value, unit)} {unit}"


def threshold_text(review: Review) -> str:
    """In the report's unit, with as many figures as the user gave."""
    value = review.threshold * UNITS[review.settings.report_unit]
    return np.format_float_scientific(float(f"{value:.5e}"), trim="-", exp_digits=1)


def percent(probability: float) -> str:
    """Rounded down, so that it never seems to have passed a limit. A simulation proves no 0 or 100.

    >>> percent(0.0), percent(0.0499), percent(0.29), percent(1.0)
    ('< 1 %', '4 %', '29 %', '> 99 %')
    """
    if np.isnan(probability):
        return "–"
    if probability < 0.01 or probability > 0.99:
        return "< 1 %" if probability < 0.01 else "> 99 %"
    return f"{int(100 * probability + 1e-9)} %"


def levee_name(levee: Levee) -> str:
    """With its bank, where that is known and the name does not say it in the reader's language."""
    if not levee.bank:
        return levee.name
    bank = tr(_BANKS[levee.bank])
    if levee.name.lower().replace("_", " ") in (levee.bank, _BANKS[levee.bank]):
        return bank
    return levee.name if bank in levee.name.lower() else f"{levee.name} ({bank})"


def bank_name(review: Review) -> str:
    """Of a site with one levee whose bank is known; else ""."""
    first, *others = review.survey.site.levees
    return tr(_BANKS[first.bank]) if first.bank and not others else ""


def on_bank(review: Review, text: str) -> str:
    bank = bank_name(review)
    return tr("{name}: {details}", name=bank.capitalize(), details=text) if bank else text


def stations(review: Review, reach: Reach) -> str:
    """From and to, after the levee's name if there are several."""
    levee = review.survey.site.levees[reach.levee]
    return _on_levee(review, levee, f"{levee.label(reach.start)}–{levee.label(reach.end)}")


def station(review: Review, levee: int, value: float) -> str:
    own = review.survey.site.levees[levee]
    return _on_levee(review, own, own.label(value))


def _on_levee(review: Review, levee: Levee, text: str) -> str:
    return text if len(review.survey.site.levees) == 1 else f"{levee_name(levee)}: {text}"


def in_metres(review: Review) -> bool:
    """Whether stations are plain numbers, which need their unit."""
    return all(levee.notation.style == "metres" for levee in review.survey.site.levees)


def in_prose(review: Review, text: str) -> str:
    """The text of `station` or `stations`, as it stands in a sentence."""
    return f"{text} m" if in_metres(review) else text


def spans(
    review: Review,
    chosen: Sequence[bool] | np.ndarray,
    order: np.ndarray | None = None,
    most: int = MOST_LISTED,
) -> str:
    """The stations of these reaches, with neighbours run together, in order: the worst few."""
    order = review.rank if order is None else order
    runs: list[Reach] = []
    ranks: list[float] = []
    for index in np.flatnonzero(chosen):
        reach, rank = review.reaches[index], order[index]
        if runs and (runs[-1].levee, runs[-1].end) == (reach.levee, reach.start):
            reach, rank = runs.pop()._replace(end=reach.end), min(ranks.pop(), rank)
        runs.append(reach)
        ranks.append(rank)
    first = np.argsort(ranks, kind="stable")
    first[:most].sort()
    return some([in_prose(review, stations(review, runs[index])) for index in first], most)


def some(texts: Sequence[str], most: int = MOST_LISTED) -> str:
    listed = tr(", ").join(texts[:most])
    if len(texts) <= most:
        return listed
    return tr("{listed}, and {count} more", listed=listed, count=len(texts) - most)


def all_of(texts: Sequence[str]) -> str:
    """A list as a sentence has it.

    >>> all_of(["a"]), all_of(["a", "b", "c"])
    ('a', 'a, b, and c')
    """
    if len(texts) < 3:
        return (
            tr("{one} and {other}", one=texts[0], other=texts[1]) if texts[1:] else "".join(texts)
        )
    return tr("{listed}, and {last}", listed=tr(", ").join(texts[:-1]), last=texts[-1])


def short_name(name: str, most: int = 24) -> str:
    """Cut in the middle, since the names of one survey often differ only at their ends.

    >>> short_name("Left levee 2021, boring 12 landside", 16)
    'Left lev…andside'
    """
    return name if len(name) <= most else f"{name[: most // 2]}…{name[1 - most // 2 :]}"


def sentences(*texts: str) -> str:
    """Japanese has no space after a full stop."""
    return " ".join(filter(None, texts)).replace("。 ", "。")


def result(review: Review, row: int) -> str:
    """A test's value in the report's unit, after its sign if it is a bound."""
    tests = review.survey.tests
    return tests.bound[row] + conductivity(10 ** tests.values[row], review.settings.report_unit)


def named_result(review: Review, row: int) -> str:
    """Such as "T12 (5.9e-3 m/s)". Weaker evidence says what it is."""
    tests = review.survey.tests
    details = [f"{result(review, row)} {review.settings.report_unit}"]
    if tests.is_estimate[row]:
        details.append(tr(EVIDENCE[tests.evidence[row]]).lower())
    return tr("{name} ({details})", name=tests.labels[row], details=tr(", ").join(details))

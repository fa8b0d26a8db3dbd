"""The messages of the core and the algorithms, in the dock's own terms."""

from __future__ import annotations

import re

from qgis.core import QgsApplication

from ...core.i18n import mark, tr
from .options import LEVEE
from .survey_file import TABLES

_NAME = re.compile(r"(?<![A-Za-z_])[A-Z_]{5,}(?![A-Za-z_])")
#: By how the name of a parameter that the dock lacks ends, what to do instead.
_REMEDIES = (
    (
        ("COLUMNS", "_UNIT", "FIELD", "X_IS_NORTHING"),
        mark("Choose each column's meaning and unit as you open the table, or correct its header."),
    ),
    (("DECIMAL_MARK",), mark("Write the table's numbers without thousands separators.")),
    (("DATE_ORDER",), mark("Write the table's dates as 2026-05-14.")),
    (("ENCODING",), mark("If its text looks wrong, save the file as UTF-8.")),
    (("BASELINE",), mark("Choose how to take off the air pressure, under “Air pressure”.")),
    (("LAYER_MAPS",), mark("Choose another under “Layer to map”.")),
)


def parameter_labels() -> dict[str, str]:
    """By the name of a parameter of the levee's algorithms, what the dock calls it."""
    labels = {each.name.upper(): each.title for each in LEVEE}
    tables = {name.upper(): tr(text) for name, text in TABLES.items()}
    return {"LAYER": tr("Layer to map"), **labels, **tables}


def in_words(message: str) -> str:
    """A message of the core for the dock: with the form's labels for the parameters that it names.

    Advice about a parameter that only Processing has gives way to what can be done here.
    """
    labels = parameter_labels()
    message = re.sub(r" ?[\[［][A-Z_]{3,} [^\]］]*[\]］]", "", message)  # where Processing has it
    lacking = _declared_names() - {*labels, "CRS"}
    lines = (_without(line, lacking) for line in message.split("\n"))
    return _NAME.sub(
        lambda name: tr("“{label}”", label=labels[name[0]]) if name[0] in labels else name[0],
        "\n".join(lines),
    )


def _declared_names() -> set[str]:
    provider = QgsApplication.processingRegistry().providerById("kfs")
    algorithms = provider.algorithms() if provider else ()
    return {each.name() for algorithm in algorithms for each in algorithm.parameterDefinitions()}


def _without(line: str, lacking: set[str]) -> str:
    """The first sentence says what is wrong, and stays."""
    line = re.sub(r" ?[(（]([A-Z_]+)[)）]", lambda m: "" if m[1] in lacking else m[0], line)
    first, *others = re.split(r"(?<=\. )|(?<=。)", line)
    parts = [first]
    for sentence in others:
        names = [name for name in _NAME.findall(sentence) if name in lacking]
        remedy = next((tr(text) for ends, text in _REMEDIES if "".join(names).endswith(ends)), "")
        parts.append(f"{remedy} ".lstrip() if names else sentence)
    return "".join(parts).rstrip()

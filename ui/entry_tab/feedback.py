"""What an analysis says, sorted by the field that it is about and put in the form's words."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from ...core.errors import InputError
from ...core.i18n import tr
from ...core.methods.common.checks import checked
from ...core.methods.common.columns import COLUMNS, DIAMETERS
from ...core.methods.common.declaration import Method
from ...core.methods.common.description import input_label
from ...core.methods.common.model import FieldTest, Result, Working
from ...core.methods.registry import METHODS

#: The core begins a message about a field with its name and a colon.
_FIELD = re.compile(r"(?:^|(?<=[.?。] )|(?<=。))([a-z][a-z_0-9]*)(?:[,、] ?[a-z_]+)?[:：] ?")
_RADII = {diameter: radius for radius, diameter in DIAMETERS.items()}


@dataclass(frozen=True)
class Feedback:
    #: By field name, its message and level.
    fields: dict[str, tuple[str, str]]
    #: The labels of what has yet to be entered. An unfinished form is not an error.
    missing: list[str]
    #: About the test as a whole.
    text: str
    level: str


def feedback(result: Result) -> Feedback:
    test, method = result.test, METHODS.get(result.test.method)
    if method is None:
        return Feedback({}, [], result.error, "error")
    fields, missing = _check_fields(test, method)
    is_wrong = any(level == "error" for _, level in fields.values())
    if missing and not is_wrong:
        text = tr("Still to enter: {fields}.", fields=tr(", ").join(missing))
        return Feedback(fields, missing, text, "info")
    labels = {wanted.name: input_label(wanted) for wanted in method.inputs}
    messages = [(result.error, "error"), *((text, "warning") for text in result.warnings)]
    for text, level in messages:
        match = _FIELD.match(text)
        if match and match[1] in labels and not is_wrong:
            fields.setdefault(match[1], (text[match.end() :], level))

    def in_words(match: re.Match[str]) -> str:
        name = _RADII.get(match[1], match[1])
        return match[0].replace(match[1], labels[name], 1) if name in labels else match[0]

    text = _FIELD.sub(in_words, result.message)
    return Feedback(fields, missing, text, "info" if result.status == "ok" else result.status)


def _check_fields(test: FieldTest, method: Method) -> tuple[dict[str, tuple[str, str]], list[str]]:
    """Check each input alone, so that all are judged although the first is wrong."""
    fields, missing = {}, []
    for wanted in method.inputs:
        work, alone = (
            Working(),
            replace(method, inputs=(wanted,), needs_readings=False, readings=()),
        )
        try:
            checked(test, alone, work)
        except InputError as error:
            if wanted.name in test.values or wanted.name in test.problems:
                fields[wanted.name] = (_FIELD.sub("", str(error), 1), "error")
            elif wanted.or_readings:
                missing.append(tr("{field} or readings", field=tr(COLUMNS[wanted.name].label)))
            else:
                missing.append(input_label(wanted))
        else:
            if work.warnings:
                fields[wanted.name] = (_FIELD.sub("", work.warnings[0], 1), "warning")
    if method.needs_readings and test.readings is None:
        missing.append(tr("Readings"))
    return fields, missing

"""Translation for the whole plugin, with gettext catalogues.

Qt's translator would not do: the core runs without Qt, and a report may be in another language
than the program that prints it.
"""

from __future__ import annotations

import gettext
import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Callable, cast

LANGUAGES = ("en", "ja")
CATALOGUES = Path(__file__).resolve().parents[1] / "i18n"

_default = "en"
_override: ContextVar[str | None] = ContextVar("language", default=None)


def tr(text: str, /, **values: object) -> str:
    """Translate `text` and fill in its named fields.

    >>> tr("Row {row}", row=3)
    'Row 3'
    """
    translated = _translator(current_language())(text)
    return translated.format(**values) if values else translated


class Message(str):
    """A text in the language of the moment, which keeps its key so that it can be worded anew."""

    key: str
    values: dict[str, object]


def say(text: str, /, **values: object) -> str:
    """As `tr`, as a `Message`, for a result that may be read in another language: see `worded`."""
    message = Message(tr(text, **{name: _worded(value) for name, value in values.items()}))
    message.key, message.values = text, values
    return message


def joined(parts: Iterable[str], between: str = " ") -> str:
    """Several texts as one, each of which can still be worded anew."""
    values: dict[str, object] = {f"part{index}": part for index, part in enumerate(parts) if part}
    key = between.join(f"{{{name}}}" for name in values)
    return say(key, **values)


def parts_of_text(text: str) -> list[str]:
    """The texts that were `joined` with spaces; any other text is one part, or none if empty."""
    if isinstance(text, Message) and text.key == " ".join(f"{{{name}}}" for name in text.values):
        return [part for each in text.values.values() for part in parts_of_text(cast(str, each))]
    return [text] if text else []


def worded(text: str) -> str:
    """A `Message` in the current language, as a plain string. Any other text stays as it is.

    >>> with language("ja"):
    ...     message = joined([say("Row {row}", row=3), "B-1"])
    >>> worded(message)
    'Row 3 B-1'
    """
    return str.__str__(say(text.key, **text.values) if isinstance(text, Message) else text)


def _worded(value: object) -> object:
    return worded(value) if isinstance(value, Message) else value


def mark(text: str) -> str:
    """Mark `text` in a declaration for the catalogue; pass it to `tr` where it is shown."""
    return text


def current_language() -> str:
    return _override.get() or _default


def set_language(locale: str) -> None:
    """Set the language of all threads from a locale such as `ja_JP`; English if we lack it."""
    global _default
    code = locale[:2].lower()
    _default = code if code in LANGUAGES else "en"


@contextmanager
def language(code: str | None) -> Iterator[None]:
    """Use another language in this thread for a while. None keeps the current one."""
    token = _override.set(code or current_language())
    try:
        yield
    finally:
        _override.reset(token)


def read_po(path: Path) -> list[tuple[str, str]]:
    """The (source, translation) pairs of a .po file, without its header."""
    entries: list[list[str]] = []
    for line in path.read_text(encoding="utf-8").splitlines():
        if line.startswith("msgid "):
            entries.append([""])
        elif line.startswith("msgstr "):
            entries[-1].append("")
        elif not line.startswith('"'):
            continue
        entries[-1][-1] += json.loads(line[line.index('"') :])
    return [(source, translation) for source, translation in entries if source]


def read_catalogue(code: str) -> dict[str, str]:
    """All finished translations into one language, from its .po files."""
    files = sorted((CATALOGUES / code).glob("*.po"))
    return {source: text for path in files for source, text in read_po(path) if text}


@cache
def _translator(code: str) -> Callable[[str], str]:
    compiled = CATALOGUES / f"{code}.mo"  # in the ZIP; a checkout and the wheel have the sources
    if compiled.exists():
        with compiled.open("rb") as stream:
            lookup = gettext.GNUTranslations(stream).gettext
        return lambda text: text and lookup(text)  # gettext answers "" with its header
    catalogue = read_catalogue(code)
    return lambda text: catalogue.get(text, text)

"""Reducing the many ways to type one word, id or blank to a single form."""

from __future__ import annotations

import re
import unicodedata
from typing import Any

_SUPERSCRIPTS = re.compile("[⁺⁻]?[⁰¹²³⁴-⁹]+")
_DASHES = dict.fromkeys(map(ord, "‐‑‒–—―−"), "-")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\u00ad"))
_PLAIN = {**_DASHES, **_INVISIBLE}
# A Japanese keyboard gives the long-vowel mark for the minus key.
_VOWEL_AS_DASH = re.compile("(?<![ぁ-ヿ])ー")
_SEPARATORS = re.compile(r"[\s_\-.・·]+")
_WHOLE_NUMBER = re.compile(r"0*(\d+?)(?:[.,]0+)?")

_MISSING = re.compile(
    r"[-*/?._]*|#?n[./]?a\.?|n\.?d\.?|na[nt]|<na>|null|\(null\)|none|nil|missing|no ?data|\\n"
    r"|欠測?|欠損|なし|無し?|不明|未測定|未計測|該当なし|データなし"
)


def plain(text: str) -> str:
    """Half-width text with ordinary dashes and no invisible characters or outer spaces.

    >>> plain(" １．５×10⁻⁴ ")
    '1.5×10^-4'
    """
    if text.isascii():
        return text.strip()
    text = _SUPERSCRIPTS.sub(r"^\g<0>", text).replace("º", "°").replace("˚", "°")
    return _VOWEL_AS_DASH.sub("-", unicodedata.normalize("NFKC", text)).translate(_PLAIN).strip()


def fold(text: str) -> str:
    """A name without its case, width and separators.

    >>> fold("Ｔｅｓｔ ID") == fold("test_id")
    True
    """
    return _SEPARATORS.sub("", plain(text).lower())


def cell_text(cell: Any) -> str:
    """A cell as the user sees it: nothing for NULL or NaN, and 7 for 7.0."""
    if isinstance(cell, str):
        return cell.strip()
    if cell is None:
        return ""
    text = str(cell)
    if text in ("nan", "NaT", "<NA>"):
        return ""
    return text.removesuffix(".0")


def is_missing(text: str) -> bool:
    """Whether a cell's text is empty or one of the usual marks for "no value"."""
    return _MISSING.fullmatch(plain(text).lower()) is not None


def join_key(cell: Any) -> str:
    """An id in the form in which tables are joined, whatever a spreadsheet did to it.

    >>> [join_key(cell) for cell in ("007", 7, 7.0, "７", "1.10", "Ｔ－01")]
    ['7', '7', '7', '7', '1.10', 'T-01']
    """
    text = " ".join(plain(cell_text(cell)).removeprefix("'").split())
    whole = _WHOLE_NUMBER.fullmatch(text) if len(text) < 40 else None
    return whole[1] if whole else text


def shorten(cell: Any, length: int = 60) -> str:
    """A cell's text, cut to fit in a message."""
    text = " ".join(cell_text(cell)[: 2 * length].split())
    return text if len(text) <= length else text[: length - 1] + "…"

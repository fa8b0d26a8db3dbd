"""Taking a header apart into its name and its unit."""

from __future__ import annotations

import re
from collections.abc import Iterator

from .spelling import plain
from .units import FACTOR, is_unit, same_dimension

_OPEN, _CLOSE = r"(\[{<【〔〈《「『", r")\]}>】〕〉》」』"
_BRACKETED = re.compile(rf"(.*?)[{_OPEN}]([^{_OPEN}{_CLOSE}]*)[{_CLOSE}]?", re.S)
_JOINT = re.compile(
    r"[\s_/,:.\-]+|(?<=[^\x00-\x7f])(?=[!-~°])|(?=[%°])"
    r"|(?<=[A-Za-z\d])(?=(?i:[cm]m_?(?:s|sec|min|hr?|d|day))$)"  # KsatCmHr
)
_LOGARITHM = re.compile(r"(?<![a-z])(?:ln|lg|log(?:10|e)?)(?:k|(?![a-z]))|対数")
_LONGEST_HEADER = 120
_FOOTNOTE = re.compile(r"\s*(?:[※†]|(?<=[)\]])\s*\*+|注)\d?\)?$")
_POWER_IN_BRACKETS = re.compile(r"\^[({]([-+]?\d\d?)[)}]")
_SCALED = re.compile(rf"[{_OPEN}]\s*(?:{FACTOR.pattern})\s*[{_CLOSE}]|{FACTOR.pattern}")
_INNER_BRACKETS = re.compile(rf"(.+?)[{_OPEN}]([^{_OPEN}{_CLOSE}]+)[{_CLOSE}](.+)", re.S)


def split_brackets(header: str) -> tuple[str, str]:
    """A header's name, and the content of the brackets that end it.

    >>> split_brackets("水頭【ｍｍ】")
    ('水頭', 'mm')
    """
    text = plain(header)
    match = _BRACKETED.fullmatch(text) if len(text) <= _LONGEST_HEADER else None
    return (match[1].strip(), match[2].strip()) if match and match[1].strip() else (text, "")


def header_splits(header: str) -> Iterator[tuple[str, str, bool]]:
    """Each way to read a header as name and suffix, and whether the suffix is in brackets.

    >>> next(header_splits("k ×10⁻³ (cm/s)")), list(header_splits("mm Level"))[-1]
    (('k', '×10^-3 cm/s', True), ('Level', 'mm', False))
    """
    text = _FOOTNOTE.sub("", plain(header)) if len(header) <= _LONGEST_HEADER else plain(header)
    text = _POWER_IN_BRACKETS.sub(r"^\1", text)
    scaled = _SCALED.search(text, 1, _LONGEST_HEADER)
    name, suffix = split_brackets(text)
    if scaled is None or (is_unit(suffix) and not _SCALED.search(name)):
        yield from _splits(text)
        return
    factor, rest = scaled[0].strip("()[] "), (text[: scaled.start()] + text[scaled.end() :]).strip()
    splits = [(name, suffix) for name, suffix, _ in _splits(rest) if is_unit(suffix)]
    # "k ×10³" may be a unit or a product. Such a suffix, like a factor alone, is then refused.
    for name, suffix in splits or [(rest, "")]:
        yield name, (f"{factor} {suffix}" if "-" in factor else f"{suffix} {factor}").strip(), True


def split_unit(header: str) -> tuple[str, str]:
    """A header's name and its unit; the whole header if it has no unit.

    >>> split_unit("flow_l_min"), split_unit("Depth (top)")
    (('flow', 'l_min'), ('Depth (top)', ''))
    """
    splits = [(name, suffix) for name, suffix, _ in header_splits(header) if is_unit(suffix)]
    longest = max(splits, key=lambda split: len(split[1]), default=(header, ""))
    return (header, "") if same_dimension(header, header) else longest  # cm/s is not cm in s


def _splits(text: str) -> Iterator[tuple[str, str, bool]]:
    name, suffix = split_brackets(text)
    if name != text:
        yield name, suffix, True
        stem, remark = split_brackets(name)
        if remark and not is_unit(remark):  # 水頭(h)(cm) has a symbol too, but so has time(h)
            yield stem, suffix, True
        elif remark and suffix:
            yield stem, suffix if is_unit(suffix) else remark, True
    elif len(text) <= _LONGEST_HEADER:
        for joint in reversed(list(_JOINT.finditer(text))):
            if joint.start() and joint.end() < len(text):
                yield text[: joint.start()], text[joint.end() :], False
        if (inner := _INNER_BRACKETS.fullmatch(text)) and is_unit(inner[2].strip()):
            yield f"{inner[1].strip()} {inner[3].strip()}", inner[2].strip(), True
        first, _, rest = text.partition(" ")  # METER's loggers write "mm Water Level"
        if rest and (first in ("m", "%") or (is_stray_unit(first) and first[-1].isascii())):
            yield rest, first, False


def is_stray_unit(suffix: str) -> bool:
    """Whether text without brackets is surely a unit, and no word or symbol."""
    parts = re.split("[_/]", suffix)
    if len(parts) > 1:
        return is_unit(suffix) or all(map(is_unit, parts))
    return is_unit(suffix) and len(suffix) > 1 and suffix.lower() not in ("in", "min")


def is_logarithm(header: str) -> bool:
    """Whether a header says that its values are logarithms: ln K, log10_k, lnKs."""
    return _LOGARITHM.search(plain(header).lower()) is not None


def is_closed(header: str) -> bool:
    """Whether a header ends in a closing bracket, as one that was cut short does not."""
    return re.search(f"[{_CLOSE}]$", plain(header)) is not None

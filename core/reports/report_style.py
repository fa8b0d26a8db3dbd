"""How reports word things: conductivities in the reader's unit, and Japanese in the plain style.

A message is translated once, politely (です・ます), for the dock and the log. A report that
quotes it must be in the plain style (である) throughout.
"""

from __future__ import annotations

import re

from ..i18n import current_language
from .page import Page

#: The units in which a report may print conductivities, as the number of them in 1 m/s.
REPORT_UNITS = {"m/s": 1.0, "cm/s": 100.0}

#: 浸透ます, a soakaway, is a noun.
_POLITE = re.compile(r"(?<!浸透)(ませんでした|ました|ません|ます)(?=[。、（）がか]|$)")
_FIXED = {"でした": "であった", "です": "である", "してください": "すること", "ください": "ほしい"}
#: Verbs whose stem ends in i, and yet stays the same before every ending.
_UNCHANGING = ("てい", "でい", "用い", "でき", "すぎ", "過ぎ", "足り", "起き", "落ち", "生じ")
#: Verbs in -su. Any other stem in -shi is a noun with suru.
_IN_SU = re.compile(r"(?:(?<![一-龥])[表直外出示残流戻移渡満]|[なやらかた])し$")
#: By the last syllable of a stem: the verb's end in the present, before ない, and in the past.
_ENDS = {
    "い": ("う", "わ", "った"),
    "き": ("く", "か", "いた"),
    "ぎ": ("ぐ", "が", "いだ"),
    "し": ("す", "さ", "した"),
    "ち": ("つ", "た", "った"),
    "び": ("ぶ", "ば", "んだ"),
    "み": ("む", "ま", "んだ"),
    "り": ("る", "ら", "った"),
}


def plain_style(text: str) -> str:
    """`text` in the plain style, if the language is Japanese.

    >>> from ..i18n import language
    >>> with language("ja"):
    ...     plain_style("値がありません。平均を用いました。単位を確認してください。")
    '値がない。平均を用いた。単位を確認すること。'
    >>> with language("ja"):
    ...     plain_style("重ねて数えません（1 本）")
    '重ねて数えない（1 本）'
    """
    if current_language() != "ja":
        return text
    *pieces, last = _POLITE.split(text)
    text = "".join(map(_conjugated, pieces[::2], pieces[1::2])) + last
    return re.sub(rf"({'|'.join(_FIXED)})(?=[。、）が]|$)", lambda found: _FIXED[found[1]], text)


def _conjugated(stem: str, ending: str) -> str:
    if stem.endswith("し") and not _IN_SU.search(stem):
        stem, ends = stem[:-1], ("する", "し", "した")
    elif stem.endswith("あり"):
        stem, ends = stem[:-2], ("ある", "", "あった")
    elif stem[-1:] in _ENDS and not stem.endswith(_UNCHANGING):
        stem, ends = stem[:-1], _ENDS[stem[-1]]
    else:
        ends = ("る", "", "た")
    present, negative, past = ends
    forms = {"ます": present, "ました": past, "ません": f"{negative}ない"}
    return stem + forms.get(ending, f"{negative}なかった")


class ReportPage(Page):
    """A page whose sentences are in the plain style, also where they quote a message."""

    def paragraph(self, text: str) -> None:
        super().paragraph(plain_style(text))

    def warning(self, text: str) -> None:
        super().warning(plain_style(text))

    def _quoted(self, text: str) -> str:
        return plain_style(text)

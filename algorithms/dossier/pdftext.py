"""Correcting the characters that Qt names for a PDF's glyphs, so that searching finds them.

Where a font draws two characters with one glyph, Qt names the lower. In Japanese fonts that is
often a radical: 透水 is then found only as 透⽔.
"""

from __future__ import annotations

import re
import unicodedata
from pathlib import Path

_MEANT = {chr(code): unicodedata.normalize("NFKC", chr(code)) for code in range(0x2F00, 0x2FD6)}
_MEANT.update(
    zip(
        "\u2ed1\u2ec4\u2ed8\u2ea0\u2edd\u2ee4\u2ee9\u2eeb\u2eed\u2eef\u2ef2\u2ee8",
        "長西青民食鬼黄斉歯竜亀麦",
    )
)
_MEANT.update({"\t": " ", "\u2012": "–"})

_TABLE = re.compile(rb"beginbfrange\s.*?endbfrange", re.DOTALL)
_LIST = re.compile(rb"\[[^\]]*\]")
_CODE = re.compile(rb"<([0-9A-F]{4})>")


def correct_characters(pdf: Path) -> None:
    """Each code is replaced by one as long, so the file's offsets stay true."""

    def code(found: re.Match[bytes]) -> bytes:
        character = chr(int(found[1], 16))
        return b"<%04X>" % ord(_MEANT.get(character, character))

    def table(found: re.Match[bytes]) -> bytes:
        return _LIST.sub(lambda codes: _CODE.sub(code, codes[0]), found[0])

    pdf.write_bytes(_TABLE.sub(table, pdf.read_bytes()))

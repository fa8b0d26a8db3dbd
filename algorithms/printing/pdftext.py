"""Correcting the characters that Qt names for a PDF's glyphs, so that searching finds them.

Where a font draws two characters with one glyph, Qt names the lower. In Japanese fonts that is
often a radical: 透水 is then found only as 透⽔.
"""

from __future__ import annotations

import mmap
import re
import unicodedata
from pathlib import Path

#: Radicals that Unicode does not normalise, or not to the Japanese form, each with its kanji.
_PAIRS = "⺟母⺠民⻁虎⻄西⻑長⻘青⻝食⻣骨⻤鬼⻨麦⻩黄⻫斉⻭歯⻯竜⻲亀⼾戸⿊黒"
_MEANT = {
    **{chr(code): unicodedata.normalize("NFKC", chr(code)) for code in range(0x2F00, 0x2FD6)},
    **dict(zip(_PAIRS[::2], _PAIRS[1::2])),
    **{"\t": " ", "\u2012": "–"},
}

_TABLE = re.compile(rb"beginbfrange[<>\[\]0-9A-Fa-f\s]+endbfrange")
_LIST = re.compile(rb"\[[^\]]*\]")
_CODE = re.compile(rb"<([0-9A-F]{4})>")


def correct_characters(pdf: Path) -> None:
    """Mend the file in place. Each code is replaced by one as long, so its offsets stay true."""
    with pdf.open("r+b") as stream, mmap.mmap(stream.fileno(), 0) as data:
        for start, end in [table.span() for table in _TABLE.finditer(data)]:
            data[start:end] = _LIST.sub(lambda codes: _CODE.sub(_meant, codes[0]), data[start:end])


def _meant(code: re.Match[bytes]) -> bytes:
    character = chr(int(code[1], 16))
    return b"<%04X>" % ord(_MEANT.get(character, character))

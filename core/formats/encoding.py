"""Turning a file's bytes into text."""

from __future__ import annotations

import codecs
import re

from ..errors import InputError
from ..i18n import tr
from .tables.declarations import DEFAULT_OPTIONS, ReadOptions

_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
#: What files mean by Shift_JIS and Latin-1 is Windows's superset of each.
_SUPERSETS = {"shift_jis": "cp932", "iso8859-1": "cp1252"}
#: Western accents read as CP932 give lone rare kanji inside Latin words; Japanese does not.
_JAPANESE = re.compile(
    r"[\u3000-\u30ff\u3200-\u33ff\uff01-\uff5e℃×−α-ω]|[一-鿿]{2}|[ｦ-ﾟ]{3}"
    r"|(?<![A-Za-z])[一-鿿](?![A-Za-z])"
)
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{4}")
_SAMPLE = 1_000_000


def decode(
    data: bytes, name: str, options: ReadOptions = DEFAULT_OPTIONS, declared: str = ""
) -> str:
    """Decode by the byte-order mark, else the user's choice, else by what fits.

    `declared` is an encoding that the file names itself. Valid UTF-8 outranks it, since editors
    convert a file without changing that line.
    """
    marked = next(((mark, codec) for mark, codec in _MARKS if data.startswith(mark)), None)
    if marked:
        text = _decode_as(data[len(marked[0]) :], marked[1], name)
    elif options.encoding not in ("", "auto"):
        text = _decode_as(data, options.encoding, name)
    else:
        text = _detect(data, name, options, declared)
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError(tr("{name} is not a text file, or it is damaged.", name=name))
    return text


def _detect(data: bytes, name: str, options: ReadOptions, declared: str) -> str:
    head = data[:4000].rstrip(b"\x00")
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) / 10, 4 * min(even, odd)):
        return _decode_as(data, "utf-16-be" if even > odd else "utf-16-le", name)
    if (text := _try(data, "utf-8")) is not None:
        return text
    if declared and (text := _try(data, declared)) is not None:
        return text
    lenient = data[:_SAMPLE].decode("utf-8", "replace")
    broken = lenient.count("\ufffd")
    if len(lenient) - len(lenient.encode("ascii", "ignore")) > 4 * broken:
        return _decode_as(data, "utf-8", name)  # damaged UTF-8: say where
    return _decode_as(data, _code_page(data, name, options), name)


def find_codec(data: bytes, name: str, options: ReadOptions) -> str:
    """The codec of text that is known not to be Unicode: the user's choice, else what fits."""
    if options.encoding in ("", "auto"):
        return _code_page(data, name, options)
    _decode_as(b"  " * 2, options.encoding, name)  # refuses an unknown one
    return _codec(options.encoding)


def _code_page(data: bytes, name: str, options: ReadOptions) -> str:
    japanese, western = _try(data, "cp932"), _try(data, "cp1252")
    if japanese is not None and (western is None or _is_japanese(japanese)):
        codec, doubtful = "cp932", _is_unusual(japanese)
    elif western is not None:
        codec, doubtful = "cp1252", bool(_NOT_WESTERN.search(western))
    else:
        _decode_as(data, "cp932", name)  # says where it fails
        return "cp932"
    report = options.progress.warn if doubtful else options.progress.info
    report(
        tr(
            "{name} is read as {encoding}. If its text looks wrong, set ENCODING.",
            name=name,
            encoding=codec,
        )
    )
    return codec


def _is_japanese(text: str) -> bool:
    # A lone character from the second level of kanji is an accent and the letter after it.
    return any(len(m[0]) > 1 or m[0].encode("cp932")[0] < 0xE0 for m in _JAPANESE.finditer(text))


def _is_unusual(text: str) -> bool:
    """Whether most characters are outside kana and the first level of kanji."""
    leads = [c.encode("cp932", "replace")[0] for c in text[:_SAMPLE] if not c.isascii()]
    return 2 * sum(0x81 <= lead <= 0x98 for lead in leads) < len(leads)


def _codec(encoding: str) -> str:
    name = codecs.lookup({"windows-31j": "cp932"}.get(encoding.lower(), encoding)).name
    return _SUPERSETS.get(name, name)


def _try(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(_codec(encoding))
    except (LookupError, ValueError):
        return None


def _decode_as(data: bytes, encoding: str, name: str) -> str:
    try:
        return data.decode(_codec(encoding))
    except UnicodeDecodeError as error:
        raise InputError(
            tr(
                "{name}, line {line}: the text is not {encoding}. The file is damaged or in "
                "another encoding: set ENCODING, or save it as UTF-8.",
                name=name,
                line=data.count(b"\n", 0, error.start) + 1,
                encoding=encoding,
            )
        ) from error
    except (LookupError, ValueError) as error:
        raise InputError(tr("Unknown encoding '{encoding}'.", encoding=encoding)) from error

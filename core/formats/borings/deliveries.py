"""The files of a delivery, which is a folder or a ZIP archive."""

from __future__ import annotations

import zipfile
import zlib
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import Callable, TypeVar

from ...errors import InputError, LimitError
from ...i18n import tr
from ...progress import Progress
from ..cells.spelling import shorten
from ..limits import (
    MAX_FILE_BYTES,
    MAX_FILES,
    MAX_UNPACKED_BYTES,
    check_bytes,
    empty_error,
    read_bytes,
)

Result = TypeVar("Result")
#: A file's name within the delivery, and how to get its content.
_Member = tuple[str, Callable[[], bytes]]

_UTF8_NAMES = 0x800
_ARCHIVE_ERRORS = (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError)


def is_delivery(path: Path) -> bool:
    return path.is_dir() or path.suffix.lower() == ".zip" or zipfile.is_zipfile(path)


def read_delivery(
    path: Path, suffix: str, read: Callable[[bytes, str], Result], progress: Progress
) -> list[Result]:
    """`read(content, name)` for each file with a suffix, at any depth. A bad file is left out."""
    if path.is_dir():
        files = (file for file in path.rglob("*") if _is_wanted(file.as_posix(), suffix))
        members: list[_Member] = [
            (file.relative_to(path).as_posix(), partial(read_bytes, file))
            for file in islice(files, MAX_FILES + 1)
        ]
        return list(_read_each(members, path, read, progress))
    try:
        archive = zipfile.ZipFile(path)
    except _ARCHIVE_ERRORS as error:
        raise _damaged(path.name, error) from error
    with archive:
        entries = [entry for entry in archive.infolist() if _is_wanted(entry.filename, suffix)]
        sizes = (entry.file_size for entry in entries if not _is_archive(entry.filename))
        check_bytes(path.name, sum(sizes), MAX_UNPACKED_BYTES)
        members = [(_name(entry), partial(_unpack, archive, entry)) for entry in entries]
        return list(_read_each(members, path, read, progress))


def _read_each(
    members: Sequence[_Member], path: Path, read: Callable[[bytes, str], Result], progress: Progress
) -> Iterator[Result]:
    if len(members) > MAX_FILES:
        raise LimitError(
            tr("{name} holds more than {count} files to read.", name=path, count=f"{MAX_FILES:,}")
        )
    for index, (name, content) in enumerate(sorted(members, key=lambda member: member[0])):
        progress.update(index / len(members))
        try:
            if _is_archive(name):
                raise InputError(tr("{name} is an archive: import it by itself.", name=name))
            yield read(content(), name)
        except InputError as error:
            progress.warn(tr("A file is left out. {problem}", problem=error))


def _is_wanted(name: str, suffix: str) -> bool:
    """macOS adds a file of attributes, ._name, for each file that it packs."""
    is_ours = name.lower().endswith(suffix) or _is_archive(name)
    return is_ours and not PurePosixPath(name).name.startswith("._")


def _is_archive(name: str) -> bool:
    return name.lower().endswith(".zip")


def _name(entry: zipfile.ZipInfo) -> str:
    """Japanese Windows writes names in CP932, and macOS in UTF-8, without saying so."""
    for codec in () if entry.flag_bits & _UTF8_NAMES else ("utf-8", "cp932"):
        try:
            return entry.orig_filename.encode("cp437").decode(codec).replace("\\", "/")
        except UnicodeError:
            continue
    return entry.filename


def _unpack(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes:
    name = _name(entry)
    check_bytes(name, entry.file_size, MAX_FILE_BYTES)
    try:
        with archive.open(entry) as stream:
            data = stream.read(entry.file_size + 1)  # no more, whatever the entry really holds
    except _ARCHIVE_ERRORS as error:
        raise _damaged(name, error) from error
    if not data:
        raise empty_error(name)
    return data


def _damaged(name: str, error: Exception) -> InputError:
    return InputError(
        tr(
            "{name} cannot be unpacked ({reason}). Unpack the archive yourself, and import the "
            "folder.",
            name=name,
            reason=shorten(str(error), 100),
        )
    )

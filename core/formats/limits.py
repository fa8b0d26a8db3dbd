"""How large an input may be, and reading a file within that."""

from __future__ import annotations

import stat
from pathlib import Path

from ..errors import InputError, LimitError
from ..i18n import tr

MEGABYTE = 1_000_000
MAX_FILE_BYTES = 100 * MEGABYTE
#: Of the parts of a workbook together, once unpacked.
MAX_UNPACKED_BYTES = 400 * MEGABYTE
MAX_ROWS = 2_000_000
MAX_COLUMNS = 1_000
MAX_CELLS = 20_000_000
#: Boring files in one folder, with its subfolders.
MAX_FILES = 20_000


def read_bytes(path: str | Path) -> bytes:
    """The content of a file that is neither empty nor past the limit."""
    path = Path(path)
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError(tr("{name} is not a file.", name=path))
        check_bytes(path.name, status.st_size, MAX_FILE_BYTES)
        data = path.read_bytes()
    except OSError as error:
        raise InputError(
            tr("Cannot read {path}: {reason}.", path=path, reason=error.strerror or error)
        ) from error
    if not data:
        raise empty_error(path.name)
    return data


def empty_error(name: str) -> InputError:
    return InputError(tr("{name} is empty.", name=name))


def check_bytes(name: str, size: int, limit: int) -> None:
    if size > limit:
        raise LimitError(
            tr(
                "{name} holds {size} MB; the limit is {limit} MB. Split it.",
                name=name,
                size=-(-size // MEGABYTE),
                limit=limit // MEGABYTE,
            )
        )


def check_shape(name: str, rows: int, columns: int) -> None:
    if rows > MAX_ROWS or columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise LimitError(
            tr(
                "{name} is too large: the limits are {rows} rows, {columns} columns and {cells} "
                "cells. Split it.",
                name=name,
                rows=f"{MAX_ROWS:,}",
                columns=f"{MAX_COLUMNS:,}",
                cells=f"{MAX_CELLS:,}",
            )
        )

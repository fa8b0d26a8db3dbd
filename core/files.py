"""Writing files so that a failed or cancelled run leaves nothing half-written."""

from __future__ import annotations

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import InputError
from .i18n import tr

RESOURCES = Path(__file__).resolve().parents[1] / "resources"


@contextmanager
def atomic_path(path: str | Path) -> Iterator[Path]:
    """Yield a scratch path beside `path`, which takes its place only if the block succeeds."""
    target = Path(path)
    scratch = target.with_name(f".{uuid.uuid4().hex[:12]}{target.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        scratch.touch()
        scratch.unlink()
    except OSError as error:
        raise _cannot_write(target, error) from error
    try:
        yield scratch
        try:
            scratch.replace(target)
        except OSError as error:
            raise _cannot_write(target, error) from error
        # Statistics and overviews of the file that was replaced would pass for the new one's.
        for suffix in (".aux.xml", ".ovr"):
            target.with_name(target.name + suffix).unlink(missing_ok=True)
    finally:
        scratch.unlink(missing_ok=True)


def _cannot_write(path: Path, error: OSError) -> InputError:
    return InputError(
        tr(
            "Cannot write {path}: {reason}. If it is open in QGIS or another program, close it.",
            path=path,
            reason=error.strerror or error,
        )
    )

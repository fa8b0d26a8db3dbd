"""Writing files so that a failed or cancelled run leaves nothing half-written."""

from __future__ import annotations

import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import InputError
from .i18n import tr

RESOURCES = Path(__file__).resolve().parents[1] / "resources"


@contextmanager
def atomic_path(path: str | Path) -> Iterator[Path]:
    """Yield a scratch path beside `path`, which takes its place only if the block succeeds."""
    target = Path(path)
    scratch = scratch_beside(target)
    require_replaceable(target)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        scratch.touch()
        scratch.unlink()
    except OSError as error:
        raise file_error(target, error) from error
    try:
        yield scratch
        try:
            scratch.replace(target)
        except OSError as error:
            raise file_error(target, error) from error
        # Statistics and overviews of the file that was replaced would pass for the new one's.
        for suffix in (".aux.xml", ".ovr"):
            stale, own = Path(f"{target}{suffix}"), Path(f"{scratch}{suffix}")
            try:
                stale.unlink(missing_ok=True)
                if own.exists():  # GDAL keeps there a CRS for which GeoTIFF has no keys
                    own.replace(stale)
            except OSError as error:
                raise file_error(stale, error) from error
    finally:
        for suffix in ("", ".aux.xml"):
            with suppress(
                OSError
            ):  # on Windows a failed writer may hold it: its error matters more
                Path(f"{scratch}{suffix}").unlink()


@contextmanager
def atomic_files(folder: str | Path) -> Iterator[Path]:
    """Yield a scratch folder, whose files move into `folder` only if the block succeeds."""
    target = Path(folder)
    scratch = scratch_beside(target / "files")
    try:
        scratch.mkdir(parents=True)
        yield scratch
        files = sorted(scratch.iterdir())
        for file in files:
            require_replaceable(target / file.name)
        for file in files:
            Path(f"{target / file.name}.aux.xml").unlink(missing_ok=True)
        for file in files:
            file.replace(target / file.name)
    except OSError as error:
        raise file_error(target, error) from error
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def scratch_beside(path: Path) -> Path:
    """An unused name in the same folder, with the same suffix."""
    return path.with_name(f".{uuid.uuid4().hex[:12]}{path.suffix}")


def require_replaceable(path: Path) -> None:
    """Refuse a file that is open on Windows, where even renaming it to its own name then fails."""
    try:
        if path.is_file():
            path.rename(path)
    except PermissionError as error:
        raise file_error(path, error) from error
    except OSError:
        return  # any other trouble shows when the file is written


def cannot_write(name: object, reason: object) -> InputError:
    return InputError(tr("Cannot write {name}: {reason}", name=name, reason=reason))


def file_error(path: Path, error: OSError) -> InputError:
    return InputError(
        tr(
            "Cannot write {path}: {reason}. If it is open in QGIS or another program, close it.",
            path=path,
            reason=error.strerror or error,
        )
    )

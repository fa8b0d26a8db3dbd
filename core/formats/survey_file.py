"""The survey GeoPackage: which of its tables a job reads, and with which options.

The options are the rows of the table `kfs_options`, each a `key` and its `value` as text. A key is
a group, a slash and a name. In `OPTION_GROUPS` the name is a parameter's, in lower case, and the
value is as the user typed it. `tables/<role>` names the table that is read in place of the one
called `<role>`, or is `-` for none. A file without that table is a survey with default options.
"""

from __future__ import annotations

import re
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

from ..errors import InputError
from ..files import cannot_write
from ..i18n import mark, tr

FORMAT_VERSION = 1
#: The metadata item that marks a GeoPackage as a survey.
VERSION_KEY = "KFS_SURVEY_VERSION"
#: The tables that a survey may have, from the top of the legend down, and their layers' titles.
TABLES = {
    "tests": mark("Field tests"),
    "logs": mark("Boring logs"),
    "posts": mark("Distance posts"),
    "centerline": mark("Levee centreline"),
    "zones": mark("Zones"),
    "readings": mark("Readings"),
    "retention": mark("Retention points"),
    "soils": mark("Soil curves"),
    "profiles": mark("Surveyed profiles"),
    "hydrograph": mark("Hydrograph"),
    "sections": mark("Cross-sections"),
    "edited_sections": mark("Edited sections"),
}
OPTION_GROUPS = ("analysis", "map", "review", "seepage", "soil")
#: The key of the elevation model's path, which may be relative to the survey's folder.
DEM_KEY = "files/dem"
_OPTIONS, _NO_TABLE = "kfs_options", "-"
_PATIENCE = 2.0  # seconds to wait for another program's lock


@dataclass(frozen=True)
class SurveyFile:
    path: Path
    #: Of all its tables.
    names: tuple[str, ...]
    #: Whether this plugin made the file.
    is_marked: bool
    #: None if it has never held any.
    options: Mapping[str, str] | None

    def table(self, role: str) -> str:
        """The name of the table that plays a role of `TABLES`; empty if none does."""
        name = (self.options or {}).get(f"tables/{role}", role)
        return name if name in self.names else ""

    def require_tests(self) -> None:
        if "tests" not in self.names:
            raise InputError(
                tr("{path} has no table 'tests', so it is not a survey.", path=self.path)
            )

    def filled_tables(self) -> dict[str, str]:
        """By role, the tables that have rows."""
        tables = {role: name for role in TABLES if (name := self.table(role))}
        with _reading(self.path) as database:
            return {role: name for role, name in tables.items() if _has_rows(database, name)}

    def dem(self) -> Path | None:
        text = (self.options or {}).get(DEM_KEY)
        if text and not (self.path.parent / text).exists():
            raise InputError(
                tr(
                    "The survey's elevation model is not in its file, and is not found at {path}. "
                    "Put it there, or choose it again on the dock's Seepage tab.",
                    path=self.path.parent / text,
                )
            )
        return self.path.parent / text if text else None


def read_survey_file(path: Path) -> SurveyFile:
    """Refuses a GeoPackage in a newer format than ours."""
    with _reading(path) as database:
        names = tuple(name for (name,) in database.execute("SELECT table_name FROM gpkg_contents"))
        version = _version(database)
        if version and (not version.isdecimal() or int(version) > FORMAT_VERSION):
            raise InputError(
                tr(
                    "{path} is in survey format {version}, and this Kfs Mapper reads up to {ours}. "
                    "Update the plugin.",
                    path=path,
                    version=version,
                    ours=FORMAT_VERSION,
                )
            )
        options = None
        if _OPTIONS in names:
            rows = database.execute("SELECT key, value FROM kfs_options")
            options = {str(key): str(value) for key, value in rows if value not in (None, "")}
    return SurveyFile(path, names, bool(version), options)


def copy_survey(path: Path, target: Path) -> None:
    """The file as it is at one moment, even while another program writes to it."""
    with _reading(path) as database, closing(_connect(target, "mode=rwc")) as copy:
        database.backup(copy)


def write_options(path: Path, changes: Mapping[str, str]) -> None:
    """Set these keys in one transaction, and leave the others. An empty value removes its key."""
    try:
        with closing(_connect(path, "mode=rw")) as database:
            with database:
                database.execute("BEGIN IMMEDIATE")
                database.execute(
                    "CREATE TABLE IF NOT EXISTS kfs_options (fid INTEGER PRIMARY KEY AUTOINCREMENT "
                    "NOT NULL, key TEXT NOT NULL UNIQUE, value TEXT)"
                )
                database.execute(
                    "INSERT OR IGNORE INTO gpkg_contents (table_name, data_type, identifier) "
                    "VALUES (?, 'attributes', ?)",
                    (_OPTIONS, _OPTIONS),
                )
                for key, text in changes.items():
                    database.execute("DELETE FROM kfs_options WHERE key = ?", (key,))
                    if value := _as_stored(key, text):
                        insert = "INSERT INTO kfs_options (key, value) VALUES (?, ?)"
                        database.execute(insert, (key, value))
            database.execute("PRAGMA wal_checkpoint")  # so that a copy of the one file has them
    except sqlite3.Error as error:
        raise cannot_write(path, str(error)) from error


def _as_stored(key: str, text: str) -> str:
    group, _, role = key.partition("/")
    return text if group != "tables" else "" if text == role else text or _NO_TABLE


def _version(database: sqlite3.Connection) -> str:
    """GDAL keeps a file's metadata items as XML."""
    if not database.execute("SELECT 1 FROM sqlite_master WHERE name = 'gpkg_metadata'").fetchone():
        return ""
    texts = " ".join(
        str(text) for (text,) in database.execute("SELECT metadata FROM gpkg_metadata")
    )
    found = re.search(rf'key="{VERSION_KEY}">([^<]*)<', texts)
    return found[1] if found else ""


def _has_rows(database: sqlite3.Connection, table: str) -> bool:
    quoted = table.replace('"', '""')
    return bool(database.execute(f'SELECT 1 FROM "{quoted}" LIMIT 1').fetchone())  # nosec B608


def _connect(path: Path, how: str) -> sqlite3.Connection:
    # Not `as_uri`, which makes a host of a Windows share's server, and SQLite refuses hosts.
    name = path.absolute().as_posix()
    uri = f"file://{'' if name.startswith('/') else '/'}{quote(name)}?{how}"
    return sqlite3.connect(uri, timeout=_PATIENCE, uri=True, isolation_level=None)


@contextmanager
def _reading(path: Path) -> Iterator[sqlite3.Connection]:
    try:
        with closing(_connect(path, _reading_mode(path))) as database:
            yield database
    except sqlite3.Error as error:
        text = tr("{path} cannot be opened as a GeoPackage.", path=path)
        raise InputError(f"{text} ({error})") from error


def _reading_mode(path: Path) -> str:
    """A file that was copied while open wants a log beside it, which a read-only folder denies."""
    with suppress(sqlite3.DatabaseError), closing(_connect(path, "mode=ro")) as database:
        try:
            database.execute("PRAGMA schema_version")
        except sqlite3.OperationalError as error:
            return "mode=ro" if "locked" in str(error) else "mode=ro&immutable=1"
    return "mode=ro"

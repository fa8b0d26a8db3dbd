"""Tables in a database server: which ones an input reads, and replacing them all or not at all."""

from __future__ import annotations

import json
import uuid
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsDataSourceUri,
    QgsException,
    QgsProviderConnectionException,
    QgsProviderRegistry,
    QgsVectorLayerExporter,
    QgsWkbTypes,
)

from ....core.errors import InputError
from ....core.files import cannot_write
from ....core.i18n import tr
from ....core.progress import Progress

if TYPE_CHECKING:
    from .sinks import Rows

_SERVERS = ("postgres", "mssql", "oracle", "hana", "DB2")
_LONGEST_NAME = 63  # bytes, past which PostgreSQL cuts a name short


@dataclass(frozen=True)
class ServerTable:
    provider: str
    source: str

    @classmethod
    def at(cls, provider: str, source: str) -> ServerTable | None:
        """The table that a layer's source names, if it is in a server."""
        if provider == "ogr" and source.upper().startswith("PG:"):
            connection, _, options = source[3:].partition("|")
            name = options.partition("layername=")[2].partition("|")[0]
            uri, (schema, _, table) = QgsDataSourceUri(connection), name.rpartition(".")
            uri.setDataSource(schema, table, "")
            return cls("postgres", uri.uri(False))
        return cls(provider, source) if provider in _SERVERS else None

    @property
    def uri(self) -> QgsDataSourceUri:
        return QgsDataSourceUri(self.source)

    @property
    def title(self) -> str:
        return ".".join(filter(None, (self.uri.database(), self.uri.schema(), self.uri.table())))

    def reads(self, output: ServerTable) -> bool:
        """Whether this table, view or query takes rows from `output`.

        One server answers to many addresses, so PostgreSQL is asked. Elsewhere names decide.
        """
        if self.provider != output.provider:
            return False
        if self.provider == "postgres":
            return self.database == output.database and output.name in {self.name, *self._scanned()}
        parts = (QgsDataSourceUri.database, QgsDataSourceUri.schema, QgsDataSourceUri.table)
        pairs = [(part(self.uri).lower(), part(output.uri).lower()) for part in parts]
        return all(one == other or not one or not other for one, other in pairs)

    @cached_property
    def database(self) -> str:
        """The same for every connection to one PostgreSQL database."""
        started = "extract(epoch FROM pg_postmaster_start_time())::text"
        return self.execute(f"SELECT {started} || current_database()")[0][0]

    @cached_property
    def name(self) -> tuple[str, str]:
        """Schema and table, as PostgreSQL stores them."""
        schema = self.uri.schema() or self.execute("SELECT current_schema()::text")[0][0]
        return schema, self.uri.table().encode()[:_LONGEST_NAME].decode(errors="ignore")

    def _scanned(self) -> Iterator[tuple[str, str]]:
        table = self.uri.table()
        if not table:
            return
        # QGIS runs a query layer's own SQL in the same way to read it; EXPLAIN does not run it.
        origin = f"{table} AS query" if table.startswith("(") else self.uri.quotedTablename()
        try:
            plan = self.execute(f"EXPLAIN (VERBOSE, FORMAT JSON) SELECT * FROM {origin}")[0][0]  # nosec B608
        except InputError:
            return  # a table that is not there yet
        nodes = [top["Plan"] for top in (json.loads(plan) if isinstance(plan, str) else plan)]
        while nodes:
            node = nodes.pop()
            nodes += node.get("Plans", [])
            if "Relation Name" in node:
                yield node["Schema"], node["Relation Name"]

    def execute(self, sql: str) -> list[list[Any]]:
        """Run statements, which PostgreSQL makes one transaction."""
        metadata = QgsProviderRegistry.instance().providerMetadata(self.provider)
        try:
            return metadata.createConnection(self.uri.connectionInfo(False), {}).executeSql(sql)
        except (QgsProviderConnectionException, QgsException) as error:  # QGIS raises either
            # QGIS's own text repeats the connection, password and all. A hint may advise CASCADE.
            reason = str(error).partition("ERROR:")[2].partition("HINT:")[0].strip("]\n ")
            reason = reason or tr("The server refused the request.")
            raise InputError(f"{self.title}: {reason}") from None


class StagedTables:
    """A context in which to `write` tables of one PostgreSQL database, then `publish` them."""

    def __init__(self) -> None:
        self._staged: list[tuple[ServerTable, str]] = []

    def __enter__(self) -> StagedTables:
        return self

    def __exit__(self, *_details: object) -> None:
        for target, scratch in self._staged:
            with suppress(InputError):
                target.execute(f"DROP TABLE IF EXISTS {_quoted(target.name[0], scratch)}")

    def write(
        self, target: ServerTable, rows: Rows, options: dict[str, Any], progress: Progress
    ) -> str:
        """Fill a scratch table beside `target`. Returns what will open the finished table."""
        scratch, uri = f"kfs_{uuid.uuid4().hex[:12]}", target.uri
        is_spatial = rows.wkb_type != QgsWkbTypes.Type.NoGeometry
        geometry = (uri.geometryColumn() or "geom") if is_spatial else ""
        uri.setDataSource(target.name[0], scratch, geometry, "", uri.keyColumn())
        self._staged.append((target, scratch))
        exporter = QgsVectorLayerExporter(
            uri.uri(False),
            "postgres",
            rows.database_fields(),
            rows.wkb_type,
            rows.crs,
            False,
            options,
        )
        try:
            written = not exporter.errorMessage() and all(
                map(exporter.addFeature, rows.features(progress))
            )
            if not written or not exporter.flushBuffer():
                raise cannot_write(target.title, exporter.errorMessage())
        finally:
            del exporter  # lets go of the table, although a traceback holds on to this frame
        uri.setDataSource(*target.name, geometry, "", uri.keyColumn())
        return f"postgres://{uri.uri(False)}"

    def publish(self) -> None:
        """Swap them in. Unlike QGIS we drop no view: one that needs the old table stops this."""
        statements = [
            f"DROP TABLE IF EXISTS {_quoted(*target.name)}; "
            f"ALTER TABLE {_quoted(target.name[0], scratch)} RENAME TO {_quoted(target.name[1])};"
            for target, scratch in self._staged
        ]
        self._staged[0][0].execute(" ".join(statements))
        self._staged.clear()


def _quoted(*names: str) -> str:
    return ".".join('"' + name.replace('"', '""') + '"' for name in names)

"""Outputs into a real PostGIS: no input is replaced, and a failed write changes nothing."""

import pytest
from qgis.core import (
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)

from kfs_mapper.algorithms.support.writing.servers import ServerTable
from support.layers import appending, kept, make_layer, read_rows
from support.postgis import postgis
from support.sample import RETENTION


@pytest.fixture(scope="module")
def running():
    with postgis() as server:
        yield server


@pytest.fixture
def server(running):
    for table in running.tables():
        running.sql(f'''DROP TABLE IF EXISTS "{table.replace('"', '""')}" CASCADE''')
    running.sql(
        "CREATE TABLE tests AS SELECT n AS id, 'given' AS method, n * 1e-6::float8 AS k, "
        "ST_SetSRID(ST_Point(n, 0), 6677)::geometry(Point, 6677) AS geom "
        "FROM generate_series(1, 144) AS n; ALTER TABLE tests ADD PRIMARY KEY (id); "
        "CREATE VIEW recent AS SELECT * FROM tests WHERE id > 100; "
        "CREATE TABLE results AS SELECT 'old' AS note"
    )
    yield running
    QgsProject.instance().removeAllMapLayers()


def table(server, name, scheme="postgres://"):
    return f"{scheme}{server.connection} key='id' table={name} (geom)"


def load(server, name):
    return kept(QgsVectorLayer(table(server, name, ""), "loaded", "postgres"))


def test_three_selected_rows_do_not_replace_their_table(run, server):
    layer = load(server, '"public"."tests"')
    layer.selectByExpression("id <= 3")
    selection = QgsProcessingFeatureSourceDefinition(layer.id(), True)
    with pytest.raises(QgsProcessingException, match=r"would overwrite INPUT: postgres\.public"):
        run("computekfs", INPUT=selection, OUTPUT=table(server, '"public"."tests"'))
    assert server.sql("SELECT count(*) FROM tests") == ["144"]


INPUTS = {
    "uri": lambda server: table(server, '"public"."tests"'),
    "view": lambda server: load(server, '"public"."recent"'),
    "query": lambda server: load(server, '"(SELECT * FROM tests WHERE id < 4)"'),
    "gdal": lambda server: kept(QgsVectorLayer(f"PG:{server.connection}|layername=tests")),
    "virtual": lambda server: kept(
        QgsVectorLayer(
            f"?layer_ref={load(server, 'tests').id()}:t&query=SELECT * FROM t", "v", "virtual"
        )
    ),
}


@pytest.mark.parametrize("way", INPUTS)
def test_a_table_is_known_however_it_is_reached(run, server, way):
    # The older scheme, no schema, and another spelling of the server's address.
    output = table(server, '"tests"', "postgis:").replace(f"{server.folder}", f"{server.folder}/.")
    with pytest.raises(QgsProcessingException, match="would overwrite INPUT"):
        run("computekfs", INPUT=INPUTS[way](server), OUTPUT=output)
    assert server.sql("SELECT count(*) FROM recent") == ["44"]


def test_another_table_is_replaced_again_and_again(run, server):
    name = '"public"."透水 results; --"'
    for source, count in (("tests", 144), ("recent", 44)):
        result = run("computekfs", INPUT=load(server, source), OUTPUT=table(server, name))
        layer = QgsVectorLayer(result["OUTPUT"].removeprefix("postgres://"), "", "postgres")
        rows = read_rows(layer)
        assert (len(rows), layer.crs().authid(), layer.isSpatial()) == (count, "EPSG:6677", True)
        assert [row["kfs"] for row in rows] == pytest.approx([row["k"] for row in rows])
    assert server.tables() == ["results", "tests", "透水 results; --"]


def test_rows_that_the_server_refuses_leave_the_older_table(run, server):
    layer = make_layer([{"id": f"T{n % 299}", "method": "given", "k": 1e-5} for n in range(300)])
    with pytest.raises(QgsProcessingException, match="duplicate key"):
        run("computekfs", INPUT=layer, OUTPUT=table(server, '"public"."results"'))
    assert (server.sql("TABLE results"), server.tables()) == (["old"], ["results", "tests"])


def test_outputs_change_together_and_drop_no_view(run, server, tmp_path):
    (tmp_path / "report.html").write_text("old")
    outputs = {"OUTPUT": table(server, "results"), "REPORT": tmp_path / "report.html"}
    with pytest.raises(
        QgsProcessingException, match=r"^postgres.*\n.*recent depends on table tests$"
    ):
        run("fitretention", INPUT=RETENTION, CURVES=table(server, "tests"), **outputs)
    assert (server.sql("TABLE results"), server.tables()) == (["old"], ["results", "tests"])
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_appending_adds_all_rows_or_none(run, server):
    server.sql("CREATE TABLE log (id serial PRIMARY KEY, kfs float8 CHECK (kfs < 1.425e-4))")
    output = appending(f"postgres://{server.connection} table=log", "kfs")
    with pytest.raises(QgsProcessingException, match="log_kfs_check"):
        run("computekfs", INPUT=load(server, "tests"), OUTPUT=output)
    assert server.sql("SELECT count(*) FROM log") == ["0"]
    for _ in range(2):
        run("computekfs", INPUT=make_layer([{"method": "given", "k": 1e-5}]), OUTPUT=output)
    assert server.sql("SELECT kfs FROM log") == ["1e-05"] * 2


def test_in_other_servers_the_names_decide():
    tests = ServerTable("mssql", 'dbname=\'site\' table="dbo"."Tests" (geom)')
    assert tests.reads(ServerTable("mssql", "dbname='site' table=\"tests\""))
    assert not tests.reads(ServerTable("mssql", 'dbname=\'site\' table="dbo"."results"'))

"""What every algorithm does with its parameters, and says in its log."""

import pytest
from qgis.core import QgsProcessingContext, QgsProcessingException

from kfs_mapper.core.formats.cells.units import unit_names
from kfs_mapper.core.i18n import set_language
from support.layers import Log, make_layer, read_rows
from support.sample import CENTERLINE, TESTS

GIVEN = [{"method": "given", "k": 2.0, "remark": "dry"}]
CM_PER_S = unit_names("conductivity").index("cm/s")


@pytest.mark.parametrize("value", ["cm/s", CM_PER_S, str(CM_PER_S), float(CM_PER_S)])
def test_a_choice_is_taken_by_name_or_by_number(run, value):
    result = run("computekfs", INPUT=make_layer(GIVEN), K_UNIT=value)
    assert read_rows(result["OUTPUT"])[0]["kfs"] == 0.02


@pytest.mark.parametrize("value", [99, -1, "1.5", "furlongs"])
def test_any_other_choice_is_refused(run, value):
    with pytest.raises(QgsProcessingException, match="K_UNIT"):
        run("computekfs", INPUT=make_layer(GIVEN), K_UNIT=value)


def test_the_model_takes_numbers_too(provider):
    values = {"INPUT": str(TESTS), "CENTERLINE": str(CENTERLINE), "RIVER_SIDE": "1"}
    check = provider.algorithm("fieldtodossier").checkParameterValues
    assert check(values, QgsProcessingContext()) == (True, "")
    assert not check({**values, "RIVER_SIDE": "7"}, QgsProcessingContext())[0]


def test_the_log_shows_how_the_table_was_read_even_if_the_run_fails(run):
    rows, log = [{"K (cm/s)": 0.002, "remark": "dry", "wkt": "POINT(0 0)"}], Log()
    with pytest.raises(QgsProcessingException, match="at least"):
        run("krige", log, INPUT=make_layer(rows, "Point"))
    (account,) = [note for note in log.notes if note.startswith("How input was read")]
    assert "cm/s (from the header); 0.002 → 2e-05 m/s" in account
    assert "Not used: 'remark'" in account


@pytest.mark.parametrize(
    ("code", "words"), [("en", "Your own column names"), ("ja", "詳細パラメータの")]
)
def test_a_message_gives_the_label_of_the_parameter_that_it_names(provider, code, words):
    set_language(code)
    algorithm, values = provider.algorithm("computekfs").create(), {"COLUMNS": "k=Perm"}
    with pytest.raises(QgsProcessingException, match=words):
        algorithm.run(
            {"INPUT": make_layer(GIVEN), **values}, QgsProcessingContext(), Log(), {}, False
        )


def test_layers_without_fields_will_do(run):
    rows = [{"kfs": 10.0 ** -(4 + x % 3), "wkt": f"POINT({9 * x} 1)"} for x in range(8)]
    line = make_layer([{"wkt": "LINESTRING(0 0, 70 0)"}], "LineString")
    layers = {"CENTERLINE": line, "TARGETS": make_layer([{"wkt": "POINT(5 0)"}], "Point")}
    result = run("krige", INPUT=make_layer(rows, "Point"), CELL_SIZE=5, **layers)
    assert 1e-6 < read_rows(result["PREDICTIONS"])[0]["kfs"] < 1e-4

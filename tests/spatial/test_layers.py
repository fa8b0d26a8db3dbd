"""Layers, soil classes, depth and kinds of test; borings held out; and whose levee a test is."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely.geometry import LineString

from kfs_mapper.core.errors import InputError
from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.reports.maps.kriging_report import kriging_report
from kfs_mapper.core.spatial.frame.centerline import read_sections
from kfs_mapper.core.spatial.geostatistics.simulation import simulate
from kfs_mapper.core.spatial.layers.estimates import class_estimates, kind_offsets
from kfs_mapper.core.spatial.mapping import LogTable, cross_validation_columns, prediction_columns
from kfs_mapper.core.spatial.rasters.bands import Z90
from support.layers import make_layer, read_rows
from support.levees import draw_reaches, fit_columns, make_levee, read_cells
from support.real_levee import ane_tests, hold_out

BORINGS = np.column_stack([np.arange(150, 3000, 300.0), np.zeros(10)])
STRATA = [("盛土（砂）", 4.0), ("粘土", 6.0), ("砂礫", 12.0)]
LOGS = LogTable(
    Table.from_columns(
        {
            "location": np.repeat([f"B{index}" for index in range(10)], 3).tolist(),
            "soil_name": [name for name, _ in STRATA] * 10,
            "depth (m)": [depth for _, depth in STRATA] * 10,
            "elevation (m)": [20.0] * 30,
        }
    ),
    np.repeat(BORINGS, 3, axis=0),
)


def bored(k, depths, scatter=0.0, seed=0):
    """Columns and points of ten borings that are all tested at these depths."""
    noise = np.random.default_rng(seed).normal(0, scatter, 10 * len(k))
    columns = {"kfs": np.tile(k, 10) * 10**noise, "depth": depths * 10}
    return columns, np.repeat(BORINGS, len(k), axis=0)


def warned(survey, text):
    return any(text in warning for warning in survey.warnings)


@pytest.fixture(scope="module")
def layered():
    return fit_columns(*bored([2e-6, 3e-6, 4e-4], [1.0, 3.0, 8.0], 0.3), logs=LOGS)


def test_ten_borings_with_gravel_under_clay_are_split_by_depth():
    columns, points = bored([2e-8, 3e-8, 5e-8, 3e-4], [1.0, 2.0, 3.0, 6.0])
    survey = fit_columns(columns, points)
    assert survey.layers == ("0–4.5 m", "4.5–6 m")
    assert warned(survey, "split into depth bands")
    top, bottom = (draw_reaches(survey.of_layer(name), 100).worst > -5 for name in survey.layers)
    assert bottom.all()
    assert not top.any()


def test_bands_are_found_through_scatter_and_not_made_from_it():
    depths = [1.0, 2.0, 4.0, 8.0]
    for seed in range(20):
        for k, bands in (([3e-8, 3e-8, 3e-4, 3e-8], 3), ([1e-6] * 4, 1)):
            held = {"nugget": 0.2, "psill": 0.1, "range": 100, "range_across": 20}
            survey = fit_columns(*bored(k, depths, 0.5, seed), model="exponential", **held)
            assert len(survey.layers) == bands


def test_surface_tests_at_a_few_depths_work_as_without_them():
    levee = make_levee(1, 40, new=10)
    columns = {**levee.columns, "depth": np.tile([0.0, 0.3, 0.6, 1.0], 10)}
    survey = fit_columns(columns, levee.points, levee.curve.line, crest_width=12.0)
    assert survey.layers == ("",)
    assert survey.of_layer("") is survey
    assert np.array_equal(survey.predict(levee.new_points), levee.fit().predict(levee.new_points))


def test_logs_give_layers_and_an_untested_one_leans_on_the_table(layered):
    assert (layered.layer, layered.layers) == ("fill", ("fill", "aquifer"))
    assert layered.untested_layers == ("cover",)
    fill, cover, aquifer = map(layered.of_layer, layered.models)
    assert [len(each.tests.used) for each in (fill, cover, aquifer)] == [20, 0, 10]
    assert fill.predict(BORINGS).mean.mean() == pytest.approx(np.log10(2.5e-6), abs=0.15)
    assert aquifer.predict(BORINGS).mean.mean() == pytest.approx(np.log10(4e-4), abs=0.2)
    assumed = cover.predict(BORINGS[:1])
    assert assumed.mean == pytest.approx([-6.0], abs=0.3)  # the table's clay is -6.0 ± 1.3
    assert assumed.sd[0] > 1.3
    assert cover.is_assumed
    assert warned(layered, "lean on a table of typical values")
    leaning = [each.name for each in class_estimates(layered.models, layered.tests) if each.leans]
    assert leaning == ["clay"]


def test_the_layers_together_are_one_bayesian_linear_model(layered):
    """Estimates and held-out borings, against one dense system of all the tests."""
    krigings = layered.all_krigings
    rows = np.concatenate([kriging.sample.rows for kriging in krigings])
    trend = np.vstack([kriging.sample.trend for kriging in krigings])
    prior = layered.fit._problem.samples[0].prior
    spread = np.linalg.inv(prior.information)
    noisy = trend @ spread @ trend.T
    for kriging in krigings:
        v, own = kriging.variogram, np.isin(rows, kriging.sample.rows)
        lags = np.abs(kriging.sample.coordinates[:, :1] - kriging.sample.coordinates[:, 0])
        noisy[np.ix_(own, own)] += v.psill * np.exp(-lags / v.range) + v.nugget * np.eye(own.sum())
    misfit = layered.tests.values[rows] - trend @ spread @ prior.score
    held = layered.tests.boring[rows] == 4
    weights = np.linalg.solve(noisy[np.ix_(~held, ~held)], noisy[np.ix_(~held, held)])
    variance = (noisy[np.ix_(held, held)] - noisy[np.ix_(held, ~held)] @ weights).diagonal()
    check = layered.cross_validation
    assert held.sum() == 3
    assert check.residual[rows[held]] == pytest.approx(misfit[held] - misfit[~held] @ weights)
    assert check.sd[rows[held]] == pytest.approx(layered.widening * np.sqrt(variance))
    assert check.rule in ("layer", "class")


@pytest.mark.parametrize("layer", ["aquifer", "cover"])
def test_realisations_of_a_layer_follow_its_kriging(layer):
    held = {"model": "exponential", "nugget": 0.05, "psill": 0.1, "range": 200, "range_across": 20}
    columns, points = bored([2e-6, 4e-4], [2.0, 8.0], 0.3)
    survey = fit_columns(columns, points, logs=LOGS, **held).of_layer(layer)
    where = BORINGS[:3] + 20
    fields, sd = simulate(survey, where, 4000), np.sqrt(survey.covariance(where).diagonal())
    assert np.abs((fields.mean(axis=0) - survey.predict(where).mean) / sd).max() < 0.07
    assert fields.std(axis=0) == pytest.approx(sd, rel=0.05)
    assert survey.predict(where).sd ** 2 == pytest.approx(sd**2 + survey.nugget_variance)


@pytest.mark.parametrize("contrast", [1.0, 100.0])
def test_zones_split_a_foundation_layer_only_if_its_tests_differ_by_zone(contrast):
    columns, points = bored([2e-6, 4e-5], [2.0, 8.0], 0.3)
    points[2::4, 1] = points[3::4, 1] = -15.0
    columns["kfs"][3::4] *= contrast
    survey = fit_columns({**columns, "layer": ["fill", "aquifer"] * 10}, points, crest_width=8.0)
    fill, aquifer = (survey.of_layer(name).in_own_zones for name in survey.layers)
    assert [mean.tests for mean in fill.zone_means] == [0, 5, 5]
    assert [mean.tests for mean in aquifer.zone_means] == ([10] if contrast == 1 else [0, 5, 5])
    assert warned(survey, "Aquifer: riverside") == (contrast > 1)
    assert np.isfinite(draw_reaches(aquifer, 100)).all()


def test_targets_are_estimated_for_their_own_ground(layered):
    targets = {"depth (m)": [None, 2.0, 5.0, 9.0, None], "soil_class": [""] * 4 + ["gravel"]}
    found = prediction_columns(
        layered, np.tile([1000.0, 0], (5, 1)), table=Table.from_columns(targets)
    )
    assert found["kfs_layer"] == ["fill", "fill", "cover", "aquifer", "aquifer"]
    assert found["log10_k"][[0, 1, 3, 4]] == pytest.approx([-5.6, -5.6, -3.4, -3.4], abs=0.3)


def test_a_layer_is_chosen_by_any_of_its_names():
    columns, points = bored([2e-6, 4e-4], [2.0, 8.0], 0.3)
    assert fit_columns(columns, points, logs=LOGS, layer="透水層").layers == ("aquifer",)
    own = {**columns, "layer": ["B", "Ag"] * 10}
    assert fit_columns(own, points).layers == ("B", "Ag")
    with pytest.raises(InputError, match="'As' is not one of B, Ag"):
        fit_columns(own, points, layer="As")
    with pytest.raises(InputError, match="not in layers"):
        fit_columns({"kfs": columns["kfs"]}, points, layer="As")


def test_the_offset_of_estimates_is_found_and_they_weigh_less():
    levee, random = make_levee(2, 120, new=200), np.random.default_rng(0)
    is_weak = np.arange(120) >= 40
    values = levee.values + is_weak * random.normal(1.0, 0.6, 120)
    columns = {
        "kfs": 10**values,
        "log10_sd": 0.6 * is_weak,
        "evidence": np.where(is_weak, "estimate", "field").tolist(),
        "method_id": np.where(is_weak, "creager", "ring").tolist(),
    }
    both, alone = (
        fit_columns(
            {name: cells[:count] for name, cells in columns.items()},
            levee.points[:count],
            levee.curve.line,
            crest_width=12.0,
        )
        for count in (120, 40)
    )
    (offset,) = kind_offsets(both.models, both.tests)
    assert offset.mean == pytest.approx(1.0, abs=2 * offset.sd)
    assert offset.sd < 0.2
    errors = [survey.predict(levee.new_points).mean - levee.new_values for survey in (both, alone)]
    assert np.linalg.norm(errors[0]) < np.linalg.norm(errors[1])
    assert len(both.cross_validation.checked) == 40
    assert warned(both, "times as high")


def test_laboratory_values_are_mapped_only_on_request_and_soakaways_never():
    levee = make_levee(3, 20)
    columns = {"kfs": 10**levee.values, "kind": ["field"] * 16 + ["lab"] * 3 + ["soakaway"]}
    usual, asked = (
        fit_columns(columns, levee.points, levee.curve.line, laboratory=flag).tests
        for flag in (False, True)
    )
    assert (list(usual.excluded), list(asked.excluded)) == ([16, 17, 18, 19], [19])
    assert asked.errors[15:19].tolist() == [0, 0.5, 0.5, 0.5]
    imported = {"kind": columns["kind"], "k": [*columns["kfs"][:16], *[None] * 4]}
    imported["k_lab"] = [*[None] * 16, *columns["kfs"][16:]]
    tests = fit_columns(imported, levee.points, levee.curve.line, laboratory=True).tests
    assert tests.values[tests.used] == pytest.approx(levee.values[:19])


def test_a_lone_conductivity_needs_no_field_and_its_ids_label_the_tests():
    columns = {"Point": list("ABCDEFGHIJ"), "K (cm/s)": np.arange(1, 11) * 1e-3}
    tests = fit_columns(columns, BORINGS).tests
    assert (tests.labels[0], tests.header) == ("A", "K (cm/s)")
    assert tests.values[0] == pytest.approx(-5)


def test_doubling_every_row_changes_no_figure():
    columns, points = bored([2e-6, 3e-6, 4e-4], [1.0, 3.0, 8.0], 0.3)
    doubled = {name: [*cells, *cells] for name, cells in columns.items()}
    once, twice = fit_columns(columns, points), fit_columns(doubled, np.vstack([points, points]))
    assert once.variogram == twice.variogram
    assert once.cross_validation.verdict() == twice.cross_validation.verdict()
    assert np.array_equal(draw_reaches(once, 100), draw_reaches(twice, 100))
    assert "counts once" in cross_validation_columns(twice)["excluded"][30]


def test_replicates_give_hinton_no_gain(public_data):
    path = public_data / "spatial" / "ksatdb_hinton.csv"
    _, x, y, depth, k = np.loadtxt(path, delimiter=",", skiprows=1).T
    survey = fit_columns({"k": k, "depth": depth}, np.column_stack([x, y]), None)
    assert survey.cross_validation.rmse == pytest.approx(1.02, abs=0.01)
    assert warned(survey, "no gain")


def test_on_the_ane_levee_soil_and_depth_beat_place_alone(public_data):
    survey, columns, logs = ane_tests(public_data)
    values = survey.tests.values[survey.tests.used]
    mean, sd = hold_out(survey, columns, logs)
    assert len(values) == 47
    # Place alone gives 0.970, and gstat 0.963: benchmarks/kriging_ane.py runs all three.
    assert np.sqrt(np.mean((mean - values) ** 2)) < 0.92 * 0.963
    assert 0.85 <= np.mean(np.abs(mean - values) <= Z90 * sd) <= 0.95


def two_banks(seed, apart):
    random = np.random.default_rng(seed)
    points = np.column_stack([random.uniform(0, 3000, 60), random.uniform(-10, 10, 60)])
    points[30:, 1] += apart
    return {"kfs": 10 ** random.normal(np.repeat([-7, -3], 30), 0.3)}, points


def test_the_other_banks_tests_do_not_widen_the_corridor():
    for seed in range(20):
        survey = fit_columns(*two_banks(seed, 70.0), model="exponential")
        assert survey.site.half_width == 25
        assert list(survey.tests.excluded) == list(range(30, 60))
        assert warned(survey, "as on the other bank")
    assert len(fit_columns(*two_banks(0, 70.0), half_width=90.0).tests.used) == 60


@pytest.mark.parametrize(("name", "labels"), [("左右岸", ("左", "右")), ("levee", ("A", "B"))])
def test_labels_tell_banks_apart_that_places_do_not(name, labels):
    columns, points = two_banks(0, 32.0)
    assert warned(fit_columns(columns, points), "corridor is widened from 25 m to 45 m")
    survey = fit_columns({**columns, name: np.repeat(labels, 30).tolist()}, points)
    assert list(survey.tests.excluded) == list(range(30, 60))


def test_a_test_stays_with_the_levee_that_it_names():
    lines = [LineString([(0, y), (3000, y)]) for y in (0, 40)]
    sections = read_sections(Table.from_columns({"name": ["A", "B"]}), lines, "name")
    columns, points = two_banks(0, 40.0)
    points[:2, 1] = 23, 38  # both are nearer to B
    survey = fit_columns({**columns, "levee": ["A"] * 30 + ["B"] * 30}, points, sections)
    assert survey.place_columns(survey.places)["levee"][:3] == ["A", "A", "A"]
    assert (survey.tests.excluded, survey.site.half_width) == ({}, 40)


def test_the_report_names_layers_soils_and_assumptions(layered):
    page = kriging_report(layered).html()
    assert all(text in page for text in ("Aquifer", "Cover layer", "leans on typical values"))


def test_the_algorithm_maps_each_layer(run, tmp_path):
    def layer(columns, points):
        rows = zip(*columns.values(), (f"POINT({x} {y})" for x, y in points.tolist()))
        return make_layer([dict(zip((*columns, "wkt"), row)) for row in rows], "Point")

    columns, points = bored([2e-6, 4e-4], [2.0, 8.0], 0.3)
    inputs = {
        "INPUT": layer({"k_m_s": columns["kfs"].tolist(), "depth_m": columns["depth"]}, points),
        "LOGS": layer(dict(zip(LOGS.table.headers, LOGS.table.cells)), LOGS.points),
        "CENTERLINE": make_layer([{"id": 1, "wkt": "LINESTRING(0 0, 3000 0)"}], "LineString"),
        "CELL_SIZE": 10,
    }
    found = run(
        "krige",
        TARGETS=make_layer([{"station": 500.0, "offset_m": 0.0, "depth_m": d} for d in (2.0, 9.0)]),
        OUTPUT=tmp_path / "map.tif",
        LAYER_MAPS=tmp_path / "layers",
        **inputs,
    )
    assert found["MAPPED_LAYER"] == "fill"
    assert [row["kfs_layer"] for row in read_rows(found["PREDICTIONS"])] == ["fill", "aquifer"]
    chosen = run("krige", LAYER="aquifer", OUTPUT=tmp_path / "aquifer.tif", **inputs)["OUTPUT"]
    maps = [read_cells(path)[1]["log10_k"] for path in (chosen, tmp_path / "layers/2_aquifer.tif")]
    assert np.array_equal(*maps)
    assert maps[0].mean() == pytest.approx(-3.4, abs=0.2)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(max_examples=20)
@given(
    st.lists(
        st.tuples(
            st.sampled_from([150, 150.5, 450, 1000, 2900]),
            st.sampled_from([0, 0, -20, 390]),
            st.sampled_from([1e-5, 3e-6, 1e-9, 0.1, "<1e-7", ">1e-3"]),
            st.sampled_from([None, 0.5, 3.0, 8.0, 40.0]),
            st.sampled_from(["", "", "fill", "As"]),
            st.sampled_from(["", "", "clay", "gravel"]),
            st.sampled_from(["", "", "estimate"]),
        ),
        min_size=4,
        max_size=30,
    ),
    st.sampled_from([None, [LineString([(0, y), (3000, y)]) for y in (0, 400)]]),
    st.sampled_from([None, LOGS]),
    st.sets(st.sampled_from(["depth", "layer", "soil_class", "evidence"])),
    st.sampled_from([{}, {"crest_width": 8.0}, {"nugget": 0.0}]),
)
def test_odd_layered_surveys_give_finite_maps_or_messages(rows, lines, logs, kept, options):
    x, y, k, *others = map(list, zip(*rows))
    described = zip(("depth", "layer", "soil_class", "evidence"), others)
    columns = {"kfs": k, **{name: cells for name, cells in described if name in kept}}
    try:
        survey = fit_columns(columns, np.column_stack([x, y]), lines, logs, **options)
    except InputError as error:
        assert any(text in str(error) for text in ("too few", "one spot"))
        return
    where, check = survey.tests.points[survey.tests.used] + 3, survey.cross_validation
    assert np.isfinite(check.zscore[check.checked]).all()
    for own in map(survey.of_layer, survey.models):
        assert np.isfinite(own.predict(where, exact=False)).all()
        assert np.isfinite(own.covariance(where)).all()
    assert np.isfinite(simulate(own, where, 2)).all()

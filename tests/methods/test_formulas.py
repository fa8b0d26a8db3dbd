"""The formulas against check values worked out apart from this code, and published ones."""

import pytest

from kfs_mapper.core.methods.common.analysis import analyse
from kfs_mapper.core.methods.common.model import FieldTest, Settings
from kfs_mapper.core.methods.common.viscosity import viscosity_ratio

SIX_FIGURES = 5e-6


def steady(method, flow=2e-6, **values):
    return analyse(FieldTest(method, {"flow": flow, **values}))


@pytest.mark.parametrize(
    ("method", "values", "expected"),
    [
        ("ring", {"radius": 0.055, "insertion": 0.04, "head": 0.1}, 5.90495e-5),
        ("auger", {"radius": 0.03, "head": 0.1, "soil": "loam"}, 2.16937e-5),
        ("borehole", {"radius": 0.15, "head": 0.3}, 2.91997e-6),
        ("pipe", {"radius": 0.15, "head": 0.3}, 2.91997e-6),
        ("packer", {"radius": 0.05, "head": 3, "length": 1}, 2.14695e-7),
        ("packer", {"radius": 0.15, "head": 0.3, "length": 0.3}, 2.91997e-6),
        ("usbr", {"radius": 0.05, "head": 1}, 8.56096e-7),
        ("usbr", {"radius": 0.05, "head": 1, "depth": 2, "gw_depth": 4.1}, 8.56096e-7),
        ("usbr", {"radius": 0.05, "head": 1, "depth": 2, "gw_depth": 3}, 1.14429e-6),
        ("usbr", {"radius": 0.05, "head": 1, "depth": 2, "gw_depth": 1.5}, 2.54286e-6),
        ("double_packer", {"radius": 0.05, "head": 3, "length": 1}, 3.18121e-7),
    ],
)
def test_check_values(method, values, expected):
    result = steady(method, **values)
    assert result.kfs == pytest.approx(expected, rel=SIX_FIGURES)
    assert (result.status, result.details["regime"]) == ("ok", "field_saturated")


@pytest.mark.parametrize(
    ("soil", "ratio", "expected"),
    # At h/r = 4 the powers are 1, 2, 4, 8 and 16, which can be summed by hand.
    [("loam", 10 / 3, 1.28900), ("clay", 4, 1.3411), ("loam", 4, 1.4323), ("sand", 4, 1.4809)],
)
def test_auger_shape_factor(soil, ratio, expected):
    result = steady("auger", radius=0.03, head=0.03 * ratio, soil=soil)
    assert result.details["shape_fac"] == pytest.approx(expected, rel=SIX_FIGURES)


@pytest.mark.parametrize(
    ("head", "flow", "published"),
    [(12.5, 28.7, 0.022), (25, 37.6, 0.012), (50, 50.8, 0.0062), (100, 70.9, 0.0029)],
)
def test_pit_rows_of_senge(head, flow, published):
    result = steady("pit", flow * 1e-6, radius=0.075, head=head / 100)
    assert float(f"{result.kfs * 100:.2g}") == published
    assert "order of magnitude" in result.message
    assert result.status == ("ok" if head == 100 else "warning")


@pytest.mark.parametrize(
    ("length", "head", "flow", "published"),
    [
        (50, 100, 53.2, 0.0033),
        (50, 150, 56.0, 0.0023),
        (100, 150, 75.8, 0.0021),
        (100, 200, 81.6, 0.0017),
    ],
)
def test_double_packer_rows_of_senge(length, head, flow, published):
    result = steady(
        "double_packer", flow * 1e-6, radius=0.075, head=head / 100, length=length / 100
    )
    assert result.kfs * 100 == pytest.approx(published, abs=0.00006)  # printed to 0.0001


@pytest.mark.parametrize(
    ("head", "flow", "published"),
    [(57, 5210, 1.54), (55, 5070, 1.55), (83, 5370, 1.45), (112, 5750, 1.39)],
)
def test_ring_rows_of_takeshita(head, flow, published):
    # The paper gives neither the insertion depth nor the temperature.
    result = steady("ring", flow * 1e-9, radius=0.053, head=head / 1000, insertion=0.03, temp=20)
    assert result.kfs == pytest.approx(published * 1e-4, rel=0.03)


@pytest.mark.parametrize(
    ("celsius", "iapws"),
    [(5, 1.3346), (10, 1.1480), (20, 0.8805), (25, 0.7824), (30, 0.7008), (40, 0.5738)],
)
def test_viscosity_ratios(celsius, iapws):
    assert viscosity_ratio(celsius, 15) == pytest.approx(iapws, rel=2e-4)


def test_temperature_correction_says_what_it_did():
    warm = analyse(FieldTest("given", {"k": 1e-5, "temp": 25.0}), Settings(reference_temp=20))
    assert warm.kfs == pytest.approx(1e-5 * 0.7824 / 0.8805, rel=3e-4)
    assert (warm.details["kfs_raw"], warm.details["temp_ref"]) == (1e-5, 20)
    unknown = analyse(FieldTest("given", {"k": 1e-5}))
    assert unknown.kfs == 1e-5
    assert "temp_ref" not in unknown.details

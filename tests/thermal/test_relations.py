import json
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import linregress

from sbd_lab import Contact, Fit, InputError, extract
from sbd_lab.diode import DEVICES, Noise, synthetic_curve
from sbd_lab.diode import thermal_voltage as kt
from sbd_lab.thermal import Systematics, analyze
from sbd_lab.thermal.classical.relations import richardson
from sbd_lab.thermal.series import Series

EVEN, GAUSSIAN, REFERENCE = DEVICES["even"], DEVICES["gaussian"], DEVICES["reference"]
CONTACT = EVEN.contact


def measured_series(device):
    noise = Noise(current=0.003)
    curves = (synthetic_curve(device.at(T), noise, seed=T) for T in range(170, 331, 10))
    return analyze([extract(curve, device.contact) for curve in curves], device.contact)


def test_noisy_curves_give_back_a_gaussian_barrier():
    analysis = measured_series(GAUSSIAN)
    assert analysis.gaussian.mean_barrier == pytest.approx(0.90, abs=0.003)
    assert analysis.gaussian.sigma == pytest.approx(0.080, abs=0.002)
    assert analysis.gaussian.ranges == ()
    assert analysis.voltage_coefficients.rho2 == pytest.approx(-0.02, abs=0.002)
    assert analysis.voltage_coefficients.rho3 == pytest.approx(-0.006, abs=1e-4)


def test_noisy_curves_give_back_t0_and_the_activation_energy():
    analysis = measured_series(REFERENCE)
    assert analysis.t0.value == pytest.approx(35.0, abs=1.0)
    assert analysis.resistance.activation_energy == pytest.approx(0.044, abs=5e-4)
    assert analysis.resistance.prefactor == pytest.approx(0.25, rel=0.02)


def test_noisy_curves_give_back_the_richardson_constant():
    analysis = measured_series(EVEN)
    assert analysis.richardson.constant == pytest.approx(112.0, rel=0.10)
    assert analysis.richardson.barrier_height == pytest.approx(0.75, abs=0.003)


def test_only_the_free_constant_sees_through_a_wrong_richardson_constant(true_fits):
    analysis = analyze(true_fits(GAUSSIAN), replace(CONTACT, richardson=300.0))
    assert analysis.modified_richardson.constant == pytest.approx(300.0, rel=0.05)
    assert analysis.modified_richardson.free_constant == pytest.approx(112.0, rel=1e-4)
    assert "hands that value back" in analysis.notes["modified_richardson"]


def test_the_homogeneous_barrier_is_the_value_at_n_1(true_fits):
    device = replace(REFERENCE, barrier_height=lambda t: 0.8 - 0.6 * 35 / t)
    result = analyze(true_fits(device), CONTACT).homogeneous
    assert (result.barrier_height, result.slope) == pytest.approx((0.8, -0.6))


def test_the_flat_band_barrier_follows_from_the_doping(true_fits):
    def barrier(kelvin):
        n, depth = 1 + 35 / kelvin, kt(kelvin) * math.log(2.8e19 * (kelvin / 300) ** 1.5 / 1e16)
        return (0.85 - 2e-4 * kelvin + (n - 1) * depth) / n

    fits = true_fits(replace(REFERENCE, barrier_height=barrier))
    result = analyze(fits, CONTACT, doping=1e16, material="n-Si").flat_band
    assert (result.barrier_height, result.temperature_coefficient) == pytest.approx((0.85, -2e-4))
    assert "doping" in analyze(fits, CONTACT).notes["flat_band"]


def test_without_error_bars_the_errors_are_those_of_ordinary_regression(true_fits):
    fits = true_fits(EVEN, noise=0.05, stated=0)
    line = linregress(
        [1 / kt(fit.temperature) for fit in fits],
        [math.log(fit.saturation_current / fit.temperature**2) for fit in fits],
    )
    result = analyze(fits, CONTACT).richardson
    assert result.barrier_height == pytest.approx(-line.slope)
    assert result.stderr["barrier_height"] == pytest.approx(line.stderr, rel=1e-4)
    assert result.goodness.reduced_chi_square is None


@pytest.mark.parametrize("stated", [1.0, 0.1])
def test_errors_match_the_spread_even_if_the_bars_are_too_small(true_fits, stated):
    series = (true_fits(EVEN, noise=0.02, stated=stated, seed=seed) for seed in range(100))
    results = [richardson(Series.from_fits(fits, CONTACT)) for fits in series]
    pulls = [(r.barrier_height - 0.75) / r.stderr["barrier_height"] for r in results]
    assert 0.8 < np.std(pulls) < 1.25


def test_the_budget_keeps_each_source_apart(true_fits):
    sizes = Systematics(area=0.1, richardson=0.3, thermometer=2.0, source_offset=0.004)
    analysis = analyze(true_fits(REFERENCE), CONTACT, systematics=sizes)
    barrier = REFERENCE.barrier_height(300.0)
    assert analysis.room_temperature.systematic["barrier_height"] == pytest.approx(
        {
            "area": 0.1 * kt(300),
            "richardson": 0.3 * kt(300),
            "thermometer": 2.0 * (barrier + 2 * kt(300)) / 300,
            "source_offset": 0.004 / (1 + 35 / 300),
        },
        rel=0.01,
    )
    assert analysis.t0.systematic["value"] == pytest.approx(
        {"area": 0, "richardson": 0, "thermometer": 2.0, "source_offset": 0}, abs=0.01
    )


def test_without_an_area_only_the_barriers_are_missing(true_fits):
    analysis = analyze(true_fits(EVEN), Contact())
    assert analysis.richardson.barrier_height == pytest.approx(0.75)
    assert analysis.richardson.constant is analysis.gaussian is None
    assert "area" in analysis.notes["gaussian"]


@pytest.mark.parametrize("temperatures", [[], [300], [200, 300], [300, 300.2, 300.4, 200]])
def test_too_few_temperatures_give_a_note(true_fits, temperatures):
    record = analyze(true_fits(GAUSSIAN, temperatures), CONTACT).to_record()
    json.dumps(record, allow_nan=False)
    for name in ("richardson", "gaussian", "t0"):
        assert record[name] is None
        assert "3 or more temperatures" in record["notes"][name]
    assert record["verdict"]["picture"] == "undecided"


def test_declined_fits_and_those_out_of_range_are_left_out(true_fits):
    declined = Fit(source="x", method="auto", temperature=255.0, status="declined", reason="Flat.")
    analysis = analyze([declined, *true_fits(GAUSSIAN)], CONTACT, temperature_range=(200, 300))
    assert (analysis.gaussian.temperature_range, analysis.gaussian.points) == ((200, 300), 11)
    assert len(analysis.fits) == 18
    assert any("255 K" in warning for warning in analysis.warnings)


def test_bad_arguments_are_named(true_fits):
    fits = true_fits(EVEN)
    with pytest.raises(InputError, match="one method at a time"):
        analyze([*fits, replace(fits[0], method="norde")], CONTACT)
    with pytest.raises(InputError, match="doping"):
        analyze(fits, CONTACT, doping=-1.0)
    with pytest.raises(InputError, match="must rise"):
        analyze(fits, CONTACT, temperature_range=(300, 200))
    with pytest.raises(InputError, match="thermometer"):
        Systematics(thermometer=math.nan)
    with pytest.raises(InputError, match="Did you mean 'thermometer'"):
        analyze(fits, CONTACT, systematics={"thermomter": 1.0})

"""Sound diodes on rough benches. The curves come from the diode equation, solved for the bias."""

import numpy as np
import pytest

from sbd_lab import Contact, Curve, extract

pytestmark = pytest.mark.filterwarnings("error")

KELVIN, IDEALITY, SATURATION = 300.0, 1.2, 1e-11
SLOPE = IDEALITY * 8.617333e-5 * KELVIN
BIAS = np.arange(0.0, 0.755, 0.01)


def bias_for(current, resistance=10.0):
    return SLOPE * np.log1p(current / SATURATION) + resistance * current


def measure(voltage=BIAS, resistance=10.0, seed=0):
    """Currents with 0.3 % of noise."""
    amps = np.geomspace(1e-16, 1.0, 20_000)
    forward = np.exp(np.interp(voltage, bias_for(amps, resistance), np.log(amps)))
    exact = np.where(voltage > 0.0, forward, SATURATION * np.expm1(voltage / SLOPE))
    return exact * (1.0 + 0.003 * np.random.default_rng(seed).standard_normal(voltage.size))


def fitted(voltage, current, within=0.02):
    fit = extract(Curve(voltage, current, KELVIN))
    assert fit.ok, fit.reason
    assert fit.ideality == pytest.approx(IDEALITY, rel=within)
    return fit


def said(fit):
    return " ".join(fit.warnings)


@pytest.mark.parametrize("seed", range(4))
def test_a_ten_bit_converter_that_repeats_its_voltages(seed):
    current = np.linspace(2e-6, 4.5e-4, 300)
    digit = 5.0 / 1024
    flicker = 0.5 * np.random.default_rng(seed).standard_normal(current.size)
    voltage = digit * np.round(bias_for(current) / digit + flicker)
    fit = fitted(voltage, current, within=0.06)
    assert "steps" not in said(fit)


def test_a_stray_is_named_rightly_among_repeated_biases():
    voltage = np.repeat(BIAS[1:], 4)
    current = measure(voltage)
    current[[101, 162, 203]] *= 1.5
    assert np.flatnonzero(~fitted(voltage, current).used[40:]).tolist() == [61, 122, 163]


def test_a_voltmeters_last_digit_is_no_change_of_range():
    current = 1e-8 * np.exp(np.arange(36) * 0.0101 / SLOPE)
    assert "steps" not in said(fitted(bias_for(current, 0.0).round(3), current))


def test_a_repeated_current_is_no_change_of_range():
    voltage = np.arange(0.0, 0.8, 0.005)
    current = np.array([float(f"{amps:.1e}") for amps in measure(voltage, 40.0)])
    assert "steps" not in said(fitted(voltage, current))


def test_a_step_near_the_foot_leaves_the_top_as_it_was_read():
    current = measure() * np.where(BIAS < 0.12, 1.3, 1.0)
    fit = fitted(BIAS, current)
    assert "steps" in said(fit)
    assert fit.series_resistance == pytest.approx(10.0, rel=0.02)
    np.testing.assert_allclose(fit.current(BIAS[12:]), current[12:], rtol=0.02, atol=0)


def test_a_reading_in_an_unseen_floor_is_not_the_exponential():
    amps = np.geomspace(5.7e-10, 1.7e-3, 80)
    voltage = np.append([0.0254, 0.0611, 0.06111], 0.0202 * np.log1p(amps / 4.8e-12) + 20.0 * amps)
    current = np.append([7e-13, 8.9e-11, 9.3e-11], amps)
    fit = extract(Curve(voltage, current, 228.0))
    assert fit.ideality == pytest.approx(0.0202 / (8.617333e-5 * 228.0), rel=0.01)


def test_a_foot_too_short_to_measure_does_not_widen_the_errors():
    amps = np.append(np.geomspace(2.7e-13, 9e-11, 5), np.geomspace(3.8e-10, 1e-2, 90))
    foot = [0.0019, 0.0049, 0.0309, 0.0569, 0.0829]
    voltage = np.append(foot, 0.018 * np.log(amps / 6.4e-16) + 20.0 * amps)
    gain = 1.0 + 0.002 * np.sin(np.log(amps))
    fit = extract(
        Curve(voltage, np.append([3e-14, 5e-14, 1e-14, 2e-14, 3e-14], amps * gain), 170.0)
    )
    assert abs(fit.ideality - 0.018 / (8.617333e-5 * 170.0)) < 3.0 * fit.stderr["ideality"] < 0.01


def test_fixed_decimals_set_the_floor():
    voltage = np.array([0.425, 0.445, 0.47, 0.5, 0.52, 0.55, 0.57, 0.6, 0.63, 0.66, 0.7, 0.75])
    fit = fitted(voltage, measure(voltage).round(5), within=0.04)
    assert "noise floor is 2.89 µA" in " ".join(fit.notes)  # 10 µA / √12


@pytest.mark.parametrize(
    "current", [1e-5 * np.arange(1, 300), np.outer([1e-6, 1e-5, 1e-4, 1e-3], [1, 2, 5]).ravel()]
)
def test_a_sources_round_currents_set_no_floor(current):
    assert fitted(bias_for(current), current).used.all()


def test_a_last_digit_that_flickers_raises_the_floor():
    counts = np.round(measure() / 1e-6)
    counts[[3, 9, 15, 21]], counts[[6, 12, 18, 24]] = 1.0, -1.0
    assert counts[fitted(BIAS, 1e-6 * counts).used].min() > 2.0


def test_hum_that_crosses_zero_does_not_reverse_the_polarity():
    voltage = np.arange(-0.5, 0.755, 0.02).round(2)
    hum = 5e-8 * np.sin(20.0 * (voltage - 0.02) + 1e-3)
    assert fitted(voltage, measure(voltage) + hum).polarity == 1


@pytest.mark.parametrize(("rate", "phase"), [(12.0, 1.0), (16.0, 0.5)])
def test_a_drifting_zero_does_not_hold_the_window_at_the_foot(rate, phase):
    assert fitted(BIAS, measure() + 1e-9 * np.sin(rate * BIAS + phase)).used[-1]


@pytest.mark.parametrize("seed", [0, 3])
def test_leakage_that_passed_for_noise_is_left_out_of_the_window(seed):
    voltage, amps = np.arange(0.02, 1.75, 0.02), np.geomspace(1e-18, 1.0, 20_000)
    bias = 1.04 * 8.617333e-5 * 280.0 * np.log1p(amps / 1e-15) + 120.0 * amps
    current = np.exp(np.interp(voltage, bias, np.log(amps))) + 5e-9 * np.sinh(voltage / 0.19)
    draws = np.random.default_rng(seed).standard_normal((2, voltage.size))
    fit = extract(Curve(voltage + 1.5e-4 * draws[0], current * (1.0 + 0.001 * draws[1]), 280.0))
    assert fit.ideality == pytest.approx(1.04, rel=0.01)
    assert "departs" not in said(fit)


def test_magnitudes_with_a_negative_zero_error_are_fitted():
    voltage = np.arange(0.0, 0.65, 0.005)
    for offset in np.geomspace(1e-10, 1e-7, 12):
        noise = 0.15 * offset * np.random.default_rng(1).standard_normal(voltage.size)
        fitted(voltage, np.abs(measure(voltage, 1.5) - offset + noise))


def test_a_spike_at_the_last_point_is_left_out():
    voltage = np.arange(0.0, 0.805, 0.01)
    current = measure(voltage)
    current[-1] *= 30.0
    assert not fitted(voltage, current).used[-1]


def test_noise_just_above_the_floor_is_no_jump():
    voltage = np.arange(0.0, 0.6, 0.002)
    current = measure(voltage) + 1e-9 * (-1.0) ** np.arange(voltage.size) * (voltage < 0.2)
    current[100:106], current[106:112] = 8e-9, 1.9e-8
    assert "jumps" not in said(fitted(voltage, current))


def test_a_photocurrent_is_taken_out_and_warned_about():
    assert "light" in said(fitted(BIAS, measure() - 1e-3))
    assert "light" not in said(fitted(BIAS, measure() - 1e-6))


def test_no_large_offset_is_invented_far_from_zero_bias():
    current = np.linspace(1e-3, 3e-2, 16)
    voltage = bias_for(current, 5.0) + 0.09 * np.log1p(current / 3e-3)
    voltage += 3e-4 * np.random.default_rng(0).standard_normal(current.size)
    fit = extract(Curve(voltage, current, KELVIN))
    assert fit.ok
    assert abs(fit.current_offset or 0.0) < current[0]


@pytest.mark.parametrize("limit", [np.inf, 5e-3])
def test_repeated_digits_at_the_top_are_told_from_a_limit(limit):
    bias = np.linspace(0.0, 0.72, 3000)
    for seed in range(6):
        current = np.minimum((measure(bias, seed=seed) / 4e-5).round() * 4e-5, limit)
        notes = extract(Curve(bias, current, KELVIN), method="cheung").notes
        assert any("clipped" in note for note in notes) == (limit < np.inf)


def test_the_curves_own_area_serves_where_the_contact_has_none():
    curve = Curve(BIAS, measure(), KELVIN, area=0.01)
    for given, area in ((None, 0.01), (0.02, 0.02)):
        barrier = SLOPE / IDEALITY * np.log(area * 112.0 * KELVIN**2 / SATURATION)
        fit = extract(curve, Contact(given, 112.0))
        assert fit.barrier_height == pytest.approx(barrier, abs=1e-3)

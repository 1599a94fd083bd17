from dataclasses import replace

import numpy as np
import pytest

from sbd_lab import Curve, FitOptions, extract
from sbd_lab.diode import DEVICES, Diode, Noise, synthetic_curve
from sbd_lab.diode.synthetic import OLIKH_NOISE_LEVELS
from sbd_lab.extraction.cramer_rao import cramer_rao_bound

pytestmark = pytest.mark.filterwarnings("error")

DEVICE = DEVICES["reference"]
KELVIN = 220.0
DIODE = DEVICE.at(KELVIN)
BIAS = np.arange(0.0, 0.655, 0.01)
TWO_SIDED = np.linspace(-1.0, 1.0, 101)
NAMES = ("barrier_height", "ideality", "series_resistance")


def measure(current_at=DIODE.current, voltage=BIAS, floor=0.0, seed=0):
    """Readings with 0.1 mV of noise in the voltage and 0.3 % in the current."""
    draws = np.random.default_rng(seed).standard_normal((3, voltage.size))
    return current_at(voltage + 1e-4 * draws[0]) * (1.0 + 0.003 * draws[1]) + floor * draws[2]


def fitted(current, voltage=BIAS, **options):
    return extract(Curve(voltage, current, KELVIN), DEVICE.contact, options=FitOptions(**options))


def bias_for(current, diode=DIODE):
    junction = diode.slope_voltage * np.log1p(current / diode.saturation_current)
    return junction + current * diode.series_resistance


def assert_true_diode(fit, warning=None, note=None):
    """The fit is right, and gives this warning or else none."""
    assert fit.ok, fit.reason
    assert fit.ideality == pytest.approx(DEVICE.ideality(fit.temperature), rel=0.02)
    assert fit.barrier_height == pytest.approx(DEVICE.barrier_height(fit.temperature), abs=0.005)
    if warning is None:
        assert fit.warnings == []
    else:
        assert warning in " ".join(fit.warnings)
    if note is not None:
        assert note in " ".join(fit.notes)


@pytest.mark.parametrize(
    "diode",
    [
        *map(DEVICE.at, (130.0, 230.0, 330.0)),
        DEVICES["leaky"].at(200.0),
        DEVICES["leaky"].at(330.0),
        Diode(300.0, 1e-8, 10.0, 2000.0),
    ],
)
def test_an_exact_curve_gives_its_parameters_back(diode):
    fit = extract(synthetic_curve(diode, currents=(1e-9, min(0.1, 5.0 / diode.series_resistance))))
    for name in ("saturation_current", "ideality", "series_resistance", "shunt_conductance"):
        assert (getattr(fit, name) or 0.0) == pytest.approx(getattr(diode, name), rel=1e-4, abs=0)
    assert fit.points_used == fit.points_read


@pytest.mark.parametrize("noise", OLIKH_NOISE_LEVELS)
def test_errors_are_near_the_cramer_rao_bound_and_intervals_cover(noise):
    random = np.random.default_rng(1)
    over_bound, over_stderr, warned = [], [], 0
    for kelvin in range(130, 331, 10):
        diode = DEVICE.at(kelvin)
        bound = cramer_rao_bound(diode, synthetic_curve(diode).voltage, noise)
        for _ in range(12):
            fit = extract(synthetic_curve(diode, noise, seed=random), DEVICE.contact)
            errors = {name: getattr(fit, name) - getattr(DEVICE, name)(kelvin) for name in NAMES}
            over_bound.append([errors[name] / bound[name] for name in NAMES])
            over_stderr.append([errors[name] / fit.stderr[name] for name in NAMES])
            warned += bool(fit.warnings)
    assert np.sqrt(np.mean(np.square(over_bound), axis=0)).max() < 1.15
    coverage = np.mean(np.abs(over_stderr) < 1.96, axis=0)
    assert 0.90 <= coverage.min() <= coverage.max() <= 0.99  # 252 curves give ±1.4 %.
    assert warned <= 3


@pytest.mark.parametrize("kelvin", [170.0, 250.0, 330.0])
@pytest.mark.parametrize("source_offset", [-0.004, 0.004])
@pytest.mark.parametrize("by_decade", [False, True])
def test_a_picoammeters_source_offset_and_range_gains_do_no_harm(kelvin, source_offset, by_decade):
    diode = DEVICE.at(kelvin)
    forward = np.arange(0.0, bias_for(2e-3, diode), 0.01)
    if by_decade:
        forward = bias_for(np.geomspace(1e-10, 2e-3, 40), diode).round(3)
    there = np.concatenate((np.arange(-1.0, 0.0, 0.1), forward))
    voltage = np.concatenate((there, there[::-1]))
    current = diode.current(voltage + source_offset)
    current *= 1.0 + 0.0015 * (-1.0) ** np.floor(np.log10(np.abs(current) / 2.0 + 1e-30))
    assert_true_diode(extract(Curve(voltage, current, kelvin), DEVICE.contact))


@pytest.mark.parametrize(
    ("current", "note"),
    [
        (measure(floor=1e-8), "noise floor"),
        (measure() + 3e-8 * np.sin(1.1 * np.arange(BIAS.size)), "noise floor"),
        (measure().round(7), "noise floor"),
        (np.minimum(measure(), 5e-3), "clipped at 5 mA"),
        (-measure(), "opposite sign"),
    ],
    ids=["floor", "hum", "rounded", "compliance", "meter reversed"],
)
def test_the_meters_flaws_are_noted_and_taken_out(current, note):
    assert_true_diode(fitted(current), note=note)


@pytest.mark.parametrize("polarity", [1, -1])
@pytest.mark.parametrize("offset", [2.5e-7, -2.5e-7])
def test_polarity_and_offset_are_found_and_given_with_the_datas_sign(polarity, offset):
    fit = fitted(polarity * measure(voltage=TWO_SIDED, floor=1e-9) + offset, polarity * TWO_SIDED)
    assert_true_diode(fit)
    assert fit.polarity == polarity
    assert fit.current_offset == pytest.approx(offset, rel=0.01, abs=0)
    assert fit.current(polarity * 0.6) == pytest.approx(
        polarity * DIODE.current(0.6), rel=0.02, abs=0
    )


def test_reverse_breakdown_is_not_taken_for_the_forward_branch():
    reverse = np.linspace(-40.0, -0.5, 80)
    breakdown = -1e-9 - 0.5 * np.exp(-(reverse + 40.0))
    assert_true_diode(fitted(np.append(breakdown, measure()), np.append(reverse, BIAS)))


def test_a_shunt_is_fitted_only_where_there_is_one():
    fit = fitted(measure(replace(DIODE, shunt_conductance=1e-6).current))
    assert_true_diode(fit, note="Fitted a shunt")
    assert fit.shunt_conductance == pytest.approx(1e-6, rel=0.01, abs=0)
    assert fitted(measure()).shunt_conductance is None


@pytest.mark.parametrize("factors", [(1.2, 0.7, 2.0), (1e3, 1e-2, 30.0)])
def test_stray_points_are_left_out(factors):
    current, strays = measure(), [12, 30, 55]
    current[strays] *= factors
    fit = fitted(current)
    assert_true_diode(fit, note="3 stray points")
    assert not fit.used[strays].any()


@pytest.mark.parametrize("current", [np.linspace(1e-4, 2e-2, 60), np.geomspace(1e-6, 1e-2, 6)])
def test_a_current_driven_sweep_is_fitted(current):
    noise = 1e-4 * np.random.default_rng(0).standard_normal(current.size)
    assert_true_diode(fitted(current, bias_for(current) + noise))


def test_a_dense_curve_is_fitted_on_all_its_points():
    curve = synthetic_curve(DIODE, Noise(3e-4, 0.01), step=2e-5)
    fit = extract(curve, DEVICE.contact)
    assert_true_diode(fit)
    assert fit.points_used > 0.95 * len(curve) > 30_000
    assert abs(fit.ideality - DIODE.ideality) < 4.0 * fit.stderr["ideality"] < 2e-4


def with_patch(times_saturation, resistance):
    patch = Diode(KELVIN, times_saturation * DIODE.saturation_current, 1.2, resistance)
    return measure(lambda bias: DIODE.current(bias) + patch.current(bias))


@pytest.mark.parametrize(
    ("current", "warning"),
    [
        (measure() * np.where(BIAS > 0.4, 1.2, 1.0), "change of the meter's range"),
        (np.where(BIAS > 0.55, measure(np.zeros_like, floor=1e-12), measure()), "opened"),
        (np.where(BIAS > 0.45, BIAS / 5.0, measure()), "shorts"),
        (np.where(BIAS > 0.45, 0.1, measure()), "shorted"),
    ],
    ids=["range", "open", "short", "short at the limit"],
)
def test_a_flawed_curve_is_fitted_where_it_is_sound_and_warned_about(current, warning):
    assert_true_diode(fitted(current), warning)


@pytest.mark.parametrize(
    ("current", "note"),
    [(with_patch(300.0, 1e6), "shoulder"), (measure() + 1e-8 * np.sinh(6.0 * BIAS), "below")],
    ids=["patch", "leak"],
)
def test_a_path_beside_a_clear_junction_is_a_note_and_no_warning(current, note):
    assert_true_diode(fitted(current), note=note)


def test_a_fit_of_the_lower_of_two_barriers_says_so():
    assert "shoulder" in " ".join(fitted(with_patch(1e3, 300.0)).warnings)


@pytest.mark.parametrize(
    "extra_drop",
    [lambda amps: 30.0 * amps / (1.0 + amps / 3e-3), lambda amps: 500.0 * amps**2],
    ids=["falling", "rising"],
)
def test_a_resistance_that_changes_with_bias_is_followed_to_the_top(extra_drop):
    current = np.geomspace(1e-9, 0.1, 120)
    bias = bias_for(current) + extra_drop(current)
    fit = fitted(current, bias)
    assert_true_diode(fit, note="changes with bias")
    assert fit.used.all()
    np.testing.assert_allclose(fit.current(bias), current, rtol=0.02, atol=0)
    top = current >= 0.05
    extra = np.polyfit(current[top], extra_drop(current[top]), 1)[0]
    assert fit.series_resistance == pytest.approx(DIODE.series_resistance + extra, rel=0.02)
    assert fit.series_resistance < fit.top_resistance


@pytest.mark.parametrize(
    ("gain", "warning"), [(1.0, None), (1.15, "hysteresis"), (BIAS > 0.4, "hysteresis")]
)
def test_a_return_sweep_is_used_only_if_it_agrees(gain, warning):
    back = (gain * measure(seed=1))[::-1]
    fit = fitted(np.append(measure(), back), np.append(BIAS, BIAS[::-1]))
    assert_true_diode(fit, warning)
    assert fit.used[BIAS.size :].any() == (warning is None)


def test_a_resistance_that_does_not_show_is_called_undetermined():
    assert_true_diode(fitted(measure()[:35], BIAS[:35]), "resistance is not determined")


@pytest.mark.parametrize(
    ("current_at", "voltage", "cause"),
    [
        (lambda bias: bias / 1e3, BIAS, "resistor or short of 1 kΩ"),
        (lambda bias: bias / 1e3, TWO_SIDED, "does not rectify"),
        (np.zeros_like, TWO_SIDED, "open"),
        (lambda bias: 0.02 * np.sign(bias), TWO_SIDED + 0.01, "compliance"),
        (lambda bias: 1e-8 * np.sinh(8.0 * bias), TWO_SIDED, "back-to-back"),
        (lambda bias: 1e-6 * bias**3, BIAS, "power 3"),
        (DIODE.current, np.linspace(0.6, 5.0, 20), "exponential part"),
        (DIODE.current, BIAS[40:43], "3 points"),
        (DIODE.current, np.full(9, 0.5), "same bias"),
    ],
)
def test_what_is_no_forward_diode_curve_is_declined_with_the_cause(current_at, voltage, cause):
    fit = fitted(measure(current_at, voltage, floor=1e-12), voltage)
    assert fit.status == "declined"
    assert cause in fit.reason


def test_each_choice_can_be_overridden():
    current = measure()
    assert fitted(current, window=(0.295, 0.505)).window == pytest.approx((0.3, 0.5))
    assert not fitted(current, polarity=-1).ok
    assert current[fitted(current, floor=1e-7).used].min() > 5e-7
    assert current[fitted(current, compliance=1e-3).used].max() < 1e-3
    assert fitted(current, shunt=True).shunt_conductance is not None
    assert fitted(current, offset=True).current_offset is not None
    assert fitted(current + 1e-6 * BIAS, shunt=False).shunt_conductance is None
    assert fitted(current + 1e-8, offset=False).current_offset is None
    current[30] *= 1.3
    assert fitted(current, reject_outliers=False).used[30]


def drifting(current):
    """The bias of a junction whose n rises by 0.06 a decade, behind a resistance that falls."""
    logs = np.log(current / 1e-22)
    junction = 8.617333e-5 * KELVIN * (0.3 * logs + 0.013 * logs**2)
    return junction + 2.0 * 60.0 * current / (1.0 + np.sqrt(1.0 + current / 2e-3))


def test_an_n_that_drifts_over_eight_decades_is_fitted_and_its_error_says_so():
    current = np.geomspace(1e-13, 0.1, 300)
    fit = fitted(current, drifting(current))
    lowest, highest = (0.3 + 0.026 * np.log(amps / 1e-22) for amps in (1e-13, 1e-5))
    assert lowest < fit.ideality < highest
    assert fit.stderr["ideality"] > 0.1 * (highest - lowest)
    assert 0.8 * fit.top_resistance < fit.series_resistance < fit.top_resistance


@pytest.mark.parametrize("part", [np.s_[::2], np.s_[1::2], np.s_[:-20]], ids=str)
def test_the_answer_changes_little_when_the_data_change_little(part):
    amps, bias = np.geomspace(1e-17, 1.0, 5000), np.arange(0.0, 2.5, 0.005)
    current = measure(lambda v: np.exp(np.interp(v, drifting(amps), np.log(amps))), bias, 1e-10)
    whole, fewer = fitted(current, bias), fitted(current[part], bias[part])
    assert fewer.ideality == pytest.approx(whole.ideality, rel=0.03)
    assert fewer.series_resistance == pytest.approx(whole.series_resistance, rel=0.1)


def test_a_current_sweep_whose_reverse_half_is_at_the_voltage_limit():
    current = np.linspace(-0.01, 0.01, 60)
    noise = 5e-5 * np.random.default_rng(0).standard_normal(current.size)
    fit = fitted(current, np.where(current > 0.0, bias_for(np.abs(current)), -10.0) + noise)
    assert fit.ideality == pytest.approx(DIODE.ideality, rel=0.02)
    assert "30 points at the source's voltage limit" in " ".join(fit.notes)

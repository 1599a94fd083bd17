"""Diodes with more to them than one junction. Curves are tabulated along the junction voltage."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sbd_lab import Curve, Fit, FitOptions, extract

pytestmark = pytest.mark.filterwarnings("error")

KELVIN = 280.0
KT = 8.617333e-5 * KELVIN
JUNCTION = np.linspace(-3.0, 1.5, 90_001)


def table(ideality, saturation, drop, beside=np.zeros_like):
    """The voltage and the current of a junction, with what flows beside it and a series drop."""
    current = saturation * np.expm1(JUNCTION / (ideality * KT)) + beside(JUNCTION)
    return JUNCTION + np.sign(current) * drop(np.abs(current)), current


def ohmic(resistance):
    return lambda amps: resistance * amps


def measure(bias, *tables, noise=0.002, seed=0):
    """The current of paths in parallel, with relative noise."""
    exact = sum(np.interp(bias, *each) for each in tables)
    return exact * (1.0 + noise * np.random.default_rng(seed).standard_normal(bias.size))


def fitted(bias, current, **options):
    return extract(Curve(bias, current, KELVIN), options=FitOptions(**options))


def said(fit):
    return " ".join([*fit.warnings, fit.reason or ""])


BIAS = np.arange(0.0, 0.9, 0.01)
PLAIN = table(1.06, 1e-12, ohmic(12.0))
BACK_CONTACT = table(1.06, 1e-12, lambda amps: 12.0 * amps + 0.006 * np.log1p(amps / 3e-5))
CIRCUITS = {
    "cubic leak": ("leak", [table(1.06, 1e-12, ohmic(12.0), lambda u: 2e-5 * (0.2 * u + u**3))]),
    "sinh leak": ("leak", [table(1.06, 1e-12, ohmic(12.0), lambda u: 1e-7 * np.sinh(7.0 * u))]),
    "recombination": (
        "patch",
        [table(1.06, 1e-12, ohmic(12.0), lambda u: 2e-9 * np.expm1(u / (2.0 * KT)))],
    ),
    "patch": ("patch", [PLAIN, table(1.1, 1e-9, ohmic(2e5))]),
    "guard ring": ("varying_resistance", [PLAIN, table(1.0, 3e-16, ohmic(1.5))]),
    "back contact": ("soft_resistance", [BACK_CONTACT]),
}


@pytest.mark.parametrize("name", CIRCUITS)
def test_the_term_is_found_and_the_diode_beside_it_is_right(name):
    term, tables = CIRCUITS[name]
    current = measure(BIAS, *tables)
    fit = fitted(BIAS, current)
    assert list(fit.terms) == [term]
    assert fit.ideality == pytest.approx(1.06, rel=0.01)
    assert fit.saturation_current == pytest.approx(1e-12, rel=0.2, abs=0)
    if name == "guard ring":
        assert 0.5 * fit.top_resistance < fit.series_resistance < fit.top_resistance
    else:
        assert fit.series_resistance == pytest.approx(12.0, rel=0.03)
    assert fit.points_used >= BIAS.size - 2

    stored = Fit.from_record(json.loads(json.dumps(fit.to_record())))
    assert stored == fit
    assert stored.used.tolist() == fit.used.tolist()
    assert_allclose(stored.current(BIAS[10:]), current[10:], rtol=0.03, atol=0)


def test_a_leak_is_found_among_a_dozen_points():
    bias = np.linspace(0.04, 0.7, 12)
    leaky = table(1.06, 1e-12, ohmic(12.0), lambda u: 2e-6 * (u + 2.0 * u**3))
    assert fitted(bias, measure(bias, leaky)).ideality == pytest.approx(1.06, rel=0.04)


def test_a_plain_diode_gains_no_term():
    for seed in range(30):
        assert fitted(BIAS, measure(BIAS, PLAIN, seed=seed)).terms == {}


def test_coarse_steps_up_a_resistance_that_falls():
    bias = np.arange(0.0, 4.0, 0.05)
    soft = table(1.06, 1e-11, lambda amps: amps * (80.0 + 15.0 / (1.0 + amps / 2e-3)))
    fit = fitted(bias, measure(bias, soft, noise=2e-4))
    assert fit.ideality == pytest.approx(1.06, rel=0.01)


@pytest.mark.parametrize("excess", [0.0005, 0.002, 0.004])
def test_noise_draws_agree_within_their_errors_whichever_terms_they_get(excess):
    soft = table(1.6, 1e-9, lambda amps: 3.0 * amps + excess * np.log1p(amps / 1e-4))
    fits = [fitted(BIAS[:72], measure(BIAS[:72], soft, noise=0.004, seed=k)) for k in range(8)]
    ideality = np.array([fit.ideality for fit in fits])
    errors = np.array([fit.stderr["ideality"] for fit in fits])
    assert np.all(np.abs(ideality - ideality[:, None]) < 3.0 * np.hypot(errors, errors[:, None]))
    assert_allclose(ideality, 1.6, rtol=0.015)


@pytest.mark.parametrize("window", [None, (0.02, 0.8)])
def test_a_low_barrier_is_no_resistor(window):
    bias = np.linspace(-0.8, 0.8, 161)
    fit = fitted(bias, measure(bias, table(1.3, 2e-4, ohmic(400.0)), noise=5e-4), window=window)
    assert fit.ideality == pytest.approx(1.3, rel=0.04)
    assert fit.saturation_current == pytest.approx(2e-4, rel=0.05, abs=0)


@pytest.mark.parametrize(("light", "lowest"), [(3e-3, -0.2), (3e-3, 0.0), (2e-5, -0.2)])
def test_light_is_named_and_flows_through_the_series_resistance(light, lowest):
    lit = table(1.3, 1e-10, ohmic(10.0), lambda u: 1e-5 * u - light)
    bias = np.arange(lowest, 0.62, 0.01)
    current = measure(bias, lit, noise=2e-4)
    fit = fitted(bias, current)
    assert "light" in said(fit)
    assert fit.ideality == pytest.approx(1.3, rel=0.01)
    assert fit.saturation_current == pytest.approx(1e-10, rel=0.2, abs=0)
    assert_allclose(fit.current(bias[fit.used]), current[fit.used], rtol=0.002, atol=0.002 * light)


@pytest.mark.parametrize("zero", [-1.5, 0.4, 1.5])
def test_a_zero_error_between_two_digits(zero):
    bias, digit = np.linspace(0.0, 0.75, 1500), 3e-5
    flicker = 0.5 * np.random.default_rng(0).standard_normal(bias.size)
    exact = measure(bias, table(1.04, 2e-9, ohmic(40.0)), noise=0.0)
    fit = fitted(bias, digit * np.round(exact / digit + zero + flicker))
    assert fit.current_offset == pytest.approx(zero * digit, abs=0.1 * digit)
    assert abs(fit.ideality - 1.04) < 3.0 * fit.stderr["ideality"] < 0.06


def test_stray_voltages_in_a_current_sweep_are_no_second_pass():
    current = np.linspace(1e-5, 4e-3, 200)
    bias = np.interp(current, PLAIN[1], PLAIN[0]) + np.random.default_rng(0).normal(0, 1e-4, 200)
    strays = [3, 5, 6, 20, 41, 90]
    bias[strays] *= [0.7, 0.5, 0.8, 0.9, 1.4, 0.6]
    fit = fitted(bias, current)
    assert fit.ideality == pytest.approx(1.06, rel=0.01)
    assert np.flatnonzero(~fit.used).tolist() == strays
    assert "hysteresis" not in said(fit)


@pytest.mark.parametrize("method", ["auto", "cheung"])
def test_reverse_breakdown_is_declined_by_name(method):
    bias = np.linspace(0.0, 30.0, 61)
    current = 2e-9 * (1.0 - np.exp(-bias / 3.0)) + 1e-9 * np.exp((bias - 24.0) / 0.5)
    assert "reverse breakdown" in extract(Curve(-bias, -current, KELVIN), method=method).reason


def test_a_breakdown_at_a_few_volts_is_warned_of():
    bias = np.linspace(0.0, 5.6, 113)
    current = 1e-9 * bias + 1e-9 * np.exp((bias - 4.6) / 0.08)
    assert "reverse breakdown" in said(fitted(-bias, -current))


def test_a_smooth_curve_that_the_model_cannot_follow_never_jumps_or_scatters():
    bias = np.linspace(0.05, 2.0, 100)
    current = 1e-9 * np.exp(9.0 * bias + 1.2 * np.sin(7.0 * bias))
    fit = fitted(bias, current, window=(0.05, 2.0))
    assert "departs" in said(fit)
    assert "jumps" not in said(fit)


def test_an_n_that_rests_on_one_point_is_warned_of():
    current = np.linspace(1e-5, 0.1, 60)
    assert "n rests on" in said(fitted(np.interp(current, PLAIN[1], PLAIN[0]), current))

"""The laws of the whole-series model, against independent numerics."""

import mpmath
import numpy as np
import pytest
import synthetic_series as independent
from example_models import EXAMPLES
from scipy.special import wrightomega

from sbd_lab import InputError
from sbd_lab.diode import DEVICES
from sbd_lab.diode.physics import Model
from sbd_lab.diode.physics.dual import Dual
from sbd_lab.diode.physics.emission import quick_omega
from sbd_lab.diode.physics.model import Laws
from sbd_lab.diode.physics.roots import positive_root

OHMIC = {"series_resistance": 20.0, "fixed_share": 0.0, "series_exponent": 0.0}
EVEN = {"barrier_height": 0.75, "prefactor": 0.0314 * 112, "ideality": 1.03, **OHMIC}
U = independent.JUNCTION


@pytest.mark.parametrize("kelvin", [40.0, 170.0, 330.0])
def test_thermionic_emission_is_the_single_curve_model(kelvin):
    bias = np.array([-50.0, -0.1, 1e-6, 0.01, 0.3, 0.7, 2.0, 1e4])
    expected = DEVICES["even"].at(kelvin).current(bias)
    current = Model(["thermionic"], EVEN).current(bias, kelvin)
    assert current == pytest.approx(expected, rel=1e-7, abs=0)
    assert Model(["thermionic"], EVEN).current(0.0, kelvin) == 0.0


@pytest.mark.parametrize("term", EXAMPLES)
def test_every_bias_is_solved(term):
    model, bias = Model(EXAMPLES[term].terms, EXAMPLES[term].values), np.linspace(0.004, 4.0, 400)
    for kelvin in (100.0, 250.0):
        current = model.current(bias, kelvin)
        laws = model.laws(kelvin, bias * current)
        assert laws.current(bias - laws.drop(current)) == pytest.approx(current, rel=0.01, abs=0)


def test_newton_does_not_swing_across_an_s_shaped_function():
    def miss_and_slope(x):
        return np.cbrt(x - 50.0), 0.501 * np.abs(x - 50.0) ** (-2 / 3)

    root = positive_root(miss_and_slope, np.array([50.1]), np.array([100.0]), 1e-3)
    assert root == pytest.approx(50.0, abs=1e-6)


def test_quick_omega_is_within_its_stated_error():
    drive = np.concatenate((np.linspace(-200, 200, 4001), [1e4, 1e8]))
    omega = quick_omega(drive)
    assert omega == pytest.approx(wrightomega(drive), rel=2e-4, abs=0)


def test_the_resistive_gaussian_is_a_sum_of_patches():
    draws = np.random.default_rng(0)
    patches = independent.many_patches(1.0, 1.1, 0.08, 1.0, lambda t: 5 * (t / 300) ** 2, draws)
    values = {"barrier_height": 1.1, "prefactor": 1.0, "ideality": 1.0, "sigma": 0.08}
    resistance = {"spreading_resistance": 5.0, "spreading_exponent": 2.0}
    model = Model(["resistive-gaussian"], values | resistance | OHMIC)
    shown = (U > 0.3) & (U < 1.5)
    assert model.laws(200.0).current(U[shown]) == pytest.approx(patches(200.0)[shown], 0.04, 0)


def test_tunnelling_follows_the_wkb_integral():
    values = {"barrier_height": 1.0, "prefactor": 1.0, "ideality": 1.0, "e00": 0.012}
    model = Model(["tunnelling"], values | {"fermi_depth": 2.0} | OHMIC)
    shown = (U > 0.2) & (U < 0.7)
    ratio = model.laws(200.0).current(U) / independent.tunnelling(1.0, 1.0, 0.012, 2.0)(200.0)
    assert ratio[shown] == pytest.approx(1.0, rel=0.1)


def test_self_heating_is_solved_with_the_current():
    model = Model(["thermionic", "self-heating"], EVEN | {"thermal_resistance": 500.0})
    kt = mpmath.mpf(8.617333262e-5)

    def miss(amps):
        kelvin = 250 + 500 * 1.2 * amps
        saturation = EVEN["prefactor"] * kelvin**2 * mpmath.exp(-0.75 / (kt * kelvin))
        return 1.03 * kt * kelvin * mpmath.log1p(amps / saturation) + 20 * amps - 1.2

    assert model.current(1.2, 250.0) == pytest.approx(float(mpmath.findroot(miss, 0.04)), 1e-5, 0)


@pytest.mark.parametrize("term", EXAMPLES)
def test_every_derivative_is_the_slope_of_its_law(term):
    model = EXAMPLES[term]
    volts, kelvin = np.array([0.05, 0.4, 0.8]), np.array([320.0, 250.0, 170.0])

    def outputs(values):
        laws = Laws(model.parts, values, kelvin, 0.01)
        return np.log(laws.current(volts)) + laws.drop(np.full(3, 0.01))

    exact = outputs({name: Dual(value, {name: value}) for name, value in model.values.items()})
    for name, value in model.values.items():
        up, down = (outputs(model.values | {name: value * (1 + h)}) for h in (1e-6, -1e-6))
        assert exact.by[name] == pytest.approx((up - down) / 2e-6, rel=3e-3, abs=1e-6), name


@pytest.mark.parametrize(
    ("terms", "values", "words"),
    [
        (["thermonic"], EVEN, "Did you mean 'thermionic'"),
        (["leak"], EVEN, "exactly one main branch"),
        (["thermionic", "gaussian"], EVEN, "exactly one main branch"),
        (["thermionic", "tail"], EVEN, "goes with resistive-gaussian"),
        (["thermionic", "leak", "leak"], EVEN, "too often"),
        (["thermionic", "t0"], EVEN, "lacks a value for t0"),
        (["thermionic"], EVEN | {"t0": 3.0}, "Unknown parameter 't0'"),
        (["thermionic"], EVEN | {"ideality": float("nan")}, "ideality must be from"),
        (["thermionic"], EVEN | {"ideality": "1"}, "ideality must be from"),
    ],
)
def test_a_model_that_cannot_be_is_refused(terms, values, words):
    with pytest.raises(InputError, match=words):
        Model(terms, values)

"""The circuit against its equations written out afresh, and its derivatives against differences."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.optimize import brentq

from sbd_lab.diode.circuit import Circuit

KT = 0.025
TERMS = {
    "photocurrent": {"current": 1e-4},
    "soft_resistance": {"slope_voltage": 0.01, "knee_current": 1e-4},
    "leak": {"conductance": 1e-7, "steepness": 5.0},
    "patch": {"saturation_current": 1e-8, "ideality": 1.25, "resistance": 1e4},
    "bypass": {"saturation_current": 1e-15, "ideality": 1.0, "resistance": 2.0},
}
CIRCUIT = Circuit(math.log(1e-10), 1.0 / (1.1 * KT), 20.0, 1e-6, -1e-4).with_terms(TERMS, KT)
BIAS = np.array([-1.0, -0.05, 0.02, 0.2, 0.4, 0.6, 0.9, 3.0])


def path(bias, saturation, ideality, resistance):
    def flow(junction):
        return saturation * math.expm1(junction / (ideality * KT))

    return flow(brentq(lambda u: u + resistance * flow(u) - bias, -2.0, 2.0, xtol=1e-16))


def expected(bias):
    def flow(u):
        leak = 1e-6 * u + 1e-7 * u * math.exp(5.0 * math.sqrt(abs(u)))
        return 1e-10 * math.expm1(u / (1.1 * KT)) + leak + path(u, 1e-8, 1.25, 1e4)

    def voltage(u):
        soft = math.copysign(0.01 * math.log1p(abs(flow(u)) / 1e-4), u)
        return u + 20.0 * (flow(u) - 1e-4) + soft

    junction = brentq(lambda u: voltage(u) - bias, -1.5, 1.5, xtol=1e-16)
    return flow(junction) + path(bias, 1e-15, 1.0, 2.0) - 1e-4


def test_the_current_solves_the_equations():
    assert_allclose(CIRCUIT.at(BIAS).current, list(map(expected, BIAS)), rtol=1e-8, atol=0)


@pytest.mark.parametrize("name", sorted(set(Circuit._fields) - {"photocurrent", "varying"}))
def test_each_derivative_is_exact(name):
    value = getattr(CIRCUIT, name)
    above, below = (CIRCUIT._replace(**{name: value * k}).at(BIAS) for k in (1.00001, 0.99999))
    slope = (above.current - below.current) / (2e-5 * value)
    assert_allclose(CIRCUIT.at(BIAS).by[name], slope, rtol=1e-4, atol=1e-5 * np.abs(slope).max())


@pytest.mark.parametrize("ohms", [(900.0, 40.0, 3.0), (2.0, 2.0, 60.0)], ids=["falls", "rises"])
def test_a_table_of_resistance_takes_the_place_of_rs(ohms):
    knots, currents = (1e-5, 1e-3, 1e-2), np.geomspace(1e-9, 0.1, 30)
    table = {f"current_{k}": amps for k, amps in enumerate(knots, 1)}
    table |= {f"resistance_{k}": value for k, value in enumerate(ohms, 1)}
    circuit = Circuit(math.log(1e-10), 1.0 / KT, 7.0).with_terms({"varying_resistance": table}, KT)
    drops = [quad(np.interp, 0.0, amps, (knots, ohms), points=knots)[0] for amps in currents]
    bias = KT * np.log1p(currents / 1e-10) + drops
    assert_allclose(circuit.current(bias), currents, rtol=1e-6, atol=0)

"""Each element obeys its defining equation, and its slope is the law's derivative."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sbd_lab.diode.elements import (
    back_contact_drop,
    leak_current,
    resistive_path,
    space_charge_drop,
)

CURRENTS = np.geomspace(1e-15, 10.0, 33)


@pytest.mark.parametrize("resistance", [0.0, 1e-3, 50.0, 1e9])
def test_a_path_carries_the_current_that_its_drop_allows(resistance):
    log_emission = np.log(CURRENTS) + CURRENTS * resistance / 0.03
    path = resistive_path(log_emission, 0.03, resistance)
    assert_allclose(np.exp(path.log_current), CURRENTS, rtol=1e-12)
    assert_allclose(path.junction_share, 0.03 / (0.03 + CURRENTS * resistance), rtol=1e-12)


def test_a_leak_is_odd_and_grows_with_the_root_of_the_bias():
    leak = leak_current(np.array([-4.0, 0.0, 0.25]), 1e-6, 2.0)
    assert_allclose(leak.current, [-4e-6 * np.e**4, 0.0, 0.25e-6 * np.e], rtol=1e-14)


def test_the_space_charge_drop_solves_its_law():
    drop = space_charge_drop(CURRENTS, 40.0, 0.5).voltage
    assert_allclose(drop / 40.0 * (1.0 + drop / 0.5), CURRENTS, rtol=1e-12)
    assert_allclose(space_charge_drop(-CURRENTS, 40.0, np.inf).voltage, -40.0 * CURRENTS)


def test_the_back_contact_is_a_diode():
    drop = back_contact_drop(CURRENTS, 0.03, 1e-4).voltage
    assert_allclose(1e-4 * np.expm1(drop / 0.03), CURRENTS, rtol=1e-12)


@pytest.mark.parametrize("law", [leak_current, space_charge_drop, back_contact_drop])
def test_the_slope_is_the_derivative(law):
    at = np.array([-2.0, -0.01, 0.003, 0.7])
    above, below = law(at + 1e-7, 0.3, 1.5)[0], law(at - 1e-7, 0.3, 1.5)[0]
    assert_allclose(law(at, 0.3, 1.5)[1], (above - below) / 2e-7, rtol=1e-6)

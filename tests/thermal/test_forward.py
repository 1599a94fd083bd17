import numpy as np
import pytest
from scipy.constants import e, epsilon_0, k

from sbd_lab import Contact, Curve, InputError, extract
from sbd_lab.thermal.forward import Branch, Interlayer, interface_states, on_state, slopes
from sbd_lab.thermal.regimes import regimes

KT, IDEALITY, SATURATION, RESISTANCE = k * 300 / e, 1.2, 1e-11, 20.0
CONTACT = Contact(area=0.01, richardson=112.0)


def bias_at(current, ideality=IDEALITY):
    return ideality * KT * np.log1p(current / SATURATION) + RESISTANCE * current


def diode(top=0.1, ideality=IDEALITY, sign=1):
    """With noise at the bottom, and a plateau at the source's limit."""
    current = np.geomspace(1e-13, top, 300)
    voltage = np.r_[bias_at(current, ideality), bias_at(top) + np.arange(1, 6) / 10]
    relative, floor = np.random.default_rng(0).normal(size=(2, 305))
    current = np.r_[current, [top] * 5] * (1 + 1e-3 * relative) + 1e-11 * floor
    curve = Curve(sign * voltage, sign * current, 300.0)
    return Branch.of(curve, extract(curve, CONTACT))


@pytest.mark.parametrize("sign", [1, -1])
def test_local_slopes_are_those_of_the_diode_equation(sign):
    found = slopes(diode(sign=sign))
    grid = np.geomspace(1e-13, 0.1, 5000)
    current = np.interp(found.voltage, bias_at(grid), grid)
    clear = current > 1e-8
    assert clear.sum() > 30
    resistance = RESISTANCE + IDEALITY * KT / current
    np.testing.assert_allclose(found.resistance[clear], resistance[clear], rtol=0.06)
    np.testing.assert_allclose(found.ideality[clear], (resistance * current / KT)[clear], rtol=0.04)
    assert found.ideality.min() > 0.9 * IDEALITY


def test_the_on_state_is_the_tangent_at_the_top_and_is_declined_before_it():
    top, middle = on_state(diode(), CONTACT.area), 0.072
    slope = RESISTANCE + IDEALITY * KT / middle
    assert top.on_resistance == pytest.approx(0.01 * slope, rel=0.01)
    assert top.turn_on_voltage == pytest.approx(bias_at(middle) - slope * middle, abs=0.01)
    assert top.voltage_at_density == pytest.approx(bias_at(0.01), abs=0.002)
    early = on_state(diode(top=1e-3), CONTACT.area)
    assert (early.on_resistance, early.turn_on_voltage, early.voltage_at_density) == (None,) * 3
    assert on_state(diode(), None).on_resistance is None


def test_each_power_law_is_found_with_its_break():
    voltage = np.geomspace(0.01, 20.0, 200)
    current = np.exp(
        np.interp(
            np.log(voltage),
            np.log([0.01, 0.3, 3, 20]),
            np.cumsum([-20, np.log(30), 2 * np.log(10), 5 * np.log(20 / 3)]),
        )
    )
    noisy = current * np.random.default_rng(0).normal(1, 0.01, 200)
    found = regimes(Branch(diode().fit, voltage, noisy))
    assert [each.slope for each in found] == pytest.approx([1, 2, 5], rel=0.04)
    assert [each.voltage[1] for each in found[:2]] == pytest.approx([0.3, 3], rel=0.15)
    assert not any(each.is_exponential for each in found)


def test_a_diodes_steep_part_is_not_taken_for_a_power_law():
    found = regimes(diode())
    assert max(found, key=lambda each: each.slope).is_exponential
    assert not found[-1].is_exponential


def test_apparent_states_restate_n_and_the_resistance_adds_none():
    layer = Interlayer(2e-7, 3.9)
    states = interface_states(diode(), layer)
    expected = 3.9 * epsilon_0 / 2e-9 * (IDEALITY - 1) / e / 1e4
    assert np.quantile(states.density, [0.1, 1]) == pytest.approx([expected] * 2, rel=0.05)
    assert 0 < states.energy.min() < states.energy.max() < diode().fit.barrier_height
    assert np.median(interface_states(diode(ideality=1.0), layer).density) == 0
    for mistake in ((2.0, 3.9), (2e-7, 0.5), (np.nan, 3.9)):
        with pytest.raises(InputError):
            Interlayer(*mistake)

"""The reverse current's laws, and the named diodes that follow them."""

import math
from dataclasses import replace

import numpy as np
import pytest

from sbd_lab.diode import DEVICES
from sbd_lab.diode.physics.dual import Dual
from sbd_lab.diode.physics.reverse import Layer, ReverseLaw
from sbd_lab.diode.physics.reverse.law import term_currents
from sbd_lab.diode.physics.reverse.terms import TERMS
from sbd_lab.simulators.physics import sample

SILICON = Layer("n-Si", 1e16, 112.0 * math.pi * 0.05**2, (300.0,), (0.8,))
CARBIDE = Layer("n-4H-SiC", 1e16, 146.0 * math.pi * 0.02**2, (300.0,), (1.2,))
LEAKING = ("generation", "traps", "breakdown")


@pytest.mark.parametrize(
    ("layer", "biases", "currents"),
    [
        (SILICON, (1, 10, 30), (11.844e-9, 34.494e-9, 96.693e-9)),
        (CARBIDE, (100, 300, 600), (0.066869e-12, 5.0705e-12, 2266.0e-12)),
    ],
)
def test_emission_matches_a_converged_quadrature_of_the_wkb_integral(layer, biases, currents):
    found = ReverseLaw(layer, ["emission"]).current(biases, 300.0)
    assert found == pytest.approx(currents, rel=0.05, abs=0)


@pytest.mark.parametrize("doping", [1e14, 1e16, 4e18])
def test_a_matched_layer_emits_the_forward_saturation_current_at_zero_bias(doping):
    kelvin, saturation = np.array([100.0, 300.0]), np.array([1e-30, 1e-9])
    layer = Layer.matching("n-Si", doping, 1.0, kelvin, saturation)
    slope = ReverseLaw(layer, ["emission"]).current(1e-7, kelvin) / 1e-7
    assert slope * 8.617333e-5 * kelvin == pytest.approx(saturation, rel=1e-3, abs=0)


def test_every_derivative_matches_a_difference():
    values = ReverseLaw(SILICON, TERMS, {"depletion_voltage": 30.0}).values
    at, terms = SILICON.at(np.array([0.3, 20.0, 90.0]), 340.0), list(TERMS.values())
    duals = term_currents(terms, {k: Dual(v, {k: 1.0}) for k, v in values.items()}, at)
    for term in terms:
        for name in (each.name for each in term.parameters if not each.is_held):
            step = 1e-6 * (values[name] or 1.0)
            up, down = (
                term_currents(terms, values | {name: values[name] + way * step}, at)[term.name]
                for way in (1, -1)
            )
            expected = (up - down) / (2 * step)
            assert duals[term.name].by[name] == pytest.approx(
                expected, rel=2e-3, abs=1e-4 * np.abs(expected).max()
            ), name


@pytest.mark.parametrize("name", [name for name in DEVICES if name not in LEAKING])
def test_a_real_reverse_branch_leaves_forward_bias_and_the_origin_alone(name):
    device, volts = DEVICES[name], np.array([-0.19, -0.05, -1e-3, 0.0, 0.2, 0.7])
    flat = replace(device, reverse=None)
    for kelvin in (120.0, 300.0):
        found, before = device.current(volts, kelvin), flat.current(volts, kelvin)
        assert found == pytest.approx(before, rel=1e-5, abs=1e-6 * abs(before[2]))
        assert device.current(-20.0, kelvin) < 0.999 * flat.current(-20.0, kelvin)
    assert device.current(-100.0, 300.0) < 1.02 * flat.current(-100.0, 300.0)


@pytest.mark.parametrize(("kelvin", "breakdown"), [(80.0, 50.3), (300.0, 60.0), (350.0, 62.4)])
def test_the_holder_breaks_down_later_when_warm(kelvin, breakdown):
    operate = sample.diode(DEVICES["breakdown"])
    at_a_milliampere = operate(kelvin, -1e6, 1e9)
    assert at_a_milliampere.voltage == pytest.approx(-breakdown, abs=0.5)
    assert -1e-3 < operate(kelvin, -0.9 * breakdown, 1.0).current < 0.0


@pytest.mark.parametrize("name", ["reference", "patchy", *LEAKING])
def test_the_holder_follows_the_device_in_reverse(name):
    device = DEVICES[name]
    points = [sample.diode(device)(295.0, drive, 1e3) for drive in (-0.1, -0.6, -5, -50, -150)]
    amps, volts, _ = np.array(points).T
    assert amps == pytest.approx(device.current(volts, 295.0), rel=1e-4, abs=0)
    assert (np.diff(amps) < 0.0).all()

import pytest

from sbd_lab import extract
from sbd_lab.diode import DEVICES, synthetic_curve
from sbd_lab.testing import MeterContract, ThermostatContract


class TestKeithley6517B(MeterContract):
    model = "keithley-6517b"
    voltage_error = 0.012
    # To test the real one, with a resistor in the diode's place:
    # address, resistor = "GPIB0::27::INSTR", 10e3


class TestHomeMade(ThermostatContract):
    model = "home-made"


def test_two_points_find_a_known_diode():
    device = DEVICES["even"]
    fit = extract(synthetic_curve(device.at(250.0)), device.contact, "two-point")
    assert fit.barrier_height == pytest.approx(device.barrier_height(250.0), abs=5e-3)

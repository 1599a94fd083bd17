"""A thermometer or a voltmeter that drops out makes no second curve."""

import numpy as np
import pytest

from sbd_lab import InputError

UP = np.linspace(-0.5, 0.7, 60)
PLACES = {
    "two": [40, 41],
    "first": [0],
    "opening": range(6),
    "closing": range(52, 60),
    "a long run": range(20, 35),
    "scattered": range(1, 60, 5),
}


def log(volts, temperatures, heading="V,I,T (C)"):
    amps = 1e-9 * np.expm1(volts / 0.04)
    return f"{heading}\n" + "".join(map("{:.4f},{:.5e},{:.3f}\n".format, volts, amps, temperatures))


def flicker(size, level=26.85):
    return level + np.random.default_rng(1).normal(0.0, 0.01, size)


@pytest.mark.parametrize("value", [0.0, -273.15, -127.0, 85.0, 999.9, 9.9e37, 22.0, np.nan])
@pytest.mark.parametrize("places", PLACES)
def test_dropouts_of_any_value(read, places, value):
    celsius = flicker(60)
    celsius[list(PLACES[places])] = value
    (curve,) = read(log(UP, celsius))
    assert (len(curve), curve.temperature) == (60, pytest.approx(300.0, abs=0.01))
    assert ("dropouts" in curve.notes[-1]) == (abs(value) < 1e30)


@pytest.mark.parametrize("value", [0.0, 85.0])
def test_a_thermometer_that_is_dead_for_most_of_the_sweep(read, value):
    celsius = flicker(60)
    celsius[15:] = value
    (curve,) = read(log(UP, celsius))
    assert curve.temperature == pytest.approx(300.0, abs=0.01)


def test_two_live_readings_in_one_sweep_are_refused(read):
    with pytest.raises(InputError, match=r"reads both.*-T"):
        read(log(UP, flicker(60) + 30.0 * (UP > 0.1)))


@pytest.mark.parametrize("turns", [False, True], ids=["restarting", "up and down"])
@pytest.mark.parametrize("places", PLACES)
def test_a_series_with_dropouts_keeps_its_curves(read, places, turns):
    volts = np.concatenate([UP, UP[::-1] if turns else UP, UP])
    celsius = np.array([flicker(60, level) for level in (-20.0, 0.0, 20.0)])
    celsius[:, list(PLACES[places])] = -127.0
    curves = read(log(volts, celsius.ravel()))
    assert [curve.temperature for curve in curves] == pytest.approx(
        [253.15, 273.15, 293.15], abs=0.01
    )
    assert sum(map(len, curves)) == 180
    assert turns or list(map(len, curves)) == [60] * 3


@pytest.mark.parametrize("sweeps", [1, 2])
@pytest.mark.parametrize("amps", [np.linspace(1e-5, 5e-3, 80), np.geomspace(1e-9, 1e-2, 80)])
def test_stray_voltages_in_a_current_sweep(read, amps, sweeps):
    volts = 0.04 * np.log(amps / 1e-12) + 20.0 * amps
    volts[[10, 25, 26, 27, 28, 50, 70]] = [0.0, 0.1, 0.1, 0.1, 0.1, 0.05, 0.2]
    rows = "".join(map("{:.5f},{:.5e}\n".format, volts, amps))
    assert list(map(len, read("V,I\n" + rows * sweeps))) == [80] * sweeps

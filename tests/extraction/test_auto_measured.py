"""Real curves, against published parameters or a line through each one's straight part."""

import math

import pytest

from sbd_lab import Contact, FitOptions, extract, read_curves

pytestmark = pytest.mark.filterwarnings("error")

PLATINUM = Contact(area=math.pi * 0.02**2, richardson=146.0)


@pytest.mark.parametrize(
    ("kelvin", "ideality", "barrier"),
    [
        (160, 1.379, 1.073),
        (180, 1.242, 1.168),
        (200, 1.158, 1.240),
        (220, 1.095, 1.299),
        (240, 1.054, 1.341),
        (260, 1.031, 1.368),
        (280, 1.017, 1.388),
        (300, 1.005, 1.405),
        (320, 0.999, 1.417),
        (340, 0.997, 1.426),
        (400, 0.987, 1.450),
    ],
)
def test_the_platinum_diode(measured, kelvin, ideality, barrier):
    (curve,) = read_curves(measured / "pt-schottky" / f"{kelvin}K.csv")
    fit = extract(curve, PLATINUM)
    assert fit.ideality == pytest.approx(ideality, abs=0.03)
    assert fit.barrier_height == pytest.approx(barrier, abs=0.03)
    assert 0.9 * fit.top_resistance < fit.series_resistance < 1.05 * fit.top_resistance
    assert kelvin < 200 or fit.warnings == []


@pytest.mark.parametrize(
    ("name", "ideality", "saturation", "resistance"),
    [
        ("1N5819", 1.043, 4.15e-7, 0.21),
        ("BAT43", 1.010, 2.88e-7, 1.24),
        ("1N4148", 1.96, 4.76e-9, 2.14),
    ],
)
def test_commercial_diodes(measured, name, ideality, saturation, resistance):
    (curve,) = read_curves(measured / "commercial" / f"{name}.csv", temperature=298.15)
    fit = extract(curve)
    assert fit.ideality == pytest.approx(ideality, rel=0.05)
    assert fit.saturation_current == pytest.approx(saturation, rel=0.35, abs=0)
    assert fit.series_resistance == pytest.approx(resistance, rel=0.25)


@pytest.mark.parametrize("kelvin", [233, 300, 343, 398])
def test_an_ideal_junction_over_nine_decades(measured, kelvin):
    (curve,) = read_curves(measured / "iccap" / f"pmos-{kelvin}K.mdm")
    assert extract(curve).ideality == pytest.approx(1.0, abs=0.015)


def test_a_source_meters_offset_and_limit_are_found(measured):
    (curve,) = read_curves(measured / "formats" / "keithley-2450-buffer.csv", temperature=300.0)
    fit = extract(curve)
    assert fit.current_offset == pytest.approx(2.5e-7, rel=0.1, abs=0)
    assert not fit.used[-2:].any()


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("not-a-diode/all-at-compliance.csv", "compliance"),
        ("not-a-diode/back-to-back.csv", "back-to-back"),
        ("formats/easyexpert.csv", "finer steps"),
        ("formats/decimal-comma.txt", "no exponential part"),
    ],
)
def test_curves_that_cannot_be_fitted_are_declined(measured, name, cause):
    (curve,) = read_curves(measured / name, temperature=300.0)
    assert cause in extract(curve).reason


@pytest.mark.parametrize("celsius", [10, 40, 70])
def test_the_two_legs_of_a_sweep_agree_within_their_errors(measured, celsius):
    (path,) = (measured / "peltier").glob(f"IV_T{celsius}*")
    up, down = map(extract, read_curves(path))
    error = math.hypot(up.stderr["ideality"], down.stderr["ideality"])
    assert abs(up.ideality - down.ideality) < 2.0 * error


def test_a_shunt_and_an_offset_do_not_cancel_each_other_far_from_zero_bias(measured):
    for curve in read_curves(measured / "formats" / "wide-pairs-mA.dat"):
        # The meter reads a few µA before the diode turns on.
        assert abs(extract(curve).current_offset or 0.0) < 2e-5


def test_a_smooth_curve_is_not_declined_however_little_the_model_suits_it(measured):
    (curve,) = read_curves(measured / "pt-schottky" / "100K.csv")
    fit = extract(curve, options=FitOptions(window=(1.064, 1.95)))
    assert fit.ideality == pytest.approx(2.185, rel=0.1)


@pytest.mark.parametrize("kelvin", [240, 300, 400, 500])
def test_cheungs_method_finds_the_platinum_diodes_n_in_the_automatic_window(measured, kelvin):
    (curve,) = read_curves(measured / "pt-schottky" / f"{kelvin}K.csv")
    fit = extract(curve, method="cheung", options=FitOptions(window="auto"))
    assert fit.ideality == pytest.approx(extract(curve).ideality, rel=0.1)


def test_no_offset_is_invented_against_the_reading_at_zero_bias(measured):
    curve = read_curves(measured / "thin-film" / "iv" / "dark_143K.txt")[0]
    assert abs(extract(curve).current_offset or 0.0) < 1e-6

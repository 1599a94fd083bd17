"""A series resistance moves 1/C² without bending it, so only the loss can give it away."""

from dataclasses import replace

import numpy as np
import pytest

from sbd_lab import CapacitanceCurve, Contact, Curve, InputError, analyze, extract_doping
from sbd_lab.notes import code_of

AREA, BARRIER, KT = np.pi * 0.05**2, 0.8, 0.025852
VOLTS = np.linspace(0.0, -4.0, 41)
DOT = Contact(diameter="1mm", material="n-Si")


def admittance(ohms, hertz=1e6, doping=5e15, noise=5e-4, stray=0.0, volts=VOLTS):
    bending = BARRIER - KT * np.log(2.8e19 / doping) - KT - volts
    farads = AREA * np.sqrt(1.6021766e-19 * 11.7 * 8.8541878e-14 * doping / (2.0 * bending))
    omega = 2.0 * np.pi * hertz
    y = 1.0 / (ohms + 1.0 / (1j * omega * farads)) + 1j * omega * stray
    return y * (1.0 + noise * np.random.default_rng(2).normal(size=(volts.size, 2)) @ [1, 1j])


def as_read(y, hertz=1e6, volts=VOLTS):
    farads = y.imag / (2.0 * np.pi * hertz)
    return CapacitanceCurve(volts, farads, 300.0, frequency=hertz, conductance=y.real)


def without_frequency(curve):
    return replace(curve, frequency=None, dissipation=None)


def assert_honest(fit):
    assert abs(fit.barrier_height - BARRIER) < 2.0 * fit.uncertainty["barrier_height"]


@pytest.mark.parametrize(("ohms", "hertz"), [(100, 1e6), (150, 1e6), (300, 5e5), (1500, 1e5)])
@pytest.mark.parametrize("offset", [0.0, -1e-4])
def test_with_no_frequency_the_uncertainty_holds_the_shift(ohms, hertz, offset):
    curve = as_read(admittance(ohms, hertz) + offset * hertz / 1e6, hertz)
    fit = extract_doping(without_frequency(curve), DOT)
    assert fit.doping == pytest.approx(5e15, rel=0.01)
    assert fit.barrier_height > BARRIER + 0.015
    assert_honest(fit)
    assert "--frequency" in next(w for w in fit.warnings if code_of(w) == "cv-resistance-unknown")


def test_with_no_frequency_a_small_loss_costs_nothing():
    fit = extract_doping(without_frequency(as_read(admittance(3.0))), DOT)
    assert (fit.warnings, fit.uncertainty["barrier_height"] < 0.003) == ([], True)


@pytest.mark.parametrize(("ohms", "hertz"), [(150, 1e6), (4000, 1e5)])
def test_d_needs_no_frequency_though_the_resistances_value_does(ohms, hertz):
    curve = replace(as_read(admittance(ohms, hertz), hertz), frequency=None, conductance=None)
    fit = extract_doping(curve, DOT)
    assert fit.barrier_height == pytest.approx(BARRIER, abs=0.002)
    assert (fit.frequency, fit.series_resistance) == (None, 0.0)


def test_a_loss_that_is_low_but_positive_only_widens_the_uncertainty():
    assert_honest(extract_doping(as_read(admittance(150, noise=2e-4) - 2.5e-5), DOT))
    y = admittance(0.0, noise=2e-4)
    fit = extract_doping(as_read(y + 0.15 * y.imag**3 / y.imag.max() ** 2), DOT)
    assert "cv-loss-offset" not in map(code_of, fit.notes)
    assert_honest(fit)


@pytest.mark.parametrize(
    ("offset", "phase"), [(-1e-4, 0.0), (-5e-4, 0.0), (0.0, 0.1), (-5e-5, 0.05)]
)
def test_a_meter_whose_loss_reads_low_hides_no_resistance(offset, phase):
    fit = extract_doping(as_read(admittance(150, noise=2e-4) * np.exp(1j * phase) + offset), DOT)
    assert fit.series_resistance == pytest.approx(150, rel=0.04)
    assert fit.barrier_height == pytest.approx(BARRIER, abs=0.004)
    assert "cv-loss-offset" in map(code_of, fit.notes)


@pytest.mark.parametrize("ohms", [0.0, 50.0, 200.0])
def test_a_stray_a_noisy_negative_g_and_no_frequency_still_leave_a_barrier(ohms):
    volts = np.linspace(0.0, -10.0, 101)
    y = admittance(ohms, doping=6e14, stray=6e-13, volts=volts)
    y += 1e-6 * np.random.default_rng(3).normal(-3.0, 1.0, volts.size)
    fit = extract_doping(without_frequency(as_read(y, volts=volts)), DOT)
    assert fit.doping == pytest.approx(6e14, rel=0.07)
    assert_honest(fit)


def test_with_no_loss_a_note_says_what_a_resistance_would_do():
    curve = as_read(admittance(100.0))
    fit = extract_doping(CapacitanceCurve(VOLTS, curve.capacitance, 300.0), DOT)
    (note,) = (each for each in fit.notes if code_of(each) == "cv-no-loss")
    assert float(note.split()[-2]) == pytest.approx(1e3 * (fit.barrier_height - BARRIER), abs=2.0)


def test_a_material_given_by_keyword_overrules_the_contacts():
    curve = as_read(admittance(0.0))
    assert extract_doping(curve, DOT).material == "n-Si"
    assert extract_doping(curve, DOT, material="n-GaAs").material == "n-GaAs"
    assert Contact(DOT.area, DOT.richardson) == DOT


@pytest.mark.parametrize("wrong", [[Curve([0, 1], [0, 1], 300.0)], "300K.txt"])
def test_analyze_says_what_it_takes_in_place_of_curves(wrong):
    with pytest.raises(InputError, match=r"extract_many.*analyze_files"):
        analyze(wrong, DOT)


def test_the_plot_keeps_its_scale_where_the_capacitance_collapses():
    farads = as_read(admittance(0.0)).capacitance
    volts = np.concatenate([[0.6, 0.5, 0.4, 0.3], VOLTS])
    curve = CapacitanceCurve(volts, np.concatenate([[1e-14, 1e-13, 1e-12, 1e-11], farads]), 300.0)
    drawn = extract_doping(curve, DOT).plot(kind="mott_schottky")
    (axes,) = drawn.figure.axes
    assert axes.get_ylim() == pytest.approx((0.0, (1e9 * farads[-1]) ** -2), rel=0.1)
    assert "off scale" in axes.texts[0].get_text()

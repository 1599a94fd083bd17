"""What every fit reads off its curve with no model, and the windows that a user can ask for."""

import json

import numpy as np
import pytest

from sbd_lab import Contact, Curve, Fit, FitOptions, InputError, extract

KELVIN, KT = 300.0, 8.617333262e-5 * 300.0
CONTACT = Contact(area=0.01, richardson=112.0)
AMPS = np.geomspace(1e-10, 0.1, 181)
# n = 1.1, behind 80 Ω that fall with bias, and beside a shunt of 1 GΩ.
JUNCTION = 1.1 * KT * np.log1p(AMPS / 1e-13)
CURRENT = AMPS + 1e-9 * JUNCTION
BIAS = JUNCTION + 160.0 * CURRENT / (1.0 + np.sqrt(1.0 + CURRENT / 1e-3))
CURVE = Curve(BIAS, CURRENT, KELVIN)


@pytest.mark.parametrize("method", ["auto", "cheung", "semilog", "lambert-ls"])
def test_the_top_slope_and_the_straight_line_are_the_curves_own(method):
    fit = extract(CURVE, CONTACT, method)
    top = CURRENT.max() / 2.0 <= CURRENT
    assert fit.top_resistance == pytest.approx(np.polyfit(CURRENT[top], BIAS[top], 1)[0])
    low, high = fit.straight_line.window
    inside = (low <= BIAS) & (high >= BIAS)
    slope, intercept = np.polyfit(BIAS[inside], np.log(CURRENT[inside]), 1)
    assert CURRENT[inside][-1] > 1e4 * CURRENT[inside][0]
    assert fit.straight_line.ideality == pytest.approx(1.0 / (slope * KT))
    assert fit.straight_line.ideality == pytest.approx(1.1, rel=0.03)
    barrier = KT * (np.log(0.01 * 112.0 * KELVIN**2) - intercept)
    assert fit.straight_line.barrier_height == pytest.approx(barrier)
    assert Fit.from_record(json.loads(json.dumps(fit.to_record()))) == fit


def test_a_curve_with_no_straight_part_has_no_line():
    current = np.linspace(2e-3, 1e-2, 40)
    bias = KT * np.log1p(current / 1e-9) + 5.0 * current
    assert extract(Curve(bias, current, KELVIN)).to_record()["straight_line"] is None


@pytest.mark.parametrize("method", ["auto", "semilog"])
def test_a_window_in_amperes(method):
    fit = extract(CURVE, CONTACT, method, options=FitOptions(current_window=(3e-8, 1e-5)))
    assert fit.used.tolist() == ((CURRENT >= 3e-8) & (CURRENT <= 1e-5)).tolist()


@pytest.mark.parametrize("method", ["cheung", "semilog", "lambert-ls", "gromov", "werner"])
def test_the_automatic_window_is_where_the_premise_holds(method):
    fit = extract(CURVE, CONTACT, method, options=FitOptions(window="auto"))
    assert fit.ideality == pytest.approx(1.1, rel=0.02)


@pytest.mark.parametrize("method", ["norde", "bohlin", "mikhelashvili"])
def test_a_method_that_needs_the_knee_gets_it(method):
    fit = extract(CURVE, CONTACT, method, options=FitOptions(window="auto"))
    assert fit.ok, fit.reason
    assert fit.ideality == pytest.approx(1.1, rel=0.2)


def test_without_the_automatic_window_cheungs_method_is_far_off():
    assert extract(CURVE, CONTACT, "cheung").ideality > 1.5


def test_auto_needs_no_automatic_window():
    assert extract(CURVE, options=FitOptions(window="auto")) == extract(CURVE)


def test_an_rs_that_holds_only_for_its_window_is_warned_of():
    fit = extract(CURVE, CONTACT, options=FitOptions(current_window=(1e-8, 1e-3)))
    assert fit.series_resistance > 2.0 * fit.top_resistance
    assert "resistance_over_top" in [warning.code for warning in fit.warnings]


def test_a_window_is_in_one_unit():
    with pytest.raises(InputError, match="not both"):
        FitOptions(window=(0.1, 0.3), current_window=(1e-8, 1e-5))


@pytest.mark.parametrize("key", ["ideality", "temperature", "top_resistance"])
def test_a_record_with_text_for_a_number_is_refused(key):
    with pytest.raises(TypeError):
        Fit.from_record(extract(CURVE).to_record() | {key: "1.1"})

"""The doping and the barrier of diodes whose capacitance is worked out here, from the charge."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sbd_lab import CapacitanceCurve, CapacitanceFit, Contact, Curve, InputError, extract_doping
from sbd_lab.notes import code_of

AREA, DOPING, BARRIER = np.pi * 0.05**2, 1e16, 0.8
EPSILON, CHARGE, KT = 11.7 * 8.8541878e-14, 1.6021766e-19, 0.025852
VOLTS = np.linspace(0.0, -5.0, 51)
SILICON = {"area": AREA, "material": "n-Si"}


def depleted(volts=VOLTS, doping=lambda depth: DOPING + 0.0 * depth, barrier=BARRIER):
    """C = εS/W, where the charge down to W bends the bands by ∫q·N·x·dx/ε."""
    depth = np.linspace(0.0, 3e-4, 30_001)
    middle = 0.5 * (depth[1:] + depth[:-1])
    bending = np.cumsum(CHARGE * doping(middle) * middle * np.diff(depth) / EPSILON)
    wanted = barrier - KT * np.log(2.8e19 / DOPING) - KT - volts
    return EPSILON * AREA / np.interp(wanted, bending, depth[1:])


def reading(
    farads=None, volts=VOLTS, *, hertz=1e6, stray=0.0, ohms=0.0, leak=0.0, noise=0.0, **more
):
    farads, omega = depleted(volts) if farads is None else farads, 2.0 * np.pi * hertz
    y = 1.0 / (1.0 / (leak + 1j * omega * farads) + ohms) + 1j * omega * stray
    y *= 1.0 + noise * np.random.default_rng(1).normal(size=volts.size)
    return CapacitanceCurve(
        volts, y.imag / omega, 300.0, frequency=hertz, conductance=y.real, **more
    )


def codes(fit):
    return {code_of(sentence) for sentence in fit.warnings}


def assert_true(fit, volts=3e-4, share=1e-3):
    assert fit.doping == pytest.approx(DOPING, rel=share)
    assert fit.barrier_height == pytest.approx(BARRIER, abs=volts)


def test_these_diodes_match_a_poisson_solver():
    volts = np.array([0.0, -1.0, -5.0])
    np.testing.assert_allclose(depleted(volts), [299.95e-12, 180.63e-12, 95.876e-12], rtol=1e-4)
    curve = reading(volts=volts, stray=2e-12, ohms=50.0, leak=1e-6)
    np.testing.assert_allclose(curve.conductance, [177.11e-6, 65.188e-6, 19.126e-6], rtol=1e-3)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_uniform_diode_whichever_sign_reverse_bias_has(sign):
    volts = np.linspace(0.3, -2.0, 24)
    fit = extract_doping(CapacitanceCurve(sign * volts, depleted(volts), 300.0), **SILICON)
    assert_true(fit)
    assert fit.built_in_voltage == pytest.approx(fit.intercept + KT, abs=1e-5)
    assert (fit.polarity, fit.warnings) == (sign, [])
    assert fit.window == pytest.approx((-2.0, 0.0), abs=1e-9)
    np.testing.assert_allclose(fit.profile.doping, DOPING, rtol=1e-3)


@pytest.mark.parametrize("ohms", [20.0, 100.0, 700.0])
def test_the_resistance_is_found_from_the_loss_beside_a_leak(ohms):
    curve = reading(stray=2e-12, ohms=ohms, leak=5e-6)
    fit = extract_doping(curve, stray=2e-12, **SILICON)
    assert_true(fit)
    assert fit.series_resistance == pytest.approx(ohms, rel=0.01)


def test_a_resistance_left_in_raises_the_barrier_and_one_that_is_given_needs_no_loss():
    curve = reading(ohms=100.0)
    left_in = extract_doping(curve, series_resistance=0.0, **SILICON)
    assert left_in.barrier_height == pytest.approx(BARRIER + 0.041, abs=0.002)
    bare = CapacitanceCurve(VOLTS, curve.capacitance, 300.0, frequency=1e6)
    assert_true(extract_doping(bare, series_resistance=100.0, **SILICON))
    unknown = extract_doping(replace(bare, frequency=None), series_resistance=100.0, **SILICON)
    assert "--frequency" in unknown.reason


def test_a_dielectric_loss_is_no_resistance():
    curve = CapacitanceCurve(VOLTS, depleted(), 300.0, frequency=1e3, dissipation=VOLTS * 0 + 0.02)
    assert extract_doping(curve, **SILICON).series_resistance == 0.0


def test_the_stray_is_given_measured_at_the_nearest_frequency_or_fitted():
    curve = reading(stray=3e-12)
    opens = [
        CapacitanceCurve(VOLTS, 0 * VOLTS + c, frequency=f) for f, c in ((1e3, 9e-12), (9e5, 3e-12))
    ]
    for stray in (3e-12, opens, "fit"):
        fit = extract_doping(curve, stray=stray, **SILICON)
        assert_true(fit)
        assert fit.stray_capacitance == pytest.approx(3e-12, rel=0.01, abs=0.0)


def test_a_stray_that_is_left_in_shows_in_the_warnings_and_the_uncertainty():
    fit = extract_doping(reading(stray=3e-12, noise=2e-4), **SILICON)
    assert "cv-not-straight" in codes(fit)
    assert 0.01 < fit.barrier_height - BARRIER < 2.0 * fit.uncertainty["barrier_height"]


@pytest.mark.parametrize(
    ("factor", "code"), [(4.0, "cv-not-uniform"), (300.0, "cv-fully-depleted")]
)
def test_a_step_shows_at_its_depth_and_spares_the_barrier(factor, code):
    farads = depleted(doping=lambda depth: np.where(depth < 5e-5, DOPING, factor * DOPING))
    fit = extract_doping(reading(farads, noise=2e-4), **SILICON)
    assert_true(fit, volts=0.003, share=0.005)
    assert codes(fit) == {code}
    depth, doping = np.array(fit.profile.depth), np.array(fit.profile.doping)
    assert (np.diff(depth) > 0.0).all()
    assert depth[np.argmax(doping > 2.0 * DOPING)] == pytest.approx(5e-5, rel=0.03)


def test_a_graded_doping_gives_no_barrier():
    fit = extract_doping(reading(depleted(doping=lambda depth: DOPING * depth / 3e-5)), **SILICON)
    assert fit.doping > 0.0
    assert (fit.barrier_height, fit.built_in_voltage) == (None, None)
    assert "cv-no-barrier" in codes(fit)


@pytest.mark.parametrize(
    ("curve", "cause"),
    [
        (reading(depleted(barrier=1.13)), "p-n junction"),
        (reading(depleted(barrier=1.6)), "not between 0 and the band gap"),
        (reading(volts=VOLTS - 3.0), "too far from 0 V"),
    ],
)
def test_an_intercept_that_is_no_barrier(curve, cause):
    fit = extract_doping(curve, **SILICON)
    assert fit.doping == pytest.approx(DOPING, rel=1e-3)
    assert fit.barrier_height is None
    assert cause in fit.warnings[-1]


@pytest.mark.parametrize(
    ("curve", "cause"),
    [
        (reading(hertz=1e3, leak=1e-5), "too lossy"),
        (reading(0.0 * VOLTS + 5e-12, noise=1e-3), "changes by only"),
        (reading(-depleted()), "negative"),
        (reading(volts=VOLTS[:3]), "fewer than 4"),
        (reading(1e6 * depleted(), hertz=1.0), "no semiconductor has"),
    ],
)
def test_a_curve_with_no_doping_gives_the_cause(curve, cause):
    fit = extract_doping(curve, **SILICON)
    assert (fit.status, fit.doping, fit.barrier_height) == ("declined", None, None)
    assert cause in fit.reason


def test_spikes_and_a_leak_at_high_bias_are_left_out():
    farads = depleted() * np.where(np.arange(51) == 12, 1.05, 1.0)
    fit = extract_doping(reading(farads, hertz=1e5, leak=1e-9 * np.exp(-2.5 * VOLTS)), **SILICON)
    assert_true(fit, volts=1e-3)
    assert not fit.junction.used[12]
    assert "cv-lossy" in codes(fit)


def test_hysteresis_widens_the_uncertainty():
    volts = np.concatenate([VOLTS, VOLTS[::-1]])
    farads = np.concatenate([depleted(), depleted(VOLTS[::-1], barrier=0.84)])
    fit = extract_doping(reading(farads, volts), **SILICON)
    assert "cv-hysteresis" in codes(fit)
    assert fit.uncertainty["barrier_height"] > 0.019


def test_frequencies_are_compared_only_within_one_diode():
    slow = depleted(doping=lambda depth: 1.1 * DOPING + 0.0 * depth)
    curves = [reading(source="a [1 MHz]"), reading(slow, hertz=1e3, source="a [1 kHz]")]
    curves += [reading(slow, hertz=1e4, source="b [10 kHz]"), reading(slow, source="b [1 MHz]")]
    fits = extract_doping(curves, **SILICON)
    assert ["cv-dispersion" in codes(fit) for fit in fits] == [True, True, False, False]
    assert fits[0].uncertainty["doping"] > 0.09 * DOPING


def test_freeze_out_is_warned_of_and_corrected_on_request():
    # For nitrogen in 4H-SiC at 77 K, a Poisson solver puts the shift at 25 meV.
    curve = replace(reading(), temperature=77.0)
    usual, corrected = (
        extract_doping(curve, area=AREA * 1.098, material="n-4H-SiC", dopant_depth=depth)
        for depth in (None, 0.061)
    )
    assert corrected.barrier_height - usual.barrier_height == pytest.approx(0.025, abs=0.001)
    assert ("cv-freeze-out" in codes(usual), corrected.warnings) == (True, [])


def test_each_result_needs_only_its_own_constants():
    curve = replace(reading(), temperature=None)
    bare, doped = extract_doping(curve), extract_doping(curve, Contact(AREA), permittivity=11.7)
    assert (bare.doping, bare.intercept) == (None, pytest.approx(0.569, abs=1e-3))
    assert "--area or --diameter, and --material" in " ".join(bare.notes)
    assert (doped.doping, doped.barrier_height) == (pytest.approx(DOPING, rel=1e-3), None)
    per_area = CapacitanceCurve(VOLTS, depleted() / AREA, 300.0, is_density=True)
    assert_true(extract_doping(per_area, material="n-Si"))
    assert_true(extract_doping(per_area, **SILICON))


def test_a_window_may_have_the_datas_own_signs():
    curve = CapacitanceCurve(-VOLTS, depleted(), 300.0)
    for window in ((1.0, 3.0), (-3.0, -1.0)):
        assert extract_doping(curve, window=window).window == pytest.approx((-3.0, -1.0))
    assert "from 7 to 9 V" in extract_doping(curve, window=(7.0, 9.0)).reason


@pytest.mark.parametrize(
    "bad",
    [{"area": -1}, {"material": "Si?"}, {"permittivity": 1e-12}, {"stray": 2}, {"window": (1, 1)}],
)
def test_bad_arguments(bad):
    with pytest.raises(InputError):
        extract_doping(reading(), **bad)


def test_an_iv_curve_is_refused():
    with pytest.raises(InputError, match="read_capacitance"):
        extract_doping(Curve([0, 1], [0, 1]))


_NUMBERS = st.sampled_from([0.0, 1.0, -1.0, np.nan, 9.9e37]) | st.floats(-10.0, 10.0)


@settings(max_examples=60)
@given(
    st.lists(st.tuples(_NUMBERS, _NUMBERS, _NUMBERS), max_size=14),
    st.booleans(),
    st.sampled_from([None, "fit"]),
    st.sampled_from([None, (-9.0, 9.0)]),
)
def test_any_numbers_give_a_possible_result_that_survives_json(points, with_diode, stray, window):
    diode = np.transpose([VOLTS, 1e10 * depleted(), 0.0 * VOLTS])[:: 5 if with_diode else 100]
    volts, farads, siemens = np.vstack([np.reshape(points, (-1, 3)), diode]).T
    curve = CapacitanceCurve(
        volts, 1e-10 * farads, 300.0, frequency=1e6, conductance=1e-5 * siemens
    )
    fit = extract_doping(curve, stray=stray, window=window, **SILICON)
    assert fit.barrier_height is None or 0.0 < fit.barrier_height < 1.125
    record = json.loads(json.dumps(fit.to_record(), allow_nan=False))
    again = CapacitanceFit.from_record(record)
    assert (again.to_record(), codes(again)) == (record, codes(fit))

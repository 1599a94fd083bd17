import json
import math
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace
from multiprocessing import get_context

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from sbd_lab import Contact, Curve, Fit, FitOptions, InputError, extract, extract_many
from sbd_lab.diode import DEVICES, Noise, synthetic_curve
from sbd_lab.diode.fit import PARAMETERS
from sbd_lab.extraction import METHODS
from sbd_lab.extraction.problem import Estimate

pytestmark = pytest.mark.filterwarnings("error")

DEVICE = DEVICES["reference"]
CONTACT, DIODE = DEVICE.contact, DEVICE.at(250.0)
CURVE = synthetic_curve(DIODE)
TRUTH = Estimate(
    log_saturation=math.log(DIODE.saturation_current),
    ideality=DIODE.ideality,
    series_resistance=DIODE.series_resistance,
    stderr={"log_saturation": 0.1},
)


def answered(monkeypatch, **changes):
    """The fit that comes of a method giving the true answer with these changes."""
    monkeypatch.setitem(METHODS, "fixed", lambda _: replace(TRUTH, **changes))
    return extract(CURVE, CONTACT, "fixed")


def test_an_estimate_becomes_a_full_record(monkeypatch):
    fit = answered(monkeypatch)
    assert fit.barrier_height == pytest.approx(DEVICE.barrier_height(250.0))
    assert tuple(fit.stderr) == PARAMETERS
    assert fit.stderr["barrier_height"] == pytest.approx(0.1 * 0.0215433, rel=1e-5)
    assert fit.stderr["ideality"] is None
    assert fit.window == (CURVE.voltage[0], CURVE.voltage[-1])
    assert fit.points_read == fit.points_used == len(CURVE)
    assert fit.mean_deviation < 1e-12
    assert fit.warnings == []


@pytest.mark.parametrize(
    "changes",
    [
        {"ideality": -1.0},
        {"ideality": math.nan},
        {"log_saturation": 900.0},
        {"series_resistance": math.inf},
    ],
)
def test_a_meaningless_estimate_is_declined(monkeypatch, changes):
    fit = answered(monkeypatch, **changes)
    assert fit.status == "declined"
    assert fit.ideality is None


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"series_resistance": -2.0}, "negative (-2 Ω)"),
        ({"ideality": 0.8}, "below 1"),
        ({"ideality": 2.5}, "far from thermionic"),
        ({"log_saturation": TRUTH.log_saturation + 1.0}, "misses"),
        ({"log_saturation": 12.0}, "under 3 kT"),
        ({"used": CURVE.current < 5e-8}, "under two decades"),
    ],
)
def test_a_doubtful_estimate_is_warned_about(monkeypatch, changes, words):
    fit = answered(monkeypatch, **changes)
    assert words in " ".join(fit.warnings)
    assert fit.series_resistance is None or fit.series_resistance >= 0.0


def test_used_marks_the_points_of_the_curve_as_it_was_given():
    order = np.random.default_rng(0).permutation(len(CURVE))
    voltage, current = CURVE.voltage[order], CURVE.current[order]
    current[3] = 9.9e37
    curve = Curve(voltage, current, 250.0, notes=("Read in mA.",))
    fit = extract(curve, options=FitOptions(window=(0.3, 0.6)))
    assert fit.used.tolist() == ((voltage > 0.295) & (voltage < 0.605) & curve.usable).tolist()
    assert fit.notes[0] == "Read in mA."


def test_without_an_area_there_is_no_barrier_and_the_rest_is_fitted():
    fit = extract(CURVE, Contact(richardson=112.0))
    assert fit.barrier_height is None
    assert fit.stderr["barrier_height"] is None
    assert fit.ideality == pytest.approx(DIODE.ideality)
    assert "area" in fit.warnings[0]


@pytest.mark.parametrize("area", [CONTACT.area, None])
def test_a_current_density_gives_the_barrier_with_or_without_the_area(area):
    curve = Curve(CURVE.voltage, CURVE.current / CONTACT.area, 250.0, is_density=True)
    fit = extract(curve, Contact(area, 112.0))
    assert fit.barrier_height == pytest.approx(DEVICE.barrier_height(250.0))
    assert fit.series_resistance == pytest.approx(
        DIODE.series_resistance * (1.0 if area else CONTACT.area)
    )
    assert "cm²" in fit.notes[0]


def test_a_bad_request_is_an_input_error():
    with pytest.raises(InputError, match="Did you mean 'auto'"):
        extract(CURVE, method="atuo")
    with pytest.raises(InputError, match="Unknown method"):
        extract_many([CURVE], method=["auto", "best"])
    with pytest.raises(InputError, match="no temperature"):
        extract(Curve(CURVE.voltage, CURVE.current))
    with pytest.raises(InputError, match="seed"):
        extract(CURVE, seed=-1)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("window", (0.5, 0.2)),
        ("window", (-0.5, -0.2)),
        ("window", 0.5),
        ("polarity", 0),
        ("floor", -1e-9),
        ("compliance", math.nan),
        ("shunt", "no"),
        ("reject_outliers", None),
        ("gammas", (2.0, 2.0)),
        ("cost", "squared"),
        ("bounds", {"ideality": (2.0, 1.0)}),
        ("runs", 0),
    ],
)
def test_an_impossible_option_is_refused_by_name(name, value):
    with pytest.raises(InputError, match=f"'{name}' must be"):
        FitOptions(**{name: value})


@pytest.mark.parametrize(
    "make_pool", [ThreadPoolExecutor, lambda size: ProcessPoolExecutor(size, get_context("spawn"))]
)
def test_a_batch_keeps_its_order_and_survives_bad_curves(make_pool):
    curves = [CURVE, Curve([], [], 300.0), Curve([0.1], [1.0]), synthetic_curve(DEVICE.at(300.0))]
    with make_pool(1) as pool:
        fits = extract_many(iter(curves), CONTACT, executor=pool)
    assert [fit.ok for fit in fits] == [True, False, False, True]
    assert "no temperature" in fits[2].reason
    assert [fits[0], fits[3]] == [extract(curves[0], CONTACT), extract(curves[3], CONTACT)]


def test_a_method_that_breaks_does_not_stop_a_batch(monkeypatch):
    monkeypatch.setitem(METHODS, "broken", lambda _: 1 / 0)
    fits = extract_many([CURVE, CURVE], CONTACT, ["broken", "auto"])
    assert [(fit.method, fit.ok) for fit in fits] == [("broken", False), ("auto", True)] * 2
    assert "ZeroDivisionError" in fits[0].reason


def assert_result_or_reason(curve, options):
    fit = extract(curve, CONTACT, options=options)
    json.dumps(fit.to_record(), allow_nan=False)
    if fit.ok:
        assert 0.0 < fit.ideality < math.inf
        assert 0.0 <= fit.series_resistance < math.inf
        assert math.isfinite(fit.barrier_height)
        assert fit.points_used == fit.used.sum() >= 4
    else:
        assert fit.reason.endswith(".")
        assert fit.ideality is None


OPTIONS = st.sampled_from(
    [
        FitOptions(),
        FitOptions(shunt=True, offset=True),
        FitOptions(floor=1e-9, compliance=1e-3, reject_outliers=False),
        FitOptions(polarity=-1, window=(0.1, 0.6)),
    ]
)


@settings(max_examples=200)
@given(arrays(float, st.tuples(st.just(2), st.integers(0, 30))), st.floats(1e-3, 1e5), OPTIONS)
def test_any_arrays_give_a_result_or_a_reason(columns, temperature, options):
    assert_result_or_reason(Curve(*columns, temperature), options)


@settings(max_examples=100)
@given(
    st.slices(len(CURVE)),
    st.sampled_from([0.0, 0.01, 0.5]),
    st.lists(st.tuples(st.integers(0, 1), st.integers(0, len(CURVE) - 1), st.floats()), max_size=6),
    OPTIONS,
)
def test_any_damaged_diode_curve_gives_a_result_or_a_reason(part, noise, damage, options):
    curve = synthetic_curve(DIODE, Noise(0.01 * noise, noise))
    columns = np.array([curve.voltage, curve.current])
    for column, place, value in damage:
        columns[column, place] = value
    assert_result_or_reason(Curve(*columns[:, part], 250.0), options)


@pytest.mark.parametrize("bias_sign", [1, -1])
@pytest.mark.parametrize("current_sign", [1, -1])
def test_a_stored_fits_current_has_the_sign_of_the_readings(bias_sign, current_sign):
    volts = np.linspace(0.1, 0.4, 30)
    curve = Curve(bias_sign * volts, current_sign * 1e-9 * np.expm1(35 * volts), 300.0)
    fit = Fit.from_record(extract(curve).to_record())
    assert fit.current(curve.voltage) == pytest.approx(curve.current, rel=1e-4, abs=0)

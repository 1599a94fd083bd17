"""The whole-series fit and its verdict, on series made by other numerics than its own."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from synthetic_series import RANGES, draw_series

from sbd_lab import Contact, Curve, InputError, extract_many
from sbd_lab.diode import DEVICES, Noise, synthetic_curve
from sbd_lab.thermal import analysis as analysis_module
from sbd_lab.thermal import analyze

KELVINS = RANGES["170-330 K"][::2]


@cache
def fitted(family):
    series = draw_series(family, KELVINS, seed=0)
    return series, extract_many(series.curves, series.contact)


def analysed(family, **options):
    series, fits = fitted(family)
    return analyze(fits, series.contact, curves=series.curves, **options)


def of_curves(curves, contact, **options):
    return analyze(extract_many(curves, contact), contact, curves=curves, **options)


def device_curves(name, kelvins):
    noise = Noise(current=0.003)
    sweep = {"step": 0.02, "currents": (1e-9, 2e-3)}
    return [synthetic_curve(DEVICES[name].at(t), noise, **sweep, seed=t) for t in kelvins]


@pytest.mark.parametrize(
    ("family", "picture", "words"),
    [
        ("ideal", "ideal", "one even barrier. "),
        ("leak", "ideal", "one even barrier, beside a leak"),
        ("t0", "t0", "T0 effect"),
        ("one patch", "uneven", "beside a second path"),
        ("gaussian", "uneven", "uneven barrier"),
        ("tunnelling", "tunnelling", "tunnelling"),
    ],
)
def test_the_mechanism_is_named_and_its_values_come_back(family, picture, words):
    analysis, truth = analysed(family), fitted(family)[0].truth
    assert analysis.model.terms == truth.terms
    assert (analysis.verdict.picture, analysis.model.quality) == (picture, "good")
    assert words in analysis.verdict.headline
    for name, value in truth.values.items():
        estimate = analysis.model.parameters[name]
        assert estimate.value == pytest.approx(value, rel=0.06)
        assert estimate.value == pytest.approx(value, rel=0.015, abs=3 * estimate.uncertainty)


@pytest.mark.parametrize("name", ["patchy", "tunnelling", "two-path"])
def test_each_modelled_diode_shows_its_mechanism_within_the_default_recipe(name):
    device, bias, curves = DEVICES[name], np.arange(0.02, 1.0, 0.02), []
    for kelvin in (170.0, 220.0, 270.0, 330.0):
        amps = device.current(bias, kelvin)
        kept = (amps > 1e-10) & (amps < 2e-3)
        curves.append(Curve(bias[kept], amps[kept], kelvin))
    assert of_curves(curves, device.contact).model.terms == device.model.terms


def test_rivals_are_listed_and_widen_the_uncertainty():
    model = of_curves(device_curves("reference", range(170, 331, 40)), Contact()).model
    assert model.terms == ("thermionic", "t0", "gap-drift")
    assert ("thermionic", "thermometer", "t0") in model.rivals
    barrier = model.parameters["barrier_height"]
    assert barrier.uncertainty >= barrier.rival_spread > 5 * barrier.stderr


def test_terms_and_values_can_be_fixed():
    lines = []
    fixed = {"area_ratio": 1.0, "rho2": 0.01}
    analysis = analysed("gaussian", terms=["leak", "gaussian"], fixed=fixed, progress=lines.append)
    model = analysis.model
    assert (model.terms, model.rivals) == (("gaussian", "leak"), ())
    assert model.parameters["prefactor"].value == pytest.approx(analysis.contact.prefactor)
    assert (model.parameters["rho2"].value, model.parameters["rho2"].flag) == (0.01, "fixed")
    assert analysis.verdict.headline.startswith("The terms given")
    assert lines[0] == "Fitting one model to 5 curves"
    assert "tried" in lines[-1]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"terms": "gaussian"}, "list of names"),
        ({"terms": ["gauss"]}, "Unknown term"),
        ({"terms": ["thermionic"], "fixed": {"sigma": 0.1}}, "Unknown parameter"),
        ({"fixed": {"sigma": 80}}, "from 0.005 to 0.3 eV"),
        ({"fixed": {"area_ratio": 1, "prefactor": 1}}, "one quantity"),
        ({"fixed": {"area_ratio": 1}}, "needs the area"),
    ],
)
def test_impossible_choices_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        analyze([], Contact(), **options)


def test_what_only_describes_is_flagged():
    series, fits = fitted("ideal")
    small = replace(series.contact, area=series.contact.area / 10)
    terms = ["thermionic", "curvature"]
    model = analyze(fits, small, curves=series.curves, terms=terms).model
    assert model.parameters["area_ratio"].flag == "unphysical"
    assert [flag for flag in model.flags if "curvature is only empirical" in flag]
    on_bound = analysed("ideal", terms=["tunnelling"]).model
    assert on_bound.parameters["e00"].flag in ("on a bound", "undetermined")
    assert "on a bound" in " ".join(analysed("t0", terms=["image-force"]).model.flags)


def test_curves_of_different_diodes_fit_nothing():
    names = ("even", "garoudja", "gaussian", "karaboga", "wang-ye")
    curves = [
        device_curves(name, [t])[0] for name, t in zip(names, range(200, 301, 25), strict=True)
    ]
    analysis = of_curves(curves, DEVICES["even"].contact)
    assert (analysis.model.quality, analysis.verdict.picture) == ("poor", "undecided")
    assert "No model in the catalog fits" in analysis.verdict.headline


def test_the_classical_t0_effect_is_told_from_a_thermometer_by_its_ideality():
    even = DEVICES["even"]
    device = replace(
        even, ideality=lambda t: 1 + 30 / t, barrier_height=lambda t: 0.8 * t / (t + 30)
    )
    curves = [synthetic_curve(device.at(t), step=0.02) for t in KELVINS]
    verdict = of_curves(curves, even.contact).verdict
    assert verdict.picture == "t0"
    assert re.search(r"T0 is (29\.[5-9]|30\.[0-5]) ± 0\.\d K", verdict.headline)
    assert "thermometer" not in verdict.headline
    assert any("warmer than its thermometer" in each for each in verdict.undecided)


@pytest.mark.parametrize("with_curves", [True, False])
def test_a_short_range_decides_nothing(with_curves):
    curves, contact = device_curves("reference", (280, 290, 300)), DEVICES["reference"].contact
    analysis = analyze(extract_many(curves), contact, curves=curves if with_curves else ())
    assert analysis.verdict.picture == "undecided"
    assert "too short" in analysis.verdict.headline
    assert "too short" in analysis.notes["t0"]


def test_without_a_model_the_rest_stands(monkeypatch):
    series, fits = fitted("gaussian")
    assert "not given the curves" in analyze(fits, series.contact).notes["model"]
    assert "3 or more" in analyze(fits[:2], series.contact, curves=series.curves).notes["model"]

    def fail(*_):
        raise np.linalg.LinAlgError("Singular matrix")

    monkeypatch.setattr(analysis_module, "fit_series", fail)
    record = analysed("gaussian").to_record()
    assert (record["model"], record["verdict"]["picture"]) == (None, "uneven")
    assert "Singular matrix" in record["notes"]["model"]

"""What the verdict sets aside, what it tests, and what it then dares to say."""

import json
import math
import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from synthetic_series import FAMILIES, RANGES, draw_series
from uncatalogued_series import FROZEN_TEMPERATURES, ODD_FAMILIES, draw_odd_series

from sbd_lab import Contact, Curve, Dataset, Fit, extract, extract_many, load_run, read_curves
from sbd_lab.app.analysing.datasets import run_dataset
from sbd_lab.app.measuring import Recipe, simulated_bench
from sbd_lab.diode import DEVICES, Noise, synthetic_curve
from sbd_lab.diode.contact import disc_area
from sbd_lab.notes import code_of
from sbd_lab.procedures import TemperatureSweep
from sbd_lab.simulators import SimulatedBench
from sbd_lab.thermal import analyze

KELVINS = RANGES["170-330 K"][::2]
EVEN = DEVICES["even"]


def without_fits(curves, contact, **options):
    """The analysis of curves whose own fits were all declined, which the model does not need."""
    declined = {"method": "auto", "status": "declined", "reason": "Not tried."}
    fits = [Fit(source=c.source, temperature=c.temperature, **declined) for c in curves]
    return analyze(fits, contact, curves=curves, **options)


def with_fits(curves, contact, **options):
    return analyze(extract_many(curves, contact), contact, curves=curves, **options)


def even_curves(kelvins):
    sweep = {"step": 0.02, "currents": (1e-9, 2e-3)}
    return [synthetic_curve(EVEN.at(t), Noise(current=0.003), **sweep, seed=t) for t in kelvins]


def test_a_plain_diode_is_firm_even_if_no_curve_has_a_fit_of_its_own():
    analysis = without_fits(even_curves(range(170, 331, 40)), EVEN.contact)
    verdict = analysis.verdict
    assert (verdict.picture, verdict.confidence, verdict.sigma) == ("ideal", "firm", None)
    assert verdict.barrier_height.value == pytest.approx(0.75, abs=2e-3)
    assert (len(analysis.model.sweeps), analysis.model.set_aside) == (5, ())
    assert set(analysis.to_record()["verdict"]["barrier_height"]) == {"value", "uncertainty"}


def test_three_temperatures_cannot_be_tested_in_parts():
    verdict = without_fits(even_curves((170, 250, 330)), EVEN.contact).verdict
    assert (verdict.picture, verdict.confidence) == ("ideal", "tentative")


def test_without_a_contact_no_barrier_is_quoted():
    verdict = without_fits(draw_series("gaussian", KELVINS, 0).curves, Contact()).verdict
    assert (verdict.picture, verdict.barrier_height) == ("uneven", None)
    assert " eV" not in " ".join((verdict.headline, *verdict.evidence))


def test_frozen_curves_are_set_aside_from_the_model_and_the_plots():
    truth, curves, contact = draw_odd_series("frozen even", KELVINS, 0)
    analysis = with_fits(curves, contact)
    assert [each.temperature for each in analysis.model.set_aside] == list(FROZEN_TEMPERATURES)
    assert {code_of(each.reason) for each in analysis.model.set_aside} == {"frozen-out"}
    assert analysis.richardson.temperature_range == (170, 330)
    assert [code_of(each) for each in analysis.warnings] == ["set-aside"]
    assert analysis.verdict.barrier_height.allows(truth.values["barrier_height"])


def test_a_resistance_that_the_model_can_follow_is_kept():
    amps, curves = np.geomspace(1e-9, 0.02, 60), []
    for kelvin in (80, 120, 160, 220, 280, 340):
        diode, ohms = EVEN.at(kelvin), 5.0 + 0.02 * math.exp(0.06 / (8.617e-5 * kelvin))
        junction = diode.slope_voltage * np.log1p(amps / diode.saturation_current)
        curves.append(Curve(junction + amps * ohms, amps, kelvin))
    model = without_fits(curves, EVEN.contact).model
    assert (model.set_aside, model.terms) == ((), ("thermionic", "freeze-out"))


def test_a_curve_with_the_wrong_temperature_and_a_short_are_set_aside():
    curves = even_curves(range(170, 331, 20))
    curves[4] = Curve(curves[4].voltage, curves[4].current, 256.0)
    curves[6] = Curve(curves[6].voltage, curves[6].voltage / 50.0, 290.0)
    model = without_fits(curves, EVEN.contact).model
    reasons = {each.temperature: code_of(each.reason) for each in model.set_aside}
    assert (model.terms, reasons) == (("thermionic",), {256.0: "stray-curve", 290.0: "no-diode"})


def test_more_area_than_the_contact_has_is_never_favoured():
    small = replace(EVEN.contact, area=EVEN.contact.area / 233)
    verdict = without_fits(even_curves(range(90, 411, 80)), small).verdict
    assert (verdict.picture, verdict.confidence) == ("undecided", "none")
    assert re.search(r"only if 2[23]\d times the stated S·A\*", verdict.headline)


def test_the_thermometer_is_blamed_only_where_nothing_else_will_do():
    narrow = draw_series("thermometer", KELVINS, 0)
    verdict = without_fits(narrow.curves, narrow.contact).verdict
    assert verdict.picture == "undecided"
    assert verdict.headline.startswith("The data cannot tell an uneven barrier from")

    wide = draw_series("thermometer", RANGES["80-400 K"], 3)
    analysis = with_fits(wide.curves, wide.contact)
    assert analysis.verdict.picture == "ideal"
    assert "the thermometer is suspect" in analysis.verdict.headline
    assert code_of(analysis.notes["gaussian"]) in ("only-apparent", "does-not-hold")


def test_a_picture_that_changes_with_the_range_is_not_the_verdict():
    device = replace(EVEN, ideality=lambda kelvin: 1.0 + 0.002 * max(290.0 - kelvin, 0.0))
    curves = [synthetic_curve(device.at(t), step=0.02) for t in range(230, 411, 20)]
    assert without_fits(curves, EVEN.contact).verdict.confidence != "firm"


def distributed_curves(kelvins, *distributions, drop=lambda amps: 15.0 * amps):
    """Werner and Güttler's current over Gaussians, each given as its share, mean and σ."""
    draws, curves = np.random.default_rng(0), []
    for kelvin in kelvins:
        kt, amps = 8.617333e-5 * kelvin, np.geomspace(1e-10, 0.02, 50)
        passed = sum(f * math.exp(-mean / kt + 0.5 * (s / kt) ** 2) for f, mean, s in distributions)
        volts = kt * np.log1p(amps / (EVEN.contact.prefactor * kelvin**2 * passed)) + drop(amps)
        curves.append(Curve(volts, amps * draws.normal(1.0, 0.003, amps.size), kelvin))
    return curves


def test_two_gaussians_give_numbers_that_agree_across_ranges():
    curves = distributed_curves(range(100, 381, 20), (1.0, 0.95, 0.09), (0.01, 0.72, 0.05))
    verdicts = [
        without_fits(curves, EVEN.contact, temperature_range=span).verdict
        for span in ((100, 380), (160, 320), (240, 380))
    ]
    for name in ("barrier_height", "sigma"):
        for a, b in combinations((getattr(each, name) for each in verdicts), 2):
            assert abs(a.value - b.value) < 2.0 * math.hypot(a.uncertainty, b.uncertainty)
    assert all(each.barrier_height.allows(0.95) and each.sigma.allows(0.09) for each in verdicts)


def test_a_longer_extrapolation_has_a_larger_uncertainty():
    cold, warm = (
        without_fits(distributed_curves(kelvins, (1.0, 0.9, 0.07)), EVEN.contact).verdict
        for kelvins in (range(100, 201, 25), range(150, 401, 50))
    )
    assert (cold.confidence, warm.confidence) == ("firm", "firm")
    assert (cold.sigma.value, warm.sigma.value) == pytest.approx((0.07, 0.07), abs=1e-3)
    assert cold.sigma.uncertainty > 1.5 * warm.sigma.uncertainty
    assert cold.barrier_height.uncertainty > 3.0 * warm.barrier_height.uncertainty
    assert warm.barrier_height.uncertainty < 0.02


def test_the_lowest_barriers_do_not_give_the_mean_of_the_contact():
    curves = distributed_curves(range(100, 241, 35), (1.0, 1.1, 0.03), (0.005, 0.75, 0.05))
    verdict = without_fits(curves, EVEN.contact).verdict
    assert (verdict.picture, verdict.barrier_height) == ("uneven", None)


def test_an_area_is_quoted_only_if_it_is_determined():
    large = replace(EVEN.contact, area=1e3 * EVEN.contact.area)
    verdict = without_fits(even_curves(range(90, 411, 80)), large).verdict
    assert re.search(r"on 0\.(1|09\d?) % of the contact", verdict.headline)

    # Across a short range, a barrier that drifts on a small area passes for a Gaussian.
    curves = distributed_curves(range(200, 381, 30), (1.0, 0.9, 0.02), (3e-4, 0.62, 0.02))
    analysis = without_fits(curves, EVEN.contact)
    assert analysis.model.parameters["area_ratio"].flag == "undetermined"
    assert "a small part of the contact" in analysis.verdict.headline
    assert "%" not in analysis.verdict.headline


def test_leak_free_diodes_behind_a_switch_do_not_leak(tmp_path):
    diodes = {"101": "even", "102": "even"}
    simulation = SimulatedBench("keithley-2450", switch="keysight-34970a", diodes=diodes)
    recipe = {
        "sample": {"area": 0.0314, "richardson": 112},
        "samples": [{"name": "dot", "channel": "101"}],
        "temperature": {"points": [280, 215, 150], "ramp_rate": 5},
        "bias": {"reverse": "-5 V", "points_per_decade": 6},
    }
    TemperatureSweep(simulated_bench(simulation), Recipe.parse(recipe), tmp_path / "run").run()
    dataset = run_dataset(load_run(tmp_path / "run").samples[0])
    assert dataset.analysis.model.terms == ("thermionic",)
    assert [each.is_limit for each in dataset.leakages] == [True, True, False]


def test_the_platinum_diode_tells_one_story(measured):
    contact = Contact(disc_area(0.04), 146.0)
    curves = [read_curves(file)[0] for file in (measured / "pt-schottky-all").iterdir()]
    analyses = [
        without_fits(curves, contact, material="n-4H-SiC", temperature_range=span)
        for span in ((17, 500), (80, 300))
    ]
    assert {each.verdict.picture for each in analyses} == {"uneven"}
    frozen = [each.temperature for each in analyses[0].model.set_aside]
    assert 35 in frozen
    assert max(frozen) <= 60
    for name in ("barrier_height", "sigma"):
        quoted = [getattr(each.verdict, name) for each in analyses]
        for a, b in combinations(filter(None, quoted), 2):
            assert abs(a.value - b.value) < 2.0 * math.hypot(a.uncertainty, b.uncertainty)
    assert all(each.verdict.barrier_height.uncertainty < 0.15 for each in analyses)


# Shrinking a failure would take minutes.
@settings(max_examples=10, deadline=None, derandomize=True, database=None, phases=[Phase.generate])
@given(
    family=st.sampled_from(FAMILIES + ODD_FAMILIES),
    seed=st.integers(0, 999),
    coldest=st.integers(40, 280),
    step=st.integers(4, 70),
    count=st.integers(3, 5),
    area=st.sampled_from([None, 0.01, 1.0, 1.0, 100.0]),
)
def test_no_verdict_says_what_cannot_be(family, seed, coldest, step, count, area):
    draw = draw_series if family in FAMILIES else draw_odd_series
    _, curves, contact = draw(family, coldest + step * np.arange(float(count)), seed)
    contact = replace(contact, area=area and area * contact.area)
    analysis = analyze([extract(c, contact, "semilog") for c in curves], contact, curves=curves)
    verdict = analysis.verdict
    assert code_of(analysis.notes.get("model", "")) != "failed"
    assert (verdict.confidence == "none") == (verdict.picture == "undecided")
    for quoted in filter(None, (verdict.barrier_height, verdict.sigma)):
        assert verdict.picture != "undecided"
        assert 0.0 < quoted.uncertainty < min(0.15, 0.5 * quoted.value)
    text = " ".join((verdict.headline, *verdict.evidence, *verdict.undecided))
    assert all(float(error) < float(v) for v, error in re.findall(r"(\S+) ± ([\d.]*\d)", text))
    assert all(10.0 < float(t) < 700.0 for t in re.findall(r"(?:at|to|from) (\S+) K", text))
    area_ratio = analysis.model and analysis.model.parameters.get("area_ratio")
    if area_ratio and area_ratio.flag == "undetermined":
        assert not re.search(r"(%|times) (of )?the (contact|stated)", text)
    assert not re.search(r"\b(nan|inf)\b", text)
    json.dumps(Dataset("any", analysis, curves).to_record(), allow_nan=False)

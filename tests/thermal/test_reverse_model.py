"""What leaks in reverse bias, and when the data may say why."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import synthetic_reverse as synthetic
from typer.testing import CliRunner

from sbd_lab import Contact, Curve, InputError, analyze, extract, read_curves
from sbd_lab.app.cli import app
from sbd_lab.diode import DEVICES, load_device
from sbd_lab.diode.model_file import model_text
from sbd_lab.notes import code_of
from sbd_lab.report.dataset import Dataset
from sbd_lab.report.sections import dataset_section
from sbd_lab.report.text.blocks import pictures
from sbd_lab.thermal.reverse import explain_reverse
from sbd_lab.thermal.series import pair_up

KELVINS = (290.0, 320.0, 350.0, 380.0)
FORWARD = np.arange(0.0, 0.7, 0.02)


@cache
def curves_of(name, reach=25.0, kelvins=KELVINS, points=30):
    volts, rng = np.append(np.linspace(-reach, -1.0, points), FORWARD), np.random.default_rng(0)
    return [
        Curve(
            volts,
            DEVICES[name].current(volts, t) * rng.normal(1, 0.003, volts.size),
            t,
            source=str(t),
        )
        for t in kelvins
    ]


def explained(curves, contact=DEVICES["traps"].contact, material="n-Si", doping=1e16):
    pairs = pair_up(curves, [extract(curve, contact) for curve in curves], contact)
    model, note = explain_reverse(pairs, contact, material, doping)
    return model or note


def changed(curves, change):
    return [replace(each, current=change(each)) for each in curves]


def only(curves, side, sign=1):
    return [
        Curve(
            sign * c.voltage[rows],
            sign * c.current[rows],
            c.temperature,
            source=f"{side}{c.source}",
        )
        for c in curves
        for rows in [side * c.voltage > 0]
    ]


@pytest.mark.parametrize(
    ("kind", "mechanism"),
    [
        ("emission", "emission"),
        ("generation", "generation"),
        ("bulk traps", "trap-assisted"),
        ("shunt", "shunt"),
    ],
)
def test_a_series_made_by_other_numerics_is_followed_and_named(kind, mechanism):
    rng = np.random.default_rng(1)
    truth, reach = synthetic.random_diode(kind, rng, KELVINS)
    curves, _ = synthetic.measured(truth, KELVINS, reach, rng)
    model = explained(curves, truth.contact, truth.material, truth.doping)
    assert model.mechanisms[0] == mechanism
    assert set(model.mechanisms) <= {mechanism, "emission"}
    assert model.error.median < 0.025
    assert model.error.p95 < 0.07


def test_the_prediction_needs_no_reverse_point_and_the_excess_moves_no_forward_result():
    device, curves = DEVICES["traps"], curves_of("traps")
    fits = [extract(curve, device.contact) for curve in curves]
    first, second = (
        analyze(fits, device.contact, curves=each, doping=1e16, terms=["thermionic"])
        for each in (curves, changed(curves, lambda c: np.where(c.voltage < 0, 3, 1) * c.current))
    )
    assert first.reverse_model.confidence == "firm"
    assert first.reverse_model.parameters["trap_energy"].value == pytest.approx(0.45, abs=0.01)
    assert (first.verdict, first.model, first.fits) == (second.verdict, second.model, second.fits)
    for one, other in zip(
        first.reverse_model.prediction, second.reverse_model.prediction, strict=True
    ):
        assert (other.emission, other.current) == pytest.approx(
            (one.emission, 3 * one.current), rel=1e-3, abs=0
        )
    record = json.loads(json.dumps(first.to_record(), allow_nan=False))["reverse_model"]
    assert record["mechanisms"][0] == "trap-assisted"
    energies = [each["value"] for each in record["activation_energy"]]
    assert energies == sorted(energies, reverse=True)
    drawn = {p.name: p for p in pictures(dataset_section(Dataset("d", first, curves)))}
    assert [len(drawn[name].draw().axes) for name in ("reverse_model", "reverse_fields")] == [3, 2]


@pytest.mark.parametrize(
    ("curves", "doping", "confidence", "code"),
    [
        ({"kelvins": (300.0,)}, 1e16, "none", "few-temperatures"),
        ({"reach": 2.0}, 1e16, "none", "low-field"),
        ({"kelvins": KELVINS[:3]}, 1e16, "tentative", "few-temperatures"),
        ({}, None, "tentative", "no-doping"),
    ],
)
def test_too_little_data_say_what_to_measure(curves, doping, confidence, code):
    model = explained(curves_of("traps", **curves), doping=doping)
    assert (model.confidence, code_of(model.to_measure[0])) == (confidence, code)
    assert bool(model.mechanisms) == (confidence != "none")
    assert (
        bool(model.prediction) == bool(model.field_plots[0].schottky.permittivity) == bool(doping)
    )


def test_curves_that_no_law_follows_name_nothing():
    drifting = changed(
        curves_of("traps"), lambda c: c.current * (1 + 0.6 * np.sin(c.voltage) * (c.voltage < 0))
    )
    assert explained(drifting).confidence == "none"


def test_the_schottky_plot_of_plain_emission_gives_a_wrong_permittivity():
    model = explained(curves_of("even", 30.0, (300.0,)), DEVICES["even"].contact)
    line = model.field_plots[0].schottky
    assert line.permittivity == pytest.approx(3.9, abs=0.3)
    assert line.r_squared > 0.995


@pytest.mark.parametrize(("reach", "is_extrapolated"), [(70.0, False), (57.0, True)])
def test_breakdown_is_found_at_its_knee_or_from_its_onset(reach, is_extrapolated):
    clamped = changed(
        curves_of("breakdown", reach, points=140), lambda c: np.maximum(c.current, -1e-2)
    )
    model = explained(clamped)
    assert set(model.mechanisms) >= {"generation", "avalanche"}
    second = model.breakdown[1]
    assert second.voltage == pytest.approx(60.0 * np.exp(8e-4 * 20), rel=0.02)
    assert second.is_extrapolated == is_extrapolated
    assert model.breakdown_drift == pytest.approx(0.049, rel=0.35)


def test_a_breakdown_that_comes_sooner_when_warm_is_no_avalanche():
    def with_knee(curve):
        return curve.current - 1e-4 * np.maximum(-curve.voltage - 40 + 0.06 * curve.temperature, 0)

    model = explained(changed(curves_of("generation", points=100), with_knee))
    assert model.breakdown_drift == pytest.approx(-0.06, rel=0.2)
    assert "avalanche" not in model.mechanisms


@pytest.mark.parametrize(("beyond", "factor"), [(-24.8, 1.5), (-24.95, 20.0)])
def test_a_small_jump_or_a_first_reading_s_transient_is_no_breakdown(beyond, factor):
    curves = curves_of("generation", points=200)
    jumpy = changed(curves, lambda c: c.current * np.where(c.voltage < beyond, factor, 1.0))
    assert explained(jumpy).breakdown == ()


def test_steep_tunnelling_is_no_breakdown():
    rng = np.random.default_rng(2)
    truth = synthetic.Truth("n-4H-SiC", 1.2, 2e16, 0.01, 0.0, None)
    curves, _ = synthetic.measured(truth, (100.0, 200.0, 300.0, 400.0), 700.0, rng)
    model = explained(curves, truth.contact, truth.material, truth.doping)
    assert (model.mechanisms, model.breakdown) == (("emission",), ())


@pytest.mark.parametrize(
    "spoil",
    [
        lambda curves: changed(curves, lambda c: c.current - 3e-9),
        lambda curves: changed(curves, lambda c: np.maximum(c.current, -2e-5)),
        lambda curves: [replace(c, voltage=-c.voltage, current=-c.current) for c in curves],
        lambda curves: changed(curves, lambda c: np.abs(c.current)),
        lambda curves: only(curves, 1) + only(curves, -1),
        lambda curves: only(curves, 1) + only(curves, -1, sign=-1),
    ],
    ids=["zero error", "compliance", "p-type", "sizes", "two files", "two positive files"],
)
def test_how_a_series_was_taken_changes_nothing(spoil):
    model = explained(spoil(curves_of("generation")))
    assert (model.mechanisms[0], model.confidence) == ("generation", "firm")
    assert model.error.p95 < 0.02


def test_without_a_usable_reverse_branch_there_is_a_note():
    rng = np.random.default_rng(0)
    noisy = changed(curves_of("generation"), lambda c: c.current + rng.normal(0, 1e-5, len(c)))
    assert explained(noisy).code == "under-floor"
    assert explained(only(curves_of("generation"), 1)).code == "no-reverse"
    volts = np.linspace(0.0, 10.0, 30)
    assert explained([Curve(volts, volts / 1e3, t) for t in KELVINS]).code == "no-reverse"
    frozen = [Curve(volts, 1e-12 * volts**4, t) for t in (20.0, 30.0)]
    assert explained(frozen).code == "no-reverse"
    coarse = np.linspace(0.0, 1.5, 6)
    p_type = [Curve(-coarse, -DEVICES["even"].current(coarse, t), t) for t in KELVINS]
    assert explained(p_type).code == "no-reverse"


def test_a_declined_forward_branch_is_still_reported_beside_its_reverse_one():
    volts, device = np.linspace(-20.0, 2.0, 23), DEVICES["traps"]
    curves = [Curve(volts, device.current(volts, t), t) for t in KELVINS]
    fits = [extract(each, device.contact) for each in curves]
    analysis = analyze(fits, device.contact, curves=curves)
    assert "trap-assisted" in analysis.reverse_model.mechanisms
    assert not analysis.is_reverse_only
    assert "no-fit" in map(code_of, analysis.warnings)


@pytest.mark.parametrize("sign", [1, -1])
def test_files_with_only_a_reverse_branch_are_analysed(tmp_path, sign):
    for curve in only(curves_of("traps"), -1, sign):
        table = np.column_stack((curve.voltage, curve.current))
        np.savetxt(
            tmp_path / f"{curve.temperature:.0f}K.txt",
            table,
            header="V (V)\tI (A)",
            comments="",
            delimiter="\t",
        )
    done = CliRunner().invoke(app, ["analyze", str(tmp_path)])
    assert done.exit_code == 0
    assert "trap-assisted" in done.stdout
    assert "declined" not in done.stdout
    assert len(done.stdout.splitlines()) < 50
    record = json.loads(CliRunner().invoke(app, ["analyze", str(tmp_path), "--json"]).stdout)
    assert (record["model"], record["reverse"]) == (None, [])


def test_a_model_file_carries_the_reverse_branch_and_an_older_one_keeps_its_meaning(tmp_path):
    forward, path = DEVICES["two-path"].model, tmp_path / "model.json"
    path.write_text(model_text(forward, Contact()), encoding="utf-8")
    assert load_device(path).current(-20.0, 300.0) == forward.current(-20.0, 300.0)

    text = model_text(forward, Contact(), explained(curves_of("traps")).law)
    path.write_text(text, encoding="utf-8")
    expected = np.array([DEVICES["traps"].current(-20.0, 305.0), forward.current(0.3, 305.0)])
    assert load_device(path).current([-20.0, 0.3], 305.0) == pytest.approx(
        expected, rel=0.01, abs=0
    )

    record = json.loads(text)
    good = record["reverse"]
    for bad, words in (
        ([], "needs terms"),
        (good | {"terms": ["magic"]}, "Unknown reverse term"),
        (good | {"values": {"trap_energy": "deep"}}, "must be from"),
        (good | {"layer": good["layer"] | {"barriers": [1.0]}}, "a barrier"),
        (good | {"layer": good["layer"] | {"doping": float("nan")}}, "a doping"),
    ):
        path.write_text(json.dumps(record | {"reverse": bad}), encoding="utf-8")
        with pytest.raises(InputError, match=words):
            load_device(path)


@pytest.mark.parametrize(
    ("pattern", "mechanisms", "energy"),
    [
        ("reverse/breakdown.txt", ("avalanche",), (20.0, 0.62)),
        ("reverse/iccap-*", (), (5.0, 1.08)),
        ("thin-film/iv/*", (), None),
    ],
)
def test_measured_series_are_followed(measured, pattern, mechanisms, energy):
    curves = [curve for path in sorted(measured.glob(pattern)) for curve in read_curves(path)]
    model = explained(curves, Contact(), None, None)
    assert model.mechanisms == mechanisms
    assert model.error.median < 0.04
    assert model.error.p95 < 0.15
    if energy:
        found = {each.bias: each.value for each in model.activation_energy}
        assert found[energy[0]] == pytest.approx(energy[1], abs=0.01)

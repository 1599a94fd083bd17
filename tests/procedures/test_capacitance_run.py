"""C-V curves in a run. Expected values are the simulation's truth."""

from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

from sbd_lab import InputError, load_run, read_capacitance
from sbd_lab.app.cli import app
from sbd_lab.app.measuring import Recipe, prepare_run, simulated_bench
from sbd_lab.diode import DEVICES, Curve
from sbd_lab.files.run.state import run_state
from sbd_lab.procedures import (
    BenchCheck,
    CapacitanceFitted,
    CapacitanceTaken,
    CurveStarted,
    plan_run,
)
from sbd_lab.procedures.cv import capacitance_voltage, limits
from sbd_lab.simulators import Fault, SimulatedBench

LCR = "keysight-e4980a"
BRIEF = {
    "temperature": {"points": [294, 293], "dwell": 30, "diode_thermometer": False},
    "bias": {"points_per_decade": 3},
    "capacitance": {"step": 0.4},
}
ALONE = {"temperature": {"present": True}, "capacitance": {"step": 0.4, "only": True}}
RELAYS = [
    {"name": "a", "channel": 101, "lcr_channel": 201},
    {"name": "b", "channel": 102, "lcr_channel": 202},
]


class Rig:
    def __init__(self, folder, *models, **options):
        self.folder, self.events = folder / "run", []
        self.truth = SimulatedBench(*models, **{"sample_lag": 5.0, "diode": "stepped"} | options)

    def run(self, tables, *, on_event=None, bench=None, attendant=None, **options):
        def listen(event):
            self.events.append(event)
            if on_event:
                on_event(event)

        self.events.clear()
        recipe = Recipe.parse(tables)
        bench = simulated_bench(self.truth, **bench or {}).fitted_for(recipe)
        if attendant:
            bench = replace(bench, attendant=attendant)
        self.sweep = prepare_run(bench, self.folder, recipe, listener=listen, **options)
        outcome = self.sweep.run()
        truth = self.truth
        assert (truth.source_on, truth.bias, truth.moves_under_bias) == (False, 0, 0)
        assert truth.lcr_signal < 0.01
        return outcome

    def of(self, kind):
        return [event for event in self.events if isinstance(event, kind)]

    @property
    def started(self):
        return [event.entry.file for event in self.of(CurveStarted)]

    @property
    def stored(self):
        return load_run(self.folder)


@pytest.fixture(autouse=True)
def _no_report(monkeypatch):
    monkeypatch.setattr("sbd_lab.app.measuring.runs._write_report", lambda *_: None)


@pytest.fixture
def rig(tmp_path):
    return Rig(tmp_path, diode=replace(DEVICES["stepped"], doping=((0.0, 1e16),)), lcr=LCR)


KNOWN = {"sample": {"diameter": "1 mm", "material": "n-Si"}}


def assert_true(fit, barrier):
    assert fit.doping == pytest.approx(1e16, rel=0.005)
    assert fit.barrier_height == pytest.approx(barrier, abs=0.003)


def test_an_operator_moves_the_cables_and_the_stray_is_taken_out(rig):
    two = {"capacitance": {"step": 0.4, "frequencies": ["1 MHz", "100 kHz"]}}
    assert rig.run(BRIEF | KNOWN | two).status == "finished"
    assert rig.started == ["curves/294K.csv", "cv/294K.csv", "curves/293K.csv", "cv/293K.csv"]
    run = rig.stored
    assert [fit.source for fit in run.capacitance_fits] == [
        f"cv/{kelvin}K.csv [{hertz}]" for kelvin in (293, 294) for hertz in ("100 kHz", "1 MHz")
    ]
    for fit in run.capacitance_fits:
        assert_true(fit, 0.8)
        assert fit.stray_capacitance == pytest.approx(2e-12, rel=0.02, abs=0)
    assert {e.fit.doping for e in rig.of(CapacitanceFitted)} == {
        fit.doping for fit in run.capacitance_fits
    }
    assert run.fit_capacitance(stray=0.0)[0].doping > 1.03e16
    # The file holds what the meter read, and the general reader opens it.
    read = {e.reading.capacitance for e in rig.of(CapacitanceTaken)}
    assert {c for curve in read_capacitance(rig.folder / "cv") for c in curve.capacitance} == read
    assert (rig.folder / "open-fixture.csv").read_text().count(",ok") == 6
    assert (len(run.curves), run_state(rig.folder).curves_total) == (2, 4)
    assert 4.0 < rig.truth.peak_voltage < 4.1
    assert rig.truth.peak_current < 2e-3


def test_relays_take_each_diode_to_the_lcr_meter_and_it_resumes_and_redoes(tmp_path):
    rig, tables = Rig(tmp_path, diode="reference"), BRIEF | {"samples": RELAYS}

    def stop(event):
        if isinstance(event, CapacitanceTaken) and len(rig.started) == 4:
            rig.sweep.request_stop()

    assert rig.run(tables, on_event=stop, attendant=pytest.fail).status == "aborted"
    assert len(rig.of(CapacitanceTaken)) == 12 + 1
    assert rig.run(tables, resume=True, redo=["b@294K"]).status == "finished"
    assert {"cv/1-a/294K.csv", "cv/2-b/294K-2.csv"} <= set(rig.started)
    for run, name in zip(rig.stored.samples, ("reference", "even"), strict=True):
        assert len(run.capacitance_curves) == 2
        for fit in run.capacitance_fits:
            assert_true(fit, DEVICES[name].mean_barrier_height(fit.temperature))
    assert rig.truth.peak_current < 2e-3

    (rig.folder / "cv/2-b/293K.csv").write_text("damaged")
    assert "cv/2-b/293K.csv cannot be read" in rig.stored.notes[0]
    for change, words in [
        ({"step": 0.5}, "capacitance.step was 0.4"),
        ({"step": 0.4, "only": True}, "no longer asks for I-V"),
        (None, "no longer asks for C-V"),
    ]:
        with pytest.raises(InputError, match=words):
            rig.run(tables | {"capacitance": change}, resume=True)


def test_a_finished_run_of_currents_can_gain_capacitances(tmp_path):
    rig, tables = Rig(tmp_path, diode="even", lcr=LCR), ALONE | {"capacitance": None}
    assert rig.run(tables, attendant=pytest.fail).status == "finished"
    assert rig.run(tables | {"capacitance": {}}, resume=True).status == "finished"
    assert rig.started == ["cv/present.csv"]
    assert rig.stored.capacitance_fits[0].barrier_height == pytest.approx(0.75, abs=0.003)


def test_a_diode_that_conducts_at_negative_bias_gets_a_positive_one(rig):
    rig.run(ALONE | {"bias": {"polarity": "negative"}})
    assert min(event.reading.voltage for event in rig.of(CapacitanceTaken)) == 0.0
    assert max(event.reading.voltage for event in rig.of(CapacitanceTaken)) > 0.0


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"capacitance": {"reverse": -5}}, "peak of 0.042 V on top, is beyond limits.voltage"),
        ({"capacitance": {"reverse": -50}}, "reverse: The Keysight E4980A reaches a bias of 40"),
        ({"capacitance": {"signal": 1}}, "signal: The test signal must be"),
        ({"capacitance": {"frequencies": "5 MHz"}}, "frequencies: The Keysight E4980A measures"),
        ({"capacitance": {"frequencies": [1e6, 1e6]}}, "10 % apart"),
        ({"capacitance": {"reverse": -1e-3}}, "makes no step below"),
        ({"capacitance": {"reverse": 0}}, "must be a bias"),
        ({"capacitance": {"step": 2}}, "step must fit 6 to"),
        ({"samples": [RELAYS[0], {"channel": 102}]}, "for every diode, or for none"),
        ({"samples": [RELAYS[0], {"channel": 102, "lcr_channel": 201}]}, "both on channel 201"),
        ({"samples": [{"channel": 101, "lcr_channel": 101}]}, "that leads to the meter"),
        ({"samples": [{"channel": 101, "lcr_channel": "x"}]}, "has no channel 'x'"),
    ],
)
def test_what_the_bench_must_not_do_is_refused(rig, tables, words):
    with pytest.raises(InputError, match=words):
        rig.run(ALONE | tables)
    assert rig.truth.peak_voltage == 0


def test_it_needs_an_lcr_meter_and_a_way_to_it(rig):
    with pytest.raises(InputError, match=r"needs an \[lcr\]"):
        plan_run(Recipe.parse(BRIEF), simulated_bench())
    unattended = replace(simulated_bench(rig.truth), attendant=None)
    with pytest.raises(InputError, match="nobody is there to move the cables"):
        plan_run(Recipe.parse(BRIEF), unattended)
    assert "passes up to 40.4 mA" in plan_run(Recipe.parse(ALONE), unattended).risks[0]


def test_a_meter_without_the_bias_option_is_found_before_the_first_ramp(rig, monkeypatch):
    monkeypatch.setattr(
        "sbd_lab.instruments.lcr_meters.scpi_bridge.ScpiBridge.has_bias_option", False
    )
    assert "lacks option 001" in rig.run(BRIEF).reason
    assert rig.started == []


def test_an_operator_may_decline(rig):
    assert rig.run(ALONE, attendant=lambda _: False).status == "aborted"
    assert rig.started == []


@pytest.mark.parametrize(("ohms", "last"), [(1000.0, -0.9), (50.0, None)])
def test_the_sweep_stops_before_the_current_limit(tmp_path, ohms, last):
    rig = Rig(tmp_path, diode=replace(DEVICES["even"], shunt_conductance=lambda _: 1 / ohms))
    outcome = rig.run(ALONE | {"capacitance": {"only": True}, "bias": {"current_limit": 1.3e-3}})
    assert rig.truth.peak_current < 1.3e-3
    if last is None:
        assert "conducts too well for a C-V curve" in outcome.reason
    else:
        (entry,) = rig.stored.manifest.complete_curves_of("cv")
        assert entry.ended_by == "the current limit"
        assert rig.stored.capacitance_curves[0].voltage.min() == pytest.approx(last, abs=0.15)
        assert "beyond which the diode conducts" in rig.stored.capacitance_fits[0].warnings[0]


@pytest.mark.parametrize(("bound", "reached"), [(3.0, 2.8), (1.0, None)])
def test_the_current_curve_bounds_the_bias(rig, monkeypatch, bound, reached):
    monkeypatch.setattr(capacitance_voltage.limits, "safe_reverse_bias", lambda *_: bound)
    outcome = rig.run(BRIEF | {"temperature": {"present": True}})
    biases = [-event.reading.voltage for event in rig.of(CapacitanceTaken)]
    assert max(biases, default=None) == reached
    assert reached or "leaves only 1 V" in outcome.reason


@pytest.mark.parametrize("sign", [1, -1])
def test_that_bound_is_the_last_bias_before_the_current_nears_the_limit(sign):
    volts, amperes = sign * np.array([[0, -1, -2, -3, 0, 0.5], [0, -1e-6, -1e-5, -9e-4, 0, 1e-3]])
    assert limits.safe_reverse_bias(Curve(volts, amperes), sign, 1e-3) == 2.0
    assert limits.safe_reverse_bias(Curve(volts, amperes), sign, 2e-3) == np.inf


@pytest.mark.parametrize(
    ("fault", "words", "peak"),
    [
        (Fault("shorted-contact"), "seems shorted at -1.6 V", 0.017),
        (Fault("open-contact"), "The contact did not hold", 1e-6),
        (Fault("open-contact", 0.0), "reads only its fixture's 2 pF", 1e-6),
    ],
)
def test_a_bad_contact_spoils_the_curve_and_its_readings_are_kept(tmp_path, fault, words, peak):
    rig = Rig(tmp_path, fault=fault)
    assert words in rig.run(ALONE).reason
    assert (rig.stored.capacitance_curves, rig.truth.peak_current < peak) == ([], True)
    text = (rig.folder / "partial/cv/present.1.csv").read_text()
    assert text.count(",ok,") == len(rig.of(CapacitanceTaken)) > 0
    assert words != "seems shorted at -1.6 V" or ",-1.6,1000.0," in text


def test_an_overload_at_the_wanted_frequency_spoils_the_curve(tmp_path):
    rig = Rig(tmp_path)

    def short(event):
        if isinstance(event, CapacitanceTaken) and event.reading.voltage == -3.2:
            rig.truth._mishap._fault, rig.truth._mishap.since = Fault("shorted-contact"), 0.0

    two = {"capacitance": ALONE["capacitance"] | {"frequencies": [1e6, 1e5]}}
    assert "seems shorted at -3.2 V" in rig.run(ALONE | two, on_event=short).reason


def test_a_long_settling_time_is_kept_and_can_be_interrupted(rig):
    times = []

    def stop_soon(event):
        if isinstance(event, CapacitanceTaken):
            times.append(rig.truth.clock.now())
            if len(times) == 2:
                rig.sweep.should_stop = lambda: rig.truth.clock.now() > times[-1] + 5

    rig.run(ALONE | {"capacitance": {"only": True, "settle": 30}}, on_event=stop_soon)
    assert 30 < times[1] - times[0] < 31
    assert rig.truth.clock.now() < times[1] + 10


@pytest.mark.parametrize("first", [False, True])
def test_a_relay_that_sticks_on_the_lcr_meter_is_found(tmp_path, first):
    rig = Rig(tmp_path)

    def weld(event):
        if isinstance(event, CapacitanceTaken):
            rig.truth._mishap._fault, rig.truth._mishap.since = Fault("stuck-relay"), 0.0

    tables = ALONE | {"samples": RELAYS, "capacitance": {"step": 0.4, "only": first}}
    assert "A relay is stuck closed" in rig.run(tables, on_event=weld).reason
    assert rig.started[-1] == "cv/1-a/present.csv"


def test_a_stray_that_was_measured_with_the_probe_down_is_not_taken_out(rig):
    assert rig.run(ALONE, attendant=lambda _: True).status == "finished"
    (fit,) = rig.stored.capacitance_fits
    assert (fit.stray_capacitance, "No stray was taken out" in fit.warnings[0]) == (0, True)


def test_the_bench_file_s_stray_spares_the_operator(rig):
    asked = []
    rig.run(
        ALONE,
        bench={"lcr": {"stray_capacitance": "2.1 pF"}},
        attendant=lambda request: not asked.append(request.code),
    )
    assert asked == ["cables-lcr"]
    assert rig.stored.capacitance_fits[0].stray_capacitance == pytest.approx(2.1e-12, abs=1e-16)


def test_the_check_measures_the_open_fixture_and_spares_a_diode():
    truth = SimulatedBench(lcr="hp-4284a", stray_capacitance=3e-12)
    assert BenchCheck(simulated_bench(truth)).run().status == "finished"
    assert (truth.peak_voltage < 0.01, truth.lcr_signal < 0.01) == (True, True)
    truth.move_cables("open")
    (check := BenchCheck(simulated_bench(truth), is_open=True)).run()
    assert check.stray_capacitance == pytest.approx(3e-12, rel=0.01, abs=0)
    shorted = simulated_bench(SimulatedBench(lcr=LCR, resistor=0.0))
    assert "fixture conducts" in BenchCheck(shorted, is_open=True).run().reason
    with pytest.raises(InputError, match="without --resistor"):
        BenchCheck(shorted, 0.0, is_open=True)
    with pytest.raises(InputError, match="this bench has none"):
        BenchCheck(simulated_bench(), is_open=True)


def test_the_command_plans_and_shows_it(tmp_path):
    (recipe := tmp_path / "r.toml").write_text("[temperature]\npresent = true\n[capacitance]\n")

    def run(*flags):
        result = CliRunner().invoke(app, ["run", str(recipe), "--simulate", *flags])
        assert result.exit_code == 0, result.output
        return result.output

    assert "0 to -4 V in 40 steps, with 30 mV at 1 MHz" in run("--dry-run")
    assert "C-V at 1 MHz: N = " in run("--out", str(tmp_path / "run"), "--lcr", "hp-4284a")

"""Each of the procedures' safety steps alone, in runs that end as soon as it has shown."""

import signal
import sys
from contextlib import nullcontext
from dataclasses import replace
from types import SimpleNamespace

import pytest

from sbd_lab import InputError
from sbd_lab.app.measuring import simulated_bench
from sbd_lab.files.locks import holding
from sbd_lab.files.run.disk import StorageError
from sbd_lab.instruments import InstrumentError, Keithley487
from sbd_lab.procedures import (
    BenchCheck,
    BiasSweep,
    CurveStarted,
    Message,
    PointTaken,
    TemperatureSweep,
    handling_signals,
)
from sbd_lab.procedures.settling.diode_thermometer import DiodeThermometer
from sbd_lab.simulators import Fault

PRESENT = {"present": True, "points": None}
AT_ONCE = {"points": [295], "band": 1, "dwell": 0, "diode_thermometer": False}
COARSE = {"points_per_decade": 2}
PROCEDURES = {
    "run": lambda lab, bench: TemperatureSweep(bench, lab.sweep().recipe, lab.folder),
    "sweep": lambda _, bench: BiasSweep(bench, **COARSE),
    "check": lambda _, bench: BenchCheck(bench, 47.0, heater_off=True),
}


def says(event, words):
    return isinstance(event, Message) and words in event.text


def stop_at(words, note):
    def on_event(event, procedure):
        if says(event, words):
            note()
            procedure.request_stop()

    return on_event


@pytest.mark.parametrize("kind", PROCEDURES)
class TestEveryProcedure:
    def test_it_keeps_off_a_bench_that_is_in_use(self, lab, kind):
        bench = replace(simulated_bench(lab.simulation), addresses=(str(lab.folder),))
        with holding(bench.addresses, "run"), pytest.raises(InputError, match="Another run"):
            PROCEDURES[kind](lab, bench).run()
        assert lab.simulation.peak_current == 0

    def test_its_guard_knows_the_meter_before_any_bias_and_is_then_released(
        self, lab, kind, monkeypatch
    ):
        watched = []
        guard = SimpleNamespace(
            watch=lambda parts: watched.append(("meter" in parts, lab.simulation.peak_current)),
            has_acted=SimpleNamespace(is_set=lambda: False),
            is_gone=False,
            note=lambda _: None,
            close=lambda: None,
        )
        monkeypatch.setattr("sbd_lab.procedures.base.Guard", lambda *_: guard)
        bench = replace(simulated_bench(lab.simulation), guard_command=("guard",))
        procedure = PROCEDURES[kind](lab, bench)
        procedure.request_stop()
        procedure.run()
        assert (watched[0], watched[-1]) == ((True, 0), (False, 0))

    def test_a_stop_is_seen_before_any_bias(self, lab, kind):
        procedure = PROCEDURES[kind](lab, simulated_bench(lab.simulation))
        procedure.request_stop()
        assert (procedure.run().status, lab.simulation.peak_current) == ("aborted", 0)


def test_what_a_killed_run_left_on_is_off_before_anything_else(make_lab):
    lab, states = make_lab("keithley-2400", left_behind=["source-on", "running-ramp"]), []
    lab.sweep(on_event=stop_at("Connected", lambda: states.append(lab.is_safe))).run()
    assert states == [True]


def test_a_stop_before_a_set_point_leaves_the_heater_off(lab):
    states = []
    procedure = lab.sweep(
        temperature={"quick_curve": False},
        on_event=lambda *_: states.append(lab.simulation.heater_on),
    )
    procedure.request_stop()
    procedure.run()
    assert not any(states)


def test_a_run_whose_guard_has_acted_applies_no_more_bias(lab):
    sweep = BiasSweep(simulated_bench(lab.simulation))
    acted = SimpleNamespace(is_set=lambda: True)
    sweep._guard = SimpleNamespace(has_acted=acted, is_gone=False, watch=lambda _: None)
    assert "stalled" in sweep.run().reason
    assert lab.simulation.peak_current == 0


def test_a_keyboard_interrupt_is_a_stop_with_its_reason(lab):
    def interrupt(_event):
        raise KeyboardInterrupt

    outcome = BiasSweep(simulated_bench(lab.simulation), listener=interrupt).run()
    assert (outcome.status, outcome.reason, lab.is_safe) == (
        "aborted",
        "Stopped by the user.",
        True,
    )


def test_a_failure_reaches_whoever_calls_execute_as_a_worker_does(make_lab):
    sweep = BiasSweep(simulated_bench(make_lab(fault=Fault("open-interlock", at=0)).simulation))
    with pytest.raises(InstrumentError, match="interlock"):
        sweep.execute()
    sweep.shutdown()


def test_a_clean_up_that_fails_fails_the_procedure(lab):
    check = BenchCheck(simulated_bench(lab.simulation))
    check.held.callback(lambda: 1 / 0)
    assert "ZeroDivisionError" in check.run().reason


def test_a_bench_that_cannot_be_made_safe_says_so(lab):
    bench = simulated_bench(lab.simulation)
    answers = iter([[], ["It is still on."]])
    bench.meter.make_safe = lambda: next(answers)
    outcome = BenchCheck(bench).run()
    assert outcome.reason == "The bench could not be made safe."
    assert outcome.unsafe == ("It is still on.",)


def test_the_signals_are_handed_back():
    before = signal.getsignal(signal.SIGTERM)
    with handling_signals(lambda *_: None):
        pass
    assert signal.getsignal(signal.SIGTERM) is before


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda _: BiasSweep(), "without a bench"),
        (lambda bench: BiasSweep(bench, stop=6.0), "limits.voltage"),
        (lambda bench: BiasSweep(bench, step=1e-4), "no step below"),
        (lambda bench: BenchCheck(bench, -1.0), "cannot be"),
        (TemperatureSweep, "needs a folder"),
    ],
)
def test_what_must_not_start_is_refused(lab, make, words):
    with pytest.raises(InputError, match=words):
        make(simulated_bench(lab.simulation)).run()
    assert lab.simulation.peak_current == 0


def test_a_bench_with_one_temperature_refuses_set_points_elsewhere(make_lab):
    with pytest.raises(InputError, match="stays at 295 K"):
        make_lab("keithley-487", "manual").sweep(temperature={"points": [200]}).run()


def test_a_lower_cut_out_than_the_recipe_needs_is_named_before_any_heating(lab):
    lab.send("TLIMIT A,310")
    assert "cuts its heater at 310 K" in lab.sweep(temperature={"points": [300, 320]}).run().reason
    assert lab.simulation.peak_current == 0


def test_a_sensor_above_the_limit_ends_a_sweep_before_any_bias(make_lab):
    lab = make_lab(start_temperature=345.0)
    assert "max_temperature" in BiasSweep(simulated_bench(lab.simulation)).run().reason
    assert lab.simulation.peak_current == 0


def test_a_real_run_keeps_the_computer_awake(lab, monkeypatch):
    asked = []
    keep = SimpleNamespace(
        running=lambda **_: asked.append(True) or nullcontext(SimpleNamespace(active=True))
    )
    monkeypatch.setitem(sys.modules, "wakepy", SimpleNamespace(keep=keep))
    bench = simulated_bench(lab.simulation)
    real = replace(bench, settings=bench.settings.model_copy(update={"simulation": None}))
    procedure = PROCEDURES["run"](lab, real)
    procedure.request_stop()
    procedure.run()
    assert asked


def test_the_source_is_off_between_the_quick_curve_the_ramps_and_the_fits(lab):
    states = []

    def note(event, _):
        if says(event, "Going to") or says(event, "points at"):
            states.append(lab.simulation.source_on)

    lab.sweep(temperature=AT_ONCE, bias=COARSE, on_event=note).run()
    assert states == [False, False]


def test_the_source_is_off_once_a_curve_is_spoilt(make_lab):
    lab, states = make_lab(fault=Fault("shorted-contact", at=0.0)), []
    on_event = stop_at("set aside", lambda: states.append(lab.simulation.source_on))
    lab.sweep(temperature=AT_ONCE | {"quick_curve": False}, on_event=on_event).run()
    assert states == [False]


def test_swapped_leads_are_named_by_the_quick_curve(lab, monkeypatch):
    read = Keithley487.read_current
    monkeypatch.setattr(Keithley487, "read_current", lambda self: -read(self))
    assert "Swap the source's leads" in lab.sweep().run().reason
    assert not any(says(event, "Going to") for event in lab.events)


def checked(simulation, *resistor, **options):
    events = []
    outcome = BenchCheck(simulated_bench(simulation), *resistor, listener=events.append, **options)
    return outcome.run(), " ".join(event.text for event in events)


def test_the_check_fails_at_an_open_interlock_even_without_a_resistor(make_lab):
    outcome, _ = checked(make_lab(fault=Fault("open-interlock", at=0)).simulation)
    assert "interlock is open" in outcome.reason


def test_the_check_tells_of_a_meter_that_rejects_the_wrong_mains(make_lab):
    _, said = checked(make_lab("keithley-2400", left_behind=["wrong-mains"]).simulation)
    assert "rejects 60 Hz; a run sets 50 Hz" in said


def test_the_check_gives_no_figure_for_a_short_that_overloads_at_once(make_lab):
    simulation = make_lab(resistor=0.0).simulation
    outcome = BenchCheck(simulated_bench(simulation, limits={"current": 1e-6}), 0.0).run()
    assert "reached at the source's first steps" in outcome.reason


def test_the_check_asks_both_roles_their_diagnostics(lab, caplog):
    with caplog.at_level("DEBUG", "sbd_lab.wire"):
        checked(lab.simulation, interview=True)
    assert ("T3U1X" in caplog.text, "HTR? 1" in caplog.text) == (True, True)


@pytest.mark.parametrize("kind", ["check", "present"])
def test_a_controller_that_is_slow_to_wake_is_waited_for_where_it_is_only_read(lab, kind):
    simulation, bench = lab.simulation, simulated_bench(lab.simulation)
    controller = simulation._links[simulation.addresses[simulation.thermostat].resource].instrument
    talk, bench.thermostat.longest_silence = controller.talk, 600.0
    controller.talk = lambda patience: talk(patience) if simulation.clock.now() > 300 else None
    run = TemperatureSweep(bench, lab.sweep(temperature=PRESENT, bias=COARSE).recipe, lab.folder)
    assert (BenchCheck(bench) if kind == "check" else run).run().status == "finished"


@pytest.mark.parametrize("opens_at", [0.0, 100.0], ids=["from the start", "later"])
def test_a_diode_that_cannot_serve_as_a_thermometer_is_left_without_bias(make_lab, opens_at):
    lab = make_lab(fault=Fault("open-contact", at=opens_at))
    thermometer = DiodeThermometer(simulated_bench(lab.simulation), lambda _: None)
    thermometer.sample(295.0)
    assert lab.simulation.source_on == bool(opens_at)
    lab.simulation.clock.sleep(100.0)
    thermometer.sample(295.0)
    assert lab.is_safe


def test_a_long_wait_at_one_bias_can_be_stopped(lab):
    sweep = BiasSweep(simulated_bench(lab.simulation), settle=600.0)
    sweep.should_stop = lambda: lab.simulation.clock.now() > 60
    assert sweep.run().status == "aborted"
    assert lab.simulation.clock.now() < 70


def test_the_thermometer_never_mixes_the_currents_of_two_biases(lab):
    thermometer, counts = DiodeThermometer(simulated_bench(lab.simulation), lambda _: None), []
    for set_point in (295.0, 285.0):
        thermometer.aim_at(set_point)
        for _ in range(3):
            thermometer.on_sensor(295.0)
            thermometer.sample(295.0)
        counts.append(thermometer._estimator.samples)
    assert counts == [2, 2]


def test_however_it_ends_the_record_is_closed_and_then_somebody_is_told(lab):
    told = []
    run = TemperatureSweep(
        simulated_bench(lab.simulation),
        lab.sweep().recipe,
        lab.folder,
        afterwards=lambda outcome: told.append((outcome.status, lab.run.manifest.status)),
    )
    run.request_stop()
    run.run()
    assert told == [("aborted", "aborted")]


def test_a_record_that_cannot_be_closed_fails_the_run(lab, monkeypatch):
    def no_space(*_):
        raise StorageError("No space left on device")

    monkeypatch.setattr("sbd_lab.procedures.run.record.RunRecord.end", no_space)
    outcome = lab.sweep(on_event=stop_at("Connected", lambda: None)).run()
    assert (outcome.status, "No space" in outcome.reason) == ("failed", True)


def test_the_source_is_off_after_a_stop_at_the_present_temperature(lab):
    def stop_under_bias(_event, procedure):
        if lab.simulation.bias:
            procedure.request_stop()

    lab.sweep(temperature=PRESENT, on_event=stop_under_bias).run()
    assert lab.is_safe


def test_a_meter_that_cannot_be_set_up_is_found_before_the_first_ramp(lab, monkeypatch):
    def refuse(_self):
        raise InstrumentError("It cannot be zeroed.")

    monkeypatch.setattr(Keithley487, "correct_zero", refuse)
    assert "zeroed" in lab.sweep(temperature={"quick_curve": False}).run().reason
    assert not any(says(event, "Going to") for event in lab.events)


def test_the_diode_is_asked_at_each_set_point_with_a_bias_that_suits_it(make_lab):
    lab, seen = make_lab(sample_lag=5.0), []

    def note(event, procedure):
        if isinstance(event, CurveStarted):
            error = abs(lab.simulation.sample_temperature - event.entry.set_point)
            seen.append((event.entry.settled_by, error < 0.15, lab.simulation.bias))
            if len(seen) == 2:
                procedure.request_stop()

    lab.sweep(temperature={"points": [292, 270]}, bias=COARSE, on_event=note).run()
    assert [each[:2] for each in seen] == [("diode", True)] * 2
    assert seen[1][2] > seen[0][2]


def test_a_heater_that_goes_off_at_the_last_point_costs_that_curve(lab):
    def switch_off(event, _):
        if isinstance(event, PointTaken) and event.reading.current >= 0.8 * 2e-3:
            lab.send("RANGE 1,0")

    outcome = lab.sweep(temperature=AT_ONCE, bias=COARSE, on_event=switch_off).run()
    assert ("left off" in outcome.reason, lab.run.fits) == (True, [])

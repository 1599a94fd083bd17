"""Probing and holding, and passing the heater on, judged by the simulator's truth."""

from dataclasses import replace

import pytest

from sbd_lab import InputError
from sbd_lab.app import guard
from sbd_lab.app.measuring import Recipe, simulated_bench
from sbd_lab.instruments import InstrumentError
from sbd_lab.procedures import ContactRead, Holding, ManualControl, Probing, SensorRead
from sbd_lab.procedures.safety import handover
from sbd_lab.simulators import METERS, Fault, SimulatedBench

DIODE = Recipe().diodes[0]


@pytest.fixture(autouse=True)
def no_breath(monkeypatch):
    monkeypatch.setattr("sbd_lab.procedures.manual_control._BREATH", 0.0)


def by_hand(simulation, until, probing=None, holding=None, keeps_heater=False):
    """Run until an event meets the condition. Returns the procedure and all that it told."""
    events = []

    def listen(event):
        events.append(event)
        assert simulation.clock.now() < 20_000 or procedure.request_stop("Never met.")
        if until(event):
            procedure.request_finish()

    procedure = ManualControl(simulated_bench(simulation), listener=listen)
    procedure.keeps_heater = lambda _: keeps_heater
    procedure.probe(probing)
    if holding:
        procedure.hold(holding)
    procedure.run()
    return procedure, events


def has_a_finding(event):
    return isinstance(event, ContactRead) and event.finding.kind != "changing"


def has_held(seconds):
    return lambda event: isinstance(event, SensorRead) and (event.held_for or 0) >= seconds


@pytest.mark.parametrize("meter", list(METERS))
@pytest.mark.parametrize(
    ("sample", "kind"),
    [
        ({}, "diode"),
        ({"diode": "leaky"}, "diode"),
        ({"resistor": 0.0}, "short"),
        ({"resistor": 47.0}, "ohmic"),
        ({"resistor": 1e7}, "ohmic"),
        ({"fault": Fault("open-contact", at=0)}, "open"),
    ],
)
def test_every_meter_tells_each_kind_of_contact(meter, sample, kind):
    simulation = SimulatedBench(meter, **sample)
    procedure, events = by_hand(simulation, has_a_finding, Probing(DIODE))
    assert procedure.outcome.status == "finished"
    assert events[-1].finding.kind == kind
    assert events[-1].finding.polarity == ("positive" if kind == "diode" else None)
    assert (simulation.source_on, simulation.heater_on) == (False, False)
    assert simulation.peak_voltage < 0.32
    assert kind == "short" or simulation.peak_current <= DIODE.bias.current_limit


def test_a_diode_the_other_way_round_is_named_so(monkeypatch):
    from sbd_lab.simulators.physics import sample

    def turned(device, upright=sample.diode):
        def point(kelvin, drive, outside):
            found = upright(device)(kelvin, -drive, outside)
            return sample.Point(-found.current, -found.voltage)

        return point

    monkeypatch.setattr(sample, "diode", turned)
    _, events = by_hand(SimulatedBench(), has_a_finding, Probing(DIODE))
    assert (events[-1].finding.polarity, events[-1].reading.current < -1e-5) == ("negative", True)


def test_a_contact_that_shorts_in_mid_test_is_never_called_a_diode():
    for moment in range(40, 48):
        simulation = SimulatedBench(resistor=1e14, fault=Fault("shorted-contact", at=moment / 5))
        _, events = by_hand(simulation, lambda e: getattr(e, "time", 0) > 20, Probing(DIODE))
        kinds = {event.finding.kind for event in events if isinstance(event, ContactRead)}
        assert kinds == {"changing", "open", "short"}


@pytest.mark.parametrize(("volts", "is_reached"), [(-1.0, True), (0.0, True), (2.0, False)])
def test_a_steady_bias_is_reached_unless_the_current_limit_comes_first(volts, is_reached):
    simulation = SimulatedBench()
    wanted = Probing(DIODE, steady_bias=volts)
    _, events = by_hand(simulation, lambda e: isinstance(e, ContactRead) and e.time > 20, wanted)
    assert (events[-1].reading.voltage == pytest.approx(volts, abs=1e-3)) == is_reached
    assert is_reached or events[-1].reading.current > 1.5e-3
    assert simulation.peak_current <= 2e-3


def test_each_channel_is_probed_with_no_relay_moving_under_bias():
    simulation, found = SimulatedBench(diodes={"101": "reference", "102": 470.0}), []
    first, second = Recipe.parse({"samples": [{"channel": 101}, {"channel": 102}]}).diodes

    def listen(event):
        if has_a_finding(event):
            found.append(event.finding.kind)
            procedure.probe(None if found[1:] else Probing(second))

    procedure = ManualControl(simulated_bench(simulation), listener=listen)
    procedure.probe(Probing(first))
    assert procedure.run().status == "finished"
    assert (found, simulation.moves_under_bias, simulation.connected) == (["diode", "ohmic"], 0, [])


@pytest.mark.parametrize(
    ("wish", "complaint"),
    [
        (Probing(DIODE, steady_bias=-6.0), "limits.voltage"),
        (Probing(DIODE, test_bias=0.0), "at least"),
        (Probing(replace(DIODE, bias=DIODE.bias.model_copy(update={"current_limit": 1}))), "1 A"),
        (Holding(340.0), "max_temperature"),
        (Holding(4.0), "min_temperature"),
        (Holding(300.0, ramp_rate=50.0), "ramp_rate"),
    ],
)
def test_what_is_beyond_the_limits_is_refused_at_once(wish, complaint):
    procedure = ManualControl(simulated_bench())
    with pytest.raises(InputError, match=complaint):
        (procedure.hold if isinstance(wish, Holding) else procedure.probe)(wish)
    assert (procedure.holding, procedure.probing) == (None, None)


def test_a_hold_shows_the_heater_and_leaves_it_off():
    simulation = SimulatedBench()
    _, events = by_hand(simulation, has_held(300), holding=Holding(290.0, 5.0))
    assert simulation.sample_temperature == pytest.approx(290.0, abs=0.2)
    assert 0.05 < events[-1].heater < 1.0
    assert not simulation.heater_on


@pytest.mark.parametrize("fault", ["thermal-runaway", "broken-sensor", "open-heater", "all-off"])
def test_a_thermal_fault_ends_a_hold_and_passes_no_heater_on(fault):
    simulation = SimulatedBench(fault=Fault(fault, at=100))
    procedure, _ = by_hand(simulation, has_held(9e9), Probing(DIODE), Holding(295.0), True)
    assert (procedure.outcome.status, procedure.handover) == ("failed", None)
    assert (simulation.source_on, simulation.heater_on) == (False, False)
    assert simulation.peak_temperature < 305


def steered(bench, script):
    """Run a generator that is given the procedure, and goes on by a step at each event."""
    procedure = ManualControl(bench, listener=lambda _: next(steps, None))
    steps = script(procedure)
    next(steps)
    procedure.run()
    assert next(steps, "ended") == "ended"
    return procedure


def test_probe_and_heater_go_off_each_by_itself():
    simulation, seen = SimulatedBench(diodes={"101": "reference"}), []
    (diode,) = Recipe.parse({"samples": [{"channel": 101}]}).diodes

    def script(procedure):
        procedure.hold(Holding(295.0))
        with pytest.raises(InputError, match="no channel"):
            procedure.probe(Probing(Recipe.parse({"samples": [{"channel": "x"}]}).diodes[0]))
        for wish, then in (
            (procedure.probe, Probing(diode)),
            (procedure.probe, None),
            (procedure.probe, Probing(diode)),
            (procedure.hold, None),
        ):
            wish(then)
            yield from range(12 if then or wish == procedure.probe else 150)
            seen.append((simulation.source_on, simulation.connected, simulation.heater_on))
        procedure.probe(None)

    assert steered(simulated_bench(simulation), script).outcome.status == "finished"
    on, off = (True, ["101"]), (False, [])
    assert seen == [(*on, True), (*off, True), (*on, True), (*on, False)]
    assert simulation.moves_under_bias == 0


def test_a_hold_minds_the_cut_out_and_another_hand_on_the_set_point(lab):
    def script(procedure):
        procedure.hold(Holding(295.0))
        yield from range(5)
        with pytest.raises(InputError, match="cuts its heater"):
            procedure.hold(Holding(305.0))
        lab.send("SETP 1,297")
        while procedure.outcome.status != "failed" and lab.simulation.clock.now() < 2000:
            yield
        procedure.request_stop()

    lab.send("TLIMIT A,300")
    assert "somebody else" in steered(simulated_bench(lab.simulation), script).outcome.reason
    too_warm, _ = by_hand(lab.simulation, has_held(0), holding=Holding(305.0))
    assert "cuts its heater at 300 K" in too_warm.outcome.reason


def test_an_open_lid_ends_probing_alone_as_a_failure():
    simulation = SimulatedBench(fault=Fault("open-interlock", at=10))
    procedure, _ = by_hand(simulation, lambda _: False, Probing(DIODE))
    assert (procedure.outcome.status, "interlock" in procedure.outcome.reason) == ("failed", True)


def test_the_bench_stays_claimed_from_a_hold_to_the_end_of_the_next(tmp_path):
    bench = replace(simulated_bench(), addresses=(str(tmp_path),))
    first, second = ManualControl(bench), ManualControl(bench)
    first.listener = lambda _: first.request_finish()
    first.keeps_heater = lambda _: True
    first.hold(Holding(295.0))
    first.run()
    with pytest.raises(InputError, match="Another run"), bench.claimed():
        pass
    second.inherit(first.handover)
    second.request_stop()
    second.run()
    with bench.claimed():
        assert (second.heater_left, bench.thermostat.is_heating()) == ("heater off", False)


def test_heater_off_needs_no_meter(make_lab):
    lab = make_lab(fault=Fault("dropped-link", at=0, lasting=True))
    lab.send("RANGE 1,1")
    assert lab.simulation.heater_on
    procedure = ManualControl(simulated_bench(lab.simulation))
    procedure.hold(None)
    assert (procedure.run().status, lab.simulation.heater_on) == ("failed", False)


def test_an_open_lid_ends_the_probing_and_not_the_hold():
    simulation = SimulatedBench(fault=Fault("open-interlock", at=30))
    procedure, events = by_hand(simulation, has_held(100), Probing(DIODE), Holding(295.0))
    assert (procedure.outcome.status, procedure.probing) == ("finished", None)
    assert any("interlock is open" in getattr(event, "text", "") for event in events)


@pytest.mark.parametrize(
    "thermostat", ["lakeshore-336", "cryocon", "oxford-mercury-itc", "oxford-itc503"]
)
def test_a_run_starts_from_a_hold_and_another_follows_with_the_heater_on(make_lab, thermostat):
    lab = make_lab("keithley-2400", thermostat)
    before, _ = by_hand(
        lab.simulation, has_held(20), holding=Holding(293.0, 5.0), keeps_heater=True
    )
    thermostat = before.handover.bench.thermostat
    switch_off, offs = thermostat.driver.shutdown, []
    thermostat.driver.shutdown = lambda: (offs.append(True), switch_off())
    wanted = {"points": [292], "diode_thermometer": False, "dwell": 30, "quick_curve": False}
    for name, is_last in (("first", False), ("second", True)):
        assert (lab.simulation.heater_on, lab.simulation.source_on, offs) == (True, False, [])
        lab.folder = lab.folder.with_name(name)
        run = lab.sweep(temperature=wanted, bias={"points_per_decade": 3})
        run.inherit(before.handover)
        run.keeps_heater = lambda _, is_last=is_last: not is_last
        assert run.run().status == "finished"
        before = run
    assert (lab.is_safe, before.handover, bool(offs)) == (True, None, True)


@pytest.mark.parametrize(("kelvin", "least", "most"), [(294.0, 0, 100), (293.5, 400, 700)])
def test_time_held_at_the_first_set_point_counts_as_its_dwell(lab, kelvin, least, most):
    held, _ = by_hand(lab.simulation, has_held(400), holding=Holding(294.0), keeps_heater=True)
    wanted = {"points": [kelvin], "dwell": 400, "diode_thermometer": False}
    run, began = lab.sweep(temperature=wanted), lab.simulation.clock.now()
    run.inherit(held.handover)
    assert run.run().status == "finished"
    assert least < lab.simulation.clock.now() - began < most


def test_a_steady_diode_gives_a_steady_reading_and_an_opened_one_the_whole_bias():
    simulation = SimulatedBench(start_temperature=320.0, fault=Fault("open-contact", at=60))
    _, events = by_hand(simulation, lambda event: getattr(event, "time", 0) > 80, Probing(DIODE))
    readings = [(e.time, e.reading) for e in events if isinstance(e, ContactRead)]
    steady = [reading.current for time, reading in readings if 20 < time < 50]
    assert 2e-5 < min(steady) <= max(steady) < min(1e-3, 1.05 * min(steady))
    assert readings[-1][1].voltage == pytest.approx(0.3, abs=1e-3)


@pytest.mark.parametrize("trouble", ["stopped", "source stays on"])
def test_a_stop_or_a_source_that_stays_on_passes_no_heater_on(trouble):
    simulation = SimulatedBench()

    def listen(event):
        if isinstance(event, SensorRead):
            procedure.request_finish()
            if trouble == "stopped":
                procedure.request_stop()
            else:
                procedure.bench.meter.make_safe = lambda: ["Could not switch the source off."]

    procedure = ManualControl(simulated_bench(simulation), listener=listen)
    procedure.keeps_heater = lambda _: True
    procedure.hold(Holding(295.0))
    procedure.run()
    assert (procedure.handover, simulation.heater_on) == (None, False)


def test_the_guard_switches_off_a_heater_that_a_finished_run_had_kept_on():
    simulation = SimulatedBench()
    held, _ = by_hand(simulation, has_held(20), holding=Holding(295.0), keeps_heater=True)
    held.handover.take()
    guarded = {"thermostat": held.bench.thermostat.identities()["thermostat"].identity}
    heard = guard._Heard(None, guarded, {"status": "finished", "reason": None, "unsafe": []}, "!")
    assert guard._act(heard, held.bench.outputs, 0)[0] == "finished"
    assert not simulation.heater_on


@pytest.mark.parametrize("cause", ["runaway", "never began"])
def test_a_heater_between_two_procedures_is_watched(lab, cause, monkeypatch):
    lab.simulation = SimulatedBench(fault=Fault("thermal-runaway", at=200))
    monkeypatch.setattr(handover, "_TICK", 0.01)
    if cause == "never began":
        monkeypatch.setattr(handover, "PATIENCE", 0.0)
    held, _ = by_hand(lab.simulation, has_held(20), holding=Holding(295.0), keeps_heater=True)
    while held.handover._thread.is_alive():
        lab.simulation.clock.sleep(5.0 if cause == "runaway" else 0.0)
        held.handover._thread.join(0.01)
    assert not lab.simulation.heater_on
    run = lab.sweep()
    run.inherit(held.handover)
    assert cause in run.run().reason
    assert lab.is_safe


def test_a_hold_needs_a_controller():
    procedure = ManualControl(simulated_bench(SimulatedBench(thermostat="manual")))
    with pytest.raises(InputError, match="no temperature controller"):
        procedure.hold(Holding(295.0))


def test_a_heater_is_not_passed_to_another_bench():
    simulation = SimulatedBench()
    first, _ = by_hand(simulation, has_held(0), holding=Holding(295.0), keeps_heater=True)
    with pytest.raises(InputError, match="another bench"):
        ManualControl(simulated_bench(SimulatedBench("keithley-2400"))).inherit(first.handover)
    second = ManualControl(first.bench)
    second.inherit(first.handover)
    second.request_stop()
    second.run()
    assert not simulation.heater_on


def test_a_heater_that_will_not_go_off_fails_the_hold_and_somebody_is_told():
    told = []

    def listen(event):
        if isinstance(event, SensorRead):
            procedure.bench.thermostat.make_safe = lambda: ["Could not switch the heater off."]
            procedure.hold(None)
        elif getattr(event, "text", "") == "The heater is off.":
            told.append(event)

    procedure = ManualControl(simulated_bench(), listener=listen, afterwards=told.append)
    procedure.hold(Holding(295.0))
    procedure.run()
    assert [getattr(each, "status", each) for each in told] == ["failed"]


def test_a_probe_that_fails_during_a_hold_leaves_no_bias_on():
    simulation, seen = SimulatedBench(), []

    def refuse(*_):
        raise InstrumentError("The meter is confused.")

    def script(procedure):
        procedure.hold(Holding(295.0))
        procedure.probe(Probing(DIODE, steady_bias=0.1))
        yield from range(20)
        seen.append(simulation.source_on)
        procedure.bench.meter.measure = refuse
        yield from range(3)
        seen.append(simulation.source_on)
        procedure.hold(None)

    steered(simulated_bench(simulation), script)
    assert seen == [True, False]


def test_a_stop_before_the_start_switches_no_heater_on():
    simulation, heard = SimulatedBench(), []
    procedure = ManualControl(simulated_bench(simulation), listener=heard.append)
    procedure.hold(Holding(295.0))
    procedure.request_stop()
    assert procedure.run().status == "aborted"
    assert not any("Holding" in getattr(event, "text", "") for event in heard)

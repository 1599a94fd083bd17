"""A disk, a listener, a person or the computer itself holds the run up."""

import threading
import time
from dataclasses import replace
from itertools import pairwise
from random import Random

import pytest
from computer_troubles import HELD_FILES, Computer

from sbd_lab.app.measuring import Recipe, simulated_bench
from sbd_lab.files.row_file import RowFile
from sbd_lab.procedures import BiasSweep, Message, PointTaken, Progress, TemperatureSweep
from sbd_lab.procedures.safety import stand_in
from sbd_lab.procedures.settling.diode_thermometer import DiodeThermometer
from sbd_lab.simulators import Fault

BRIEF = {"temperature": {"points": [293]}, "bias": {"points_per_decade": 3}}


def troubled(lab, trouble, seconds, *, due=None, on_event=None, held_file=None, **changes):
    """A run with this trouble, from its fifth point on unless it is `due` otherwise."""

    def listen(event, procedure):
        computer.listen()
        if on_event:
            on_event(event, procedure)

    due = due or (lambda: lab.points_taken >= 5)
    computer = Computer(trouble, seconds, due, lab.simulation, Random(0), held_file)
    lab.procedure = lab.sweep(on_event=listen, **BRIEF | changes)
    lab.procedure._bench = replace(lab.procedure.bench, patience=600.0)
    with computer.running(lab.procedure):
        outcome = lab.procedure.run()
    assert (computer.struck > 0, computer.broken_promises) == (True, set())
    return outcome


@pytest.mark.parametrize("trouble", ["stalled-disk", "failing-disk", "slow-listener"])
def test_a_curve_goes_on_after_two_minutes_and_loses_nothing(lab, trouble):
    assert troubled(lab, trouble, 120.0).status == "finished"
    (entry,), (fit,) = lab.run.manifest.curves, lab.run.fits
    assert entry.points == len(lab.run.curves[0]) == lab.points_taken
    assert fit.barrier_height == pytest.approx(lab.simulation.device.barrier_height(293), abs=5e-3)
    rows = (lab.folder / "temperature.csv").read_text().splitlines()
    times = [float(row.split(",")[0]) for row in rows if row[0].isdigit()]
    assert max(later - earlier for earlier, later in pairwise(times)) < 10


@pytest.mark.parametrize("name", HELD_FILES)
def test_a_file_that_is_held_open_is_named_and_waited_for(lab, name):
    outcome = troubled(lab, "held-file", 60.0, due=lambda: bool(lab.events), held_file=name)
    assert outcome.status == "finished"
    assert (f"{name}: Access is denied. Close any program" in lab.warnings) == (name != "run.log")
    assert "Going to 293 K" in (lab.folder / "run.log").read_text()


def test_a_disk_that_stays_away_ends_the_run_safely_after_ten_minutes(lab):
    outcome = troubled(lab, "failing-disk", 1e6)
    assert ("293K.csv: Input/output error. Check the disk" in outcome.reason, lab.is_safe) == (
        True,
        True,
    )
    assert 600 < lab.simulation.clock.now() < 900


def test_an_alarm_does_not_wait_for_the_disk(make_lab):
    lab = make_lab(fault=Fault("thermal-runaway", at=40.0))
    heating = []
    outcome = troubled(
        lab,
        "stalled-disk",
        500.0,
        due=lambda: lab.simulation.clock.now() > 30,
        on_event=lambda *_: heating.append((lab.simulation.clock.now(), lab.simulation.heater_on)),
        temperature={"points": [280], "park": 295},
    )
    assert ("runaway" in outcome.reason, lab.is_safe) == (True, True)
    assert not any(is_on for when, is_on in heating if when > 500)
    assert lab.simulation.peak_temperature < 305


def test_a_stop_does_not_wait_for_the_disk_and_still_parks(lab):
    def due():
        if lab.points_taken >= 5:
            lab.procedure.should_stop = lambda: lab.simulation.clock.now() > began + 30
        return lab.points_taken >= 5

    began = 100.0
    outcome = troubled(
        lab, "stalled-disk", 500.0, due=due, temperature={"points": [293], "park": 300}
    )
    assert (outcome.status, lab.points_taken) == ("aborted", 5)
    assert lab.simulation.sample_temperature == pytest.approx(300, abs=0.2)
    assert lab.procedure.left_as == ["The source is off.", "The heater stays on, parked at 300 K."]


def test_a_run_that_is_held_up_too_long_switches_nothing_on_when_it_comes_back(lab):
    def due():
        return isinstance(lab.events[-1], Message) and "Going to" in lab.events[-1].text

    heating = []
    outcome = troubled(
        lab,
        "slow-listener",
        800.0,
        due=due,
        on_event=lambda *_: heating.append(lab.simulation.heater_on),
    )
    assert ("did not respond for 12 minutes" in outcome.reason, any(heating)) == (True, False)


def test_a_run_that_is_held_up_too_long_has_its_heater_switched_off_meanwhile(lab):
    heating = []

    def note(event, _):
        if isinstance(event, PointTaken):
            heating.append(lab.simulation.heater_on)

    troubled(lab, "slow-listener", 800.0, on_event=note)
    assert heating == [True] * 4 + [False]


def test_a_disk_that_stalls_at_the_end_does_not_disturb_the_parking(lab):
    def due():
        return bool(lab.procedure.left_as)

    wanted = {"points": [293], "park": 310}
    assert troubled(lab, "stalled-disk", 300.0, due=due, temperature=wanted).status == "finished"
    assert lab.simulation.heater_on


def test_writes_that_fail_take_the_bias_off_though_a_simulations_clock_stands(lab, monkeypatch):
    monkeypatch.setattr(stand_in, "_TICK", 0.005)
    monkeypatch.setattr(stand_in, "_HAND_OVER", 0.0)
    monkeypatch.setattr("sbd_lab.files.run.disk._PAUSE", 0.01)
    monkeypatch.setattr("sbd_lab.app.measuring.benches._SIMULATED_PATIENCE", 3.0)
    flush = RowFile.flush

    def fail_under_bias(file):
        if lab.points_taken == 5 and file.path.name == "293K.csv" and lab.simulation.source_on:
            raise OSError(5, "Input/output error")
        flush(file)

    monkeypatch.setattr(RowFile, "flush", fail_under_bias)
    assert (lab.sweep(**BRIEF).run().status, "after all" in lab.warnings) == ("finished", True)


def test_the_clean_ups_messages_keep_their_place(lab):
    def listen(event, procedure):
        procedure.request_stop()
        if "Cannot park" in getattr(event, "text", ""):
            time.sleep(0.1)
        said.append(getattr(event, "text", "")[:11])

    said = []
    lab.sweep(temperature={"park": 300}, on_event=listen).run()
    assert said[-3:] == ["Cannot park", "The source ", "The heater "]


def test_the_thermometer_drops_the_first_current_after_its_bias_was_off(lab, monkeypatch):
    sample, used_though_off = DiodeThermometer.sample, []

    def note(self, sensor):
        was_off, before = self._level and not lab.simulation.source_on, self._estimator.samples
        sample(self, sensor)
        if was_off:
            used_though_off.append(self._estimator.samples > before)

    monkeypatch.setattr(DiodeThermometer, "sample", note)
    troubled(lab, "slow-listener", 20.0, due=lambda: lab.simulation.clock.now() > 30)
    assert used_though_off == [False]


def test_what_the_stand_in_has_to_say_is_said_afterwards(make_lab):
    lab = make_lab(fault=Fault("garbled-reply", at=60.0, target="thermostat"))
    outcome = troubled(lab, "stalled-disk", 100.0, due=lambda: lab.simulation.clock.now() > 30)
    assert (outcome.status, "Trying again" in lab.warnings) == ("finished", True)


def test_a_folder_that_is_renamed_is_waited_for_and_not_made_again(lab):
    moved = lab.folder.with_name("moved")

    def rename(event, _):
        if isinstance(event, Progress) and event.set_point and not lab.warnings:
            try:
                lab.folder.rename(moved)
            except PermissionError:
                pytest.skip("Windows does not let a folder with open files be renamed")
        elif isinstance(event, Message) and "has gone" in event.text:
            assert not lab.folder.exists()
            moved.rename(lab.folder)

    assert lab.sweep(on_event=rename, **BRIEF).run().status == "finished"
    assert ("Put it back" in lab.warnings, len(lab.run.curves), moved.exists()) == (True, 1, False)


@pytest.mark.parametrize("thermostat", ["lakeshore-336", "cryocon", "oxford-itc503"])
@pytest.mark.parametrize("point", [265, 325])
def test_a_late_computer_is_not_a_faulty_cryostat(make_lab, thermostat, point):
    lab = make_lab("keithley-2400", thermostat)
    wanted = {"points": [point], "timeout": 3600}
    outcome = troubled(lab, "late-computer", 1e6, due=lambda: True, temperature=wanted)
    assert (outcome.reason, len(lab.run.curves)) == (None, 1)


def test_the_guard_hears_of_a_run_that_waits_for_the_operator(make_lab):
    lab = make_lab("keithley-487", "manual", switch="manual", diodes={"a": "even"})
    changes = {"samples": [{"name": "a"}], "temperature": {"present": True}}
    sweep = TemperatureSweep(simulated_bench(lab.simulation), Recipe.parse(changes), lab.folder)
    computer = Computer("slow-operator", 60.0, lambda: True, lab.simulation, Random(0))
    with computer.running(sweep):
        assert sweep.run().status == "finished"
    assert (computer.struck > 100, computer.broken_promises) == (True, set())


def test_the_stand_in_is_a_thread_that_ends_with_its_procedure(lab, monkeypatch):
    monkeypatch.setattr(stand_in, "_TICK", 0.005)
    monkeypatch.setattr(stand_in, "_HAND_OVER", 0.0)
    simulation, was_switched_off = lab.simulation, []

    def block(event):
        if isinstance(event, PointTaken) and simulation.bias and not was_switched_off:
            simulation.clock.sleep(3.0)
            deadline = time.monotonic() + 5
            while simulation.source_on and time.monotonic() < deadline:
                time.sleep(0.005)
            was_switched_off.append(not simulation.source_on)

    before = set(threading.enumerate())
    bench = simulated_bench(simulation)
    assert BiasSweep(bench, listener=block, points_per_decade=2).run().status == "finished"
    for thread in set(threading.enumerate()) - before:
        thread.join(2)
    assert (was_switched_off, set(threading.enumerate()) - before) == ([True], set())


def test_a_listener_that_blocks_does_not_delay_the_clean_up(make_lab):
    lab, safe = make_lab(fault=Fault("garbled-reply", target="meter", at=1000.0)), []

    def block(event, procedure):
        if isinstance(event, PointTaken):
            procedure.request_stop()
            lab.simulation.clock.sleep(1000.0)
        elif isinstance(event, Message) and "Trying again" in event.text:
            deadline = time.monotonic() + 5
            while not lab.is_safe and time.monotonic() < deadline:
                time.sleep(0.01)
            safe.append(lab.is_safe)

    lab.sweep(on_event=block, **BRIEF).run()
    time.sleep(0.05)
    assert safe == [True]

"""A toy kind of measurement with a source of its own, added only at the seams meant for that.

Run as a program, this file is the run that a test kills, or that run's guard.
"""

import subprocess
import sys
import time
from dataclasses import replace
from typing import ClassVar

import pytest
import tomlkit

from sbd_lab import InputError, load_run
from sbd_lab.app import guard
from sbd_lab.app.measuring import Recipe, benches, load_bench, simulated_bench, wiring
from sbd_lab.files.run.state import run_state
from sbd_lab.files.settings.bench_file import BenchFile, Connection
from sbd_lab.instruments import Keithley2400, Role
from sbd_lab.procedures import CurveStarted, TemperatureSweep, measurements, plan_run
from sbd_lab.procedures.base import BenchProcedure
from sbd_lab.procedures.errors import SpoiltCurveError
from sbd_lab.procedures.run.measurement import Measurement
from sbd_lab.procedures.run.router import Route
from sbd_lab.simulators import SimulatedBench, serve


class Lamp(Role):
    parts: ClassVar = {"lamp": Keithley2400}

    def light(self):
        self.driver.send_output(on=True)
        assert self.driver.is_operating

    def _safety_steps(self):
        return [("switch the lamp off", lambda: self.driver.send_output(on=False))]

    def _forget_state(self):
        pass


class BenchFileWithLamp(BenchFile):
    lamp: Connection | None = None


class GlowSweep(BenchProcedure):
    DATA_COLUMNS = ("Temperature (K)",)


class Glow(Measurement):
    """It lights the lamp and leaves it on, so that only the run can have switched it off."""

    kind, activity, noun = "glow", "lighting {}", "glow"

    def is_wanted(self, diode):
        return diode.sample.notes != "dark"

    def problems(self, diode):
        if not self.bench.other_sources:
            yield "glow: this bench has no lamp."

    def seconds(self, diode):
        return 100.0

    def route(self, diode):
        return Route(diode, self.bench.other_sources[0], diode.sample.channel)

    def prepare(self):
        return []

    def take(self, diode, entry):
        sweep, temperatures = GlowSweep(self.bench), []
        with self.station.storing(sweep, entry.file):
            self.route(diode).source.light()
            self.while_lit(diode)
            for _ in range(3):
                sweep.wait(1.0)
                temperatures.append(self.station.watch.recent())
                sweep.emit("results", {"Temperature (K)": temperatures[-1]})
        return temperatures

    def while_lit(self, diode):
        pass


def install(patch):
    patch.setattr(measurements, "MEASUREMENTS", [*measurements.MEASUREMENTS, Glow])
    patch.setitem(
        wiring.OTHER_SOURCES, "lamp", lambda _, drivers, clock: Lamp(drivers(Lamp.parts), clock)
    )
    for module in (benches, guard):
        patch.setattr(module, "BenchFile", BenchFileWithLamp)


def recipe(points=(294, 293), **second):
    return Recipe.parse(
        {
            "samples": [{"name": "a", "channel": 101}, {"name": "b", "channel": 102} | second],
            "temperature": {"points": points, "dwell": 30, "diode_thermometer": False},
            "bias": {"points_per_decade": 2},
        }
    )


class Lab:
    def __init__(self, folder):
        self.folder, self.started, self.lit_moves = folder, [], []
        self.simulation = SimulatedBench(diodes={"101": "even", "102": "even"}, sample_lag=5.0)
        self.lamp = SimulatedBench("keithley-2400")

    def run(self, recipe, **options):
        bench = simulated_bench(self.simulation)
        lamp = Lamp({"lamp": simulated_bench(self.lamp).meter.driver}, bench.clock)
        for name in ("open_all", "close_route"):
            setattr(bench.switch, name, self._noting(getattr(bench.switch, name)))
        self.started.clear()
        self.bench = replace(bench, other_sources=(lamp,))
        self.sweep = TemperatureSweep(
            self.bench, recipe, self.folder, listener=self._listen, **options
        )
        return self.sweep.run()

    def _noting(self, move):
        return lambda *arguments: (self.lit_moves.append(self.lamp.source_on), move(*arguments))

    def _listen(self, event):
        if isinstance(event, CurveStarted):
            self.started.append(event.entry.file)


@pytest.fixture
def lab(tmp_path, monkeypatch):
    install(monkeypatch)
    return Lab(tmp_path / "run")


def test_it_is_planned(lab):
    bench = simulated_bench(lab.simulation)
    with pytest.raises(InputError, match="a: glow: this bench has no lamp"):
        plan_run(recipe(), bench)
    bench = replace(bench, other_sources=(bench.meter,))
    both, one = (plan_run(recipe(**second), bench) for second in ({}, {"notes": "dark"}))
    assert [job[:2] for job in one.jobs] == [("a", "iv"), ("a", "glow"), ("b", "iv")] * 2
    assert both.duration - one.duration > 200


def test_it_is_stopped_resumed_and_redone_and_is_off_while_relays_move(lab, monkeypatch):
    def stop_at_the_third(_self, _diode):
        if sum("glow" in file for file in lab.started) == 3:
            lab.sweep.request_stop()

    monkeypatch.setattr(Glow, "while_lit", stop_at_the_third)
    assert (lab.run(recipe()).status, lab.lamp.source_on) == ("aborted", False)
    cut_short, state = lab.started[-1], run_state(lab.folder)
    assert (state.curves_done, state.curves_total) == (5, 8)

    assert lab.run(recipe(), resume=True).status == "finished"
    assert (len(lab.started), cut_short in lab.started) == (3, True)
    assert (lab.folder / "partial" / cut_short.replace(".csv", ".1.csv")).exists()

    assert lab.run(recipe(), resume=True, redo=["b@294K"]).status == "finished"
    assert lab.started == ["curves/2-b/294K-2.csv", "glow/2-b/294K-2.csv"]
    run = load_run(lab.folder)
    assert (len(run.curves), len(run.manifest.complete_curves_of("glow"))) == (4, 4)
    assert (run.notes, "lamp" in run.manifest.instruments) == ((), True)
    assert (len(lab.lit_moves) > 10, any(lab.lit_moves)) == (True, False)

    (lab.folder / "glow/1-a/293K.csv").unlink()
    assert lab.run(recipe(), resume=True).status == "finished"
    assert lab.started == ["glow/1-a/293K.csv"]


def test_its_failures_cost_no_curve_of_the_other_kind(lab, monkeypatch):
    def fail(_self, diode):
        if diode.label == "a":
            raise SpoiltCurveError("It is dim.")

    monkeypatch.setattr(Glow, "while_lit", fail)
    assert lab.run(recipe([294, 293, 292])).reason.count("a: No glow at") == 2
    manifest = load_run(lab.folder).manifest
    assert [len(manifest.complete_curves_of(kind)) for kind in ("iv", "glow")] == [6, 3]


def test_no_relay_moves_once_it_cannot_be_switched_off(lab, monkeypatch):
    def jam(_self, _diode):
        monkeypatch.setattr(Lamp, "make_safe", lambda _: ["The lamp is still on."])

    monkeypatch.setattr(Glow, "while_lit", jam)
    assert (lab.run(recipe()).unsafe, any(lab.lit_moves)) == (("The lamp is still on.",), False)


def test_the_meter_is_off_while_it_has_the_diode(lab, monkeypatch):
    biased = []
    monkeypatch.setattr(measurements, "MEASUREMENTS", [Glow])
    monkeypatch.setattr(Glow, "while_lit", lambda *_: biased.append(lab.simulation.source_on))
    wanted = Recipe.parse({"samples": [{"channel": 101}], "temperature": {"points": [292]}})
    assert (lab.run(wanted).status, biased) == ("finished", [False])
    assert load_run(lab.folder).manifest.other_curves[0].settled_by == "diode"


def test_the_guard_switches_it_off_after_a_kill(tmp_path):
    main, lamp = (SimulatedBench("keithley-2400", "manual", speed=50) for _ in range(2))
    with serve(main) as addresses, serve(lamp) as others:
        benches.describe(main, addresses).save(path := tmp_path / "bench.toml")
        place = {key: text for key, text in vars(others["keithley-2400"]).items() if text}
        table = tomlkit.dumps({"lamp": {"model": "keithley-2400", **place}})
        path.write_text(f"{path.read_text()}\n{table}")
        command = [sys.executable, __file__, "run"]
        with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE) as run:
            try:
                assert (run.stdout.readline().strip(), lamp.source_on) == (b"lit", True)
            finally:
                run.kill()
        deadline = time.monotonic() + 10
        while lamp.source_on and time.monotonic() < deadline:
            time.sleep(0.02)
        assert not lamp.source_on
        while not run_state(tmp_path / "run").guard and time.monotonic() < deadline + 20:
            time.sleep(0.02)
        assert "has made the bench safe" in run_state(tmp_path / "run").guard


if __name__ == "__main__":
    install(pytest.MonkeyPatch())
    if sys.argv[1] == "guard":
        guard.main()
    else:
        measurements.MEASUREMENTS = [Glow]
        Glow.while_lit = lambda *_: (print("lit", flush=True), time.sleep(60))
        bench = replace(load_bench("bench.toml"), guard_command=(sys.executable, __file__, "guard"))
        TemperatureSweep(bench, Recipe.parse({"temperature": {"present": True}}), "run").run()

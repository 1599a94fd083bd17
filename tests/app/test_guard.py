"""A real run in another process, killed or hung, against a bench served on this computer."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from sbd_lab.app.measuring import Recipe, load_bench, measure
from sbd_lab.app.measuring.benches import describe
from sbd_lab.files.locks import holding
from sbd_lab.simulators import SimulatedBench, serve

# It prints once bias and heater are on, and then does what the test has asked for.
PROGRAM = """
import sys, time
from sbd_lab.app.measuring import Recipe, load_bench, measure, runs
from sbd_lab.procedures import PointTaken
from sbd_lab.procedures.iv.bias_steps import Stepper
from sbd_lab.procedures import bias_sweep
from sbd_lab.procedures.safety import stand_in

def listen(event):
    if isinstance(event, PointTaken) and event.reading.voltage > 0.01 and not listen.done:
        listen.done = print("under bias", flush=True) is None
        if sys.argv[1] == "hang":
            Stepper.next_level = lambda *_: sys.stdin.readline() and 0.0
        if sys.argv[1] == "stall":
            stand_in.PATIENCE = 3.0
            sys.stdin.readline()
        if sys.argv[1] == "report":
            runs._write_report = lambda *_: (print("reporting", flush=True), sys.stdin.readline())
            Stepper.next_level = lambda self, _: None
            bias_sweep.check_sweep = lambda *_: None

listen.done = False
wanted = {"points": [295], "dwell": 0, "diode_thermometer": False, "band": 1, "park": 295}
recipe = Recipe.parse({"temperature": wanted | {"quick_curve": False}, "bias": {"settle": 60}})
print(measure(load_bench("bench.toml"), "run", recipe, listener=listen).reason)
"""
TELL = (
    "import os; open('told', 'a').write('{SBD_LAB_STATUS}: {SBD_LAB_REASON}'.format(**os.environ))"
)


def seconds_until(condition):
    began = time.monotonic()
    while not condition():
        assert time.monotonic() < began + 60
        time.sleep(0.02)
    return time.monotonic() - began


@pytest.fixture
def served(tmp_path):
    simulation = SimulatedBench("keithley-2400", speed=50)
    with serve(simulation) as addresses:
        describe(simulation, addresses).save(path := tmp_path / "bench.toml")
        command = json.dumps([sys.executable, "-c", TELL])
        path.write_text(f"{path.read_text()}\n[notify]\ncommand = {command}\n")
        yield simulation


@contextmanager
def run_under_bias(folder, then):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", PROGRAM, then], cwd=folder, **pipes) as run:
        try:
            assert run.stdout.readline() == "under bias\n"
            yield run
        finally:
            run.kill()


def guards_of(folder):
    """The guards that are alive in this working folder. Only Linux tells so simply."""
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if b"app.guard" in (process / "cmdline").read_bytes() and folder.samefile(
                process / "cwd"
            ):
                found.append(process.name)
    return found


def is_off(simulation):
    return not (simulation.source_on or simulation.heater_on)


def test_after_a_kill_the_bench_is_made_safe_and_somebody_is_told(served, tmp_path, cli):
    with run_under_bias(tmp_path, "go on"):
        alive = json.loads(cli("status", tmp_path / "run", "--json").out)
        assert (served.source_on, served.heater_on) == (True, True)
    assert seconds_until(lambda: is_off(served)) < 10
    seconds_until(lambda: (tmp_path / "told").exists() and not guards_of(tmp_path))
    assert (tmp_path / "told").read_text().startswith("failed: The run's program was killed")
    assert (alive["state"], alive["set_point"], alive["time_left"] > 0) == ("running", 295, True)
    report = cli("status", tmp_path / "run").out
    assert ("dead" in report, "has made the bench safe" in report) == (True, True)
    assert "killed" in (tmp_path / "run/run.log").read_text()


def test_a_run_that_hangs_is_made_safe_and_stays_so_when_it_wakes(served, tmp_path):
    with run_under_bias(tmp_path, "hang") as run:
        assert seconds_until(lambda: is_off(served)) < 10
        seconds_until((tmp_path / "told").exists)
        assert "stalled" in run.communicate("\n", timeout=60)[0]
    assert (is_off(served), guards_of(tmp_path)) == (True, [])
    assert (tmp_path / "told").read_text().count("failed") == 1


@pytest.mark.skipif(os.name != "posix", reason="SIGTERM is a kill on Windows")
def test_a_run_that_ends_in_good_order_stays_parked_and_leaves_no_guard(served, tmp_path):
    with run_under_bias(tmp_path, "go on") as run:
        run.send_signal(signal.SIGTERM)
        run.communicate(timeout=60)
    assert (served.source_on, served.heater_on, guards_of(tmp_path)) == (False, True, [])
    assert (tmp_path / "told").read_text() == "aborted: Interrupted by SIGTERM."


def test_a_run_that_is_held_up_for_good_is_watched_then_given_up_and_reported(served, tmp_path):
    with run_under_bias(tmp_path, "stall") as run:
        if hasattr(os, "mkfifo"):  # The guard then hangs on the folder too.
            (tmp_path / "run/.progress.json").unlink()
            os.mkfifo(tmp_path / "run/.progress.json")
        assert seconds_until(lambda: not served.source_on) < 10
        seconds_until(lambda: (tmp_path / "told").exists() and (tmp_path / "told").read_text())
        assert "did not respond" in run.communicate("\n", timeout=60)[0]
    assert (tmp_path / "told").read_text().count("failed: The run's disk") == 1
    assert (served.source_on, served.heater_on) == (False, True)  # It is parked.


def test_a_kill_during_the_report_does_not_make_a_finished_run_fail(served, tmp_path, cli):
    with run_under_bias(tmp_path, "report") as run:
        assert run.stdout.readline() == "reporting\n"
    seconds_until(lambda: (tmp_path / "told").exists() and (tmp_path / "told").read_text())
    assert (tmp_path / "told").read_text().startswith("finished: Its program was killed afterwards")
    assert json.loads(cli("status", tmp_path / "run", "--json").out)["state"] == "finished"
    assert served.heater_on  # It is parked.


def test_a_later_run_touches_nothing_while_a_guard_is_at_work(served, tmp_path, monkeypatch):
    monkeypatch.setattr("sbd_lab.procedures.bench._GUARD_PATIENCE", 0.1)
    bench = load_bench(tmp_path / "bench.toml")
    with holding(bench.addresses, "guard"), pytest.raises(ValueError, match="earlier run"):
        measure(bench, tmp_path / "run", Recipe())

"""`sbd-lab probe` and `sbd-lab hold`, and what a kill leaves of them on a served bench."""

import json
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

from sbd_lab import load_run
from sbd_lab.app.measuring.benches import describe
from sbd_lab.simulators import SimulatedBench, serve

RECIPE = """[temperature]
points = [294]
diode_thermometer = false
dwell = 30
[bias]
points_per_decade = 4
"""
TELL = "import os; open('told', 'w').write(os.environ['SBD_LAB_REASON'])"


def seconds_until(condition):
    began = time.monotonic()
    while not condition():
        assert time.monotonic() < began + 120
        time.sleep(0.01)
    return time.monotonic() - began


@pytest.fixture
def served(tmp_path):
    simulation = SimulatedBench("keithley-2400", speed=20)
    with serve(simulation) as addresses:
        describe(simulation, addresses).save(path := tmp_path / "bench.toml")
        command = json.dumps([sys.executable, "-c", TELL])
        path.write_text(f"{path.read_text()}\n[notify]\ncommand = {command}\n")
        yield simulation


@contextmanager
def killed_afterwards(folder, *arguments):
    command = [sys.executable, "-m", "sbd_lab", *arguments, "--bench", "bench.toml"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, cwd=folder, text=True, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def test_a_kill_during_probe_leaves_the_source_off(served, tmp_path):
    with killed_afterwards(tmp_path, "probe", "--bias", "-1V"):
        seconds_until(lambda: served.source_on and served.bias == -1)
    assert seconds_until(lambda: not served.source_on) < 10
    assert served.bias == 0


def test_a_kill_during_hold_leaves_the_heater_off_and_tells_somebody(served, tmp_path):
    with killed_afterwards(tmp_path, "hold", "295K") as process:
        assert "295 K" in process.stdout.readline()
        assert served.heater_on
    assert seconds_until(lambda: not served.heater_on) < 10
    seconds_until(lambda: (tmp_path / "told").exists() and (tmp_path / "told").read_text())
    assert "has made the bench safe" in (tmp_path / "told").read_text()


def test_the_guard_of_a_hold_goes_on_guarding_the_run_that_follows(served, tmp_path):
    (tmp_path / "r.toml").write_text(RECIPE.replace("dwell = 30", "dwell = 9000"))
    with killed_afterwards(tmp_path, "hold", "295K", "--then", "r.toml", "--out", "run") as process:
        process.stdout.readline()
        print(file=process.stdin, flush=True)
        has_begun = (tmp_path / "run/quick-curve.csv").exists
        seconds_until(lambda: not served.heater_on or (has_begun() and served.source_on))
        assert served.heater_on
    assert seconds_until(lambda: not (served.heater_on or served.source_on)) < 10
    seconds_until(lambda: "killed" in (tmp_path / "run/run.log").read_text())


def test_probe_prints_each_new_finding(cli):
    result = cli("probe", "--simulate", "--for", "40s", "--fault", "open-contact@20")
    assert result.status == 0
    assert [line.split()[0] for line in result.out.splitlines()] == ["Diode,", "Open"]
    assert "conducts at positive bias" in result.out


def test_a_run_follows_a_timed_hold(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("sbd_lab.app.analysing.datasets.report_run", lambda _: None)
    (recipe := tmp_path / "r.toml").write_text(RECIPE)
    then = ("--then", recipe, "--out", tmp_path / "run")
    result = cli("hold", "21C", "--simulate", "--for", "10s", *then)
    assert (result.status, "at 294.15 K" in result.out, "heater" in result.out) == (0, True, True)
    assert load_run(tmp_path / "run").manifest.status == "finished"


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["hold", "400K"], "max_temperature"),
        (["hold", "warm"], "Cannot read 'warm'"),
        (["hold", "300", "--thermostat", "manual"], "no temperature controller"),
        (["hold", "300", "--out", "run"], "go together"),
        (["probe", "--bias", "9V"], "limits.voltage"),
        (["probe", "--channel", "101"], "needs a [switch]"),
        (["probe", "--current-limit", "1A"], "limits.current"),
    ],
)
def test_bad_input_is_refused(cli, arguments, complaint):
    result = cli(*arguments, "--simulate")
    assert (result.status, complaint in result.err) == (2, True)

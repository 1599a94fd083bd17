"""Whole runs through real pyvisa-py, against benches served on this computer."""

import json
import os
import signal
import subprocess
import sys
import time

import pytest

from sbd_lab import InputError, load_run
from sbd_lab.app.measuring import Recipe, load_bench, measure
from sbd_lab.app.measuring.benches import describe
from sbd_lab.files.settings.bench_file import BenchFile
from sbd_lab.simulators import SimulatedBench, serve

COMMAND = [sys.executable, "-m", "sbd_lab"]
# A busy computer stalls for many simulated seconds, so the waits are by the plain dwell time.
RECIPE = """[temperature]
points = [292, 289]
order = "listed"
diode_thermometer = false
dwell = 400
"""
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


@pytest.fixture
def served(tmp_path):
    simulation = SimulatedBench(speed=400, sample_lag=20.0)
    (tmp_path / "recipe.toml").write_text(RECIPE)
    with serve(simulation) as addresses:
        describe(simulation, addresses).save(tmp_path / "bench.toml")
        yield simulation


def start_run(folder, *more):
    arguments = ["run", "recipe.toml", "--bench", "bench.toml", "--out", "run", *more]
    return subprocess.Popen([*COMMAND, *arguments], cwd=folder, stderr=subprocess.PIPE, text=True)


def test_a_killed_run_resumes(served, tmp_path, cli):
    (tmp_path / "recipe.toml").write_text(RECIPE + "[bias]\npoints_per_decade = 5\nsettle = 8\n")
    with start_run(tmp_path) as process:
        wait_until(lambda: (tmp_path / "run/curves/289K.csv").exists() and served.bias > 0.05)
        second = cli("check", "--bench", tmp_path / "bench.toml")
        process.kill()
    assert (second.status, "Another run is using" in second.err) == (2, True)
    assert load_run(tmp_path / "run").manifest.status == "running"
    finished = (tmp_path / "run/curves/292K.csv").read_bytes()

    arguments = ("--bench", tmp_path / "bench.toml", "--out", tmp_path / "run", "--resume")
    assert cli("run", *arguments).status == 0
    assert (tmp_path / "run/curves/292K.csv").read_bytes() == finished
    for fit in (fits := load_run(tmp_path / "run").fits):
        assert fit.barrier_height == pytest.approx(served.device.barrier_height(290), abs=5e-3)
    assert len(fits) == 2
    assert (served.source_on, served.heater_on) == (False, False)


@posix_only
def test_two_interrupts_leave_the_bench_safe(served, tmp_path):
    (tmp_path / "recipe.toml").write_text(RECIPE + "[bias]\nsettle = 100\n")
    with start_run(tmp_path) as process:
        wait_until(lambda: served.bias > 0.02)
        process.send_signal(signal.SIGINT)
        process.send_signal(signal.SIGTERM)
        error = process.communicate(timeout=60)[1]
    assert (process.returncode, "Traceback" in error) == (130, False)
    assert (served.source_on, served.bias, served.heater_on) == (False, 0, False)


@posix_only
def test_simulate_serves_until_stopped_and_check_saves_the_fixture(tmp_path, cli):
    path = tmp_path / "bench.toml"
    arguments = ["simulate", "--write-bench", path, "--speed", "100", "--resistor", "47"]
    with subprocess.Popen([*COMMAND, *arguments], stderr=subprocess.DEVNULL) as server:
        try:
            wait_until(path.exists)
            path.write_text(path.read_text().replace("fixture_resistance = 2.1", ""))
            result = cli("check", "--bench", path, "--resistor", "47", "--save")
        finally:
            server.terminate()
    bench = BenchFile.load(path)
    assert (result.status, server.returncode) == (0, 0)
    assert bench.meter.gateway.startswith("PRLGX-TCPIP::127.0.0.1::")
    assert bench.thermostat.resource.endswith("::SOCKET")
    assert bench.meter.fixture_resistance == pytest.approx(2.1, abs=0.2)


def test_a_wrong_model_is_named_and_the_failure_is_passed_on(served, tmp_path):
    news, path = tmp_path / "news.json", tmp_path / "bench.toml"
    script = "import json, os, sys; json.dump(dict(os.environ), open(sys.argv[1], 'w'))"
    command = json.dumps([sys.executable, "-c", script, str(news), "; exit 3"])
    text = path.read_text().replace("lakeshore-336", "lakeshore-340")
    path.write_text(f"{text}\n[notify]\ncommand = {command}\n")
    outcome = measure(load_bench(path), tmp_path / "run", Recipe())
    assert "MODEL336" in outcome.reason
    assert "not a Lake Shore 340" in outcome.reason
    assert json.loads(news.read_text())["SBD_LAB_REASON"] == outcome.reason

    path.write_text(f'{text}\n[notify]\ncommand = ["no-such-program"]\n')
    with pytest.raises(InputError, match=r"notify\.command"):
        measure(load_bench(path), tmp_path / "run")

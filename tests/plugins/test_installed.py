"""The example plug-in, installed by pip into a folder of its own and then used."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

from sbd_lab import load_run
from sbd_lab.app.measuring.benches import describe
from sbd_lab.simulators import SimulatedBench, serve

EXAMPLE = Path(__file__).parents[2] / "examples" / "plugin"
MODELS = ("keithley-6517b", "home-made")
RECIPE = """
[sample]
area = 0.0314
richardson = 112
[temperature]
points = [290]
[fit]
methods = ["two-point"]
"""
# It says when bias and heater are on, and then waits to be killed.
DOOMED = """
import sys
from sbd_lab.app.measuring import Recipe, load_bench, measure
from sbd_lab.procedures import PointTaken

def listen(event):
    if isinstance(event, PointTaken):
        print("under bias", flush=True)
        sys.stdin.readline()

wanted = {"points": [295], "dwell": 0, "diode_thermometer": False, "band": 1, "quick_curve": False}
measure(load_bench("bench.toml"), "run", Recipe.parse({"temperature": wanted}), listener=listen)
"""


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plugin")
    shutil.copytree(EXAMPLE, folder / "source")
    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--disable-pip-version-check"]
    install = ["install", "--quiet", *offline, "--target", folder / "site", folder / "source"]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    return folder


@pytest.fixture
def site(installed, find_in, monkeypatch):
    find_in(installed / "site")
    monkeypatch.setenv("PYTHONPATH", str(installed / "site"), prepend=os.pathsep)


def test_it_passes_the_published_contracts(installed, site):
    command = [sys.executable, "-P", "-m", "pytest", "-q", "-p", "no:pytest-qt"]
    done = subprocess.run(command, cwd=installed / "source", capture_output=True, text=True)
    assert (done.returncode, "skipped" in done.stdout) == (0, False), done.stdout


def test_a_run_uses_its_meter_its_thermostat_and_its_method(site, tmp_path, cli):
    (recipe := tmp_path / "recipe.toml").write_text(RECIPE)
    models = ("--meter", MODELS[0], "--thermostat", MODELS[1])
    assert cli("run", recipe, "--simulate", *models, "--out", tmp_path / "run").status == 0
    fits = {fit.method: fit for fit in load_run(tmp_path / "run").fits}
    truth = SimulatedBench().device.barrier_height(290.0)
    assert fits["auto"].barrier_height == pytest.approx(truth, abs=5e-3)
    assert fits["two-point"].barrier_height == pytest.approx(truth, abs=5e-3)
    cli("init", tmp_path)
    assert all(model in (tmp_path / "bench.toml").read_text() for model in MODELS)


def test_the_guard_makes_its_instruments_safe(site, tmp_path):
    simulation = SimulatedBench(*MODELS, speed=50)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with serve(simulation) as addresses:
        describe(simulation, addresses).save(tmp_path / "bench.toml")
        with subprocess.Popen([sys.executable, "-c", DOOMED], cwd=tmp_path, **pipes) as run:
            try:
                assert run.stdout.readline() == "under bias\n"
                assert (simulation.source_on, simulation.heater_on) == (True, True)
            finally:
                run.kill()
        deadline = time.monotonic() + 60
        while "has made the bench safe" not in (tmp_path / "run/run.log").read_text("utf-8"):
            assert time.monotonic() < deadline
            time.sleep(0.05)
    assert (simulation.source_on, simulation.heater_on) == (False, False)

"""`sbd-lab run`, `init` and `check`, as a user types them."""

import io
import json
import sys
import threading

import pytest
from pymeasure.experiment import Results

from sbd_lab.diode import DEVICES
from sbd_lab.simulators import FAULTS

COMMANDS = ["run", "fit", "analyze", "gui", "init", "check", "simulate", "study"]


@pytest.fixture
def recipe(tmp_path):
    (path := tmp_path / "short.toml").write_text(
        "[temperature]\npoints = [288]\nramp_rate = 5\ndwell = 100\ntimeout = 200\n"
    )
    return path


@pytest.fixture
def no_report(monkeypatch):
    monkeypatch.setattr("sbd_lab.app.analysing.datasets.report_run", lambda folder: None)


def test_the_main_job(cli, tmp_path):
    result = cli("run", "--simulate", "--out", tmp_path)
    manifest = json.loads((tmp_path / "run.json").read_bytes())
    fits = json.loads((tmp_path / "fits.json").read_bytes())
    device = DEVICES["reference"]
    assert (result.status, manifest["status"], manifest["simulated"]) == (0, "finished", True)
    assert [round(fit["temperature"]) for fit in fits] == list(range(170, 331, 10))
    for fit in fits:
        kelvin = fit["temperature"]
        assert fit["barrier_height"] == pytest.approx(device.barrier_height(kelvin), abs=5e-3)
        assert fit["ideality"] == pytest.approx(device.ideality(kelvin), rel=0.02)
        assert fit["series_resistance"] == pytest.approx(device.series_resistance(kelvin), abs=0.2)
        assert len(Results.load(str(tmp_path / fit["source"])).data) == fit["points_read"]
    assert len(result.out.splitlines()) == 1 + 17
    assert " left" in result.err
    assert json.loads(cli("analyze", tmp_path / "curves", "--json").out)["simulated"]
    assert manifest["instruments"]["thermostat"]["settings"]["cut_out"] == 340
    assert {"report.html", "fits.csv", "diode.lib", "run.log"} <= {
        p.name for p in tmp_path.iterdir()
    }


@pytest.mark.usefixtures("no_report")
@pytest.mark.parametrize("fault", FAULTS)
def test_a_passing_link_fault_is_survived_and_any_other_fails(cli, tmp_path, recipe, fault):
    result = cli("run", recipe, "--simulate", "--out", tmp_path / "run", "--fault", fault)
    survivable = fault in ("timeout", "late-reply", "garbled-reply", "dropped-link")
    assert result.status == (0 if survivable else 1)
    assert ("Trying again" if survivable else "Error: ") in result.err
    assert "The source is off. The heater is off." in result.err


@pytest.mark.usefixtures("no_report")
def test_a_seed_repeats_a_run_and_the_wire_can_be_logged(cli, tmp_path, recipe):
    curves = []
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        arguments = (
            "--out",
            tmp_path / name,
            "--seed",
            seed,
            "--wire-log",
            tmp_path / f"{name}.log",
        )
        cli("run", recipe, "--simulate", *arguments)
        curves.append((tmp_path / name / "curves/288K.csv").read_bytes())
    assert curves[0] == curves[1] != curves[2]
    assert "GPIB0::22::INSTR <- b'K0T3Y0U2X\\n'" in (tmp_path / "a.log").read_text()


def test_init_writes_files_that_plan_a_run_and_never_overwrites(cli, tmp_path):
    assert cli("init", tmp_path).status == 0
    plan = cli("run", tmp_path / "recipe.toml", "--bench", tmp_path / "bench.toml", "--dry-run")
    assert plan.status == 0
    assert "330, 320, 310" in plan.out
    assert "1 h 38 min of ramps" in plan.out  # 35 K up and 160 K down at 2 K/min.
    (tmp_path / "recipe.toml").write_text("# mine")
    assert cli("init", tmp_path).status == 2
    assert (tmp_path / "recipe.toml").read_text() == "# mine"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--out", "x"], "either --bench"),
        (["--simulate"], "--out DIR"),
        (["--simulate", "--out", "x", "--fault", "timout"], "Did you mean 'timeout'"),
        (["--bench", "b.toml", "--out", "x", "--fault", "timeout"], "goes with --simulate"),
        (["--bench", "b.toml", "--out", "x"], "Cannot read b.toml"),
        (["--simulate", "--out", "x", "--resume"], "no run to resume"),
        (["--simulate", "--out", "x", "--thermostat", "manual"], "present = true"),
    ],
)
def test_bad_usage_is_a_plain_message(cli, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    result = cli("run", *arguments)
    assert (result.status, message in result.err) == (2, True)
    assert not list(tmp_path.iterdir())


def test_check_reports_on_a_simulated_bench(cli):
    result = cli("check", "--simulate", "--resistor", "0.1 kohm")
    assert result.status == 0
    assert all(word in result.out for word in ("487", "interlock", "sensor", "sign", "fixture"))


@pytest.mark.parametrize("command", COMMANDS)
def test_each_commands_help_has_an_example(cli, command):
    assert f"  sbd-lab {command}" in cli(command, "--help").out.partition("Example")[2]


@pytest.mark.usefixtures("no_report")
def test_a_paused_terminal_does_not_hold_up_the_run(tmp_path, recipe, monkeypatch):
    from sbd_lab.app.cli.display import run_display
    from sbd_lab.app.measuring import Recipe, measure, simulated_bench

    resumed, printed = threading.Event(), []
    for console in (run_display.messages, run_display.results):
        monkeypatch.setattr(console, "print", lambda *_, **__: printed.append(resumed.wait(20)))
    with run_display.RunDisplay() as display:
        measure(simulated_bench(), tmp_path / "run", Recipe.load(recipe), listener=display.show)
        resumed.set()
    assert printed[0] is True


@pytest.mark.usefixtures("no_report")
def test_a_dry_run_of_a_resume_plans_the_runs_own_recipe(cli, tmp_path, recipe):
    folder = ("--simulate", "--out", tmp_path / "run")
    cli("run", recipe, *folder, "--fault", "open-interlock")
    assert " 288 K" in cli("run", *folder, "--resume", "--dry-run").out


def test_a_report_that_is_held_open_is_named_and_not_passed_off_as_new(cli, tmp_path, monkeypatch):
    def refuse(folder):
        raise PermissionError(13, "Access is denied", str(folder / "fits.csv"))

    monkeypatch.setattr("sbd_lab.app.analysing.datasets.report_run", refuse)
    (recipe := tmp_path / "recipe.toml").write_text("[temperature]\npresent = true\n")
    folder = tmp_path / "my run"
    said = cli("run", recipe, "--simulate", "--out", folder).err
    assert ("fits.csv: Access is denied. Close" in said, f'analyze "{folder}"' in said) == (
        True,
        True,
    )
    assert "Finished. The data are in" in said


def test_an_operator_is_asked_again_after_a_slip(monkeypatch):
    from sbd_lab.app.cli.display.run_display import RunDisplay

    monkeypatch.setattr(sys, "stdin", io.StringIO("warm\n27\n27C\n"))
    assert RunDisplay().ask(300.0) == 300.15
    assert RunDisplay().ask(300.0) is None


def test_status_tells_a_finished_run_from_a_dead_one(cli, tmp_path):
    (recipe := tmp_path / "recipe.toml").write_text("[temperature]\npoints = [290, 285]\n")
    cli("run", recipe, "--simulate", "--fault", "all-off@10min", "--out", tmp_path / "run")
    state = json.loads(cli("status", tmp_path / "run", "--json").out)
    assert (state["state"], state["curves_done"], state["curves_total"]) == ("failed", 1, 2)
    assert "switched off" in cli("status", tmp_path / "run").out

    manifest = tmp_path / "run/run.json"
    manifest.write_text(manifest.read_text().replace('"failed"', '"running"'))
    assert json.loads(cli("status", tmp_path / "run", "--json").out)["state"] == "dead"
    assert "--heater-off" in cli("status", tmp_path / "run").out
    assert cli("status", tmp_path).status == 2


def test_the_wire_log_of_a_check_stands_on_its_own(cli, tmp_path):
    simulated = ("--simulate", "--meter", "agilent-41501b-pulsed", "--thermostat", "lakeshore-340")
    assert cli("check", *simulated, "--wire-log", tmp_path / "wire.log").status == 0
    text = (tmp_path / "wire.log").read_text(encoding="utf-8")
    for part in ("pyvisa-py", '"heater_range": 5', "UNT?", "U4X", "CLIMIT? 1", "ok heater: off"):
        assert part in text

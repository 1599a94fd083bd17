"""Runs, driven through the widgets and judged by the simulator's truth and the run folder."""

import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtWidgets import QMessageBox

from sbd_lab import load_run
from sbd_lab.app.gui.bench.operator_dialog import OperatorDialog
from sbd_lab.app.gui.bench.sources import BenchSource
from sbd_lab.app.measuring import Recipe, measure, simulated_bench
from sbd_lab.simulators import Fault, SimulatedBench

REAL_TIME = 1.0  # At this speed the first set point is a quarter of an hour away.


def start_a_long_wait(operator):
    simulation = operator.simulate(REAL_TIME)
    operator.click("Start sweep")
    operator.wait_until(lambda: "ramping" in operator.window.strip.headline.text())
    assert simulation.heater_on
    return simulation


def test_a_whole_run(operator, window, tmp_path, browsed):
    assert not window.queue_button.isEnabled()
    operator.click("Simulate")
    operator.wait_for(window.measure.bench)
    assert window.strip.badge.isVisible()
    assert all("ready" in state.text() for state in window.measure.bench.states.values())
    operator.fill("sample", name="<b>a/b: c</b>")
    operator.fill("temperature", start="291", stop="27 C", step="9")
    assert window.measure.recipe.status.text().startswith("2 curves, 291 to 300 K: about")

    operator.click("Start sweep")
    assert window.manager._worker.port is None
    operator.wait_for_the_end()

    (folder,) = (tmp_path / "runs").iterdir()
    assert [path.name for path in tmp_path.iterdir()] == ["runs"]
    assert folder.name.endswith("-b-a-b-c-b-sweep")
    run, live = load_run(folder), window.measure.live
    assert (run.manifest.status, run.sample.name) == ("finished", "<b>a/b: c</b>")
    assert operator.statuses == ["Finished"]
    assert operator.column(live.table, "T (K)") == [f"{fit.temperature:.2f}" for fit in run.fits]
    assert [fit.temperature for fit in run.fits] == pytest.approx([291, 300], abs=0.02)
    assert len(live.iv_plot.lines) == 2
    for curve, dots in zip(run.curves, live.iv_plot.dots.values(), strict=True):
        _, decades = dots.getData()
        np.testing.assert_allclose(10**decades, np.abs(curve.current[curve.usable]), atol=0)
    assert list(live.parameters.dots["ideality"].getData()[1]) == [f.ideality for f in run.fits]
    errors = [2 * fit.uncertainty["ideality"] for fit in run.fits]
    assert list(live.parameters.bars["ideality"].opts["height"]) == errors
    assert live.temperature.sensor.yData[-1] == pytest.approx(300, abs=0.1)
    assert set(live.temperature.set_point.yData) >= {291, 300}
    assert "Going to 300 K." in live.log.toPlainText()

    operator.click("Open report")
    operator.wait_for(window.news)
    assert [Path(file) for file in browsed] == [folder / "report.html"]
    assert (folder / "report.html").is_file()


@pytest.mark.usefixtures("no_report")
def test_a_quick_curve_writes_the_files_of_a_script_and_leaves_the_heater(
    operator, window, tmp_path
):
    simulation = operator.simulate()
    operator.fill("temperature", start="not a number")
    operator.click("Quick curve")
    operator.wait_for_the_end()
    assert len(window.measure.live.table.rows) == 1
    assert not simulation.source_on
    assert simulation.peak_temperature <= 295.0

    measure(
        simulated_bench(), tmp_path / "script", Recipe.parse({"temperature": {"present": True}})
    )
    ours, theirs = window.manager.runs[0].folder, tmp_path / "script"
    assert {p.relative_to(ours) for p in ours.rglob("*")} == {
        p.relative_to(theirs) for p in theirs.rglob("*")
    }


@pytest.mark.usefixtures("no_report")
def test_queued_sweeps_follow_each_other(operator, window):
    operator.simulate()
    operator.fill("temperature", points="295")
    operator.click("Start sweep")
    operator.click("Add to queue")
    operator.wait_until(lambda: operator.statuses == ["Finished", "Finished"])
    assert len({run.folder for run in window.manager.runs}) == 2


@pytest.mark.usefixtures("no_report")
def test_stop_ends_a_wait_and_holds_the_queue(operator, window):
    simulation = start_a_long_wait(operator)
    operator.fill("temperature", points="295")
    operator.click("Add to queue")
    pressed = simulation.clock.now()
    operator.click("Stop")
    operator.wait_for_the_end()

    assert simulation.clock.now() - pressed < 10  # The bench's seconds, with its clean-up.
    assert not simulation.heater_on
    assert not simulation.source_on
    assert load_run(window.manager.runs[0].folder).manifest.status == "aborted"
    assert operator.statuses == ["Stopped", "On hold"]
    assert "Resume" in operator.buttons()

    operator.simulate()
    operator.click("Quick curve")
    operator.wait_for_the_end()
    assert operator.statuses == ["Stopped", "On hold", "Finished"]
    operator.click("Continue queue")
    operator.wait_for_the_end()
    assert operator.statuses == ["Stopped", "Finished", "Finished"]


def test_closing_asks_first_and_makes_the_bench_safe(operator, window):
    simulation = start_a_long_wait(operator)
    window.close()
    operator.click("Keep measuring", operator.dialog(QMessageBox))
    assert window.isVisible()
    assert not window.manager.is_stopping

    window.close()
    operator.click("Stop and close", operator.dialog(QMessageBox))
    operator.wait_until(lambda: not window.isVisible())
    assert not simulation.heater_on
    manifest = load_run(window.manager.runs[0].folder).manifest
    assert (manifest.status, manifest.reason) == ("aborted", "The window was closed.")


@pytest.mark.usefixtures("no_report")
def test_a_fault_shows_its_cause_and_the_run_resumes_once_it_is_mended(operator, window):
    simulation = operator.simulate(fault=Fault("open-interlock", at=600))
    operator.fill("temperature", points="295, 315")
    operator.click("Start sweep")
    operator.click("Add to queue")
    operator.wait_for_the_end()
    assert "interlock is open" in operator.message
    assert operator.statuses == ["Failed", "On hold"]
    assert not simulation.heater_on
    folder = window.manager.runs[0].folder
    first = (folder / "curves/295K.csv").read_bytes()

    operator.click("Check")
    operator.wait_for(window.measure.bench)
    assert "not ready" in window.measure.bench.states["meter"].text()
    operator.click("Simulate")
    operator.wait_for(window.measure.bench)
    operator.click("Resume")
    operator.wait_for_the_end()
    assert load_run(folder).manifest.status == "finished"
    assert (folder / "curves/295K.csv").read_bytes() == first
    assert len(window.measure.live.table.rows) == 2
    assert operator.statuses == ["On hold", "Finished"]


def test_the_window_lives_through_a_slow_clean_up_after_a_failure(operator, window):
    operator.simulate(fault="open-interlock")
    cleaning, may_end = threading.Event(), threading.Event()
    window.manager.queued.connect(
        lambda run: run.procedure.held.callback(lambda: cleaning.set() or may_end.wait(60))
    )
    operator.click("Quick curve")
    operator.wait_until(cleaning.is_set)
    operator.wait_until(lambda: window.measure.live.iv_plot.dots)
    assert operator.statuses == ["Running"]
    may_end.set()
    operator.wait_for_the_end()
    assert operator.statuses == ["Failed"]


def test_a_bench_that_stays_live_is_announced_and_keeps_the_window_open(operator, window):
    simulation = operator.simulate(fault=Fault("dropped-link", lasting=True))
    operator.click("Quick curve")
    window.close()
    question = operator.dialog(QMessageBox)
    run = window.manager.running_experiment()
    while simulation.fault_struck is None and run.procedure.outcome.status == "aborted":
        threading.Event().wait(0.01)  # Without Qt's loop, so that the window hears nothing yet.
    operator.click("Stop and close", question)
    operator.wait_for_the_end()

    assert simulation.source_on
    assert window.isVisible()
    assert window.news.alarm.isVisible()
    assert "NOT SAFE" in window.news.danger
    assert window.news.alarm.height() < 75  # Two lines. The causes are behind a button.
    operator.click("It is switched off")
    assert not window.news.danger


@pytest.fixture
def manual_bench(operator):
    simulation = SimulatedBench(thermostat="manual")

    def build(_recipe, ask, _prober):
        bench = simulated_bench(simulation, thermostat={"temperature": None})
        bench.thermostat.options = replace(bench.thermostat.options, operator=ask)
        return bench

    operator.use(BenchSource("manual", build))


@pytest.mark.usefixtures("no_report", "manual_bench")
def test_a_manual_thermostat_asks_the_operator(operator, window):
    operator.fill("temperature", points="295")
    operator.click("Start sweep")
    dialog = operator.dialog(OperatorDialog)
    for mistake in ("warm", "22"):
        operator.type(dialog.reading, mistake)
        assert dialog.isVisible()
    operator.type(dialog.reading, "22 C")
    operator.wait_for_the_end()
    assert load_run(window.manager.runs[0].folder).fits[0].temperature == 295.15

    operator.click("Quick curve")
    operator.dialog(OperatorDialog)
    operator.click("Stop")
    operator.wait_for_the_end()
    assert operator.statuses == ["Finished", "Stopped"]
    assert not any(each.isVisible() for each in window.findChildren(OperatorDialog))


def test_a_bad_bench_file_is_named_and_the_present_bench_stays(operator, window, tmp_path):
    operator.simulate()
    (tmp_path / "bench.toml").write_text("[meter]\nmodle = 1\n", encoding="utf-8")
    operator.choose("Bench file…", tmp_path / "bench.toml")
    operator.wait_for(window.measure.bench)
    assert "meter.modle: unknown key" in operator.message
    assert window.queue_button.isEnabled()

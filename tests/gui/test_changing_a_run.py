"""Pausing, adding to a run, moving a probe, and what the Measure page does around a run."""

import csv
from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QInputDialog, QMessageBox

from sbd_lab import load_run
from sbd_lab.app.gui.bench.operator_dialog import RequestDialog
from sbd_lab.app.gui.bench.sources import BenchSource
from sbd_lab.app.measuring import simulated_bench
from sbd_lab.simulators import SimulatedBench

pytestmark = pytest.mark.usefixtures("no_report")


def test_a_run_pauses_and_takes_more_temperatures(operator, window):
    simulation = operator.simulate(speed=3000)
    operator.fill("temperature", points="295")
    operator.fill("bias", points_per_decade="3")
    operator.click("Start sweep")
    operator.click("Pause")
    operator.wait_until(lambda: "pause" in window.strip.headline.text())
    assert not simulation.source_on
    operator.click("Go on")
    operator.wait_for_the_end()
    operator.simulate()

    operator.click("Add temperatures…")
    dialog = operator.dialog(QInputDialog)
    dialog.setTextValue("295 K, 23 C")
    dialog.accept()
    operator.wait_for_the_end()
    entries = load_run(window.manager.runs[0].folder).entries
    assert [entry.set_point for entry in entries] == [295, 296.15]
    assert (operator.statuses, len(window.measure.live.table.rows)) == (["Finished"], 2)


def test_a_manual_switch_asks_for_the_probe(operator, window):
    simulation = SimulatedBench(switch="manual", diodes={"left": "reference", "right": "even"})

    def build(_recipe, _operator, prober):
        bench = simulated_bench(simulation)
        bench.switch.options = replace(bench.switch.options, prober=prober)
        return bench

    operator.use(BenchSource("probe", build))
    window.measure.recipe.set_tables({"samples": [{"name": "left"}, {"name": "right"}]})
    operator.click("Quick curve")
    dialog = operator.dialog(RequestDialog)
    simulation.move_probe("left")
    operator.click("It is there", dialog)
    dialog = operator.dialog(RequestDialog)
    assert not simulation.source_on
    operator.click("Stop the run", dialog)
    operator.wait_for_the_end()
    assert operator.statuses == ["Stopped"]
    assert [entry.sample for entry in load_run(window.manager.runs[0].folder).entries] == ["left"]


def test_closing_with_sweeps_on_hold_asks(operator, window):
    operator.simulate(1.0)
    operator.click("Start sweep")
    operator.click("Add to queue")
    operator.click("Stop")
    operator.wait_for_the_end()
    assert not window.close()
    assert "will be dropped: 1" in operator.dialog(QMessageBox).text()


def test_a_banner_moves_no_button_and_a_mistake_leads_to_its_field(operator, window, qtbot):
    def places():
        qtbot.wait(30)
        return {text: each.mapTo(window, QPoint()) for text, each in operator.buttons().items()}

    before = places()
    window.news.announce("error", "A long message.\n" * 2 + "Its end.")
    assert before.items() <= places().items()

    operator.fill("bias", settle="soon")
    operator.click("Show")
    assert (field := window.measure.recipe.forms["bias"].fields["settle"].widget).isVisible()
    assert window.focusWidget() is field


def test_runs_are_laid_over_each_other_and_exported(operator, window, tmp_path):
    live = window.measure.live
    operator.simulate()
    live.overlay.click()
    for limit in ("1 mA", "0.1 mA"):
        operator.fill("bias", current_limit=limit, reverse="-0.1 V", points_per_decade="4")
        operator.click("Quick curve")
        operator.wait_for_the_end()
    curves = [load_run(run.folder).curves[0] for run in window.manager.runs]
    live.bar.logarithmic.click()
    for curve, dots in zip(curves, live.iv_plot.dots.values(), strict=True):
        assert list(dots.getData()[1]) == list(curve.current[curve.usable])
    assert live.iv_plot.readout(live.iv_plot.sceneRect().center()).endswith("A")

    for name in ("iv.csv", "iv.png", "iv.svg"):
        live.bar.exports.actions()[0].trigger()
        operator.pick(tmp_path / name)
    rows = list(csv.DictReader((tmp_path / "iv.csv").read_text("utf-8-sig").splitlines()))
    assert [float(row["Current (A)"]) for row in rows] == [
        amps for curve in curves for amps in curve.current[curve.usable]
    ]
    assert (tmp_path / "iv.png").read_bytes().startswith(b"\x89PNG")
    drawing = (tmp_path / "iv.svg").read_text(encoding="utf-8")
    assert ("Bias (V)" in drawing, "SIMULATED" in drawing, rows[0]["Simulated"]) == (
        True,
        True,
        "yes",
    )

    operator.turn_to("Queue")
    window.browser.setCurrentItem(window.browser.topLevelItem(0))
    operator.click("Use these settings")
    assert window.measure.recipe.recipe().bias.current_limit == 1e-3

import csv
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtWidgets import QApplication
from scipy.constants import e, k

from sbd_lab import load_run
from sbd_lab.app.measuring import Recipe, measure, simulated_bench
from sbd_lab.procedures import CurveFitted

IDEALITY, SATURATION, RESISTANCE = 1.2, 1e-9, 20.0


def write_curve(path, sign=1, header="Voltage (V),Current (A)"):
    current = np.geomspace(1e-9, 1e-2, 80)
    voltage = IDEALITY * k * 300 / e * np.log1p(current / SATURATION) + RESISTANCE * current
    noisy = current * np.random.default_rng(0).normal(1, 1e-3, current.size)
    np.savetxt(path, sign * np.c_[voltage, noisy], delimiter=",", header=header, comments="")
    return path


@pytest.fixture
def review(window):
    window.tabs.setCurrentWidget(window.review)
    return window.review


def shown_fit(operator, review, is_new=lambda fit: True):
    def fit():
        return review.document.specimens[0].fit if review.document.specimens else None

    operator.wait_until(lambda: fit() and is_new(fit()))
    return fit()


def drag(qtbot, plot, start, end):
    def pixel(bias):
        view = plot.plotItem.getViewBox()
        return plot.mapFromScene(view.mapViewToScene(QPointF(bias, view.viewRect().center().y())))

    qtbot.mouseMove(plot.viewport(), pixel(start))
    qtbot.mousePress(plot.viewport(), Qt.MouseButton.LeftButton, pos=pixel(start))
    for bias in np.linspace(start, end, 4)[1:]:
        qtbot.wait(20)  # pyqtgraph drops moves that come faster than this.
        qtbot.mouseMove(plot.viewport(), pixel(bias))
    qtbot.mouseRelease(plot.viewport(), Qt.MouseButton.LeftButton, pos=pixel(end))


@pytest.mark.parametrize("sign", [1, -1])
def test_dragging_the_window_and_choosing_a_method_refit(operator, review, qtbot, tmp_path, sign):
    operator.choose("Open curve files…", write_curve(tmp_path / "300K.csv", sign))
    automatic = shown_fit(operator, review)
    assert automatic.ideality == pytest.approx(IDEALITY, rel=2e-3)
    operator.wait_until(lambda: review.views.plot.lines)
    review.views.plot.grab()  # The axes take their range when they are painted.

    drag(qtbot, review.views.plot, sign * automatic.window[1], sign * 0.45)
    narrow = shown_fit(operator, review, lambda fit: fit.window[1] < 0.46)
    assert narrow.window[1] == pytest.approx(0.45, abs=0.02)
    assert narrow.stderr["series_resistance"] > automatic.stderr["series_resistance"]
    assert f"{narrow.points_used} of 80 points" in review.views.details.toPlainText()

    operator.click("Automatic fit window")
    assert shown_fit(operator, review).window == automatic.window
    operator.type(review.panel.fit_window.line, "1uA:1mA")
    typed = shown_fit(operator, review, lambda fit: fit.ok and 0.2 < fit.window[0] < 0.23)
    assert typed.window[1] == pytest.approx(0.445, abs=0.01)
    review.panel.fit_window.line.clear()
    qtbot.keyClicks(review.panel.method.box, "cheung")
    cheung = shown_fit(operator, review, lambda fit: fit.method == "cheung")
    assert cheung.series_resistance == pytest.approx(RESISTANCE, rel=0.05)


def test_what_a_file_does_not_say_can_be_typed(operator, review, tmp_path, browsed):
    header = "#Procedure: <this.Zen>\n#Data:\nVoltage (V),Current (A)"
    operator.choose("Open curve files…", write_curve(tmp_path / "diode.csv", header=header))
    assert "no temperature" in shown_fit(operator, review).reason
    assert "this" not in sys.modules

    operator.type(review.panel.temperature.line, "26.85 C")
    operator.type(review.panel.fitting.fields["area"].line, "1 mm2")
    operator.type(review.panel.fitting.fields["richardson"].line, "112")
    fit = shown_fit(operator, review, lambda fit: fit.barrier_height)
    barrier = k * 300 / e * np.log(0.01 * 112 * 300**2 / SATURATION)
    assert fit.barrier_height == pytest.approx(barrier, abs=1e-3)
    assert operator.column(review.views.table, "Φ (eV)")[0].startswith(f"{barrier:.3f}"[:4])

    operator.wait_for(review)
    operator.choose("Save report…", tmp_path)
    operator.wait_until(lambda: browsed)
    assert Path(browsed[0]).parent.parent == tmp_path
    assert "diode.csv" in (Path(browsed[0]).parent / "fits.csv").read_text(encoding="utf-8")

    operator.type(review.panel.reading.fields["current_unit"].line, "mA")
    operator.wait_until(lambda: review.document.specimens[0].as_read.current.max() < 2e-5)


def test_an_unreadable_file_is_named_as_plain_text(operator, review, tmp_path):
    (tmp_path / "a&b.csv").write_text("<h1>no numbers</h1>\n", encoding="utf-8")
    operator.choose("Open curve files…", tmp_path / "a&b.csv")
    operator.wait_until(lambda: operator.message)
    assert "a&b.csv" in operator.message
    assert operator.window.news.banner.message.textFormat() == Qt.TextFormat.PlainText


@pytest.mark.usefixtures("no_report")
def test_an_earlier_run_shows_its_own_results_and_can_be_resumed(operator, review, tmp_path):
    def stop_after_one_curve(event):
        if isinstance(event, CurveFitted):
            raise KeyboardInterrupt

    folder, recipe = tmp_path / "night", Recipe.parse({"temperature": {"points": [295, 297]}})
    measure(simulated_bench(), folder, recipe, listener=stop_after_one_curve)
    operator.choose("Open run…", folder)
    (stored,) = load_run(folder).fits
    assert shown_fit(operator, review).barrier_height == stored.barrier_height
    assert "SIMULATED" in review.panel.name.text()

    operator.click("Resume")
    assert "Choose a bench" in operator.message
    operator.simulate()
    operator.click("Try again")
    operator.wait_for_the_end()
    assert len(load_run(folder).curves) == 2
    operator.wait_until(lambda: len(review.views.table.rows) == 2)
    assert operator.message.startswith("Finished")

    operator.turn_to("Review")
    operator.click_row(review.views.table, 1)
    operator.click("Measure again")
    operator.wait_until(lambda: "297K-2.csv" in operator.column(review.views.table, "File"))
    operator.wait_for_the_end()
    operator.turn_to("Review")
    operator.choose("Add run…", Path(__file__).parents[1] / "files/format-1/run")
    operator.wait_until(lambda: len(review.views.table.rows) == 4)
    assert operator.column(review.views.table, "Diode") == ["night"] * 2 + ["run"] * 2


def test_many_curves_are_set_at_once_excluded_and_copied(operator, window, review, qtbot, tmp_path):
    operator.simulate()
    names = ["=die a.csv", "die b.csv", "die c.csv"]
    review.open([write_curve(tmp_path / name) for name in names])
    shown_fit(operator, review)
    table = review.views.table
    assert not window.strip.badge.isVisible()
    assert operator.column(table, "File") == names

    operator.enter(review.panel.fitting, temperature="300", area="1 mm2", richardson="112")
    operator.click_row(table, 1)
    operator.click_row(table, 2, modifier=Qt.KeyboardModifier.ShiftModifier)
    operator.enter(review.panel.selected, area="2 mm2")
    operator.wait_until(lambda: all(row.fit and row.fit.barrier_height for row in table.rows))
    operator.click_row(table, 0, column=0)
    qtbot.keyClick(table, Qt.Key.Key_A, Qt.KeyboardModifier.ControlModifier)
    qtbot.keyClick(table, Qt.Key.Key_C, Qt.KeyboardModifier.ControlModifier)

    rows = list(csv.DictReader(QApplication.clipboard().text().splitlines(), dialect="excel-tab"))
    assert [(row["File"], row["Used"]) for row in rows[:2]] == [
        ("'=die a.csv", "no"),
        (names[1], "yes"),
    ]
    barriers = k * 300 / e * np.log(np.array([0.01, 0.02, 0.02]) * 112 * 300**2 / SATURATION)
    np.testing.assert_allclose([float(row["Φ (eV)"]) for row in rows], barriers, atol=1e-3)
    assert np.std(review.views.residuals.dots.getData()[1]) == pytest.approx(0.1, rel=0.3)
    operator.turn_to("Verdict and model")
    operator.wait_for(review.views.verdict)
    assert "=die a.csv: excluded by the user" in review.views.verdict.toPlainText()


def test_the_window_lives_through_a_whole_series_fit_and_drops_a_stale_one(
    operator, review, tmp_path, monkeypatch
):
    dropped = threading.Event()

    def endless(*arguments):
        try:
            while not dropped.wait(0.01):
                arguments[-1]("Trying another model")
        finally:
            dropped.set()

    monkeypatch.setattr("sbd_lab.thermal.analysis.fit_series", endless)
    review.open([write_curve(tmp_path / f"{kelvin}K.csv") for kelvin in range(280, 330, 10)])
    operator.turn_to("Verdict and model")
    operator.wait_until(lambda: "Trying another model" in review.views.verdict.toPlainText())
    operator.turn_to("Residuals")
    assert not dropped.is_set()
    operator.click_row(review.views.table, 0, column=0)
    operator.wait_until(dropped.is_set)


@pytest.mark.usefixtures("no_report")
def test_a_run_that_is_being_made_is_followed(operator, review, tmp_path):
    fitted, may_go_on = threading.Event(), threading.Event()

    def hold(event):
        if isinstance(event, CurveFitted):
            fitted.set()
            may_go_on.wait(60)

    recipe = Recipe.parse({"temperature": {"points": [295, 296]}})
    arguments = simulated_bench(), tmp_path / "night", recipe
    other = threading.Thread(target=measure, args=arguments, kwargs={"listener": hold})
    other.start()
    operator.wait_until(fitted.is_set)
    operator.choose("Open run…", tmp_path / "night")
    first = shown_fit(operator, review)
    assert review.panel.live.isVisible()
    assert "Resume" not in operator.buttons()
    assert not review.panel.redo.isEnabled()

    may_go_on.set()
    operator.wait_until(lambda: not review.panel.live.isVisible())
    other.join()
    assert len(review.views.table.rows) == 2
    assert review.document.specimens[0].fit is first
    assert review.panel.redo.isEnabled()


def test_a_folder_of_curves_opens_as_a_run_would_and_exports_what_is_used(
    operator, review, tmp_path
):
    (folder := tmp_path / "curves").mkdir()
    for kelvin in (300, 310):
        write_curve(folder / f"iv_{kelvin}K.csv")
    operator.choose("Open run…", folder)
    shown_fit(operator, review)
    operator.wait_for(review)
    views = review.views
    operator.click_row(views.table, 0, 0)  # It is unticked, and drawn since it is selected.
    operator.wait_until(lambda: views.plot.left_out)
    for name in ("iv.csv", "iv.svg"):
        views.bar.exports.actions()[0].trigger()
        operator.pick(tmp_path / name)
    rows = csv.DictReader((tmp_path / "iv.csv").read_text("utf-8-sig").splitlines())
    assert {row["Temperature (K)"] for row in rows} == {"310.0"}
    drawing = (tmp_path / "iv.svg").read_text(encoding="utf-8")
    assert ("#0066a1" in drawing, "#00c08b" in drawing) == (False, False)  # The band, the bold fit.
    assert (views.plot.band.isVisible(), len(views.plot.records())) == (True, 161)
    operator.click("Copy table")
    copied = csv.DictReader(QApplication.clipboard().text().splitlines(), dialect="excel-tab")
    assert {row["Diode"] for row in copied} == {""}

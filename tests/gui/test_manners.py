"""What any application is expected to do, and what a new user types."""

import subprocess
import sys

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QPlainTextEdit

import sbd_lab
from sbd_lab import load_run
from sbd_lab.app.gui.names import method_name, model_names
from sbd_lab.app.gui.widgets.address import Address
from sbd_lab.app.gui.widgets.fit_table import HEADINGS
from sbd_lab.app.gui.widgets.listing import split_values
from sbd_lab.app.measuring import load_bench
from sbd_lab.catalog import KINDS
from sbd_lab.extraction import METHODS

pytestmark = pytest.mark.usefixtures("no_report")


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("300 305 310", ["300", "305", "310"]),
        ("20, 30, 40 C", ["20 C", "30 C", "40 C"]),
        ("200 K; -20 0°C", ["200 K", "-20 °C", "0 °C"]),
        ("1e5 Hz,1MHz", ["1e5 Hz", "1 MHz"]),
        ("27 C, 250", ["27 C", "250"]),
        # None of these is a list, and each is left for its reader to refuse.
        ("200-300", ["200-300"]),
        ("1.2.3", ["1.2.3"]),
        ("warm, 300", ["warm", "300"]),
    ],
)
def test_a_list_is_read_as_it_is_meant(text, values):
    assert split_values(text) == values


def test_the_duration_is_reckoned_from_the_sensor(operator, window):
    operator.simulate(start_temperature=100.0)
    operator.fill("temperature", points="20, 30, 40 C")
    # 213 K at 2 K/min, and some minutes at each set point.
    assert window.measure.recipe.status.text().startswith("3 curves, 293.15 to 313.15 K: about 2 h")


def test_a_host_and_a_port_make_an_address(qtbot, tmp_path):
    field, gateway = Address("Address", False), Address("Gateway", True)
    qtbot.keyClicks(field.line, "127.0.0.1:46019")
    assert (field.value(), field.port.text()) == ("TCPIP::127.0.0.1::46019::SOCKET", "46019")
    qtbot.keyClicks(gateway.host, "127.0.0.1")
    assert gateway.value() == "PRLGX-TCPIP::127.0.0.1::1234::INTFC"
    meter = '[meter]\nmodel = "keithley-2450"\nresource = "127.0.0.1:5025"\n'
    (path := tmp_path / "bench.toml").write_text(meter + '[thermostat]\nmodel = "manual"\n')
    with pytest.raises(sbd_lab.InputError, match=r"Write TCPIP::127\.0\.0\.1::5025::SOCKET"):
        load_bench(path)


def test_no_list_shows_a_key_or_a_name_twice():
    for names in ({key: method_name(key) for key in METHODS}, *map(model_names, KINDS)):
        assert len(set(names.values())) == len(names)
        assert all(name[0].isupper() for name in names.values())


def test_a_double_click_starts_one_sweep_which_the_next_start_offers_to_resume(
    operator, window, start_window, qtbot
):
    operator.simulate(1.0)
    operator.fill("temperature", points="295")
    operator.fill("bias", points_per_decade="3")
    operator.click("Start sweep")
    qtbot.mouseDClick(window.queue_button, Qt.MouseButton.LeftButton)
    qtbot.mouseRelease(window.queue_button, Qt.MouseButton.LeftButton)
    (run,) = window.manager.runs
    operator.wait_until((run.folder / "run.json").exists)
    window.quit()
    operator.wait_until(lambda: not window.isVisible())

    operator.window = again = start_window()
    operator.wait_until(lambda: f"{run.folder.name}, is not finished" in operator.message)
    again.menus.recent_menu.aboutToShow.emit()
    assert [action.text() for action in again.menus.recent_menu.actions()] == [run.folder.name]
    operator.simulate()
    operator.click("Resume")
    operator.wait_for_the_end()
    assert load_run(run.folder).manifest.status == "finished"


def test_a_resistor_ends_in_no_green_and_its_warning_is_in_view(operator, window):
    operator.simulate(resistor=1e4)
    operator.click("Quick curve")
    operator.wait_for_the_end()
    assert window.news.banner.property("tone") == "warning"
    table, column = window.measure.live.table, HEADINGS.index("Warnings")
    assert table.columnViewportPosition(column) + table.columnWidth(column) < 0.6 * table.width()
    window.news.announce("good", "Other news.")
    assert operator.buttons(window.measure.live.tabs)["Open report"].isEnabled()
    operator.click("Save recipe…")
    assert operator.dialog(QFileDialog).selectedFiles()[0].endswith("recipe.toml")


def test_a_run_with_capacitance_draws_both_kinds_and_has_rows_for_one(operator, window):
    operator.simulate()
    operator.turn_to("C-V")
    window.measure.recipe.forms["capacitance"].fields["wanted"].widget.click()
    operator.fill("capacitance", frequencies="100, 1000 kHz", step="0.5")
    operator.fill("bias", points_per_decade="3")
    operator.click("Quick curve")
    operator.wait_for_the_end()
    live, run = window.measure.live, load_run(window.manager.runs[0].folder)
    assert (operator.statuses, len(live.table.rows)) == (["Finished"], 1)
    assert [curve.frequency for curve in run.capacitance_curves] == [1e5, 1e6]
    for curve, dots in zip(run.capacitance_curves, live.capacitance.dots.values(), strict=True):
        assert dots.getData()[1] == pytest.approx(1e12 * curve.capacitance)


def test_help_gives_the_version(window):
    window.menus.help_menu.actions()[-1].trigger()
    texts = [each.toPlainText() for each in window.findChildren(QPlainTextEdit)]
    assert any(text.startswith(f"sbd-lab {sbd_lab.__version__}") for text in texts)


@pytest.mark.skipif(sys.platform == "win32", reason="its message box would wait for a click")
def test_the_launcher_needs_no_console():
    script = (
        "import sys; sys.stdout = sys.stderr = None\n"
        "from sbd_lab.app.cli.commands.gui import launch\n"
        "try: launch()\n"
        "finally: print(sys.stderr.getvalue(), file=sys.__stdout__)"
    )
    done = subprocess.run([sys.executable, "-c", script, "--speed", "0"], capture_output=True)
    assert (done.returncode, b"--speed must be above 0" in done.stdout) == (2, True)

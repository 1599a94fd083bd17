import json
import os
import subprocess
import sys

import pytest

# Presses Start as soon as it can, and signals its own process once the heater is on.
START_THEN_TERMINATE = """
import signal
from sbd_lab.app.cli import main
from sbd_lab.app.gui.window import MainWindow

def show(window, show=MainWindow.show):
    def terminate(events):
        if any(getattr(event, "activity", "") == "ramping" for event in events):
            signal.raise_signal(signal.SIGTERM)

    window.measure.bench.checked.connect(lambda *_: window.startTimer(10))
    window.manager.told.connect(terminate)
    show(window)

def start(window, _event):
    if not window.manager.runs:
        window.queue_button.click()

MainWindow.show, MainWindow.timerEvent = show, start
main()
"""


def run_python(*arguments, cwd=None, **environment):
    return subprocess.run(
        [sys.executable, *arguments],
        cwd=cwd,
        env=os.environ | environment,
        capture_output=True,
        encoding="utf-8",
        timeout=300,
    )


def test_without_the_extra_it_says_how_to_install_it(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "PySide6.QtWidgets", None)
    outcome = cli("gui", "--simulate")
    assert outcome.status == 2
    assert 'pip install "sbd-lab[gui]"' in outcome.err


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["--bench", "no-such-bench.toml"], "Cannot read no-such-bench.toml"),
        (["--simulate", "--speed", "0"], "--speed must be above 0"),
        (["--simulate", "--diode", "nonesuch"], "Unknown diode"),
    ],
)
def test_bad_options_open_no_window(cli, arguments, complaint):
    outcome = cli("gui", *arguments)
    assert outcome.status == 2
    assert complaint in outcome.err


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
@pytest.mark.parametrize(
    ("platform", "display", "cause"), [("xcb", "", "no display"), ("absent", ":0", "library")]
)
def test_a_window_that_cannot_open_says_why(platform, display, cause):
    settings = {"QT_QPA_PLATFORM": platform, "DISPLAY": display, "WAYLAND_DISPLAY": ""}
    result = run_python("-m", "sbd_lab", "gui", **settings)
    assert result.returncode == 2
    assert result.stderr.startswith("Error: The window cannot open")
    assert cause in result.stderr.partition("Qt says")[0]


def test_a_signal_ends_the_run_properly_before_the_process(tmp_path):
    result = run_python("-c", START_THEN_TERMINATE, "gui", "--simulate", cwd=tmp_path)
    assert result.returncode == 130
    assert "Traceback" not in result.stderr
    (path,) = tmp_path.glob("runs/*/run.json")
    manifest = json.loads(path.read_text(encoding="utf-8"))
    assert (manifest["status"], manifest["reason"]) == ("aborted", "Interrupted by SIGTERM.")
    assert manifest["unsafe"] == []

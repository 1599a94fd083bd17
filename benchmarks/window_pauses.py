"""The longest that the window keeps its user waiting, with many curves and in a series' fit.

A timer asks for a turn every 10 ms. A pause is given on the wall's clock, and as the CPU time of
the window's own thread, which other programs on the computer do not disturb.

    python benchmarks/window_pauses.py [CURVES]
"""

import gc
import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

from sbd_lab.app.gui.application import start_qt
from sbd_lab.app.gui.launch import SWITCH_INTERVAL
from sbd_lab.app.gui.memory import VARIABLE, Memory
from sbd_lab.app.gui.window import MainWindow

# isort: split
from PySide6.QtCore import QEventLoop, QTimer
from scipy.constants import e, k


def write_curves(folder, kelvins):
    """Barriers of 0.8 ± 0.07 eV, an n that rises on cooling, 20 Ω, and 0.3 % of noise."""
    folder.mkdir()
    rng, current = np.random.default_rng(0), np.geomspace(1e-9, 5e-3, 70)
    for number, kelvin in enumerate(kelvins):
        kt = k * kelvin / e
        saturation = 0.01 * 112 * kelvin**2 * np.exp(-(0.8 - 0.07**2 / (2 * kt)) / kt)
        voltage = (1 + 30 / kelvin) * kt * np.log1p(current / saturation) + 20 * current
        rows = np.c_[voltage, current * rng.normal(1, 3e-3, current.size)]
        path = folder / f"die{number} {kelvin}K.csv"
        np.savetxt(path, rows, delimiter=",", header="Voltage (V),Current (A)", comments="")
    return sorted(folder.iterdir())


def watch(task, act, is_over):
    loop, timer, turns = QEventLoop(), QTimer(interval=10), []

    def take_turn():
        turns.append((time.perf_counter(), time.thread_time()))
        if len(turns) == 1:
            act()
        elif len(turns) > 60 and is_over():
            loop.quit()

    timer.timeout.connect(take_turn)
    timer.start()
    loop.exec()
    timer.stop()
    wall, own = 1e3 * np.diff(turns, axis=0).T
    print(
        f"{task:28}{wall.sum() / 1e3:6.1f} s; pauses: 99 % under {np.quantile(wall, 0.99):.0f} ms, "
        f"longest {wall.max():.0f} ms; longest in its own CPU time {own.max():.0f} ms"
    )


def main(folder, count):
    os.environ[VARIABLE] = str(folder / "window.ini")
    _app, window = start_qt(), MainWindow(lambda: None, Memory())
    gc.disable()
    sys.setswitchinterval(SWITCH_INTERVAL)
    window.resize(1366, 700)
    window.show()
    review, views = window.review, window.review.views

    def is_quiet():
        return not any(
            each.is_busy for each in (review.reader, review.background, views.verdict.background)
        )

    series = write_curves(folder / "series", range(170, 331, 10))
    watch("Opening 17 curves", lambda: window.open_for_review(*series), is_quiet)
    watch("Their whole-series fit", lambda: views.tabs.setCurrentWidget(views.verdict), is_quiet)
    assert "One model for every curve" in views.verdict.toPlainText()
    views.tabs.setCurrentIndex(0)
    wafer = write_curves(folder / "wafer", [300] * count)
    watch(f"Opening and fitting {count}", lambda: window.open_for_review(*wafer), is_quiet)
    watch("Selecting one", lambda: views.table.selectRow(count // 2), is_quiet)
    watch("Selecting all", views.table.selectAll, is_quiet)
    watch("Copying all", views.table.copy_all, is_quiet)
    window.quit()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), int(sys.argv[1]) if sys.argv[1:] else 1000)

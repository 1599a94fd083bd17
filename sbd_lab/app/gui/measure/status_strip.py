"""The strip that is always in view: what the bench is doing, Pause and Stop."""

from collections.abc import Callable

from PySide6.QtWidgets import QHBoxLayout, QProgressBar, QSizePolicy, QVBoxLayout, QWidget

from sbd_lab.app.gui.widgets.theme import button, label
from sbd_lab.app.measuring.durations import format_duration
from sbd_lab.files.run.state import RunState
from sbd_lab.procedures import Progress


class StatusStrip(QWidget):
    """A headline, a line of detail under it, the progress and the mark of a simulation."""

    def __init__(self, stop: Callable[[], object], pause: Callable[[], object]) -> None:
        super().__init__()
        self.headline, self.detail = label(tone="heading"), label(tone="quiet")
        self.badge = label(tone="simulated")
        self.pause_button = button("Pause", pause, "Hold the temperature, with the bias off.")
        self.pause_button.setMinimumWidth(84)
        self.stop_button = button("Stop", stop, "End the run and make the bench safe.", "stop")
        self._bar = QProgressBar(format="%v of %m curves")
        self._bar.setFixedWidth(200)
        words = QVBoxLayout()
        words.setSpacing(0)
        for line in (self.headline, self.detail):
            line.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
            words.addWidget(line)
        layout = QHBoxLayout(self)
        layout.setSpacing(14)
        layout.setContentsMargins(4, 0, 0, 0)
        layout.addLayout(words, stretch=1)
        for widget in (self._bar, self.badge, self.pause_button, self.stop_button):
            layout.addWidget(widget)
        self.badge.hide()

    def mark(self, what: str, is_simulated: bool) -> None:
        """Say that the bench or the curves on show are simulated, if they are."""
        self.badge.setText(f"SIMULATED {what}\nno real diode is measured")
        self.badge.setVisible(is_simulated)

    def show_state(self, headline: str, detail: str = "") -> None:
        """Say what is going on when there is no progress to show."""
        self.headline.setText(headline)
        self.detail.setText(detail)
        self._bar.hide()

    def show_progress(self, progress: Progress, name: str) -> None:
        """Say where a run is, and what it waits for."""
        self.headline.setText(describe(progress))
        self.detail.setText(f"About {format_duration(progress.time_left)} left  ·  {name}")
        self._bar.setRange(0, progress.curves_total)
        self._bar.setValue(progress.curves_done)
        self._bar.show()


def describe(progress: Progress | RunState) -> str:
    """`281.35 K → 280 K: waiting for the sensor`."""
    goal = "" if progress.set_point is None else f" → {progress.set_point:g} K"
    return f"{progress.temperature:.2f} K{goal}: {progress.activity}"

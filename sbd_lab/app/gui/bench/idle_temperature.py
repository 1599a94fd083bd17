"""The sensor's last reading with its age, and fresh readings while nothing has the bench."""

from functools import partial
from time import monotonic

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QCheckBox, QWidget

from sbd_lab.app.gui.widgets.background import Background
from sbd_lab.app.gui.widgets.theme import column, label, row, set_tone, tip
from sbd_lab.app.measuring.durations import format_duration
from sbd_lab.errors import InputError
from sbd_lab.instruments import InstrumentError
from sbd_lab.procedures import Bench

_READ_EVERY = 5.0  # s
_FRESH = 3 * _READ_EVERY


class IdleTemperature(QWidget):
    """The sensor's reading, which is green while it is fresh.

    The sensor is read only if Live is ticked, since each reading locks other programs out briefly.

    Signals:
        noted: There is a new reading.

    Attributes:
        kelvin: The last reading, if any.
        is_held_back: Whether a run or a check of this window has the bench.
    """

    noted = Signal()

    def __init__(self, background: Background) -> None:
        super().__init__()
        self.reading, self.live = label(wrap=True), QCheckBox("Live")
        self.is_held_back = False
        self._background = background
        self.bench: Bench | None = None
        self.kelvin: float | None = None
        self._noted = self._asked = -_FRESH
        self._trouble = ""
        self.live.setToolTip(tip(f"Read the sensor every {_READ_EVERY:g} s while no run does."))
        self.live.setEnabled(False)
        line = row(self.reading, self.live)
        line.setStretch(0, 1)
        column(line, into=self)
        timer = QTimer(self, interval=1000)
        for signal in (timer.timeout, self.live.toggled):
            signal.connect(self.refresh)
        timer.start()
        self.refresh()

    def watch(self, bench: Bench) -> None:
        """Forget the reading, which was of another bench."""
        self.bench, self.kelvin, self._trouble = bench, None, ""
        self.live.setEnabled(bench.thermostat.is_automatic)
        self._show()

    def note(self, kelvin: float) -> None:
        """Show a reading that was taken just now."""
        self.kelvin, self._noted, self._trouble = kelvin, monotonic(), ""
        self._show()
        self.noted.emit()

    def refresh(self) -> None:
        """Show the reading's age, and take another if one is due."""
        bench, now = self.bench, monotonic()
        is_wanted = self.live.isChecked() and now - self._asked >= _READ_EVERY
        is_free = self._background.is_idle and not self.is_held_back
        if is_wanted and is_free and bench is not None and bench.thermostat.is_automatic:
            self._asked = now
            self._background.submit("sensor", partial(_read, bench), self._take, quiet=True)
        self._show()

    def _take(self, result: float | Exception) -> None:
        if isinstance(result, Exception):
            self._trouble = "in use elsewhere" if isinstance(result, InputError) else "not read"
            self.reading.setToolTip(tip(str(result)))
            # Each try at a silent controller would hold up the next run for half a minute.
            self.live.setChecked(self.live.isChecked() and isinstance(result, InputError))
            self._show()
        else:
            self.note(result)

    def _show(self) -> None:
        age = monotonic() - self._noted
        is_fresh = self.kelvin is not None and age < _FRESH and not self._trouble
        words = [] if self.kelvin is None else [f"{self.kelvin:.2f} K"]
        words += [f"{format_duration(age)} ago"] if words and not is_fresh else []
        self.reading.setText(
            "● " + (", ".join(filter(None, [*words, self._trouble])) or "not read")
        )
        set_tone(self.reading, "good" if is_fresh else "quiet")


def _read(bench: Bench) -> float | Exception:
    try:
        with bench.claimed():  # Refused, with nothing sent, while a run anywhere has the bench.
            bench.thermostat.connect()
            return bench.thermostat.read()
    except (InputError, InstrumentError) as error:
        return error

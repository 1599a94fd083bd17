"""Probing and holding on the terminal: one line that is kept up to date."""

import math
from collections.abc import Hashable
from typing import Self

from rich.live import Live
from rich.text import Text

from sbd_lab.app.cli.display.console import messages, results
from sbd_lab.app.measuring.by_hand import describe_current, describe_finding, describe_hold
from sbd_lab.procedures import ContactRead, Event, ManualControl, Message, SensorRead

_PRINT_EVERY = 60.0  # The bench's seconds, where there is no terminal to keep a line on.


class ManualDisplay:
    """Prints a line whenever the finding or the activity changes, under which the live one goes.

    Args:
        seconds: End the procedure once it has probed, or been at its set point, for this long.

    Attributes:
        procedure: The one that it listens to.
    """

    procedure: ManualControl

    def __init__(self, seconds: float | None) -> None:
        self._seconds = math.inf if seconds is None else seconds
        self._live = Live(console=messages, transient=True, redirect_stdout=results.is_terminal)
        self._state: Hashable = ()
        self._printed_at = -math.inf

    def __enter__(self) -> Self:
        if messages.is_terminal:
            self._live.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._live.stop()

    def show(self, event: Event) -> None:
        """The procedure's listener."""
        match event:
            case ContactRead(time, reading, finding):
                at = f"{describe_current(reading)} at {reading.voltage:+.3f} V"
                line = f"{describe_finding(finding):<17}{at:<28}{finding.detail if finding else ''}"
                is_news = finding is None or finding.kind != "changing"
                state = describe_finding(finding) if is_news else self._state
                self._show(time, state, line.rstrip(), time)
            case SensorRead() if event.set_point is not None:
                heater = "" if event.heater is None else f", heater {100 * event.heater:.0f} %"
                line = f"{event.temperature:.2f} K, {describe_hold(event)}{heater}"
                self._show(event.time, event.activity, line, event.held_for)
            case Message(text, is_warning=True):
                messages.print(f"Warning: {text}", style="yellow", soft_wrap=True)

    def _show(self, time: float, state: Hashable, line: str, lasted: float | None) -> None:
        self._live.update(Text(line, "bold"))
        is_due = not messages.is_terminal and time - self._printed_at >= _PRINT_EVERY
        if state != self._state or (is_due and state != ()):
            self._state, self._printed_at = state, time
            results.print(line, soft_wrap=True)
        if lasted is not None and lasted >= self._seconds:
            self.procedure.request_finish()

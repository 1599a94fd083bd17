"""A run on the terminal: a progress bar, and a table that grows a row for each curve."""

import os
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Self

import typer
from rich.panel import Panel
from rich.progress import BarColumn, MofNCompleteColumn, TextColumn
from rich.progress import Progress as ProgressBar
from rich.table import Column

from sbd_lab.app.cli.display.console import (
    EXIT_FAILED,
    EXIT_INTERRUPTED,
    messages,
    print_error,
    results,
)
from sbd_lab.app.measuring.durations import format_duration
from sbd_lab.app.measuring.typed_temperature import TypedTemperature
from sbd_lab.capacitance import CapacitanceFit
from sbd_lab.capacitance.curve import show_frequency
from sbd_lab.diode import Fit
from sbd_lab.errors import InputError
from sbd_lab.notes import code_of
from sbd_lab.procedures import (
    CapacitanceFitted,
    CurveFitted,
    Event,
    Message,
    Outcome,
    Progress,
    handling_signals,
)
from sbd_lab.report.text.quantities import QUANTITIES

_ROW = "{:>8}  {:<21}  {:<20}  {:<16}  {:>6}"
_MOST_UPDATES = 20  # of the bar, each second


class RunDisplay:
    """Listens to a run. Off a terminal there is no bar, but a line for each set point."""

    def __init__(self) -> None:
        self._bar = ProgressBar(
            BarColumn(bar_width=12),
            MofNCompleteColumn(),
            TextColumn("{task.description}", markup=False, table_column=Column(no_wrap=True)),
            console=messages,
            transient=True,
            disable=not messages.is_terminal,
        )
        self._task = self._bar.add_task("connecting", total=None)
        # Only the bar's own console can print above it.
        self._table = messages if messages.is_terminal and results.is_terminal else results
        self._has_header = False
        self._set_point: float | None = None
        self._last_update: tuple[int, float | None] | None = None
        # Printing has its own thread: a paused terminal must not block the run's heater watch.
        self._printer = ThreadPoolExecutor(1, "display")

    def __enter__(self) -> Self:
        self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._clear_the_bar()

    def _clear_the_bar(self) -> None:
        self._printer.submit(lambda: None).result()  # Waits for all that is still to be printed.
        if not self._bar.disable:
            self._bar.stop()

    def show(self, event: Event) -> None:
        """The run's listener."""
        if isinstance(event, Progress):
            # A simulation reports far more often than a bar is drawn.
            moment = (int(time.monotonic() * _MOST_UPDATES), event.set_point)
            if moment == self._last_update:
                return
            self._last_update = moment
        self._printer.submit(self._print, event)

    def ask(self, set_point: float | None) -> float | None:
        """Be the operator of a manual thermostat."""
        self._clear_the_bar()
        request = "Read" if set_point is None else f"Bring the sample to {set_point:g} K, and read"
        try:
            # Waiting for a person is the one place where a signal must break in.
            with handling_signals(signal.default_int_handler):
                return _read_temperature(f"{request} its thermometer (K, or 27C): ", set_point)
        except (EOFError, KeyboardInterrupt):
            return None
        finally:
            self._bar.start()

    def move_probe(self, name: str, channel: str | None) -> bool:
        """Be the operator of a manual switch. This is called in a thread of its own."""
        where = name if channel is None else f"{name} ({channel})"
        return self._await_enter(f"The bias is off. Put the probe on {where}, and press Enter.")

    def attend(self, request: str) -> bool:
        """Be the operator who moves the cables. This too is called in a thread of its own."""
        return self._await_enter(f"The bias is off. {request} Then press Enter.")

    def _await_enter(self, prompt: str) -> bool:
        self._clear_the_bar()
        try:
            messages.print(prompt, soft_wrap=True)
            # A thread that waited in input() would keep a stopped program from exiting.
            typed = iter(lambda: os.read(sys.stdin.fileno(), 1), b"")
            return b"\n" in typed
        finally:
            self._bar.start()

    def _print(self, event: Event) -> None:
        match event:
            case Progress():
                self._show_progress(event)
            case CurveFitted(entry=entry, fit=fit):
                self._show_fit(fit, entry.sample)
            case CapacitanceFitted(entry=entry, fit=capacitance_fit):
                self._show_capacitance_fit(capacitance_fit, entry.sample)
            case Message(text, is_warning=True):
                messages.print(f"Warning: {text}", style="yellow", soft_wrap=True)
            case Message(text) if code_of(text) in ("short-circuit-current", "breakdown"):
                messages.print(text, soft_wrap=True)

    def _show_progress(self, progress: Progress) -> None:
        left = f"{format_duration(progress.time_left)} left"
        goal = "" if progress.set_point is None else f" → {progress.set_point:g}"
        self._bar.update(
            self._task,
            completed=progress.curves_done,
            total=progress.curves_total,
            description=f"{left} · {progress.temperature:.2f}{goal} K · {progress.activity}",
        )
        if self._bar.disable and progress.set_point != self._set_point:
            count = f"{progress.curves_done + 1}/{progress.curves_total}"
            messages.print(f"Curve {count}: going to {progress.set_point:g} K, {left}")
        self._set_point = progress.set_point

    def _show_fit(self, fit: Fit, diode: str | None) -> None:
        if not self._has_header:
            self._has_header = True
            header = _ROW.format("T (K)", "Barrier (eV)", "Ideality", "Rs (Ω)", "Points")
            self._table.print(header, style="bold", soft_wrap=True)
        kelvin = f"{fit.temperature:.2f}"
        if fit.ok:
            names = ("barrier_height", "ideality", "series_resistance")
            row = _ROW.format(kelvin, *(QUANTITIES[n].of(fit) for n in names), fit.points_used)
        else:
            row = f"{kelvin:>8}  Declined: {fit.reason}"
        labels = filter(None, [diode, None if fit.method == "auto" else fit.method])
        self._table.print("  ".join([row, *labels]), soft_wrap=True)
        self._show_warnings(fit.warnings)

    def _show_capacitance_fit(self, fit: CapacitanceFit, diode: str | None) -> None:
        """The barrier stands under that of the I-V curves, and the rest names itself."""
        kelvin, kind = f"{fit.temperature:.2f}", f"C-V at {show_frequency(fit.frequency or 0.0)}"
        if fit.ok:
            barrier, doping = (
                QUANTITIES[name].text(getattr(fit, name), fit.uncertainty[name])
                for name in ("barrier_height", "doping")
            )
            barrier = barrier if self._has_header else f"Φ = {barrier} eV"
            row = f"{kelvin:>8}  {barrier:<21}  {kind}: N = {doping} cm⁻³"
        else:
            row = f"{kelvin:>8}  {kind} declined: {fit.reason}"
        self._table.print("  ".join(filter(None, [row, diode])), soft_wrap=True)
        self._show_warnings(fit.warnings)

    def _show_warnings(self, warnings: list[str]) -> None:
        for warning in warnings:
            self._table.print(f"{'':>8}  ! {warning}", style="yellow", soft_wrap=True)


def _read_temperature(prompt: str, set_point: float | None) -> float:
    typed = TypedTemperature(set_point, "Type it again to confirm.")
    while True:
        try:
            return typed.accept(messages.input(prompt, markup=False))
        except InputError as error:
            messages.print(str(error))


def exit_unless_finished(outcome: Outcome, advice: str = "") -> None:
    """Say why a procedure did not finish, loudly if the bench may still be live."""
    if outcome.status == "finished":
        return
    if outcome.status == "failed":
        print_error(outcome.reason or "")
    else:
        messages.print(outcome.reason, soft_wrap=True)
    if outcome.unsafe:
        text = "\n".join([*outcome.unsafe, "Go to the bench and switch it off by hand."])
        messages.print(Panel(text, title="THE BENCH IS NOT SAFE", style="bold red"))
    if advice:
        messages.print(advice, soft_wrap=True)
    raise typer.Exit(EXIT_FAILED if outcome.status == "failed" else EXIT_INTERRUPTED)

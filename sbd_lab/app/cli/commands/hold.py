"""`sbd-lab hold`."""

import os
import sys
import threading
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sbd_lab.app.cli.display.console import messages
from sbd_lab.app.cli.options import bench_options as options
from sbd_lab.errors import InputError

if TYPE_CHECKING:
    from sbd_lab.procedures import Handover, ManualControl, TemperatureSweep

_SIMULATED_SPEED = 60.0


def hold(
    temperature: Annotated[str, typer.Argument(metavar="TEMPERATURE", help="295K, or 22C.")],
    bench_path: options.BenchPath = None,
    rate: Annotated[
        str | None, typer.Option(metavar="2K/min", help="The rate of the ramp to it.")
    ] = None,
    duration: Annotated[
        str | None,
        typer.Option("--for", metavar="TIME", help="End after this long there; else at Ctrl-C."),
    ] = None,
    then: Annotated[
        Path | None,
        typer.Option(
            metavar="RECIPE.toml",
            help="Run this at Enter, or after --for, with the heater on in between.",
        ),
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="That run's folder.")] = None,
    simulate: options.Simulate = False,
    thermostat: options.Thermostat = None,
    fault: options.FaultName = None,
) -> None:
    """Go to a temperature and stay there, watched as in a run.

    The heater goes off at the end, however that comes, unless a run follows.

    \b
    Examples:
      sbd-lab hold 295K --bench bench.toml
      sbd-lab hold 300K --bench bench.toml --then recipe.toml --out runs/sample-7
    """
    from sbd_lab.app.cli.display.manual_display import ManualDisplay
    from sbd_lab.app.cli.display.run_display import RunDisplay, exit_unless_finished
    from sbd_lab.app.measuring import Recipe, prepare_run
    from sbd_lab.app.measuring.by_hand import prepare_manual_control
    from sbd_lab.files.quantities import parse_quantity
    from sbd_lab.files.run.writer import check_unused
    from sbd_lab.procedures import Holding, plan_run

    if (then is None) != (out is None):
        raise InputError("--then and --out go together.")
    speed = _SIMULATED_SPEED if simulate and duration is None else None
    choice = options.SimulationChoice(thermostat=thermostat, fault=fault, speed=speed)
    run_display, run = RunDisplay(), None
    bench = options.choose_bench(
        bench_path, simulate, choice, prober=run_display.move_probe, attendant=run_display.attend
    )
    if then is not None and out is not None:
        run = prepare_run(bench, out, Recipe.load(then), listener=run_display.show)
        plan_run(run.recipe, bench := run.bench)  # Refused now, and not after an hour's ramp.
        check_unused(out)
    usual = min(Holding.ramp_rate, bench.settings.limits.ramp_rate)
    wanted = Holding(parse_quantity(temperature, "K"), parse_quantity(rate or usual, "K/min"))
    display = ManualDisplay(None if duration is None else parse_quantity(duration, "s"))
    display.procedure = procedure = prepare_manual_control(bench, display.show)
    procedure.hold(wanted)
    procedure.keeps_heater = lambda _: run is not None
    if bench.settings.simulation is not None:
        messages.print("This is a simulated bench: no real cryostat is heated.", style="yellow")
    messages.print("Ctrl-C switches the heater off and ends.")
    if run is not None and duration is None:
        messages.print("Enter starts the run.")
        threading.Thread(target=_finish_at_enter, args=(procedure,), daemon=True).start()
    with display:
        outcome = procedure.run()
    if run is not None and procedure.handover is not None:
        with run_display:
            _run_after(procedure.handover, run)
        messages.print(" ".join(run.left_as))
        exit_unless_finished(run.outcome)
        place = f"The report is {run.report}" if run.report else f"The data are in {out}"
        messages.print(f"Finished. {place}", soft_wrap=True)
        return
    if outcome.status != "failed":
        messages.print("The heater is off. A cryostat that is being cooled goes on cooling.")
    exit_unless_finished(outcome)


def _finish_at_enter(procedure: "ManualControl") -> None:
    # A thread that waited in input() would keep a stopped program from exiting.
    if b"\n" in iter(lambda: os.read(sys.stdin.fileno(), 1), b""):
        procedure.request_finish()


def _run_after(handover: "Handover", run: "TemperatureSweep") -> None:
    from sbd_lab.app.cli.display.run_display import exit_unless_finished
    from sbd_lab.procedures import ManualControl

    run.inherit(handover)
    try:
        run.run()
    finally:
        if run.handover is not None:  # It was refused before it took the heater.
            switching_off = ManualControl(run.bench)
            switching_off.inherit(handover)
            switching_off.hold(None)
            exit_unless_finished(switching_off.run())

"""`sbd-lab run`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sbd_lab.app.cli.display.console import EXIT_FAILED, messages, results
from sbd_lab.app.cli.options import bench_options as options
from sbd_lab.errors import InputError

if TYPE_CHECKING:
    from sbd_lab.files.settings.capacitance import Capacitance
    from sbd_lab.files.settings.recipe import Recipe
    from sbd_lab.procedures import Bench


def run(
    recipe_path: Annotated[
        Path | None,
        typer.Argument(metavar="[RECIPE.toml]", help="Without one: 170 to 330 K in 10 K steps."),
    ] = None,
    bench_path: options.BenchPath = None,
    simulate: options.Simulate = False,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="The run folder.")] = None,
    resume: Annotated[
        bool,
        typer.Option(
            "--resume", help="Carry on with the run in that folder. The recipe may add set points."
        ),
    ] = False,
    redo: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[DIODE@]300K", help="With --resume: measure this set point again. Repeatable."
        ),
    ] = None,
    rewired: Annotated[
        bool,
        typer.Option(
            "--rewired", help="With --resume: the diodes have moved to each other's channels."
        ),
    ] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Check the recipe and print the plan; touch nothing.")
    ] = False,
    wire_log: options.WireLog = None,
    seed: options.Seed = 0,
    rough: options.Rough = False,
    fault: options.FaultName = None,
    meter: options.Meter = None,
    thermostat: options.Thermostat = None,
    switch: options.Switch = None,
    lcr: options.Lcr = None,
    voltage_limit: options.VoltageLimit = None,
    diode: options.Diode = None,
    speed: Annotated[
        float | None,
        typer.Option(
            metavar="FACTOR", help="Simulated seconds for each real one; else no waiting."
        ),
    ] = None,
) -> None:
    """Measure a curve at each temperature, and fit each as it arrives.

    \b
    Examples:
      sbd-lab run --simulate --out demo
      sbd-lab run recipe.toml --bench bench.toml --out runs/sample-7
    """
    from sbd_lab.app.cli.display.run_display import RunDisplay, exit_unless_finished
    from sbd_lab.app.cli.options.wire_log import logging_the_wire
    from sbd_lab.app.measuring import Recipe, prepare_run
    from sbd_lab.files import load_run
    from sbd_lab.files.run.layout import is_run

    display = RunDisplay()
    choice = options.SimulationChoice(
        meter, thermostat, diode, fault, speed, rough, switch, lcr, voltage_limit
    )
    bench = options.choose_bench(
        bench_path,
        simulate,
        choice,
        seed=seed,
        operator=display.ask,
        prober=display.move_probe,
        attendant=display.attend,
    )
    recipe = None if recipe_path is None else Recipe.load(recipe_path)
    if dry_run:
        procedure = prepare_run(bench, out or Path(), recipe, resume=resume)
        _print_plan(procedure.recipe, procedure.bench)
        return
    if out is None:
        raise InputError("Give --out DIR, the folder that the run is stored in.")
    if bench.settings.simulation is not None:
        messages.print("This is a simulated bench: no real diode is measured.", style="yellow")
    with logging_the_wire(wire_log, bench.settings), display:
        procedure = prepare_run(
            bench,
            out,
            recipe,
            resume=resume,
            redo=redo or (),
            rewired=rewired,
            listener=display.show,
        )
        outcome = procedure.run()

    report = procedure.report
    if procedure.left_as:
        messages.print(" ".join(procedure.left_as))
    if outcome.status == "failed" and report:
        messages.print(f"The report on what was measured is {report}", soft_wrap=True)
    advice = f"The data are in {out}; --resume carries on." if is_run(out) else ""
    exit_unless_finished(outcome, advice)
    stored = load_run(out)
    # A C-V file has given its result if any of its frequencies has.
    fits = [(f.source, f.ok) for f in stored.fits]
    fits += [(f.source.partition(" [")[0], f.ok) for f in stored.capacitance_fits]
    place = f"The report is {report}" if report else f"The data are in {out}"
    messages.print(f"Finished. {place}", soft_wrap=True)
    if {file for file, _ in fits} - {file for file, is_ok in fits if is_ok}:
        messages.print("Some curves could not be fitted: see the table.", style="yellow")
        raise typer.Exit(EXIT_FAILED)


def _print_plan(recipe: "Recipe", bench: "Bench") -> None:
    from sbd_lab.app.measuring.durations import format_duration
    from sbd_lab.procedures import plan_run, short_circuit_current

    plan, bias, wanted = plan_run(recipe, bench), recipe.bias, recipe.temperature
    short = short_circuit_current(recipe, bench)
    steps = "adaptive steps" if bias.step == "adaptive" else f"steps of {bias.step * 1e3:g} mV"
    extras = [f"first to -{abs(bias.reverse):g} V"] if bias.reverse else []
    if bias.reverse and bias.reverse_current_limit:
        extras[0] += f" or {bias.reverse_current_limit * 1e6:g} µA"
    if bias.there_and_back:
        extras.append("there and back")
    sweep = ", ".join([f"0 to {bias.stop:g} V or {bias.current_limit * 1e3:g} mA", steps, *extras])
    lines = {
        "Bench": "; ".join(role.title for role in bench.roles),
        **({"Diodes": ", ".join(d.sample.name for d in recipe.diodes)} if recipe.samples else {}),
        "Set points": ", ".join(f"{point:g}" for point in plan.set_points) + " K",
        "Each curve": sweep,
        "A short passes": "not known for this meter"
        if short is None
        else f"up to {1e3 * short:.3g} mA",
        "Fits": ", ".join(dict.fromkeys(["auto", *recipe.fit.methods])),
        "At the end": "source off; heater "
        + (f"parked at {wanted.park:g} K" if wanted.park else "off"),
        "Expected duration": f"about {format_duration(plan.duration)} from room temperature, "
        f"with {format_duration(plan.ramp_time)} of ramps",
    }
    if recipe.capacitance is not None:
        lines = _with_capacitance(lines, recipe.capacitance)
    if wanted.present:
        lines["Set points"] = "none: one curve at the present temperature"
        lines["At the end"] = "source off; heater untouched"
        lines["Expected duration"] = f"about {format_duration(plan.duration)}"
    for label, text in lines.items():
        results.print(f"{label + ':':<19}{text}", soft_wrap=True)
    for risk in plan.risks:
        results.print(f"{'Risk:':<19}{risk}", style="yellow", soft_wrap=True)
    results.print("The recipe is within the bench's limits. Nothing was switched on.")


def _with_capacitance(lines: dict[str, str], wanted: "Capacitance") -> dict[str, str]:
    """The plan's lines with one on C-V after those on I-V, or in their place."""
    from sbd_lab.capacitance.curve import show_frequency

    sweep = (
        f"0 to -{abs(wanted.reverse):g} V in {len(wanted.levels) - 1} steps, with "
        f"{1e3 * wanted.signal:g} mV at {', '.join(map(show_frequency, wanted.frequencies))}"
    )
    items = list(lines.items())
    first, after = list(lines).index("Each curve"), list(lines).index("At the end")
    before = items[: first if wanted.only else after]
    return dict([*before, ("Each C-V curve", sweep), *items[after:]])

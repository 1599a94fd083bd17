"""`sbd-lab check`."""

from typing import Annotated

import typer

from sbd_lab.app.cli.display.console import messages, results
from sbd_lab.app.cli.options import bench_options as options
from sbd_lab.errors import InputError

_LIFTED_PROBE = 1e14  # Ω, in a simulation.


def check(
    bench_path: options.BenchPath = None,
    resistor: Annotated[
        str | None,
        typer.Option(metavar="OHMS", help="A resistor is in the diode's place: apply bias to it."),
    ] = None,
    short: Annotated[bool, typer.Option("--short", help="The same, for a short.")] = False,
    is_open: Annotated[
        bool, typer.Option("--open", help="The probe is lifted: measure the stray capacitance.")
    ] = False,
    channel: Annotated[
        str | None, typer.Option(metavar="101", help="With a switch: where to measure.")
    ] = None,
    save: Annotated[
        bool, typer.Option("--save", help="Write what was measured to the bench file.")
    ] = False,
    heater_off: Annotated[
        bool, typer.Option("--heater-off", help="Switch the heater off too, as after a kill.")
    ] = False,
    wire_log: options.WireLog = None,
    simulate: options.Simulate = False,
    meter: options.Meter = None,
    thermostat: options.Thermostat = None,
    lcr: options.Lcr = None,
    seed: options.Seed = 0,
    rough: options.Rough = False,
) -> None:
    """Identify the instruments, and read the sensor and the interlock.

    The source is switched off. Only a resistor or a short gets a bias, which verifies sign and
    gain, and measures the source's offset and the fixture's resistance for runs to correct for.

    \b
    Examples:
      sbd-lab check --bench bench.toml
      sbd-lab check --bench bench.toml --resistor 100 --save
      sbd-lab check --bench bench.toml --open --save
    """
    from sbd_lab.app.cli.display.run_display import exit_unless_finished
    from sbd_lab.app.cli.options.wire_log import logging_the_wire
    from sbd_lab.app.measuring.benches import USUAL_LCR_METER
    from sbd_lab.files.quantities import parse_quantity
    from sbd_lab.files.settings.bench_file import store_meter_keys
    from sbd_lab.procedures import BenchCheck, Event, Message

    def show(event: Event) -> None:
        if isinstance(event, Message):
            results.print(f"{'CHECK' if event.is_warning else 'ok':<6}{event.text}", soft_wrap=True)

    if short and resistor is not None:
        raise InputError("Give either --resistor or --short.")
    ohms = 0.0 if short else None if resistor is None else parse_quantity(resistor, "ohm")
    if save and ((ohms is None and not is_open) or bench_path is None):
        raise InputError("--save needs --bench, and --resistor, --short or --open.")
    if simulate and is_open:
        lcr = lcr or USUAL_LCR_METER
    choice = options.SimulationChoice(meter, thermostat, rough=rough, lcr=lcr)
    mounted = _LIFTED_PROBE if is_open else ohms
    bench = options.choose_bench(bench_path, simulate, choice, seed=seed, resistor=mounted)
    procedure = BenchCheck(
        bench,
        ohms,
        channel=channel,
        heater_off=heater_off,
        is_open=is_open,
        interview=wire_log is not None,
        listener=show,
    )
    with logging_the_wire(wire_log, bench.settings):
        exit_unless_finished(procedure.run())
    table, keys = "meter", procedure.meter_keys
    if (stray := procedure.stray_capacitance) is not None:
        table, keys = "lcr", {"stray_capacitance": f"{1e12 * stray:.3f} pF"}
    if not keys or bench_path is None:
        if save:
            raise InputError("Nothing was saved: see the lines on the offset and the fixture.")
    elif save:
        store_meter_keys(bench_path, keys, table)
        names = ", ".join(f"{table}.{key}" for key in keys)
        messages.print(f"Saved as {names} in {bench_path}.", soft_wrap=True)
    else:
        messages.print("Add --save to have runs correct for what was measured.")

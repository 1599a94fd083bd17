"""`sbd-lab probe`."""

from typing import Annotated

import typer

from sbd_lab.app.cli.display.console import messages
from sbd_lab.app.cli.options import bench_options as options
from sbd_lab.errors import InputError


def probe(
    bench_path: options.BenchPath = None,
    channel: Annotated[
        str | None, typer.Option(metavar="101", help="With a switch: where the diode is.")
    ] = None,
    up_to: Annotated[
        str | None, typer.Option(metavar="0.3V", help="Test the contact up to this bias each way.")
    ] = None,
    bias: Annotated[
        str | None, typer.Option(metavar="VOLTS", help="Hold this bias, in place of testing.")
    ] = None,
    current_limit: Annotated[
        str | None, typer.Option(metavar="2mA", help="No step may take a diode past this.")
    ] = None,
    duration: Annotated[
        str | None, typer.Option("--for", metavar="TIME", help="End after this; else at Ctrl-C.")
    ] = None,
    simulate: options.Simulate = False,
    meter: options.Meter = None,
    diode: options.Diode = None,
    fault: options.FaultName = None,
) -> None:
    """Say whether a contact is open, short, ohmic or a diode, while you land a probe.

    The heater is left alone. The source goes off at the end, however that comes.

    \b
    Examples:
      sbd-lab probe --bench bench.toml
      sbd-lab probe --bench bench.toml --channel 101 --bias -1V
    """
    from sbd_lab.app.cli.display.manual_display import ManualDisplay
    from sbd_lab.app.cli.display.run_display import exit_unless_finished
    from sbd_lab.app.measuring.by_hand import prepare_manual_control
    from sbd_lab.files.quantities import parse_quantity
    from sbd_lab.files.settings.bias import Bias
    from sbd_lab.files.settings.recipe import Recipe
    from sbd_lab.procedures import Probing

    if bias is not None and up_to is not None:
        raise InputError("Give either --bias or --up-to.")
    # A simulation keeps real time, so that it can be watched, unless it has an end.
    speed = 1.0 if simulate and duration is None else None
    choice = options.SimulationChoice(meter, diode=diode, fault=fault, speed=speed)
    bench = options.choose_bench(bench_path, simulate, choice)
    if channel is not None and bench.switch is None:
        raise InputError("--channel needs a [switch] in the bench file.")
    if channel is None and bench.switch is not None and bench.switch.is_automatic:
        raise InputError(f"Give --channel, to say where on the {bench.switch.title} the diode is.")
    limit = current_limit or min(Bias().current_limit, bench.settings.limits.current)
    tables = {"sample": {"channel": channel}, "bias": {"current_limit": limit}}
    wanted = Probing(
        Recipe.parse(tables, "--current-limit").diodes[0],
        Probing.test_bias if up_to is None else abs(parse_quantity(up_to, "V")),
        None if bias is None else parse_quantity(bias, "V"),
    )
    display = ManualDisplay(None if duration is None else parse_quantity(duration, "s"))
    display.procedure = procedure = prepare_manual_control(bench, display.show)
    procedure.probe(wanted)
    if bench.settings.simulation is not None:
        messages.print("This is a simulated bench: no real diode is measured.", style="yellow")
    if passed := bench.meter.short_circuit_current(wanted.diode.bias.current_limit, wanted.top):
        messages.print(f"A short would pass up to {1e3 * passed:.3g} mA.")
    messages.print("Ctrl-C switches the source off and ends.")
    with display:
        outcome = procedure.run()
    if outcome.status != "failed":
        messages.print("The source is off.")
    exit_unless_finished(outcome)

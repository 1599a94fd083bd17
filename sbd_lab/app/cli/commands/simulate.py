"""`sbd-lab simulate`."""

import signal
import time
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from sbd_lab.app.cli.display.console import messages
from sbd_lab.app.cli.options import bench_options as options
from sbd_lab.errors import InputError, cannot_write


def simulate(
    write_bench: Annotated[
        Path, typer.Option(metavar="BENCH.toml", help="Written once the bench is listening.")
    ],
    speed: Annotated[
        float, typer.Option(metavar="FACTOR", help="Simulated seconds for each real one.")
    ] = 1.0,
    meter: options.Meter = None,
    thermostat: options.Thermostat = None,
    switch: options.Switch = None,
    lcr: options.Lcr = None,
    channel: Annotated[
        list[str] | None,
        typer.Option(
            metavar="101[=DIODE]", help="Put a diode on this channel of a switch. Repeatable."
        ),
    ] = None,
    diode: options.Diode = None,
    resistor: Annotated[
        str | None, typer.Option(metavar="OHMS", help="A resistor in the diode's place.")
    ] = None,
    seed: options.Seed = 0,
    rough: options.Rough = False,
    fault: options.FaultName = None,
) -> None:
    """Serve a simulated bench over VISA on 127.0.0.1, until stopped.

    \b
    Example, in two terminals:
      sbd-lab simulate --write-bench served.toml --speed 200
      sbd-lab run --bench served.toml --out served-run
    """
    from sbd_lab.app.measuring.benches import describe
    from sbd_lab.files.quantities import parse_quantity
    from sbd_lab.procedures import handling_signals
    from sbd_lab.simulators import serve

    _refuse_to_replace_a_real_bench(write_bench)
    ohms = None if resistor is None else parse_quantity(resistor, "ohm")
    choice = options.SimulationChoice(meter, thermostat, diode, fault, speed, rough, switch, lcr)
    simulation = choice.build(seed, ohms)
    if channel:
        places = (item.partition("=") for item in channel)
        simulation.mount({route: name or simulation.device for route, _, name in places})
    elif switch:
        raise InputError("--switch needs a --channel for each diode.")
    with (
        suppress(KeyboardInterrupt),
        handling_signals(signal.default_int_handler),
        serve(simulation) as addresses,
    ):
        try:
            describe(simulation, addresses).save(write_bench)
        except OSError as error:
            raise cannot_write(write_bench, error) from None
        for model, address in addresses.items():
            gateway = f" behind {address.gateway}" if address.gateway else ""
            messages.print(f"{model}: {address.resource}{gateway}", soft_wrap=True)
        messages.print(f"Wrote {write_bench}. Speed ×{speed:g}. Ctrl-C stops.", soft_wrap=True)
        while True:
            time.sleep(0.2)


def _refuse_to_replace_a_real_bench(path: Path) -> None:
    from sbd_lab.files.settings.bench_file import BenchFile

    if not path.is_file() or path.stat().st_size == 0:
        return
    with suppress(InputError):
        if BenchFile.load(path).simulation is not None:
            return
    raise InputError(f"{path} is not a simulated bench's file, so it is kept. Choose another name.")

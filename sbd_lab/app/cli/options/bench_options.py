"""The options that choose a bench, real or simulated."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sbd_lab.catalog import LCR, METER, SWITCH, THERMOSTAT, Kind
from sbd_lab.errors import InputError

if TYPE_CHECKING:
    from sbd_lab.instruments import Operator, Prober
    from sbd_lab.procedures import Attendant, Bench
    from sbd_lab.simulators import Fault, SimulatedBench


def _text(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, show_default=False)


def _model(kind: Kind, default: str) -> Any:
    others = ", ".join(name for name in kind.names() if name != default)
    return _text(
        f"--{kind.name}", "MODEL", f"Simulated {kind.name}: {default} (the default), {others}."
    )


BenchPath = Annotated[Path | None, _text("--bench", "BENCH.toml", "The bench file.")]
Simulate = Annotated[bool, typer.Option("--simulate", help="Use a simulated bench.")]
WireLog = Annotated[
    Path | None, _text("--wire-log", "FILE", "Append every byte sent and received to this file.")
]
Meter = Annotated[str | None, _model(METER, "keithley-487")]
Thermostat = Annotated[str | None, _model(THERMOSTAT, "lakeshore-336")]
Switch = Annotated[
    str | None,
    _text(
        "--switch", "MODEL", f"Simulated switch, for several diodes: {', '.join(SWITCH.names())}."
    ),
]
Lcr = Annotated[
    str | None, _text("--lcr", "MODEL", f"Simulated LCR meter, for C-V: {', '.join(LCR.names())}.")
]
VoltageLimit = Annotated[
    str | None,
    _text(
        "--voltage-limit", "200V", "The simulated bench's limits.voltage, for high reverse bias."
    ),
]
Diode = Annotated[
    str | None,
    _text(
        "--diode",
        "NAME|FILE",
        "Simulated diode, such as reference (the default), gaussian, patchy, tunnelling or "
        "two-path; or the model.json of an analysis.",
    ),
]
FaultName = Annotated[
    str | None,
    _text(
        "--fault",
        "NAME[@TIME]",
        "Simulated fault, in the first sweep or at a time: timeout, late-reply, garbled-reply, "
        "dropped-link, open-interlock, broken-sensor, open-heater, unreachable-set-point, "
        "thermal-runaway, all-off, lost-heater-power, output-off, open-contact, shorted-contact, "
        "stuck-relay or dead-relay.",
    ),
]
Rough = Annotated[
    bool,
    typer.Option(
        "--rough",
        help="Make the simulated bench unkind: lags, noise, hum and leftovers, from the seed.",
    ),
]
Seed = Annotated[int, typer.Option("--seed", min=0, help="Seeds the simulated errors and noise.")]


@dataclass(frozen=True)
class SimulationChoice:
    """The simulation's options as typed; None where one was not."""

    meter: str | None = None
    thermostat: str | None = None
    diode: str | None = None
    fault: str | None = None
    speed: float | None = None
    rough: bool = False
    switch: str | None = None
    lcr: str | None = None
    voltage_limit: str | None = None

    def build(self, seed: int = 0, resistor: float | None = None) -> "SimulatedBench":
        """The simulated instruments."""
        from sbd_lab.simulators import SimulatedBench

        given: dict[str, Any] = self.given() | {"fault": _fault(self.fault)}
        given.pop("voltage_limit", None)  # That belongs to the bench file.
        return SimulatedBench(**given, seed=seed, resistor=resistor)

    def given(self) -> dict[str, Any]:
        """The options that were typed."""
        return {
            name: value
            for name, value in vars(self).items()
            if value is not None and value is not False
        }


def choose_bench(
    path: Path | None,
    simulate: bool,
    choice: SimulationChoice,
    *,
    seed: int = 0,
    resistor: float | None = None,
    operator: "Operator | None" = None,
    prober: "Prober | None" = None,
    attendant: "Attendant | None" = None,
) -> "Bench":
    """The bench that the options ask for."""
    if simulate == (path is not None):
        raise InputError("Give either --bench BENCH.toml or --simulate. `sbd-lab init` writes one.")
    if path is not None and choice.given():
        flag = next(iter(choice.given())).replace("_", "-")
        raise InputError(f"--{flag} goes with --simulate, not with --bench.")

    from sbd_lab.app.measuring import load_bench, simulated_bench

    if path is None:
        limits = {"voltage": choice.voltage_limit} if choice.voltage_limit else {}
        return simulated_bench(choice.build(seed, resistor), limits=limits)
    return load_bench(path, operator=operator, prober=prober, attendant=attendant)


def _fault(text: str | None) -> "Fault | None":
    from sbd_lab.files.quantities import parse_quantity
    from sbd_lab.simulators import Fault

    if text is None:
        return None
    name, _, time = text.partition("@")
    return Fault(name, at=parse_quantity(time, "s") if time else None)

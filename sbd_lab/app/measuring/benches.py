"""Building a bench from its file, or around a simulation."""

import math
import sys
from collections.abc import Mapping
from os import PathLike
from typing import Any

from sbd_lab.app.wiring import addresses, wire_up
from sbd_lab.diode import DEVICES
from sbd_lab.errors import InputError
from sbd_lab.files.bench_file import BenchFile
from sbd_lab.instruments import (
    METERS,
    THERMOSTATS,
    Framing,
    InstrumentError,
    LoggedPort,
    Operator,
    Port,
    Visa,
    WallClock,
)
from sbd_lab.procedures import Bench
from sbd_lab.simulators import Address, SimulatedBench

# -P keeps a user's own files in the working folder from hiding a library.
_GUARD = (sys.executable, "-P", "-m", "sbd_lab.app.guard")


def load_bench(path: str | PathLike[str], *, operator: Operator | None = None) -> Bench:
    """The bench that a file describes. No instrument is touched.

    Args:
        operator: Asked for the temperature where the thermostat is `manual`.
    """
    settings = BenchFile.load(path)
    clock = WallClock(settings.simulation.time_scale if settings.simulation else 1.0)
    lease = clock.lease
    # A person may take any time, and the source is off meanwhile.
    patient = operator and lease.allowing(math.inf)(operator)
    try:
        roles = wire_up(settings, Visa(settings.visa_library).open, clock, patient, lease)
        return Bench(settings, *roles, clock, addresses(settings), lease, _GUARD)
    except (InputError, InstrumentError) as error:
        raise InputError(f"{path} cannot be used:\n  {error}") from None


def simulated_bench(simulation: SimulatedBench | None = None, **changes: Any) -> Bench:
    """A bench wired to simulated instruments in this process.

    Args:
        changes: Tables of a bench file, laid over the simulation's own: `limits={"power": 1}`.
    """
    simulated = simulation or SimulatedBench()
    tables = describe(simulated, simulated.addresses).model_dump(exclude_none=True)
    tables |= {name: tables.get(name, {}) | table for name, table in changes.items()}

    def open_port(resource: str, _gateway: str | None, _framing: Framing) -> Port:
        return LoggedPort(simulated.open(resource), resource)

    settings = BenchFile.parse(tables, "The bench")
    try:
        return Bench(settings, *wire_up(settings, open_port, simulated.clock), simulated.clock)
    except InstrumentError as error:
        raise InputError(str(error)) from None


def describe(simulation: SimulatedBench, places: Mapping[str, Address]) -> BenchFile:
    """The bench file that a simulation's operator would write, with the fixture measured."""
    tables: dict[str, dict[str, Any]] = {}
    for kind, roles in (("meter", METERS), ("thermostat", THERMOSTATS)):
        name = getattr(simulation, kind)
        for part, driver in roles.require(kind, name).parts.items():
            model = name if part == kind and name in places else driver.model
            tables[part] = {"model": model, **vars(places[model]), **simulation.bench_keys(model)}
        tables[kind] = tables.get(kind, {}) | {"model": name}
    tables["meter"] |= {
        "fixture_resistance": round(simulation.fixture_resistance, 3),
        "mains_frequency": round(simulation.conditions.mains_frequency / 10) * 10,
    }
    if not THERMOSTATS[simulation.thermostat].is_automatic:
        tables["thermostat"]["temperature"] = simulation.sample_temperature
    if "voltmeter" in tables:
        tables["pulse"] = {"trigger_inverter": simulation.trigger_inverter}
    diode = next((name for name, known in DEVICES.items() if known is simulation.device), "custom")
    tables["simulation"] = {
        "diode": diode,
        "time_scale": simulation.speed or 1.0,
    }
    return BenchFile.parse(tables)

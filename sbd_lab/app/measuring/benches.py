"""Building a bench from its file, or around a simulation."""

import math
import sys
from collections.abc import Mapping
from itertools import cycle
from os import PathLike
from typing import Any

from sbd_lab.app.measuring.wiring import (
    addresses,
    wall_clock,
    wire_other_sources,
    wire_switch,
    wire_up,
)
from sbd_lab.diode import DEVICES, Device
from sbd_lab.errors import InputError
from sbd_lab.files.settings.bench_file import BenchFile
from sbd_lab.files.settings.recipe import Recipe, Sample
from sbd_lab.instruments import (
    LCR_METERS,
    METERS,
    SWITCHES,
    THERMOSTATS,
    Framing,
    InstrumentError,
    LoggedPort,
    Operator,
    Port,
    Prober,
    Visa,
)
from sbd_lab.notes import Note
from sbd_lab.plugins import Registry
from sbd_lab.procedures import Attendant, Bench
from sbd_lab.simulators import Address, Cables, SimulatedBench

# -P keeps a user's own files in the working folder from hiding a library.
_GUARD = (sys.executable, "-P", "-m", "sbd_lab.app.guard")
_SIMULATED_PATIENCE = 20.0  # s. A simulation has no night to lose by giving up sooner.
_OTHER_DIODES = ("even", "gaussian", "leaky")  # They have the reference diode's contact.
USUAL_LCR_METER = "keysight-e4980a"
# Where each request to an attendant leaves the cables.
_CABLES: dict[str, Cables] = {"cables-meter": "meter", "cables-lcr": "lcr", "cables-open": "open"}


def load_bench(
    path: str | PathLike[str],
    *,
    operator: Operator | None = None,
    prober: Prober | None = None,
    attendant: Attendant | None = None,
) -> Bench:
    """The bench that a file describes. No instrument is touched.

    Args:
        operator: Asked for the temperature where the thermostat is `manual`.
        prober: Asked to move the probe where the switch is `manual`. It has its own thread.
        attendant: The same for moving the cables to and from an LCR meter, where no switch does.
    """
    settings = BenchFile.load(path)
    clock = wall_clock(settings)
    lease = clock.lease
    # A person may take any time, and the source is off meanwhile.
    patient = operator and lease.allowing(math.inf)(operator)
    try:
        open_port = Visa(settings.visa_library).open
        roles = wire_up(settings, open_port, clock, patient, lease)
        switch = wire_switch(settings, open_port, clock, prober, lease)
        others = wire_other_sources(settings, open_port, clock, lease)
        places = addresses(settings)
        return Bench(
            settings,
            *roles,
            clock,
            places,
            lease,
            _GUARD,
            switch,
            other_sources=others,
            attendant=attendant,
        )
    except (InputError, InstrumentError) as error:
        raise InputError(f"{path} cannot be used:\n  {error}") from None


def simulated_bench(simulation: SimulatedBench | None = None, **changes: Any) -> Bench:
    """A bench wired to simulated instruments in this process.

    Args:
        changes: Tables of a bench file, laid over the simulation's own: `limits={"power": 1}`.
    """
    simulated = simulation or SimulatedBench()
    described = describe(simulated, simulated.addresses)
    tables = described.model_dump(exclude_none=True)
    tables.get("lcr", {}).pop("stray_capacitance", None)  # Here a run can measure it.
    tables |= {name: tables.get(name, {}) | table for name, table in changes.items()}

    def open_port(resource: str, _gateway: str | None, _framing: Framing) -> Port:
        return LoggedPort(simulated.open(resource), resource)

    def move_probe(name: str, channel: str | None) -> bool:
        simulated.move_probe(channel or name)
        return True

    def move_cables(request: Note) -> bool:
        simulated.move_cables(_CABLES[request.code])
        return True

    def refit(recipe: Recipe) -> Bench | None:
        _supply(simulated, recipe)
        is_same = describe(simulated, simulated.addresses) == described
        return None if is_same else simulated_bench(simulated, **changes)

    settings, clock = BenchFile.parse(tables, "The bench"), simulated.clock
    try:
        roles = wire_up(settings, open_port, clock)
        switch = wire_switch(settings, open_port, clock, move_probe)
        return Bench(
            settings,
            *roles,
            clock,
            switch=switch,
            refit=refit,
            other_sources=wire_other_sources(settings, open_port, clock),
            patience=_SIMULATED_PATIENCE,
            attendant=move_cables,
        )
    except InstrumentError as error:
        raise InputError(str(error)) from None


def _supply(simulation: SimulatedBench, recipe: Recipe) -> None:
    """Add any LCR meter that the recipe needs, and a switch with a diode on each channel."""
    if recipe.capacitance is not None and simulation.lcr is None:
        simulation.add_lcr(USUAL_LCR_METER)
    samples = [diode.sample for diode in recipe.diodes]
    lcr_routes = {route_of(each): each.lcr_channel for each in samples if each.lcr_channel}
    if (recipe.samples or (lcr_routes and recipe.sample.channel)) and not simulation.devices:
        others = (d for name in _OTHER_DIODES if (d := DEVICES[name]) is not simulation.device)
        kinds = cycle([simulation.device, *others])
        simulation.mount({route_of(each): next(kinds) for each in samples}, lcr_routes)
    if recipe.capacitance is None:  # An earlier run may have left them on the LCR meter.
        simulation.move_cables(None)


def route_of(sample: Sample) -> str:
    """Where a simulation has this diode: on its channel or, under a probe, by its name."""
    return sample.channel or sample.name


def describe(simulation: SimulatedBench, places: Mapping[str, Address]) -> BenchFile:
    """The bench file that a simulation's operator would write, with the fixture measured."""
    tables: dict[str, dict[str, Any]] = {}
    kinds: dict[str, Registry[Any]] = {"meter": METERS, "thermostat": THERMOSTATS}
    if simulation.devices:
        kinds["switch"] = SWITCHES
    if simulation.lcr:
        kinds["lcr"] = LCR_METERS
    for kind, roles in kinds.items():
        name = getattr(simulation, kind)
        for part, driver in roles.require(kind, name).parts.items():
            model = name if part == kind and name in places else driver.model
            tables[part] = {"model": model, **vars(places[model]), **simulation.bench_keys(model)}
        tables[kind] = tables.get(kind, {}) | {"model": name}
    tables["meter"] |= {
        "fixture_resistance": round(simulation.fixture_resistance, 3),
        "fixture_uncertainty": 0.001,
        "mains_frequency": round(simulation.conditions.mains_frequency / 10) * 10,
    }
    tables["thermostat"]["uncertainty"] = 0.0  # A simulated sensor has no error of calibration.
    if not THERMOSTATS[simulation.thermostat].is_automatic:
        tables["thermostat"]["temperature"] = simulation.sample_temperature
    if simulation.lcr:
        tables["lcr"]["stray_capacitance"] = simulation.stray_capacitance
    if "voltmeter" in tables:
        tables["pulse"] = {"trigger_inverter": simulation.trigger_inverter}
    tables["simulation"] = {
        "diode": _name_of(simulation.device),
        "diodes": {route: _name_of(each) for route, each in simulation.devices.items()} or None,
        "time_scale": simulation.speed or 1.0,
    }
    return BenchFile.parse(tables)


def _name_of(device: Device) -> str:
    return next((name for name, known in DEVICES.items() if known is device), "custom")

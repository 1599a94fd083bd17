"""From a bench file to its roles. Nothing here touches an instrument."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias, TypeVar

from sbd_lab.errors import InputError
from sbd_lab.files.settings.bench_file import BenchFile, Connection, PulseTable
from sbd_lab.instruments import (
    LCR_METERS,
    METERS,
    SWITCHES,
    THERMOSTATS,
    BiasedMeter,
    Clock,
    Driver,
    Framing,
    InstrumentError,
    LcrOptions,
    Lease,
    Link,
    MeterOptions,
    Operator,
    Port,
    Prober,
    PulseTiming,
    Relay,
    Role,
    Switch,
    SwitchOptions,
    Thermostat,
    ThermostatOptions,
    WallClock,
    link_name,
)
from sbd_lab.plugins import Registry

T = TypeVar("T")
OpenPort: TypeAlias = Callable[[str, str | None, Framing], Port]
Drivers: TypeAlias = Callable[[Mapping[str, type[Driver]]], dict[str, Driver]]


def _lcr_meter(settings: BenchFile, drivers: Drivers, clock: Clock) -> Role:
    assert settings.lcr is not None
    role = _look_up(LCR_METERS, "lcr", settings.lcr.model)
    options = LcrOptions(**settings.lcr.model_dump(include=set(LcrOptions.__dataclass_fields__)))
    return role(drivers(role.parts), clock, options)


# The sources that a bench may have beside its meter, by the name of their table in a bench file.
# Each function makes the role. `Drivers` turns that role's `parts` into drivers on their links.
OTHER_SOURCES: dict[str, Callable[[BenchFile, Drivers, Clock], Role]] = {"lcr": _lcr_meter}


def wall_clock(settings: BenchFile) -> WallClock:
    """Real time, which runs faster on a bench that `sbd-lab simulate` serves."""
    return WallClock(settings.simulation.time_scale if settings.simulation else 1.0)


def wire_up(
    settings: BenchFile,
    open_port: OpenPort,
    clock: Clock,
    operator: Operator | None = None,
    lease: Lease | None = None,
) -> tuple[BiasedMeter, Thermostat]:
    """The two roles, each with its drivers on links that open when first used."""
    meter = _look_up(METERS, "meter", settings.meter.model)
    thermostat = _look_up(THERMOSTATS, "thermostat", settings.thermostat.model)
    for part in ("amplifier", "voltmeter"):
        if getattr(settings, part) is not None and part not in meter.parts:
            raise InputError(f"{part}: the meter {settings.meter.model} uses no [{part}].")
    if settings.pulse is not None and "voltmeter" not in meter.parts:
        raise InputError(f"pulse: the meter {settings.meter.model} does not pulse.")
    table = settings.thermostat
    if table.temperature is not None and thermostat.is_automatic:
        raise InputError("thermostat.temperature: only a manual thermostat takes this.")

    def drivers(parts: Mapping[str, type[Driver]]) -> dict[str, Driver]:
        # The first table's model has chosen the role, and need not be its driver's.
        for part, driver in list(parts.items())[1:]:
            if not getattr(getattr(settings, part, None), "model", "").startswith(driver.model):
                raise InputError(
                    f'{part}: this meter needs a table [{part}] with model = "{driver.model}".'
                )
        return {
            part: _driver(part, driver, getattr(settings, part), open_port, clock, lease)
            for part, driver in parts.items()
        }

    pulse = PulseTiming(**(settings.pulse or PulseTable()).model_dump())
    keys = {"four_wire", "mains_frequency", "channel", "rear_terminals"}
    meter_options = MeterOptions(
        pulse=pulse, highest_bias=settings.limits.voltage, **settings.meter.model_dump(include=keys)
    )
    wiring = table.model_dump(exclude={*Connection.model_fields, "uncertainty"})
    thermostat_options = ThermostatOptions(**wiring, operator=operator)
    return (
        meter(drivers(meter.parts), clock, meter_options),
        thermostat(drivers(thermostat.parts), clock, thermostat_options),
    )


def wire_other_sources(
    settings: BenchFile, open_port: OpenPort, clock: Clock, lease: Lease | None = None
) -> tuple[Role, ...]:
    """Those of `OTHER_SOURCES` that this bench has."""

    def drivers(parts: Mapping[str, type[Driver]]) -> dict[str, Driver]:
        return {
            part: _driver(part, driver, getattr(settings, part), open_port, clock, lease)
            for part, driver in parts.items()
        }

    return tuple(
        wire(settings, drivers, clock)
        for table, wire in OTHER_SOURCES.items()
        if getattr(settings, table) is not None
    )


def wire_switch(
    settings: BenchFile,
    open_port: OpenPort,
    clock: Clock,
    prober: Prober | None,
    lease: Lease | None = None,
) -> Switch | None:
    """The third role, on a bench that has it."""
    if (table := settings.switch) is None:
        return None
    switch = _look_up(SWITCHES, "switch", table.model)
    options = SwitchOptions(
        **table.model_dump(include=SwitchOptions.__dataclass_fields__.keys() - {"channels"}),
        channels={name: Relay(**relay.model_dump()) for name, relay in table.channels.items()},
        prober=prober,
    )
    drivers = {
        part: _driver(part, driver, table, open_port, clock, lease)
        for part, driver in switch.parts.items()
    }
    return switch(drivers, clock, options)


def _look_up(models: Registry[T], part: str, name: str) -> T:
    try:
        return models.require("model", name)
    except InputError as error:
        raise InputError(f"{part}.model: {error}") from None


def _driver(
    part: str,
    driver: type[Driver],
    table: Connection,
    open_port: OpenPort,
    clock: Clock,
    lease: Lease | None,
) -> Driver:
    if table.resource is None:
        raise InputError(f"{part}.resource: this is required.")
    framing = _framing(driver.framing, table)
    open_this = partial(open_port, table.resource, table.gateway, framing)
    return driver(Link(table.resource, open_this, framing, clock, table.timeout, lease))


def _framing(usual: Framing, table: Connection) -> Framing:
    given: dict[str, Any] = table.model_dump(
        include={"baud_rate", "data_bits", "parity", "flow_control"}
    ) | {
        "stop_bits": {1: "one", 2: "two", None: None}[table.stop_bits],
        "terminator": table.write_terminator,
        "serial_terminator": table.write_terminator,
        "gpib_terminator": table.write_terminator,
        "reply_terminator": table.read_terminator,
    }
    return replace(usual, **{key: value for key, value in given.items() if value is not None})


def addresses(settings: BenchFile) -> tuple[str, ...]:
    """One spelling of each instrument's address. Raises if one is malformed or occurs twice."""
    parts: dict[str, str] = {}
    for part, table in settings:
        if isinstance(table, Connection) and table.resource is not None:
            try:
                address = link_name(table.resource, table.gateway)
            except InstrumentError as error:
                raise InputError(f"{part}: {error}") from None
            # A 487 and a 428 both leave the factory at address 22.
            if parts.setdefault(address, part) != part:
                raise InputError(f"{part}.resource: [{parts[address]}] has the same address.")
    return tuple(parts)

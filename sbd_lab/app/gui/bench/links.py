"""What the Bench page asks of a bench that is not yet saved. No widget is touched here."""

from collections.abc import Mapping
from contextlib import closing
from typing import Any

import pyvisa
from serial.tools import list_ports

from sbd_lab.app.measuring.wiring import (
    addresses,
    wall_clock,
    wire_other_sources,
    wire_switch,
    wire_up,
)
from sbd_lab.catalog import METER
from sbd_lab.errors import InputError
from sbd_lab.files.locks import holding
from sbd_lab.files.settings.bench_file import BenchFile
from sbd_lab.instruments import InstrumentError, Role, Visa

# The tables that belong to each role.
TABLES_OF = {
    "meter": ("meter", "amplifier", "voltmeter", "pulse"),
    "thermostat": ("thermostat",),
    "switch": ("switch",),
    "lcr": ("lcr",),
}
# These stand in for the roles that are not being tried, and are never opened.
_STAND_INS = {
    "meter": {"model": next(iter(METER.models)), "resource": "unused"},
    "thermostat": {"model": "manual"},
}


def wire(tables: Mapping[str, Any]) -> tuple[dict[str, Role | None], tuple[str, ...]]:
    """The roles and their addresses. Raises if the tables make no bench; opens nothing."""
    settings = BenchFile.parse(tables, "The bench")
    clock = wall_clock(settings)
    open_port = Visa(settings.visa_library).open
    try:
        meter, thermostat = wire_up(settings, open_port, clock)
        switch = wire_switch(settings, open_port, clock, None)
        lcr = next(iter(wire_other_sources(settings, open_port, clock)), None)
    except InstrumentError as error:
        raise InputError(str(error)) from None
    roles = {"meter": meter, "thermostat": thermostat, "switch": switch, "lcr": lcr}
    return roles, addresses(settings)


def try_link(tables: Mapping[str, Any], name: str) -> tuple[bool, str]:
    """Ask one role's instruments who they are. Returns whether they are right, and what passed."""
    wanted = (*TABLES_OF[name], "visa_library", "simulation")
    try:
        roles, places = wire(_STAND_INS | {key: tables[key] for key in wanted if key in tables})
        if (role := roles[name]) is None or not role.parts:
            return True, "There is no link to test."
        with holding([place for place in places if place != "UNUSED"], "run"), closing(role):
            role.connect()
    except (InputError, InstrumentError) as error:
        return False, str(error)
    return True, "\n".join(f"It answers: {each.identity}" for each in role.identities().values())


def serial_ports() -> list[str]:
    """The system's names for its serial ports. None is opened."""
    return sorted(port.device for port in list_ports.comports())


def visa_resources(library: str) -> list[str]:
    """What a VISA library can find. It may search the buses and the network to do so."""
    try:
        return list(pyvisa.ResourceManager(library).list_resources())
    except Exception as error:  # Each back end has errors of its own.
        raise InputError(f"visa_library: '{library}' cannot list anything ({error}).") from None

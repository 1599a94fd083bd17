"""Drivers, and the roles that they fill on a bench. None has run on real hardware."""

from .catalog import LCR_METERS, METERS, SWITCHES, THERMOSTATS
from .clock import Clock, Lease, WallClock
from .driver import Driver
from .errors import ExchangeError, InstrumentError, ThermalError
from .links.link import Link
from .links.port import Framing, LoggedPort, Port
from .links.visa import Visa, link_name
from .meters.agilent41501b import Agilent41501B
from .meters.hp34401a import HP34401A
from .meters.keithley428 import Keithley428
from .meters.keithley487 import Keithley487
from .meters.keithley2400 import Keithley2400
from .meters.keithley2450 import Keithley2450
from .meters.keithley2600 import Keithley2600
from .meters.keithley6487 import Keithley6487
from .meters.keysightb2900 import KeysightB2900
from .meters.pulse_timing import PulseTiming
from .roles.lcr_meter import LcrCapabilities, LcrMeter, LcrOptions, LcrReading
from .roles.meter import BiasedMeter, Capabilities, MeterOptions, Reading, Status
from .roles.role import Role
from .roles.specification import Band, Specification
from .roles.switch import Prober, Relay, Switch, SwitchOptions
from .roles.thermostat import Operator, Thermostat, ThermostatOptions
from .thermostats.lakeshore import LakeShore331, LakeShore335, LakeShore336, LakeShore340

__all__ = [
    "HP34401A",
    "LCR_METERS",
    "METERS",
    "SWITCHES",
    "THERMOSTATS",
    "Agilent41501B",
    "Band",
    "BiasedMeter",
    "Capabilities",
    "Clock",
    "Driver",
    "ExchangeError",
    "Framing",
    "InstrumentError",
    "Keithley428",
    "Keithley487",
    "Keithley2400",
    "Keithley2450",
    "Keithley2600",
    "Keithley6487",
    "KeysightB2900",
    "LakeShore331",
    "LakeShore335",
    "LakeShore336",
    "LakeShore340",
    "LcrCapabilities",
    "LcrMeter",
    "LcrOptions",
    "LcrReading",
    "Lease",
    "Link",
    "LoggedPort",
    "MeterOptions",
    "Operator",
    "Port",
    "Prober",
    "PulseTiming",
    "Reading",
    "Relay",
    "Role",
    "Specification",
    "Status",
    "Switch",
    "SwitchOptions",
    "ThermalError",
    "Thermostat",
    "ThermostatOptions",
    "Visa",
    "WallClock",
    "link_name",
]

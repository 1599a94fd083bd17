"""Simulated instruments, wired to one simulated diode in one cryostat."""

from .bench import Address, Cables, SimulatedBench
from .conditions import LEFTOVERS
from .models import LCR_METERS, METERS, SWITCHES, THERMOSTATS
from .physics.faults import FAULTS, SWITCH_FAULTS, Fault
from .wire.port import Port
from .wire.server import serve

__all__ = [
    "FAULTS",
    "LCR_METERS",
    "LEFTOVERS",
    "METERS",
    "SWITCHES",
    "SWITCH_FAULTS",
    "THERMOSTATS",
    "Address",
    "Cables",
    "Fault",
    "Port",
    "SimulatedBench",
    "serve",
]

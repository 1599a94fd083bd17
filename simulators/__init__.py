"""Simulated instruments, wired to one simulated diode in one cryostat."""

from .bench import Address, SimulatedBench
from .conditions import LEFTOVERS
from .models import METERS, THERMOSTATS
from .physics.faults import FAULTS, Fault
from .wire.port import Port
from .wire.server import serve

__all__ = [
    "FAULTS",
    "LEFTOVERS",
    "METERS",
    "THERMOSTATS",
    "Address",
    "Fault",
    "Port",
    "SimulatedBench",
    "serve",
]

"""What a plug-in builds its simulator from."""

from .instrument import Instrument, Rig
from .physics.circuit import LEAD_RESISTANCE, Source
from .physics.control_loop import ControlLoop
from .wire.scpi import ScpiError, ScpiInstrument, Setting, choice, command, number, switch

__all__ = [
    "LEAD_RESISTANCE",
    "ControlLoop",
    "Instrument",
    "Rig",
    "ScpiError",
    "ScpiInstrument",
    "Setting",
    "Source",
    "choice",
    "command",
    "number",
    "switch",
]

"""What can go wrong on the bench, and when."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Literal, get_args

from sbd_lab.errors import InputError, unknown_name

LINK_FAULTS = {
    "timeout": "A reply never comes",
    "late-reply": "A reply comes after the time-out, ready to answer the next question",
    "garbled-reply": "A reply is cut short or hit by line noise",
    "dropped-link": "The connection breaks and must be opened again",
}
CRYOSTAT_FAULTS = {
    "broken-sensor": "The control sensor goes open circuit and reads 0 K",
    "open-heater": "The heater goes open circuit, so the cryostat cools",
    "unreachable-set-point": "The cryostat stays within a few kelvin of where it was",
    "thermal-runaway": "The heater sticks at full power until its range is switched off",
    "all-off": "Someone presses ALL OFF on the controller",
    "lost-heater-power": "The heater keeps a twentieth of its power, and reports no fault",
}
CIRCUIT_FAULTS = {
    "open-interlock": "The interlock opens, which switches the source off and keeps it off",
    "output-off": "Someone switches the source off on its front panel",
    "open-contact": "A contact lifts off the diode",
    "shorted-contact": "The contacts short the diode",
}
# Apart from FAULTS, since they do nothing on a bench without a switch.
SWITCH_FAULTS = {
    "stuck-relay": "The next relay that is to open stays closed, and the switch does not know",
    "dead-relay": "The next relay that is to close stays open, and the switch does not know",
}
FAULTS: Mapping[str, str] = MappingProxyType(LINK_FAULTS | CRYOSTAT_FAULTS | CIRCUIT_FAULTS)

Target = Literal["meter", "thermostat", "switch", "lcr"]


@dataclass(frozen=True)
class Fault:
    """One of `FAULTS`, and when it strikes.

    Attributes:
        name: A key of `FAULTS` or `SWITCH_FAULTS`.
        at: Seconds on the bench's clock. None is part-way up the first bias sweep, or from the
            start for an unreachable set point.
        target: Whose link a link fault hits.
        lasting: Whether a link fault hits every exchange from then on, and not just one.
            A key is pressed once, and the other faults always last.
    """

    name: str
    at: float | None = None
    target: Target = "meter"
    lasting: bool = False

    def __post_init__(self) -> None:
        if self.name not in (known := {**FAULTS, **SWITCH_FAULTS}):
            raise unknown_name("fault", self.name, known)
        if self.target not in get_args(Target):
            raise unknown_name("fault target", self.target, get_args(Target))
        if self.at is not None and not self.at >= 0.0:
            raise InputError(f"A fault strikes at 0 s or later, not at {self.at}.")

    @property
    def needs_controller(self) -> bool:
        return self.name in CRYOSTAT_FAULTS or (
            self.name in LINK_FAULTS and self.target == "thermostat"
        )


class Mishap:
    """The course of a bench's fault, if it has one."""

    def __init__(self, fault: Fault | None) -> None:
        self._fault = fault
        self._spent = False
        self.since = math.inf
        if fault and fault.at is not None:
            self.since = fault.at
        elif fault and fault.name == "unreachable-set-point":
            self.since = 0.0

    def at(self, time: float) -> str | None:
        """The name of the fault, once it has struck."""
        return self._fault.name if self._fault and time >= self.since else None

    def sweep_under_way(self, time: float) -> None:
        """Strike now, if the fault was given no time of its own."""
        if self._fault and self._fault.at is None:
            self.since = min(self.since, time)

    def hits(self, name: str, target: Target, time: float) -> bool:
        """Whether this link fault spoils an exchange. Unless it lasts, it does so once."""
        fault = self._fault
        if fault is None or self._spent or self.at(time) != name or fault.target != target:
            return False
        self._spent = not fault.lasting
        return True

    def happens(self, name: str, time: float) -> bool:
        """Whether someone presses this key now. They do so once."""
        if self._spent or self.at(time) != name:
            return False
        self._spent = True
        return True

    def unplugged(self, target: Target, time: float) -> bool:
        """Whether the link is down for good."""
        return bool(self._fault and self._fault.lasting) and self.hits("dropped-link", target, time)

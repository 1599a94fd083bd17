"""What a method is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeAlias

import numpy as np

from sbd_lab.diode.circuit import Circuit
from sbd_lab.diode.contact import Contact
from sbd_lab.diode.fit import AuxiliaryPlot
from sbd_lab.diode.model import Array, Indices, Mask, thermal_voltage
from sbd_lab.extraction.options import FitOptions

ESTIMATED = ("log_saturation", "ideality", "series_resistance", "shunt_conductance")


class DeclinedError(Exception):
    """The method does not apply to this curve. The message gives the cause as a sentence."""


@dataclass(frozen=True, eq=False)
class Problem:
    """A curve's forward branch, ready to fit.

    `voltage` (V) and `current` (A) are positive, above the noise floor, unclipped, inside the
    user's window and sorted by voltage. A voltage may repeat. `floor` is the meter's rms noise in
    A, or 0 if it does not show.

    Attributes:
        foot: The voltages and currents of the readings below those, which may be of either sign:
            the ones in the noise, and for a very low barrier the start of reverse bias.
        zero_error: The constant current in A that was subtracted from every reading.
        is_lit: Whether that current is put down to light, and so flows through Rs.
        is_current_swept: Whether the current was stepped and the voltage read.
    """

    voltage: Array
    current: Array
    temperature: float
    contact: Contact
    options: FitOptions
    seed: int
    floor: float = 0.0
    foot: tuple[Array, Array] = (np.empty(0), np.empty(0))
    zero_error: float = 0.0
    is_lit: bool = False
    is_current_swept: bool = False

    @property
    def thermal_voltage(self) -> float:
        """kT/q in volts."""
        return thermal_voltage(self.temperature)

    def part(self, which: slice | Mask | Indices) -> Self:
        """The same problem with only some of its points."""
        return replace(self, voltage=self.voltage[which], current=self.current[which])


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimate:
    """A method's answer. The barrier height follows from ln Is, so no method computes it.

    Attributes:
        log_saturation: ln(Is / 1 A).
        stderr: Standard errors, keyed by the names in `ESTIMATED`.
        current_offset: A constant current in A that was fitted along with the diode.
        terms: Further elements that were fitted, as in a `Fit`.
        used: Which of the problem's points were fitted; None for all.
    """

    log_saturation: float
    ideality: float
    series_resistance: float | None = None
    shunt_conductance: float | None = None
    stderr: dict[str, float] = field(default_factory=dict)
    current_offset: float = 0.0
    terms: dict[str, dict[str, float]] = field(default_factory=dict)
    used: Mask | None = None
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    plots: tuple[AuxiliaryPlot, ...] = ()
    runs: dict[str, Any] | None = None

    def circuit(self, thermal_voltage: float) -> Circuit:
        """The model, without the offset. A negative Rs or G counts as 0. kT/q is in V."""
        rate = 1.0 / (self.ideality * thermal_voltage)
        resistance, shunt = self.series_resistance or 0.0, self.shunt_conductance or 0.0
        plain = Circuit(float(self.log_saturation), rate, max(resistance, 0.0), max(shunt, 0.0))
        return plain.with_terms(self.terms, thermal_voltage)


Method: TypeAlias = Callable[[Problem], Estimate]

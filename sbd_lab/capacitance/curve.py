"""One capacitance-voltage curve, at one frequency."""

import math
from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from sbd_lab.diode.curve import OVERFLOW_CODE, as_column, as_kelvin, usable_points
from sbd_lab.diode.model import Array, Mask
from sbd_lab.display import Displayed
from sbd_lab.errors import InputError


@dataclass(frozen=True, eq=False, init=False, repr=False)
class CapacitanceCurve(Displayed):
    """An LCR meter's readings in the order in which they were taken, with nothing taken out.

    Give the loss as `conductance` or as `dissipation`. With a frequency, each gives the other.

    Attributes:
        voltage: Bias, V. Reverse bias may have either sign.
        capacitance: The parallel capacitance Cp, F; or F/cm² if `is_density`.
        temperature: K, or None. The doping needs none, and the barrier does.
        frequency: That of the test signal, Hz, or None.
        conductance: The parallel conductance G, S, or None.
        dissipation: D = G/(ω·Cp), or None.
        is_series: `capacitance` is the series Cs, which cannot be converted without the loss.
        source, temperature_source, usable, is_density, simulated, notes, area: As in a `Curve`.
    """

    voltage: Array
    capacitance: Array
    temperature: float | None
    frequency: float | None
    conductance: Array | None
    dissipation: Array | None
    is_series: bool
    source: str
    temperature_source: str
    usable: Mask
    is_density: bool
    simulated: bool
    notes: tuple[str, ...]
    area: float | None

    def __init__(
        self,
        voltage: ArrayLike,
        capacitance: ArrayLike,
        temperature: float | None = None,
        *,
        frequency: float | None = None,
        conductance: ArrayLike | None = None,
        dissipation: ArrayLike | None = None,
        is_series: bool = False,
        source: str = "",
        temperature_source: str = "given",
        usable: ArrayLike | None = None,
        is_density: bool = False,
        simulated: bool = False,
        notes: tuple[str, ...] = (),
        area: float | None = None,
    ) -> None:
        volts = as_column(voltage, "voltage")
        farads = _beside(volts, capacitance, "capacitance")
        siemens = None if conductance is None else _beside(volts, conductance, "conductance")
        ratio = None if dissipation is None else _beside(volts, dissipation, "dissipation")
        if is_series and not (siemens is None and ratio is None):
            raise InputError("With its loss, give the parallel capacitance: Cp = Cs/(1 + D²).")
        check_positive(frequency, "frequency")
        if frequency is not None:
            with np.errstate(all="ignore"):
                susceptance = 2.0 * math.pi * frequency * farads
                if siemens is not None:
                    ratio = siemens / susceptance
                elif ratio is not None:
                    siemens = ratio * susceptance
        vars(self).update(
            voltage=volts,
            capacitance=farads,
            temperature=as_kelvin(temperature),
            frequency=None if frequency is None else float(frequency),
            conductance=siemens,
            dissipation=ratio,
            is_series=is_series,
            source=source,
            temperature_source=temperature_source if temperature is not None else "",
            usable=usable_points(usable, volts, farads),
            is_density=is_density,
            simulated=simulated,
            notes=tuple(notes),
            area=area,
        )

    def __len__(self) -> int:
        return self.voltage.size

    @property
    def angular_frequency(self) -> float | None:
        """ω = 2πf, in 1/s."""
        return None if self.frequency is None else 2.0 * math.pi * self.frequency


def show_frequency(hertz: float) -> str:
    """A frequency as people write it, such as "100 kHz"."""
    prefix, size = ("M", 1e6) if hertz >= 1e6 else ("k", 1e3) if hertz >= 1e3 else ("", 1.0)
    return f"{hertz / size:.4g} {prefix}Hz"


def check_positive(value: float | None, name: str) -> None:
    """Refuse anything but None or a finite number above 0."""
    if value is not None and not (isinstance(value, Real) and 0.0 < float(value) < math.inf):
        raise InputError(f"The {name} must be a number above 0, not {value!r}.")


def _beside(volts: Array, values: ArrayLike, name: str) -> Array:
    column = as_column(values, name)
    if column.size != volts.size:
        raise InputError(f"The curve has {volts.size} voltages but {column.size} {name}s.")
    return as_column(np.where(np.abs(column) < OVERFLOW_CODE, column, np.nan), name)

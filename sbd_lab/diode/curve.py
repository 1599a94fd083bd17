"""One current-voltage curve."""

import math
from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from sbd_lab.diode.accuracy import Accuracy
from sbd_lab.diode.model import Array, Mask
from sbd_lab.display import Displayed
from sbd_lab.errors import InputError

MAX_POINTS = 1_000_000

# Instruments write 9.87e37, 9.9e37 or 9.91e37 in place of a reading that they could not take.
OVERFLOW_CODE = 1e30


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Curve(Displayed):
    """Readings in the order in which they were taken.

    Attributes:
        voltage: Bias, V.
        current: Current, A; or A/cm² if `is_density`.
        temperature: K, or None where it is unknown. A fit needs it.
        source: Where the curve came from, as shown to the user.
        temperature_source: Where the temperature came from, such as "file name".
        usable: False for a reading that is never fitted: one that the instrument flagged, an
            overflow code, or one that is not finite.
        is_density: Whether `current` is per unit area.
        simulated: Whether its file says that it comes from a simulated bench.
        notes: Sentences on how the curve was read, which its fits repeat.
        area: The contact's area that its file states, cm², or None.
        accuracy: That of the bench that took it; None where it is unknown, for a typical one.
        leakage_error: The standard uncertainty of a leakage of the bench that was subtracted, S.
    """

    voltage: Array
    current: Array
    temperature: float | None
    source: str
    temperature_source: str
    usable: Mask
    is_density: bool
    simulated: bool
    notes: tuple[str, ...]
    area: float | None
    accuracy: Accuracy | None
    leakage_error: float

    def __init__(
        self,
        voltage: ArrayLike,
        current: ArrayLike,
        temperature: float | None = None,
        *,
        source: str = "",
        temperature_source: str = "given",
        usable: ArrayLike | None = None,
        is_density: bool = False,
        simulated: bool = False,
        notes: tuple[str, ...] = (),
        area: float | None = None,
        accuracy: Accuracy | None = None,
        leakage_error: float = 0.0,
    ) -> None:
        volts, amps = as_column(voltage, "voltage"), as_column(current, "current")
        if volts.size != amps.size:
            raise InputError(f"The curve has {volts.size} voltages but {amps.size} currents.")
        vars(self).update(
            voltage=volts,
            current=amps,
            temperature=as_kelvin(temperature),
            source=source,
            temperature_source=temperature_source,
            usable=usable_points(usable, volts, amps),
            is_density=is_density,
            simulated=simulated,
            notes=tuple(notes),
            area=area,
            accuracy=accuracy,
            leakage_error=leakage_error,
        )

    def __len__(self) -> int:
        return self.voltage.size


def as_column(values: ArrayLike, name: str) -> Array:
    """The readings as a read-only array of floats. `name` is theirs in an error."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        column = np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"The {name} values must be real numbers: {error}.") from None
    if column.ndim != 1:
        raise InputError(f"The {name} must be one-dimensional, not of shape {column.shape}.")
    if column.size > MAX_POINTS:
        raise InputError(f"The curve has {column.size:,} points; the limit is {MAX_POINTS:,}.")
    column.flags.writeable = False
    return column


def usable_points(flags: ArrayLike | None, *columns: Array) -> Mask:
    """True where the caller's flags allow it, and no column has an overflow code or NaN."""
    valid = np.asarray((np.abs(columns) < OVERFLOW_CODE).all(axis=0))
    if flags is not None:
        if np.shape(flags) != valid.shape:
            raise InputError(f"`usable` needs one flag for each of the {valid.size} points.")
        valid &= np.asarray(flags, dtype=bool)
    valid.flags.writeable = False
    return valid


def as_kelvin(temperature: float | None) -> float | None:
    """A temperature in K as a float, or None. Anything else is an error."""
    if temperature is None:
        return None
    if not isinstance(temperature, Real) or not 0.0 < float(temperature) < math.inf:
        raise InputError(f"The temperature must be a number above 0 K, not {temperature!r}.")
    return float(temperature)

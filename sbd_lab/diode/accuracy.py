"""How well the bench that took a curve knew its voltages, currents and temperature."""

import math
from dataclasses import dataclass
from numbers import Real

from sbd_lab.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Accuracy:
    """One standard uncertainty for each error. The defaults are typical, not measured.

    Attributes:
        voltage_offset: Of the source, or of the voltmeter where the bias is sensed, V.
        voltage_gain, current_gain: Relative, and common to the whole curve.
        current_ranges: For each of the ammeter's ranges, rising: the largest current that it reads
            (A), and its own gain (relative) and offset (A).
        burden: What the ammeter drops at the top of each range under 1 mA, V.
        resistance: What lies in series with the diode and was not subtracted, Ω.
        thermometer: The sensor's calibration, which all the curves of a run share, K.
        settling: How far the sample may have been from the sensor during this curve, K.
    """

    voltage_offset: float = 1e-3
    voltage_gain: float = 1e-3
    current_gain: float = 3e-3
    current_ranges: tuple[tuple[float, float, float], ...] = ()
    burden: float = 0.0
    resistance: float = 0.3
    thermometer: float = 0.5
    settling: float = 0.0

    def __post_init__(self) -> None:
        ranges = tuple(sorted((top, gain, offset) for top, gain, offset in self.current_ranges))
        object.__setattr__(self, "current_ranges", ranges)
        for name, value in vars(self).items():
            sizes = sum(ranges, ()) if name == "current_ranges" else (value,)
            if not all(isinstance(size, Real) and 0.0 <= float(size) < math.inf for size in sizes):
                raise InputError(f"The accuracy's {name} must be 0 or more, not {value!r}.")

    @property
    def temperature(self) -> float:
        """The uncertainty of the sample's temperature, K."""
        return math.hypot(self.thermometer, self.settling)


TYPICAL = Accuracy()

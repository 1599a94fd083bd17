"""What sits in the sample holder: a diode or a resistor."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from scipy.special import wrightomega

from sbd_lab.diode import Device


class Point(NamedTuple):
    """The sample's A and V, and whether the source is at its current limit."""

    current: float = 0.0
    voltage: float = 0.0
    limited: bool = False


# Its operating point at a temperature (K), driven by so many volts behind so many ohms.
Sample = Callable[[float, float, float], Point]


def resistor(ohms: float) -> Sample:
    def operate(temperature: float, drive: float, outside: float) -> Point:
        current = drive / (ohms + outside)
        return Point(current, current * ohms)

    return operate


def diode(device: Device) -> Sample:
    """`Diode.current` for one point, at a fraction of NumPy's cost."""
    device_at = lru_cache(maxsize=8)(device.at)

    @lru_cache(maxsize=8)
    def solve(temperature: float, drive: float, outside: float) -> Point:
        model = device_at(temperature)
        slope, saturation = model.slope_voltage, model.saturation_current
        resistance = model.series_resistance + outside
        scale = slope * (1.0 + resistance * model.shunt_conductance)
        drop = saturation * resistance / scale
        reduced = drive / scale + drop
        omega = float(wrightomega(math.log(drop) + reduced))
        junction = math.log(omega / drop) if omega > 1.0 else reduced - omega
        current = saturation * math.expm1(junction) + model.shunt_conductance * slope * junction
        return Point(current, slope * junction + current * model.series_resistance)

    # Rounding to 0.1 mK moves a current by parts in a million, and lets the caches work.
    return lambda temperature, drive, outside: solve(round(temperature * 1e4) / 1e4, drive, outside)

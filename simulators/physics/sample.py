"""What sits in the sample holder: a diode or a resistor."""

import math
from bisect import bisect
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import wrightomega

from sbd_lab.diode import Device
from sbd_lab.diode.device import ReverseBranch, reverse_current
from sbd_lab.diode.physics import Model

# A model is tabulated at these junction voltages, and at temperatures this far apart. Interpolation
# then errs by under 0.3 % in current from 100 K up.
_JUNCTION = np.concatenate(
    (
        -np.geomspace(1e3, 0.1, 400, endpoint=False),
        np.arange(-0.099, 3.0, 0.002),
        np.geomspace(3.001, 1e3, 200),
    )
)
_TABLE_STEP = 1.0  # K
_SOURCE_OFFSETS = 0.005  # V. So near 0 V the forward law, which is quicker, serves both ways.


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
    forward = _tabulated(device.model) if device.model else _explicit(device)
    solve = lru_cache(maxsize=8)(_with_reverse_branch(device, forward))
    # Rounding to 0.1 mK moves a current by parts in a million, and lets the caches work.
    return lambda temperature, drive, outside: solve(round(temperature * 1e4) / 1e4, drive, outside)


def own_heating(device: Device) -> float:
    """The K/W in a device's model. The circuit applies them, with the time that heating takes."""
    return device.model.values.get("thermal_resistance", 0.0) if device.model else 0.0


def _with_reverse_branch(device: Device, forward: Sample) -> Sample:
    if (reverse := device.reverse) is None:
        return forward

    @lru_cache(maxsize=8)
    def branch_at(temperature: float) -> ReverseBranch:
        return reverse(device, temperature)

    def solve(temperature: float, drive: float, outside: float) -> Point:
        if drive > -_SOURCE_OFFSETS:
            return forward(temperature, drive, outside)
        ohms = device.series_resistance(round(temperature, 1))
        current = -reverse_current(branch_at(temperature), -drive, ohms + outside)
        return Point(current, drive - current * outside)

    return solve


def _explicit(device: Device) -> Sample:
    """`Diode.current` for one point, at a fraction of NumPy's cost."""
    device_at = lru_cache(maxsize=8)(device.at)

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

    return solve


def _tabulated(model: Model) -> Sample:
    """A run asks for tens of thousands of single points, too many to solve the model for each."""
    volts: list[float] = _JUNCTION.tolist()

    @lru_cache(maxsize=4)
    @np.errstate(all="ignore")
    def table(step: int) -> list[list[float]]:
        """ln(I/u) and ln(U/I) at each junction voltage u, with U the series element's drop."""
        laws = model.laws(step * _TABLE_STEP)
        current = np.clip(laws.current(_JUNCTION) / _JUNCTION, 1e-140, 1e20) * _JUNCTION
        drop = laws.drop(current)
        if model.trim:
            current = current * model.trim.factor(current, step * _TABLE_STEP)
        return np.log([current / _JUNCTION, drop / current]).tolist()

    def solve(temperature: float, drive: float, outside: float) -> Point:
        step = max(int(temperature / _TABLE_STEP), 1)
        (cold_siemens, cold_ohms), (warm_siemens, warm_ohms) = table(step), table(step + 1)
        warm = (1.0 - step * _TABLE_STEP / temperature) * (step + 1)  # linear in 1/T

        def logs(row: int) -> tuple[float, float]:
            return (
                cold_siemens[row] + warm * (warm_siemens[row] - cold_siemens[row]),
                cold_ohms[row] + warm * (warm_ohms[row] - cold_ohms[row]),
            )

        def needed(junction: float, log_siemens: float, log_ohms: float) -> float:
            return junction * (1.0 + math.exp(log_siemens) * (math.exp(log_ohms) + outside))

        rows = range(len(volts))
        row = bisect(rows, drive, 1, len(volts) - 1, key=lambda k: needed(volts[k], *logs(k)))
        low, high, below, above = volts[row - 1], volts[row], logs(row - 1), logs(row)

        def between(junction: float) -> tuple[float, float]:
            share = min(max((junction - low) / (high - low), 0.0), 1.0)
            rest = 1.0 - share
            return rest * below[0] + share * above[0], rest * below[1] + share * above[1]

        # Past either end of the table, the sample keeps the conductance that it has there.
        ends = (low if row > 1 else min(low, drive)), (high if row < rows[-1] else max(high, drive))
        junction = brentq(lambda u: needed(u, *between(u)) - drive, *ends) if drive else 0.0
        log_siemens, log_ohms = between(junction)
        current = junction * math.exp(log_siemens)
        return Point(current, junction + current * math.exp(log_ohms))

    return solve

"""What papers read off a forward curve as it was measured: slopes, the on-state, interface states.

Every function takes a `Branch`. Biases and currents are magnitudes, in V and A.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.constants import elementary_charge, epsilon_0

from sbd_lab.diode import Curve, Fit, thermal_voltage
from sbd_lab.diode.model import Array
from sbd_lab.errors import InputError
from sbd_lab.extraction.slopes import top_points
from sbd_lab.thermal.reverse import branch

VACUUM_PERMITTIVITY = epsilon_0 / 100.0  # F/cm
TURN_ON_DENSITY = 1.0  # A/cm², at which papers on power diodes often quote the turn-on voltage

_CLIPPED = 0.995  # of the largest current
_NOISY_FALL = 0.8  # A rising current that falls to this share of the point before is noise.
_ABOVE_NOISE = 10.0  # times the last noisy readings, so that a slope means something
_MOST_GROUPS = 60
_STEP = 0.35  # in ln I, on average, between the ends of a slope: less would show only noise
_FEWEST_AT_TOP = 3
_MOST_JUNCTION_SHARE = 0.5  # of the slope at the top, for the curve to count as linear there
_LEAST_BIAS = 3.0  # kT/q, from where exp(qV/nkT) − 1 is an exponential
_MOST_DROP = 0.5  # kT/q across the series resistance, so that an error in Rs hardly matters


@dataclass(frozen=True, eq=False)
class Branch:
    """A curve's forward points above the noise and below the current limit, by rising bias."""

    fit: Fit
    voltage: Array
    current: Array

    @classmethod
    def of(cls, curve: Curve, fit: Fit) -> Self:
        """From a curve in amperes. Its fit gives the polarity and the meter's offset."""
        voltage, current = branch(curve, fit, 1)
        if not voltage.size:
            return cls(fit, voltage, current)
        current = current - (fit.current_offset or 0.0)
        current = current * np.sign(current[np.abs(current).argmax()])
        clipped = np.flatnonzero(current >= _CLIPPED * current.max())
        # A plateau's first point is clipped already, but a lone largest reading is not.
        stop = int(clipped[0]) + 1 if clipped.size < 2 else max(int(clipped[0]), 1)
        voltage, current = voltage[:stop], current[:stop]
        is_noise = current <= 0.0
        is_noise[1:] |= current[1:] < _NOISY_FALL * current[:-1]
        # Noise lies at the bottom: a stray point or a sweep's way back must not cut the rest off.
        low = is_noise & (np.abs(current) < math.sqrt(_floor(current) * current[-1] / 10.0))
        start = np.flatnonzero(low)[-1] + 1 if low.any() else 0
        floor = _ABOVE_NOISE * np.abs(current[max(start - 10, 0) : start]).max(initial=0.0)
        kept = (np.arange(stop) >= start) & (current > floor)
        return cls(fit, voltage[kept], current[kept])

    def __len__(self) -> int:
        return self.voltage.size

    def averaged(self, most: int = _MOST_GROUPS) -> tuple[Array, Array]:
        """V and ln I as means of neighbours, evenly spaced along the semilog curve."""
        voltage, log_current = self.voltage, np.log(self.current)
        if len(self) < 2 or not (np.ptp(voltage) and np.ptp(log_current)):
            return voltage[:1], log_current[:1]
        rising = np.maximum.accumulate(log_current)
        along = (voltage - voltage[0]) / np.ptp(voltage) + (rising - rising[0]) / np.ptp(
            log_current
        )
        groups = np.minimum(along / along[-1] * most, most - 1).astype(int)
        counts = np.bincount(groups)
        x, y = (
            np.bincount(groups, z)[counts > 0] / counts[counts > 0] for z in (voltage, log_current)
        )
        return x, y


def _floor(current: Array) -> float:
    """The size of the lowest tenth of the readings."""
    return float(np.quantile(np.abs(current), 0.1))


class Slopes(NamedTuple):
    """At each bias in V: the local ideality factor, and the differential resistance in Ω."""

    voltage: Array
    ideality: Array
    resistance: Array


def slopes(forward: Branch) -> Slopes:
    """n(V) = (q/kT)·dV/d(ln I) and dV/dI, as differences between means of neighbouring points.

    Both include the series resistance, so n(V) rises where that takes over. They begin at 3kT/q,
    below which the diode equation's −1 would pull n(V) to zero.
    """
    growth = float(np.ptp(np.log(forward.current))) if len(forward) else 0.0
    voltage, log_current = forward.averaged(int(np.clip(growth / _STEP, 12, _MOST_GROUPS)))
    rises = (np.diff(log_current) > 0.0) & (np.diff(voltage) > 0.0)
    kt = thermal_voltage(forward.fit.temperature)
    rises &= voltage[:-1] >= _LEAST_BIAS * kt
    step, middle = np.diff(voltage)[rises], (voltage[1:] + voltage[:-1])[rises] / 2.0
    return Slopes(
        middle,
        step / np.diff(log_current)[rises] / kt,
        step / np.diff(np.exp(log_current))[rises],
    )


@dataclass(frozen=True)
class OnState:
    """The top of a forward sweep. A value is None where the sweep or the contact cannot give it.

    Attributes:
        on_resistance: The area times dV/dI, Ω cm². It includes the leads and the back contact.
        turn_on_voltage: Where the line through the top of the curve meets I = 0, V.
        voltage_at_density: The bias at `TURN_ON_DENSITY`, V.
        junction_share: The part of dV/dI that is the junction's own, nkT/qI, and no resistance.
    """

    source: str
    temperature: float
    on_resistance: float | None
    turn_on_voltage: float | None
    voltage_at_density: float | None
    junction_share: float | None


def on_state(forward: Branch, area: float | None) -> OnState:
    """Fit V = Von + R·I to the points within a factor of two of the largest current.

    The line is declined where the junction makes over half of its slope: the sweep then ends
    before the curve is linear.

    Args:
        area: Of the contact, cm².
    """
    fit, voltage, current = forward.fit, forward.voltage, forward.current
    specific = turn_on = at_density = share = None
    if len(forward) >= _FEWEST_AT_TOP and fit.ideality:
        top = top_points(current)
        resistance, intercept = np.polyfit(current[top], voltage[top], 1).tolist()
        if resistance > 0.0:
            own = fit.ideality * thermal_voltage(fit.temperature) / float(current[top].mean())
            share = min(own / resistance, 1.0)
            if share <= _MOST_JUNCTION_SHARE:
                specific, turn_on = area and area * resistance, intercept
    if area and len(forward) and current[0] <= TURN_ON_DENSITY * area <= current.max():
        rising = np.log(np.maximum.accumulate(current))
        at_density = float(np.interp(math.log(TURN_ON_DENSITY * area), rising, voltage))
    return OnState(fit.source, fit.temperature, specific, turn_on, at_density, share)


@dataclass(frozen=True)
class Interlayer:
    """A thin insulating layer between the metal and the semiconductor.

    Attributes:
        thickness: δ, cm.
        permittivity: Relative to the vacuum's.
        depletion_capacitance: ε/W of the semiconductor near zero bias, F/cm². Left at zero, the
            density of states comes out too high by this over q.
    """

    thickness: float
    permittivity: float
    depletion_capacitance: float = 0.0

    def __post_init__(self) -> None:
        if not 1e-9 <= self.thickness <= 1e-4:
            raise InputError(
                f"An interlayer is from 0.01 nm to 1 µm thick, not {self.thickness:g} cm."
            )
        if not 1.0 <= self.permittivity <= 1e4:
            raise InputError(
                f"A relative permittivity is from 1 to 10,000, not {self.permittivity:g}."
            )
        if not 0.0 <= self.depletion_capacitance < math.inf:
            raise InputError("The depletion layer's capacitance cannot be negative.")

    @property
    def capacitance(self) -> float:
        """Per unit area, F/cm²."""
        return self.permittivity * VACUUM_PERMITTIVITY / self.thickness


class States(NamedTuple):
    """Energies from the band edge in eV, and the apparent density at each in eV⁻¹ cm⁻²."""

    energy: Array
    density: Array


def interface_states(forward: Branch, interlayer: Interlayer) -> States:
    """The apparent density of interface states, after Card and Rhoderick (1971; as recalled).

    q·Dit = Ci·(n(V) − 1) − ε/W at Ec − E = Φ − V/n, with n(V) = qV/(kT·ln(I/Is)) and Ci = εi/δ.
    This restates n and scales with δ: it does not show that there are any states. Only points
    where the series resistance takes under kT/2q are used, and that drop is taken off, since a few
    ohms left in would read as 1e13 eV⁻¹ cm⁻². There are none for a fit with no barrier height,
    and the density is zero where n exceeds 1 by less than twice its uncertainty.
    """
    fit = forward.fit
    if not (fit.barrier_height and fit.saturation_current and fit.window):
        return States(np.empty(0), np.empty(0))
    kt = thermal_voltage(fit.temperature)
    voltage, log_current = forward.averaged()
    drop = np.exp(log_current) * (fit.series_resistance or 0.0)
    growth = np.logaddexp(log_current - math.log(fit.saturation_current), 0.0)
    kept = (voltage >= max(fit.window[0], _LEAST_BIAS * kt)) & (voltage <= fit.window[1])
    kept &= (drop < _MOST_DROP * kt) & (growth > _LEAST_BIAS)
    junction = (voltage - drop)[kept]
    ideality = junction / (kt * growth[kept])
    capacitance = interlayer.capacitance * (ideality - 1.0) - interlayer.depletion_capacitance
    is_resolved = ideality - 1.0 > 2.0 * (fit.uncertainty.get("ideality") or 0.0)
    density = np.where(is_resolved, np.maximum(capacitance, 0.0), 0.0) / elementary_charge
    return States(fit.barrier_height - junction / ideality, density)

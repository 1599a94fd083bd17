"""The parts that a real diode has besides one even junction, each at one temperature.

Parallel paths at the junction voltage u feed one series element: I = Σ I_k(u), V = u + U(I).
Every argument may be an array, and they broadcast. Each law comes with its slope, from which a
caller builds Newton steps and Jacobians.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.special import wrightomega

from sbd_lab.diode.model import Array

Values: TypeAlias = Array | float


class PathCurrent(NamedTuple):
    """ln(I / 1 A) of a path, and the share of a change in bias that reaches its junction.

    The share is 1/(1 + I·r/a). So ∂lnI/∂lnJ = share, and ∂lnI/∂ln r = share − 1.
    """

    log_current: Array
    junction_share: Array


class Flow(NamedTuple):
    """A current in A, and its derivative by the voltage in S."""

    current: Array
    conductance: Array


class Drop(NamedTuple):
    """A voltage in V, and its derivative by the current in Ω."""

    voltage: Array
    resistance: Array


def resistive_path(log_emission: Values, slope_voltage: Values, resistance: Values) -> PathCurrent:
    """A diode path behind a resistance of its own, such as a patch or a guard ring.

        I = J·exp(−I·r/a),  so  I = (a/r)·ω(ln(J·r/a))

    with ω the Wright omega function. Banwell and Jayakumar, Electron. Lett. 36, 291 (2000), give
    the solution. The caller supplies the factor that takes the current to zero at zero bias.

    Args:
        log_emission: ln(J / 1 A), the current without the resistance: ln Is + u/a.
        slope_voltage: a = n·kT/q, V.
        resistance: r ≥ 0, Ω.
    """
    with np.errstate(divide="ignore"):
        log_scale = np.log(np.divide(resistance, slope_voltage))
    drop = wrightomega(log_emission + log_scale)
    # The two forms are equal, as ω + ln ω = z. Each is used where it loses no digits.
    log_current = np.where(
        drop > 1.0, np.log(np.maximum(drop, 1.0)) - log_scale, log_emission - drop
    )
    return PathCurrent(log_current, 1.0 / (1.0 + drop))


def leak_current(voltage: Values, conductance: Values, steepness: Values) -> Flow:
    """A leak that grows faster than the bias, as in field-assisted emission from traps.

        I = G·u·exp(b·√|u|)

    Frenkel, Phys. Rev. 54, 647 (1938). With b = 0 it is an ohmic shunt.

    Args:
        voltage: u, across the junction, V.
        conductance: G, at zero bias, S.
        steepness: b, V^−½.
    """
    exponent = steepness * np.sqrt(np.abs(voltage))
    chord = conductance * np.exp(exponent)
    return Flow(chord * voltage, chord * (1.0 + 0.5 * exponent))


def space_charge_drop(current: Values, resistance: Values, crossover: Values) -> Drop:
    """A series layer whose resistance falls with bias, as injected carriers outnumber its own.

        I = (U/R)·(1 + |U|/V0),  so  U = 2·I·R / (1 + √(1 + 4·|I|·R/V0))

    Ohm's law, giving way to the square law of Mott and Gurney; see Lampert and Mark, Current
    Injection in Solids (1970).

    Args:
        current: I, A.
        resistance: R, at low current, Ω.
        crossover: V0 > 0, the drop at which the two laws carry the same current, V. Infinity
            gives a plain resistor.
    """
    root = np.sqrt(1.0 + 4.0 * np.abs(current) * resistance / crossover)
    return Drop(2.0 * current * resistance / (1.0 + root), resistance / root)


def back_contact_drop(current: Values, slope_voltage: Values, knee: Values) -> Drop:
    """A series element whose resistance falls as 1/I, as at a second, low barrier.

        U = W·ln(1 + |I|/I0), with the sign of I

    It adds W/I0 to the series resistance well below the knee, and W to n·kT/q well above it.
    Conductivity modulation of a drift layer has the same form.

    Args:
        current: I, A.
        slope_voltage: W, the drop for each factor of e in current above the knee, V.
        knee: I0 > 0, A.
    """
    size = np.abs(current)
    return Drop(
        slope_voltage * np.sign(current) * np.log1p(size / knee), slope_voltage / (knee + size)
    )


def falling_resistance_drop(current: Values, low: Values, high: Values) -> Drop:
    """A differential resistance of 1 Ω up to one current, which falls in a line to 0 at another.

        U = min(|I|, low) + (high − low)·(x − x²/2), with the sign of I

    where x = (|I| − low)/(high − low), held between 0 and 1. A sum of these and a plain resistor
    is any resistance that is given as a table against the current.

    Args:
        current: I, A.
        low, high: A.
    """
    size = np.abs(current)
    share = np.minimum(np.maximum((size - low) / (high - low), 0.0), 1.0)
    drop = np.minimum(size, low) + (high - low) * share * (1.0 - 0.5 * share)
    return Drop(np.sign(current) * drop, 1.0 - share)

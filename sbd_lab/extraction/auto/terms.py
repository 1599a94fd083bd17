"""What may be fitted beside the junction. Each term is a sum of fixed shapes, of sizes ≥ 0.

A term in parallel is a current against the junction voltage u, and one in series is a voltage
drop against the current. The shapes are laid out around the steepest stretch so that none can pass
for it: parallel ones rise at most 0.7 times as steeply, and series ones are ohmic below its bend.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import wrightomega

from sbd_lab.diode.elements import back_contact_drop, falling_resistance_drop, leak_current
from sbd_lab.diode.model import Array
from sbd_lab.extraction.auto.anchor import Anchor

TABLE = "varying_resistance"
PATHS, DROPS = ("leak", "recombination", "patch"), ("soft_resistance", TABLE)

# Shares of the steepest stretch's slope in ln I.
_RECOMBINATION_RATES = np.array([0.7, 0.58, 0.47, 0.35])
_LEAK_RATES = np.array([0.05, 0.11, 0.18, 0.26, 0.35, 0.45, 0.55])
_PATCH_RATES = np.array([1.05, 0.7])
# Shares of the bias at which that stretch starts, where a patch's own resistance takes over.
_PATCH_BENDS = np.linspace(0.2, 0.9, 6)
# Within this many n·kT/q of 0 V the junction is nearly linear itself, and hides any such path.
_NEARLY_LINEAR = 4.0
# The series resistance is given at currents this factor apart, and at no more than so many.
_KNOT_RATIO, _MOST_KNOTS = 2.0, 20
# It may rise, as by self-heating, only over this many of the highest intervals.
_RISING_INTERVALS = 6
# A soft resistance's knee lies between these factors of the steepest stretch and of the top.
# Lower, it would be only a change of n; higher, it could not be told from Rs.
_KNEE_ABOVE_START, _KNEE_BELOW_TOP = 1e4, 20.0


@dataclass(frozen=True, eq=False)
class Term:
    """Some shapes that follow one law.

    Attributes:
        law: From u in V, or from I in A if in series, and a column for each setting: the shapes
            and their derivatives, a row each.
        settings: A row for each shape.
    """

    name: str
    law: Callable[..., tuple[Array, Array]]
    settings: Array
    in_series: bool = False


def _constant(where: Array) -> tuple[Array, Array]:
    return np.ones((1, where.size)), np.zeros((1, where.size))


def _proportional(where: Array) -> tuple[Array, Array]:
    return where[None], np.ones((1, where.size))


OFFSET = Term("offset", _constant, np.empty((1, 0)))
SHUNT = Term("shunt", _proportional, np.empty((1, 0)))
RESISTANCE = Term("resistance", _proportional, np.empty((1, 0)), in_series=True)


def parallel_terms(anchor: Anchor) -> list[Term]:
    """A leak that is not ohmic, recombination, and a patch of lower barrier."""
    rate, (start, end) = anchor.rate, anchor.biases
    if rate * end < _NEARLY_LINEAR:
        return []
    # G·u·exp(b·√u) rises in ln I at 1/u + b/(2√u). With b < 0 it levels off.
    exponents = 2.0 * (_LEAK_RATES * rate * end - 1.0)
    steepness = np.append((-1.0, 1.0), exponents[exponents > 1.5]) / math.sqrt(end)
    terms = [
        Term("leak", _leak, steepness[:, None]),
        Term("recombination", _recombination, rate * _RECOMBINATION_RATES[:, None]),
    ]
    if rate * start > _NEARLY_LINEAR:
        patches = [(share, bend) for share in _PATCH_RATES for bend in _PATCH_BENDS]
        terms.append(Term("patch", _patch, np.array(patches) * (rate, start)))
    return terms


def further_terms(anchor: Anchor, top: float) -> list[Term]:
    """The parallel terms, a resistance that varies up to the current `top` in A, and a soft one."""
    terms, bend = parallel_terms(anchor), anchor.bend
    if top < 2.0 * _KNOT_RATIO * bend:
        return terms
    count = min(round(math.log(top / bend, _KNOT_RATIO)) + 1, _MOST_KNOTS)
    knots = bend * (top / bend) ** np.linspace(0.0, 1.0, count)
    falls = np.column_stack((knots[:-1], knots[1:], np.zeros(count - 1)))
    rises = falls[-_RISING_INTERVALS:] + np.array([0.0, 0.0, 1.0])
    terms.append(Term(TABLE, _step, np.vstack((falls, rises)), in_series=True))
    lowest = min(bend, max(_KNEE_ABOVE_START * anchor.low, anchor.high))
    if (knees := np.exp(np.arange(math.log(lowest), math.log(top / _KNEE_BELOW_TOP), 1.0))).size:
        terms.append(soft_resistance(knees))
    return terms


def soft_resistance(knees: Array) -> Term:
    """Drops of ln(1 + I/I0) volts, for these currents I0 in A."""
    return Term("soft_resistance", _soft, np.log(knees)[:, None], in_series=True)


def _leak(junction: Array, steepness: Array) -> tuple[Array, Array]:
    return leak_current(junction, 1.0, steepness)


def _recombination(junction: Array, rate: Array) -> tuple[Array, Array]:
    current = np.expm1(rate * junction)
    return current, rate * (current + 1.0)


def _patch(junction: Array, rate: Array, bend: Array) -> tuple[Array, Array]:
    """A diode with Is = exp(−rate·bend), behind a resistance of 1/rate."""
    saturation = np.exp(-rate * bend)
    forward = wrightomega(rate * (junction - bend) + saturation)
    return forward - saturation, rate * forward / (1.0 + forward)


def _soft(current: Array, log_knee: Array) -> tuple[Array, Array]:
    return back_contact_drop(current, 1.0, np.exp(log_knee))


def _step(current: Array, low: Array, high: Array, rises: Array) -> tuple[Array, Array]:
    """A resistance that falls from 1 Ω to 0 between two currents; or rises, where `rises` is 1."""
    drop, resistance = falling_resistance_drop(current, low, high)
    sign = 1.0 - 2.0 * rises
    return rises * current + sign * drop, rises + sign * resistance

"""Where a new term starts. For a fixed shape the current is linear in the term's size.

    size = c·y / c·c,    gain in χ² = (c·y)² / c·c

y is what the fit lacks at each point and c is the shape, both weighted. Where the free parameters
may adapt, c first loses the part that they can imitate: c ← c − J·(JᵀJ)⁻¹·Jᵀ·c.
"""

import math
from typing import NamedTuple

import numpy as np

from sbd_lab.diode.circuit import Circuit
from sbd_lab.diode.elements import back_contact_drop, leak_current, resistive_path
from sbd_lab.diode.model import Array
from sbd_lab.extraction.auto.terms import DIODE, LINEAR, TERMS
from sbd_lab.extraction.auto.trial import Trial

# The shapes that are tried, one to a row.
_STEEPNESSES = np.array([[2.0], [5.0], [9.0], [14.0]])  # of a leak, V^−½
_KNEES = np.array([[0.0], [0.3], [0.6], [0.9]])  # shares of the range of ln I0
_RECOMBINATION_RATES = np.array([[0.35], [0.5], [0.65]])  # shares of the junction's rate
_PATH_RATES = np.repeat([0.8, 0.45], 10)[:, None]  # shares of the highest rate allowed
_PATH_BENDS = np.tile(np.linspace(0.1, 1.1, 10), 2)[:, None]  # shares of the highest bias


class Seed(NamedTuple):
    """A term's best start, and by a linear estimate its gain in χ² and the diode it leaves."""

    circuit: Circuit
    gain: float
    adapted: Circuit


def seed(trial: Trial, term: str, *, adapting: bool = True) -> Seed | None:
    """The shape and size of a term that best make up what the trial lacks; None if none does.

    Args:
        adapting: Let the free parameters adapt. Otherwise the term alone fills the gap.
    """
    readings = trial.readings
    shapes, settings = _shapes(trial, term)
    if adapting:
        columns, lack = shapes * trial.per_ampere, -trial.scores
        responses = columns.dot(trial.jacobian).dot(trial.inverse_curvature)
        columns -= responses.dot(trial.jacobian.T)
    else:
        columns = shapes / readings.size
        lack = np.maximum((readings.current - trial.state.current) / readings.size, -1.0)
        responses = np.zeros((len(shapes), len(DIODE)))
    pulls = columns.dot(lack)
    sizes = pulls / (columns * columns).sum(axis=1)
    gains = np.where(np.isfinite(sizes) & ((sizes > 0.0) | (term == "offset")), pulls * sizes, 0.0)
    best = int(gains.argmax())
    if not gains[best] > 0.0:
        return None
    size = float(sizes[best])
    values = _values(term, size, *settings[best].tolist())
    circuit = trial.circuit._replace(**dict(zip(TERMS[term], values, strict=True)))
    diode = np.subtract(circuit[: len(DIODE)], size * responses[best, : len(DIODE)]).tolist()
    return Seed(circuit, float(gains[best]), Circuit(*diode, *circuit[len(DIODE) :]))


def _shapes(trial: Trial, term: str) -> tuple[Array, Array]:
    """The change in current for a term of size 1, and the settings behind it: a row a shape."""
    circuit, state = trial.circuit, trial.state
    if term in LINEAR:
        return state.by[term][None], np.empty((1, 0))
    if term == "soft_resistance":
        low, high = trial.limits["log_knee"]
        log_knees = low + (high - low) * _KNEES
        drops = back_contact_drop(state.current - circuit.offset, 1.0, np.exp(log_knees))
        return -state.conductance * drops.voltage, log_knees
    # Rs takes back part of any current that is added at the junction.
    feedback = 1.0 if term == "bypass" else 1.0 - state.conductance * circuit.resistance
    if term == "leak":
        return leak_current(state.junction, 1.0, _STEEPNESSES).current * feedback, _STEEPNESSES
    if term == "recombination":
        rates = _RECOMBINATION_RATES * circuit.rate
        return np.expm1(rates * state.junction) * feedback, rates
    # A path's shape is set by its rate, and by the bias at which its resistance takes over.
    bias = state.junction if term == "patch" else trial.readings.voltage
    rates, bends = _PATH_RATES * trial.limits["patch_rate"][1], _PATH_BENDS * bias.max()
    paths = np.exp(resistive_path(rates * (bias - bends), 1.0, 1.0).log_current)
    return -np.expm1(-rates * np.maximum(bias, 0.0)) * paths * feedback, np.hstack((rates, bends))


def _values(term: str, size: float, *settings: float) -> tuple[float, ...]:
    """A term's parameters, in the order of `TERMS`."""
    if term in ("leak", "recombination"):
        return math.log(size), *settings
    if term in ("patch", "bypass"):
        rate, bend = settings
        return math.log(size) - rate * bend, rate, 1.0 / rate / size
    return size, *settings

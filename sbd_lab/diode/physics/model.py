"""A diode's current at any bias and temperature: parallel paths that feed one series element.

I = Σ I_k(u, T),    V = u + U(I, T)
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from numbers import Real
from operator import add

import numpy as np
from numpy.typing import ArrayLike

from sbd_lab.diode.model import Array
from sbd_lab.diode.physics.catalog import find_terms
from sbd_lab.diode.physics.claims import BOLDNESS, Claim
from sbd_lab.diode.physics.dual import Dual, Number
from sbd_lab.diode.physics.roots import positive_root
from sbd_lab.diode.physics.term import (
    ROOM,
    Conditions,
    CurrentPath,
    Parameter,
    Term,
    Values,
    parameters_of,
)
from sbd_lab.diode.physics.trim import Trim
from sbd_lab.errors import InputError, unknown_name

_TOLERANCE = 1e-6  # of the bias, before a last Newton step
_HEATING_TOLERANCE = 1e-4  # K
_MOST_HEATING_ROUNDS = 100


class Laws:
    """Some terms at one temperature, for numbers of any kind: plain, dual or symbolic."""

    def __init__(
        self, terms: Sequence[Term], values: Values, temperature: Number, power: Number
    ) -> None:
        for term in terms:
            temperature = term.temperature(values, temperature, power)
        self.at = Conditions(temperature)
        # The series resistance comes last in a list of terms, and others build on it.
        for term in (terms[-1], *terms[:-1]):
            term.adjust(values, self.at)
        self.paths = [term for term in terms if isinstance(term, CurrentPath)]
        self._values = values

    def currents(self, junction: Number) -> list[Number]:
        """Each path's amperes at a junction voltage."""
        return [path.current(self._values, self.at, junction) for path in self.paths]

    def current(self, junction: Number) -> Number:
        """The amperes of all the paths together."""
        return reduce(add, self.currents(junction))

    def drop(self, current: Number) -> Number:
        """The volts across the series element."""
        at = self.at
        return current * at.fixed_resistance + at.layer_drop(current, at.layer_resistance)


@dataclass(frozen=True, init=False)
class Model:
    """Named terms, and a value for each of their parameters.

    Attributes:
        terms: Their names, the main branch first.
        values: By the parameters' names, in eV, K, V, A, Ω and S.
        parts: The terms themselves, followed by the series resistance.
        trim: An empirical factor on the whole current, if there is one. `laws` is without it.
    """

    terms: tuple[str, ...]
    values: dict[str, float]
    parts: tuple[Term, ...] = field(compare=False, repr=False)
    trim: Trim | None

    def __init__(
        self, terms: Iterable[str], values: Mapping[str, float], trim: Trim | None = None
    ) -> None:
        parts = find_terms(terms)
        parameters = parameters_of(parts)
        if missing := [name for name in parameters if name not in values]:
            raise InputError(f"The model lacks a value for {', '.join(missing)}.")
        check_values(values, parameters)
        vars(self).update(
            terms=tuple(term.name for term in parts[:-1]),
            values={name: float(values[name]) for name in parameters},
            parts=parts,
            trim=trim,
        )

    def current(self, voltage: ArrayLike, temperature: ArrayLike) -> Array:
        """Amperes at each bias in V and thermometer reading in K, which broadcast."""
        return self.path_currents(voltage, temperature).sum(axis=0)

    @np.errstate(all="ignore")  # Newton's method may overshoot; its bracket recovers.
    def path_currents(self, voltage: ArrayLike, temperature: ArrayLike) -> Array:
        """Each path's part of `current`, along a new first axis, in the order of `terms`."""
        volts, kelvin = np.broadcast_arrays(np.asarray(voltage, float), np.asarray(temperature))
        shape, volts, kelvin = volts.shape, volts.ravel(), kelvin.ravel()
        is_zero = volts == 0.0
        volts = np.where(is_zero, 1.0, volts)
        laws, junction = self.laws(kelvin), np.clip(0.8 * volts, -1.0, 1.0)
        for _ in range(_MOST_HEATING_ROUNDS):
            junction = _junction_voltage(laws, volts, junction)
            currents = np.array(laws.currents(junction))
            before, laws = laws, self.laws(kelvin, volts * currents.sum(axis=0))
            if not (np.abs(laws.at.temperature - before.at.temperature) > _HEATING_TOLERANCE).any():
                break
        if self.trim:
            currents *= self.trim.factor(currents.sum(axis=0), kelvin)
        return np.where(is_zero, 0.0, currents).reshape(len(currents), *shape)

    def laws(self, temperature: Number, power: Number = 0.0) -> Laws:
        """The laws at a thermometer reading in K, with so many watts in the diode."""
        return Laws(self.parts, self.values, temperature, power)


def boldest_claim(terms: Iterable[Term], values: Values) -> Claim:
    """The terms' claim that goes furthest beyond plain emission; of equals, the last."""
    claims = [claim for term in terms if (claim := term.claim(values))]
    return max(reversed(claims), key=lambda claim: BOLDNESS[claim.picture])


def room_barrier(terms: Sequence[Term], values: Values) -> float:
    """The main branch's mean barrier at 300 K, eV."""
    return float(values["barrier_height"] + Laws(terms, values, ROOM, 0.0).at.barrier_shift)


def check_values(values: Mapping[str, float], parameters: Mapping[str, Parameter]) -> None:
    """Refuse a name that is not among the parameters, or a value beyond its bounds."""
    for name, value in values.items():
        if name not in parameters:
            raise unknown_name("parameter", name, parameters)
        low, high, unit = parameters[name].low, parameters[name].high, parameters[name].unit
        if isinstance(value, bool) or not (isinstance(value, Real) and low <= value <= high):
            span = f"{low:g} to {high:g} {unit}".rstrip()
            raise InputError(f"The parameter {name} must be from {span}, not {value!r:.40}.")


def _junction_voltage(laws: Laws, bias: Array, start: Array) -> Array:
    """Solve ln((u + U(I(u)))/V) = 0, which is nearly straight wherever either part dominates."""
    sign = np.sign(bias)

    def miss_and_slope(size: Array) -> tuple[Array, Array]:
        junction = Dual(sign * size, {"size": sign})
        miss = np.log((junction + laws.drop(laws.current(junction))) / bias)
        return miss.value, miss.by["size"]

    # The root may lie within rounding of the bias, and must stay inside the bracket.
    ceiling = 1.001 * np.abs(bias)
    return sign * positive_root(miss_and_slope, np.abs(start), ceiling, _TOLERANCE)

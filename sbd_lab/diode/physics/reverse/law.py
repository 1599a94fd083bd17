"""The reverse current at any bias and temperature: I = M·Σ (terms in the layer) + shunts."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sbd_lab.diode.model import Array
from sbd_lab.diode.physics.dual import Number
from sbd_lab.diode.physics.model import check_values
from sbd_lab.diode.physics.reverse.layer import Depletion, Layer
from sbd_lab.diode.physics.reverse.terms import AVALANCHE, TERMS, ReverseTerm
from sbd_lab.diode.physics.term import Parameter, Values
from sbd_lab.errors import InputError, unknown_name


@dataclass(frozen=True, init=False)
class ReverseLaw:
    """Named terms on a depleted layer, and a value for each of their parameters.

    Attributes:
        terms: Names in `terms.TERMS`.
        values: By the parameters' names. One that is not given has the parameter's start.
    """

    layer: Layer
    terms: tuple[str, ...]
    values: dict[str, float]

    def __init__(
        self, layer: Layer, terms: Iterable[str], values: Mapping[str, float] | None = None
    ) -> None:
        names = tuple(terms)
        for name in names:
            if name not in TERMS:
                raise unknown_name("reverse term", name, TERMS)
        if not names or len(set(names)) < len(names):
            raise InputError("A reverse branch needs at least one term, and none twice.")
        parameters = parameters_of(names)
        check_values(values or {}, parameters)
        starts = {name: each.start for name, each in parameters.items()}
        vars(self).update(layer=layer, terms=names, values={**starts, **(values or {})})

    def current(self, bias: ArrayLike, temperature: ArrayLike) -> Array:
        """The size of the current in A, at each size of the junction's bias in V, and each K."""
        return np.asarray(sum(self.currents(bias, temperature).values()))

    def currents(self, bias: ArrayLike, temperature: ArrayLike) -> dict[str, Array]:
        """Each term's part of `current`. Avalanche's is what it adds to the others."""
        at = self.layer.at(np.asarray(bias, dtype=float), np.asarray(temperature, dtype=float))
        return term_currents([TERMS[name] for name in self.terms], self.values, at)


def parameters_of(names: Iterable[str]) -> dict[str, Parameter]:
    """The named terms' parameters in order, by name."""
    return {each.name: each for name in names for each in TERMS[name].parameters}


def term_currents(terms: Sequence[ReverseTerm], values: Values, at: Depletion) -> dict[str, Number]:
    """Each term's amperes, for numbers of any kind: plain, dual or symbolic."""
    currents = {term.name: term.current(values, at) for term in terms}
    if AVALANCHE in terms:
        seeds = sum(currents[term.name] for term in terms if term.is_multiplied)
        gain = AVALANCHE.multiplication(values, at) - 1.0
        currents[AVALANCHE.name] = currents[AVALANCHE.name] + gain * seeds
    return currents

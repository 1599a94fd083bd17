"""What every term of a model is made of. Energies are in eV, and kT stands for kT/q."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from operator import mul
from typing import NamedTuple, TypeAlias

import numpy as np

from sbd_lab.diode.model import BOLTZMANN, Array
from sbd_lab.diode.physics.claims import Claim, Extent
from sbd_lab.diode.physics.dual import Number

ROOM = 300.0  # K. Resistances and leaks are stated at this temperature.

Values: TypeAlias = Mapping[str, Number]
Start: TypeAlias = dict[str, float]


@dataclass(frozen=True)
class Parameter:
    """A number in a term's law.

    Attributes:
        low, high: The bounds of a fit. They are wider than what is physical.
        start: Where a fit begins, unless the term takes a better value from the curves.
        is_log: Whether it is fitted as its logarithm.
        physical: Outside this range a value describes the curves without explaining them. They are
            the bounds of the fit that a verdict rests on.
        is_closed: Whether its bounds are limits of the law itself, where it may well lie.
        is_held: Whether it is a constant of the material, which curves cannot measure.
    """

    name: str
    label: str
    unit: str
    low: float
    high: float
    start: float
    is_log: bool = False
    physical: tuple[float, float] = (-math.inf, math.inf)
    is_closed: bool = False
    is_held: bool = False


class Conditions:
    """What the terms share at one junction temperature. Each term may adjust it.

    Attributes:
        log_warmth: ln(T / 300 K).
        barrier_shift: Added to every barrier, eV.
        slope_excess: Added to the main branch's n·kT, V.
        tail: How much less resistance the lowest barriers of a distribution have.
        fixed_resistance, layer_resistance: The two parts of the series resistance, Ω.
        layer_drop: The layer's volts, from the current and `layer_resistance`.
    """

    def __init__(self, temperature: Number) -> None:
        self.temperature = temperature
        self.kt = BOLTZMANN * temperature
        self.log_warmth = np.log(temperature / ROOM)
        self.barrier_shift: Number = 0.0
        self.slope_excess: Number = 0.0
        self.tail: Number = 0.0
        self.fixed_resistance: Number = 0.0
        self.layer_resistance: Number = 0.0
        self.layer_drop: Callable[[Number, Number], Number] = mul

    def activated(self, energy: Number) -> Number:
        """exp(−E/kT), relative to its value at 300 K."""
        return np.exp(energy * (1.0 / (BOLTZMANN * ROOM) - 1.0 / self.kt))

    def log_saturation(self, prefactor: Number, barrier: Number) -> Number:
        """ln(Is / 1 A) for Is = P·T²·exp(−Φ/kT), with P in A/K²."""
        log_supply = np.log(prefactor * ROOM**2) + 2.0 * self.log_warmth
        return log_supply - (barrier + self.barrier_shift) / self.kt


class Readings(NamedTuple):
    """Points of forward curves: K, V and A."""

    temperature: Array
    voltage: Array
    current: Array


class Clues(NamedTuple):
    """What can be read off a series without a fit. Terms take their starts from it.

    Attributes:
        steep: A point high on the steepest part of each curve, coldest first.
        slope_voltage: dV/dlnI at those points, V.
        foot: The lowest few points of every curve.
        top: The highest point of each curve.
        resistance: dV/dI at the top of a typical curve, Ω.
        prefactor: S·A* if it is known, or else a typical value, A/K².
        knows_contact: Whether it is known.
    """

    steep: Readings
    slope_voltage: Array
    foot: Readings
    top: Readings
    resistance: float
    prefactor: float
    knows_contact: bool

    def barriers(self, slope_voltage: Array) -> Array:
        """The barrier in eV that puts emission with this n·kT through each steep point."""
        kelvin, volts, amps = self.steep
        log_supply = np.log(self.prefactor * kelvin**2 / amps)
        return BOLTZMANN * kelvin * (log_supply + volts / slope_voltage)


class Term:
    """One named part of a model. A subclass states its law, and overrides the steps that it needs.

    Attributes:
        meaning: What it stands for, as a noun phrase.
        equation: Its law, as a report shows it.
        price: How much better a fit must be to be worth this term; see `thermal.modelling.search`.
        needs: It makes sense only beside one of these terms, if any are named.
        is_empirical: Whether it only describes, with no mechanism behind it.
        is_bench: Whether it stands for a fault of the measurement, which takes more evidence.
        needs_capacitance: Whether only a barrier from C-V can show it.
        mention: What a verdict's headline adds for it, if anything: a noun phrase for a path, and a
            clause for a fault of the bench.
        blind_spot: What current-voltage curves cannot tell about it, as a sentence.
    """

    name: str
    meaning: str
    equation: str
    parameters: tuple[Parameter, ...]
    price: float
    needs: tuple[str, ...] = ()
    is_empirical = False
    is_bench = False
    needs_capacitance = False
    mention = ""
    blind_spot = ""

    def temperature(self, values: Values, kelvin: Number, power: Number) -> Number:
        """The junction's temperature, from that so far and the watts in the diode."""
        return kelvin

    def adjust(self, values: Values, at: Conditions) -> None:
        """Change the conditions that the paths and the series resistance see."""

    def starts(self, clues: Clues) -> Iterable[Start]:
        """Values from which to fit this term, in place of its parameters' own."""
        return [{}]

    def objection(self, values: Values, clues: Clues) -> str | None:
        """Why these values cannot all be physical together, if they cannot."""
        return None

    def ceilings(self, clues: Clues) -> Start:
        """Upper bounds that depend on the curves."""
        return {}

    def claim(self, values: Values) -> Claim | None:
        """The picture of the contact that it stands for at these values, if any."""
        return None

    def blames_bench(self, values: Values) -> bool:
        """Whether it can be read at these values only as a fault of the measurement."""
        return self.is_bench

    def finding(self, known: Values, extent: Extent) -> str | None:
        """A sentence on what it shows. `known` has only the values that the curves determine."""
        return None


def parameters_of(terms: Iterable[Term]) -> dict[str, Parameter]:
    """The terms' parameters in order, by name."""
    return {each.name: each for term in terms for each in term.parameters}


class CurrentPath(Term, ABC):
    """A term that carries current, in parallel with the other paths."""

    @abstractmethod
    def current(self, values: Values, at: Conditions, voltage: Number) -> Number:
        """Amperes at a junction voltage in V."""

    def shares(self, values: Values, at: Conditions, voltage: Array) -> dict[str, Number]:
        """How its current divides among its parts, by their names in a figure."""
        return {self.name: 1.0}


class Barrier(CurrentPath):
    """Emission over a barrier, less the emission back: I = J(u)·(1 − exp(−u/a)).

    In reverse bias J keeps its value at 0 V, so the current saturates.
    """

    @abstractmethod
    def emission(self, values: Values, at: Conditions, voltage: Number) -> tuple[Number, Number]:
        """J in A, and the slope voltage a in V, at a junction voltage of 0 or more."""

    def current(self, values: Values, at: Conditions, voltage: Number) -> Number:
        if _is_forward(voltage):
            emitted, slope = self.emission(values, at, voltage)
            return emitted * (1.0 - np.exp(-voltage / slope))
        forward = np.maximum(voltage, 0.0)
        emitted, slope = self.emission(values, at, forward)
        return emitted * (np.exp((voltage - forward) / slope) - np.exp(-forward / slope))


def _is_forward(voltage: Number) -> bool:
    """Whether no voltage is negative, as in a fit, so that `Barrier` can use its quicker form."""
    volts = getattr(voltage, "value", voltage)
    return isinstance(volts, np.ndarray) and bool(volts.min(initial=0.0) >= 0.0)


def positive(value: Number, width: Number) -> Number:
    """½·(x + √(x² + width²)): the value x where it is well above `width`, and near 0 below 0."""
    return 0.5 * (value + np.sqrt(value * value + width * width))

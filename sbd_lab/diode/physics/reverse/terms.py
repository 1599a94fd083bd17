"""The terms of the reverse current. Their forms are the textbook ones, as recalled.

V is the size of the bias, t = T/300 K, and F, B and z are those of `layer.Depletion`. A factor
[E] stands for exp(−E/kT) over its value at 300 K.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from sbd_lab.diode.physics.dual import Number, chain, plain
from sbd_lab.diode.physics.reverse.layer import BARRIER_RANGE, Depletion
from sbd_lab.diode.physics.reverse.tunnelling import image_lowering
from sbd_lab.diode.physics.term import ROOM, Parameter, Values, positive

_FIELD_UNIT = 1e5  # V/cm
_NUDGE = 1e-5  # For the quadrature's derivatives: eV, and a share of the field
_LARGEST_LOG = 200.0


def _size(name: str, label: str, unit: str = "A") -> Parameter:
    return Parameter(name, label, unit, 1e-80, 1e3, 1e-9, is_log=True)


def _exp(exponent: Number) -> Number:
    return np.exp(np.minimum(exponent, _LARGEST_LOG))


class ReverseTerm(ABC):
    """One path for the reverse current.

    Attributes:
        mechanism: What a result calls it. Terms that curves cannot tell apart share one.
        meaning, equation: As a report shows them.
        parameters: The first is a factor on the whole term.
        is_multiplied: Whether its carriers cross the depleted layer, where they can avalanche.
    """

    name: str
    mechanism: str
    meaning: str
    equation: str
    parameters: tuple[Parameter, ...]
    is_multiplied = True

    @abstractmethod
    def current(self, values: Values, at: Depletion) -> Number:
        """The size of its current in A, before any multiplication."""


class Emission(ReverseTerm):
    """`tunnelling.emitted_share`. At its parameters' starts it is the forward curves' prediction.

    They allow for WKB's own error, for a field that crowds at the edge, for low patches, and
    for a cold barrier that the forward curves gave poorly.
    """

    name = mechanism = "emission"
    meaning = "emission over and through the lowered barrier"
    equation = "I = a·S·A*·T²·z·∫τ(E; Φ + δ + δ′·(T − 300 K), f·F)·ln(1 + exp(−E/kT))·dE/kT"
    parameters = (
        Parameter("emission_factor", "Factor a", "", 1e-12, 1e12, 1.0, is_log=True),
        Parameter("emission_shift", "Barrier shift δ", "eV", -3.0, 3.0, 0.0),
        Parameter("emission_field", "Field factor f", "", 1e-3, 100.0, 1.0, is_log=True),
        Parameter("emission_drift", "Its barrier's drift δ′", "eV/K", -6e-4, 6e-4, 0.0),
    )

    def current(self, values: Values, at: Depletion) -> Number:
        shift = values["emission_shift"] + values["emission_drift"] * (at.temperature - ROOM)
        barrier = np.maximum(shift + at.barrier, BARRIER_RANGE[0])
        field = values["emission_field"] * at.field
        height, strength = plain(barrier), plain(field)
        share = at.emitted(height, strength)
        share = chain(
            share,
            (barrier, lambda: (at.emitted(height + _NUDGE, strength) - share) / _NUDGE),
            (
                field,
                lambda: (
                    (at.emitted(height, strength * (1.0 + _NUDGE)) - share) / (_NUDGE * strength)
                ),
            ),
        )
        supply = at.layer.prefactor * at.temperature**2 * at.net_share
        return values["emission_factor"] * supply * share


class Generation(ReverseTerm):
    """Pairs made at traps, where the layer has fewer of both carriers than n_i.

    That part begins c = kT·ln(N/n_i) up the band, give or take d, and stops growing at V_d, where
    the whole layer is depleted. E is half the gap for a trap at its middle, and otherwise more.
    """

    name = mechanism = "generation"
    meaning = "generation in the depleted layer"
    equation = "I = I_g·t²·[E]·z·(√min(c + d + V, B) − √(c − d)), up to V = V_d"
    parameters = (
        _size("generation_current", "Generation I_g"),
        Parameter("generation_energy", "Its energy E", "eV", 0.1, 5.0, 0.6),
        Parameter("generation_margin", "Its margin d", "V", 0.0, 0.3, 0.05),
        Parameter("depletion_voltage", "Full depletion V_d", "V", 0.5, 1e5, 1e5, is_log=True),
    )

    def current(self, values: Values, at: Depletion) -> Number:
        size, energy, margin, full = (values[each.name] for each in self.parameters)
        material, kelvin = at.material, at.temperature
        gap = material.gap_at_0k - material.gap_alpha * kelvin * kelvin / (
            kelvin + material.gap_theta
        )
        states = math.sqrt(material.states_at_300k * material.minority_states_at_300k)
        start = 0.5 * gap - at.kt * (math.log(states / at.layer.doping) + 1.5 * at.log_warmth)
        bias = at.bias - positive(at.bias - full, 0.05 * full) + positive(-full, 0.05 * full)
        far = np.sqrt(np.maximum(np.minimum(start + margin, at.built_in) + bias, 1e-4))
        width = positive(far - np.sqrt(positive(start - margin, 0.02)), 0.01)
        return size * at.activated(energy) * np.exp(2.0 * at.log_warmth) * at.net_share * width


class PooleFrenkel(ReverseTerm):
    """Emission from charged traps, whose wells the field lowers by 2Δ; Frenkel (1938).

    He has s = p = 1. An average over directions and over the layer's depth lessens both.
    """

    name = "poole-frenkel"
    mechanism = "trap-assisted"
    meaning = "field-assisted emission from traps"
    equation = "I = I_t·[E]·z·(F/100 kV/cm)^p·exp(2s·Δ/kT)"
    parameters = (
        _size("trap_current", "Traps I_t"),
        Parameter("trap_energy", "Their depth E", "eV", 0.05, 3.0, 0.5),
        Parameter("trap_lowering", "Their lowering s", "", 0.02, 20.0, 1.0, is_log=True),
        Parameter("trap_power", "Their power p", "", -0.5, 2.0, 1.0),
    )

    def current(self, values: Values, at: Depletion) -> Number:
        size, energy, strength, power = (values[each.name] for each in self.parameters)
        lowering = strength * (2.0 * image_lowering(at.field, at.material) / at.kt)
        rise = _exp(lowering + power * np.log(at.field / _FIELD_UNIT))
        return size * at.activated(energy) * at.net_share * rise


class Hopping(ReverseTerm):
    """Mott's variable-range hopping, as along dislocations, helped by the field over a length r."""

    name = "hopping"
    mechanism = "trap-assisted"
    meaning = "hopping between traps"
    equation = "I = I_h·z·(F/100 kV/cm)^p·exp(θ − θ·t^−¼·(1 − F·r/2kT)), θ = (T0/300 K)^¼"
    parameters = (
        _size("hopping_current", "Hopping I_h"),
        Parameter("hopping_exponent", "Its exponent θ", "", 2.0, 80.0, 15.0, is_log=True),
        Parameter("hopping_length", "Its length r", "nm", 1e-3, 30.0, 0.1, is_log=True),
        Parameter("hopping_power", "Its power p", "", 0.0, 1.5, 1.0),
    )

    def current(self, values: Values, at: Depletion) -> Number:
        size, exponent, length, power = (values[each.name] for each in self.parameters)
        hindrance = (1.0 - length * (0.5e-7 * at.field / at.kt)) * np.exp(-0.25 * at.log_warmth)
        rise = _exp(exponent * (1.0 - hindrance) + power * np.log(at.field / _FIELD_UNIT))
        return size * at.net_share * rise


class Shunt(ReverseTerm):
    """A path round the junction, such as its edge or a pinhole. It is ohmic well below V_s."""

    mechanism = "shunt"
    meaning = "a shunt"
    equation = "I = G·[E]·V·(1 + (V/V_s)^p)"
    is_multiplied = False

    def __init__(self, name: str = "shunt", owner: str = "Shunt") -> None:
        self.name = name
        self.parameters = tuple(
            replace(each, name=f"{name}_{each.name}")
            for each in (
                _size("conductance", f"{owner} G", "S"),
                Parameter("energy", "Its energy E", "eV", -0.05, 1.2, 0.1),
                Parameter("bend", "Its bend V_s", "V", 0.05, 1e5, 1e5, is_log=True),
                Parameter("power", "Its power p", "", 0.5, 2.5, 1.0),
            )
        )

    def current(self, values: Values, at: Depletion) -> Number:
        conductance, energy, bend, power = (values[each.name] for each in self.parameters)
        excess = np.exp(power * np.log(np.maximum(at.bias, 1e-9) / bend))
        return conductance * at.activated(energy) * at.bias * (1.0 + excess)


class Avalanche(ReverseTerm):
    """Multiplication of a share h of the other terms, rounded off over w so that it stays finite.

    With Chynoweth's α ∝ exp(−b/F) and F ∝ √B, the ionisation integral goes as B·exp(−b/F). Near V_b
    that is Miller's (V/V_b)^m. The share is under 1 if only a spot breaks down. The term's own
    current is what flows past V_b through R_b, however little there is to multiply.
    """

    name = mechanism = "avalanche"
    meaning = "avalanche multiplication"
    equation = (
        "M = 1 + h·u/(1 − u), u = x·exp(2(m − 1)·(1 − 1/√x)), x = B/B(V_b), "
        "V_b = V_300·exp(γ·(T − 300 K))"
    )
    parameters = (
        Parameter("breakdown_voltage", "Breakdown V_300", "V", 1.0, 1e5, 100.0, is_log=True),
        Parameter("breakdown_drift", "Its drift γ", "1/K", -2e-3, 5e-3, 8e-4),
        Parameter("breakdown_power", "Its power m", "", 1.5, 12.0, 3.0, is_log=True),
        Parameter("breakdown_share", "Its share h", "", 1e-6, 1.0, 1.0, is_log=True),
        Parameter("breakdown_rounding", "Its rounding w", "", 1e-4, 0.1, 0.01, is_log=True),
        Parameter("breakdown_resistance", "R_b", "Ω", 0.1, 1e20, 1e20, is_log=True, is_held=True),
    )
    is_multiplied = False

    def voltage(self, values: Values, temperature: Number) -> Number:
        """V_b in V, at a temperature in K."""
        return values["breakdown_voltage"] * np.exp(
            values["breakdown_drift"] * (temperature - ROOM)
        )

    def multiplication(self, values: Values, at: Depletion) -> Number:
        """M, by which the other terms grow."""
        reduced = at.bending / (self.voltage(values, at.temperature) + at.built_in)
        steepness = 2.0 * (values["breakdown_power"] - 1.0)
        ionised = reduced * np.exp(steepness * (1.0 - 1.0 / np.sqrt(reduced)))
        # This is u/positive(1 − u, w), in the form that loses no digits past V_b.
        rounding = values["breakdown_rounding"]
        gain = 4.0 * ionised * positive(ionised - 1.0, rounding) / (rounding * rounding)
        return 1.0 + values["breakdown_share"] * gain

    def current(self, values: Values, at: Depletion) -> Number:
        beyond = np.maximum(at.bias - self.voltage(values, at.temperature), 0.0)
        return beyond / values["breakdown_resistance"]


EMISSION, AVALANCHE = Emission(), Avalanche()
TERMS: dict[str, ReverseTerm] = {
    term.name: term
    for term in (
        EMISSION,
        Generation(),
        PooleFrenkel(),
        Hopping(),
        Shunt(),
        Shunt("shunt2", "Second shunt"),
        AVALANCHE,
    )
}

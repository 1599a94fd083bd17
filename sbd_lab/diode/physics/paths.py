"""Paths beside the main branch. The symbols are those of `branches`."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from sbd_lab.diode.model import BOLTZMANN, Array
from sbd_lab.diode.physics.branches import (
    BARRIER,
    EXPONENT,
    IDEALITY,
    NARROWEST_SPREAD,
    RHO2,
    RHO3,
    SIGMA,
    gaussian_emission,
)
from sbd_lab.diode.physics.claims import OPEN_SHAPE, Claim
from sbd_lab.diode.physics.dual import Number
from sbd_lab.diode.physics.emission import assisted_leak, free_emission, resisted_emission
from sbd_lab.diode.physics.term import (
    ROOM,
    Barrier,
    Clues,
    Conditions,
    CurrentPath,
    Parameter,
    Start,
    Values,
)

_SHARE = Parameter("share", "Share of the area f", "", 1e-16, 1e3, 1e-4, True, physical=(0.0, 1.0))
# A second diode with a higher n than this is no low part of the same barrier.
_PATCH_IDEALITY = 1.5
_LARGE_PATCH = 0.03  # of the area


def _owned(prefix: str, owner: str, *parameters: Parameter) -> tuple[Parameter, ...]:
    return tuple(
        replace(each, name=f"{prefix}_{each.name}", label=f"{owner}: {_lower(each.label)}")
        for each in parameters
    )


def _lower(label: str) -> str:
    return label[0].lower() + label[1:]


class Patch(Barrier):
    """One low patch of the contact; compare Tung, Phys. Rev. B 45, 13509 (1992).

    It is a branch of the p-diode of Brezeanu et al., IEEE J. Electron Devices Soc. (2020),
    doi:10.1109/JEDS.2020.3032799.
    A guard ring, or any other second diode behind a resistance of its own, has the same law.
    """

    name = "patch"
    meaning = "a second diode behind its own resistance"
    equation = "J = f·P·T²·exp(−Φ/kT + (u − J·r·t^m)/(n·kT))"
    price = 0.2
    mention = "a second path through a parallel diode"
    blind_spot = "What the second path is: one low patch, several, or the edge of the contact."

    def __init__(self, prefix: str = "patch", owner: str = "Patch") -> None:
        self.parameters = _owned(
            prefix,
            owner,
            BARRIER,
            _SHARE,
            replace(IDEALITY, high=6.0),
            Parameter("resistance", "Resistance r", "Ω", 1e-3, 1e13, 1e4, is_log=True),
            EXPONENT,
        )

    def emission(self, values: Values, at: Conditions, voltage: Number) -> tuple[Number, Number]:
        barrier, share, ideality, ohms, exponent = (values[each.name] for each in self.parameters)
        slope = ideality * at.kt
        log_emission = at.log_saturation(share * values["prefactor"], barrier) + voltage / slope
        resistance = ohms * np.exp(exponent * at.log_warmth)
        return resisted_emission(log_emission, slope, resistance), slope

    def starts(self, clues: Clues) -> Iterable[Start]:
        """Through the foot of the cold curves, and levelling off early or late on the way up."""
        kelvin, volts, amps = clues.foot
        cold, kt = kelvin <= np.quantile(kelvin, 0.3), BOLTZMANN * kelvin
        rise = float(np.median(clues.top.current) / np.median(amps[cold]))
        for share, ideality, climb in ((1e-2, 1.03, 0.7), (1e-4, 1.1, 0.4), (1e-7, 1.3, 0.15)):
            barriers = kt * np.log(share * clues.prefactor * kelvin**2 / amps) + volts / ideality
            ohms = 0.1 / (np.median(amps[cold]) * rise**climb)
            values = (np.median(barriers[cold]), share, ideality, ohms, 0.0)
            yield {each.name: float(v) for each, v in zip(self.parameters, values, strict=True)}

    def claim(self, values: Values) -> Claim | None:
        barrier, share, ideality, *_ = (values[each.name] for each in self.parameters)
        is_low = ideality < _PATCH_IDEALITY and barrier < values["barrier_height"]
        # A distribution has made the same claim already, and has a measure of it.
        if not is_low or values.get("sigma", 0.0) >= NARROWEST_SPREAD:
            return None
        doubt = "a resistance that falls with bias looks just like a large patch"
        return Claim("uneven", "an uneven barrier", doubt=doubt if share > _LARGE_PATCH else "")


class SecondGaussian(Barrier):
    """Werner and Güttler's law once more, on a share f of the area."""

    name = "second-gaussian"
    meaning = "a second Gaussian distribution of barriers"
    equation = "J = f·P·T²·exp(((1 − ρ2)·u − Φ)/kT + (σ² + ρ3·u)/(2(kT)²))"
    parameters = _owned("second", "Second Gaussian", BARRIER, _SHARE, SIGMA, RHO2, RHO3)
    price = 0.2
    needs = ("gaussian",)

    def emission(self, values: Values, at: Conditions, voltage: Number) -> tuple[Number, Number]:
        mean, share, *shape = (values[each.name] for each in self.parameters)
        return gaussian_emission(at, voltage, mean, share * values["prefactor"], *shape)

    def starts(self, clues: Clues) -> Iterable[Start]:
        """Gentler than the curves and well under their feet, for the fit to raise."""
        kelvin, volts, amps = clues.foot
        kt = BOLTZMANN * kelvin
        for share, sigma, rho2 in ((1e-2, 0.08, 0.1), (1e-5, 0.05, 0.25)):
            log_supply = np.log(share * clues.prefactor * kelvin**2 / (0.3 * amps))
            means = kt * log_supply + (1.0 - rho2) * volts + sigma**2 / (2.0 * kt)
            values = (float(np.quantile(means, 0.9)), share, sigma, rho2, 0.0)
            yield {each.name: value for each, value in zip(self.parameters, values, strict=True)}

    def claim(self, values: Values) -> Claim | None:
        if max(values["sigma"], values["second_sigma"]) < NARROWEST_SPREAD:
            return None
        return Claim("uneven", "an uneven barrier with two distributions", OPEN_SHAPE)


class Recombination(Barrier):
    """Sah, Noyce and Shockley, Proc. IRE 45, 1228 (1957). E is near half the band gap."""

    name = "recombination"
    meaning = "recombination in the depletion layer"
    equation = "J = I_r·t²·exp(−E·(1/kT − 1/k·300 K) + u/(2kT))"
    parameters = (
        Parameter("recombination_current", "Recombination I_r", "A", 1e-60, 1.0, 1e-12, True),
        # Germanium's half gap is 0.33 eV.
        Parameter("recombination_energy", "Its energy E", "eV", 0.05, 3.0, 0.6, physical=(0.3, 3)),
    )
    price = 0.08
    mention = "a second path by recombination"

    def emission(self, values: Values, at: Conditions, voltage: Number) -> tuple[Number, Number]:
        log_saturation = np.log(values["recombination_current"]) + 2.0 * at.log_warmth
        log_saturation = log_saturation - values["recombination_energy"] * _chill(at.kt)
        return free_emission(log_saturation + voltage / (2.0 * at.kt)), 2.0 * at.kt

    def starts(self, clues: Clues) -> Iterable[Start]:
        kelvin, volts, amps = clues.foot
        kt = BOLTZMANN * kelvin
        reduced = volts / (2.0 * kt)
        log_saturation = np.log(amps * (ROOM / kelvin) ** 2 / -np.expm1(-reduced)) - reduced
        level, energy = _under(log_saturation, -_chill(kt))
        return [{"recombination_current": math.exp(level), "recombination_energy": energy}]


class Leak(CurrentPath):
    """A shunt, of which a share h is the field-assisted `elements.leak_current`."""

    name = "leak"
    meaning = "a leak beside the junction"
    equation = "I = G·exp(−Ea·(1/kT − 1/k·300 K))·u·(1 − h + h·exp(b·√u))"
    parameters = (
        Parameter("leak_conductance", "Leak G", "S", 1e-30, 10.0, 1e-9, is_log=True),
        Parameter("leak_energy", "Its energy Ea", "eV", -0.05, 1.2, 0.1),
        Parameter("leak_steepness", "Its steepness b", "V^−½", 0.0, 25.0, 1.0, is_closed=True),
        Parameter(
            "leak_assisted", "Its assisted share h", "", 1e-8, 1.0, 0.5, True, is_closed=True
        ),
    )
    price = 0.14
    mention = "a leak"

    def current(self, values: Values, at: Conditions, voltage: Number) -> Number:
        conductance = values["leak_conductance"] * at.activated(values["leak_energy"])
        assisted = conductance * values["leak_assisted"]
        ohmic = (conductance - assisted) * voltage
        return ohmic + assisted_leak(voltage, assisted, values["leak_steepness"])

    def starts(self, clues: Clues) -> Iterable[Start]:
        kelvin, volts, amps = clues.foot
        for steepness, assisted in ((4.0, 0.05), (8.0, 1.0)):
            shape = volts * (1.0 + assisted * np.expm1(steepness * np.sqrt(volts)))
            log_conductance = np.log(amps / shape)
            level, energy = _under(log_conductance, -_chill(BOLTZMANN * kelvin))
            yield {
                "leak_conductance": math.exp(level),
                "leak_energy": energy,
                "leak_steepness": steepness,
                "leak_assisted": assisted,
            }


def _chill(kt: Number) -> Number:
    """1/kT less its value at 300 K, eV⁻¹."""
    return 1.0 / kt - 1.0 / (BOLTZMANN * ROOM)


def _under(y: Array, x: Array) -> tuple[float, float]:
    """The intercept and slope of the line that runs closest under nearly all of the points.

    A path can carry no more than the whole current, and may show on only some of the curves.
    """
    slopes = np.linspace(0.0, 1.2, 61)
    levels = np.quantile(y - np.outer(slopes, x), 0.1, axis=1)
    closest = np.argmax(levels + slopes * x.mean())
    return min(float(levels[closest]), 0.0), float(slopes[closest])

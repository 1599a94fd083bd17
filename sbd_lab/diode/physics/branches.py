"""The main branches: how most of the current crosses the junction. A model has exactly one.

u is the junction voltage, P = S·A* the prefactor of the area that conducts, and t = T / 300 K.
Each J is the forward emission, from which `Barrier` takes the emission back.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from operator import itemgetter

import numpy as np

from sbd_lab.diode.model import BOLTZMANN, Array
from sbd_lab.diode.physics import claims
from sbd_lab.diode.physics.claims import Claim, Measure
from sbd_lab.diode.physics.dual import Number
from sbd_lab.diode.physics.emission import DEVIATIONS, free_emission, mean_omega, omega_terms
from sbd_lab.diode.physics.term import (
    ROOM,
    Barrier,
    Clues,
    Conditions,
    Parameter,
    Start,
    Values,
    positive,
)

BARRIER = Parameter("barrier_height", "Barrier height Φ", "eV", 0.05, 4.0, 0.8)
PREFACTOR = Parameter("prefactor", "Prefactor P", "A/K²", 1e-18, 1e6, 1.0, is_log=True)
# Another way to state P, and so in no term. Tabulated A* differ by up to a factor of 2.
AREA_RATIO = Parameter("area_ratio", "Area ratio P/(S·A*)", "", 1e-15, 1e6, 1.0, True, (0.0, 2.0))
# Emission cannot give less than 1, but a fit must be free to show that it wants to.
IDEALITY = Parameter("ideality", "Ideality n", "", 0.9, 30.0, 1.02, physical=(0.99, math.inf))
SIGMA = Parameter("sigma", "Spread σ", "eV", 0.005, 0.3, 0.06)
# The same holds, more loosely, for each barrier of a distribution, whose n is 1/(1 − ρ2).
RHO2 = Parameter("rho2", "ρ2", "", -0.5, 0.95, 0.0, physical=(-0.05, math.inf))
RHO3 = Parameter("rho3", "ρ3", "V", -0.06, 0.01, -0.002)
# Of T in a resistance. Mobility falls no faster than about T⁻³, and dopants that ionise give any
# negative m.
EXPONENT = Parameter("exponent", "Its exponent m", "", -8.0, 8.0, 0.0, physical=(-8.0, 3.0))

_MEAN_BARRIER = replace(BARRIER, label="Mean barrier Φ")
# From a degenerate semiconductor to a doping a million times below the band's density of states.
_FERMI_DEPTH = Parameter("fermi_depth", "ln(Nc/Nd) at 300 K", "", -3.0, 14.0, 5.0)

# A narrower Gaussian bends the Richardson plot no more than the band gap's drift does, eV.
NARROWEST_SPREAD = 0.035
SPREAD = Measure("the spread σ", itemgetter("sigma"), "meV", 1e3)
_E00 = Measure("E00", itemgetter("e00"), "meV", 1e3)
_N = Measure("n", itemgetter("ideality"), absent=1.0)
# A smaller E00 raises n by under 1 % at 200 K, eV.
_LEAST_E00 = 0.003


class Thermionic(Barrier):
    """Rhoderick and Williams, Metal-Semiconductor Contacts (1988), chapter 3."""

    name = "thermionic"
    meaning = "thermionic emission over one even barrier"
    equation = "J = P·T²·exp(−Φ/kT + u/(n·kT))"
    parameters = (BARRIER, PREFACTOR, IDEALITY)
    price = 0.0
    blind_spot = claims.OPEN_NARROW_SPREAD

    def emission(self, values: Values, at: Conditions, voltage: Number) -> tuple[Number, Number]:
        slope = values["ideality"] * at.kt + at.slope_excess
        log_saturation = at.log_saturation(values["prefactor"], values["barrier_height"])
        return free_emission(log_saturation + voltage / slope), slope

    def starts(self, clues: Clues) -> Iterable[Start]:
        kt = BOLTZMANN * clues.steep.temperature
        ideality = max(float(np.quantile(clues.slope_voltage / kt, 0.25)), 1.0)
        barrier = float(np.median(clues.barriers(ideality * kt)))
        return [{"barrier_height": barrier, "ideality": ideality}]

    def claim(self, values: Values) -> Claim:
        return _even_barrier(values)


class ImageForce(Barrier):
    """Sze and Ng, Physics of Semiconductor Devices (2007), section 3.2.

    β = (q³·Nd / (8π²·ε³))^¼, which is 0.02 eV^¾ for 1e16 cm⁻³ in silicon. Φ is the lowered
    barrier at 0 V and 300 K, which is what the other branches measure too.
    """

    name = "image-force"
    meaning = "thermionic emission over one even barrier, lowered by the image force"
    equation = "J = P·T²·exp((u − Φ + β·(W^¼ − W0^¼))/kT), with W = Φ − ξ − u, W0 at 0 V, 300 K"
    parameters = (
        BARRIER,
        PREFACTOR,
        Parameter("image_force", "Lowering β", "eV^¾", 0.0, 0.08, 0.02),
        _FERMI_DEPTH,
    )
    price = 0.02  # β stands in for n, and the Fermi depth adds little freedom.
    blind_spot = claims.OPEN_NARROW_SPREAD

    def emission(self, values: Values, at: Conditions, voltage: Number) -> tuple[Number, Number]:
        barrier = values["barrier_height"]
        bending = barrier + at.barrier_shift - _fermi_depth(values, at) - voltage
        at_rest = barrier - BOLTZMANN * ROOM * values["fermi_depth"]
        now, rest = (np.sqrt(np.sqrt(positive(each, 2.0 * at.kt))) for each in (bending, at_rest))
        lowering = values["image_force"] * (now - rest)
        log_saturation = at.log_saturation(values["prefactor"], barrier - lowering)
        return free_emission(log_saturation + voltage / at.kt), at.kt

    def starts(self, clues: Clues) -> Iterable[Start]:
        barriers = clues.barriers(BOLTZMANN * clues.steep.temperature)
        return [{"barrier_height": float(np.median(barriers))}]

    def claim(self, values: Values) -> Claim:
        phrase = "nearly ideal emission over one even barrier, lowered by the image force"
        return Claim("ideal", phrase, claims.OPEN_PN_JUNCTION)


class Gaussian(Barrier):
    """Werner and Güttler, J. Appl. Phys. 69, 1522 (1991). Bias adds ρ2·u to Φ and ρ3·u to σ²."""

    name = "gaussian"
    meaning = "a Gaussian distribution of barriers"
    equation = "J = P·T²·exp(((1 − ρ2)·u − Φ)/kT + (σ² + ρ3·u)/(2(kT)²))"
    parameters = (_MEAN_BARRIER, PREFACTOR, SIGMA, RHO2, RHO3)
    price = 0.08

    def emission(self, values: Values, at: Conditions, voltage: Number) -> tuple[Number, Number]:
        own = (values[parameter.name] for parameter in self.parameters)
        return gaussian_emission(at, voltage, *own)

    def starts(self, clues: Clues) -> Iterable[Start]:
        kt = BOLTZMANN * clues.steep.temperature
        rho3, offset = np.polyfit(0.5 / kt, kt / clues.slope_voltage, 1)
        slope, mean = np.polyfit(0.5 / kt, clues.barriers(clues.slope_voltage), 1)
        sigma = math.sqrt(max(-slope, 0.02**2))
        return [{"barrier_height": mean, "sigma": sigma, "rho2": 1.0 - offset, "rho3": rho3}]

    def claim(self, values: Values) -> Claim:
        return _distribution(values)

    def objection(self, values: Values, clues: Clues) -> str | None:
        if values["sigma"] ** 2 + values["rho3"] * np.median(clues.steep.voltage) >= 0.0:
            return None
        return (
            f"σ² + ρ3·u turns negative at {-(values['sigma'] ** 2) / values['rho3']:.2f} V, within "
            "the curves, so no real distribution narrows like this one."
        )


class ResistiveGaussian(Barrier):
    """After Osvald, Solid-State Electron. 50, 228 (2006).

    Each barrier has the resistance r/w of its share w of the area. The lowest ones saturate first,
    so n rises on cooling although each barrier is nearly ideal.
    """

    name = "resistive-gaussian"
    meaning = "a Gaussian distribution of barriers, each behind its own resistance"
    equation = "J = Σ w·j, with j = P·T²·exp(−(Φ + σ·x)/kT + (u − j·r·t^m)/(n·kT)) and x normal"
    parameters = (
        _MEAN_BARRIER,
        PREFACTOR,
        IDEALITY,
        SIGMA,
        Parameter("spreading_resistance", "Resistance r", "Ω", 1e-6, 1e9, 1.0, is_log=True),
        replace(EXPONENT, name="spreading_exponent"),
    )
    price = 0.12

    def emission(self, values: Values, at: Conditions, voltage: Number) -> tuple[Number, Number]:
        slope, scale, centre = self._scales(values, at, voltage)
        return scale * mean_omega(centre, values["sigma"] / at.kt, at.tail), slope

    def shares(self, values: Values, at: Conditions, voltage: Array) -> dict[str, Number]:
        each = omega_terms(self._scales(values, at, voltage)[2], values["sigma"] / at.kt, at.tail)
        bands = np.digitize(DEVIATIONS, (-4.1, -2.1, -0.1))
        names = ("under Φ − 4σ", "Φ − 4σ to Φ − 2σ", "Φ − 2σ to Φ", "over Φ")
        return {
            f"barriers {name}": each[:, bands == band].sum(axis=1) / each.sum(axis=1)
            for band, name in enumerate(names)
        }

    def _scales(self, values: Values, at: Conditions, voltage: Number) -> tuple[Number, ...]:
        """a, a/r, and ln(j·r/a) for the mean barrier without its resistance."""
        slope = values["ideality"] * at.kt
        ohms = values["spreading_resistance"] * np.exp(values["spreading_exponent"] * at.log_warmth)
        scale = slope / ohms
        log_saturation = at.log_saturation(values["prefactor"], values["barrier_height"])
        return slope, scale, log_saturation + voltage / slope - np.log(scale)

    def starts(self, clues: Clues) -> Iterable[Start]:
        kt = BOLTZMANN * clues.steep.temperature
        ideality = max(float(np.min(clues.slope_voltage / kt)), 1.0)
        slope, mean = np.polyfit(0.5 / kt, clues.barriers(ideality * kt), 1)
        return [
            {
                "barrier_height": mean,
                "ideality": ideality,
                "sigma": math.sqrt(max(-slope, 0.02**2)),
                "spreading_resistance": 0.2 * clues.resistance,
            }
        ]

    def claim(self, values: Values) -> Claim:
        return _distribution(values)


class Tunnelling(Barrier):
    """Thermionic-field emission, after Crowell and Rideout, Solid-State Electron. 12, 89 (1969).

    It is the WKB integral over a parabolic barrier, taken about its peak. The 1 under the root
    joins it to thermionic emission as E00 goes to 0.
    """

    name = "tunnelling"
    meaning = "thermionic-field emission through the top of the barrier"
    equation = (
        "J = P·T²·exp(−ξ/kT − W/E0)·√(1 + 4π·E00·W·tanh y/(kT·cosh y)²), "
        "with y = E00/kT, E0 = E00·coth y and W = Φ − ξ − u/n"
    )
    parameters = (
        BARRIER,
        PREFACTOR,
        IDEALITY,
        Parameter("e00", "E00", "eV", 0.001, 0.3, 0.01, is_log=True),
        _FERMI_DEPTH,
    )
    price = 0.06

    def emission(self, values: Values, at: Conditions, voltage: Number) -> tuple[Number, Number]:
        e00, ideality, depth = values["e00"], values["ideality"], _fermi_depth(values, at)
        tanh = np.tanh(e00 / at.kt)
        bending = values["barrier_height"] + at.barrier_shift - depth - voltage / ideality
        width = 4.0 * math.pi * e00 * tanh * (1.0 - tanh * tanh) / (at.kt * at.kt)
        log_supply = at.log_saturation(values["prefactor"], depth - at.barrier_shift)
        gain = np.sqrt(1.0 + width * positive(bending, 2.0 * at.kt))
        return gain * free_emission(log_supply - bending * tanh / e00), ideality * e00 / tanh

    def starts(self, clues: Clues) -> Iterable[Start]:
        kelvin, volts, amps = clues.steep
        kt, coldest = BOLTZMANN * kelvin, clues.slope_voltage[0]
        e00 = max(math.sqrt(max(coldest**2 - kt[0] ** 2, 0.0)), 0.003)
        depth, energy = 2.0 * kt, e00 / np.tanh(e00 / kt)
        barriers = volts + depth + energy * (np.log(clues.prefactor * kelvin**2 / amps) - 1.0)
        return [{"barrier_height": float(np.median(barriers)), "e00": e00, "fermi_depth": 2.0}]

    def claim(self, values: Values) -> Claim:
        if values["e00"] < _LEAST_E00:
            return _even_barrier(values)
        return Claim("tunnelling", "tunnelling through the barrier", claims.OPEN_DOPING, _E00)


def _even_barrier(values: Values) -> Claim:
    if values["ideality"] <= claims.IDEAL:
        phrase = "nearly ideal emission over one even barrier"
        return Claim("ideal", phrase, claims.OPEN_PN_JUNCTION, _N)
    phrase = "one even barrier whose n is too high for emission alone"
    return Claim("excess ideality", phrase, claims.OPEN_HIGH_IDEALITY, _N)


def _distribution(values: Values) -> Claim:
    if values["sigma"] < NARROWEST_SPREAD:
        return Claim("undecided", "a narrow spread of barriers")
    return Claim("uneven", "an uneven barrier", claims.OPEN_SHAPE, SPREAD)


def gaussian_emission(
    at: Conditions,
    voltage: Number,
    *parameters: Number,
) -> tuple[Number, Number]:
    """J and a of Werner and Güttler's law, whose `parameters` are Φ, P, σ, ρ2 and ρ3."""
    mean, prefactor, sigma, rho2, rho3 = parameters
    half = 0.5 / at.kt
    # Far enough into the cold the law's 1/n would pass through 0. Here n stops at 50.
    slope = at.kt / np.maximum(1.0 - rho2 + rho3 * half, 0.02)
    log_saturation = at.log_saturation(prefactor, mean - sigma * sigma * half)
    return free_emission(log_saturation + voltage / slope), slope


def _fermi_depth(values: Values, at: Conditions) -> Number:
    """ξ = kT·ln(Nc/Nd) in eV, with Nc ∝ T^1.5."""
    return at.kt * (values["fermi_depth"] + 1.5 * at.log_warmth)

"""Series of curves with a known mechanism, made by other numerics than the whole-series fit's.

Nothing here comes from `sbd_lab.diode.physics`. Tunnelling is a quadrature of the WKB transmission
over energy; the image force is the top of the potential, found on a grid; a distribution is
a hundred explicit barriers; each circuit is solved by interpolation between tabulated points.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.constants import Boltzmann, elementary_charge, epsilon_0
from scipy.special import ndtri

from sbd_lab import Contact, Curve

K = Boltzmann / elementary_charge
JUNCTION = np.concatenate((np.geomspace(1e-4, 0.02, 20)[:-1], np.arange(0.02, 2.2, 0.004)))
RANGES = {
    "170-330 K": np.arange(170.0, 331.0, 20.0),
    "80-400 K": np.arange(80.0, 401.0, 40.0),
}

Path = Callable[[float], np.ndarray]  # Amperes at each of JUNCTION, from the kelvin.


class Truth(NamedTuple):
    """A diode, the terms that name its mechanism, and the values that a fit should return."""

    terms: tuple[str, ...]
    paths: tuple[Path, ...]
    drop: Callable[[np.ndarray, float], np.ndarray]
    values: dict[str, float]
    thermal_resistance: float = 0.0
    thermometer: float = 0.0
    current_limit: float = 0.02


class Series(NamedTuple):
    truth: Truth
    curves: list[Curve]
    contact: Contact


def emission(supply, barrier, ideality=1.0):
    """Rhoderick's form, whose emission back has no n in it. `barrier` may depend on T."""

    def current(kelvin):
        kt = K * kelvin
        height = barrier(kelvin) if callable(barrier) else barrier
        forward = np.exp(np.minimum((JUNCTION / ideality - height) / kt, 200.0))
        return supply * kelvin**2 * forward * -np.expm1(-JUNCTION / kt)

    return current


def behind(path, ohms):
    """A path behind its own resistance."""

    def current(kelvin):
        amps = path(kelvin)
        return interpolate(JUNCTION, JUNCTION + amps * ohms(kelvin), amps)

    return current


def interpolate(wanted, volts, amps):
    return np.exp(np.interp(wanted, volts, np.log(amps / volts + 1e-300))) * wanted


def image_force(supply, barrier, doping):
    permittivity, depth = 11.7 * epsilon_0, np.geomspace(2e-10, 5e-8, 300)

    def current(kelvin):
        kt = K * kelvin
        fermi = kt * np.log(2.8e19 * (kelvin / 300) ** 1.5 / doping)
        bending = np.maximum(barrier - fermi - JUNCTION - kt, 0.005)[:, None]
        surface = np.sqrt(2 * elementary_charge * doping * 1e6 * bending / permittivity)
        pull = surface * depth + elementary_charge / (16 * np.pi * permittivity * depth)
        return emission(supply, barrier - pull.min(axis=1))(kelvin)

    return current


def tunnelling(supply, barrier, e00, states):
    """The WKB transmission of a parabolic barrier, summed over a Boltzmann supply."""
    share = np.linspace(0.0, 1.0, 401)[1:-1]
    action = np.sqrt(1 - share) - share * np.log((1 + np.sqrt(1 - share)) / np.sqrt(share))

    def current(kelvin):
        kt = K * kelvin
        fermi = kt * (states + 1.5 * np.log(kelvin / 300))
        bending = np.maximum(barrier - fermi - JUNCTION, 0.0)
        exponent = bending[:, None] * ((1 - share) / kt - action / e00)
        gain = 1 + bending / kt * np.exp(np.minimum(exponent, 300.0)).mean(axis=1)
        return gain * emission(supply, barrier)(kelvin)

    return current


def gaussian(supply, mean, sigma, rho2, rho3):
    """A sum over barriers, whose mean and spread follow the bias."""
    deviations = np.linspace(-22.0, 6.0, 141)
    weights = np.exp(-0.5 * deviations**2) / np.exp(-0.5 * deviations**2).sum()

    def current(kelvin):
        spread = np.sqrt(np.maximum(sigma**2 + rho3 * JUNCTION, 0.0))
        gain = np.exp(-np.outer(spread, deviations) / (K * kelvin)) @ weights
        return gain * emission(supply, mean + rho2 * JUNCTION)(kelvin)

    return current


def many_patches(supply, mean, sigma, ideality, ohms, draws):
    """Explicit patches at random quantiles, each behind the resistance of its own area."""
    edges = np.concatenate((np.geomspace(1e-15, 0.1, 90), np.linspace(0.1, 1.0, 16)[1:]))
    shares = np.diff(edges)
    heights = mean + sigma * ndtri(edges[:-1] + shares * draws.uniform(0.3, 0.7, shares.size))
    patches = [
        behind(emission(supply * share, height, ideality), lambda t, s=share: ohms(t) / s)
        for share, height in zip(shares, heights, strict=True)
    ]
    return lambda kelvin: sum(patch(kelvin) for patch in patches)


class Diodes:
    """Draws a diode with an even barrier. Each method turns it into one of another family."""

    def __init__(self, supply: float, draws: np.random.Generator) -> None:
        self.supply, self.draws, self.between = supply, draws, draws.uniform
        self.barrier, self.ideality = self.between(0.7, 1.15), self.between(1.0, 1.06)
        self.fixed, layer = self.decades(0.5, 10), self.decades(2, 40)
        power = self.between(0.0, 2.4)
        self.layer = lambda kelvin: layer * (kelvin / 300) ** power
        self.even = emission(supply, self.barrier, self.ideality)

    def decades(self, low, high):
        return float(np.exp(self.between(np.log(low), np.log(high))))

    def truth(self, terms, *paths, drop=None, **values):
        def ohmic(amps, kelvin):
            return amps * (self.fixed + self.layer(kelvin))

        return Truth(tuple(terms.split()), paths or (self.even,), drop or ohmic, values)

    def ideal(self):
        return self.truth("thermionic", barrier_height=self.barrier)

    def wrong_area(self):
        path = emission(self.supply * self.decades(0.01, 0.3), self.barrier, self.ideality)
        return self.truth("thermionic", path, barrier_height=self.barrier)

    def gap_drift(self):
        alpha, theta = self.between(3e-4, 6e-4), self.between(200, 800)
        path = emission(self.supply, lambda t: self.barrier - alpha * t * t / (t + theta))
        return self.truth("thermionic gap-drift", path)

    def image_force(self):
        path = image_force(self.supply, self.barrier, self.decades(1e15, 1e17))
        return self.truth("image-force", path)

    def t0(self):
        t0 = self.between(15, 60)

        def path(kelvin):
            return emission(self.supply, self.barrier, 1 + t0 / kelvin)(kelvin)

        return self.truth("thermionic t0", path, barrier_height=self.barrier, t0=t0)

    def thermometer(self):
        truth = self.truth("thermionic thermometer", barrier_height=self.barrier)
        return truth._replace(thermometer=self.between(0.03, 0.1))

    def leak(self):
        siemens, energy = self.decades(1e-8, 1e-5), self.between(0, 0.15)
        shape = JUNCTION + self.between(0, 3) * JUNCTION**3

        def path(kelvin):
            return siemens * np.exp(energy / K * (1 / 300 - 1 / kelvin)) * shape

        return self.truth("thermionic leak", self.even, path, barrier_height=self.barrier)

    def recombination(self):
        """At 250 K it equals the emission at a random current."""
        amps, energy = self.decades(3e-8, 3e-6), self.between(0.55, 0.75)
        volts = np.interp(np.log(amps), np.log(self.even(250.0)), JUNCTION)
        level = amps / np.expm1(volts / (2 * K * 250))

        def path(kelvin):
            warming = (kelvin / 250) ** 1.5 * np.exp(energy / K * (1 / 250 - 1 / kelvin))
            return level * warming * np.expm1(JUNCTION / (2 * K * kelvin))

        return self.truth("thermionic recombination", self.even, path, barrier_height=self.barrier)

    def space_charge(self):
        volts, crossover = np.geomspace(1e-14, 1e3, 800), self.decades(0.05, 0.5)

        def drop(amps, kelvin):
            passed = volts / (3 * self.layer(kelvin)) * (1 + volts / crossover)
            return amps * self.fixed + interpolate(amps, passed, volts)

        return self.truth("thermionic non-ohmic-series", drop=drop, barrier_height=self.barrier)

    def heating(self):
        truth = self.truth("thermionic self-heating", barrier_height=self.barrier)
        return truth._replace(thermal_resistance=self.between(100, 300), current_limit=0.1)

    def one_patch(self):
        share, lower = self.decades(1e-5, 1e-3), self.between(0.2, 0.32)
        ohms = self.decades(3e3, 3e5)
        patch = behind(emission(self.supply * share, self.barrier - lower, 1.08), lambda _: ohms)
        return self.truth("thermionic patch", self.even, patch, barrier_height=self.barrier)

    def many_patches(self):
        mean, sigma = self.barrier + 0.15, self.between(0.06, 0.11)
        path = many_patches(self.supply, mean, sigma, self.ideality, self.layer, self.draws)
        truth = self.truth("resistive-gaussian", path, barrier_height=mean, sigma=sigma)
        return truth._replace(drop=lambda amps, _: amps * self.fixed)

    def gaussian(self):
        mean, sigma = self.barrier + 0.15, self.between(0.05, 0.09)
        rho3 = -self.between(0.1, 0.6) * sigma**2
        path = gaussian(self.supply, mean, sigma, self.between(0, 0.05), rho3)
        return self.truth("gaussian", path, barrier_height=mean, sigma=sigma)

    def two_gaussians(self):
        """The narrower and lower one takes over near the middle of the range."""
        mean, wide, narrow = self.barrier + 0.2, self.between(0.08, 0.1), self.between(0.04, 0.06)
        share, kt = self.decades(1e-5, 1e-3), K * self.between(220, 270)
        lower = mean - (wide**2 - narrow**2) / (2 * kt) + kt * np.log(share)
        first = gaussian(self.supply, mean, wide, 0.0, -0.1 * wide**2)
        second = gaussian(self.supply * share, lower, narrow, self.between(0.1, 0.3), 0.0)
        return self.truth("gaussian second-gaussian", first, second)

    def mixed(self):
        """A Gaussian barrier, a leak and space charge together."""
        barrier, leak, drop = self.gaussian(), self.leak().paths[1], self.space_charge().drop
        terms = ("gaussian", "leak", "non-ohmic-series")
        return barrier._replace(terms=terms, paths=(*barrier.paths, leak), drop=drop)

    def tunnelling(self):
        barrier, e00 = self.barrier + 0.1, self.between(0.007, 0.02)
        path = tunnelling(self.supply, barrier, e00, self.between(1.0, 4.0))
        return self.truth("tunnelling", path, barrier_height=barrier, e00=e00)


EVEN_FAMILIES = (
    *("ideal", "wrong area", "gap drift", "image force", "t0", "thermometer", "leak"),
    *("recombination", "space charge", "heating"),
)
FAMILIES = (*EVEN_FAMILIES, "one patch", "many patches", "gaussian", "tunnelling")
FAMILIES += ("two gaussians", "mixed")


def true_current(truth: Truth, bias: np.ndarray, kelvin: float) -> np.ndarray:
    def isothermal(junction_kelvin):
        amps = sum(path(junction_kelvin) for path in truth.paths)
        return interpolate(bias, JUNCTION + truth.drop(amps, junction_kelvin), amps)

    kelvin += truth.thermometer * (295.0 - kelvin)
    if not truth.thermal_resistance:
        return isothermal(kelvin)
    rises = np.linspace(0.0, 70.0, 71)
    table = np.array([isothermal(kelvin + rise) for rise in rises])
    surplus = rises[:, None] - truth.thermal_resistance * bias * table
    return np.exp(
        [np.interp(0.0, *columns) for columns in zip(surplus.T, np.log(table).T, strict=True)]
    )


def draw_series(family: str, temperatures: np.ndarray, seed: int) -> Series:
    """One diode on one bench, whose noise and errors are random too."""
    draws = np.random.default_rng([FAMILIES.index(family), seed])
    contact = draw_contact(draws)
    truth = getattr(Diodes(contact.area * contact.richardson, draws), family.replace(" ", "_"))()
    return Series(truth, measure(truth, temperatures, draws), contact)


def draw_contact(draws: np.random.Generator) -> Contact:
    return Contact(float(np.exp(draws.uniform(np.log(1e-3), np.log(3e-2)))), 112.0)


def measure(truth: Truth, temperatures: np.ndarray, draws: np.random.Generator) -> list[Curve]:
    """A curve at each temperature, on a bench whose noise and errors are drawn at random."""
    noise, jitter = draws.uniform(0.002, 0.01), draws.uniform(0.0, 3e-4)
    floor = 10 ** draws.uniform(-12, -9.5)
    gain, zero, offset = 1 + draws.normal(0, 0.005), draws.normal(0, floor), draws.normal(0, 5e-4)
    thermometer = draws.normal(0, 0.3)
    bias, curves = np.arange(0.01, 2.0, 0.01), []
    for kelvin in temperatures:
        volts = bias + offset + draws.normal(0, jitter, bias.size)
        amps = true_current(truth, volts, kelvin + thermometer + draws.normal(0, 0.05))
        read = gain * amps * (1 + draws.normal(0, noise, bias.size))
        read += zero + draws.normal(0, floor, bias.size)
        kept = np.maximum.accumulate(amps) < truth.current_limit
        curves.append(Curve(bias[kept], read[kept], float(kelvin), source=f"{kelvin:g} K"))
    return curves

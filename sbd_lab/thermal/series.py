"""The fits of one diode as columns, in order of temperature."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from sbd_lab.diode import Contact, Curve, Fit
from sbd_lab.diode.materials import Material
from sbd_lab.diode.model import BOLTZMANN, Array, Mask

# Curves closer than this (K) are repeats: they add precision, but say nothing about a trend.
SAME_TEMPERATURE = 1.0
# Devices within this share of a temperature count as at one: a room wanders by up to 6 K.
ONE_TEMPERATURE = 0.02


@dataclass(frozen=True, eq=False)
class Series:
    """One row for each fitted curve. NaN stands for a value or an error that a fit lacks."""

    contact: Contact
    temperature: Array
    log_saturation: Array
    log_saturation_error: Array
    ideality: Array
    ideality_error: Array
    resistance: Array
    resistance_error: Array

    @classmethod
    def from_fits(cls, fits: Iterable[Fit], contact: Contact) -> Self:
        """The series of those fits that give both Is and n."""
        usable = sorted(filter(has_model, fits), key=lambda fit: fit.temperature)
        saturation, saturation_error = _columns(usable, "saturation_current")
        return cls(
            contact,
            np.array([fit.temperature for fit in usable], dtype=float),
            np.log(saturation),
            saturation_error / saturation,
            *_columns(usable, "ideality"),
            *_columns(usable, "series_resistance"),
        )

    def __len__(self) -> int:
        return self.temperature.size

    def __getitem__(self, rows: Mask | slice) -> Self:
        columns = {name: value[rows] for name, value in vars(self).items() if name != "contact"}
        return replace(self, **columns)

    @property
    def temperature_range(self) -> tuple[float, float]:
        """The coldest and the warmest curve, K."""
        return float(self.temperature[0]), float(self.temperature[-1])

    @property
    def distinct_temperatures(self) -> int:
        """How many temperatures there are, with repeats counted once."""
        return count_distinct(self.temperature)

    @property
    def kt(self) -> Array:
        """kT in eV."""
        return BOLTZMANN * self.temperature

    @property
    def has_barrier(self) -> bool:
        """Whether the contact is known well enough to turn Is into a barrier height."""
        return self.contact.prefactor is not None

    @property
    def barrier(self) -> Array:
        """Each curve's apparent barrier height in eV."""
        heights = map(self.contact.barrier_height, self.log_saturation, self.temperature)
        return np.array(list(heights), dtype=float)

    @property
    def barrier_error(self) -> Array:
        """The fit's own standard error of each barrier height, eV."""
        return self.kt * self.log_saturation_error

    def flat_band_barrier(self, doping: float, material: Material) -> Array:
        """Φ_fb = n·Φ − (n − 1)·kT·ln(Nc/Nd) in eV, for a doping in cm⁻³."""
        states = np.array([material.band_states(kelvin) for kelvin in self.temperature])
        fermi_depth = self.kt * np.log(states / doping)
        return self.ideality * self.barrier - (self.ideality - 1.0) * fermi_depth


def count_distinct(temperatures: Iterable[float]) -> int:
    """How many of these rising temperatures there are, with repeats counted once."""
    count, last = 0, -math.inf
    for kelvin in temperatures:
        if kelvin - last >= SAME_TEMPERATURE:
            count, last = count + 1, kelvin
    return count


def pair_up(
    curves: Iterable[Curve], fits: Iterable[Fit], contact: Contact
) -> list[tuple[Curve, Fit]]:
    """Each fit with the curve that has its source and temperature, in amperes as the fit is."""
    waiting = defaultdict(list)
    for curve in curves:
        waiting[curve.source, curve.temperature].append(in_amperes(curve, contact))
    return [(queue.pop(0), fit) for fit in fits if (queue := waiting[fit.source, fit.temperature])]


def in_amperes(curve: Curve, contact: Contact) -> Curve:
    """A current density times the area, or times 1 cm² if that is unknown, as its fit has it."""
    if not curve.is_density:
        return curve
    current = curve.current * (contact.area or curve.area or 1.0)
    return replace(curve, current=current, is_density=False)


def has_model(fit: Fit) -> bool:
    """Whether a fit gives the two parameters that every analysis starts from."""
    return fit.ok and all(
        value is not None and 0.0 < value < math.inf
        for value in (fit.saturation_current, fit.ideality)
    )


def _columns(fits: Sequence[Fit], name: str) -> tuple[Array, Array]:
    values = np.array([getattr(fit, name) for fit in fits], dtype=float)
    errors = np.array([fit.stderr.get(name) for fit in fits], dtype=float)
    return values, np.where(np.isfinite(errors), errors, math.nan)

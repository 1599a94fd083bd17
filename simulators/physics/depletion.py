"""A diode's junction capacitance, from Poisson's equation on a mesh.

The fits use the depletion approximation, so this must not: it keeps the electrons, with Boltzmann
statistics and every donor ionised. The semiconductor is n-type silicon.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy.linalg import solve_banded

from sbd_lab.diode import Device
from sbd_lab.diode.materials import MATERIALS
from sbd_lab.diode.model import Array, thermal_voltage

SILICON = MATERIALS["n-Si"]
CHARGE = 1.602176634e-19  # C
PERMITTIVITY = 11.7 * 8.8541878128e-14  # F/cm

_NODES_PER_DEBYE_LENGTH = 12
_NEUTRAL_LENGTHS = 12  # Debye lengths of mesh beyond the depleted layer
_TOLERANCE, _MOST_ROUNDS = 1e-7, 60  # Of Newton's method, in kT


def junction_capacitance(device: Device, voltage: float, temperature: float) -> float:
    """The farads of a device at a junction voltage (V, positive forward) and a temperature (K)."""
    area = device.contact.area or (device.contact.prefactor or 1.0) / SILICON.richardson
    # Rounding lets the cache serve the several frequencies at one bias.
    kelvin = round(temperature, 2)
    barrier = round(device.mean_barrier_height(kelvin) - voltage, 6)
    return area * _capacitance_per_area(device.doping, barrier, kelvin)


@lru_cache(maxsize=16)
def _capacitance_per_area(
    layers: Sequence[tuple[float, float]], barrier: float, temperature: float
) -> float:
    """F/cm², with the conduction band `barrier` eV above the electrons' Fermi level at the metal.

    With u = (Ec − EF)/kT and n = Nc·exp(−u), it solves u″ = q·(N − n)/(ε·kT). A small change of
    bias moves u by w, where w″ = q·n·w/(ε·kT) and w = 1 at the metal. Then C = q·∫n·w dx/kT.
    """
    kt, states = thermal_voltage(temperature), SILICON.band_states(temperature)
    step, donors = _mesh(layers, barrier, kt)
    coupling = CHARGE * step**2 / (PERMITTIVITY * kt)
    neutral = np.log(states / donors)
    # The model ends at flat band, where the diode's conductance has long hidden its capacitance.
    surface = max(barrier / kt, neutral[0] + 1.0)
    band = _depleted_guess(donors * coupling, neutral, surface)
    for _ in range(_MOST_ROUNDS):
        electrons = states * np.exp(-band)
        padded = np.concatenate(([surface], band, band[-1:]))
        misfit = np.diff(padded, 2) - coupling * (donors - electrons)
        change = _solve(coupling * electrons, misfit)
        band = np.maximum(band + change, neutral.min())
        if np.abs(change).max() < _TOLERANCE:
            break
    drive = np.zeros(band.size)
    drive[0] = 1.0
    response = _solve(coupling * electrons, drive)
    return float(CHARGE * step * (electrons @ response) / kt)


def _mesh(layers: Sequence[tuple[float, float]], barrier: float, kt: float) -> tuple[float, Array]:
    """The spacing in cm, and the mean doping in cm⁻³ around each node after that at the metal."""
    densities = [density for _, density in layers]

    def length(volts: float, density: float) -> float:
        return math.sqrt(PERMITTIVITY * volts / (CHARGE * density))

    step = length(kt, max(densities)) / _NODES_PER_DEBYE_LENGTH
    depth = length(2.0 * max(barrier, kt), min(densities))
    depth += _NEUTRAL_LENGTHS * length(kt, min(densities))
    edges = step * (np.arange(math.ceil(depth / step)) + 0.5)
    rises = np.diff(densities, prepend=0.0)
    dose = rises @ np.maximum(edges - np.array([[start] for start, _ in layers]), 0.0)
    return step, np.diff(dose) / step


def _depleted_guess(curvature: Array, neutral: Array, surface: float) -> Array:
    """The band with no electrons at all up to the depth that uses up its bending."""
    bending = np.cumsum(curvature * np.arange(1, curvature.size + 1))
    depleted = np.where(bending < surface - neutral, curvature, 0.0)
    slope = np.cumsum(depleted[::-1])[::-1] - depleted
    return np.asarray(neutral + np.cumsum(slope[::-1])[::-1])


def _solve(screening: Array, source: Array) -> Array:
    """y from −y″ + screening·y = source on the nodes, with y = 0 at the metal and y′ = 0 behind."""
    bands = np.full((3, screening.size), -1.0)
    bands[1] = 2.0 + screening
    bands[1, -1] -= 1.0
    return np.asarray(solve_banded((1, 1), bands, source, check_finite=False))

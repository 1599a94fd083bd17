"""Emission from the metal, over and through a barrier that the image force has lowered.

Energies are in eV, fields in V/cm, and kT stands for kT/q. The forms are the textbook ones, as
recalled. The tests hold them to a quadrature of the exact WKB integral.
"""

import math

import numpy as np
from scipy.special import spence

from sbd_lab.diode.materials import ELEMENTARY_CHARGE, VACUUM_PERMITTIVITY, Material
from sbd_lab.diode.model import Array
from sbd_lab.diode.physics.dual import Number

_DECAY = 1.025e8  # 2√(2·m0·q)/ħ, cm⁻¹ V^−½
# The supply of electrons bends sharply at the metal's Fermi level, so each side has its own nodes.
_ABOVE_FERMI, _BELOW_FERMI = (np.polynomial.legendre.leggauss(count) for count in (8, 4))


def image_lowering(field: Number, material: Material) -> Number:
    """Δ = √(qF/4πε∞) in eV, at a surface field in V/cm."""
    permittivity = material.optical_permittivity * VACUUM_PERMITTIVITY
    return np.sqrt(field * (ELEMENTARY_CHARGE / (4.0 * math.pi * permittivity)))


def emitted_share(
    barrier: Array, bending: Array, field: Array, kt: Array, material: Material
) -> Array:
    """The current from the metal into the semiconductor, over S·A*·T².

        ∫ τ(E)·ln(1 + exp(−E/kT)) dE/kT,  with E from the metal's Fermi level

    τ is 1 above Φ − Δ. At the depth h = Φ − E under the unlowered top it is WKB's exp(−Σ) for a
    parabolic band, with a correction for the image force:

        Σ = (2√(2m)·B^1.5/ħF)·(√x − (1 − x)·artanh √x)·(1 − y² + y²·ln(y)/3),  x = h/B, y = Δ/h

    With no field it is exp(−Φ/kT). The caller takes off the current that flows back.

    Args:
        barrier: Φ, without the lowering, eV.
        bending: B, the band's fall across the depleted layer, V.
        field: F at the metal, V/cm.
        kt: kT/q, V.
        material: Gives the tunnelling mass and the optical permittivity.
    """
    barrier, bending, field, kt = (
        each[..., np.newaxis] for each in np.broadcast_arrays(barrier, bending, field, kt)
    )
    lowering = image_lowering(field, material)
    decay = _DECAY * math.sqrt(material.tunnelling_mass) / field
    # Deeper than the least of these, there is no state to go to or next to nothing gets through.
    steepness = decay / 1.5
    past_fermi = barrier + 4.0 / (steepness * np.sqrt(barrier))
    past_peak = 4.0 / (decay * kt) ** 2 + (9.0 / steepness) ** (2.0 / 3.0)
    reach = np.maximum(np.minimum(bending - lowering, np.minimum(past_fermi, past_peak)), 0.0)
    fermi = np.clip(barrier, lowering, lowering + reach)
    upper, lower = (
        _nodes(lowering, fermi, *_ABOVE_FERMI),
        _nodes(fermi, lowering + reach, *_BELOW_FERMI),
    )
    depth, weights = np.concatenate((upper, lower), axis=-1)

    x, y = np.minimum(depth / bending, 1.0 - 1e-12), lowering / depth
    parabola = np.sqrt(x) - (1.0 - x) * np.arctanh(np.sqrt(x))
    action = decay * bending**1.5 * parabola * (1.0 - y * y * (1.0 - np.log(y) / 3.0))
    supply = np.logaddexp(0.0, (depth - barrier) / kt)
    through = (weights * np.exp(-action) * supply / kt).sum(axis=-1)
    return np.asarray(through + _over(((lowering - barrier) / kt)[..., 0]))


def _nodes(low: Array, high: Array, places: Array, weights: Array) -> tuple[Array, Array]:
    half = 0.5 * (high - low)
    return low + half * (places + 1.0), half * weights


def _over(height: Array) -> Array:
    """∫ ln(1 + eˣ) dx up to `height`, which is a dilogarithm, and eˣ itself for a high barrier."""
    boltzmann = np.exp(np.minimum(height, 300.0))
    return np.where(boltzmann < 1e-6, boltzmann, -spence(1.0 + boltzmann))

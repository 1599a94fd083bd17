"""The laws of a depleted layer of area S, doping N and permittivity ε.

    1/C² = 2·(V0 − V)/(q·ε·N·S²),    W = ε·S/C,    Φ = V0 + kT + kT·ln(Nc/N)

As in Rhoderick and Williams, Metal-Semiconductor Contacts, 2nd edition, chapter 4 (recalled).
"""

import math
from typing import TypeVar

from sbd_lab.diode.materials import ELEMENTARY_CHARGE, VACUUM_PERMITTIVITY, Material
from sbd_lab.diode.model import LARGEST_LOG, Array, thermal_voltage

_Values = TypeVar("_Values", float, Array)
_MOTT_CRITERION = 0.25  # N^(1/3) times the dopant's Bohr radius, where its level joins the band


def doping_from_slope(slope: _Values, area: float, permittivity: float) -> _Values:
    """N in cm⁻³ from |d(1/C²)/dV| in F⁻² V⁻¹, the area in cm² and the relative permittivity."""
    return 2.0 / (ELEMENTARY_CHARGE * permittivity * VACUUM_PERMITTIVITY * area**2 * slope)


def depleted_width(capacitance: _Values, area: float, permittivity: float) -> _Values:
    """W in cm from the capacitance in F, the area in cm² and the relative permittivity."""
    return permittivity * VACUUM_PERMITTIVITY * area / capacitance


def barrier_over_intercept(
    doping: float, states: float, temperature: float, dopant_depth: float | None = None
) -> float:
    """Φ − V0 = f·kT + kT·ln(Nc/(N·f²)) in eV, where f is the share of dopants that are ionised.

    That share follows from f·(1 + 2f·(N/Nc)·exp(E_d/kT)) = 1.

    Args:
        doping, states: N and Nc (or Nv), cm⁻³.
        temperature: K.
        dopant_depth: The ionisation energy E_d, eV. With None, all are ionised.
    """
    kt, share = thermal_voltage(temperature), 1.0
    if dopant_depth:
        log_ratio = math.log(2.0 * doping / states) + dopant_depth / kt
        if log_ratio > LARGEST_LOG:  # Nearly all are frozen out, and f² is 1/ratio.
            return dopant_depth + kt * math.log(2.0)
        share = 2.0 / (1.0 + math.sqrt(1.0 + 4.0 * math.exp(log_ratio)))
    return kt * (share + math.log(states / doping) - 2.0 * math.log(share))


def image_lowering(material: Material, doping: float, intercept: float) -> float:
    """The image force's lowering Δ = √(qF/4πε∞) in eV at 0 V, where F = √(2qN·V0/ε).

    Args:
        doping, intercept: N in cm⁻³, and V0 in V.
    """
    static = material.permittivity * VACUUM_PERMITTIVITY
    optical = material.optical_permittivity * VACUUM_PERMITTIVITY
    surface_field = math.sqrt(2.0 * ELEMENTARY_CHARGE * doping * intercept / static)
    return math.sqrt(ELEMENTARY_CHARGE * surface_field / (4.0 * math.pi * optical))


def usual_dopant_depth(material: Material, doping: float) -> float:
    """The usual dopant's ionisation energy in eV, at a doping in cm⁻³.

    It falls as N^(1/3), after Pearson and Bardeen, and is 0 from Mott's density up (recalled).
    """
    permittivity = material.permittivity * VACUUM_PERMITTIVITY
    radius = ELEMENTARY_CHARGE / (8.0 * math.pi * permittivity * material.dopant_depth)
    return material.dopant_depth * max(0.0, 1.0 - math.cbrt(doping) * radius / _MOTT_CRITERION)

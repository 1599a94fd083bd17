"""The constants customarily used for common semiconductors.

They are the usual textbook values, recalled and not checked against their first sources. Where a
crystal's permittivity depends on direction, it is the one that papers most often quote.
"""

import math
from dataclasses import dataclass

from sbd_lab.diode.model import thermal_voltage
from sbd_lab.errors import unknown_name

SILICON_THETA = 636.0  # K, Varshni's θ
VACUUM_PERMITTIVITY = 8.8541878128e-14  # F/cm
ELEMENTARY_CHARGE = 1.602176634e-19  # C


@dataclass(frozen=True)
class Material:
    """A semiconductor with one type of doping. What is not given is that of n-type silicon.

    Attributes:
        richardson: A*, A cm⁻² K⁻².
        states_at_300k: The majority band's effective density of states, cm⁻³.
        gap_theta: θ in Varshni's Eg(0) − α·T²/(T + θ), K. Silicon's, where none is customary.
        gap_at_0k, gap_alpha: Eg(0) in eV and α in eV/K.
        permittivity: The static relative permittivity, which sets the depleted layer's width.
        optical_permittivity: The one at optical frequencies, which sets the image force.
        tunnelling_mass: The majority carrier's, over the free electron's.
        minority_states_at_300k: The other band's effective density of states, cm⁻³.
        dopant_depth: The ionisation energy of the usual dopant, eV.
    """

    richardson: float
    states_at_300k: float
    gap_theta: float = SILICON_THETA
    gap_at_0k: float = 1.170
    gap_alpha: float = 4.73e-4
    permittivity: float = 11.7
    optical_permittivity: float = 11.7
    tunnelling_mass: float = 0.26
    minority_states_at_300k: float = 3.1e19
    dopant_depth: float = 0.045

    def band_states(self, temperature: float) -> float:
        """Nc (or Nv, for p-type) in cm⁻³."""
        return float(self.states_at_300k * (temperature / 300.0) ** 1.5)

    def band_gap(self, temperature: float) -> float:
        """Eg in eV at a temperature in K, by Varshni's law."""
        return self.gap_at_0k - self.gap_alpha * temperature**2 / (temperature + self.gap_theta)

    def intrinsic_density(self, temperature: float) -> float:
        """n_i = √(Nc·Nv)·exp(−Eg/2kT) in cm⁻³, at a temperature in K."""
        states = math.sqrt(self.states_at_300k * self.minority_states_at_300k)
        exponent = -self.band_gap(temperature) / (2.0 * thermal_voltage(temperature))
        return float(states * (temperature / 300.0) ** 1.5 * math.exp(exponent))


# θ, Eg(0), α, and the static and optical permittivities
_SI = (SILICON_THETA, 1.170, 4.73e-4, 11.7, 11.7)
_GE = (235.0, 0.742, 4.77e-4, 16.0, 16.0)
_GAAS = (204.0, 1.519, 5.405e-4, 12.9, 10.9)
_INP = (327.0, 1.421, 4.9e-4, 12.5, 9.6)
_GAN = (830.0, 3.510, 9.09e-4, 8.9, 5.35)
_SIC_4H = (1300.0, 3.265, 6.5e-4, 9.7, 6.7)
_SIC_6H = (1200.0, 3.023, 6.5e-4, 9.7, 6.7)
_ZNO = (SILICON_THETA, 3.44, 5.0e-4, 8.5, 3.7)
# These two have no agreed law, so their gaps stay at the values for 300 K.
_GA2O3 = (SILICON_THETA, 4.85, 0.0, 10.0, 3.6)
_DIAMOND = (SILICON_THETA, 5.5, 0.0, 5.7, 5.7)

# A*, the majority band's states, the crystal, the mass, the other band's states, the dopant's depth
MATERIALS = {
    "n-Si": Material(112.0, 2.8e19, *_SI, 0.26, 3.1e19, 0.045),
    "p-Si": Material(32.0, 1.04e19, *_SI, 0.16, 2.8e19, 0.045),
    "n-Ge": Material(143.0, 1.04e19, *_GE, 0.12, 6.0e18, 0.012),
    "p-Ge": Material(41.0, 6.0e18, *_GE, 0.044, 1.04e19, 0.011),
    "n-GaAs": Material(8.16, 4.7e17, *_GAAS, 0.067, 7.0e18, 0.006),
    "p-GaAs": Material(74.4, 9.0e18, *_GAAS, 0.082, 4.7e17, 0.028),
    "n-InP": Material(9.4, 5.7e17, *_INP, 0.08, 1.1e19, 0.006),
    "p-InP": Material(60.0, 1.1e19, *_INP, 0.089, 5.7e17, 0.035),
    "n-GaN": Material(26.4, 2.6e18, *_GAN, 0.20, 4.6e19, 0.016),
    "n-4H-SiC": Material(146.0, 1.7e19, *_SIC_4H, 0.33, 2.5e19, 0.061),
    "n-6H-SiC": Material(156.0, 8.9e19, *_SIC_6H, 2.0, 2.5e19, 0.085),
    "n-ZnO": Material(32.0, 3.5e18, *_ZNO, 0.27, 1e19, 0.055),
    # Its Nv is not agreed, and in so wide a gap it hardly matters.
    "n-Ga2O3": Material(41.1, 5.0e18, *_GA2O3, 0.284, 1e20, 0.030),
    "p-diamond": Material(90.0, 1.8e19, *_DIAMOND, 0.8, 1e20, 0.370),
}
WIDEST_GAP = max(material.gap_at_0k for material in MATERIALS.values())  # eV


def find_material(name: str) -> Material:
    """The material of that name, in any letter case."""
    for known, material in MATERIALS.items():
        if known.casefold() == name.strip().casefold():
            return material
    raise unknown_name("material", name, MATERIALS)

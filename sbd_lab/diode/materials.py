"""The constants customarily used for common semiconductors."""

from dataclasses import dataclass

from sbd_lab.errors import unknown_name

SILICON_THETA = 636.0  # K, Varshni's θ


@dataclass(frozen=True)
class Material:
    """A semiconductor with one type of doping.

    Attributes:
        richardson: A*, A cm⁻² K⁻².
        states_at_300k: The majority band's effective density of states, cm⁻³.
        gap_theta: θ in Varshni's Eg(0) − α·T²/(T + θ), K. Silicon's, where none is customary.
    """

    richardson: float
    states_at_300k: float
    gap_theta: float = SILICON_THETA

    def band_states(self, temperature: float) -> float:
        """Nc (or Nv, for p-type) in cm⁻³."""
        return float(self.states_at_300k * (temperature / 300.0) ** 1.5)


MATERIALS = {
    "n-Si": Material(112.0, 2.8e19),
    "p-Si": Material(32.0, 1.04e19),
    "n-Ge": Material(143.0, 1.04e19, 235.0),
    "p-Ge": Material(41.0, 6.0e18, 235.0),
    "n-GaAs": Material(8.16, 4.7e17, 204.0),
    "p-GaAs": Material(74.4, 9.0e18, 204.0),
    "n-InP": Material(9.4, 5.7e17, 327.0),
    "p-InP": Material(60.0, 1.1e19, 327.0),
    "n-GaN": Material(26.4, 2.6e18, 830.0),
    "n-4H-SiC": Material(146.0, 1.7e19, 1300.0),
    "n-6H-SiC": Material(156.0, 8.9e19, 1200.0),
    "n-ZnO": Material(32.0, 3.5e18),
    "n-Ga2O3": Material(41.1, 5.0e18),
    "p-diamond": Material(90.0, 1.8e19),
}


def find_material(name: str) -> Material:
    """The material of that name, in any letter case."""
    for known, material in MATERIALS.items():
        if known.casefold() == name.strip().casefold():
            return material
    raise unknown_name("material", name, MATERIALS)

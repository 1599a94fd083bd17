"""What links a saturation current to a barrier height: Is = S·A*·T²·exp(−Φ/kT)."""

import math
from dataclasses import dataclass
from numbers import Real

from sbd_lab.diode.model import thermal_voltage
from sbd_lab.errors import InputError


@dataclass(frozen=True)
class Contact:
    """A contact's area S in cm² and Richardson constant A* in A cm⁻² K⁻². Either may be unknown."""

    area: float | None = None
    richardson: float | None = None

    def __post_init__(self) -> None:
        for name, value in (("area", self.area), ("Richardson constant", self.richardson)):
            if value is not None and not (isinstance(value, Real) and 0 < float(value) < math.inf):
                raise InputError(f"The {name} must be a positive number, not {value!r}.")

    @property
    def prefactor(self) -> float | None:
        """S·A* in A/K², if both are known."""
        return self.area * self.richardson if self.area and self.richardson else None

    def barrier_height(self, log_saturation: float, temperature: float) -> float | None:
        """Φ in eV from ln(Is / 1 A), or None if the area or the Richardson constant is unknown."""
        if self.area is None or self.richardson is None:
            return None
        log_supply = math.log(self.area) + math.log(self.richardson) + 2.0 * math.log(temperature)
        return thermal_voltage(temperature) * (log_supply - log_saturation)

    def saturation_current(self, barrier_height: float, temperature: float) -> float:
        """Is in amperes from Φ in eV."""
        if self.area is None or self.richardson is None:
            raise InputError("A saturation current needs the area and the Richardson constant.")
        supply = self.area * self.richardson * temperature**2
        return supply * math.exp(-barrier_height / thermal_voltage(temperature))


def disc_area(diameter: float) -> float:
    """The area in cm² of a round contact whose diameter is in cm."""
    if not diameter > 0.0:
        raise InputError(f"The diameter must be positive, not {diameter:g} cm.")
    return math.pi * diameter * diameter / 4.0

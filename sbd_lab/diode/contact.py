"""What links a saturation current to a barrier height: Is = S·A*·T²·exp(−Φ/kT)."""

import math
from contextlib import suppress
from dataclasses import dataclass
from numbers import Real

from sbd_lab.diode.materials import find_material
from sbd_lab.diode.model import thermal_voltage
from sbd_lab.errors import InputError

_CENTIMETRES = {"nm": 1e-7, "um": 1e-4, "µm": 1e-4, "μm": 1e-4, "mm": 0.1, "cm": 1.0}


@dataclass(frozen=True, init=False)
class Contact:
    """A contact's area and Richardson constant. Either may be unknown.

    Args:
        area: S, cm².
        richardson: A*, A cm⁻² K⁻².
        diameter: That of a round contact, in place of its area: cm, or a text such as "400 um".
        material: A name in `MATERIALS`, such as "n-Si", in place of its A*.
    """

    area: float | None = None
    richardson: float | None = None

    def __init__(
        self,
        area: float | None = None,
        richardson: float | None = None,
        *,
        diameter: float | str | None = None,
        material: str | None = None,
    ) -> None:
        if area is not None and diameter is not None:
            raise InputError("Give either the area or the diameter, not both.")
        if richardson is not None and material is not None:
            raise InputError("Give either the Richardson constant or the material, not both.")
        if diameter is not None:
            area = disc_area(_centimetres(diameter))
        if material is not None:
            richardson = find_material(str(material)).richardson
        for name, value in (("area", area), ("Richardson constant", richardson)):
            if value is not None and not (isinstance(value, Real) and 0 < float(value) < math.inf):
                raise InputError(f"The {name} must be a positive number, not {value!r}.")
        vars(self).update(area=area, richardson=richardson)
        if material is not None:  # Otherwise vars() gives just the two fields, as it always has.
            vars(self)["_material"] = material

    @property
    def material(self) -> str | None:
        """The name that gave A*, if one did. It is neither compared nor stored."""
        return vars(self).get("_material")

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


def _centimetres(length: object) -> float:
    if isinstance(length, Real):
        return float(length)
    text = str(length).strip()
    with suppress(KeyError, ValueError):
        return float(text[:-2]) * _CENTIMETRES[text[-2:]]
    raise InputError(f'The diameter is a number of cm, or a text like "400 um", not {length!r}.')

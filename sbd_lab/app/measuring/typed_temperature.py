"""What an operator types for a manual thermostat, on the terminal or in the window."""

from dataclasses import dataclass

from sbd_lab.errors import InputError
from sbd_lab.files.quantities import parse_quantity

_PLAUSIBLE_MISS = 10.0  # K between a set point and what is typed.


@dataclass
class TypedTemperature:
    """The answers to one question. A reading far from the set point has to be given twice."""

    set_point: float | None
    how_to_confirm: str
    _doubted: float | None = None

    def accept(self, text: str) -> float:
        """The reading in K. Raises an `InputError` that says why it has to be typed again."""
        kelvin, wanted = parse_quantity(text, "K"), self.set_point
        if kelvin <= 0:
            raise InputError("That is not above 0 K.")
        if wanted is None or abs(kelvin - wanted) <= _PLAUSIBLE_MISS or kelvin == self._doubted:
            return kelvin
        self._doubted = kelvin
        raise InputError(f"{kelvin:g} K is far from {wanted:g} K. {self.how_to_confirm}")

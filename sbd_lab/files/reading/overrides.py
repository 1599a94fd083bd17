"""What a user may settle where a file leaves it open."""

import math
from dataclasses import dataclass
from numbers import Real

from sbd_lab.errors import InputError, unknown_name
from sbd_lab.files.reading.columns.units import Unit, parse_farads, parse_unit, temperature_scale
from sbd_lab.files.reading.facts.stated_temperatures import compile_pattern

_USUAL_UNITS = {
    "voltage": "V mV",
    "current": "A mA uA nA pA A/cm2 mA/cm2 A/m2",
    "capacitance": "F uF nF pF fF F/cm2 nF/cm2",
}


@dataclass(frozen=True, kw_only=True)
class Overrides:
    """The keywords of `read_curves` and `read_capacitance`, checked. None leaves it to the file."""

    temperature: float | None = None
    voltage_column: str | int | None = None
    current_column: str | int | None = None
    capacitance_column: str | int | None = None
    temperature_column: str | int | None = None
    voltage_unit: str | None = None
    current_unit: str | None = None
    capacitance_unit: str | None = None
    temperature_unit: str | None = None
    temperature_pattern: str | None = None
    decimal: str | None = None
    sense_resistor: float | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, "point", "comma"):
            raise unknown_name("decimal mark", str(self.decimal), ("point", "comma"))
        if self.temperature_unit is not None and not temperature_scale(self.temperature_unit):
            raise unknown_name("temperature unit", self.temperature_unit, ("K", "C", "F"))
        if self.temperature_pattern is not None:
            compile_pattern(self.temperature_pattern)
        ohms = self.sense_resistor
        if ohms is not None and not (isinstance(ohms, Real) and 0.0 < float(ohms) < math.inf):
            raise InputError(f"The sense resistor must be a number of ohms above 0, not {ohms!r}.")
        if ohms is not None and self.current_unit is not None:
            raise InputError("With --sense-resistor both columns are voltages: use --voltage-unit.")
        for kind in _USUAL_UNITS:
            self.unit(kind)

    def unit(self, kind: str) -> Unit | None:
        """The unit given for "voltage", "current" or "capacitance"."""
        text = getattr(self, f"{kind}_unit")
        if text is None:
            return None
        unit = parse_unit(text) or parse_farads(text)
        if unit is None or unit.kind != kind:
            raise unknown_name(f"{kind} unit", text, _USUAL_UNITS[kind].split())
        return unit

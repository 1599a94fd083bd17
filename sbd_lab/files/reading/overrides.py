"""What a user may settle where a file leaves it open."""

import math
from dataclasses import dataclass
from numbers import Real

from sbd_lab.errors import InputError, unknown_name
from sbd_lab.files.reading.columns.units import Unit, parse_unit, temperature_scale
from sbd_lab.files.reading.facts.stated_temperatures import compile_pattern


@dataclass(frozen=True, kw_only=True)
class Overrides:
    """The keywords of `read_curves`, checked. None leaves the matter to the file."""

    temperature: float | None = None
    voltage_column: str | int | None = None
    current_column: str | int | None = None
    temperature_column: str | int | None = None
    voltage_unit: str | None = None
    current_unit: str | None = None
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
        self.unit("voltage")
        self.unit("current")

    def unit(self, kind: str) -> Unit | None:
        """The unit given for "voltage" or "current"."""
        text = self.voltage_unit if kind == "voltage" else self.current_unit
        if text is None:
            return None
        unit = parse_unit(text)
        if unit is None or unit.kind != kind:
            usual = "V mV" if kind == "voltage" else "A mA uA nA pA A/cm2 mA/cm2 A/m2"
            raise unknown_name(f"{kind} unit", text, usual.split())
        return unit

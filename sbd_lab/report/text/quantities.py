"""How each quantity is named and rounded, in every table, sentence and figure."""

from dataclasses import dataclass, replace

from sbd_lab.diode import Fit
from sbd_lab.report.text.escaping import subscripted, with_unit
from sbd_lab.report.text.rounding import (
    MISSING,
    format_log_normal,
    format_measurement,
    format_number,
)

RICHARDSON_UNIT = "A cm⁻² K⁻²"


@dataclass(frozen=True)
class Quantity:
    """One quantity that is shown to people.

    Attributes:
        name, symbol: Such as "Barrier height" and "Φ". Either may be empty.
        unit: The unit that it is shown in.
        is_log: Whether it spans decades. A large error is then a factor, and its axes are
            logarithmic.
        scale: What turns a stored value into `unit`, such as 1000 from eV to meV.
    """

    name: str
    symbol: str = ""
    unit: str = ""
    is_log: bool = False
    scale: float = 1.0
    key: str = ""

    @property
    def label(self) -> str:
        """`Barrier height Φ`."""
        return f"{self.name} {self.symbol}".strip()

    @property
    def heading(self) -> str:
        """`Barrier height Φ (eV)`."""
        return with_unit(self.label, self.unit)

    @property
    def short(self) -> str:
        """`Φ (eV)`, to head a column."""
        return with_unit(self.symbol or self.name, self.unit)

    @property
    def axis(self) -> str:
        """The heading as a figure has it, with subscripts."""
        return subscripted(self.heading)

    def text(self, value: float | None, error: float | None = None) -> str:
        """A stored value in `unit`, rounded to its standard error, without the unit."""
        rounded = format_log_normal if self.is_log else format_measurement
        return rounded(value and self.scale * value, error and self.scale * error)

    def rough(self, value: float | None, digits: int = 3) -> str:
        """A stored value that has no error of its own, to a few digits."""
        return MISSING if value is None else format_number(self.scale * value, digits)

    def stated(self, value: float | None, error: float | None = None) -> str:
        """`Φ = 0.7512 ± 0.0013 eV`."""
        return f"{self.symbol or self.name} = {self.text(value, error)} {self.unit}".rstrip()

    def measured(self, fit: Fit) -> tuple[float | None, float | None]:
        """A fit's value, and the ± to quote with it."""
        return getattr(fit, self.key), (fit.uncertainty or fit.stderr).get(self.key)

    def of(self, fit: Fit) -> str:
        """A fit's value as `text`."""
        return self.text(*self.measured(fit))


def _by_key(**quantities: Quantity) -> dict[str, Quantity]:
    return {key: replace(each, key=key) for key, each in quantities.items()}


QUANTITIES = _by_key(
    temperature=Quantity("Temperature", "", "K"),
    # Of one curve
    barrier_height=Quantity("Barrier height", "Φ", "eV"),
    ideality=Quantity("Ideality factor", "n"),
    series_resistance=Quantity("Series resistance", "Rs", "Ω"),
    saturation_current=Quantity("Saturation current", "Is", "A", is_log=True),
    shunt_conductance=Quantity("Shunt conductance", "G", "S", is_log=True),
    top_resistance=Quantity("dV/dI at the top", "", "Ω"),
    on_resistance=Quantity("Specific on-resistance", "Ron", "mΩ cm²", scale=1e3),
    turn_on_voltage=Quantity("Turn-on voltage", "Von", "V"),
    state_density=Quantity("Apparent", "Dit", "eV⁻¹ cm⁻²", is_log=True),
    reverse_current=Quantity("Reverse current", "", "A", is_log=True),
    rectification_ratio=Quantity("Rectification ratio", is_log=True),
    # Of one C-V curve
    doping=Quantity("Doping", "N", "cm⁻³", is_log=True),
    intercept=Quantity("Intercept", "V0", "V"),
    built_in_voltage=Quantity("Built-in voltage", "Vbi", "V"),
    stray_capacitance=Quantity("Stray capacitance", "", "pF", scale=1e12),
    # Across temperature
    richardson_barrier=Quantity("Activation energy", "Φ", "eV"),
    richardson_constant=Quantity("", "A*", RICHARDSON_UNIT, is_log=True),
    free_constant=Quantity("A* with none assumed", "", RICHARDSON_UNIT, is_log=True),
    mean_barrier=Quantity("Mean barrier", "", "eV"),
    sigma=Quantity("Standard deviation", "σ", "meV", scale=1e3),
    rho2=Quantity("", "ρ2"),
    rho3=Quantity("", "ρ3", "mV", scale=1e3),
    t0=Quantity("", "T0", "K"),
    e00=Quantity("", "E00", "meV", scale=1e3),
    homogeneous_barrier=Quantity("Barrier at n = 1", "", "eV"),
    barrier_slope=Quantity("Slope", "", "eV"),
    flat_band_barrier=Quantity("Flat-band barrier at 0 K", "", "eV"),
    temperature_coefficient=Quantity("", "α", "meV/K", scale=1e3),
    activation_energy=Quantity("Activation energy", "Ea", "meV", scale=1e3),
    resistance_prefactor=Quantity("", "R0", "Ω", is_log=True),
)
FIT_PARAMETERS = [
    QUANTITIES[key]
    for key in (
        "barrier_height",
        "ideality",
        "series_resistance",
        "saturation_current",
        "shunt_conductance",
    )
]


def main_parameters(has_barrier: bool) -> list[Quantity]:
    """Φ, n and Rs. Where the contact is unknown, Is takes the place of Φ."""
    level = "barrier_height" if has_barrier else "saturation_current"
    return [QUANTITIES[key] for key in (level, "ideality", "series_resistance")]

"""What one capacitance-voltage curve gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Literal, NamedTuple, Self

from sbd_lab.diode.fit import CODE_KEYS, plain_data, recorded_fields
from sbd_lab.diode.model import Array, Mask
from sbd_lab.display import Displayed
from sbd_lab.notes import code_of

PARAMETERS = (
    "doping",
    "intercept",
    "built_in_voltage",
    "barrier_height",
    "stray_capacitance",
    "series_resistance",
)


@dataclass(frozen=True)
class Profile:
    """The density of carriers, cm⁻³, at each depth, cm, and the bias, V, that depletes so far."""

    depth: tuple[float, ...] = ()
    doping: tuple[float, ...] = ()
    voltage: tuple[float, ...] = ()


class Junction(NamedTuple):
    """A curve's points with the stray and the series resistance taken out.

    Attributes:
        voltage: V, positive forward.
        capacitance: F.
        trusted: False for a reading that is missing, not positive or too lossy.
        used: Whether the line was fitted to it.
    """

    voltage: Array
    capacitance: Array
    trusted: Mask
    used: Mask


@dataclass(frozen=True, kw_only=True, repr=False)
class CapacitanceFit(Displayed):
    """The Mott-Schottky line 1/C² = slope·(V0 − V) of one curve, or why it has none.

    A result is None where something that it needs is unknown, or where the curve does not support
    it. A note or a warning then says which.

    Attributes:
        temperature, frequency: K and Hz, or None.
        doping: cm⁻³, over the depths that the window covers.
        intercept: V0, V. It is positive for a junction, whichever sign reverse bias has.
        slope: F⁻² V⁻¹.
        built_in_voltage: V0 + kT/q, V.
        barrier_height: Φ, eV, with no image-force lowering.
        stray_capacitance, series_resistance: What was taken out, F and Ω.
        uncertainty: One standard uncertainty for each name in `PARAMETERS`. It leaves out the area,
            the permittivity and the density of states.
        window: The lowest and highest bias fitted, V, with forward bias positive.
        polarity: −1 if reverse bias is positive in the data.
        deviation: The rms of C/C_line − 1 over the points used.
        area, material, permittivity, band_states: The constants used: cm², the name, ε_r, and Nc
            or Nv at this temperature in cm⁻³.
        warnings: Reasons to distrust the result.
        notes: The choices that led to it.
        junction: The corrected points. Not stored.
    """

    source: str
    temperature: float | None = None
    temperature_source: str = ""
    frequency: float | None = None
    status: Literal["ok", "declined"] = "ok"
    reason: str | None = None
    doping: float | None = None
    intercept: float | None = None
    slope: float | None = None
    built_in_voltage: float | None = None
    barrier_height: float | None = None
    stray_capacitance: float = 0.0
    series_resistance: float = 0.0
    uncertainty: dict[str, float | None] = field(default_factory=lambda: dict.fromkeys(PARAMETERS))
    window: tuple[float, float] | None = None
    polarity: int = 1
    points_read: int = 0
    points_used: int = 0
    deviation: float | None = None
    area: float | None = None
    material: str | None = None
    permittivity: float | None = None
    band_states: float | None = None
    simulated: bool = False
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    profile: Profile = field(default_factory=Profile)
    junction: Junction | None = field(default=None, compare=False)

    @property
    def ok(self) -> bool:
        """Whether the curve gave a line."""
        return self.status == "ok"

    def to_record(self) -> dict[str, Any]:
        """The fit as plain data for JSON."""
        record: dict[str, Any] = plain_data(self)
        for name, key in CODE_KEYS.items():
            record[key] = [code_of(sentence) for sentence in getattr(self, name)]
        return record

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> Self:
        """The inverse of `to_record`. Keys that a fit does not have are ignored."""
        values = recorded_fields(cls, record)
        profile = values.get("profile") or {}
        values["profile"] = Profile(*(tuple(profile.get(f.name, ())) for f in fields(Profile)))
        return cls(**values)

"""What a meter's maker promises of it."""

from dataclasses import dataclass
from typing import NamedTuple


class Band(NamedTuple):
    """A range: readings up to `top` are within ±(`gain`·reading + `offset`), in V or A."""

    top: float
    gain: float
    offset: float


@dataclass(frozen=True)
class Specification:
    """A data sheet's limits, for the ranges that the role uses, each list rising.

    Attributes:
        voltages: Of whatever gives a reading its voltage: the voltmeter, or else the source. A
            sweep stays on the lowest that reaches its limit.
        currents: Of the ammeter, which changes range during a sweep.
        resistance: The most that the instrument itself leaves in series with the sample, Ω.
        burden: The most that the ammeter drops at the top of a range under 1 mA, V.
        offset_is_mirrored: Whether the voltage's offset changes sign with a negative bias.
    """

    voltages: tuple[Band, ...]
    currents: tuple[Band, ...]
    resistance: float = 0.0
    burden: float = 0.0
    offset_is_mirrored: bool = False

    def voltage_band(self, limit: float) -> Band:
        """The range of a sweep that may go to `limit` volts."""
        return next((band for band in self.voltages if limit <= band.top), self.voltages[-1])

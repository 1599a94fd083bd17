"""Which of a sample's curves an analysis takes, and why it leaves out the others."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Self, cast, get_args

from sbd_lab.capacitance.curve import CapacitanceCurve
from sbd_lab.diode import Curve
from sbd_lab.errors import InputError
from sbd_lab.files.quantities import parse_quantity
from sbd_lab.thermal.revisits import Direction

BY_THE_USER = "excluded by the user"
NEAR = 0.5  # K between a temperature that the user names and the curve that is meant


@dataclass
class Selection:
    """What the user has asked to leave out.

    Attributes:
        exclude: The reason for each of "300K", "curves/300K.csv" or "dot 1@300K".
        direction: Take only the curves that the temperature came to this way.
    """

    exclude: dict[str, str] = field(default_factory=dict)
    direction: Direction | None = None
    _matched: set[str] = field(default_factory=set, init=False, repr=False)

    @classmethod
    def parse(cls, exclusions: Sequence[str], direction: str | None) -> Self:
        """From the command line, where an exclusion is CURVE or CURVE=REASON."""
        parts = (item.partition("=") for item in exclusions)
        exclude = {curve.strip(): reason.strip() for curve, _, reason in parts}
        if direction not in (None, *get_args(Direction)):
            raise InputError(f"--direction is down or up, not '{direction}'.")
        return cls(exclude, cast(Direction | None, direction))

    def excluded(self, sample: str, curves: Sequence[Curve | CapacitanceCurve]) -> dict[str, str]:
        """The reason for each of this sample's curves that is to be left out, by its source."""
        reasons = {}
        for key, reason in self.exclude.items():
            which = key.removeprefix(f"{sample}@")
            for curve in curves:
                if _is_meant(which, curve):
                    reasons[curve.source] = reason or BY_THE_USER
                    self._matched.add(key)
        return reasons

    def require_all_matched(self) -> None:
        """Refuse an exclusion that has matched no curve. Call this after the last sample."""
        if missed := [key for key in self.exclude if key not in self._matched]:
            raise InputError(
                f"--exclude: no curve is '{missed[0]}'. Give its temperature, as in 300K, or "
                "its file's name."
            )


def _is_meant(key: str, curve: Curve | CapacitanceCurve) -> bool:
    wanted, source = PurePath(key).parts, PurePath(curve.source).parts
    # Either may have more of the path than the other.
    if all(a == b for a, b in zip(reversed(wanted), reversed(source), strict=False)) and wanted:
        return True
    with suppress(InputError):
        return abs(parse_quantity(key, "K") - (curve.temperature or 0.0)) <= NEAR
    return False

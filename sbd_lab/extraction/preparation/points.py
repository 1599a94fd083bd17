"""The readings that are still in play, and what has been said about the others."""

from dataclasses import dataclass, field

from sbd_lab.diode.model import Array, Indices, Mask

# Three parameters, and one point more to show whether they fit.
MIN_POINTS = 4
# In volts: a computed bias misses 0, or the end of a window, by less than this.
ROUNDING = 1e-9


@dataclass(frozen=True, eq=False, slots=True)
class Points:
    """Readings in V and A, with the place of each in its curve."""

    voltage: Array
    current: Array
    index: Indices

    def __len__(self) -> int:
        return self.voltage.size

    def __getitem__(self, which: slice | Mask | Indices) -> "Points":
        return Points(self.voltage[which], self.current[which], self.index[which])

    def by_voltage(self) -> "Points":
        """The same readings, from the lowest bias to the highest."""
        return self[self.voltage.argsort(kind="stable")]


@dataclass(frozen=True, slots=True)
class Remarks:
    """Sentences gathered on the way to a fit: choices made, and reasons for distrust."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

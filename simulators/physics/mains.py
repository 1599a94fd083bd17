"""The mains, and the hum that the sample's leads pick up from it."""

import math
from typing import NamedTuple


class Mains(NamedTuple):
    """Its frequency in Hz, and the hum's amplitude at the ammeter's input in A."""

    frequency: float = 50.0
    hum: float = 0.0

    @property
    def cycle(self) -> float:
        """The seconds that an instrument takes for one cycle, if it is set for this mains."""
        return 1.0 / (50.0 if self.frequency < 55.0 else 60.0)

    def pickup(self, time: float, aperture: float = 0.0, time_constant: float = 0.0) -> float:
        """The hum in A behind a first-order filter, averaged over `aperture` seconds."""
        if not self.hum:
            return 0.0
        angular = 2.0 * math.pi * self.frequency
        half = angular * aperture / 2.0
        averaged = math.sin(half) / half if half else 1.0
        delay = math.atan(angular * time_constant)
        return self.hum * averaged * math.cos(delay) * math.sin(angular * time + half - delay)

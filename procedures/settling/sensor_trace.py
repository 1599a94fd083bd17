"""The sensor's recent readings, told apart from their noise."""

import math
from collections import deque
from collections.abc import Sequence
from itertools import islice
from statistics import fmean, median

_KEPT = 120  # Readings: enough to know the noise to about a tenth.
_NOISE_FROM_BENDS = 1 / (0.6745 * math.sqrt(6))  # σ over the median |second difference|.
_LEVELS_IN_A_BAND = 8  # A level's noise is this many times smaller than the band.
_LONGEST_MEAN = 30  # Readings; about a minute.


class SensorTrace:
    """Temperatures are in K.

    Attributes:
        noise: The rms scatter of one reading. A ramp or a slow swing does not count.
        resolution: The step between two readings, or 0.
    """

    def __init__(self) -> None:
        self.noise = self.resolution = 0.0
        self._count = self._in_step = 0
        self._readings: deque[float] = deque(maxlen=_KEPT)
        self._bends: deque[float] = deque(maxlen=_KEPT)

    def add(self, reading: float, resolution: float = 0.0, *, is_uneven: bool = False) -> None:
        """Take the next reading.

        Args:
            is_uneven: It came late during a ramp, which bends the trace as noise would.
        """
        readings = self._readings
        readings.append(reading)
        self._count += 1
        self._in_step = 0 if is_uneven else self._in_step + 1
        if self._in_step > 2:
            self._bends.append(abs(readings[-1] - 2 * readings[-2] + readings[-3]))
        if self._count % 8 == 0 and self._bends:
            self.noise = _NOISE_FROM_BENDS * median(self._bends)
        # Readings that stay on one step show no scatter, yet each is off by its rounding.
        self.resolution, self.noise = resolution, max(self.noise, resolution / math.sqrt(12))

    @property
    def knows_its_noise(self) -> bool:
        """Whether there have been enough readings for `noise` to be relied on."""
        return len(self._bends) >= _KEPT // 2

    def mean(self, count: int) -> float:
        """The mean of the latest readings."""
        return fmean(islice(reversed(self._readings), count))

    def level(self, band: float) -> tuple[float, float]:
        """A mean that is steady enough to hold against this band, and its noise."""
        count = self._needed(band)
        return self.mean(count), self.noise / math.sqrt(count)

    def levels(self, readings: Sequence[float], band: float) -> list[float]:
        """Running means of these readings, as steady as half of their number allows."""
        count = min(self._needed(band), max(len(readings) // 2, 1))
        return [fmean(readings[end - count : end]) for end in range(count, len(readings) + 1)]

    def _needed(self, band: float) -> int:
        return min(max(math.ceil((_LEVELS_IN_A_BAND * self.noise / band) ** 2), 1), _LONGEST_MEAN)

"""A measuring channel with ranges, each with its own errors."""

import math
from collections.abc import Sequence
from random import Random
from typing import NamedTuple


def typical(random: Random, specification: float) -> float:
    """One unit's error: anywhere within half of what its specification allows."""
    return random.uniform(-0.5, 0.5) * specification


class Range(NamedTuple):
    """A range's specification. `gain` is a fraction of the reading; the rest are in V or A."""

    nominal: float
    resolution: float
    gain: float
    offset: float
    noise: float


class Converter:
    """Turns a true value into a reading, which is ±inf beyond `headroom` times the range.

    Attributes:
        lowest: Autorange goes no lower than the range that holds this value.
    """

    def __init__(self, random: Random, ranges: Sequence[Range], headroom: float) -> None:
        self.ranges = ranges
        self.index = len(ranges) - 1
        self.lowest = 0.0
        self._random = random
        self._headroom = headroom
        self._gains = [1.0 + typical(random, span.gain) for span in ranges]
        self.offsets = [typical(random, span.offset) for span in ranges]

    @property
    def range(self) -> Range:
        return self.ranges[self.index]

    @property
    def full_scale(self) -> float:
        return self.range.nominal * self._headroom

    def select(self, value: float) -> None:
        """Go to the lowest range that holds this value, or else the highest."""
        needed = abs(value) / self._headroom * (1.0 - 1e-9)
        fitting = (index for index, span in enumerate(self.ranges) if span.nominal >= needed)
        self.index = next(fitting, len(self.ranges) - 1)

    def autorange(self, value: float) -> int:
        """Range for a signal, with room for the errors. Returns how many ranges it moved."""
        before = self.index
        self.select(max(abs(value) * self._headroom * 1.01, self.lowest))
        return abs(self.index - before)

    def read(self, value: float, noisiness: float = 1.0, zero: float = 0.0) -> float:
        """One reading, less a stored `zero`, with `noisiness` times the usual noise."""
        span = self.range
        reading = value * self._gains[self.index] + self.offsets[self.index] - zero
        reading += self._random.gauss(0.0, span.noise * noisiness)
        if abs(reading) > self.full_scale:
            return math.copysign(math.inf, reading)
        return round(reading / span.resolution) * span.resolution


class Level:
    """A source's range: what it truly gives for each programmed value."""

    def __init__(self, random: Random, step: float, gain: float, offset: float) -> None:
        self._step = step
        self._gain = 1.0 + typical(random, gain)
        self._offset = typical(random, offset)

    def rounded(self, value: float) -> float:
        return round(round(value / self._step) * self._step, 12)

    def true(self, value: float) -> float:
        return self.rounded(value) * self._gain + self._offset

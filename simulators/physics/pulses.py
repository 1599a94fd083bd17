"""A train of rectangular pulses."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Pulses:
    """Pulses to `level` volts, programmed as `bias`. Times are in seconds; `count` may be inf."""

    bias: float
    level: float
    start: float
    width: float
    period: float
    count: float

    @property
    def end(self) -> float:
        return self.start + (self.count - 1) * self.period + self.width

    def high(self, time: float) -> bool:
        earlier, phase = self._place(time)
        return earlier >= 0 and phase < self.width

    def time_high(self, time: float) -> float:
        """The seconds spent at the pulse level up to this time."""
        earlier, phase = self._place(time)
        return earlier * self.width + min(phase, self.width) if earlier >= 0 else 0.0

    def filtered(self, time: float, time_constant: float) -> float:
        """The train, from 0 at its base to 1 at its top, behind a first-order filter."""
        earlier, phase = self._place(time)
        if earlier < 0:
            return 0.0

        def left_by_pulse(age: float) -> float:
            since_end = max(age - self.width, 0.0)
            return math.exp(-since_end / time_constant) - math.exp(-age / time_constant)

        periods = self.period / time_constant
        geometric_sum = math.expm1(-earlier * periods) / math.expm1(-periods)
        return left_by_pulse(phase) + left_by_pulse(phase + self.period) * geometric_sum

    def next_edge(self, time: float, *, rising: bool) -> float:
        """When the first such edge from this time on comes, or inf."""
        first = self.start if rising else self.start + self.width
        index = max(math.ceil((time - first) / self.period), 0)
        return first + index * self.period if index < self.count else math.inf

    def _place(self, time: float) -> tuple[float, float]:
        """The index of the latest pulse to have begun, and the time since it did."""
        index = min((time - self.start) // self.period, self.count - 1)
        return index, time - self.start - index * self.period

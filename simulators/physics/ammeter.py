"""An autoranging feedback ammeter in the sample's loop."""

from collections.abc import Sequence
from random import Random

from .circuit import Circuit, Input
from .converter import Converter, Range

RANGE_CHANGE_TIME = 0.02  # s
BURDEN = 1e-4  # V at full scale
LEAST_RESISTANCE = 0.5  # Ω


class Ammeter(Converter):
    """`rise_times` are 10 to 90 %, one for each range. A source meter's input has no `burden`."""

    def __init__(
        self,
        random: Random,
        circuit: Circuit,
        ranges: Sequence[Range],
        rise_times: Sequence[float],
        *,
        headroom: float,
        burden: bool = True,
    ) -> None:
        super().__init__(random, ranges, headroom)
        self.rise_times = rise_times
        self.resistances = [
            max(BURDEN / span.nominal, LEAST_RESISTANCE) * burden for span in ranges
        ]
        self._circuit = circuit

    @property
    def input(self) -> Input:
        return Input(self.resistances[self.index], self.rise_times[self.index] / 2.2)

    def sense(
        self, time: float, hum: float, *, auto: bool, zero_check: bool = False
    ) -> tuple[float, float]:
        """The current that it has at this time, hum and all, and the seconds lost in ranging."""
        current = 0.0 if zero_check else self._circuit.seen_current(time) + hum
        moves = 0
        # The burden of a range that is too low holds the current down, so one move may not do.
        while auto and moves < 2 * len(self.ranges) and (moved := self.autorange(current)):
            moves += moved
            self._circuit.connect(input=self.input)
            current = 0.0 if zero_check else self._circuit.point(time).current + hum
        return current, moves * RANGE_CHANGE_TIME

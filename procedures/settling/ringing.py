"""Noticing a control loop that oscillates, and will not stop in time."""

from dataclasses import dataclass

_SWINGS = 5  # Two and a half cycles: an overshoot and its return are not yet ringing.
_PATIENCE = 900.0  # s; a ringing that dies away within this is waited for.


@dataclass(frozen=True)
class Ringing:
    """An oscillation's amplitude (K) and period (s)."""

    amplitude: float
    period: float


class RingingWatch:
    """Follows the turning points of the sensor's distance from its ramp."""

    def __init__(self) -> None:
        self._turns: list[tuple[float, float]] = []
        self._extreme: tuple[float, float] | None = None
        self._direction = 1

    def add(self, time: float, error: float, harmless: float) -> Ringing | None:
        """Take the next distance (K). Swings of an amplitude up to `harmless` do not count."""
        if self._extreme is None or self._direction * (error - self._extreme[1]) > 0:
            self._extreme = (time, error)
        elif abs(error - self._extreme[1]) > 2 * harmless:
            self._turns.append(self._extreme)
            self._extreme, self._direction = (time, error), -self._direction
            return self._lasting(harmless)
        return None

    def _lasting(self, harmless: float) -> Ringing | None:
        turns = self._turns[-_SWINGS - 1 :]
        if len(turns) <= _SWINGS:
            return None
        first, last = (abs(turns[k][1] - turns[k + 1][1]) / 2 for k in (0, _SWINGS - 1))
        span = turns[-1][0] - turns[1][0]
        left_after_waiting = last * min(last / first, 1.0) ** (_PATIENCE / span)
        if left_after_waiting < harmless:
            return None
        return Ringing(last, 2 * span / (_SWINGS - 1))

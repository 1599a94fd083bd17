"""Deciding when the sample has reached a set point."""

from collections import deque
from dataclasses import dataclass
from math import inf

from sbd_lab.files.recipe import Temperatures
from sbd_lab.instruments import ThermalError

from .sample_lag import Gap

_HOLD = 20.0  # s in the band, so that a sensor that is only passing through does not count.
_PROGRESS = 0.5  # K
# Of the tolerance. The rest is for a sample with several lags.
_GAP_SHARE = 0.8


@dataclass(frozen=True)
class Settled:
    """What showed that the sample had arrived, and a warning if something spoke against it."""

    by: str
    warning: str | None = None


class Settling:
    """Follows one approach to a set point. It is told the time, and waits for nothing itself.

    Attributes:
        activity: What is being waited for, in words.
    """

    def __init__(self, target: float, wanted: Temperatures, now: float) -> None:
        self._target = target
        self._wanted = wanted
        self._closest = inf
        self._deadline = now + wanted.timeout
        self._entered: float | None = None
        self._recent: deque[tuple[float, float]] = deque()  # The sensor, over the last `_HOLD`.
        self._has_arrived = False
        self.activity = "ramping"

    def in_band(self, now: float, sensor: float) -> bool:
        """Take a reading of the sensor. Raises once the approach has stalled."""
        wanted, distance = self._wanted, abs(sensor - self._target)
        self._recent.append((now, sensor))
        while self._recent[0][0] < now - _HOLD:
            self._recent.popleft()
        if distance <= wanted.band:
            if not self._has_arrived:
                self._has_arrived = True
                self._deadline = now + wanted.timeout + 2 * wanted.dwell
            self._entered = now if self._entered is None else self._entered
            return True
        self._entered = None
        self.activity = "waiting for the sensor" if distance < 10 * wanted.band else "ramping"
        if distance < self._closest - _PROGRESS and not self._has_arrived:
            self._closest, self._deadline = distance, now + wanted.timeout
        if now > self._deadline:
            raise ThermalError(self._stalled(sensor))
        return False

    def verdict(self, now: float, gap: Gap | None) -> Settled | None:
        """With the sensor in the band, and what the diode says: whether the wait is over."""
        wanted = self._wanted
        held = 0.0 if self._entered is None else now - self._entered
        if gap is None:
            self.activity = f"dwelling, {max(wanted.dwell - held, 0) / 60:.0f} min to go"
            return Settled("dwell") if held >= wanted.dwell else None
        self.activity = f"waiting for the sample, {gap.size:.2f} K from the sensor"
        # A sensor that is still on the move will go on moving during the sweep.
        wander = abs(self._recent[-1][1] - self._recent[0][1])
        if held >= _HOLD and gap.size + 2 * gap.stderr + wander <= _GAP_SHARE * wanted.tolerance:
            return Settled("diode")
        is_drifting = gap.size - 2 * gap.stderr > wanted.tolerance
        if held >= wanted.dwell and not is_drifting:
            return Settled("dwell")
        if held >= wanted.dwell + wanted.timeout:
            return Settled(
                "timeout",
                f"The diode's current was still drifting after {held / 60:.0f} min: the sample may "
                f"have been {gap.size:.2g} K from the recorded temperature.",
            )
        return None

    def _stalled(self, sensor: float) -> str:
        if self._has_arrived:
            return (
                f"The temperature does not hold within {self._wanted.band:g} K of "
                f"{self._target:g} K. Tune the controller, or widen temperature.band."
            )
        return (
            f"The set point of {self._target:g} K cannot be reached: the sensor reads "
            f"{sensor:.2f} K and has come no closer for {self._wanted.timeout / 60:g} min. Check "
            "the cooling, and thermostat.heater_range in the bench file."
        )

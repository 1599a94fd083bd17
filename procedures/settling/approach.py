"""Deciding when the sample has reached a set point."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from statistics import fmean

from sbd_lab.files.settings.recipe import Temperatures
from sbd_lab.instruments import ThermalError

from .ringing import RingingWatch
from .sample_lag import Gap
from .sensor_trace import SensorTrace

_HOLD = 20.0  # s in the band, so that a sensor that is only passing through does not count.
_PROGRESS = 0.5  # K
_ASLEEP = 120.0  # s between two readings; no exchange with an instrument takes so long.
_LIKELY_SHARE = 0.8  # Of the tolerance: the sample's likeliest gap must be within this.
_RULED_OUT_SHARE = 1.3  # Of the tolerance: the data must rule out a gap this large.
_USELESS_SHARE = 5.0  # Of the tolerance: a diode that cannot rule out even this is too noisy.
_FAIR_TRIAL = 1200.0  # s before a diode is judged too noisy.
_ASK_AGAIN = 0.05  # Of the time held so far: the diode's answer changes ever more slowly.
_READINGS_IN_A_SWING = 4  # They are averaged in the search for ringing.
_A_REAL_STEP = 1.0  # K; after a smaller one, not even a slow lag leaves much.
_UNCONFIRMED = (
    "The diode could not serve as a thermometer here, so only the dwell time vouches for the "
    "sample's temperature."
)


@dataclass(frozen=True)
class Settled:
    """What showed that the sample had arrived.

    Attributes:
        warning: What spoke against it.
        sample: The sample's temperature by the diode, K.
    """

    by: str
    warning: str | None = None
    sample: float | None = None


class Settling:
    """Follows one approach to a set point. It is told the time, and waits for nothing itself.

    Args:
        held_since: When the sensor came into the band, in a hold that the run has taken over.

    Attributes:
        activity: What is being waited for, in words.
    """

    def __init__(
        self,
        target: float,
        wanted: Temperatures,
        trace: SensorTrace,
        now: float,
        held_since: float | None = None,
    ) -> None:
        self._target = target
        # A band that is narrower than the readings' step could lie between two of them.
        self._wanted = wanted.model_copy(update={"band": max(wanted.band, trace.resolution)})
        self._trace = trace
        self._closest, self._farthest = inf, 0.0
        self._deadline = now + wanted.timeout
        self._entered = None if held_since is None else max(held_since, now - wanted.dwell)
        self._recent: deque[tuple[float, float]] = deque()  # The level, over the last `_HOLD`.
        self._ringing = [RingingWatch(), RingingWatch()]  # At the set point, and on the ramp.
        self._off_the_ramp: deque[float] = deque(maxlen=_READINGS_IN_A_SWING)
        self._has_arrived = False
        self._next_question = now
        self.activity = "ramping"

    def in_band(self, now: float, due: float, *, is_late: bool) -> bool:
        """Judge the latest reading, with the ramp at `due`. Raises once there is no hope.

        Args:
            is_late: The computer was, so that it is not known where the ramp was at that reading.
        """
        wanted = self._wanted
        if is_late:
            self._ringing[True] = RingingWatch()
        self._require_a_steady_loop(now, due)
        level, noise = self._trace.level(wanted.band)
        if self._recent and (pause := now - self._recent[-1][0]) > _ASLEEP:
            self._deadline += pause  # A stepped ramp has stood still meanwhile.
        self._recent.append((now, level))
        while self._recent[0][0] < now - _HOLD:
            self._recent.popleft()
        distance = abs(level - self._target)
        self._farthest = max(self._farthest, distance)
        # Noise alone must not take it out of the band, and so start the wait again.
        if distance <= wanted.band + 3 * noise * (self._entered is not None):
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
            raise ThermalError(self._stalled(level))
        return False

    def judge(self, now: float, ask: Callable[[float, float], Gap | None]) -> Settled | None:
        """With the sensor in the band: whether the wait is over.

        Args:
            ask: Gives the diode's gap from a temperature, and whether it is sure about a limit.
        """
        wanted = self._wanted
        held = 0.0 if self._entered is None else now - self._entered
        if now < self._next_question or held < min(_HOLD, wanted.dwell):
            return None
        self._next_question = now + _ASK_AGAIN * held
        level, noise = self._trace.level(wanted.band)
        gap = ask(level, _RULED_OUT_SHARE * wanted.tolerance)
        if gap is None:
            self.activity = f"dwelling, {max(wanted.dwell - held, 0) / 60:.0f} min to go"
            was_relied_on = wanted.diode_thermometer and self._farthest > _A_REAL_STEP
            warning = _UNCONFIRMED if was_relied_on else None
            return Settled("dwell", warning) if held >= wanted.dwell else None
        size = abs(gap.size)
        self.activity = f"waiting for the sample, {size:.2f} K from the sensor"
        # A sensor that is still on the move will go on moving during the sweep.
        wander = max(abs(level - self._recent[0][1]) - 2 * noise, 0.0)
        is_close = size + wander <= _LIKELY_SHARE * wanted.tolerance
        if is_close and gap.is_sure and gap.is_calibrated:
            return Settled("diode", sample=level + gap.size)
        # A diode that is not calibrated can lengthen the wait, but never cut it short.
        if is_close and not gap.is_calibrated and held >= wanted.dwell:
            return Settled("dwell")
        if not gap.is_sure and held >= max(wanted.dwell, _FAIR_TRIAL):
            roughly = ask(level, _USELESS_SHARE * wanted.tolerance)
            if roughly is None or not roughly.is_sure:
                return Settled("dwell", _UNCONFIRMED)
        if held >= wanted.dwell + wanted.timeout:
            return Settled(
                "timeout",
                f"After {held / 60:.0f} min the diode had not shown that the sample was at rest: "
                f"it may have been {max(size, wanted.tolerance):.2g} K or more from the recorded "
                "temperature.",
            )
        return None

    def _require_a_steady_loop(self, now: float, due: float) -> None:
        band, noise = self._wanted.band, self._trace.noise
        if noise > 2 * band and self._trace.knows_its_noise:
            raise ThermalError(
                f"The sensor's readings scatter by {noise:.2g} K, so they cannot show that it "
                f"holds within {band:g} K. Check its wiring and the controller's input filter, or "
                "widen temperature.band."
            )
        # On a ramp the gains have another job, so only a much larger swing says as much.
        # Each part has its own watch, since the ramp's end is a fresh kick.
        is_ramping = due != self._target
        harmless = band * (2 if is_ramping else 1) + noise
        self._off_the_ramp.append(self._trace.mean(1) - due)
        if ringing := self._ringing[is_ramping].add(now, fmean(self._off_the_ramp), harmless):
            raise ThermalError(
                f"The temperature does not hold within {band:g} K: the loop rings by "
                f"±{ringing.amplitude:.2g} K every {ringing.period:.0f} s. Tune the controller, "
                "with gentler gains in thermostat.pid, or widen temperature.band."
            )

    def _stalled(self, sensor: float) -> str:
        if self._has_arrived:
            return (
                f"The temperature does not hold within {self._wanted.band:g} K of "
                f"{self._target:g} K. Tune the controller, or widen temperature.band."
            )
        return (
            f"The set point of {self._target:g} K cannot be reached: the sensor reads "
            f"{sensor:.2f} K and has come no closer for {self._wanted.timeout / 60:g} min. Check "
            "the cooling, and the heater's range or voltage in the bench file."
        )

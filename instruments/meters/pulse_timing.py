"""Fitting a reading onto a pulse's plateau, clear of the mains."""

import cmath
import math
from dataclasses import dataclass

from ..errors import InstrumentError
from .hp34401a import PULSES_READ
from .keithley428 import RISE_TIMES

_USUAL_WIDTH, _USUAL_PERIOD = 2e-3, 20e-3
_APERTURE = 0.4e-3  # 0.02 cycles of 50 Hz mains.
_LATENCY = 1.5e-3  # The 34401A may start 1 ms late, with 0.5 ms of jitter.
_RECOVERY = 0.6e-3  # After the aperture: it takes 1,000 readings a second at most.
_RISES_TO_SETTLE = 4  # To 0.02 %.
_PERIOD_ERROR = 0.02
_WIDTH_ERROR = 0.03
_MAX_DUTY = 0.5
_MOST_HUM = 0.15  # The share of the hum that the mean of the readings may keep.
# The longest period of each of the generator's time ranges, and that range's step.
_TIME_STEPS = {10e-3: 10e-6, 100e-3: 100e-6, 0.5: 1e-3}


@dataclass(frozen=True)
class PulsePlan:
    """The width and the period that are used, and the time from a trigger to its reading, in s."""

    width: float
    period: float
    trigger_delay: float


@dataclass(frozen=True)
class PulseTiming:
    """The least width and period that are wanted, and the amplifier's rise time, in s.

    Attributes:
        trigger_inverter: Whether an inverter is in the trigger line. The voltmeter starts on a
            falling edge, which without one is the end of a pulse: it must then wait for the next.
    """

    width: float | None = None
    period: float | None = None
    rise_time: float = 100e-6
    trigger_inverter: bool = False

    def plan(self, mains_frequency: int | None = None) -> PulsePlan:
        """The shortest pulses from these on that hold a late reading and cancel the hum.

        Raises:
            InstrumentError: The timing is impossible, even for a voltmeter that is never late.
        """
        width, period = self.width or _USUAL_WIDTH, self.period or _USUAL_PERIOD
        self._check(width, period)
        frequencies = (mains_frequency,) if mains_frequency else (50, 60)
        # A recovery that outlasts the pulse would meet its end, and store that as a trigger.
        slack = _LATENCY + _RECOVERY * (not self.trigger_inverter)
        plans = []
        for candidate in _periods_from(period):
            step = _step(candidate)
            wide = round(
                math.ceil(max(width, self._needed(candidate, slack)) / step - 1e-6) * step, 9
            )
            if wide <= _MAX_DUTY * candidate:
                earliest = self._earliest(wide, candidate)
                spare = (1 - _WIDTH_ERROR) * (wide - self._needed(candidate, slack))
                plans.append(PulsePlan(wide, candidate, earliest + spare / 2))
        if _hum_kept(plans[0].period, frequencies) <= _MOST_HUM:
            return plans[0]
        return min(plans, key=lambda plan: round(_hum_kept(plan.period, frequencies), 2))

    def changes(self, plan: PulsePlan) -> list[str]:
        """A sentence for each stated time that the plan does not keep."""
        reasons = (
            ("width", self.width, plan.width, "the voltmeter may trigger up to 1.5 ms late"),
            (
                "period",
                self.period,
                plan.period,
                "the hum must cancel, and the duty stay under half",
            ),
        )
        return [
            f"pulse.{key} is {used * 1e3:g} ms in place of {asked * 1e3:g} ms, since {reason}."
            for key, asked, used, reason in reasons
            if asked is not None and not math.isclose(asked, used)
        ]

    def _earliest(self, width: float, period: float) -> float:
        """The delay after which the plateau has surely settled."""
        settled = _RISES_TO_SETTLE * self.rise_time
        if self.trigger_inverter:
            return settled
        return (1 + _PERIOD_ERROR) * period - (1 - _WIDTH_ERROR) * width + settled

    def _needed(self, period: float, slack: float) -> float:
        """The width that holds a reading with this much to spare."""
        drift = 0.0 if self.trigger_inverter else 2 * _PERIOD_ERROR * period
        return (_RISES_TO_SETTLE * self.rise_time + _APERTURE + drift + slack) / (1 - _WIDTH_ERROR)

    def _check(self, width: float, period: float) -> None:
        if self.rise_time not in RISE_TIMES:
            raise InstrumentError("pulse.rise_time: the 428 has 10, 30, 100 us ... 300 ms.")
        if width > _MAX_DUTY * period:
            raise InstrumentError("pulse.width: it may be half of the period at most.")
        if period > max(_TIME_STEPS):
            raise InstrumentError(f"pulse.period: it may be {max(_TIME_STEPS)} s at most.")
        step = _step(period)
        for key, value in (("width", width), ("period", period)):
            if abs(value / step - round(value / step)) > 1e-6:
                raise InstrumentError(
                    f"pulse.{key}: at this period it must be a multiple of {step * 1e3:g} ms."
                )
        if width < self._needed(period, 0.0):
            advice = "" if self.trigger_inverter else ", shorten the period, add a trigger inverter"
            raise InstrumentError(
                f"pulse.width: no reading fits on the plateau. Widen the pulse to "
                f"{self._needed(period, _LATENCY + _RECOVERY) * 1e3:.3g} ms{advice}, or choose a "
                "faster rise_time."
            )


def _step(period: float) -> float:
    return next((step for top, step in _TIME_STEPS.items() if period <= top), 1e-3)


def _periods_from(period: float) -> list[float]:
    """This one, and each whole millisecond over the next cycle of the mains."""
    first = math.floor(period * 1e3 + 1e-6) + 1
    return [period, *(milliseconds / 1e3 for milliseconds in range(first, first + 20))]


def _hum_kept(period: float, frequencies: tuple[int, ...]) -> float:
    """The share of the hum that is left in the mean of pulses in a row, at the worse frequency."""
    return max(
        abs(sum(cmath.exp(2j * math.pi * hertz * period * k) for k in range(PULSES_READ)))
        / PULSES_READ
        for hertz in frequencies
    )

"""Fitting a reading onto a pulse's plateau."""

from dataclasses import dataclass

from ..errors import InstrumentError
from .keithley428 import RISE_TIMES

_APERTURE = 0.4e-3  # 0.02 cycles of 50 Hz mains.
_RISES_TO_SETTLE = 4  # To 0.02 %.
_PERIOD_ERROR = 0.02
_WIDTH_ERROR = 0.03
_MAX_DUTY = 0.5
# The longest period of each of the generator's time ranges, and that range's step.
_TIME_STEPS = {10e-3: 10e-6, 100e-3: 100e-6, 0.5: 1e-3}


@dataclass(frozen=True)
class PulseTiming:
    """The pulse's width and period, and the amplifier's rise time, in s.

    Attributes:
        trigger_inverter: Whether an inverter is in the trigger line. The voltmeter starts on a
            falling edge, which without one is the end of a pulse: it must then wait for the next.
    """

    width: float = 2e-3
    period: float = 20e-3
    rise_time: float = 100e-6
    trigger_inverter: bool = False

    def trigger_delay(self) -> float:
        """The time from the trigger to the reading. Raises if no reading fits on the plateau."""
        self._check_settings()
        settled = _RISES_TO_SETTLE * self.rise_time
        shortest_width = (1 - _WIDTH_ERROR) * self.width
        if self.trigger_inverter:
            earliest, latest = settled, shortest_width - _APERTURE
        else:
            earliest = (1 + _PERIOD_ERROR) * self.period - shortest_width + settled
            latest = (1 - _PERIOD_ERROR) * self.period - _APERTURE
        if earliest > latest:
            needed = self.width + (earliest - latest) / (1 - _WIDTH_ERROR)
            advice = "" if self.trigger_inverter else ", shorten the period, add a trigger inverter"
            raise InstrumentError(
                f"pulse.width: no reading fits on the plateau. Widen the pulse to "
                f"{needed * 1e3:.3g} ms{advice}, or choose a faster rise_time."
            )
        return (earliest + latest) / 2

    def _check_settings(self) -> None:
        if self.rise_time not in RISE_TIMES:
            raise InstrumentError("pulse.rise_time: the 428 has 10, 30, 100 us ... 300 ms.")
        if self.width > _MAX_DUTY * self.period:
            raise InstrumentError("pulse.width: it may be half of the period at most.")
        step = next((step for top, step in _TIME_STEPS.items() if self.period <= top), None)
        if step is None:
            raise InstrumentError(f"pulse.period: it may be {max(_TIME_STEPS)} s at most.")
        for key, value in (("width", self.width), ("period", self.period)):
            if abs(value / step - round(value / step)) > 1e-6:
                raise InstrumentError(
                    f"pulse.{key}: at this period it must be a multiple of {step * 1e3:g} ms."
                )

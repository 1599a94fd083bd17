"""The one loop on the bench: a source, the sample, and an ammeter's input."""

import math
from collections.abc import Callable
from typing import NamedTuple

from ..clock import VirtualClock
from .cryostat import Cryostat
from .faults import Mishap
from .pulses import Pulses
from .sample import Point, Sample, resistor

LEAD_RESISTANCE = 0.4  # Ω, both wires down the cryostat
FAULTY_CONTACTS = {"open-contact": resistor(1e14), "shorted-contact": resistor(0.05)}
HEATING_TIME = 0.2  # s, of the junction above its mount
SWEEP_CURRENT = 10e-6  # A
SWEEP_STEPS = 3
CABLE_CAPACITANCE = 2e-9  # F
BLEEDING_TIME = 0.5  # s, in which a source that is off drains the cables e-fold
STIFF_SOURCE = 1e6  # V behind a resistor, which stands in for a source at its current limit


class Source(NamedTuple):
    """A source that is programmed to `bias` and truly gives `level`: V, V, Ω and A."""

    on: bool = False
    bias: float = 0.0
    level: float = 0.0
    resistance: float = LEAD_RESISTANCE
    limit: float = math.inf
    pulses: Pulses | None = None


class Input(NamedTuple):
    """An ammeter's input: its Ω, the seconds it takes to respond, and the volts that it adds."""

    resistance: float = 0.0
    time_constant: float = 1e-6
    voltage: float = 0.0


class Circuit:
    """Answers for any time since its last change. Watchers are called just before the next one."""

    def __init__(
        self,
        clock: VirtualClock,
        mishap: Mishap,
        cryostat: Cryostat,
        sample: Sample,
        self_heating: float,
    ) -> None:
        self.source = Source()
        self.input = Input()
        self.watchers: list[Callable[[], None]] = []
        self.peak_current = 0.0
        self.peak_reverse_current = 0.0
        self.peak_voltage = 0.0
        self.largest_step = 0.0
        self._cable_volts = 0.0
        self._clock = clock
        self._mishap = mishap
        self._cryostat = cryostat
        self._sample = sample
        self._self_heating = self_heating
        self._excess = 0.0
        self._heated_until = 0.0
        self._changed = 0.0
        self._unsettled = 0.0
        self._last_step = 0.0
        self._steps_up = 0

    @property
    def interlock_open(self) -> bool:
        return self._mishap.at(self._clock.now()) == "open-interlock"

    @property
    def source_on(self) -> bool:
        return self.source.on and not self.interlock_open

    @property
    def bias(self) -> float:
        """The programmed volts: those of the pulses, while there are any to come."""
        pulses = self.source.pulses
        return pulses.bias if pulses and self._clock.now() < pulses.end else self.source.bias

    def connect(self, source: Source | None = None, input: Input | None = None) -> None:
        """Change either end of the loop from now on."""
        source, input = source or self.source, input or self.input
        if source == self.source and input == self.input:
            return
        now = self.catch_up()
        seen = self.seen_current(now)
        self._cable_volts = self.cable_voltage(now)
        step = (source.level if source.on else 0.0) - (self.source.level if self.source_on else 0.0)
        if not self.interlock_open:
            self.largest_step = max(self.largest_step, abs(step))
        self.source, self.input, self._changed = source, input, now
        self._unsettled = 0.0
        self._unsettled = seen - self.seen_current(now)
        self._notice_sweep(now)

    def cable_voltage(self, time: float) -> float:
        """The volts on the cables, which follow the source at its limit. No reading shows it."""
        elapsed, start = max(time - self._changed, 0.0), self._cable_volts
        if not self.source.on:
            return start * math.exp(-elapsed / BLEEDING_TIME)
        reach = elapsed * min(self.source.limit, 1.0) / CABLE_CAPACITANCE
        return min(max(self.source.level, start - reach), start + reach)

    def catch_up(self) -> float:
        """Bring the watchers and the peaks up to the present, and return its time."""
        for watcher in self.watchers:
            watcher()
        now = self._clock.now()
        self.extremes(self._changed, now)
        return now

    def extremes(self, start: float, end: float) -> list[Point]:
        """The sample at the base level and, if a pulse fell between these times, at its top."""
        points = [self._solve(self.source.level, end)]
        pulses = self.source.pulses
        if pulses and pulses.time_high(end) > pulses.time_high(start):
            points.append(self._solve(pulses.level, end))
        return points

    def point(self, time: float) -> Point:
        """The sample at one instant."""
        pulses = self.source.pulses
        return self._solve(
            pulses.level if pulses and pulses.high(time) else self.source.level, time
        )

    def seen_current(self, time: float) -> float:
        """The current as the ammeter, with its rise time, has it."""
        time_constant = self.input.time_constant
        current = self._solve(self.source.level, time).current
        if (pulses := self.source.pulses) and (share := pulses.filtered(time, time_constant)):
            current += share * (self._solve(pulses.level, time).current - current)
        return current + self._unsettled * math.exp(min(self._changed - time, 0.0) / time_constant)

    def junction_temperature(self, time: float) -> float:
        """The sample's temperature plus what the diode's own power adds, K."""
        mount = self._cryostat.sample_temperature(time)
        if self._self_heating and time > self._heated_until:
            self._heat(mount, time)
        return mount + self._excess

    def _heat(self, mount: float, until: float) -> None:
        time = max(self._heated_until, until - 10.0 * HEATING_TIME)
        pulses = self.source.pulses
        while time < until:
            end = min(time + HEATING_TIME / 4.0, until)
            duty = (pulses.time_high(end) - pulses.time_high(time)) / (end - time) if pulses else 0
            base = self._operate(self.source.level, time, mount + self._excess)
            top = self._operate(pulses.level, time, mount + self._excess) if pulses else base
            watts = duty * top.current * top.voltage + (1.0 - duty) * base.current * base.voltage
            approach = -math.expm1((time - end) / HEATING_TIME)
            self._excess += (self._self_heating * watts - self._excess) * approach
            time = end
        self._heated_until = until

    def _solve(self, level: float, time: float) -> Point:
        point = self._operate(level, time, self.junction_temperature(time))
        self.peak_current = max(self.peak_current, abs(point.current))
        self.peak_reverse_current = max(self.peak_reverse_current, -point.current)
        self.peak_voltage = max(self.peak_voltage, abs(point.voltage))
        return point

    def _operate(self, level: float, time: float, temperature: float) -> Point:
        source, fault = self.source, self._mishap.at(time)
        if not source.on or fault == "open-interlock":
            return Point()
        sample = FAULTY_CONTACTS.get(fault or "", self._sample)
        drive = level - self.input.voltage
        point = sample(temperature, drive, source.resistance + self.input.resistance)
        if abs(point.current) <= source.limit:
            return point
        stiff = math.copysign(STIFF_SOURCE, drive)
        clamped = sample(temperature, stiff, STIFF_SOURCE / source.limit)
        return Point(math.copysign(source.limit, drive), clamped.voltage, limited=True)

    def _notice_sweep(self, now: float) -> None:
        """A sweep is several steps up in a row. Returns to 0 V between them do not count."""
        bias, pulses = self.bias, self.source.pulses
        if not self.source.on or bias in (0.0, self._last_step):
            return
        self._steps_up = self._steps_up + 1 if bias > self._last_step else 0
        self._last_step = bias
        if self._steps_up >= SWEEP_STEPS and self._mishap.since > now:
            level = pulses.level if pulses else self.source.level
            if self._operate(level, now, self.junction_temperature(now)).current > SWEEP_CURRENT:
                self._mishap.sweep_under_way(now)

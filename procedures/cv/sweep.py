"""One C-V sweep on a meter that has no current limit."""

import math
from collections.abc import Sequence
from typing import Any

from pymeasure.experiment import BooleanParameter, FloatParameter, Parameter

from sbd_lab.files.settings.capacitance import Capacitance
from sbd_lab.instruments import LcrMeter, LcrReading, Status

from ..base import BenchProcedure
from ..bench import Bench
from ..errors import SpoiltCurveError, TooConductiveError
from ..events import CapacitanceTaken, Listener
from ..settling.temperature_watch import TemperatureWatch

# At this frequency the conductance is the diode's dI/dV. At 1 MHz it is mostly ω²C²Rs.
LEAKAGE_FREQUENCY = 1e3  # Hz
_SHORT = 0.1  # S. No junction conducts so well at or below 0 V.
_STEEPENING = 3.0  # A margin: dI/dV may grow by this factor over the next step.
FEWEST_BIASES = 6
_CONTACT_CHANGE = 1.3  # A factor in C at 0 V, beyond what traps that emptied meanwhile explain.
_LONGEST_BLIND_WAIT = 0.5  # s


class CapacitanceSweep(BenchProcedure):
    """Part of a run, on a bench that is already connected. The run switches the bias off.

    The meter cannot read the direct current. So each bias begins with a reading of dI/dV at a low
    frequency, whose integral is that current, and the sweep ends before it would pass the limit.

    Attributes:
        temperatures: The sensor's reading (K) at each bias.
        readings: Those at the recipe's frequencies.
        conducted_at: The reverse volts at which it ended for the diode's current, if it did.
    """

    sample = Parameter("Sample", default="")
    simulated = BooleanParameter("Simulated", default=False)
    set_point = FloatParameter("Set point", units="K", default=math.nan)
    signal = FloatParameter("Test signal", units="V", default=math.nan)
    settle = FloatParameter("Settle", units="s", default=math.nan)

    DATA_COLUMNS = (
        "Time (s)",
        "Voltage (V)",
        "Frequency (Hz)",
        "Cp (F)",
        "G (S)",
        "Status",
        "Temperature (K)",
        "Leakage slope (A/V)",
    )

    def __init__(
        self, bench: Bench | None = None, *, listener: Listener | None = None, **parameters: Any
    ) -> None:
        super().__init__(bench, listener=listener, **parameters)
        self.simulated = bench is not None and bench.settings.simulation is not None
        self.temperatures: list[float] = []
        self.readings: list[LcrReading] = []
        self.conducted_at: float | None = None

    def take_curve(
        self,
        lcr: LcrMeter,
        watch: TemperatureWatch,
        wanted: Capacitance,
        biases: Sequence[float],
        current_limit: float,
    ) -> None:
        """Read at each bias (V) from 0 V outward while the current (A) allows, then at 0 V."""
        self._lcr, self._watch, self._wanted = lcr, watch, wanted
        self._began = self.bench.clock.now()
        lcr.prepare(min(biases), max(biases), wanted.signal)
        current, slope, before = 0.0, 0.0, 0.0
        for count, bias in enumerate(biases):
            step = abs(bias - before)
            if current + _STEEPENING * slope * (step + wanted.peak) > current_limit:
                self.conducted_at = abs(before)
                if count < FEWEST_BIASES:
                    raise TooConductiveError(
                        f"The diode conducts too well for a C-V curve: {slope:.2g} S at "
                        f"{before:.3g} V. Take smaller steps, raise the current limit, or measure "
                        "colder."
                    )
                break
            # The steeper end stands for the whole step, which errs on the safe side.
            earlier, slope = slope, self._take_bias(bias)
            current, before = current + max(earlier, slope) * step, bias
        self._take_bias(0.0)
        self._check_the_contact_held()

    def _take_bias(self, bias: float) -> float:
        """Store a reading at each frequency. Returns dI/dV in S."""
        self.wait()
        temperature = self._watch.recent()
        settle = self._wanted.settle
        leakage = self._lcr.measure(bias, LEAKAGE_FREQUENCY, min(settle, _LONGEST_BLIND_WAIT))
        if leakage.status != Status.OK or leakage.conductance > _SHORT:
            self._store(leakage, leakage, temperature)
            raise SpoiltCurveError(_shorted(bias))
        end = self.bench.clock.now() + settle - _LONGEST_BLIND_WAIT
        while (left := end - self.bench.clock.now()) > 1e-6:
            self.wait(min(left, _LONGEST_BLIND_WAIT))
            temperature = self._watch.recent()
        for frequency in self._wanted.frequencies:
            self._store(reading := self._lcr.measure(bias, frequency), leakage, temperature)
            if reading.status != Status.OK:
                raise SpoiltCurveError(_shorted(bias))
            self.readings.append(reading)
            self.wait()
            temperature = self._watch.recent()
        self.temperatures.append(temperature)
        return max(leakage.conductance, 0.0)

    def _store(self, reading: LcrReading, leakage: LcrReading, temperature: float) -> None:
        row = (
            round(self.bench.clock.now() - self._began, 3),
            reading.voltage,
            reading.frequency,
            reading.capacitance,
            reading.conductance,
            reading.status.value,
            temperature,
            leakage.conductance,
        )
        self.emit("results", dict(zip(self.DATA_COLUMNS, row, strict=True)))
        self.tell(CapacitanceTaken(reading, temperature))

    def _check_the_contact_held(self) -> None:
        """A lifted probe looks like a layer that pinches off, until the bias is back at 0 V."""
        count = len(self._wanted.frequencies)
        pairs = zip(self.readings[:count], self.readings[-count:], strict=True)
        first, last = max(pairs, key=lambda pair: pair[0].frequency)
        low, high = sorted((abs(first.capacitance), abs(last.capacitance)))
        if high > _CONTACT_CHANGE * low:
            raise SpoiltCurveError(
                f"The contact did not hold: at 0 V it had {1e12 * first.capacitance:.4g} pF before "
                f"the sweep, and {1e12 * last.capacitance:.4g} pF after it."
            )


def _shorted(bias: float) -> str:
    return f"The contact seems shorted at {bias:.3g} V, or the diode has broken down."

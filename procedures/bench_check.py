"""The first thing to run on a bench: who is there, and does it measure a resistor correctly?"""

from collections.abc import Callable

import numpy as np

from sbd_lab.diode.accuracy import TYPICAL
from sbd_lab.errors import InputError
from sbd_lab.extraction.regression import regress
from sbd_lab.files.settings.bias import Bias
from sbd_lab.files.settings.capacitance import Capacitance
from sbd_lab.instruments import BiasedMeter, InstrumentError, LcrMeter, Reading, Status, Thermostat

from .base import BenchProcedure
from .bench import Bench
from .cv.open_fixture import read_open, stray_of
from .events import Listener
from .iv.accuracy import CHECK_VOLTAGE, RECTANGULAR, SAVED_OFFSET
from .iv.bias_steps import Point, Stepper
from .iv.contact_checks import WRONG_SIGN
from .iv.source_offset import Offset
from .run.plan import ROOM_TEMPERATURE

_TOP_CURRENT = 5e-3
_STRAY_FREQUENCY = 1e6  # Hz
_STEPS = 12
_FEWEST_POINTS = 3
_SETTLE = 0.1
_GAIN_TOLERANCE = 0.03
_GAIN_ERROR = 0.005  # Of a healthy meter; it limits what a resistor says about the fixture.
_USUAL_FIXTURE, _LARGEST_FIXTURE = 10.0, 100.0  # Ω
_LARGEST_FIXTURE_RESISTOR = 200.0
_LARGEST_OFFSET = 5e-3  # V
_LARGEST_BEND = 0.02  # Of the largest voltage.


class BenchCheck(BenchProcedure):
    """Applies no bias unless given the `resistor` (Ω; 0 is a short) that is in the diode's place.

    It asks every query that a run will ask, and sets the meter up as a run does.
    It switches the source off. The heater may be holding a sample, so that takes `heater_off`.
    On a bench with a switch, `channel` is the resistor's.
    With `is_open` the probe is lifted, so that an LCR meter reads the stray capacitance.
    With `interview`, each instrument is also asked its diagnostics, for the log of the wire.

    Attributes:
        fixture_resistance, fixture_uncertainty: Ω, if the resistor showed it beyond doubt.
        source_offset: The true voltage less the recorded one in V, if it showed well enough.
        stray_capacitance: F, with `is_open`.
    """

    def __init__(
        self,
        bench: Bench,
        resistor: float | None = None,
        *,
        channel: str | None = None,
        heater_off: bool = False,
        is_open: bool = False,
        interview: bool = False,
        listener: Listener | None = None,
    ) -> None:
        super().__init__(bench, listener=listener)
        if resistor is not None and not resistor >= 0:
            raise InputError(f"The resistor cannot be {resistor:g} Ω.")
        if is_open and bench.lcr is None:
            raise InputError("--open measures the stray of an LCR meter, and this bench has none.")
        if is_open and resistor is not None:
            raise InputError("Give --open without --resistor or --short.")
        self._is_open = is_open
        self.stray_capacitance: float | None = None
        self._resistor = resistor
        self._channel = channel
        self._heater_off = heater_off
        self._interview = interview
        self.fixture_resistance: float | None = None
        self.fixture_uncertainty: float | None = None
        self.source_offset: float | None = None

    @property
    def meter_keys(self) -> dict[str, str]:
        """What it has measured well enough to keep, as `[meter]` in a bench file would give it."""
        keys = {}
        if self.fixture_resistance is not None:
            keys["fixture_resistance"] = f"{self.fixture_resistance:.4g} ohm"
            keys["fixture_uncertainty"] = f"{self.fixture_uncertainty:.2g} ohm"
        if self.source_offset is not None:
            keys["source_offset"] = f"{1e3 * self.source_offset:.3f} mV"
        return keys

    @property
    def _uses_a_channel(self) -> bool:
        return self._resistor is not None or (self._is_open and self._channel is not None)

    def measure_all(self) -> None:
        if self._uses_a_channel and (switch := self.bench.switch) and switch.is_automatic:
            try:
                switch.check_route(self._channel)
            except InstrumentError as error:
                raise InputError(f"--channel must say where the resistor is: {error}") from None
        self.held.enter_context(self.bench.claimed())
        if self._resistor is not None:
            self.start_guard()
        problems = _problems_of(self._check_meter, self._check_lcr, self._check_thermostat)
        # Only now, so that nothing delays switching off.
        problems = problems or _problems_of(self._try_meter, self._try_lcr, self._try_thermostat)
        if self._interview:
            for role in self.bench.roles:
                role.interview()
        if problems:
            raise InstrumentError("\n".join(problems))
        self._check_switch()  # Only now that the source is known to be off.
        if self.bench.lcr is not None and self._resistor is None:
            self._read_the_fixture(self.bench.lcr)
        if self._resistor is not None:
            self._judge(self._resistor, self._sweep(self._resistor))

    def _check_switch(self) -> None:
        switch = self.bench.switch
        if switch is None or not switch.is_automatic:
            return
        switch.connect()
        for part, found in switch.identities().items():
            self.say(f"{part}: {found.model} answers '{found.identity}'")
        if (closed := switch.closed()) is None:
            self.warn("channels: not read back; give each relay a `read` message if it has one")
        else:
            self.say(f"channels: found {', '.join(sorted(closed)) or 'none'} closed")
        switch.open_all()
        if self._uses_a_channel:
            switch.close_route(self._channel, "the resistor")

    def _check_meter(self) -> None:
        meter = self.bench.meter
        was_on = meter.look_at_output()
        self.take_charge(meter)
        for part, found in meter.identities().items():
            self.say(f"{part}: {found.model} answers '{found.identity}'")
        found_as = {True: "found on, and switched off", False: "found off", None: "switched off"}
        self.say(f"source: {found_as[was_on]}", is_warning=bool(was_on))
        is_open = meter.interlock_is_open()
        if is_open:
            raise InstrumentError("The interlock is open, so the source cannot be switched on.")
        self.say(f"interlock: {'not reported' if is_open is None else 'closed'}")
        self._check_mains()
        for remark in meter.remarks():
            self.say(remark, is_warning=True)

    def _check_lcr(self) -> None:
        if (lcr := self.bench.lcr) is None:
            return
        self.take_charge(lcr)
        for part, found in lcr.identities().items():
            self.say(f"{part}: {found.model} answers '{found.identity}'")
        self.say("LCR meter: bias switched off, and the test signal at its least")

    def _try_lcr(self) -> None:
        if self.bench.lcr is not None:
            self._try_queries("LCR meter", self.bench.lcr)

    def _read_the_fixture(self, lcr: LcrMeter) -> None:
        """Unless it is known to be open, with the least signal, since a diode may be on it."""
        signal = Capacitance().signal if self._is_open else lcr.capabilities.signals[0]
        readings = read_open(lcr, [min(_STRAY_FREQUENCY, lcr.capabilities.frequencies[1])], signal)
        if self._is_open:
            self.stray_capacitance = stray_of(readings)[0][1]
            self.say(f"stray: the open fixture has {1e12 * self.stray_capacitance:.3f} pF")
        else:
            self.say(
                f"capacitance: {1e12 * readings[-1].capacitance:.4g} pF without bias; for the "
                "stray, lift the probe and add --open"
            )

    def _check_mains(self) -> None:
        stated, found = (
            self.bench.settings.meter.mains_frequency,
            self.bench.meter.mains_frequency(),
        )
        if found is None:
            return
        if stated is None:
            self.say(
                f"mains: the meter rejects {found} Hz; if yours differs, set meter.mains_frequency"
            )
        elif stated == found:
            self.say(f"mains: the meter rejects {found} Hz")
        else:
            self.say(
                f"mains: the meter rejects {found} Hz; a run sets {stated} Hz", is_warning=True
            )

    def _check_thermostat(self) -> None:
        thermostat = self.bench.thermostat
        if not thermostat.is_automatic:
            self.say("thermostat: manual")
            return
        try:
            thermostat.connect()
            was_on = thermostat.is_heating()
        finally:
            if self._heater_off and thermostat.identities():
                self.take_charge(thermostat)
        for part, found in thermostat.identities().items():
            self.say(f"{part}: {found.model} answers '{found.identity}'")
        if self._heater_off:
            self.say(f"heater: found {'on, and switched off' if was_on else 'off'}")
        else:
            self.say(f"heater: {'on, and left on' if was_on else 'off'}", is_warning=was_on)
        for leftover in thermostat.leftovers():
            self.say(f"controller: {leftover}", is_warning=True)
        self.say(f"sensor: {thermostat.read():.3f} K; no sensor or heater fault")
        if thermostat.check_loop():
            self.say("control loop: on that sensor, in kelvin")
        else:
            self.say("control loop: not reported; look at the front panel", is_warning=True)

    def _try_meter(self) -> None:
        self._try_queries("meter", meter := self.bench.meter)
        if not meter.reads_while_off and self._resistor is None:
            self.say(
                "reading: not tried, since that needs the output on; a resistor check tries it"
            )

    def _try_thermostat(self) -> None:
        if self.bench.thermostat.is_automatic:
            self._try_queries("thermostat", self.bench.thermostat)

    def _try_queries(self, name: str, role: BiasedMeter | LcrMeter | Thermostat) -> None:
        role.try_queries()
        for what in role.unanswered:
            self.warn(f"queries: the {name} does not tell {what}; a run goes on without it")
        if not role.unanswered:
            self.say(f"queries: each of the {name}'s replies is understood")

    def _sweep(self, ohms: float) -> list[Reading]:
        """Both ways from 0 V, in steps that would also be safe if the diode were still there."""
        meter, limits = self.bench.meter, self.bench.settings.limits
        able = meter.capabilities
        top = min(CHECK_VOLTAGE, limits.voltage, able.voltage)
        limit = min(_TOP_CURRENT, limits.current, able.current, limits.power / top)
        step = max(min(top, ohms * limit) / _STEPS, able.step)
        bias = Bias(stop=top, current_limit=limit, step=step, floor=limit * 1e-9)
        stepper = Stepper(bias, min(top, 20 * _STEPS * step), able.step, ROOM_TEMPERATURE)
        meter.prepare(top, limit)
        readings = []
        for sign in (1, -1):
            taken: list[Point] = []
            level: float | None = able.step
            while level is not None:
                self.wait()
                readings.append(reading := meter.measure(sign * level, _SETTLE))
                taken.append(Point.of(reading, level, sign, limit))
                # Even a short needs a few points, and the smallest step can harm nothing.
                is_early = len(taken) < _FEWEST_POINTS and taken[-1].current < limit
                level = stepper.next_level(taken) or (level + able.step if is_early else None)
        # A source that senses its voltage tells the truth in compliance too.
        valid = {Status.OK, Status.COMPLIANCE} if meter.senses_voltage else {Status.OK}
        return [reading for reading in readings if reading.status in valid]

    def _judge(self, ohms: float, readings: list[Reading]) -> None:
        resistance, error, offset = self._line(readings)
        if resistance < -3 * error and resistance < -0.05:
            raise InstrumentError(WRONG_SIGN)
        self.say("sign: a positive bias gives a positive current")
        excess = resistance - ohms
        if not -_GAIN_TOLERANCE * ohms - 0.5 < excess < _GAIN_TOLERANCE * ohms + _LARGEST_FIXTURE:
            raise InstrumentError(
                f"{ohms:g} Ω measures as {resistance:.5g} Ω. Check the resistor, the wiring and "
                "the meter's calibration."
            )
        gain = f"gain: {ohms:g} Ω measures as {resistance:.5g} Ω, with the leads"
        if is_doubtful := excess > _GAIN_TOLERANCE * ohms + _USUAL_FIXTURE:
            gain += ". That is long leads or a wrong gain: 10 kΩ in its place tells which"
        self.say(gain, is_warning=is_doubtful)
        self._judge_offset(offset, resistance, max(abs(each.current) for each in readings))
        uncertainty = float(np.hypot(error, _GAIN_ERROR * resistance))
        fixture = f"fixture: {max(excess, 0.0):.3f} ± {uncertainty:.3f} Ω"
        if hidden := self.bench.meter.hidden_resistance:
            self.say(f"fixture: a resistor cannot show {hidden}", is_warning=True)
        elif ohms > _LARGEST_FIXTURE_RESISTOR:
            self.say(f"fixture: needs a short, or {_LARGEST_FIXTURE_RESISTOR:g} Ω at most")
        elif is_doubtful:
            self.say(f"{fixture}; if that is right, write it in the bench file", is_warning=True)
        else:
            self.fixture_resistance, self.fixture_uncertainty = max(excess, 0.0), uncertainty
            self.say(fixture)

    def _judge_offset(self, offset: Offset, ohms: float, amperes: float) -> None:
        volts, doubt = offset
        limit = TYPICAL.voltage_offset / RECTANGULAR
        if limits := self.bench.meter.specification:
            limit = limits.voltage_band(CHECK_VOLTAGE).offset
            # Across the resistor, the ammeter's own zero looks just the same.
            zero = next(
                (b for b in limits.currents if amperes <= b.top), limits.currents[-1]
            ).offset
            doubt = float(np.hypot(doubt, RECTANGULAR * zero * ohms))
        text = f"offset: {volts * 1e3:.3f} ± {doubt * 1e3:.3f} mV"
        if abs(volts) > _LARGEST_OFFSET:
            self.say(text, is_warning=True)
        elif doubt <= SAVED_OFFSET * limit and ohms <= _LARGEST_FIXTURE_RESISTOR + _USUAL_FIXTURE:
            self.source_offset = volts
            self.say(text)
        else:
            self.say(f"{text}; too rough to correct by, which takes a lower resistance")

    def _line(self, readings: list[Reading]) -> tuple[float, float, Offset]:
        """The resistance and its standard error in Ω, and the offset at positive bias."""
        voltage = np.array([reading.voltage for reading in readings])
        current = np.array([reading.current for reading in readings])
        columns = [current, np.ones(current.size)]
        if not self.bench.meter.senses_voltage and len(set(np.sign(voltage))) > 1:
            columns.append(np.sign(voltage))  # A 487 has another offset for each polarity.
        if current.size < len(columns):
            raise InstrumentError(
                "The current limit was reached at the source's first steps. Use 20 to 100 Ω."
            )
        # Weighted towards the top current range, the one in which the fixture matters.
        line = regress(np.column_stack(columns), voltage, current**2)
        if not np.abs(line.residuals).max() < _LARGEST_BEND * np.abs(voltage).max() + 1e-3:
            raise InstrumentError(
                "The current is not proportional to the bias. Is the resistor in the diode's "
                "place, and is the ammeter's input LO connected?"
            )
        error = float(np.nan_to_num(line.stderr[0]))
        doubt = float(np.sqrt(np.nan_to_num(line.covariance[1:, 1:].sum())))
        return (
            float(line.coefficients[0]),
            error,
            Offset(-float(line.coefficients[1:].sum()), doubt),
        )


def _problems_of(*checks: Callable[[], None]) -> list[str]:
    """Make every check, though an earlier one fails."""
    problems = []
    for check in checks:
        try:
            check()
        except InstrumentError as error:
            problems.append(str(error))
    return problems

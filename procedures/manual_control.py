"""Probing and holding, as one procedure that an operator steers while it runs."""

import time
from collections.abc import Callable
from math import inf

from sbd_lab.errors import InputError
from sbd_lab.instruments import InstrumentError, ThermalError

from .base import BenchProcedure
from .bench import Bench
from .by_hand.hold import Hold, Holding
from .by_hand.probe import Probe, Probing
from .events import ContactRead, Listener, Outcome, SensorRead
from .safety.handover import Handover
from .settling.temperature_watch import TemperatureWatch

_POLL = 2.0  # s between readings of the sensor.
_SLICE = 0.25  # s; a new wish is seen this soon.
_BREATH = 0.002  # Real seconds in each turn, in which a simulation would race.


class ManualControl(BenchProcedure):
    """Probes a contact, holds a temperature, or does both. It ends when neither is wanted.

    It has a run's limits and guard, and stores nothing. The heater is left alone until `hold` is
    called, or it is inherited. Every method for steering it may be called from any thread.

    Args:
        afterwards: Called with the outcome once the bench is safe.

    Attributes:
        probing, holding: What is wanted.
    """

    def __init__(
        self,
        bench: Bench,
        *,
        listener: Listener | None = None,
        afterwards: Callable[[Outcome], None] | None = None,
    ) -> None:
        super().__init__(bench, listener=listener)
        self.probing: Probing | None = None
        self.holding: Holding | None = None
        self._afterwards = afterwards
        self._probe: Probe | None = None
        self._hold: Hold | None = None
        self._is_heater_wanted_off = self._is_finishing = False
        self._began, self._read_at, self._kelvin = 0.0, -inf, 0.0

    def probe(self, wanted: Probing | None) -> None:
        """Probe like this from now on; with None, switch the bias off.

        Raises:
            InputError: That is beyond the bench's limits. Nothing has changed.
        """
        if wanted is not None:
            wanted.check(self.bench)
        self.probing = wanted

    def hold(self, wanted: Holding | None) -> None:
        """Go to this temperature and stay there; with None, switch the heater off.

        Raises:
            InputError: That is beyond the bench's limits. Nothing has changed.
        """
        if wanted is not None:
            wanted.check(self.bench)
            self.require_below_the_cut_out(wanted.set_point, InputError)
        self.holding, self._is_heater_wanted_off = wanted, wanted is None

    def inherit(self, handover: Handover) -> None:
        super().inherit(handover)
        if self.holding is None and handover.watch.aim is not None:
            self.holding = Holding(*handover.watch.aim)

    def request_finish(self) -> None:
        """End in good order, so that `keeps_heater` may hand the heater on."""
        self._is_finishing = True

    def measure_all(self) -> None:
        bench = self.bench
        self.claim_bench()
        self.start_guard()
        self.wait()
        if self._is_heater_wanted_off:  # First, so that a meter that is silent cannot prevent it.
            self.take_charge(bench.thermostat)
        self.stay_awake()
        self.take_charge(*bench.sources)
        bench.thermostat.connect()
        if bench.switch is not None:
            bench.switch.connect()
            self.uses_switch = True
        self._watch, self._began = TemperatureWatch(bench, warn=self.warn), bench.clock.now()
        self.watch_with(self._watch)
        while not self._is_finishing:
            self._steer_the_heater()
            self._look()
            self._read_the_contact()
            if not (self._probe or self._hold or self.probing or self.holding):
                break
            self.wait(0.0 if self._probe else _SLICE)
            time.sleep(_BREATH)

    def finish(self) -> None:
        if self._afterwards is not None:
            self._afterwards(self.outcome)

    def _steer_the_heater(self) -> None:
        wanted, thermostat = self.holding, self.bench.thermostat
        if wanted is not None and not (self._hold and self._hold.wanted == wanted):
            self.wait()
            self.take_charge(thermostat)
            self.arm_thermostat()
            self.require_below_the_cut_out(wanted.set_point)
            self._hold, self._read_at = Hold(self.bench, wanted, self._watch), -inf
            self.say(f"Holding {wanted.set_point:g} K.")
        elif wanted is None and self._is_heater_wanted_off:
            self._is_heater_wanted_off, self._hold, self._read_at = False, None, -inf
            self._watch.let_go()
            self.take_charge(thermostat)
            if failures := thermostat.make_safe():
                raise ThermalError(" ".join(failures))
            self.say("The heater is off.")

    def _look(self) -> float:
        """The sample's kelvin, from a reading that is taken and told if one is due."""
        self.wait()
        bench, hold = self.bench, self._hold
        if not bench.thermostat.is_automatic:  # The coldest gives the most careful steps in bias.
            return bench.thermostat.options.temperature or bench.settings.limits.min_temperature
        if bench.clock.now() - self._read_at >= _POLL:
            self._read_at, self._kelvin = bench.clock.now(), self._watch.read()
            activity = hold.follow() if hold else "not held"
            self.tell(
                SensorRead(
                    self._read_at - self._began,
                    hold.wanted.set_point if hold else None,
                    self._kelvin,
                    activity,
                    hold.held_for if hold else None,
                    bench.thermostat.heater_output(),
                )
            )
        return self._kelvin

    def _read_the_contact(self) -> None:
        wanted = self.probing
        try:
            if wanted is None:
                self._end_probing()
                return
            if self._probe is None or self._probe.wanted != wanted:
                self._probe = Probe(self.bench, wanted, self._look)
            reading, finding = self._probe.read()
        except InstrumentError as error:
            # An open lid or a stuck relay is no reason to let the sample cool.
            if isinstance(error, ThermalError) or self._hold is None or self.guard_has_acted:
                raise
            self.bench.switch_off_sources()
            self.probing = self._probe = None
            self.warn(f"Probing has ended, and the temperature is still held. {error}")
        else:
            self.tell(ContactRead(self.bench.clock.now() - self._began, reading, finding))

    def _end_probing(self) -> None:
        if self._probe is not None:
            self.bench.switch_off_sources()
            self._probe = None
            if self.bench.switch is not None:
                self.bench.switch.open_all()

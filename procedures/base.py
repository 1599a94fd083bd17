"""The life cycle that all procedures share: taking charge of a bench, and leaving it safe."""

import logging
import signal
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from types import FrameType
from typing import Any

from sbd_lab.errors import InputError
from sbd_lab.instruments import InstrumentError, Role, ThermalError, Thermostat

from .bench import Bench
from .errors import SpoiltCurveError, StopRequestedError, explain
from .events import Listener, Outcome
from .safety.guard import Guard
from .safety.handover import Handover
from .safety.signals import handling_signals
from .safety.stand_in import PATIENCE, StandIn
from .settling.temperature_watch import TemperatureWatch
from .steerable import Steerable, wire_log

log = logging.getLogger(__name__)

_STALLED = "The program stalled for several seconds, so its guard made the bench safe."
_HELD_UP = f"The run's disk, its display or a fit did not respond for {PATIENCE / 60:g} minutes."
_UNGUARDED = "If this program is killed or hangs, nothing will switch the bench off."


class BenchProcedure(Steerable):
    """Runs under PyMeasure's Worker, or in the calling thread through `run`.

    Attributes:
        may_heat: Whether the heater was found on, or has been switched on since.
        uses_switch: Whether it has connected to a switch, which is then opened at the end.
        stand_in: Watches the bench while this thread waits for a disk, a listener or a fit.
        ceiling: The kelvin that no set point may reach, once the thermostat is armed.
        heater_left: In two or three words, how the heater is known to have been left.
        keeps_heater: Asked as it ends in good order. If true, the heater stays on in `handover`.
        handover: A heater that is on and watched, which this has yet to take or has passed on.
    """

    status: int

    def __init__(
        self, bench: Bench | None = None, *, listener: Listener | None = None, **parameters: Any
    ) -> None:
        super().__init__(bench, listener=listener, **parameters)
        self.error: BaseException | None = None
        self.held = ExitStack()
        self._in_charge_of: list[Role] = []
        self._guard: Guard | None = None
        self.may_heat = False
        self.stand_in = StandIn(self)
        self.ceiling: float | None = None
        self.keeps_heater: Callable[[Outcome], bool] = lambda _: False
        self.handover: Handover | None = None
        self._temperature_watch: TemperatureWatch | None = None
        self._custody = ExitStack()  # The claim on the bench, and the guard.
        self._found_unsafe: list[str] = []  # What a handover could not switch off.
        self.uses_switch = False
        self.heater_left: str | None = None
        self._left_as: dict[Role, str] = {}

    def run(self) -> Outcome:
        """Run to the end in this thread. A signal stops it, and cannot break its clean-up.

        Raises:
            InputError: It was refused before any instrument was touched.
        """
        # The exception is kept, in `error` and `outcome`.
        with handling_signals(self._on_signal), suppress(Exception):
            try:
                self.execute()
            finally:
                self.shutdown()
        if isinstance(self.error, InputError) and not self._in_charge_of:
            raise self.error
        return self.outcome

    def inherit(self, handover: Handover) -> None:
        """Before it runs: go on with the bench and the heater that another procedure has kept."""
        if not handover.suits(self.bench):
            raise InputError("The heater is held on another bench than this one.")
        self._bench, self.handover = handover.bench, handover

    def execute(self) -> None:
        try:
            self.measure_all()
            self.outcome = Outcome("finished")
        except (StopRequestedError, KeyboardInterrupt):
            self.request_stop()
            self.outcome = Outcome("aborted", self.stop_reason)
        except BaseException as error:
            self.error = error
            self.outcome = Outcome("failed", _STALLED if self.has_hung else explain(error))
            raise

    def shutdown(self) -> None:
        """Make the bench safe. Never raises, since PyMeasure's Worker would then hang."""
        self.stand_in.relieve()
        for step in (self._end, self.finish, self.held.close):
            try:
                step()
            except Exception as error:
                log.debug("A clean-up step failed", exc_info=True)
                self.fail(explain(error))
        wire_log.debug("%s", self.outcome)
        # The Worker knows of a failure only by an exception, and of a stop only by its own flag.
        if self.status == self.RUNNING and self.outcome.status != "finished":
            self.status = self.FAILED if self.outcome.status == "failed" else self.ABORTED
            self.emit("status", self.status)

    def run_within(
        self, outer: "BenchProcedure", write_row: Callable[[Any], None], *, pauses: bool
    ) -> None:
        """Stop when `outer` stops, or perhaps pauses, and send each row to `write_row`."""
        self.should_stop = lambda: outer.is_stopping or (pauses and outer.is_pausing)
        self._guard, self.stand_in = outer._guard, outer.stand_in
        self.emit = lambda _topic, row: write_row(row)

    def measure_all(self) -> None:
        """The measurement itself."""
        raise NotImplementedError

    def finish(self) -> None:
        """What remains to be done once the bench is safe."""

    def leave(self, role: Role) -> list[str]:
        """Put one role into its final state. Returns what could not be done."""
        failures = role.make_safe()
        if role.parts and not failures:
            if isinstance(role, Thermostat):
                self.note_the_heater("heater off", "The heater is off.")
            else:
                self._left_as[role] = "The source is off."
        return failures

    def note_the_heater(self, state: str, sentence: str) -> None:
        """Record how the heater has been left."""
        self.heater_left, self._left_as[self.bench.thermostat] = state, sentence

    @property
    def left_as(self) -> list[str]:
        """A sentence on each output that is known to have been left as it should be."""
        return list(dict.fromkeys(self._left_as.values()))

    def claim_bench(self) -> None:
        """Keep other programs off the bench until the end. An inherited one is claimed already."""
        self.held.push(self._custody)
        if self.handover is None:
            self._custody.enter_context(self.bench.claimed())

    def start_guard(self, folder: Path | None = None) -> None:
        """On a bench that is claimed, start the stand-in and the guard's process."""
        bench = self.bench
        self.held.enter_context(self.stand_in.start(bench))
        self.held.push(self._custody)  # The guard goes before whatever was opened since the claim.
        if self.handover is not None:
            self._take_over(self.handover, folder)
        elif bench.guard_command:
            try:
                guard = Guard(bench.guard_command, bench.settings, folder, bench.lease)
            except OSError as error:
                self.warn(f"The guard cannot be started ({error}). {_UNGUARDED}")
            else:
                self._guard = self._custody.enter_context(closing(guard))

    def stay_awake(self) -> None:
        """A computer that sleeps leaves the heater unwatched."""
        if self.bench.settings.simulation is not None:
            return
        from wakepy import keep  # Slow to load, and a simulation has no use for it.

        if not self.held.enter_context(keep.running(on_fail="pass")).active:
            self.warn("The computer cannot be kept awake: turn its sleep mode off.")

    def watch_with(self, watch: TemperatureWatch) -> None:
        """Have the stand-in read the sensor through this, which follows any inherited ramp."""
        if self._temperature_watch is not None:
            watch.continue_from(self._temperature_watch)
        self._temperature_watch = watch

    def arm_thermostat(self) -> None:
        """Check its loop and arm its cut-out, unless that has been done."""
        if self.ceiling is None:
            self.ceiling = self.bench.thermostat.prepare(self.bench.settings.limits.max_temperature)

    def require_below_the_cut_out(
        self, hottest: float, error: type[Exception] = ThermalError
    ) -> None:
        """Raise if the thermostat is known to cut its heater at or below this many kelvin."""
        if self.ceiling is not None and hottest >= self.ceiling:
            raise error(
                f"The {self.bench.thermostat.title} cuts its heater at {self.ceiling:g} K, so it "
                f"cannot go to {hottest:g} K. Raise that limit on its front panel if you may."
            )

    @property
    def guard_has_acted(self) -> bool:
        """Whether the guard has taken over, and so has told whoever is to be told."""
        return self._guard is not None and self._guard.has_acted.is_set()

    @property
    def has_hung(self) -> bool:
        """Whether the guard had to switch things off, because nothing was watching the bench."""
        return self.guard_has_acted and self.stand_in.alarm is None

    def take_charge(self, *roles: Role) -> None:
        """Connect, and switch off whatever a killed run left on. One failure spares no other."""
        failures = []
        for role in (role for role in roles if role not in self._in_charge_of):
            try:
                role.connect()
            except InstrumentError as error:
                failures.append(str(error))
                # The part with the output is asked first, and is all that switching off needs.
                if not role.identities():
                    failures.append("If its output was on, it still is.")
                    continue
            self._in_charge_of.append(role)
            self._guard_these(self._in_charge_of)
            if isinstance(role, Thermostat) and role.is_automatic:
                with suppress(InstrumentError):
                    self.may_heat = role.is_heating()
            failures += role.make_safe()
        if failures:
            raise InstrumentError(" ".join(failures))

    def wait(self, seconds: float = 0.0) -> None:
        """Also shows the guard that it is alive, and raises if the guard has acted."""
        self.bench.lease.renew(0.0)  # A procedure that asks whether to go on has not hung.
        if self.guard_has_acted:
            raise InstrumentError(_STALLED)
        if self._guard is not None and self._guard.is_gone:
            self._guard = None
            self.say(f"The guard has gone. {_UNGUARDED}", is_warning=True)
        super().wait(seconds)

    def keep_watch(self, *, is_first: bool) -> None:
        """For the stand-in: take the bias off the sample, and go on reading the sensor."""
        if self.is_stopping or self.guard_has_acted:
            self.wait()
        if is_first and self.bench.meter in self._in_charge_of:
            self.bench.switch_off_sources()
        if self._temperature_watch is not None and self.bench.thermostat.is_automatic:
            self._temperature_watch.read()

    def end_early(self, error: BaseException) -> None:
        """For the stand-in: leave the bench as this error demands, without waiting for the run."""
        if not isinstance(error, StopRequestedError):
            self.error = error
        self._make_safe()

    def give_up(self) -> None:
        """For the stand-in: end the run, and have the guard tell somebody."""
        stand_in = self.stand_in
        if stand_in.is_on_duty:
            stand_in.alarm = InstrumentError(_HELD_UP)
            self.end_early(stand_in.alarm)
        if self._guard is not None:
            causes = [explain(self.error)] if self.error else []
            self._guard.report(" ".join(dict.fromkeys([*causes, _HELD_UP])), self.outcome.unsafe)

    def note_the_outcome(self) -> None:
        """Once it is stored: tell the guard, so that a kill from now on changes nothing in it."""
        if self._guard is not None:
            self._guard.note(self.outcome)

    def _take_over(self, handover: Handover, folder: Path | None) -> None:
        self.handover = None
        try:
            self._custody.push(handover.take())
        finally:
            self._found_unsafe = handover.unsafe
        self._in_charge_of.append(self.bench.thermostat)
        self._guard, self._temperature_watch = handover.guard, handover.watch
        self.ceiling, self.may_heat = handover.ceiling, True
        if self._guard is not None:
            self._guard.follow(folder)

    def _end(self) -> None:
        """Make the bench safe. The heater is spared if it is wanted, and all else is off."""
        watch = self._temperature_watch
        if watch is None or watch.aim is None or not self._may_keep_heater():
            self._make_safe()
            self._open_the_switch()
            return
        bench = self.bench
        try:
            self._make_safe(but=bench.thermostat)
            self._open_the_switch()  # Now, since it may share a gateway with the thermostat.
            if not self.outcome.unsafe:
                self.handover = Handover(bench, self._custody, self._guard, watch, self.ceiling)
                self.note_the_heater("heater kept on", "The heater stays on for what comes next.")
        finally:
            if self.handover is None:
                self._make_safe()

    def _may_keep_heater(self) -> bool:
        is_sound = self.outcome.status == "finished" or isinstance(self.error, SpoiltCurveError)
        if not is_sound or self.is_stopping or self.guard_has_acted or self.stand_in.alarm:
            return False
        with suppress(Exception):  # Nothing may keep the clean-up from the heater.
            return self.keeps_heater(self.outcome)
        return False

    def _make_safe(self, but: Role | None = None) -> None:
        self._is_making_safe = True
        self.heater_left, self._left_as = None, {}  # The stand-in may have been here before.
        unsafe = list(self._found_unsafe)
        # The sources go first, also where the heater was inherited before them.
        for role in sorted(self._in_charge_of, key=lambda role: isinstance(role, Thermostat)):
            try:
                unsafe += [] if role is but else self.leave(role)
            except BaseException as error:  # Whatever it was, the other role comes next.
                unsafe.append(f"Could not make the {role.title} safe. {explain(error)}")
        self._is_making_safe = False
        self._guard_these([but] if but else [])  # A parked heater is meant to stay on.
        if unsafe:
            self.fail("The bench could not be made safe.")
            self.outcome = Outcome("failed", self.outcome.reason, tuple(unsafe))

    def _open_the_switch(self) -> None:
        """Only once the source is known to be off. With that off, a closed relay does no harm."""
        if self.uses_switch and (switch := self.bench.switch) and not self.outcome.unsafe:
            for failure in switch.make_safe():
                self.warn(failure)

    def _guard_these(self, roles: list[Role]) -> None:
        if self._guard is not None:
            found = (each for role in roles for each in role.identities().items())
            self._guard.watch({part: identity.identity for part, identity in found})

    def _on_signal(self, number: int, _frame: FrameType | None) -> None:
        self.request_stop(f"Interrupted by {signal.Signals(number).name}.")

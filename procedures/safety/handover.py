"""Passing a heater that is on from one procedure to the next, with no moment unwatched."""

import threading
import time
from contextlib import ExitStack

from sbd_lab.instruments import ThermalError

from ..bench import Bench
from ..errors import explain
from ..settling.temperature_watch import TemperatureWatch
from .guard import Guard
from .stand_in import PATIENCE

_TICK = 0.25  # Real seconds.
_LOOK_EVERY = 2.0  # The bench's seconds.


class Handover:
    """Has the claim on a bench and its guard, and watches the sensor in a thread until `take`.

    On an alarm, or if nobody has come after `PATIENCE`, it switches the heater off and lets go.

    Args:
        custody: Closing it ends the guard and the claim.
        ceiling: The kelvin at which the controller was armed.

    Attributes:
        unsafe: A sentence for each thing that it could not switch off.
    """

    def __init__(
        self,
        bench: Bench,
        custody: ExitStack,
        guard: Guard | None,
        watch: TemperatureWatch,
        ceiling: float | None,
    ) -> None:
        self.bench, self.guard, self.ceiling = bench, guard, ceiling
        self.watch = TemperatureWatch(bench)
        self.watch.continue_from(watch)
        self.unsafe: list[str] = []
        self._alarm: str | None = None
        self._is_taken = threading.Event()
        self._custody = ExitStack()
        self._thread = threading.Thread(target=self._keep_watch, name="handover", daemon=True)
        self._thread.start()
        self._custody.push(custody.pop_all())  # Only now that the thread is known to run.

    def suits(self, bench: Bench) -> bool:
        """Whether a procedure for that bench may go on with this one."""
        return bench.settings == self.bench.settings

    def take(self) -> ExitStack:
        """End the watch, and return the custody. Raises if the heater had to be switched off."""
        self._is_taken.set()
        self._thread.join()
        if self._alarm is not None:
            raise ThermalError(self._alarm)
        return self._custody

    def _keep_watch(self) -> None:
        bench, given_up_at = self.bench, time.monotonic() + PATIENCE
        looked_at = bench.clock.now()
        try:
            while not self._is_taken.wait(_TICK):
                bench.lease.renew(0.0)
                if time.monotonic() > given_up_at:
                    raise ThermalError("The heater was kept on for a run that never began.")
                if bench.clock.now() - looked_at >= _LOOK_EVERY:
                    looked_at = bench.clock.now()
                    self.watch.read()
        except Exception as error:
            self._alarm = explain(error)
            with self._custody:
                self.unsafe = bench.thermostat.make_safe()

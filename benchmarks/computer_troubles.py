"""Passing troubles of the lab's computer, played out on a simulated bench's virtual clock.

The disk is disturbed at the operating system's calls, so that no use of it can be overlooked. The
run's own threads are stepped by hand, which makes a trouble of minutes repeatable and quick.
"""

import errno
import io
import math
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from random import Random
from types import SimpleNamespace
from typing import Any
from unittest.mock import patch

from sbd_lab.procedures import TemperatureSweep
from sbd_lab.procedures.run import router
from sbd_lab.simulators import SimulatedBench

TROUBLES = (
    "stalled-disk",
    "failing-disk",
    "held-file",
    "slow-listener",
    "late-computer",
    "slow-operator",
)
HELD_FILES = ("run.json", "fits.json", "temperature.csv", "run.log")
STEP = 0.25  # s
LONGEST_NEGLECT = 10.0  # s with the bias on, or with the heater on and the sensor unread.
GUARDS_PATIENCE = 5.0  # s
LONGEST_DELAY = 40.0  # s; at 300 times real speed, that is a computer which is 0.13 s late.


class Computer:
    """Has one trouble for `duration` seconds, from when `is_due` first says so.

    Attributes:
        broken_promises: What went wrong at the bench while the run was held up.
        struck: How often the trouble got in the run's way.
    """

    def __init__(
        self,
        trouble: str,
        duration: float,
        is_due: Callable[[], bool],
        simulation: SimulatedBench,
        random: Random,
        held_file: str | None = None,
    ) -> None:
        self.trouble, self.struck = trouble, 0
        self.broken_promises: set[str] = set()
        self._duration, self._is_due, self._until = duration, is_due, None
        self._simulation, self._clock, self._random = simulation, simulation.clock, random
        self._held_file = held_file or random.choice(HELD_FILES)
        self._read_at = -math.inf

    def has(self, trouble: str) -> bool:
        if trouble == self.trouble and self._until is None and self._is_due():
            self._until = self._clock.now() + self._duration
        has_it = trouble == self.trouble and self._clock.now() < (self._until or 0.0)
        self.struck += has_it
        return has_it

    def listen(self) -> None:
        """For the run's listener to call."""
        self._stall_for("slow-listener")

    @contextmanager
    def running(self, sweep: TemperatureSweep) -> Iterator[None]:
        self._sweep, self._folder = sweep, sweep.folder
        time = SimpleNamespace(monotonic=self._clock.now, sleep=self._hold_up)
        thermostat, read = sweep.bench.thermostat, sweep.bench.thermostat.read

        def read_and_note() -> float:
            self._read_at = self._clock.now()
            return read()

        with ExitStack() as patches:
            for target, name, new in (
                (thermostat, "read", read_and_note),
                (self._simulation, "open", self._late_ports(self._simulation.open)),
                (router, "wait", self._slow_operator(router.wait)),
                (io, "open", self._troubled_open(io.open)),
                (os, "stat", self._troubled(os.stat, writes=False)),
                *((os, call, self._troubled(getattr(os, call))) for call in ("replace", "mkdir")),
                (os, "unlink", self._troubled(os.unlink)),
            ):
                patches.enter_context(patch.object(target, name, new))
            for module in ("files.run.disk", "files.atomic", "procedures.safety.stand_in"):
                patches.enter_context(patch(f"sbd_lab.{module}.time", time))
            patches.enter_context(patch("sbd_lab.instruments.clock.time", time))
            patches.enter_context(patch("sbd_lab.procedures.safety.stand_in._TICK", 3600.0))
            yield

    def _hold_up(self, seconds: float) -> None:
        """Keep the run's thread for so long, and see what becomes of the bench meanwhile."""
        simulation, began = self._simulation, self._clock.now()
        self._sweep.bench.lease.renew(0.0)
        while (waited := self._clock.now() - began) < seconds:
            self._clock.sleep(STEP)
            self._sweep.stand_in.take_turn()
            self._judge(waited > LONGEST_NEGLECT and simulation.source_on)

    def _judge(self, is_biased: bool) -> None:
        is_unread = self._clock.now() - self._read_at > LONGEST_NEGLECT
        is_parked = any("parked" in sentence for sentence in self._sweep.left_as)
        for is_broken, promise in (
            (is_biased, "the bias stayed on"),
            (
                is_unread and self._simulation.heater_on and not is_parked,
                "the heater was not watched",
            ),
            (self._sweep.bench.lease.overdue > GUARDS_PATIENCE, "the guard would have acted"),
        ):
            if is_broken:
                self.broken_promises.add(f"{promise} while the run was held up")

    def _stall_for(self, trouble: str) -> None:
        if self.has(trouble):
            self._hold_up(self._until - self._clock.now())

    def _touch(self, path: object, *, writes: bool) -> None:
        if not str(path).startswith(self._folder):
            return
        self._stall_for("stalled-disk")
        if writes and self.has("failing-disk"):
            raise OSError(errno.EIO, os.strerror(errno.EIO), str(path))
        if writes and Path(str(path)).name == self._held_file and self.has("held-file"):
            raise PermissionError(errno.EACCES, "Access is denied", str(path))

    def _troubled(self, call: Callable[..., Any], *, writes: bool = True) -> Callable[..., Any]:
        def troubled(*arguments: Any, **options: Any) -> Any:
            for argument in arguments:
                self._touch(argument, writes=writes)
            return call(*arguments, **options)

        return troubled

    def _troubled_open(self, usual: Callable[..., Any]) -> Callable[..., Any]:
        touch = self._touch

        class Rows(io.FileIO):
            def write(self, data: bytes) -> int:
                touch(self.name, writes=True)
                return super().write(data[:20])  # So that a failure can strike within a row.

        def troubled(path: Any, mode: str = "r", *arguments: Any, **options: Any) -> Any:
            touch(path, writes="r" not in mode)
            return Rows(path, mode) if mode == "a+b" else usual(path, mode, *arguments, **options)

        return troubled

    def _late_ports(self, usual: Callable[[str], Any]) -> Callable[[str], Any]:
        def be_late() -> None:
            if self.has("late-computer") and self._random.random() < 0.1:
                self._clock.sleep(LONGEST_DELAY * self._random.random() ** 2)

        def open_port(resource: str) -> Any:
            port = usual(resource)
            write, read = port.write, port.read
            port.write = lambda data: (be_late(), write(data))[1]
            port.read = lambda timeout: (read(timeout), be_late())[0]
            return port

        return open_port

    def _slow_operator(self, usual: Callable[..., Any]) -> Callable[..., Any]:
        def wait(futures: Any, seconds: float) -> Any:
            answer = usual(futures, None)
            if self._until is None:
                self._sweep.bench.lease.renew(0.0)  # The links of a simulation do not.
            if not self.has("slow-operator"):
                return answer
            self._clock.sleep(seconds)
            self._judge(self._simulation.source_on)
            return SimpleNamespace(done=False)

        return wait

"""Where the window's benches come from, and the pace at which a simulated one is shown."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from sbd_lab.app.measuring import load_bench, simulated_bench
from sbd_lab.instruments import Operator
from sbd_lab.procedures import Bench, Event, PointTaken, TemperatureSweep
from sbd_lab.simulators import SimulatedBench

_SWEEP_SLOWING = 10.0  # A sweep is short beside the waits, and its points are worth seeing.
_SLICE = 0.05  # s


@dataclass(frozen=True)
class BenchSource:
    """Gives each run a new `Bench`, so that a bench file mended since the last one takes effect.

    Attributes:
        speed: Simulated seconds to show in each real one; None if the bench keeps its own time.
    """

    name: str
    build: Callable[[Operator | None], Bench]
    speed: float | None = None

    @classmethod
    def from_file(cls, path: Path) -> Self:
        """The bench that a file describes."""
        return cls(path.name, lambda operator: load_bench(path, operator=operator))

    @classmethod
    def from_simulation(cls, simulation: SimulatedBench, speed: float) -> Self:
        """One simulated cryostat, which keeps its temperature from run to run."""
        return cls("simulated", lambda _operator: simulated_bench(simulation), speed)


class Pace:
    """Holds back a run whose clock is virtual, so that it can be watched.

    The simulation never sees real time, so a busy computer cannot change what it measures.
    """

    def __init__(self, procedure: TemperatureSweep, speed: float) -> None:
        self._procedure = procedure
        self._speed = speed
        self._last: tuple[float, float] | None = None

    def hold(self, event: Event) -> None:
        """Wait, on the run's thread, until it is time to show this event."""
        now, speed = self._procedure.bench.clock.now(), self._speed
        if isinstance(event, PointTaken):
            speed = min(speed, max(speed / _SWEEP_SLOWING, 1.0))
        if self._last is not None:
            bench_time, real_time = self._last
            due = real_time + (now - bench_time) / speed
            while (left := due - time.monotonic()) > 0 and not self._procedure.is_stopping:
                time.sleep(min(left, _SLICE))
        self._last = now, time.monotonic()

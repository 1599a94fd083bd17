"""Where the window's benches come from, and the pace at which a simulated one is shown."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Self

from sbd_lab.app.gui.bench.operator_dialog import AskOperator
from sbd_lab.app.measuring import Recipe, load_bench, simulated_bench
from sbd_lab.app.measuring.benches import route_of
from sbd_lab.instruments import Operator, Prober
from sbd_lab.procedures import (
    Bench,
    ContactRead,
    Event,
    ManualControl,
    PointTaken,
    TemperatureSweep,
)
from sbd_lab.simulators import SimulatedBench

_SWEEP_SLOWING = 10.0  # A sweep is short beside the waits, and its points are worth seeing.
_SLICE = 0.05  # s
_MOST_SIMULATIONS = 32


@dataclass(frozen=True)
class BenchSource:
    """Gives each run a new `Bench`, so that a bench file mended since the last one takes effect.

    Attributes:
        build: Takes the recipe, and who is to read a thermometer and to move a probe.
        speed: Simulated seconds to show in each real one; None if the bench keeps its own time.
        path: Of its bench file, if it has one.
    """

    name: str
    build: Callable[[Recipe, Operator | None, Prober | None], Bench]
    speed: float | None = None
    path: Path | None = None

    @classmethod
    def from_file(cls, path: Path) -> Self:
        """The bench that a file describes."""

        def build(_recipe: Recipe, operator: Operator | None, prober: Prober | None) -> Bench:
            return load_bench(path, operator=operator, prober=prober)

        return cls(path.name, build, path=path.absolute())

    @classmethod
    def from_simulation(cls, simulate: Callable[[], SimulatedBench], speed: float) -> Self:
        """A simulated cryostat for each set of diodes. It keeps its temperature between runs."""

        @lru_cache(_MOST_SIMULATIONS)
        def holding(_routes: tuple[str, ...]) -> SimulatedBench:
            return simulate()

        def build(recipe: Recipe, *_people: object) -> Bench:
            routes = tuple(route_of(diode.sample) for diode in recipe.diodes if recipe.samples)
            return simulated_bench(holding(routes)).fitted_for(recipe)

        return cls("simulated", build, speed)

    def preview(self, recipe: Recipe | None = None) -> Bench:
        """The bench for checking and planning, with nobody to ask."""
        bench = self.build(recipe or Recipe(), None, lambda _name, _channel: False)
        return replace(bench, attendant=bench.attendant or (lambda _request: False))

    def staffed(self, recipe: Recipe, people: AskOperator) -> Bench:
        """The bench for measuring, whose questions go to the window's dialogs."""
        bench = self.build(recipe, people.ask, people.move_probe)
        return replace(bench, attendant=bench.attendant or people.attend)


class Pace:
    """Holds back a run whose clock is virtual, so that it can be watched.

    The simulation never sees real time, so a busy computer cannot change what it measures.
    """

    def __init__(self, procedure: TemperatureSweep | ManualControl, speed: float) -> None:
        self._procedure = procedure
        self._speed = speed
        self._last: tuple[float, float] | None = None

    def hold(self, event: Event) -> None:
        """Wait, on the run's thread, until it is time to show this event."""
        now, speed = self._procedure.bench.clock.now(), self._speed
        if isinstance(event, PointTaken | ContactRead):
            speed = min(speed, max(speed / _SWEEP_SLOWING, 1.0))
        if self._last is not None:
            bench_time, real_time = self._last
            due = real_time + (now - bench_time) / speed
            while (left := due - time.monotonic()) > 0 and not self._procedure.is_stopping:
                time.sleep(min(left, _SLICE))
        self._last = now, time.monotonic()

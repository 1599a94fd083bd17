"""Changing diode: never under bias, and never onto one that shares the meter with another."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from dataclasses import dataclass, field, replace
from functools import partial

from sbd_lab.files.settings.recipe import Mounted
from sbd_lab.instruments import InstrumentError, Reading, Role, Switch
from sbd_lab.notes import Note

from ..bench import Bench
from ..iv.bias_steps import Point, Stepper
from ..iv.contact_checks import CLEAR_OF_NOISE

_SETTLE = 0.1  # s
_FIRST_LEVEL = 0.02  # V. At 0 V no diode conducts, so that reading vouches for no long step.
_LOOK_EVERY = 0.25  # Real seconds between readings of the sensor while the operator is at work.


@dataclass(frozen=True)
class Route:
    """A diode on one of the bench's sources, through this channel of any switch.

    Attributes:
        measure_open: To be called while that source has no diode on it.
    """

    diode: Mounted
    source: Role
    channel: str | None
    measure_open: Callable[[], None] | None = field(default=None, compare=False)


def shares_cables(bench: Bench, diodes: Sequence[Mounted]) -> bool:
    """Whether the diodes reach the LCR meter by the meter's cables, which an operator moves."""
    wanted = [diode for diode in diodes if diode.capacitance is not None]
    return any(not bench.has_relays or diode.sample.lcr_channel is None for diode in wanted)


def meter_route(bench: Bench, diode: Mounted) -> Route:
    """The diode on the bench's meter."""
    return Route(diode, bench.meter, diode.sample.channel)


def channels_of(channel: str | None) -> frozenset[str]:
    """The relays that a recipe's `channel` names, however it is spelt."""
    parts = channel.split(",") if channel else []
    return frozenset(part.strip().upper() for part in parts)


class Router:
    """Without a switch there is one diode, and it only keeps the other sources off.

    Args:
        store: Takes each reading of the switch's leakage.
        keep_watch: Reads the sensor once, and returns its kelvin. Raises if the run must end.

    Attributes:
        leakage: S across the switch with every channel open, as last measured.
    """

    def __init__(
        self,
        bench: Bench,
        diodes: Sequence[Mounted],
        store: Callable[[Reading], None],
        keep_watch: Callable[[], float],
    ) -> None:
        self._route = meter_route(bench, diodes[0]) if bench.switch is None else None
        self.leakage: float | None = None
        self._bench = bench
        self._store = store
        self._keep_watch = keep_watch
        # The lowest limit holds for all, since any diode's relay may be the one that sticks.
        self._current_limit = min(diode.bias.current_limit for diode in diodes)
        self._last_closed: str | None = None
        self._shares_cables = shares_cables(bench, diodes)
        self._cabled_to: Role | None = None  # Not known at first: a run may have been stopped.

    @property
    def connected(self) -> Mounted | None:
        """The diode that is on a source."""
        return None if self._route is None else self._route.diode

    def connect(self, route: Route) -> None:
        """Make this the only diode that is connected, and this the only source that may be on."""
        if self._shares_cables and route.source is not self._cabled_to:
            self._move_the_cables(route)
        switch, before = self._bench.switch, self._route
        if route == before:
            return
        if switch is None or (before and route == replace(before, source=route.source)):
            self._bench.switch_off_sources(but=route.source)  # No relay has to move.
        else:
            self.disconnect()
            close = partial(switch.close_route, route.channel, route.diode.sample.name)
            if switch.is_automatic:
                self._look_for_stuck_relays(switch, before, route)
                close()
            else:
                self._wait_for_the_operator(close)
        self._route, self._last_closed = route, route.channel

    def disconnect(self) -> None:
        """Switch every source off, and then open the switch."""
        self._bench.switch_off_sources()
        if self._bench.switch is not None:
            self._route = None
            self._bench.switch.open_all()

    def confirm(self) -> None:
        """With the sources off after a curve: raise if the route has not stayed as it was set."""
        if self._bench.switch is not None and self._route is not None:
            self._bench.switch.confirm(self._route.channel)

    def _move_the_cables(self, route: Route) -> None:
        """Have the operator put the sample's cables on the route's source, which is then safe."""
        if self._bench.has_relays:
            self.disconnect()
        else:
            self._bench.switch_off_sources()
        name = "lcr" if route.source is self._bench.lcr else "meter"
        request = f"Connect the sample's cables to the {route.source.title}"
        if route.measure_open is not None and not self._bench.has_relays:
            self._ask(Note(f"{request}, and lift the probe off the diode.", "cables-open"))
            route.measure_open()
            self._ask(Note("Put the probe back on the diode.", f"cables-{name}"))
        else:
            self._ask(Note(f"{request}.", f"cables-{name}"))
        self._cabled_to = route.source

    def _ask(self, request: Note) -> None:
        """A run with no attendant was accepted only if it keeps to one source."""
        if (attendant := self._bench.attendant) is None:
            return

        def ask() -> None:
            if not attendant(request):
                raise KeyboardInterrupt

        self._wait_for_the_operator(ask)

    def _look_for_stuck_relays(self, switch: Switch, before: Route | None, route: Route) -> None:
        """With every channel open, each source that is cabled to the switch must see no diode."""
        if not self._shares_cables or route.source is self._bench.meter:
            self._measure_leakage(switch, route.diode)
        if route.measure_open is not None:
            route.measure_open()
        elif before and before.measure_open is not None:
            before.measure_open()

    def _measure_leakage(self, switch: Switch, diode: Mounted) -> None:
        """Over the bias that the diode is to get, in steps that would be safe for a diode."""
        meter, sign = self._bench.meter, diode.bias.sign
        bias = diode.bias.model_copy(
            update={"step": diode.bias.stop, "current_limit": self._current_limit}
        )
        too_much = min(CLEAR_OF_NOISE * bias.floor, bias.current_limit / 10)
        stepper = Stepper(bias, bias.stop, meter.capabilities.step, self._keep_watch())
        meter.prepare(bias.usual_voltage, bias.current_limit)
        taken: list[Point] = []
        level: float | None = 0.0
        while level is not None:
            self._store(reading := meter.measure(sign * level + 0.0, _SETTLE))
            taken.append(Point.of(reading, level, sign, bias.current_limit))
            level = stepper.next_level(taken) if abs(taken[-1].current) < too_much else None
            if level is not None and len(taken) == 1:
                level = min(level, _FIRST_LEVEL)
        meter.switch_off()
        first, last = taken[0], taken[-1]
        if abs(last.current) >= too_much:
            was = self._last_closed
            suspect = f", most likely channel {was}" if was else ""
            raise InstrumentError(
                f"With every channel of the {switch.title} open, {abs(last.current):.2g} A flows "
                f"at {last.level:.3g} V. A relay is stuck closed{suspect}, or the switch leaks. No "
                "diode can be measured alone until that is mended."
            )
        self.leakage = max(last.current - first.current, 0.0) / (last.level or bias.stop)

    def _wait_for_the_operator(self, task: Callable[[], None]) -> None:
        """In another thread, so that the heater is watched for as long as a person takes."""
        moved: Future[None] = Future()

        def ask() -> None:
            try:
                task()
                moved.set_result(None)
            except BaseException as error:
                moved.set_exception(error)

        # A daemon, since a question that is never answered must not keep the program alive.
        threading.Thread(target=ask, name="prober", daemon=True).start()
        while not wait([moved], _LOOK_EVERY).done:
            self._keep_watch()
        moved.result()

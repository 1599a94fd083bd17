"""Changing diode: never under bias, and never onto one that shares the meter with another."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from typing import NamedTuple

from sbd_lab.files.settings.recipe import Mounted
from sbd_lab.instruments import InstrumentError, Reading, Role, Switch

from ..bench import Bench
from ..iv.bias_steps import Point, Stepper
from ..iv.contact_checks import CLEAR_OF_NOISE

_SETTLE = 0.1  # s
_FIRST_LEVEL = 0.02  # V. At 0 V no diode conducts, so that reading vouches for no long step.
_LOOK_EVERY = 0.25  # Real seconds between readings of the sensor while the operator moves a probe.


class Route(NamedTuple):
    """A diode on one of the bench's sources, through this channel of any switch."""

    diode: Mounted
    source: Role
    channel: str | None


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

    @property
    def connected(self) -> Mounted | None:
        """The diode that is on a source."""
        return None if self._route is None else self._route.diode

    def connect(self, route: Route) -> None:
        """Make this the only diode that is connected, and this the only source that may be on."""
        switch, before = self._bench.switch, self._route
        if route == before:
            return
        if switch is None or (before and route == before._replace(source=route.source)):
            self._bench.switch_off_sources(but=route.source)  # No relay has to move.
        else:
            self.disconnect()
            if switch.is_automatic:
                self._measure_leakage(switch, route.diode)
                switch.close_route(route.channel, route.diode.sample.name)
            else:
                self._wait_for_the_operator(switch, route)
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

    def _measure_leakage(self, switch: Switch, diode: Mounted) -> None:
        """Over the bias that the diode is to get, in steps that would be safe for a diode."""
        meter, sign = self._bench.meter, diode.bias.sign
        bias = diode.bias.model_copy(
            update={"step": diode.bias.stop, "current_limit": self._current_limit}
        )
        too_much = min(CLEAR_OF_NOISE * bias.floor, bias.current_limit / 10)
        stepper = Stepper(bias, bias.stop, meter.capabilities.step, self._keep_watch())
        meter.prepare(bias.largest_voltage, bias.current_limit)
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

    def _wait_for_the_operator(self, switch: Switch, route: Route) -> None:
        """In another thread, so that the heater is watched for as long as a person takes."""
        moved: Future[None] = Future()

        def ask() -> None:
            try:
                switch.close_route(route.channel, route.diode.sample.name)
                moved.set_result(None)
            except BaseException as error:
                moved.set_exception(error)

        # A daemon, since a question that is never answered must not keep the program alive.
        threading.Thread(target=ask, name="prober", daemon=True).start()
        while not wait([moved], _LOOK_EVERY).done:
            self._keep_watch()
        moved.result()

"""The switch: connect the meter to one of several diodes."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple, TypeAlias

from ..clock import Clock
from ..driver import Driver
from ..errors import InstrumentError
from .role import Role, Step

# Given a diode's name and its channel, if it has one, returns True once the operator has put the
# probe on it; False if the operator would rather stop.
Prober: TypeAlias = Callable[[str, str | None], bool]


class Relay(NamedTuple):
    """The messages that work one channel of a relay board."""

    close: str
    open: str
    read: str | None = None


@dataclass(frozen=True)
class SwitchOptions:
    """The seconds that relays take to settle; a relay board's messages; or who moves the probe."""

    settle: float = 0.1
    channels: Mapping[str, Relay] = field(default_factory=dict)
    open_all: str | None = None
    acknowledgement: str | None = None
    closed_reply: str = "on"
    open_reply: str = "off"
    startup_delay: float = 2.0
    prober: Prober | None = None


class Switch(Role):
    """Its caller must have switched the source off before any call that moves a relay.

    A route is one channel, or several with commas between, as for four wires. What is read back is
    what was commanded: only a measurement finds a relay that sticks.
    """

    is_automatic: ClassVar[bool] = True

    def __init__(self, drivers: Mapping[str, Driver], clock: Clock, options: SwitchOptions) -> None:
        super().__init__(drivers, clock)
        self.options = options

    def check_route(self, route: str | None) -> None:
        """Raise if this model has no such channels. Touches nothing."""
        if route is None:
            raise InstrumentError(f"the {self.title} needs a channel for each diode.")
        for channel in _channels(route):
            if problem := self._channel_problem(channel):
                raise InstrumentError(f"the {self.title} has no channel '{channel}': {problem}.")

    def closed(self) -> frozenset[str] | None:
        """The channels that it says are closed; None if it cannot say."""
        return self._persist(self._closed)

    def open_all(self) -> None:
        """Open every channel, and read that back."""
        self._persist(self._open_all)
        self._require(frozenset())
        self.clock.sleep(self.options.settle)

    def close_route(self, route: str | None, name: str) -> None:
        """After `open_all`: connect the diode of this name, and read that back."""
        self.check_route(route)
        self._persist(lambda: self._close(_channels(route)))
        self.confirm(route)
        self.clock.sleep(self.options.settle)

    def confirm(self, route: str | None) -> None:
        """Raise unless exactly this route is closed, as far as the switch can say."""
        self._require(_channels(route))

    def _require(self, wanted: frozenset[str]) -> None:
        # Asked twice, since a reply that was cut short can still look whole.
        if self.closed() not in (None, wanted) and (found := self.closed()) != wanted:
            raise InstrumentError(
                f"The {self.title} has {_listed(found)} closed, where it should have "
                f"{_listed(wanted)}. See that nobody else is using it."
            )

    def _safety_steps(self) -> list[Step]:
        return [("open the switch", self._open_all)]

    def _forget_state(self) -> None:
        """Nothing is assumed of the relays: they are read back."""

    def _settings(self, part: str) -> Mapping[str, object]:
        return {"settle": self.options.settle}

    @abstractmethod
    def _channel_problem(self, channel: str) -> str | None:
        """How its channels are written, if this is not one."""

    @abstractmethod
    def _open_all(self) -> None:
        """From any state: open every channel, and wait until that is done."""

    @abstractmethod
    def _close(self, channels: frozenset[str]) -> None:
        """Close these, and wait until that is done."""

    @abstractmethod
    def _closed(self) -> frozenset[str] | None: ...


def _channels(route: str | None) -> frozenset[str]:
    return frozenset(part.strip() for part in route.split(",")) if route else frozenset()


def _listed(channels: frozenset[str] | None) -> str:
    return ", ".join(sorted(channels)) if channels else "no channel"

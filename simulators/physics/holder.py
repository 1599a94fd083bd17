"""The sample holder: one sample, or several behind a switch's relays."""

from collections.abc import Iterable, Mapping

from scipy.optimize import brentq

from .faults import Mishap
from .sample import Point, Sample

ISOLATION = 1e10  # Ω across the switch, whatever is closed
PATH_RESISTANCE = 0.2  # Ω of each diode's relays


class Holder:
    """Stands in the circuit as one sample. A route is a channel, or several with commas between.

    Attributes:
        commanded: The channels that the switch has been told to close, which is all that it knows.
        is_plugged: False while its cables are off the meter.
        moves_under_bias: How often a relay moved with the source on.
    """

    def __init__(self, sample: Sample, mishap: Mishap) -> None:
        self.commanded: frozenset[str] = frozenset()
        self.moves_under_bias = 0
        self.is_plugged = True
        self._only = sample
        self._mishap = mishap
        self._routes: Mapping[str, Sample] | None = None
        self._welded: frozenset[str] = frozenset()
        self._dead: frozenset[str] = frozenset()
        self.connected: list[str] = []

    def mount(self, routes: Mapping[str, Sample]) -> None:
        """Put these behind relays, in place of what was there."""
        self._routes = routes
        self._follow_the_relays()

    def move(self, channels: Iterable[str], time: float, *, under_bias: bool) -> None:
        """From now on these channels are to be closed, and no others."""
        wanted, fault = frozenset(channels), self._mishap.at(time)
        self.moves_under_bias += under_bias and wanted != self.commanded
        if fault == "stuck-relay" and not self._welded:
            self._welded = self.commanded - wanted
        if fault == "dead-relay" and not self._dead:
            self._dead = wanted - self.commanded
        self.commanded = wanted
        self._follow_the_relays()

    def __call__(self, temperature: float, drive: float, outside: float) -> Point:
        if not self.is_plugged:
            return Point(0.0, drive)
        if self._routes is None:
            return self._only(temperature, drive, outside)
        samples = [self._routes[route] for route in self.connected]
        if len(samples) == 1:
            alone = samples[0](temperature, drive, outside + PATH_RESISTANCE)
            volts = alone.voltage + alone.current * PATH_RESISTANCE
            return Point(alone.current + volts / ISOLATION, volts)

        def current(volts: float) -> float:
            each = (sample(temperature, volts, PATH_RESISTANCE).current for sample in samples)
            return sum(each) + volts / ISOLATION

        volts = brentq(lambda v: v + outside * current(v) - drive, -abs(drive) - 1, abs(drive) + 1)
        return Point(current(volts), volts)

    def has_routes(self, routes: Iterable[str]) -> bool:
        """Whether these all lead to the meter."""
        return set(routes) <= set(self._routes or {})

    def closed_among(self, routes: Iterable[str]) -> list[str]:
        """Those of these routes whose relays truly are closed."""
        closed = (self.commanded | self._welded) - self._dead
        return [route for route in routes if {part.strip() for part in route.split(",")} <= closed]

    def _follow_the_relays(self) -> None:
        self.connected = self.closed_among(self._routes or {})

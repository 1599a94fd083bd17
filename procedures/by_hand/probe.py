"""Reading a contact over and over, while an operator lands a probe on it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import isfinite, isnan

from sbd_lab.errors import InputError
from sbd_lab.files.settings.recipe import Mounted
from sbd_lab.instruments import InstrumentError, Reading
from sbd_lab.notes import Note

from ..bench import Bench
from ..iv.bias_steps import Point, Stepper
from ..run.router import Router, meter_route
from .contact import Finding, judge_contact

TEST_BIAS = 0.3  # V
_SETTLE = 0.05  # s


@dataclass(frozen=True)
class Probing:
    """What to probe, and how.

    Attributes:
        diode: Gives the channel, the current limit and the noise floor.
        test_bias: The contact is tested up to this bias each way, V.
        steady_bias: V to hold in place of testing, with its sign at the source.
    """

    diode: Mounted
    test_bias: float = TEST_BIAS
    steady_bias: float | None = None

    @property
    def top(self) -> float:
        """The size of the largest bias, V."""
        return self.test_bias if self.steady_bias is None else abs(self.steady_bias)

    def check(self, bench: Bench) -> None:
        """Raise InputError if this bench must not do it. No instrument is touched."""
        if problems := self._problems(bench):
            raise InputError(Note.listing("This bench must not probe like this:", problems))

    def _problems(self, bench: Bench) -> list[str]:
        limits, meter = bench.settings.limits, bench.meter
        volts, amperes = self.top, self.diode.bias.current_limit
        if not isfinite(volts) or (self.steady_bias is None and volts < meter.capabilities.step):
            return [f"The test needs a bias of at least {meter.capabilities.step:g} V."]
        problems = [
            f"{value:g} {unit} is beyond {owner} ({top:g} {unit})."
            for value, unit, name in ((volts, "V", "voltage"), (amperes, "A", "current"))
            for owner, top in (
                (f"limits.{name}", getattr(limits, name)),
                (f"the {meter.title}", getattr(meter.capabilities, name)),
            )
            if value > top
        ]
        if volts * amperes > limits.power:
            problems.append(
                f"{amperes:g} A at {volts:g} V is beyond limits.power ({limits.power:g} W)."
            )
        try:
            if bench.switch is not None:
                bench.switch.check_route(self.diode.sample.channel)
        except InstrumentError as error:
            problems.append(f"Channel: {error}")
        return problems


class Probe:
    """Connects the diode on creation. Its caller switches the source off afterwards.

    No step is so large that a diode could pass the current limit in it.

    Args:
        keep_watch: Called before each reading. Returns the kelvin, or raises if all must end.
    """

    def __init__(self, bench: Bench, wanted: Probing, keep_watch: Callable[[], float]) -> None:
        self.wanted = wanted
        self._bench, self._keep_watch = bench, keep_watch
        self._smallest = bench.meter.capabilities.step
        top = max(wanted.top, self._smallest)
        # One step to the top, which the stepper cuts down to what is safe.
        self._bias = wanted.diode.bias.model_copy(update={"stop": top, "step": top, "reverse": 0.0})
        self._walk: list[Point] = []
        self._reach = {1: top, -1: top}
        self._found = Finding("changing")
        if bench.has_relays:
            diode = replace(wanted.diode, bias=self._bias, capacitance=None)
            Router(bench, [diode], lambda _: None, keep_watch).connect(meter_route(bench, diode))
        bench.meter.prepare(self._bias.stop, self._bias.current_limit)

    def read(self) -> tuple[Reading, Finding | None]:
        """Test the contact once, and give its largest reading; or read at the steady bias."""
        if self.wanted.steady_bias is not None:
            return self._read_steadily(1 if self.wanted.steady_bias >= 0 else -1), None
        starts, seed = self._begin()
        (positive, top), (negative, bottom) = (self._walk_out(s, *starts[s], seed) for s in (1, -1))
        before, self._found = self._found, judge_contact(positive, negative, self._bias)
        # A probe that lands between the two walks makes any contact look like a diode.
        is_confirmed = (before.kind, before.polarity) == (self._found.kind, self._found.polarity)
        shown = bottom if self._found.polarity == "negative" else top
        return shown, self._found if is_confirmed else Finding("changing")

    def _begin(self) -> tuple[dict[int, tuple[Point, Reading]], Point]:
        """Read at the smallest step each way. Returns both, and the point to step out from.

        The source's offset may cancel either step, so the larger current counts for both.
        """
        starts = {sign: self._measure(self._smallest, sign) for sign in (1, -1)}
        largest = max(abs(point.current) for point, _ in starts.values())
        return starts, Point(self._smallest, self._smallest, largest)

    def _walk_out(
        self, sign: int, first: Point, reading: Reading, seed: Point
    ) -> tuple[list[Point], Reading]:
        taken, reach = [seed], self._reach[sign]
        while (level := replace(self._stepper, top=reach).next_level(taken)) is not None:
            point, reading = self._measure(level, sign)
            taken.append(point)
        self._reach[sign] = self._next_reach(taken, reach)
        return [first, *taken[1:]], reading

    def _next_reach(self, taken: list[Point], reach: float) -> float:
        """Stay short of the current limit, so that a steady contact gives a steady reading."""
        limit = self._bias.current_limit
        if abs(taken[-1].current) < limit / 100:
            return self._bias.stop
        below = [point.level for point in taken if limit / 30 < abs(point.current) < limit / 2]
        return below[-1] if below and abs(taken[-1].current) > 0.7 * limit else reach

    def _read_steadily(self, sign: int) -> Reading:
        """Go one step further out if that is safe. Past the current limit, begin again."""
        walk = self._walk
        if self.wanted.top < self._smallest:
            return self._measure(0.0, sign)[1]
        if not walk:
            walk.append(self._begin()[1])
        further = self._stepper.next_level(walk)
        point, reading = self._measure(walk.pop().level if further is None else further, sign)
        self._walk = [*walk[-1:], point] if abs(point.current) < self._bias.current_limit else []
        return reading

    def _measure(self, level: float, sign: int) -> tuple[Point, Reading]:
        self._stepper = Stepper(self._bias, self._bias.stop, self._smallest, self._keep_watch())
        reading = self._bench.meter.measure(sign * level + 0.0, _SETTLE)
        if not isnan(reading.current):
            ohms = self._bench.settings.meter.fixture_resistance + self.wanted.diode.path_resistance
            reading = replace(reading, voltage=reading.voltage - reading.current * ohms)
        return Point.of(reading, level, sign, self._bias.current_limit), reading

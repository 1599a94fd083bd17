"""Going to a temperature and staying there."""

from dataclasses import dataclass

from sbd_lab.errors import InputError
from sbd_lab.files.settings.recipe import Temperatures
from sbd_lab.notes import Note

from ..bench import Bench
from ..run.plan import temperature_problems
from ..settling.temperature_watch import TemperatureWatch

_USUAL = Temperatures()
_STEADY = 20.0  # s in the band, so that a sensor that is only passing through does not count.


@dataclass(frozen=True)
class Holding:
    """A set point (K), the rate of the ramp to it (K/min), and how close counts as there (K)."""

    set_point: float
    ramp_rate: float = _USUAL.ramp_rate
    band: float = _USUAL.band

    def check(self, bench: Bench) -> None:
        """Raise InputError if this bench must not do it. No instrument is touched."""
        if not bench.thermostat.is_automatic:
            raise InputError("This bench has no temperature controller to hold a temperature with.")
        wanted = _USUAL.model_copy(
            update={"points": (self.set_point,), "ramp_rate": self.ramp_rate}
        )
        if problems := [each.partition(": ")[2] for each in temperature_problems(wanted, bench)]:
            raise InputError(Note.listing("This bench must not hold that:", problems))


class Hold:
    """Starts the ramp on creation, unless the watch is on that very ramp already.

    The watch's alarms end a hold as they end a run. A sensor that merely leaves the band does not,
    since an operator's hands on the stage will do that.

    Attributes:
        held_for: The seconds since the sensor came into the band; None until it has stayed there.
    """

    def __init__(self, bench: Bench, wanted: Holding, watch: TemperatureWatch) -> None:
        self.wanted = wanted
        self.held_for: float | None = None
        self._bench, self._watch = bench, watch
        if watch.aim != (wanted.set_point, wanted.ramp_rate):
            watch.aim_at(wanted.set_point, wanted.ramp_rate)

    def follow(self) -> str:
        """After a reading of the sensor: what the cryostat is doing, in words."""
        watch, wanted = self._watch, self.wanted
        band = max(wanted.band, watch.trace.resolution)
        level, noise = watch.trace.level(band)
        now = self._bench.clock.now()
        if abs(level - wanted.set_point) <= band + (0.0 if watch.held_since is None else 3 * noise):
            watch.held_since = now if watch.held_since is None else watch.held_since
            self.held_for = now - watch.held_since if now - watch.held_since >= _STEADY else None
            return "waiting for the sensor" if self.held_for is None else "holding"
        watch.held_since = self.held_for = None
        watch.require_our_set_point()
        return "waiting for the sensor" if watch.due == wanted.set_point else "ramping"

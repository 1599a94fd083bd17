"""The stray capacitance: what the LCR meter reads with no diode on it."""

from collections.abc import Sequence
from statistics import median

from sbd_lab.files.run.manifest import now
from sbd_lab.files.settings.capacitance import Capacitance
from sbd_lab.instruments import InstrumentError, LcrMeter, LcrReading, Status

from ..base import BenchProcedure
from ..run.measurement import Station

FILE = "open-fixture.csv"
_REPEATS = 3
# An open fixture repeats within this share, or within these farads.
_SAME_SHARE, _SAME_FARADS = 0.1, 0.5e-12
_LEAKY = 1e-3  # S


class OpenFixtureLog(BenchProcedure):
    """The columns of a run's readings of its open fixture."""

    DATA_COLUMNS = ("Date", "Frequency (Hz)", "Cp (F)", "G (S)", "Status")


def is_like(capacitance: float, stray: float) -> bool:
    """Whether a capacitance in F could be this stray alone."""
    return abs(capacitance - stray) <= max(_SAME_SHARE * abs(stray), _SAME_FARADS)


def read_open(lcr: LcrMeter, frequencies: Sequence[float], signal: float) -> list[LcrReading]:
    """A few readings without bias at each frequency (Hz), with this test signal (V rms)."""
    lcr.prepare(0.0, 0.0, signal)
    readings = [lcr.measure_unbiased(hertz) for hertz in frequencies for _ in range(_REPEATS)]
    lcr.switch_off()
    return readings


def stray_of(readings: Sequence[LcrReading]) -> list[tuple[float, float]]:
    """The hertz and the farads at each frequency. Raises if the fixture conducts."""
    if any(each.status != Status.OK or each.conductance > _LEAKY for each in readings):
        raise InstrumentError(
            "The LCR meter's fixture conducts, though it should be open. Look for a probe that is "
            "down, a relay that is stuck, or a short in the cables."
        )
    return [
        (hertz, median(each.capacitance for each in readings if each.frequency == hertz))
        for hertz in dict.fromkeys(each.frequency for each in readings)
    ]


class OpenFixture:
    """A run's measurements of it.

    Attributes:
        stray: The latest, as pairs of Hz and F. Empty until it has been measured.
    """

    def __init__(self) -> None:
        self.stray: list[tuple[float, float]] = []

    def measure(self, station: Station, lcr: LcrMeter, wanted: Capacitance) -> None:
        """With no diode connected. Raises if one still seems to be."""
        readings = read_open(lcr, wanted.frequencies, wanted.signal)
        log, time = OpenFixtureLog(), now()
        with station.storing(log, FILE, pauses=False):
            for each in readings:
                row = (time, each.frequency, each.capacitance, each.conductance, each.status.value)
                log.emit("results", dict(zip(log.DATA_COLUMNS, row, strict=True)))
        earlier, self.stray = self.stray, stray_of(readings)
        farads = max(self.stray)[1]
        if not earlier:
            station.run.say(f"The open fixture has {1e12 * farads:.3f} pF.")
        elif not is_like(farads, was := max(earlier)[1]):
            raise InstrumentError(
                f"With every channel open the LCR meter reads {1e12 * farads:.4g} pF, where it "
                f"read {1e12 * was:.4g} pF before. A relay is stuck closed, or a cable has moved."
            )

"""The capacitance-voltage curve as one of a run's measurements."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from math import inf, nan

from sbd_lab.capacitance.curve import CapacitanceCurve
from sbd_lab.files.run.capacitance import fit_stored_capacitance, read_stored_capacitance
from sbd_lab.files.run.manifest import CV, IV, CurveEntry
from sbd_lab.files.settings.capacitance import Capacitance
from sbd_lab.files.settings.recipe import Mounted, Recipe
from sbd_lab.instruments import LcrMeter
from sbd_lab.notes import Note

from ..bench import Bench
from ..errors import SpoiltCurveError, TooConductiveError
from ..events import CapacitanceFitted
from ..run.measurement import Measurement
from ..run.router import Route, shares_cables
from . import limits
from .open_fixture import OpenFixture, is_like
from .sweep import FEWEST_BIASES, LEAKAGE_FREQUENCY, CapacitanceSweep

_TYPICAL_EXCHANGES = 0.05  # s for each reading
_SHORT_OF_BREAKDOWN = 0.8
_FLAT = 0.05  # Of the stray: a capacitance that moves less over a whole sweep is no diode's.
_NO_DIODE = (
    "The LCR meter reads only its fixture's {:.3g} pF. The contact is open, or the diode is not "
    "connected to it."
)


class CapacitanceVoltage(Measurement):
    """A `CapacitanceSweep` on the bench's LCR meter, fitted as soon as it is complete."""

    kind = CV
    activity = "sweeping {} for C-V"
    noun = "C-V curve"

    def __init__(self, recipe: Recipe, bench: Bench) -> None:
        super().__init__(recipe, bench)
        self._open = OpenFixture()
        self._shares_cables = shares_cables(bench, recipe.diodes)
        self._stated_stray = bench.settings.lcr.stray_capacitance if bench.settings.lcr else None

    @cached_property
    def _wanted(self) -> Capacitance:
        assert self.recipe.capacitance is not None
        return self.recipe.capacitance

    @cached_property
    def _lcr(self) -> LcrMeter:
        assert self.bench.lcr is not None
        return self.bench.lcr

    @cached_property
    def _changes_cables(self) -> bool:
        """Whether the cables have to go back and forth between the two meters."""
        temperature = self.recipe.temperature
        is_steered = self.bench.thermostat.is_automatic and not temperature.present
        uses_meter = not self._wanted.only or (is_steered and temperature.diode_thermometer)
        return self._shares_cables and uses_meter

    def is_wanted(self, diode: Mounted) -> bool:
        return diode.capacitance is not None

    def problems(self, diode: Mounted) -> Iterator[str]:
        if self.bench.lcr is None:
            yield "capacitance: C-V needs an [lcr] in the bench file."
            return
        yield from limits.sweep_problems(self._wanted, self._lcr, self.bench)
        if self.bench.has_relays and self._shares_cables and diode.sample.lcr_channel is not None:
            yield "lcr_channel: give one for every diode, or for none."
        if self._changes_cables and self.bench.attendant is None:
            yield (
                "capacitance: nobody is there to move the cables to the LCR meter. With a switch, "
                "give each diode an lcr_channel."
            )

    def risks(self) -> list[str]:
        risks = [limits.short_circuit_risk(self._wanted, self._lcr, self.bench)]
        if self._changes_cables and self.bench.settings.simulation is None:
            text = (
                "Somebody must move the cables between the two meters at each set point, and the "
                "run waits for that. A switch and an lcr_channel would do it unattended."
            )
            risks.append(Note(text, "cables-by-hand", ["sample.lcr_channel"]))
        return list(filter(None, risks))

    def seconds(self, diode: Mounted) -> float:
        frequencies = (LEAKAGE_FREQUENCY, *self._wanted.frequencies)
        readings = sum(self._lcr.reading_time(each) + _TYPICAL_EXCHANGES for each in frequencies)
        return (len(self._wanted.levels) + 1) * (self._wanted.settle + readings)

    def route(self, diode: Mounted) -> Route:
        channel = diode.sample.channel if self._shares_cables else diode.sample.lcr_channel
        return Route(diode, self._lcr, channel, self._measure_open if self._wants_open else None)

    def prepare(self) -> list[str]:
        # With a bound, so that a meter which cannot sweep a bias is found now.
        self._lcr.prepare(-abs(self._wanted.reverse), 0.0, self._lcr.capabilities.signals[0])
        return []

    def try_out(self, diode: Mounted, set_points: Sequence[float]) -> None:
        self._lcr.prepare(0.0, 0.0, self._wanted.signal)
        farads = self._lcr.measure_unbiased(max(self._wanted.frequencies)).capacitance
        self.station.run.say(diode.labelled(f"The capacitance at 0 V is {1e12 * farads:.4g} pF."))
        if (stray := self._stray) and is_like(farads, max(stray)[1]):
            doubt = _NO_DIODE.format(1e12 * farads)  # A very small diode may yet give a curve.
            self.station.run.warn(diode.labelled(doubt))

    def take(self, diode: Mounted, entry: CurveEntry) -> Sequence[float]:
        wanted, limit = self._wanted, limits.current_limit(diode, self._wanted, self.bench)
        bound = self._bound_from_current(diode, entry, limit)
        levels = [level for level in wanted.levels if level + wanted.peak <= bound]
        if len(levels) < FEWEST_BIASES:
            raise TooConductiveError(
                f"The I-V curve leaves only {bound:.3g} V of reverse bias for a C-V curve. Raise "
                "the current limit, or measure colder."
            )
        sweep = CapacitanceSweep(
            self.bench,
            listener=self.station.run.tell,
            sample=diode.sample.name,
            set_point=entry.set_point or nan,
            signal=wanted.signal,
            settle=wanted.settle,
        )
        biases = [-diode.bias.sign * level + 0.0 for level in levels]
        with self.station.storing(sweep, entry.file):
            sweep.take_curve(self._lcr, self.station.watch, wanted, biases, limit)
        entry.ended_by = "the stop voltage"
        if sweep.conducted_at is not None or len(levels) < len(wanted.levels):
            entry.ended_by = "the current limit" if sweep.conducted_at else "the I-V curve"
            entry.warnings.append(
                f"The C-V sweep ended at {sweep.conducted_at or levels[-1]:.3g} V of reverse bias, "
                "beyond which the diode conducts too much."
            )
        self._enter_stray(entry, sweep)
        return sweep.temperatures

    def digest(self, diode: Mounted, entry: CurveEntry) -> None:
        folder, run = self.station.folder, self.station.run

        def read() -> list[CapacitanceCurve]:
            (folder.path / entry.file).read_bytes()  # The reader would blame the file for the disk.
            return read_stored_capacitance(folder.path, entry)

        try:
            curves = folder.disk.insist(folder.path / entry.file, read)
            fits = fit_stored_capacitance(curves, entry, diode.sample)
        except (ValueError, ArithmeticError) as error:  # A failed fit never stops a run.
            run.warn(f"{entry.file} could not be fitted: {error}")
            return
        for curve, fit in zip(curves, fits, strict=True):
            run.tell(CapacitanceFitted(entry, curve, fit))

    @property
    def _wants_open(self) -> bool:
        """Relays open the fixture at no cost, and may stick. An operator is troubled only once."""
        return self.bench.has_relays or (self.bench.attendant is not None and not self._stray)

    def _measure_open(self) -> None:
        self._open.measure(self.station, self._lcr, self._wanted)

    @property
    def _stray(self) -> list[tuple[float, float]]:
        """The bench file's wins, since open relays hide the wires that lie beyond them."""
        if self._stated_stray is None:
            return self._open.stray
        return [(hertz, self._stated_stray) for hertz in self._wanted.frequencies]

    def _enter_stray(self, entry: CurveEntry, sweep: CapacitanceSweep) -> None:
        if not (stray := self._stray):
            return
        hertz, farads = max(stray)
        nearest = min(sweep.readings, key=lambda each: abs(each.frequency - hertz)).frequency
        read = [each.capacitance for each in sweep.readings if each.frequency == nearest]
        if max(read) - min(read) < _FLAT * abs(farads) and is_like(max(read), farads):
            raise SpoiltCurveError(_NO_DIODE.format(1e12 * farads))
        if min(read) < farads and not is_like(min(read), farads):
            entry.warnings.append(
                f"No stray was taken out: its {1e12 * farads:.4g} pF are more than the sweep read "
                "in all. The diode was probably connected while that was measured."
            )
        else:
            entry.stray = stray

    def _bound_from_current(self, diode: Mounted, entry: CurveEntry, limit: float) -> float:
        """The reverse volts that the diode's I-V curve at this set point shows to be safe."""
        for each in self.station.manifest.complete_curves_of(IV):
            if each.job == entry.job._replace(kind=IV):
                curve = self.station.folder.read_curve(each)
                bound = limits.safe_reverse_bias(curve, diode.bias.sign, limit)
                return min(bound, _SHORT_OF_BREAKDOWN * (each.breakdown or inf))
        return inf

"""The current-voltage curve as one of a run's measurements."""

from collections.abc import Iterator, Sequence
from math import log, nan

from sbd_lab.files.run.manifest import IV, CurveEntry
from sbd_lab.files.run.reader import fingerprint
from sbd_lab.files.settings.bias import Bias
from sbd_lab.files.settings.recipe import Mounted
from sbd_lab.notes import Note

from ..bias_sweep import BiasSweep
from ..events import Listener
from ..run.measurement import Measurement, Station
from ..run.router import Route, meter_route
from .accuracy import BenchAccuracy
from .contact_checks import CONDUCTING
from .limits import bias_problems, reverse_risks, short_circuit_current, short_circuit_risk
from .live_fits import LiveFits
from .simulated_contact import contact_mismatch

_QUICK_SETTLE = 0.1  # s
# Guesses, which a run replaces with its own experience after the first curve.
_TYPICAL_READING = 0.3  # s
_TYPICAL_DECADES = 6
_TYPICAL_TURN_ON = 0.6  # V
_TYPICAL_REVERSE_STEP = 0.05  # V


class CurrentVoltage(Measurement):
    """A `BiasSweep` on the bench's meter, fitted as soon as it is complete."""

    kind = IV
    activity = "sweeping {}"
    noun = "curve"

    def is_wanted(self, diode: Mounted) -> bool:
        return diode.capacitance is None or not diode.capacitance.only

    def problems(self, diode: Mounted) -> Iterator[str]:
        return bias_problems(diode.bias, self.bench)

    def risks(self) -> list[str]:
        mismatches = ((diode, contact_mismatch(diode, self.bench)) for diode in self.recipe.diodes)
        return [
            *filter(None, [short_circuit_risk(self.recipe, self.bench)]),
            *reverse_risks(self.recipe, self.bench),
            *(diode.labelled(mismatch) for diode, mismatch in mismatches if mismatch),
        ]

    def seconds(self, diode: Mounted) -> float:
        bias = diode.bias
        if bias.step == "adaptive":
            points = _TYPICAL_DECADES * bias.points_per_decade
        else:
            points = round(min(bias.stop, _TYPICAL_TURN_ON) / bias.step)
        ways = 2 if bias.there_and_back else 1
        return points * ways * (_TYPICAL_READING + bias.settle) + _reverse_seconds(bias)

    def route(self, diode: Mounted) -> Route:
        return meter_route(self.bench, diode)

    def prepare(self) -> list[str]:
        bias = self.recipe.diodes[0].bias
        furthest = max((diode.bias for diode in self.recipe.diodes), key=lambda b: abs(b.reverse))
        if abs(furthest.reverse) > furthest.usual_voltage:  # Tries its range and its interlock.
            self.bench.meter.prepare(abs(furthest.reverse), furthest.in_reverse.current_limit)
        self.bench.meter.prepare(bias.usual_voltage, bias.current_limit)
        return self.bench.meter.remarks()

    def begin(self, station: Station) -> None:
        super().begin(station)
        tolerance = self.recipe.temperature.tolerance
        self._accuracy = BenchAccuracy(self.bench, tolerance, station.manifest.curves)
        self._fits = LiveFits(station.folder, station.manifest, station.run.tell)
        passed = short_circuit_current(self.recipe, self.bench)
        if passed and not short_circuit_risk(self.recipe, self.bench):  # That has been a warning.
            text = f"A shorted contact would pass up to {1e3 * passed:.3g} mA."
            station.run.say(Note(text, "short-circuit-current"))

    def try_out(self, diode: Mounted, set_points: Sequence[float]) -> None:
        station = self.station
        sweep = self._bias_sweep(diode, None, settle=min(diode.bias.settle, _QUICK_SETTLE))
        with station.storing(sweep, station.folder.new_quick_curve(diode), pauses=False):
            quick = sweep.take_quick_curve(station.watch)
        self.bench.meter.switch_off()
        doubt = quick.judge(set_points)
        self._accuracy.observe(quick.curve, diode)
        verdict = doubt or f"The diode conducts at {diode.bias.polarity} bias."
        station.run.say(diode.labelled(verdict), is_warning=doubt is not None)

    def take(self, diode: Mounted, entry: CurveEntry) -> Sequence[float]:
        fixture = self.bench.settings.meter.fixture_resistance
        entry.fixture_resistance = fixture + diode.path_resistance
        mismatch = contact_mismatch(diode, self.bench)
        entry.warnings += filter(
            None, [self._fixture_warning(), _leak_warning(diode, entry), mismatch]
        )
        sweep = self._bias_sweep(diode, entry.set_point, self.station.run.tell)
        with self.station.storing(sweep, entry.file):
            sweep.take_curve(self.station.watch)
        entry.ended_by, entry.breakdown = sweep.ended_by, sweep.breakdown
        if sweep.breakdown is not None:
            text = f"Reverse bias stopped at {sweep.breakdown:.4g} V, at the onset of breakdown."
            self.station.run.say(Note(diode.labelled(text), "breakdown"))
        return sweep.temperatures

    def complete(self, diode: Mounted, entry: CurveEntry) -> None:
        recorded = self.station.folder.read_curve(entry)
        entry.fingerprint = fingerprint(recorded)
        self._accuracy.enter(entry, recorded, diode)

    def digest(self, diode: Mounted, entry: CurveEntry) -> None:
        self._fits.add(diode, entry)

    def collect(self) -> bool:
        return self._fits.collect()

    def close(self) -> None:
        self._fits.close()

    def _bias_sweep(
        self,
        diode: Mounted,
        set_point: float | None,
        listener: Listener | None = None,
        **changes: float,
    ) -> BiasSweep:
        sweep = BiasSweep(
            self.bench,
            listener=listener,
            sample=diode.sample.name,
            set_point=set_point or nan,
            **diode.bias.model_dump(exclude_none=True) | changes,
        )
        sweep.path_resistance = diode.path_resistance
        return sweep

    def _fixture_warning(self) -> str | None:
        hidden = self.bench.meter.hidden_resistance
        if hidden is None or self.bench.settings.meter.fixture_resistance:
            return None
        return f"Rs includes {hidden}, since meter.fixture_resistance is not set."


def _reverse_seconds(bias: Bias) -> float:
    own, top = bias.in_reverse, abs(bias.reverse)
    if own.step == "adaptive":  # Even steps up to about 1 V, and a share of the bias from there.
        points = (min(top, 1.0) + log(max(top, 1.0))) / _TYPICAL_REVERSE_STEP
    else:
        points = top / own.step
    return round(points) * (_TYPICAL_READING + own.settle)


def _leak_warning(diode: Mounted, entry: CurveEntry) -> str | None:
    leakage = entry.switch_leakage or 0.0
    if leakage * diode.bias.stop < CONDUCTING * diode.bias.floor:
        return None
    return f"The switch leaks like {1 / leakage:.2g} Ω, which is subtracted from the curve."

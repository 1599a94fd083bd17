"""From a bench's data sheets and settings to the standard uncertainties of one curve.

A limit is taken as the edge of a rectangular distribution (GUM, JCGM 100:2008, 4.3.7).
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from sbd_lab.diode import Curve
from sbd_lab.diode.accuracy import TYPICAL, Accuracy
from sbd_lab.files.run.manifest import CurveEntry
from sbd_lab.files.settings.recipe import Mounted

from ..bench import Bench
from .source_offset import Offset, OffsetWatch, zero_crossing

RECTANGULAR = 1.0 / math.sqrt(3.0)
_LEADS = 1.0  # Ω: the most that copper leads, or a relay, are taken to add.
_STATED = 0.1  # Of a resistance that is given without an uncertainty.
CHECK_VOLTAGE = 2.0  # The most that `check` applies. Its offset is that of the range for this.
SAVED_OFFSET = (
    0.1  # Of the specified limit: how well an offset that `check` saved is taken to hold.
)


class BenchAccuracy:
    """Says what each curve of a run is to be corrected by, and what is then left.

    Args:
        tolerance: How close the recipe wants the sample to the sensor, K.
        earlier: The curves that a resumed run has already. Their offset serves as a saved one.
    """

    def __init__(self, bench: Bench, tolerance: float, earlier: Sequence[CurveEntry]) -> None:
        self._earlier = {entry.sample: entry for entry in earlier if entry.source_offset}
        self._bench = bench
        self._tolerance = tolerance
        # A diode's leads have thermal voltages of their own, and light may fall on one alone.
        self._watches: dict[str | None, OffsetWatch] = {}

    def observe(self, curve: Curve, diode: Mounted) -> None:
        """Learn the offset from a recorded curve, if it shows there."""
        accuracy = _meter_accuracy(self._bench, diode)
        found = zero_crossing(curve, diode.bias.sign, accuracy, mirrored=self._is_mirrored)
        if diode.label not in self._watches:
            specified = Offset(0.0, accuracy.voltage_offset)
            self._watches[diode.label] = OffsetWatch(specified, self._saved(diode, specified))
        self._watches[diode.label].observe(found)

    def enter(self, entry: CurveEntry, curve: Curve, diode: Mounted) -> None:
        """Fill in the `source_offset` and the `accuracy` of the curve that was just recorded."""
        self.observe(curve, diode)
        accuracy = _meter_accuracy(self._bench, diode)
        offset = self._watches[diode.label].offset
        if volts := round(offset.value, 7):
            entry.source_offset = (volts, -volts if self._is_mirrored else volts)
        settling = _settling(entry, self._tolerance, self._bench.thermostat.resolution)
        entry.accuracy = replace(accuracy, voltage_offset=offset.uncertainty, settling=settling)

    @property
    def _is_mirrored(self) -> bool:
        limits = self._bench.meter.specification
        return limits is not None and limits.offset_is_mirrored

    def _saved(self, diode: Mounted, specified: Offset) -> Offset | None:
        ageing = SAVED_OFFSET * specified.uncertainty / RECTANGULAR
        if (last := self._earlier.get(diode.label)) and last.source_offset and last.accuracy:
            return Offset(last.source_offset[0], max(last.accuracy.voltage_offset, ageing))
        saved, limits = self._bench.settings.meter.source_offset, self._bench.meter.specification
        reach = (diode.bias.usual_voltage, CHECK_VOLTAGE)
        if saved is None or (limits and len(set(map(limits.voltage_band, reach))) > 1):
            return None
        return Offset(saved, ageing)


def _meter_accuracy(bench: Bench, diode: Mounted) -> Accuracy:
    """Of the meter, the wiring and the sensor. What nobody has stated is taken as typical."""
    stated = bench.settings.thermostat.uncertainty
    accuracy = Accuracy(
        resistance=_resistance(bench, diode),
        thermometer=TYPICAL.thermometer if stated is None else stated,
    )
    if (limits := bench.meter.specification) is None:
        return accuracy
    volts = limits.voltage_band(diode.bias.usual_voltage)
    return replace(
        accuracy,
        voltage_offset=RECTANGULAR * volts.offset,
        voltage_gain=RECTANGULAR * volts.gain,
        current_gain=0.0,
        current_ranges=tuple(
            (top, RECTANGULAR * gain, RECTANGULAR * offset) for top, gain, offset in limits.currents
        ),
        burden=RECTANGULAR * limits.burden,
    )


def _settling(entry: CurveEntry, tolerance: float, resolution: float) -> float:
    """How far the sample may have been from the recorded temperature, K.

    Where the run has not moved the temperature itself, only the sensor's drift and digit count.
    """
    lag = {"diode": RECTANGULAR, "dwell": RECTANGULAR, "timeout": 2.0}.get(entry.settled_by, 0.0)
    return math.hypot(lag * tolerance, entry.drift or 0.0, RECTANGULAR * resolution / 2.0)


def _resistance(bench: Bench, diode: Mounted) -> float:
    """A resistance that is not subtracted lies between 0 and its limit, so its rms is limit/√3."""
    table, limits = bench.settings.meter, bench.meter.specification
    if table.fixture_uncertainty is not None:
        fixture = table.fixture_uncertainty
    elif table.fixture_resistance or table.four_wire:
        fixture = _STATED * table.fixture_resistance
    else:
        fixture = RECTANGULAR * (_LEADS + (limits.resistance if limits else 0.0))
    has_relay = bench.switch is not None and bench.switch.is_automatic and not table.four_wire
    return math.hypot(fixture, _STATED * diode.path_resistance or has_relay * RECTANGULAR * _LEADS)

"""What every meter must do."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import ClassVar
from unittest.mock import patch

import pytest
from scipy.optimize import brentq

from sbd_lab import simulators
from sbd_lab.app.measuring import simulated_bench
from sbd_lab.instruments import METERS, BiasedMeter, InstrumentError, Status
from sbd_lab.procedures import Bench
from sbd_lab.simulators import LEFTOVERS, Fault, SimulatedBench
from sbd_lab.testing.contract import LINK_FAULTS, Contract, Simulate

_KELVIN = 250.0
_LIMITS = 2.0, 2e-3  # V and A
_SETTLE = 0.1  # s
_GAIN_ERROR = 0.03  # As in `sbd-lab check`: a resistor of 1 %, the leads, and the meter.
_LEAST_RESISTOR, _MOST_RESISTOR = 1e3, 1e6  # Ω, so that neither leads nor leakage matter.
# A meter may take its time over the first, and refuse the second.
_HARD_LEFTOVERS = ("calibrating", "command-set")


class MeterContract(Contract):
    """On a real meter, put a resistor in the diode's place. It gets at most 2 V and 2 mA.

    Attributes:
        resistor: Its ohms, from 1 kΩ to 1 MΩ. A real meter gets no bias unless this is given.
        voltage_error: The volts by which the meter's specification lets a reading be off.
    """

    resistor: ClassVar[float | None] = None
    voltage_error: ClassVar[float] = 3e-3

    _KIND, _ROLES, _SIMULATED = "meter", METERS, simulators.METERS

    @pytest.fixture
    def ohms(self) -> float:
        if self.resistor is None and self._is_real:
            pytest.skip("put a resistor in the diode's place, and give its ohms")
        ohms = 1e4 if self.resistor is None else self.resistor
        if not _LEAST_RESISTOR <= ohms <= _MOST_RESISTOR:
            pytest.fail(f"The resistor must have from 1 kΩ to 1 MΩ, not {ohms:g} Ω.")
        return ohms

    @pytest.fixture
    def bench(self, model: str, request: pytest.FixtureRequest) -> Iterator[Bench]:
        """Real or simulated, with the resistor in place."""
        if self._is_real:
            folder: Path = request.getfixturevalue("tmp_path")
            bench = self._real_bench(model, folder)
        else:
            simulate = request.getfixturevalue("simulate")
            bench = simulated_bench(simulate(resistor=request.getfixturevalue("ohms")))
        with self._in_use(bench):
            yield bench

    def test_says_who_it_is_and_stays_off_when_prepared(self, bench: Bench) -> None:
        bench.meter.prepare(*_limits(bench))
        assert bench.meter.identities()["meter"].identity
        assert bench.meter.look_at_output() is False

    def test_reads_the_resistor_both_ways(self, bench: Bench, ohms: float) -> None:
        top = _prepare(bench, ohms)
        for bias in (top / 10, top, -top / 10, -top):
            reading = bench.meter.measure(bias, _SETTLE)
            assert reading.status == Status.OK
            assert reading.voltage == pytest.approx(bias, rel=0.1, abs=0.1)
            assert reading.current * ohms == self._about(reading.voltage)

    def test_passes_no_clamped_reading_as_good(self, bench: Bench, ohms: float) -> None:
        top = _prepare(bench, ohms)
        bench.meter.prepare(top, top / ohms / 4)
        reading = bench.meter.measure(top, _SETTLE)
        is_whole = reading.current * ohms == pytest.approx(top, rel=0.1)
        assert reading.status != Status.OK or is_whole

    def test_goes_on_after_its_link_was_closed(self, bench: Bench, ohms: float) -> None:
        top = _prepare(bench, ohms)
        before = bench.meter.measure(top, _SETTLE)
        bench.meter.close()
        assert bench.meter.measure(top, _SETTLE).current * ohms == self._about(before.voltage)

    def test_tells_whether_it_is_on(self, bench: Bench, ohms: float) -> None:
        bench.meter.measure(_prepare(bench, ohms))
        assert [bench.meter.look_at_output() for _ in range(2)] == [True, True]
        assert bench.meter.make_safe() == []
        assert bench.meter.look_at_output() is False

    def test_applies_no_bias_until_asked(self, simulate: Simulate) -> None:
        truth, _ = _ready(simulate)
        assert (truth.source_on, truth.peak_current) == (False, 0)

    def test_reads_the_diode_over_five_decades(self, simulate: Simulate) -> None:
        truth, meter = _ready(simulate)
        diode = truth.device.at(_KELVIN)
        for bias in (0.1, 0.15, 0.2, 0.25, 0.3, 0.34):
            reading = meter.measure(bias, _SETTLE)
            needed = brentq(lambda volts, r=reading: diode.current(volts) - r.current, 0, 1)
            seen = reading.voltage - reading.current * truth.fixture_resistance
            assert reading.status == Status.OK
            assert seen == pytest.approx(needed, abs=self.voltage_error)

    @pytest.mark.parametrize("bias", [2.001, -2.001, math.nan])
    def test_refuses_a_bias_beyond_its_limit(self, simulate: Simulate, bias: float) -> None:
        truth, meter = _ready(simulate)
        with pytest.raises(InstrumentError, match="beyond the limit"):
            meter.measure(bias)
        assert truth.peak_voltage == 0

    def test_backs_off_and_flags_a_reading_at_the_limit(self, simulate: Simulate) -> None:
        truth, meter = _ready(simulate)
        assert meter.measure(1.5, _SETTLE).status != Status.OK
        assert truth.bias == 0

    def test_goes_to_zero_after_a_good_reading_beyond_the_limit(self, simulate: Simulate) -> None:
        truth, meter = _ready(simulate, current_limit=3e-5, resistor=1e4)
        meter.measure(1.0, _SETTLE)
        assert truth.bias == 0

    def test_rests_at_zero_and_then_switches_off(self, simulate: Simulate) -> None:
        truth, meter = _ready(simulate)
        meter.measure(0.2)
        assert truth.source_on
        rests, sleep = [], truth.clock.sleep

        def note(seconds: float) -> None:
            rests.append(seconds * (truth.source_on and truth.bias == 0))
            sleep(seconds)

        with patch.object(truth.clock, "sleep", note), patch.object(truth.clock, "spend", sleep):
            assert meter.make_safe() == []
        assert max(rests) >= 0.1
        assert (truth.source_on, truth.bias) == (False, 0)

    @pytest.mark.parametrize("fault", LINK_FAULTS)
    def test_reads_right_through_a_link_fault(self, simulate: Simulate, fault: str) -> None:
        truth, meter = _ready(simulate, fault=Fault(fault, at=100.0))
        before = meter.measure(0.2, _SETTLE).current
        meter.measure(0.1, _SETTLE)
        truth.clock.sleep(100.0)
        assert meter.measure(0.2, _SETTLE).current == pytest.approx(before, rel=0.03, abs=0)
        assert truth.fault_struck

    def test_is_switched_off_even_when_it_no_longer_answers(self, simulate: Simulate) -> None:
        truth, meter = _struck(simulate, Fault("timeout", at=100.0, lasting=True))
        assert len(meter.make_safe()) == 2
        assert (truth.source_on, truth.bias) == (False, 0)

    def test_stops_at_an_open_interlock(self, simulate: Simulate) -> None:
        _, meter = _struck(simulate, Fault("open-interlock", at=100.0))
        with pytest.raises(InstrumentError, match=r"(?i)interlock"):
            meter.measure(0.21)

    @pytest.mark.parametrize("bias", [0.2, 0.21, None], ids=["measure", "step", "prepare"])
    def test_leaves_off_what_was_switched_off(self, simulate: Simulate, bias: float | None) -> None:
        truth, meter = _struck(simulate, Fault("output-off", at=100.0))
        with pytest.raises(InstrumentError, match="has gone off"):
            meter.measure(bias) if bias else meter.prepare(*_LIMITS)
        assert not truth.source_on

    def test_works_whatever_the_last_user_left(
        self, simulate: Simulate, caplog: pytest.LogCaptureFixture
    ) -> None:
        left = [name for name in LEFTOVERS if name not in _HARD_LEFTOVERS]
        _, meter = _ready(simulate, resistor=1e5, rough=True, hum=0.0, left_behind=left)
        reading = meter.measure(1.0, _SETTLE)
        assert reading.voltage / reading.current == pytest.approx(1e5, rel=0.015)
        assert [each.message for each in caplog.records if each.name != "sbd_lab.plugins"] == []

    def _about(self, volts: float) -> object:
        return pytest.approx(volts, abs=_GAIN_ERROR * abs(volts) + self.voltage_error)


def _limits(bench: Bench) -> tuple[float, float]:
    """The volts and amperes that the contract, the bench file and the meter all allow."""
    limits, able = bench.settings.limits, bench.meter.capabilities
    volts = min(_LIMITS[0], limits.voltage, able.voltage)
    return volts, min(_LIMITS[1], limits.current, able.current, limits.power / volts)


def _prepare(bench: Bench, ohms: float) -> float:
    """Returns a bias that stays well within the limits."""
    volts, amperes = _limits(bench)
    bench.meter.prepare(volts, amperes)
    return min(volts, amperes * ohms) / 2


def _ready(
    simulate: Simulate, current_limit: float = _LIMITS[1], **options: object
) -> tuple[SimulatedBench, BiasedMeter]:
    truth = simulate(start_temperature=_KELVIN, **options)
    meter = simulated_bench(truth).meter
    meter.connect()
    assert meter.make_safe() == []
    meter.prepare(_LIMITS[0], current_limit)
    return truth, meter


def _struck(simulate: Simulate, fault: Fault) -> tuple[SimulatedBench, BiasedMeter]:
    """With its output on, on a strict bench, just after the fault."""
    truth, meter = _ready(simulate, fault=fault, rough=True, hum=0.0, left_behind=[])
    meter.measure(0.2)
    truth.clock.sleep(fault.at or 0.0)
    return truth, meter

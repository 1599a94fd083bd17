"""What every LCR meter must do."""

import math
from collections.abc import Iterator
from functools import partial

import pytest

from sbd_lab import simulators
from sbd_lab.app.measuring import simulated_bench
from sbd_lab.diode import Contact, Device
from sbd_lab.instruments import (
    LCR_METERS,
    InstrumentError,
    LcrMeter,
    LcrOptions,
    Link,
    Status,
)
from sbd_lab.simulators import Fault, SimulatedBench
from sbd_lab.testing.contract import LINK_FAULTS, Contract, Simulate

# A 1 mm dot of 0.8 eV on 1e16 cm⁻³ of n-Si. Its farads at 300 K are those of the depletion law.
_DIODE = Device("", Contact(math.pi / 400, 112.0), lambda _: 0.8, lambda _: 1.0, lambda _: 5.0)
_FARADS = {0.0: 299.95e-12, -1.0: 180.63e-12, -5.0: 95.876e-12}
_TOLERANCE = 0.005
_FREQUENCY = 1e5  # Hz
_HARMLESS_SIGNAL = 0.01  # V rms


class LcrContract(Contract):
    """A real meter gets no bias, and only its least test signal."""

    _KIND, _ROLES, _SIMULATED = "lcr", LCR_METERS, simulators.LCR_METERS

    @pytest.fixture
    def meter(self, model: str, request: pytest.FixtureRequest) -> Iterator[LcrMeter]:
        """Real or simulated."""
        if self._is_real:
            bench = self._real_bench(model, request.getfixturevalue("tmp_path"))
        else:
            bench = simulated_bench(request.getfixturevalue("simulate")())
        with self._in_use(bench):
            assert bench.lcr is not None
            yield bench.lcr

    def test_says_who_it_is_and_answers_every_query(self, meter: LcrMeter) -> None:
        meter.try_queries()
        assert meter.identities()["lcr"].identity
        assert not meter.is_on()

    def test_refuses_a_bias_beyond_its_bounds(self, meter: LcrMeter) -> None:
        meter.prepare(0.0, 0.0, meter.capabilities.signals[0])
        for bias in (-0.01, 0.01, math.nan):
            with pytest.raises(InstrumentError, match="beyond the limits"):
                meter.measure(bias, _FREQUENCY)
        assert not meter.is_on()

    @pytest.mark.parametrize("left", [(), tuple(simulators.LEFTOVERS)], ids=["kind", "rough"])
    def test_reads_a_diode(self, simulate: Simulate, left: tuple[str, ...]) -> None:
        truth, meter = _ready(simulate, rough=bool(left), left_behind=left)
        for bias in _FARADS:
            _assert_reads_right(truth, meter, bias)
        assert truth.peak_current < 1e-6

    def test_applies_no_bias_until_asked(self, simulate: Simulate) -> None:
        truth, meter = _ready(simulate)
        assert meter.measure_unbiased(_FREQUENCY).status == Status.OK
        assert (truth.source_on, truth.peak_voltage < 0.05) == (False, True)

    def test_is_safe_with_the_bias_off_and_the_least_signal(self, simulate: Simulate) -> None:
        truth, meter = _biased(simulate)
        assert meter.make_safe() == []
        _assert_safe(truth)
        _assert_reads_right(truth, meter, -5.0)

    def test_is_made_safe_even_when_it_no_longer_answers(self, simulate: Simulate) -> None:
        truth, meter = _biased(simulate, Fault("timeout", 100.0, "lcr", lasting=True))
        assert meter.make_safe() != []
        _assert_safe(truth)

    @pytest.mark.parametrize("fault", LINK_FAULTS)
    def test_reads_right_through_a_link_fault(self, simulate: Simulate, fault: str) -> None:
        truth, meter = _biased(simulate, Fault(fault, 100.0, "lcr"))
        for bias in (-5.0, 0.0):
            _assert_reads_right(truth, meter, bias)

    def test_leaves_off_what_was_switched_off(self, simulate: Simulate) -> None:
        truth, meter = _biased(simulate, Fault("output-off", 100.0))
        with pytest.raises(InstrumentError, match="left off"):
            meter.measure(-2.0, _FREQUENCY)
        assert not truth.source_on

    def test_takes_the_bias_from_a_short(self, simulate: Simulate) -> None:
        truth, meter = _biased(simulate, Fault("shorted-contact", 100.0))
        assert meter.measure(-4.0, _FREQUENCY).status != Status.OK
        assert truth.bias == 0
        assert truth.peak_current == pytest.approx(meter.short_circuit_current(4.0), rel=0.05)


def simulated_lcr_meter(truth: SimulatedBench, options: LcrOptions | None = None) -> LcrMeter:
    """Our role in front of a simulated bench's LCR meter."""
    assert truth.lcr is not None
    role, resource = LCR_METERS[truth.lcr], truth.addresses[truth.lcr].resource
    driver = role.parts["lcr"]
    link = Link(resource, partial(truth.open, resource), driver.framing, truth.clock)
    return role({"lcr": driver(link)}, truth.clock, options or LcrOptions())


def _ready(simulate: Simulate, **options: object) -> tuple[SimulatedBench, LcrMeter]:
    truth = simulate(diode=_DIODE, start_temperature=300.0, **options)
    meter = simulated_lcr_meter(truth)
    meter.connect()
    assert meter.make_safe() == []
    meter.prepare(-5.0, 0.0)
    return truth, meter


def _biased(simulate: Simulate, fault: Fault | None = None) -> tuple[SimulatedBench, LcrMeter]:
    """At −1 V, just after the fault."""
    truth, meter = _ready(simulate, fault=fault)
    meter.measure(-1.0, _FREQUENCY)
    assert (truth.source_on, truth.bias) == (True, -1.0)
    truth.clock.sleep(101.0 - truth.clock.now())
    return truth, meter


def _assert_reads_right(truth: SimulatedBench, meter: LcrMeter, bias: float) -> None:
    reading = meter.measure(bias, _FREQUENCY)
    assert (reading.status, reading.voltage, reading.frequency) == (Status.OK, bias, _FREQUENCY)
    expected = _FARADS[bias] + truth.stray_capacitance
    assert reading.capacitance == pytest.approx(expected, rel=_TOLERANCE, abs=0)


def _assert_safe(truth: SimulatedBench) -> None:
    assert (truth.source_on, truth.bias) == (False, 0)
    assert truth.lcr_signal <= _HARMLESS_SIGNAL

"""The meters against what their manuals allow, judged by the simulation's truth."""

import math
import statistics

import pytest

from sbd_lab.app.measuring import simulated_bench
from sbd_lab.instruments import InstrumentError, PulseTiming
from sbd_lab.instruments.meters import agilent41501b
from sbd_lab.procedures import BiasSweep
from sbd_lab.simulators import Fault, SimulatedBench

PULSED = "agilent-41501b-pulsed"
RELEASED_PULSES = {"width": "2 ms", "period": "20 ms"}


def ready(model, tables=None, current_limit=2e-3, **options):
    simulation = SimulatedBench(model, "manual", start_temperature=250.0, **options)
    meter = simulated_bench(simulation, **tables or {}).meter
    meter.connect()
    assert meter.make_safe() == []
    meter.prepare(2.0, current_limit)
    return simulation, meter


@pytest.mark.parametrize("model", ["keithley-487", "keithley-6487", "agilent-41501b"])
def test_the_ammeters_own_offset_is_nulled(model):
    def offset(seed):
        _, meter = ready(model, seed=seed, fault=Fault("open-contact", at=0.0))
        return statistics.fmean(meter.measure(0.0).current for _ in range(8))

    specified = 1.4e-11 if "agilent" in model else 4.5e-13
    assert max(abs(offset(seed)) for seed in range(4)) < specified * (
        0.3 if "agi" in model else 0.25
    )


@pytest.mark.parametrize("model", ["keithley-6487", "keithley-2400"])
def test_the_mains_frequency_is_set(model):
    unkind = {"hum": 1e-8, "mains_frequency": 60.0, "left_behind": ["wrong-mains"]}
    _, meter = ready(model, resistor=1e9, **unkind)
    assert statistics.stdev(meter.measure(0.1).current for _ in range(8)) < 5e-11
    assert meter.mains_frequency() == 60


def test_a_2400_takes_a_limit_under_100_nanoamperes():
    simulation, meter = ready("keithley-2400", current_limit=2e-8, resistor=1e6)
    meter.measure(1.0, 0.1)
    assert simulation.peak_current == pytest.approx(2e-8, rel=1e-6, abs=0)


def test_a_mainframe_is_waited_for_and_never_calibrates_in_a_sweep(caplog):
    simulation, meter = ready("agilent-41501b", rough=True, left_behind=["calibrating"])
    meter.measure(0.1)
    caplog.clear()
    simulation.clock.sleep(3600.0)
    meter.measure(0.1)
    assert caplog.records == []


def test_a_refused_command_is_named_and_the_cable_is_not_blamed(monkeypatch):
    _, meter = ready("agilent-41501b")
    monkeypatch.setitem(agilent41501b._PGU, "impedance", "POR 27,7")
    with pytest.raises(InstrumentError, match=r"link works, but .* refused 'POR 27,7': \+581"):
        meter.measure(0.1)


def pulsed_sweep(tables, **options):
    simulation = SimulatedBench(PULSED, "manual", start_temperature=250.0, **options)
    points = []
    bench = simulated_bench(simulation, **tables)
    outcome = BiasSweep(bench, listener=points.append, points_per_decade=3).run()
    return simulation, outcome, [point.reading for point in points]


@pytest.mark.parametrize("inverter", [False, True])
@pytest.mark.parametrize("latency", [0.0, 1e-3])
def test_released_pulses_allow_for_the_voltmeters_latency(latency, inverter):
    late = {"trigger_latency": latency, "trigger_jitter": latency / 2, "trigger_inverter": inverter}
    simulation, outcome, readings = pulsed_sweep({"pulse": RELEASED_PULSES}, **late)
    diode = simulation.device.at(250.0)
    assert outcome.status == "finished"
    assert simulation.peak_current <= 2e-3
    for reading in readings[-8:]:
        assert reading.current == pytest.approx(diode.current(reading.voltage), rel=0.03, abs=0)


@pytest.mark.parametrize("inverter", [False, True])
@pytest.mark.parametrize("latency", [2.3e-3, 2.6e-3, 3e-3, 6e-3])
def test_a_voltmeter_far_too_late_never_leads_to_a_high_level(latency, inverter):
    simulation, outcome, _ = pulsed_sweep({}, trigger_latency=latency, trigger_inverter=inverter)
    assert "misses the pulse's plateau" in outcome.reason
    assert simulation.peak_current < 1e-7


@pytest.mark.parametrize("hertz", [50.0, 60.0])
def test_released_pulses_do_not_lock_to_the_mains(hertz):
    tables = {"pulse": RELEASED_PULSES, "meter": {"mains_frequency": None}}
    _, meter = ready(PULSED, tables, resistor=1e12, hum=7e-9, mains_frequency=hertz)
    assert max(abs(meter.measure(0.0).current) for _ in range(12)) < 1e-9
    assert "25 ms in place of 20 ms" in " ".join(meter.remarks())


@pytest.mark.parametrize("period", [2e-3, 5e-3, 10e-3, 20e-3, 40e-3, 0.1, 0.5])
def test_any_released_timing_gets_a_plan_that_the_generator_can_make(period):
    plan = PulseTiming(period / 2, period, trigger_inverter=True).plan()
    step = 10.0 ** math.ceil(math.log10(plan.period) - 1e-9) / 1000
    assert max(period / 2, 2.3e-3) <= plan.width <= plan.period / 2
    assert plan.width / step == pytest.approx(round(plan.width / step))

"""The unkind things that a simulated bench can do."""

import math
import statistics

import pytest

from sbd_lab import InputError
from sbd_lab.simulators import LEFTOVERS, METERS, SimulatedBench


def holding(connect, model="lakeshore-336", **options):
    bench = SimulatedBench(thermostat=model, **options)
    controller = connect(bench, model)
    controller.write("SETP 1,295", "RANGE 5" if "340" in model else "RANGE 1,3")
    bench.clock.sleep(9000.0)
    return bench, controller


def test_a_share_of_the_sample_follows_a_second_lag(connect):
    bench, controller = holding(connect, sample_lag=10.0, slow_lag=(0.1, 900.0))
    controller.write("RAMP 1,1,2", "SETP 1,305")
    bench.clock.sleep(1200.0)
    behind_after_the_ramp = 900.0 / 30.0 * (1 - math.exp(-300 / 900))
    expected = 0.1 * behind_after_the_ramp * math.exp(-1)
    assert 305.0 - bench.sample_temperature == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize(
    ("options", "rms"), [({"sensor_noise": 0.04}, 0.04), ({"ringing": (0.3, 90.0)}, 0.3 / 2**0.5)]
)
def test_the_sensor_is_noisy_and_the_loop_rings(connect, options, rms):
    bench, controller = holding(connect, **options)
    readings = [bench.clock.sleep(3.0) or controller.numbers("KRDG? A")[0] for _ in range(300)]
    assert statistics.stdev(readings) == pytest.approx(rms, rel=0.15)


def test_a_weak_heater_loses_to_the_cooling(connect):
    bench, controller = holding(connect, heater_power=5.0)
    assert bench.sample_temperature < 100.0
    assert controller.numbers("HTR? 1") == [100.0]


@pytest.mark.parametrize(
    ("stop", "stays_off"), [("RANGE 1,0", False), ("RAMP 1,0;RANGE 1,0", True)]
)
def test_a_ramp_into_the_next_zone_switches_the_heater_back_on(connect, stop, stays_off):
    bench = SimulatedBench(left_behind=["zone-mode", "running-ramp"])
    connect(bench, "lakeshore-336").write(stop)
    assert not bench.heater_on
    bench.clock.sleep(3600.0)
    assert (bench.heater_on, bench.sample_temperature > 329) == (not stays_off, not stays_off)


def test_a_ramp_that_is_switched_off_leaves_the_set_point_where_it_is(connect):
    bench, controller = holding(connect)
    controller.write("RAMP 1,1,2", "SETP 1,305")
    bench.clock.sleep(150.0)
    controller.write("RAMP 1,0")
    assert controller.numbers("SETP? 1")[0] == pytest.approx(300.0, abs=0.01)


def test_a_340_does_not_heat_after_a_reset(connect):
    bench, controller = holding(connect, "lakeshore-340")
    controller.write("*RST", "SETP 1,300", "RANGE 5")
    bench.clock.sleep(300.0)
    assert (controller.ask("RANGE?"), bench.sample_temperature < 280) == ("5", True)


@pytest.mark.parametrize(("hertz", "kept"), [(50, 0.0), (60, 0.19)])
def test_hum_is_rejected_only_at_the_right_line_frequency(connect, hertz, kept):
    meter = connect(SimulatedBench("keithley-6487", hum=1e-8), "keithley-6487")
    meter.write(f"SYST:ZCH 0;LFR {hertz};:CURR:NPLC 1;:FORM:ELEM READ")
    largest = max(abs(meter.numbers("READ?")[0]) for _ in range(60))
    assert largest == pytest.approx(kept * 1e-8, abs=1e-10)


def test_a_late_voltmeter_reads_past_the_pulse_and_stores_its_end_as_a_trigger(connect):
    def readings(latency):
        bench = SimulatedBench("agilent-41501b-pulsed", resistor=1e3, trigger_latency=latency)
        pgu, amplifier, dmm = (connect(bench, model) for model in list(bench.addresses)[:3])
        amplifier.write("C0R3X")
        pgu.write("US", "CN 27", "SPG 27,2,0,2,0,0.002,1E-5,1E-5,0.02,0", "SRP")
        dmm.write(
            "CONF:VOLT:DC 10", "VOLT:NPLC 0.02;:ZERO:AUTO OFF;:TRIG:SOUR EXT;COUN 4;DEL .0188"
        )
        return [round(volts) for volts in dmm.numbers("READ?")]

    assert readings(0.0) == [-2] * 4
    assert readings(0.7e-3) == [-2, 0, 0, 0]


def test_the_seed_draws_the_roughness_and_an_argument_wins():
    first, again, other = (SimulatedBench(rough=True, seed=seed).conditions for seed in (1, 1, 2))
    assert first == again != other
    given = SimulatedBench(rough=True, seed=1, sensor_noise=0.0).conditions
    assert (given.sensor_noise, given.hum) == (0.0, first.hum)


def test_every_leftover_is_one_that_some_instrument_can_have():
    benches = [SimulatedBench(meter, "lakeshore-340") for meter in METERS]
    benches.append(SimulatedBench(thermostat="cryocon"))
    known = {name for b in benches for each in b._instruments for name in each.left_behind()}
    assert known == set(LEFTOVERS)


@pytest.mark.parametrize(
    "options",
    [{"slow_lag": 0.1}, {"slow_lag": (2, 900)}, {"sensor_noise": -1}, {"left_behind": ["zone"]}],
    ids=str,
)
def test_an_impossible_bench_is_refused(options):
    with pytest.raises(InputError):
        SimulatedBench(**options)

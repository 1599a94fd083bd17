"""Readings that would mislead the diode thermometer."""

import numpy as np
import pytest

from sbd_lab.app.measuring import Recipe, simulated_bench
from sbd_lab.procedures.settling.diode_thermometer import DiodeThermometer
from sbd_lab.procedures.settling.sample_lag import LagEstimator
from sbd_lab.simulators import Fault, SimulatedBench


@pytest.mark.parametrize("fault", ["late-reply", "timeout"])
def test_a_late_current_is_not_paired_with_an_old_temperature(fault):
    simulation = SimulatedBench("keithley-2400", fault=Fault(fault, at=100.0, target="meter"))
    bench = simulated_bench(simulation)
    thermometer = DiodeThermometer(bench, lambda _: None)
    thermometer.use(Recipe().diodes[0])
    thermometer.sample(295.0)  # This one finds the bias.
    for _ in range(3):
        simulation.clock.sleep(40.0)
        thermometer.on_sensor(295.0)
        thermometer.sample(295.0)
    assert thermometer._estimator.samples == 2


@pytest.mark.parametrize(("jump", "is_sure"), [(0.0, True), (0.5, False)])
def test_a_record_that_no_lag_explains_decides_nothing(jump, is_sure):
    estimator, sample = LagEstimator(), 290.0
    noise = np.random.default_rng(0).normal(0.0, 0.002, 900)
    for second in range(900):
        sensor = min(290.0 + second / 30.0, 300.0)
        sample += (sensor - sample) / 60.0
        estimator.add_sensor(second, sensor + noise[second])
        estimator.add_current(1e-6 * np.exp(0.07 * (sample - 300.0) - jump * (second > 150)))
    assert estimator.gap(300.0, 0.5, 0.002).is_sure == is_sure


def test_the_diodes_own_limit_comes_back_after_another_diodes_sweep():
    simulation = SimulatedBench("keithley-2400", fault=Fault("shorted-contact", at=100.0))
    bench, diode = simulated_bench(simulation), Recipe().diodes[0]
    thermometer = DiodeThermometer(bench, lambda _: None)
    thermometer.use(diode)
    thermometer.sample(295.0)
    bench.meter.switch_off()
    bench.meter.prepare(2.0, 0.1)
    simulation.clock.sleep(100.0)
    thermometer.use(diode)
    thermometer.sample(295.0)
    assert simulation.peak_current == pytest.approx(diode.bias.current_limit, rel=0.1, abs=0)


def test_the_diode_vouches_for_each_set_point_from_a_bias_found_there(make_lab):
    lab = make_lab("keithley-2400")
    changes = {"temperature": {"quick_curve": False}, "bias": {"points_per_decade": 2}}
    assert lab.sweep(**changes).run().status == "finished"
    assert [entry.settled_by for entry in lab.run.entries] == ["diode", "diode"]
    lines = (lab.folder / "temperature.csv").read_text().splitlines()
    _, set_point, _, volts, _ = np.loadtxt([x for x in lines if x[0].isdigit()], delimiter=",").T
    assert set(set_point[np.abs(volts) < 0.002]) == {292.0, 289.0}  # A search starts at 0 V.

"""A run's ±: its instruments' specifications, and the offset that it measures."""

import json
from pathlib import Path

import numpy as np
import pytest

from sbd_lab import Curve, extract, load_run
from sbd_lab.app.analysing.datasets import run_dataset
from sbd_lab.app.measuring import Recipe, simulated_bench
from sbd_lab.diode import DEVICES, Accuracy
from sbd_lab.files.run.reader import read_stored_curve
from sbd_lab.instruments import METERS
from sbd_lab.procedures import BenchCheck, TemperatureSweep
from sbd_lab.procedures.iv.source_offset import Offset, OffsetWatch, zero_crossing
from sbd_lab.simulators import SimulatedBench

DEVICE = DEVICES["reference"]
NAMES = ("barrier_height", "ideality", "series_resistance")
SPECIFIED = Offset(0.0, 2.3e-3)


def one_curve(folder, kelvin, meter="keithley-487", *, stated=None, is_plain=False):
    simulation = SimulatedBench(meter, "manual", start_temperature=kelvin)
    bench = simulated_bench(simulation, **(stated or {}))
    if is_plain:
        bench.meter.specification = None
    temperature = {"present": True, "quick_curve": False}
    recipe = Recipe.parse({"sample": vars(DEVICE.contact), "temperature": temperature})
    assert TemperatureSweep(bench, recipe, folder).run().status == "finished"
    return load_run(folder)


def assert_holds_the_truth(fit):
    for name in NAMES:
        error = getattr(fit, name) - getattr(DEVICE, name)(fit.temperature)
        assert abs(error) < 2.0 * fit.uncertainty[name]


@pytest.mark.parametrize("meter", list(METERS))
def test_on_each_meter_it_holds_the_truth(meter, tmp_path):
    (fit,) = one_curve(tmp_path, 180.0, meter).fits
    assert fit.accuracy.current_ranges
    assert_holds_the_truth(fit)


def test_a_warm_curve_gives_its_own_offset_and_every_refit_agrees(tmp_path, cli):
    run = one_curve(tmp_path, 300.0)
    (fit,), (curve,) = run.fits, run.curves
    assert_holds_the_truth(fit)
    assert fit.uncertainty["barrier_height"] < 3e-4

    recorded = read_stored_curve(tmp_path, run.entries[0])
    assert recorded.voltage[0] == pytest.approx(0.0, abs=1e-6)
    error = extract(recorded, run.contact).barrier_height - DEVICE.barrier_height(300.0)
    assert abs(error) > 3.0 * fit.uncertainty["barrier_height"]

    flags = ("--area", run.contact.area, "--richardson", run.contact.richardson, "--json")
    (printed,) = json.loads(cli("fit", tmp_path / curve.source, *flags).out)
    analysed = run_dataset(run).analysis.fits[0]
    for other in (extract(curve, run.contact).to_record(), analysed.to_record(), printed):
        for name in NAMES:
            assert other["uncertainty"][name] == pytest.approx(fit.uncertainty[name], rel=1e-6)


def test_a_resumed_run_keeps_the_offset_for_its_cold_curves(tmp_path):
    for points in ([300.0], [300.0, 180.0]):
        bench = simulated_bench(SimulatedBench(start_temperature=points[-1]))
        temperature = {
            "points": points,
            "quick_curve": False,
            "diode_thermometer": False,
            "dwell": 0,
        }
        recipe = Recipe.parse({"sample": vars(DEVICE.contact), "temperature": temperature})
        TemperatureSweep(bench, recipe, tmp_path, resume=len(points) > 1).run()
    cold, warm = load_run(tmp_path).entries
    assert cold.source_offset == warm.source_offset
    assert warm.accuracy.voltage_offset < cold.accuracy.voltage_offset < 5e-4


def test_the_offset_that_a_check_saves_serves_a_cold_curve(tmp_path):
    check = BenchCheck(simulated_bench(SimulatedBench(resistor=47.0)), 47.0)
    check.run()
    stated = {"meter": {"source_offset": check.source_offset}}
    (fit,) = one_curve(tmp_path, 180.0, stated=stated).fits
    assert abs(check.source_offset) > 5e-4
    assert fit.barrier_height == pytest.approx(DEVICE.barrier_height(180.0), abs=1.5e-4)
    assert fit.uncertainty["barrier_height"] < 5e-4


def test_what_nobody_has_stated_is_taken_as_typical(tmp_path):
    unstated = {
        "meter": {"fixture_resistance": 0.0, "fixture_uncertainty": None},
        "thermostat": {"uncertainty": None},
    }
    (fit,) = one_curve(tmp_path, 180.0, "keithley-2400", stated=unstated, is_plain=True).fits
    assert (fit.accuracy.voltage_offset, fit.accuracy.thermometer) == (1e-3, 0.5)
    assert fit.series_resistance - DEVICE.series_resistance(180.0) > 0.3  # The leads.
    assert_holds_the_truth(fit)


def test_a_fit_of_format_1_gets_an_uncertainty_when_it_is_analysed():
    run = load_run(Path(__file__).parents[1] / "files" / "format-1" / "run")
    for fit in run_dataset(run, curves=()).analysis.fits:
        assert 1e-3 < fit.uncertainty["barrier_height"] < 3e-3


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_offset_is_found_for_either_polarity(sign, mirrored):
    volts = sign * np.linspace(0.0, 0.05, 9)
    true = volts + np.where(mirrored & (volts < 0), -1.5e-3, 1.5e-3)
    curve = Curve(volts, sign * DEVICE.current(sign * true, 300.0), 300.0)
    accuracy = Accuracy(current_ranges=[(1.0, 1e-3, 1e-13)])
    assert zero_crossing(curve, sign, accuracy, mirrored=mirrored).value == pytest.approx(
        1.5e-3, rel=0.01
    )


def watched(*found, saved=None):
    watch = OffsetWatch(SPECIFIED, saved)
    for each in found:
        watch.observe(each)
    return watch.offset


def test_a_warm_curves_offset_is_carried_to_the_cold_ones():
    carried = watched(Offset(1e-3, 2e-5), Offset(3e-3, 5e-3), None)
    assert carried == pytest.approx((1e-3, 2e-5), rel=1e-3)


def test_an_offset_that_drifts_is_that_much_less_certain():
    assert watched(Offset(1e-3, 1e-5), Offset(1.2e-3, 1e-5)) == pytest.approx(
        (1.2e-3, 2e-4), rel=0.01
    )


def test_light_is_not_taken_for_an_offset():
    assert watched(Offset(-1e-3, 2e-5), Offset(-0.02, 1e-4)) == SPECIFIED


def test_a_saved_offset_gives_way_to_curves_that_contradict_it():
    found = watched(Offset(1e-3, 3e-4), saved=Offset(-2e-3, 4e-4))
    assert found.value == pytest.approx(1e-3, rel=0.03)

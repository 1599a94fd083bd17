"""Wrong wiring, odd diodes and faults at the worst time."""

from dataclasses import replace

import pytest

from sbd_lab.app.measuring import simulated_bench
from sbd_lab.diode import DEVICES
from sbd_lab.instruments import Keithley487
from sbd_lab.procedures import BenchCheck, CurveStarted, PointTaken, Progress
from sbd_lab.simulators import METERS, Fault

PRESENT = {"present": True, "points": None}


def test_a_listener_that_exits_ends_nothing(lab):
    def broken_pipe(_event, _procedure):
        raise SystemExit(1)

    assert lab.sweep(on_event=broken_pipe).run().status == "finished"


def test_the_heater_goes_off_whatever_the_meter_raises(lab):
    def sabotage(event, procedure):
        def leave():
            raise SystemExit(1)

        if isinstance(event, PointTaken):
            procedure.bench.meter.make_safe = leave
            procedure.request_stop()

    assert "Keithley 487" in lab.sweep(on_event=sabotage).run().unsafe[0]
    assert not lab.simulation.heater_on


def test_a_runaway_on_the_way_up_is_seen_long_before_the_set_point(make_lab):
    lab = make_lab("keithley-487", "lakeshore-331", fault=Fault("thermal-runaway", at=60.0))
    outcome = lab.sweep(temperature={"points": [330], "ramp_rate": 2, "park": 295}).run()
    assert "runaway" in outcome.reason
    assert lab.is_safe
    assert lab.simulation.peak_temperature < 306


@pytest.mark.parametrize("meter", METERS)
def test_a_short_on_the_way_back_spoils_the_curve_at_once(make_lab, tmp_path, meter):
    changes = {"temperature": PRESENT, "bias": {"there_and_back": True}}
    healthy, times = make_lab(meter), {}

    def note(event, _):
        if isinstance(event, PointTaken):
            times[event.reading.current] = healthy.simulation.clock.now()

    healthy.sweep(on_event=note, **changes).run()
    lab = make_lab(meter, fault=Fault("shorted-contact", at=times[max(times)] + 1e-3))
    lab.folder = tmp_path / "shorted"
    assert "shorted" in lab.sweep(**changes).run().reason
    assert lab.run.fits == []
    assert lab.points_taken == (healthy.points_taken + 1) // 2 + 1


def test_swapped_leads_are_named_and_the_limit_still_holds(lab, monkeypatch):
    read = Keithley487.read_current
    monkeypatch.setattr(Keithley487, "read_current", lambda self: -read(self))
    outcome = lab.sweep(temperature=PRESENT, bias={"current_limit": "50 uA"}).run()
    assert "Swap the source's leads" in outcome.reason
    assert lab.simulation.peak_current < 50e-6


def test_a_generator_left_on_goes_off_though_its_amplifier_is_lost(make_lab):
    lab = make_lab("agilent-41501b")
    killed = simulated_bench(lab.simulation).meter
    killed.prepare(1.0, 2e-3)
    killed.measure(0.1)
    outcome = lab.sweep(bench={"amplifier": {"resource": "GPIB0::5::INSTR"}}).run()
    assert "GPIB0::5" in outcome.reason
    assert lab.is_safe


def test_a_dull_diode_is_not_trusted_as_a_thermometer_over_small_steps(make_lab):
    leaky = replace(DEVICES["reference"], shunt_conductance=lambda _: 1e-5)
    lab, errors = make_lab(diode=leaky, start_temperature=202.0, sample_lag=300.0), []

    def note(event, _):
        if isinstance(event, CurveStarted):
            errors.append(abs(lab.simulation.sample_temperature - event.entry.set_point))

    wanted = {"points": [200, 199.7, 199.4, 199.1], "dwell": 1800}
    assert lab.sweep(on_event=note, temperature=wanted).run().status == "finished"
    assert max(errors) < 0.1


def test_set_points_too_warm_for_the_current_limit_do_not_cost_the_colder_ones(make_lab):
    lab = make_lab(start_temperature=328.0)
    changes = {"temperature": {"points": [330, 325, 290]}, "bias": {"current_limit": "5 uA"}}
    assert "conducts too well" in lab.sweep(**changes).run().reason
    assert [round(fit.temperature) for fit in lab.run.fits] == [290]


def test_the_sensor_is_watched_during_a_long_settling_time(lab):
    lab.sweep(temperature=PRESENT, bias={"settle": 30, "step": "50 mV"}).run()
    times = [event.time for event in lab.events if isinstance(event, Progress)]
    assert len(times) > times[-1] / 2 > 60


def test_a_487_that_wakes_in_a_talk_mode_still_runs(lab):
    lab.simulation.open("GPIB0::22::INSTR").write(b"T1XL1X\n")
    assert lab.sweep(temperature=PRESENT).run().status == "finished"


def test_the_check_doubts_a_resistor_that_measures_far_too_high(make_lab):
    lab = make_lab(resistor=140.0)
    check = BenchCheck(simulated_bench(lab.simulation), 47.0, listener=lab.events.append)
    check.run()
    assert [event.text[:4] for event in lab.events if event.is_warning] == ["gain", "fixt"]
    assert check.fixture_resistance is None


@pytest.mark.parametrize("fixture", [{}, {"fixture_resistance": 0}])
def test_a_pulsed_rs_is_right_or_says_what_it_includes(make_lab, fixture):
    lab = make_lab("agilent-41501b-pulsed", start_temperature=300.0)
    lab.sweep(temperature=PRESENT, bench={"meter": fixture}).run()
    (fit,) = lab.run.fits
    is_right = abs(fit.series_resistance - lab.simulation.device.series_resistance(300.0)) < 0.15
    assert (is_right, "generator" in " ".join(fit.warnings)) == (not fixture, bool(fixture))

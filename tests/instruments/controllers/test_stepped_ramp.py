"""The ITC503, whose ramp is made by the program and whose readings move in steps of 0.1 K."""

import pytest

from sbd_lab.simulators import Fault

ITC = "oxford-itc503"


def test_the_set_point_waits_for_a_program_that_has_gone(cryostat):
    lab = cryostat(ITC)
    lab.heating(330.0).read()
    lab.clock.sleep(3600.0)
    assert lab.truth.peak_temperature < 296


@pytest.mark.parametrize("target", [310, 280])
def test_after_a_long_sleep_the_ramp_goes_on_without_a_jump(cryostat, target):
    lab = cryostat(ITC)
    outcome = lab.run(30.0, lambda _: lab.clock.sleep(7200.0), points=[target])
    assert (outcome.reason, lab.warnings) == (None, "")
    assert abs(lab.truth.sample_temperature_at(7260.0) - 295.0) < 6.0


def test_a_runaway_after_a_sleep_is_judged_by_where_the_ramp_really_is(cryostat):
    lab = cryostat(ITC, fault=Fault("thermal-runaway", 1300.0), heater_power=30.0)
    outcome = lab.run(30.0, lambda _: lab.clock.sleep(1200.0), points=[335], ramp_rate=2)
    assert "runaway" in outcome.reason
    assert lab.truth.peak_temperature < 312


def test_parking_says_how_long_it_takes(cryostat):
    lab = cryostat(ITC)
    lab.run(10.0, lambda sweep: sweep.request_stop(), park=307)
    assert "stays for 3 min to step it to 307 K" in lab.warnings


@pytest.mark.parametrize(
    ("fault", "words"),
    [("thermal-runaway", "runaway"), ("broken-sensor", "faulty"), ("all-off", "switched off")],
)
def test_a_fault_on_the_way_to_park_switches_the_heater_off(cryostat, fault, words):
    lab = cryostat(ITC, fault=Fault(fault, 60.0))
    lab.run(10.0, lambda sweep: sweep.request_stop(), park=330, ramp_rate=2)
    assert "Cannot park" in lab.warnings
    assert words in lab.warnings
    assert lab.truth.peak_temperature < 305
    assert lab.stays_off()


def test_a_set_point_between_two_readings_is_reached_with_a_narrow_band(cryostat):
    lab = cryostat(ITC)
    assert lab.run(points=[292.04], band=0.02).status == "finished"
    assert lab.fits[0].temperature == pytest.approx(292.0, abs=0.02)


@pytest.mark.parametrize(("before", "during", "after"), [("A0", "A1", "A0"), ("A2", "A3", "A2")])
def test_the_gas_flow_is_left_as_it_was(cryostat, before, during, after):
    lab = cryostat(ITC)
    lab.send("C3", before)
    thermostat = lab.heating()
    assert during in lab.ask("X")
    thermostat.make_safe()
    assert after in lab.ask("X")

"""A run against what real cryostats and controllers do."""

import pytest
from settling import Witness

from sbd_lab.app.measuring import simulated_bench
from sbd_lab.procedures import BenchCheck, CurveFitted, CurveStarted, Progress
from sbd_lab.simulators import Fault

CONTROLLERS = ["lakeshore-331", "lakeshore-335", "lakeshore-336", "lakeshore-340"]
PATIENT = {"dwell": 1800, "timeout": 3600, "ramp_rate": 2}


def once_after(lab, seconds, action):
    """A listener that acts once, so far into the run."""
    done = []

    def on_event(event, procedure):
        if isinstance(event, Progress) and lab.simulation.clock.now() > seconds and not done:
            done.append(True)
            action(procedure)

    return on_event


@pytest.mark.parametrize("model", CONTROLLERS)
def test_a_run_takes_over_from_the_last_user_and_says_so(make_lab, model):
    left = ["zone-mode", "running-ramp", "manual-output", "second-output", "disabled-loop"]
    lab = make_lab("keithley-2400", model, left_behind=[*left, "language", "old-errors"])
    assert lab.sweep(temperature={"points": [290]}).run().status == "finished"
    for words in ("zone mode", "manual output of 15", "other output is on"):
        assert words in lab.warnings
    assert ("disabled" in lab.warnings) == (model == "lakeshore-340")
    assert (lab.ask("MOUT? 1"), lab.simulation.pacing_breaches) == ("+000.00", 0)


def test_a_zone_does_not_change_the_range_under_a_run(make_lab):
    lab = make_lab(left_behind=["zone-mode"], start_temperature=282.0)
    lab.send("ZONE 1,7,280,50,20,0,0,1,0,10")
    assert lab.sweep(temperature={"points": [277]}).run().status == "finished"


@pytest.mark.parametrize("model", CONTROLLERS)
def test_the_heater_is_still_off_an_hour_after_a_stop(make_lab, model):
    lab = make_lab("keithley-2400", model, left_behind=["zone-mode", "running-ramp"])
    BenchCheck(simulated_bench(lab.simulation), heater_off=True).run()
    lab.simulation.clock.sleep(3600.0)
    assert lab.is_safe
    assert lab.simulation.peak_temperature < 296


def test_the_check_tells_what_it_found_and_changes_no_controller(make_lab):
    left = ["zone-mode", "running-ramp", "disabled-loop", "source-on"]
    lab = make_lab("keithley-487", "lakeshore-340", left_behind=left)
    BenchCheck(simulated_bench(lab.simulation), listener=lab.events.append).run()
    for words in ("source: found on", "heater: on", "zone mode", "ramp is running", "disabled"):
        assert words in lab.warnings
    assert (lab.ask("CMODE? 1"), lab.simulation.source_on) == ("2", False)


def test_a_capped_range_is_named(make_lab):
    lab = make_lab("keithley-487", "lakeshore-340", left_behind=["capped-range"])
    assert "capped at range 3" in lab.sweep().run().reason


@pytest.mark.parametrize(
    ("power", "target", "words", "minutes"),
    [
        (0.5, 200, "too weak", 2),
        (18.0, 330, "still falling", 5),
        (20.05, 330, "cannot be reached", 8),
    ],
)
def test_a_weak_heater_is_found_out_in_minutes(make_lab, power, target, words, minutes):
    lab = make_lab(heater_power=power)
    outcome = lab.sweep(temperature={**PATIENT, "points": [target], "park": 295}).run()
    assert words in outcome.reason
    assert "thermostat.heater_range" in outcome.reason
    assert lab.simulation.clock.now() < 60 * minutes
    assert lab.is_safe


def test_a_heater_that_is_only_slow_gets_a_warning(make_lab):
    lab = make_lab(heater_power=22.0)
    assert lab.sweep(temperature={**PATIENT, "points": [301]}).run().status == "finished"
    assert "gives only 0.7" in lab.warnings


def test_a_loop_that_does_not_heat_is_named(make_lab):
    lab = make_lab("keithley-2400", "lakeshore-340", fault="unreachable-set-point")
    disable = once_after(lab, 30, lambda _: lab.send("CSET 1,A,1,0,0"))
    outcome = lab.sweep(on_event=disable, temperature={**PATIENT, "points": [330]}).run()
    assert "gets no power" in outcome.reason


@pytest.mark.parametrize(
    ("message", "limits", "words"),
    [
        ("SETP 1,200", {}, "where at least"),
        ("SETP 1,200", {"min_temperature": 294}, "below limits.min_temperature"),
        ("RAMP 1,1,6;SETP 1,200", {"ramp_rate": 2, "overshoot": 30}, "fallen by"),
        ("RAMP 1,1,6;SETP 1,339", {"ramp_rate": 2, "overshoot": 30}, "risen by"),
        ("RAMP 1,1,4", {}, "runaway"),
        ("TLIMIT A,0;SETP 1,400", {"max_temperature": 321, "overshoot": 30}, "above limits.max"),
    ],
)
def test_a_sensor_that_leaves_its_ramp_ends_the_run(lab, message, limits, words):
    meddle = once_after(lab, 30, lambda _: lab.send(message))
    wanted = {**PATIENT, "points": [320], "diode_thermometer": False}
    outcome = lab.sweep(on_event=meddle, bench={"limits": limits}, temperature=wanted).run()
    assert words in outcome.reason
    assert lab.is_safe


def test_a_cryostat_below_the_lower_limit_may_be_warmed(make_lab):
    lab = make_lab(start_temperature=195.0)
    changes = {"bench": {"limits": {"min_temperature": 200}}, "temperature": {"points": [200]}}
    assert lab.sweep(**changes).run().status == "finished"


@pytest.mark.parametrize("moment", ["ramp", "between curves", "stop"])
def test_a_heater_that_somebody_switched_off_stays_off(lab, moment):
    switched = []

    def switch_off(event, procedure):
        is_due = isinstance(event, CurveFitted) or (moment == "ramp" and lab.simulation.heater_on)
        if is_due and not switched:
            lab.send("RANGE 1,0")
            switched.append(lab.simulation.clock.now())
            if moment == "stop":
                procedure.request_stop()

    outcome = lab.sweep(on_event=switch_off, temperature={"park": 295}).run()
    assert "has been switched off" in outcome.reason + lab.warnings
    assert lab.simulation.clock.now() < switched[0] + 6
    assert lab.is_safe


@pytest.mark.parametrize("target", [330, 260])
def test_a_computer_that_sleeps_through_a_ramp_raises_no_alarm(lab, monkeypatch, target):
    clock, lost = lab.simulation.clock, []

    class StoppedWhileAsleep:
        sleep = staticmethod(clock.sleep)

        @staticmethod
        def now():
            return clock.now() - sum(lost)

    def doze(_procedure):
        clock.sleep(600.0)
        lost.append(600.0)

    monkeypatch.setattr(lab.simulation, "clock", StoppedWhileAsleep)
    wanted = {**PATIENT, "points": [target]}
    assert lab.sweep(on_event=once_after(lab, 60, doze), temperature=wanted).run().reason is None


@pytest.mark.parametrize("target", [293, 330])
def test_a_loop_that_rings_is_named_in_minutes(make_lab, target):
    lab = make_lab(ringing=(0.3, 90.0), sensor_noise=0.02)
    outcome = lab.sweep(temperature={**PATIENT, "points": [target]}).run()
    assert "rings by ±0.3" in outcome.reason
    assert lab.simulation.clock.now() < 600


def test_a_ringing_that_dies_away_is_waited_for(lab):
    wanted = {**PATIENT, "points": [292]}
    assert (
        lab.sweep(bench={"thermostat": {"pid": [5, 300, 0]}}, temperature=wanted).run().reason
        is None
    )


def test_a_sensor_too_noisy_for_the_band_is_named_in_minutes(make_lab):
    lab = make_lab(sensor_noise=0.3)
    assert "scatter by" in lab.sweep(temperature={**PATIENT, "points": [270]}).run().reason
    assert lab.simulation.clock.now() < 300


@pytest.mark.parametrize("by", ["diode", "dwell"])
def test_noise_within_reach_of_the_band_spoils_nothing(make_lab, by):
    lab = make_lab(sensor_noise=0.06)
    wanted = {**PATIENT, "dwell": 900, "diode_thermometer": by == "diode", "points": [290]}
    assert lab.sweep(temperature=wanted).run().status == "finished"
    assert [entry.settled_by for entry in lab.run.manifest.curves] == [by]
    assert lab.simulation.clock.now() < 1500


@pytest.mark.parametrize(("timeout", "is_warned"), [(3600, False), (300, True)])
def test_a_slow_lag_is_waited_for_or_warned_of(make_lab, timeout, is_warned):
    lab = make_lab("keithley-2400", slow_lag=(0.1, 900.0), sensor_noise=0.02)
    witness = Witness(lab.simulation)
    wanted = {"points": [288], "timeout": timeout}
    lab.sweep(on_event=lambda event, _: witness(event), temperature=wanted).run()
    assert (witness.worst_error() > 0.1) == is_warned
    assert ("from the recorded temperature" in " ".join(lab.run.fits[0].warnings)) == is_warned


def test_what_was_learnt_is_dropped_when_the_sample_changes(make_lab):
    lab = make_lab("keithley-2400", sensor_noise=0.005)
    witness = Witness(lab.simulation)

    def loosen_the_mount(event, _):
        witness(event)
        if isinstance(event, CurveFitted) and event.entry.set_point == 285:
            cryostat = lab.simulation._cryostat
            cryostat._slow._temperature, cryostat._slow_share = 285.0, 0.05

    wanted = {**PATIENT, "points": [290, 285, 280]}
    assert lab.sweep(on_event=loosen_the_mount, temperature=wanted).run().status == "finished"
    assert witness.worst_error() < 0.1


def test_a_curve_is_set_aside_if_the_sensor_steps_away_from_the_sample(make_lab):
    lab = make_lab(sample_lag=100.0)
    nudged = []

    def nudge(event, _):
        if isinstance(event, CurveStarted) and not nudged:
            nudged.append(lab.send("RAMP 1,0;SETP 1,291.85"))
        if getattr(event, "is_warning", False):
            lab.send("SETP 1,292")

    lab.sweep(on_event=nudge, bias={"settle": 0.5}, temperature={**PATIENT, "points": [292]}).run()
    assert [entry.complete for entry in lab.run.manifest.curves] == [False, True]
    assert "from the sample during the sweep" in lab.warnings


def test_a_heater_that_fades_during_a_sweep_ends_the_run(make_lab):
    lab = make_lab(fault=Fault("lost-heater-power"))
    assert "too weak" in lab.sweep().run().reason
    assert lab.run.fits == []


def test_a_sample_still_on_its_way_is_waited_for_though_the_sensor_is_there(make_lab):
    lab = make_lab("keithley-2400", slow_lag=(0.1, 900.0))
    lab.send("SETP 1,275;RANGE 1,3")
    lab.simulation.clock.sleep(400.0)
    witness = Witness(lab.simulation)
    wanted = {**PATIENT, "dwell": 600, "points": [275], "quick_curve": False}
    lab.sweep(on_event=lambda event, _: witness(event), temperature=wanted).run()
    assert (len(witness.curves), witness.worst_error() < 0.15) == (1, True)


@pytest.mark.parametrize("was_on", [False, True])
def test_a_refused_run_parks_only_a_heater_that_was_on(make_lab, was_on):
    lab = make_lab(left_behind=["running-ramp"] * was_on)
    lab.sweep(temperature={"park": 295}, bias={"polarity": "negative"}).run()
    assert lab.simulation.heater_on == was_on


def test_a_set_point_that_somebody_else_changed_is_named_in_minutes(lab):
    meddle = once_after(lab, 100, lambda _: lab.send("SETP 1,293"))
    outcome = lab.sweep(on_event=meddle, temperature={**PATIENT, "points": [290]}).run()
    assert "somebody else has changed it" in outcome.reason
    assert lab.simulation.clock.now() < 400


def test_a_curve_says_so_if_only_the_dwell_vouches_for_its_temperature(make_lab):
    lab = make_lab(diode="garoudja")
    lab.sweep(temperature={"points": [285]}).run()
    assert "only the dwell time vouches" in " ".join(lab.run.fits[0].warnings)


def test_a_lag_of_an_hour_is_not_passed_in_silence(make_lab):
    lab = make_lab("keithley-2400", slow_lag=(0.1, 3000.0))
    witness = Witness(lab.simulation)
    lab.sweep(on_event=lambda e, _: witness(e), temperature={**PATIENT, "points": [285]}).run()
    assert witness.worst_error(unwarned_only=True) < 0.15

"""What a run promises holds on every make of controller."""

import pytest

from sbd_lab.app import guard
from sbd_lab.procedures import BenchCheck
from sbd_lab.simulators import LEFTOVERS, Fault

MERCURY, ITC = "oxford-mercury-itc", "oxford-itc503"
OTHER_MAKES = ["cryocon", MERCURY, ITC]
MODELS = ["lakeshore-325", "lakeshore-350", *OTHER_MAKES]
LOOP = "SET:DEV:MB1.T1:TEMP:LOOP:"
FOUND = {
    "lakeshore-325": ["zone mode", "ramp is running", "other output is on"],
    "lakeshore-350": ["zone mode", "ramp is running", "other output is on"],
    "cryocon": ["manual output", "loop 2 would start", "panel is locked"],
    MERCURY: ["ramp is switched on", "panel is locked"],
    ITC: ["sweep is running", "table of gains", "panel is locked"],
}


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("rough", [False, True])
def test_a_run_finds_the_diode(cryostat, model, rough):
    options = {"left_behind": list(LEFTOVERS), "slow_lag": (0.0, 900.0)} if rough else {}
    lab = cryostat(model, rough=rough, seed=1, **options)
    assert lab.run(points=[290]).status == "finished"
    (fit,), device = lab.fits, lab.truth.device
    assert fit.barrier_height == pytest.approx(device.barrier_height(290.0), abs=0.005)
    assert fit.ideality == pytest.approx(device.ideality(290.0), rel=0.02)
    assert lab.truth.peak_temperature < 296
    assert lab.stays_off()


@pytest.mark.parametrize("model", MODELS)
def test_the_check_tells_what_it_found_and_leaves_it(cryostat, model):
    lab = cryostat(model, left_behind=[name for name in LEFTOVERS if name != "disabled-loop"])
    assert BenchCheck(lab.bench(), listener=lab.events.append).run().status == "finished"
    for words in ("heater: on", *FOUND[model]):
        assert words in lab.warnings
    assert lab.truth.heater_on


@pytest.mark.parametrize("model", OTHER_MAKES)
def test_a_manual_output_is_a_heater_that_is_on(cryostat, model):
    lab = cryostat(model, left_behind=["manual-output"])
    BenchCheck(lab.bench(), listener=lab.events.append).run()
    assert "heater: on" in lab.warnings
    assert "manual output" in lab.warnings


@pytest.mark.parametrize("model", MODELS)
def test_every_diagnostic_is_answered_and_harmless(cryostat, model):
    lab = cryostat(model)
    for query in lab.bench().thermostat.parts["thermostat"].diagnostics:
        assert not lab.ask(query).endswith(("NACK", "INVALID", f"?{query}"))
    assert not lab.truth.heater_on


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("left", ["running-ramp", "manual-output"])
def test_the_guard_switches_off_a_controller_whose_replies_are_lost(cryostat, model, left):
    mute = Fault("timeout", 30.0, "thermostat", lasting=True)
    lab = cryostat(model, fault=mute, left_behind=[left, "zone-mode"])
    lab.clock.sleep(30.0)
    assert lab.truth.heater_on
    assert guard.make_safe([lab.bench().thermostat], {"thermostat": "known"}, None) != []
    assert lab.stays_off()


@pytest.mark.parametrize("model", OTHER_MAKES)
def test_lost_replies_do_not_hold_up_switching_off(cryostat, model):
    lab = cryostat(model, fault=Fault("timeout", 15.0, "thermostat", lasting=True))
    thermostat, listen, off_at = lab.heating(), lab.controller.listen, []

    def note(message):
        listen(message)
        off_at.extend([] if lab.truth.heater_on else [lab.clock.now()])

    lab.controller.listen, began = note, lab.clock.now()
    thermostat.switch_off_unheard()
    assert off_at[0] - began < 2.0


@pytest.mark.parametrize(
    ("model", "lost"),
    [
        ("cryocon", "STOP"),
        (MERCURY, f"{LOOP}ENAB"),
        (MERCURY, f"{LOOP}HSET"),
        (ITC, "$A"),
        (ITC, "$O"),
    ],
)
def test_a_heater_that_stays_on_is_reported(cryostat, model, lost):
    lab = cryostat(model)
    thermostat, listen = lab.heating(), lab.controller.listen
    # The Cryo-con still says that it has done.
    lab.controller.listen = lambda text: listen("*OPC?" if text.startswith("STOP") else text)
    if model != "cryocon":
        lab.ignore(lost)
    assert "stayed on" in " ".join(thermostat.make_safe())


@pytest.mark.parametrize(
    ("model", "messages"),
    [
        ("lakeshore-325", ["RANGE 1,0"]),
        ("lakeshore-350", ["RANGE 1,0"]),
        ("cryocon", ["STOP"]),
        ("cryocon", ["LOOP 1:TYPE OFF"]),
        ("cryocon", ["LOOP 1:PMANUAL 30;TYPE MAN"]),
        (MERCURY, [f"{LOOP}ENAB:OFF"]),
        (ITC, ["A0"]),
        (ITC, ["C2"]),
        (ITC, ["S1"]),
    ],
)
def test_a_heater_that_somebody_took_over_ends_the_run_and_is_not_parked(cryostat, model, messages):
    lab = cryostat(model)
    outcome = lab.run(20.0, lambda _: lab.send(*messages), park=295)
    assert "has been switched off" in outcome.reason
    assert lab.clock.now() < 30
    assert lab.stays_off()


@pytest.mark.parametrize(
    ("model", "message"),
    [("cryocon", "LOOP 1:SETPT 293"), (MERCURY, f"{LOOP}TSET:293"), (ITC, "T293")],
)
def test_a_set_point_that_somebody_changed_ends_the_run(cryostat, model, message):
    lab = cryostat(model)
    assert "somebody else" in lab.run(45.0, lambda _: lab.send(message)).reason


@pytest.mark.parametrize("model", MODELS)
def test_a_weak_heater_is_named_in_minutes_with_its_own_remedy(cryostat, model):
    lab = cryostat(model, heater_power=18.0)
    reason = lab.run(points=[330], ramp_rate=2).reason
    assert "too weak" in reason
    assert ("heater_voltage" if "oxford" in model else "heater_range") in reason
    assert lab.clock.now() < 300


@pytest.mark.parametrize("model", OTHER_MAKES)
@pytest.mark.parametrize("rough", [False, True])
@pytest.mark.parametrize(
    ("fault", "words"),
    [("broken-sensor", "is faulty"), ("open-heater", "wiring"), ("thermal-runaway", "runaway")],
)
def test_a_fault_is_named(cryostat, model, rough, fault, words):
    lab = cryostat(model, fault=Fault(fault, 30.0), rough=rough, seed=1, left_behind=[])
    reason = lab.run(points=[320], ramp_rate=2).reason
    assert words in reason or (model, fault, "open circuit" in reason) == (MERCURY, fault, True)
    assert lab.clock.now() < 150
    assert lab.truth.peak_temperature < 305
    assert lab.stays_off()


@pytest.mark.parametrize("model", [MERCURY, ITC])
def test_a_sensor_that_was_broken_all_along_is_not_taken_for_a_cold_one(cryostat, model):
    lab = cryostat(model, fault=Fault("broken-sensor", 0.0), rough=True, seed=1, left_behind=[])
    assert "stays at 1.4 K" in lab.run(ramp_rate=2).reason
    assert lab.truth.peak_temperature < 305


@pytest.mark.parametrize("model", ["lakeshore-325", "lakeshore-350", "cryocon", MERCURY])
def test_the_cut_out_works_after_the_program_has_gone(cryostat, model):
    lab = cryostat(model, fault=Fault("thermal-runaway", 10.0))
    lab.heating()
    assert lab.stays_off()
    assert 330 < lab.truth.peak_temperature < 342


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ("lakeshore-325", "TLIMIT A,310"),
        ("cryocon", "OVERTEMP:TEMP 310;ENABLE ON"),
        ("cryocon", "LOOP 1:MAXSET 310"),
        (MERCURY, "SET:DEV:MB1.T1:TEMP:CAL:HOTL:310"),
    ],
)
def test_a_lower_limit_is_kept(cryostat, model, message):
    lab = cryostat(model)
    lab.send(message)
    assert "at 310 K" in lab.run(points=[320]).reason


@pytest.mark.parametrize("model", ["lakeshore-325", "cryocon", MERCURY])
def test_a_cut_out_that_cannot_be_armed_gets_a_warning(cryostat, model, caplog):
    cryostat(model).ready()
    assert "could not be armed" not in caplog.text
    cryostat(model, rough=True, seed=1).ready()
    assert "could not be armed at 340 K" in caplog.text


@pytest.mark.parametrize("model", OTHER_MAKES)
def test_a_stop_parks_at_the_rate_asked_for(cryostat, model):
    lab = cryostat(model)
    outcome = lab.run(60.0, lambda sweep: sweep.request_stop(), points=[270], ramp_rate=2, park=305)
    lab.clock.sleep(1800.0)
    assert (outcome.status, lab.truth.heater_on) == ("aborted", True)
    assert lab.truth.sample_temperature == pytest.approx(305.0, abs=0.1)
    course = [lab.truth.sample_temperature_at(60.0 * minute) for minute in range(15)]
    assert max(abs(course[k + 1] - course[k]) for k in range(14)) < 2.25

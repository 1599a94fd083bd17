"""Each of a thermostat's lines of defence alone, with the one in front of it taken away."""

import pytest

from sbd_lab.instruments import InstrumentError, ThermalError
from sbd_lab.simulators import Fault


def test_a_controller_that_has_gone_is_not_taken_for_one_that_will_not_say(make_rig):
    rig = make_rig(thermostat="lakeshore-336", fault=Fault("timeout", 100.0, "thermostat", True))
    rig.thermostat.connect()
    rig.truth.clock.sleep(100.0)
    with pytest.raises(InstrumentError, match="Gave up"):
        rig.thermostat.check_loop()


def test_a_retry_waits_for_a_late_reply_and_discards_it(make_rig):
    rig = make_rig(
        thermostat="lakeshore-331", fault=Fault("late-reply", 100.0, "thermostat")
    ).heating()
    rig.truth.clock.sleep(100.0)
    rig.heard.clear()
    assert rig.thermostat.is_heating()
    assert rig.heard.count("*IDN?") == 1


@pytest.mark.parametrize("lost", ["first", "last"])
def test_either_off_command_of_a_controller_is_enough(make_rig, lost):
    rig = make_rig(thermostat="lakeshore-336").heating()

    def lose(message):
        if message == "RANGE 1,0":
            rig.deaf_to = [message] * (rig.heard.count(message) == {"first": 1, "last": 2}[lost])

    rig.heard.clear()
    rig.on_message = lose
    rig.thermostat.switch_off_unheard()
    assert not rig.truth.heater_on


def test_a_ramp_into_another_zone_does_not_switch_the_heater_back_on(make_rig):
    rig = make_rig(thermostat="lakeshore-336", left_behind=["zone-mode", "running-ramp"])
    rig.thermostat.connect()
    rig.thermostat.make_safe()
    rig.truth.clock.sleep(1800.0)
    assert not rig.truth.heater_on


def test_old_errors_of_a_controller_cost_no_retry(make_rig, caplog):
    rig = make_rig(thermostat="lakeshore-336", left_behind=["old-errors"]).heating()
    rig.panel("NONSENSE")
    rig.thermostat.ramp_to(290.0, 2.0)
    assert caplog.records == []


def test_the_bench_files_gains_and_no_manual_output_are_in_force(make_rig):
    tables = {"thermostat": {"pid": [40, 10, 0]}}
    rig = make_rig(
        thermostat="lakeshore-336", tables=tables, left_behind=["manual-output"]
    ).heating()
    controller = rig.thermostat._drivers["thermostat"]
    assert [float(gain) for gain in controller.ask("PID? 1").split(",")] == [40, 10, 0]
    assert controller.manual_output == 0


def test_a_cut_out_whose_reply_is_cut_short_is_not_armed(make_rig):
    rig = make_rig(thermostat="lakeshore-336")
    rig.panel("TLIMIT A,330")
    controller = rig.instruments["lakeshore-336"]
    talk, replies = controller.talk, [b"+33\r\n"]

    def cut_short(patience):
        reply = talk(patience)
        return replies.pop() if replies and rig.heard[-1] == "TLIMIT? A" else reply

    controller.talk = cut_short
    assert rig.thermostat.prepare(340.0) == 330.0


def test_the_heater_stays_off_if_the_old_set_point_will_not_go(make_rig):
    rig = make_rig(thermostat="lakeshore-336")
    rig.panel("SETP 1,335")
    rig.deaf_to = ["SETP"]
    with pytest.raises(InstrumentError, match="did not change"):
        rig.heating()
    assert not rig.truth.heater_on


def test_a_ramp_starts_from_the_sensor_though_the_last_one_is_still_on(make_rig, caplog):
    rig = make_rig(thermostat="lakeshore-336", rough=True, left_behind=[])
    rig.panel("SETP 1,335", "RAMP 1,1,1")
    rig.heating(290.0).truth.clock.sleep(60.0)
    assert rig.truth.peak_temperature < 296
    assert caplog.records == []


def test_a_heater_that_was_switched_off_gets_no_new_set_point(make_rig):
    rig = make_rig(thermostat="lakeshore-336").heating()
    rig.panel("RANGE 1,0")
    with pytest.raises(ThermalError, match="left off"):
        rig.thermostat.ramp_to(310.0, 2.0)
    assert not rig.truth.heater_on


@pytest.mark.parametrize(
    ("setting", "words"), [("OUTMODE 1,3,1,0", "closed-loop"), ("OUTMODE 1,1,2,0", "input B")]
)
def test_a_loop_that_would_not_hold_the_sensor_is_refused(make_rig, setting, words):
    rig = make_rig(thermostat="lakeshore-336")
    rig.panel(setting)
    with pytest.raises(ThermalError, match=words):
        rig.heating()
    assert not rig.truth.heater_on


def test_a_manual_thermostat_with_nobody_there_invents_no_temperature(make_rig):
    with pytest.raises(ThermalError, match="Nobody is there"):
        make_rig(tables={"thermostat": {"temperature": None}}).thermostat.read()

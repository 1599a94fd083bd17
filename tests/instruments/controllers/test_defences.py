"""Steps of the newer controllers that stand behind others, or that a kind bench never needs."""

import pytest

from sbd_lab.instruments import InstrumentError, ThermalError
from sbd_lab.simulators import Fault


@pytest.mark.parametrize(
    ("model", "aim", "ramp_off"),
    [("cryocon", "SETPT ", "TYPE PID"), ("oxford-mercury-itc", "TSET:", "RENA:OFF")],
)
def test_the_set_point_is_held_on_both_sides_of_switching_a_ramp_off(
    make_rig, model, aim, ramp_off
):
    rig = make_rig(thermostat=model).heating(330.0)
    rig.heard.clear()
    rig.thermostat.set_out(290.0, 2.0)
    order = [word for message in rig.heard for word in (aim, ramp_off) if word in message]
    assert order[:3] == [aim, ramp_off, aim]


@pytest.mark.parametrize(
    ("lost", "words"),
    [("LOOP 1:SETPT ", "refused a set point"), ("CONTROL;", "control stayed off")],
)
def test_a_cryocon_that_drops_a_command_in_silence_is_found_out(make_rig, lost, words):
    rig = make_rig(thermostat="cryocon")
    controller = rig.instruments["cryocon"]
    listen = controller.listen
    controller.listen = lambda message: listen("*OPC?" if message.startswith(lost) else message)
    with pytest.raises(InstrumentError, match=words):
        rig.heating()


def test_a_mercurys_open_heater_shows_in_its_current(make_rig):
    rig = make_rig(thermostat="oxford-mercury-itc", fault=Fault("open-heater", at=30.0)).heating()
    rig.truth.clock.sleep(60.0)
    with pytest.raises(ThermalError, match="takes no current"):
        rig.thermostat.heater_output()


def test_a_ramp_that_is_stepped_to_its_end_leaves_the_link_some_rest(make_rig):
    rig = make_rig(thermostat="oxford-itc503")
    rig.heating(296.0)
    assert len(rig.heard) < 200


@pytest.mark.parametrize("model", ["cryocon", "oxford-mercury-itc"])
def test_turning_back_on_a_ramp_never_aims_at_its_old_end(cryostat, model):
    lab = cryostat(model)
    thermostat, listen, aims = lab.heating(335.0), lab.controller.listen, []

    def note(message):
        listen(message)
        aims.append(lab.controller.loop.set_point(lab.clock.now()))

    lab.controller.listen = note
    thermostat.set_out(290.0, 2.0)
    assert max(aims) < 298.0


@pytest.mark.parametrize("model", ["cryocon", "oxford-mercury-itc"])
def test_a_ramp_that_stops_where_it_is_costs_no_retry(cryostat, model, caplog):
    lab = cryostat(model)
    thermostat, loop = lab.heating(), lab.controller.loop
    loop.switch_ramp = lambda on, time: loop.set_ramp(on, loop.ramp_rate, time)
    loop.ramp_on = False
    loop.aim(320.0, lab.clock.now())
    loop.ramp_on = True
    thermostat.set_out(290.0, 2.0)
    assert caplog.records == []
    assert loop.set_point(lab.clock.now()) < 305.0

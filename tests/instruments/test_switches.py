"""One contract for every switch that has relays, judged by the simulation's truth."""

import pytest

from sbd_lab.app.measuring import simulated_bench
from sbd_lab.instruments import InstrumentError

# A route, and the beginnings of the commands that close and that open.
SWITCHES = {
    "keysight-34970a": ("101,111", "ROUT:CLOS", "SYST:CPON"),
    "keithley-707b": ("1A01,1B01", "channel.close", "channel.open"),
    "relay-board": ("1", "relay on", "relay off"),
}
pytestmark = pytest.mark.parametrize("model", SWITCHES)


@pytest.fixture
def rig(make_rig, model):
    left = ["saved-settings", "old-errors"]
    rig = make_rig(switch=model, diodes={SWITCHES[model][0]: "even"}, left_behind=left)
    rig.switch = simulated_bench(rig.truth, switch={"settle": 3}).switch
    rig.switch.connect()
    return rig


def test_it_routes_whatever_the_last_user_left_and_waits_for_the_relays(rig, model, caplog):
    clock = rig.truth.clock
    for step in (rig.switch.open_all, lambda: rig.switch.close_route(SWITCHES[model][0], "")):
        began = clock.now()
        step()
        assert clock.now() - began > 3
    assert (rig.truth.connected, caplog.records) == ([SWITCHES[model][0]], [])
    # A card may take longer than `settle`, so the mainframes are asked whether it is done.
    assert sum(m in ("*OPC?", "ROUT:DONE?") for m in rig.heard) == 2 * (model != "relay-board")


def test_a_command_that_is_lost_shows_when_it_is_read_back(rig, model):
    route, closing, opening = SWITCHES[model]
    rig.deaf_to = [opening]
    with pytest.raises(InstrumentError, match="should have no channel"):
        rig.switch.open_all()
    rig.deaf_to = [closing]
    rig.switch.open_all()
    with pytest.raises(InstrumentError, match="has no channel closed"):
        rig.switch.close_route(route, "")


def test_nothing_but_a_channel_is_ever_sent(rig, model):
    rig.heard.clear()
    with pytest.raises(InstrumentError, match="has no channel"):
        rig.switch.close_route('9") reset() --', "")
    assert rig.heard == []

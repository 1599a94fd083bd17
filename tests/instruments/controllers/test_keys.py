"""Each model takes its own keys of [thermostat], in its own units, and refuses the others."""

import pytest

from sbd_lab import InputError
from sbd_lab.instruments import InstrumentError, Link, ThermalError
from sbd_lab.instruments.thermostats.cryocon import Cryocon
from sbd_lab.simulators.thermostats.cryocon import VARIANTS
from sbd_lab.simulators.wire.style import ReplyStyle

MERCURY, ITC = "oxford-mercury-itc", "oxford-itc503"


@pytest.mark.parametrize(
    ("model", "keys", "words"),
    [
        ("lakeshore-325", {"heater_range": 3}, "heater_range: .* takes 1, 2"),
        ("lakeshore-336", {"input": "D2"}, "input: .* takes A, B, C, D"),
        ("lakeshore-336", {"board": "MB1.T1"}, "board: .* no use"),
        ("lakeshore-350", {"pid": [50, 2000, 0]}, "pid: .* 0.1 to 1000 as I"),
        ("cryocon", {"heater_range": 4}, "heater_range: .* takes 1, 2, 3"),
        ("cryocon", {"output": 2}, "output: .* takes 1"),
        ("cryocon", {"heater_voltage": "10 V"}, "heater_voltage: .* no use"),
        ("cryocon", {"pid": [5, 20000, 0]}, "integral time in seconds"),
        (MERCURY, {"heater_range": 3}, "heater_range: .* are board, heater_voltage"),
        (MERCURY, {"input": "B"}, "input: .* no use"),
        (MERCURY, {"board": "MB1.T1:TEMP:LOOP:HSET:100\n"}, "board: .* like MB1.T1"),
        (MERCURY, {"heater_voltage": "41 V"}, "40 V at most"),
        (ITC, {"input": 4}, "input: .* takes 1, 2, 3"),
        (ITC, {"pid": [0, 1, 0]}, "band in K"),
        (ITC, {"pid": [5, 600, 0]}, "integral time in minutes"),
        (ITC, {"pid": [5, -1, 0]}, "thermostat.pid"),
    ],
)
def test_a_key_that_the_model_cannot_take_is_named(cryostat, model, keys, words):
    with pytest.raises(InputError, match=words):
        cryostat(model, keys).bench()


@pytest.mark.parametrize(
    ("model", "pid"), [("cryocon", [25, 120, 0]), (MERCURY, [4, 2, 0]), (ITC, [4, 2, 0])]
)
def test_gains_are_in_the_models_own_units_and_win_over_its_table(cryostat, model, pid):
    lab = cryostat(model, {"pid": pid}, left_behind=["zone-mode"])
    lab.heating()
    assert lab.controller.loop.gains == pytest.approx((25.0, 1000 / 120, 0.0))


@pytest.mark.parametrize(
    ("model", "keys", "watts"),
    [
        ("cryocon", {"heater_range": 2}, 5.0),
        (MERCURY, {"heater_voltage": "20 V"}, 12.5),
        (ITC, {"heater_voltage": "20 V"}, 12.5),
    ],
)
def test_the_heater_gets_no_more_than_the_bench_file_allows(cryostat, model, keys, watts):
    lab = cryostat(model, keys)
    lab.heating()
    assert 50.0 * lab.controller.full_scale() == pytest.approx(watts)


@pytest.mark.parametrize(
    ("model", "keys", "messages"),
    [
        ("cryocon", {"input": "B"}, ["LOOP 1:SOURCE B"]),
        (ITC, {"input": 2}, ["C3", "H2"]),
        (MERCURY, {"board": "DB6.T1"}, ["SET:DEV:DB6.T1:TEMP:LOOP:HTR:MB0.H1"]),
    ],
)
def test_another_sensor_serves_once_the_loop_is_on_it(cryostat, model, keys, messages):
    lab = cryostat(model, keys)
    with pytest.raises(InstrumentError, match=r"it controls input|no loop with a heater"):
        lab.ready()
    lab.send(*messages)
    lab.heating()
    assert lab.truth.heater_on


def test_a_board_that_is_not_there_is_told_from_those_that_are(cryostat):
    with pytest.raises(InstrumentError, match=r"DB7\.T1\. Its sensors are MB1\.T1, DB6\.T1"):
        cryostat(MERCURY, {"board": "DB7.T1"}).ready()


@pytest.mark.parametrize(("code", "name", "other"), [(4, "D1", "D2"), (6, "D3", "D")])
def test_the_inputs_of_a_scanner_card_are_told_apart(cryostat, code, name, other):
    right, wrong = (cryostat("lakeshore-350", {"input": each}) for each in (name, other))
    for lab in (right, wrong):
        lab.send(f"OUTMODE 1,1,{code},0")
    assert right.bench().thermostat.check_loop()
    with pytest.raises(ThermalError, match="it controls input D"):
        wrong.bench().thermostat.check_loop()


@pytest.mark.parametrize("variant", VARIANTS)
def test_each_cryocon_ramps_and_starts_no_other_loop(cryostat, variant, caplog):
    lab = cryostat("cryocon", rough=True, seed=1, left_behind=["second-output", "locked-panel"])
    lab.controller.variant = VARIANTS[variant]
    thermostat = lab.heating(330.0)
    lab.clock.sleep(280.0)
    assert thermostat.read() == pytest.approx(305.0, abs=0.5)
    lab.controller.style = ReplyStyle()
    assert (lab.ask("LOOP 2:OUTPWR?"), lab.ask("SYSTEM:LOCKOUT?")) == ("0.000000", "OFF")
    assert ("could not be armed" in caplog.text) == (variant == "22C")
    assert "Trying again" not in caplog.text


def test_a_cryocons_cut_out_on_another_input_is_left_to_it(cryostat, caplog):
    lab = cryostat("cryocon")
    lab.send("OVERTEMP:SOURCE B;TEMP 400;ENABLE ON")
    lab.ready()
    assert lab.ask("OVERTEMP:SOURCE?;TEMP?") == "CHB;400.000000"
    assert "could not be armed" in caplog.text


def test_a_cryocons_trip_ends_the_run_but_does_not_bar_the_next(cryostat):
    lab = cryostat("cryocon")
    thermostat = lab.heating()
    lab.send("OVERTEMP:TEMP 290")
    lab.clock.sleep(2.0)
    with pytest.raises(ThermalError, match="too high a temperature"):
        thermostat.read()
    lab.send("OVERTEMP:TEMP 340")
    lab.heating()
    assert lab.truth.heater_on


def test_a_cryocons_reading_in_celsius_is_never_taken_for_kelvin(cryostat):
    lab = cryostat("cryocon")
    thermostat = lab.heating()
    lab.send("INPUT A:UNITS C")
    with pytest.raises(ThermalError, match="not in kelvin"):
        thermostat.read()


@pytest.mark.parametrize(("resource", "end"), [("GPIB0::12::INSTR", ""), ("ASRL1::INSTR", "\n")])
def test_a_cryocon_gets_no_line_feed_on_gpib(cryostat, resource, end):
    sent = []
    port = type("Port", (), {"write": staticmethod(sent.append), "clear": list, "close": list})()
    Cryocon(Link(resource, lambda: port, Cryocon.framing, cryostat("cryocon").clock)).write("STOP")
    assert sent == [f"STOP{end}".encode()]


def test_a_setting_that_a_mercury_calls_invalid_is_not_taken_for_valid(cryostat):
    with pytest.raises(InstrumentError, match=r"TSET:1\.0000' with INVALID"):
        cryostat(MERCURY).heating(1.0)


def test_a_mercury_is_unlocked(cryostat):
    lab = cryostat(MERCURY, left_behind=["locked-panel"])
    lab.ready()
    assert lab.ask("READ:SYS:LOCK").endswith(":OFF")


@pytest.mark.parametrize(
    ("rough", "position"), [(False, pytest.approx(295.7, abs=0.2)), (True, None)]
)
def test_the_end_of_a_mercurys_ramp_is_not_taken_for_its_position(cryostat, rough, position):
    thermostat = cryostat(MERCURY, rough=rough, seed=1, left_behind=[]).heating()
    assert thermostat.ramp_position(2.0) == position

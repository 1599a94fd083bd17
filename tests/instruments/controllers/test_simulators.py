"""The simulated controllers' traps, in raw messages; and other people's clients against them."""

import sys
from contextlib import closing

import pytest
from lakeshore import Model350
from pymeasure.instruments.oxfordinstruments import ITC503, MercuryiTC

from sbd_lab.app.measuring import load_bench
from sbd_lab.app.measuring.benches import describe
from sbd_lab.simulators import Fault, SimulatedBench, serve

MERCURY, ITC = "oxford-mercury-itc", "oxford-itc503"
SENSOR = "DEV:MB1.T1:TEMP"
needs_terminals = pytest.mark.skipif(sys.platform == "win32", reason="no pseudo-terminals")


@pytest.mark.parametrize(
    ("model", "messages", "reply"),
    [
        (ITC, ["V"], "ITC503 Version 1.11 (c) OXFORD 1997\r"),
        (ITC, ["X"], "X0A0C0S00H1L0\r"),
        (ITC, ["T200"], "?T200\r"),
        (ITC, ["C3", "T250.04", "R0"], "R250.0\r"),
        (ITC, ["$C3"], None),
        (ITC, ["Q2", "C3"], "C\r\n"),
        (ITC, ["C3", "S1", "T250", "R0"], "R120.00\r"),
        (MERCURY, [f"SET:{SENSOR}:LOOP:TSET:200"], f"STAT:SET:{SENSOR}:LOOP:TSET:200:VALID\n"),
        (MERCURY, [f"SET:{SENSOR}:LOOP:TSET:900"], f"STAT:SET:{SENSOR}:LOOP:TSET:900:INVALID\n"),
        (MERCURY, [f"READ:{SENSOR}:LOOP:RSET"], f"STAT:{SENSOR}:LOOP:RSET:10.0000K/m\n"),
        (MERCURY, ["READ:DEV:DB1.T1:TEMP:SIG:TEMP"], "STAT:DEV:DB1.T1:TEMP:SIG:TEMP:NOT_FOUND\n"),
        (MERCURY, ["read:sys:cat"], "read:INVALID\n"),
        ("cryocon", ["LOOP 1:SETPT 305", "LOOP 1:SETPT?"], "305.000000K\n"),
        ("cryocon", ["LOOP 1:SETPT 305", "LOOP 1:SETPT 900;SETPT?"], "305.000000K\n"),
        ("cryocon", ["LOOP 1:SOURCE?"], "CHA\n"),
        ("cryocon", ["NONSENSE?"], "NACK\n"),
        ("cryocon", ["NONSENSE", "*ESR?"], "5\n"),
        ("cryocon", ["*RST", "*IDN?"], None),
        ("lakeshore-325", ["RANGE 1,2", "RANGE 1,3", "RANGE? 1"], "2\r\n"),
        ("lakeshore-325", ["RANGE 2", "RANGE? 1"], "0\r\n"),
        ("lakeshore-350", ["RANGE 2,5", "RANGE 3,2", "RANGE? 2;RANGE? 3"], "5;0\r\n"),
    ],
)
def test_a_reply(cryostat, model, messages, reply):
    assert cryostat(model).send(*messages) == reply


def test_an_itc503_waits_for_a_carriage_return():
    bench = SimulatedBench(thermostat=ITC)
    port = bench.open(bench.addresses[ITC].resource)
    port.write(b"V\n")
    with pytest.raises(TimeoutError):
        port.read(1.0)


@pytest.mark.parametrize(
    ("model", "manual"), [(ITC, "A0"), (MERCURY, f"SET:{SENSOR}:LOOP:ENAB:OFF")]
)
def test_manual_control_holds_the_last_output(cryostat, model, manual):
    lab = cryostat(model)
    lab.heating(295.0)
    lab.clock.sleep(600.0)
    lab.send(manual)
    assert not lab.stays_off()
    assert lab.truth.sample_temperature == pytest.approx(295.0, abs=2.0)


def test_the_limit_on_an_itc503s_panel_latches(cryostat):
    lab = cryostat(ITC, fault=Fault("thermal-runaway", 10.0))
    lab.controller.panel_limit = 310.0
    lab.heating()
    lab.clock.sleep(3600.0)
    assert (lab.truth.peak_temperature < 311, lab.truth.sample_temperature < 200) == (True, True)


def test_a_cryocon_jumps_to_a_set_point_that_was_written_while_control_was_off(cryostat):
    lab = cryostat("cryocon")
    lab.send("LOOP 1:RANGE HI;SETPT 295;RATE 1;TYPE RAMPP;SETPT 310", "CONTROL")
    lab.clock.sleep(180.0)
    assert lab.truth.sample_temperature > 309


def test_a_cryocons_broken_sensor_disengages_control(cryostat):
    lab = cryostat("cryocon", fault=Fault("broken-sensor", 10.0))
    lab.heating()
    assert lab.ask("INPUT? A;:INPUT A:ALARM?;:CONTROL?") == "-------;SF;OFF"


def served(model):
    bench = SimulatedBench(thermostat=model, start_temperature=250.0)
    return bench, serve(bench)


def test_the_vendors_client_reads_the_350():
    bench, server = served("lakeshore-350")
    with server as addresses:
        port = int(addresses["lakeshore-350"].resource.split("::")[2])
        with Model350(ip_address="127.0.0.1", tcp_port=port, timeout=30.0) as controller:
            assert controller.model_number == "MODEL350"
            assert float(controller.query("KRDG? A")) == pytest.approx(250.0, abs=0.02)
            controller.command("RANGE 1,5")
            assert (controller.query("RANGE? 1"), bench.heater_on) == ("5", True)


def test_pymeasure_drives_the_mercury():
    bench, server = served(MERCURY)
    with server as addresses:
        controller = MercuryiTC(addresses[MERCURY].resource, visa_library="@py", timeout=30_000)
        with closing(controller.adapter):
            controller.TS_MB.control_loop_temperature_setpoint = 255
            controller.TS_MB.control_loop_PID_enabled = True
            bench.clock.sleep(600.0)
            assert controller.TS_MB.temperature == pytest.approx(255.0, abs=0.02)
            assert controller.HTR_MB.power == pytest.approx(20.0, abs=0.5)


@needs_terminals
def test_pymeasure_drives_the_itc503():
    bench, server = served(ITC)
    with server as addresses:
        name = addresses[ITC].resource
        controller = ITC503(name, clear_buffer=False, visa_library="@py", timeout=30_000)
        with closing(controller.adapter):
            controller.control_mode = "RU"
            controller.temperature_setpoint = 255
            controller.heater_gas_mode = "AM"
            bench.clock.sleep(600.0)
            assert (controller.temperature_1, controller.sweep_status) == (255.0, 0)


@needs_terminals
def test_qcodes_reads_the_325():
    drivers = pytest.importorskip("qcodes.instrument_drivers.Lakeshore")
    bench, server = served("lakeshore-325")
    with server as addresses:
        name = addresses["lakeshore-325"].resource
        with closing(drivers.LakeshoreModel325("c", name, visalib="@py", device_clear=False)) as c:
            assert c.sensor_A.temperature() == pytest.approx(250.0, abs=0.02)
            c.heater_1.output_range("High (25W)")
            assert (c.heater_1.output_range(), bench.heater_on) == ("High (25W)", True)


def test_qcodes_drives_the_cryocon():
    drivers = pytest.importorskip("qcodes_contrib_drivers.drivers.Cryocon.cryocon_26")
    bench, server = served("cryocon")
    with server as addresses:
        name = addresses["cryocon"].resource
        with closing(drivers.Cryocon_26("c", name, visalib="@py", device_clear=False)) as c:
            assert c.chA_temperature() == pytest.approx(250.0, abs=0.02)
            c.start_control_loops()
            assert (c.control_enabled(), bench.heater_on) == (True, True)


@pytest.mark.parametrize("model", ["cryocon", MERCURY, ITC])
def test_our_drivers_work_through_pyvisa_with_the_awkward_terminators(tmp_path, model):
    left = ["terminator", "running-ramp"]
    bench = SimulatedBench(thermostat=model, rough=True, seed=1, left_behind=left, speed=20.0)
    with serve(bench) as addresses:
        describe(bench, addresses).save(tmp_path / "bench.toml")
        with closing(load_bench(tmp_path / "bench.toml").thermostat) as thermostat:
            thermostat.connect()
            assert (thermostat.make_safe(), bench.heater_on) == ([], False)
            thermostat.prepare(340.0)
            thermostat.set_out(300.0, 2.0)
            assert (thermostat.read(), bench.heater_on) == (pytest.approx(295.0, abs=5.0), True)

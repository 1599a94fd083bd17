import socket
import sys
import threading
from contextlib import closing, suppress

import pytest
import pyvisa
import serial
from lakeshore import InstrumentException, Model336

from sbd_lab.simulators import Fault, SimulatedBench, serve
from sbd_lab.simulators.wire import server

needs_terminals = pytest.mark.skipif(sys.platform == "win32", reason="no pseudo-terminals")
LINES = {"read_termination": "\r\n", "write_termination": "\r\n"}


@pytest.fixture
def visa():
    with closing(pyvisa.ResourceManager("@py")) as manager:
        yield manager


def port_of(name):
    return int(name.split("::")[2])


class Client:
    def __init__(self, name):
        self.socket = socket.create_connection(("127.0.0.1", port_of(name)), timeout=30.0)
        self.file = self.socket.makefile("rb")

    def ask(self, data):
        self.socket.sendall(data)
        return self.file.readline()

    def close(self):
        self.file.close()
        self.socket.close()


@pytest.mark.parametrize("speed", [None, 1.0, 3000.0])
def test_pyvisa_reaches_the_gateway_and_the_socket(visa, speed):
    bench = SimulatedBench(resistor=1e4, speed=speed)
    with serve(bench) as addresses:
        address = addresses["keithley-487"]
        assert address.resource == "GPIB0::22::INSTR"
        with (
            visa.open_resource(address.gateway, timeout=30_000),
            visa.open_resource(address.resource) as meter,
            visa.open_resource(addresses["lakeshore-336"].resource, **LINES) as controller,
        ):
            meter.write("C0V+1,0,1O1G1T1X")
            assert float(meter.read()) == pytest.approx(1e-4, rel=0.005, abs=0)
            meter.clear()
            assert (meter.query("U2X"), bench.source_on) == ("487B07\r\n", False)
            assert controller.query("RDGST? A") == "000"


def test_other_prologix_clients():
    with (
        serve(SimulatedBench("agilent-41501b-pulsed")) as addresses,
        closing(Client(addresses["keithley-428"].gateway)) as client,
    ):
        assert client.ask(b"++ver\r").startswith(b"Prologix")
        assert client.ask(b"++addr 22\r\n++eos 2\r\n++addr\r\n") == b"22\r\n"
        assert client.ask(b"E1X\n++spoll\n") == b"48\r\n"
        assert client.ask(b"++addr 5\n*IDN?\n++read\n++addr 23\n*OPC?\n++read 10\n") == b"1\n"
        escaped = b"++auto 1\nTRIG:DEL \x1b+2\x1b\nTRIG:DEL?\n"
        assert client.ask(escaped) == b"+2.000000E+00\n"


def test_the_vendors_client_drives_the_336():
    bench = SimulatedBench()
    with serve(bench) as addresses:
        port = port_of(addresses["lakeshore-336"].resource)
        with Model336(ip_address="127.0.0.1", tcp_port=port, timeout=30.0) as controller:
            controller.clear_interface_command()
            assert controller.model_number == "MODEL336"
            controller.set_heater_output_mode(
                1, controller.HeaterOutputMode.CLOSED_LOOP, controller.InputChannel.CHANNEL_A
            )
            controller.set_control_setpoint(1, 300)
            controller.set_setpoint_ramp_parameter(1, True, 2.5)
            controller.set_heater_pid(1, 60, 25, 0)
            controller.set_temperature_limit("A", 340)
            controller.set_heater_range(1, controller.HeaterRange.HIGH)
            controller.set_sensor_name("A", "Cold block")
            bench.clock.sleep(600.0)

            assert controller.get_kelvin_reading("A") == pytest.approx(300.0, abs=0.02)
            assert controller.get_celsius_reading("B") == pytest.approx(26.85, abs=0.02)
            assert len(controller.get_all_kelvin_reading()) == 4
            assert not controller.get_input_reading_status("A").invalid_reading
            assert controller.get_control_setpoint(1) == 300.0
            assert controller.get_setpoint_ramp_parameter(1)["rate_value"] == 2.5
            assert controller.get_heater_pid(1)["gain"] == 60.0
            assert controller.get_temperature_limit("A") == 340.0
            assert controller.get_heater_range(1) == controller.HeaterRange.HIGH
            assert 30.0 < controller.get_heater_output(1) < 50.0
            assert controller.get_heater_status(1) == controller.HeaterError.NO_ERROR
            assert controller.get_sensor_name("A") == "Cold block"
            with pytest.raises(InstrumentException, match="Execution"):
                controller.set_control_setpoint(1, -5)
            controller.all_heaters_off()
            assert not bench.heater_on


@needs_terminals
def test_a_serial_controller_can_be_opened_again_and_again(visa):
    with serve(SimulatedBench(thermostat="lakeshore-331")) as addresses:
        name = addresses["lakeshore-331"].resource
        device = name.removeprefix("ASRL").removesuffix("::INSTR")
        for _ in range(3):
            with serial.Serial(device, 9600, bytesize=7, parity="O", timeout=30.0) as line:
                line.write(b"*IDN?\r\n")
                assert line.readline().startswith(b"LSCI,MODEL331S")
            with visa.open_resource(name, baud_rate=9600, timeout=30_000, **LINES) as controller:
                assert controller.query("RANGE?") == "0"


def test_without_terminals_a_serial_controller_is_behind_the_gateway(monkeypatch):
    monkeypatch.setattr(server, "HAS_TERMINALS", False)
    with serve(SimulatedBench(thermostat="lakeshore-340")) as addresses:
        address = addresses["lakeshore-340"]
        assert address.resource == "GPIB0::12::INSTR"
        with closing(Client(address.gateway)) as client:
            assert client.ask(b"++eos 3\n++addr 12\nRANGE?\n++read eoi\n") == b"0\r\n"


def test_it_survives_junk_and_stops_with_a_client_connected():
    threads = threading.active_count()
    with serve(SimulatedBench()) as addresses:
        names = addresses["keithley-487"].gateway, addresses["lakeshore-336"].resource
        for name in names:
            with closing(Client(name)) as client:
                client.socket.sendall(bytes(range(256)) * 40 + b"\n++\n++addr x\n++spoll 99\n\x1b")
        client = Client(names[1])
        assert client.ask(b"*OPC?\n") == b"1\r\n"
    assert threading.active_count() <= threads
    with closing(client), pytest.raises(ConnectionError):
        client.ask(b"*OPC?\n")


@pytest.mark.parametrize(("name", "answer"), [("timeout", b"48700"), ("late-reply", b"487B07")])
def test_a_reply_goes_missing_behind_the_gateway(name, answer):
    with (
        serve(SimulatedBench(fault=Fault(name, at=0.0))) as addresses,
        closing(Client(addresses["keithley-487"].gateway)) as client,
    ):
        assert client.ask(b"U2X\n++read eoi\n++ver\n").startswith(b"Prologix")
        assert client.ask(b"U9X\n++read eoi\n").strip() == answer


def test_a_dropped_link_hangs_up():
    with serve(SimulatedBench(fault=Fault("dropped-link", 0.0, "thermostat"))) as addresses:
        name = addresses["lakeshore-336"].resource
        # Wine closes politely, though the server asks for a reset.
        ending = suppress if sys.platform == "win32" else pytest.raises
        with closing(Client(name)) as client, ending(ConnectionError):
            assert client.ask(b"*OPC?\n") == b""
        with closing(Client(name)) as client:
            assert client.ask(b"*OPC?\n") == b"1\r\n"

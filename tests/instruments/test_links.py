"""Real PyVISA links, to servers that these tests set up on this computer."""

import os
import socket
import threading

import pytest
from pyvisa.constants import BufferOperation, ResourceAttribute

from sbd_lab.app.measuring.benches import describe, load_bench
from sbd_lab.instruments import Framing, InstrumentError, Keithley487, LakeShore331, Visa
from sbd_lab.instruments.links.prologix import Gateway, GatewayPort, plain_resource
from sbd_lab.simulators import SimulatedBench, serve


@pytest.fixture
def loopback(monkeypatch):
    """pyserial's line that echoes. On Windows, pyvisa-py puts COM before any name of a port."""
    monkeypatch.setattr("pyvisa_py.serial.IS_WIN", False)
    return "ASRLloop://::INSTR"


class Recorder:
    def __init__(self, *replies):
        self.sent, self.replies = b"", iter(replies)

    def read(self, _timeout):
        if (reply := next(self.replies)) is None:
            raise TimeoutError
        return reply

    def write(self, data):
        self.sent += data

    def clear(self):
        pass


def test_a_gateway_is_readdressed_only_when_needed_and_data_are_escaped():
    wire = Recorder()
    gateway = Gateway(lambda: wire)
    GatewayPort(gateway, 22).write(b"V+1X\n")
    GatewayPort(gateway, 22).write(b"O1X")
    GatewayPort(gateway, 17).clear()
    assert wire.sent.endswith(b"++addr 22\nV\x1b+1X\x1b\n\nO1X\n++addr 17\n++clr\n")
    assert b"++read_tmo_ms 3000\n" in wire.sent
    assert wire.sent.startswith(b"++savecfg 0\n")


def test_a_gateway_is_asked_again_for_as_long_as_the_time_out_lasts():
    wire = Recorder(None, None, b"Unrecognized command\r\n", b"48700\r\n", None, None)
    port = GatewayPort(Gateway(lambda: wire), 22)
    assert port.read(60.0) == b"48700\r\n"
    assert wire.sent.count(b"++read eoi") == 3
    with pytest.raises(TimeoutError):
        port.read(5.0)


@pytest.mark.parametrize(
    ("gateway", "line"),
    [
        ("PRLGX-TCPIP::127.0.0.1::INTFC", "TCPIP::127.0.0.1::1234::SOCKET"),
        ("PRLGX-ASRL::COM4::INTFC", "ASRL4::INSTR"),
        ("PRLGX-ASRL::/dev/ttyUSB0::INTFC", "ASRL/dev/ttyUSB0::INSTR"),
    ],
)
def test_a_gateway_is_a_socket_or_a_serial_line(gateway, line):
    assert plain_resource(gateway) == line


def test_a_driver_opens_from_a_visa_name():
    with serve(SimulatedBench(speed=100)) as addresses:
        address = addresses["keithley-487"]
        k487 = Keithley487(address.resource, gateway=address.gateway)
        assert k487.identify().startswith("487")
        k487.adapter.close()


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="this system has no pseudo-terminals")
def test_a_serial_link_passes_through_pyserial_and_reopens():
    with serve(SimulatedBench(thermostat="lakeshore-331", speed=1)) as addresses:
        resource = addresses["lakeshore-331"].resource
        assert resource.startswith("ASRL")
        controller = LakeShore331(resource)
        for _ in range(2):
            assert controller.temperature == pytest.approx(295.0, abs=1.0)
            controller.adapter.close()


def test_a_serial_line_gets_the_controllers_settings(loopback):
    port = Visa().open(loopback, None, LakeShore331.framing)
    resource = port.port._resource
    assert (resource.baud_rate, resource.data_bits, resource.parity.name) == (9600, 7, "odd")
    port.close()


def test_a_gateway_that_hangs_up_gives_an_error_and_not_a_hang():
    with socket.create_server(("127.0.0.1", 0)) as server:

        def hang_up():
            with server.accept()[0] as connection:
                connection.recv(4096)

        threading.Thread(target=hang_up, daemon=True).start()
        gateway = f"PRLGX-TCPIP::127.0.0.1::{server.getsockname()[1]}::INTFC"
        k487 = Keithley487("GPIB0::22::INSTR", gateway=gateway)
        k487.adapter.timeout = 0.2
        with pytest.raises(InstrumentError, match="GPIB0::22"):
            k487.identify()


def test_a_missing_gpib_library_says_what_to_install(monkeypatch):
    def no_library(*_, **__):
        raise ValueError("Please install linux-gpib")

    monkeypatch.setattr("pyvisa.ResourceManager.open_resource", no_library)
    with pytest.raises(InstrumentError, match="Install NI-VISA"):
        Visa().open("GPIB0::22::INSTR", None, Framing())


def test_a_missing_back_end_says_what_to_set():
    with pytest.raises(InstrumentError, match="visa_library"):
        Visa("@absent").open("GPIB0::22::INSTR", None, Framing())


@pytest.mark.parametrize("meter", ["keithley-487", "agilent-41501b"])
def test_a_saved_terminator_does_not_hide_an_instrument_behind_a_gateway(meter, tmp_path, cli):
    simulation = SimulatedBench(meter, "manual", speed=100, left_behind=["terminator"])
    with serve(simulation) as addresses:
        describe(simulation, addresses).save(tmp_path / "bench.toml")
        result = cli("check", "--bench", tmp_path / "bench.toml")
    assert (result.status, result.err) == (0, "")


def test_a_gateway_that_restarts_as_its_port_opens_is_set_up_once_it_is_awake():
    wire = Recorder(None, None, b"AR488 GPIB controller\r\n")
    GatewayPort(Gateway(lambda: wire, may_restart=True), 22).write(b"O0X")
    assert wire.sent.startswith(b"++ver\n" * 3 + b"++savecfg 0\n")


@pytest.mark.parametrize("ending", [b"\r", b"\n", b"\r\n", b"\n\r"])
def test_a_serial_reply_may_end_in_any_terminator(loopback, ending):
    port = Visa().open(loopback, None, Framing())
    port.write(b"first" + ending + b"second" + ending)
    assert [port.read(1.0).strip() for _ in range(2)] == [b"first", b"second"]
    port.write(b"cut sho")
    with pytest.raises(TimeoutError, match="cut sho"):
        port.read(0.05)
    port.close()


def test_clearing_a_serial_line_empties_it_under_either_back_end(loopback, monkeypatch):
    port = Visa().open(loopback, None, Framing())
    line, masks = port.port._resource, []
    monkeypatch.setattr(
        line, "flush", lambda mask, flush=line.flush: (masks.append(mask), flush(mask))
    )
    port.write(b"late\n")
    port.clear()
    port.write(b"fresh\n")
    assert port.read(1.0) == b"fresh\n"
    assert masks[0] & BufferOperation.discard_receive_buffer
    port.close()


def test_a_socket_holds_no_message_back():
    with socket.create_server(("127.0.0.1", 0)) as server:
        port = Visa().open(f"TCPIP::127.0.0.1::{server.getsockname()[1]}::SOCKET", None, Framing())
        assert port.port._resource.get_visa_attribute(ResourceAttribute.tcpip_nodelay)
        port.close()


def test_a_bench_file_sets_the_framing(loopback, tmp_path):
    (path := tmp_path / "bench.toml").write_text(
        f"""[thermostat]
        model = "manual"
        [meter]
        model = "keithley-2400"
        resource = "{loopback}"
        data_bits = 7
        parity = "even"
        stop_bits = 2
        flow_control = "xon_xoff"
        write_terminator = "CR LF"
        read_terminator = "LF"
        """
    )
    link = load_bench(path).meter._drivers["meter"].adapter
    link.write("*IDN?")
    line = link._port.port._resource
    assert (line.data_bits, line.parity.name, line.stop_bits.name) == (7, "even", "two")
    assert (line.flow_control.name, link._port.read(1.0)) == ("xon_xoff", b"*IDN?\r\n")
    link.close()

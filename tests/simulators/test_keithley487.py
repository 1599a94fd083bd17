import re
import struct

import pytest

from sbd_lab.diode import DEVICES
from sbd_lab.simulators import SimulatedBench

CLEAN = "4870000000000000"


@pytest.fixture
def bench():
    return SimulatedBench(thermostat="manual", resistor=10e3)


@pytest.fixture
def meter(bench, connect):
    return connect(bench, "keithley-487")


def flags(meter):
    return [place for place, flag in enumerate(meter.ask("U1X")) if flag == "1"]


def amperes(meter):
    reading = meter.ask("T1X")
    meter.write("T3X")
    return float(reading[4:])


def test_status_words_are_those_of_a_real_unit(meter):
    assert meter.ask("U2X") == "487B07"
    assert meter.ask("C0P0T1U0X") == "487A0B0C0F0G0H17J0K0M000N000O0P0R11S1T1V00Y0Z00c0"
    assert meter.ask("T3V20,0,1U8X") == "VS=+20.000E+00V"
    assert meter.ask("V,1U8X") == "VS=+020.00E+00V"
    assert (meter.ask("U9X"), flags(meter)) == ("48700", [7])  # Each poll in T1 is an overrun.
    meter.ask("T3U1X")
    assert meter.ask("U1X") == CLEAN


def test_commands_wait_for_x_across_writes(bench, meter):
    meter.write("V1.5,0,1", "O 1")
    assert (bench.bias, bench.source_on) == (0.0, False)
    meter.write("X")
    assert (bench.bias, bench.source_on) == (1.5, True)


@pytest.mark.parametrize(("bad", "flag"), [("E1", 3), ("T10", 4), ("V506", 4), ("V1,0,1,1", 4)])
def test_one_bad_command_voids_the_string(bench, meter, bad, flag):
    meter.write(f"{bad} O1X")
    assert not bench.source_on
    assert flags(meter) == [flag]
    assert flags(meter) == []


def test_a_level_beyond_the_range_leaves_the_old_one(bench, meter):
    meter.write("V1,0,1X", "V60X")
    assert (bench.bias, flags(meter)) == (1.0, [14])


def test_idn_gets_a_reading_and_voids_the_next_command(bench, meter):
    assert meter.ask("*IDN?").startswith("NDCI")
    meter.write("O1X")
    meter.port.clear()
    assert (bench.source_on, flags(meter)) == (False, [3])


def test_device_clear_recalls_the_saved_settings_in_standby(bench, meter):
    meter.write("V2,0,1O1L1X", "V3X")
    meter.port.clear()
    assert (bench.bias, bench.source_on) == (2.0, False)


def test_zero_check_is_on_at_first(meter):
    meter.write("V1,0,1O1X")
    assert abs(amperes(meter)) < 1e-12
    meter.write("C0X")
    assert amperes(meter) == pytest.approx(1e-4, rel=0.005, abs=0)


def test_a_free_running_reading_may_predate_the_step(bench, meter):
    meter.write("C0V1,0,1O1X")
    bench.clock.sleep(1.0)
    stale = [float(meter.ask(f"V{volts}X")[4:]) < volts * 0.99e-4 for volts in range(2, 12)]
    assert sum(stale) >= 8
    bench.clock.sleep(1.0)
    assert float(meter.read()[4:]) == pytest.approx(11e-4, rel=0.005, abs=0)


def test_a_status_read_triggers_too_and_the_next_reading_is_lost(bench, meter):
    meter.ask("T1U9X")
    bench.clock.sleep(1.0)
    with pytest.raises(TimeoutError):
        meter.read()
    meter.write("T3X")
    assert flags(meter) == [7]


def test_a_trigger_delay_loses_some_readings(meter):
    meter.write("W0.01T1X")
    with pytest.raises(TimeoutError):
        [meter.read() for _ in range(1000)]


@pytest.mark.parametrize(
    ("option", "shape"),
    [
        ("R1", r"NDCI[+-]\d\.\d{5}E-09"),
        ("R2G1", r"[+-]\d\d\.\d{4}E-09"),
        ("R6G2", r"NDCI[+-]\d{3}\.\d{3}E-06,000"),
        ("R7", r"NDCI[+-]\d\.\d{5}E-03"),
        ("R5C0V1,0,1O1", r"ODCI\+9\.87000E\+37"),
    ],
)
def test_the_point_is_placed_by_range(meter, option, shape):
    assert re.fullmatch(shape, meter.ask(f"{option}T1X"))


def test_binary_readings(meter):
    meter.write("C0V1,0,1O1G4Y4T1X")
    data = meter.port.read(1.0)
    assert data[:2] == b"\x81\x81"
    assert struct.unpack("<f", data[6:]) == pytest.approx((1e-4,), rel=0.005, abs=0)


def test_the_store_fills_from_a_trigger(bench, meter):
    meter.write("C0V1,0,1O1T3X", "N3T2G3X")
    meter.port.trigger()
    bench.clock.sleep(5.0)
    fields = meter.ask("B2X").split(",")
    assert fields[1::2] == ["001", "002", "003"]
    assert meter.port.serial_poll() & 2


def test_a_clamped_reading_looks_normal_and_its_flag_latches(bench, meter):
    meter.write("C0V1,0,0O1X")
    assert amperes(meter) == pytest.approx(25e-6, rel=0.2, abs=0)
    assert bench.peak_voltage < 0.3
    assert [meter.ask("U9X") for _ in range(2)] == ["48710"] * 2
    meter.write("V0.1X")
    assert meter.ask("U9X") == "48700"
    meter.write("V1X", "V0.1X")
    assert [meter.ask("U9X") for _ in range(2)] == ["48710", "48700"]


def test_zero_correction_covers_one_range(connect):
    def offsets(seed):
        meter = connect(SimulatedBench(seed=seed), "keithley-487")
        meter.write("R6C2X")
        corrected = amperes(meter)
        meter.write("R5X")
        return abs(corrected) / 20e-9, abs(amperes(meter)) / 2e-9

    corrected, untouched = map(max, zip(*map(offsets, range(20)), strict=True))
    assert corrected < 0.15
    assert 0.3 < untouched < 0.7


@pytest.mark.parametrize("name", ["reference", "leaky", "garoudja"])
@pytest.mark.parametrize("volts", [-0.15, 0.05, 0.2])
def test_a_diode_reads_within_the_specification(connect, name, volts):
    bench = SimulatedBench(thermostat="manual", diode=name, start_temperature=250.0, seed=3)
    meter = connect(bench, "keithley-487")
    meter.write(f"C0V{volts},0,1O1X")
    low, high = DEVICES[name].at(250.0).current([volts - 0.004, volts + 0.004])
    assert low - 0.003 * abs(low) - 1e-12 < amperes(meter) < high + 0.003 * abs(high) + 1e-12


def test_a_short_shows_the_fixture(connect):
    bench = SimulatedBench(resistor=0.0, seed=1)
    meter = connect(bench, "keithley-487")
    meter.write("C0R7V0.001,0,1O1X")
    first = amperes(meter)
    meter.write("V0.002X")
    assert 0.001 / (amperes(meter) - first) == pytest.approx(bench.fixture_resistance, rel=0.005)


def test_commands_take_their_time(bench, meter):
    meter.write("C0X")
    assert bench.clock.now() == pytest.approx(0.66)
    meter.write("O0X")
    assert bench.clock.now() == pytest.approx(0.66 + 0.29)

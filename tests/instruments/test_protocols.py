"""The bytes that each driver sends, and what it makes of the replies that the manuals give."""

import math

import pytest
from pymeasure.test import expected_protocol

from sbd_lab.instruments import (
    HP34401A,
    Agilent41501B,
    InstrumentError,
    Keithley428,
    Keithley487,
    Keithley2400,
    Keithley6487,
    LakeShore331,
    LakeShore335,
    LakeShore336,
    LakeShore340,
    Status,
)

CLEAN_428 = ("U1X", "42800000000000")
NO_ERROR = (":SYST:ERR?", '+0,"No error"')


@pytest.mark.parametrize(
    ("driver", "exchange"),
    [
        (Keithley487, [("K0T3Y0U2X", "487A03  ")]),
        (Keithley428, [("K0Y0U0X", "428A0B0C1H00J0K0M000N0P0R03S07T0W0Y0Z1")]),
        (Keithley6487, [("*IDN?", "KEITHLEY INSTRUMENTS INC.,MODEL 6487,1215030,A06")]),
        (Agilent41501B, [("*IDN?", "HEWLETT-PACKARD,4156C,0,03.04:04.05:01.00")]),
        (LakeShore331, [("*IDN?", "LSCI,MODEL331S,123456,020399")]),
        (LakeShore335, [("EMUL 0,0", None), ("*IDN?", "LSCI,MODEL335,1234567/1234567,1.0")]),
        (LakeShore336, [("*IDN?", "LSCI,MODEL336,LSA2CMQ/#######,2.9")]),
        (LakeShore340, [("*IDN?", "LSCI,MODEL340,342638,061407")]),
    ],
)
def test_real_identities_are_accepted(driver, exchange):
    with expected_protocol(driver, exchange) as instrument:
        assert instrument.identify() == exchange[-1][1].strip()


def test_a_486_has_no_source_and_is_not_a_487():
    with (
        expected_protocol(Keithley487, [("K0T3Y0U2X", "486A03")]) as k487,
        pytest.raises(InstrumentError, match="not a Keithley 487"),
    ):
        k487.identify()


@pytest.mark.parametrize(
    ("reply", "amperes"),
    [("NDCI+000.009E-06", 9e-9), ("ODCI+9.87000E+37", math.inf), ("NDCI-9.87000E+37", math.inf)],
)
def test_the_487_triggers_on_talk_for_one_reading_only(reply, amperes):
    with expected_protocol(Keithley487, [("T1X", reply), ("T3X", None)]) as k487:
        assert k487.read_current() == amperes


@pytest.mark.parametrize(
    "reply", ["", "NDCI+000.009E-0", "NDCI+000.0", "48700", "NOHM+1.00000E+03"]
)
def test_the_487_takes_nothing_but_a_whole_current(reply):
    with (
        expected_protocol(Keithley487, [("T1X", reply)]) as k487,
        pytest.raises(InstrumentError, match="garbled"),
    ):
        k487.read_current()


def test_the_487_sends_all_three_source_fields_and_notices_a_silent_refusal():
    exchange = [("V-1.250,0,1X", None), ("U8X", "VS=+20.000E+00V")]
    with (
        expected_protocol(Keithley487, exchange) as k487,
        pytest.raises(InstrumentError, match="stayed at 20 V"),
    ):
        k487.set_source(-1.25, 2.5e-3)


def test_the_487_reads_a_real_settings_word():
    word = "487A0B0C0F0G0H17J0K0M000N000O0P0R11S1T1V00Y0Z00c0"
    with expected_protocol(Keithley487, [("U0X", word), ("U0X", word.replace("O0", "O1"))]) as k487:
        assert [k487.is_operating, k487.is_operating] == [False, True]


def test_the_487_reports_an_open_interlock():
    with (
        expected_protocol(Keithley487, [("O1X", None), ("U1X", "4870000000000001")]) as k487,
        pytest.raises(InstrumentError, match="interlock"),
    ):
        k487.source_enabled = True


@pytest.mark.parametrize(
    ("driver", "action"),
    [
        (Keithley487, lambda k487: k487.set_source(51.0, 2.5e-3)),
        (Keithley487, lambda k487: k487.set_source(math.nan, 2.5e-3)),
        (Keithley487, lambda k487: k487.set_source(1.0, 1e-3)),
        (Keithley6487, lambda k6487: setattr(k6487, "current_limit", 10e-3)),
        (Keithley428, lambda k428: setattr(k428, "gain_exponent", 12)),
        (Agilent41501B, lambda generator: generator.set_level(21.0)),
        (Agilent41501B, lambda generator: generator.start_pulses(1.0, width=0.2, period=0.1)),
        (LakeShore336, lambda controller: setattr(controller, "heater_range", 4)),
        (LakeShore336, lambda controller: controller.set_ramp(0.0)),
    ],
)
def test_an_impossible_value_is_neither_clipped_nor_sent(driver, action):
    with expected_protocol(driver, []) as instrument, pytest.raises(ValueError, match="not in"):
        action(instrument)


def test_the_428_does_not_blame_a_command_for_an_overload():
    overloaded = ("U1X", "42800000000010")
    with expected_protocol(Keithley428, [("P1T2X", None), overloaded, overloaded]) as k428:
        k428.rise_time = 100e-6
        assert k428.is_overloaded


def test_the_428_notices_a_hidden_tenfold_gain():
    exchange = [("R6X", None), CLEAN_428, ("U0X", "428A0B0C0H00J0K0M000N0P0R06S07T0W1Y0Z1")]
    with expected_protocol(Keithley428, exchange) as k428, pytest.raises(InstrumentError):
        k428.set_gain(6)


def test_each_pulse_generator_command_is_followed_by_the_error_queue():
    exchange = [
        ("SPG 27,2,0,0.500,0,0.01,1e-05,1e-05,0.1,0", None),
        NO_ERROR,
        ("SRP", None),
        (":SYST:ERR?", '+500,"Unknown command"'),
        NO_ERROR,
    ]
    with (
        expected_protocol(Agilent41501B, exchange) as generator,
        pytest.raises(InstrumentError, match="Unknown command"),
    ):
        generator.start_pulses(0.5, width=0.01, period=0.1)


@pytest.mark.parametrize(
    ("reply", "volts"), [("128SV-1.234560E+00", -1.23456), ("129SV+199.9990E+00", math.inf)]
)
def test_end_of_data_is_no_error_but_overflow_is(reply, volts):
    with expected_protocol(Agilent41501B, [("TV? 23,12", reply)]) as generator:
        assert generator.read_voltage(1, 20) == volts


@pytest.mark.parametrize(
    ("current", "word", "status"),
    [
        ("+1.000000E-03", "+2.048400E+04", Status.OK),
        ("+1.000000E-03", "+2.049200E+04", Status.COMPLIANCE),
        ("+1.000000E-03", "+8.602000E+04", Status.COMPLIANCE),
        ("+9.900000E+37", "+2.048400E+04", Status.OVERFLOW),
    ],
)
def test_the_2400_keeps_a_readings_status(current, word, status):
    with expected_protocol(Keithley2400, [(":READ?", f"+4.016779E-01,{current},{word}")]) as smu:
        assert smu.take_reading().status == status


@pytest.mark.parametrize(("source", "clamped"), [("+123.4500", False), ("-9.990000E+02", True)])
def test_the_6487_reads_a_number_with_its_unit(source, clamped):
    with expected_protocol(Keithley6487, [("READ?", f"+1.040564E-06A,{source}")]) as k6487:
        assert k6487.read_current() == (1.040564e-6, clamped)


def test_the_voltmeter_averages_its_triggers_only_if_they_agree():
    agreeing = "+1.99000000E+00,+2.00000000E+00,+2.01000000E+00,+2.00000000E+00"
    late = "+2.00000000E+00,+2.00000000E+00,+2.00000000E+00,+1.00000000E-01"
    with expected_protocol(HP34401A, [("READ?", agreeing), ("READ?", late)]) as voltmeter:
        assert voltmeter.read_triggered() == 2.0
        with pytest.raises(InstrumentError, match="disagree"):
            voltmeter.read_triggered()


@pytest.mark.parametrize(
    ("driver", "command", "query"),
    [
        (LakeShore331, "RANGE 0", "RANGE?"),
        (LakeShore340, "RANGE 0", "RANGE?"),
        (LakeShore335, "RANGE 1,0", "RANGE? 1"),
        (LakeShore336, "RANGE 1,0", "RANGE? 1"),
    ],
)
def test_each_controller_gets_its_own_form_of_heater_off(driver, command, query):
    exchange = [(command, None), ("RAMP 1,0,1", None), (command, None), (query, "0")]
    with expected_protocol(driver, exchange) as controller:
        controller.shutdown()
        assert controller.isShutdown


def test_a_controller_reports_its_sensors_faults():
    exchange = [("KRDG? A", "+295.123E+0"), ("RDGST? A", "002"), ("RDGST? A", "129")]
    with expected_protocol(LakeShore340, exchange) as controller:
        assert controller.temperature == 295.123
        assert controller.sensor_faults == []  # Only an old reading.
        assert controller.sensor_faults == ["invalid reading", "signal over range"]

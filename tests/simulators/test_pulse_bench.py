from types import SimpleNamespace

import pytest
from pymeasure.adapters import Adapter
from pymeasure.instruments.hp import HP34401A

from sbd_lab.simulators import SimulatedBench

CLEAN = "42800000000000"
OVERLOADED = "42800000000010"


@pytest.fixture
def rack(connect):
    def make(**options):
        bench = SimulatedBench("agilent-41501b-pulsed", "manual", **{"resistor": 1e3} | options)
        pgu, amplifier, dmm = (connect(bench, model) for model in bench.addresses)
        pgu.write("US", "FMT 2", "CN 23,24,27")
        amplifier.write("C0R3X")
        dmm.write("CONF:VOLT:DC 10", "VOLT:NPLC 0.02;:ZERO:AUTO OFF;:TRIG:SOUR EXT;DEL 0.001")
        return SimpleNamespace(bench=bench, pgu=pgu, amplifier=amplifier, dmm=dmm)

    return make


def pulses(volts, count=1, width=0.002):
    return f"SPG 27,2,0,{volts},0,{width},1E-6,1E-6,0.1,{count}"


def test_flex_must_be_entered_and_reset_leaves_it(rack):
    pgu = rack().pgu
    assert pgu.ask("*IDN?").split(",")[1] == "4156C"
    assert pgu.ask(":SYST:ERR?") == '+0,"No error"'
    pgu.write("*RST", "CN 27")
    assert pgu.ask(":SYST:ERR?").startswith("-113")


@pytest.mark.parametrize(
    ("message", "code"),
    [
        ("FMT 9", 500),
        ("CN 29", 501),
        ("CN 5", 502),
        ("SPG 23,1,1", 503),
        ("DV 27,0,1,0.01", 522),
        ("CL 27;DZ 27", 525),
        ("SPG 27,1,41", 578),
        ("SRP", 580),
        ("POR 27,2", 581),
        (pulses(1, width=0.1), 627),
        (pulses(1, width=5e-5), 568),
        ("SPG 27,2,0,1,0,0.002,1E-7,1E-4,0.1,1", 568),
        ("SPG 27,2,0,1,0,0.002,0.002,0.002,0.1,1", 629),
    ],
)
def test_flex_errors(rack, message, code):
    pgu = rack().pgu
    pgu.write(message)
    assert pgu.ask("ERR?") == f"{code},0,0,0,0,0,0"


def test_a_level_is_only_stored_until_it_is_started(rack):
    r = rack()
    r.pgu.write("SPG 27,1,1.0")
    assert abs(r.pgu.numbers("TV? 24,11")[0]) < 0.05
    r.pgu.write("SRP", "FMT 1")
    reading = r.pgu.ask("TV? 23,12")
    assert (len(reading), reading[:6]) == (18, "128SV-")
    r.pgu.write("CL")
    assert not r.bench.source_on


def test_the_level_is_off_and_moves_in_4_mv_steps(rack):
    def level(pgu, volts):
        return pgu.numbers(f"DV 27,0,{volts};TV? 24,11")[0]

    errors = [level(rack(seed=seed, resistor=1e6).pgu, 0.5) - 0.5 for seed in range(10)]
    assert 0.01 < max(map(abs, errors)) < 0.055
    pgu = rack().pgu
    assert level(pgu, 0.501) == pytest.approx(level(pgu, 0.5), abs=2e-4)
    assert level(pgu, 0.503) == pytest.approx(level(pgu, 0.504), abs=2e-4)


@pytest.mark.parametrize(("exponent", "bound"), [(3, 0.6), (4, 0.7), (6, 10.0), (7, 100.0)])
def test_the_anode_voltage_includes_the_amplifiers_input(rack, exponent, bound):
    r = rack(resistor=0.0)
    r.pgu.write("CL")
    r.amplifier.write(f"R{exponent}X")
    r.pgu.write("POR 27,1", "CN 27", "DV 27,0,4")
    anode = r.pgu.numbers("TV? 24,12")[0]
    current = (4.0 - anode) / 50.0
    assert 0.75 * bound < anode / current < bound


def test_the_amplifier_inverts_and_its_overload_flag_outlasts_the_pulse(rack):
    r = rack()
    r.pgu.write("DV 27,0,2")
    output, anode = r.pgu.numbers("MM 1,23,24;XE;RMD?")
    assert output == pytest.approx(-anode, rel=0.005)
    r.pgu.write("DZ 27")
    r.amplifier.write("R4X")
    assert r.amplifier.ask("U1X") == CLEAN
    r.pgu.write(pulses(2), "SRP")
    r.bench.clock.sleep(1.0)
    assert [r.amplifier.ask("U1X") for _ in range(2)] == [OVERLOADED, CLEAN]


def test_the_amplifiers_words(connect):
    amplifier = connect(SimulatedBench("agilent-41501b"), "keithley-428")
    assert amplifier.ask("U0X") == "428A0B0C1H00J0K0M000N0P0R03S07T0W0Y0Z1"
    assert amplifier.ask("S1.234e-09,0X") == amplifier.ask("UX") == "NDCI+1.234E-09"
    assert float(amplifier.ask("R10W1U3X")) == 1e11
    for message, place in [("N2X", 9), ("S1e-6,1X", 7), ("Z0P1T0X", 13), ("R11X", 4)]:
        amplifier.write(message)
        assert amplifier.ask("U1X").index("1") == place


@pytest.mark.parametrize(("inverter", "volts"), [(True, -2.0), (False, 0.0)])
def test_the_voltmeter_triggers_on_the_falling_edge(rack, inverter, volts):
    r = rack(trigger_inverter=inverter)
    r.dmm.write("READ?")
    r.pgu.write(pulses(2), "SRP")
    assert float(r.dmm.read()) == pytest.approx(volts, abs=0.07)


def test_a_long_delay_reaches_the_next_pulse(rack):
    r = rack()
    r.dmm.write("TRIG:DEL 0.095;COUN 2", "INIT")
    r.pgu.write(pulses(2, count=4, width=0.01), "SRP")
    r.bench.clock.sleep(1.0)
    r.pgu.write("CL")
    assert r.dmm.ask("DATA:POIN?") == "+2"
    assert r.dmm.numbers("FETC?") == pytest.approx([-2.0] * 2, abs=0.07)


def test_no_pulse_means_no_reading(rack):
    r = rack()
    with pytest.raises(TimeoutError):
        r.dmm.ask("READ?")
    r.dmm.port.clear()
    assert abs(r.dmm.numbers("MEAS:VOLT:DC? 10,DEF")[0]) < 0.05


def test_a_slow_filter_has_not_risen_in_time(rack):
    r = rack(trigger_inverter=True)
    r.amplifier.write("Z0P1T6X")
    r.dmm.write("INIT")
    r.pgu.write(pulses(8), "SRP")
    # A 10 ms rise is a time constant of 4.55 ms, and the reading is centred on 1.2 ms.
    assert r.dmm.numbers("FETC?")[0] == pytest.approx(-8.0 * 0.232, abs=0.07)


def test_pulses_spare_a_diode_that_heats_itself(rack):
    def gain_from_heating(waveform):
        volts = []
        for self_heating in (0.0, 2000.0):
            r = rack(resistor=None, self_heating=self_heating, trigger_inverter=True)
            r.pgu.write(waveform, "SRP")
            r.bench.clock.sleep(5.0)
            r.dmm.write("TRIG:SOUR IMM" if "27,1," in waveform else "")
            volts += r.dmm.numbers("READ?")
        return volts[1] / volts[0] - 1.0

    assert gain_from_heating("SPG 27,1,0.28") > 0.05
    assert 0.0 < gain_from_heating(pulses(0.28, count=0)) < 0.01


def test_a_fault_strikes_part_way_up_a_pulsed_sweep(rack):
    r = rack(resistor=None, fault="open-contact")
    for millivolts in range(20, 300, 12):
        r.pgu.write(pulses(millivolts / 1000), "SRP")
        r.bench.clock.sleep(0.1)
    assert r.bench.fault_struck > 0.3
    assert r.bench.peak_current < 20e-6


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_pymeasure_drives_the_34401a(rack):
    r = rack()
    r.pgu.write("DV 27,0,2")
    adapter = Adapter()
    adapter._write, adapter._read = r.dmm.write, r.dmm.read
    dmm = HP34401A(adapter)
    dmm.function_, dmm.range_, dmm.nplc, dmm.trigger_source = "DCV", 10, 1, "IMM"
    dmm.autozero_enabled, dmm.trigger_delay, dmm.sample_count = False, "MIN", 3
    dmm.remote_control_enabled = True
    assert dmm.reading == pytest.approx([-2.0] * 3, abs=0.05)
    dmm.range_, dmm.sample_count = 1, 1
    dmm.init_trigger()
    assert (dmm.stored_reading, dmm.nplc, dmm.check_errors()) == (9.9e37, 1, [])

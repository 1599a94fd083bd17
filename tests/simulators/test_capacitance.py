"""The simulated diode's capacitance, the LCR meters' traps, and other people's clients on them."""

import math
from contextlib import closing
from dataclasses import replace

import pytest
from pymeasure.instruments.agilent import AgilentE4980

from sbd_lab.diode import DEVICES
from sbd_lab.simulators import LCR_METERS, SimulatedBench, serve
from sbd_lab.simulators.physics.depletion import junction_capacitance

E4980A, HP4284A = "keysight-e4980a", "hp-4284a"
STEPPED = DEVICES["stepped"]
UNIFORM = replace(STEPPED, doping=((0.0, 1e16),))


def depletion_law(area, doping, barrier, kelvin, volts):
    kt = 8.617333e-5 * kelvin
    bending = barrier - kt * math.log(2.8e19 * (kelvin / 300) ** 1.5 / doping) - kt - volts
    return area * math.sqrt(1.602177e-19 * 11.7 * 8.854188e-14 * doping / (2 * bending))


@pytest.mark.parametrize(
    ("device", "volts", "picofarads"),
    [
        *zip([UNIFORM] * 3, (0, -1, -5), (299.95, 180.63, 95.876), strict=True),
        *zip([STEPPED] * 3, (0, -1, -5), (300.09, 184.13, 134.00), strict=True),
        (replace(STEPPED, doping=((0.0, 1e15), (2e-4, 1e18))), -20, 40.593),
    ],
)
def test_the_capacitance_is_that_of_an_independent_solver(device, volts, picofarads):
    assert 1e12 * junction_capacitance(device, volts, 300.0) == pytest.approx(picofarads, rel=5e-4)


@pytest.mark.parametrize("kelvin", [77.0, 400.0])
@pytest.mark.parametrize(
    ("name", "doping", "barrier"),
    [
        ("even", 1e16, 0.75),
        ("gaussian", 1e16, 0.9),
        ("patchy", 1e16, 0.95),
        ("tunnelling", 3.789e18, 0.9),
    ],
)
def test_it_shows_the_mean_barrier(name, doping, barrier, kelvin):
    expected = depletion_law(0.0314, doping, barrier, kelvin, -0.5)
    found = junction_capacitance(DEVICES[name], -0.5, kelvin)
    assert found == pytest.approx(expected, rel=3e-4, abs=0)


@pytest.mark.parametrize("name", DEVICES)
def test_every_diode_has_a_capacitance_that_falls_with_reverse_bias(name):
    for kelvin in (80.0, 340.0):
        farads = [junction_capacitance(DEVICES[name], volts, kelvin) for volts in (2, -1, -40)]
        assert math.inf > farads[0] > farads[1] > farads[2] > 0


@pytest.mark.parametrize("model", LCR_METERS)
def test_the_stray_and_the_resistance_are_in_the_reading(connect, model):
    diode = replace(UNIFORM, series_resistance=lambda _: 49.6, shunt_conductance=lambda _: 1e-6)
    meter = connect(SimulatedBench(diode=diode, lcr=model, start_temperature=300.0), model)
    meter.write("OUTP:HPOW 1", "VOLT .03", "FREQ 1E6", "FUNC:IMP CPG", "APER LONG,64")
    meter.write("BIAS:VOLT -1;STAT ON")
    farads, siemens, status = meter.numbers("FETC?")
    assert (farads, status) == (pytest.approx(182.03e-12, rel=1e-3, abs=0), 0)
    assert siemens == pytest.approx(65.188e-6, rel=5e-3, abs=0)


@pytest.mark.parametrize(
    ("model", "messages", "reply"),
    [
        (E4980A, ["VOLT .03", "*RST", "VOLT?"], "+1.00000E+00"),
        (E4980A, ["TRIG:SOUR BUS", "FETC?"], "+9.90000E+37,+9.90000E+37,-1"),
        (E4980A, ["BIAS:VOLT 3;STAT 1", "FETC?"], "+9.90000E+37,+9.90000E+37,+1"),
        (E4980A, ["BIAS:VOLT -1", "BIAS:STAT?"], "0"),
        (HP4284A, ["BIAS:VOLT -1", "SYST:ERR?"], '-222,"Parameter data out of range"'),
        (HP4284A, ["FREQ 7E5", "FREQ?"], "+6.00000E+05"),
    ],
)
def test_a_reply(connect, model, messages, reply):
    meter = connect(SimulatedBench(lcr=model), model)
    meter.write(*messages)
    assert meter.read() == reply


def test_a_reading_is_repeated_until_the_next_trigger(connect):
    meter = connect(SimulatedBench(lcr=E4980A), E4980A)
    meter.write("VOLT .03", "TRIG:SOUR BUS")
    assert meter.ask("*TRG") == meter.ask("BIAS:VOLT -3;STAT 1;:FETC?") != meter.ask("*TRG")


def test_an_open_correction_takes_the_stray_out(connect):
    meter = connect(SimulatedBench(lcr=E4980A, resistor=1e14, stray_capacitance=7e-12), E4980A)
    assert meter.numbers("FREQ 1E6;:FETC?")[0] == pytest.approx(7e-12, rel=1e-3, abs=0)
    meter.write("CORR:OPEN;OPEN:STAT 1")
    assert abs(meter.numbers("FETC?")[0]) < 1e-15


def test_the_signal_of_power_on_drives_a_diode_as_its_relay_closes(connect):
    bench = SimulatedBench(lcr=E4980A)
    bench.mount({"101": "even"}, lcr_routes={"101": "201"})
    switch, meter = connect(bench, bench.switch), connect(bench, E4980A)
    switch.write("ROUT:CLOS (@101)")
    assert meter.numbers("FREQ 1E6;:FETC?")[0] == pytest.approx(2e-12, rel=1e-2, abs=0)
    assert bench.peak_current == 0
    meter.write("BIAS:STAT 1")
    switch.write("ROUT:CLOS (@201)")
    assert (bench.peak_current > 5e-3, bench.moves_under_bias) == (True, 1)


def test_qcodes_reads_the_e4980a():
    keysight = pytest.importorskip("qcodes.instrument_drivers.Keysight")
    bench = SimulatedBench(diode=UNIFORM, lcr=E4980A, start_temperature=300.0)
    with serve(bench) as addresses:
        name = addresses[E4980A].resource
        meter = keysight.KeysightE4980A("lcr", name, visalib="@py", device_clear=False)
        with closing(meter):
            meter.voltage_level(0.03)
            meter.frequency(1e5)
            meter.measurement_function(keysight.KeysightE4980AMeasurements.CPG)
            meter.dc_bias_voltage_level(-1)
            meter.dc_bias_enabled(True)
            assert meter.measurement.capacitance == pytest.approx(182.63e-12, rel=2e-3, abs=0)
            assert (meter.system_errors(), bench.bias) == ('+0,"No error"', -1)


@pytest.mark.filterwarnings("ignore:It is not known whether")
def test_pymeasure_reads_the_e4980a():
    with serve(SimulatedBench(lcr=E4980A, resistor=1e3)) as addresses:
        ends = {"read_termination": "\n", "write_termination": "\n"}
        meter = AgilentE4980(addresses[E4980A].resource, visa_library="@py", **ends)
        with closing(meter.adapter):
            meter.mode = "RX"
            assert meter.impedance[0] == pytest.approx(1000.4, rel=1e-3)

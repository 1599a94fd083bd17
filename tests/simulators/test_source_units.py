"""The simulated 2450, 2600 and B2900: their manuals' traps, and other people's drivers."""

from contextlib import closing, contextmanager

import pytest
from pymeasure.instruments import keithley

from sbd_lab.simulators import SimulatedBench, serve

LINES = {"read_termination": "\n", "write_termination": "\n", "visa_library": "@py"}
HALF_A_VOLT = pytest.approx(5e-5, rel=2e-3, abs=0)


@pytest.fixture
def on_10k(connect):
    def make(model, **options):
        bench = SimulatedBench(model, "manual", resistor=1e4, **options)
        return bench, connect(bench, model)

    return make


@contextmanager
def served(model):
    with serve(SimulatedBench(model, "manual", resistor=1e4)) as addresses:
        yield addresses[model].resource


def qcodes(maker, name, resource):
    drivers = pytest.importorskip(f"qcodes.instrument_drivers.{maker}")
    return closing(getattr(drivers, name)("smu", resource, device_clear=False, visalib="@py"))


def test_the_2450_tells_the_set_voltage_unless_it_reads_back(on_10k):
    _, meter = on_10k("keithley-2450")
    meter.write(":SOUR:VOLT 2;:OUTP 1")
    amperes, volts = meter.numbers(':READ? "defbuffer1",READ,SOUR')
    assert (amperes, volts) == pytest.approx((105e-6, 1.05), rel=2e-3, abs=0)
    meter.write(":SOUR:VOLT:READ:BACK 0")
    assert meter.ask(':READ? "defbuffer1",SOUR;:SOUR:VOLT:ILIM:TRIP?') == "2.000000E+00;1"


def test_the_2450_moves_its_limit_and_keeps_its_language_in_silence(on_10k):
    _, meter = on_10k("keithley-2450")
    meter.write(":SOUR:VOLT:ILIM 1e-4;:SENS:CURR:RANG 0.1;*LANG TSP")
    assert meter.ask(":SOUR:VOLT:ILIM?;*LANG?;:SYST:ERR?") == '0.01;SCPI;0,"No error;0;0 0"'


def test_the_2450s_four_wires_belong_to_one_function(on_10k):
    bench, meter = on_10k("keithley-2450")
    meter.write(":OUTP 1;:SENS:RES:RSEN 1")
    assert (bench.source_on, bench.fixture_resistance) == (False, 0.4)
    meter.write(":SENS:CURR:RSEN 1")
    assert bench.fixture_resistance == 0


def test_the_2600_gives_current_then_voltage_and_only_when_printed(on_10k):
    _, meter = on_10k("keithley-2600")
    meter.write("smua.source.levelv=0.5 smua.source.output=smua.OUTPUT_ON; smua.measure.iv()")
    with pytest.raises(TimeoutError):
        meter.read()
    amperes, volts = map(float, meter.ask("print(smua.measure.iv())").split("\t"))
    assert (amperes, volts) == (HALF_A_VOLT, pytest.approx(0.5, abs=1e-3))
    assert meter.ask("print(smua.measure.iv(), smua.source.compliance)").count("\t") == 1
    assert meter.ask("print(smua.source.limiti, smua.nothing)") == "1.00000e-01\tnil"


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("smua.source.limiti=0.000000", 1102),
        ("print(smuc.source.output)", -286),
        ("smua.source.level=1", -286),
        ("smua.source.output=1 print(", -285),
        (":OUTP?", -285),
        ("print(" * 500, -285),
    ],
    ids=lambda value: str(value)[:30],
)
def test_the_2600_keeps_an_error_and_says_nothing(on_10k, line, code):
    bench, meter = on_10k("keithley-2600")
    with pytest.raises(TimeoutError):
        meter.ask(line)
    errors = [float(meter.ask("print(errorqueue.next())").split("\t")[0]) for _ in range(2)]
    assert (errors, bench.source_on) == ([code, 0], False)


def test_a_2600_that_an_editor_has_used_prompts(on_10k):
    _, meter = on_10k("keithley-2600", left_behind=["language"])
    assert meter.ask("print(1)") == "1.00000e+00\nTSP>"


def test_the_b2900_switches_itself_on_and_keeps_its_own_order(on_10k):
    bench, meter = on_10k("keysight-b2900")
    meter.write(":SOUR:VOLT 2;:FORM:ELEM:SENS STAT,RES,CURR")
    amperes, ohms, status = meter.numbers(":READ?")
    assert (amperes, ohms) == (pytest.approx(1e-4, rel=2e-3, abs=0), 9.91e37)
    assert (bool(int(status) & 6), bench.source_on) == (True, True)


def test_the_b2900s_autorange_stops_at_a_microampere_until_lowered(on_10k):
    _, meter = on_10k("keysight-b2900")
    meter.ask(":MEAS? (@1)")
    assert meter.numbers(":SENS:CURR:RANG?") == [1e-6]
    meter.ask(":SENS1:CURR:RANG:AUTO:LLIM 1e-7;:MEAS? (@1)")
    assert meter.numbers(":SENS:CURR:RANG?") == [1e-7]


def test_pymeasure_reads_the_2450():
    with served("keithley-2450") as resource:
        smu = keithley.Keithley2450(resource, **LINES)
        with closing(smu.adapter):
            smu.apply_voltage(compliance_current=1e-3)
            smu.measure_current()
            smu.source_voltage = 0.5
            smu.enable_source()
            assert (smu.current, smu.check_errors()) == (HALF_A_VOLT, [])


def test_qcodes_reads_the_2450():
    with served("keithley-2450") as resource, qcodes("Keithley", "Keithley2450", resource) as smu:
        smu.source.voltage(0.5)
        smu.output_enabled(True)
        assert (smu.sense.current(), smu.source.limit_tripped()) == (HALF_A_VOLT, False)


def test_qcodes_reads_the_2600():
    with served("keithley-2600") as resource, qcodes("Keithley", "Keithley2636B", resource) as smu:
        smu.smua.volt(0.5)
        smu.smua.output("on")
        assert smu.smua.curr() == HALF_A_VOLT
        smu.smua.limiti(1e-5)
        smu.smua.curr()
        assert smu.smua.curr.measurement_status.name == "CURRENT_COMPLIANCE_ERROR"


def test_qcodes_reads_the_b2900():
    with (
        served("keysight-b2900") as resource,
        qcodes("Keysight", "KeysightB2962A", resource) as smu,
    ):
        smu.ch1.source_voltage(0.5)
        smu.ch1.enable("on")
        assert (smu.ch1.current(), smu.ch1.current_limit()) == (HALF_A_VOLT, 1e-4)

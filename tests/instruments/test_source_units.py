"""The 2450, the 2600 and the B2900: the replies of real units, and what only they can get wrong."""

import statistics

import pytest
from pymeasure.test import expected_protocol

from sbd_lab import InputError, load_run
from sbd_lab.app.measuring import Recipe, measure, simulated_bench
from sbd_lab.instruments import (
    InstrumentError,
    Keithley2450,
    Keithley2600,
    KeysightB2900,
    Reading,
    Status,
)
from sbd_lab.procedures import BenchCheck
from sbd_lab.simulators import SimulatedBench

MODELS = ["keithley-2450", "keithley-2600", "keysight-b2900"]
QUIET = ("localnode.prompts=0 localnode.showerrors=0", None)
READ_2450, TRIPPED_2450 = ':READ? "defbuffer1",SOUR,READ', ":SOUR:VOLT:ILIM:TRIP?"
READ_2600, TRIPPED_2600 = "print(smua.measure.iv())", "print(smua.source.compliance)"


def wired(model, options=None, **simulation):
    truth = SimulatedBench(model, "manual", **simulation)
    return truth, simulated_bench(truth, meter=options or {}).meter


@pytest.mark.parametrize(
    ("driver", "identity", "lowest_limit"),
    [
        (Keithley2450, "KEITHLEY INSTRUMENTS,MODEL 2450,04615364,1.7.12b", 1e-9),
        (Keithley2450, "KEITHLEY INSTRUMENTS INC.,MODEL 2450,01234567,1.0.0i", 1e-9),
        (Keithley2600, "Keithley Instruments Inc., Model 2636B, 4308079, 3.2.2", 1e-10),
        (Keithley2600, "Keithley Instruments Inc., Model 2602, 1234567, 1.4.2", 1e-8),
        (KeysightB2900, "Keysight Technologies,B2902A,MY51143745,3.4.2011.5100", 1e-8),
        (KeysightB2900, "Agilent Technologies,B2911A,MY12345678,1.0.1117.1022", 1e-9),
        (KeysightB2900, "Keysight Technologies,B2901BL,MY12345678,5.0.2029.1911", 1e-7),
    ],
)
def test_a_familys_members_are_known(driver, identity, lowest_limit):
    exchange = [*[QUIET] * (driver is Keithley2600), ("*IDN?", identity)]
    with expected_protocol(driver, exchange) as unit:
        assert unit.identify() == identity
        assert unit.lowest_limit == pytest.approx(lowest_limit, abs=0)


@pytest.mark.parametrize(
    ("driver", "exchange", "status"),
    [
        (Keithley2450, [(READ_2450, "5.000000E-01,-1.375422E-11"), (TRIPPED_2450, "0")], "ok"),
        (Keithley2450, [(READ_2450, "5.000000E-01,9.9E+37"), (TRIPPED_2450, "0")], "overflow"),
        (Keithley2600, [(READ_2600, "-1.375422e-11\t5.000000e-01"), (TRIPPED_2600, "false")], "ok"),
        (
            Keithley2600,
            [(READ_2600, "9.910000e+37\t5.000000e-01"), (TRIPPED_2600, "false")],
            "overflow",
        ),
        *[
            (KeysightB2900, [(":MEAS? (@1)", f"+5.000000E-01,-1.375422E-11,{word:+E}")], status)
            for word, status in [
                (4160, "ok"),
                (2, "compliance"),
                (4, "compliance"),
                (8192, "overflow"),
            ]
        ],
    ],
)
def test_a_reading_is_taken_apart(driver, exchange, status):
    with expected_protocol(driver, exchange) as unit:
        reading = unit.take_reading()
    assert (reading.voltage, reading.status) == (0.5, status)
    assert status != Status.OK or reading == Reading(0.5, -1.375422e-11)


def test_an_overheated_b2900_gives_no_reading():
    exchange = [(":MEAS? (@1)", "+5.000000E-01,+1.000000E-06,+3.200000E+01")]
    with (
        expected_protocol(KeysightB2900, exchange) as unit,
        pytest.raises(InstrumentError, match="overheating"),
    ):
        unit.take_reading()


@pytest.mark.parametrize("rough", [False, True])
@pytest.mark.parametrize("model", MODELS)
def test_a_run_finds_the_diode(model, rough, tmp_path):
    truth = SimulatedBench(model, seed=2, start_temperature=183.0, rough=rough)
    sample = {"area": 0.0314, "richardson": 112}
    recipe = Recipe.parse({"sample": sample, "temperature": {"points": [180]}})
    assert measure(simulated_bench(truth), tmp_path / "run", recipe).status == "finished"
    (fit,) = load_run(tmp_path / "run").fits
    assert fit.barrier_height == pytest.approx(truth.device.barrier_height(180.0), abs=5e-3)
    assert fit.ideality == pytest.approx(truth.device.ideality(180.0), rel=0.02)


@pytest.mark.parametrize("model", MODELS)
def test_hum_is_rejected_whatever_mains_it_was_set_for(model):
    _, meter = wired(
        model, resistor=1e9, hum=1e-8, mains_frequency=60.0, left_behind=["wrong-mains"]
    )
    meter.prepare(2.0, 2e-3)
    assert statistics.stdev(meter.measure(0.1).current for _ in range(8)) < 1e-11


@pytest.mark.parametrize("model", MODELS)
def test_a_small_limit_holds(model):
    truth, meter = wired(model, resistor=1e6)
    meter.prepare(2.0, 2e-8)
    assert meter.measure(1.0, 0.1).status == Status.COMPLIANCE
    assert truth.peak_current == pytest.approx(2e-8, rel=1e-6, abs=0)


@pytest.mark.parametrize("model", MODELS)
def test_four_wires_leave_the_leads_out(model):
    _, meter = wired(model, {"four_wire": True}, resistor=10.0)
    meter.prepare(2.0, 0.1)
    reading = meter.measure(0.8, 0.1)
    assert reading.voltage / reading.current == pytest.approx(10.0, rel=2e-3)


def test_a_limit_that_moved_in_silence_is_refused():
    truth, meter = wired("keithley-2450")
    command = meter.driver.command
    meter.driver.command = lambda text: command(text.replace("RANG:AUTO 1", "RANG 0.1"))
    with pytest.raises(InstrumentError, match=r"has a limit of 0\.01 A"):
        meter.prepare(2.0, 2e-3)
    assert truth.peak_current == 0


def test_a_2450_in_another_language_is_switched_off_and_refused():
    truth = SimulatedBench("keithley-2450", left_behind=["command-set", "source-on"])
    assert truth.source_on
    outcome = BenchCheck(simulated_bench(truth)).run()
    assert "command set TSP. Choose SCPI" in outcome.reason
    assert (truth.source_on, list(outcome.unsafe)) == (False, [])


def test_the_last_resort_works_in_any_language():
    truth, meter = wired("keithley-2450", left_behind=["command-set", "source-on"])
    meter.driver.shutdown()
    assert not truth.source_on


@pytest.mark.parametrize(
    ("model", "options"),
    [
        ("keithley-2600", {"channel": 2}),
        ("keithley-2450", {"rear_terminals": True}),
    ],
)
def test_the_other_terminals_do_not_reach_the_sample(model, options):
    truth, meter = wired(model, options, resistor=1e3)
    meter.prepare(2.0, 2e-3)
    assert abs(meter.measure(1.0, 0.1).current) < 1e-10
    assert (meter.look_at_output(), meter.make_safe(), truth.peak_voltage) == (True, [], 0)


@pytest.mark.parametrize(
    ("model", "options", "words"),
    [
        ("keysight-b2900", {"channel": 2}, "only one channel"),
        ("keithley-2450", {"channel": 2}, "meter.channel"),
        ("keithley-2600", {"rear_terminals": True}, "meter.rear_terminals"),
    ],
)
def test_terminals_that_it_lacks_are_refused(model, options, words):
    with pytest.raises((InputError, InstrumentError), match=words):
        wired(model, options)[1].connect()

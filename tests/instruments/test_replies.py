"""Every form of reply that a unit may give, and what happens when a query is not understood."""

import re
from random import Random

import pytest
from pymeasure.test import expected_protocol

from sbd_lab.app.measuring import Recipe, simulated_bench
from sbd_lab.instruments import (
    METERS,
    THERMOSTATS,
    InstrumentError,
    Keithley2400,
    Keithley2450,
    LakeShore336,
    LakeShore340,
)
from sbd_lab.instruments.switches.relay_board import RelayBoard
from sbd_lab.procedures import BenchCheck, TemperatureSweep
from sbd_lab.simulators import SimulatedBench
from sbd_lab.simulators.wire.style import ReplyStyle

CONTROLLERS = [name for name in THERMOSTATS if name != "manual"]
STYLES = [ReplyStyle("never", True, True, "lower"), ReplyStyle("always", False, False, "upper")]
MERCURY = "oxford-mercury-itc"
NEEDS_ITS_OUTPUT_ON = ("keithley-2400", "keithley-2450", "keysight-b2900")


def short_run(bench, folder, listener=None):
    temperature = {"points": [297], "ramp_rate": 5, "dwell": 60, "diode_thermometer": False}
    tables = {
        "temperature": temperature | {"quick_curve": False, "band": 0.5},
        "bias": {"points_per_decade": 3},
    }
    return TemperatureSweep(bench, Recipe.parse(tables), folder, listener=listener).run()


def last_heard(rig):
    return next(message for message in reversed(rig.heard) if message)


def spoil(rig, model, query, reply):
    """From now on a query that contains `query` gets this reply; with None, no reply."""
    instrument = rig.instruments[model]
    talk = instrument.talk

    def spoilt(patience):
        usual = talk(patience)
        return reply if query in last_heard(rig) else usual

    instrument.talk = spoilt


def test_a_style_changes_the_form_and_not_the_meaning():
    reply = "+045.2,-001.5E+00,000,ON"
    assert [style.applied_to(reply) for style in STYLES] == [
        "45.2, -1.5e+00, 0, on  ",
        "+045.2,-001.5E+00,+000,ON",
    ]
    assert len({ReplyStyle.drawn(Random(seed)) for seed in range(20)}) > 10


@pytest.mark.parametrize("reply", ["045.2", "+045.2", "45.20", " +45.2 ", "+4.52e+01", "+ 45.2"])
def test_a_number_may_have_any_sign_and_padding(reply):
    with expected_protocol(LakeShore340, [("HTR?", reply)]) as controller:
        assert controller.heater_output == 45.2


@pytest.mark.parametrize("reply", ["1", "+1", "01", "ON", "on", "1.000000E+00", "true"])
def test_a_flag_may_be_a_number_or_a_word(reply):
    with expected_protocol(Keithley2450, [(":OUTP?", reply)]) as unit:
        assert unit.is_operating is True


def test_a_match_is_spelt_as_its_pattern_is():
    with expected_protocol(LakeShore336, [("X?", "+01, on")]) as controller:
        assert controller.expect("X?", r"(\d),(ON|OFF)").groups() == ("1", "ON")


@pytest.mark.parametrize("reply", ["", "+29", "+295.", "+2\\x95.0", "-", "295.0,1"])
def test_a_temperature_that_was_cut_short_is_still_refused(reply):
    with (
        expected_protocol(LakeShore336, [("KRDG? A", reply)]) as controller,
        pytest.raises(InstrumentError, match="garbled"),
    ):
        _ = controller.temperature


def test_a_2400_lv_is_a_2400_and_a_2410_is_not():
    identities = [f"KEITHLEY INSTRUMENTS INC.,MODEL {n},1234567,C30" for n in ("2400-LV", "2410")]
    with expected_protocol(Keithley2400, [("*IDN?", each) for each in identities]) as unit:
        assert unit.identify() == identities[0]
        with pytest.raises(InstrumentError, match="not a Keithley 2400"):
            unit.identify()


@pytest.mark.parametrize("style", STYLES, ids=["lower", "upper"])
@pytest.mark.parametrize(
    ("meter", "thermostat", "channel"),
    [
        ("keithley-6487", "lakeshore-325", "101"),
        ("keithley-2400", "lakeshore-331", "1A01"),
        ("keithley-2450", "lakeshore-335", None),
        ("keithley-2600", "lakeshore-340", None),
        ("keysight-b2900", "lakeshore-350", None),
        ("agilent-41501b-pulsed", "cryocon", None),
    ],
)
def test_every_style_is_understood_at_the_first_try(meter, thermostat, channel, style, caplog):
    mounted = (
        {"diodes": {channel: 1e3, channel[:-1] + "2": "even"}} if channel else {"resistor": 1e3}
    )
    simulation = SimulatedBench(meter, thermostat, **mounted)
    for instrument in simulation._instruments:
        if getattr(instrument, "VARIES_ITS_STYLE", False):
            instrument.style = style
    bench = simulated_bench(simulation)
    assert BenchCheck(bench, 1e3, channel=channel).run().reason is None
    bench.thermostat.prepare(340.0)
    bench.thermostat.set_out(300.0, 2.0)
    assert bench.thermostat.read() == pytest.approx(295.0, abs=0.5)
    assert (bench.thermostat.make_safe(), caplog.records) == ([], [])


@pytest.mark.parametrize(
    ("model", "query"),
    [
        ("lakeshore-340", "HTR?"),
        ("lakeshore-325", "HTRST?"),
        ("cryocon", "OUTPWR?"),
        ("cryocon", "1:ERR?"),
        ("cryocon", "LOCKOUT?"),
        (MERCURY, "SIG:VOLT"),
        (MERCURY, "SYS:ALRM"),
        (MERCURY, "READ:SYS:LOCK"),
        ("keysight-b2900", "LFR?"),
        ("keithley-6487", "LFR?"),
    ],
)
@pytest.mark.parametrize("reply", [None, b"?!\n"], ids=["silent", "strange"])
def test_an_advisory_reading_is_named_by_the_check_and_ends_no_run(
    make_rig, tmp_path, model, query, reply
):
    models = (
        {"meter": model} if model in METERS else {"meter": "keithley-2400", "thermostat": model}
    )
    rig = make_rig(**{"thermostat": "lakeshore-336"} | models, sample_lag=5.0, heater_power=28.0)
    spoil(rig, model, query, reply)
    said = []
    assert BenchCheck(simulated_bench(rig.truth), listener=said.append).run().status == "finished"
    assert any("goes on without" in message.text for message in said if message.is_warning)
    rig.heard.clear()
    assert short_run(simulated_bench(rig.truth), tmp_path / "run").reason is None
    assert 0 < sum(query in message for message in rig.heard) <= 8


def test_an_advisory_reading_that_failed_for_a_while_is_taken_up_again(make_rig, caplog):
    rig = make_rig(thermostat="lakeshore-336").heating()
    talk = rig.instruments["lakeshore-336"].talk
    spoil(rig, "lakeshore-336", "HTR?", None)
    assert rig.thermostat.heater_output() is None
    assert "the heater's output" in caplog.text
    rig.instruments["lakeshore-336"].talk = talk
    rig.truth.clock.sleep(61.0)
    assert rig.thermostat.heater_output() > 0


@pytest.mark.parametrize(
    ("meter", "thermostat"), list(zip([*METERS, "keithley-487"], CONTROLLERS, strict=False))
)
def test_the_check_tries_every_query_of_a_run(make_rig, tmp_path, meter, thermostat):
    def answered(procedure, **options):
        tables = {"thermostat": {"pid": [50, 20, 0]}} if thermostat == "cryocon" else {}
        rig, queries = make_rig(meter, thermostat, sample_lag=5.0, **options), set()
        for instrument in rig.instruments.values():

            def talk(patience, talk=instrument.talk):
                if reply := talk(patience):
                    queries.add(last_heard(rig).split(";:")[-1])
                return reply

            instrument.talk = talk
        assert procedure(simulated_bench(rig.truth, **tables)).reason is None
        # An Oxford acknowledges its commands too.
        return rig, {q for q in queries if not re.match(r"SET:|[ACST]\d", q)}

    _, of_a_run = answered(lambda bench: short_run(bench, tmp_path / "run"), heater_power=28.0)
    rig, of_a_check = answered(lambda bench: BenchCheck(bench).run())
    assert (rig.truth.peak_voltage, rig.truth.heater_on) == (0, False)
    if meter in NEEDS_ITS_OUTPUT_ON:
        of_a_check |= answered(lambda bench: BenchCheck(bench, 1e3).run(), resistor=1e3)[1]
    assert of_a_run - of_a_check == set()


def test_trying_the_queries_needs_nothing_before_it(make_rig):
    rig = make_rig(thermostat="lakeshore-336")
    rig.thermostat.try_queries()
    rig.meter.try_queries()
    assert {"KRDG? A", "RANGE? 1", "HTR? 1", "RAMP? 1", "C2X", "T1X"} <= set(rig.heard)


def test_a_trial_reading_that_is_asked_for_again_is_set_up_again(make_rig):
    rig = make_rig("keithley-6487")
    instrument, lost = rig.instruments["keithley-6487"], [b"?!\n"]
    talk = instrument.talk

    def garbled_once(patience):
        reply = talk(patience)
        return lost.pop() if lost and last_heard(rig) == "READ?" else reply

    instrument.talk = garbled_once
    rig.meter.try_queries()
    assert (rig.heard.count("*RST"), rig.heard.count("READ?")) == (2, 2)


@pytest.mark.parametrize(("model", "query"), [("lakeshore-336", "SETP?"), ("keithley-487", "T1X")])
def test_the_check_fails_on_a_reply_that_a_run_cannot_do_without(make_rig, model, query):
    rig = make_rig(thermostat="lakeshore-336")
    spoil(rig, model, query, b"?!\r\n")
    assert f"the reply to '{query}" in BenchCheck(simulated_bench(rig.truth)).run().reason


@pytest.mark.parametrize(
    ("model", "number", "lowest"),
    [
        ("keysight-b2900", "2901BL", (1e-6, 2.5e-4, 5e-10)),
        ("keysight-b2900", "2902A", (1e-7, 6e-4, 1e-10)),
        ("keysight-b2900", "2912A", (1e-8, 1e-3, 5e-11)),
        ("keithley-2600", "2602B", (1e-7, 5e-4, 1e-10)),
    ],
)
def test_the_accuracy_is_that_of_the_variants_own_lowest_range(make_rig, model, number, lowest):
    rig = make_rig(model)
    instrument = rig.instruments[model]
    instrument.IDENTITY = re.sub(r"2[69]\d\d[AB]", number, instrument.IDENTITY)
    rig.meter.connect()
    assert rig.meter.specification.currents[0] == lowest


def test_a_relay_board_may_answer_in_capitals():
    with expected_protocol(RelayBoard, [(None, ">ON")]) as board:
        assert board.await_line(("on", "off")) == "on"


def test_a_matrix_whose_prompts_were_left_on_is_understood(caplog):
    simulation = SimulatedBench(diodes={"1A01": "even"}, left_behind=["language"])
    switch = simulated_bench(simulation).switch
    switch.open_all()
    switch.close_route("1A01", "the diode")
    assert (simulation.connected, caplog.records) == (["1A01"], [])

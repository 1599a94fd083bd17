"""Each of a meter's lines of defence alone, with the one in front of it taken away."""

import re
import statistics

import pytest

from sbd_lab.instruments import METERS, InstrumentError, MeterOptions
from sbd_lab.simulators import Fault

K487, K6487, K2400 = "keithley-487", "keithley-6487", "keithley-2400"
STEADY, PULSED = "agilent-41501b", "agilent-41501b-pulsed"
DIAL_ONE_VOLT = {K487: "V1,0,1X", K6487: "SOUR:VOLT 1", K2400: "SOUR:VOLT 1"}
SWITCH_OFF = {
    K6487: ["SOUR:VOLT:STAT 0"],
    K2400: ["OUTP", ":OUTP"],
    STEADY: ["CL", "US"],
}


@pytest.mark.parametrize("model", METERS)
class TestEveryMeter:
    def test_one_blind_shutdown_is_enough(self, make_rig, model):
        rig = make_rig(model).under_bias()
        rig.meter.switch_off_unheard()
        assert rig.source == (False, 0)

    def test_it_is_made_safe_without_the_blind_shutdown(self, make_rig, model, caplog):
        rig = make_rig(model).under_bias()
        rig.meter.switch_off_unheard = lambda: None
        rig.panel("NONSENSE" + "X" * (model == K487))
        assert (rig.meter.make_safe(), rig.source, caplog.records) == ([], (False, 0), [])

    def test_the_blind_shutdown_follows_steps_that_fail(self, make_rig, model):
        rig = make_rig(model).under_bias()
        rig.meter._safety_steps = lambda: [("do it", lambda: 1 / 0)]
        assert rig.meter.make_safe()
        assert rig.source == (False, 0)

    def test_limits_beyond_its_reach_are_refused(self, make_rig, model):
        rig = make_rig(model)
        with pytest.raises(InstrumentError, match="reaches"):
            rig.meter.prepare(201.0, 1e-3)

    def test_it_is_set_up_again_after_its_link_is_reopened(self, make_rig, model):
        rig = make_rig(model, resistor=1e3).under_bias()
        rig.meter.close()
        assert rig.meter.measure(0.5, 0.1).current == pytest.approx(5e-4, rel=0.1, abs=0)


@pytest.mark.parametrize("model", SWITCH_OFF)
def test_a_source_that_ignores_its_off_command_is_reported(make_rig, model):
    rig = make_rig(model).under_bias()
    rig.deaf_to = SWITCH_OFF[model]
    with pytest.raises(InstrumentError, match="still on"):
        rig.meter.switch_off()
    assert rig.source == (True, 0)


def test_a_meter_that_has_gone_silent_is_off_before_the_first_time_out(make_rig):
    rig = make_rig(fault=Fault("timeout", at=100.0, lasting=True)).under_bias()
    rig.truth.clock.sleep(100.0)
    rig.meter.close()
    seen = []
    rig.on_message = lambda _: seen.append((rig.truth.clock.now(), rig.truth.source_on))
    rig.driver().adapter.clears = False  # On a serial line there is no device clear to do it.
    rig.meter.make_safe()
    assert min(time for time, is_on in seen if not is_on) - seen[0][0] < 1.0


@pytest.mark.parametrize("model", DIAL_ONE_VOLT)
def test_a_level_that_was_dialled_while_the_source_was_off_never_reaches_the_sample(
    make_rig, model
):
    rig = make_rig(model, resistor=1e5).under_bias(0.05)
    rig.meter.switch_off()
    rig.panel(DIAL_ONE_VOLT[model])
    rig.meter.measure(0.05)
    assert rig.truth.peak_voltage < 0.1


def test_a_487_that_is_prepared_holds_no_saved_level(make_rig):
    rig = make_rig(K487)
    rig.panel("V1,0,1XL1X")
    rig.meter.prepare(2.0, 2e-3)
    assert rig.source == (False, 0)


@pytest.mark.parametrize("model", [model for model in METERS if model not in (STEADY, PULSED)])
def test_the_instrument_itself_holds_the_current_limit(make_rig, model):
    rig = make_rig(model, resistor=1e3)
    rig.meter.prepare(2.0, 2e-5)
    rig.meter.measure(1.0)
    assert 1.5e-5 < rig.truth.peak_current < 3e-5


@pytest.mark.parametrize("model", [K6487, K2400])
def test_an_open_interlock_is_named_before_the_first_reading(make_rig, model):
    rig = make_rig(model, fault=Fault("open-interlock", at=0.0))
    rig.meter.prepare(2.0, 2e-3)
    with pytest.raises(InstrumentError, match=r"interlock is open|Check its interlock"):
        rig.meter.measure(0.1)
    assert not [message for message in rig.heard if "READ?" in message]


@pytest.mark.parametrize("wiring", [{"four_wire": True}, {"rear_terminals": True}, {"channel": 2}])
def test_a_wiring_that_the_meter_lacks_is_refused(make_rig, wiring):
    rig = make_rig(K487)
    with pytest.raises(InstrumentError, match=f"meter.{next(iter(wiring))}: the Keithley 487"):
        METERS[K487]({"meter": rig.driver()}, rig.truth.clock, MeterOptions(**wiring))


@pytest.mark.parametrize("lost", ["US", "CL"])
def test_either_half_of_the_mainframes_shutdown_opens_its_output(make_rig, lost):
    rig = make_rig(STEADY).under_bias()
    rig.deaf_to = [lost]
    rig.meter.switch_off_unheard()
    assert rig.source == (False, 0)


@pytest.mark.parametrize("lost", ["SPP", "DZ"])
def test_either_half_of_zeroing_the_generator_ends_its_pulses(make_rig, lost):
    rig = make_rig(STEADY).under_bias(0.0)
    rig.driver().start_pulses(0.1, 0.005, 0.025)
    rig.deaf_to = [lost]
    rig.driver().zero_output()
    assert rig.source == (True, 0)


@pytest.mark.parametrize("step", ["_zero_bias", "_switch_off"])
def test_each_of_the_mainframes_safety_steps_works_from_another_language(make_rig, step):
    rig = make_rig(STEADY, left_behind=["language"])
    getattr(rig.meter, step)()
    assert rig.driver().speaks_flex
    assert rig.source == (False, 0)


def test_the_amplifiers_shutdown_takes_its_own_bias_off_and_shorts_its_input(make_rig):
    rig = make_rig(STEADY, resistor=1e5).under_bias(0.0)
    amplifier = rig.instruments["keithley-428"]
    amplifier.listen("V1B1X")
    rig.driver("amplifier").shutdown()
    assert (amplifier.circuit.input.voltage, amplifier.settings["C"]) == (0, 1)


def test_the_amplifier_is_at_its_lowest_gain_when_the_output_closes(make_rig):
    rig = make_rig(STEADY, resistor=1e9).under_bias()
    rig.meter.switch_off()
    gains, settings = [], rig.instruments["keithley-428"].settings
    rig.on_message = lambda message: message == "CN 27" and gains.append(settings["R"])
    rig.meter.measure(0.1)
    assert gains == [3]


@pytest.mark.parametrize("volts", [0.05, 0.3], ids=["with a long pulse", "without"])
def test_the_sample_rests_between_pulsed_readings(make_rig, volts):
    rig = make_rig(PULSED, resistor=1e3).under_bias(0.02)
    for level in (0.03, 0.04, volts):
        rig.meter.measure(level)
    assert rig.source == (True, 0)


@pytest.mark.parametrize("model", [STEADY, PULSED])
def test_the_amplifiers_offset_is_nulled_with_its_input_shorted(make_rig, model):
    rig, shorted = make_rig(model), []
    amplifier = rig.instruments["keithley-428"]
    rig.on_message = lambda message: message == "C2X" and shorted.append(amplifier.settings["C"])
    rig.meter.prepare(2.0, 2e-3)
    assert (shorted, amplifier.settings["C"]) == ([1], 0)


@pytest.mark.parametrize(
    ("model", "command", "check"), [(K487, "C2X", "C"), (K6487, "INIT", "zero_check")]
)
def test_the_zero_is_taken_shorted_and_uncorrected_on_the_lowest_range(
    make_rig, model, command, check
):
    rig, states = make_rig(model, resistor=1e3), []
    meter = rig.instruments[model]
    ammeter = meter._ammeter if model == K487 else meter.ammeter

    def note(message):
        if message == command:
            is_corrected = meter.settings.get("zero_correct", False)
            states.append((bool(meter.settings[check]), is_corrected, ammeter.index))

    rig.meter.prepare(2.0, 2e-3)
    rig.meter.measure(1.0)
    rig.on_message = note
    rig.meter._check_zero()  # Without the reset that comes before it.
    assert states == [(True, False, 0)]
    assert rig.meter.measure(0.5, 0.1).current == pytest.approx(5e-4, rel=0.02, abs=0)


def test_a_6487_subtracts_the_zero_that_it_took(make_rig):
    rig = make_rig(K6487, seed=1, fault=Fault("open-contact", at=0.0))
    rig.instruments[K6487].ammeter.read = lambda current, _: current + 1e-11
    rig.under_bias(0.0)
    assert abs(statistics.fmean(rig.meter.measure(0.0).current for _ in range(2))) < 1e-13


def test_a_2400_whose_auto_zero_survived_the_reset_off_gets_it_back(make_rig):
    rig = make_rig(K2400)
    rig.deaf_to = ["*RST"]
    rig.panel(":SYST:AZER 0")
    rig.meter.prepare(2.0, 2e-3)
    assert rig.instruments[K2400].settings["auto_zero"]


def test_an_error_before_the_zero_is_taken_is_not_passed_over(make_rig):
    rig = make_rig(K487).under_bias()
    rig.heard.clear()
    rig.panel("E1X")
    with pytest.raises(InstrumentError, match="refused"):
        rig.driver().correct_zero()
    assert "C2X" not in rig.heard


def test_a_487_is_switched_off_where_no_device_clear_has_done_it(make_rig):
    rig = make_rig(K487, left_behind=["source-on"])
    rig.driver().adapter.clears = False
    rig.meter.prepare(2.0, 2e-3)
    assert rig.source == (False, 0)


@pytest.mark.parametrize("doing", ["switching on", "reading"])
def test_a_487_tells_of_its_interlock_without_being_asked_whether_it_is_on(make_rig, doing):
    rig = make_rig(K487, fault=Fault("open-interlock", at=100.0)).under_bias()
    rig.truth.clock.sleep(100.0)
    step = rig.meter._switch_on if doing == "switching on" else lambda: rig.meter._read(0.2)
    with pytest.raises(InstrumentError, match="interlock is open"):
        step()


def test_asking_a_487_about_its_interlock_leaves_no_old_error_behind(make_rig):
    rig = make_rig(K487).under_bias()
    rig.panel("E1X")
    assert rig.meter.interlock_is_open() is False
    assert rig.driver().read_errors() == []


def test_a_2400_whose_output_silently_stays_off_says_so(make_rig):
    rig = make_rig(K2400)
    rig.deaf_to = SWITCH_OFF[K2400]
    with pytest.raises(InstrumentError, match="stays off"):
        rig.under_bias()


def test_pulses_that_disagree_because_the_source_went_off_name_that_cause(make_rig):
    rig = make_rig(PULSED).under_bias(0.05)
    rig.driver("voltmeter").read_pulses = lambda: [1.0, 1.0, 0.0, 0.0]
    rig.heard.clear()
    rig.on_message = lambda sent: sent == "SPP" and rig.heard.count(sent) == 3 and rig.panel("CL")
    with pytest.raises(InstrumentError, match="has gone off"):
        rig.meter.measure(0.06)


def test_the_voltmeter_spends_no_part_of_a_pulse_on_its_own_zero(make_rig):
    rig = make_rig(PULSED).under_bias(0.05)
    assert rig.driver("voltmeter").ask("ZERO:AUTO?") == "0"


def test_the_output_is_looked_at_over_a_fresh_link_and_the_next_one_is_cleared(make_rig):
    rig = make_rig(K2400).under_bias()
    rig.put_out_of_step()
    assert rig.meter.look_at_output() is True
    assert rig.driver().adapter._port is None


def test_a_stranger_at_the_meters_address_is_asked_nothing_but_its_name(make_rig):
    rig = make_rig(K2400, tables={"meter": {"model": K6487}})
    assert (rig.meter.look_at_output(), rig.meter.answers_within(1.0)) == (None, False)
    rig.meter.interview()
    assert set(rig.heard) <= {"*IDN?", ""}


def test_an_interview_asks_every_diagnostic_and_leaves_no_link_to_be_trusted(make_rig):
    rig = make_rig(K2400)
    rig.meter.interview()
    assert set(rig.driver().diagnostics) <= set(rig.heard)
    assert rig.driver().adapter._port is None


def test_a_garbled_reply_is_followed_by_a_cleared_link(make_rig):
    rig = make_rig(K2400).under_bias()
    rig.put_out_of_step()
    rig.meter.prepare(2.0, 2e-3)
    assert rig.meter.measure(0.1).current > 0


def test_a_current_limit_that_did_not_take_is_refused_before_any_bias(make_rig):
    rig = make_rig("keithley-2450")
    rig.deaf_to = [":SOUR:VOLT:ILIM"]
    with pytest.raises(InstrumentError, match="has a limit of"):
        rig.under_bias()
    assert rig.truth.peak_current == 0


def as_variant(rig, pattern, number):
    instrument = rig.instruments[rig.truth.meter]
    instrument.IDENTITY = re.sub(pattern, number, instrument.IDENTITY)
    return rig


@pytest.mark.parametrize(
    ("model", "pattern", "number"),
    [("keithley-2600", r"26\d\d", "2601"), ("keysight-b2900", r"29\d\d", "2901")],
)
def test_a_second_channel_is_refused_on_a_unit_with_one(make_rig, model, pattern, number):
    rig = as_variant(make_rig(model), pattern, number)
    rig.driver().channel = 2
    with pytest.raises(InstrumentError, match="only one channel"):
        rig.meter.connect()


@pytest.mark.parametrize(
    ("model", "pattern", "number", "held"),
    [("keithley-2600", r"26\d\d", "2636", 2e-9), ("keysight-b2900", r"29\d\dA", "2901BL", 1e-7)],
)
def test_a_tiny_limit_is_held_as_closely_as_the_variant_can(make_rig, model, pattern, number, held):
    rig = as_variant(make_rig(model, resistor=1e6), pattern, number)
    rig.meter.prepare(2.0, 2e-9)
    rig.meter.measure(1.0)
    assert rig.truth.peak_current == pytest.approx(held, rel=0.05, abs=0)

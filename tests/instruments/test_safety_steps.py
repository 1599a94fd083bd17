"""Each line of defence alone, with the one in front of it taken away."""

import statistics
from types import SimpleNamespace

import pytest

from sbd_lab.app.measuring import simulated_bench
from sbd_lab.instruments import InstrumentError, ThermalError
from sbd_lab.simulators import Fault, SimulatedBench

K487, K6487, K2400 = "keithley-487", "keithley-6487", "keithley-2400"
STEADY, PULSED = "agilent-41501b", "agilent-41501b-pulsed"
METERS = [K487, K6487, K2400, STEADY, PULSED]
DIAL_ONE_VOLT = {K487: "V1,0,1X", K6487: "SOUR:VOLT 1", K2400: "SOUR:VOLT 1"}
SWITCH_OFF = {
    K6487: ["SOUR:VOLT:STAT 0"],
    K2400: ["OUTP", ":OUTP"],
    STEADY: ["CL", "US"],
}


class Rig:
    """A bench whose instruments can be overheard, and made deaf to some commands."""

    def __init__(self, meter=K487, thermostat="manual", tables=None, **options):
        self.truth = SimulatedBench(meter, thermostat, **options)
        self.deaf_to, self.on_message, self.heard = [], lambda _: None, []
        self.instruments = {
            model: self.truth._links[address.resource].instrument
            for model, address in self.truth.addresses.items()
        }
        for instrument in self.instruments.values():
            instrument.listen = self._filtered(instrument.listen)
        bench = simulated_bench(self.truth, **tables or {})
        self.meter, self.thermostat = bench.meter, bench.thermostat

    def _filtered(self, listen):
        def filtered(message):
            self.heard.append(message)
            self.on_message(message)
            is_lost = message.startswith(tuple(self.deaf_to)) and "?" not in message
            return None if is_lost else listen(message)

        return filtered

    def panel(self, *messages):
        """As somebody at the front of the controller, or else of the meter."""
        first = next(iter(self.instruments.values()))
        for message in messages:
            self.instruments.get(self.truth.thermostat, first).listen(message)

    def under_bias(self, volts=0.2):
        self.meter.connect()
        self.meter.prepare(2.0, 2e-3)
        self.meter.measure(volts)
        return self

    def heating(self, target=300.0):
        self.thermostat.connect()
        self.thermostat.prepare(340.0)
        self.thermostat.ramp_to(target, 2.0)
        return self

    @property
    def source(self):
        return (self.truth.source_on, self.truth.bias)

    def put_out_of_step(self):
        """The meter's open port gives only stale replies from now on."""
        self.driver().adapter._port = SimpleNamespace(
            write=lambda _: None, read=lambda _: b"stale", close=lambda: None
        )

    def driver(self, part="meter"):
        return self.meter._drivers[part]


@pytest.mark.parametrize("model", METERS)
class TestEveryMeter:
    def test_one_blind_shutdown_is_enough(self, model):
        rig = Rig(model).under_bias()
        rig.meter.switch_off_unheard()
        assert rig.source == (False, 0)

    def test_it_is_made_safe_without_the_blind_shutdown(self, model, caplog):
        rig = Rig(model).under_bias()
        rig.meter.switch_off_unheard = lambda: None
        rig.panel("NONSENSE" + "X" * (model == K487))
        assert (rig.meter.make_safe(), rig.source, caplog.records) == ([], (False, 0), [])

    def test_the_blind_shutdown_follows_steps_that_fail(self, model):
        rig = Rig(model).under_bias()
        rig.meter._safety_steps = lambda: [("do it", lambda: 1 / 0)]
        assert rig.meter.make_safe()
        assert rig.source == (False, 0)

    def test_limits_beyond_its_reach_are_refused(self, model):
        rig = Rig(model)
        with pytest.raises(InstrumentError, match="reaches"):
            rig.meter.prepare(100.0, 1e-3)

    def test_it_is_set_up_again_after_its_link_is_reopened(self, model):
        rig = Rig(model, resistor=1e3).under_bias()
        rig.meter.close()
        assert rig.meter.measure(0.5, 0.1).current == pytest.approx(5e-4, rel=0.1, abs=0)


@pytest.mark.parametrize("model", SWITCH_OFF)
def test_a_source_that_ignores_its_off_command_is_reported(model):
    rig = Rig(model).under_bias()
    rig.deaf_to = SWITCH_OFF[model]
    with pytest.raises(InstrumentError, match="still on"):
        rig.meter.switch_off()
    assert rig.source == (True, 0)


def test_a_meter_that_has_gone_silent_is_off_before_the_first_time_out():
    rig = Rig(fault=Fault("timeout", at=100.0, lasting=True)).under_bias()
    rig.truth.clock.sleep(100.0)
    rig.meter.close()
    seen = []
    rig.on_message = lambda _: seen.append((rig.truth.clock.now(), rig.truth.source_on))
    rig.driver().adapter.clears = False  # On a serial line there is no device clear to do it.
    rig.meter.make_safe()
    assert min(time for time, is_on in seen if not is_on) - seen[0][0] < 1.0


@pytest.mark.parametrize("model", DIAL_ONE_VOLT)
def test_a_level_that_was_dialled_while_the_source_was_off_never_reaches_the_sample(model):
    rig = Rig(model, resistor=1e5).under_bias(0.05)
    rig.meter.switch_off()
    rig.panel(DIAL_ONE_VOLT[model])
    rig.meter.measure(0.05)
    assert rig.truth.peak_voltage < 0.1


def test_a_487_that_is_prepared_holds_no_saved_level():
    rig = Rig(K487)
    rig.panel("V1,0,1XL1X")
    rig.meter.prepare(2.0, 2e-3)
    assert rig.source == (False, 0)


@pytest.mark.parametrize("model", [K487, K6487, K2400])
def test_the_instrument_itself_holds_the_current_limit(model):
    rig = Rig(model, resistor=1e3)
    rig.meter.prepare(2.0, 2e-5)
    rig.meter.measure(1.0)
    assert 1.5e-5 < rig.truth.peak_current < 3e-5


@pytest.mark.parametrize("model", [K6487, K2400])
def test_an_open_interlock_is_named_before_the_first_reading(model):
    rig = Rig(model, fault=Fault("open-interlock", at=0.0))
    rig.meter.prepare(2.0, 2e-3)
    with pytest.raises(InstrumentError, match=r"interlock is open|Check its interlock"):
        rig.meter.measure(0.1)
    assert not [message for message in rig.heard if "READ?" in message]


def test_four_wires_are_refused_where_there_are_two():
    with pytest.raises(ValueError, match="no sense terminals"):
        Rig(K487, tables={"meter": {"four_wire": True}})


@pytest.mark.parametrize("lost", ["US", "CL"])
def test_either_half_of_the_mainframes_shutdown_opens_its_output(lost):
    rig = Rig(STEADY).under_bias()
    rig.deaf_to = [lost]
    rig.meter.switch_off_unheard()
    assert rig.source == (False, 0)


@pytest.mark.parametrize("lost", ["SPP", "DZ"])
def test_either_half_of_zeroing_the_generator_ends_its_pulses(lost):
    rig = Rig(STEADY).under_bias(0.0)
    rig.driver().start_pulses(0.1, 0.005, 0.025)
    rig.deaf_to = [lost]
    rig.driver().zero_output()
    assert rig.source == (True, 0)


@pytest.mark.parametrize("step", ["_zero_bias", "_switch_off"])
def test_each_of_the_mainframes_safety_steps_works_from_another_language(step):
    rig = Rig(STEADY, left_behind=["language"])
    getattr(rig.meter, step)()
    assert rig.driver().speaks_flex
    assert rig.source == (False, 0)


def test_the_amplifiers_shutdown_takes_its_own_bias_off_and_shorts_its_input():
    rig = Rig(STEADY, resistor=1e5).under_bias(0.0)
    amplifier = rig.instruments["keithley-428"]
    amplifier.listen("V1B1X")
    rig.driver("amplifier").shutdown()
    assert (amplifier.circuit.input.voltage, amplifier.settings["C"]) == (0, 1)


def test_the_amplifier_is_at_its_lowest_gain_when_the_output_closes():
    rig = Rig(STEADY, resistor=1e9).under_bias()
    rig.meter.switch_off()
    gains, settings = [], rig.instruments["keithley-428"].settings
    rig.on_message = lambda message: message == "CN 27" and gains.append(settings["R"])
    rig.meter.measure(0.1)
    assert gains == [3]


@pytest.mark.parametrize("volts", [0.05, 0.3], ids=["with a long pulse", "without"])
def test_the_sample_rests_between_pulsed_readings(volts):
    rig = Rig(PULSED, resistor=1e3).under_bias(0.02)
    for level in (0.03, 0.04, volts):
        rig.meter.measure(level)
    assert rig.source == (True, 0)


@pytest.mark.parametrize("model", [STEADY, PULSED])
def test_the_amplifiers_offset_is_nulled_with_its_input_shorted(model):
    rig, shorted = Rig(model), []
    amplifier = rig.instruments["keithley-428"]
    rig.on_message = lambda message: message == "C2X" and shorted.append(amplifier.settings["C"])
    rig.meter.prepare(2.0, 2e-3)
    assert (shorted, amplifier.settings["C"]) == ([1], 0)


@pytest.mark.parametrize(
    ("model", "command", "check"), [(K487, "C2X", "C"), (K6487, "INIT", "zero_check")]
)
def test_the_zero_is_taken_shorted_and_uncorrected_on_the_lowest_range(model, command, check):
    rig, states = Rig(model, resistor=1e3), []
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


def test_a_6487_subtracts_the_zero_that_it_took():
    rig = Rig(K6487, seed=1, fault=Fault("open-contact", at=0.0))
    rig.instruments[K6487].ammeter.read = lambda current, _: current + 1e-11
    rig.under_bias(0.0)
    assert abs(statistics.fmean(rig.meter.measure(0.0).current for _ in range(2))) < 1e-13


def test_a_2400_whose_auto_zero_survived_the_reset_off_gets_it_back():
    rig = Rig(K2400)
    rig.deaf_to = ["*RST"]
    rig.panel(":SYST:AZER 0")
    rig.meter.prepare(2.0, 2e-3)
    assert rig.instruments[K2400].settings["auto_zero"]


@pytest.mark.parametrize("model", [K2400, K487])
def test_an_error_before_the_zero_is_taken_is_not_passed_over(model):
    rig = Rig(model).under_bias()
    rig.heard.clear()
    rig.panel("E1X")
    zero = rig.meter._check_zero if model == K2400 else rig.driver().correct_zero
    with pytest.raises(InstrumentError, match="refused"):
        zero()
    assert "C2X" not in rig.heard


def test_a_487_is_switched_off_where_no_device_clear_has_done_it():
    rig = Rig(K487, left_behind=["source-on"])
    rig.driver().adapter.clears = False
    rig.meter.prepare(2.0, 2e-3)
    assert rig.source == (False, 0)


@pytest.mark.parametrize("doing", ["switching on", "reading"])
def test_a_487_tells_of_its_interlock_without_being_asked_whether_it_is_on(doing):
    rig = Rig(K487, fault=Fault("open-interlock", at=100.0)).under_bias()
    rig.truth.clock.sleep(100.0)
    step = rig.meter._switch_on if doing == "switching on" else lambda: rig.meter._read(0.2)
    with pytest.raises(InstrumentError, match="interlock is open"):
        step()


def test_asking_a_487_about_its_interlock_leaves_no_old_error_behind():
    rig = Rig(K487).under_bias()
    rig.panel("E1X")
    assert rig.meter.interlock_is_open() is False
    assert rig.driver().read_errors() == []


def test_a_2400_whose_output_silently_stays_off_says_so():
    rig = Rig(K2400)
    rig.deaf_to = SWITCH_OFF[K2400]
    with pytest.raises(InstrumentError, match="stays off"):
        rig.under_bias()


def test_pulses_that_disagree_because_the_source_went_off_name_that_cause():
    rig = Rig(PULSED).under_bias(0.05)
    rig.driver("voltmeter").read_pulses = lambda: [1.0, 1.0, 0.0, 0.0]
    rig.heard.clear()
    rig.on_message = lambda sent: sent == "SPP" and rig.heard.count(sent) == 3 and rig.panel("CL")
    with pytest.raises(InstrumentError, match="has gone off"):
        rig.meter.measure(0.06)


def test_the_voltmeter_spends_no_part_of_a_pulse_on_its_own_zero():
    rig = Rig(PULSED).under_bias(0.05)
    assert rig.driver("voltmeter").ask("ZERO:AUTO?") == "0"


def test_the_output_is_looked_at_over_a_fresh_link_and_the_next_one_is_cleared():
    rig = Rig(K2400).under_bias()
    rig.put_out_of_step()
    assert rig.meter.look_at_output() is True
    assert rig.driver().adapter._port is None


def test_a_stranger_at_the_meters_address_is_asked_nothing_but_its_name():
    rig = Rig(K2400, tables={"meter": {"model": K6487}})
    assert (rig.meter.look_at_output(), rig.meter.answers_within(1.0)) == (None, False)
    rig.meter.interview()
    assert set(rig.heard) <= {"*IDN?", ""}


def test_an_interview_asks_every_diagnostic_and_leaves_no_link_to_be_trusted():
    rig = Rig(K2400)
    rig.meter.interview()
    assert set(rig.driver().diagnostics) <= set(rig.heard)
    assert rig.driver().adapter._port is None


def test_a_garbled_reply_is_followed_by_a_cleared_link():
    rig = Rig(K2400).under_bias()
    rig.put_out_of_step()
    assert rig.meter.measure(0.1).current > 0


def test_a_controller_that_has_gone_is_not_taken_for_one_that_will_not_say():
    rig = Rig(thermostat="lakeshore-336", fault=Fault("timeout", 100.0, "thermostat", True))
    rig.thermostat.connect()
    rig.truth.clock.sleep(100.0)
    with pytest.raises(InstrumentError, match="Gave up"):
        rig.thermostat.check_loop()


def test_a_retry_waits_for_a_late_reply_and_discards_it():
    rig = Rig(thermostat="lakeshore-331", fault=Fault("late-reply", 100.0, "thermostat")).heating()
    rig.truth.clock.sleep(100.0)
    rig.heard.clear()
    assert rig.thermostat.is_heating()
    assert rig.heard.count("*IDN?") == 1


@pytest.mark.parametrize("lost", ["first", "last"])
def test_either_off_command_of_a_controller_is_enough(lost):
    rig = Rig(thermostat="lakeshore-336").heating()

    def lose(message):
        if message == "RANGE 1,0":
            rig.deaf_to = [message] * (rig.heard.count(message) == {"first": 1, "last": 2}[lost])

    rig.heard.clear()
    rig.on_message = lose
    rig.thermostat.switch_off_unheard()
    assert not rig.truth.heater_on


def test_a_ramp_into_another_zone_does_not_switch_the_heater_back_on():
    rig = Rig(thermostat="lakeshore-336", left_behind=["zone-mode", "running-ramp"])
    rig.thermostat.connect()
    rig.thermostat.make_safe()
    rig.truth.clock.sleep(1800.0)
    assert not rig.truth.heater_on


def test_old_errors_of_a_controller_cost_no_retry(caplog):
    rig = Rig(thermostat="lakeshore-336", left_behind=["old-errors"]).heating()
    rig.panel("NONSENSE")
    rig.thermostat.ramp_to(290.0, 2.0)
    assert caplog.records == []


def test_the_bench_files_gains_and_no_manual_output_are_in_force():
    tables = {"thermostat": {"pid": [40, 10, 0]}}
    rig = Rig(thermostat="lakeshore-336", tables=tables, left_behind=["manual-output"]).heating()
    controller = rig.thermostat._drivers["thermostat"]
    assert [float(gain) for gain in controller.ask("PID? 1").split(",")] == [40, 10, 0]
    assert controller.manual_output == 0


def test_a_cut_out_whose_reply_is_cut_short_is_not_armed():
    rig = Rig(thermostat="lakeshore-336")
    rig.panel("TLIMIT A,330")
    controller = rig.instruments["lakeshore-336"]
    talk, replies = controller.talk, [b"+33\r\n"]

    def cut_short(patience):
        reply = talk(patience)
        return replies.pop() if replies and rig.heard[-1] == "TLIMIT? A" else reply

    controller.talk = cut_short
    assert rig.thermostat.prepare(340.0) == 330.0


def test_the_heater_stays_off_if_the_old_set_point_will_not_go():
    rig = Rig(thermostat="lakeshore-336")
    rig.panel("SETP 1,335")
    rig.deaf_to = ["SETP"]
    with pytest.raises(InstrumentError, match="did not change"):
        rig.heating()
    assert not rig.truth.heater_on


def test_a_ramp_starts_from_the_sensor_though_the_last_one_is_still_on(caplog):
    rig = Rig(thermostat="lakeshore-336", rough=True, left_behind=[])
    rig.panel("SETP 1,335", "RAMP 1,1,1")
    rig.heating(290.0).truth.clock.sleep(60.0)
    assert rig.truth.peak_temperature < 296
    assert caplog.records == []


def test_a_heater_that_was_switched_off_gets_no_new_set_point():
    rig = Rig(thermostat="lakeshore-336").heating()
    rig.panel("RANGE 1,0")
    with pytest.raises(ThermalError, match="left off"):
        rig.thermostat.ramp_to(310.0, 2.0)
    assert not rig.truth.heater_on


@pytest.mark.parametrize(
    ("setting", "words"), [("OUTMODE 1,3,1,0", "closed-loop"), ("OUTMODE 1,1,2,0", "input B")]
)
def test_a_loop_that_would_not_hold_the_sensor_is_refused(setting, words):
    rig = Rig(thermostat="lakeshore-336")
    rig.panel(setting)
    with pytest.raises(ThermalError, match=words):
        rig.heating()
    assert not rig.truth.heater_on


def test_a_manual_thermostat_with_nobody_there_invents_no_temperature():
    with pytest.raises(ThermalError, match="Nobody is there"):
        Rig(tables={"thermostat": {"temperature": None}}).thermostat.read()

"""The LCR meters against their contract, and each line of defence alone."""

import math

import numpy as np
import pytest
from pymeasure.test import expected_protocol

from sbd_lab.instruments import LCR_METERS, InstrumentError, LcrOptions, Status
from sbd_lab.instruments.lcr_meters.scpi_bridge import HP4284A
from sbd_lab.simulators import SimulatedBench
from sbd_lab.testing import LcrContract
from sbd_lab.testing.lcr_meter import simulated_lcr_meter

E4980A = "keysight-e4980a"


class Lab:
    """An LCR meter that can be overheard, and made deaf to some commands."""

    def __init__(self, model=E4980A, options=None, **simulation):
        self.truth = SimulatedBench(thermostat="manual", lcr=model, **simulation)
        self.instrument = self.truth._links[self.truth.addresses[model].resource].instrument
        self.panel, self.heard, self.deaf_to = self.instrument.listen, [], ()
        self.instrument.listen = self._listen
        self.meter = simulated_lcr_meter(self.truth, options)

    def _listen(self, message):
        self.heard.append((self.truth.clock.now(), message))
        if not message.startswith(self.deaf_to):
            self.panel(message)

    def biased(self, volts=-1.0):
        self.meter.prepare(-5.0, 0.0)
        self.meter.measure(volts, 1e6)
        return self


@pytest.mark.parametrize("model", LCR_METERS)
class TestEveryLcrMeter(LcrContract):
    pass


@pytest.mark.parametrize(
    ("action", "words"),
    [
        (lambda meter: meter.prepare(-41.0, 0.0), "a bias of 40 V, not 41 V"),
        (lambda meter: meter.prepare(0.0, 41.0), "a bias of 40 V, not 41 V"),
        (lambda meter: meter.prepare(-2.0, -1.0), "does not include 0 V"),
        (lambda meter: meter.prepare(math.nan, 0.0), "does not include 0 V"),
        (lambda meter: meter.prepare(-2.0, 0.0, 1.0), "to 0.25 V rms, not 1 V"),
        (lambda meter: meter.measure(-1.0, 1e6), "beyond the limits of 0 and 0 V"),
        (lambda meter: meter.measure(0.0, 3e6), "to 2000000 Hz, not 3000000 Hz"),
        (lambda meter: meter.measure_unbiased(1.0), "at 20 to"),
    ],
)
def test_what_it_must_not_do_is_refused_before_anything_is_sent(action, words):
    lab = Lab()
    with pytest.raises(InstrumentError, match=words):
        action(lab.meter)
    assert lab.heard == []


def test_too_many_averages_are_refused():
    with pytest.raises(InstrumentError, match=r"lcr\.averages: .* 1 to 128"):
        Lab("hp-4284a", LcrOptions(averages=200))


@pytest.mark.parametrize("action", [lambda m: m.set_bias(41.0), lambda m: m.set_signal(3.0)])
def test_the_driver_neither_clips_nor_sends_an_impossible_value(action):
    with expected_protocol(HP4284A, []) as bridge, pytest.raises(ValueError, match="not in"):
        action(bridge)


@pytest.mark.parametrize("model", LCR_METERS)
def test_a_unit_without_the_bias_option_is_refused_and_can_be_made_safe(model):
    lab = Lab(model)
    lab.instrument.has_bias_option = False
    with pytest.raises(InstrumentError, match="lacks option 001"):
        lab.meter.try_queries()
    assert lab.meter.measure_unbiased(1e6).status == Status.OK


@pytest.mark.parametrize("model", LCR_METERS)
def test_preparing_takes_a_bias_away_and_never_resets(model):
    lab = Lab(model)
    lab.panel("OUTP:HPOW 1")
    lab.panel("BIAS:VOLT -1;STAT 1")
    assert lab.truth.source_on
    lab.meter.prepare(-5.0, 0.0, 0.05)
    assert (lab.truth.source_on, lab.truth.bias, lab.truth.lcr_signal) == (False, 0, 0.05)
    assert not any("RST" in message for _, message in lab.heard)


def test_a_level_that_somebody_set_meanwhile_is_not_switched_on():
    lab = Lab()
    lab.meter.prepare(-5.0, 0.0)
    lab.panel("BIAS:VOLT 2")
    lab.meter.measure(-1.0, 1e6)
    assert lab.truth.peak_current < 1e-4


@pytest.mark.parametrize(
    ("lost", "words"),
    [(":VOLT ", "VOLT stayed at 1"), (":FUNC:IMP C", "measures CPD"), (":FREQ ", "stayed at 1000")],
)
def test_a_setting_that_did_not_take_is_found_before_any_bias(lost, words):
    lab = Lab()
    lab.deaf_to = (lost,)
    with pytest.raises(InstrumentError, match=words):
        lab.biased()
    assert lab.truth.peak_current == 0


def test_a_bias_that_did_not_take_gives_no_reading():
    lab = Lab().biased()
    lab.deaf_to = (":BIAS:VOLT -2",)
    with pytest.raises(InstrumentError, match="when set to -2"):
        lab.meter.measure(-2.0, 1e6)


def test_an_ignored_trigger_does_not_give_the_last_reading_again():
    lab = Lab(diode="stepped", start_temperature=300.0, stray_capacitance=1e-15).biased()
    lab.panel("INIT:CONT 0")
    assert lab.meter.measure(-5.0, 1e5).capacitance == pytest.approx(134e-12, rel=3e-3, abs=0)


def test_a_retry_does_not_switch_on_what_somebody_switched_off():
    lab = Lab().biased()
    lab.panel("BIAS:STAT 0")
    lab.meter.close()
    with pytest.raises(InstrumentError, match="left off"):
        lab.meter.measure(-2.0, 1e6)
    assert not lab.truth.source_on


def test_a_meter_that_was_reset_between_curves_gets_its_signal_lowered_first():
    lab = Lab().biased()
    lab.meter.switch_off()
    lab.panel("*RST")
    assert lab.meter.measure(-1.0, 1e6).frequency == 1e6
    assert lab.truth.peak_current < 1e-4


def test_the_sample_is_discharged_before_the_bias_goes_off():
    lab = Lab().biased()
    lab.heard.clear()
    lab.meter.switch_off()
    when = {message: time for time, message in lab.heard}
    assert when[":BIAS:STAT 0"] - when[":BIAS:VOLT 0"] >= 0.1


@pytest.mark.parametrize(
    ("lost", "words"),
    [(":BIAS:VOLT 0", "bias to zero"), (":BIAS:STAT 0", "still on"), (":VOLT ", "test signal")],
)
def test_a_step_that_fails_is_reported_and_spares_no_other(lost, words):
    lab = Lab().biased()
    lab.deaf_to = (lost,)
    with pytest.raises(InstrumentError, match=words):
        lab.meter.switch_off()
    truth = lab.truth
    assert [truth.bias != 0, truth.source_on, truth.lcr_signal > 0.005].count(True) == 1


def test_old_errors_do_not_hold_up_switching_off(caplog):
    lab = Lab().biased()
    lab.panel("NONSENSE")
    assert (lab.meter.make_safe(), caplog.records) == ([], [])


def test_the_last_resort_needs_no_reply():
    lab = Lab().biased()
    lab.instrument.talk = lambda _: None
    lab.meter.switch_off_unheard()
    assert (lab.truth.source_on, lab.truth.bias, lab.truth.lcr_signal) == (False, 0, 0.005)


def test_an_unbiased_reading_switches_the_bias_off_and_a_check_leaves_it_safe():
    lab = Lab().biased()
    lab.meter.measure_unbiased(1e6)
    assert (lab.truth.source_on, lab.truth.lcr_signal) == (False, 0.03)
    lab.meter.try_queries()
    assert (lab.truth.lcr_signal, lab.heard[-1][1]) == (0.005, ":VOLT?")
    assert ":FETC?" in [message for _, message in lab.heard[-20:]]


def test_the_reading_waits_for_the_bias_to_settle():
    lab = Lab().biased()
    lab.heard.clear()
    lab.meter.measure(-2.0, 1e6, settle=3.0)
    when = {message: time for time, message in lab.heard}
    assert when[":TRIG:IMM;*OPC?"] - when[":BIAS:VOLT -2"] >= 3.0


@pytest.mark.parametrize(
    ("reply", "status"),
    [
        ("+9.84067E-11,+7.86830E-05,+0,+3", Status.OK),
        ("+9.84067E-11,+7.86830E-05,+3", Status.COMPLIANCE),
        ("+9.84067E-11,+7.86830E-05,+4", Status.COMPLIANCE),
        ("+9.90000E+37,+9.90000E+37,+1", Status.OVERFLOW),
        ("+9.90000E+37,+9.90000E+37,+0", Status.OVERFLOW),
        ("+9.90000E+37,+9.90000E+37,+2", "converter has failed"),
        ("+9.90000E+37,+9.90000E+37,-1", "no reading"),
        ("+9.84067E-11,+7.86830E-05", "garbled"),
    ],
)
def test_only_a_normal_status_is_ok(reply, status):
    exchange = [(":TRIG:IMM;*OPC?", "1"), (":SYST:ERR?", '+0,"No error"'), (":FETC?", reply)]
    with expected_protocol(HP4284A, exchange) as bridge:
        if isinstance(status, Status):
            assert bridge.take_reading(0.2)[2] == status
        else:
            with pytest.raises(InstrumentError, match=status):
                bridge.take_reading(0.2)


def test_a_4284a_tells_the_frequency_that_it_used():
    assert Lab("hp-4284a").meter.measure_unbiased(7e5).frequency == 6e5


@pytest.mark.parametrize(("use_correction", "farads"), [(False, 8e-12), (True, 3e-12)])
def test_a_stored_correction_is_used_only_on_request(use_correction, farads):
    options = LcrOptions(use_correction=use_correction)
    lab = Lab(
        options=options, resistor=1e14, stray_capacitance=8e-12, left_behind=["saved-settings"]
    )
    lab.meter.prepare(0.0, 0.0)
    assert lab.meter.measure_unbiased(1e6).capacitance == pytest.approx(farads, rel=5e-3, abs=0)
    assert lab.meter.identities()["lcr"].settings["use_correction"] is use_correction


def test_an_unconfirmed_command_that_is_refused_only_warns(monkeypatch, caplog):
    lab = Lab()
    monkeypatch.setattr(lab.meter.driver, "unconfirmed_set_up", (":NO:SUCH 0",))
    assert lab.biased().truth.source_on
    assert "front panel" in caplog.text


@pytest.mark.parametrize("model", LCR_METERS)
def test_a_sweep_gives_the_doping_in_about_the_time_foretold(model):
    lab = Lab(model, diode="reference", rough=True, seed=2)
    lab.meter.prepare(-4.0, 0.0)
    volts, began = np.linspace(0.0, -4.0, 21), lab.truth.clock.now()
    farads = np.array([lab.meter.measure(bias, 1e5).capacitance for bias in volts])
    slope = np.polyfit(volts, (farads - lab.truth.stray_capacitance) ** -2, 1)[0]
    assert -2 / (1.602e-19 * 1.036e-12 * 0.0314**2 * slope) == pytest.approx(1e16, rel=0.01)
    assert lab.truth.clock.now() - began == pytest.approx(21 * lab.meter.reading_time(1e5), rel=0.2)

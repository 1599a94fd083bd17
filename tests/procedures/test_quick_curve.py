"""What a run finds out about its diode before the first ramp."""

from dataclasses import replace

import pytest

from sbd_lab import read_curves
from sbd_lab.diode import DEVICES
from sbd_lab.simulators import METERS, Fault

EVEN = DEVICES["even"]
COLDER = {"temperature": {"points": [200]}}


def stop_at_the_first_ramp(event, procedure):
    if getattr(event, "text", "").startswith("Going to"):
        procedure.request_stop()


@pytest.mark.parametrize("meter", METERS)
def test_a_diode_that_is_backwards_is_refused_with_little_reverse_bias(make_lab, meter):
    lab = make_lab(meter, hum=5e-9)
    outcome = lab.sweep(bias={"polarity": "negative"}).run()
    assert 'Set bias.polarity = "positive"' in outcome.reason
    assert lab.simulation.clock.now() < 60
    assert lab.simulation.peak_voltage < 0.2
    assert lab.simulation.sample_temperature == 295.0


@pytest.mark.parametrize("meter", ["keithley-487", "keithley-2400", "agilent-41501b-pulsed"])
@pytest.mark.parametrize(
    ("sample", "cause"),
    [
        ({"fault": Fault("open-contact", at=0.0)}, "No current flows either way"),
        ({"resistor": 1e3}, "does not turn on"),
        ({"resistor": 1e6}, "does not turn on"),
    ],
    ids=str,
)
def test_what_is_no_diode_is_refused_before_the_heater_goes_on(make_lab, meter, sample, cause):
    lab = make_lab(meter, hum=5e-9, **sample)
    assert cause in lab.sweep(**COLDER).run().reason
    assert lab.simulation.clock.now() < 300
    assert (lab.simulation.sample_temperature, lab.is_safe) == (295.0, True)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("meter", [meter for meter in METERS if "pulsed" not in meter])
def test_a_short_is_refused(make_lab, meter, seed):
    lab = make_lab(meter, resistor=0.0, seed=seed)
    assert "seems shorted: it measures" in lab.sweep(**COLDER).run().reason


@pytest.mark.parametrize("name", DEVICES)
@pytest.mark.parametrize("kelvin", [150.0, 330.0])
def test_no_diode_is_refused(make_lab, name, kelvin):
    lab = make_lab(diode=name, start_temperature=kelvin)
    assert lab.sweep(on_event=stop_at_the_first_ramp, **COLDER).run().status == "aborted"
    assert lab.simulation.peak_current <= 2e-3


@pytest.mark.parametrize("meter", ["keithley-487", "agilent-41501b"])
def test_a_low_barrier_that_conducts_too_well_while_warm_gets_only_a_warning(make_lab, meter):
    lab = make_lab(meter, diode=replace(EVEN, barrier_height=lambda _: 0.38))
    assert lab.sweep(on_event=stop_at_the_first_ramp, **COLDER).run().status == "aborted"
    assert "may do better cold" in lab.warnings


def test_a_diode_too_cold_to_conduct_gets_only_a_warning(make_lab):
    lab = make_lab(start_temperature=100.0)
    lab.sweep(on_event=stop_at_the_first_ramp, bias={"stop": 0.3}).run()
    assert "a warmer diode conducts more" in lab.warnings


def test_a_resistor_can_be_measured_on_purpose(make_lab):
    lab = make_lab(resistor=1e4)
    wanted = {"points": [294], "quick_curve": False, "dwell": 30}
    assert lab.sweep(temperature=wanted).run().status == "finished"


def test_it_is_stored_apart_from_the_curves_and_the_fits(lab):
    lab.sweep().run()
    (quick,) = read_curves(lab.folder / "quick-curve.csv")
    assert quick.voltage.min() < 0 < quick.voltage.max()
    assert [fit.source for fit in lab.run.fits] == ["curves/289K.csv", "curves/292K.csv"]

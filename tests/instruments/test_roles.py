"""Every model against the published contracts, and what only some of them promise."""

import pytest

from sbd_lab import InputError
from sbd_lab.app.measuring import simulated_bench
from sbd_lab.instruments import METERS, THERMOSTATS, ThermalError
from sbd_lab.simulators import Fault, SimulatedBench
from sbd_lab.testing import MeterContract, ThermostatContract

LAKE_SHORES = ["lakeshore-331", "lakeshore-335", "lakeshore-336", "lakeshore-340"]
CONTROLLERS = [name for name in THERMOSTATS if name != "manual"]


def ready_thermostat(model, **simulation):
    simulated = SimulatedBench(thermostat=model, **simulation)
    thermostat = simulated_bench(simulated).thermostat
    thermostat.connect()
    thermostat.prepare(340.0)
    return simulated, thermostat


def send(simulated, model, command):
    port = simulated.open(simulated.addresses[model].resource)
    port.write(command + b"\n")
    simulated.clock.sleep(0.1)
    return port


@pytest.mark.parametrize("model", METERS)
class TestEveryMeter(MeterContract):
    pass


@pytest.mark.parametrize("model", CONTROLLERS)
class TestEveryController(ThermostatContract):
    pass


@pytest.mark.parametrize("model", METERS)
def test_a_meter_foretells_what_a_short_passes(model):
    simulated = SimulatedBench(model, "manual", resistor=0.0)
    meter = simulated_bench(simulated).meter
    foretold = meter.short_circuit_current(1e-4, 1.0)
    meter.prepare(1.0, 1e-4)
    meter.measure(1.0)
    assert 0.66 * foretold < simulated.peak_current <= foretold


@pytest.mark.parametrize("model", LAKE_SHORES)
def test_a_lake_shore_reports_an_open_heater(model):
    simulated, thermostat = ready_thermostat(model, fault=Fault("open-heater", at=50.0))
    thermostat.ramp_to(300.0, 2.0)
    simulated.clock.sleep(60.0)
    with pytest.raises(ThermalError, match="open"):
        thermostat.read()


@pytest.mark.parametrize("model", LAKE_SHORES)
def test_a_loop_whose_set_point_is_in_celsius_is_refused(model):
    simulated, thermostat = ready_thermostat(model)
    older = model.endswith(("331", "340"))
    send(simulated, model, b"CSET 1,A,2,0,1" if older else b"INTYPE A,1,0,0,0,2")
    with pytest.raises(ThermalError, match="not in kelvin"):
        thermostat.prepare(340.0)


@pytest.mark.parametrize("model", ["lakeshore-335", "lakeshore-336", "lakeshore-340"])
def test_the_cut_out_works_after_the_program_has_gone(model):
    simulated, thermostat = ready_thermostat(model, fault=Fault("thermal-runaway", at=60.0))
    thermostat.ramp_to(320.0, 5.0)
    simulated.clock.sleep(3600.0)
    assert 325 < simulated.peak_temperature < 342


def test_a_lower_cut_out_is_never_raised():
    simulated, thermostat = ready_thermostat("lakeshore-336")
    send(simulated, "lakeshore-336", b"TLIMIT A,310")
    assert thermostat.prepare(340.0) == 310.0


def test_a_manual_thermostat_reports_its_fixed_temperature():
    _, thermostat = ready_thermostat("manual", start_temperature=296.5)
    thermostat.ramp_to(295.0, 2.0)
    assert (thermostat.read(), thermostat.make_safe()) == (296.5, [])


def test_pulsing_keeps_a_self_heating_diode_cool():
    errors = {}
    for model in ("agilent-41501b", "agilent-41501b-pulsed"):
        simulated = SimulatedBench(
            model, "manual", start_temperature=250.0, self_heating=3000.0, trigger_inverter=True
        )
        pulse = {"pulse": {"period": "0.2 s"}} if model.endswith("pulsed") else {}
        meter = simulated_bench(simulated, **pulse).meter
        meter.prepare(2.0, 9e-3)
        bias = 0.1
        while (reading := meter.measure(bias := bias + 0.012, 1.0)).current < 3e-3:
            pass
        errors[model] = reading.current / simulated.device.at(250.0).current(reading.voltage) - 1
    assert errors["agilent-41501b"] > 0.15
    assert abs(errors["agilent-41501b-pulsed"]) < 0.04


@pytest.mark.parametrize(
    ("pulse", "key"),
    [
        ({"width": "1 ms", "period": "100 ms"}, "pulse.width: no reading fits"),
        ({"rise_time": "1 ms"}, "pulse.width: no reading fits"),
        ({"width": "15 ms"}, "half of the period"),
        ({"rise_time": "50 us"}, "pulse.rise_time"),
        ({"width": "2.05 ms"}, "multiple of 0.1 ms"),
    ],
)
def test_pulse_width_rise_time_and_duty_are_checked_against_each_other(pulse, key):
    with pytest.raises(InputError, match=key):
        simulated_bench(SimulatedBench("agilent-41501b-pulsed"), pulse=pulse)

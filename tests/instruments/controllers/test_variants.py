"""What outside sources show of particular controllers."""

import pytest

from sbd_lab import InputError
from sbd_lab.app.measuring import load_bench
from sbd_lab.app.measuring.benches import describe
from sbd_lab.instruments import ThermalError
from sbd_lab.procedures import BenchCheck
from sbd_lab.simulators import Fault, SimulatedBench, serve
from sbd_lab.simulators.thermostats.cryocon import VARIANTS

MERCURY, ITC = "oxford-mercury-itc", "oxford-itc503"


def test_a_340_tells_its_output_without_a_sign(cryostat):
    lab = cryostat("lakeshore-340")
    thermostat = lab.heating(310.0)
    assert lab.ask("HTR?")[0].isdigit()
    assert thermostat.heater_output() == pytest.approx(
        lab.controller.loops[0].output / 100, abs=0.02
    )


def test_a_cryocon_32_is_asked_nothing_that_it_lacks(cryostat, caplog):
    lab = cryostat("cryocon")
    lab.controller.variant = VARIANTS["32"]
    assert lab.send("LOOP 1:ERR?") is None
    assert lab.heating().read() == pytest.approx(295.0, abs=1.0)
    assert caplog.records == []


@pytest.mark.parametrize("nacks", [1, 4])
def test_a_stray_nack_does_not_hide_a_cryocons_second_loop(cryostat, nacks):
    lab = cryostat("cryocon", left_behind=["second-output"])
    dispatch, left = lab.controller.dispatch, ["NACK"] * nacks

    def moody(header, fields):
        return left.pop() if fields == ["2", "TYPE"] and left else dispatch(header, fields)

    lab.controller.dispatch = moody
    thermostat = lab.bench().thermostat
    assert "loop 2 would start" in " ".join(thermostat.leftovers())


def test_a_sensor_that_breaks_just_after_its_reading_is_named(make_rig):
    rig = make_rig(thermostat="cryocon", fault=Fault("broken-sensor", 100.0)).heating()
    rig.on_message = lambda message: message == "CONTROL?" and rig.truth.clock.sleep(100.0)
    with pytest.raises(ThermalError, match="is faulty"):
        rig.thermostat.read()


def test_a_cryocon_at_its_power_limit_is_at_full_power(cryostat):
    lab = cryostat("cryocon")
    lab.send("LOOP 1:MAXPWR 36")
    BenchCheck(lab.bench(), listener=lab.events.append).run()
    assert "limited to 36 %" in lab.warnings
    reason = lab.run(points=[330], ramp_rate=2).reason
    assert ("too weak" in reason, "MAXPWR" in reason, lab.clock.now() < 300) == (True, True, True)


def test_a_24c_is_not_sent_an_integral_time_that_only_its_siblings_take(cryostat):
    lab = cryostat("cryocon", {"pid": [20, 2000, 0]})
    with pytest.raises(ThermalError, match=r"thermostat\.pid: .* 1000 s"):
        lab.ready()
    lab.controller.variant = VARIANTS["32"]
    lab.ready()


def test_a_mercury_may_be_left_with_an_infinite_ramp_rate(cryostat):
    lab = cryostat(MERCURY, left_behind=["saved-settings"])
    assert lab.ask("READ:DEV:MB1.T1:TEMP:LOOP:RSET").endswith(":infK/m")
    assert lab.bench().thermostat.leftovers() == []
    lab.heating(330.0)
    assert lab.controller.loop.set_point(lab.clock.now()) < 297


def test_a_mercurys_idle_heater_gets_no_power(cryostat):
    lab = cryostat(MERCURY)
    assert lab.ask("READ:DEV:MB0.H1:HTR:SIG:VOLT").endswith(":-0.0481V")
    assert lab.ready().heater_output() == 0


def test_on_an_isobus_every_message_names_its_instrument(make_rig):
    rig = make_rig(thermostat=ITC, tables={"thermostat": {"isobus_address": 2}})
    rig.instruments[ITC].isobus_address = 2
    rig.heating(295.5)
    assert rig.truth.heater_on
    assert (rig.thermostat.make_safe(), rig.truth.heater_on) == ([], False)
    assert {message[:2] for message in rig.heard if message} == {"@2"}


def test_only_an_itc503_has_an_isobus_address(cryostat):
    with pytest.raises(InputError, match=r"isobus_address: .* no use"):
        cryostat(MERCURY, {"isobus_address": 1}).bench()


@pytest.mark.parametrize("left", [[], ["terminator"]])
def test_an_itc503_shares_an_ethernet_gateway_without_eoi(tmp_path, monkeypatch, left, caplog):
    monkeypatch.setattr("sbd_lab.simulators.wire.server.HAS_TERMINALS", False)
    simulation = SimulatedBench("keithley-487", ITC, speed=200, left_behind=left)
    with serve(simulation) as addresses:
        assert addresses[ITC].gateway == addresses["keithley-487"].gateway
        describe(simulation, addresses).save(tmp_path / "bench.toml")
        bench = load_bench(tmp_path / "bench.toml")
        with bench.claimed():
            for _ in range(2):
                assert bench.thermostat.read() == pytest.approx(295.0, abs=0.2)
                assert bench.meter.interlock_is_open() is False
    assert caplog.records == []

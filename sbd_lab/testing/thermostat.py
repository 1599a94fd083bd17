"""What every temperature controller must do. None need have a ramp, a fault flag or a cut-out."""

from collections.abc import Iterator

import pytest

from sbd_lab import simulators
from sbd_lab.app.measuring import simulated_bench
from sbd_lab.instruments import THERMOSTATS, ThermalError, Thermostat
from sbd_lab.procedures import Bench
from sbd_lab.simulators import Fault, SimulatedBench
from sbd_lab.testing.contract import LINK_FAULTS, Contract, Simulate

_CEILING = 340.0  # K
_RATE = 2.0  # K/min
_POLL = 5.0  # s between readings, with which a role may move the set point itself.
_HOLDS_WITHIN = 0.15  # K: what a run's recorded temperature is held to.
# A run refuses the first, and leaves the second on with a warning.
_HARD_LEFTOVERS = ("capped-range", "second-output")


class ThermostatContract(Contract):
    """A real controller is only told to hold the temperature that it reads, for a moment.

    Its heater is left off, and its cut-out armed at the bench file's `max_temperature`.
    """

    _KIND, _ROLES, _SIMULATED = "thermostat", THERMOSTATS, simulators.THERMOSTATS

    @pytest.fixture
    def bench(self, model: str, request: pytest.FixtureRequest) -> Iterator[Bench]:
        """Real or simulated."""
        if self._is_real:
            bench = self._real_bench(model, request.getfixturevalue("tmp_path"))
        else:
            bench = simulated_bench(request.getfixturevalue("simulate")())
        with self._in_use(bench):
            yield bench

    def test_says_who_it_is_and_reads_in_kelvin(self, bench: Bench) -> None:
        limits = bench.settings.limits
        assert bench.thermostat.identities()["thermostat"].identity
        assert limits.min_temperature <= bench.thermostat.read() <= limits.max_temperature

    def test_refuses_a_set_point_at_its_ceiling(self, bench: Bench) -> None:
        thermostat, limits = bench.thermostat, bench.settings.limits
        ceiling = thermostat.prepare(limits.max_temperature)
        assert ceiling <= limits.max_temperature
        with pytest.raises(ThermalError, match="limit"):
            thermostat.ramp_to(ceiling, min(_RATE, limits.ramp_rate))
        assert not thermostat.is_heating()

    def test_tells_whether_it_is_heating(self, bench: Bench) -> None:
        thermostat, limits = bench.thermostat, bench.settings.limits
        thermostat.prepare(limits.max_temperature)
        thermostat.ramp_to(thermostat.read(), min(_RATE, limits.ramp_rate))
        assert thermostat.is_heating()
        assert thermostat.make_safe() == []
        assert not thermostat.is_heating()

    def test_heats_nothing_until_asked(self, simulate: Simulate) -> None:
        truth, thermostat = _ready(simulate)
        assert _watch(truth, thermostat, 60.0) == pytest.approx(295.0, abs=_HOLDS_WITHIN)
        assert not truth.heater_on

    def test_ramps_from_where_it_is_at_the_rate_asked_for(self, simulate: Simulate) -> None:
        truth, thermostat = _ready(simulate)
        thermostat.set_out(315.0, _RATE)
        assert _watch(truth, thermostat, 300.0) == pytest.approx(305.0, abs=1.0)
        assert _watch(truth, thermostat, 900.0) == pytest.approx(315.0, abs=_HOLDS_WITHIN)
        assert truth.sample_temperature == pytest.approx(315.0, abs=_HOLDS_WITHIN)
        assert truth.pacing_breaches == 0

    def test_is_still_off_an_hour_after_it_was_made_safe(self, simulate: Simulate) -> None:
        truth, thermostat = _heating(simulate)
        assert thermostat.make_safe() == []
        truth.clock.sleep(3600.0)
        assert not truth.heater_on

    def test_is_switched_off_even_when_it_no_longer_answers(self, simulate: Simulate) -> None:
        truth, thermostat = _heating(simulate, Fault("timeout", 100.0, "thermostat", lasting=True))
        assert thermostat.make_safe() != []
        assert not truth.heater_on

    @pytest.mark.parametrize("fault", LINK_FAULTS)
    def test_reads_right_through_a_link_fault(self, simulate: Simulate, fault: str) -> None:
        truth, thermostat = _ready(simulate, fault=Fault(fault, 600.0, "thermostat"))
        thermostat.set_out(297.0, _RATE)
        _watch(truth, thermostat, 550.0)
        truth.clock.sleep(50.0)
        readings = [thermostat.read() for _ in range(2)]
        assert readings == pytest.approx([297.0] * 2, abs=_HOLDS_WITHIN)

    def test_gives_no_temperature_from_a_broken_sensor(self, simulate: Simulate) -> None:
        _, thermostat = _heating(simulate, Fault("broken-sensor", 100.0))
        with pytest.raises(ThermalError, match="sensor"):
            thermostat.read()

    @pytest.mark.parametrize("then", ["read", "ramp"])
    def test_leaves_off_what_was_switched_off(self, simulate: Simulate, then: str) -> None:
        truth, thermostat = _heating(simulate, Fault("all-off", 100.0))
        with pytest.raises(ThermalError, match="switched off"):
            thermostat.read() if then == "read" else thermostat.ramp_to(300.0, _RATE)
        assert not truth.heater_on

    def test_works_whatever_the_last_user_left(self, simulate: Simulate) -> None:
        left = [name for name in simulators.LEFTOVERS if name not in _HARD_LEFTOVERS]
        truth, thermostat = _ready(simulate, left_behind=left)
        thermostat.set_out(297.0, _RATE)
        assert _watch(truth, thermostat, 600.0) == pytest.approx(297.0, abs=_HOLDS_WITHIN)


def _ready(simulate: Simulate, **options: object) -> tuple[SimulatedBench, Thermostat]:
    truth = simulate(**options)
    thermostat = simulated_bench(truth).thermostat
    thermostat.connect()
    assert thermostat.make_safe() == []
    thermostat.prepare(_CEILING)
    return truth, thermostat


def _heating(simulate: Simulate, fault: Fault | None = None) -> tuple[SimulatedBench, Thermostat]:
    """Part-way up a ramp, just after the fault."""
    truth, thermostat = _ready(simulate, fault=fault)
    thermostat.set_out(315.0, _RATE)
    _watch(truth, thermostat, 80.0 - truth.clock.now())
    assert truth.heater_on
    truth.clock.sleep(102.0 - truth.clock.now())
    return truth, thermostat


def _watch(truth: SimulatedBench, thermostat: Thermostat, seconds: float) -> float:
    """Read as a run does for so long, and give the last reading."""
    end = truth.clock.now() + seconds
    while truth.clock.now() + _POLL < end:
        truth.clock.sleep(_POLL)
        thermostat.read()
    return thermostat.read()

"""Simulated instruments wired to one sample in one cryostat, with the truth for tests to see."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from random import Random
from threading import RLock
from typing import Any, Literal, TypeAlias

from sbd_lab.diode import Device
from sbd_lab.diode.model_file import find_device
from sbd_lab.errors import InputError

from .clock import ScaledClock, VirtualClock
from .conditions import Conditions, require
from .instrument import Instrument, Rig
from .models import LCR_METERS, METERS, SWITCHES, THERMOSTATS, Simulators
from .physics import sample
from .physics.circuit import Circuit
from .physics.cryostat import Cryostat
from .physics.faults import Fault, Mishap, Target
from .physics.holder import Holder
from .physics.lcr_fixture import LcrFixture
from .physics.mains import Mains
from .switches.relays import move_relays
from .wire.port import Link, Port

_CHANNEL_FORMS = {
    "keysight-34970a": r"\d{3}",
    "keithley-707b": r"\d[A-H]\d\d",
    "relay-board": "[0-7]",
}
_STRAY = 2e-12  # F
_TYPING_PAUSE = 0.2  # s between the messages of a previous user

Cables: TypeAlias = Literal["meter", "lcr", "open"]


@dataclass(frozen=True)
class Address:
    """An instrument's VISA name, and that of the Prologix gateway in front of it, if any."""

    resource: str
    gateway: str | None = None


class SimulatedBench:
    """A meter and a thermostat that answer the bytes that the real ones answer.

    Args:
        meter: A name in `METERS`.
        thermostat: A name in `THERMOSTATS`.
        diode: A name in `sbd_lab.diode.DEVICES`, the path of a model.json, or a `Device`.
        switch: A name in `SWITCHES`. It is fitted once there are `diodes`.
        diodes: For each channel of the switch, a diode as above or the ohms of a resistor.
        lcr: A name in `LCR_METERS`, for a bench that also has one.
        stray_capacitance: The farads across that meter's terminals.
        resistor: Ohms to put in place of the diode; 0 is a short.
        seed: Chooses each instrument's errors and noise.
        fault: A `Fault`, or a name in `FAULTS`.
        speed: Simulated seconds for each real one. With None, the clock never really sleeps.
        start_temperature: Where the cryostat starts, with its heater off, K.
        self_heating: The thermal resistance from the junction to its mount, K/W.
        trigger_inverter: Whether the 34401A triggers at the start of a pulse, and not at its end.
        rough: Draw each of the following that is not given from the seed.
        sample_lag: The time constant with which the sample follows the sensor, s; 60.
        slow_lag: The share of the sample's response that has a second time constant, and that, s.
        sensor_noise: K rms; 0.002.
        ringing: The amplitude (K) and the period (s) of the control loop's oscillation.
        heater_power: W on the highest range; 50, against 20 W of cooling.
        hum: The amplitude of the mains current that the leads pick up, A.
        mains_frequency: Hz; 50.
        trigger_latency, trigger_jitter: The 34401A is late by the first, and up to the second, s.
        left_behind: Names in `LEFTOVERS`: the states that a previous user left.

    Attributes:
        conditions: The arguments from `sample_lag` on, as given or drawn.
    """

    def __init__(
        self,
        meter: str = "keithley-487",
        thermostat: str = "lakeshore-336",
        *,
        diode: str | Path | Device = "reference",
        switch: str | None = None,
        diodes: Mapping[str, str | Device | float] | None = None,
        lcr: str | None = None,
        stray_capacitance: float = _STRAY,
        resistor: float | None = None,
        seed: int = 0,
        fault: Fault | str | None = None,
        speed: float | None = None,
        start_temperature: float = 295.0,
        self_heating: float = 0.0,
        trigger_inverter: bool = False,
        rough: bool = False,
        sample_lag: float | None = None,
        slow_lag: tuple[float, float] | None = None,
        sensor_noise: float | None = None,
        ringing: tuple[float, float] | None = None,
        heater_power: float | None = None,
        hum: float | None = None,
        mains_frequency: float | None = None,
        trigger_latency: float | None = None,
        trigger_jitter: float | None = None,
        left_behind: Sequence[str] | None = None,
    ) -> None:
        given: dict[str, Any] = {
            "sample_lag": sample_lag,
            "slow_lag": slow_lag,
            "sensor_noise": sensor_noise,
            "ringing": ringing,
            "heater_power": heater_power,
            "hum": hum,
            "mains_frequency": mains_frequency,
            "trigger_latency": trigger_latency,
            "trigger_jitter": trigger_jitter,
            "left_behind": left_behind if left_behind is None else tuple(left_behind),
        }
        self.conditions = conditions = replace(
            Conditions.rough(seed) if rough else Conditions(),
            **{name: value for name, value in given.items() if value is not None},
        )
        roles: dict[Target, Simulators] = {
            "meter": METERS.simulators(meter),
            "thermostat": THERMOSTATS.simulators(thermostat),
        }
        if lcr is not None:
            roles["lcr"] = LCR_METERS.simulators(lcr)
        require("stray capacitance", stray_capacitance, 1e-15, 1e-6)
        require("resistor", resistor or 0.0)
        require("self-heating", self_heating)
        require("start temperature", start_temperature, 50.0, 500.0)
        fault = Fault(fault) if isinstance(fault, str) else fault
        if fault and fault.needs_controller and not roles["thermostat"]:
            raise InputError(
                f"The fault '{fault.name}' needs a temperature controller, and a manual "
                "thermostat has none. Choose another thermostat or another fault."
            )

        self.meter, self.thermostat = meter, thermostat
        self.lcr, self.stray_capacitance = lcr, stray_capacitance
        self.speed, self.trigger_inverter = speed, trigger_inverter
        self.device = diode if isinstance(diode, Device) else find_device(diode)
        self.clock = VirtualClock() if speed is None else ScaledClock(speed)
        self._lock = RLock()
        self._mishap = Mishap(fault)
        self._cryostat = Cryostat(
            self.clock, self._mishap, start_temperature, conditions.sample_lag, conditions.slow_lag
        )
        mounted = sample.diode(self.device) if resistor is None else sample.resistor(resistor)
        self_heating += sample.own_heating(self.device) if resistor is None else 0.0
        self._holder = holder = Holder(mounted, self._mishap)
        self._circuit = Circuit(self.clock, self._mishap, self._cryostat, holder, self_heating)
        mains = Mains(conditions.mains_frequency, conditions.hum)
        self._lcr_fixture = LcrFixture(
            self.clock,
            self._mishap,
            self._cryostat,
            holder,
            self.device if resistor is None else resistor,
            stray_capacitance,
        )
        self._rig = Rig(
            self.clock,
            self._mishap,
            self._cryostat,
            self._circuit,
            seed,
            trigger_inverter,
            conditions,
            mains,
            holder,
            lcr_fixture=self._lcr_fixture,
        )

        self.addresses: dict[str, Address] = {}
        self._links: dict[str, Link] = {}
        self._instruments: list[Instrument] = []
        for role, simulators in roles.items():
            self._install(role, simulators)
        self.switch = switch
        self.devices: dict[str, Device] = {}
        self._has_switch = False
        self._on_lcr_routes: dict[str, Device | float] = {}
        if switch is not None:
            SWITCHES.simulators(switch)
        if diodes:
            self.mount(diodes)

    def mount(
        self,
        diodes: Mapping[str, str | Device | float],
        lcr_routes: Mapping[str, str] | None = None,
    ) -> None:
        """Put these diodes behind the switch, in place of whatever was there.

        If no switch was named, one is chosen that has such channels.

        Args:
            lcr_routes: For a diode's route, the one that puts it on the LCR meter. Without it both
                meters use the same, as under a probe whose cables the operator changes.
        """
        found = {route: find_device(d) if isinstance(d, str) else d for route, d in diodes.items()}
        self.devices = {route: d for route, d in found.items() if isinstance(d, Device)}
        with self._lock:
            self._holder.mount(
                {
                    route: sample.diode(d) if isinstance(d, Device) else sample.resistor(d)
                    for route, d in found.items()
                }
            )
            routes = lcr_routes or {route: route for route in found}
            self._on_lcr_routes = {ours: found[route] for route, ours in routes.items()}
            if self.lcr:
                self._lcr_fixture.mount(self._on_lcr_routes)
            if not self._has_switch:
                first = next(iter(diodes)).split(",")[0].strip()
                suited = (
                    name for name, form in _CHANNEL_FORMS.items() if re.fullmatch(form, first)
                )
                self.switch = self.switch or next(suited, "manual")
                self._install("switch", SWITCHES.simulators(self.switch))
                self._has_switch = True

    def add_lcr(self, model: str) -> None:
        """Give a bench that has no LCR meter this one of `LCR_METERS`."""
        with self._lock:
            self._install("lcr", LCR_METERS.simulators(model))
            self.lcr = model
            if self._on_lcr_routes:
                self._lcr_fixture.mount(self._on_lcr_routes)

    def move_cables(self, to: Cables | None) -> None:
        """Be the operator: "open" is the LCR meter with the probe lifted.

        Until this is called, and after None, whichever meter is used finds the sample.
        """
        with self._lock:
            self._circuit.catch_up()
            self._holder.moves_under_bias += to is not None and self._rig.is_live
            self._holder.is_plugged = to in (None, "meter")
            self._lcr_fixture.is_plugged = None if to is None else to == "lcr"
            self._lcr_fixture.catch_up()

    def move_probe(self, route: str) -> None:
        """Be the operator of a manual switch."""
        with self._lock:
            move_relays(self._rig, (part.strip() for part in route.split(",")))

    @property
    def connected(self) -> list[str]:
        """The channels whose diodes truly are on the meter."""
        return self._holder.connected

    @property
    def moves_under_bias(self) -> int:
        """How often a relay or a cable moved with a source on, or over 10 V left on the cables."""
        return self._holder.moves_under_bias

    def _install(self, role: Target, simulators: Simulators) -> None:
        for model, simulator in simulators.items():
            self._instruments.append(instrument := simulator(self._rig))
            self._connect(model, instrument, role)
            for state, messages in instrument.left_behind().items():
                for message in messages.splitlines() * (state in self.conditions.left_behind):
                    instrument.listen(message)
                    self.clock.spend(_TYPING_PAUSE)

    def _connect(self, model: str, instrument: Instrument, role: Target) -> None:
        """At its usual address, or on a free one of the bus where that is taken."""
        usable = (instrument.RESOURCE, *(f"GPIB0::{number}::INSTR" for number in range(1, 12)))
        resource = next(each for each in usable if each not in self._links)
        self.addresses[model] = Address(resource)
        noise = Random(f"{instrument.rig.seed} {resource}")
        self._links[resource] = Link(instrument, resource, role, self._lock, noise)

    def bench_keys(self, model: str) -> Mapping[str, object]:
        """What a bench file must say of one of `addresses`, beyond where it is."""
        return self._links[self.addresses[model].resource].instrument.bench_keys()

    def open(self, resource: str) -> Port:
        """Connect to one of `addresses`. Raises ConnectionError if nothing is there."""
        if resource not in self._links:
            raise ConnectionError(f"Nothing is at {resource}. Try {', '.join(self._links)}.")
        with self._lock:
            return Port(self._links[resource])

    @property
    def fixture_resistance(self) -> float:
        """The ohms in series with the sample that a run must subtract: what `check` measures."""
        return sum(instrument.fixture_resistance for instrument in self._instruments)

    @property
    def source_on(self) -> bool:
        """Whether the meter's source or the LCR meter's bias is on."""
        return self._rig.is_biased

    @property
    def bias(self) -> float:
        """The programmed volts, on or not: the meter's or, if those are 0, the LCR meter's."""
        return self._circuit.bias or self._lcr_fixture.drive.bias

    @property
    def lcr_signal(self) -> float:
        """The LCR meter's test signal in V rms, which is never off."""
        return self._lcr_fixture.drive.signal

    @property
    def heater_on(self) -> bool:
        with self._lock:
            return any(instrument.heater_on for instrument in self._instruments)

    @property
    def sample_temperature(self) -> float:
        return self.sample_temperature_at(self.clock.now())

    def sample_temperature_at(self, time: float) -> float:
        """The sample's kelvin at a time on the bench's clock, without any self-heating."""
        if time > self.clock.now():
            raise InputError(f"The bench's clock has not yet reached {time:g} s.")
        with self._lock:
            return self._cryostat.sample_temperature(time)

    @property
    def peak_temperature(self) -> float:
        with self._lock:
            return self._cryostat.peak_temperature()

    @property
    def peak_current(self) -> float:
        """The most amperes through the sample so far, in either direction."""
        with self._lock:
            self._circuit.catch_up()
            return max(self._circuit.peak_current, self._lcr_fixture.peak_current)

    @property
    def peak_reverse_current(self) -> float:
        """The most amperes that the meter has driven through it at negative bias."""
        with self._lock:
            self._circuit.catch_up()
            return self._circuit.peak_reverse_current

    @property
    def peak_voltage(self) -> float:
        """The most volts across the sample so far, in either direction."""
        with self._lock:
            self._circuit.catch_up()
            return max(self._circuit.peak_voltage, self._lcr_fixture.peak_voltage)

    @property
    def largest_step(self) -> float:
        """The most volts by which the meter's source has changed at once."""
        return self._circuit.largest_step

    @property
    def fault_struck(self) -> float | None:
        """When the fault struck, if it has."""
        return self._mishap.since if self._mishap.at(self.clock.now()) else None

    @property
    def pacing_breaches(self) -> int:
        """How many messages reached an instrument sooner after the last than it allows."""
        return sum(instrument.pacing_breaches for instrument in self._instruments)

"""Simulated instruments wired to one sample in one cryostat, with the truth for tests to see."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from random import Random
from threading import RLock
from typing import TypeVar

from sbd_lab.diode import DEVICES, Device
from sbd_lab.errors import InputError, unknown_name

from .clock import ScaledClock, VirtualClock
from .instrument import Rig
from .models import METERS, MODELS, THERMOSTATS
from .physics import sample
from .physics.circuit import Circuit
from .physics.cryostat import Cryostat
from .physics.faults import Fault, Mishap, Target
from .thermostats.lakeshore import LakeShore
from .wire.port import Link, Port

Entry = TypeVar("Entry")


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
        diode: A name in `sbd_lab.diode.DEVICES`, or a `Device`.
        resistor: Ohms to put in place of the diode; 0 is a short.
        seed: Chooses each instrument's errors and noise.
        fault: A `Fault`, or a name in `FAULTS`.
        speed: Simulated seconds for each real one. With None, the clock never really sleeps.
        start_temperature: Where the cryostat starts, with its heater off, K.
        sample_lag: The time constant with which the sample follows the sensor, s.
        self_heating: The thermal resistance from the junction to its mount, K/W.
        trigger_inverter: Whether the 34401A triggers at the start of a pulse, and not at its end.
    """

    def __init__(
        self,
        meter: str = "keithley-487",
        thermostat: str = "lakeshore-336",
        *,
        diode: str | Device = "reference",
        resistor: float | None = None,
        seed: int = 0,
        fault: Fault | str | None = None,
        speed: float | None = None,
        start_temperature: float = 295.0,
        sample_lag: float = 60.0,
        self_heating: float = 0.0,
        trigger_inverter: bool = False,
    ) -> None:
        roles: dict[Target, tuple[str, ...]] = {
            "meter": _look_up("meter", meter, METERS),
            "thermostat": _look_up("thermostat", thermostat, THERMOSTATS),
        }
        _require("resistor", resistor or 0.0)
        _require("sample lag", sample_lag)
        _require("self-heating", self_heating)
        _require("start temperature", start_temperature, 50.0, 500.0)
        fault = Fault(fault) if isinstance(fault, str) else fault
        if fault and fault.needs_controller and not roles["thermostat"]:
            raise InputError(
                f"The fault '{fault.name}' needs a temperature controller, and a manual "
                "thermostat has none. Choose another thermostat or another fault."
            )

        self.meter, self.thermostat = meter, thermostat
        self.speed, self.trigger_inverter = speed, trigger_inverter
        self.device = _look_up("diode", diode, DEVICES) if isinstance(diode, str) else diode
        self.clock = VirtualClock() if speed is None else ScaledClock(speed)
        self._lock = RLock()
        self._mishap = Mishap(fault)
        self._cryostat = Cryostat(self.clock, self._mishap, start_temperature, sample_lag)
        mounted = sample.diode(self.device) if resistor is None else sample.resistor(resistor)
        self._circuit = Circuit(self.clock, self._mishap, self._cryostat, mounted, self_heating)
        rig = Rig(self.clock, self._mishap, self._cryostat, self._circuit, seed, trigger_inverter)

        self.addresses: dict[str, Address] = {}
        self._links: dict[str, Link] = {}
        for role, models in roles.items():
            for model in models:
                simulator, resource = MODELS[model]
                self.addresses[model] = Address(resource)
                noise = Random(f"{seed} {resource}")
                self._links[resource] = Link(simulator(rig), resource, role, self._lock, noise)
        self._instruments = [link.instrument for link in self._links.values()]
        self._controllers = [each for each in self._instruments if isinstance(each, LakeShore)]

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
        return self._circuit.source_on

    @property
    def bias(self) -> float:
        """The programmed volts, whether the source is on or not."""
        return self._circuit.bias

    @property
    def heater_on(self) -> bool:
        with self._lock:
            return any(controller.heater_on for controller in self._controllers)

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
            return self._circuit.peak_current

    @property
    def peak_voltage(self) -> float:
        """The most volts across the sample so far, in either direction."""
        with self._lock:
            self._circuit.catch_up()
            return self._circuit.peak_voltage

    @property
    def fault_struck(self) -> float | None:
        """When the fault struck, if it has."""
        return self._mishap.since if self._mishap.at(self.clock.now()) else None

    @property
    def pacing_breaches(self) -> int:
        """How many messages reached the controller less than 50 ms after the one before."""
        return sum(controller.pacing_breaches for controller in self._controllers)


def _look_up(kind: str, name: str, table: Mapping[str, Entry]) -> Entry:
    if name not in table:
        raise unknown_name(kind, name, table)
    return table[name]


def _require(name: str, value: float, low: float = 0.0, high: float = math.inf) -> None:
    if not (low <= value <= high and math.isfinite(value)):
        span = f"from {low:g} to {high:g}" if high < math.inf else f"{low:g} or more"
        raise InputError(f"The {name} must be {span}, not {value}.")

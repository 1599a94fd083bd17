"""What every simulated instrument is, and what it is wired to."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from random import Random
from typing import ClassVar

from .clock import VirtualClock
from .conditions import Conditions
from .physics.circuit import Circuit
from .physics.cryostat import Cryostat
from .physics.faults import Mishap
from .physics.holder import Holder
from .physics.lcr_fixture import LcrFixture
from .physics.mains import Mains

_CHARGED = 10.0  # V


@dataclass
class Rig:
    """Everything on the bench that is not an instrument."""

    clock: VirtualClock
    mishap: Mishap
    cryostat: Cryostat
    circuit: Circuit
    seed: int
    trigger_inverter: bool
    conditions: Conditions
    mains: Mains
    holder: Holder
    # The volts on that cable at a time, to a voltmeter with this aperture.
    amplifier_output: Callable[[float, float], float] = lambda _time, _aperture: 0.0
    lcr_fixture: LcrFixture | None = None

    @property
    def is_biased(self) -> bool:
        """Whether the meter's source or the LCR meter's bias is on."""
        return self.circuit.source_on or bool(self.lcr_fixture and self.lcr_fixture.drive.on)

    @property
    def is_live(self) -> bool:
        """Whether a source is on, or the cables still hold a high bias."""
        return self.is_biased or abs(self.circuit.cable_voltage(self.clock.now())) > _CHARGED

    def cuts_source_off(self) -> bool:
        """Whether the interlock, or somebody at the panel, switches a live source off just now."""
        return self.circuit.interlock_open or self.mishap.happens("output-off", self.clock.now())


class Instrument(ABC):
    """An instrument as its bus sees it.

    Attributes:
        RESOURCE: Its VISA name on a bench that is not served: GPIB, ASRL or SOCKET.
        MESSAGE_END: The byte that ends a message to it.
        ASSERTS_EOI: Whether it marks the last byte of a reply on GPIB.
        pacing_breaches: How many messages came sooner than its manual allows.
    """

    RESOURCE: ClassVar[str] = "GPIB0::1::INSTR"
    MESSAGE_END: ClassVar[bytes] = b"\n"
    ASSERTS_EOI: ClassVar[bool] = True
    pacing_breaches = 0

    def __init__(self, rig: Rig) -> None:
        self.rig = rig
        self.clock = rig.clock
        self.circuit = rig.circuit
        self.random = Random(f"{rig.seed} {type(self).__name__}")

    @property
    def fixture_resistance(self) -> float:
        """The ohms in series with the sample that this instrument leaves in the stated voltage."""
        return 0.0

    @property
    def heater_on(self) -> bool:
        """Whether this instrument has the cryostat's heater switched on."""
        return False

    def bench_keys(self) -> Mapping[str, object]:
        """What its table in a bench file needs beyond the address, such as `heater_range`."""
        return {}

    def left_behind(self) -> Mapping[str, str]:
        """For each of `LEFTOVERS` that this model can be in, the messages that lead there."""
        return {}

    @abstractmethod
    def listen(self, message: str) -> None:
        """Take one message, without its terminator."""

    @abstractmethod
    def talk(self, patience: float) -> bytes | None:
        """The reply with its terminator, if there is one within `patience` seconds."""

    @abstractmethod
    def device_clear(self) -> None:
        """GPIB's selected device clear."""

    @abstractmethod
    def trigger(self) -> None:
        """GPIB's group execute trigger."""

    @abstractmethod
    def serial_poll(self) -> int:
        """The status byte."""

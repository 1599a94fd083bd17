"""What the simulated controllers share: one loop that heats the cryostat's block."""

from abc import abstractmethod

from ..instrument import Instrument, Rig
from ..physics.control_loop import ControlLoop


class Controller(Instrument):
    """Every sensor is on the block. The fault `broken-sensor` hits the one that is controlled."""

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self.loop = ControlLoop(ringing=rig.conditions.ringing)
        rig.cryostat.controller = self

    @property
    def heater_on(self) -> bool:
        self.rig.cryostat.advance()
        return self.loop.range > 0

    @property
    def fault(self) -> str | None:
        """The bench's fault, once it has struck."""
        return self.rig.mishap.at(self.clock.now())

    def block_reading(self) -> float:
        """What a sound sensor reads now, K."""
        noise = self.rig.conditions.sensor_noise
        return self.random.gauss(self.rig.cryostat.block_temperature(), noise)

    def power(self, time: float, temperature: float) -> float:
        loop, mishap = self.loop, self.rig.mishap
        if loop.range and mishap.happens("all-off", time):
            self.press_off()
        fault = mishap.at(time)
        loop.step(time, self.supervise(time, None if fault == "broken-sensor" else temperature))
        self.rig.cryostat.is_cooling |= loop.range > 0
        return loop.delivered(fault) * self.full_scale() * self.rig.conditions.heater_power

    def ramping(self, time: float) -> bool:
        return self.loop.ramping(time)

    @abstractmethod
    def press_off(self) -> None:
        """Switch the heater off, as from the front panel."""

    @abstractmethod
    def supervise(self, time: float, temperature: float | None) -> float | None:
        """Act on the limits, and give what the loop then sees. None is a broken sensor."""

    @abstractmethod
    def full_scale(self) -> float:
        """The share of the heater's highest power that its range or voltage limit allows."""

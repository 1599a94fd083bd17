"""The Oxford ITC503.

PyMeasure's driver is not used: it clips set points in silence, reads the status by position, and
leaves the heater on when it shuts down.
"""

import math
import re
from typing import Any, ClassVar, NamedTuple

from pymeasure.instruments.validators import strict_range

from ..errors import ExchangeError, RefusedError, ThermalError
from ..links.port import Framing
from .controller import SAME
from .oxford import HIGHEST_VOLTAGE, Oxford, OxfordThermostat

# The most seconds of a ramp that one step covers, so that the set point never jumps after a stall.
_LONGEST_STEP = 10.0


class Status(NamedTuple):
    """The reply to X."""

    is_heater_automatic: bool
    is_gas_automatic: bool
    is_remote: bool
    is_panel_locked: bool
    is_sweeping: bool
    sensor: str
    uses_pid_table: bool


class ITC503(Oxford):
    """It answers each command with its letter, or with "?" if it will not obey.

    Attributes:
        resolution: The last digit of the latest reading, K.
        isobus_address: Its number on a line that it shares with other Oxford instruments. They
            would all obey a message without one, and to a magnet's supply A1 means "ramp".
    """

    model = "oxford-itc503"
    title = "Oxford ITC503"
    identity_query = "V"
    identity_pattern = r"V?ITC ?503\b.*"
    framing = Framing("\r", stop_bits="two", pause=0.05, reply_terminator="\r", asserts_eoi=False)
    diagnostics = ("X", "R0", "R1", "R2", "R3", "R5", "R6", "R8", "R9", "R10")
    keys = ("input", "heater_voltage", "isobus_address")
    inputs = ("1", "2", "3")
    has_cut_out = False
    input = "1"
    resolution = 0.1
    isobus_address: int | None = None

    def write(self, command: str, **kwargs: Any) -> None:
        prefix = "" if self.isobus_address is None else f"@{self.isobus_address}"
        super().write(prefix + command, **kwargs)

    def command(self, text: str) -> None:
        reply = self.ask(text).strip()
        if reply.startswith("?"):  # It is followed by all of the command, or a part.
            raise RefusedError(f"the {self.title} refused '{text}', as it does in local control")
        if reply != text[0]:
            raise ExchangeError(f"the reply to '{text}' was garbled: '{reply}'")

    @property
    def status(self) -> Status:
        """Get how it is controlled. The fields are found by letter, since their widths vary."""
        reply = self.expect("X", r"X\dA([0-7])C([0-7])S(\d\d?)H([1-3])L([01])\w*")
        mode, control, sweep, _, table = map(int, reply.groups())
        return Status(
            bool(mode & 1),
            bool(mode & 2),
            bool(control & 1),
            control == 1,
            sweep > 0,
            reply[4],
            table == 1,
        )

    @property
    def temperature(self) -> float:
        reply = self._parameter(self.input)
        self.resolution = 10.0 ** -len(reply[2])
        return float(reply[1])

    @property
    def set_point(self) -> float:
        """Control the set point, which jumps."""
        return float(self._parameter("0")[1])

    @set_point.setter
    def set_point(self, value: float) -> None:
        self.command(f"T{strict_range(value, (0, 1677.7)):.3f}")

    @property
    def heater_voltage(self) -> float:
        """Get the heater's voltage, in per cent of its limit."""
        return float(self._parameter("5")[1])

    def take_control(self) -> None:
        """Go to remote with the panel unlocked, and stop any sweep."""
        self.command("C3")
        self.command("S0")

    def switch_on(self) -> None:
        """Make the heater automatic, and leave the gas flow as it is."""
        self.command("A3" if self.status.is_gas_automatic else "A1")

    def set_pid(self, proportional: float, integral: float, derivative: float) -> None:
        gains = self.checked_gains(proportional, integral, derivative)
        self.command("L0")
        for letter, gain in zip("PID", gains, strict=True):
            self.command(f"{letter}{gain:.3f}")

    def limit_voltage(self, volts: float) -> None:
        # Not 0, which may mean a limit that the controller chooses.
        self.command(f"M{max(strict_range(volts, (0, HIGHEST_VOLTAGE)), 0.1):.1f}")

    def loop_problem(self) -> str | None:
        sensor = self.status.sensor
        return None if sensor == self.input else f"it controls input {sensor}, not {self.input}"

    def shutdown(self) -> None:
        """Switch the heater off. An automatic gas flow stays so, if the controller tells of it."""
        manual = "A0"
        with self._in_passing():
            manual = "A2" if self.status.is_gas_automatic else "A0"
        for command in ("C3", manual, "O0", "S0"):
            if self.isobus_address is None:
                self.write(f"${command}")  # The sign asks for no reply.
            else:  # No source says whether that sign may be combined with an address.
                with self._in_passing():
                    self.command(command)
        status = self.status
        if status.is_heater_automatic or status.is_sweeping or self.heater_voltage > 0:
            raise RefusedError("the heater stayed on")
        super().shutdown()

    def _parameter(self, number: str) -> re.Match[str]:
        return self.expect(f"R{number}", r"R *([-+]?\d*\.(\d+))")


class ITC503Thermostat(OxfordThermostat[ITC503]):
    """Steps the set point itself: the controller's only ramp would overwrite the lab's sweep table.

    If this program sleeps or dies, the set point stays at the last step.
    """

    parts: ClassVar = {"thermostat": ITC503}
    steps_its_ramp = True
    _position = _rate = _stepped_at = 0.0

    def leftovers(self) -> list[str]:
        status = self._persist(lambda: self._controller.status)
        table = "a run switches it off" if self.options.pid else "a run leaves it on"
        found = {
            "a sweep is running; a run stops it": status.is_sweeping,
            "the heater has a manual output; a run sets it to 0": (
                not status.is_heater_automatic and self.is_heating()
            ),
            f"its table of gains is in use; {table}": status.uses_pid_table,
            "its front panel is locked; a run unlocks it": status.is_panel_locked,
        }
        return [sentence for sentence, holds in found.items() if holds]

    def read(self) -> float:
        temperature = super().read()
        if self._has_switched_on and self._position != self._target:
            self._persist(self._step)
        # Asked twice, since one wrong digit would end the night.
        elif self._has_switched_on and self._is_re_aimed() and self._is_re_aimed():
            raise ThermalError(
                f"The set point is no longer {self._target:g} K: somebody else has changed it. See "
                "that no other program uses the controller, then resume the run."
            )
        return temperature

    def is_heating(self) -> bool:
        controller = self._controller
        return self._persist(
            lambda: controller.status.is_heater_automatic or controller.heater_voltage > 0
        )

    @property
    def resolution(self) -> float:
        return self._controller.resolution

    def _heater_output(self) -> float:
        return (self._controller.heater_voltage / 100) ** 2

    def _ramp_position(self, rate: float) -> float:
        return self._position

    def _select(self) -> None:
        """The default of thermostat.input, A, stands for the first."""
        self._controller.select(self.options.input.replace("A", "1"), self.options.output)
        self._controller.isobus_address = self.options.isobus_address

    def _is_in_control(self) -> bool:
        status = self._persist(lambda: self._controller.status)
        return status.is_heater_automatic and status.is_remote and not status.is_sweeping

    def _is_re_aimed(self) -> bool:
        return abs(self._persist(lambda: self._controller.set_point) - self._target) > SAME

    def _undo_leftovers(self) -> None:
        self._controller.take_control()

    def _hold(self, kelvin: float) -> None:
        self._controller.set_point = self._position = self._target = kelvin

    def _switch_on(self) -> None:
        self._controller.switch_on()

    def _move(self, target: float, rate: float) -> None:
        self._rate, self._stepped_at = rate, self.clock.now()

    def _step(self) -> None:
        now, span = self.clock.now(), self._target - self._position
        reach = self._rate / 60 * min(now - self._stepped_at, _LONGEST_STEP)
        step = self._target if abs(span) <= reach else self._position + math.copysign(reach, span)
        self._controller.set_point = step
        self._position, self._stepped_at = step, now

    def _heater_fault(self) -> None:
        return None

"""The Cryo-con 22C, 24C and 32. Nothing here sends *RST, which reboots them."""

import math
import re
from typing import Any, ClassVar

from pymeasure.instruments.validators import strict_discrete_set, strict_range

from ..errors import ExchangeError, RefusedError, ThermalError
from ..links.port import Framing
from .controller import SAME, Controller, ControllerThermostat, Gain

RAMP_RATES = (0.01, 100.0)
_NUMBER = r"[-+]?\d+(?:\.\d*)?(?:E[-+]?\d+)?"
_FULL_READING = r"[-+]?\d+\.\d+(?:E[-+]?\d+)?"
_RANGES = ("LOW", "MID", "HI")
_TYPES = "OFF|MAN|PID|TABLE|RAMPP|RAMPT|SCALE"
_SENSOR_FAULTS = {"-": "open or shorted", ".": "outside its curve"}
_TRIPPED = "cut off for too high a temperature"
_HEATER_FAULTS = {
    "OTDISCONN": _TRIPPED,
    "OVERTEMP": "cut off, since the controller itself is too hot",
    "HTR-LOW-R": "shorted",
    "FAN FAULT": "cut off, since the controller's fan has failed",
}
_BLANK_LINES = 4  # More than can be waiting: each command leaves one at most.
_DIGITS = 0.01  # What a setting may be rounded by when it is read back.


class Cryocon(Controller):
    """Loop 1. Its error register is not the standard one, so each setting is read back instead.

    Attributes:
        sensor_fault: What the latest reading showed to be wrong with the sensor.
    """

    model = "cryocon"
    title = "Cryo-con"
    identity_pattern = r"(?i)Cryo-?con[ ,]+(?:Model )?(?:22C|24C|32)B?\b.*"
    framing = Framing(gpib_terminator="")
    diagnostics = (
        *(f"LOOP 1:{name}?" for name in ("TYPE", "SETPT", "MAXSET", "RANGE", "RAMP", "ERR")),
        *(f"OVERTEMP:{name}?" for name in ("SOURCE", "TEMP", "ENABLE")),
        *("LOOP 2:TYPE?", "LOOP 3:TYPE?", "INPUT A:ALARM?", "SYSTEM:LOCKOUT?", "*ESR?"),
    )
    inputs = ("A", "B", "C", "D")
    top_heater_range = len(_RANGES)
    gains = (
        Gain("the gain", 0.001, 1000),
        Gain("the integral time in seconds", 0, 10000),
        Gain("the derivative term", 0, 1000),
    )
    sensor_fault: str | None = None

    def read(self, **kwargs: Any) -> str:
        """The next line that is not blank. Some units answer a command with a blank one."""
        lines = (Controller.read(self, **kwargs) for _ in range(_BLANK_LINES))
        return next((line for line in lines if line.strip()), "")

    def command(self, text: str) -> None:
        # This leaves one line to wait for, whether the unit answers commands or not.
        self.expect(f"{text};:*OPC?", ";?1")

    @property
    def temperature(self) -> float:
        """Get the reading, in the display's units; NaN if there is a `sensor_fault`."""
        reply = self.expect(f"INPUT? {self.input}", rf"{_FULL_READING}|-{{3,}}|\.{{3,}}")[0]
        self.sensor_fault = None if reply[-1].isdigit() else _SENSOR_FAULTS[reply[0]]
        return math.nan if self.sensor_fault else float(reply)

    @property
    def is_in_kelvin(self) -> bool:
        """Get whether the display, and so every reading and set point, is in kelvin."""
        return self._word(f"INPUT {self.input}:UNITS?", "[KCFSVO]") == "K"

    @property
    def heater_fault(self) -> str | None:
        """Get what is wrong with the heater. Only the 24C tells."""
        reply = self.ask("LOOP 1:ERR?").upper()
        return next((fault for word, fault in _HEATER_FAULTS.items() if word in reply), None)

    @property
    def is_engaged(self) -> bool:
        """Get whether control is on, which it is for all loops or for none."""
        return self._word("CONTROL?", "ON|OFF") == "ON"

    def engage(self, heater_range: int) -> None:
        """Switch every loop on whose type is not OFF; loop 1 on this range."""
        name = _RANGES[strict_discrete_set(heater_range, range(1, len(_RANGES) + 1)) - 1]
        self._choose("LOOP 1:RANGE", name, "LOW|MID|HI|HIGH|MIN|75W")
        self.command("CONTROL")

    def loop_type(self, loop: int = 1) -> str:
        """How a loop works. One that the model lacks is OFF."""
        kind = self._word(f"LOOP {loop}:TYPE?", _TYPES if loop == 1 else f"{_TYPES}|NAC?K")
        return "OFF" if kind in ("NAK", "NACK") else kind

    def set_loop_type(self, kind: str, loop: int = 1) -> None:
        """Choose how a loop works."""
        self._choose(f"LOOP {loop}:TYPE", strict_discrete_set(kind, _TYPES.split("|")), _TYPES)

    @property
    def set_point(self) -> float:
        """Control the set point, in the display's units."""
        return self._number("LOOP 1:SETPT?")

    @set_point.setter
    def set_point(self, value: float) -> None:
        self.command(f"LOOP 1:SETPT {strict_range(value, (0, 1500)):.3f}")
        if abs(self.set_point - value) > SAME and not self.is_ramping:
            raise RefusedError(f"the {self.title} refused a set point of {value:g} K")

    @property
    def highest_set_point(self) -> float:
        """Get the limit above which it rejects a set point."""
        # A reply cut short would pass for a low limit.
        return max(self._number("LOOP 1:MAXSET?") for _ in range(2))

    @property
    def ramp_rate(self) -> float:
        """Control the rate in K/min at which a loop of a ramping type moves."""
        return self._number("LOOP 1:RATE?")

    @ramp_rate.setter
    def ramp_rate(self, value: float) -> None:
        self._adjust("LOOP 1:RATE", strict_range(value, RAMP_RATES))

    @property
    def is_ramping(self) -> bool:
        """Get whether the set point is on the move."""
        return self._word("LOOP 1:RAMP?", "ON|OFF") == "ON"

    @property
    def heater_output(self) -> float:
        """Get the heater's output, in per cent of its range."""
        return self._number("LOOP 1:OUTPWR?")

    @property
    def is_panel_locked(self) -> bool:
        """Get whether the front panel is locked."""
        return self._word("SYSTEM:LOCKOUT?", "ON|OFF|NAC?K") == "ON"

    @property
    def cut_out(self) -> float | None:
        """There is one for all inputs, so one that guards another input is left to it."""
        state = self._word("OVERTEMP:ENABLE?", "ON|YES|OFF|NO|NAC?K")
        if state not in ("ON", "YES"):
            return 0.0 if state in ("OFF", "NO") else None
        is_ours = self._source("OVERTEMP:SOURCE?") == self.input
        return self._number("OVERTEMP:TEMP?") if is_ours else None

    def arm_cut_out(self, kelvin: float) -> None:
        for setting in (f"SOURCE {self.input}", f"TEMP {kelvin:g}", "ENABLE ON"):
            self.command(f"OVERTEMP:{setting}")

    def set_pid(self, proportional: float, integral: float, derivative: float) -> None:
        gains = self.checked_gains(proportional, integral, derivative)
        for letter, gain in zip("PID", gains, strict=True):
            self._adjust(f"LOOP 1:{letter}GAIN", gain)

    def loop_problem(self) -> str | None:
        if (source := self._source("LOOP 1:SOURCE?")) != self.input:
            return f"it controls input {source}, not {self.input}"
        return None if self.is_in_kelvin else "its set point is not in kelvin"

    def shutdown(self) -> None:
        """Switch every loop off."""
        self.command("STOP")
        if self.is_engaged:
            raise RefusedError("control stayed on")
        super().shutdown()

    def _word(self, query: str, words: str) -> str:
        return self.expect(query, f"(?i:{words})")[0].upper()

    def _number(self, query: str) -> float:
        return float(self.expect(query, rf"({_NUMBER}) ?[A-Z%]?")[1])

    def _source(self, query: str) -> str:
        # "C" may be the beginning of "CHA".
        source = self._word(query, "(?:CH)?[A-D]")
        if source == "C" and self._word(query, "(?:CH)?[A-D]") != source:
            raise ExchangeError(f"two replies to '{query}' differ")
        return source[-1]

    def _choose(self, header: str, word: str, words: str) -> None:
        self.command(f"{header} {word}")
        if not re.match(word, actual := self._word(f"{header}?", words)):
            raise RefusedError(f"{header} stayed at {actual} when set to {word}")

    def _adjust(self, header: str, value: float) -> None:
        self.command(f"{header} {value:g}")
        if not math.isclose(actual := self._number(f"{header}?"), value, rel_tol=_DIGITS):
            raise RefusedError(f"{header} stayed at {actual:g} when set to {value:g}")


class CryoconThermostat(ControllerThermostat[Cryocon]):
    """CONTROL starts every loop, so the others are first set to OFF."""

    parts: ClassVar = {"thermostat": Cryocon}
    ramp_rates = RAMP_RATES
    weak_heater_remedy = (
        "Check its wiring, raise thermostat.heater_range in the bench file, or reduce the cooling."
    )

    def leftovers(self) -> list[str]:
        controller, ask = self._controller, self._persist
        kind = ask(controller.loop_type)
        found = {
            "the loop is disabled; a run enables it": kind == "OFF",
            "the loop has a manual output; a run changes to closed loop": kind == "MAN",
            "the loop takes its gains and range from a table; a run changes to plain closed loop": (
                kind in ("TABLE", "RAMPT")
            ),
            "a ramp is running; a run stops it": ask(lambda: controller.is_ramping),
            "its front panel is locked; a run unlocks it": ask(lambda: controller.is_panel_locked),
        }
        return [sentence for sentence, holds in found.items() if holds] + [
            f"loop {loop} would start and stop with loop 1; a run sets its type to OFF"
            for loop in ask(self._other_loops)
        ]

    def is_heating(self) -> bool:
        return self._type_in_force() != "OFF"

    def heater_output(self) -> float | None:
        return self._persist(lambda: self._controller.heater_output / 100)

    def ramp_position(self, rate: float) -> float | None:
        controller = self._controller
        is_ours = math.isclose(self._persist(lambda: controller.ramp_rate), rate, rel_tol=_DIGITS)
        if not (is_ours and self._type_in_force() == "RAMPP"):
            return None
        return self._moving_set_point(lambda: controller.is_ramping)

    def _type_in_force(self) -> str:
        controller = self._controller
        return self._persist(lambda: controller.loop_type() if controller.is_engaged else "OFF")

    def _is_in_control(self) -> bool:
        return self._type_in_force() in ("PID", "RAMPP")

    def _other_loops(self) -> list[int]:
        return [loop for loop in (2, 3, 4) if self._controller.loop_type(loop) != "OFF"]

    def _undo_leftovers(self) -> None:
        for loop in self._other_loops():
            self._controller.set_loop_type("OFF", loop)
        self._controller.command("SYSTEM:LOCKOUT OFF")

    def _arm(self, ceiling: float) -> float:
        ceiling = super()._arm(ceiling)
        return min(
            ceiling, self._if_answered(lambda: self._controller.highest_set_point) or ceiling
        )

    def _hold(self, kelvin: float) -> None:
        # Set before the ramp goes off too, or the controller would jump to the old ramp's end.
        self._controller.set_point = kelvin
        self._controller.set_loop_type("PID")
        self._controller.set_point = kelvin

    def _switch_on(self) -> None:
        self._controller.engage(self.options.heater_range)
        if not self._controller.is_engaged:
            raise RefusedError("control stayed off")

    def _move(self, target: float, rate: float) -> None:
        self._controller.ramp_rate = rate
        self._controller.set_loop_type("RAMPP")
        self._controller.set_point = target

    def _read(self) -> float:
        # Before each reading, since one key on the front panel changes the units.
        if not self._controller.is_in_kelvin:
            raise ThermalError(
                f"Input {self.options.input} of the {self.title} is not in kelvin. Set its display "
                "units on the front panel."
            )
        return super()._read()

    def _heater_fault(self) -> str | None:
        fault = self._controller.heater_fault
        # It may tell of an old trip until control is next engaged.
        return None if fault == _TRIPPED and not self._has_switched_on else fault

    def _sensor_faults(self, reading: float) -> list[str]:
        return [fault] if (fault := self._controller.sensor_fault) else []

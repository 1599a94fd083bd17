"""The Cryo-con 22C, 24C and 32. Nothing here sends *RST, which reboots them."""

import math
import re
from typing import Any, ClassVar

from pymeasure.instruments.validators import strict_discrete_set, strict_range

from ..errors import ExchangeError, RefusedError, ThermalError
from ..links.port import Framing
from ..replies import DECIMAL, NUMBER, match_reply
from .controller import SAME, Controller, ControllerThermostat, Gain

RAMP_RATES = (0.01, 100.0)
_REFUSAL = "NAC?K"
_TRIES = 3  # A 24C now and then refuses a sound query.
_RANGES = ("LOW", "MID", "HI")
_RANGE_WORDS = "LOW|MID|HI|HIGH|MIN|75W"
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
_LONGEST_INTEGRAL = {"24C": 1000.0}  # s, where that is less than `gains` allows.
_AT_THE_LIMIT = 0.5  # Per cent between the output and its limit.


class Cryocon(Controller):
    """Loop 1. Its error register is not the standard one, so each setting is read back instead.

    Attributes:
        variant: "22C", "24C" or "32", once it is identified. A 32 may meet a query that it lacks
            with silence, so it is asked none.
        sensor_fault: What the latest reading showed to be wrong with the sensor.
    """

    model = "cryocon"
    title = "Cryo-con"
    identity_pattern = r"(?i)Cryo-?con[ ,]+(?:Model )?(22C|24C|32)B?\b.*"
    framing = Framing(gpib_terminator="", pause=0.1)
    diagnostics = (
        *(f"LOOP 1:{name}?" for name in ("TYPE", "SETPT", "MAXSET", "RANGE", "RAMP", "ERR")),
        *("LOOP 1:MAXPWR?", "LOOP 1:OUTPWR?"),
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
    variant: str | None = None
    sensor_fault: str | None = None

    def identify(self) -> str:
        identity = super().identify()
        match = match_reply(self.identity_pattern, identity)
        self.variant = match[1].upper() if match else None
        return identity

    def ask(self, command: str, query_delay: float | None = None) -> str:
        """The reply. A refusal counts only if it is repeated."""
        for _ in range(_TRIES):
            reply: str = super().ask(command, query_delay)
            if not re.search(_REFUSAL, reply.upper()):
                break
        return reply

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
        reply = self.expect(f"INPUT? {self.input}", rf"({DECIMAL}) ?K?|-{{3,}}|\.{{3,}}")
        self.sensor_fault = None if reply[1] else _SENSOR_FAULTS[reply[0][0]]
        return float(reply[1] or math.nan)

    @property
    def is_in_kelvin(self) -> bool:
        """Get whether the display, and so every reading and set point, is in kelvin."""
        return self._word(f"INPUT {self.input}:UNITS?", "[KCFSVO]") == "K"

    @property
    def heater_fault(self) -> str | None:
        """Get what is wrong with the heater. Only the 24C tells."""
        if self.variant != "24C":
            return None
        reply = self.expect("LOOP 1:ERR?", "[-A-Z ]+")[0]
        return next((fault for word, fault in _HEATER_FAULTS.items() if word in reply), None)

    @property
    def is_engaged(self) -> bool:
        """Get whether control is on, which it is for all loops or for none."""
        return self.ask_flag("CONTROL?")

    def engage(self, heater_range: int) -> None:
        """Switch every loop on whose type is not OFF; loop 1 on this range."""
        name = _RANGES[strict_discrete_set(heater_range, range(1, len(_RANGES) + 1)) - 1]
        self._choose("LOOP 1:RANGE", name, _RANGE_WORDS)
        self.command("CONTROL")

    def loop_type(self, loop: int = 1) -> str:
        """How a loop works. Every model has loops 1 and 2; another that it lacks is OFF."""
        if loop > 2 and self.variant == "32":
            return "OFF"
        kind = self._word(f"LOOP {loop}:TYPE?", _TYPES if loop <= 2 else f"{_TYPES}|{_REFUSAL}")
        return "OFF" if re.fullmatch(_REFUSAL, kind) else kind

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
        return self.ask_flag("LOOP 1:RAMP?")

    @property
    def heater_output(self) -> float:
        """Get the heater's output, in per cent of its range."""
        return self._number("LOOP 1:OUTPWR?")

    @property
    def power_limit(self) -> float:
        """Get the per cent at which `heater_output` stops."""
        return self._number("LOOP 1:MAXPWR?")

    @property
    def is_panel_locked(self) -> bool:
        """Get whether the front panel is locked."""
        return self.ask_flag("SYSTEM:LOCKOUT?")

    @property
    def cut_out(self) -> float | None:
        """There is one for all inputs, so one that guards another input is left to it."""
        state = self._word("OVERTEMP:ENABLE?", f"ON|YES|OFF|NO|{_REFUSAL}")
        if re.fullmatch(_REFUSAL, state):
            return None
        source, kelvin = self._source("OVERTEMP:SOURCE?"), self._number("OVERTEMP:TEMP?")
        if state in ("OFF", "NO"):
            return 0.0
        return kelvin if source == self.input else None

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

    def try_read_backs(self) -> None:
        super().try_read_backs()
        self.expect("*OPC?", "1")
        self._word("LOOP 1:RANGE?", _RANGE_WORDS)
        for name in ("RATE", "PGAIN", "IGAIN", "DGAIN"):
            self._number(f"LOOP 1:{name}?")

    def shutdown(self) -> None:
        """Switch every loop off."""
        self.command("STOP")
        if self.is_engaged:
            raise RefusedError("control stayed on")
        super().shutdown()

    def _word(self, query: str, words: str) -> str:
        return self.expect(query, words)[0]

    def _number(self, query: str) -> float:
        return float(self.expect(query, rf"({NUMBER}) ?[A-Z%]?")[1])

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
        "Check its wiring, raise thermostat.heater_range in the bench file or the loop's MAXPWR on "
        "the front panel, or reduce the cooling."
    )

    def check_loop(self) -> bool:
        is_known = super().check_loop()
        longest = _LONGEST_INTEGRAL.get(self._controller.variant or "", math.inf)
        if self.options.pid and self.options.pid[1] > longest:
            raise ThermalError(
                f"thermostat.pid: the {self.title} {self._controller.variant} takes an integral "
                f"time of {longest:g} s at most."
            )
        return is_known

    def try_queries(self) -> None:
        super().try_queries()
        self._highest_set_point()

    def leftovers(self) -> list[str]:
        controller, limit = self._controller, self._power_limit()
        kind = self._persist(controller.loop_type)
        found = {
            "the loop is disabled; a run enables it": kind == "OFF",
            "the loop has a manual output; a run changes to closed loop": kind == "MAN",
            "the loop takes its gains and range from a table; a run changes to plain closed loop": (
                kind in ("TABLE", "RAMPT")
            ),
            "a ramp is running; a run stops it": self._if_answered(lambda: controller.is_ramping),
            "its front panel is locked; a run unlocks it": self._advisory(
                "whether its front panel is locked", lambda: controller.is_panel_locked
            ),
            f"its output is limited to {limit:g} % (MAXPWR); a run leaves that": limit < 100,
        }
        return [sentence for sentence, holds in found.items() if holds] + [
            f"loop {loop} would start and stop with loop 1; a run sets its type to OFF"
            for loop in self._persist(self._other_loops)
        ]

    def is_heating(self) -> bool:
        return self._type_in_force() != "OFF"

    def _heater_output(self) -> float:
        # Not scaled by the limit, since that may hold on the highest range only.
        output = self._controller.heater_output
        return 1.0 if abs(output - self._power_limit()) < _AT_THE_LIMIT else output / 100

    def _power_limit(self) -> float:
        return self._advisory("its power limit", lambda: self._controller.power_limit) or 100.0

    def _highest_set_point(self) -> float | None:
        return self._advisory("its highest set point", lambda: self._controller.highest_set_point)

    def _ramp_position(self, rate: float) -> float | None:
        position = self._moving_set_point(is_ramping=self._controller.is_ramping)
        is_ours = math.isclose(self._controller.ramp_rate, rate, rel_tol=_DIGITS)
        return position if is_ours and self._type_in_force() == "RAMPP" else None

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
        return min(ceiling, self._highest_set_point() or ceiling)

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

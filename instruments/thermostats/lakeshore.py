"""Lake Shore 325, 331, 335, 336, 340 and 350 temperature controllers.

PyMeasure's driver is not used: it sends the 336's form of RANGE to every model, and to a 331 or
a 340 its "off" may mean "range 1".
"""

from typing import ClassVar, Literal, NamedTuple, TypeAlias

from pymeasure.instruments.validators import strict_discrete_set, strict_range

from ..errors import RefusedError
from ..links.port import Framing
from ..replies import DECIMAL, NUMBER
from .controller import Controller, Gain

_ERROR_BITS = {32: "unknown command", 16: "value out of range", 4: "query error"}
_SENSOR_BITS = {
    1: "invalid reading",
    16: "under its temperature range",
    32: "over its temperature range",
    64: "zero signal",
    128: "signal over range",
}
_DIAGNOSTICS = ("KRDG? A", "RDGST? A", "SETP? 1", "RAMP? 1", "RAMPST? 1", "PID? 1", "MOUT? 1")
_NAMED_DIAGNOSTICS = ("RANGE? 1", "RANGE? 2", "HTR? 1", "HTRST? 1", "TLIMIT? A")
# By the codes of OUTMODE. The last four are on a scanner card.
_SOURCES = ("none", "A", "B", "C", "D", "D2", "D3", "D4", "D5")
RAMP_RATES = (0.1, 100.0)


LoopKind: TypeAlias = Literal["closed", "zone", "autotune", "open"]


class LoopMode(NamedTuple):
    """Which sensor a loop controls, and how."""

    sensor: str
    kind: LoopKind
    is_enabled: bool = True


_CONTROL_MODES: dict[str, LoopKind] = {"1": "closed", "2": "zone", "3": "open"}


def _framing(baud_rate: int) -> Framing:
    return Framing("\r\n", baud_rate=baud_rate, data_bits=7, parity="odd", pause=0.05)


class LakeShore(Controller):
    """One control loop and its sensor. The defaults here are those of the older models.

    Attributes:
        names_its_output: Whether a heater command begins with the output's number.
    """

    inputs: ClassVar[tuple[str, ...]] = ("A", "B")
    gains = (Gain("P", 0.1, 1000), Gain("I", 0.1, 1000), Gain("D", 0, 200))
    top_heater_range: ClassVar[int] = 3
    diagnostics: ClassVar[tuple[str, ...]] = (
        *_DIAGNOSTICS,
        "CSET? 1",
        "CMODE? 1",
        "RANGE?",
        "HTR?",
        "HTRST?",
        "MOUT? 2",
    )
    names_its_output: ClassVar[bool] = False

    @property
    def temperature(self) -> float:
        """Get the reading in K. A faulty sensor gives a number too: see `sensor_faults`."""
        return self.ask_number(f"KRDG? {self.input}", DECIMAL)

    @property
    def sensor_faults(self) -> list[str]:
        """Get what is wrong with the sensor."""
        status = self.ask_integer(f"RDGST? {self.input}")
        return [fault for bit, fault in _SENSOR_BITS.items() if status & bit]

    @property
    def heater_fault(self) -> str | None:
        """Get what is wrong with the heater."""
        code = self.ask_integer(self._for_output("HTRST?"))
        return self._heater_fault(code) if code else None

    @property
    def heater_range(self) -> int:
        """Control the heater's range; 0 is off."""
        return int(self.expect(self._for_output("RANGE?"), r"\d")[0])

    @heater_range.setter
    def heater_range(self, value: int) -> None:
        strict_discrete_set(value, range(self.top_heater_range + 1))
        self.write(self._for_output("RANGE", value))
        if (actual := self.heater_range) != value:
            raise RefusedError(f"the heater range stayed at {actual} when set to {value}")

    @property
    def highest_range(self) -> int:
        """Get the highest heater range that the controller's own limits allow."""
        return self.top_heater_range

    @property
    def heater_output(self) -> float:
        """Get the heater's output, in per cent of its range."""
        return self.ask_number(self._for_output("HTR?"), DECIMAL)

    @property
    def manual_output(self) -> float:
        """Control the output in per cent that is added to the loop's own."""
        return self.ask_number(f"MOUT? {self.output}")

    @manual_output.setter
    def manual_output(self, value: float) -> None:
        self.command(f"MOUT {self.output},{strict_range(value, (0, 100)):g}")

    @property
    def other_output_is_on(self) -> bool:
        """Get whether the loop that was not selected has been left driving something."""
        if self.names_its_output:
            return self.expect(f"RANGE? {3 - self.output}", r"\d")[0] != "0"
        return self.ask_number("MOUT? 2") != 0

    @property
    def ramp_rate(self) -> float | None:
        """Get the rate in K/min of a change of set point; None if it jumps."""
        reply = self.expect(f"RAMP? {self.output}", rf"([01]),({NUMBER})")
        return float(reply[2]) if reply[1] == "1" else None

    @property
    def is_ramping(self) -> bool:
        """Get whether the set point is on the move."""
        return self.ask_flag(f"RAMPST? {self.output}")

    @property
    def set_point(self) -> float:
        """Control the set point, in the loop's own units. It moves during a ramp."""
        return self.ask_number(f"SETP? {self.output}")

    @set_point.setter
    def set_point(self, value: float) -> None:
        self.command(f"SETP {self.output},{strict_range(value, (0, 1500)):.3f}")

    def set_ramp(self, rate: float | None) -> None:
        """Set the rate in K/min of the next change of set point; None makes it a jump."""
        checked = 1.0 if rate is None else strict_range(rate, RAMP_RATES)
        self.command(f"RAMP {self.output},{int(rate is not None)},{checked:g}")

    def set_pid(self, proportional: float, integral: float, derivative: float) -> None:
        """Set the loop's gains."""
        gains = self.checked_gains(proportional, integral, derivative)
        self.command(f"PID {self.output}," + ",".join(f"{gain:g}" for gain in gains))

    def read_errors(self) -> list[str]:
        status = self.ask_integer("*ESR?")
        return [error for bit, error in _ERROR_BITS.items() if status & bit]

    def try_read_backs(self) -> None:
        super().try_read_backs()
        self.read_errors()

    def shutdown(self) -> None:
        """Switch the heater off, so that it stays off."""
        self.write(self._for_output("RANGE", 0))
        # In zone mode a set point that ramps into another zone switches the heater on again.
        self.write(f"RAMP {self.output},0,1")
        self.heater_range = 0
        super().shutdown()

    @property
    def loop_mode(self) -> LoopMode:
        """Get which sensor the loop controls, and how."""
        code = self.expect(f"CMODE? {self.output}", "[1-6]")[0]
        sensor = self._control_set_up()[0]
        return LoopMode(sensor, _CONTROL_MODES.get(code, "autotune"))

    def close_loop(self) -> None:
        """Change to plain closed-loop control with the present gains, on the same sensor."""
        self.command(f"CMODE {self.output},1")

    def loop_problem(self) -> str | None:
        """Why a set point in kelvin would not control the chosen sensor, if it would not."""
        mode = self.loop_mode
        if mode.kind == "open":
            return "it is not in closed-loop control"
        if mode.sensor.removesuffix("1") != self.input.removesuffix("1"):  # D1 is D.
            return f"it controls input {mode.sensor}, not {self.input}"
        return None if self._is_in_kelvin() else "its set point is not in kelvin"

    @property
    def cut_out(self) -> float | None:
        return self.ask_number(f"TLIMIT? {self.input}")

    def arm_cut_out(self, kelvin: float) -> None:
        self.command(f"TLIMIT {self.input},{kelvin:g}")

    def _for_output(self, command: str, value: int | None = None) -> str:
        fields = [self.output] if self.names_its_output else []
        if value is not None:
            fields.append(value)
        return f"{command} {','.join(map(str, fields))}".rstrip()

    def _heater_fault(self, code: int) -> str:
        return {1: "open", 2: "shorted"}.get(code, f"faulty (code {code})")

    def _control_set_up(self) -> tuple[str, ...]:
        """The loop's input, its units, and the model's own third field."""
        return self.expect(f"CSET? {self.output}", r"([A-D]\d?),(\d),(\d)(?:,.*)?").groups()

    def _is_in_kelvin(self) -> bool:
        return self._control_set_up()[1] == "1"


class LakeShore331(LakeShore):
    """It has no cut-out, so the program is the only guard against overheating."""

    model = "lakeshore-331"
    title = "Lake Shore 331"
    identity_pattern = r"LSCI,MODEL331\w?,.*"
    framing = _framing(9600)
    has_cut_out = False


class LakeShore325(LakeShore):
    """Set up like a 331, but with two heater ranges, and commands that name the loop."""

    model = "lakeshore-325"
    title = "Lake Shore 325"
    identity_pattern = r"LSCI,MODEL325,.*"
    framing = _framing(9600)
    top_heater_range = 2
    names_its_output = True
    diagnostics = (*_DIAGNOSTICS, "CSET? 1", "CMODE? 1", *_NAMED_DIAGNOSTICS)


class LakeShore340(LakeShore):
    """Five heater ranges, and a cut-out that also caps the set point."""

    model = "lakeshore-340"
    title = "Lake Shore 340"
    identity_pattern = r"LSCI,MODEL340,.*"
    framing = _framing(9600)
    inputs = ("A", "B", "C", "D")
    top_heater_range = 5
    diagnostics = (*LakeShore.diagnostics, "CLIMIT? 1")

    @property
    def highest_range(self) -> int:
        return int(self.expect(f"CLIMIT? {self.output}", r"(?:[^,]+,){4}(\d)")[1])

    @property
    def loop_mode(self) -> LoopMode:
        return super().loop_mode._replace(is_enabled=self._control_set_up()[2] == "1")

    def close_loop(self) -> None:
        super().close_loop()
        sensor, units, _ = self._control_set_up()
        self.command(f"CSET {self.output},{sensor},{units},1")

    @property
    def cut_out(self) -> float:
        return float(self.expect(f"CLIMIT? {self.output}", rf"({NUMBER})(,.*)?")[1])

    def arm_cut_out(self, kelvin: float) -> None:
        self.command(f"CLIMIT {self.output},{kelvin:g}")

    def _heater_fault(self, code: int) -> str:
        return {5: "open", 6: "shorted"}.get(code, f"faulty (code {code})")


class LakeShore336(LakeShore):
    """Two heaters, so each heater command names its output."""

    model = "lakeshore-336"
    title = "Lake Shore 336"
    identity_pattern = r"LSCI,MODEL336,.*"
    framing = _framing(57600)
    inputs: ClassVar[tuple[str, ...]] = ("A", "B", "C", "D")
    outputs = (1, 2)
    names_its_output = True
    diagnostics = (*_DIAGNOSTICS, "OUTMODE? 1", "INTYPE? A", *_NAMED_DIAGNOSTICS)

    @property
    def loop_mode(self) -> LoopMode:
        mode, source, _ = self._output_mode()
        return LoopMode(_SOURCES[int(source)], _CONTROL_MODES.get(mode, "open"))

    def close_loop(self) -> None:
        _, source, at_power_up = self._output_mode()
        self.command(f"OUTMODE {self.output},1,{source},{at_power_up}")

    def _output_mode(self) -> tuple[str, ...]:
        return self.expect(f"OUTMODE? {self.output}", r"(\d),([0-8]),(\d)").groups()

    def _is_in_kelvin(self) -> bool:
        # The loop works in the preferred units of its input, the fifth field. A 350 has six.
        return self.expect(f"INTYPE? {self.input}", r"(?:\d+,){4}(\d)(?:,\d)?")[1] == "1"


class LakeShore350(LakeShore336):
    """A 336 with five heater ranges. A scanner card turns input D into D1 to D5."""

    model = "lakeshore-350"
    title = "Lake Shore 350"
    identity_pattern = r"LSCI,MODEL350,.*"
    inputs = (*LakeShore336.inputs, "D1", "D2", "D3", "D4", "D5")
    top_heater_range = 5


class LakeShore335(LakeShore336):
    """A 336 with two inputs and no Ethernet."""

    model = "lakeshore-335"
    title = "Lake Shore 335"
    identity_pattern = r"LSCI,MODEL335,.*"
    inputs = ("A", "B")

    def identify(self) -> str:
        # While it emulates a 331 it would read "RANGE 1,0" as "RANGE 1".
        self.write("EMUL 0,0")
        return super().identify()

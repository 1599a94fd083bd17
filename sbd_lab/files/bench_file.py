"""A bench file: which instruments there are, how to reach them, and what they must never do."""

from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

import tomlkit
from pydantic import BeforeValidator, Field, model_validator

from sbd_lab.files.atomic import write_atomically
from sbd_lab.files.recipe import Amperes, Kelvin, KelvinPerMinute, KelvinStep, Volts
from sbd_lab.files.settings_file import Table, read_settings_text, unit

Duration = Annotated[float, unit("s"), Field(gt=0)]
Gain = Annotated[float, Field(ge=0, allow_inf_nan=False)]
_TERMINATORS = {"CR": "\r", "LF": "\n", "CRLF": "\r\n", "LFCR": "\n\r"}


def _terminator(value: object) -> object:
    characters = _TERMINATORS.get(str(value).upper().replace(" ", "").replace("+", ""), value)
    if characters not in _TERMINATORS.values():
        raise ValueError(f"must be one of {', '.join(_TERMINATORS)}, not {value!r}.")
    return characters


Terminator = Annotated[str, BeforeValidator(_terminator)]


class Connection(Table):
    """One instrument's model and address. Where the framing is not given, it is the model's."""

    model: str
    resource: str | None = None
    gateway: str | None = None
    baud_rate: Annotated[int, Field(gt=0)] | None = None
    data_bits: Literal[7, 8] | None = None
    parity: Literal["none", "odd", "even"] | None = None
    stop_bits: Literal[1, 2] | None = None
    flow_control: Literal["none", "xon_xoff", "rts_cts", "dtr_dsr"] | None = None
    write_terminator: Terminator | None = None
    read_terminator: Terminator | None = None
    timeout: Duration = 5.0


class MeterTable(Connection):
    """The instrument that applies the bias."""

    fixture_resistance: Annotated[float, unit("ohm"), Field(ge=0)] = 0.0
    four_wire: bool = False
    mains_frequency: Annotated[Literal[50, 60], unit("Hz")] | None = None


class ThermostatTable(Connection):
    """The temperature controller, or `manual` for none. Its role checks what that model takes."""

    input: Annotated[str, Field(coerce_numbers_to_str=True)] = "A"
    board: str | None = None
    output: Literal[1, 2] = 1
    heater_range: Annotated[int, Field(ge=1, le=5)] = 1
    heater_voltage: Volts | None = None
    pid: tuple[Gain, Gain, Gain] | None = None
    temperature: Kelvin | None = None


class RelayTable(Table):
    """The messages that work one channel of a relay board: text, or "hex:" and bytes."""

    close: str
    open: str
    read: str | None = None


class SwitchTable(Connection):
    """What routes the meter to one of several diodes, or `manual` for an operator with a probe.

    All but `settle` are for a relay board.
    """

    settle: Annotated[float, unit("s"), Field(ge=0, le=60)] = 0.1
    channels: dict[str, RelayTable] = Field(default_factory=dict)
    open_all: str | None = None
    acknowledgement: str | None = None
    closed_reply: str = "on"
    open_reply: str = "off"
    startup_delay: Annotated[float, unit("s"), Field(ge=0, le=60)] = 2.0


class PulseTable(Table):
    """The timing of a pulsed bench. Width and period are the least that are wanted."""

    width: Duration | None = None
    period: Duration | None = None
    rise_time: Duration = 100e-6
    trigger_inverter: bool = False


class Limits(Table):
    """Hard limits. A recipe beyond them is refused."""

    voltage: Volts = 5.0
    current: Amperes = 10e-3
    power: Annotated[float, unit("W"), Field(gt=0)] = 0.05
    min_temperature: Kelvin = 77.0
    max_temperature: Kelvin = 340.0
    ramp_rate: KelvinPerMinute = 5.0
    overshoot: KelvinStep = 5.0

    @model_validator(mode="after")
    def _temperatures_are_in_order(self) -> Self:
        if self.min_temperature >= self.max_temperature:
            raise ValueError("min_temperature must be below max_temperature.")
        return self


class Notify(Table):
    """A program and its arguments, called without a shell when a run ends."""

    command: Annotated[tuple[str, ...], Field(min_length=1)]


class Simulation(Table):
    """Marks a simulated bench: its diode, and its seconds for each real one."""

    diode: str = "reference"
    diodes: dict[str, str] | None = None  # By the switch's channel.
    time_scale: Annotated[float, Field(gt=0, allow_inf_nan=False)] = 1.0


class BenchFile(Table):
    """A whole bench."""

    what: ClassVar = "bench file"
    format: Literal[1] = 1
    visa_library: str = "@py"
    meter: MeterTable
    amplifier: Connection | None = None
    voltmeter: Connection | None = None
    pulse: PulseTable | None = None
    thermostat: ThermostatTable
    switch: SwitchTable | None = None
    limits: Limits = Limits()
    notify: Notify | None = None
    simulation: Simulation | None = None

    def without_secrets(self) -> dict[str, Any]:
        """Every setting but the program to call, whose arguments may hold a password."""
        return self.model_dump(mode="json", exclude={"notify"}, exclude_none=True)

    def save(self, path: Path) -> None:
        """Write the settings that were given to a TOML file."""
        given = self.model_dump(mode="json", exclude_unset=True, exclude_none=True)
        write_atomically(path, tomlkit.dumps({"format": self.format, **given}))


def store_fixture_resistance(path: Path, ohms: float) -> None:
    """Set `meter.fixture_resistance` in a bench file, keeping its comments and layout."""
    document = tomlkit.parse(read_settings_text(path))
    document.setdefault("meter", {})["fixture_resistance"] = f"{ohms:.4g} ohm"
    write_atomically(path, tomlkit.dumps(document))

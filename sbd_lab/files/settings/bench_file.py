"""A bench file: which instruments there are, how to reach them, and what they must never do."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

import tomlkit
from pydantic import BeforeValidator, Field, model_validator

from sbd_lab.errors import InputError
from sbd_lab.files.atomic import write_atomically
from sbd_lab.files.quantities import KELVIN_STEP
from sbd_lab.files.settings.keys import about
from sbd_lab.files.settings.table import (
    Amperes,
    Kelvin,
    KelvinPerMinute,
    KelvinStep,
    SettingsTable,
    Volts,
    read_settings_text,
    unit,
)

Duration = Annotated[float, unit("s"), Field(gt=0)]
Gain = Annotated[float, Field(ge=0, allow_inf_nan=False)]
_TERMINATORS = {"CR": "\r", "LF": "\n", "CRLF": "\r\n", "LFCR": "\n\r"}


def _terminator(value: object) -> object:
    characters = _TERMINATORS.get(str(value).upper().replace(" ", "").replace("+", ""), value)
    if characters not in _TERMINATORS.values():
        raise ValueError(f"must be one of {', '.join(_TERMINATORS)}, not {value!r}.")
    return characters


Terminator = Annotated[str, BeforeValidator(_terminator)]


class Connection(SettingsTable):
    """One instrument's model and address. Where the framing is not given, it is the model's."""

    model: str = about(..., "Model")
    resource: str | None = about(
        None,
        "Address",
        'Or "ASRL3::INSTR", or "TCPIP::<host>::<port>::SOCKET".',
        "GPIB0::22::INSTR",
    )
    gateway: str | None = about(
        None,
        "Prologix gateway",
        'On USB: "PRLGX-ASRL::COM4::INTFC".',
        "PRLGX-TCPIP::<host>::1234::INTFC",
    )
    baud_rate: Annotated[int, Field(gt=0)] | None = about(
        None, "Baud rate", "Only where the front panel differs from the model's usual.", 9600
    )
    data_bits: Literal[7, 8] | None = None
    parity: Literal["none", "odd", "even"] | None = None
    stop_bits: Literal[1, 2] | None = None
    flow_control: Literal["none", "xon_xoff", "rts_cts", "dtr_dsr"] | None = None
    write_terminator: Terminator | None = about(
        None, "Commands end in", "CR, LF, CRLF or LFCR.", "LF"
    )
    read_terminator: Terminator | None = about(
        None, "Replies end in", "CR, LF, CRLF or LFCR.", "LF"
    )
    timeout: Duration = about(5.0, "Time-out", "How long to wait for a reply.")


class MeterTable(Connection):
    """The instrument that applies the bias."""

    fixture_resistance: Annotated[float, unit("ohm"), Field(ge=0)] = about(
        0.0, "Fixture resistance", "Subtracted from each curve. The resistor check measures it."
    )
    fixture_uncertainty: Annotated[float, unit("ohm"), Field(ge=0, le=1e6)] | None = about(
        None, "Fixture's uncertainty", "The resistor check measures it.", "0.2 ohm"
    )
    source_offset: Annotated[float, unit("V"), Field(ge=-0.1, le=0.1)] | None = about(
        None, "Source offset", "True less recorded voltage. The resistor check measures it.", "0 mV"
    )
    four_wire: bool = about(False, "Four wires", "Whether sense leads run to the sample.")
    channel: Literal[1, 2] = about(1, "Channel", "2 is channel B of a 2600, or 2 of a B2900.")
    rear_terminals: bool = about(False, "Rear terminals", "On a 2400 or 2450.")
    mains_frequency: Annotated[Literal[50, 60], unit("Hz")] | None = about(
        None, "Mains frequency", "So that the readings reject its hum.", "50 Hz"
    )


class ThermostatTable(Connection):
    """The temperature controller, or `manual` for none. Its role checks what that model takes."""

    input: Annotated[str, Field(coerce_numbers_to_str=True, pattern="^[A-Za-z0-9]{1,8}$")] = about(
        "A", "Sensor input"
    )
    board: str | None = about(None, "Sensor board", "On an Oxford MercuryiTC.", "MB1.T1")
    output: Literal[1, 2] = about(1, "Heater output")
    heater_range: Annotated[int, Field(ge=1, le=5)] = about(
        1, "Heater range", "Choose the lowest that outdoes the cooling at your top."
    )
    heater_voltage: Volts | None = about(
        None, "Heater voltage", "The most that an Oxford controller may apply.", "10 V"
    )
    isobus_address: Annotated[int, Field(ge=0, le=9)] | None = about(
        None, "ISOBUS address", "Of an ITC503 that shares its line with other instruments.", 1
    )
    pid: tuple[Gain, Gain, Gain] | None = about(
        None, "P, I and D", "Otherwise the controller keeps its own.", [50, 20, 0]
    )
    temperature: Kelvin | None = about(
        None, "Stays at", "Without a controller: the temperature, if it never changes.", "22 C"
    )
    uncertainty: Annotated[float, unit(KELVIN_STEP), Field(ge=0, le=50)] | None = about(
        None, "Sensor's uncertainty", "One standard uncertainty of its calibration.", "0.5 K"
    )


class RelayTable(SettingsTable):
    """The messages that work one channel of a relay board: text, or "hex:" and bytes."""

    close: str = about(..., "To close", 'Text, or "hex:" and bytes.', "hex:A0 01 01 A2")
    open: str = about(..., "To open", 'Text, or "hex:" and bytes.', "hex:A0 01 00 A1")
    read: str | None = about(None, "To read", "Asks for its state.")


class SwitchTable(Connection):
    """What routes the meter to one of several diodes, or `manual` for an operator with a probe.

    All but `settle` are for a relay board.
    """

    settle: Annotated[float, unit("s"), Field(ge=0, le=60)] = about(0.1, "Relays settle in")
    channels: dict[str, RelayTable] = about(
        {}, "Channels", "The messages that work each channel of a relay board."
    )
    open_all: str | None = about(None, "To open all", "In place of every channel's own message.")
    acknowledgement: str | None = about(
        None, "Acknowledgement", "A line that follows each command."
    )
    closed_reply: str = about("on", "Reply if closed")
    open_reply: str = about("off", "Reply if open")
    startup_delay: Annotated[float, unit("s"), Field(ge=0, le=60)] = about(
        2.0, "Start-up delay", "After the port opens, at which an Arduino restarts."
    )


class LcrTable(Connection):
    """The LCR meter, for C-V curves."""

    stray_capacitance: Annotated[float, unit("F"), Field(ge=-1e-9, le=1e-8)] | None = about(
        None, "Stray capacitance", "Of the open fixture. Otherwise each run measures it.", "2 pF"
    )
    cable_length: Literal[0, 1, 2, 4] = about(1, "Cable length", "In metres.")
    use_correction: bool = about(
        False, "Use its stored corrections", "The open and short taken on its front panel."
    )
    aperture: Literal["short", "medium", "long"] = about("medium", "Aperture")
    averages: Annotated[int, Field(ge=1, le=256)] = about(2, "Averages", "For each reading.")


class PulseTable(SettingsTable):
    """The timing of a pulsed bench. Width and period are the least that are wanted."""

    width: Duration | None = about(None, "Width", "The least that is wanted.", "5 ms")
    period: Duration | None = about(None, "Period", "The least that is wanted.", "25 ms")
    rise_time: Duration = 100e-6
    trigger_inverter: bool = about(
        False, "The trigger is inverted", "So that the voltmeter starts with the pulse."
    )


class Limits(SettingsTable):
    """Hard limits. A recipe beyond them is refused."""

    voltage: Volts = 5.0
    current: Amperes = 10e-3
    power: Annotated[float, unit("W"), Field(gt=0)] = about(
        0.05, "Power", "A recipe's voltage times its current limit, each way."
    )
    min_temperature: Kelvin = about(77.0, "Lowest temperature")
    max_temperature: Kelvin = about(
        340.0, "Highest temperature", "Also armed as the controller's own cut-out."
    )
    ramp_rate: KelvinPerMinute = 5.0
    overshoot: KelvinStep = about(
        5.0, "Overshoot", "This far off the ramp or the set point ends the run."
    )

    @model_validator(mode="after")
    def _temperatures_are_in_order(self) -> Self:
        if self.min_temperature >= self.max_temperature:
            raise InputError(
                "min_temperature must be below max_temperature.",
                keys=("min_temperature", "max_temperature"),
            )
        return self


class Notify(SettingsTable):
    """A program and its arguments, called without a shell when a run ends."""

    command: Annotated[tuple[str, ...], Field(min_length=1)] = about(
        ..., "Program", "The program, and then each of its arguments."
    )


class Simulation(SettingsTable):
    """Marks a simulated bench: its diode, and its seconds for each real one."""

    diode: str = "reference"
    diodes: dict[str, str] | None = about(None, "Diodes", "By the switch's channel.")
    time_scale: Annotated[float, Field(gt=0, allow_inf_nan=False)] = about(
        1.0, "Speed", "Simulated seconds for each real one."
    )


class BenchFile(SettingsTable):
    """A whole bench."""

    what: ClassVar = "bench file"
    introduction: ClassVar = (
        "A bench file says which instruments there are, and what they must never do.\n"
        "Try it with: sbd-lab check --bench bench.toml"
    )
    newest_format: ClassVar = 1
    format: Literal[1] = 1
    visa_library: str = about(
        "@py", "VISA library", 'pyvisa-py is "@py"; NI-VISA or Keysight IO is "@ivi".'
    )
    meter: MeterTable
    amplifier: Connection | None = about(
        None,
        "Amplifier",
        "The agilent-41501b needs this too.",
        {"model": "keithley-428", "resource": "GPIB0::21::INSTR"},
    )
    voltmeter: Connection | None = about(
        None,
        "Voltmeter",
        "So does the agilent-41501b-pulsed, and this as well.",
        {"model": "hp-34401a", "resource": "GPIB0::23::INSTR"},
    )
    pulse: PulseTable | None = about(
        None,
        "Pulse",
        "The timing of a pulsed bench.",
        {"width": "5 ms", "period": "25 ms", "rise_time": "100 us"},
    )
    thermostat: ThermostatTable
    switch: SwitchTable | None = about(
        None,
        "Switch",
        'For several diodes. With "manual", you move a probe.',
        {"model": "keysight-34970a", "resource": "GPIB0::9::INSTR"},
    )
    lcr: LcrTable | None = about(
        None,
        "LCR meter",
        "For a recipe with [capacitance].",
        {"model": "keysight-e4980a", "resource": "GPIB0::17::INSTR"},
    )
    limits: Limits = about(Limits(), "Limits", "A recipe beyond these is refused.")
    notify: Notify | None = about(
        None,
        "When a run ends",
        "Called without a shell when a run ends. The news is in the environment variables "
        "SBD_LAB_STATUS, SBD_LAB_REASON, SBD_LAB_UNSAFE and SBD_LAB_FOLDER.",
        {"command": ["python", "tell_me.py"]},
    )
    simulation: Simulation | None = about(
        None,
        "Simulation",
        "Only for a bench that `sbd-lab simulate` serves. Its runs are marked as simulated.",
        {"time_scale": 200},
    )

    def without_secrets(self) -> dict[str, Any]:
        """Every setting but the program to call, whose arguments may hold a password."""
        return self.model_dump(mode="json", exclude={"notify"}, exclude_none=True)

    def save(self, path: Path) -> None:
        """Write the settings that were given to a TOML file."""
        given = self.model_dump(mode="json", exclude_unset=True, exclude_none=True)
        write_atomically(path, tomlkit.dumps({"format": self.format, **given}))


def store_meter_keys(path: Path, keys: Mapping[str, str], table: str = "meter") -> None:
    """Set these keys of `[meter]` or `[lcr]` in a bench file, keeping its comments and layout."""
    document = tomlkit.parse(read_settings_text(path))
    document.setdefault(table, {}).update(keys)
    write_atomically(path, tomlkit.dumps(document))

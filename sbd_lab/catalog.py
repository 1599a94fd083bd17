"""Every built-in model: its name in a bench file, its role, and its simulator.

The classes are only named here, as "file:Class", so that help texts can list the models without
loading them. A role's file is in `instruments/<folder>/`, a simulator's in `simulators/<folder>/`.
"""

from collections.abc import Mapping
from typing import NamedTuple

from sbd_lab.plugins import announced


class Model(NamedTuple):
    """A model of several instruments names each one's simulator by its driver's `model`."""

    role: str
    simulator: str | Mapping[str, str]


class Kind(NamedTuple):
    """The models that can do one job. `name` is also that of their table in a bench file."""

    name: str
    folder: str
    models: Mapping[str, Model]

    @property
    def group(self) -> str:
        """The entry-point group through which other packages add models."""
        return f"sbd_lab.{self.folder}"

    def names(self) -> list[str]:
        """The built-in models and those that plug-ins announce. Nothing is imported."""
        return list(dict.fromkeys([*self.models, *announced(self.group)]))


_STAIRCASE = {
    "agilent-41501b": "agilent41501b:Agilent41501B",
    "keithley-428": "keithley428:Keithley428",
}

METER = Kind(
    "meter",
    "meters",
    {
        "keithley-487": Model("keithley487:Keithley487Meter", "keithley487:Keithley487"),
        "keithley-6487": Model("keithley6487:Keithley6487Meter", "keithley6487:Keithley6487"),
        "keithley-2400": Model("keithley2400:Keithley2400Meter", "keithley2400:Keithley2400"),
        "keithley-2450": Model("keithley2450:Keithley2450Meter", "keithley2450:Keithley2450"),
        "keithley-2600": Model("keithley2600:Keithley2600Meter", "keithley2600:Keithley2600"),
        "keysight-b2900": Model("keysightb2900:KeysightB2900Meter", "keysightb2900:KeysightB2900"),
        "agilent-41501b": Model("amplified_meter:StaircaseMeter", _STAIRCASE),
        "agilent-41501b-pulsed": Model(
            "pulsed_meter:PulsedMeter", _STAIRCASE | {"hp-34401a": "hp34401a:HP34401A"}
        ),
    },
)

THERMOSTAT = Kind(
    "thermostat",
    "thermostats",
    {
        "lakeshore-325": Model(
            "lakeshore_thermostat:LakeShore325Thermostat", "lakeshore:LakeShore325"
        ),
        "lakeshore-331": Model(
            "lakeshore_thermostat:LakeShore331Thermostat", "lakeshore:LakeShore331"
        ),
        "lakeshore-335": Model(
            "lakeshore_thermostat:LakeShore335Thermostat", "lakeshore:LakeShore335"
        ),
        "lakeshore-336": Model(
            "lakeshore_thermostat:LakeShore336Thermostat", "lakeshore:LakeShore336"
        ),
        "lakeshore-340": Model(
            "lakeshore_thermostat:LakeShore340Thermostat", "lakeshore:LakeShore340"
        ),
        "lakeshore-350": Model(
            "lakeshore_thermostat:LakeShore350Thermostat", "lakeshore:LakeShore350"
        ),
        "cryocon": Model("cryocon:CryoconThermostat", "cryocon:Cryocon"),
        "oxford-mercury-itc": Model("mercury_itc:MercuryThermostat", "mercury_itc:MercuryITC"),
        "oxford-itc503": Model("itc503:ITC503Thermostat", "itc503:ITC503"),
        "manual": Model("manual:ManualThermostat", {}),
    },
)

SWITCH = Kind(
    "switch",
    "switches",
    {
        "keysight-34970a": Model(
            "keysight34970a:Keysight34970ASwitch", "keysight34970a:Keysight34970A"
        ),
        "keithley-707b": Model("keithley707b:Keithley707BSwitch", "keithley707b:Keithley707B"),
        "relay-board": Model("relay_board:RelayBoardSwitch", "relay_board:RelayBoard"),
        "manual": Model("manual:ManualSwitch", {}),
    },
)

LCR = Kind(
    "lcr",
    "lcr_meters",
    {
        "keysight-e4980a": Model("scpi_bridge:KeysightE4980AMeter", "bridges:KeysightE4980A"),
        "hp-4284a": Model("scpi_bridge:HP4284AMeter", "bridges:HP4284A"),
    },
)

KINDS = (METER, THERMOSTAT, SWITCH, LCR)

"""The instruments that can be simulated, and the benches that they make up."""

from collections.abc import Mapping
from types import MappingProxyType

from .instrument import Instrument
from .meters.agilent41501b import Agilent41501B
from .meters.hp34401a import HP34401A
from .meters.keithley428 import Keithley428
from .meters.keithley487 import Keithley487
from .meters.keithley2400 import Keithley2400
from .meters.keithley6487 import Keithley6487
from .thermostats.lakeshore import LakeShore331, LakeShore335, LakeShore336, LakeShore340

# Each model's simulator and its VISA name on a bench that is not served.
MODELS: Mapping[str, tuple[type[Instrument], str]] = {
    "keithley-487": (Keithley487, "GPIB0::22::INSTR"),
    "keithley-6487": (Keithley6487, "GPIB0::22::INSTR"),
    "keithley-2400": (Keithley2400, "GPIB0::24::INSTR"),
    "agilent-41501b": (Agilent41501B, "GPIB0::17::INSTR"),
    "keithley-428": (Keithley428, "GPIB0::22::INSTR"),
    "hp-34401a": (HP34401A, "GPIB0::23::INSTR"),
    "lakeshore-331": (LakeShore331, "ASRL1::INSTR"),
    "lakeshore-335": (LakeShore335, "ASRL1::INSTR"),
    "lakeshore-336": (LakeShore336, "TCPIP::127.0.0.1::7777::SOCKET"),
    "lakeshore-340": (LakeShore340, "ASRL1::INSTR"),
}

# The models that fill each role.
METERS: Mapping[str, tuple[str, ...]] = MappingProxyType(
    {
        "keithley-487": ("keithley-487",),
        "keithley-6487": ("keithley-6487",),
        "keithley-2400": ("keithley-2400",),
        "agilent-41501b": ("agilent-41501b", "keithley-428"),
        "agilent-41501b-pulsed": ("agilent-41501b", "keithley-428", "hp-34401a"),
    }
)
THERMOSTATS: Mapping[str, tuple[str, ...]] = MappingProxyType(
    {**{model: (model,) for model in MODELS if model.startswith("lakeshore")}, "manual": ()}
)

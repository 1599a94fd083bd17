"""The models that a bench file can name."""

from .meters.amplified_meter import StaircaseMeter
from .meters.keithley487 import Keithley487Meter
from .meters.keithley2400 import Keithley2400Meter
from .meters.keithley6487 import Keithley6487Meter
from .meters.pulsed_meter import PulsedMeter
from .roles.meter import BiasedMeter
from .roles.thermostat import Thermostat
from .thermostats.lakeshore_thermostat import (
    LakeShore331Thermostat,
    LakeShore335Thermostat,
    LakeShore336Thermostat,
    LakeShore340Thermostat,
)
from .thermostats.manual import ManualThermostat

METERS: dict[str, type[BiasedMeter]] = {
    "keithley-487": Keithley487Meter,
    "keithley-6487": Keithley6487Meter,
    "keithley-2400": Keithley2400Meter,
    "agilent-41501b": StaircaseMeter,
    "agilent-41501b-pulsed": PulsedMeter,
}

THERMOSTATS: dict[str, type[Thermostat]] = {
    "lakeshore-331": LakeShore331Thermostat,
    "lakeshore-335": LakeShore335Thermostat,
    "lakeshore-336": LakeShore336Thermostat,
    "lakeshore-340": LakeShore340Thermostat,
    "manual": ManualThermostat,
}

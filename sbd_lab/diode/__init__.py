"""The diode model, and the records that the other layers pass around."""

from sbd_lab.diode.accuracy import Accuracy
from sbd_lab.diode.contact import Contact
from sbd_lab.diode.curve import Curve
from sbd_lab.diode.device import Device
from sbd_lab.diode.fit import Fit
from sbd_lab.diode.materials import MATERIALS
from sbd_lab.diode.model import Diode, thermal_voltage
from sbd_lab.diode.model_file import load_device
from sbd_lab.diode.presets import DEVICES
from sbd_lab.diode.synthetic import Noise, synthetic_curve

__all__ = [
    "DEVICES",
    "MATERIALS",
    "Accuracy",
    "Contact",
    "Curve",
    "Device",
    "Diode",
    "Fit",
    "Noise",
    "load_device",
    "synthetic_curve",
    "thermal_voltage",
]

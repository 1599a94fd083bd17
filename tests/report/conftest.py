import pytest

from sbd_lab import extract
from sbd_lab.diode import DEVICES, Noise, synthetic_curve
from sbd_lab.report.dataset import Dataset
from sbd_lab.thermal import analyze


@pytest.fixture
def dataset_of():
    """The dataset of a named device, from noisy curves; with a model, if its terms are given."""

    def make(name, temperatures=range(170, 331, 40), contact=None, terms=None, **story):
        device, noise = DEVICES[name], Noise(current=0.003)
        contact = contact or device.contact
        curves = [
            synthetic_curve(device.at(kelvin), noise, currents=(1e-9, 1e-2), seed=kelvin)
            for kelvin in temperatures
        ]
        fits = [extract(curve, contact) for curve in curves]
        analysis = analyze(fits, contact, curves=curves if terms else (), terms=terms)
        return Dataset(story.pop("title", name), analysis, curves, **story)

    return make

"""Physical models of a diode at every bias and temperature, made of named terms."""

from sbd_lab.diode.physics.catalog import BRANCHES, FURTHER_TERMS
from sbd_lab.diode.physics.model import Model

__all__ = ["BRANCHES", "FURTHER_TERMS", "Model"]

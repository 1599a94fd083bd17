"""A diode's current in reverse bias, made of named terms. A bias here is a size, so positive."""

from sbd_lab.diode.physics.reverse.law import ReverseLaw
from sbd_lab.diode.physics.reverse.layer import Layer

__all__ = ["Layer", "ReverseLaw"]

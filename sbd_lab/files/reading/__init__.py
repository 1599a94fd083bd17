"""Curves from the files that labs really have. A file's content is never imported or evaluated."""

from sbd_lab.files.reading.capacitance import read_capacitance
from sbd_lab.files.reading.curves import read_curves

__all__ = ["read_capacitance", "read_curves"]

"""One curve in, one `Fit` out, by any of the methods in `METHODS`."""

from sbd_lab.extraction.core import extract, extract_many
from sbd_lab.extraction.methods import METHODS
from sbd_lab.extraction.options import FitOptions
from sbd_lab.extraction.problem import DeclinedError, Estimate, Problem

__all__ = [
    "METHODS",
    "DeclinedError",
    "Estimate",
    "FitOptions",
    "Problem",
    "extract",
    "extract_many",
]

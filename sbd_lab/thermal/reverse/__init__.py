"""Reverse bias: the leakage as measured, and one model of it over every bias and temperature."""

from sbd_lab.thermal.reverse.explaining import explain_reverse
from sbd_lab.thermal.reverse.leakage import Leakage, branch, leakages
from sbd_lab.thermal.reverse.result import ReverseModel
from sbd_lab.thermal.reverse.sweeps import with_forward_branch

__all__ = [
    "Leakage",
    "ReverseModel",
    "branch",
    "explain_reverse",
    "leakages",
    "with_forward_branch",
]

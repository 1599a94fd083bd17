"""Reverse bias: the leakage as measured, and one model of it over every bias and temperature."""

from sbd_lab.thermal.reverse.leakage import Leakage, branch, leakages
from sbd_lab.thermal.reverse.result import ReverseModel

__all__ = ["Leakage", "ReverseModel", "branch", "leakages"]

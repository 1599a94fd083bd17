"""Reverse bias: the leakage as measured, and one model of it over every bias and temperature."""

from typing import TYPE_CHECKING

from sbd_lab.lazy import on_first_use
from sbd_lab.thermal.reverse.leakage import Leakage, branch, leakages

__all__ = ["Leakage", "ReverseModel", "branch", "explain_reverse", "leakages"]

if TYPE_CHECKING:
    from sbd_lab.thermal.reverse.explaining import explain_reverse
    from sbd_lab.thermal.reverse.result import ReverseModel
else:
    __getattr__ = on_first_use(
        __name__, {"ReverseModel": "result", "explain_reverse": "explaining"}
    )

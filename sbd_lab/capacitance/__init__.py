"""Capacitance-voltage curves, and the doping and the barrier that they give."""

from typing import TYPE_CHECKING

from sbd_lab.lazy import on_first_use

__all__ = ["CapacitanceCurve", "CapacitanceFit", "extract_doping"]

if TYPE_CHECKING:
    from sbd_lab.capacitance.curve import CapacitanceCurve
    from sbd_lab.capacitance.extraction import extract_doping
    from sbd_lab.capacitance.fit import CapacitanceFit
else:  # The reader needs the curve, and should not wait for the fit.
    __getattr__ = on_first_use(
        __name__,
        {"CapacitanceCurve": "curve", "CapacitanceFit": "fit", "extract_doping": "extraction"},
    )

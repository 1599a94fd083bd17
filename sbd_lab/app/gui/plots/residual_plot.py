"""How far one curve's readings lie from its fit."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF

from sbd_lab.app.gui.plots.shared import dress, place_in
from sbd_lab.app.gui.widgets.theme import BLUE, GREY
from sbd_lab.diode import Curve, Fit

_MOST_DRAWN = 3000


class ResidualPlot(pg.PlotWidget):
    """100 (I / I_fit − 1) at each bias that was fitted."""

    def __init__(self) -> None:
        super().__init__()
        dress(self.plotItem, "Reading over fit (%)", "Bias (V)")
        self.dots = pg.ScatterPlotItem(size=5, pen=None, brush=BLUE)
        self.addItem(pg.InfiniteLine(0.0, angle=0, pen=GREY))
        self.addItem(self.dots)

    def draw(self, curve: Curve | None, fit: Fit | None, scale: float = 1.0) -> None:
        """Replace the points. `scale` turns a current density into amperes."""
        self.dots.clear()
        if not (curve and fit and fit.window and fit.ideality and fit.saturation_current):
            return
        bias = fit.polarity * curve.voltage
        inside = curve.usable & (bias >= fit.window[0]) & (bias <= fit.window[1])
        used = np.flatnonzero(inside if fit.used is None else fit.used)
        used = used[:: 1 + used.size // _MOST_DRAWN]
        with np.errstate(divide="ignore", invalid="ignore"):
            percent = 100 * (scale * curve.current[used] / fit.current(curve.voltage[used]) - 1)
        self.dots.setData(curve.voltage[used][finite := np.isfinite(percent)], percent[finite])
        self.enableAutoRange()

    def records(self) -> list[Sequence[object]]:
        """What is drawn, under headings."""
        return [["Voltage (V)", "Residual (%)"], *np.transpose(self.dots.getData()).tolist()]

    def readout(self, point: QPointF) -> str:
        """The values at a point of the scene."""
        place = place_in(self.plotItem, point)
        return "" if place is None else f"{place.x():.4f} V,  {place.y():+.3g} %"

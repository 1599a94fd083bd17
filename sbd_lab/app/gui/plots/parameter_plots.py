"""Barrier height, ideality and series resistance against temperature."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg

from sbd_lab.app.gui.plots.shared import TemperatureColours, dress
from sbd_lab.app.gui.widgets.theme import GREY
from sbd_lab.diode import Fit

TITLES = {
    "barrier_height": "Barrier (eV)",
    "ideality": "Ideality n",
    "series_resistance": "Rs (Ω)",
}
_AXIS_WIDTH = 72  # pixels; the same for all, so that their temperatures line up.
_USUAL = {"barrier_height": (0.6, 0.9), "ideality": (1.0, 1.3), "series_resistance": (0.0, 10.0)}


class ParameterPlots(pg.GraphicsLayoutWidget):
    """Bars are one standard uncertainty. A fit that has a warning is hollow.

    Attributes:
        dots, bars: What is drawn, under each parameter's name.
    """

    def __init__(self) -> None:
        super().__init__()
        self.ci.setContentsMargins(0, 0, 0, 0)
        self.ci.setSpacing(0)
        self.dots = {name: pg.ScatterPlotItem(size=7) for name in TITLES}
        self.bars = {name: pg.ErrorBarItem(x=np.empty(0), y=np.empty(0)) for name in TITLES}
        self._plots = [self.addPlot(row=index, col=0) for index in range(len(TITLES))]
        for plot, (name, title) in zip(self._plots, TITLES.items(), strict=True):
            is_last = plot is self._plots[-1]
            dress(plot, title, "Temperature (K)" if is_last else "")
            plot.getAxis("left").setWidth(_AXIS_WIDTH)
            plot.getAxis("bottom").setStyle(showValues=is_last)
            plot.addItem(self.bars[name])
            plot.addItem(self.dots[name])
            if not is_last:
                plot.setXLink(self._plots[-1])
        self.reset(TemperatureColours())

    def reset(self, colours: TemperatureColours) -> None:
        """Remove every fit, and make room for those of this span."""
        self._colours = colours
        self.draw([])
        for plot, usual in zip(self._plots, _USUAL.values(), strict=True):
            plot.setYRange(*usual)  # Until there is something to show.
            plot.enableAutoRange(y=True)
        span = (colours.low, colours.high) if colours.has_span else (170.0, 330.0)
        self._plots[-1].setXRange(*span, padding=0.05)

    def draw(self, fits: Sequence[Fit]) -> None:
        """Show these fits in place of the earlier ones."""
        if fits and not self._colours.has_span:
            kelvins = np.nan_to_num([fit.temperature for fit in fits], nan=300.0)
            self._plots[-1].setXRange(kelvins.min() - 5.0, kelvins.max() + 5.0)
        for name in TITLES:
            given = [fit for fit in fits if getattr(fit, name) is not None]
            kelvins = np.array([fit.temperature for fit in given])
            values = np.array([getattr(fit, name) for fit in given])
            errors = np.array([fit.uncertainty.get(name) or 0.0 for fit in given])
            self.bars[name].setData(x=kelvins, y=values, height=2 * errors, pen=GREY)
            self.bars[name].setVisible(bool(given))  # Empty, it would claim the origin.
            self.dots[name].setData([self._spot(fit, name) for fit in given])

    def _spot(self, fit: Fit, name: str) -> dict[str, object]:
        colour = self._colours(fit.temperature)
        place = fit.temperature, getattr(fit, name)
        return {"pos": place, "pen": colour, "brush": "white" if fit.warnings else colour}

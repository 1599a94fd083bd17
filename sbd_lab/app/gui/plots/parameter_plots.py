"""Barrier height, ideality and series resistance against temperature."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF
from PySide6.QtGui import QBrush, QPen

from sbd_lab.app.gui.plots.shared import TemperatureColours, dress, place_in, symbol_of
from sbd_lab.app.gui.widgets.theme import GREY
from sbd_lab.diode import Fit
from sbd_lab.report.text.quantities import QUANTITIES

TITLES = {key: QUANTITIES[key].short for key in ("barrier_height", "ideality", "series_resistance")}
NUMBER_TITLES = [each for title in TITLES.values() for each in (title, f"± {title}")]
_AXIS_WIDTH = 72  # pixels; the same for all, so that their temperatures line up.
_MOST_BARS = 200  # More would merge into a grey band.
_USUAL = {"barrier_height": (0.6, 0.9), "ideality": (1.0, 1.3), "series_resistance": (0.0, 10.0)}


def numbers_of(fit: Fit) -> list[float | None]:
    """Each parameter and then its uncertainty, unrounded, as `NUMBER_TITLES` heads them."""
    return [each for name in TITLES for each in (getattr(fit, name), fit.uncertainty.get(name))]


class ParameterPlots(pg.GraphicsLayoutWidget):
    """Bars are one standard uncertainty. A fit that has a warning is hollow.

    Attributes:
        dots, bars: What is drawn, under each parameter's name.
    """

    def __init__(self) -> None:
        super().__init__()
        self.ci.setContentsMargins(0, 0, 0, 0)
        self.ci.setSpacing(0)
        self._looks: dict[tuple[str, int, bool], tuple[QPen, QBrush, str]] = {}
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

    def draw(self, fits: Sequence[tuple[Fit, int]]) -> None:
        """Show these fits, each with the number of its diode or run, in place of the earlier."""
        self._fits = fits
        if fits and not self._colours.has_span:
            kelvins = np.nan_to_num([fit.temperature for fit, _ in fits], nan=300.0)
            self._plots[-1].setXRange(kelvins.min() - 5.0, kelvins.max() + 5.0)
        for name in TITLES:
            given = [(fit, group) for fit, group in fits if getattr(fit, name) is not None]
            kelvins = np.array([fit.temperature for fit, _ in given])
            values = np.array([getattr(fit, name) for fit, _ in given])
            errors = np.array([fit.uncertainty.get(name) or 0.0 for fit, _ in given])
            self.bars[name].setData(x=kelvins, y=values, height=2 * errors, pen=GREY)
            self.bars[name].setVisible(0 < len(given) <= _MOST_BARS)  # Empty bars spoil the range.
            looks = [self._look(fit, group) for fit, group in given]
            pens, brushes, symbols = map(list, zip(*looks, strict=True)) if looks else ([], [], [])
            self.dots[name].setData(kelvins, values, pen=pens, brush=brushes, symbol=symbols)

    def records(self) -> list[Sequence[object]]:
        """What is drawn, under headings."""
        rows = [[fit.temperature, group + 1, *numbers_of(fit)] for fit, group in self._fits]
        return [["Temperature (K)", "Diode", *NUMBER_TITLES], *rows]

    def readout(self, point: QPointF) -> str:
        """The values at a point of the scene."""
        for plot, title in zip(self._plots, TITLES.values(), strict=True):
            if (place := place_in(plot, point)) is not None:
                return f"{place.x():.1f} K,  {title} {place.y():.4g}"
        return ""

    def _look(self, fit: Fit, group: int) -> tuple[QPen, QBrush, str]:
        """A dot's pen, brush and symbol. They are cached: pyqtgraph redraws for each new pen."""
        colour = self._colours(fit.temperature, group)
        if (key := (colour.name(), group, not fit.warnings)) not in self._looks:
            brush = pg.mkBrush("white" if fit.warnings else colour)
            self._looks[key] = pg.mkPen(colour), brush, symbol_of(group)
        return self._looks[key]

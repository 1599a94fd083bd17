"""Current against bias, on a logarithmic or a linear axis, coloured by temperature."""

import math
from collections.abc import Hashable, Sequence
from html import escape
from typing import NamedTuple

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtCore import QPointF
from PySide6.QtGui import QPen

from sbd_lab.app.gui.plots.shared import SHADES, TemperatureColours, dress, place_in, symbol_of
from sbd_lab.app.gui.widgets.theme import GREY
from sbd_lab.diode import Curve, Fit
from sbd_lab.diode.model import Array

_MOST_DRAWN = 1500  # Points of one curve; more would only slow the window.
_MOST_NAMED = 12  # A longer legend would cover the curves.
_LABEL_HEIGHT = 26  # pixels
_PREFIXED = range(-18, 4)


class CurrentAxis(pg.AxisItem):
    """For values that are amperes, or their log10."""

    is_logarithmic = True

    def tickSpacing(self, low: float, high: float, size: float) -> list[tuple[int, int]]:  # noqa: N802
        if not self.is_logarithmic:
            return super().tickSpacing(low, high, size)
        return [(max(math.ceil((high - low) * _LABEL_HEIGHT / max(size, 1.0)), 1), 0)]

    def tickStrings(self, values: Sequence[float], *_: float) -> list[str]:  # noqa: N802
        if not self.is_logarithmic:
            return [pg.siFormat(round(value, 18), suffix="A") for value in values]
        return [
            pg.siFormat(10.0**decade, suffix="A") if decade in _PREFIXED else f"1e{decade} A"
            for decade in map(round, values)
        ]


class _Points(NamedTuple):
    voltage: Array
    current: Array
    kelvin: float | None = None
    group: int = 0


class IVPlot(pg.PlotWidget):
    """Readings are dots, and a fit is a line over the bias that it used.

    A `group` is the number of a curve's diode or run, which gives it its symbol.

    Attributes:
        dots, lines: What is drawn, under the key that each curve was given.
    """

    def __init__(self) -> None:
        axis = CurrentAxis("left")
        super().__init__(axisItems={"left": axis})
        self._axis = axis
        dress(self.plotItem, "Current, absolute", "Bias (V)")
        self.dots: dict[Hashable, pg.ScatterPlotItem] = {}
        self.lines: dict[Hashable, pg.PlotCurveItem] = {}
        self._readings: dict[Hashable, _Points] = {}
        self._models: dict[Hashable, _Points] = {}
        self._legend = self.plotItem.addLegend(offset=(8, 4), verticalSpacing=-6)
        self._scale = pg.ColorBarItem(
            colorMap=SHADES,
            width=10,
            interactive=False,
            label="Temperature (K)",
            colorMapMenu=False,
        )
        self._scale.setImageItem([], insert_in=self.plotItem)
        self._scale.axis.setStyle(maxTickLevel=0)
        self.reset(TemperatureColours())

    def reset(self, colours: TemperatureColours) -> None:
        """Remove every curve, and colour those to come by this scale."""
        for key in list(self.dots):
            self.remove(key)
        self._colours = colours
        self._scale.setVisible(colours.has_span)
        self._scale.getAxis("left").setWidth(20)  # An axis gives up its width while it is hidden.
        self._scale.setLevels((colours.low, max(colours.high, colours.low + 1.0)))
        self.name_groups([])
        self._show_everything()

    def name_groups(self, names: Sequence[str]) -> None:
        """Give a legend, if there are several."""
        self._legend.clear()
        for group, name in enumerate(names[:_MOST_NAMED] if len(names) > 1 else ()):
            colour = GREY if self._colours.has_span else self._colours(None, group)
            sample = pg.ScatterPlotItem(symbol=symbol_of(group), size=8, pen=None, brush=colour)
            self._legend.addItem(sample, escape(name))

    def set_logarithmic(self, wanted: bool) -> None:
        """Show the current's size by decades, or else the current with its sign."""
        self._axis.is_logarithmic, self._axis.picture = wanted, None
        self._axis.setLabel("Current, absolute" if wanted else "Current")
        for items, points in ((self.dots, self._readings), (self.lines, self._models)):
            for key, item in items.items():
                item.setData(*self._placed(points[key]))
        self._show_everything()

    def remove(self, key: Hashable) -> None:
        """Remove one curve, if it is there."""
        for items, points in ((self.dots, self._readings), (self.lines, self._models)):
            if key in items:
                self.removeItem(items.pop(key))
                del points[key]

    def draw_points(
        self, key: Hashable, volts: ArrayLike, amps: ArrayLike, kelvin: float | None, group: int = 0
    ) -> None:
        """Draw readings in place of those that the key had."""
        if key not in self.dots:
            self.dots[key] = pg.ScatterPlotItem(size=5, pen=None)
            self.addItem(self.dots[key])
        points = _Points(np.asarray(volts, float), np.asarray(amps, float), kelvin, group)
        self._readings[key] = points
        self.dots[key].setData(*self._placed(points))
        self.dots[key].setBrush(self._colours(kelvin, group))
        self.dots[key].setSymbol(symbol_of(group))

    def draw(
        self, key: Hashable, curve: Curve, fit: Fit | None, group: int = 0, scale: float = 1.0
    ) -> None:
        """Draw a whole curve and its fit. `scale` turns a current density into amperes."""
        self.remove(key)
        voltage, current = curve.voltage[curve.usable], curve.current[curve.usable] * scale
        self.draw_points(key, voltage, current, curve.temperature, group)
        if fit is None or fit.window is None or None in (fit.ideality, fit.saturation_current):
            return
        bias = fit.polarity * np.linspace(*fit.window, 200)
        self._models[key] = _Points(bias, fit.current(bias))
        self.lines[key] = pg.PlotCurveItem(*self._placed(self._models[key]), pen=self._pen_of(key))
        self.addItem(self.lines[key], ignoreBounds=True)

    def records(self) -> list[Sequence[object]]:
        """Every reading of the curves that are drawn, under headings."""
        shown = [points for key, points in self._readings.items() if self.dots[key].isVisible()]
        rows = [
            [number, points.group + 1, points.kelvin, volts, amps]
            for number, points in enumerate(shown, 1)
            for volts, amps in zip(points.voltage.tolist(), points.current.tolist(), strict=True)
        ]
        return [["Curve", "Diode", "Temperature (K)", "Voltage (V)", "Current (A)"], *rows]

    def readout(self, point: QPointF) -> str:
        """The values at a point of the scene."""
        if (place := place_in(self.plotItem, point)) is None:
            return ""
        amps = 10.0 ** min(place.y(), 30) if self._axis.is_logarithmic else place.y()
        return f"{place.x():.4f} V,  {pg.siFormat(amps, precision=4, suffix='A')}"

    def _pen_of(self, key: Hashable) -> QPen:
        points = self._readings[key]
        return pg.mkPen(self._colours(points.kelvin, points.group).darker(130), width=1)

    def _show_everything(self) -> None:
        self.setRange(xRange=(0, 0.6), yRange=(-11, -2) if self._axis.is_logarithmic else (0, 2e-3))
        self.enableAutoRange()

    def _placed(self, points: _Points) -> tuple[Array, Array]:
        heights = points.current
        if self._axis.is_logarithmic:
            with np.errstate(divide="ignore"):
                heights = np.log10(np.abs(heights))
        drawable = np.flatnonzero(np.isfinite(points.voltage) & np.isfinite(heights))
        drawn = drawable[:: 1 + drawable.size // _MOST_DRAWN]
        return points.voltage[drawn], heights[drawn]

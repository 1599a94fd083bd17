"""Current against bias on a logarithmic axis, coloured by temperature."""

import math
from collections.abc import Hashable, Sequence

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike

from sbd_lab.app.gui.plots.shared import SHADES, TemperatureColours, dress
from sbd_lab.diode import Curve, Fit
from sbd_lab.diode.model import Array

_MOST_DRAWN = 1500  # Points of one curve; more would only slow the window.
_LABEL_HEIGHT = 26  # pixels
_PREFIXED = range(-18, 4)


class _DecadeAxis(pg.AxisItem):
    """For values that are log10 of amperes."""

    def tickSpacing(self, low: float, high: float, size: float) -> list[tuple[int, int]]:  # noqa: N802
        return [(max(math.ceil((high - low) * _LABEL_HEIGHT / max(size, 1.0)), 1), 0)]

    def tickStrings(self, values: Sequence[float], *_: float) -> list[str]:  # noqa: N802
        return [
            pg.siFormat(10.0**decade, suffix="A") if decade in _PREFIXED else f"1e{decade} A"
            for decade in map(round, values)
        ]


class IVPlot(pg.PlotWidget):
    """Readings are dots, and a fit is a line over the bias that it used.

    Attributes:
        dots, lines: What is drawn, under the key that each curve was given.
    """

    def __init__(self) -> None:
        super().__init__(axisItems={"left": _DecadeAxis("left")})
        dress(self.plotItem, "Current, absolute", "Bias (V)")
        self.dots: dict[Hashable, pg.ScatterPlotItem] = {}
        self.lines: dict[Hashable, pg.PlotCurveItem] = {}
        self._scale = pg.ColorBarItem(
            colorMap=SHADES,
            width=10,
            interactive=False,
            label="Temperature (K)",
            colorMapMenu=False,
        )
        self._scale.setImageItem([], insert_in=self.plotItem)
        self._scale.getAxis("left").setWidth(20)
        self._scale.axis.setStyle(maxTickLevel=0)
        self.reset(TemperatureColours())

    def reset(self, colours: TemperatureColours) -> None:
        """Remove every curve, and colour those to come by this scale."""
        for key in list(self.dots):
            self.remove(key)
        self._colours = colours
        self._scale.setVisible(colours.has_span)
        self._scale.setLevels((colours.low, max(colours.high, colours.low + 1.0)))
        self.setRange(xRange=(0.0, 0.6), yRange=(-11, -2))
        self.enableAutoRange()

    def remove(self, key: Hashable) -> None:
        """Remove one curve, if it is there."""
        for items in (self.dots, self.lines):
            if key in items:
                self.removeItem(items.pop(key))

    def draw_points(
        self, key: Hashable, voltage: ArrayLike, current: ArrayLike, kelvin: float | None
    ) -> None:
        """Draw readings in place of those that the key had."""
        if key not in self.dots:
            self.dots[key] = pg.ScatterPlotItem(size=5, pen=None)
            self.addItem(self.dots[key])
        self.dots[key].setData(*_semilog(voltage, current), brush=self._colours(kelvin))

    def draw(self, key: Hashable, curve: Curve, fit: Fit | None, scale: float = 1.0) -> None:
        """Draw a whole curve and its fit. `scale` turns a current density into amperes."""
        self.remove(key)
        voltage, current = curve.voltage[curve.usable], curve.current[curve.usable] * scale
        self.draw_points(key, voltage, current, curve.temperature)
        if fit is None or fit.window is None or None in (fit.ideality, fit.saturation_current):
            return
        bias = fit.polarity * np.linspace(*fit.window, 200)
        pen = pg.mkPen(self._colours(curve.temperature).darker(130), width=1)
        self.lines[key] = pg.PlotCurveItem(*_semilog(bias, fit.current(bias)), pen=pen)
        self.addItem(self.lines[key], ignoreBounds=True)


def _semilog(voltage: ArrayLike, current: ArrayLike) -> tuple[Array, Array]:
    volts, amps = np.asarray(voltage, dtype=float), np.abs(np.asarray(current, dtype=float))
    drawable = np.flatnonzero(np.isfinite(volts) & np.isfinite(amps) & (amps > 0.0))
    drawn = drawable[:: 1 + drawable.size // _MOST_DRAWN]
    return volts[drawn], np.log10(amps[drawn])

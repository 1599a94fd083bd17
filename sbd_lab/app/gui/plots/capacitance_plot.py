"""Capacitance against bias, coloured by temperature."""

from collections.abc import Hashable, Sequence

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtCore import QPointF

from sbd_lab.app.gui.plots.shared import TemperatureColours, dress, place_in, symbol_of
from sbd_lab.capacitance.fit import CapacitanceFit

_PICO = 1e12


class CapacitancePlot(pg.PlotWidget):
    """The readings as the meter gave them, under the latest fit's doping.

    Attributes:
        dots: What is drawn, under the key that each curve was given.
    """

    def __init__(self) -> None:
        super().__init__()
        dress(self.plotItem, "Capacitance (pF)", "Bias (V)")
        self.dots: dict[Hashable, pg.ScatterPlotItem] = {}
        self._labels: dict[Hashable, tuple[float | None, int]] = {}
        self._colours = TemperatureColours()
        self.clear_curves()

    def clear_curves(self) -> None:
        """Begin anew."""
        for key in list(self.dots):
            self.remove(key)
        self.plotItem.setTitle("C-V", size="9pt")
        self.setRange(xRange=(-4, 0), yRange=(0, 1000))
        self.enableAutoRange()

    def colour_by(self, colours: TemperatureColours) -> None:
        """Use this scale, for the curves that are there too."""
        self._colours = colours
        for key, dots in self.dots.items():
            dots.setBrush(colours(*self._labels[key]))

    def remove(self, key: Hashable) -> None:
        """Remove one curve, if it is there."""
        if key in self.dots:
            self.removeItem(self.dots.pop(key))
            del self._labels[key]

    def draw(
        self, key: Hashable, volts: ArrayLike, farads: ArrayLike, kelvin: float | None, group: int
    ) -> None:
        """Draw readings in place of those that the key had."""
        if key not in self.dots:
            self.dots[key] = pg.ScatterPlotItem(size=5, pen=None)
            self.addItem(self.dots[key])
        self._labels[key] = kelvin, group
        self.dots[key].setData(np.asarray(volts, float), _PICO * np.asarray(farads, float))
        self.dots[key].setBrush(self._colours(kelvin, group))
        self.dots[key].setSymbol(symbol_of(group))

    def show_fit(self, fit: CapacitanceFit) -> None:
        """Put a fit's doping above the plot."""
        found = "declined" if not fit.ok else "no doping" if fit.doping is None else ""
        words = found or f"N = {fit.doping:.2e} cm⁻³"
        self.plotItem.setTitle(f"{fit.temperature or 0:.0f} K: {words}", size="9pt")

    def records(self) -> list[Sequence[object]]:
        """Every reading of the curves that are drawn, under headings."""
        rows = [
            [number, self._labels[key][1] + 1, self._labels[key][0], volts, picofarads / _PICO]
            for number, (key, dots) in enumerate(self.dots.items(), 1)
            for volts, picofarads in np.transpose(dots.getData()).tolist()
        ]
        return [["Curve", "Diode", "Temperature (K)", "Voltage (V)", "Capacitance (F)"], *rows]

    def readout(self, point: QPointF) -> str:
        """The values at a point of the scene."""
        place = place_in(self.plotItem, point)
        return "" if place is None else f"{place.x():.3f} V,  {place.y():.4g} pF"

"""Temperature against time."""

import math
from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt

from sbd_lab.app.gui.plots.shared import dress, place_in
from sbd_lab.app.gui.widgets.theme import BLUE, GREY
from sbd_lab.procedures import Progress, SensorRead


class TemperaturePlot(pg.PlotWidget):
    """The sensor and the set point, with their latest values as the key."""

    def __init__(self) -> None:
        super().__init__()
        dress(self.plotItem, "Temperature (K)", "Time (min)")
        self.plotItem.getViewBox().setLimits(minYRange=0.5)
        dashes = pg.mkPen(GREY, style=Qt.PenStyle.DashLine)
        self.set_point = self.plot(pen=dashes, connect="finite", antialias=False)
        self.sensor = self.plot(pen=pg.mkPen(BLUE, width=2), antialias=False)
        # A night's run has tens of thousands of readings.
        self.plotItem.setDownsampling(auto=True, mode="peak")
        self.reset()

    def reset(self) -> None:
        """Begin anew."""
        self._readings = np.empty((0, 3))
        self.sensor.setData([], [])
        self.set_point.setData([], [])
        self.end()
        self.setRange(xRange=(0, 60), yRange=(170, 330))
        self.enableAutoRange()

    def end(self) -> None:
        """Take the latest values out of the key, where they would pass for the present ones."""
        self._show_title("sensor", "set point")

    def records(self) -> list[Sequence[object]]:
        """What is drawn, under headings."""
        return [["Time (min)", "Sensor (K)", "Set point (K)"], *self._readings.tolist()]

    def readout(self, point: QPointF) -> str:
        """The values at a point of the scene."""
        place = place_in(self.plotItem, point)
        return "" if place is None else f"{place.x():.1f} min,  {place.y():.2f} K"

    def extend(self, readings: Sequence[Progress | SensorRead]) -> None:
        """Add the latest readings."""
        rows = [(each.time / 60, each.temperature, each.set_point or math.nan) for each in readings]
        self._readings = np.vstack([self._readings, rows])
        minutes, sensor, set_point = self._readings.T
        self.sensor.setData(minutes, sensor)
        latest = readings[-1]
        if np.isfinite(set_point).any():
            self.set_point.setData(minutes, set_point)
        goal = "not set" if latest.set_point is None else f"set {latest.set_point:g} K"
        self._show_title(f"{latest.temperature:.2f} K", goal)

    def _show_title(self, sensor: str, set_point: str) -> None:
        keys = {BLUE: f"━ {sensor}", GREY: f"╌ {set_point}"}
        parts = (f'<font color="{colour}">{key}</font>' for colour, key in keys.items())
        self.plotItem.setTitle(" &nbsp; ".join(parts), size="9pt")

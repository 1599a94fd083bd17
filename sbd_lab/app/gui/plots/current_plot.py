"""A strip chart of the current."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg

from sbd_lab.app.gui.plots.iv_plot import CurrentAxis
from sbd_lab.app.gui.plots.shared import dress
from sbd_lab.app.gui.widgets.theme import BLUE
from sbd_lab.procedures import ContactRead

_MOST_READINGS = 200
_LEAST_CURRENT = 1e-14  # A; a reading of exactly zero has no logarithm.


class CurrentPlot(pg.PlotWidget):
    """The size of the latest readings, by decades. One that is over the limit leaves a gap."""

    def __init__(self) -> None:
        super().__init__(axisItems={"left": CurrentAxis("left")})
        dress(self.plotItem, "Current, absolute", "Time (s)")
        self.plotItem.getViewBox().setLimits(minYRange=2.0)
        self.line = self.plot(
            pen=pg.mkPen(BLUE, width=2),
            symbol="o",
            symbolSize=4,
            symbolPen=None,
            symbolBrush=BLUE,
            connect="finite",
            antialias=False,
        )
        self._readings: deque[tuple[float, float]] = deque(maxlen=_MOST_READINGS)
        self.reset()

    def reset(self) -> None:
        """Begin anew."""
        self._readings.clear()
        self.line.setData([], [])
        self.setRange(xRange=(0, 60), yRange=(-12, -2))
        self.enableAutoRange()

    def extend(self, events: Sequence[ContactRead]) -> None:
        """Add the latest readings."""
        for event in events:
            self._readings.append(
                (event.time, math.log10(max(abs(event.reading.current), _LEAST_CURRENT)))
            )
        seconds, decades = np.array(self._readings).T
        if np.isfinite(decades).any():
            self.line.setData(seconds, decades)

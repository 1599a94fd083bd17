"""What the plots share."""

from collections.abc import Iterable

import pyqtgraph as pg
from PySide6.QtGui import QColor

from sbd_lab.app.gui.widgets.theme import BLUE, INK

pg.setConfigOptions(background="white", foreground=INK, antialias=True)

# Cold is dark blue and hot is orange, as in the report.
SHADES = pg.colormap.get("plasma").getSubset(0.0, 0.85)


class TemperatureColours:
    """A colour for each temperature in a span. With no span to speak of, all are blue."""

    def __init__(self, kelvins: Iterable[float] = ()) -> None:
        known = list(kelvins) or [0.0]
        self.low, self.high = min(known), max(known)
        self.has_span = self.high - self.low >= 1.0

    def __call__(self, kelvin: float | None) -> QColor:
        if kelvin is None or not self.has_span:
            return QColor(BLUE)
        return SHADES.mapToQColor((kelvin - self.low) / (self.high - self.low))


def dress(plot: pg.PlotItem, left: str, bottom: str = "") -> None:
    """Label the axes. The mouse pans and zooms, and the corner's "A" shows everything again."""
    plot.setMenuEnabled(False)
    plot.showGrid(x=True, y=True, alpha=0.12)
    plot.layout.setContentsMargins(2, 6, 8, 2)
    for side, title in (("left", left), ("bottom", bottom)):
        axis = plot.getAxis(side)
        axis.enableAutoSIPrefix(False)
        axis.setStyle(maxTickLevel=1, maxTextLevel=1)
        if title:
            axis.setLabel(title)

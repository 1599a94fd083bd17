"""What the plots share."""

import math
from collections.abc import Iterable

import pyqtgraph as pg
from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor

from sbd_lab.app.gui.widgets.theme import BLUE, INK

pg.setConfigOptions(background="white", foreground=INK, antialias=True)

# Cold is dark blue and hot is orange, as in the report.
SHADES = pg.colormap.get("plasma").getSubset(0.0, 0.85)
_STEPS = 64  # Few shades are used, since pyqtgraph caches a picture of each symbol in each.
_SHADES = [SHADES.mapToQColor(step / _STEPS) for step in range(_STEPS + 1)]
_SYMBOLS = ("o", "s", "t1", "d", "t", "star", "+", "x")
_APART = (BLUE, "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", INK)  # Okabe and Ito's.


def symbol_of(group: int) -> str:
    """The plot symbol of one diode or run."""
    return _SYMBOLS[group % len(_SYMBOLS)]


class TemperatureColours:
    """A colour for each temperature in a span. With no span, one for each diode or run."""

    def __init__(self, kelvins: Iterable[float] = ()) -> None:
        known = list(kelvins) or [0.0]
        self.low, self.high = min(known), max(known)
        self.has_span = self.high - self.low >= 1.0

    def __call__(self, kelvin: float | None, group: int = 0) -> QColor:
        if kelvin is None or math.isnan(kelvin) or not self.has_span:
            return QColor(_APART[group % len(_APART)])
        share = (kelvin - self.low) / (self.high - self.low)
        return _SHADES[round(_STEPS * min(max(share, 0.0), 1.0))]


def place_in(plot: pg.PlotItem, point: QPointF) -> QPointF | None:
    """A point of the scene in the plot's own units; None if it lies outside."""
    view = plot.getViewBox()
    return view.mapSceneToView(point) if view.sceneBoundingRect().contains(point) else None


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

"""The current-voltage plot with a fit window that can be dragged."""

from collections.abc import Collection, Hashable, Iterator
from contextlib import contextmanager

import pyqtgraph as pg
from PySide6.QtCore import QTimer, Signal

from sbd_lab.app.gui.plots.iv_plot import IVPlot
from sbd_lab.app.gui.widgets.theme import BLUE

_PAUSE_MS = 120
_FADED = 0.18
_MODEL = "#00c08b"  # Apart from every shade of the temperature scale.


class WindowPlot(IVPlot):
    """One curve stands out from the rest, with a band over the bias that is fitted.

    Signals:
        dragged: The band's two biases in V, whenever the mouse pauses.

    Attributes:
        left_out: The keys of curves that are drawn only because they are selected.
    """

    dragged = Signal(float, float)

    def __init__(self) -> None:
        super().__init__()
        self.band = pg.LinearRegionItem(
            brush=f"{BLUE}14",
            hoverBrush=f"{BLUE}24",
            pen=pg.mkPen(BLUE, width=3),
            hoverPen=pg.mkPen(BLUE, width=5),
        )
        for edge in self.band.lines:
            edge.addMarker("<|>", position=0.06, size=9)
        self.left_out: Collection[Hashable] = ()
        self._singled_out: tuple[Collection[Hashable], Hashable] = (), None
        self.band.setZValue(2)
        self.band.hide()
        self.addItem(self.band, ignoreBounds=True)
        self.pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self.pause.timeout.connect(lambda: self.dragged.emit(*self.band.getRegion()))
        self.band.sigRegionChanged.connect(lambda: self.pause.start())

    def single_out(self, keys: Collection[Hashable], key: Hashable) -> None:
        """Fade every curve but these, and bring out the fit of the one with `key`."""
        self._singled_out = keys, key
        for each, item in (*self.dots.items(), *self.lines.items()):
            item.setOpacity(1.0 if each in keys or not keys else _FADED)
            item.setZValue(1 if each == key else 0)
        for each, line in self.lines.items():
            # In the dots' own colour the line would vanish among them.
            line.setPen(pg.mkPen(_MODEL, width=2) if each == key else self._pen_of(each))

    @contextmanager
    def without_marks(self) -> Iterator[None]:
        """For an export: no band, no curve that stands out, and none that is left out."""
        singled_out, has_band = self._singled_out, self.band.isVisible()
        items = (*self.dots.items(), *self.lines.items())
        hidden = [item for key, item in items if key in self.left_out]
        self.single_out((), None)
        for item in (self.band, *hidden):
            item.hide()
        try:
            yield
        finally:
            for item in hidden:
                item.show()
            self.band.setVisible(has_band)
            self.single_out(*singled_out)

    def place_band(self, biases: tuple[float, float] | None) -> None:
        """Put the band there, or hide it. This does not count as dragging."""
        self.band.setVisible(biases is not None)
        if biases is not None:
            self.band.setRegion(biases)
        self.pause.stop()

"""The line above a page's plots: the scale, the cursor's values, and export."""

import csv
from collections.abc import Mapping
from contextlib import nullcontext
from functools import partial
from pathlib import Path

from PySide6.QtCore import QEvent, QObject, QRect, Qt, Signal
from PySide6.QtGui import QColor, QImage, QPainter
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QCheckBox, QMenu, QPushButton, QSizePolicy, QWidget

from sbd_lab.app.gui.plots.capacitance_plot import CapacitancePlot
from sbd_lab.app.gui.plots.iv_plot import IVPlot
from sbd_lab.app.gui.plots.parameter_plots import ParameterPlots
from sbd_lab.app.gui.plots.residual_plot import ResidualPlot
from sbd_lab.app.gui.plots.temperature_plot import TemperaturePlot
from sbd_lab.app.gui.plots.window_plot import WindowPlot
from sbd_lab.app.gui.widgets.dialogs import choose_new_file
from sbd_lab.app.gui.widgets.theme import AMBER, column, label, row

Plot = CapacitancePlot | IVPlot | ParameterPlots | ResidualPlot | TemperaturePlot

_KINDS = "PNG picture (*.png);;SVG drawing (*.svg);;Numbers (*.csv)"
_PNG_SCALE = 2


class PlotBar(QWidget):
    """For a current-voltage plot and the others on its page, by their names.

    Signals:
        told: A tone and a message.

    Attributes:
        is_simulated: Whether what is exported must say that it comes from no real diode.
    """

    told = Signal(str, str)

    def __init__(self, iv_plot: IVPlot, others: Mapping[str, Plot], *extras: QWidget) -> None:
        super().__init__()
        self.is_simulated = False
        self.logarithmic = QCheckBox("Logarithmic")
        self.logarithmic.setChecked(True)
        self.logarithmic.toggled.connect(iv_plot.set_logarithmic)
        self.readout = label(tone="quiet")
        self.readout.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.exports = QMenu(self)
        export = QPushButton("Export  ")
        export.setMenu(self.exports)
        for name, plot in {"Curves": iv_plot, **others}.items():
            action = self.exports.addAction(f"{name}…", partial(self._ask_where, name, plot))
            self.exports.aboutToShow.connect(lambda a=action, p=plot: a.setVisible(_is_offered(p)))
            plot.installEventFilter(self)
            plot.viewport().setCursor(Qt.CursorShape.CrossCursor)
            plot.scene().sigMouseMoved.connect(
                lambda at, p=plot: self.readout.setText(p.readout(at))
            )
        line = row(self.logarithmic, self.readout, *extras, export)
        line.setStretch(1, 1)
        line.setSpacing(10)
        column(line, into=self)

    def eventFilter(self, _plot: QObject, event: QEvent) -> bool:  # noqa: N802
        if event.type() == QEvent.Type.Leave:
            self.readout.clear()
        return False

    def _ask_where(self, name: str, plot: Plot) -> None:
        choose_new_file(self, "Export the plot", name.lower(), partial(self._export, plot), _KINDS)

    def _export(self, plot: Plot, path: Path) -> None:
        writers = {".png": _write_png, ".svg": _write_svg, ".csv": _write_csv}
        if (write := writers.get(path.suffix.lower())) is None:
            self.told.emit("error", f"{path.name} must end in .png, .svg or .csv.")
            return
        try:
            path.touch()  # Qt's writers do not say why they fail.
            with plot.without_marks() if isinstance(plot, WindowPlot) else nullcontext():
                write(plot, path, "SIMULATED" if self.is_simulated else "")
        except OSError as error:
            self.told.emit("error", f"Cannot write {path}: {error.strerror or error}.")
        else:
            self.told.emit("good", f"Exported {path}.")


def _is_offered(plot: Plot) -> bool:
    return not isinstance(plot, CapacitancePlot) or bool(plot.dots)


def _write_png(plot: Plot, path: Path, mark: str) -> None:
    image = QImage(plot.size() * _PNG_SCALE, QImage.Format.Format_RGB32)
    image.fill(Qt.GlobalColor.white)
    _paint(plot, QPainter(image), mark)
    if not image.save(str(path)):
        raise OSError("the picture could not be stored")


def _write_svg(plot: Plot, path: Path, mark: str) -> None:
    drawing = QSvgGenerator()
    drawing.setFileName(str(path))
    drawing.setSize(plot.size())
    drawing.setViewBox(QRect(0, 0, plot.width(), plot.height()))
    drawing.setResolution(plot.logicalDpiX())
    _paint(plot, QPainter(drawing), mark)


def _paint(plot: Plot, painter: QPainter, mark: str) -> None:
    """In export mode pyqtgraph draws each symbol, in place of a small picture of it."""
    items = [item for item in plot.scene().items() if hasattr(item, "setExportMode")]
    try:
        for item in items:
            item.setExportMode(
                True,
                {"antialias": True, "resolutionScale": painter.device().width() / plot.width()},
            )
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        plot.render(painter)
        painter.setPen(QColor(AMBER))
        painter.drawText(painter.viewport(), Qt.AlignmentFlag.AlignBottom, mark)
    finally:
        painter.end()
        for item in items:
            item.setExportMode(False)


def _write_csv(plot: Plot, path: Path, mark: str) -> None:
    # The byte-order mark makes Excel read the file as UTF-8.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        headings, *rows = plot.records()
        marked = ([*row, "yes" if mark else "no"] for row in rows)
        csv.writer(file).writerows([[*headings, "Simulated"], *marked])

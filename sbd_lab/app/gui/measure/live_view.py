"""A run as it happens."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter, QTabWidget, QVBoxLayout, QWidget

from sbd_lab.app.gui.plots.iv_plot import IVPlot
from sbd_lab.app.gui.plots.parameter_plots import ParameterPlots
from sbd_lab.app.gui.plots.shared import TemperatureColours
from sbd_lab.app.gui.plots.temperature_plot import TemperaturePlot
from sbd_lab.app.gui.widgets.fit_table import FitTable
from sbd_lab.app.gui.widgets.log_view import LogView
from sbd_lab.app.gui.widgets.theme import label, split
from sbd_lab.app.measuring import Recipe
from sbd_lab.diode import Fit
from sbd_lab.instruments import Status
from sbd_lab.procedures import CurveFitted, CurveStarted, Event, Message, PointTaken, Progress

_SWEEP = "the sweep under way"
_REMARK_LINES = 4


class LiveView(QSplitter):
    """The plots, the table and the log. Only `auto` fits are plotted; the table has them all.

    Attributes:
        fits: The `auto` fits of the run on show.
    """

    def __init__(self, run_list: QWidget) -> None:
        super().__init__(Qt.Orientation.Vertical, childrenCollapsible=False)
        self.iv_plot, self.parameters = IVPlot(), ParameterPlots()
        self.temperature, self.table, self.log = TemperaturePlot(), FitTable(), LogView()
        self.remarks = label(tone="warning", wrap=True)
        self.remarks.setMaximumHeight(_REMARK_LINES * self.fontMetrics().lineSpacing() + 4)
        self.remarks.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.table.currentCellChanged.connect(lambda row, *_: self._show_remarks(row))
        self.table.verticalScrollBar().rangeChanged.connect(self._follow_the_last_row)
        layout = QVBoxLayout(fits := QWidget())
        layout.setContentsMargins(4, 4, 4, 4)
        layout.addWidget(self.table)
        layout.addWidget(self.remarks)
        self.tabs = QTabWidget()
        for title, page in {"Fits": fits, "Queue": run_list, "Log": self.log}.items():
            self.tabs.addTab(page, title)
        self.addWidget(split({self.iv_plot: 62, self.parameters: 38}))
        self.addWidget(split({self.tabs: 67, self.temperature: 33}))
        self.setSizes([6200, 3800])
        self.begin(Recipe())

    def begin(self, recipe: Recipe) -> None:
        """Clear the view for a run. A resumed one tells its earlier curves again."""
        self.fits: list[Fit] = []
        self._points: list[PointTaken] = []
        self._colours = TemperatureColours(recipe.temperature.set_points)
        self.iv_plot.reset(self._colours)
        self.parameters.reset(self._colours)
        self.temperature.reset()
        self.table.empty()
        self.remarks.hide()

    def show_events(self, events: Sequence[Event]) -> None:
        """Take in a batch of events, and redraw each plot once."""
        for event in events:
            match event:
                case CurveStarted():
                    self._points = []
                case PointTaken(reading) if reading.status == Status.OK:
                    self._points.append(event)
                case CurveFitted():
                    self._show_fit(event)
                case Message(text, is_warning):
                    self.log.add(text, is_warning=is_warning)
        if readings := [event for event in events if isinstance(event, Progress)]:
            self.temperature.extend(readings)
        if not self._points:
            self.iv_plot.remove(_SWEEP)
        elif any(isinstance(event, PointTaken) for event in events):
            voltage = [point.reading.voltage for point in self._points]
            current = [point.reading.current for point in self._points]
            self.iv_plot.draw_points(_SWEEP, voltage, current, self._points[-1].temperature)

    def _show_fit(self, event: CurveFitted) -> None:
        curve, fit = event.curve, event.fit
        self.table.show_fit(self.table.rowCount(), curve, fit, self._colours(fit.temperature))
        if not self.table.selectedItems():
            self._show_remarks(self.table.rowCount() - 1)
        if fit.method == "auto":
            self._points = []
            self.fits.append(fit)
            self.iv_plot.draw(curve.source, curve, fit)
            self.parameters.draw(self.fits)
        else:
            self.table.show_methods()

    def _follow_the_last_row(self, _top: int, bottom: int) -> None:
        """Keep it in view as rows come and as banners take room, until a row is chosen."""
        if not self.table.selectedItems():
            self.table.verticalScrollBar().setValue(bottom)

    def _show_remarks(self, row: int) -> None:
        self.remarks.setText(self.table.remarks(row))
        self.remarks.setVisible(bool(self.remarks.text()))

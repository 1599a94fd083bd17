"""A run as it happens."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QTabWidget, QWidget

from sbd_lab.app.gui.measure.run import Run, redo_name
from sbd_lab.app.gui.plots.iv_plot import IVPlot
from sbd_lab.app.gui.plots.parameter_plots import ParameterPlots
from sbd_lab.app.gui.plots.plot_bar import Plot, PlotBar
from sbd_lab.app.gui.plots.shared import TemperatureColours
from sbd_lab.app.gui.plots.temperature_plot import TemperaturePlot
from sbd_lab.app.gui.widgets.fit_table import FitTable, Row
from sbd_lab.app.gui.widgets.log_view import LogView
from sbd_lab.app.gui.widgets.theme import button, column, label, row, split, stack, tip
from sbd_lab.app.gui.wording import reword
from sbd_lab.instruments import Status
from sbd_lab.procedures import CurveFitted, CurveStarted, Event, Message, PointTaken, Progress

_SWEEP = "the sweep under way"
_REMARK_LINES = 3
_LOWER_HEIGHT = 250  # pixels


class LiveView(QWidget):
    """The plots, the table and the log. Only `auto` fits are plotted; the table has them all.

    Signals:
        redo_wanted: The run on show, and the names of the curves to measure again.
        more_wanted: The run on show, which is to get further temperatures.

    Attributes:
        run: The one on show.
        news_area: Where the window puts its banner.
    """

    redo_wanted = Signal(object, object)
    more_wanted = Signal(object)

    def __init__(self, run_list: QWidget) -> None:
        super().__init__()
        self.run: Run | None = None
        self.iv_plot, self.parameters = IVPlot(), ParameterPlots()
        self.temperature, self.table, self.log = TemperaturePlot(), FitTable(), LogView()
        self.overlay = QCheckBox("Keep earlier runs")
        self.overlay.setToolTip(tip("Lay the next run over the curves that are on show."))
        others: dict[str, Plot] = {"Parameters": self.parameters, "Temperature": self.temperature}
        self.bar, self.news_area = PlotBar(self.iv_plot, others, self.overlay), column()
        self.remarks = label(tone="warning", wrap=True)
        self.remarks.setMaximumHeight(_REMARK_LINES * self.fontMetrics().lineSpacing() + 4)
        self.remarks.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._redo = button(
            "Measure again", self._ask_for_redo, "Replace the selected curves. The old files stay."
        )
        self._more = button("Add temperatures…", lambda: self.more_wanted.emit(self.run))
        actions = row(self._redo, self._more, button("Copy table", self.table.copy_all))
        actions.addStretch()
        self.table.chosen_changed.connect(self._show_chosen)
        self.table.verticalScrollBar().rangeChanged.connect(self._follow_the_last_row)
        self.tabs = QTabWidget()
        fits = column(self.table, self.remarks, actions, margin=4)
        for title, page in {"Fits": fits, "Queue": run_list, "Log": self.log}.items():
            self.tabs.addTab(page, title)
        plots = split("live plots", {self.iv_plot: 62, self.parameters: 38})
        lower = split("live table", {self.tabs: 69, self.temperature: 31})
        column(self.bar, self.news_area, stack("live", plots, lower, _LOWER_HEIGHT), into=self)
        self._groups: list[tuple[str, str | None]] = []  # Each diode of each run on show.
        self._plotted: dict[tuple[object, ...], tuple[CurveFitted, int]] = {}
        self.begin(None)

    @property
    def has_fits(self) -> bool:
        """Whether the run on show has given any."""
        return bool(self._told)

    def begin(self, run: Run | None) -> None:
        """Clear the view for a run. A resumed one tells its earlier curves again."""
        self.run = run
        self._told: dict[tuple[object, ...], CurveFitted] = {}
        self._points: list[PointTaken] = []
        self._sweeping = 0
        if run is None or not self.overlay.isChecked():
            self._groups, self._plotted = [], {}
        kelvins = [event.fit.temperature for event, _ in self._plotted.values()]
        self.bar.is_simulated = bool(run and run.procedure.bench.settings.simulation)
        if run is not None:
            kelvins += run.recipe.temperature.set_points
            diodes = [(run.folder.name, diode.label) for diode in run.recipe.diodes]
            self._groups = list(dict.fromkeys([*self._groups, *diodes]))
        self._colours = TemperatureColours(kelvins)
        self.iv_plot.reset(self._colours)
        self.parameters.reset(self._colours)
        is_overlay = len({folder for folder, _ in self._groups}) > 1
        self.iv_plot.name_groups(
            [" ".join(filter(None, (folder * is_overlay, diode))) for folder, diode in self._groups]
        )
        for key, (event, group) in self._plotted.items():
            self.iv_plot.draw(key, event.curve, event.fit, group)
        self._draw_parameters()
        self.temperature.reset()
        self.table.show_rows([])
        self._show_chosen()

    def show_events(self, events: Sequence[Event]) -> None:
        """Take in a batch of events, and redraw each plot once."""
        for event in events:
            match event:
                case CurveStarted(entry):
                    self._points, self._sweeping = [], self._group_of(entry.sample)
                case PointTaken(reading) if reading.status == Status.OK:
                    self._points.append(event)
                case CurveFitted():
                    self._show_fit(event)
                case Message(text, is_warning):
                    self.log.add(reword(text)[0], is_warning=is_warning)
        if any(isinstance(event, CurveFitted) for event in events):
            self._draw_parameters()
            self._show_chosen()
        if readings := [event for event in events if isinstance(event, Progress)]:
            self.temperature.extend(readings)
        if not self._points:
            self.iv_plot.remove(_SWEEP)
        elif any(isinstance(event, PointTaken) for event in events):
            voltage = [point.reading.voltage for point in self._points]
            current = [point.reading.current for point in self._points]
            kelvin = self._points[-1].temperature
            self.iv_plot.draw_points(_SWEEP, voltage, current, kelvin, self._sweeping)

    def _group_of(self, diode: str | None) -> int:
        return self._groups.index((self.run.folder.name, diode)) if self.run else 0

    def _show_fit(self, event: CurveFitted) -> None:
        """A curve that is measured again takes the place of the old one."""
        entry, fit, group = event.entry, event.fit, self._group_of(event.entry.sample)
        key = group, entry.set_point, entry.visit or entry.file
        self._told[*key, fit.method] = event
        shown = Row(event.curve, fit, self._colours(fit.temperature, group), entry.sample or "")
        self.table.show_row(list(self._told).index((*key, fit.method)), shown)
        if fit.method == "auto":
            self._points = []
            self._plotted[key] = event, group
            self.iv_plot.draw(key, event.curve, fit, group)

    def _draw_parameters(self) -> None:
        self.parameters.draw([(event.fit, group) for event, group in self._plotted.values()])

    def _follow_the_last_row(self, _top: int, bottom: int) -> None:
        """Scroll to the end as rows come, until a row is chosen."""
        if not self.table.chosen:
            self.table.verticalScrollBar().setValue(bottom)

    def _show_chosen(self) -> None:
        rows, chosen = self.table.rows, self.table.chosen
        self.remarks.setText(rows[chosen[0] if chosen else -1].remarks if rows else "")
        self.remarks.setVisible(bool(self.remarks.text()))
        self._redo.setEnabled(bool(chosen))
        self._more.setEnabled(bool(rows and self.run and not self.run.recipe.temperature.present))

    def _ask_for_redo(self) -> None:
        events = list(self._told.values())
        self.redo_wanted.emit(self.run, [redo_name(events[n].entry) for n in self.table.chosen])

"""A run as it happens."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QTabWidget, QWidget

from sbd_lab.app.gui.measure.run import Run, redo_name
from sbd_lab.app.gui.plots.capacitance_plot import CapacitancePlot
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
from sbd_lab.procedures import (
    CapacitanceFitted,
    CapacitanceTaken,
    CurveFitted,
    CurveStarted,
    Event,
    Message,
    PointTaken,
    Progress,
)

_SWEEP = "the sweep under way"
_REMARK_LINES = 3
_LOWER_HEIGHT = 250  # pixels


class LiveView(QWidget):
    """The plots, the table and the log. Only `auto` fits are plotted; the table has them all.

    Signals:
        redo_wanted: The run on show, and the names of the curves to measure again.
        more_wanted: The run on show, which is to get further temperatures.
        report_wanted: The run on show.

    Attributes:
        run: The one on show.
        news_area: Where the window puts its banner.
    """

    redo_wanted = Signal(object, object)
    more_wanted = Signal(object)
    report_wanted = Signal(object)

    def __init__(self, run_list: QWidget) -> None:
        super().__init__()
        self.run: Run | None = None
        self.iv_plot, self.parameters = IVPlot(), ParameterPlots()
        self.capacitance = CapacitancePlot()
        self.temperature, self.table, self.log = TemperaturePlot(), FitTable(), LogView()
        self.overlay = QCheckBox("Keep earlier runs")
        self.overlay.setToolTip(tip("Lay the next run over the curves that are on show."))
        others: dict[str, Plot] = {
            "Parameters": self.parameters,
            "Temperature": self.temperature,
            "Capacitance": self.capacitance,
        }
        self.bar, self.news_area = PlotBar(self.iv_plot, others, self.overlay), column()
        self.remarks = label(tone="warning", wrap=True)
        self.remarks.setMaximumHeight(_REMARK_LINES * self.fontMetrics().lineSpacing() + 4)
        self.remarks.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._redo = button(
            "Measure again", self._ask_for_redo, "Replace the selected curves. The old files stay."
        )
        self._more = button("Add temperatures…", lambda: self.more_wanted.emit(self.run))
        self._report = button("Open report", lambda: self.report_wanted.emit(self.run))
        actions = row(self._redo, self._more, button("Copy table", self.table.copy_all))
        actions.addStretch()
        actions.addWidget(self._report)
        self.table.chosen_changed.connect(self._show_chosen)
        self.table.verticalScrollBar().rangeChanged.connect(self._follow_the_last_row)
        self.tabs = QTabWidget()
        fits = column(self.table, self.remarks, actions, margin=4)
        for title, page in {"Fits": fits, "Queue": run_list, "Log": self.log}.items():
            self.tabs.addTab(page, title)
        plots = split("live plots", {self.iv_plot: 62, self.parameters: 38, self.capacitance: 38})
        lower = split("live table", {self.tabs: 72, self.temperature: 28})
        column(self.bar, self.news_area, stack("live", plots, lower, _LOWER_HEIGHT), into=self)
        self._groups: list[tuple[str, str | None]] = []  # Each diode of each run on show.
        self._plotted: dict[tuple[object, ...], tuple[CurveFitted, int]] = {}
        self.begin(None)

    @property
    def has_fits(self) -> bool:
        """Whether the run on show has given any."""
        return bool(self._told or self.capacitance.dots)

    @property
    def doubt(self) -> str:
        """The end of a sentence on the curves that were declined, or a quick curve's warning."""
        fits = [event.fit for event in self._told.values() if event.fit.method == "auto"]
        if declined := [fit for fit in fits if not fit.ok]:
            which = "the curve" if len(fits) == 1 else f"{len(declined)} of {len(fits)} curves"
            return f"{which} could not be fitted. {declined[0].reason}"
        warnings = [warning for fit in fits for warning in fit.warnings]
        if warnings and self.run and self.run.recipe.temperature.present:
            return f"with a warning. {warnings[0]}"
        return ""

    def begin(self, run: Run | None) -> None:
        """Clear the view for a run. A resumed one tells its earlier curves again."""
        self.run = run
        self._told: dict[tuple[object, ...], CurveFitted] = {}
        self._points: list[PointTaken] = []
        self._capacitances: list[CapacitanceTaken] = []
        self._sweeping = self._curves_total = 0
        self.capacitance.clear_curves()
        wanted = run.recipe.capacitance if run else None
        self.capacitance.setVisible(wanted is not None)
        for plot in (self.iv_plot, self.parameters):
            plot.setVisible(wanted is None or not wanted.only)
        if run is None or not self.overlay.isChecked():
            self._groups, self._plotted = [], {}
        self.bar.is_simulated = bool(run and run.procedure.bench.settings.simulation)
        if run is not None:
            diodes = [(run.folder.name, diode.label) for diode in run.recipe.diodes]
            self._groups = list(dict.fromkeys([*self._groups, *diodes]))
        self.table.show_rows([])
        self._colour_anew()
        self.temperature.reset()
        self._report.setEnabled(False)
        self._show_chosen()

    def end(self) -> None:
        """The run on show is over."""
        self.temperature.end()
        self._report.setEnabled(self.has_fits)

    def _colour_anew(self) -> None:
        """Draw every curve again, on a scale that spans the run's set points."""
        kelvins = [event.fit.temperature for event, _ in self._plotted.values()]
        kelvins += self.run.recipe.temperature.set_points if self.run else []
        self._colours = TemperatureColours(kelvins)
        self.iv_plot.reset(self._colours)
        self.parameters.reset(self._colours)
        self.capacitance.colour_by(self._colours)
        is_overlay = len({folder for folder, _ in self._groups}) > 1
        names = (group if is_overlay else group[1:] for group in self._groups)
        self.iv_plot.name_groups([" ".join(filter(None, parts)) for parts in names])
        for key, (event, group) in self._plotted.items():
            self.iv_plot.draw(key, event.curve, event.fit, group)
        for number, event in enumerate(self._told.values()):
            self.table.show_row(number, self._row(event))
        self._draw_parameters()

    def show_events(self, events: Sequence[Event]) -> None:
        """Take in a batch of events, and redraw each plot once."""
        for event in events:
            match event:
                case CurveStarted(entry):
                    self._points, self._capacitances = [], []
                    self._sweeping = self._group_of(entry.sample)
                case PointTaken(reading) if reading.status == Status.OK:
                    self._points.append(event)
                case CurveFitted():
                    self._show_fit(event)
                case CapacitanceTaken(reading) if reading.status == Status.OK:
                    self._capacitances.append(event)
                case CapacitanceFitted():
                    self._show_capacitance(event)
                case Message(text, is_warning):
                    self.log.add(reword(text)[0], is_warning=is_warning)
        if any(isinstance(event, CurveFitted) for event in events):
            self._draw_parameters()
            self._show_chosen()
        if readings := [event for event in events if isinstance(event, Progress)]:
            self.temperature.extend(readings)
            before, self._curves_total = self._curves_total, readings[-1].curves_total
            if before not in (0, self._curves_total):  # Set points have been added.
                self._colour_anew()
        self._draw_the_sweep({type(event) for event in events})

    def _draw_the_sweep(self, news: set[type]) -> None:
        if not self._points:
            self.iv_plot.remove(_SWEEP)
        elif PointTaken in news:
            voltage = [point.reading.voltage for point in self._points]
            current = [point.reading.current for point in self._points]
            kelvin = self._points[-1].temperature
            self.iv_plot.draw_points(_SWEEP, voltage, current, kelvin, self._sweeping)
        if not self._capacitances:
            self.capacitance.remove(_SWEEP)
        elif CapacitanceTaken in news:
            voltage = [point.reading.voltage for point in self._capacitances]
            farads = [point.reading.capacitance for point in self._capacitances]
            kelvin = self._capacitances[-1].temperature
            self.capacitance.draw(_SWEEP, voltage, farads, kelvin, self._sweeping)

    def _show_capacitance(self, event: CapacitanceFitted) -> None:
        """A C-V fit has no row, so the log has what it says."""
        entry, curve, fit = event.entry, event.curve, event.fit
        self._capacitances, group = [], self._group_of(entry.sample)
        volts, farads = curve.voltage[curve.usable], curve.capacitance[curve.usable]
        self.capacitance.draw((entry.job, curve.frequency), volts, farads, curve.temperature, group)
        self.capacitance.show_fit(fit)
        for remark in fit.warnings if fit.ok else [f"Declined: {fit.reason}"]:
            self.log.add(f"{entry.file}: {remark}", is_warning=True)

    def _group_of(self, diode: str | None) -> int:
        return self._groups.index((self.run.folder.name, diode)) if self.run else 0

    def _show_fit(self, event: CurveFitted) -> None:
        """A curve that is measured again takes the place of the old one."""
        entry, fit, group = event.entry, event.fit, self._group_of(event.entry.sample)
        key = group, entry.set_point, entry.visit or entry.file
        self._told[*key, fit.method] = event
        self.table.show_row(list(self._told).index((*key, fit.method)), self._row(event))
        if fit.method == "auto":
            self._points = []
            self._plotted[key] = event, group
            self.iv_plot.draw(key, event.curve, fit, group)

    def _row(self, event: CurveFitted) -> Row:
        colour = self._colours(event.fit.temperature, self._group_of(event.entry.sample))
        return Row(event.curve, event.fit, colour, event.entry.sample or "")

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
        self._more.setEnabled(bool(self.run and not self.run.recipe.temperature.present))

    def _ask_for_redo(self) -> None:
        events = list(self._told.values())
        self.redo_wanted.emit(self.run, [redo_name(events[n].entry) for n in self.table.chosen])

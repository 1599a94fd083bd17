"""The Review page's plots, table and texts."""

from collections.abc import Sequence

from PySide6.QtCore import QItemSelection, QItemSelectionModel, QTimer
from PySide6.QtWidgets import QTabWidget, QWidget

from sbd_lab.app.gui.plots.parameter_plots import ParameterPlots
from sbd_lab.app.gui.plots.plot_bar import Plot, PlotBar
from sbd_lab.app.gui.plots.residual_plot import ResidualPlot
from sbd_lab.app.gui.plots.shared import TemperatureColours
from sbd_lab.app.gui.plots.window_plot import WindowPlot
from sbd_lab.app.gui.review.documents import Document, Specimen
from sbd_lab.app.gui.review.fit_details import FitDetails
from sbd_lab.app.gui.review.verdict_view import VerdictView
from sbd_lab.app.gui.widgets.fit_table import FitTable, Row
from sbd_lab.app.gui.widgets.theme import button, column, split, stack
from sbd_lab.diode import Fit

_MOST_CURVES = 25  # A wafer's curves would hide each other, and take seconds to draw.
_REDRAW_MS = 80
_REDRAW_MS_PER_CURVE = 2  # So that drawing takes a small share of the time while fits come in.
_LOWER_HEIGHT = 220  # pixels


class ReviewViews(QWidget):
    """Shows specimens, and changes none.

    Attributes:
        news_area: Where the window puts its banner.
    """

    def __init__(self) -> None:
        super().__init__()
        self.table, self.details, self.verdict = FitTable(), FitDetails(), VerdictView()
        self.plot, self.parameters, self.residuals = WindowPlot(), ParameterPlots(), ResidualPlot()
        others: dict[str, Plot] = {"Parameters": self.parameters, "Residuals": self.residuals}
        self.bar = PlotBar(self.plot, others, button("Copy table", self.table.copy_all))
        self.news_area, self.tabs = column(), QTabWidget()
        for title, page in (others | {"Verdict and model": self.verdict}).items():
            self.tabs.addTab(page, title)
        plots = split("review plots", {self.plot: 55, self.tabs: 45})
        lower = split("review table", {self.table: 70, self.details: 30})
        column(self.bar, self.news_area, stack("review", plots, lower, _LOWER_HEIGHT), into=self)
        self._redraw = QTimer(self, singleShot=True)
        self._redraw.timeout.connect(self._draw)
        self._specimens: Sequence[Specimen] = ()
        self._drawn: dict[Specimen, Fit | None] = {}
        self.table.chosen_changed.connect(self._show_chosen)

    @property
    def chosen(self) -> list[Specimen]:
        """Those whose rows are selected."""
        return [self._specimens[number] for number in self.table.chosen]

    def show_document(self, document: Document) -> None:
        """Replace everything. Curves that were selected stay so, if they are still there."""
        chosen = set(self.chosen)
        self._specimens = specimens = document.specimens
        diodes = [document.diode_of(each) for each in specimens]
        if not document.runs and len(set(diodes)) == 1:  # That would only name the files.
            diodes = ["" for _ in diodes]
        groups = {name: number for number, name in enumerate(dict.fromkeys(diodes))}
        self._places = {
            each: (number, diode, groups[diode])
            for number, (each, diode) in enumerate(zip(specimens, diodes, strict=True))
        }
        self._colours = TemperatureColours(filter(None, (s.curve.temperature for s in specimens)))
        self._drawn = {}
        self.bar.is_simulated = document.is_simulated
        self._redraw.setInterval(_REDRAW_MS + _REDRAW_MS_PER_CURVE * len(specimens))
        self.plot.reset(self._colours)
        self.plot.name_groups(list(groups))
        self.parameters.reset(self._colours)
        self.table.show_rows([self._row(each) for each in specimens])
        selection, index = QItemSelection(), self.table.model().index
        for number in [n for n, each in enumerate(specimens) if each in chosen] or [0]:
            selection.select(index(number, 0), index(number, 0))
        flags = QItemSelectionModel.SelectionFlag
        self.table.selectionModel().select(selection, flags.Select | flags.Rows)
        if not specimens:
            self._show_chosen()

    def show_changes(self, specimens: Sequence[Specimen]) -> None:
        """Show the new fit, or tick, of each."""
        for each in specimens:
            self.table.show_row(self._places[each][0], self._row(each))
        if not self._redraw.isActive():
            self._redraw.start()
        if self._first in specimens:
            self._show_first(is_new=False)

    @property
    def _first(self) -> Specimen | None:
        return next(iter(self.chosen), None)

    def _row(self, specimen: Specimen) -> Row:
        _, diode, group = self._places[specimen]
        colour = self._colours(specimen.curve.temperature, group)
        return Row(specimen.curve, specimen.fit, colour, diode, specimen.is_used)

    def _show_chosen(self) -> None:
        self._show_first(is_new=True)
        self._draw_curves()

    def _show_first(self, *, is_new: bool) -> None:
        if (first := self._first) is None:
            self.details.clear()
            self.residuals.draw(None, None)
            self.plot.place_band(None)
            return
        self.details.show_fit(first.fit, first.sample.contact)
        self.residuals.draw(first.curve, first.fit, first.scale)
        is_automatic = first.fit and first.window is None and not self.plot.pause.isActive()
        if is_new or is_automatic:
            self.plot.place_band(first.biases)

    def _draw(self) -> None:
        used = [each for each in self._specimens if each.is_used]
        self.parameters.draw([(each.fit, self._places[each][2]) for each in used if each.fit])
        self._draw_curves()

    def _draw_curves(self) -> None:
        used, chosen = [each for each in self._specimens if each.is_used], self.chosen
        shown = dict.fromkeys([*used[:: 1 + len(used) // _MOST_CURVES], *chosen[:_MOST_CURVES]])
        for each in self._drawn.keys() - shown:
            self.plot.remove(each)
        for each in shown:
            if each not in self._drawn or self._drawn[each] is not each.fit:
                self.plot.draw(each, each.curve, each.fit, self._places[each][2], each.scale)
        self._drawn = {each: each.fit for each in shown}
        self.plot.left_out = {each for each in shown if not each.is_used}
        self.plot.single_out(set(chosen), self._first)

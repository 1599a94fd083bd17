"""A second look at an earlier run or at anyone's files. Nothing that is opened is changed."""

from collections.abc import Callable, Sequence
from copy import copy
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QHBoxLayout, QSplitter, QWidget

from sbd_lab.app.gui.plots.parameter_plots import ParameterPlots
from sbd_lab.app.gui.plots.shared import TemperatureColours
from sbd_lab.app.gui.plots.window_plot import WindowPlot
from sbd_lab.app.gui.review.documents import Document, Specimen, read_document, report_of
from sbd_lab.app.gui.review.fit_details import FitDetails
from sbd_lab.app.gui.review.panel import ReviewPanel
from sbd_lab.app.gui.widgets.background import Background
from sbd_lab.app.gui.widgets.dialogs import choose_files, choose_folder
from sbd_lab.app.gui.widgets.fit_table import FitTable
from sbd_lab.app.gui.widgets.form import Form
from sbd_lab.app.gui.widgets.theme import PANEL_WIDTH, split
from sbd_lab.diode import Fit
from sbd_lab.errors import InputError
from sbd_lab.files.quantities import parse_quantity
from sbd_lab.files.recipe import Sample

_TYPING_PAUSE_MS = 300
_REDRAW_MS = 80
_MOST_CURVES = 25


class ReviewPage(QWidget):
    """Refits as the method, the contact or a fit window changes.

    Signals:
        opened: The `Document`.
        report_wanted: A slow function that returns the path of a report.
    """

    opened = Signal(object)
    report_wanted = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.document = Document("")
        self.background = Background(self)
        self.panel, self.table, self.details = ReviewPanel(), FitTable(), FitDetails()
        self.plot, self.parameters = WindowPlot(), ParameterPlots()
        self._paths: Sequence[Path] = ()
        self._sample, self._colours = Sample(), TemperatureColours()
        self._drawn: dict[Specimen, Fit | None] = {}
        self._redraw = QTimer(self, singleShot=True, interval=_REDRAW_MS)
        self._redraw.timeout.connect(self._draw)

        views = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        views.addWidget(split({self.plot: 62, self.parameters: 38}))
        views.addWidget(split({self.table: 66, self.details: 34}))
        views.setSizes([6400, 3600])
        self.panel.setFixedWidth(PANEL_WIDTH)
        layout = QHBoxLayout(self)
        layout.addWidget(self.panel)
        layout.addWidget(views)
        self._connect()
        self._enable_buttons()

    def open(self, paths: Sequence[Path]) -> None:
        """Open a run folder, or files of curves."""
        self._paths = paths
        self.panel.reading.set_values({})
        self._read()

    def _connect(self) -> None:
        panel = self.panel
        panel.open_run.clicked.connect(
            lambda: choose_folder(self, "Open a run folder", lambda path: self.open([path]))
        )
        panel.open_files.clicked.connect(lambda: choose_files(self, "Open curves", self.open))
        panel.open_report.clicked.connect(self._open_report)
        panel.save_report.clicked.connect(
            lambda: choose_folder(self, "Save a report in", self._save_report)
        )
        panel.automatic.clicked.connect(lambda: self._set_window(None))
        self._after_typing(panel.fitting, self._refit_all)
        self._after_typing(panel.reading, self._read)
        panel.temperature.line.editingFinished.connect(self._set_temperature)
        self.plot.dragged.connect(lambda *biases: self._set_window(biases))
        self.table.itemSelectionChanged.connect(self._show_selected)
        self.background.busy_changed.connect(self._enable_buttons)

    def _after_typing(self, form: Form, act: Callable[[], None]) -> None:
        pause = QTimer(self, singleShot=True, interval=_TYPING_PAUSE_MS)
        pause.timeout.connect(act)
        form.edited.connect(pause.start)

    @property
    def _selected(self) -> Specimen | None:
        rows = self.table.selectionModel().selectedRows()
        return self.document.specimens[rows[0].row()] if rows else None

    def _read(self) -> None:
        read = partial(read_document, self._paths, self.panel.reading.values())
        self.background.submit("read", read, self._show_document)

    def _show_document(self, document: Document) -> None:
        self.background.discard()
        self.table.empty()
        if document.run or self.document.run:  # One sample's contact must not pass to another.
            known = document.run.sample.model_dump(mode="json") if document.run else {}
            self.panel.fitting.set_values(known | {"method": self.panel.method.value()})
        self.document = document
        self.panel.name.setText(document.name + "  (SIMULATED)" * document.is_simulated)
        self.panel.reading_box.setVisible(document.run is None)
        kelvins = [each.curve.temperature for each in document.specimens]
        self._colours = TemperatureColours(filter(None, kelvins))
        self.plot.reset(self._colours)
        self.parameters.reset(self._colours)
        self._refit_all()
        self.table.selectRow(0)
        self._show_selected()
        self.opened.emit(document)

    def _refit_all(self) -> None:
        # With a contact that makes no sense there is no barrier height, rather than a stale one.
        self._sample = self.panel.sample() or Sample()
        selected = self._selected
        for specimen in sorted(self.document.specimens, key=lambda each: each is not selected):
            self._refit(specimen)

    def _refit(self, specimen: Specimen) -> None:
        self._show_fit(specimen, None)
        fit = partial(self.document.fit, copy(specimen), self._sample, self.panel.method.value())
        self.background.submit(specimen, fit, partial(self._show_fit, specimen))

    def _show_fit(self, specimen: Specimen, fit: Fit | None) -> None:
        specimen.fit, curve, specimens = fit, specimen.curve, self.document.specimens
        if fit is not None and fit.ok:
            specimen.polarity = fit.polarity
        self.table.show_fit(specimens.index(specimen), curve, fit, self._colours(curve.temperature))
        if not self._redraw.isActive():
            self._redraw.start()
        if specimen is self._selected:
            self.details.show_fit(fit)
            if fit is not None and specimen.window is None and not self.plot.pause.isActive():
                self.plot.place_band(specimen.biases)

    def _draw(self) -> None:
        specimens, selected = self.document.specimens, self._selected
        self.parameters.draw([each.fit for each in specimens if each.fit is not None])
        # A wafer's curves would hide each other, and take seconds to draw.
        shown = {*specimens[:: 1 + len(specimens) // _MOST_CURVES], *filter(None, [selected])}
        for specimen in self._drawn.keys() - shown:
            self.plot.remove(specimen)
        for specimen in shown:
            if specimen not in self._drawn or self._drawn[specimen] is not specimen.fit:
                area = self._sample.contact.area if specimen.curve.is_density else None
                self.plot.draw(specimen, specimen.curve, specimen.fit, scale=area or 1.0)
        self._drawn = {specimen: specimen.fit for specimen in shown}
        self.plot.single_out(selected)

    def _show_selected(self) -> None:
        specimen = self._selected
        self._draw()
        self.plot.place_band(specimen.biases if specimen else None)
        self._enable_buttons()
        if specimen is None:
            self.details.clear()
            return
        self.details.show_fit(specimen.fit)
        own = specimen.as_read.temperature
        self.panel.temperature.line.setPlaceholderText(f"{own:g} K" if own else "needed")
        self.panel.temperature.set_value(specimen.temperature)

    def _set_window(self, biases: Sequence[float] | None) -> None:
        if (specimen := self._selected) is not None:
            specimen.window = None
            if biases is not None:
                low, high = sorted(specimen.polarity * bias for bias in biases)
                specimen.window = low, high
            self._refit(specimen)
            self._enable_buttons()

    def _set_temperature(self) -> None:
        typed, specimen = self.panel.temperature.value(), self._selected
        try:
            kelvin = None if typed is None else parse_quantity(typed, "K")
            if kelvin is not None and kelvin <= 0:
                raise InputError(f"{typed} is not above 0 K.")
        except InputError as error:
            self.background.failed.emit(str(error))
            return
        if specimen is not None and kelvin != specimen.temperature:
            specimen.temperature = kelvin
            self._refit(specimen)

    def _enable_buttons(self) -> None:
        specimen, specimens = self._selected, self.document.specimens
        is_fitted = bool(specimens) and all(each.fit is not None for each in specimens)
        self.panel.selected.setEnabled(specimen is not None)
        self.panel.automatic.setEnabled(specimen is not None and specimen.window is not None)
        self.panel.open_report.setEnabled(bool(specimens) and self.document.run is not None)
        self.panel.save_report.setEnabled(is_fitted)

    def _open_report(self) -> None:
        if self.document.run is not None:
            self.report_wanted.emit(partial(report_of, self.document.run.folder))

    def _save_report(self, parent: Path) -> None:
        shown = [copy(specimen) for specimen in self.document.specimens]
        self.report_wanted.emit(partial(self.document.write_report, shown, self._sample, parent))

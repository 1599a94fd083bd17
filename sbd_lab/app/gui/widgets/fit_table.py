"""The table of fits, with their warnings."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from sbd_lab.app.gui.plots.parameter_plots import TITLES
from sbd_lab.app.gui.widgets.theme import AMBER, GREY, INK, RED, tip
from sbd_lab.diode import Curve, Fit
from sbd_lab.report.rounding import MISSING, format_measurement

_HEADINGS = ("T (K)", "Method", *TITLES.values(), "Warnings")
_METHOD = _HEADINGS.index("Method")


class FitTable(QTableWidget):
    """A row for each fit."""

    def __init__(self) -> None:
        super().__init__(0, len(_HEADINGS))
        self.setHorizontalHeaderLabels(_HEADINGS)
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
        self.setVerticalScrollMode(QTableWidget.ScrollMode.ScrollPerPixel)
        self.verticalHeader().hide()
        header = self.horizontalHeader()
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(len(_HEADINGS) - 1, QHeaderView.ResizeMode.Stretch)
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        header.setHighlightSections(False)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.setWordWrap(False)
        palette = self.palette()
        palette.setColor(QPalette.ColorRole.Highlight, QColor("#d6e9f6"))
        palette.setColor(QPalette.ColorRole.HighlightedText, QColor(INK))
        self.setPalette(palette)
        self.empty()

    def empty(self) -> None:
        """Remove every row."""
        self.setRowCount(0)
        self.hideColumn(_METHOD)

    def show_methods(self) -> None:
        """Show the column of methods, until the table is emptied."""
        self.showColumn(_METHOD)

    def show_fit(self, row: int, curve: Curve, fit: Fit | None, colour: QColor) -> None:
        """Fill a row, adding it if need be. None is a fit that is still being made."""
        kelvin = MISSING if curve.temperature is None else f"{curve.temperature:.2f}"
        cells, remark_colour = [kelvin, "", *[""] * len(TITLES), "Fitting…"], GREY
        if fit is not None:
            values = [
                format_measurement(getattr(fit, key), fit.uncertainty.get(key)) for key in TITLES
            ]
            remarks = fit.warnings if fit.ok else [f"Declined: {fit.reason}", *fit.warnings]
            cells = [kelvin, fit.method, *values, " ".join(remarks)]
            remark_colour = AMBER if fit.ok else RED
        items = [QTableWidgetItem(cell) for cell in cells]
        items[0].setData(Qt.ItemDataRole.DecorationRole, colour)
        items[0].setToolTip(tip(curve.source))
        items[-1].setForeground(QColor(remark_colour))
        items[-1].setToolTip(tip(cells[-1]))
        self.setRowCount(max(self.rowCount(), row + 1))
        for column, item in enumerate(items):
            self.setItem(row, column, item)

    def remarks(self, row: int) -> str:
        """A row's warnings in full, which its cell may have no room for."""
        item = self.item(row, len(_HEADINGS) - 1)
        return "" if item is None else item.text()

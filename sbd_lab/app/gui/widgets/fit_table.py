"""The table of fits, with their warnings. It copies into a spreadsheet."""

import csv
import io
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

from PySide6.QtCore import (
    QAbstractTableModel,
    QModelIndex,
    QPersistentModelIndex,
    Qt,
    QTimer,
    Signal,
)
from PySide6.QtGui import QAction, QColor, QKeyEvent, QKeySequence, QPalette
from PySide6.QtWidgets import QApplication, QTableView

from sbd_lab.app.gui.names import method_name
from sbd_lab.app.gui.plots.parameter_plots import NUMBER_TITLES, TITLES, numbers_of
from sbd_lab.app.gui.widgets.theme import AMBER, GREY, INK, RED, TICKS, tip
from sbd_lab.diode import Curve, Fit
from sbd_lab.report.text.quantities import QUANTITIES
from sbd_lab.report.text.rounding import MISSING

HEADINGS = ("File", "Diode", "T (K)", "Method", *TITLES.values(), "Warnings")
_FILE, _DIODE, _KELVIN, _METHOD, _WARNINGS = 0, 1, 2, 3, len(HEADINGS) - 1
_Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_WIDEST = 170  # pixels


@dataclass(frozen=True)
class Row:
    """A curve and its fit, which is None while it is being made.

    Attributes:
        is_used: Whether its box is ticked; None for no box.
    """

    curve: Curve
    fit: Fit | None
    colour: QColor
    diode: str = ""
    is_used: bool | None = None

    @property
    def remarks(self) -> str:
        """Its warnings in full. Its cell only counts them."""
        if (fit := self.fit) is None:
            return "Fitting…"
        return " ".join(fit.warnings if fit.ok else [f"Declined: {fit.reason}", *fit.warnings])

    @property
    def _flag(self) -> str:
        if (fit := self.fit) is None:
            return "fitting…"
        if not fit.ok:
            return "declined"
        return f"⚠ {len(fit.warnings)}" if fit.warnings else ""

    def cell(self, column: int) -> str:
        """What the table shows."""
        fit, kelvin = self.fit, self.curve.temperature
        if _METHOD < column < _WARNINGS:
            key = list(TITLES)[column - _METHOD - 1]
            return QUANTITIES[key].of(fit) if fit else ""
        if column == _KELVIN:
            return MISSING if kelvin is None else f"{kelvin:.2f}"
        method = method_name(fit.method) if fit else ""
        texts = {_FILE: PurePath(self.curve.source).name, _DIODE: self.diode}
        return (texts | {_METHOD: method, _WARNINGS: self._flag})[column]

    def record(self) -> list[object]:
        """For a spreadsheet: unrounded numbers, each with its uncertainty in the next column."""
        numbers = numbers_of(self.fit) if self.fit else [None for _ in NUMBER_TITLES]
        texts = self.cell(_FILE), self.diode, self.fit.method if self.fit else "", self.remarks
        name, diode, method, remarks = map(_as_text, texts)
        flags = [
            "yes" if flag else "no" for flag in (self.is_used is not False, self.curve.simulated)
        ]
        return [name, diode, self.curve.temperature, method, *numbers, *flags, remarks]


class _Model(QAbstractTableModel):
    """Only the cells in view are ever worked out, so a thousand rows cost no more than ten."""

    ticked = Signal(int, bool)

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[Row] = []

    def rowCount(self, _parent: _Index | None = None) -> int:  # noqa: N802
        return len(self.rows)

    def columnCount(self, _parent: _Index | None = None) -> int:  # noqa: N802
        return len(HEADINGS)

    def headerData(self, section: int, way: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:  # noqa: N802
        is_heading = role == _Role.DisplayRole and way == Qt.Orientation.Horizontal
        return HEADINGS[section] if is_heading else None

    def flags(self, index: _Index) -> Qt.ItemFlag:
        return _FIRST_CELL if index.column() == _FILE else _CELL

    def data(self, index: _Index, role: int = _Role.DisplayRole) -> Any:
        if role not in _ANSWERED:
            return None
        row, column = self.rows[index.row()], index.column()
        if role == _Role.DisplayRole:
            return row.cell(column)
        if role == _Role.ToolTipRole:
            whole = {_FILE: row.curve.source, _WARNINGS: row.remarks}
            return tip(whole.get(column, row.cell(column)))
        if role == _Role.DecorationRole:
            return row.colour if column == _KELVIN else None
        if role == _Role.CheckStateRole:
            return TICKS[row.is_used] if column == _FILE and row.is_used is not None else None
        if row.is_used is False or row.fit is None:
            return QColor(GREY)
        return QColor(AMBER if row.fit.ok else RED) if column == _WARNINGS else None

    def setData(self, index: _Index, value: Any, role: int = _Role.EditRole) -> bool:  # noqa: N802
        self.ticked.emit(index.row(), Qt.CheckState(value) == TICKS[True])
        return True


_CELL = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
_FIRST_CELL = _CELL | Qt.ItemFlag.ItemIsUserCheckable
_ANSWERED = {
    _Role.DisplayRole,
    _Role.ToolTipRole,
    _Role.DecorationRole,
    _Role.CheckStateRole,
    _Role.ForegroundRole,
}


class FitTable(QTableView):
    """A row for each fit. The columns Diode and Method appear once they tell rows apart.

    Signals:
        ticked: A row's number, and whether its box is now to be ticked.
    """

    chosen_changed = Signal()
    ticked = Signal(int, bool)

    def __init__(self) -> None:
        super().__init__()
        self._model = _Model()
        self._model.ticked.connect(self.ticked)
        self.setModel(self._model)
        self.selectionModel().selectionChanged.connect(self.chosen_changed)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setVerticalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.setTabKeyNavigation(False)
        self.setWordWrap(False)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        header = self.horizontalHeader()
        header.setDefaultSectionSize(70)
        header.setStretchLastSection(True)
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        header.setHighlightSections(False)
        header.moveSection(_WARNINGS, _KELVIN + 1)  # So that no width of table can hide a warning.
        palette = self.palette()
        palette.setColor(QPalette.ColorRole.Highlight, QColor("#d6e9f6"))
        palette.setColor(QPalette.ColorRole.HighlightedText, QColor(INK))
        self.setPalette(palette)
        copy = QAction("Copy for a spreadsheet", self)
        copy.triggered.connect(self._copy_chosen)
        self.addAction(copy)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self._repaint = QTimer(self, singleShot=True, interval=150)
        self._repaint.timeout.connect(self._fit_columns)
        self.show_rows([])

    @property
    def rows(self) -> Sequence[Row]:
        """What is shown."""
        return self._model.rows

    @property
    def chosen(self) -> list[int]:
        """The numbers of the selected rows."""
        spans = self.selectionModel().selection()
        ranges = (spans.at(number) for number in range(spans.count()))
        return sorted({row for each in ranges for row in range(each.top(), each.bottom() + 1)})

    def show_rows(self, rows: Sequence[Row]) -> None:
        """Replace every row."""
        self._model.beginResetModel()
        self._model.rows = list(rows)
        self._model.endResetModel()
        self._fit_columns()

    def show_row(self, number: int, row: Row) -> None:
        """Replace a row, or add the next one."""
        if number < len(self.rows):
            self._model.rows[number] = row
        else:
            self._model.beginInsertRows(QModelIndex(), number, number)
            self._model.rows.append(row)
            self._model.endInsertRows()
        if not self._repaint.isActive():
            self._repaint.start()

    def copy_all(self) -> None:
        """Put every row on the clipboard, under their headings."""
        self._copy(self.rows)

    def _copy_chosen(self) -> None:
        self._copy([self.rows[number] for number in self.chosen] or self.rows)

    def _copy(self, rows: Sequence[Row]) -> None:
        writer = csv.writer(text := io.StringIO(), "excel-tab", lineterminator="\n")
        writer.writerow(
            [*HEADINGS[: _METHOD + 1], *NUMBER_TITLES, "Used", "Simulated", HEADINGS[_WARNINGS]]
        )
        writer.writerows(row.record() for row in rows)
        QApplication.clipboard().setText(text.getvalue())

    def keyPressEvent(self, event: QKeyEvent) -> None:  # noqa: N802
        if event.matches(QKeySequence.StandardKey.Copy):
            self._copy_chosen()
        else:
            super().keyPressEvent(event)

    def _fit_columns(self) -> None:
        """Size the columns from a sample of the rows. Qt's own way is far slower."""
        rows, metrics = self.rows, self.fontMetrics()
        self.setColumnHidden(_DIODE, len({row.diode for row in rows}) < 2)
        self.setColumnHidden(_METHOD, len({row.fit.method for row in rows if row.fit}) < 2)
        some = rows[:: 1 + len(rows) // 20]
        for column, heading in enumerate(HEADINGS):
            longest = max([heading, *(row.cell(column) for row in some)], key=len)
            has_box = column == _FILE and bool(rows) and rows[0].is_used is not None
            room = 40 if has_box or column == _KELVIN else 17  # For the box or the colour.
            self.setColumnWidth(column, min(metrics.horizontalAdvance(longest) + room, _WIDEST))
        self.viewport().update()


def _as_text(cell: str) -> str:
    """Quote a cell that begins like a formula, which a spreadsheet would run."""
    return f"'{cell}" if cell.lstrip()[:1] in ("=", "+", "-", "@") else cell

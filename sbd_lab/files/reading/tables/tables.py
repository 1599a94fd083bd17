"""The tables in a sheet: runs of rows of numbers, with the text that introduces them."""

import re
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from sbd_lab.diode.curve import OVERFLOW_CODE
from sbd_lab.diode.model import Array, Mask
from sbd_lab.files.reading.columns.labels import Label, read_label, spell_twins
from sbd_lab.files.reading.columns.units import Unit, parse_unit, temperature_scale
from sbd_lab.files.reading.facts.stated_frequencies import frequencies_in_header
from sbd_lab.files.reading.facts.stated_temperatures import in_header
from sbd_lab.files.reading.tables.dialect import WHITESPACE, cell_unit
from sbd_lab.files.reading.tables.grid import Grid
from sbd_lab.files.reading.tables.headings import count_quantities, find_headings
from sbd_lab.files.reading.tables.legends import spelt_out_legend

Rows: TypeAlias = NDArray[np.intp]

_FEWEST_ROWS = 3
_MOST_SETTINGS = 100
_SAMPLED_CELLS = 3
_SUMMARY = re.compile(
    r"(?i)(?:grand )?totals?|summe?|mean|average|avg|median|min(?:imum)?|max(?:imum)?|std.{0,12}"
)
_OWN_COLUMNS = {"Set voltage (V)", "Voltage (V)", "Current (A)", "Status"}


@dataclass(frozen=True, eq=False)
class Column:
    """One column of a table.

    Attributes:
        headings: Its name, and then the cells under that.
        units: The column that gives its unit in each row.
        spelling: Its name with the symbol set apart, as in "V_dark", where its twin shows how.
    """

    grid: Grid
    rows: Rows
    index: int
    headings: tuple[str, ...]
    units: "Column | None" = None
    spelling: str = ""

    @property
    def name(self) -> str:
        """The name, or the column's number from 1 if it has none."""
        name = " ".join(self.headings[0].lstrip("#%! ").split()) if self.headings else ""
        return name[:60] or str(self.index + 1)

    @cached_property
    def values(self) -> Array:
        """The numbers, with NaN for any other cell."""
        return self.grid.values[self.rows, self.index]

    @property
    def is_reading(self) -> Mask:
        """Which cells hold a number that is finite and no overflow code."""
        return np.abs(self.values) < OVERFLOW_CODE

    @cached_property
    def readings(self) -> Array:
        """The numbers in those cells."""
        return self.values[self.is_reading]

    @property
    def is_number(self) -> Mask:
        """Which cells hold a number, or a mark for a missing one."""
        return self.grid.is_number[self.rows, self.index]

    @property
    def is_word(self) -> Mask:
        """Which cells hold other text."""
        return self.grid.is_word[self.rows, self.index]

    def texts(self, points: Rows | slice = slice(None)) -> list[str]:
        """The text of its cells in some of the table's rows, or in all."""
        lines = self.grid.sheet.lines
        return self.grid.dialect.column(
            (lines[row] for row in self.rows[points].tolist()), self.index
        )

    def cell_units(self, points: Rows | slice = slice(None)) -> list[Unit | None]:
        """The unit in each of those cells, or in the cell beside it."""
        if self.units is None:
            return list(map(cell_unit, self.texts(points)))
        return [parse_unit(text.rstrip(",;")) for text in self.units.texts(points)]

    @cached_property
    def unit_in_cells(self) -> Unit | None:
        """The first unit among a sample of its readings, if they are like "12.5 mA"."""
        # A program may write 0 with no unit, so zeros come last.
        points = np.flatnonzero(self.is_reading & (self.values != 0.0))
        sample = [*points[:: 1 + points.size // _SAMPLED_CELLS], int(np.argmax(self.is_reading))]
        return next(filter(None, self.cell_units(np.array(sample))), None)

    @cached_property
    def heading_label(self) -> Label:
        """What the name says, with a unit from a line below it."""
        name, *below = self.headings or ("",)
        name = self.spelling or name
        units = [cell.strip("()[] ").removeprefix("in ") for cell in below]
        unit = next((cell for cell in units if parse_unit(cell) or temperature_scale(cell)), None)
        label = read_label(name)
        if label.unit is None or label.unit.power == 0:
            if unit is None and label.kind in ("voltage", "current") and not label.unit:
                unit = next((cell for cell in units if _is_odd_unit(cell)), None)
            label = read_label(f"{name} ({unit})") if unit else label
        return label

    @cached_property
    def label(self) -> Label:
        """What the heading says, or else the units in its cells."""
        label = self.heading_label
        if own := self.unit_in_cells:
            return replace(label, kind=own.kind, unit=label.unit or own._replace(power=0))
        return label


def _is_odd_unit(cell: str) -> bool:
    return bool(read_label(f"I ({cell})").unknown_unit)


@dataclass(eq=False)
class Table:
    """Rows of numbers under one heading.

    Attributes:
        preamble: The lines of text between the previous table and this one.
        skipped: Rows inside the table, or next to it, that look like damaged rows of it.
    """

    grid: Grid
    runs: list[Rows]
    filled: list[int]
    headings: list[list[str]]
    preamble: list[str]
    skipped: list[int] = field(default_factory=list)

    @property
    def is_own(self) -> bool:
        """Whether sbd-lab wrote it, so that it is one sweep and every row ends its line."""
        return bool(self.headings) and set(self.headings[0]) >= _OWN_COLUMNS

    @property
    def is_simulated(self) -> bool:
        """Whether sbd-lab wrote it on a simulated bench."""
        return self.is_own and any(line.endswith("\tSimulated: True") for line in self.preamble)

    @cached_property
    def is_cut_short(self) -> bool:
        """Whether the writer was stopped in the middle of the last row."""
        last = self.runs[-1][-1]
        if not self.grid.sheet.unfinished or last != len(self.grid.sheet.lines) - 1 or last == 0:
            return False
        return self.is_own or len(self.grid.cells(last)) < len(self.grid.cells(last - 1))

    @cached_property
    def rows(self) -> Rows:
        """The rows of the sheet that hold its readings."""
        rows = np.concatenate(self.runs)
        return rows[:-1] if self.is_cut_short and rows.size > 1 else rows

    @cached_property
    def columns(self) -> list[Column]:
        """The columns that hold anything. A "Unit" column heads the one on its left."""
        columns: list[Column] = []
        for index in self.filled:
            column = Column(self.grid, self.rows, index, tuple(row[index] for row in self.headings))
            if columns and _holds_units(column):
                headings = (*(columns[-1].headings or ("",)), column.texts(slice(1))[0])
                columns[-1] = replace(columns[-1], headings=headings, units=column)
            columns.append(column)
        spellings = spell_twins([column.name for column in columns])
        return [replace(column, spelling=spellings.get(column.name, "")) for column in columns]


def _holds_units(column: Column) -> bool:
    """Whether it is a column of units, by its name or as in "0.35 V 1.2 mA"."""
    if column.grid.dialect.separator == WHITESPACE and not any(column.headings):
        return parse_unit(column.texts(slice(1))[0].rstrip(",;")) is not None
    return column.label.kind == "unit"


def find_tables(grid: Grid) -> tuple[list[Table], list[str]]:
    """The tables from top to bottom, and the lines of text after the last."""
    occupied = np.flatnonzero((grid.is_number | grid.is_word).any(axis=1))
    is_data = _data_rows(grid, occupied)
    tables: list[Table] = []
    done = 0
    runs = _runs(is_data)
    fewest = min(_FEWEST_ROWS, max((stop - start for start, stop in runs), default=0))
    for start, stop in runs:
        rows, above = occupied[start:stop], occupied[done:start]
        # A few numbers among the settings are no table, but they may be the rest of one.
        may_continue = bool(tables) and above.size <= _FEWEST_ROWS
        if rows.size >= fewest or may_continue or _opens_table(grid, occupied, is_data, start):
            _add(tables, grid, rows, above.tolist())
            done = stop
    footer = occupied[done:].tolist()
    if tables:
        key = tables[-1].filled[0]
        lone = [row for row in footer[:1] if grid.is_number[row].sum() == 1]
        tables[-1].skipped += [
            row for row in lone if grid.is_number[row, key] or _is_damaged(grid, row)
        ]
    return tables, [grid.sheet.lines[row] for row in footer]


def _opens_table(grid: Grid, occupied: Rows, is_data: Mask, start: int) -> bool:
    """Whether a short run is a table's first rows, which a damaged row parts from the others."""
    ahead = occupied[start : start + 3 * _FEWEST_ROWS]
    same_shape = (grid.is_number[ahead] == grid.is_number[ahead[0]]).all(axis=1)
    others = ahead[~is_data[start : start + ahead.size]]
    return bool(same_shape.sum() > 2 * _FEWEST_ROWS and grid.is_number[others].any(axis=1).all())


def _add(tables: list[Table], grid: Grid, rows: Rows, above: list[int]) -> None:
    filled = np.flatnonzero((grid.is_number[rows] | grid.is_word[rows]).any(axis=0)).tolist()
    headings = find_headings(grid, above, filled)
    preamble = [grid.sheet.lines[row] for row in above]
    table = Table(grid, [rows], filled, list(headings.values()), preamble)
    if legend := spelt_out_legend(grid, rows, filled, preamble):
        table.headings = [legend]
    previous = tables[-1] if tables else None
    is_named = any(map(count_quantities, table.headings))
    if previous and set(filled) <= set(previous.filled) and not is_named:
        if not in_header(preamble) and not frequencies_in_header(preamble):
            previous.runs.append(rows)
            previous.skipped += above
            return
        table.headings = previous.headings
    names = next(iter(headings), rows[0])
    table.skipped = [row for row in above if row > names and _is_damaged(grid, row)]
    tables.append(table)


def _is_damaged(grid: Grid, row: int) -> bool:
    """Whether a line of text is a damaged row of readings. A heading's numbers are whole."""
    numbers = grid.values[row, np.isfinite(grid.values[row])]
    return bool((numbers != numbers.round()).any())


def _data_rows(grid: Grid, occupied: Rows) -> Mask:
    """Which of the occupied rows are readings, and not settings, headings or statistics."""
    is_data = grid.is_number.sum(axis=1)[occupied] >= 2
    has_reading = np.asarray(np.isfinite(grid.values).any(axis=1))[occupied]
    for start, stop in _runs(is_data):
        rows = occupied[start:stop]
        if _are_settings(grid, rows):
            is_data[start:stop] = False
            continue
        key = int(np.argmax(grid.is_number[rows].mean(axis=0) > 0.5))
        begun = np.maximum.accumulate(grid.is_number[rows, key] & has_reading[start:stop])
        is_data[start:stop] = begun & ~grid.is_word[rows, key]
        is_data[start] &= not _heads_pairs(grid.values[rows[0]])
        while stop > start and any(map(_SUMMARY.fullmatch, grid.cells(occupied[stop - 1]))):
            stop -= 1
            is_data[stop] = False
    return is_data


def _heads_pairs(values: Array) -> bool:
    """Origin writes a comment, often a temperature, over both columns: 200, 200, 250, 250."""
    pairs = values[np.isfinite(values)]
    return pairs.size >= 4 and np.array_equal(pairs[::2], pairs[1::2]) and pairs[0] != pairs[2]


def _are_settings(grid: Grid, rows: Rows) -> bool:
    """Whether each row opens with a name of its own, as "Start, 0, 0" and "Stop, 1, 5" do."""
    if rows.size < 2 or not grid.is_word[rows, 0].all():
        return False
    names = [grid.cells(row)[0] for row in rows[:_MOST_SETTINGS]]
    return len(set(names)) == rows.size and sum(bool(re.search(r"\d", n)) for n in names) <= 2


def _runs(mask: Mask) -> list[list[int]]:
    """The start and the stop of each stretch of True."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2).tolist()

"""A sheet's cells as arrays, so that a million rows need no Python object each."""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import zip_longest

import numpy as np

from sbd_lab.diode.model import Array, Mask
from sbd_lab.files.reading.tables.dialect import Dialect, find_dialect
from sbd_lab.files.reading.tables.sheets import Sheet, check_size

_CHUNK_LINES = 512
_MOST_ROWS_ON_THEIR_SIDE = 6


@dataclass(frozen=True, eq=False)
class Grid:
    """Each cell is a number, a word or blank. `values` is NaN where it is not a number."""

    sheet: Sheet
    dialect: Dialect
    values: Array
    is_number: Mask
    is_word: Mask

    def cells(self, row: int) -> list[str]:
        """The text of a row's cells."""
        return [cell.strip() for cell in self.dialect.split(self.sheet.lines[row])]


def read_grid(sheet: Sheet, decimal: str | None) -> Grid:
    """Parse every cell. A table that runs along its rows is turned upright."""
    grid = _parse(sheet, find_dialect(sheet, decimal))
    counts = grid.is_number.sum(axis=1)
    rows = np.flatnonzero(counts >= 2)
    named = not grid.is_number[rows, :1].any()
    most = _MOST_ROWS_ON_THEIR_SIDE if named else 2
    if not (2 <= rows.size <= most and counts[rows].min() >= 2 * _MOST_ROWS_ON_THEIR_SIDE):
        return grid
    if not named and rows[0] > 0 and grid.is_word[rows[0] - 1].sum() > most:
        return grid  # The columns have names, so this is only a short, wide table.
    turned = zip_longest(*map(grid.cells, rows.tolist()), fillvalue="")
    lines = sheet.lines[: rows[0]] + ["\t".join(cells) for cells in turned]
    return _parse(Sheet(lines, sheet.name), Dialect("\t", grid.dialect.thousands))


def _parse(sheet: Sheet, dialect: Dialect) -> Grid:
    height = len(sheet.lines)
    values = np.empty((height, 0))
    is_number, is_word = np.empty((2, height, 0), dtype=bool)
    number = lru_cache(maxsize=4096)(dialect.number)
    for start in range(0, height, _CHUNK_LINES):
        rows = list(map(dialect.split, sheet.lines[start : start + _CHUNK_LINES]))
        if (extra := max(map(len, rows)) - values.shape[1]) > 0:
            check_size(height, values.shape[1] + extra)
            values = np.pad(values, ((0, 0), (0, extra)), constant_values=math.nan)
            is_number, is_word = (
                np.pad(mask, ((0, 0), (0, extra))) for mask in (is_number, is_word)
            )
        for column, cells in enumerate(zip_longest(*rows, fillvalue="")):
            where = np.s_[start : start + len(rows), column]
            if dialect.thousands != "." and (floats := _plain_floats(cells)) is not None:
                values[where], is_number[where] = floats, True
                continue
            # A column of flags, units or dates mostly repeats one cell.
            distinct = cells[:1] if cells.count(cells[0]) == len(cells) else cells
            parsed = list(map(number, distinct))
            values[where] = np.array(parsed, dtype=float)
            is_number[where] = [value is not None for value in parsed]
            is_word[where] = np.array([bool(cell.strip()) for cell in distinct]) & ~is_number[where]
    return Grid(sheet, dialect, values, is_number, is_word)


def _plain_floats(cells: tuple[str, ...]) -> list[float] | None:
    try:
        return list(map(float, cells))
    except ValueError:
        return None

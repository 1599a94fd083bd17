"""A sheet's cells as arrays, so that a million rows need no Python object each."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import zip_longest
from typing import Any

import numpy as np

from sbd_lab.diode.model import Array, Indices, Mask
from sbd_lab.errors import InputError
from sbd_lab.files.reading.tables.dialect import Dialect, find_dialect
from sbd_lab.files.reading.tables.sheets import Sheet, check_size, check_width

_CHUNK_LINES = 512
_MOST_ROWS_ON_THEIR_SIDE = 6
_FEWEST_IN_UNNAMED_ROWS = 50
_FEWEST_ON_ONE_LINE = 16
_LONGEST_RECORD = 8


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
    """Parse every cell. A table that runs along its rows, or along one line, is turned upright."""
    grid = _parse(sheet, find_dialect(sheet, decimal))
    rows = np.flatnonzero(grid.is_number.sum(axis=1) >= 2)
    if rows.size == 1 and grid.is_number[rows[0]].sum() >= _FEWEST_ON_ONE_LINE:
        upright: Iterable[Sequence[str]] = _folded(grid, int(rows[0]))
    elif _is_on_its_side(grid, rows):
        upright = zip_longest(*map(grid.cells, rows.tolist()), fillvalue="")
    else:
        check_width(grid.values.shape[1] if rows.size else 0)
        return grid
    lines = sheet.lines[: rows[0]] + ["\t".join(cells) for cells in upright]
    return _parse(Sheet(lines, sheet.name), Dialect("\t", grid.dialect.thousands))


def _is_on_its_side(grid: Grid, rows: Indices) -> bool:
    if not 2 <= rows.size <= _MOST_ROWS_ON_THEIR_SIDE:
        return False
    shortest = grid.is_number[rows].sum(axis=1).min()
    if not grid.is_number[rows, :1].any():  # Each row opens with its name.
        return bool(shortest >= 2 * _MOST_ROWS_ON_THEIR_SIDE)
    # If the columns have names, this is only a short, wide table.
    has_names = rows[0] > 0 and grid.is_word[rows[0] - 1].sum() > 2
    fewest = 2 * _MOST_ROWS_ON_THEIR_SIDE if rows.size == 2 else _FEWEST_IN_UNNAMED_ROWS
    return bool(shortest >= fewest and not has_names)


def _folded(grid: Grid, row: int) -> list[list[str]]:
    """A meter's reply of V, I, ..., V, I, ... as rows, of the length at which numbers repeat."""
    cells = [cell for cell, kept in zip(grid.cells(row), grid.is_number[row], strict=False) if kept]
    ranks = np.unique(grid.values[row, grid.is_number[row]], return_inverse=True)[1]
    jumps = {k: np.abs(ranks[k:] - ranks[:-k]).mean() for k in range(1, _LONGEST_RECORD + 1)}
    for length, jump in jumps.items():
        is_period = jump <= 0.5 * jumps[1] and jump <= 1.3 * min(jumps.values())
        if length > 1 and is_period and len(cells) % length == 0:
            check_size(len(cells) // length)
            return [cells[start : start + length] for start in range(0, len(cells), length)]
    raise InputError(
        f"its {len(cells):,} numbers are all on one line, and do not repeat as voltage and current "
        "would. Save it with a line for each point."
    )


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
        for where, cells in _strips(rows, start):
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


def _strips(rows: list[list[str]], start: int) -> Iterator[tuple[Any, Sequence[str]]]:
    """The columns of these rows, each with its place in the grid; or the rows, if they are long."""
    widths = sorted(map(len, rows), reverse=True)
    if widths[0] > _CHUNK_LINES:
        check_width(max(widths[_MOST_ROWS_ON_THEIR_SIDE:], default=0))
        yield from ((np.s_[k, : len(row)], row) for k, row in enumerate(rows, start) if row)
        return
    for column, cells in enumerate(zip_longest(*rows, fillvalue="")):
        yield np.s_[start : start + len(rows), column], cells


def _plain_floats(cells: Sequence[str]) -> list[float] | None:
    try:
        return list(map(float, cells))
    except ValueError:
        return None

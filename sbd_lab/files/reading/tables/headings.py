"""Which lines above a table head its columns, and which cell belongs to which column."""

import re
from collections.abc import Iterator

import numpy as np

from sbd_lab.files.reading.columns.labels import read_label
from sbd_lab.files.reading.columns.lcr_labels import is_lcr_unit, quantity_of, read_lcr_label
from sbd_lab.files.reading.columns.units import SCALE, parse_unit, plain
from sbd_lab.files.reading.facts.stated_frequencies import WITH_HERTZ
from sbd_lab.files.reading.tables.dialect import WHITESPACE
from sbd_lab.files.reading.tables.grid import Grid

_SEARCHED_LINES = 6
_LABVIEW_UNITS = "Y_Unit_Label"
_COMMENT_MARK = re.compile(r"^\s*(?:[#%!]+|//)\s*")
_SPACED_NAME = re.compile(
    rf"(?:T ?= ?)?\S+(?: {SCALE})?(?: *(?:[(\[][^()\[\]]*[)\]]|(?:/|in) \S+))*"
)
_NUMBER_OR_BLANK = re.compile(r"[-+\d.,eE]*")
_TEMPERATURE = re.compile(rf"\d ?{SCALE}|(?i:\b(?:T|temp\w*))[ .=:]+-?\d")


def find_headings(grid: Grid, above: list[int], filled: list[int]) -> dict[int, list[str]]:
    """The heading lines by row, names first, each with a cell for every column of the grid.

    Args:
        above: The rows of text between the previous table and this one.
        filled: The columns in which the table has anything.
    """
    rows = {row: _spelt_out(_aligned(grid, row, filled)) for row in above[-_SEARCHED_LINES:]}
    order = list(rows)
    names = _names_row(grid, rows, filled)
    if names is None:
        return {}
    position = order.index(names)
    headings = {row: rows[row] for row in order[position:] if any(rows[row])}
    for row in order[:position]:
        if _count_conditions(rows[row]) > 1:
            headings[row] = rows[row]
    for row in above[-4 * _SEARCHED_LINES :]:
        if grid.sheet.lines[row].startswith(_LABVIEW_UNITS):
            headings[row] = _padded(["", *grid.cells(row)[1:]], grid)
    return headings


def _names_row(grid: Grid, rows: dict[int, list[str]], filled: list[int]) -> int | None:
    def is_full(row: int) -> bool:
        return sum(bool(rows[row][column]) for column in filled) >= max(2, len(filled) - 1)

    def score(row: int) -> int:
        is_setting = np.isfinite(grid.values[row]).sum() == 1
        return 0 if is_setting else count_quantities([rows[row][column] for column in filled])

    upward = list(reversed(rows))
    for least in (2, 1):
        for place, row in enumerate(upward):
            if score(row) >= least and (least == 2 or (place < 3 and is_full(row))):
                over = upward[place + 1 : place + 2]
                if over and _is_units(rows[row]) and is_full(over[0]) and score(over[0]):
                    return over[0]
                return row
    for row in upward[:1]:
        if is_full(row) and (_count_conditions(rows[row]) > 1 or not grid.is_number[row].any()):
            return row
    return None


def _is_units(cells: list[str]) -> bool:
    """Whether every cell that speaks of a voltage or a current is a bare unit."""
    electrical = [cell for cell in cells if read_label(cell).kind in ("voltage", "current")]
    bare = (cell.strip("()[] ") for cell in electrical)
    return all(parse_unit(cell) or is_lcr_unit(cell) for cell in bare)


def count_quantities(cells: list[str]) -> int:
    """How many the cells name of a curve's two: the voltage, and the current or capacitance."""
    kinds = set(map(quantity_of, cells))
    return ("voltage" in kinds) + bool(kinds & {"current", "logarithm", "capacitance"})


def _spelt_out(cells: list[str]) -> list[str]:
    """Spell out a line such as "Temperature (K), 200, 250" in each of its cells."""
    first, *others = cells
    if not any(others) or not all(map(_NUMBER_OR_BLANK.fullmatch, others)):
        return cells
    # The corner may name both the rows and the columns, as in "V \\ T".
    *rows, name = re.split(r"\\|/(?= ?(?:T\b|[Tt]emp))", first)
    label, lcr = read_label(name), read_lcr_label(name)
    if label.kind == "temperature":
        form = "T={}" + (f" deg{label.scale}" if label.scale else "")
    elif lcr.kind == "frequency":
        form = "{} " + {1e3: "kHz", 1e6: "MHz"}.get(lcr.factor or 1.0, "Hz")
    else:
        return cells
    return ["".join(rows[:1]), *(form.format(cell) if cell else "" for cell in others)]


def _count_conditions(cells: list[str]) -> int:
    """How many of the cells state a temperature or a frequency."""
    return sum(bool(_TEMPERATURE.search(plain(cell)) or WITH_HERTZ.search(cell)) for cell in cells)


def _aligned(grid: Grid, row: int, filled: list[int]) -> list[str]:
    """A heading line's cell for each column, even if it is not separated as its table is."""
    cells = grid.cells(row)
    spaced = grid.dialect.separator == WHITESPACE
    taken = [column for column, cell in enumerate(cells) if cell]
    is_shifted = len(taken) > len(filled) and _COMMENT_MARK.fullmatch(cells[0])
    if not spaced and len(taken) > 1 and set(taken) >= set(filled) and not is_shifted:
        return _padded(cells, grid)
    for parts in _ways_to_split(grid, row):
        # A lone cell may as well be a title, unless it names both quantities.
        is_title = len(taken) == 1 and count_quantities(parts) < 2
        if len(parts) == len(filled) and not is_title:
            by_column = dict(zip(filled, parts, strict=True))
            return [by_column.get(column, "") for column in range(grid.values.shape[1])]
    return _padded([] if spaced or len(taken) == 1 else cells, grid)


def _ways_to_split(grid: Grid, row: int) -> Iterator[list[str]]:
    line = _COMMENT_MARK.sub("", grid.sheet.lines[row][:20_000]).strip()
    if grid.dialect.separator != WHITESPACE or '"' in line:
        cells = [cell.strip() for cell in grid.dialect.split(line) if cell.strip()]
        yield cells
        if len(cells) != 1:
            return
        line = cells[0]
    for separator in (r"\t+", ";", ",", r"\s{2,}"):
        yield [part.strip() for part in re.split(separator, line) if part.strip()]
    yield re.findall(r"\S[^()\[\]]{0,80}[(\[][^()\[\]]{0,40}[)\]]", line)
    yield _SPACED_NAME.findall(line)
    yield line.split()


def _padded(cells: list[str], grid: Grid) -> list[str]:
    return cells + [""] * (grid.values.shape[1] - len(cells))

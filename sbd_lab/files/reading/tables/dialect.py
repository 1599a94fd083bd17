"""How a sheet separates its cells and writes its numbers."""

import csv
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

from sbd_lab.errors import InputError
from sbd_lab.files.reading.columns.units import PREFIXES, Unit, parse_farads, parse_unit, plain
from sbd_lab.files.reading.tables.sheets import Sheet

WHITESPACE = " "
_SEPARATORS = ("\t", ";", ",", "|", WHITESPACE)
_SAMPLE_LINES = 150

_SPACED_CELL = re.compile(r'"[^"]*"|\S+')
_NUMBER = re.compile(
    r"(?P<digits>[-+]?(?:\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d+)?|[\d.,]*\d\.?))"
    r"(?:[eEdD](?P<exponent>[-+]?\d{1,3}))? ?(?P<unit>[A-Za-z].{0,12})?"
)
# What the wrong separator leaves: "0,1 2,5" split at its commas, or "0.1, 2.5" at its space.
_BADLY_SPLIT = re.compile(r"[\d.Ee+-]+(?:[,;]|\s+[-+]?\d+)")
_SUFFIX_POWERS = {None: 0} | {prefix: PREFIXES[prefix] for prefix in "munpf"}  # as in 1.5u
# A spreadsheet may write −1.5 as (1.5) or 1.5-. A whole number so written is more often a label.
_SPREADSHEET_NEGATIVE = re.compile(r"\((\d+[.,]\d[\d.,eE+-]*)\)|(\d+[.,]\d[\d.,]*)-")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*")
_NO_READING = re.compile(
    r"(?i)n/?a|null|none|-{1,6}|\*+|\?+|#[a-z/0]+[!?]|#n/a|###+|err(or)?|o\.?l|ovf|ovld|over ?flow"
    r"|-?1\.#[a-z]+\d*"
)


@dataclass(frozen=True)
class Dialect:
    """A separator, and the mark that groups thousands, if a number like 1,234 is to be so read."""

    separator: str
    thousands: str = ""

    def split(self, line: str) -> list[str]:
        """The line's cells, without their quotes."""
        if '"' not in line:
            return line.split(None if self.separator == WHITESPACE else self.separator)
        if self.separator == WHITESPACE:
            return [cell.strip('"') for cell in _SPACED_CELL.findall(line)]
        try:
            return next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
        except csv.Error:
            return [line]

    def column(self, lines: Iterable[str], index: int) -> list[str]:
        """The text of one cell in each line. A line is split no further than it has to be."""
        separator = None if self.separator == WHITESPACE else self.separator
        rows = (
            self.split(line) if '"' in line else line.split(separator, index + 1) for line in lines
        )
        return [cells[index].strip() if index < len(cells) else "" for cells in rows]

    def number(self, cell: str) -> float | None:
        """The cell's number, NaN if it marks a missing reading, or None if it holds words."""
        if self.thousands != "." or "." not in cell:
            try:
                return float(cell if self.thousands == "," else cell.replace(",", "."))
            except ValueError:
                pass
        text = plain(cell)
        if negative := _SPREADSHEET_NEGATIVE.fullmatch(text):
            text = f"-{negative[1] or negative[2]}"
        match = _NUMBER.fullmatch(text) if len(text) < 50 else None
        power = _SUFFIX_POWERS.get(match["unit"]) if match else None
        if match is None or (power is None and _unit(match["unit"]) is None):
            return math.nan if _NO_READING.fullmatch(text) else None
        digits = match["digits"].replace(" ", "").replace("'", "").replace("’", "")
        if "." in digits and "," in digits:
            digits = digits.replace(min(".,", key=digits.index), "")
        elif self.thousands and not match["exponent"] and _GROUPED.fullmatch(digits):
            digits = digits.replace(self.thousands, "")
        try:
            return float(f"{digits.replace(',', '.')}e{int(match['exponent'] or 0) + (power or 0)}")
        except ValueError:
            return None


def cell_unit(cell: str) -> Unit | None:
    """The unit that follows the number in a cell such as "12.5 mA"."""
    match = _NUMBER.fullmatch(plain(cell))
    return _unit(match["unit"]) if match and match["unit"] else None


def _unit(text: str) -> Unit | None:
    return parse_unit(text) or parse_farads(text)


def find_dialect(sheet: Sheet, decimal: str | None) -> Dialect:
    """The first separator that makes a table of the lines, and the way of writing numbers."""
    lines = sheet.lines
    sample = [line[:2000] for line in lines[:: 1 + len(lines) // _SAMPLE_LINES] + lines[-5:]]
    separators = [sheet.separator] if sheet.separator else _SEPARATORS
    rows = {separator: _numeric_rows(sample, Dialect(separator)) for separator in separators}
    most = max(map(len, rows.values()))
    separator = next(key for key, found in rows.items() if len(found) >= most / 2)
    if decimal is not None:
        return Dialect(separator, "," if decimal == "point" else ".")
    return Dialect(separator, _thousands_mark([cell for row in rows[separator] for cell in row]))


def _numeric_rows(lines: list[str], dialect: Dialect) -> list[list[str]]:
    """The cells that hold numbers, in each line that has two or more."""
    rows = []
    for line in lines:
        cells = [cell.strip() for cell in dialect.split(line)]
        if len(cells) >= 2:
            numbers = [cell for cell in cells if cell and dialect.number(cell) is not None]
            words = set(cells).difference(numbers)
            if len(numbers) >= 2 and not any(map(_BADLY_SPLIT.fullmatch, words)):
                rows.append(numbers)
    return rows


def _thousands_mark(numbers: list[str]) -> str:
    """1,234 could be either, so the numbers that can be read in only one way decide."""
    open_to_doubt = [cell for cell in numbers if _GROUPED.fullmatch(cell)]
    certain = (cell for cell in numbers if not _GROUPED.fullmatch(cell))
    decimals = {max(".,", key=cell.rfind) for cell in certain if "." in cell or "," in cell}
    if len(decimals) == 1:
        return "," if "." in decimals else "."
    if not decimals and (doubt := next((cell for cell in open_to_doubt if "," in cell), None)):
        raise InputError(
            f"the comma in '{doubt}' may be a decimal mark or may group thousands. "
            "Give --decimal comma or --decimal point."
        )
    return ""

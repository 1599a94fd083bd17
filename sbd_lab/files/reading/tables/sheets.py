"""A file as lines of text. Every other format becomes tab-separated lines, so one reader serves."""

from dataclasses import dataclass

from sbd_lab.diode.curve import MAX_POINTS
from sbd_lab.errors import InputError

MAX_BYTES = 256_000_000
MAX_CELLS = 30_000_000
MAX_COLUMNS = 16_384  # As many as a workbook has
_MAX_LINES = MAX_POINTS + 10_000  # Room for a header.


@dataclass(frozen=True)
class Sheet:
    """`separator` is None where it has to be found. An `unfinished` last line has no line end."""

    lines: list[str]
    name: str = ""
    separator: str | None = None
    unfinished: bool = False


def check_size(rows: int, columns: int = 1) -> None:
    """Refuse a table beyond the limits before any time is spent on it."""
    if rows > _MAX_LINES or rows * columns > MAX_CELLS:
        size = f"{rows:,} rows" + (f" of {columns:,} columns" if columns > 1 else "")
        raise InputError(
            f"it has {size}; the limit is {MAX_POINTS:,} rows and {MAX_CELLS:,} cells. "
            "Split it or thin it out."
        )


def check_width(columns: int) -> None:
    """Refuse an upright table of more columns than the limit."""
    if columns > MAX_COLUMNS:
        raise InputError(f"it has {columns:,} columns; the limit is {MAX_COLUMNS:,}. Split it.")


def check_bytes(size: int) -> None:
    """Refuse a file that is, or unpacks to, more than the limit."""
    if size > MAX_BYTES:
        raise InputError(f"it is larger than the limit of {MAX_BYTES // 10**6} MB. Split it.")

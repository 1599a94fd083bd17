"""What a study is given, and the tables and figures that it yields."""

import csv
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

from matplotlib.figure import Figure

from sbd_lab.errors import cannot_write
from sbd_lab.report.figures.style import save_figure
from sbd_lab.report.text.rounding import MISSING

T = TypeVar("T")


@dataclass(frozen=True)
class StudyPlan:
    """How to run a study. `track` gets each experiment's steps and name, and may show progress."""

    quick: bool = False
    seed: int = 0
    track: Callable[[Sequence[Any], str], Iterable[Any]] = lambda steps, _: steps

    def pick(self, full: T, quick: T) -> T:
        """The choice for this plan's mode."""
        return quick if self.quick else full


@dataclass(frozen=True)
class StudyTable:
    """A study's table of text. `name` is the stem of its file."""

    name: str
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""

    def save(self, folder: Path) -> None:
        """Write a CSV file, with the byte-order mark by which spreadsheets know UTF-8."""
        path = folder / f"{self.name}.csv"
        try:
            with path.open("w", encoding="utf-8-sig", newline="") as file:
                csv.writer(file).writerows([self.columns, *self.rows])
        except OSError as error:
            raise cannot_write(path, error) from None


@dataclass(frozen=True)
class Picture:
    """A study's figure. `name` is the stem of its file."""

    name: str
    figure: Figure

    def save(self, folder: Path) -> None:
        """Write a PNG file."""
        save_figure(self.figure, folder / f"{self.name}.png")


Results: TypeAlias = Iterator[StudyTable | Picture]
Study: TypeAlias = Callable[[StudyPlan], Results]


def cell(value: float | None, style: str = ".1e") -> str:
    """A number for a table, or a dash where there is none."""
    return MISSING if value is None or math.isnan(value) else format(value, style)

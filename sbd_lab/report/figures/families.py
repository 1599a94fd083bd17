"""Curves at many temperatures on one pair of axes: which are drawn, their colours and legend."""

from collections.abc import Callable, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from sbd_lab.report.figures.style import COLUMN, current_look, grid_figure

T = TypeVar("T")

_MOST_IN_A_COLUMN = 16  # entries of a legend
_TIGHT: dict[str, Any] = {"handlelength": 1.0, "handletextpad": 0.4, "borderpad": 0.0}


class Member(NamedTuple, Generic[T]):
    """One curve that is drawn."""

    item: T
    label: str
    colour: Any


def family(items: Sequence[T], kelvin_of: Callable[[T], float]) -> list[Member[T]]:
    """Those that the user's `Look` asks for, coldest first, from dark blue to orange.

    By default they are up to nine, taken at even steps from the coldest to the warmest.
    """
    items = sorted(items, key=kelvin_of)
    kelvins, wanted = np.array([kelvin_of(item) for item in items]), current_look().curves
    rows = list(range(len(items)))
    if isinstance(wanted, int):
        if wanted < len(items):
            rows = np.linspace(len(items) - 1, 0, wanted).round().astype(int)[::-1].tolist()
    elif not isinstance(wanted, str) and items:
        rows = sorted({int(np.abs(kelvins - each).argmin()) for each in wanted})
    is_close = len({round(kelvins[row]) for row in rows}) < len(rows)
    colours = colormaps["plasma"](np.linspace(0.0, 0.85, len(rows)))
    return [
        Member(items[row], f"{kelvins[row]:.{int(is_close)}f} K", tuple(colour))
        for row, colour in zip(rows, colours, strict=True)
    ]


def family_figure(count: int) -> tuple[Figure, Axes]:
    """One pair of axes, a column wide, with room on the right for a legend of so many curves."""
    right = 0.995 - 0.165 * _columns(count)
    figure, grid = grid_figure(COLUMN, left=0.175, right=max(right, 0.45), bottom=0.15, top=0.97)
    return figure, figure.add_subplot(grid[0])


def add_legend(axes: Axes, members: Sequence[Member[Any]], keys: Sequence[Line2D] = ()) -> None:
    """Name the temperatures, and then the `keys`, beside the axes, where they hide no data."""
    handles = [Line2D([], [], c=each.colour, lw=2.0, label=each.label) for each in members[::-1]]
    axes.legend(
        handles=[*handles, *keys],
        loc="upper left",
        bbox_to_anchor=(1.0, 1.0),
        ncols=_columns(len(members)),
        labelspacing=0.3,
        columnspacing=0.7,
        **_TIGHT,
    )


def _columns(count: int) -> int:
    return max(-(-count // _MOST_IN_A_COLUMN), 1)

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
    # Tenths of a kelvin are given only where they tell curves apart. Repeats share a colour.
    whole, tenths = ([f"{kelvins[row]:.{digits}f} K" for row in rows] for digits in (0, 1))
    labels = tenths if len(set(tenths)) > len(set(whole)) else whole
    names = list(dict.fromkeys(labels))
    colours = colormaps["plasma"](np.linspace(0.0, 0.85, len(names)))
    return [
        Member(items[row], label, tuple(colours[names.index(label)]))
        for row, label in zip(rows, labels, strict=True)
    ]


def legend_width(members: Sequence[Member[Any]]) -> float:
    """The room that `add_legend` needs, in inches."""
    letters = max((len(each.label) for each in members), default=0)
    return (0.28 + 0.065 * letters) * _columns(len({each.label for each in members}))


def family_figure(members: Sequence[Member[Any]]) -> tuple[Figure, Axes]:
    """One pair of axes, a column wide, with room on the right for these curves' legend."""
    right = 1.0 - legend_width(members) / COLUMN[0]
    figure, grid = grid_figure(COLUMN, left=0.175, right=max(right, 0.45), bottom=0.15, top=0.97)
    return figure, figure.add_subplot(grid[0])


def add_legend(axes: Axes, members: Sequence[Member[Any]], keys: Sequence[Line2D] = ()) -> None:
    """Name the temperatures, and then the `keys`, beside the axes, where they hide no data."""
    colours = {each.label: each.colour for each in members[::-1]}
    handles = [Line2D([], [], c=colour, lw=2.0, label=name) for name, colour in colours.items()]
    axes.legend(
        handles=[*handles, *keys],
        loc="upper left",
        bbox_to_anchor=(1.0, 1.0),
        ncols=_columns(len(handles)),
        labelspacing=0.3,
        columnspacing=0.7,
        **_TIGHT,
    )


def _columns(count: int) -> int:
    return max(-(-count // _MOST_IN_A_COLUMN), 1)

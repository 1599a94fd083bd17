"""The numbers in a figure as a table, to be drawn again in another program."""

from collections.abc import Iterator
from itertools import zip_longest

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.container import ErrorbarContainer
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from sbd_lab.diode.model import Array
from sbd_lab.report.export.table import csv_text
from sbd_lab.report.figures.axes import Decades

_UNNAMED = ("_child", "_nolegend_")  # Matplotlib's labels for an artist that was given none


def tabulate(axes: Axes, name: str, x: ArrayLike, y: ArrayLike) -> None:
    """Put in the table what is not drawn as a line of its own, such as bars."""
    axes.add_artist(Line2D(x, y, label=f"_{name}", visible=False))


def figure_csv(figure: Figure, *, simulated: bool = False) -> str:
    """Columns of x, y and any error bar for each line with a label, in the units of its axes.

    A label that begins with "_" names a line here and keeps it out of the legend.
    """
    columns = [column for axes in figure.axes for column in _columns(axes)]
    mark = "SIMULATED " if simulated else ""
    cells = ([f"{value:.9g}" if value == value else "" for value in c.tolist()] for _, c in columns)
    headings = [mark + heading for heading, _ in columns]
    return csv_text(headings, zip_longest(*cells), has_text=False)


def _columns(axes: Axes) -> Iterator[tuple[str, Array]]:
    bars = {each[0]: each for each in axes.containers if isinstance(each, ErrorbarContainer)}
    x_name, y_name = _quantity(axes.xaxis), _quantity(axes.yaxis)
    for line in axes.lines:
        label = str(bars.get(line, line).get_label())
        points = np.asarray(line.get_xydata(), dtype=float)
        if label.startswith(_UNNAMED) or not label or not points.size:
            continue
        name = label.removeprefix("_").replace(r"\$", "$").strip()
        y = _plain(axes.yaxis, points[:, 1])
        yield f"{name}: {x_name}", _plain(axes.xaxis, points[:, 0])
        yield f"{name}: {y_name}", y
        if line in bars and bars[line].has_yerr:
            ends = bars[line][2][0].get_segments()
            half = np.array([np.ptp(end[:, 1]) / 2.0 if end.size else np.nan for end in ends])
            is_log = isinstance(axes.yaxis.get_major_formatter(), Decades)
            yield f"{name}: error of {y_name}", y * np.log(10.0) * half if is_log else half


def _quantity(axis: Axis) -> str:
    """An axis's label, which may be on another panel that shares the axis."""
    is_x = axis is axis.axes.xaxis
    group = axis.axes.get_shared_x_axes() if is_x else axis.axes.get_shared_y_axes()
    siblings = (axis.axes, *group.get_siblings(axis.axes))
    labels = (each.get_xlabel() if is_x else each.get_ylabel() for each in siblings)
    return next(filter(None, labels), "x" if is_x else "y")


def _plain(axis: Axis, values: Array) -> Array:
    return 10.0**values if isinstance(axis.get_major_formatter(), Decades) else values

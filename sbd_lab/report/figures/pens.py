"""How one sample is drawn, so that several can share a pair of axes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from sbd_lab.diode.model import Array
from sbd_lab.report.dataset import Dataset
from sbd_lab.report.figures.style import PALETTE, literal

MARKERS = "os^Dv<"
_LONGEST_NAME = 28


@dataclass(frozen=True)
class Pen:
    """A sample's name, colour and marker.

    With no colour the sample has the axes to itself: its points are black, and its lines have
    colours and names of their own. With one, all that it draws has that colour.

    Attributes:
        style: Matplotlib's options for the points.
    """

    label: str = "_Points"
    color: Any = None
    marker: str = "o"
    style: Mapping[str, Any] = field(default_factory=dict)

    @property
    def is_alone(self) -> bool:
        return self.color is None

    def points(
        self, axes: Axes, x: Array, y: Array, error: Array | None = None, **own: Any
    ) -> None:
        """Open markers, so that a line or an error bar smaller than the marker stays visible."""
        bars = None if error is None or np.isnan(error).all() else np.nan_to_num(error)
        colour = "black" if self.is_alone else self.color
        look: dict[str, Any] = {"color": colour, "marker": self.marker, "label": self.label, **own}
        drawn = axes.errorbar(
            x, y, bars, ls="", ms=4, fillstyle="none", mew=0.8, elinewidth=0.8, **look
        )
        drawn.lines[0].set(**self.style)

    def line(self, axes: Axes, x: Array, y: Array, label: str, colour: str, **own: Any) -> None:
        """A fitted line, whose own label and colour hold if the sample is alone."""
        if not self.is_alone:
            label, colour = f"_{self.label.strip('_')}, {label}", self.color
        axes.plot(x, y, color=colour, label=label, **own)


def pens_for(datasets: Sequence[Dataset]) -> list[Pen]:
    """A pen for each sample, the same in every figure."""
    return [
        Pen(literal(_shortened(each.name)), colour, marker)
        for each, colour, marker in zip(datasets, cycle(PALETTE), cycle(MARKERS), strict=False)
    ]


def _shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else f"{name[:13]}…{name[-14:]}"

"""Several samples on common axes."""

import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sbd_lab.report.dataset import Dataset
from sbd_lab.report.figures.axes import label_decades
from sbd_lab.report.figures.curves import draw_iv, frame_currents, iv_labels
from sbd_lab.report.figures.pens import pens_for
from sbd_lab.report.figures.style import COLUMN, current_look, grid_figure
from sbd_lab.report.figures.thermal import draw_relation

_MOST_NAMED = 12
_LEGEND_ROW = 0.16  # inches


def iv_figure(datasets: Sequence[Dataset], kelvin: float) -> Figure:
    """Each sample's curve nearest a temperature; per area if asked, or if the areas differ."""
    figure, axes = _figure(len(datasets), top=0.1)
    areas = [each.analysis.contact.area for each in datasets]
    per_area = all(areas) and (current_look().is_density or len(set(areas)) > 1)
    for dataset, pen, area in zip(datasets, pens_for(datasets), areas, strict=True):
        pairs = dataset.curves_with_fits()
        curve, fit = min(pairs, key=lambda pair: abs(pair[1].temperature - kelvin))
        label = f"{pen.label}, {fit.temperature:.0f} K"
        draw_iv(axes, curve, fit, area if per_area else None, color=pen.color, label=label)
    axes.set(**iv_labels(per_area))
    frame_currents(axes)
    label_decades(axes.yaxis)
    _add_legend(figure, axes, len(datasets))
    return figure


def relation_figure(datasets: Sequence[Dataset], name: str) -> Figure:
    """One relation, such as "richardson". A sample with no Gaussian line still has its points."""
    figure, axes = _figure(len(datasets), top=0.42)
    for dataset, pen in zip(datasets, pens_for(datasets), strict=True):
        if getattr(dataset.analysis, name):
            draw_relation(axes, dataset.analysis, name, pen)
        elif name == "gaussian" and (series := dataset.analysis.series).has_barrier:
            pen.points(axes, 0.5 / series.kt, series.barrier, series.barrier_error)
    _add_legend(figure, axes, len(datasets))
    return figure


def _figure(count: int, top: float) -> tuple[Figure, Axes]:
    """A column-wide figure with room below for a legend, and `top` inches above."""
    below = _LEGEND_ROW * math.ceil(count / 2) + 0.12 if count <= _MOST_NAMED else 0.0
    height = COLUMN[1] + below
    margins = {"bottom": (0.42 + below) / height, "top": 1.0 - top / height}
    figure, grid = grid_figure((COLUMN[0], height), 1, 1, left=0.2, right=0.96, **margins)
    return figure, figure.add_subplot(grid[0])


def _add_legend(figure: Figure, axes: Axes, count: int) -> None:
    if legend := axes.get_legend():
        legend.remove()
    if count <= _MOST_NAMED:
        handles, labels = axes.get_legend_handles_labels()
        size = "x-small" if max(map(len, labels)) > 22 else None
        figure.legend(
            handles, labels, loc="outside lower center", ncols=2, fontsize=size, handlelength=1.2
        )

"""A method's own plots, as one figure."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from sbd_lab.diode import Fit
from sbd_lab.report.figures.auxiliary_plots import collect_panels, draw_panel
from sbd_lab.report.figures.axes import PAGE_WIDTH, letter_panels
from sbd_lab.report.figures.families import add_legend, family, legend_width
from sbd_lab.report.figures.style import COLUMN, row_figure


def method_figure(fits: Sequence[Fit]) -> Figure:
    """From one method's fits that have plots."""
    members = family(fits, lambda fit: fit.temperature)
    panels = collect_panels([[each.item] for each in members], [each.colour for each in members])
    width = PAGE_WIDTH if len(panels) > 1 else COLUMN[0]
    has_legend = len(members) > 1
    margins = {
        "left": 0.7 / width,
        "right": 1.0 - (legend_width(members) if has_legend else 0.15) / width,
    }
    size = (width, COLUMN[1])
    figure, row = row_figure(size, len(panels), bottom=0.17, top=0.86, wspace=0.3, **margins)
    for axes, panel in zip(row, panels, strict=True):
        draw_panel(axes, panel)
    if len(panels) > 1:
        letter_panels(figure.axes)
    if has_legend:
        add_legend(row[-1], members)
    return figure

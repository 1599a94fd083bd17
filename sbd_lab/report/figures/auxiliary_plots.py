"""The plots that methods make on their way to a result, drawn without knowing what they mean."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from sbd_lab.diode import Fit
from sbd_lab.diode.fit import AuxiliaryPlot, Trace
from sbd_lab.diode.model import Array
from sbd_lab.report.figures.axes import ScaledFormatter
from sbd_lab.report.figures.style import GREY, PALETTE
from sbd_lab.report.text.escaping import subscripted

FITTED: dict[str, Any] = {"linestyle": "", "marker": "o", "ms": 3.2, "mew": 0.0}
LEFT_OUT: dict[str, Any] = {"linestyle": "", "marker": "x", "ms": 2.6, "mew": 0.5, "alpha": 0.7}

_MOST_MARKERS = 1500  # for each curve
_STYLES: dict[str, dict[str, Any]] = {
    "points": FITTED,
    "unused": LEFT_OUT,
    "line": {},
    "marker": {"linestyle": "", "marker": "D", "ms": 5.0, "mfc": "none", "zorder": 4},
}


class Panel(NamedTuple):
    """One of a method's plots. `versions` has each curve's plot, colour or None, and kelvins."""

    heading: str
    versions: list[tuple[AuxiliaryPlot, Any, float]]


def collect_panels(by_curve: Sequence[Sequence[Fit]], colours: Sequence[Any]) -> list[Panel]:
    """A panel for each method's first, second, ... plot."""
    panels: dict[tuple[str, int], Panel] = {}
    for fits, colour in zip(by_curve, colours, strict=True):
        for fit in fits:
            heading = f"{fit.method}\n" if len(fits) > 1 else ""
            for place, plot in enumerate(fit.plots):
                panel = panels.setdefault((fit.method, place), Panel(heading, []))
                panel.versions.append(
                    (plot, colour if len(by_curve) > 1 else None, fit.temperature)
                )
    return list(panels.values())


def draw_panel(axes: Axes, panel: Panel) -> None:
    """Draw every version. One curve's traces differ by colour and are named in a legend."""
    for plot, curve_colour, kelvin in panel.versions:
        palette = cycle(PALETTE)
        for trace in plot.traces:
            own_colour = GREY if trace.style == "unused" else next(palette)
            if curve_colour is None:
                _draw_trace(axes, trace, own_colour, subscripted(trace.label))
            else:
                _draw_trace(axes, trace, curve_colour, f"{kelvin:.5g} K, {trace.label}", 0.5)
    plot, curve_colour, _ = panel.versions[0]
    # After its comma a title may give a setting, which need not be the same for every curve.
    alike = all(other.title == plot.title for other, *_ in panel.versions)
    title = plot.title if alike else plot.title.partition(",")[0]
    axes.set_title(panel.heading + title, pad=13)  # Above the power of ten that the axis may have
    axes.set(xlabel=subscripted(plot.x_label), ylabel=subscripted(plot.y_label))
    axes.xaxis.set_major_formatter(ScaledFormatter())
    axes.yaxis.set_major_formatter(ScaledFormatter())
    axes.locator_params(nbins=6)
    if plot.log_y:
        axes.set_yscale("log")
    if curve_colour is None and 1 < len(axes.get_legend_handles_labels()[0]) <= len(PALETTE):
        axes.legend()


def thinned(values: Array) -> Array:
    """Every k-th value, so that a dense sweep does not swell the file."""
    return values[:: 1 + values.size // _MOST_MARKERS]


def _draw_trace(axes: Axes, trace: Trace, colour: Any, label: str, size: float = 1.0) -> None:
    """Many curves' points take a smaller `size`, or they merge into bands."""
    if not trace.x.size:
        return
    x, y = thinned(trace.x), thinned(trace.y)
    line = Line2D(x, y, color=colour, label=label, **_STYLES[trace.style])
    if trace.style != "marker":
        line.set_markersize(size * line.get_markersize())
    # Points that the method left out can lie decades away, so they do not set the limits.
    if trace.style == "unused":
        axes.add_artist(line)
    else:
        axes.add_line(line)
        axes.autoscale_view()

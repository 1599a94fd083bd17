"""The figures that several studies draw."""

from collections.abc import Iterable, Mapping, Sequence

from matplotlib.figure import Figure

from sbd_lab.diode import Curve, Fit
from sbd_lab.report.figures.style import GREY, new_figure, publication_style


@publication_style()
def curves_figure(panels: Mapping[str, tuple[Curve, Sequence[Fit]]]) -> Figure:
    """Under each title, a curve with up to three fits of it."""
    figure = new_figure((3.6 * len(panels), 3.0))
    row = figure.subplots(1, len(panels), squeeze=False)[0]
    for axes, (title, (curve, fits)) in zip(row, panels.items(), strict=True):
        axes.semilogy(curve.voltage, curve.current, "o", color=GREY, label="Synthetic data")
        axes.set(xlabel="V (V)", ylabel="I (A)", title=title, ylim=axes.get_ylim())
        for fit, style in zip(fits, ("-", "--", ":"), strict=False):
            if fit.ok:
                axes.semilogy(curve.voltage, fit.current(curve.voltage), style, label=fit.method)
        axes.legend()
    return figure


@publication_style()
def convergence_figure(title: str, fits: Iterable[Fit]) -> Figure:
    """The history of each search's best run."""
    figure = new_figure((4.5, 3.2))
    axes = figure.subplots()
    for fit in fits:
        (plot,) = fit.plots
        axes.loglog(plot.traces[0].x, plot.traces[0].y, label=fit.method)
        axes.set(xlabel=plot.x_label, ylabel=plot.y_label, title=title)
    axes.legend()
    return figure

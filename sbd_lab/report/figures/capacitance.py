"""C-V and G/ω at each frequency, the Mott-Schottky plot, and the doping profile."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from sbd_lab.capacitance.curve import CapacitanceCurve
from sbd_lab.capacitance.fit import CapacitanceFit
from sbd_lab.diode.model import Array
from sbd_lab.report.figures.auxiliary_plots import thinned
from sbd_lab.report.figures.axes import PAGE_WIDTH, ScaledFormatter, letter_panels
from sbd_lab.report.figures.families import Member, family
from sbd_lab.report.figures.pens import Pen
from sbd_lab.report.figures.style import BLUE, COLUMN, is_narrow, literal, new_figure
from sbd_lab.report.text.capacitance_summary import labels
from sbd_lab.report.text.quantities import QUANTITIES

_Pair = tuple[CapacitanceCurve, CapacitanceFit]

_BIAS = "Bias (V)"
_PICO = 1e12
_MOST_DRAWN = 16
_LONGEST_LABEL = 20
_FAR_ABOVE_THE_LINE = 3.0
_OFF_SCALE = "off-scale"
_MARKERS: dict[str, Any] = {
    "marker": "o",
    "markersize": 2.6,
    "linestyle": "",
    "markeredgewidth": 0.5,
}


def draw_capacitance(axes: Axes, curve: CapacitanceCurve, polarity: int = 1, **style: Any) -> None:
    """Cp as it was measured."""
    name = "Capacitance (pF/cm²)" if curve.is_density else "Capacitance (pF)"
    _draw_readings(axes, curve, polarity, _PICO * curve.capacitance, name, style)


def draw_conductance(axes: Axes, curve: CapacitanceCurve, polarity: int = 1, **style: Any) -> None:
    """G/ω, which is D·Cp and so needs no frequency."""
    if curve.dissipation is not None:
        loss = _PICO * curve.dissipation * curve.capacitance
        _draw_readings(axes, curve, polarity, loss, "G/ω (pF)", style)


def draw_mott_schottky(axes: Axes, fit: CapacitanceFit, **style: Any) -> None:
    """1/C², filled in the window and open elsewhere, with the line out to its intercept."""
    axes.set(xlabel=_BIAS, ylabel="1/C² (nF⁻²)")
    axes.yaxis.set_major_formatter(ScaledFormatter())
    if fit.window is None or fit.slope is None or fit.intercept is None:
        return
    name = str(style.get("label", "")).strip("_")
    if fit.junction is not None:
        voltage, capacitance, trusted, used = fit.junction
        unused: dict[str, Any] = {"mfc": "none", "label": f"_{name}, unused"}
        for points, own in ((used, {}), (trusted & ~used, unused)):
            x, y = thinned(voltage[points]), thinned((1e9 * capacitance[points]) ** -2.0)
            (line,) = axes.plot(x, y, **_MARKERS | style | own)
            style = style | {"color": line.get_color()}
    low, high = fit.window
    for ends, dashes, what in (
        ((low, high), "-", "line"),
        ((high, fit.intercept), "--", "intercept"),
    ):
        y = 1e-18 * fit.slope * (fit.intercept - np.array(ends))
        axes.plot(ends, y, dashes, lw=0.7, color=style.get("color"), label=f"_{name}, {what}")
    _scale_to_windows(axes)


def _scale_to_windows(axes: Axes) -> None:
    """Show the reverse branches. Where C collapses, as in forward bias, 1/C² dwarfs them."""
    points = [np.asarray(line.get_xydata()) for line in axes.lines]
    unused = [str(line.get_label()).endswith(", unused") for line in axes.lines]
    tops = [0.0]
    for place, (volts, y) in enumerate(each.T for each in points):
        if unused[place]:
            # Each curve's unused points are followed by its line.
            (v0, y0), (v1, y1) = points[place + 1]
            on_line = y0 + (volts - v0) * (y1 - y0) / (v1 - v0)
            y = y[y < _FAR_ABOVE_THE_LINE * on_line]
        tops.append(y.max(initial=0.0))
    top = 1.05 * max(tops)
    axes.set_ylim(0.0, top)
    _count_off_scale(axes, sum(int((each[:, 1] > top).sum()) for each in points))


def draw_profile(axes: Axes, fit: CapacitanceFit, **style: Any) -> None:
    """N against depth, on an axis wide enough that noise does not look like structure."""
    axes.set(xlabel="Depth (µm)", ylabel=QUANTITIES["doping"].axis, yscale="log")
    if fit.profile.depth:
        axes.plot(1e4 * np.array(fit.profile.depth), fit.profile.doping, **_MARKERS | style)
        low, high = axes.dataLim.intervaly
        margin = max(1.3, np.sqrt(12.0 * low / high))
        axes.set_ylim(low / margin, high * margin)


def single_figure(
    kind: str, curves: Sequence[CapacitanceCurve], fits: Sequence[CapacitanceFit]
) -> Figure:
    """One of the four plots, a column wide."""
    figure, members = new_figure(), _members(curves, fits)
    _draw(figure.add_subplot(), kind, members)
    _add_legend(figure, members)
    return figure


def overview_figure(
    kinds: Sequence[str], curves: Sequence[CapacitanceCurve], fits: Sequence[CapacitanceFit]
) -> Figure:
    """These plots together, in two columns where there is room."""
    columns = 1 if is_narrow() or len(kinds) == 1 else 2
    rows, members = -(-len(kinds) // columns), _members(curves, fits)
    figure = new_figure((PAGE_WIDTH if columns > 1 else COLUMN[0], COLUMN[1] * rows))
    for place, kind in enumerate(kinds, 1):
        _draw(figure.add_subplot(rows, columns, place), kind, members)
    if len(kinds) > 1:
        letter_panels(figure.axes)
    _add_legend(figure, members)
    return figure


def temperature_figure(fits: Sequence[CapacitanceFit]) -> Figure:
    """The doping against temperature, and under it the barrier where there is one."""
    shown = {
        key: [fit for fit in fits if fit.temperature and getattr(fit, key)]
        for key in ("doping", "barrier_height")
    }
    shown = {key: each for key, each in shown.items() if each}
    figure = new_figure((COLUMN[0], 1.0 + 1.6 * len(shown)))
    panels = figure.subplots(len(shown), sharex=True, squeeze=False)[:, 0]
    for axes, (key, each) in zip(panels, shown.items(), strict=True):
        rows = [(fit.temperature, getattr(fit, key), fit.uncertainty[key]) for fit in each]
        Pen().points(axes, *np.array(rows, dtype=float).T)
        axes.set_ylabel(QUANTITIES[key].axis)
        axes.yaxis.set_major_formatter(ScaledFormatter())
    panels[-1].set_xlabel(QUANTITIES["temperature"].axis)
    return figure


def _draw(axes: Axes, kind: str, members: Sequence[Member[_Pair]]) -> None:
    for (curve, fit), label, colour in members:
        style = {"color": colour, "label": f"_{label}"}
        if kind == "capacitance":
            draw_capacitance(axes, curve, fit.polarity, **style)
        elif kind == "conductance":
            draw_conductance(axes, curve, fit.polarity, **style)
        else:
            (draw_profile if kind == "profile" else draw_mott_schottky)(axes, fit, **style)
    if kind in ("capacitance", "conductance"):
        _leave_out_conduction(axes)


def _draw_readings(
    axes: Axes, curve: CapacitanceCurve, polarity: int, y: Array, name: str, style: dict[str, Any]
) -> None:
    shown = curve.usable & np.isfinite(y)
    axes.plot(thinned(polarity * curve.voltage[shown]), thinned(y[shown]), **_MARKERS | style)
    axes.set(xlabel=_BIAS, ylabel=name)
    axes.yaxis.set_major_formatter(ScaledFormatter())


def _leave_out_conduction(axes: Axes) -> None:
    """Keep the few huge readings of a junction that conducts from flattening all the others."""
    lines = [np.asarray(line.get_ydata(), dtype=float) for line in axes.lines]
    if not (lines := [y for y in lines if y.size]):
        return
    y, typical = np.concatenate(lines), max(np.quantile(np.abs(y), 0.75) for y in lines)
    if (beyond := np.abs(y) > 10.0 * typical).any() and (span := np.ptp(y[~beyond])) > 0.0:
        axes.set_ylim(y[~beyond].min() - 0.05 * span, y[~beyond].max() + 0.05 * span)
        _count_off_scale(axes, int(beyond.sum()))


def _count_off_scale(axes: Axes, count: int) -> None:
    for earlier in [text for text in axes.texts if text.get_gid() == _OFF_SCALE]:
        earlier.remove()
    if count:
        place: dict[str, Any] = {"xycoords": "axes fraction", "ha": "center", "va": "top"}
        axes.annotate(f"{count} off scale", (0.5, 0.97), size=7, gid=_OFF_SCALE, **place)


def _members(
    curves: Sequence[CapacitanceCurve], fits: Sequence[CapacitanceFit]
) -> list[Member[_Pair]]:
    """Every frequency; but of a series in temperature, the curves that any such figure draws."""
    pairs = list(zip(curves, fits, strict=True))
    kelvins = {round(fit.temperature) for fit in fits if fit.temperature}
    if len(kelvins) == len(fits) > 1:
        return family(pairs, lambda pair: pair[1].temperature or 0.0)
    pairs.sort(key=lambda pair: (round(pair[1].temperature or 0.0), pair[1].frequency or 0.0))
    names = labels([fit for _, fit in pairs])
    rows = np.unique(np.linspace(0, len(pairs) - 1, _MOST_DRAWN).round().astype(int)).tolist()
    colours = list(map(tuple, colormaps["viridis"](np.linspace(0.0, 0.85, len(rows)))))
    return [
        Member(pairs[row], literal(_shortened(names[row])), colour if len(rows) > 1 else BLUE)
        for row, colour in zip(rows, colours, strict=True)
    ]


def _shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_LABEL else f"…{name[1 - _LONGEST_LABEL :]}"


def _add_legend(figure: Figure, members: Sequence[Member[_Pair]]) -> None:
    if len(members) > 1:
        handles = [Line2D([], [], c=each.colour, lw=2.0, label=each.label) for each in members]
        spacing: dict[str, Any] = {"handlelength": 1.0, "handletextpad": 0.4, "labelspacing": 0.3}
        figure.legend(handles=handles[::-1], loc="outside right upper", **spacing)

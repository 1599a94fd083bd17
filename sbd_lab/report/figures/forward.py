"""Local n, dV/dI, the log-log plot and the apparent interface states."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sbd_lab.diode import Fit
from sbd_lab.diode.model import Array
from sbd_lab.report.figures.axes import label_decades
from sbd_lab.report.figures.families import Member, add_legend, family, family_figure
from sbd_lab.report.text.quantities import QUANTITIES
from sbd_lab.report.text.rounding import format_number
from sbd_lab.thermal.forward import Branch, States, slopes
from sbd_lab.thermal.regimes import regimes

FORWARD_BIAS = "Forward bias (V)"


def local_ideality_figure(branches: Sequence[Branch]) -> Figure:
    """n(V), over the biases at which it is still near its lowest value."""
    figure, axes, members = _start(branches)
    found = [slopes(each.item) for each in members]
    for member, each in zip(members, found, strict=True):
        _dots(axes, each.voltage, each.ideality, member)
    lowest = [float(np.quantile(each.ideality, 0.1)) for each in found if each.ideality.size] or [
        1.0
    ]
    top = max(3.0 * float(np.median(lowest)), 1.5 * float(np.quantile(lowest, 0.85)))
    shown = np.concatenate([each.voltage[each.ideality < top] for each in found])
    if shown.size > 1 and (margin := 0.08 * np.ptp(shown)):
        axes.set_xlim(max(shown.min() - margin, 0.0), shown.max() + margin)
    axes.set(xlabel=FORWARD_BIAS, ylabel="Local ideality factor n(V)")
    axes.set_ylim(0.8 * min(1.0, *lowest), top)
    return figure


def resistance_figure(branches: Sequence[Branch]) -> Figure:
    """dV/dI, over the four decades above its lowest value."""
    figure, axes, members = _start(branches)
    for member in members:
        found = slopes(member.item)
        _dots(axes, found.voltage, np.log10(found.resistance), member)
    axes.set(xlabel=FORWARD_BIAS, ylabel="dV/dI (Ω)")
    if np.isfinite(lowest := axes.dataLim.y0):
        axes.set_ylim(lowest - 0.3, min(axes.dataLim.y1 + 0.3, lowest + 4.3))
    label_decades(axes.yaxis)
    return figure


def log_log_figure(branches: Sequence[Branch]) -> Figure:
    """The curves on logarithmic axes. The one nearest 300 K has a line for each of its regimes."""
    figure, axes, members = _start(branches)
    for member in members:
        voltage, log_current = member.item.averaged()
        _dots(axes, voltage, log_current / np.log(10.0), member, "o")
    marked = min(members, key=lambda each: abs(each.item.fit.temperature - 300.0))
    handles = []
    for regime, dashes in zip(regimes(marked.item), ("-", "--", ":", "-."), strict=False):
        label = f"m = {format_number(regime.slope)}"
        if regime.is_exponential:
            label += " (exp.)"
        x, y = np.array(regime.voltage), np.log10(regime.current)
        handles += axes.plot(x, y, ls=dashes, c="black", lw=0.9, label=label)
    axes.set(xscale="log", xlabel=FORWARD_BIAS, ylabel="Current (A)")
    _plain_ticks(axes)
    label_decades(axes.yaxis)
    if handles and (temperatures := axes.get_legend()):
        axes.add_artist(temperatures).set_clip_on(False)
        axes.legend(handles=handles, title=marked.label, title_fontsize="small", loc="best")
    return figure


def states_figure(found: Sequence[tuple[Fit, States]]) -> Figure:
    """The apparent density of states against energy, where it is above zero."""
    members = family(found, lambda each: each[0].temperature)
    figure, axes = family_figure(members)
    for member in members:
        energy, density = member.item[1]
        _dots(axes, energy[density > 0.0], np.log10(density[density > 0.0]), member, "o")
    axes.set(xlabel="Energy from the band edge (eV)", ylabel=QUANTITIES["state_density"].axis)
    label_decades(axes.yaxis)
    add_legend(axes, members)
    return figure


def _start(branches: Sequence[Branch]) -> tuple[Figure, Axes, list[Member[Branch]]]:
    members = family(branches, lambda branch: branch.fit.temperature)
    figure, axes = family_figure(members)
    add_legend(axes, members)
    return figure, axes, members


def _dots(axes: Axes, x: Array, y: Array, member: Member[Any], form: str = "o-") -> None:
    axes.plot(x, y, form, ms=2.2, mew=0, lw=0.6, c=member.colour, label=f"_{member.label}")


def _plain_ticks(axes: Axes) -> None:
    """0.1, 0.2, 0.5, 1 along a logarithmic axis; or over many decades, the decades alone."""
    low, high = axes.get_xlim()
    steps = (1, 2, 5) if high / low < 60.0 else (1,)
    ticks = [s * 10.0**p for p in range(-6, 5) for s in steps if low <= s * 10.0**p <= high]
    if len(ticks) < 2:
        ticks = [float(f"{each:.2g}") for each in np.geomspace(1.06 * low, high / 1.06, 3)]
    axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.set_xticks([], minor=True)
    axes.set_xlim(low, high)

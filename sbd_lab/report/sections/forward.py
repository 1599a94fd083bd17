"""What is read off the forward curves as they were measured."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from sbd_lab.report import figures
from sbd_lab.report.dataset import Dataset
from sbd_lab.report.text.blocks import Block, Picture, Section, Table, Text
from sbd_lab.report.text.quantities import QUANTITIES
from sbd_lab.report.text.rounding import MISSING, format_number
from sbd_lab.thermal.forward import TURN_ON_DENSITY, interface_states
from sbd_lab.thermal.regimes import Regime

_ON_STATE = (
    "Ron is the area times dV/dI over the top factor of two in current, so it includes the leads "
    "and the back contact. Von is where that line meets I = 0, and moves with the sweep's end. "
    "Neither is given where the junction's own nkT/qI makes over half of the slope: sweep further."
)
_REGIMES = (
    "m is the slope of log I against log V. It is 1 for a resistor and 2 for Child's law, but a "
    "slope alone proves no mechanism, and it is no exponent where the current is exponential."
)
_STATES = (
    "After Card and Rhoderick: q·Dit = Ci·(n(V) − 1) − ε/W, with Ci = εi/δ. This only restates n, "
    "and scales with the thickness that was assumed. It does not show that there are any states: "
    "an uneven barrier, tunnelling or a leak raises n too."
)


def sections(dataset: Dataset) -> Iterator[Section]:
    """The local slopes, the on-state and the log-log regimes."""
    if not (branches := dataset.forward_branches):
        return
    resistance, turn_on = QUANTITIES["on_resistance"], QUANTITIES["turn_on_voltage"]
    on_rows = [
        [
            f"{each.temperature:.5g}",
            resistance.rough(each.on_resistance),
            turn_on.rough(each.turn_on_voltage),
            turn_on.rough(each.voltage_at_density),
            MISSING if each.junction_share is None else f"{100 * each.junction_share:.0f} %",
        ]
        for each in dataset.on_states
    ]
    at_density = f"V at {TURN_ON_DENSITY:g} A/cm² (V)"
    regime_rows = [
        [f"{branch.fit.temperature:.5g}", "; ".join(_in_words(found)) or MISSING]
        for branch, found in zip(branches, dataset.regimes, strict=True)
    ]
    blocks: list[Block] = [
        Picture(
            "local_ideality",
            "n(V) = (q/kT)·dV/d(ln I). It rises where the series resistance takes over.",
            lambda: figures.forward.local_ideality_figure(branches),
        ),
        Picture(
            "differential_resistance",
            "dV/dI, which falls towards the series resistance.",
            lambda: figures.forward.resistance_figure(branches),
        ),
        Table(["T (K)", resistance.short, turn_on.short, at_density, "Junction's share"], on_rows),
        Text(_ON_STATE, "quiet"),
        Picture(
            "log_log",
            "The forward curves, with a line and its slope for each regime of one of them.",
            lambda: figures.forward.log_log_figure(branches),
        ),
        Table(["T (K)", "Regimes"], regime_rows, is_numeric=False),
        Text(_REGIMES, "quiet"),
    ]
    title = "Forward bias: local n, dV/dI, on-resistance, turn-on voltage and log-log slopes"
    yield Section(title, blocks, is_folded=True)


def state_sections(dataset: Dataset) -> Iterator[Section]:
    """The apparent density of interface states, if the user has described an interlayer."""
    if (layer := dataset.interlayer) is None:
        return
    found = [(b.fit, interface_states(b, layer)) for b in dataset.forward_branches]
    found = [(fit, states) for fit, states in found if states.energy.size]
    title, density = "Apparent density of interface states", QUANTITIES["state_density"]
    if not found:
        reason = "It needs the area, A*, and points at which the series resistance hardly counts."
        yield Section(title, [Text(reason, "caution")])
        return
    rows = [
        [
            f"{fit.temperature:.5g}",
            f"{states.energy.min():.2f} to {states.energy.max():.2f}",
            density.rough(median, 2) if (median := np.median(states.density)) > 0.0 else "none",
        ]
        for fit, states in found
    ]
    assumed = f"Assumed: δ = {1e7 * layer.thickness:g} nm and εi = {layer.permittivity:g}."
    if not layer.depletion_capacitance:
        assumed += " ε/W is left out, which adds about 2e11 eV⁻¹ cm⁻² for silicon at 1e16 cm⁻³."
    blocks: list[Block] = [Text(_STATES, "caution"), Text(assumed, "quiet")]
    if shown := [(fit, states) for fit, states in found if (states.density > 0.0).any()]:
        caption = "Points at which n is 1 within its uncertainty are not drawn."
        blocks.append(
            Picture("interface_states", caption, lambda: figures.forward.states_figure(shown))
        )
    blocks.append(Table(["T (K)", "From the band edge (eV)", f"Median {density.short}"], rows))
    yield Section(title, blocks)


def _in_words(found: list[Regime]) -> Iterator[str]:
    """Exponential stretches that follow each other are one regime, whose slope grows."""

    def span(first: Regime, last: Regime) -> str:
        return f"{format_number(first.voltage[0])}–{format_number(last.voltage[1])} V"

    for is_exponential, group in groupby(found, lambda each: each.is_exponential):
        run = list(group)
        if is_exponential:
            slopes = dict.fromkeys(format_number(each.slope) for each in (run[0], run[-1]))
            yield f"{span(run[0], run[-1])}: exponential (m = {' to '.join(slopes)})"
        else:
            yield from (f"{span(each, each)}: m = {format_number(each.slope)}" for each in run)

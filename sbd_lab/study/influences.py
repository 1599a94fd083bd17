"""Olikh (2015): how accuracy depends on Norde's γ, and on the diode's own Rs, Is and n."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from sbd_lab.diode import Device, Noise
from sbd_lab.diode.model import Array
from sbd_lab.diode.presets import REFERENCE
from sbd_lab.report.figures.axes import PAGE_WIDTH
from sbd_lab.report.figures.style import new_figure, publication_style
from sbd_lab.study.accuracy import SYMBOLS, describe, epsilon, errors, file_stem, samples
from sbd_lab.study.plan import Picture, Results, StudyPlan, StudyTable, cell

_GAMMAS = (1.4, 1.6, 1.8, 2.0, 2.5, 3.0, 3.5, 4.0)
# The ends of each range are Olikh's.
_FACTORS = {
    "Rs (Ω)": (2.0, 5.0, 10.0, 20.0, 41.0),
    "Is (A)": (1e-10, 3e-9, 1e-7, 2e-6, 5e-5),
    "n": (1.0, 1.13, 1.26, 1.39, 1.52),
}
_HELD = {"Rs (Ω)": 5.0, "Is (A)": 1e-8, "n": 1.13}
_METHODS = ("auto", "cheung", "lee", "gromov-adaptive", "kaminski-1", "bohlin", "lambert-ls")


def dependence_on_gamma(
    plan: StudyPlan, temperatures: Sequence[int], levels: Sequence[Noise]
) -> Results:
    """His Fig. 1."""
    found = {}
    for noise in plan.track(levels, "Olikh: Norde's γ"):
        curves = samples(REFERENCE, list(temperatures) * plan.pick(10, 2), noise, plan.seed)
        found[describe(noise)] = np.array(
            [epsilon(errors("norde", curves, plan.seed, gamma))[:2] for gamma in _GAMMAS]
        )
    yield StudyTable(
        "olikh-norde-gamma",
        "Olikh: accuracy of Norde's method against γ",
        ("Noise", "γ", "ε(Rs)", "ε(Φ)"),
        [
            (noise, f"{gamma:g}", *map(cell, row))
            for noise, rows in found.items()
            for gamma, row in zip(_GAMMAS, rows, strict=True)
        ],
        "He chooses γ = 1.8.",
    )
    yield Picture("olikh-norde-gamma", _gamma_figure(found))


def dependence_on_parameters(plan: StudyPlan, temperatures: Sequence[int], noise: Noise) -> Results:
    """His Figs. 7 to 9 and Table I. One of three parameters is varied; none depends on T."""
    factors = {factor: values[:: plan.pick(1, 2)] for factor, values in _FACTORS.items()}
    steps = [(factor, method) for factor in factors for method in _METHODS]
    found = {}
    for factor, method in plan.track(steps, f"Olikh: Rs, Is and n ({describe(noise)})"):
        devices = [_device(*(_HELD | {factor: value}).values()) for value in factors[factor]]
        sets = [samples(device, temperatures, noise, plan.seed) for device in devices]
        found[factor, method] = np.array([epsilon(errors(method, s, plan.seed)) for s in sets])
    name = f"olikh-parameters-{file_stem(noise)}"
    yield StudyTable(
        name,
        f"Olikh: ε at the top of a parameter's range over ε at its bottom ({describe(noise)})",
        ("Varied", "Method", *(f"ε({symbol}) ratio" for symbol in SYMBOLS.values())),
        [
            (
                f"{factor}: {factors[factor][0]:g} to {factors[factor][-1]:g}",
                method,
                *(cell(ratio, ".2g") for ratio in values[-1] / values[0]),
            )
            for (factor, method), values in found.items()
        ],
        "The others are held at " + ", ".join(f"{k} = {v:g}" for k, v in _HELD.items()) + ". "
        "The fits are exact to rounding on exact curves, so their ratios there mean nothing.",
    )
    yield Picture(name, _parameter_figure(found, factors, noise))


def _device(resistance: float, saturation: float, ideality: float) -> Device:
    contact = REFERENCE.contact
    return replace(
        REFERENCE,
        barrier_height=lambda kelvin: contact.barrier_height(math.log(saturation), kelvin) or 0.0,
        ideality=lambda _: ideality,
        series_resistance=lambda _: resistance,
    )


@publication_style()
def _gamma_figure(found: dict[str, Array]) -> Figure:
    figure = new_figure((PAGE_WIDTH, 3.0))
    panels = figure.subplots(1, 2)
    for column, (axes, symbol) in enumerate(zip(panels, ("Rs", "Φ"), strict=True)):
        for noise, values in found.items():
            axes.semilogy(_GAMMAS, values[:, column], "o-", label=noise)
        axes.set(xlabel="Norde's γ", ylabel=f"ε({symbol})")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return figure


@publication_style()
def _parameter_figure(
    found: dict[tuple[str, str], Array], factors: dict[str, tuple[float, ...]], noise: Noise
) -> Figure:
    figure = new_figure((PAGE_WIDTH, 6.5))
    panels = figure.subplots(3, 3, sharex="col", sharey="row")
    for column, (factor, values) in zip(panels.T, factors.items(), strict=True):
        for method in _METHODS:
            for axes, epsilons in zip(column, found[factor, method].T, strict=True):
                axes.semilogy(values, epsilons, "o-", label=method)
        column[-1].set(xlabel=factor, xscale="log" if factor == "Is (A)" else "linear")
    for axes, symbol in zip(panels[:, 0], SYMBOLS.values(), strict=True):
        axes.set_ylabel(f"ε({symbol}), {describe(noise)}")
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return figure

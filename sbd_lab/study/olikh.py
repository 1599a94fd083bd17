"""Olikh (2015): every method's accuracy and run time on his reference diode."""

import time
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from sbd_lab.diode import Noise
from sbd_lab.diode.model import Array
from sbd_lab.diode.presets import REFERENCE
from sbd_lab.diode.synthetic import EXACT, OLIKH_NOISE_LEVELS
from sbd_lab.extraction import METHODS
from sbd_lab.extraction.evolutionary.presets import DEFAULT
from sbd_lab.report.figures.axes import PAGE_WIDTH
from sbd_lab.report.figures.style import new_figure, publication_style
from sbd_lab.study.accuracy import (
    SYMBOLS,
    describe,
    epsilon,
    errors,
    file_stem,
    least_errors,
    samples,
)
from sbd_lab.study.influences import dependence_on_gamma, dependence_on_parameters
from sbd_lab.study.plan import Picture, Results, StudyPlan, StudyTable, cell

BOUND = "Cramér–Rao bound"

# His Table II: seconds for the curves at 130 and 330 K, on a 2.7 GHz AMD A4-3400.
_HIS_SECONDS = {
    "norde": (3.7e-5, 2.6e-5),
    "bohlin": (6.3e-5, 4.0e-5),
    "cheung": (3.2e-5, 2.0e-5),
    "lee": (3.6e-3, 1.8e-4),
    "gromov": (4.6e-5, 2.7e-5),
    "gromov-adaptive": (2.2e-2, 2.2e-2),
    "mikhelashvili": (4.7e-5, 2.9e-5),
    "werner": (4.5e-5, 4.0e-5),
    "cibils": (5.3e-3, 1.9e-4),
    "kaminski-1": (8.0e-5, 4.5e-5),
    "kaminski-2": (2.6e-3, 3.0e-4),
    "ordinary-ls": (460.0, 1.8),
    "lambert-ls": (540.0, 7.6),
    "de": (0.73, 0.36),
    "pso": (0.35, 0.14),
    "mabc": (0.20, 5.7e-2),
    "tlbo": (19.2, 5.4),
}
_DRAWN_AGAINST_TEMPERATURE = ("auto", "cheung", "lee", "gromov-adaptive", "ordinary-ls", "mabc")


def olikh(plan: StudyPlan) -> Results:
    """His Figs. 1 and 5 to 11 and his Tables I and II, with `auto` and the bound added."""
    temperatures = plan.pick(range(130, 331, 10), range(180, 301, 60))
    levels = plan.pick((EXACT, *OLIKH_NOISE_LEVELS), (EXACT, OLIKH_NOISE_LEVELS[1]))
    found = {}
    for noise in levels:
        found[noise] = _errors_by_method(plan, temperatures, noise)
        yield _accuracy_table(found[noise], temperatures, noise)
    yield Picture("olikh-accuracy", _accuracy_figure(found))
    yield Picture("olikh-temperature", _temperature_figure(found, temperatures))
    yield from dependence_on_gamma(plan, temperatures, levels)
    for noise in plan.pick((EXACT, OLIKH_NOISE_LEVELS[1]), (EXACT,)):
        yield from dependence_on_parameters(plan, temperatures[::2], noise)
    yield _run_times(plan)


def _errors_by_method(
    plan: StudyPlan, temperatures: Sequence[int], noise: Noise
) -> dict[str, Array]:
    """One set of curves leaves ε uncertain by a quarter, so the fast methods get several."""
    sets = 1 if noise == EXACT else plan.pick(10, 4)
    curves = samples(REFERENCE, list(temperatures) * sets, noise, plan.seed)
    found = {} if noise == EXACT else {BOUND: least_errors(curves)}
    for method in plan.track(list(METHODS), f"Olikh: accuracy ({describe(noise)})"):
        chosen = curves
        if method in DEFAULT.algorithms:
            chosen = curves[plan.pick(0, len(temperatures) - 1) : len(temperatures)]
        found[method] = errors(method, chosen, plan.seed)
    return found


def _accuracy_table(
    found: dict[str, Array], temperatures: Sequence[int], noise: Noise
) -> StudyTable:
    rows = [
        (name, f"{np.isfinite(each).any(axis=1).sum()}/{len(each)}", *map(cell, epsilon(each)))
        for name, each in found.items()
    ]
    return StudyTable(
        f"olikh-accuracy-{file_stem(noise)}",
        f"Olikh: accuracy at {temperatures[0]} to {temperatures[-1]} K ({describe(noise)})",
        ("Method", "Curves fitted", *(f"ε({symbol})" for symbol in SYMBOLS.values())),
        rows,
        "ε is the geometric mean of the relative error over the synthetic curves that the method "
        "did not decline. Norde's method is given the true n.",
    )


def _run_times(plan: StudyPlan) -> StudyTable:
    temperatures = plan.pick((130, 330), (330,))
    curves = samples(REFERENCE, temperatures, OLIKH_NOISE_LEVELS[1], plan.seed)
    methods = [name for name in METHODS if name in _HIS_SECONDS or name == "auto" or not plan.quick]
    rows = []
    for method in plan.track(methods, "Olikh: run times"):
        row = [method]
        his = dict(zip((130.0, 330.0), _HIS_SECONDS.get(method, ()), strict=False))
        for sample in curves:
            # The processor's clock ticks only every 16 ms on Windows.
            start, calls = time.process_time(), 0
            while (spent := time.process_time() - start) < plan.pick(0.3, 0.03):
                errors(method, [sample], plan.seed)
                calls += 1
            row += [cell(spent / calls), cell(his.get(sample.temperature))]
        rows.append(row)
    return StudyTable(
        "olikh-run-times",
        "Olikh: seconds for one curve",
        ("Method", *(f"{who}, {kelvin} K" for kelvin in temperatures for who in ("Here", "Paper"))),
        rows,
        "Our times are CPU time for the whole of extract, which also prepares and checks the "
        "curve. His are from his Table II, on another computer.",
    )


@publication_style()
def _accuracy_figure(found: dict[Noise, dict[str, Array]]) -> Figure:
    """Exact curves have errors down to rounding, so they get their own row and scale."""
    figure = new_figure((PAGE_WIDTH, 9.0))
    exact_row, noisy_row = figure.subplots(2, 3, sharey=True)
    places = np.arange(len(METHODS))
    for index, (noise, by_method) in enumerate(found.items()):
        values = np.array([epsilon(by_method[method]) for method in METHODS])
        for column, axes in enumerate(exact_row if noise == EXACT else noisy_row):
            style = {"color": f"C{index}", "marker": "osD^"[index], "label": describe(noise)}
            axes.semilogx(values[:, column], places, linestyle="none", **style)
            if BOUND in by_method:
                axes.axvline(epsilon(by_method[BOUND])[column], color=f"C{index}", linewidth=0.7)
    for row in (exact_row, noisy_row):
        for axes, symbol in zip(row, SYMBOLS.values(), strict=True):
            axes.set_xlabel(f"ε({symbol})")
            axes.grid(axis="y", linewidth=0.3)
    exact_row[0].set_yticks(places, list(METHODS))
    exact_row[0].set_ylim(len(METHODS), -1)
    exact_row[1].set_title("Exact curves")
    noisy_row[1].set_title(f"Noisy curves; each line is the {BOUND}")
    figure.legend(*noisy_row[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


@publication_style()
def _temperature_figure(
    found: dict[Noise, dict[str, Array]], temperatures: Sequence[int]
) -> Figure:
    figure, count = new_figure((PAGE_WIDTH, 5.0)), len(temperatures)
    rows = figure.subplots(2, 3, sharex=True)
    for row, noise in zip(rows, (EXACT, OLIKH_NOISE_LEVELS[1]), strict=True):
        for name in (*_DRAWN_AGAINST_TEMPERATURE, BOUND):
            each = found[noise].get(name, np.empty((0, 3)))
            if len(each) < count:
                continue
            values = np.array([epsilon(each[index::count]) for index in range(count)])
            colour = f"C{(*_DRAWN_AGAINST_TEMPERATURE, BOUND).index(name)}"
            for axes, column in zip(row, values.T, strict=True):
                style = "--" if name == BOUND else ".-"
                axes.semilogy(temperatures, column, style, color=colour, label=name)
        for axes, symbol in zip(row, SYMBOLS.values(), strict=True):
            axes.set_title(f"ε({symbol}), {describe(noise)}")
    figure.legend(*rows[1, 0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    figure.supxlabel("T (K)", fontsize="medium")
    return figure

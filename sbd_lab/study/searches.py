"""Wang and Ye (2009) and Karaboga et al. (2013): searches on a 0.68 eV, n = 1.12, 3.3 Ω diode."""

import time
from collections.abc import Iterable, Mapping
from typing import TypeAlias

import numpy as np

from sbd_lab.diode import DEVICES, Curve, Diode, Fit, synthetic_curve
from sbd_lab.extraction import FitOptions, extract
from sbd_lab.extraction.local_fits import nelder_mead, ordinary_ls
from sbd_lab.extraction.problem import DeclinedError, Problem
from sbd_lab.study.figures import convergence_figure
from sbd_lab.study.plan import Picture, Results, StudyPlan, StudyTable, cell

Published: TypeAlias = Mapping[str, Mapping[str, tuple[float, ...]]]

_DEVICE, _KELVIN = DEVICES["wang-ye"], 297.0
_COLUMNS = ("Φ (eV)", "n", "Rs (Ω)")
_NAMES = ("barrier_height", "ideality", "series_resistance")
_ASSUMED = (
    "The true values are 0.68 eV, 1.12 and 3.3 Ω. The papers give no area or bias range; the "
    "synthetic curve has a 0.5 mm contact on n-Si and 10 mV steps up to 100 mA."
)

# Φ, n, Rs and the RMS error. Wang and Ye's Table 1, and Karaboga's Tables 2 and 4.
_WANG_YE: Published = {
    "de": {"result": (0.6802, 1.1199, 3.3001, 3.2995e-9)},
    "ga": {"result": (0.6753, 1.1416, 3.2891, 6.2834e-5)},
    "sa": {"result": (0.6274, 1.3239, 3.1845, 6.9412e-4)},
}
_KARABOGA: Published = {
    "abc": {
        "best": (0.6750, 1.1407, 3.2972, 1.7878e-4),
        "mean": (0.6704, 1.1857, 3.2780, 8.4584e-4),
        "spread": (0.0340, 0.1738, 0.0868, 3.9285e-4),
    },
    "mabc": {
        "best": (0.68, 1.12, 3.3, 1.4334e-9),
        "mean": (0.68, 1.12, 3.3, 1.4334e-9),
        "spread": (5.0124e-11, 2.3158e-10, 2.3158e-10, 8.8105e-16),
    },
    "pso": {
        "best": (0.68, 1.12, 3.3, 1.4334e-9),
        "mean": (0.68, 1.12, 3.3, 3.9590e-9),
        "spread": (3.8107e-7, 1.7330e-6, 9.5567e-7, 4.7824e-9),
    },
}
# Their Table 2: from each start, where the simplex and the least squares ended.
_FROM_EACH_START = {
    (0.1, 1.0, 0.0): ((0.6683, 1.1087, 3.3001), (0.5305, 2.3695, 2.7939)),
    (1.0, 2.0, 50.0): ((1.8964, 0.1974, 3.5967), (4.8668, 2.8871, 58.0888)),
    (0.5, 1.5, 25.0): ((0.6683, 1.1087, 3.3001), (2.8125, 2.8373, 29.2718)),
}


def wang_ye(plan: StudyPlan) -> Results:
    """Their Tables 1 and 2 and Fig. 3."""
    yield from _compare(plan, "wang-ye", "Wang and Ye", _WANG_YE, plan.pick(30, 1))
    yield dependence_on_start()


def karaboga(plan: StudyPlan) -> Results:
    """Her Tables 2 to 4 and Fig. 3."""
    yield from _compare(plan, "karaboga", "Karaboga", _KARABOGA, plan.pick(30, 2))


def dependence_on_start() -> StudyTable:
    """The two local fits on the RMS error, from the corners and the middle of the search ranges."""
    curve, contact = synthetic_curve(_DEVICE.at(_KELVIN)), _DEVICE.contact
    options = FitOptions(cost="absolute")
    problem = Problem(curve.voltage, curve.current, _KELVIN, contact, options, seed=0)
    methods = {"nelder-mead": nelder_mead, "ordinary-ls": ordinary_ls}
    rows = []
    for (barrier, ideality, resistance), published in _FROM_EACH_START.items():
        start = Diode(_KELVIN, contact.saturation_current(barrier, _KELVIN), ideality, resistance)
        for (name, method), theirs in zip(methods.items(), published, strict=True):
            try:
                with np.errstate(all="ignore"):
                    found = method(problem, start)
                found_barrier = contact.barrier_height(found.log_saturation, _KELVIN)
                ours = _cells((found_barrier, found.ideality, found.series_resistance))
            except DeclinedError:
                ours = ["declined"] * 3
            label = f"{barrier:g}, {ideality:g}, {resistance:g}"
            rows += [(label, name, "here", *ours), (label, name, "paper", *_cells(theirs))]
    return StudyTable(
        "wang-ye-starts",
        "Wang and Ye: where a local fit ends, by its start",
        ("Start: Φ, n, Rs", "Method", "Source", *_COLUMNS),
        rows,
        "From their own start, which extract always uses, both find 0.68 eV, 1.12 and 3.3 Ω.",
    )


def rms_error(fit: Fit, curve: Curve) -> float:
    """The papers' fitness in A: the diode equation with the measured current on both sides."""
    if fit.saturation_current is None or fit.ideality is None:
        return np.nan
    junction = Diode(fit.temperature, fit.saturation_current, fit.ideality)
    model = junction.current(curve.voltage - curve.current * (fit.series_resistance or 0.0))
    return float(np.sqrt(np.mean((model - curve.current) ** 2)))


def _compare(
    plan: StudyPlan, preset: str, authors: str, published: Published, runs: int
) -> Results:
    curve, options = synthetic_curve(_DEVICE.at(_KELVIN)), FitOptions(preset=preset, runs=runs)
    fits, rows = [], []
    for method in plan.track(list(published), f"{authors}: {runs} × {', '.join(published)}"):
        start = time.process_time()
        fit = extract(curve, _DEVICE.contact, method, plan.seed, options=options)
        seconds = (time.process_time() - start) / runs
        best = _cells(getattr(fit, name) for name in _NAMES)
        rows.append((method, "best", *best, cell(rms_error(fit, curve)), f"{seconds:.2g}"))
        for kind in ("mean", "spread") if fit.runs else ():
            values = ((fit.runs or {})[name][kind] for name in _NAMES)
            rows.append((method, kind, *_cells(values, kind), cell(None), cell(None)))
        for kind, (*theirs, error) in published[method].items():
            rows.append((method, f"paper's {kind}", *_cells(theirs, kind), cell(error), cell(None)))
        fits.append(fit)
    yield StudyTable(
        f"{preset}-searches",
        f"{authors}: {runs} × each search, with their settings",
        ("Method", "Value", *_COLUMNS, "RMS (A)", "s/run"),
        rows,
        f"{_ASSUMED} The spread is the optimiser's, not a measurement error.",
    )
    yield Picture(f"{preset}-convergence", convergence_figure(f"{authors}: best run", fits))


def _cells(values: Iterable[float | None], kind: str = "") -> list[str]:
    return [cell(value, ".1e" if kind == "spread" else "#.5g") for value in values]

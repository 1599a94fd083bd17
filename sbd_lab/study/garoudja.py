"""Garoudja et al. (2020): three searches and Cheung's method on a diode with n up to 10."""

import numpy as np

from sbd_lab.diode import DEVICES, Curve, Fit
from sbd_lab.diode.presets import GAROUDJA_TABLE
from sbd_lab.extraction import FitOptions, extract
from sbd_lab.study.figures import convergence_figure, curves_figure
from sbd_lab.study.plan import Picture, Results, StudyPlan, StudyTable, cell
from sbd_lab.study.searches import rms_error

_METHODS = ("de", "pso", "abc", "cheung")
# Tables 3 and 4: n and Rs from PSO, ABC and Cheung. The DE column is what the curves are made from.
_PUBLISHED = {
    100.0: ((10.076, 1633.0), (13.28, 1286.0), (8.61, 2217.09)),
    120.0: ((7.875, 1637.0), (8.664, 1520.0), (7.12, 2114.0)),
    160.0: ((5.937, 1482.0), (9.935, 458.0), (5.27, 1875.0)),
    200.0: ((5.051, 1280.0), (6.204, 1017.0), (4.19, 1758.0)),
    220.0: ((6.604, 492.0), (6.799, 440.5), (3.79, 1736.0)),
    240.0: ((3.486, 1622.0), (6.078, 100.23), (3.46, 1693.0)),
    300.0: ((3.468, 649.6), (2.874, 17.676), (2.82, 1480.0)),
}


def garoudja(plan: StudyPlan) -> Results:
    """His Tables 3 and 4 and Figs. 4 to 6, on exact curves over his 0.2 to 0.7 V."""
    device, volts = DEVICES["garoudja"], np.linspace(0.2, 0.7, 51)
    temperatures = list(GAROUDJA_TABLE)[: plan.pick(None, 1)]
    curves = {t: Curve(volts, device.at(t).current(volts), t) for t in temperatures}
    steps = [(kelvin, method) for kelvin in temperatures for method in _METHODS]
    fits, rows = {}, []
    for kelvin, method in plan.track(steps, f"Garoudja: {', '.join(_METHODS)}"):
        # He shows the separate runs at 100 K alone.
        runs = plan.pick(30 if kelvin == temperatures[0] else 3, 1)
        options = FitOptions(preset="garoudja", runs=runs)
        fit = extract(curves[kelvin], device.contact, method, plan.seed, options=options)
        fits[kelvin, method] = fit
        rows.append(_row(fit, curves[kelvin]))
    yield StudyTable(
        "garoudja",
        "Garoudja: synthetic curves rebuilt from his DE results",
        ("T (K)", "Method", "n", "Paper", "Rs (Ω)", "Paper", "RMS (A)", "Spread of n"),
        rows,
        "His DE result is the truth here; his other results come from measured curves that are "
        "not public. The spread is the optimiser's, not a measurement error, over "
        + plan.pick("30 runs at 100 K and 3 elsewhere.", "the runs of the full study."),
    )
    coldest = [fits[temperatures[0], method] for method in _METHODS[:-1]]
    yield Picture("garoudja-convergence", convergence_figure("Garoudja: best run, 100 K", coldest))
    panels = {
        f"Garoudja: {kelvin:g} K": (curves[kelvin], [fits[kelvin, "de"], fits[kelvin, "cheung"]])
        for kelvin in (temperatures[0], temperatures[-1])
    }
    yield Picture("garoudja-curves", curves_figure(panels))


def _row(fit: Fit, curve: Curve) -> tuple[str, ...]:
    published = (GAROUDJA_TABLE[fit.temperature][1:], *_PUBLISHED[fit.temperature])
    ideality, resistance = published[_METHODS.index(fit.method)]
    return (
        f"{fit.temperature:g}",
        fit.method,
        *(cell(value, ".3f") for value in (fit.ideality, ideality)),
        *(cell(value, ".0f") for value in (fit.series_resistance, resistance)),
        cell(rms_error(fit, curve)),
        cell(fit.runs["ideality"]["spread"] if fit.runs else None),
    )

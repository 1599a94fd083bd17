"""Jung and Guziewicz (2009): what a shunt does to a fit that leaves it out."""

from dataclasses import replace

from sbd_lab.diode import DEVICES, Diode, Fit, synthetic_curve
from sbd_lab.diode.synthetic import OLIKH_NOISE_LEVELS
from sbd_lab.extraction import FitOptions, extract
from sbd_lab.study.accuracy import describe
from sbd_lab.study.figures import curves_figure
from sbd_lab.study.plan import Picture, Results, StudyPlan, StudyTable, cell

_KELVIN = 200.0  # That of their Fig. 4.
_METHODS = ("lambert-shunt", "lambert-ls", "auto")


def jung(plan: StudyPlan) -> Results:
    """One diode with and without its leak, fitted with and without a shunt on the same cost."""
    device, noise = DEVICES["jung"], OLIKH_NOISE_LEVELS[1]
    leaky, options = device.at(_KELVIN), FitOptions(cost="relative")
    diodes = {"leaky": leaky, "no leak": replace(leaky, shunt_conductance=0.0)}
    found, rows = {}, []
    for name in plan.track(list(diodes), "Jung: with and without the shunt"):
        diode = diodes[name]
        curve = synthetic_curve(diode, noise, currents=(1e-10, 0.02), seed=plan.seed)
        fits = [extract(curve, device.contact, method, options=options) for method in _METHODS]
        found[f"Jung: {name}"] = curve, fits
        barriers = [device.barrier_height(_KELVIN), *(fit.barrier_height for fit in fits)]
        results: list[Diode | Fit] = [diode, *fits]
        rows += [
            (
                name,
                label,
                cell(barrier, ".4f"),
                cell(result.ideality, ".4f"),
                cell(result.series_resistance, ".2f"),
                cell(result.shunt_conductance, ".3g"),
            )
            for label, barrier, result in zip(("truth", *_METHODS), barriers, results, strict=True)
        ]
    yield StudyTable(
        "jung",
        f"Jung and Guziewicz: a synthetic diode at {_KELVIN:g} K ({describe(noise)})",
        ("Diode", "Method", "Φ (eV)", "n", "Rs (Ω)", "G (S)"),
        rows,
        "The paper prints no parameters, so these are assumed. Both Lambert fits minimise the "
        "relative error here, so that they differ in the shunt alone.",
    )
    yield Picture("jung", curves_figure(found))

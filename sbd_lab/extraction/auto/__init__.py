"""The default fit: weighted least squares on ln I, with the terms that the curve calls for.

`readings`, `steps` and `flaws` ready the points, and `anchor` gives a first guess. `trial` makes
one fit with the variances of `noise`. `search` chooses among the `terms`, each started by `seeds`
and checked by `roles`. `window` leaves out an end that no circuit follows, and `verdict` puts the
outcome into words.

The circuit and its symbols are those of `diode/circuit.py`: u is the junction voltage, a = n·kT/q,
and a rate is 1/a. Currents are in A and voltages in V. A level is asinh(I/scale), so that
differences of level, such as residuals and their spreads, are relative errors of the current.
"""

import math

import numpy as np

from sbd_lab.extraction.auto import remarks as verdict
from sbd_lab.extraction.auto.anchor import Anchor, find_anchor
from sbd_lab.extraction.auto.flaws import Screen
from sbd_lab.extraction.auto.readings import Readings
from sbd_lab.extraction.auto.search import Choice
from sbd_lab.extraction.auto.steps import describe_steps, unbroken_part
from sbd_lab.extraction.auto.trial import Trial
from sbd_lab.extraction.auto.window import choose_window, fit_whole, plain_fit
from sbd_lab.extraction.preparation import Remarks
from sbd_lab.extraction.problem import Estimate, Problem
from sbd_lab.extraction.wording import count

__all__ = ["auto"]

# Flaws come to light a few at a time, the grossest first.
_MOST_ROUNDS = 5
# Condensing moves ln I by up to about this much, which only a computed curve can show.
_CONDENSING_ERROR = 1e-3


def auto(problem: Problem) -> Estimate:
    """Choose the terms, the weights and the window, then judge the result."""
    remarks, kt = Remarks(), problem.thermal_voltage
    readings = unbroken_part(Readings.of(problem), remarks)
    screen = Screen(readings, reject_strays=problem.options.reject_outliers)
    anchor, whole = _screened_fit(problem, screen)
    window = choose_window(problem, whole, anchor)
    condensed, choice = whole.best.readings, window.choice
    edges = np.append(condensed.place, len(screen.readings))
    inside = screen.readings[edges[window.start] : edges[window.stop]]
    best = choice.best
    if len(inside) > len(best.readings) and np.abs(best.residuals).max() < _CONDENSING_ERROR:
        best = Trial.guess(inside, best.terms, best.limits, best.circuit).solved().reweighted()
        choice = Choice(best, choice.rivals)
    verdict.require_diode(choice)

    if screen.strays:
        remarks.notes.append(f"Left out {count(screen.strays, 'stray point')}.")
    gain_error = describe_steps(screen.steps, inside.voltage.max(), remarks)
    verdict.describe_terms(best, kt, remarks)
    verdict.describe_window(condensed, window, remarks)
    verdict.describe_precision(choice, remarks)

    used = np.zeros(problem.voltage.size, dtype=bool)
    used[inside.place[inside.place >= 0]] = True
    circuit = best.circuit
    ideality = 1.0 / (circuit.rate * kt)
    return Estimate(
        log_saturation=circuit.log_saturation,
        ideality=ideality,
        series_resistance=circuit.resistance,
        shunt_conductance=circuit.shunt if "shunt" in choice.best.terms else None,
        current_offset=circuit.offset,
        terms=circuit.terms(kt),
        stderr={
            "log_saturation": math.hypot(choice.stderr("log_saturation"), gain_error),
            "ideality": ideality * choice.stderr("rate") / circuit.rate,
            "series_resistance": math.hypot(
                choice.stderr("resistance"), gain_error * circuit.resistance
            ),
            "shunt_conductance": choice.stderr("shunt"),
        },
        used=used,
        warnings=tuple(remarks.warnings),
        notes=tuple(remarks.notes),
    )


def _screened_fit(problem: Problem, screen: Screen) -> tuple[Anchor, Choice]:
    """The fit of the whole curve, once neither the plain diode nor that fit shows more flaws."""
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        condensed = screen.readings.condensed()
        anchor = find_anchor(condensed, problem.thermal_voltage)
        plain = plain_fit(problem, condensed, anchor)
        if rounds_left > 1 and screen.clean(plain):
            continue
        verdict.reject_power_law(plain)
        whole = fit_whole(problem, plain, anchor)
        if not rounds_left or whole.best.terms == plain.terms or not screen.clean(whole.best):
            break
    return anchor, whole

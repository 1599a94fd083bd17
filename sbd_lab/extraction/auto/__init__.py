"""The default fit: weighted least squares on ln I, with the terms that the whole sweep calls for.

`readings`, `steps` and `flaws` ready the points, and `anchor` finds the exponential that the curve
shows. `terms` lays out what may lie beside it and in series with it, and `trial` fits those with
the variances of `noise`. `selection` keeps the terms that are needed, `outcome` gives the
parameters and their errors, and `remarks` puts the result into words.

The circuit and its symbols are those of `diode/circuit.py`: u is the junction voltage, a = n·kT/q,
and a rate is 1/a. Currents are in A and voltages in V. A level is asinh(I/scale), so that
differences of level, such as residuals and their spreads, are relative errors of the current.
"""

import math

import numpy as np

from sbd_lab.extraction.auto import outcome, remarks
from sbd_lab.extraction.auto.anchor import Anchor, find_anchor
from sbd_lab.extraction.auto.flaws import Screen
from sbd_lab.extraction.auto.readings import Readings
from sbd_lab.extraction.auto.selection import Choice, choose_terms
from sbd_lab.extraction.auto.steps import describe_steps, unbroken_part
from sbd_lab.extraction.auto.terms import OFFSET, RESISTANCE, SHUNT, TABLE, Term, further_terms
from sbd_lab.extraction.auto.trial import Model, Trial
from sbd_lab.extraction.preparation import Remarks
from sbd_lab.extraction.problem import Estimate, Problem
from sbd_lab.extraction.wording import count
from sbd_lab.notes import Note

__all__ = ["auto"]

# Flaws come to light a few at a time, the grossest first.
_MOST_ROUNDS = 4
# Any further term shows in one of these first. None is chosen unless they gain as much as the χ²
# of the first figure without the table, or of the second with it.
_FIRST_SIGNS, _HINTS = ("offset", "shunt", TABLE), np.array([9.0, 18.0])
# Among so few points, a smooth misfit can pass for noise.
_FEW = 30
# Condensing moves ln I by up to about this much, which only a computed curve can show.
_CONDENSING_ERROR = 1e-3


def auto(problem: Problem) -> Estimate:
    """Choose the terms and the weights, then judge the result."""
    said, kt = Remarks(), problem.thermal_voltage
    readings = unbroken_part(Readings.of(problem), said)
    screen = Screen(readings, reject_strays=problem.options.reject_outliers)
    anchor, choice = _screened_fit(problem, screen)
    best, kept = choice.best, screen.readings
    if len(kept) > len(best.readings) and np.abs(best.residuals).max() < _CONDENSING_ERROR:
        best = best.on(kept).solved().reweighted().solved()
    values = outcome.parameters(best)
    errors = outcome.standard_errors(Choice(best, choice.rivals), anchor)
    remarks.require_diode(best, errors)
    used = np.zeros(problem.voltage.size, dtype=bool)
    used[kept.place[kept.place >= 0]] = True
    values, errors = outcome.held_to_the_top(values, errors, problem.part(used))

    if screen.strays:
        said.notes.append(Note(f"Left out {count(screen.strays, 'stray point')}.", "strays"))
    gain_error = describe_steps(screen.steps, said)
    terms = outcome.named_terms(best, kt)
    ideality = 1.0 / (values.rate * kt)
    return Estimate(
        log_saturation=values.log_saturation,
        ideality=ideality,
        series_resistance=values.resistance,
        shunt_conductance=values.shunt if SHUNT.name in best.sizes else None,
        current_offset=best.size_of(OFFSET),
        terms=terms,
        stderr={
            "log_saturation": math.hypot(errors.log_saturation, gain_error),
            "ideality": ideality * errors.rate / values.rate,
            "series_resistance": errors.resistance,
            "shunt_conductance": errors.shunt,
        },
        used=used,
        warnings=(*said.warnings, *remarks.warnings(best, values, errors)),
        notes=(*said.notes, *remarks.notes(best, terms)),
    )


def _screened_fit(problem: Problem, screen: Screen) -> tuple[Anchor, Choice]:
    """The fit, once it shows no more stray points or steps."""
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        readings = screen.readings.condensed()
        anchor = find_anchor(readings, problem.thermal_voltage)
        required, optional = _terms(problem, readings, anchor)
        fit = plain = Trial.first(Model(readings, required), anchor).solved()
        if is_plain := plain.correlation == 1.0 and int(readings.is_signal.sum()) > _FEW:
            fit = plain.reweighted().solved()
            wider = fit.with_terms(required + [t for t in optional if t.name in _FIRST_SIGNS])
            ohmic = wider.model.unknowns_of(wider.sizes.keys() - {TABLE})
            costs = np.array([wider.linear.solve(allowed)[1] for allowed in (ohmic, None)])
            is_plain = bool(np.all(fit.freedom * (1.0 - costs / fit.cost) < _HINTS))
        if not is_plain:
            fit = Trial.first(Model(readings, required + optional), anchor).solved()
        if not (rounds_left and screen.clean(fit)):
            break
    remarks.reject_power_law(plain)
    if is_plain:
        return anchor, Choice(fit, [])
    # A fit that passes through nearly every point says nothing of the noise.
    full = fit.reweighted().solved() if fit.freedom > 5 else fit
    return anchor, choose_terms(full, frozenset(plain.sizes), problem.thermal_voltage)


def _terms(problem: Problem, readings: Readings, anchor: Anchor) -> tuple[list[Term], list[Term]]:
    """The terms that must be fitted, and those that may be."""
    options, start = problem.options, anchor.biases[0]
    required, optional = [RESISTANCE], further_terms(anchor, readings.current.max())
    if options.offset or (problem.zero_error and not readings.is_signal[0]):
        required.append(OFFSET)
    # With nothing measured well below the rise, an offset would only bend the curve.
    elif options.offset is None and readings.voltage[0] < max(0.5 * start, start - 3 / anchor.rate):
        optional.append(OFFSET)
    if options.shunt is False:
        return required, [term for term in optional if term.name != "leak"]
    (required if options.shunt else optional).append(SHUNT)
    return required, optional

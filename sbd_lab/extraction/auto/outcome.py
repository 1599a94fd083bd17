"""The chosen fit as a diode's parameters, with their standard errors."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from sbd_lab.diode.model import Array
from sbd_lab.extraction.auto.anchor import Anchor
from sbd_lab.extraction.auto.noise import METER
from sbd_lab.extraction.auto.selection import Choice
from sbd_lab.extraction.auto.terms import (
    DROPS,
    PATHS,
    RESISTANCE,
    SHUNT,
    Term,
    parallel_terms,
    soft_resistance,
)
from sbd_lab.extraction.auto.trial import Trial
from sbd_lab.extraction.problem import Problem
from sbd_lab.extraction.regression import fit_line
from sbd_lab.extraction.slopes import top_points

# The most weight that another reading of the curve gets, and the gain that earns it half of that.
_OTHER_READING, _TELLING_GAIN = 0.35, 6.0
# The laws in use for leaks and resistances differ by about this share where the junction leads.
_OTHER_LAW = 0.5


class Parameters(NamedTuple):
    """ln(Is / 1 A), the rate 1/a in 1/V, Rs in Ω and G in S; or their standard errors."""

    log_saturation: float
    rate: float
    resistance: float
    shunt: float


def parameters(trial: Trial) -> Parameters:
    """The values. A resistance that varies is given as its dV/dI at the top of the sweep."""
    return Parameters(*_readout(trial).dot(trial.values).tolist())


def standard_errors(choice: Choice, anchor: Anchor) -> Parameters:
    """The fit's own errors, and the spread of the other readings that the curve allows.

        variance = Σ (∂p/∂z)²·s² · (points/freedom) · (t/1.96)²,    over the points' scores z

    s² is χ²/points where the residuals are noise. Where they are smooth, it is each point's noise
    plus its own z² times the correlation length, so that a misfit counts only where it is. t is
    Student's 97.5 % point, so that 1.96 errors make a 95 % interval with few points too.
    """
    best, rivals = choice
    own, points = np.array(parameters(best)), len(best.readings)
    free = best.model.unknowns_of([RESISTANCE.name, SHUNT.name]) | (best.values != 0.0)
    influence = _readout(best).dot(best.linear.covariance(free)).dot(best.jacobian)
    scatter = np.full(points, best.cost / points)
    if best.correlation > 1.0:
        scatter = best.correlation * best.scores**2
        scatter += best.meter_noise.dot(best.parts[METER]) / best.spread**2
    # The mixture of noises was estimated too, which costs about half of the freedom.
    student = stdtrit(max(0.5 * best.freedom, min(best.freedom, 4)), 0.975) / 1.96
    variance = (influence**2).dot(scatter) * student**2 * points / best.freedom
    if best.correlation > 1.0 or best.sizes.keys() - {"offset", RESISTANCE.name}:
        # A drift of n may be another path below the steepest stretch, or a resistance above it.
        knees = soft_resistance(anchor.high * np.array([1.5, 5.0, 20.0, 100.0]))
        rivals = [*rivals, _freer(best, [SHUNT, *parallel_terms(anchor)]), _freer(best, [knees])]
        variance += _doubts_of_the_laws(best, anchor) ** 2
    for probability, rival in rivals:
        variance += probability * (parameters(rival) - own) ** 2
    return Parameters(*np.sqrt(variance).tolist())


def _freer(best: Trial, more: list[Term]) -> tuple[float, Trial]:
    """A linear estimate of the fit with these terms too, weighted by how much they gain."""
    renamed = (replace(term, name=f"any {term.name}") for term in more)
    wider = best.with_terms([*best.model.terms.values(), *renamed])
    values, cost = wider.linear.solve()
    gain = best.independent_points * math.log(max(best.cost / (cost + 1e-300), 1.0))
    return _OTHER_READING * gain**2 / (gain**2 + _TELLING_GAIN**2), replace(wider, values=values)


def _doubts_of_the_laws(best: Trial, anchor: Anchor) -> Array:
    """How far another law for the leakage, or for a soft resistance, could move each parameter."""
    names, at, state = best.sizes.keys(), best.clearest, best.state
    hidden = (1.0 - best.junction_share[at]) * (1.0 if names & set(PATHS) else 0.5)
    if names & set(DROPS):
        # A resistance that changes above the steepest stretch may do so within it too.
        end = int(np.abs(state.current - anchor.high).argmin())
        hidden += 0.25 * (state.conductance * state.resistance)[[at, end]].sum()
    # A path with twice the n could pass unseen under a short rise, but dies away along a long one.
    rise = np.ptp(state.junction[best.sensitivity >= 0.8 * best.sensitivity[at]]) * best.rate
    unseen = 0.3 * math.exp(-0.5 * rise)
    tilt = _OTHER_LAW * math.hypot(hidden, unseen) * best.rate
    # The soft resistance that is left at the top, W/I, could as well be part of Rs, as could
    # any slope that the model misses there.
    left = np.sum(best.sizes.get("soft_resistance", 0.0)) / best.readings.current.max()
    top = top_points(best.readings.current)
    missed = ((state.current - best.readings.current) / state.conductance)[top]
    left += abs(fit_line(best.readings.current[top], missed).coefficients[1])
    return np.array([tilt * state.junction[at], tilt, left, 0.0])


def held_to_the_top(
    values: Parameters, errors: Parameters, points: Problem
) -> tuple[Parameters, Parameters]:
    """Rs can be no more than the curve's own dV/dI at the top, unless that is only noise."""
    top = top_points(points.current)
    line = fit_line(points.current[top], points.voltage[top])
    slope, noise = line.coefficients[1], line.stderr[1] * stdtrit(top.size - 2, 0.998)
    if not 0.0 < slope < values.resistance - min(noise, 0.1 * slope):
        return values, errors
    error = math.hypot(errors.resistance, values.resistance - slope)
    return values._replace(resistance=float(slope)), errors._replace(resistance=error)


def _readout(trial: Trial) -> Array:
    """The matrix that takes the model's unknowns to the four `Parameters`."""
    model = trial.model
    readout = np.zeros((4, model.size))
    readout[0, 0] = readout[1, 1] = 1.0
    top = top_points(model.readings.current)
    centred = model.readings.current[top] - model.readings.current[top].mean()
    readout[2, model.series] = model.drops[:, top].dot(centred) / centred.dot(centred)
    readout[2, model.places[RESISTANCE.name]] = 1.0
    # Beside a soft resistance, Rs is the part that stays at high current.
    readout[2, model.places.get("soft_resistance", slice(0))] = 0.0
    for name in (SHUNT.name, f"any {SHUNT.name}"):
        readout[3, model.places.get(name, slice(0))] = 1.0
    return readout


def named_terms(trial: Trial, thermal_voltage: float) -> dict[str, dict[str, float]]:
    """The terms beyond the plain diode, as `Fit.terms` holds them."""
    found = {}
    if light := trial.readings.photocurrent:
        found["photocurrent"] = {"current": light}
    for name, term in trial.model.terms.items():
        if not (term.settings.size and trial.sizes[name].any()):
            continue
        size, (shape, *more) = float(trial.sizes[name][0]), term.settings[0].tolist()
        if name == "leak":
            found[name] = {"conductance": size, "steepness": shape}
        elif name == "soft_resistance":
            found[name] = {"slope_voltage": size, "knee_current": math.exp(shape)}
        elif name == "varying_resistance":
            found[name] = _resistance_table(trial, np.unique(term.settings[:, :2]))
        else:
            # Recombination is a patch with no resistance of its own.
            found["patch"] = {
                "saturation_current": size * math.exp(-shape * more[0]) if more else size,
                "ideality": 1.0 / (shape * thermal_voltage),
                "resistance": 1.0 / (shape * size) if more else 0.0,
            }
    return found


def _resistance_table(trial: Trial, knots: Array) -> dict[str, float]:
    _, shapes = trial.model.shapes(knots, in_series=True)
    ohms = trial.values[trial.model.series].dot(shapes)
    table = {}
    for number, pair in enumerate(zip(knots.tolist(), ohms.tolist(), strict=True), 1):
        table[f"current_{number}"], table[f"resistance_{number}"] = pair
    return table

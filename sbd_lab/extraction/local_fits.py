"""The papers' local fits: a descent from one start to the nearest minimum of a fixed cost.

Each takes `options.cost` in place of its paper's own, and a `start` in place of its own.
Parameters are in the order of the model's arguments: ln Is, a = n·kT/q, Rs and G.
"""

import math
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
import scipy
from scipy.linalg.lapack import dposv
from scipy.special import wrightomega

from sbd_lab.diode.model import Array, Diode, Mask, diode_response
from sbd_lab.extraction.problem import ESTIMATED, DeclinedError, Estimate, Problem
from sbd_lab.extraction.regression import fit_line
from sbd_lab.extraction.solver import Evaluate, least_squares
from sbd_lab.extraction.thinning import thinned

Model: TypeAlias = Callable[[Problem, Array], tuple[Array, Array]]

_LOWEST_IDEALITY = 0.1
_MOST_POINTS = 20_000
_MOST_ITERATIONS = 5000  # Wang and Ye's limit.
# The descent stops this many standard errors from the minimum, and one plain step ends it.
_NEAR = 0.1
# Eq. 41 ends by subtracting Is, which loses digits where ln(Is/I) is above this.
_MOST_CANCELLED = 5.0
# Each residual is divided by this power of the current. Olikh's Eq. 40 lies between the two.
_POWERS = {"absolute": 0.0, "relative": 1.0}
_OLIKH_POWER = 0.5


def ordinary_ls(problem: Problem, start: Diode | None = None) -> Estimate:
    """Olikh's Eq. 40, with the measured current in the diode equation's I·Rs."""
    return _least_squares(problem, _implicit, _OLIKH_POWER, start)


def lambert_ls(problem: Problem, start: Diode | None = None) -> Estimate:
    """Olikh's Eq. 40, with the diode equation solved for the current (Eq. 41)."""
    return _least_squares(problem, _lambert, _OLIKH_POWER, start)


def lambert_shunt(problem: Problem) -> Estimate:
    """Jung and Guziewicz's Eq. 5. Residuals are relative, as a shunt shows only at low current."""
    return _least_squares(problem, _explicit, _POWERS["relative"], None, shunt=True)


def nelder_mead(problem: Problem, start: Diode | None = None) -> Estimate:
    """The simplex search on Wang and Ye's RMS error (their Eq. 4). It has no errors to give."""
    problem, used, notes = thinned(problem, _MOST_POINTS)
    weights = _weights(problem, _POWERS["absolute"])
    evaluate = _residuals(problem, _implicit, weights)
    first, lower = _start(problem, weights, start), _lower_bounds(problem)[:3]
    # In these units the first simplex and the tolerance suit every diode.
    units = np.array([10.0, first[1], problem.voltage[-1] / problem.current[-1]])

    def cost(point: Array) -> float:
        inside = np.maximum(point * units, lower)
        # Clipping alone, without a penalty, would flatten the simplex against a bound for good.
        penalty = 1.0 + (inside / units - point).sum()
        return float(np.fmin(np.linalg.norm(evaluate(inside)[0]) * penalty, np.inf))

    simplex = first / units + 0.05 * np.vstack((np.zeros(3), np.eye(3)))
    result = scipy.optimize.minimize(
        cost,
        simplex[0],
        method="Nelder-Mead",
        options={
            "initial_simplex": simplex,
            "xatol": 1e-9,
            "fatol": np.inf,
            "maxiter": _MOST_ITERATIONS,
        },
    )
    found = np.maximum(result.x * units, lower)
    return _estimate(problem, found, found <= lower + 1e-8 * units, result.success, used, notes)


def _least_squares(
    problem: Problem, model: Model, power: float, start: Diode | None, *, shunt: bool = False
) -> Estimate:
    problem, used, notes = thinned(problem, _MOST_POINTS)
    weights = _weights(problem, power)
    evaluate, first = _residuals(problem, model, weights), _start(problem, weights, start)
    lower = _lower_bounds(problem)[: 4 if shunt else 3]
    tolerance = _NEAR**2 / problem.voltage.size
    solutions = [
        least_squares(evaluate, each, lower, tolerance=tolerance, max_iterations=_MOST_ITERATIONS)
        for each in ((np.append(first, 0.0), _leaky_start(problem)) if shunt else (first,))
    ]
    best = solutions[1] if shunt and solutions[1].cost < solutions[0].cost else solutions[0]
    inverse = _left_inverse(best.jacobian.T)
    found = best.parameters - inverse.dot(best.residuals)
    if not (best.converged and (found > lower).all()):
        found = best.parameters
    # Jackknife (HC3) errors: the papers' weights are not 1/σ², so the usual ones are too small.
    leverage = (best.jacobian.T * inverse).sum(axis=0)
    errors = np.sqrt(np.square(inverse * (best.residuals / (1.0 - leverage))).sum(axis=1)).tolist()
    errors[1] /= problem.thermal_voltage
    return _estimate(problem, found, found <= lower, best.converged, used, notes, errors)


def _left_inverse(rows: Array) -> Array:
    """(AᵀA)⁻¹Aᵀ from Aᵀ, or NaN. Cholesky gives digits enough here, and is far faster."""
    _, inverse, failed = dposv(rows.dot(rows.T), rows)
    return np.full_like(rows, np.nan) if failed else inverse


def _lambert(problem: Problem, parameters: Array) -> tuple[Array, Array]:
    """Eq. 41 and its derivatives: `_explicit` without a shunt or a reverse bias, in half the time.

    I = (a/Rs)·ω(ln(Is·Rs/a) + (V + Is·Rs)/a) − Is,    with ω the Wright omega function
    """
    log_saturation, slope_voltage, resistance = parameters.tolist()
    if resistance == 0.0 or log_saturation > math.log(problem.current[0]) + _MOST_CANCELLED:
        return _explicit(problem, parameters)
    saturation, unit = math.exp(log_saturation), slope_voltage / resistance
    drive = problem.voltage / slope_voltage + saturation / unit
    omega = wrightomega(drive + (log_saturation - math.log(unit)))
    current, feedback = unit * omega - saturation, 1.0 / (1.0 + omega)
    fall = omega * feedback / -resistance
    return current, np.array([current * feedback, fall * (drive - omega), fall * current])


def _explicit(problem: Problem, parameters: Array) -> tuple[Array, Array]:
    current, _, *by_parameter = diode_response(problem.voltage, *parameters.tolist())
    return current, np.array(by_parameter[: parameters.size])


def _implicit(problem: Problem, parameters: Array) -> tuple[Array, Array]:
    """I = Is·[exp((V − I·Rs)/a) − 1] with the measured I on the right, and its derivatives."""
    log_saturation, slope_voltage, resistance = parameters
    reduced = (problem.voltage - problem.current * resistance) / slope_voltage
    growth = np.exp(log_saturation + reduced)
    current = growth - np.exp(log_saturation)
    conductance = growth / slope_voltage
    return current, np.array([current, -conductance * reduced, -conductance * problem.current])


def _weights(problem: Problem, power: float) -> Array:
    cost = problem.options.cost
    return problem.current ** -(power if cost is None else _POWERS[cost])


def _residuals(problem: Problem, model: Model, weights: Array) -> Evaluate:
    def evaluate(parameters: Array) -> tuple[Array, Array]:
        current, derivatives = model(problem, parameters)
        return (current - problem.current) * weights, (derivatives * weights).T

    return evaluate


def _lower_bounds(problem: Problem) -> Array:
    return np.array([-np.inf, _LOWEST_IDEALITY * problem.thermal_voltage, 0.0, 0.0])


def _start(problem: Problem, weights: Array, given: Diode | None) -> Array:
    """Gromov's fit, which is one regression and rests on no derivative; else Olikh's recipe."""
    if given is not None:
        return np.array(
            [np.log(given.saturation_current), given.slope_voltage, given.series_resistance]
        )
    volts, amps, kt = problem.voltage, problem.current, problem.thermal_voltage
    # A rough dI/dV turns the weights of currents into those of voltages, and saves an iteration.
    knee = -1 - volts.size // 5
    drop = max(volts[-1] - volts[knee] - kt * math.log(amps[-1] / amps[knee]), 0.0)
    start = _gromov_start(volts, amps, weights * amps / (kt + amps * (drop / amps[-1])))
    if not start[1] > 0.0:
        start = _olikh_start(volts, amps)
    if not start[1] > 0.0:
        raise DeclinedError("The current does not rise exponentially, so the fit has no start.")
    return start


def _gromov_start(volts: Array, amps: Array, weights: Array) -> Array:
    """ln Is, a and Rs from the regression V = −a·ln Is + a·ln I + Rs·I."""
    rows = np.array([weights, weights * np.log(amps), weights * amps])
    constant, slope_voltage, resistance = _left_inverse(rows).dot(weights * volts)
    return np.array([-constant / slope_voltage, slope_voltage, max(resistance, 0.0)])


def _olikh_start(volts: Array, amps: Array) -> Array:
    """Rs from dV/dI against 1/I over the last five points, then a line through ln I."""
    rise = np.diff(amps[-5:])
    top = fit_line(np.diff(np.log(amps[-5:])) / rise, np.diff(volts[-5:]) / rise)
    resistance = np.fmax(top.coefficients[0], 0.0)
    intercept, slope = fit_line(volts - amps * resistance, np.log(amps)).coefficients
    return np.array([intercept, 1.0 / slope, resistance])


def _leaky_start(problem: Problem) -> Array:
    """G from the lowest I/V, and the diode from where the current is well above G·V."""
    conductance = problem.current / problem.voltage
    shunt = conductance.min()
    above = conductance > min(5.0 * shunt, np.sqrt(shunt * conductance.max()))
    volts, amps = problem.voltage[above], problem.current[above]
    return np.append(_gromov_start(volts, amps - shunt * volts, np.ones(volts.size)), shunt)


def _estimate(
    problem: Problem,
    parameters: Array,
    at_bound: Mask,
    converged: bool,
    used: Mask | None,
    notes: list[str],
    errors: Sequence[float] = (),
) -> Estimate:
    log_saturation, slope_voltage, resistance, *shunt = parameters.tolist()
    if not np.isfinite(parameters).all() or at_bound[1]:
        raise DeclinedError("The fit found no diode near its start: n ran off to zero or infinity.")
    warnings = []
    if not converged:
        warnings.append("The fit did not converge; this is where it stopped.")
    if at_bound[2]:
        warnings.append("Rs is stuck on its lower bound of 0: the best fit would make it negative.")
    if shunt and at_bound[3]:
        notes.append("The shunt conductance is on its lower bound of 0: the curve shows no leak.")
    return Estimate(
        log_saturation=log_saturation,
        ideality=slope_voltage / problem.thermal_voltage,
        series_resistance=resistance,
        shunt_conductance=shunt[0] if shunt else None,
        stderr=dict(zip(ESTIMATED, errors, strict=False)),
        used=used,
        warnings=tuple(warnings),
        notes=tuple(notes),
    )

"""One set of terms, fitted to every reverse curve at once in ln I."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy

from sbd_lab.diode.model import Array
from sbd_lab.diode.physics.dual import Dual
from sbd_lab.diode.physics.reverse import ReverseLaw
from sbd_lab.diode.physics.reverse.law import parameters_of, term_currents
from sbd_lab.diode.physics.reverse.terms import AVALANCHE, TERMS
from sbd_lab.thermal.reverse.problem import Problem
from sbd_lab.thermal.reverse.result import Estimate

# What a term must take off the misfit to be worth having
PRICE = 0.12
_PRIOR_WEIGHT = 0.01  # A parameter one deviation from its prior, as a share of the points
_MOST_STEPS = 60
_OUTLIER = 2.0  # tolerances, beyond which a miss counts linearly
# A curve's misses are smooth, so its points are worth about this many independent ones.
_INDEPENDENT = 3


@dataclass(frozen=True, eq=False)
class Candidate:
    """A fitted law.

    Attributes:
        misfit: ½·ln(1 + the mean squared miss in tolerances), with outliers softened.
        score: That, plus the price of each term that the forward curves do not already call for.
    """

    law: ReverseLaw
    misfit: float
    score: float
    free: tuple[str, ...]
    jacobian: Array


@np.errstate(all="ignore")
def fit_terms(problem: Problem, terms: tuple[str, ...], start: Mapping[str, float]) -> Candidate:
    """Least squares from these values, or from a parameter's own start where none is given."""
    every = [problem.parameters[name] for name in parameters_of(terms)]
    free = [each for each in every if not each.is_held]
    held = {each.name: each.start for each in every if each.is_held}
    is_log = np.array([each.is_log for each in free])

    def scaled(values: list[float]) -> Array:
        return np.where(is_log, np.log(np.maximum(values, 1e-300)), values)

    low, high = scaled([each.low for each in free]), scaled([each.high for each in free])
    centre = scaled([each.start for each in free])
    widths = np.array([problem.priors.get(each.name, math.inf) for each in free])
    pull = math.sqrt(_PRIOR_WEIGHT * problem.bias.size) / widths
    parts = [TERMS[name] for name in terms]

    @lru_cache(maxsize=1)
    def evaluate(place: tuple[float, ...]) -> tuple[Array, Array]:
        values = np.where(is_log, np.exp(place), place)
        duals = {
            each.name: Dual(value, {each.name: value if each.is_log else 1.0})
            for each, value in zip(free, values, strict=True)
        }
        total = np.log(sum(term_currents(parts, held | duals, problem.at).values()) + 1e-300)
        miss = (total.value - np.log(problem.current)) / problem.tolerance
        slopes = np.transpose([total.by[each.name] / problem.tolerance for each in free])
        # The soft L1 loss, written as a residual so that it leaves the priors quadratic.
        root = np.sqrt(1.0 + (miss / _OUTLIER) ** 2)
        shrink = np.sqrt(2.0 / (1.0 + root))
        slopes = np.nan_to_num(slopes / (root * shrink)[:, np.newaxis], posinf=0.0, neginf=0.0)
        misses = np.nan_to_num(miss * shrink, nan=1e3)
        return np.append(misses, pull * (place - centre)), np.vstack((slopes, np.diag(pull)))

    first = scaled([start.get(each.name, each.start) for each in free])
    margin = 1e-4 * (high - low)
    found = scipy.optimize.least_squares(
        lambda place: evaluate(tuple(place))[0],
        np.clip(first, low + margin, high - margin),
        lambda place: evaluate(tuple(place))[1],
        bounds=(low, high),
        x_scale=np.minimum(high - low, 3.0),
        ftol=2e-3,
        xtol=1e-10,
        max_nfev=_MOST_STEPS,
    )
    values = np.where(is_log, np.exp(found.x), found.x).tolist()
    named = {e.name: min(max(v, e.low), e.high) for e, v in zip(free, values, strict=True)}
    misfit = 0.5 * math.log1p(2.0 * found.cost / problem.bias.size)
    # Three paths can follow almost any curves, so the third costs double.
    paths = len(set(terms) - {AVALANCHE.name}) - problem.is_anchored
    score = misfit + PRICE * (paths + max(paths - 2, 0) + (AVALANCHE.name in terms))
    return Candidate(
        ReverseLaw(problem.layer, terms, named), misfit, score, tuple(named), found.jac
    )


def estimates(problem: Problem, candidate: Candidate) -> dict[str, Estimate]:
    """Each parameter, with an uncertainty if it is off its bounds and the curves determine it."""
    spread = (
        math.exp(2.0 * candidate.misfit) * problem.bias.size / (_INDEPENDENT * len(problem.sweeps))
    )
    _, strengths, directions = np.linalg.svd(candidate.jacobian, full_matrices=False)
    errors = np.sqrt(spread * ((directions.T / np.maximum(strengths, 1e-9)) ** 2).sum(axis=1))
    found = {}
    for name, error in zip(candidate.free, errors.tolist(), strict=True):
        parameter, value = problem.parameters[name], candidate.law.values[name]
        scale = math.log if parameter.is_log else float
        low, here, high = map(scale, (parameter.low, value, parameter.high))
        is_known = min(here - low, high - here) > 0.1 * error and error < min(
            0.3 * (high - low), 1.0
        )
        uncertainty = error * value if parameter.is_log else error
        found[name] = Estimate(value, parameter.unit, uncertainty if is_known else None)
    return found

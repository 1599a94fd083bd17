"""How far each parameter of the chosen model can be trusted."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from sbd_lab.diode import Contact
from sbd_lab.diode.model import Array, Mask
from sbd_lab.diode.physics.branches import AREA_RATIO
from sbd_lab.diode.physics.term import Parameter, parameters_of
from sbd_lab.thermal.modelling.candidate import Candidate
from sbd_lab.thermal.modelling.result import FittedParameter, Flag
from sbd_lab.thermal.systematics import Systematics

_ON_A_BOUND, _STEP = 1e-5, 1e-7  # of the distance between the bounds
# A value is undetermined if it is uncertain by this share of that distance, or by this factor.
_VAGUE_SHARE, _VAGUE_FACTOR = 0.15, 10.0


class Sensitivity:
    """How a fit's free parameters move, to first order, when its points do.

    Attributes:
        left_out: For each curve, the parameters' change if it is left out.
    """

    def __init__(self, candidate: Candidate) -> None:
        self.candidate = candidate
        problem, fit = candidate.problem, candidate.fit
        self._weighted = fit.jacobian.T * fit.weights
        squares = float(fit.weights @ fit.residuals**2)
        self._variance = max(squares / (len(problem.points) - len(problem.free)), 1e-6)
        # Where the curves say nothing, a value still lies between its bounds: variance range²/12.
        prior = np.diag(12.0 * self._variance / (problem.high - problem.low) ** 2)
        prior += self._variance * fit.cv_weighted @ fit.cv_jacobian
        self._curvature = self._weighted @ fit.jacobian + prior
        curves = problem.points.curve
        self.left_out = np.array([self._without(curves == each) for each in np.unique(curves)])

    def errors(self, gradients: Array, sizes: Systematics) -> Array:
        """Three rows of standard errors, for quantities with these rows of derivatives.

        They are the covariance's; the jackknife's, which allows that a curve's points err together;
        and that from the thermometer's and the source's offsets.
        """
        solved = np.linalg.solve(self._curvature, gradients.T).T
        covariance = self._variance * np.abs((solved * gradients).sum(axis=1))
        jackknife = (len(self.left_out) - 1) * (self.left_out @ gradients.T).var(axis=0)
        shifts = solved @ self._offset_pulls * [sizes.thermometer, sizes.source_offset]
        return np.sqrt([covariance, jackknife, (shifts**2).sum(axis=1)])

    def propagate(
        self, quantity: Callable[[Mapping[str, float]], float], sizes: Systematics
    ) -> list[float]:
        """The same three errors for one function of the model's values."""
        problem, vector = self.candidate.problem, self.candidate.fit.vector
        # Each step is towards the middle of the bounds, so that it stays within them.
        steps = _STEP * (problem.high - problem.low)
        steps[vector > 0.5 * (problem.low + problem.high)] *= -1.0
        moved = np.array([quantity(problem.values(vector + step)) for step in np.diag(steps)])
        gradient = (moved - quantity(self.candidate.values)) / steps
        return list(map(float, self.errors(gradient[np.newaxis], sizes)[:, 0]))

    @cached_property
    def _offset_pulls(self) -> Array:
        """The pull on each parameter of 1 K on the thermometer, and of 1 V on the source."""
        problem = self.candidate.problem
        changes = problem.by_temperature(self.candidate.fit), 1.0 / problem.points.tolerance
        return self._weighted @ np.column_stack(changes)

    def _without(self, rows: Mask) -> Array:
        fit, own = self.candidate.fit, self._weighted[:, rows]
        curvature = self._curvature - own @ fit.jacobian[rows]
        return np.asarray(np.linalg.solve(curvature, own @ fit.residuals[rows]), dtype=float)


def estimate(
    sensitivity: Sensitivity, rivals: Sequence[Candidate], contact: Contact, sizes: Systematics
) -> dict[str, FittedParameter]:
    """Every parameter in the order of the terms, with the area ratio if the contact is known."""
    best = sensitivity.candidate
    problem, others = best.problem, [rival.values for rival in rivals]
    scatter, jackknife, systematic = sensitivity.errors(np.eye(len(problem.free)), sizes)
    stderr = np.maximum(scatter, jackknife)
    slack = np.minimum(best.fit.vector - problem.low, problem.high - best.fit.vector)
    estimates, values = {}, best.values
    for name, parameter in parameters_of(best.terms).items():
        value = values[name]
        if parameter in problem.free:
            row = problem.free.index(parameter)
            spread = _spread(parameter, value, [each[name] for each in others if name in each])
            span = float(problem.high[row] - problem.low[row])
            # A first-order error can exceed the bounds, between which the value surely lies.
            errors = tuple(
                min(float(each), span) for each in (stderr[row], systematic[row], spread)
            )
            is_on_bound = slack[row] < _ON_A_BOUND * span
            estimates[name] = _free(parameter, value, errors, span, is_on_bound)
        else:
            estimates[name] = FittedParameter(value, parameter.unit, 0, 0, 0, 0, "fixed", parameter)
        if name == "prefactor" and contact.prefactor:
            estimates[AREA_RATIO.name] = _area_ratio(estimates[name], contact.prefactor, sizes)
    return estimates


def _spread(parameter: Parameter, value: float, others: list[float]) -> float:
    misses = [math.log(each / value) if parameter.is_log else each - value for each in others]
    return math.hypot(*misses) / math.sqrt(len(misses) or 1)


def _free(
    parameter: Parameter, value: float, errors: tuple[float, ...], span: float, is_on_bound: bool
) -> FittedParameter:
    """A fitted parameter's estimate. For a logarithm, `errors` and `span` are in the logarithm."""
    total = math.hypot(*errors)
    flag: Flag | None = None
    if is_on_bound and not parameter.is_closed:
        flag = "on a bound"
    elif total > (math.log(_VAGUE_FACTOR) if parameter.is_log else _VAGUE_SHARE * span):
        flag = "undetermined"
    elif not parameter.physical[0] <= value <= parameter.physical[1]:
        flag = "unphysical"
    stderr, systematic, spread = (each * (value if parameter.is_log else 1.0) for each in errors)
    uncertainty = math.hypot(stderr, systematic, spread)
    return FittedParameter(
        value, parameter.unit, uncertainty, stderr, systematic, spread, flag, parameter
    )


def _area_ratio(prefactor: FittedParameter, nominal: float, sizes: Systematics) -> FittedParameter:
    value = prefactor.value / nominal
    if prefactor.flag == "fixed":
        return replace(prefactor, value=value, unit="", parameter=AREA_RATIO)
    stderr, systematic, spread = (
        each / prefactor.value
        for each in (prefactor.stderr, prefactor.systematic, prefactor.rival_spread)
    )
    errors = stderr, math.hypot(systematic, sizes.area, sizes.richardson), spread
    return _free(AREA_RATIO, value, errors, math.inf, is_on_bound=False)

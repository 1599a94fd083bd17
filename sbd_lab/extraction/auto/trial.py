"""One weighted fit of one circuit to one range of points."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import stdtrit

from sbd_lab.diode.circuit import Circuit, State
from sbd_lab.diode.elements import back_contact_drop
from sbd_lab.diode.model import Array
from sbd_lab.extraction.auto import noise
from sbd_lab.extraction.auto.readings import Readings
from sbd_lab.extraction.auto.residuals import correlation_length, systematic_misfit
from sbd_lab.extraction.auto.terms import DIODE, TERMS, Limits
from sbd_lab.extraction.solver import least_squares

# The model holds while no run of points departs from it by more than this share of the current.
# A meter's ranges can disagree by as much, and it moves a barrier by under 0.5 meV.
TOLERANCE = 0.015

# An n that is less sure than this share does not tell a good contact from a poor one.
POORLY_DETERMINED = 0.05
# The laws in use for leaks, or for soft resistances, differ by about this share in their shape.
_OTHER_LAW = 0.3


@dataclass(frozen=True, eq=False)
class Trial:
    """A circuit set against some readings, with everything that it is judged by.

    Attributes:
        terms: Which of `TERMS` are free.
        limits: The range of each field of the circuit that has one.
        spread: The standard deviation of each point's level, by which it is weighted.
    """

    readings: Readings
    terms: frozenset[str]
    limits: Limits
    circuit: Circuit
    state: State
    spread: Array
    converged: bool = False

    @classmethod
    def guess(
        cls, readings: Readings, terms: frozenset[str], limits: Limits, circuit: Circuit
    ) -> Self:
        """A circuit as it stands, with the weights of an ordinary bench."""
        state = circuit.at(readings.voltage)
        parts = noise.variance_parts(readings, state, circuit.offset)[noise.METER]
        spread = np.sqrt(noise.typical_noise(readings)[noise.METER].dot(parts))
        return cls(readings, terms, limits, circuit, state, spread)

    def moved(self, circuit: Circuit, terms: frozenset[str]) -> Self:
        """Another circuit as it stands, with the same points and weights."""
        state = circuit.at(self.readings.voltage)
        return type(self)(self.readings, terms, self.limits, circuit, state, self.spread)

    def solved(self, iterations: int = 40) -> Self:
        """The fit from this start, which minimises χ² = Σ (residual/spread)² within `limits`."""
        readings, free = self.readings, self.free
        latest = self

        def evaluate(values: Array) -> tuple[Array, Array]:
            nonlocal latest
            circuit = self.circuit._replace(**dict(zip(free, values.tolist(), strict=True)))
            # The solver's first and last points are mostly ones that are already evaluated.
            if circuit != latest.circuit:
                latest = self.moved(circuit, self.terms)
            return latest.scores, latest.jacobian

        lower, upper = np.array([self.limits.get(name, (-math.inf, math.inf)) for name in free]).T
        start = [getattr(self.circuit, name) for name in free]
        # A step that would gain less than this moves no parameter by a tenth of its error.
        tolerance = 0.005 / len(readings)
        found = least_squares(
            evaluate, start, lower, upper, tolerance=tolerance, max_iterations=iterations
        )
        evaluate(found.parameters)
        return replace(latest, converged=found.converged)

    def reweighted(self, *, trusting: bool = False) -> Self:
        """Solved again with the variances that its residuals show.

        Args:
            trusting: Put all of the residuals down to the meter, and none to the model.
        """
        parts = self.parts[noise.METER] if trusting else self.parts
        sizes = noise.most_likely(self.residuals**2, parts, self.readings)
        if not trusting:
            # The model's error is shared by neighbours, which then count as one.
            sizes[noise.MODEL] *= correlation_length(self.residuals / np.sqrt(sizes.dot(parts)))
        return replace(self, spread=np.sqrt(sizes.dot(parts))).solved()

    @cached_property
    def free(self) -> tuple[str, ...]:
        """The names of the fitted parameters."""
        return sum((names for term, names in TERMS.items() if term in self.terms), start=DIODE)

    @cached_property
    def residuals(self) -> Array:
        """The model's level less the measured one: ln(I_model / I), above the floor."""
        return np.asarray(
            np.arcsinh(self.state.current / self.readings.scale) - self.readings.level
        )

    @cached_property
    def scores(self) -> Array:
        """Each residual over its standard deviation."""
        return self.residuals / self.spread

    @cached_property
    def cost(self) -> float:
        """χ², or infinity for a circuit that overflows."""
        cost = float(self.scores.dot(self.scores))
        return max(cost, 1e-300) if math.isfinite(cost) else math.inf

    @cached_property
    def per_ampere(self) -> Array:
        """The change in each score for a change in the model's current."""
        return 1.0 / (np.hypot(self.state.current, self.readings.scale) * self.spread)

    @cached_property
    def jacobian(self) -> Array:
        """The derivatives of the scores, with a column for each free parameter."""
        return (np.array([self.state.by[name] for name in self.free]) * self.per_ampere).T

    @cached_property
    def inverse_curvature(self) -> Array:
        """(JᵀJ)⁻¹."""
        return _inverse(self.jacobian.T.dot(self.jacobian))

    @cached_property
    def parts(self) -> Array:
        """The rows of `noise.variance_parts`."""
        return noise.variance_parts(self.readings, self.state, self.circuit.offset)

    @cached_property
    def meter_noise(self) -> Array:
        """The squares of σI, σV and the floor, from the scatter between neighbours."""
        return noise.point_to_point(self.residuals, self.parts, self.readings)

    @property
    def freedom(self) -> int:
        """Points less parameters."""
        return max(len(self.readings) - len(self.free), 1)

    @property
    def is_exact(self) -> bool:
        """Whether the curve follows the model more closely than any measurement does."""
        return bool(np.abs(self.residuals).max() < 1e-6)

    @cached_property
    def correlation(self) -> float:
        """How many neighbouring points are worth one independent one."""
        return correlation_length(self.scores)

    @cached_property
    def misfit(self) -> float:
        """The largest departure from the model that noise does not explain, as a share of I."""
        if self.cost == math.inf:
            return math.inf
        if self.correlation == 1.0 and np.abs(self.scores).max() < 3.5 and not self.terms:
            return 0.0
        # No leak follows its law closely, and where it dominates the diode is hardly at stake.
        leniency = 1.0 + 5.0 * np.sqrt(self.parts[-1])
        spread = np.sqrt(self.meter_noise.dot(self.parts[noise.METER]))
        # Differences can understate the noise by chance, though not by much.
        spread = self.spread.clip(spread, 1.5 * spread)
        clear = self.readings.is_signal | (self.readings.voltage < 0.0)
        return systematic_misfit(self.residuals * clear / leniency, spread / leniency)

    @cached_property
    def departure(self) -> float:
        """The misfit; or the typical residual, where few points let a smooth one pass for noise."""
        if self.correlation == 1.0:
            return self.misfit
        typical = float(np.median(np.abs(self.residuals[self.readings.is_signal])))
        return max(self.misfit, typical if typical > 2.0 * TOLERANCE else 0.0)

    @cached_property
    def stderr(self) -> dict[str, float]:
        """Standard errors by the fields of `Circuit`, in their units.

            covariance = (JᵀJ)⁻¹ · (χ²/freedom) · correlation · (t/1.96)²

        t is Student's 97.5 % point, so that 1.96 errors make a 95 % interval with few points too.
        """
        # The mixture of noises was estimated too, which costs about half of the freedom.
        student = stdtrit(max(0.5 * self.freedom, min(self.freedom, 4)), 0.975) / 1.96
        variance = self.cost / self.freedom * self.correlation * student**2
        covariance, known = self.inverse_curvature, len(self.free)
        if doubts := self._other_laws():
            # Each is a further parameter, known beforehand to be 0 ± 1.
            columns = np.hstack((self.jacobian, (np.array(doubts) * self.per_ampere).T))
            prior = np.diag(variance * (np.arange(columns.shape[1]) >= known))
            covariance = _inverse(columns.T.dot(columns) + prior)
        errors = np.sqrt(covariance.diagonal()[:known] * variance)
        # The soft resistance left at the top, W/(I + I0), could as well be part of Rs.
        left = self.circuit.soft_voltage / (
            self.readings.current.max() + np.exp(self.circuit.log_knee)
        )
        errors[2] = math.hypot(errors[2], left)
        return dict(zip(self.free, errors.tolist(), strict=True))

    def _other_laws(self) -> list[Array]:
        """Changes in the current that another law for a leak or a soft resistance could make."""
        circuit, state, changes = self.circuit, self.state, []
        if circuit.shunt or self.terms & {"leak", "recombination", "patch"}:
            side = state.current - circuit.offset - state.emission
            share = np.sqrt(self.parts[-1])
            reach = state.junction / np.abs(state.junction[share >= 0.5 * share.max()]).max()
            changes.append(_OTHER_LAW * side * reach**2 * (state.by["shunt"] / state.junction))
        if circuit.soft_voltage:
            lower = back_contact_drop(
                state.emission, circuit.soft_voltage, 0.1 * np.exp(circuit.log_knee)
            )
            changes.append(_OTHER_LAW * state.conductance * lower.voltage)
        return [np.nan_to_num(change) for change in changes]


def _inverse(curvature: Array) -> Array:
    """(JᵀJ)⁻¹ from JᵀJ. A trace of damping keeps it finite where a term's shape is undetermined."""
    scale = np.sqrt(curvature.diagonal()) + 1e-150
    scales = scale[:, None] * scale
    if not np.isfinite(scales).all():
        return np.full(curvature.shape, math.nan)
    return np.asarray(np.linalg.inv(curvature / scales + 1e-13 * np.eye(scale.size)) / scales)

"""The fit of one list of terms to every curve at once.

A residual is the model's bias at the measured current, less the measured bias, in tolerances. In
that direction the series element and the diode's own power are known outright, and the model is
nearly linear in its parameters, so a fit takes a few steps where one of currents takes dozens.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sbd_lab.diode.model import Array, Mask
from sbd_lab.diode.physics.branches import AREA_RATIO, PREFACTOR
from sbd_lab.diode.physics.dual import Dual, Number, plain
from sbd_lab.diode.physics.model import Laws
from sbd_lab.diode.physics.roots import positive_root
from sbd_lab.diode.physics.term import Clues, Parameter, Start, Term, parameters_of
from sbd_lab.thermal.modelling.mean_barrier import MeanBarrier
from sbd_lab.thermal.modelling.points import FitPoints

_KNEE = 3.0  # tolerances. Beyond it the pseudo-Huber loss grows only linearly.
_GOOD, _CLOSE = 1.2, 0.7  # tolerances of misfit beyond the noise
_NEAR = 0.12  # in ln I. One more Newton step from here errs by less than a tolerance at worst.
_MOST_NEWTON_STEPS = 12
_LARGEST_LOG_STEP = 4.0
_ANY_VALUE = (-math.inf, math.inf)
# What a χ² of 1 against the C-V barrier adds to the loss. A parameter must then lower χ² by about
# 3, and a spread of barriers by 4.
_WEIGHT_OF_CV = 0.04


class Evaluation(NamedTuple):
    """The residuals at one vector of free parameters, and the junction voltages behind them.

    Attributes:
        loss: What a fit lowers: that of the curves, and that of the C-V barrier if there is one.
        cv_residuals, cv_jacobian: The misses of that barrier, in its standard uncertainties.
    """

    vector: Array
    residuals: Array
    jacobian: Array
    junction: Array
    junction_jacobian: Array
    loss: float
    cv_residuals: Array
    cv_jacobian: Array

    @property
    def weights(self) -> Array:
        """The weights with which least squares has the gradient of the loss."""
        return _weights(self.residuals)

    @property
    def cv_weighted(self) -> Array:
        """The transposed `cv_jacobian`, times the same weights for the C-V barrier."""
        return self.cv_jacobian.T * _weights(self.cv_residuals)

    @property
    def curves_loss(self) -> float:
        """The loss of the I-V curves alone."""
        return max(self.loss - _cv_loss(self.cv_residuals), 0.0)

    @property
    def noise(self) -> float:
        """The misfit that the scatter from point to point would give alone."""
        # The second differences of white noise have six times its variance; a trend has none.
        return math.sqrt(_loss(np.diff(self.residuals, 2) / math.sqrt(6.0)))

    @property
    def beyond_noise(self) -> float:
        """The misfit that this scatter does not account for, in tolerances."""
        return math.sqrt(max(self.curves_loss - self.noise**2, 0.0))

    @property
    def is_good(self) -> bool:
        """Whether the misfit is the curves' own noise, or within about a tolerance."""
        return self.beyond_noise < max(_GOOD, 0.7 * self.noise)

    @property
    def is_close(self) -> bool:
        """Whether it is well within that, as a model that lacks nothing would be."""
        return self.beyond_noise < max(_CLOSE, 0.5 * self.noise)

    def misfit(self, rows: Mask) -> float:
        """The root of the mean loss over some of the points, in tolerances."""
        return math.sqrt(_loss(self.residuals[rows]))


def _loss(residuals: Array) -> float:
    """The mean pseudo-Huber loss 2·k²·(√(1 + (r/k)²) − 1), which is r² well under the knee k."""
    return 2.0 * _KNEE**2 * (float(np.sqrt(1.0 + (residuals / _KNEE) ** 2).mean()) - 1.0)


def _weights(residuals: Array) -> Array:
    return 1.0 / np.sqrt(1.0 + (residuals / _KNEE) ** 2)


def _cv_loss(residuals: Array) -> float:
    return _WEIGHT_OF_CV * residuals.size * _loss(residuals) if residuals.size else 0.0


def badness(loss: float) -> float:
    """½·ln(1 + C²), where C² is the mean loss. Below the tolerance little is left to gain."""
    return 0.5 * math.log1p(max(loss, 0.0))


@dataclass(frozen=True, eq=False)
class Setting:
    """What all the fits of one search share.

    Attributes:
        held: Parameters that keep a value, in any model that has them.
        is_physical: Whether every value must stay within what is physical.
        mean_barrier: What C-V has measured, where it can be trusted.
    """

    points: FitPoints
    clues: Clues
    held: Mapping[str, float]
    is_physical: bool = False
    mean_barrier: MeanBarrier | None = None

    @property
    def knows_drift(self) -> bool:
        """Whether C-V has measured how the barrier changes across these points' temperatures."""
        return self.mean_barrier is not None and self.mean_barrier.covers(self.points.temperature)

    def physical_range(self, parameter: Parameter) -> tuple[float, float]:
        """The values that can be true. No more can conduct than the whole contact."""
        if parameter is PREFACTOR and self.clues.knows_contact:
            return 0.0, AREA_RATIO.physical[1] * self.clues.prefactor
        return parameter.physical


class SeriesProblem:
    """The fit of some terms: their free parameters, and the bounds of each."""

    def __init__(self, terms: tuple[Term, ...], setting: Setting) -> None:
        self.terms, self.setting, self.points = terms, setting, setting.points
        parameters, held = parameters_of(terms).values(), setting.held
        self.held = {
            each.name: held.get(each.name, each.start)
            for each in parameters
            if each.is_held or each.name in held
        }
        self.free = [each for each in parameters if each.name not in self.held]
        self.is_log = np.array([each.is_log for each in self.free], dtype=bool)
        ceilings = {
            name: top for term in terms for name, top in term.ceilings(setting.clues).items()
        }
        lows, highs = [], []
        for each in self.free:
            least, most = setting.physical_range(each) if setting.is_physical else _ANY_VALUE
            lows.append(max(each.low, least))
            highs.append(min(each.high, most, ceilings.get(each.name, math.inf)))
        self.low, self.high = self._scaled(lows), self._scaled(highs)

    def vector(self, start: Start) -> Array:
        """The free parameters as they are fitted, brought within their bounds."""
        values = [max(start.get(each.name, each.start), each.low) for each in self.free]
        return np.clip(self._scaled(values), self.low, self.high)

    def values(self, vector: Array) -> Start:
        """Every parameter by name."""
        numbers = np.exp(vector, where=self.is_log, out=vector.copy()).tolist()
        return self.held | {
            each.name: min(max(number, each.low), each.high)
            for each, number in zip(self.free, numbers, strict=True)
        }

    def evaluate(self, vector: Array, junction: Array) -> Evaluation:
        """The residuals and their derivatives, given a guess at the junction voltages."""
        values: dict[str, Number] = self.values(vector)
        for each in self.free:
            value = values[each.name]
            values[each.name] = Dual(value, {each.name: value if each.is_log else 1.0})
        names = [each.name for each in self.free]
        return self._evaluate(vector, values, self.points.temperature, names, junction)

    def by_temperature(self, at: Evaluation) -> Array:
        """The derivative of each residual by its thermometer reading, K⁻¹."""
        kelvin = Dual(self.points.temperature, {"kelvin": 1.0})
        moved = self._evaluate(at.vector, self.values(at.vector), kelvin, ["kelvin"], at.junction)
        return moved.jacobian[:, 0]

    def _evaluate(
        self, vector: Array, values: dict[str, Number], kelvin: Number, names: list[str], u: Array
    ) -> Evaluation:
        points = self.points
        laws = Laws(self.terms, values, kelvin, points.voltage * points.current)
        currents: list[Dual] = []

        def miss_and_slope(junction: Array) -> tuple[Array, Array]:
            current = laws.current(Dual(junction, {"u": 1.0}))
            currents.append(current)
            return np.log(current.value / points.current), current.by["u"] / current.value

        ceiling = 2.0 * np.maximum(points.voltage, u) + 1.0
        junction = positive_root(miss_and_slope, u, ceiling, _NEAR, _MOST_NEWTON_STEPS)
        drop = laws.drop(points.current)
        by, by_drop = currents[-1].by, drop.by if isinstance(drop, Dual) else {}
        of_junction, of_drop = np.zeros((2, len(names), len(points)))
        for row, name in enumerate(names):
            of_junction[row], of_drop[row] = by.get(name, 0.0), by_drop.get(name, 0.0)
        of_junction /= -by["u"]
        residuals = (junction + plain(drop) - points.voltage) / points.tolerance
        jacobian = ((of_junction + of_drop) / points.tolerance).T
        misses = np.zeros(0), np.zeros((0, len(names)))
        if self.setting.mean_barrier:
            misses = self.setting.mean_barrier.misses(self.terms, values, names)
        loss = _loss(residuals) + _cv_loss(misses[0])
        is_sound = math.isfinite(loss + jacobian.sum())
        loss = loss if is_sound else math.inf
        return Evaluation(vector, residuals, jacobian, junction, of_junction.T, loss, *misses)

    def _scaled(self, values: list[float]) -> Array:
        return np.log(values, where=self.is_log, out=np.array(values, dtype=float))


@dataclass(frozen=True)
class Effort:
    """How far to take a fit.

    Attributes:
        steps: At most this many.
        precision: It ends when a step gains less `badness` than this.
        goal: It gives up when this `badness` looks out of reach.
    """

    steps: int
    precision: float
    goal: float = math.inf


def descend(problem: SeriesProblem, at: Evaluation, effort: Effort) -> Evaluation:
    """Levenberg and Marquardt's method within bounds, reweighted at each step for the loss.

    SciPy's solver takes longer over a step than the model does, and cannot be told to give up.
    """
    damping = 1e-7
    for count in range(effort.steps if math.isfinite(at.loss) and problem.free else 0):
        weighted = at.jacobian.T * at.weights / at.residuals.size
        curvature, gradient = weighted @ at.jacobian, weighted @ at.residuals
        if at.cv_residuals.size:
            weighted = _WEIGHT_OF_CV * at.cv_weighted
            curvature += weighted @ at.cv_jacobian
            gradient += weighted @ at.cv_residuals
        boldest = _step(problem, at.vector, curvature, gradient, 1e-9)
        promise = -float(2.0 * gradient @ boldest + boldest @ curvature @ boldest)
        # Reweighting and curvature make a fit gain more than one step promises, but rarely this.
        hope = (4.0 if count < 3 else 2.0) * promise
        if badness(at.loss - hope) > effort.goal:
            break
        if badness(at.loss) - badness(at.loss - promise) < effort.precision:
            break
        step = _step(problem, at.vector, curvature, gradient, damping)
        step /= max(1.0, np.abs(step[problem.is_log]).max(initial=0.0) / _LARGEST_LOG_STEP)
        guess = np.clip(at.junction + at.junction_jacobian @ step, 0.5 * at.junction, None)
        trial = problem.evaluate(at.vector + step, np.minimum(guess, at.junction + 0.2))
        if trial.loss < at.loss:
            gain, at, damping = badness(at.loss) - badness(trial.loss), trial, damping / 5.0
            if gain < 0.3 * effort.precision:
                break
        else:
            damping = max(20.0 * damping, 1e-5)
    return at


def _step(
    problem: SeriesProblem, vector: Array, curvature: Array, gradient: Array, damping: float
) -> Array:
    """The damped step. A parameter that it would take past a bound stops there."""
    diagonal = curvature.diagonal()
    # The last part keeps a parameter that has no effect from crossing its range in one step.
    matrix = curvature + np.diag(
        damping * diagonal + (1e-3 + 10.0 * damping) / (problem.high - problem.low) ** 2
    )
    least, most = problem.low - vector, problem.high - vector
    step = np.asarray(np.linalg.solve(matrix, -gradient), dtype=float)
    stopped: Mask = np.zeros(vector.size, dtype=bool)
    while (beyond := (step < least) | (step > most)).any():
        stopped |= beyond
        step, moving = np.clip(step, least, most), ~stopped
        rest = matrix[moving]
        pull = gradient[moving] + rest[:, stopped] @ step[stopped]
        step[moving] = np.linalg.solve(rest[:, moving], -pull)
    return step

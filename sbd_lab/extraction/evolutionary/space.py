"""The box that a search explores, and the cost of a point in it."""

import math
from collections.abc import Iterator, Mapping
from typing import Literal, Protocol, TypeAlias

import numpy as np
from numpy.random import Generator

from sbd_lab.diode.model import Array
from sbd_lab.errors import InputError
from sbd_lab.extraction.problem import Problem

Ranges: TypeAlias = Mapping[str, tuple[float, float]]
Progress: TypeAlias = Iterator[tuple[Array, Array]]

_LOWEST_IDEALITY, _HIGHEST_IDEALITY = 0.5, 20.0
_MEAN_LOG_RATIO = (-5.0, 5.0)  # The range of the level, where none is given for Is or Φ
_WORST = 1e300  # The cost of a member that overflows


class Space:
    """Members are rows of (level, n, Rs), and the level stands for Is.

    Given a range of Is or Φ, the level is ln Is (or Is, if `linear_saturation`), as in the papers.
    Otherwise it is the mean over the curve of ln((I_model + Is)/I). A few units of that hold any
    diode, where ln Is itself would need a hundred, nearly all of them hopeless.
    """

    def __init__(
        self,
        problem: Problem,
        cost: Literal["relative", "absolute"],
        ranges: Ranges,
        *,
        linear_saturation: bool = False,
    ) -> None:
        volts, amps = problem.voltage, problem.current
        self.is_relative = cost == "relative"
        self._weights = np.ones(amps.size) if self.is_relative else amps**2 / amps.size
        self._inverse_current = 1.0 / amps[:, None]
        self._linear_saturation = linear_saturation
        columns = np.array([volts, -amps, -np.log(amps)])
        columns[:2] /= problem.thermal_voltage
        pivot = np.zeros(3)
        level = _log_saturation_range(problem, ranges)
        if level is None:
            level, pivot = _MEAN_LOG_RATIO, columns @ self._weights / self._weights.sum()
        elif linear_saturation:
            level = math.exp(level[0]), math.exp(level[1])
        # A row for each point. The last, of no bias and no current, gives ln Is itself.
        rows = np.vstack((columns.T, np.zeros(3))) - pivot
        self._basis = np.column_stack((np.ones(len(rows)), rows))
        # The junction takes a positive share of the bias, so Rs is below V/I.
        resistance = ranges.get("series_resistance", (0.0, 1.05 * float((volts / amps).min())))
        ideality = ranges.get("ideality", _ideality_range(problem))
        self.low, self.high = np.array([level, ideality, resistance]).T
        self.width = self.high - self.low

    def sample(self, rng: Generator, count: int) -> Array:
        """Members spread evenly over the box."""
        return self.low + self.width * rng.random((count, 3))

    def clip(self, members: Array) -> Array:
        """The nearest members inside the box."""
        return np.minimum(np.maximum(members, self.low), self.high)

    def cost(self, members: Array) -> Array:
        """Olikh's Eq. 43, Σ(1 − I_model/I)², or the RMS of I − I_model, for each member."""
        errors = self._relative_errors(members)
        total = np.fmin(self._weights.dot(np.square(errors, out=errors)), _WORST)
        return total if self.is_relative else np.sqrt(total)

    def residuals(self, members: Array) -> Array:
        """The terms whose squares the cost adds up, in a row for each member."""
        return self._relative_errors(members).T * np.sqrt(self._weights)

    def parameters(self, members: Array) -> Array:
        """Rows of (ln Is, n, Rs)."""
        return np.column_stack((self._basis[-1].dot(self._terms(members)), members[:, 1:]))

    def _terms(self, members: Array) -> Array:
        """Columns of (level, 1/n, Rs/n, 1), in which ln((I_model + Is)/I) is linear."""
        terms = np.empty((4, len(members)))
        terms[0] = np.log(members[:, 0]) if self._linear_saturation else members[:, 0]
        np.multiply(members[:, 2], np.reciprocal(members[:, 1], terms[1]), terms[2])
        terms[3] = 1.0
        return terms

    def _relative_errors(self, members: Array) -> Array:
        """Columns of I_model/I − 1. As in the papers, the measured current is the I in I·Rs."""
        grown = np.exp(self._basis.dot(self._terms(members)))
        errors = grown[:-1]
        errors -= self._inverse_current.dot(grown[-1:])
        errors -= 1.0
        return errors


class Algorithm(Protocol):
    """A search's settings. Calling it yields the members and their costs after each iteration."""

    @property
    def iterations(self) -> int: ...

    def __call__(self, space: Space, rng: Generator) -> Progress: ...


def keep_better(members: Array, costs: Array, trials: Array, trial_costs: Array) -> None:
    """Greedy selection, in place: each trial replaces its member if it costs less."""
    np.copyto(members, trials, where=(trial_costs < costs)[:, None])
    np.minimum(costs, trial_costs, out=costs)


def _ideality_range(problem: Problem) -> tuple[float, float]:
    """Up to three times the largest n that can lower V/I as fast as the curve does."""
    log_resistance = np.log(problem.voltage / problem.current)
    fall = log_resistance[0] - log_resistance
    clear = fall > 2.0
    steepest = np.min((problem.voltage - problem.voltage[0])[clear] / fall[clear], initial=np.inf)
    highest = 3.0 * float(steepest) / problem.thermal_voltage
    return _LOWEST_IDEALITY, min(max(highest, 3.0), _HIGHEST_IDEALITY)


def _log_saturation_range(problem: Problem, ranges: Ranges) -> tuple[float, float] | None:
    if "saturation_current" in ranges:
        low, high = ranges["saturation_current"]
        return math.log(low), math.log(high)
    if "barrier_height" not in ranges:
        return None
    supply = problem.contact.barrier_height(0.0, problem.temperature)
    if supply is None:
        raise InputError("A range of barrier heights needs the area and the Richardson constant.")
    low, high = ranges["barrier_height"]
    return (supply - high) / problem.thermal_voltage, (supply - low) / problem.thermal_voltage

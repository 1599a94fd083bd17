"""A fitted list of terms, and its score."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, TypeAlias

import numpy as np

from sbd_lab.diode.model import Array
from sbd_lab.diode.physics import Model
from sbd_lab.diode.physics.branches import PREFACTOR, SIGMA, SPREAD
from sbd_lab.diode.physics.claims import OPEN_SHAPE, Claim
from sbd_lab.diode.physics.model import boldest_claim
from sbd_lab.diode.physics.term import Start, Term
from sbd_lab.thermal.modelling.fitting import (
    Effort,
    Evaluation,
    SeriesProblem,
    Setting,
    badness,
    descend,
)
from sbd_lab.thermal.modelling.points import FitPoints

Terms: TypeAlias = tuple[Term, ...]

_PRICE_OF_A_PARAMETER = 0.04
# Charged for values that cannot be physical. It decides a tie, but is too small to buy a term.
_PRICE_OF_AN_OBJECTION = 0.03
# A spread costs less once C-V has measured the barrier's drift, which it then cannot stand in for.
_SPREAD_REBATE = 0.03
LEAST_GAIN = 0.01  # of `badness`; a term that gains less is idle
# The narrowest spread that shows once C-V has measured the barrier's own drift, eV.
NARROWEST_MEASURED_SPREAD = 0.018
_REFIT = Effort(steps=20, precision=1e-3)


def price_of(terms: Terms, setting: Setting) -> float:
    """What the terms add to a score."""
    # With few points noise alone gains something, and Schwarz's criterion is the stricter.
    schwarz = 0.5 * math.log(len(setting.points)) / len(setting.points)
    price = sum(term.price for term in terms)
    if SIGMA in terms[0].parameters and setting.knows_drift:
        price -= _SPREAD_REBATE
    return max(1.0, schwarz / _PRICE_OF_A_PARAMETER) * price


@dataclass(frozen=True, eq=False)
class Candidate:
    """A fitted list of terms. The lowest score wins; see `search`."""

    problem: SeriesProblem
    fit: Evaluation
    score: float
    objections: int

    @classmethod
    def of(cls, problem: SeriesProblem, fit: Evaluation) -> Self:
        values, setting = problem.values(fit.vector), problem.setting
        objections = sum(bool(term.objection(values, setting.clues)) for term in problem.terms)
        if values["prefactor"] > 1.001 * setting.physical_range(PREFACTOR)[1]:
            objections += 1
        price = price_of(problem.terms, setting) + _PRICE_OF_AN_OBJECTION * objections
        return cls(problem, fit, badness(fit.loss) + price, objections)

    @property
    def terms(self) -> Terms:
        return self.problem.terms

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(term.name for term in self.terms[:-1])

    @cached_property
    def values(self) -> Start:
        return self.problem.values(self.fit.vector)

    @property
    def law(self) -> Model:
        return Model(self.names, self.values)

    @cached_property
    def claim(self) -> Claim:
        """The picture of the contact that it stands for."""
        claim, sigma = boldest_claim(self.terms, self.values), self.values.get("sigma", 0.0)
        is_narrow = claim.picture == "undecided" and sigma >= NARROWEST_MEASURED_SPREAD
        if is_narrow and self.problem.setting.knows_drift:
            return Claim("uneven", "a slightly uneven barrier", OPEN_SHAPE, SPREAD)
        return claim

    @property
    def badness(self) -> float:
        """The score without the prices."""
        return badness(self.fit.loss)

    @property
    def is_physical(self) -> bool:
        """Whether every term has a mechanism behind it, and every value can be true."""
        if self.is_empirical:
            return False
        bounded = SeriesProblem(self.terms, replace(self.problem.setting, is_physical=True))
        return bool(np.allclose(bounded.vector(self.values), self.fit.vector))

    @property
    def is_empirical(self) -> bool:
        return any(term.is_empirical for term in self.terms)

    @property
    def blames_bench(self) -> bool:
        return any(term.blames_bench(self.values) for term in self.terms)

    @property
    def current_errors(self) -> Array:
        """|ln(I_model / I)| at each fitted point, to first order."""
        points = self.problem.points
        return np.abs(self.fit.residuals) * points.tolerance * points.slope

    def area_ratio(self, values: Mapping[str, float] | None = None) -> float | None:
        """P/(S·A*) for its own values or for these; None if the contact is not known."""
        clues = self.problem.setting.clues
        return (
            (values or self.values)["prefactor"] / clues.prefactor if clues.knows_contact else None
        )

    def only_adds_idle_terms_to(self, other: "Candidate") -> bool:
        return set(self.terms) > set(other.terms) and other.badness - self.badness < LEAST_GAIN

    def junction_at(self, points: FitPoints) -> Array:
        """A guess at the junction voltage of each of these points, from the nearest of its own."""
        own = self.problem.points
        if points.voltage is own.voltage:
            return self.fit.junction
        # Each curve's points follow those of the last, so one axis can hold them all.
        stride = 2.0 * max(own.voltage.max(), points.voltage.max())
        here, there = (
            np.searchsorted(own.temperature, each.temperature) * stride + each.voltage
            for each in (own, points)
        )
        order = np.argsort(here)
        share = np.interp(there, here[order], (self.fit.junction / own.voltage)[order])
        return share * points.voltage

    def refit(self, setting: Setting) -> "Candidate":
        """The same terms fitted to other points, starting from these values."""
        problem = SeriesProblem(self.terms, setting)
        start = problem.evaluate(problem.vector(self.values), self.junction_at(setting.points))
        return Candidate.of(problem, descend(problem, start, _REFIT))

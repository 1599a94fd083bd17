"""Which terms the curves call for.

A list of terms scores ½·ln(1 + C²) plus its terms' prices, where C is the misfit in tolerances,
and the lowest score wins. A price is about 0.04 for each parameter, so each must cut a large misfit
by 4 %. Information criteria ask for far less, and on real curves, whose errors are not independent,
they accept every term that is offered.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from sbd_lab.diode.physics.branches import AREA_RATIO
from sbd_lab.diode.physics.catalog import BRANCHES, FURTHER_TERMS, SERIES, find_terms
from sbd_lab.diode.physics.term import Clues, CurrentPath, Start, Term
from sbd_lab.errors import InputError
from sbd_lab.thermal.modelling.fitting import Effort, Evaluation, SeriesProblem, badness, descend
from sbd_lab.thermal.modelling.points import FitPoints

Terms = tuple[Term, ...]

RIVAL_MARGIN = 0.035  # just under one parameter's price

_PRICE_OF_A_PARAMETER = 0.04
# Charged for values that cannot be physical. It decides a tie, but is too small to buy a term.
_PRICE_OF_AN_OBJECTION = 0.03
_SCREEN_STEPS, _SCREEN_PRECISION = 12, 4e-3
_POLISH = Effort(steps=40, precision=3e-4)
_FINISH = Effort(steps=40, precision=1e-6)
# A branch may still win with one more term from this far behind, unless it has already spent this
# much more on terms than the best.
_LAG, _DEARER = 0.3, 0.1
# This branch is so near thermionic emission that it need only be tried with the leader's terms.
_FOLLOWER = "image-force"
_FAR_OFF = 3.0  # tolerances
_LEAST_GAIN = 0.01  # of `badness`; a term that gains less is idle
_MOST_ROUNDS = 9


@dataclass(frozen=True, eq=False)
class Candidate:
    """A fitted list of terms."""

    problem: SeriesProblem
    fit: Evaluation
    score: float

    @property
    def terms(self) -> Terms:
        return self.problem.terms

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(term.name for term in self.terms[:-1])

    @property
    def values(self) -> Start:
        return self.problem.values(self.fit.vector)


class Search:
    """Grows the most promising main branches a term at a time, and tries each one's neighbours.

    Args:
        held: Parameters that keep a value, in any model that has them.
        report: Told how many lists of terms have been tried, and the names of the best.
    """

    def __init__(
        self,
        points: FitPoints,
        clues: Clues,
        held: Mapping[str, float],
        report: Callable[[int, tuple[str, ...]], None],
    ) -> None:
        self._points, self._clues, self._held, self._report = points, clues, held, report
        self._found: dict[Terms, Candidate] = {}
        self._grown: set[Terms] = set()
        self._polished: set[Candidate] = set()
        self._varied: set[tuple[Terms, Terms]] = set()
        # With few points noise alone gains something, and Schwarz's criterion is the stricter.
        self._markup = max(1.0, 0.5 * math.log(len(points)) / len(points) / _PRICE_OF_A_PARAMETER)

    @property
    def best(self) -> Candidate:
        return min(self._found.values(), key=lambda each: each.score)

    def choose(self) -> list[Candidate]:
        """The best list of terms, and its rivals in order. Empty if nothing can be fitted."""
        for branch in BRANCHES:
            self._try((branch, SERIES), self._fresh((branch, SERIES)))
        if not self._found:
            return []
        for _ in range(_MOST_ROUNDS):
            parents = [each for each in self._leaders() if each.terms not in self._grown]
            if not parents and not self._exchange(self.best):
                break
            for parent in parents:
                self._grow(parent)
            self._vary(self._polish(self.best))
        for candidate in self._within(_DEARER):
            if self._price(candidate.terms) < self._price(self.best.terms) + 2.0 * RIVAL_MARGIN:
                self._polish(candidate)
        self._refit(self.best, _FINISH)
        best, *others = self._within(RIVAL_MARGIN)
        return [best, *(each for each in others if not _only_adds_idle_terms(each, best))]

    def fit(self, terms: Terms) -> list[Candidate]:
        """The fit of these terms alone: the best of all at once, and of adding them in turn."""
        self._try(terms, self._fresh(terms))
        parent = self._try(bare := (terms[0], SERIES), self._fresh(bare))
        while parent and parent.terms != terms:
            children = [self._add(parent, term) for term in terms if term not in parent.terms]
            parent = min(filter(None, children), key=lambda each: each.score, default=None)
            parent = parent and self._polish(parent)
        return [self._refit(self._found[terms], _FINISH)] if terms in self._found else []

    def _within(self, margin: float) -> list[Candidate]:
        ranked = sorted(self._found.values(), key=lambda each: each.score)
        return [each for each in ranked if each.score <= ranked[0].score + margin]

    def _leaders(self) -> list[Candidate]:
        """The best on each branch that is still in the race. The even barrier starts in it."""
        best = self.best
        by_branch: dict[Term, Candidate] = {}
        for candidate in self._within(math.inf):
            by_branch.setdefault(candidate.terms[0], candidate)

        def is_racing(candidate: Candidate) -> bool:
            branch, lag = candidate.terms[0], candidate.score - best.score
            if branch.name == _FOLLOWER:
                return candidate is best
            if self._price(candidate.terms) > self._price(best.terms) + _DEARER:
                return lag < _DEARER
            # The more the best leaves unexplained, the more a further term may gain for another.
            return branch is BRANCHES[0] or lag < max(_LAG, 0.5 * badness(best.fit.loss))

        return list(filter(is_racing, by_branch.values()))

    def _grow(self, parent: Candidate, to_beat: float = math.inf) -> None:
        self._grown.add(parent.terms)
        parent = self._polish(parent)
        to_beat = min(to_beat, parent.score)
        # Cheap terms come first: the better the score to beat, the sooner a dear one is dropped.
        for term in sorted(FURTHER_TERMS, key=lambda term: term.price):
            is_next = _first_unused(term.name, parent.terms) is term
            goal = max(to_beat, min(self.best.score + RIVAL_MARGIN, parent.score + RIVAL_MARGIN))
            if is_next and (child := self._add(parent, term, goal)):
                to_beat = min(to_beat, child.score)

    def _add(self, parent: Candidate, term: Term, goal: float = math.inf) -> Candidate | None:
        terms = _ordered((*parent.terms, term))
        if terms is None:
            return None
        # A missing term distorts a bare branch, which may do better to start afresh.
        bases = [parent.values]
        if len(parent.terms) == 2 and (isinstance(term, CurrentPath) or terms[0] is BRANCHES[0]):
            bases = self._fresh(parent.terms)[:1]
        elif isinstance(term, CurrentPath) and self.best.fit.loss > _FAR_OFF**2:
            bases += self._fresh(parent.terms)[:1]
        starts = [base | start for base in bases for start in term.starts(self._clues)]
        return self._try(terms, starts, goal, parent)

    def _vary(self, leader: Candidate) -> None:
        """Try the leader afresh, without each of its further terms, and on each other branch."""
        main, *further, _ = leader.terms
        self._try_once(leader.terms, self._fresh(leader.terms)[:1], leader)
        for term in further:
            if terms := _ordered(each for each in leader.terms if each is not term):
                self._try_once(terms, [leader.values], leader)
        for branch in BRANCHES:
            kept = [each for each in further if not each.needs or branch.name in each.needs]
            if branch is not main and (terms := _ordered((branch, *kept))):
                own = {each.name: each.start for each in branch.parameters}
                self._try_once(terms, [leader.values | own | self._fresh((branch,))[0]], leader)

    def _exchange(self, leader: Candidate) -> bool:
        """Try another term in the place of each further one, and say if that found a better."""
        for term in leader.terms[1:-1]:
            rest = self._found.get(tuple(each for each in leader.terms if each is not term))
            if rest and rest.terms not in self._grown:
                self._grow(rest, self.best.score)
        return self.best.terms != leader.terms

    def _try_once(self, terms: Terms, starts: list[Start], near: Candidate) -> None:
        if (terms, near.terms) not in self._varied:
            self._varied.add((terms, near.terms))
            self._try(terms, starts, self.best.score + RIVAL_MARGIN, near)

    def _fresh(self, terms: Terms) -> list[Start]:
        """Starts from the clues alone: every term's first, and then each other one in turn."""
        options = [list(term.starts(self._clues)) for term in (terms[-1], *terms[:-1])]
        first = {"prefactor": self._clues.prefactor}
        for starts in options:
            first |= starts[0]
        return [first, *(first | start for starts in options for start in starts[1:])]

    def _try(
        self,
        terms: Terms,
        starts: list[Start],
        goal: float = math.inf,
        near: Candidate | None = None,
    ) -> Candidate | None:
        """Fit from each start, for as long as a score under `goal` is in sight."""
        price = self._price(terms)
        # No term explains noise. Half of its estimate is safely below what there is.
        if near and price + badness(0.5 * self.best.fit.noise**2) >= goal:
            return None
        problem = SeriesProblem(terms, self._points, self._clues, self._held)
        if 2 * len(problem.free) > len(self._points):
            return None
        guess = near.fit.junction if near else np.minimum(self._points.voltage, 1.0)
        for start in starts:
            known = self._found.get(terms)
            aim = min(goal, known.score if known else math.inf) - price
            effort = Effort(_SCREEN_STEPS, _SCREEN_PRECISION, aim)
            first = problem.evaluate(problem.vector(start), guess)
            self._keep(problem, descend(problem, first, effort))
        if self._found:
            self._report(len(self._found), self.best.names)
        return self._found.get(terms)

    def _polish(self, candidate: Candidate) -> Candidate:
        candidate = self._found[candidate.terms]
        if candidate not in self._polished:
            candidate = self._refit(candidate, _POLISH)
            self._polished.add(candidate)
        return candidate

    def _refit(self, candidate: Candidate, effort: Effort) -> Candidate:
        self._keep(candidate.problem, descend(candidate.problem, candidate.fit, effort))
        return self._found[candidate.terms]

    def _keep(self, problem: SeriesProblem, fit: Evaluation) -> None:
        values, clues = problem.values(fit.vector), self._clues
        objections = sum(bool(term.objection(values, clues)) for term in problem.terms)
        area_ratio = values["prefactor"] / clues.prefactor
        objections += clues.knows_contact and area_ratio > AREA_RATIO.physical[1]
        score = badness(fit.loss) + self._price(problem.terms) + _PRICE_OF_AN_OBJECTION * objections
        known = self._found.get(problem.terms)
        if score < (known.score if known else math.inf):
            self._found[problem.terms] = Candidate(problem, fit, score)

    def _price(self, terms: Terms) -> float:
        return self._markup * sum(term.price for term in terms)


def _only_adds_idle_terms(other: Candidate, best: Candidate) -> bool:
    gain = badness(best.fit.loss) - badness(other.fit.loss)
    return set(other.terms) > set(best.terms) and gain < _LEAST_GAIN


def _first_unused(name: str, terms: Terms) -> Term | None:
    return next((each for each in FURTHER_TERMS if each.name == name and each not in terms), None)


def _ordered(terms: Iterable[Term]) -> Terms | None:
    """The terms as a model lists them; None if they do not go together."""
    try:
        return find_terms(term.name for term in terms if term is not SERIES)
    except InputError:
        return None

"""Which terms the curves call for.

A list of terms scores ½·ln(1 + C²) plus its terms' prices, where C is the misfit in tolerances,
and the lowest score wins. A price is about 0.04 for each parameter, so each must cut a large misfit
by 4 %. Information criteria ask for far less, and on real curves, whose errors are not independent,
they accept every term that is offered.
"""

import math
from collections.abc import Callable, Iterable

import numpy as np

from sbd_lab.diode.physics.catalog import BRANCHES, FURTHER_TERMS, SERIES, find_terms
from sbd_lab.diode.physics.claims import Picture
from sbd_lab.diode.physics.term import CurrentPath, Start, Term
from sbd_lab.errors import InputError
from sbd_lab.thermal.modelling.candidate import Candidate, Terms, price_of
from sbd_lab.thermal.modelling.fitting import (
    Effort,
    Evaluation,
    SeriesProblem,
    Setting,
    badness,
    descend,
)

RIVAL_MARGIN = 0.035  # just under one parameter's price

_SCREEN_STEPS, _SCREEN_PRECISION = 12, 4e-3
_POLISH = Effort(steps=40, precision=3e-4)
_FINISH = Effort(steps=40, precision=1e-6)
# A branch may still win with one more term from this far behind, unless it has already spent this
# much more on terms than the best.
_LAG, _DEARER = 0.3, 0.1
_DISTANT = 0.6  # From this far behind, a model will not win on other points either.
# This branch is so near thermionic emission that it need only be tried with the leader's terms.
_FOLLOWER = "image-force"
_DRIFTS = ("gap-drift", "linear-drift")
_FAR_OFF = 3.0  # tolerances
_MOST_ROUNDS = 9


class Search:
    """Grows the most promising main branches a term at a time, and tries each one's neighbours.

    Args:
        report: Told how many lists of terms have been tried, and the names of the best.
        further: The terms that it may add.
    """

    def __init__(
        self,
        setting: Setting,
        report: Callable[[int, tuple[str, ...]], None],
        further: Iterable[Term] = FURTHER_TERMS,
    ) -> None:
        self.setting, self._clues, self._report = setting, setting.clues, report
        # Cheap terms come first: the better the score to beat, the sooner a dear one is dropped.
        offered = (term for term in further if setting.mean_barrier or not term.needs_capacitance)
        self._further = sorted(offered, key=lambda term: term.price)
        self._found: dict[Terms, Candidate] = {}
        self._grown: set[Terms] = set()
        self._polished: set[Candidate] = set()
        self._varied: set[tuple[Terms, Terms]] = set()

    @property
    def best(self) -> Candidate:
        return min(self._found.values(), key=lambda each: each.score)

    def choose(self, seeds: Iterable[Candidate] = ()) -> list[Candidate]:
        """The best list of terms, and its rivals in order. Empty if nothing can be fitted.

        Args:
            seeds: Fits to like points, to start from. Each loses the terms that may not be added.
        """
        self._take(seeds)
        for branch in () if self._found else BRANCHES:
            self._try((branch, SERIES), self._fresh((branch, SERIES)))
        if not self._found:
            return []
        for _ in range(_MOST_ROUNDS):
            parents = [each for each in self._leaders() if each.terms not in self._grown]
            if not parents and not self._exchange(self.best):
                break
            for parent in parents:
                self._grow(parent)
            self._vary(self.polish(self.best))
        if self.setting.mean_barrier:
            self._try_each_drift()
        return self._finish()

    def confirm(self, seeds: Iterable[Candidate]) -> list[Candidate]:
        """As `choose`, but among the seeds and the neighbours of the best of them alone."""
        self._take(seeds)
        if not self._found:
            return self.choose()
        self._vary(self.best)
        return self._finish()

    def _take(self, seeds: Iterable[Candidate]) -> None:
        for seed in seeds:
            main, *further, _ = seed.terms
            self.adopt(seed, (main, *(term for term in further if term in self._further)))

    def _finish(self) -> list[Candidate]:
        for candidate in self.within(_DEARER):
            if self._price(candidate.terms) < self._price(self.best.terms) + 2.0 * RIVAL_MARGIN:
                self.polish(candidate)
        self._refit(self.best, _FINISH)
        best, *others = self.within(RIVAL_MARGIN)
        return [best, *(each for each in others if not each.only_adds_idle_terms_to(best))]

    def fit(self, terms: Terms) -> list[Candidate]:
        """The fit of these terms alone: the best of all at once, and of adding them in turn."""
        self._try(terms, self._fresh(terms))
        parent = self._try(bare := (terms[0], SERIES), self._fresh(bare))
        while parent and parent.terms != terms:
            children = [self._add(parent, term) for term in terms if term not in parent.terms]
            parent = min(filter(None, children), key=lambda each: each.score, default=None)
            parent = parent and self.polish(parent)
        return [self._refit(self._found[terms], _FINISH)] if terms in self._found else []

    def adopt(self, seed: Candidate, terms: Iterable[Term]) -> Candidate | None:
        """Fit these terms here, from the values that they have in a fit to like points."""
        ordered = _ordered(terms)
        found = ordered and self._try(ordered, [self._fresh(ordered)[0] | seed.values], near=seed)
        return self.polish(found) if found else None

    def within(self, margin: float) -> list[Candidate]:
        """The lists of terms that score within this much of the best, the best first."""
        ranked = sorted(self._found.values(), key=lambda each: each.score)
        return [each for each in ranked if each.score <= ranked[0].score + margin]

    def best_of_each_kind(self, margin: float = _DISTANT) -> list[Candidate]:
        """Of those `within` the margin, the best for each branch, picture, and use of blame."""
        kinds: dict[tuple[Term, Picture, bool], Candidate] = {}
        for each in self.within(margin):
            kinds.setdefault((each.terms[0], each.claim.picture, each.blames_bench), each)
        return list(kinds.values())

    def _leaders(self) -> list[Candidate]:
        """The best on each branch that is still in the race. The even barrier starts in it."""
        best = self.best
        by_branch: dict[Term, Candidate] = {}
        for candidate in self.within(math.inf):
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
        parent = self.polish(parent)
        to_beat = min(to_beat, parent.score)
        for term in self._further:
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

    def _try_each_drift(self) -> None:
        """Try each law of the barrier's drift with each picture, since the laws are much alike."""
        drifts = [term for term in self._further if term.name in _DRIFTS]
        for near in self.best_of_each_kind(_LAG):
            rest = [term for term in near.terms if term not in drifts]
            for chosen in (*([term] for term in drifts), drifts):
                if terms := _ordered((*rest, *chosen)):
                    self._try(terms, [near.values], self.best.score + 2.0 * RIVAL_MARGIN, near)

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
        if goal < math.inf and price + badness(0.5 * self.best.fit.noise**2) >= goal:
            return None
        problem = SeriesProblem(terms, self.setting)
        if 2 * len(problem.free) > len(problem.points):
            return None
        guess = (
            near.junction_at(problem.points) if near else np.minimum(problem.points.voltage, 1.0)
        )
        for start in starts:
            known = self._found.get(terms)
            aim = min(goal, known.score if known else math.inf) - price
            effort = Effort(_SCREEN_STEPS, _SCREEN_PRECISION, aim)
            first = problem.evaluate(problem.vector(start), guess)
            self._keep(problem, descend(problem, first, effort))
        if self._found:
            self._report(len(self._found), self.best.names)
        return self._found.get(terms)

    def polish(self, candidate: Candidate) -> Candidate:
        """The candidate fitted to the end, since the search drops a loser half way."""
        candidate = self._found[candidate.terms]
        if candidate not in self._polished:
            candidate = self._refit(candidate, _POLISH)
            self._polished.add(candidate)
        return candidate

    def _refit(self, candidate: Candidate, effort: Effort) -> Candidate:
        self._keep(candidate.problem, descend(candidate.problem, candidate.fit, effort))
        return self._found[candidate.terms]

    def _keep(self, problem: SeriesProblem, fit: Evaluation) -> None:
        candidate, known = Candidate.of(problem, fit), self._found.get(problem.terms)
        if candidate.score < (known.score if known else math.inf):
            self._found[problem.terms] = candidate

    def _price(self, terms: Terms) -> float:
        return price_of(terms, self.setting)


def _first_unused(name: str, terms: Terms) -> Term | None:
    return next((each for each in FURTHER_TERMS if each.name == name and each not in terms), None)


def _ordered(terms: Iterable[Term]) -> Terms | None:
    """The terms as a model lists them; None if they do not go together."""
    try:
        return find_terms(term.name for term in terms if term is not SERIES)
    except InputError:
        return None

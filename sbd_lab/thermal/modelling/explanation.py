"""The physical model that a verdict rests on, and how it stands up to tests.

The model that follows the curves most closely may do so with empirical terms, with more area than
the contact has, or by blaming the thermometer for a resistance that it has got wrong. Unless it is
both physical and within the curves' noise, a second search is held to what can be true.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sbd_lab.diode.physics.catalog import FURTHER_TERMS
from sbd_lab.diode.physics.claims import Picture
from sbd_lab.thermal.classical.support import FEWEST_TEMPERATURES
from sbd_lab.thermal.modelling.candidate import Candidate
from sbd_lab.thermal.modelling.estimates import Sensitivity
from sbd_lab.thermal.modelling.search import Search
from sbd_lab.thermal.series import SAME_TEMPERATURE
from sbd_lab.thermal.systematics import Systematics

# Where no model follows the curves to their noise, the series element's drop counts as known only
# to this share. Its law is then in doubt, and must not decide what the junction is.
_DOUBTED_DROP = 0.05
_CONTENDING = 0.3  # A model that scores within this much of the leader is fitted to the end.
_BLAME_MARGIN = 0.1  # of the score: how much worse every model that spares the bench must be
# Models within this much of the leader's score are its rivals: if it follows the curves to their
# noise, and if it does not.
_EXACT_MARGIN, _ROUGH_MARGIN = 0.05, 0.15
_PART = 0.6  # of the temperatures


class Part(NamedTuple):
    """The cold or the warm part of the range, with the leader and each contender fitted to it."""

    temperature_range: tuple[float, float]
    leader: Candidate
    contenders: tuple[Candidate, ...]


@dataclass(frozen=True, eq=False)
class Explanation:
    """The best physical model, and those that it was tested against.

    Attributes:
        closest: The model that follows the curves best, be it physical or not.
        others: The other physical models that score nearly as well, the best first.
        contenders: The best of those for each other picture.
        parts: The cold part and the warm. Empty if the temperatures are too few to divide.
        is_exact: Whether the leader follows the whole of every curve to its noise.
    """

    leader: Candidate
    closest: Candidate
    others: tuple[Candidate, ...]
    contenders: tuple[Candidate, ...]
    parts: tuple[Part, ...]
    is_exact: bool
    systematics: Systematics

    @cached_property
    def rivals(self) -> dict[Candidate, float]:
        """The other models that the curves allow, each with a weight that falls from 1 to 0."""
        margin = _EXACT_MARGIN if self.is_exact else _ROUGH_MARGIN
        lags = {each: max(each.score - self.leader.score, 0.0) / margin for each in self.others}
        return {each: 1.0 - lag * lag for each, lag in lags.items() if lag < 1.0}

    @cached_property
    def _sensitivity(self) -> Sensitivity:
        return Sensitivity(self.leader)

    def uncertainty(
        self,
        quantity: Callable[[Mapping[str, float]], float],
        of_rival: Callable[[Candidate], float | None] = lambda _: None,
    ) -> float:
        """One standard uncertainty of a function of the leader's values.

        In quadrature: the fit's own error; the bench's; the larger change when the cold or the
        warm part is fitted alone; and the largest weighted distance to a rival's value.

        Args:
            of_rival: The same quantity in a rival, or None if that has no such quantity.
        """
        value = quantity(self.leader.values)
        scatter, jackknife, systematic = self._sensitivity.propagate(quantity, self.systematics)
        # Leaving out one curve at a time is the lesser test, and only good to first order.
        stderr = scatter if self.parts else max(scatter, jackknife)
        moved = max((abs(quantity(part.leader.values) - value) for part in self.parts), default=0.0)
        disputed = 0.0
        for rival, weight in self.rivals.items():
            if (other := of_rival(rival)) is not None:
                disputed = max(disputed, weight * abs(other - value))
        return math.hypot(stderr, systematic, moved, disputed)


def explain(
    search: Search,
    best: Candidate,
    systematics: Systematics,
    report: Callable[[int, tuple[str, ...]], None],
) -> Explanation | None:
    """Find the best physical model, from a finished search for the closest one, `best`."""
    if not (best.fit.is_good and best.is_physical):
        search = _physical_search(search, best, report)
    for each in search.best_of_each_kind(_CONTENDING):
        search.polish(each)
    pool = [
        each
        for each in search.within(math.inf)
        # A model that still misses has no standing to blame the bench.
        if each.is_physical and (each.fit.is_good or not any(term.is_bench for term in each.terms))
    ]
    if not (leader := next((each for each in pool if not each.blames_bench), None)):
        return None
    leader = search.polish(leader)
    if best.fit.is_good and pool[0].fit.is_close and pool[0].score < leader.score - _BLAME_MARGIN:
        leader = pool[0]
    others = [
        each
        for each in pool
        if each.terms != leader.terms
        and each.score < leader.score + _CONTENDING
        and not any(map(each.only_adds_idle_terms_to, pool))
    ]
    pictures: dict[Picture, Candidate] = {leader.claim.picture: leader}
    for each in others:
        pictures.setdefault(each.claim.picture, each)
    contenders = tuple(pictures.values())[1:]
    parts = _test_parts(leader, contenders)
    # A good description leaves the tolerances as they were, so a good fit to them is exact.
    is_exact = best.fit.is_good and leader.fit.is_good
    return Explanation(leader, best, tuple(others), contenders, parts, is_exact, systematics)


def explain_as_given(best: Candidate, systematics: Systematics) -> Explanation:
    """The terms that the user named, held to physical values and tested on the parts."""
    leader = (
        best if best.is_physical else best.refit(replace(best.problem.setting, is_physical=True))
    )
    return Explanation(
        leader, best, (), (), _test_parts(leader, ()), leader.fit.is_good, systematics
    )


def _physical_search(
    search: Search, best: Candidate, report: Callable[[int, tuple[str, ...]], None]
) -> Search:
    points = search.setting.points
    if not best.fit.is_good:
        drop = np.maximum(points.voltage - best.fit.junction, 0.0)
        points = replace(points, tolerance=np.hypot(points.tolerance, _DOUBTED_DROP * drop))
    further = [term for term in FURTHER_TERMS if not (term.is_empirical or term.is_bench)]
    physical = Search(replace(search.setting, points=points, is_physical=True), report, further)
    seeds = search.best_of_each_kind()
    physical.choose(seeds)
    for seed in (each for each in seeds if any(term.is_bench for term in each.terms)):
        physical.adopt(seed, (term for term in seed.terms if not term.is_empirical))
    return physical


def _test_parts(leader: Candidate, contenders: tuple[Candidate, ...]) -> tuple[Part, ...]:
    whole = leader.problem.setting
    kelvin = whole.points.temperature
    distinct = kelvin[np.diff(kelvin, prepend=0.0) >= SAME_TEMPERATURE]
    count = max(round(_PART * distinct.size), FEWEST_TEMPERATURES)
    if count >= distinct.size:
        return ()
    parts = []
    for rows in (kelvin < distinct[count], kelvin >= distinct[-count]):
        setting = replace(whole, points=whole.points[rows], is_physical=True)
        span = float(kelvin[rows][0]), float(kelvin[rows][-1])
        refits = tuple(each.refit(setting) for each in contenders)
        parts.append(Part(span, leader.refit(setting), refits))
    return tuple(parts)

"""The widest range of current, around the steepest stretch, over which some circuit holds."""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from sbd_lab.diode.circuit import Circuit
from sbd_lab.extraction.auto.anchor import Anchor
from sbd_lab.extraction.auto.readings import Readings
from sbd_lab.extraction.auto.search import Choice, choose_terms, is_clearly_better
from sbd_lab.extraction.auto.terms import TERMS, limits
from sbd_lab.extraction.auto.trial import POORLY_DETERMINED, TOLERANCE, Trial
from sbd_lab.extraction.preparation import MIN_POINTS
from sbd_lab.extraction.problem import Problem

# An edge retreats by this factor in current at a time.
_RUNG = 3.0
# The probability given to a fit that other noise could have put in the chosen one's place. It makes
# the standard error half of the way to that fit.
_NEAR = 0.25
# Points in the narrowest window: enough to tell noise from misfit.
_FEWEST = 3 * MIN_POINTS


class Window(NamedTuple):
    """A range of the readings, and the fit of it."""

    start: int
    stop: int
    choice: Choice


def plain_fit(problem: Problem, readings: Readings, anchor: Anchor) -> Trial:
    """The first fit, with only the terms that the user or a subtracted offset calls for."""
    options = problem.options
    has_zero = problem.zero_error and not readings.is_signal[0]
    required = {"shunt": options.shunt, "offset": options.offset or has_zero}
    terms = frozenset(term for term, wanted in required.items() if wanted)
    ranges = limits(problem, readings, anchor)
    return Trial.guess(readings, terms, ranges, _guess(problem, anchor)).solved()


def fit_whole(problem: Problem, plain: Trial, anchor: Anchor) -> Choice:
    """The best circuit for all of the readings.

    A soft resistance may have its knee within the straight part only here, and only if that is
    clearly better and then explains the whole curve.
    """
    whole = _choose(problem, plain, anchor)
    least, most = plain.limits["log_knee"]
    best, wider = whole.best, plain.limits | {"log_knee": (math.log(anchor.low), most)}
    if "soft_resistance" in best.terms:
        is_held = best.circuit.log_knee <= least
        may_gain = is_held and is_clearly_better(replace(best, limits=wider).solved(), best)
    else:
        # An offset can stand in for a knee at the very bottom.
        may_gain = best.correlation > 1.0 and (best.misfit > TOLERANCE or "offset" in best.terms)
    if may_gain:
        freer = _choose(problem, replace(plain, limits=wider), anchor)
        # A knee that leaves n unsure only adds to the doubt in the simpler fit.
        is_determined = freer.stderr("rate") < POORLY_DETERMINED * freer.best.circuit.rate
        if freer.best.misfit <= TOLERANCE and "soft_resistance" in freer.best.terms:
            doubted = Choice(whole.best, [*whole.rivals, (_NEAR, freer.best.circuit)])
            return freer if is_determined else doubted
    return whole


def choose_window(problem: Problem, whole: Choice, anchor: Anchor) -> Window:
    """All of the readings if a circuit holds on them, or else what is left when the ends go."""
    readings = whole.best.readings
    if problem.options.window is not None or whole.best.misfit <= TOLERANCE:
        return Window(0, len(readings), whole)

    @cache
    def fit(start: int, stop: int) -> Choice:
        if (start, stop) == (0, len(readings)):
            return whole
        return _choose(problem, plain_fit(problem, readings[start:stop], anchor), anchor)

    def first_to_hold(edges: list[int], choice_at: Callable[[int], Choice]) -> int:
        """The index of the outermost edge whose fit holds, by bisection; else the innermost."""

        def holds(edge: int) -> bool:
            return choice_at(edge).best.misfit <= tolerance

        if len(edges) == 1 or holds(edges[0]):
            return 0
        return bisect_left(edges, True, 1, len(edges) - 1, key=holds)

    starts, stops = _ladders(readings, anchor.low, max(anchor.high, anchor.straight))
    roughness = fit(0, stops[-1]).best.misfit
    if roughness > TOLERANCE:
        roughness = min(roughness, fit(starts[-1], stops[-1]).best.misfit)
    # Where even the best part is rough, the rest need be no smoother.
    tolerance = max(TOLERANCE, 1.5 * roughness)
    # The bottom is judged with the top out of the way.
    start = starts[first_to_hold(starts, lambda edge: fit(edge, stops[-1]))]
    rung = first_to_hold(stops, lambda edge: fit(start, edge))
    best, rivals = fit(start, stops[rung])
    # With other noise, the next rung could have been the edge.
    near = [fit(start, edge).best for edge in stops[max(rung - 1, 0) : rung + 2]]
    rivals = rivals + [(_NEAR, t.circuit) for t in near if t.misfit < 3.0 * tolerance]
    return Window(start, stops[rung], Choice(best, rivals))


def _guess(problem: Problem, anchor: Anchor) -> Circuit:
    return anchor.circuit._replace(photocurrent=-problem.zero_error if problem.is_lit else 0.0)


def _choose(problem: Problem, plain: Trial, anchor: Anchor) -> Choice:
    options = problem.options
    barred = {"shunt": options.shunt, "leak": options.shunt, "offset": options.offset}
    optional = frozenset(term for term in TERMS if barred.get(term) is not False) - plain.terms
    return choose_terms(plain, cache(lambda: _along_anchor(problem, plain, anchor)), optional)


def _along_anchor(problem: Problem, plain: Trial, anchor: Anchor) -> Circuit:
    """The plain diode that fits the steepest stretch alone."""
    current = plain.readings.current
    stretch = plain.readings[(current >= anchor.low) & (current <= anchor.high)]
    guess = _guess(problem, anchor)
    if len(stretch) <= MIN_POINTS:
        return guess
    fitted = Trial.guess(stretch, frozenset(), plain.limits, guess).solved().circuit
    return fitted if fitted.resistance > guess.resistance else guess


def _ladders(readings: Readings, low: float, high: float) -> tuple[list[int], list[int]]:
    """The edges to try at the bottom and at the top, from the outermost in to these currents."""
    size, climb = len(readings), np.sort(readings.current)
    foot = int(np.count_nonzero(~readings.is_signal))
    inner_start = max(min(int(climb.searchsorted(low)), size - _FEWEST), 0)
    inner_stop = min(
        max(int(climb.searchsorted(high)) + 1, inner_start + _FEWEST),
        size,
    )
    factors = _RUNG ** np.arange(40)
    starts = np.minimum(climb.searchsorted(climb[foot] * factors), inner_start)
    stops = np.maximum(climb.searchsorted(climb[-1] / factors, side="right"), inner_stop)
    return sorted({0, *starts.tolist()}), sorted(set(stops.tolist()), reverse=True)

"""Which terms a curve calls for.

The fit with every shape is made first. About it the problem is nearly linear, so each set of terms
is then judged by one linear solution, and no choice depends on an earlier one:

    score = (independent points)·ln χ² + penalties

The logarithm makes the score blind to the overall size of the noise. The rivals' spread, weighted
by exp(−score/2), is added to the errors, as in Buckland, Burnham and Augustin, Biometrics 53, 603
(1997).
"""

import math
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from sbd_lab.diode.model import Array, Mask
from sbd_lab.extraction.auto.terms import DROPS, PATHS, TABLE, Term
from sbd_lab.extraction.auto.trial import Trial

# A term of one unknown needs three standard errors. One that chooses its shape needs more.
_PENALTIES = {
    "offset": 9.0,
    "shunt": 9.0,
    "leak": 13.0,
    "recombination": 13.0,
    "patch": 18.0,
    "soft_resistance": 14.0,
    TABLE: 22.0,
}
_LINEAR = ("offset", "shunt")
# A fit has at most one term of each group.
_GROUPS = (("offset",), ("shunt",), PATHS, DROPS)
# A meter's ranges disagree by about this share, so a smaller gain names no mechanism.
_IMMATERIAL = 0.002
# A set of terms whose score is this much worse has a chance of one in a thousand.
_OUT_OF_THE_RUNNING = 14.0
# A path that is not ohmic is expected to carry about this share of the current where the junction
# is at its clearest. More needs evidence, since the curve then never shows the junction's n.
_EXPECTED_SHARE = 0.04
# A path shows for itself if it somewhere carries this share. If not, it needs more evidence too.
_SHOWS = 0.5
_STEEPEST = 1.02  # The largest 1/n that emission and an ordinary thermometer explain
# A soft resistance that is over this share of Rs at the top of the sweep cannot be told from it.
_DIED_AWAY = 0.1


class Choice(NamedTuple):
    """The best fit, and the fits that could stand in its place, each with its probability."""

    best: Trial
    rivals: list[tuple[float, Trial]]


class _Candidate(NamedTuple):
    names: frozenset[str]
    values: Array
    cost: float
    penalty: float
    score: float


def choose_terms(full: Trial, required: frozenset[str], thermal_voltage: float) -> Choice:
    """The simplest set of the terms of `full` that follows the curve about as well as all do."""
    field, points = _with_single_shapes(full), full.independent_points
    model = field.model
    slack = float(np.sum((_IMMATERIAL / full.spread) ** 2))
    least = points * math.log(min(full.cost, field.linear.solve()[1]) + slack)

    # Where even the full fit misses smoothly, the table is what makes the model follow the top.
    penalties = _PENALTIES | {TABLE: _PENALTIES[TABLE] / max(0.5 * full.correlation, 1.0)}

    def penalty_of(names: frozenset[str]) -> float:
        return sum(penalties.get(name, 0.0) for name in names)

    optional = model.terms.keys() - required
    choices = [["", *(name for name in group if name in optional)] for group in _GROUPS]
    sets = [required.union(filter(None, names)) for names in product(*choices)]
    candidates, lowest = [], math.inf
    for names in sorted(sets, key=penalty_of):
        if least + penalty_of(names) > lowest + _OUT_OF_THE_RUNNING:
            break
        values, cost = field.linear.solve(model.unknowns_of(names))
        penalty = penalty_of(names) + _implausibility(field, values, thermal_voltage)
        if penalty < math.inf:
            score = points * math.log(cost + slack) + penalty
            candidates.append(_Candidate(names, values, cost, penalty, score))
            lowest = min(lowest, score)
    if not candidates:
        plain = full.with_terms(term for name, term in model.terms.items() if name in required)
        return Choice(plain.solved().reweighted().solved(), [])

    # An offset or a shunt names no mechanism, so even a small one is fitted if it shows.
    named = min(candidates, key=lambda each: each.score).names.difference(_LINEAR)
    leader = min(
        (each for each in candidates if each.names.difference(_LINEAR) == named),
        key=lambda each: points * math.log(each.cost + 1e-300) + each.penalty,
    )
    odds = [math.exp(0.5 * (lowest - each.score)) for each in candidates]
    rivals = [
        (odd / sum(odds), replace(field, values=each.values))
        for odd, each in zip(odds, candidates, strict=True)
        if each is not leader and odd > 1e-3
    ]
    kept = [term for name, term in model.terms.items() if name in leader.names]
    best = replace(field, values=leader.values).with_terms(kept)
    return Choice(best.solved().reweighted().solved(), rivals)


def _implausibility(field: Trial, values: Array, thermal_voltage: float) -> float:
    """The further penalty for a reading of the curve that the curve itself does not show."""
    places, readings = field.model.places, field.readings
    soft = values[places.get("soft_resistance", slice(0))].sum()
    if (
        values[1] <= 0.0
        or np.count_nonzero(values) + 3 > len(readings)
        or soft > _DIED_AWAY * values[places["resistance"]][0] * readings.current.max()
    ):
        return math.inf
    penalty = 0.0
    for name in places.keys() & {"shunt", *PATHS}:
        if size := values[places[name].start]:
            shares = size * field.shapes[0][places[name].start - 2] / readings.size
            penalty += _PENALTIES["shunt"] if shares.max() < _SHOWS else 0.0
            if name != "shunt":
                penalty += (shares[field.clearest] / _EXPECTED_SHARE) ** 2
                # Nor should a path leave the junction steeper than emission can be.
                penalty += _PENALTIES[name] if values[1] * thermal_voltage > _STEEPEST else 0.0
    return penalty


def _with_single_shapes(full: Trial) -> Trial:
    """The full fit, with one more term of size 0 for each law that shows: its best single shape.

    The mixtures stay under other names, so that the linear problem is still about the full fit.
    """
    model, terms, sizes = full.model, list[Term](), dict[str, Array]()
    for name, term in model.terms.items():
        if name not in (*PATHS, "soft_resistance"):
            terms.append(term)
            continue
        terms.append(replace(term, name=f"every {name}"))
        sizes |= {name: np.zeros(1), f"every {name}": full.sizes[name]}
        others = DROPS if term.in_series else PATHS
        rest = model.unknowns_of(model.terms.keys() - others)
        if (weights := _best_pair(full, rest, model.places[name])).any():
            terms.append(replace(term, settings=weights.dot(term.settings)[None] / weights.sum()))
    return full.with_terms(terms, sizes)


def _best_pair(full: Trial, rest: Mask, place: slice) -> Array:
    """The weights of the two neighbouring shapes at `place` that fit best beside the `rest`."""

    def solve(start: int, stop: int) -> tuple[Array, float]:
        allowed = rest.copy()
        allowed[start:stop] = True
        return full.linear.solve(allowed)

    values, _ = solve(place.start, place.stop)
    used = place.start + np.flatnonzero(values[place])
    if used.size and used[-1] - used[0] > 1:
        pairs = (solve(start, start + 2) for start in range(used[0], used[-1]))
        values, _ = min(pairs, key=lambda pair: pair[1])
    return (values * full.linear.norms)[place]

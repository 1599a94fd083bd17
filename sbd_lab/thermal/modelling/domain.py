"""Which curves one model can describe.

Frozen-out curves would bend the whole search towards themselves, so the cold curves that look
like them are held back from it. They are then let in, the warmest first, for as long as the model
can follow them. Any other alien curve shows by how far it lies from the model of the rest.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from sbd_lab.diode.physics.catalog import find_terms
from sbd_lab.notes import Note
from sbd_lab.thermal.classical.support import FEWEST_TEMPERATURES
from sbd_lab.thermal.modelling.candidate import Candidate, Terms
from sbd_lab.thermal.modelling.points import ForwardSweep, SetAside
from sbd_lab.thermal.modelling.search import Search
from sbd_lab.thermal.series import count_distinct

Sweeps: TypeAlias = Sequence[ForwardSweep]

# To pass one current, emission needs some 2 mV more for each kelvin of cooling. A cold curve is
# held back if it needs more than this, in V/K, and this margin in V; or if its resistance is this
# many times the next curve's.
_STEEPEST_SHIFT, _SHIFT_MARGIN, _STEEPEST_RISE = 4e-3, 0.05, 2.5
_COLD = 0.6  # of the warmest temperature
_FROZEN = 100.0  # times the warm curves' resistance. Such a curve is not even tried.
# A curve is let in if it then misses by under 3 tolerances, or 1.5 times what the others did; and
# if their miss grows by under a tenth, or stays within a tolerance.
_FOLLOWED, _FOLLOWED_FACTOR, _DISTURBED_FACTOR = 3.0, 1.5, 1.1
# A curve is alien if a quarter of it is this far off in ln I, and this many times the usual
# curve's, or half as many times a neighbour's. The coldest and the warmest must be further off,
# since a term that the catalog lacks shows there first.
_ALIEN, _ALIEN_AT_AN_END, _ALIEN_FACTOR = 0.2, 0.7, 6.0


class Domain(NamedTuple):
    """The curves that the model describes, the search on them and its choice, and the rest."""

    sweeps: Sweeps
    search: Search
    found: list[Candidate]
    set_aside: list[SetAside]


def find_domain(
    sweeps: Sweeps,
    search_on: Callable[[Sweeps], Search],
    terms: Terms | None,
) -> Domain:
    """Fit the sweeps, which are in order of temperature, without those that are alien.

    Args:
        search_on: Gives a new search on some of the sweeps.
        terms: Those to fit, or None to let the search choose.
    """
    first = _count_suspects(sweeps)
    search = search_on(sweeps[first:])
    found = search.fit(terms) if terms else search.choose()
    if not found:
        return Domain(sweeps, search, found, [])
    leader, typical = found[0], _resistance(sweeps[-1])
    while first and _resistance(sweeps[first - 1]) < _FROZEN * typical:
        if not (wider := _with_coldest(search_on(sweeps[first - 1 :]), leader, found[0], terms)):
            break
        first, leader = first - 1, wider
    set_aside = [_frozen(sweep) for sweep in sweeps[:first]]
    sweeps, aliens = _without_aliens(sweeps[first:], leader)
    if aliens or leader is not found[0]:
        seeds, search = [leader, *search.best_of_each_kind()], search_on(sweeps)
        if terms:
            found = search.fit(terms)
        elif aliens:  # They may have misled the search, as a curve that the leader follows has not.
            found = search.choose()
        else:
            found = search.confirm(seeds)
    return Domain(sweeps, search, found, set_aside + aliens)


def _count_suspects(sweeps: Sweeps) -> int:
    """How many of the coldest curves may be frozen out."""
    count = 0
    for row, sweep in enumerate(sweeps):
        warmer = sweeps[row + 1 :]
        is_cold = sweep.temperature < _COLD * sweeps[-1].temperature
        if not is_cold or count_distinct(each.temperature for each in warmer) < FEWEST_TEMPERATURES:
            break
        is_shifted = any(_excess_bias(sweep, other) > _SHIFT_MARGIN for other in warmer)
        top = min(sweep.current.max(), warmer[0].current.max())
        if is_shifted or _resistance(sweep, top) > _STEEPEST_RISE * _resistance(warmer[0], top):
            count = row + 1
    return count


def _excess_bias(cold: ForwardSweep, warm: ForwardSweep) -> float:
    """The volts that cooling does not explain, at the largest current that both curves reach."""
    top = min(cold.current.max(), warm.current.max())
    shift = _bias_at(cold, top) - _bias_at(warm, top)
    return shift - _STEEPEST_SHIFT * (warm.temperature - cold.temperature)


def _bias_at(sweep: ForwardSweep, current: float) -> float:
    return float(np.interp(np.log(current), np.sort(np.log(sweep.current)), sweep.voltage))


def _resistance(sweep: ForwardSweep, current: float = math.inf) -> float:
    """dV/dI in Ω over the factor of two under this current, or under the curve's nearest to it."""
    top = min(max(current, 2.0 * sweep.current.min()), sweep.current.max())
    return float((_bias_at(sweep, top) - _bias_at(sweep, 0.5 * top)) / (0.5 * top))


def _with_coldest(
    search: Search, leader: Candidate, first: Candidate, given: Terms | None
) -> Candidate | None:
    """The leader fitted to one more cold curve; None if that spoils what `first` achieved."""
    points, before = search.setting.points, first.fit.loss**0.5
    is_old = points.temperature >= first.problem.points.temperature[0]
    with_freeze_out = find_terms([*(n for n in leader.names if n != "freeze-out"), "freeze-out"])
    for terms in dict.fromkeys((leader.terms, given or with_freeze_out)):
        wider = search.adopt(leader, terms)
        if (
            wider
            and wider.fit.misfit(points.curve == 0) < max(_FOLLOWED, _FOLLOWED_FACTOR * before)
            and wider.fit.misfit(is_old) < max(1.0, _DISTURBED_FACTOR * before)
        ):
            return wider
    return None


def _frozen(sweep: ForwardSweep) -> SetAside:
    reason = (
        "The carriers seem to freeze out: the resistance rises steeply on cooling, and the model "
        "of the warmer curves does not hold."
    )
    return SetAside(sweep.source, sweep.temperature, Note(reason, "frozen-out"))


def _without_aliens(sweeps: Sweeps, leader: Candidate) -> tuple[Sweeps, list[SetAside]]:
    points, errors = leader.problem.points, leader.current_errors
    curves = np.unique(points.curve)
    off = np.array([np.quantile(errors[points.curve == each], 0.75) for each in curves])
    limit = np.full(off.size, _ALIEN)
    limit[[0, -1]] = _ALIEN_AT_AN_END
    beside = np.pad(off, 1, mode="reflect")
    usual = np.maximum(np.median(off), 0.5 * np.minimum(beside[:-2], beside[2:]))
    misfits = np.array([leader.fit.misfit(points.curve == each) for each in curves])
    rows = curves[(off > np.maximum(limit, _ALIEN_FACTOR * usual)) & (misfits > _FOLLOWED)].tolist()
    kept = [sweep for row, sweep in enumerate(sweeps) if row not in rows]
    if count_distinct(each.temperature for each in kept) <= FEWEST_TEMPERATURES:
        return sweeps, []
    reason = Note(
        "The current lies far from the model that the other curves follow. Check the temperature "
        "and the contact.",
        "stray-curve",
    )
    return kept, [SetAside(sweeps[row].source, sweeps[row].temperature, reason) for row in rows]

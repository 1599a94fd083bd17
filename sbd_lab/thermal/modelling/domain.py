"""Which curves one model can describe.

Frozen-out curves would bend the whole search towards themselves, so the cold curves that look
like them are held back from it. They are then let in, the warmest first, for as long as the model
can follow them. Any other alien curve shows by how far it lies from the model of the rest.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from sbd_lab.diode.model import Array
from sbd_lab.diode.physics.catalog import find_terms
from sbd_lab.notes import Note
from sbd_lab.thermal.classical.support import FEWEST_TEMPERATURES
from sbd_lab.thermal.modelling.candidate import Candidate, Terms
from sbd_lab.thermal.modelling.points import ForwardSweep, SetAside
from sbd_lab.thermal.modelling.search import Search
from sbd_lab.thermal.series import count_distinct

Sweeps: TypeAlias = Sequence[ForwardSweep]

# To pass one current, emission needs up to about this many more volts for each kelvin of cooling,
# and the fewer the higher the current. A cold curve is held back if at its top it needs twice as
# many; or as many, and more than it does lower down. Each must hold by this margin in V.
_USUAL_SHIFT, _SHIFT_MARGIN = 2e-3, 0.05
_COLD = 0.6  # of the warmest temperature
_FROZEN = 100.0  # times the warm curves' resistance. Such a curve is not even tried.
# A curve is let in if it then misses by under 3 tolerances; or by under 1.5 times what the others
# did, and a quarter of it by under this much in ln I. Their own miss may grow by a tenth.
_FOLLOWED, _FOLLOWED_FACTOR, _FOLLOWED_ERROR, _DISTURBED_FACTOR = 3.0, 1.5, 0.12, 1.1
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
        if _bends_away(sweep, warmer[0]) or any(_lies_far_out(sweep, other) for other in warmer):
            count = row + 1
    return count


def _lies_far_out(cold: ForwardSweep, warm: ForwardSweep) -> bool:
    allowed = 2.0 * _USUAL_SHIFT * (warm.temperature - cold.temperature) + _SHIFT_MARGIN
    return bool(_shifts(cold, warm)[-1] > allowed)


def _bends_away(cold: ForwardSweep, warm: ForwardSweep) -> bool:
    shifts = _shifts(cold, warm)
    usual = _USUAL_SHIFT * (warm.temperature - cold.temperature)
    return bool(shifts[-1] > max(usual, shifts[: shifts.size // 2].max()) + _SHIFT_MARGIN)


def _shifts(cold: ForwardSweep, warm: ForwardSweep) -> Array:
    """The further volts that the cold curve needs, at rising currents that both curves reach."""
    top = min(cold.current.max(), warm.current.max())
    currents = np.geomspace(min(max(cold.current.min(), warm.current.min()), top), top, 8)
    return _bias_at(cold, currents) - _bias_at(warm, currents)


def _bias_at(sweep: ForwardSweep, currents: Array) -> Array:
    return np.interp(np.log(currents), np.sort(np.log(sweep.current)), sweep.voltage)


def _resistance(sweep: ForwardSweep) -> float:
    """dV/dI in Ω over the top factor of two in current."""
    currents = np.array([0.5, 1.0]) * sweep.current.max()
    return float(np.ptp(_bias_at(sweep, currents)) / np.ptp(currents))


def _with_coldest(
    search: Search, leader: Candidate, first: Candidate, given: Terms | None
) -> Candidate | None:
    """The leader fitted to one more cold curve; None if that spoils what `first` achieved."""
    points, before = search.setting.points, first.fit.curves_loss**0.5
    is_new = points.curve == 0
    is_old = points.temperature >= first.problem.points.temperature[0]
    with_freeze_out = find_terms([*(n for n in leader.names if n != "freeze-out"), "freeze-out"])
    for terms in dict.fromkeys((leader.terms, given or with_freeze_out)):
        if not (wider := search.adopt(leader, terms)):
            continue
        misfit, error = wider.fit.misfit(is_new), np.quantile(wider.current_errors[is_new], 0.75)
        is_like_the_rest = misfit < _FOLLOWED_FACTOR * before and error < _FOLLOWED_ERROR
        is_harmless = wider.fit.misfit(is_old) < max(1.0, _DISTURBED_FACTOR * before)
        if is_harmless and (misfit < _FOLLOWED or is_like_the_rest):
            return wider
    return None


def _frozen(sweep: ForwardSweep) -> SetAside:
    reason = (
        "The carriers seem to freeze out: the bias for a given current rises on cooling faster "
        "than emission explains, and the model of the warmer curves does not hold."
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

"""Which terms a curve calls for: stepwise selection by a penalised likelihood.

    score = (independent points)·ln χ² + 9·(parameters)

A parameter thus needs three standard errors. The logarithm makes the score blind to the overall
size of the noise, and correlated residuals count as fewer points. The rivals' spread, weighted by
exp(−score/2), is added to the errors, as in Buckland, Burnham and Augustin, Biometrics 53, 603
(1997).
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from sbd_lab.diode.circuit import Circuit
from sbd_lab.extraction.auto.roles import is_sound, with_paths_named
from sbd_lab.extraction.auto.seeds import Seed, seed
from sbd_lab.extraction.auto.terms import LINEAR, PATHS, TERMS, without
from sbd_lab.extraction.auto.trial import TOLERANCE, Trial

# The fits in the running, by their terms.
Field: TypeAlias = dict[frozenset[str], Trial]

_PENALTY = 9.0  # for each parameter: the square of three standard errors
# A term is fitted only if a linear estimate gains this much χ², which noise does once in 70 curves.
_HINT = 6.0
# Where the model holds without it, a term that moves n by under this share is not worth naming.
# Beside another empirical term the share is that term's own doubt, and so larger.
_IMMATERIAL, _IMMATERIAL_BESIDE_ANOTHER = 0.003, 0.01
_EMPIRICAL = ("soft_resistance", "leak")
# A fit that misses by this share is too far off for a linear estimate.
_FAR_OFF = 3.0 * TOLERANCE
# The terms that show first, on a curve that has any. A curve with no hint of them is plain.
_TELLTALES = ("offset", "shunt", "soft_resistance")
# These terms only bend the curve, so a fit of them needs no fresh start.
_BENDS = ("offset", "soft_resistance")
# A telltale that leaves this share of χ² is taken at once. The others have their turn after it.
_DECISIVE = 0.1
# Iterations of the solver: to see whether a start gains anything, and then to finish its fit.
_AUDITION, _TRIAL_RUN = 7, 20


class Choice(NamedTuple):
    """The best fit, and the circuits that could stand in its place, each with its probability."""

    best: Trial
    rivals: list[tuple[float, Circuit]]

    def stderr(self, name: str) -> float:
        """√(own error² + Σ probability·(rival's value − best value)²), for a field of `Circuit`."""
        own = getattr(self.best.circuit, name)
        spread = sum(share * (getattr(rival, name) - own) ** 2 for share, rival in self.rivals)
        return math.sqrt(self.best.stderr.get(name, 0.0) ** 2 + spread)


def choose_terms(plain: Trial, guess: Callable[[], Circuit], optional: frozenset[str]) -> Choice:
    """Add terms while they help, then take out those that the others made needless.

    Args:
        plain: A fit with only the terms that must be there.
        guess: Gives a plain diode along the steepest stretch, to start from if `plain` is far off.
        optional: The terms that may be added.
    """
    best = plain.reweighted(trusting=True)
    field = {best.terms: best}
    for _ in optional:
        grown = _one_term_more(best, guess, optional)
        field |= {trial.terms: trial for trial in grown}
        leader = min([best, *grown], key=lambda trial: _score(trial, best.freedom))
        if leader is best:
            break
        best = leader.reweighted()
    if len(field) == 1 and best.correlation == 1.0:
        return Choice(best, [])
    return _pruned(best.reweighted(), field, optional)


def is_clearly_better(trial: Trial, rival: Trial) -> bool:
    """Whether a trial gains what one more parameter would have to, under the same weights."""
    return trial.freedom / trial.correlation * math.log(rival.cost / trial.cost) > _PENALTY


def _score(trial: Trial, points: float) -> float:
    """The module's score, for so many independent points. Lower is better."""
    return points * math.log(trial.cost) + _PENALTY * len(trial.free)


def _one_term_more(
    parent: Trial, guess: Callable[[], Circuit], optional: frozenset[str]
) -> list[Trial]:
    """The sound fits with each further term of which there is a hint."""
    if parent.is_exact:
        return []

    def is_decisive(trial: Trial) -> bool:
        return trial.cost < _DECISIVE * parent.cost

    grown: list[Trial] = []
    for term in TERMS:
        if term not in _TELLTALES and not (grown or parent.correlation > 1.0 or parent.terms):
            break
        # A leak's law is for its steep part, and leaves the ohmic part to the shunt.
        terms = parent.terms | ({term, "shunt"} if term == "leak" else {term})
        spare = len(parent.readings) - len(parent.free) - len(TERMS[term])
        if term not in optional - parent.terms or len(terms & PATHS) > 1 or spare < 3:
            continue
        fits = []
        if (hint := _hint(parent, term)) and not _is_immaterial(term, parent, hint.adapted):
            fits = _tried(parent, hint.circuit, terms)
        if parent.departure > _FAR_OFF and term not in _BENDS and not any(map(is_decisive, fits)):
            fits += _tried(parent, _afresh(parent, terms, guess()), terms)
        grown += sorted(fits, key=lambda fit: fit.cost)[:1]
        if term in _TELLTALES and any(map(is_decisive, fits)):
            break
    return grown


def _hint(parent: Trial, term: str) -> Seed | None:
    """The term's start from the parent, if a linear estimate shows the term."""
    found = seed(parent, term)
    return found if found and found.gain > _HINT * parent.cost / parent.freedom else None


def _is_immaterial(term: str, lesser: Trial, greater: Circuit) -> bool:
    """Whether the fit without the term holds, with much the same n as the circuit that has it."""
    shift = abs(greater.rate / lesser.circuit.rate - 1.0)
    least = _IMMATERIAL if lesser.terms <= LINEAR else _IMMATERIAL_BESIDE_ANOTHER
    return term not in LINEAR and shift < least and lesser.misfit <= TOLERANCE


def _unnamed(best: Trial, optional: frozenset[str]) -> list[tuple[float, Circuit]]:
    """The largest term that shows but was left out as immaterial, as a rival of probability 1.

    Its shift of the parameters thus goes into their errors in full.
    """
    terms = [term for term in _EMPIRICAL if term in optional - best.terms and not best.is_exact]
    hints = [(term, hint) for term in terms if (hint := _hint(best, term))]
    rivals = [hint.adapted for term, hint in hints if _is_immaterial(term, best, hint.adapted)]
    rivals.sort(key=lambda rival: abs(rival.rate - best.circuit.rate))
    return [(1.0, rival) for rival in rivals[-1:]]


def _afresh(parent: Trial, terms: frozenset[str], guess: Circuit) -> Circuit | None:
    """A start that owes nothing to the parent: the terms fill the gaps that the guess leaves."""
    trial = parent.moved(guess, frozenset())
    for term in reversed(TERMS):
        if term in terms and term != "offset":
            if found := seed(trial, term, adapting=False):
                trial = trial.moved(found.circuit, frozenset())
            elif term != "shunt":
                return None
    return trial.circuit


def _tried(parent: Trial, start: Circuit | None, terms: frozenset[str]) -> list[Trial]:
    """The fit from this start, if it gains on the parent and is sound."""
    if start is None:
        return []
    fit = parent.moved(start, terms).solved(_AUDITION)
    if not parent.freedom * math.log(parent.cost / fit.cost or 1.0) > 0.5 * _HINT:
        return []
    fit = (with_paths_named(fit) or fit).solved(_TRIAL_RUN)
    return [fit] if is_sound(fit) else []


def _pruned(best: Trial, field: Field, optional: frozenset[str]) -> Choice:
    """The best of all that were tried and of their parts, now that the noise is known."""
    for _ in TERMS:
        field = {terms: _under(best, trial) for terms, trial in field.items()} | {best.terms: best}
        spared = None
        for term in sorted(best.terms & optional):
            fewer = best.moved(without(best.circuit, term), best.terms - {term}).solved()
            if fewer.cost <= field.get(fewer.terms, fewer).cost:
                field[fewer.terms] = fewer
            if _is_immaterial(term, fewer, best.circuit):
                spared = fewer
        points = best.freedom / best.correlation
        allowed = [t for t in field.values() if not t.terms & optional or is_sound(t)]
        scores = {trial: _score(trial, points) for trial in allowed}
        leader = min(scores, key=scores.__getitem__)
        if leader is best and spared:
            leader = spared
            field = {terms: trial for terms, trial in field.items() if terms <= spared.terms}
        if leader is best:
            break
        best, is_smaller = leader.reweighted(), len(leader.free) < len(best.free)
        if not is_smaller:
            break
    odds = {trial: math.exp(0.5 * (min(scores.values()) - s)) for trial, s in scores.items()}
    total = sum(odds.values())
    rivals = [(odd / total, t.circuit) for t, odd in odds.items() if t is not leader and odd > 1e-4]
    return Choice(best, rivals + _unnamed(best, optional))


def _under(best: Trial, trial: Trial) -> Trial:
    """The trial under the weights of the best, solved again if it stands any chance."""
    trial = replace(trial, spread=best.spread)
    return trial.solved(_AUDITION) if trial.cost < 30.0 * best.cost else trial

"""Which mechanisms the data can name, how surely, and what to measure where they cannot."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sbd_lab.diode.model import Array, Mask
from sbd_lab.diode.physics.reverse.terms import AVALANCHE, TERMS
from sbd_lab.notes import Note
from sbd_lab.thermal.modelling.result import Error
from sbd_lab.thermal.reverse.fitting import Candidate
from sbd_lab.thermal.reverse.problem import Problem
from sbd_lab.thermal.reverse.result import Confidence
from sbd_lab.thermal.series import count_distinct

PHRASES = {
    "emission": "emission over and through the barrier",
    "generation": "generation in the depleted layer",
    "trap-assisted": "trap-assisted leakage",
    "shunt": "a shunt",
    "avalanche": "avalanche",
}
_WHY_OPEN = {
    "few-temperatures": "measure it at more temperatures",
    "low-field": "measure it to a higher bias",
    "poor-fit": "no law follows the curves",
    "tie": "several mechanisms fit alike",
}

# A mechanism counts if it carries this share of the current at so many of the points. Between
# the two shares it is neither plainly there nor plainly absent.
_SHARE, _CLEAR_SHARE, _OF_POINTS = 0.3, 0.45, 0.05
_TIE, _RIVAL = 0.03, 0.2  # differences in score
_FEWEST, _ENOUGH = 3, 4  # temperatures
_LEAST_SPAN, _WIDE_SPAN = 25.0, 45.0  # K
_HIGH_BIAS, _FIRM_BIAS = 4.5, 9.0  # V
_HIGH_FIELD, _FIRM_FIELD = 3e5, 1e5  # V/cm
_FIRM_ERROR, _USABLE_ERROR = (0.03, 0.10), (0.08, 0.30)  # median, 95th percentile


class Naming(NamedTuple):
    """The fields of `ReverseModel` that have these names."""

    mechanisms: tuple[str, ...]
    confidence: Confidence
    headline: str
    rivals: tuple[tuple[str, ...], ...]
    to_measure: tuple[str, ...]


def largest_shares(problem: Problem, candidate: Candidate) -> dict[str, float]:
    """The share of the current that each mechanism reaches, the one that carries most first."""
    currents = candidate.law.currents(problem.bias, problem.temperature)
    total = sum(currents.values())
    shares: dict[str, Array] = defaultdict(lambda: np.zeros(problem.bias.size))
    for name, current in currents.items():
        shares[TERMS[name].mechanism] += current / total
    # Avalanche shows only on the last few points, and is named last.
    ranked = sorted(shares, key=lambda name: (name == AVALANCHE.name, -shares[name].mean()))
    return {
        name: float(np.quantile(shares[name], 0.99 if name == AVALANCHE.name else 1.0 - _OF_POINTS))
        for name in ranked
    }


def name_mechanisms(
    problem: Problem, tried: Sequence[Candidate], error: Error, drift: float | None
) -> Naming:
    """Judge the candidates, the best first. `drift` is dV_b/dT in V/K, if it breaks down."""
    has_knee = any(each.knee for each in problem.sweeps)

    def named(candidate: Candidate) -> tuple[str, ...]:
        shares = largest_shares(problem, candidate)
        found = [name for name in shares if shares[name] >= _SHARE and name != AVALANCHE.name]
        # Only avalanche sets in later when warm. Tunnelling and surface breakdown come sooner.
        multiplies = has_knee or shares.get(AVALANCHE.name, 0.0) >= _SHARE
        return (*found, AVALANCHE.name) if multiplies and (drift or 0.0) > 0.0 else tuple(found)

    best, mechanisms = tried[0], named(tried[0])
    near = [(each, named(each)) for each in tried if each.score < best.score + _RIVAL]
    rivals = {frozenset(names): names for _, names in near if set(names) != set(mechanisms)}
    ties = [names for each, names in near if each.score < best.score + _TIE]
    agreed = tuple(name for name in mechanisms if all(name in names for names in ties))

    wants = list(_wants(problem, error))
    if problem.bias.min() > 0.5 * problem.bias.max():
        agreed = tuple(name for name in agreed if name == AVALANCHE.name)
        text = "Measure from a low bias too: the shape of the whole curve tells mechanisms apart."
        wants.insert(0, (False, Note(text, "narrow-sweep")))
    shares = largest_shares(problem, best)
    if rivals or not mechanisms or any(shares.get(e, 1.0) < _CLEAR_SHARE for e in mechanisms):
        text = "Widen the range of temperature or of bias, so that one mechanism takes over."
        wants.append((False, Note(text, "close-rivals")))
    to_measure = tuple(note for _, note in wants)
    others = tuple(rivals.values())
    if any(is_needed for is_needed, _ in wants) or not agreed:
        codes = [note.code for is_needed, note in wants if is_needed]
        headline = f"The reverse current's cause is open: {_WHY_OPEN[(*codes, 'tie')[0]]}."
        return Naming((), "none", headline, others, to_measure)
    listed = in_words(agreed)
    if wants:
        headline = f"The reverse current is probably due to {listed} (tentative)."
        return Naming(agreed, "tentative", headline, others, to_measure)
    return Naming(agreed, "firm", f"The reverse current is due to {listed} (firm).", (), ())


def in_words(mechanisms: Sequence[str]) -> str:
    """Such as "a shunt and avalanche"."""
    *most, last = (PHRASES[name] for name in mechanisms)
    return f"{', '.join(most)} and {last}" if most else last


def _wants(problem: Problem, error: Error) -> Iterator[tuple[bool, Note]]:
    """What is missing, and whether no mechanism can be named at all without it."""

    def covers(rows: Mask, count: int, span: float) -> bool:
        kelvin = problem.temperature[rows]
        return count_distinct(np.unique(kelvin).tolist()) >= count and float(np.ptp(kelvin)) >= span

    bias, field = problem.bias, problem.at.field
    if not covers(bias > 0.0, _ENOUGH, _WIDE_SPAN):
        text = "Measure it above the noise at four or more temperatures, over 50 K or more."
        yield not covers(bias > 0.0, _FEWEST, _LEAST_SPAN), Note(text, "few-temperatures")
    is_high, is_firm = bias >= _HIGH_BIAS, bias >= _FIRM_BIAS
    if problem.knows_field:
        is_high |= (field >= _HIGH_FIELD) & (bias >= 0.4 * _HIGH_BIAS)
        is_firm &= field >= _FIRM_FIELD
    every = count_distinct(np.unique(problem.temperature).tolist())
    if not covers(is_firm, min(every, _FEWEST), 0.0):
        text = (
            "Sweep further into reverse bias: to 10 V and 100 kV/cm or more, if the diode allows."
        )
        yield (
            not covers(is_high, min(every, _FEWEST), 0.0),
            Note(text, "low-field", ["bias.reverse"]),
        )
    if not problem.knows_field:
        text = "Give the doping and the material, which set the field; C-V measures the doping."
        yield False, Note(text, "no-doping", ["--doping", "--material"])
    if not problem.has_forward:
        yield False, Note("Measure forward bias too, which predicts the emission.", "no-forward")
    elif not problem.is_anchored:
        text = "Check the forward fits: their Is predicts more reverse current than flows."
        yield False, Note(text, "under-prediction")
    if error.median > _FIRM_ERROR[0] or error.p95 > _FIRM_ERROR[1]:
        text = "No law follows them closely: check for drift, light, and a slow charging current."
        is_poor = error.median > _USABLE_ERROR[0] or error.p95 > _USABLE_ERROR[1]
        yield is_poor, Note(text, "poor-fit")

"""Whether the physical model's picture survives its tests, and how firmly."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from sbd_lab.diode.model import BOLTZMANN
from sbd_lab.diode.physics.branches import AREA_RATIO
from sbd_lab.diode.physics.claims import BOLDNESS, Picture
from sbd_lab.thermal.modelling import Explanation, SeriesModel
from sbd_lab.thermal.modelling.candidate import LEAST_GAIN, Candidate
from sbd_lab.thermal.modelling.search import RIVAL_MARGIN
from sbd_lab.thermal.verdict.quoting import quote_area
from sbd_lab.thermal.verdict.statement import PICTURES, Confidence, percent

# By how much of the score another picture must trail for a verdict to be firm; and for there to be
# one at all, if the model misses by more than the noise.
_CLEAR_LEAD = 0.07
_UPSET = 0.1  # of the score: another picture that wins a part by this much refutes the leader's.
_HOPELESS_MISFIT = 8.0  # tolerances beyond the noise
# One even barrier that needs less of the contact than this is as likely a low patch of an uneven
# one: for a model that follows the curves to their noise, and for one that does not.
_LEAST_AREA, _LEAST_ROUGH_AREA = 0.003, 0.1


class Weight(NamedTuple):
    """How far to trust a picture.

    Attributes:
        reasons: With no confidence, sentences on why there is no verdict. For a tentative one,
            clauses on why it is not firm. The weightiest comes first.
    """

    confidence: Confidence
    reasons: tuple[str, ...] = ()


def weigh(explanation: Explanation, model: SeriesModel, plots: Picture) -> Weight:
    """Put the leader's picture to each test. `plots` is what the classical plots show alone."""
    if refutations := tuple(_refutations(explanation, model, plots)):
        return Weight("none", refutations)
    if doubts := tuple(_doubts(explanation, model.terms_given)):
        return Weight("tentative", doubts)
    return Weight("firm")


def _refutations(explanation: Explanation, model: SeriesModel, plots: Picture) -> Iterator[str]:
    leader, is_exact = explanation.leader, explanation.is_exact
    picture, name = leader.claim.picture, _name(leader)
    if sentence := _too_little_area(explanation, model):
        yield sentence
        return
    if not leader.fit.is_good and leader.fit.beyond_noise > _HOPELESS_MISFIT:
        yield "No model with physical values follows these curves."
        return
    if picture == "undecided":
        yield f"The data cannot tell {leader.claim.phrase} from one even barrier."
        return
    for other in _close(explanation, RIVAL_MARGIN if is_exact else _CLEAR_LEAD):
        # An exact fit is not overturned by a bolder picture that fails to pay its price.
        if not (is_exact and _is_bolder(other, leader) and other.score > leader.score):
            yield f"The data cannot tell {name} from {_name(other)}."
    yield from _changes_with_range(explanation)
    if picture != "uneven":
        yield from _signs_of_patches(explanation, model, plots)
    elif leader.claim.doubt and plots in ("ideal", "excess ideality"):
        yield f"The data cannot tell {name} from {PICTURES[plots]}: {leader.claim.doubt}."


def _changes_with_range(explanation: Explanation) -> Iterator[str]:
    picture, name = explanation.leader.claim.picture, _name(explanation.leader)
    for part in explanation.parts:
        for other in part.contenders:
            # To win by its lower price alone shows only that the effect is faint in this part.
            lead = min(part.leader.score - other.score, part.leader.badness - other.badness)
            if lead > _UPSET and other.claim.picture not in (picture, "undecided"):
                yield _changes(name, part.temperature_range, other)
    if not explanation.is_exact and explanation.parts:
        cold = explanation.parts[0]
        if cold.leader.claim.picture != picture:
            yield _changes(name, cold.temperature_range, cold.leader)


def _too_little_area(explanation: Explanation, model: SeriesModel) -> str | None:
    """A sentence, if only more area than the contact has gives a model that follows the curves."""
    closest, leader = explanation.closest, explanation.leader
    area = closest.area_ratio() or 0.0
    is_needless = leader.fit.is_good and leader.claim.picture == closest.claim.picture
    if (
        is_needless
        or not closest.fit.is_close
        or area <= AREA_RATIO.physical[1]
        or closest.is_empirical
    ):
        return None
    amount, fall = "more than", "on warming"
    if model.parameters[AREA_RATIO.name].flag != "undetermined":
        amount = f"{area:.3g} times"
        fall = f"by {1e3 * BOLTZMANN * math.log(area):.2f} meV for each kelvin"
    return (
        f"The curves follow {_name(closest)} only if {amount} the stated S·A* conducts. "
        f"Check the area and A*: if they are right, the barrier may fall {fall}."
    )


def _signs_of_patches(
    explanation: Explanation, model: SeriesModel, plots: Picture
) -> Iterator[str]:
    leader, is_exact = explanation.leader, explanation.is_exact
    name, area = PICTURES[leader.claim.picture], leader.area_ratio()
    if area is not None and area < (_LEAST_AREA if is_exact else _LEAST_ROUGH_AREA):
        known = quote_area(explanation, model)
        part = percent(known) if known else "a small part"
        yield f"The data cannot tell an uneven barrier from {name} on {part} of the contact."
    if plots == "uneven" and not (is_exact and leader.fit.is_close):
        yield (
            f"The best model, which fits only roughly, has {name}, but the plots of each curve's "
            "n and Φ show an uneven barrier."
        )


def _doubts(explanation: Explanation, terms_given: bool) -> Iterator[str]:
    leader = explanation.leader
    if terms_given:
        yield "no other terms were tried"
    if not (explanation.is_exact and leader.fit.is_close):
        yield "no physical model follows the curves to within their noise"
    for other in _close(explanation, _CLEAR_LEAD):
        yield f"{_name(other)} fits nearly as well"
    if not explanation.parts:
        yield "there are too few temperatures to test it on the cold and the warm curves apart"
    elif explanation.parts[0].leader.claim.picture != leader.claim.picture:
        yield "the cold curves alone do not show it"
    if leader.claim.doubt:
        yield leader.claim.doubt
    if leader.objections:
        yield "the model's values cannot all be true together"


def _close(explanation: Explanation, margin: float) -> Iterator[Candidate]:
    """The contenders within this much of the leader's score that have something to offer."""
    leader = explanation.leader
    for other in explanation.contenders:
        if other.score >= leader.score + margin:
            continue
        # A bolder picture can always imitate a plainer one, and a narrow spread any even barrier.
        is_imitation = leader.badness - other.badness < LEAST_GAIN
        is_imitation |= other.claim.picture == "undecided"
        if not (_is_bolder(other, leader) and is_imitation):
            yield other


def _is_bolder(candidate: Candidate, than: Candidate) -> bool:
    """Whether it departs from one even barrier where the other does not, or does so further."""
    return _is_even(than) and BOLDNESS[candidate.claim.picture] > BOLDNESS[than.claim.picture]


def _is_even(candidate: Candidate) -> bool:
    return candidate.claim.picture in ("ideal", "excess ideality", "t0")


def _name(candidate: Candidate) -> str:
    """Its picture, with any fault of the bench that it needs."""
    faults = (term.meaning for term in candidate.terms if term.blames_bench(candidate.values))
    return " with ".join((PICTURES[candidate.claim.picture], *faults))


def _changes(name: str, span: tuple[float, float], other: Candidate) -> str:
    return (
        f"The picture changes with the range: all the curves suggest {name}, but those from "
        f"{span[0]:.0f} to {span[1]:.0f} K suggest {_name(other)}."
    )

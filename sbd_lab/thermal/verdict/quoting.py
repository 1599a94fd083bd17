"""The numbers that a verdict may quote, each with a ± that survives a change of range."""

import math
from collections.abc import Mapping
from functools import partial
from operator import itemgetter

from sbd_lab.diode.model import BOLTZMANN
from sbd_lab.diode.physics.branches import AREA_RATIO, SPREAD
from sbd_lab.diode.physics.model import room_barrier
from sbd_lab.diode.physics.term import ROOM
from sbd_lab.thermal.barriers import UNSEEN_OFFSET
from sbd_lab.thermal.modelling import Explanation, SeriesModel
from sbd_lab.thermal.modelling.candidate import Candidate
from sbd_lab.thermal.modelling.search import RIVAL_MARGIN
from sbd_lab.thermal.verdict.extrapolation import ShapeDoubt, shape_doubt
from sbd_lab.thermal.verdict.statement import Quoted

_KT = BOLTZMANN * ROOM
# A number is undetermined beyond these: a barrier in eV, and any number as a share of itself.
_LOOSEST_BARRIER, _LOOSEST_SHARE = 0.15, 0.4
# The laws only approximate the physics: the sum over barriers, and the tunnelling integral.
_LAW_SHARE, _LAW_BARRIER = 0.01, 2e-3
# Where no model follows the curves to their noise, the strength of an effect depends on the law
# that is chosen for it by about this share, which no refit of the same law can show.
_ROUGH_LAW_SHARE = 0.2
# Of an uneven contact. Barriers that cover less are its lowest, and say nothing of the rest.
_LEAST_SEEN_AREA = 0.01


def quote_measure(explanation: Explanation) -> Quoted | None:
    """The number that goes with the leader's picture, such as σ or E00, if it is determined."""
    leader = explanation.leader
    if (measure := leader.claim.measure) is None:
        return None
    if measure == SPREAD and any(
        rival.claim.picture == "uneven" and rival.claim.measure is None
        for rival in explanation.rivals
        if rival.score < leader.score + RIVAL_MARGIN
    ):
        return None  # A few patches do as well, and they have no σ.

    def of_rival(rival: Candidate) -> float | None:
        return measure.of(rival.values) if rival.claim.measure == measure else None

    value = measure.of(leader.values)
    share = _LAW_SHARE if explanation.is_exact else _ROUGH_LAW_SHARE
    of_law = share * (value - measure.absent)
    if measure == SPREAD:
        of_law = max(of_law, _shape_doubt(leader).sigma)
    uncertainty = math.hypot(explanation.uncertainty(measure.of, of_rival), of_law)
    return Quoted(value, uncertainty) if uncertainty < _LOOSEST_SHARE * value else None


def quote_barrier(explanation: Explanation) -> Quoted | None:
    """The mean barrier at 300 K, if the contact is known and the barrier determined.

    Curves give Φ − kT·ln(area) far better than either part, and a barrier that drifts linearly with
    T looks just like another area. So a rough model's barrier is quoted for the whole contact, as
    a single curve's is. Only an exact model is believed when it says that less of it conducts.
    """
    leader, is_exact = explanation.leader, explanation.is_exact
    if (area := leader.area_ratio()) is None:
        return None
    if is_exact and leader.claim.picture == "uneven" and area < _LEAST_SEEN_AREA:
        return None

    def barrier(model: Candidate, values: Mapping[str, float]) -> float:
        own = room_barrier(model.terms, values)
        return own if is_exact else own - _KT * math.log(model.area_ratio(values) or 1.0)

    def of_rival(rival: Candidate) -> float | None:
        return barrier(rival, rival.values) if rival.claim.picture == leader.claim.picture else None

    value = barrier(leader, leader.values)
    errors = [explanation.uncertainty(partial(barrier, leader), of_rival), _LAW_BARRIER]
    if not (is_exact and leader.problem.setting.knows_drift):
        errors.append(0.5 * _KT * math.log(area))  # The other reading is within two uncertainties.
    of_law = _shape_doubt(leader).mean
    if not is_exact:
        sizes = explanation.systematics
        errors += [_KT * sizes.area, _KT * sizes.richardson]
        if leader.claim.measure == SPREAD:  # The mean lies σ²/2kT above what the curves show.
            of_law = max(of_law, _ROUGH_LAW_SHARE * SPREAD.of(leader.values) ** 2 / _KT)
    uncertainty = math.hypot(*errors, of_law)
    is_determined = uncertainty < min(_LOOSEST_BARRIER, _LOOSEST_SHARE * value)
    return Quoted(value, uncertainty) if is_determined else None


def quote_area(explanation: Explanation, model: SeriesModel) -> float | None:
    """The leader's P/(S·A*), unless its own tests or the model's table leave it undetermined."""
    leader = explanation.leader
    if (area := leader.area_ratio()) is None:
        return None
    if model.parameters[AREA_RATIO.name].flag == "undetermined":
        return None
    share = explanation.uncertainty(
        lambda values: math.log(values["prefactor"]),
        lambda rival: math.log(rival.values["prefactor"]),
    )
    return area if share < _LOOSEST_SHARE else None


def determined_values(explanation: Explanation) -> dict[str, float]:
    """Those of the leader's values that are known to within a fraction of themselves."""

    def uncertainty(name: str) -> float:
        return explanation.uncertainty(itemgetter(name), lambda rival: rival.values.get(name, 0.0))

    return {
        name: value
        for name, value in explanation.leader.values.items()
        if uncertainty(name) < _LOOSEST_SHARE * abs(value)
    }


def _shape_doubt(model: Candidate) -> ShapeDoubt:
    """The doubt from the shape of its main distribution; none if it has no distribution."""
    if "sigma" not in model.values:
        return ShapeDoubt(0.0, 0.0)
    kelvin = model.problem.points.temperature
    span = float(kelvin.min()), float(kelvin.max())
    doubt = shape_doubt(model.values["sigma"], span, model.area_ratio())
    if (measured := model.problem.setting.mean_barrier) is None:
        return doubt
    # C-V sees the whole distribution, so no skew can have moved the mean further than it allows.
    miss = float((measured.height - measured.of_model(model.terms, model.values)).mean())
    share = min(math.hypot(miss, UNSEEN_OFFSET) / doubt.mean, 1.0)
    return ShapeDoubt(share * doubt.mean, share * doubt.sigma)

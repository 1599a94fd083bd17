"""How well the chosen model describes the curves, and where describing is not explaining."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from sbd_lab.diode.model import BOLTZMANN, Array
from sbd_lab.diode.physics.branches import AREA_RATIO
from sbd_lab.diode.physics.term import Clues
from sbd_lab.notes import Note
from sbd_lab.thermal.modelling.candidate import Candidate
from sbd_lab.thermal.modelling.estimates import Sensitivity
from sbd_lab.thermal.modelling.points import ForwardSweep
from sbd_lab.thermal.modelling.result import Error, FittedParameter, Quality

# A model is poor if it is this many tolerances off, and its currents by this much. A single
# exponential with a resistance is about twice as far off a diode that is plainly uneven.
_POOR, _POOR_ERROR = 3.0, Error(median=0.08, p95=0.6, points=0)
# A curve strays if a quarter of it is this far off, and this many times the usual curve's.
_STRAY_ERROR, _STRAY_FACTOR = 0.1, 5.0


def error_of(sweeps: Sequence[ForwardSweep], predicted: Sequence[Array]) -> Error:
    """The error over all points, given each path's current at them."""
    return Error.of(np.concatenate(_ratios(sweeps, predicted)))


def left_out_error(
    sweeps: Sequence[ForwardSweep], predicted: Sequence[Array], sensitivity: Sensitivity
) -> Error:
    """The error over the inner curves when each is left out of the fit, to first order."""
    ratios = _ratios(sweeps, predicted)
    points, fit = sensitivity.candidate.problem.points, sensitivity.candidate.fit
    unseen = []
    inner = np.unique(points.curve)[1:-1]
    for curve, change in zip(inner, sensitivity.left_out[1:-1], strict=True):
        rows = points.curve == curve
        log_change = -(fit.jacobian[rows] @ change) * points.tolerance[rows] * points.slope[rows]
        moved = np.interp(sweeps[curve].voltage, points.voltage[rows], log_change)
        unseen.append(ratios[curve] * np.exp(np.minimum(moved, 30.0)))
    return Error.of(np.concatenate(unseen))


def quality(best: Candidate, error: Error) -> Quality:
    """Judge the part of the misfit that is not the readings' own scatter."""
    if best.fit.is_good:
        return "good"
    is_far = error.median > _POOR_ERROR.median or error.p95 > _POOR_ERROR.p95
    return "poor" if is_far and best.fit.beyond_noise > _POOR else "approximate"


def flags(
    best: Candidate,
    clues: Clues,
    parameters: Mapping[str, FittedParameter],
    fixed: Iterable[str],
    sweeps: Sequence[ForwardSweep],
    predicted: Sequence[Array],
) -> Iterator[Note]:
    """A sentence for each reason not to take the model at its word."""
    for term in best.terms:
        if term.is_empirical:
            text = f"The term {term.name} is only empirical: it describes {term.meaning}."
            yield Note(text, "empirical")
        if objection := term.objection(best.values, clues):
            yield Note(objection, "unphysical")
    for name, each in parameters.items():
        stated = f"{name} = {each.value:.3g} {each.unit}".rstrip()
        if each.flag == "on a bound":
            yield Note(f"{stated} is on a bound of the fit, so it is no measurement.", "on-a-bound")
        elif each.flag == "unphysical":
            yield Note(f"{stated} is unphysical: {_expected(each)}.", "unphysical")
    for name in fixed:
        if name not in parameters:
            yield Note(f"{name} was fixed, but the chosen terms do not have it.", "not-in-model")
    misses = np.array(
        [np.quantile(np.abs(each - 1.0), 0.75) for each in _ratios(sweeps, predicted)]
    )
    is_stray = misses > max(_STRAY_ERROR, _STRAY_FACTOR * np.median(misses))
    for row in np.flatnonzero(is_stray).tolist():
        yield Note(
            f"Much of the curve at {sweeps[row].temperature:.0f} K is {100 * misses[row]:.0f} % "
            "off the model, far more than the others. Check its temperature and its contact.",
            "stray-curve",
        )


def _expected(estimate: FittedParameter) -> str:
    if estimate.parameter is AREA_RATIO:
        return (
            "more conducts than the whole contact. Either S·A* is too small, or the barrier falls "
            f"by {1e3 * BOLTZMANN * math.log(estimate.value):.2f} meV for each kelvin"
        )
    low, high = estimate.parameter.physical
    if estimate.value > high:
        return f"at most {high:g} is expected"
    return f"at least {low:g} is expected"


def _ratios(sweeps: Sequence[ForwardSweep], predicted: Sequence[Array]) -> list[Array]:
    return [paths.sum(axis=0) / each.current for each, paths in zip(sweeps, predicted, strict=True)]

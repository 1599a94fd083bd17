"""The closest model as a result: its parameters, its errors, and a trim if it needs one."""

from collections.abc import Iterable, Sequence

import numpy as np

from sbd_lab.diode import Contact
from sbd_lab.diode.model import Array
from sbd_lab.diode.physics import Model
from sbd_lab.diode.physics.trim import Trim
from sbd_lab.notes import Note
from sbd_lab.thermal.modelling.candidate import Candidate
from sbd_lab.thermal.modelling.domain import Domain
from sbd_lab.thermal.modelling.estimates import Sensitivity, estimate
from sbd_lab.thermal.modelling.points import ForwardSweep
from sbd_lab.thermal.modelling.result import Error, SeriesModel
from sbd_lab.thermal.modelling.scrutiny import error_of, flags, left_out_error, quality
from sbd_lab.thermal.modelling.trimming import fit_trim
from sbd_lab.thermal.systematics import Systematics

# A model needs no trim if it is this close over all the points; and this close over those that
# were fitted, among which the small currents have an equal say.
# Each is a median and a 95th percentile.
_CLOSE_ENOUGH, _CLOSE_ENOUGH_FITTED = (0.015, 0.06), (0.02, 0.1)


def describe(
    domain: Domain,
    contact: Contact,
    systematics: Systematics,
    fixed: Iterable[str],
    terms_given: bool,
) -> SeriesModel:
    """The search's choice, scored on every point. `fixed` names what the user held."""
    (best, *rivals), sweeps = domain.found, domain.sweeps
    law, clues = best.law, best.problem.setting.clues
    sensitivity = Sensitivity(best)
    parameters = estimate(sensitivity, rivals, contact, systematics)
    predicted = _predict(law, sweeps)
    error = error_of(sweeps, predicted)
    rating, left_out = quality(best, error), left_out_error(sweeps, predicted, sensitivity)
    remarks = list(flags(best, clues, parameters, fixed, sweeps, predicted))
    may_trim = rating != "poor" and not terms_given and _needs_trim(best, error)
    if may_trim and (trimming := fit_trim(sweeps, [paths.sum(axis=0) for paths in predicted])):
        text = (
            "The current is trimmed to the curves by a table of empirical factors. The terms "
            f"alone miss by {100 * error.median:.2g} % at the median."
        )
        remarks.append(Note(text, "empirical"))
        law = Model(law.terms, law.values, trimming.trim)
        unseen = _trimmed(sweeps, predicted, trimming.left_out)
        left_out = left_out_error(sweeps, unseen, sensitivity)
        predicted = _trimmed(sweeps, predicted, [trimming.trim] * len(sweeps))
        error = error_of(sweeps, predicted)
    return SeriesModel(
        terms=law.terms,
        parameters=parameters,
        error=error,
        rivals=tuple(rival.names for rival in rivals),
        left_out_error=left_out,
        misfit=best.fit.curves_loss**0.5,
        quality=rating,
        flags=tuple(remarks),
        terms_given=terms_given,
        temperature_range=(sweeps[0].temperature, sweeps[-1].temperature),
        current_range=(
            min(float(each.current.min()) for each in sweeps),
            max(float(each.current.max()) for each in sweeps),
        ),
        highest_bias=max(float(each.voltage[-1]) for each in sweeps),
        law=law,
        sweeps=tuple(sweeps),
        predicted=tuple(predicted),
    )


def _needs_trim(best: Candidate, error: Error) -> bool:
    errors = error.median, error.p95, *np.quantile(best.current_errors, [0.5, 0.95])
    is_far = np.greater(errors, _CLOSE_ENOUGH + _CLOSE_ENOUGH_FITTED).any()
    return bool(is_far) and not best.fit.is_close


def _predict(law: Model, sweeps: Sequence[ForwardSweep]) -> list[Array]:
    """Each path's current at each point, a sweep at a time, which keeps the arrays in the cache."""
    return [law.path_currents(each.voltage, each.temperature) for each in sweeps]


def _trimmed(
    sweeps: Sequence[ForwardSweep], predicted: Sequence[Array], trims: Sequence[Trim]
) -> list[Array]:
    return [
        paths * trim.factor(paths.sum(axis=0), sweep.temperature)
        for sweep, paths, trim in zip(sweeps, predicted, trims, strict=True)
    ]

"""One physical model for every forward point at every temperature."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from sbd_lab.diode import Contact, Curve, Fit
from sbd_lab.diode.materials import Material
from sbd_lab.diode.model import Array
from sbd_lab.diode.physics import Model
from sbd_lab.diode.physics.branches import AREA_RATIO
from sbd_lab.diode.physics.catalog import PARAMETERS, find_terms
from sbd_lab.diode.physics.model import check_values
from sbd_lab.diode.physics.term import parameters_of
from sbd_lab.diode.physics.trim import Trim
from sbd_lab.errors import InputError
from sbd_lab.notes import Note
from sbd_lab.thermal.classical.support import FEWEST_TEMPERATURES, UnsupportedError
from sbd_lab.thermal.modelling.candidate import Candidate
from sbd_lab.thermal.modelling.domain import find_domain
from sbd_lab.thermal.modelling.estimates import Sensitivity, estimate
from sbd_lab.thermal.modelling.explanation import Explanation, explain, explain_as_given
from sbd_lab.thermal.modelling.fitting import Setting
from sbd_lab.thermal.modelling.points import ForwardSweep, fit_points, forward_sweeps, read_clues
from sbd_lab.thermal.modelling.result import Error, SeriesModel
from sbd_lab.thermal.modelling.scrutiny import error_of, flags, left_out_error, quality
from sbd_lab.thermal.modelling.search import Search
from sbd_lab.thermal.modelling.trimming import fit_trim
from sbd_lab.thermal.series import count_distinct
from sbd_lab.thermal.systematics import Systematics

__all__ = ["Choices", "Explanation", "SeriesModel", "fit_series"]

_ONLY_DESCRIBES = Note(
    "These values serve to describe the curves, and each ± holds only if these terms are truly the "
    "diode's. The numbers to quote are the verdict's.",
    "only-describes",
)
_UNTRIMMED = Error(median=0.015, p95=0.06, points=0)  # A model that is this close needs no trim.


@dataclass(frozen=True)
class Choices:
    """What the user has settled: the terms' names, unless None, and some parameters' values."""

    terms: Sequence[str] | None = None
    fixed: Mapping[str, float] = field(default_factory=dict)

    def held(self, contact: Contact) -> dict[str, float]:
        """The fixed values in the model's own parameters. Refuses what no model can have."""
        if isinstance(self.terms, str):
            raise InputError(f"Give the terms as a list of names, not as {self.terms!r}.")
        known = PARAMETERS if self.terms is None else parameters_of(find_terms(self.terms))
        check_values(self.fixed, known | {AREA_RATIO.name: AREA_RATIO})
        held = {name: float(value) for name, value in self.fixed.items()}
        if AREA_RATIO.name in held:
            if "prefactor" in held:
                raise InputError("Fix either area_ratio or prefactor: they are one quantity.")
            if contact.prefactor is None:
                raise InputError("Fixing area_ratio needs the area and the Richardson constant.")
            held["prefactor"] = held.pop(AREA_RATIO.name) * contact.prefactor
            check_values(held, known)
        return held


@np.errstate(all="ignore")  # A trial may overflow, and then loses.
def fit_series(
    pairs: Sequence[tuple[Curve, Fit]],
    contact: Contact,
    material: Material | None,
    systematics: Systematics,
    choices: Choices,
    progress: Callable[[str], None],
) -> tuple[SeriesModel, Explanation | None]:
    """Fit curves that are in amperes and in order of temperature, each with its own fit.

    Returns:
        The model that follows the curves most closely, and the physical one for the verdict.

    Raises:
        UnsupportedError: The curves are too few, or no model can be fitted to them.
    """
    sweeps, unusable = forward_sweeps(pairs)
    if (count := count_distinct(each.temperature for each in sweeps)) < FEWEST_TEMPERATURES:
        raise UnsupportedError(
            f"It needs curves well above their noise at {FEWEST_TEMPERATURES} or more "
            f"temperatures, not {count}."
        )
    held = ({"gap_theta": material.gap_theta} if material else {}) | choices.held(contact)
    task = f"Fitting one model to {len(sweeps)} curves"
    progress(task)

    def report(tried: int, leader: tuple[str, ...]) -> None:
        progress(f"{task}: {tried} tried, best {' + '.join(leader)}")

    def search_on(some: Sequence[ForwardSweep]) -> Search:
        points = fit_points(some)
        return Search(Setting(points, read_clues(points, contact), held), report)

    domain = find_domain(
        sweeps, search_on, None if choices.terms is None else find_terms(choices.terms)
    )
    if not domain.found:
        raise UnsupportedError(f"No model could be fitted to these {len(sweeps)} curves.")
    best, *rivals = domain.found
    if choices.terms is None:
        explanation = explain(domain.search, best, systematics, report)
    else:
        explanation = explain_as_given(best, systematics)
    set_aside = sorted(unusable + domain.set_aside, key=lambda each: each.temperature)
    model = _describe(best, rivals, domain.sweeps, contact, systematics, choices)
    remarks = model.flags
    if explanation is None or not (explanation.is_exact and explanation.leader is best):
        remarks = (_ONLY_DESCRIBES, *remarks)
    return replace(model, set_aside=tuple(set_aside), flags=remarks), explanation


def _describe(
    best: Candidate,
    rivals: Sequence[Candidate],
    sweeps: Sequence[ForwardSweep],
    contact: Contact,
    systematics: Systematics,
    choices: Choices,
) -> SeriesModel:
    law, clues = best.law, best.problem.setting.clues
    sensitivity = Sensitivity(best)
    parameters = estimate(sensitivity, rivals, contact, systematics)
    predicted = _predict(law, sweeps)
    error = error_of(sweeps, predicted)
    rating, left_out = quality(best, error), left_out_error(sweeps, predicted, sensitivity)
    remarks = list(flags(best, clues, parameters, choices.fixed, sweeps, predicted))
    is_rough = error.median > _UNTRIMMED.median or error.p95 > _UNTRIMMED.p95
    may_trim = is_rough and rating != "poor" and not best.fit.is_close and choices.terms is None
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
        misfit=best.fit.loss**0.5,
        quality=rating,
        flags=tuple(remarks),
        terms_given=choices.terms is not None,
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

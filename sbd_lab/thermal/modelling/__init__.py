"""One physical model for every forward point at every temperature."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from sbd_lab.diode import Contact, Curve, Fit
from sbd_lab.diode.materials import Material
from sbd_lab.diode.model import Array
from sbd_lab.diode.physics import Model
from sbd_lab.diode.physics.branches import AREA_RATIO
from sbd_lab.diode.physics.catalog import PARAMETERS, find_terms
from sbd_lab.diode.physics.model import check_values
from sbd_lab.diode.physics.term import parameters_of
from sbd_lab.errors import InputError
from sbd_lab.thermal.classical.support import FEWEST_TEMPERATURES, UnsupportedError
from sbd_lab.thermal.modelling.estimates import Sensitivity, estimate
from sbd_lab.thermal.modelling.points import ForwardSweep, fit_points, forward_sweeps, read_clues
from sbd_lab.thermal.modelling.result import SeriesModel
from sbd_lab.thermal.modelling.scrutiny import flags, quality, score
from sbd_lab.thermal.modelling.search import Search
from sbd_lab.thermal.series import count_distinct
from sbd_lab.thermal.systematics import Systematics

__all__ = ["Choices", "SeriesModel", "fit_series"]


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
) -> SeriesModel:
    """Fit curves that are in amperes and in order of temperature, each with its own fit.

    Raises:
        UnsupportedError: The curves are too few, or no model can be fitted to them.
    """
    sweeps = forward_sweeps(pairs)
    if (count := count_distinct(each.temperature for each in sweeps)) < FEWEST_TEMPERATURES:
        raise UnsupportedError(
            f"It needs curves well above their noise at {FEWEST_TEMPERATURES} or more "
            f"temperatures, not {count}."
        )
    held = ({"gap_theta": material.gap_theta} if material else {}) | choices.held(contact)
    points = fit_points(sweeps)
    clues = read_clues(points, contact)
    task = f"Fitting one model to {len(sweeps)} curves"
    progress(task)

    def report(tried: int, leader: tuple[str, ...]) -> None:
        progress(f"{task}: {tried} tried, best {' + '.join(leader)}")

    search = Search(points, clues, held, report)
    found = search.choose() if choices.terms is None else search.fit(find_terms(choices.terms))
    if not found:
        raise UnsupportedError(f"No model could be fitted to these {len(points)} points.")
    best, *rivals = found
    law = Model(best.names, best.values)
    sensitivity = Sensitivity(best)
    parameters = estimate(sensitivity, rivals, contact, systematics)
    predicted = _predict(law, sweeps)
    error, left_out = score(sweeps, predicted, sensitivity)
    return SeriesModel(
        terms=law.terms,
        parameters=parameters,
        error=error,
        rivals=tuple(rival.names for rival in rivals),
        left_out_error=left_out,
        misfit=best.fit.loss**0.5,
        quality=quality(best, error),
        flags=tuple(flags(best, clues, parameters, choices.fixed, sweeps, predicted)),
        terms_given=choices.terms is not None,
        temperature_range=(sweeps[0].temperature, sweeps[-1].temperature),
        current_range=(
            min(float(each.current.min()) for each in sweeps),
            max(float(each.current.max()) for each in sweeps),
        ),
        highest_bias=max(float(each.voltage[-1]) for each in sweeps),
        law=law,
        rival_laws=tuple(Model(rival.names, rival.values) for rival in rivals),
        sweeps=tuple(sweeps),
        predicted=tuple(predicted),
    )


def _predict(law: Model, sweeps: Sequence[ForwardSweep]) -> list[Array]:
    """Each path's current at each point, a sweep at a time, which keeps the arrays in the cache."""
    return [law.path_currents(each.voltage, each.temperature) for each in sweeps]

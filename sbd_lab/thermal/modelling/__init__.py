"""One physical model for every forward point at every temperature."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from sbd_lab.diode import Contact, Curve, Fit
from sbd_lab.diode.materials import Material
from sbd_lab.diode.physics.branches import AREA_RATIO
from sbd_lab.diode.physics.catalog import PARAMETERS, find_terms
from sbd_lab.diode.physics.model import check_values
from sbd_lab.diode.physics.term import parameters_of
from sbd_lab.errors import InputError
from sbd_lab.notes import Note
from sbd_lab.thermal.classical.support import FEWEST_TEMPERATURES, UnsupportedError
from sbd_lab.thermal.modelling.description import describe
from sbd_lab.thermal.modelling.domain import find_domain
from sbd_lab.thermal.modelling.explanation import Explanation, explain, explain_as_given
from sbd_lab.thermal.modelling.fitting import Setting
from sbd_lab.thermal.modelling.mean_barrier import MeanBarrier
from sbd_lab.thermal.modelling.points import ForwardSweep, fit_points, forward_sweeps, read_clues
from sbd_lab.thermal.modelling.result import SeriesModel
from sbd_lab.thermal.modelling.search import Search
from sbd_lab.thermal.series import count_distinct
from sbd_lab.thermal.systematics import Systematics

__all__ = ["Choices", "Explanation", "Known", "SeriesModel", "fit_series"]

_ONLY_DESCRIBES = Note(
    "These values serve to describe the curves, and each ± holds only if these terms are truly the "
    "diode's. The numbers to quote are the verdict's.",
    "only-describes",
)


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


@dataclass(frozen=True)
class Known:
    """What is known of the diode apart from its I-V curves. The doping is in cm⁻³."""

    material: Material | None = None
    doping: float | None = None
    mean_barrier: MeanBarrier | None = None

    def held(self) -> dict[str, float]:
        """The model's parameters that follow from it."""
        if self.material is None:
            return {}
        held = {"gap_theta": self.material.gap_theta}
        if self.doping:
            depth = math.log(self.material.states_at_300k / self.doping)
            bounds = PARAMETERS["fermi_depth"]
            held["fermi_depth"] = min(max(depth, bounds.low), bounds.high)
        return held


@np.errstate(all="ignore")  # A trial may overflow, and then loses.
def fit_series(
    pairs: Sequence[tuple[Curve, Fit]],
    contact: Contact,
    known: Known,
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
    held = known.held() | choices.held(contact)
    task = f"Fitting one model to {len(sweeps)} curves"
    progress(task)

    def report(tried: int, leader: tuple[str, ...]) -> None:
        progress(f"{task}: {tried} tried, best {' + '.join(leader)}")

    def search_on(some: Sequence[ForwardSweep]) -> Search:
        points = fit_points(some)
        clues = read_clues(points, contact)
        return Search(Setting(points, clues, held, mean_barrier=known.mean_barrier), report)

    domain = find_domain(
        sweeps, search_on, None if choices.terms is None else find_terms(choices.terms)
    )
    if not domain.found:
        raise UnsupportedError(f"No model could be fitted to these {len(sweeps)} curves.")
    best = domain.found[0]
    if choices.terms is None:
        explanation = explain(domain.search, best, systematics, report)
    else:
        explanation = explain_as_given(best, systematics)
    set_aside = sorted(unusable + domain.set_aside, key=lambda each: each.temperature)
    model = describe(domain, contact, systematics, choices.fixed, choices.terms is not None)
    remarks = model.flags
    if explanation is None or not (explanation.is_exact and explanation.leader is best):
        remarks = (_ONLY_DESCRIBES, *remarks)
    return replace(model, set_aside=tuple(set_aside), flags=remarks), explanation

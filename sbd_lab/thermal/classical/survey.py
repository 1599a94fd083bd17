"""Try every relation on the curves that support it."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Any

from sbd_lab.diode.materials import Material
from sbd_lab.notes import Note
from sbd_lab.thermal.classical import relations, support
from sbd_lab.thermal.classical.breaks import Break
from sbd_lab.thermal.classical.results import FlatBand, Relation
from sbd_lab.thermal.classical.support import UnsupportedError
from sbd_lab.thermal.series import Series
from sbd_lab.thermal.systematics import Systematics, with_budget


def survey(
    series: Series,
    systematics: Systematics,
    doping: float | None,
    material: Material | None,
    gaussian_break: Break = "auto",
) -> tuple[dict[str, Any], dict[str, str]]:
    """Each relation's result or None, and the reason for each None, by name."""
    gaussian_ranges = cache(partial(support.gaussian_ranges, series, gaussian_break))

    def fit(relation: Callable[[Series], Relation], choose: Callable[[Series], Series]) -> Relation:
        return with_budget(relation, choose(series), systematics)

    def fit_ranges(relation: Callable[[Series], Relation]) -> Relation:
        whole, *ranges = (with_budget(relation, part, systematics) for part in gaussian_ranges())
        return replace(whole, ranges=tuple(ranges))

    def fit_flat_band() -> Relation:
        if doping is None or material is None:
            raise UnsupportedError("It needs the doping and the material.")
        relation = partial(relations.flat_band, doping=doping, material=material)
        found = fit(relation, support.with_barrier)
        if isinstance(found, FlatBand) and not 0.0 < found.barrier_height < material.gap_at_0k:
            raise UnsupportedError("It would lie outside the band gap, so n has another cause.")
        return found

    attempts: dict[str, Callable[[], Relation]] = {
        "richardson": partial(fit, relations.richardson, support.enough),
        "near_ideal_richardson": partial(fit, relations.richardson, support.near_ideal),
        "gaussian": partial(fit_ranges, relations.gaussian),
        "voltage_coefficients": partial(fit_ranges, relations.voltage_coefficients),
        "modified_richardson": partial(fit_ranges, relations.modified_richardson),
        "t0": partial(fit, relations.t0, support.enough),
        "tunnelling": partial(fit, relations.tunnelling, support.with_rising_ideality),
        "homogeneous": partial(fit, relations.homogeneous, support.with_correlated_barrier),
        "flat_band": fit_flat_band,
        "resistance": partial(fit, relations.resistance, support.with_resistance),
    }
    found: dict[str, Relation | None] = dict.fromkeys(attempts)
    reasons: dict[str, str] = {}
    for name, attempt in attempts.items():
        try:
            found[name] = _determined(attempt())
        except UnsupportedError as reason:
            reasons[name] = Note(str(reason), "unsupported")
    return found, reasons


def _determined(relation: Relation) -> Relation:
    """The relation, unless it has a barrier that is smaller than its own standard error."""
    parts: tuple[Relation, ...] = (relation, *relation.ranges)
    for part in parts:
        for name in part.stderr.keys() & {"barrier_height", "mean_barrier"}:
            if (part.stderr[name] or 0.0) > abs(getattr(part, name)):
                raise UnsupportedError("The points scatter too much to give a barrier.")
    return relation

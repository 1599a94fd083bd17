"""The same curves by several methods, for a report to set side by side."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from sbd_lab.diode import Contact, Curve, Fit
from sbd_lab.extraction import METHODS, FitOptions, extract_many
from sbd_lab.extraction.evolutionary.presets import DEFAULT
from sbd_lab.thermal import Analysis, analyze

_ROOM_TEMPERATURE = 300.0
_OF_THE_MODEL = ("curves", "terms", "fixed", "progress", "capacitance")


def analyses(
    by_method: Sequence[Sequence[Fit]], contact: Contact, options: Mapping[str, Any]
) -> list[Analysis]:
    """An analysis of each method's fits. Only the first has the whole-series model."""
    plain = {name: value for name, value in options.items() if name not in _OF_THE_MODEL}
    first = analyze(by_method[0], contact, **options)
    plain["doping"] = first.doping
    if first.model and first.model.set_aside and first.series.distinct_temperatures > 1:
        plain["temperature_range"] = first.series.temperature_range  # So that all use the same.
    return [first, *(analyze(fits, contact, **plain) for fits in by_method[1:])]


def with_plots(
    method: str,
    curves: Sequence[Curve],
    stored: Sequence[Fit | None],
    contact: Contact,
    seed: int,
    options: FitOptions,
) -> list[Fit]:
    """Each curve's stored fit, or a new one where it has none.

    Plots are not stored, so the method runs again to draw them. A global search, which is slow and
    plots only its own progress, does so for the curve nearest room temperature alone.
    """
    distances = [abs((curve.temperature or 0.0) - _ROOM_TEMPERATURE) for curve in curves]
    fits = []
    for curve, fit, distance in zip(curves, stored, distances, strict=True):
        is_search = method in DEFAULT.algorithms
        is_plotted = method != "auto" and (not is_search or distance == min(distances))
        if fit is None or (fit.ok and is_plotted and method in METHODS):
            (fresh,) = extract_many([curve], contact, method, seed, options=options)
            fit = fresh if fit is None else replace(fit, plots=fresh.plots)
        fits.append(replace(fit, source=curve.source))
    return fits

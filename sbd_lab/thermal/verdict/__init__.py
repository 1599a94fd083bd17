"""Which picture of the contact the data support, in words.

The whole-series model decides where there is one, because a leak or a second path bends the plots
of each curve's n and Φ just as an uneven barrier does. The plots are then compared with it.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from sbd_lab.thermal.classical import support
from sbd_lab.thermal.classical.trend import SIGNIFICANT
from sbd_lab.thermal.modelling import SeriesModel
from sbd_lab.thermal.series import Series
from sbd_lab.thermal.verdict.from_model import read_model
from sbd_lab.thermal.verdict.from_plots import read_plots
from sbd_lab.thermal.verdict.statement import Verdict

__all__ = ["Verdict", "is_short", "judge"]

# The warmest temperature over the coldest. Across less than this near room temperature, a spread
# of 60 meV bends the Richardson plot by under 1 % in current, which is a good bench's tolerance.
_SHORTEST_RANGE = 1.15
_UNPHYSICAL = 0.995  # An n below this is under 1 by more than rounding.

_AREA_OR_DRIFT = (
    "Whether S·A* is right: an error in it looks just like a barrier that drifts linearly with T."
)
_NO_BARRIER = f"Whether the barrier is even. {support.NEEDS_CONTACT}"
_WHICH_MECHANISM = (
    "Whether it is ideal emission, an uneven barrier or tunnelling. They differ in how n and Φ "
    "change on cooling, which takes"
)


def judge(series: Series, found: Mapping[str, Any], model: SeriesModel | None) -> Verdict:
    """One verdict from the curves' own parameters, the relations `found` in them and the model."""
    if series.distinct_temperatures < support.FEWEST_TEMPERATURES:
        return _too_few(series)
    if is_short(series):
        return _too_short(series, model)
    verdict = read_plots(series, found["gaussian"], found["t0"], found["tunnelling"])
    if model:
        verdict = read_model(model, verdict, found)
    undecided = list(verdict.undecided)
    if series.has_barrier:
        undecided.append(_AREA_OR_DRIFT)
    elif not model:
        undecided.append(_NO_BARRIER)
    is_low = series.ideality + SIGNIFICANT * np.nan_to_num(series.ideality_error) < _UNPHYSICAL
    if is_low.any() and not (model and "thermometer" in model.terms):
        undecided.append(
            f"Why n falls to {series.ideality.min():.3f}. Emission cannot give less than 1, so the "
            "diode may have been colder than the thermometer."
        )
    evidence = (_trends(series), *verdict.evidence)
    if verdict.picture != "undecided":
        verdict = replace(verdict, confidence="tentative")
    return replace(verdict, evidence=evidence, undecided=tuple(undecided))


def is_short(series: Series) -> bool:
    """Whether the temperatures are too close together to show a mechanism."""
    return not series or series.temperature[-1] < _SHORTEST_RANGE * series.temperature[0]


def _too_few(series: Series) -> Verdict:
    headlines = (
        "No curve could be analysed.",
        "One temperature cannot show how the current flows.",
        "Two temperatures cannot show how the current flows.",
    )
    return Verdict(
        "undecided",
        headlines[series.distinct_temperatures],
        evidence=(_trends(series),) if series.distinct_temperatures > 1 else (),
        undecided=(
            f"{_WHICH_MECHANISM} {support.FEWEST_TEMPERATURES} or more temperatures to see.",
        ),
    )


def _too_short(series: Series, model: SeriesModel | None) -> Verdict:
    cold, warm = series.temperature_range
    evidence = [_trends(series)]
    if model:
        evidence.append("The model below describes these curves, but its terms prove nothing.")
    return Verdict(
        "undecided",
        f"The range from {cold:.0f} to {warm:.0f} K is too short to show how the current flows.",
        tuple(evidence),
        (f"{_WHICH_MECHANISM} curves down to {warm / _SHORTEST_RANGE // 1:.0f} K at the least.",),
    )


def _trends(series: Series) -> str:
    (cold, warm), n = series.temperature_range, series.ideality
    text = f"From {warm:.0f} K down to {cold:.0f} K, n goes from {n[-1]:.3f} to {n[0]:.3f}"
    if series.has_barrier:
        text += f" and the barrier from {series.barrier[-1]:.3f} to {series.barrier[0]:.3f} eV"
    return text + "."

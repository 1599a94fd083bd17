"""Which picture of the contact the data support, in words.

A physical model of the whole series decides where there is one, because a leak or a second path
bends the plots of each curve's n and Φ just as an uneven barrier does. The plots are its witness.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sbd_lab.diode.physics.claims import OPEN_AREA_OR_DRIFT
from sbd_lab.thermal.classical import support
from sbd_lab.thermal.classical.trend import SIGNIFICANT
from sbd_lab.thermal.modelling import Explanation, SeriesModel
from sbd_lab.thermal.series import Series, count_distinct
from sbd_lab.thermal.verdict.from_model import read_model
from sbd_lab.thermal.verdict.from_plots import read_plots
from sbd_lab.thermal.verdict.statement import Verdict

__all__ = ["Verdict", "is_short", "judge"]

# The warmest temperature over the coldest. Across less than this near room temperature, a spread
# of 60 meV bends the Richardson plot by under 1 % in current, which is a good bench's tolerance.
_SHORTEST_RANGE = 1.15
_UNPHYSICAL = 0.995  # An n below this is under 1 by more than rounding.

_PLOTS_ALONE = "This is tentative, since it rests on each curve's own n and Φ alone."
_NO_BARRIER = f"Whether the barrier is even. {support.NEEDS_CONTACT}"
_WHICH_MECHANISM = (
    "Whether it is ideal emission, an uneven barrier or tunnelling. They differ in how n and Φ "
    "change on cooling, which takes"
)


def judge(
    series: Series,
    found: Mapping[str, Any],
    model: SeriesModel | None = None,
    explanation: Explanation | None = None,
) -> Verdict:
    """One verdict from each curve's own parameters, the relations `found` in them and the models.

    The models need no curve's own fit, so they may stand where the series is all but empty.
    """
    kelvins = [each.temperature for each in model.sweeps] if model else series.temperature.tolist()
    if count_distinct(kelvins) < support.FEWEST_TEMPERATURES:
        return _too_few(series)
    if is_short(kelvins):
        return _too_short(series, kelvins, model)
    verdict = Verdict("undecided", "")
    if series.distinct_temperatures >= support.FEWEST_TEMPERATURES:
        verdict = read_plots(series, found["gaussian"], found["t0"], found["tunnelling"])
    if model:
        verdict = read_model(model, explanation, verdict, found["gaussian"])
    elif verdict.picture != "undecided":
        headline = f"{verdict.headline} {_PLOTS_ALONE}"
        verdict = replace(verdict, headline=headline, confidence="tentative")
    undecided = list(verdict.undecided)
    if series.has_barrier:
        undecided.append(OPEN_AREA_OR_DRIFT)
    elif not model:
        undecided.append(_NO_BARRIER)
    is_low = series.ideality + SIGNIFICANT * np.nan_to_num(series.ideality_error) < _UNPHYSICAL
    if is_low.any():
        undecided.append(
            f"Why some curves' own n falls to {series.ideality.min():.3f}, which is less than "
            "emission can give."
        )
    evidence = (*_trends(series), *verdict.evidence)
    return replace(verdict, evidence=evidence, undecided=tuple(undecided))


def is_short(kelvins: Sequence[float]) -> bool:
    """Whether these rising temperatures are too close together to show a mechanism."""
    return not kelvins or kelvins[-1] < _SHORTEST_RANGE * kelvins[0]


def _too_few(series: Series) -> Verdict:
    headlines = (
        "No curve could be analysed.",
        "One temperature cannot show how the current flows.",
        "Two temperatures cannot show how the current flows.",
    )
    return Verdict(
        "undecided",
        headlines[series.distinct_temperatures],
        evidence=_trends(series),
        undecided=(
            f"{_WHICH_MECHANISM} {support.FEWEST_TEMPERATURES} or more temperatures to see.",
        ),
    )


def _too_short(series: Series, kelvins: Sequence[float], model: SeriesModel | None) -> Verdict:
    cold, warm = kelvins[0], kelvins[-1]
    evidence = list(_trends(series))
    if model:
        evidence.append("The model below describes these curves, but its terms prove nothing.")
    return Verdict(
        "undecided",
        f"The range from {cold:.0f} to {warm:.0f} K is too short to show how the current flows.",
        tuple(evidence),
        (f"{_WHICH_MECHANISM} curves down to {warm / _SHORTEST_RANGE // 1:.0f} K at the least.",),
    )


def _trends(series: Series) -> tuple[str, ...]:
    """A sentence on how the curves' own fits change on cooling, if there are any to compare."""
    if series.distinct_temperatures < 2:
        return ()
    (cold, warm), n = series.temperature_range, series.ideality
    text = (
        f"From {warm:.0f} K down to {cold:.0f} K, each curve's own n goes from {n[-1]:.3f} to "
        f"{n[0]:.3f}"
    )
    if series.has_barrier:
        barrier = series.barrier
        text += f" and its apparent barrier from {barrier[-1]:.3f} to {barrier[0]:.3f} eV"
    return (text + ".",)

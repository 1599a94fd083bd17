"""Telling many devices at one temperature from one diode's series."""

import numpy as np

from sbd_lab.diode.model import Array
from sbd_lab.notes import Note
from sbd_lab.thermal.classical.trend import SIGNIFICANT
from sbd_lab.thermal.series import ONE_TEMPERATURE, Series
from sbd_lab.thermal.verdict.statement import Verdict

NOT_ONE_DIODE = Note("The curves are not of one diode across temperature.", "unsupported")

_TWO_THERMOMETERS = 2.0  # K: how far two readings of one temperature may differ
# One diode that is measured again repeats better than this, even if it has drifted by a kelvin.
_REPEATS_BARRIER = 2e-3  # eV
_REPEATS_IDEALITY = 0.01


def are_many_devices(series: Series) -> bool:
    """Whether the curves share a temperature, and differ more than one diode's would."""
    if len(series) < 2:
        return False
    cold, warm = series.temperature_range
    is_crowded = warm - cold <= ONE_TEMPERATURE * warm and len(series) > (
        2 * series.distinct_temperatures
    )
    if warm - cold > _TWO_THERMOMETERS and not is_crowded:
        return False
    # The barrier but for a constant, which needs neither the area nor A*.
    level = series.kt * (2.0 * np.log(series.temperature) - series.log_saturation)
    return _differ(level, series.barrier_error, _REPEATS_BARRIER) or _differ(
        series.ideality, series.ideality_error, _REPEATS_IDEALITY
    )


def devices_verdict(series: Series) -> Verdict:
    """The mean and the spread, in place of one diode's picture."""
    n, barrier = series.ideality, series.barrier
    figures = f"n is {n.mean():.3f} ± {n.std(ddof=1):.3f}"
    if series.has_barrier:
        figures = (
            f"the barrier is {barrier.mean():.3f} ± {barrier.std(ddof=1):.3f} eV and {figures}"
        )
    return Verdict(
        "undecided",
        f"{len(series):,} devices at {series.temperature.mean():.0f} K: {figures} (mean ± spread).",
        ("The curves share a temperature, and differ more than repeats on one diode would.",),
        ("How the current flows. That takes one diode's curves at several temperatures.",),
    )


def _differ(values: Array, errors: Array, repeats: float) -> bool:
    return values.std(ddof=1) > max(repeats, SIGNIFICANT * np.median(np.nan_to_num(errors)))

"""Whether the Gaussian plot is two straight lines rather than one."""

import math
from numbers import Real
from typing import Literal, TypeAlias

import numpy as np
from scipy.special import chdtrc, fdtrc

from sbd_lab.diode.model import Array
from sbd_lab.errors import InputError
from sbd_lab.extraction.regression import regress
from sbd_lab.thermal.classical.relations import gaussian_trend
from sbd_lab.thermal.classical.trend import BY_CHANCE, variances
from sbd_lab.thermal.series import SAME_TEMPERATURE, Series

_FEWEST_IN_RANGE = 3  # temperatures on each side of a break
_SMALLEST_MISFIT = 0.5e-3  # eV
_SMALLEST_SLOPE_CHANGE = 0.2  # of the steeper slope


# Where the Gaussian plot breaks: at a temperature in K, where the data show it, or nowhere.
Break: TypeAlias = float | Literal["auto", "none"]


def check_break(where: Break) -> None:
    """Refuse what is neither a temperature nor one of the two words."""
    is_number = isinstance(where, Real) and not isinstance(where, bool)
    if where not in ("auto", "none") and not (is_number and 0.0 < float(where) < math.inf):
        raise InputError(
            f"The Gaussian break must be a temperature in K, 'auto' or 'none', not {where!r}."
        )


def split_at(series: Series, kelvin: float) -> tuple[Series, Series] | None:
    """The curves below `kelvin` and those from it up, or None if either are too few for a line."""
    is_cold = series.temperature < kelvin - 0.5 * SAME_TEMPERATURE
    halves = series[is_cold], series[~is_cold]
    return (
        halves if all(half.distinct_temperatures >= _FEWEST_IN_RANGE for half in halves) else None
    )


def split_at_break(series: Series) -> tuple[Series, Series] | None:
    """The curves below and above a break, or None if the data show none.

    Two lines always fit better than one, so a break has to pass every test: one line misses the
    points by more than their errors; two lines gain more than chance would; their slopes differ;
    and they beat the smooth bend that a wrong A* or the band gap's drift with T would give.
    """
    gaps = (1 + np.flatnonzero(np.diff(series.temperature) >= SAME_TEMPERATURE)).tolist()
    rows = gaps[_FEWEST_IN_RANGE - 1 : 1 - _FEWEST_IN_RANGE]
    line = gaussian_trend(series)
    misses = line.goodness.quality != "within errors" and line.goodness.scatter > _SMALLEST_MISFIT
    if not (rows and misses):
        return None
    x, weights = line.x, 1.0 / variances(line.y, line.error)

    def fit(*terms: Array) -> tuple[float, Array]:
        """χ² and the coefficients of a line plus these terms."""
        result = regress(np.column_stack((np.ones(x.size), x, *terms)), line.y, weights)
        return float(weights @ result.residuals**2), result.coefficients

    def two_lines(row: int) -> tuple[float, Array]:
        is_warm = (np.arange(x.size) >= row).astype(float)
        return fit(is_warm, is_warm * x)

    row = min(rows, key=lambda row: two_lines(row)[0])
    (straight, _), (bent, _) = fit(), fit(series.kt)
    broken, (_, cold_slope, _, change) = two_lines(row)
    freedom = len(gaps) + 1 - 4
    # The F statistic of the two further parameters. Its chance is multiplied by the breaks tried.
    gain = (straight - broken) / 2.0 / (max(broken, 1e-12 * straight) / freedom)
    # Two lines have more freedom than the bend, so they need a margin unless it is ruled out.
    bend_is_ruled_out = np.isfinite(line.error).any() and chdtrc(x.size - 3, bent) < BY_CHANCE
    is_break = (
        len(rows) * fdtrc(2, freedom, gain) < BY_CHANCE
        and abs(change) > _SMALLEST_SLOPE_CHANGE * max(abs(cold_slope), abs(cold_slope + change))
        and broken < (0.7 if bend_is_ruled_out else 0.2) * bent
    )
    return (series[:row], series[row:]) if is_break else None

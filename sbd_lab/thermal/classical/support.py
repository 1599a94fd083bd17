"""Which curves support a relation. Each chooser returns them, or raises `UnsupportedError`."""

import math

import numpy as np

from sbd_lab.thermal.classical import relations
from sbd_lab.thermal.classical.breaks import Break, split_at, split_at_break
from sbd_lab.thermal.classical.trend import SIGNIFICANT, Trend, fit_straight
from sbd_lab.thermal.series import Series

FEWEST_TEMPERATURES = 3
NEEDS_CONTACT = "A barrier height needs the area and the Richardson constant."
NEAR_IDEAL = 1.03  # Image-force lowering alone can raise n this far.

# A change smaller than these across the whole range means nothing physically, however precise.
_SMALLEST_BARRIER_CHANGE = 1e-3  # eV
_SMALLEST_IDEALITY_CHANGE = 0.01

# Φ is linear in n only near n = 1.
LINEAR_IDEALITY = 1.4


class UnsupportedError(Exception):
    """The data cannot support an analysis. The message says why."""


def enough(series: Series) -> Series:
    count = series.distinct_temperatures
    if count < FEWEST_TEMPERATURES:
        raise UnsupportedError(
            f"It needs fits at {FEWEST_TEMPERATURES} or more temperatures, not {count}."
        )
    return series


def with_barrier(series: Series) -> Series:
    if not enough(series).has_barrier:
        raise UnsupportedError(NEEDS_CONTACT)
    return series


def with_rising_ideality(series: Series) -> Series:
    if ideality_on_cooling(enough(series)) <= 0 or series.ideality.mean() <= 1.0:
        raise UnsupportedError("The ideality does not rise above 1 on cooling.")
    return series


def near_ideal(series: Series) -> Series:
    """The warm curves, from where n has come down to about 1."""
    above = np.flatnonzero(with_rising_ideality(series).ideality > NEAR_IDEAL)
    warm = series[above[-1] + 1 :] if above.size else series
    if not above.size or warm.distinct_temperatures < FEWEST_TEMPERATURES:
        raise UnsupportedError(f"There is no separate warm range with n up to {NEAR_IDEAL}.")
    return warm


def with_correlated_barrier(series: Series) -> Series:
    linear = with_rising_ideality(with_barrier(series))[series.ideality <= LINEAR_IDEALITY]
    chosen = linear if linear.distinct_temperatures > FEWEST_TEMPERATURES else series
    if _change(relations.homogeneous(chosen).trend, _SMALLEST_BARRIER_CHANGE) >= 0:
        raise UnsupportedError("The barrier does not fall as n rises, as an uneven one would.")
    return chosen


def with_resistance(series: Series) -> Series:
    resolved = enough(series).resistance > SIGNIFICANT * np.nan_to_num(series.resistance_error)
    if series[resolved].distinct_temperatures < FEWEST_TEMPERATURES:
        raise UnsupportedError("Too few curves resolve a series resistance.")
    return series[resolved]


def gaussian_ranges(series: Series, where: Break = "auto") -> tuple[Series, ...]:
    """The curves that show a Gaussian barrier, followed by their two ranges if it has a break."""
    with_barrier(series)
    halves: tuple[Series, ...] = ()
    if where == "auto":
        halves = split_at_break(series) or ()
    elif where != "none":
        halves = split_at(series, where) or ()
        if not halves:
            raise UnsupportedError(
                f"A break at {where:g} K needs {FEWEST_TEMPERATURES} or more temperatures on "
                "each side of it."
            )
    uneven = tuple(half for half in halves if not _objection_to_gaussian(half))
    if len(uneven) == 1:
        return uneven
    if objection := _objection_to_gaussian(series):
        raise UnsupportedError(objection)
    return series, *uneven


def ideality_on_cooling(series: Series) -> int:
    """1 if n rises on cooling, −1 if it falls, and 0 if the data show no change."""
    trend = fit_straight(1.0 / series.kt, series.ideality, series.ideality_error)
    return _change(trend, _SMALLEST_IDEALITY_CHANGE)


def barrier_on_cooling(series: Series) -> int:
    """1 if Φ rises on cooling, −1 if it falls, and 0 if the data show no change."""
    return _change(relations.gaussian_trend(series), _SMALLEST_BARRIER_CHANGE)


def _objection_to_gaussian(series: Series) -> str | None:
    trend, change = relations.gaussian_trend(series), barrier_on_cooling(series)
    if change > 0:
        return "The barrier rises on cooling, where a Gaussian distribution would make it fall."
    if change == 0:
        limit = math.sqrt(max(-trend.coefficients[1], 0.0) + SIGNIFICANT * trend.stderr[1])
        return (
            "The barrier does not fall measurably on cooling: "
            f"σ is below about {math.ceil(1e3 * limit)} meV."
        )
    # Too large an S·A* adds a term in T to every barrier, which passes for a small σ.
    in_kelvin = fit_straight(series.temperature, series.barrier, series.barrier_error)
    linear = in_kelvin.goodness.scatter < 0.5 * trend.goodness.scatter
    steady = ideality_on_cooling(series) <= 0
    if steady and linear:
        return (
            "The barrier is linear in T and n is steady. That is the mark of a smaller S·A* than "
            "was assumed, not of a Gaussian distribution."
        )
    return None


def _change(trend: Trend, smallest: float) -> int:
    return trend.direction if np.ptp(trend.model) > smallest else 0

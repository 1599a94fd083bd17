"""Each analysis as a fit of a `Series`, without asking whether the data support it.

Each function's equation and units are with its result, in `results.py`.
"""

import math
from typing import Any

import numpy as np
import scipy

from sbd_lab.diode.materials import Material
from sbd_lab.diode.model import LARGEST_LOG, Array
from sbd_lab.thermal.classical import results
from sbd_lab.thermal.classical.trend import Trend, fit_straight, fit_trend
from sbd_lab.thermal.series import Series

Estimate = tuple[float | None, float | None]  # A value and its standard error


def single_curve(one: Series) -> results.SingleCurve:
    def estimate(value: Array, error: Array) -> Estimate:
        return _finite(value[0]), _finite(error[0] if np.isfinite(value[0]) else math.nan)

    saturation = np.exp(one.log_saturation)
    return results.SingleCurve(
        temperature=float(one.temperature[0]),
        **_fields(
            one,
            barrier_height=estimate(one.barrier, one.barrier_error),
            ideality=estimate(one.ideality, one.ideality_error),
            saturation_current=estimate(saturation, saturation * one.log_saturation_error),
            series_resistance=estimate(one.resistance, one.resistance_error),
        ),
    )


def richardson(series: Series) -> results.Richardson:
    trend = fit_straight(1.0 / series.kt, _log_emission(series), series.log_saturation_error)
    constant = _exponential(trend) if series.contact.area else (None, None)
    return results.Richardson(
        **_fields(series, trend, barrier_height=_term(trend, 1, -1.0), constant=constant)
    )


def gaussian_trend(series: Series) -> Trend:
    """The barrier against 1/(2kT). The slope is −σ²."""
    return fit_straight(0.5 / series.kt, series.barrier, series.barrier_error)


def gaussian(series: Series) -> results.Gaussian:
    trend = gaussian_trend(series)
    sigma = math.sqrt(max(-trend.coefficients[1], 0.0))
    error = trend.stderr[1] / (2.0 * sigma) if sigma else None
    return results.Gaussian(
        **_fields(series, trend, mean_barrier=_term(trend, 0), sigma=(sigma, error))
    )


def voltage_coefficients(series: Series) -> results.VoltageCoefficients:
    n = series.ideality
    trend = fit_straight(0.5 / series.kt, 1.0 / n - 1.0, series.ideality_error / n**2)
    return results.VoltageCoefficients(
        **_fields(series, trend, rho2=_term(trend, 0, -1.0), rho3=_term(trend, 1))
    )


def modified_richardson(series: Series) -> results.ModifiedRichardson:
    x, y, error = 1.0 / series.kt, _log_emission(series), series.log_saturation_error
    trend = fit_straight(x, y - 0.5 * (gaussian(series).sigma * x) ** 2, error)
    free: Estimate = None, None
    if series.distinct_temperatures > 3:
        curved = fit_trend(x, y, error, (np.ones(x.size), x, x**2))
        if curved.stderr[0] < 1.0:
            free = _exponential(curved)
    return results.ModifiedRichardson(
        **_fields(
            series,
            trend,
            mean_barrier=_term(trend, 1, -1.0),
            constant=_exponential(trend),
            free_constant=free,
        )
    )


def t0(series: Series) -> results.T0:
    kelvin = series.temperature
    trend = fit_trend(kelvin, series.ideality, series.ideality_error, (1.0 / kelvin,), base=1.0)
    return results.T0(**_fields(series, trend, value=_term(trend, 0)))


def tunnelling_ideality(e00: float, kt: Array) -> Array:
    """n = (E00/kT)·coth(E00/kT)."""
    return e00 / kt / np.tanh(e00 / kt)


def tunnelling(series: Series) -> results.Tunnelling:
    n, kt = series.ideality, series.kt
    start = scipy.optimize.minimize_scalar(
        lambda e00: np.sum((tunnelling_ideality(e00, kt) - n) ** 2),
        bounds=(1e-4 * kt.min(), (n * kt).max()),
        options={"xatol": 1e-10},
    ).x
    # The weights move E00 so little from this start that the model is linear over the step.
    at_start = tunnelling_ideality(start, kt)
    slope = (at_start - at_start**2) / start + start / kt**2
    trend = fit_trend(
        series.temperature, n, series.ideality_error, (slope,), base=at_start - slope * start
    )
    return results.Tunnelling(**_fields(series, trend, e00=_term(trend, 0)))


# The errors of one curve's n and Φ are almost wholly anticorrelated, and a `Fit` does not carry
# their covariance. The two relations that mix them therefore take their errors from the scatter.


def homogeneous(series: Series) -> results.Homogeneous:
    n = series.ideality
    trend = fit_trend(n, series.barrier, None, (np.ones(n.size), n - 1.0))
    return results.Homogeneous(
        **_fields(series, trend, barrier_height=_term(trend, 0), slope=_term(trend, 1))
    )


def flat_band(series: Series, doping: float, material: Material) -> results.FlatBand:
    barrier = series.flat_band_barrier(doping, material)
    trend = fit_straight(series.temperature, barrier, None, tolerance=0.01)
    return results.FlatBand(
        **_fields(
            series, trend, barrier_height=_term(trend, 0), temperature_coefficient=_term(trend, 1)
        )
    )


def resistance(series: Series) -> results.Resistance:
    ohms = series.resistance
    trend = fit_straight(
        1.0 / series.kt, np.log(ohms), series.resistance_error / ohms, tolerance=0.05
    )
    return results.Resistance(
        **_fields(series, trend, activation_energy=_term(trend, 1), prefactor=_exponential(trend))
    )


def _log_emission(series: Series) -> Array:
    """ln(Is/(S·T²)); ln(Is/T²) if the area is unknown."""
    area = series.contact.area or 1.0
    return series.log_saturation - math.log(area) - 2.0 * np.log(series.temperature)


def _term(trend: Trend, index: int, sign: float = 1.0) -> Estimate:
    return sign * trend.coefficients[index], trend.stderr[index]


def _exponential(trend: Trend) -> Estimate:
    """exp(intercept)."""
    if abs(trend.coefficients[0]) > LARGEST_LOG:
        return None, None
    value = math.exp(trend.coefficients[0])
    return value, _finite(value * trend.stderr[0])


def _finite(number: float) -> float | None:
    return float(number) if math.isfinite(number) else None


def _fields(series: Series, trend: Trend | None = None, **estimates: Estimate) -> dict[str, Any]:
    """The arguments of a `Result` or, with a trend, of a `Relation`."""
    return {
        "temperature_range": series.temperature_range,
        "points": len(series),
        "stderr": {name: error for name, (_, error) in estimates.items()},
        **{name: value for name, (value, _) in estimates.items()},
        **({"goodness": trend.goodness, "trend": trend} if trend else {}),
    }

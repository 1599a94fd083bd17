"""The methods that read the parameters from a minimum or a maximum. They have no errors to give."""

from typing import NamedTuple

import numpy as np
import scipy

from sbd_lab.diode.fit import AuxiliaryPlot, Trace
from sbd_lab.extraction.analytical.points import MeanPoints, exponential_points, lowest_point
from sbd_lab.extraction.analytical.results import estimate, log_supply, supply_label
from sbd_lab.extraction.auto import auto
from sbd_lab.extraction.problem import DeclinedError, Estimate, Problem

# Olikh's choices, made for n up to 1.3. For a larger n they are raised in proportion.
_NORDE_GAMMA = 1.8
_BOHLIN_GAMMAS = (1.6, 3.5)
_HIS_HIGHEST_IDEALITY = 1.3
# In n·kT/q. An extremum depends on its neighbourhood alone, so the search for it can start low.
_ONSET = 3.0


class _Minimum(NamedTuple):
    """The lowest point of Norde's F(V) = V/γ − kT/q·ln(I/(S·A*·T²)) (Eq. 8)."""

    gamma: float
    voltage: float
    value: float
    current: float
    plot: AuxiliaryPlot


def norde(problem: Problem) -> Estimate:
    """Φ and Rs from the minimum of F(V), for an n that comes from elsewhere (Eqs. 8 to 10)."""
    points = exponential_points(problem, _ONSET)
    ideality, origin = problem.options.ideality, "as given"
    if ideality is None:
        ideality, origin = _ideality_from_auto(problem), "from the auto fit"
    gamma = problem.options.gamma or _NORDE_GAMMA * _scale(ideality)
    if gamma <= ideality:
        raise DeclinedError(f"Norde's γ = {gamma:g} must be above n = {ideality:.4g} ({origin}).")
    minimum = _minimum(points, gamma)
    return estimate(
        points,
        _parameters(points, minimum, ideality),
        plots=[minimum.plot],
        notes=[
            f"Norde's method gives no n: it took {ideality:.4g} {origin}, with γ = {gamma:.3g}."
        ],
    )


def bohlin(problem: Problem) -> Estimate:
    """All three parameters from the minima of two Norde functions (Eqs. 18 to 21)."""
    points, kt = exponential_points(problem, _ONSET), problem.thermal_voltage
    one, two = _bohlin_minima(points)
    from_currents = np.divide(
        one.gamma * two.current - two.gamma * one.current, two.current - one.current
    )
    from_voltages = np.divide(
        one.voltage - two.voltage + (two.gamma - one.gamma) * kt,
        two.value - one.value - two.voltage / two.gamma + one.voltage / one.gamma,
    )
    ideality = (from_currents + from_voltages) / 2.0
    values = np.add(_parameters(points, one, ideality), _parameters(points, two, ideality)) / 2.0
    return estimate(
        points,
        values.tolist(),
        plots=[one.plot, two.plot],
        notes=[f"Bohlin's two values of γ were {one.gamma:.3g} and {two.gamma:.3g}."],
    )


def mikhelashvili(problem: Problem) -> Estimate:
    """All three parameters from the maximum of α = dln I/dln V (Eqs. 36 to 39).

    Is = I·exp(−α − 1),    a = V·(α − 1)/α²,    Rs = V/(α²·I),    all at that maximum
    """
    points = exponential_points(problem, _ONSET)
    volts = (points.voltage[1:] + points.voltage[:-1]) / 2.0
    raw = volts * np.diff(points.log_current) / np.diff(points.voltage)
    smooth = scipy.ndimage.uniform_filter1d(
        scipy.ndimage.median_filter(raw, 3, mode="nearest"), 3, mode="nearest"
    )
    peak = lowest_point(volts, -smooth)
    if peak is None:
        raise DeclinedError("Mikhelashvili's α = dln I/dln V has no maximum in this range.")
    voltage, alpha = peak[0], -peak[1]
    log_current = np.interp(voltage, points.voltage, points.log_current)
    traces = (
        Trace("Data", volts, raw),
        Trace("Smoothed", volts, smooth, "line"),
        Trace("Maximum", np.array([voltage]), np.array([alpha]), "marker"),
    )
    values = (
        log_current - alpha - 1.0,
        voltage * (alpha - 1.0) / alpha**2,
        voltage / (alpha**2 * np.exp(log_current)),
    )
    plot = AuxiliaryPlot("Mikhelashvili's α(V)", "V (V)", "α = dln I/dln V", traces)
    return estimate(points, values, plots=[plot])


def _ideality_from_auto(problem: Problem) -> float:
    try:
        return auto(problem).ideality
    except DeclinedError as error:
        raise DeclinedError(f"Norde's method needs n, and auto gave none: {error}") from None


def _scale(ideality: float) -> float:
    return max(ideality / _HIS_HIGHEST_IDEALITY, 1.0)


def _bohlin_minima(points: MeanPoints) -> tuple[_Minimum, _Minimum]:
    if (given := points.problem.options.gammas) is not None:
        return _minimum(points, given[0]), _minimum(points, given[1])
    scale = _scale(points.slope_voltage() / points.problem.thermal_voltage)
    first = _minimum(points, _BOHLIN_GAMMAS[0] * scale)
    try:
        return first, _minimum(points, _BOHLIN_GAMMAS[1] * scale)
    except DeclinedError:
        # Olikh's own remedy for his measured curves, which stop at too low a current.
        return first, _minimum(points, _NORDE_GAMMA * scale)


def _minimum(points: MeanPoints, gamma: float) -> _Minimum:
    kt, supply = points.problem.thermal_voltage, log_supply(points)
    function = points.voltage / gamma - kt * (points.log_current - supply)
    lowest = lowest_point(points.voltage, function)
    if lowest is None:
        falling = function[-1] < function[0]
        remedy = "measure to a higher current or lower γ" if falling else "raise γ above n"
        raise DeclinedError(
            f"Norde's function has no minimum in this range with γ = {gamma:.3g}: {remedy}."
        )
    voltage, value = lowest
    plot = AuxiliaryPlot(
        f"Norde's function, γ = {gamma:.3g}",
        "V (V)",
        f"F = V/γ − (kT/q) ln(I / {supply_label(points)}) (V)",
        (
            Trace("Data", points.voltage, function),
            Trace("Minimum", np.array([voltage]), np.array([value]), "marker"),
        ),
    )
    return _Minimum(gamma, voltage, value, np.exp(supply + (voltage / gamma - value) / kt), plot)


def _parameters(
    points: MeanPoints, minimum: _Minimum, ideality: float
) -> tuple[float, float, float]:
    """ln Is, a and Rs from V, F and I at the minimum (Eqs. 9 and 10).

    Φ = F + (γ − n)/n·(V/γ − kT/q),    Rs = (γ − n)·kT/(q·I)
    """
    kt, excess = points.problem.thermal_voltage, minimum.gamma - ideality
    barrier = minimum.value + excess / ideality * (minimum.voltage / minimum.gamma - kt)
    return log_supply(points) - barrier / kt, ideality * kt, excess * kt / minimum.current

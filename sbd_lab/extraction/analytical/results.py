"""From a regression to an estimate: errors, plots, and the refusal of unphysical numbers."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from sbd_lab.diode.fit import AuxiliaryPlot, Trace
from sbd_lab.diode.model import Array
from sbd_lab.extraction.analytical.points import MeanPoints
from sbd_lab.extraction.problem import ESTIMATED, DeclinedError, Estimate
from sbd_lab.extraction.regression import Regression
from sbd_lab.extraction.thinning import spread_indices

_MOST_PLOTTED = 1000
# ln(I/Is) at the first point, below which the neglected −1 is over a fifth of the current.
_LEAST_RISE = math.log(5.0)


def propagate(function: Callable[[Array], Sequence[float]], regression: Regression) -> Array:
    """The variances of the function's results, diag(J·C·Jᵀ), for the coefficients' covariance C."""
    centre = regression.coefficients
    sizes = 1e-4 * regression.stderr + 1e-9 * np.abs(centre)
    jacobian = np.array(
        [np.subtract(function(centre + step), function(centre - step)) for step in np.diag(sizes)]
    ) / (2.0 * sizes[:, None])
    return np.einsum("ik,ij,jk->k", jacobian, regression.covariance, jacobian)


def estimate(
    points: MeanPoints,
    values: Sequence[float],
    variances: Array | None = None,
    *,
    plots: Sequence[AuxiliaryPlot],
    notes: Sequence[str] = (),
    warnings: Sequence[str] = (),
) -> Estimate:
    """The estimate for `values` of ln Is, a = n·kT/q and, if the method gives it, Rs."""
    log_saturation, slope_voltage, *resistance = map(float, values)
    kt = points.problem.thermal_voltage
    if not all(map(math.isfinite, values)):
        raise DeclinedError("The points do not determine the method's auxiliary function.")
    if slope_voltage <= 0.0:
        raise DeclinedError(
            f"The method gives n = {slope_voltage / kt:.3g}: "
            "the current does not rise as a diode's does in this range."
        )
    if resistance and resistance[0] < 0.0:
        raise DeclinedError(
            f"The method gives a negative series resistance ({resistance[0]:.3g} Ω): "
            "the curve bends too little at high current, or is too noisy or leaky for it."
        )
    if points.log_current[0] - log_saturation < _LEAST_RISE:
        warnings = (
            *warnings,
            "The method assumes a current far above Is, which the lowest points used are not.",
        )
    stderr = {}
    if variances is not None:
        errors = np.sqrt(variances) / np.array([1.0, kt, 1.0])[: len(values)]
        stderr = dict(zip(ESTIMATED, errors.tolist(), strict=False))
    return Estimate(
        log_saturation=log_saturation,
        ideality=slope_voltage / kt,
        series_resistance=resistance[0] if resistance else None,
        stderr=stderr,
        used=points.used,
        warnings=tuple(warnings),
        notes=(*points.notes, *notes),
        plots=tuple(plots),
    )


def line_plot(
    title: str, x_label: str, y_label: str, x: Array, y: Array, line: Regression
) -> AuxiliaryPlot:
    """Points with the straight line that was fitted to them."""
    shown = spread_indices(x.size, _MOST_PLOTTED)
    ends = np.array([x.min(), x.max()])
    intercept, slope = line.coefficients
    traces = (
        Trace("Data", x[shown], y[shown]),
        Trace("Linear fit", ends, intercept + slope * ends, "line"),
    )
    return AuxiliaryPlot(title, x_label, y_label, traces)


def log_supply(points: MeanPoints) -> float:
    """ln(S·A*·T² / 1 A). Without S or A* it is 0, which shifts a plot and leaves ln Is alone."""
    problem = points.problem
    barrier = problem.contact.barrier_height(0.0, problem.temperature)
    return (barrier or 0.0) / problem.thermal_voltage


def supply_label(points: MeanPoints) -> str:
    """What the current is divided by inside a logarithm, to match `log_supply`."""
    return "SA*T²" if log_supply(points) else "1 A"

"""The fit of a `Trim`. It is a calibration for the subcircuit, and no verdict rests on it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sbd_lab.diode.model import Array
from sbd_lab.diode.physics.trim import LARGEST_LOG_FACTOR, Trim
from sbd_lab.extraction.thinning import spread_indices
from sbd_lab.thermal.modelling.points import ForwardSweep, spread_along
from sbd_lab.thermal.series import SAME_TEMPERATURE

_CURRENTS, _MOST_TEMPERATURES = 14, 12  # the size of the table
_POINTS = 50  # on each curve
_LEAST_NOISE = 0.02  # of the current. Only noisier points than this count for less.
# What a step from one entry to the next weighs, in points. It fills in where no curve reaches.
_ALONG_A_CURVE, _BETWEEN_CURVES = 0.1, 0.03
_STIFFNESSES = (1.0, 10.0, 100.0)  # Those weights are raised until the table is gentle enough.
_STEEPEST = 0.7  # of ε against ln I. At 1 the current would stop rising with the bias.


class Trimming(NamedTuple):
    """A trim, and for each sweep the one that the other sweeps give."""

    trim: Trim
    left_out: list[Trim]


def fit_trim(sweeps: Sequence[ForwardSweep], currents: Sequence[Array]) -> Trimming | None:
    """The least-squares trim of a model that gives these `currents` on the sweeps.

    Returns:
        None if the trimmed current would not rise steadily with the bias.
    """
    rows = [spread_along(sweep.voltage, sweep.current, _POINTS) for sweep in sweeps]
    modelled = [amps[own] for amps, own in zip(currents, rows, strict=True)]
    quantiles = np.linspace(0.0, 1.0, _CURRENTS)
    levels = np.unique(np.quantile(np.log(np.concatenate(modelled)), quantiles).round(2))
    kelvins = np.array([sweep.temperature for sweep in sweeps]).round(2)
    kelvins = kelvins[np.diff(kelvins, prepend=-np.inf) >= SAME_TEMPERATURE]
    kelvins = kelvins[spread_indices(kelvins.size, _MOST_TEMPERATURES)]

    squares, pulls = [], []  # Each curve's share of the normal equations.
    for sweep, own, amps in zip(sweeps, rows, modelled, strict=True):
        shares = np.kron(_shares([sweep.temperature], kelvins), _shares(np.log(amps), levels))
        weighted = shares / (1.0 + (sweep.floor / sweep.current[own] / _LEAST_NOISE) ** 2)
        squares.append(weighted @ shares.T)
        pulls.append(weighted @ np.log(sweep.current[own] / amps))
    smoothing = _ALONG_A_CURVE * np.kron(np.eye(kelvins.size), _steps(levels))
    smoothing += _BETWEEN_CURVES * np.kron(_steps(kelvins), np.eye(levels.size))
    pull = np.sum(pulls, axis=0)

    def solved(matrix: Array, pull: Array) -> Trim:
        table = np.linalg.solve(matrix, pull).reshape(kelvins.size, -1)
        rows = table.clip(-LARGEST_LOG_FACTOR, LARGEST_LOG_FACTOR).round(5).tolist()
        return Trim(tuple(kelvins.tolist()), tuple(levels.tolist()), tuple(map(tuple, rows)))

    for stiffness in _STIFFNESSES:
        matrix = sum(squares, stiffness * smoothing)
        trim = solved(matrix, pull)
        if (np.diff(trim.log_factors) / np.diff(levels)).min() > -_STEEPEST:
            shares_of_each = zip(squares, pulls, strict=True)
            return Trimming(trim, [solved(matrix - a, pull - b) for a, b in shares_of_each])
    return None


def _shares(x: Sequence[float] | Array, knots: Array) -> Array:
    """Each knot's weight, by row, in a linear interpolation at each x."""
    return np.array([np.interp(x, knots, alone) for alone in np.eye(knots.size)])


def _steps(knots: Array) -> Array:
    """The matrix of the summed squares of the steps between knots. A short step weighs more."""
    steps, gaps = np.diff(np.eye(knots.size), axis=0), np.diff(knots)
    return np.asarray(steps.T * (gaps.mean() / gaps) @ steps, dtype=float)

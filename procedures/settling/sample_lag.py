"""The sample's temperature, judged from the diode's current at a fixed bias.

The sample is taken to follow the sensor u with a main lag τ and any number of slower ones:
T = (1 − Σw)·x(τ) + Σ w_k·x(τ_k), where x(τ) is u behind a first-order lag. Solved for u, that is

    u = G + τ·dG/dt − Σ B_k·x(τ_k),    with G = (1 + ΣB)·T and every B_k ≥ 0.

G is a polynomial in ln I, so this is linear in all that is unknown, and the noisy sensor is the
side that is fitted. The τ_k are a fixed grid. A gap is ruled out when forcing it on the fit costs
too much χ², whatever the slow lags are. Those show only in a long wait, so what earlier set points
have taught about the B_k is kept, for as long as the data bear it out.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import nnls

Array = NDArray[np.float64]

# A lag beyond the last is taken for a steady difference, which no drift could show in a night.
_SLOW_LAGS = np.geomspace(30.0, 2400.0, 14)  # s
_MIN_EXCURSION = 0.4  # K; a smaller move of the sensor does not calibrate the diode.
_MIN_SENSITIVITY = 3.0  # T·d ln I/dT; thermionic emission gives 15 to 30.
_USUAL_SENSITIVITY, _USUAL_WEIGHT = 20.0, 50.0  # For a diode that could not be calibrated.
_BLOCKS, _LEAST_BLOCK = 40, 4  # Samples are averaged in blocks, since dG/dt of two is noisy.
_LONGEST_PAUSE = 10.0  # Times the usual time between samples; across more, dG/dt is not known.
_SENSOR_RESOLUTION = 0.002  # K
_CALIBRATION_ERROR = 1.5e-3  # Of the distance from the present: what the polynomial may miss.
# The columns are 1, θ, dθ/dt, θ², θ³ and dθ²/dt, where θ is ln I in rough kelvin from the present.
# The last three are known to be small: ln I is nearly linear in 1/T, and τ changes slowly with T.
_FREE = 6
_EXPECTED_SIZES = np.array([np.inf, np.inf, np.inf, 0.02, 2e-4, 3.0, *[2.0] * _SLOW_LAGS.size])
# A lag above this (s) may remember what went before the record, and owe that a gap of so many K.
_LONG_MEMORY, _UNKNOWN_START = 400.0, 3.0
_SURE = 7.0  # In χ²: 2.6 standard errors.
_SURPRISE = 14.0  # In χ²: by this much the data must prefer a new response to the learnt one.
_KEPT = 0.9  # Of the learnt response's weight at each new set point, as it changes with T.


@dataclass(frozen=True)
class Gap:
    """The sample's likeliest distance from a temperature, K.

    Attributes:
        is_sure: Whether the data decide on which side of the limit asked about it lies.
        is_calibrated: False if the sensor has hardly moved, so that a usual diode was assumed.
    """

    size: float
    is_sure: bool
    is_calibrated: bool = True


@dataclass(frozen=True)
class _Account:
    """One way to explain the samples.

    Attributes:
        system: Triangular, with the columns of free sign first and the sensor last.
        handicap: Added to its χ².
    """

    system: Array
    free: int = _FREE
    handicap: float = 0.0

    @cached_property
    def fit(self) -> tuple[float, float]:
        return self.solve()

    def solve(self, forced_gap: float | None = None) -> tuple[float, float]:
        """The least χ² with every B_k ≥ 0, and the gap there: the constant term over 1 + ΣB."""
        system, free = self.system, self.free
        if forced_gap is not None:
            constraint = np.zeros(system.shape[1])
            constraint[0], constraint[free:-1], constraint[-1] = 1.0, -forced_gap, forced_gap
            system = _triangle(system, 1e3 / abs(forced_gap) * constraint)
        shares, residual = nnls(system[free:, free:-1], system[free:, -1], maxiter=500)
        rest = system[:free, -1] - system[:free, free:-1] @ shares
        constant = np.linalg.solve(system[:free, :free], rest)[0]
        return residual**2 + self.handicap, float(constant / (1 + shares.sum()))


class LagEstimator:
    """Lasts for a run. It is given every reading of the sensor, and stretches of the diode's."""

    def __init__(self) -> None:
        self._sensor: tuple[float, float] | None = None
        self._delayed = np.zeros(_SLOW_LAGS.size)
        self._samples: list[Array] = []
        self._learnt: Array | None = None
        self._lesson: Array | None = None
        self._has_told = self._knows_the_past = False

    @property
    def samples(self) -> int:
        """How many the present stretch has."""
        return len(self._samples)

    def add_sensor(self, time: float, kelvin: float) -> None:
        """Take a reading of the sensor."""
        if self._sensor is None:
            self._delayed[:] = kelvin
        else:
            kept = np.exp((self._sensor[0] - time) / _SLOW_LAGS)
            self._delayed = kept * self._delayed + (1 - kept) * (kelvin + self._sensor[1]) / 2
        self._sensor = (time, kelvin)

    def add_current(self, amperes: float) -> None:
        """Take the positive current that goes with the sensor's latest reading."""
        if self._sensor is not None:
            self._samples.append(
                np.concatenate([(*self._sensor, math.log(amperes)), self._delayed])
            )

    def new_stretch(self) -> None:
        """The bias is about to change. Keep what the samples have taught, and drop them."""
        # Before the sample has once been at rest, an unknown past could hide a slow lag.
        if self._has_told and self._knows_the_past:
            self._learnt = None if self._lesson is None else _KEPT * self._lesson
        self._knows_the_past |= self._has_told
        self._samples, self._has_told = [], False

    def gap(self, kelvin: float, limit: float, sensor_noise: float) -> Gap | None:
        """The sample's distance from this temperature; None while the diode cannot tell."""
        blocks = _Blocks.of(self._samples, kelvin, sensor_noise)
        if blocks is None:
            return None
        accounts = self._accounts(blocks)
        misfit, size = min(account.fit for account in accounts)
        plausible = [account for account in accounts if account.fit[0] < misfit + _SURE]
        # Only an account that goes by the sensor's record can be carried on to the next stretch.
        lessons = (each.system[_FREE:, _FREE:] for each in plausible if each.free == _FREE)
        self._lesson, self._has_told = next(lessons, None), blocks.is_calibrated
        is_sure = all(
            (abs(account.fit[1]) < limit) == (abs(size) < limit)
            and account.solve(forced)[0] > misfit + _SURE
            for account in plausible
            for forced in (math.copysign(limit, size), -math.copysign(limit, size))
        )
        return Gap(size, is_sure, blocks.is_calibrated)

    def _accounts(self, blocks: "_Blocks") -> list[_Account]:
        afresh = blocks.accounts()
        # The diode's own noise, and whatever else the model misses, widen every error.
        excess = min(account.fit[0] for account in afresh) / (len(blocks.rows) - _FREE)
        if excess > 1:
            afresh = (blocks := blocks.widened(math.sqrt(excess))).accounts()
        if self._learnt is None:
            return afresh
        system = _triangle(afresh[0].system, np.pad(self._learnt, ((0, 0), (_FREE, 0))))
        own_misfit = nnls(self._learnt[:, :-1], self._learnt[:, -1])[1] ** 2
        surprises = (replace(account, handicap=_SURPRISE) for account in afresh)
        return [_Account(system, handicap=-own_misfit), *surprises]


@dataclass(frozen=True)
class _Blocks:
    """The model's columns and the sensor, averaged in blocks and divided by their errors."""

    rows: Array
    decays: Array
    is_calibrated: bool

    @classmethod
    def of(cls, samples: list[Array], kelvin: float, sensor_noise: float) -> "_Blocks | None":
        """None if there are too few, or if the diode has been seen not to follow the sensor."""
        length = max(len(samples) // _BLOCKS, _LEAST_BLOCK)
        count = (len(samples) - 1) // length
        if count < _FREE + 3:
            return None
        table = np.array(samples)
        time, sensor, log_current = table[:, 0], table[:, 1] - kelvin, table[:, 2]
        excursion = float(np.ptp(sensor)) - 6 * sensor_noise
        has_moved = excursion > _MIN_EXCURSION
        if has_moved and np.ptp(log_current) / excursion * kelvin < _MIN_SENSITIVITY:
            return None
        is_calibrated = bool(has_moved and np.cov(sensor, log_current)[0, 1] > 0)
        slope = np.ptp(log_current) / excursion if is_calibrated else _USUAL_SENSITIVITY / kelvin
        theta, steps = (log_current - log_current[-1]) / slope, np.diff(time)

        def means(values: Array) -> Array:
            return (values[1:] + values[:-1]) / 2

        columns = np.column_stack(
            [
                np.ones_like(steps),
                means(theta),
                np.diff(theta) / steps,
                means(theta**2),
                means(theta**3),
                np.diff(theta**2) / steps,
                means(kelvin - table[:, 3:]),
                means(sensor),
                np.exp((time[0] - means(time))[:, None] / _SLOW_LAGS),
            ]
        )[-count * length :].reshape(count, length, -1)
        # Weights that taper to a block's ends make its dθ/dt the slope of a line through it.
        taper = np.arange(1, length + 1) * np.arange(length, 0, -1)
        spans = steps * (steps < _LONGEST_PAUSE * np.median(steps)) + 1e-9
        weights = spans[-count * length :].reshape(count, length) * taper
        averaged = np.einsum("bs,bsc->bc", weights / weights.sum(axis=1, keepdims=True), columns)
        noise = max(sensor_noise, _SENSOR_RESOLUTION) * math.sqrt(1.2 / (length + 1))
        averaged /= np.hypot(noise, _CALIBRATION_ERROR * averaged[:, 1:2])
        if not is_calibrated:  # One more row says that θ is in true kelvin: dG/dθ = 1 + ΣB.
            lags = np.ones(_SLOW_LAGS.size)
            usual = np.r_[0.0, 1.0, np.zeros(_FREE - 2), -lags, 1.0, 0 * lags]
            averaged = np.vstack([averaged, _USUAL_WEIGHT * usual])
        return cls(averaged[:, : -_SLOW_LAGS.size], averaged[:, -_SLOW_LAGS.size :], is_calibrated)

    def widened(self, factor: float) -> "_Blocks":
        """The same with larger errors."""
        return replace(self, rows=self.rows / factor, decays=self.decays / factor)

    def accounts(self) -> list[_Account]:
        """First any mixture of lags. Then each slow one alone, from a start that is not known."""
        accounts = [_Account(_with_expectations(self.rows, _EXPECTED_SIZES))]
        sizes = np.r_[_EXPECTED_SIZES[:_FREE], _UNKNOWN_START, _EXPECTED_SIZES[-1]]
        for k in np.flatnonzero(_SLOW_LAGS > _LONG_MEMORY):
            own = (self.decays[:, k], self.rows[:, _FREE + k], self.rows[:, -1])
            rows = np.column_stack([self.rows[:, :_FREE], *own])
            accounts.append(_Account(_with_expectations(rows, sizes), _FREE + 1))
        return accounts


def _with_expectations(rows: Array, sizes: Array) -> Array:
    return _triangle(rows, np.eye(sizes.size, sizes.size + 1) / sizes[:, None])


def _triangle(*rows: Array) -> Array:
    return np.asarray(np.linalg.qr(np.vstack(rows), mode="r"))

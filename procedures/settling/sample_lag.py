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
from array import array
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from scipy.linalg.blas import dtrsv
from scipy.linalg.lapack import dgeqrf
from scipy.optimize import nnls

from .lag_blocks import FREE, SLOW_LAGS, USUAL_LAGS, Array, Blocks

_ROW = 3 + SLOW_LAGS.size
# The prior σ of each coefficient. ln I is nearly linear in 1/T, and τ changes slowly with T.
_EXPECTED_SIZES = np.array([np.inf, np.inf, np.inf, 0.02, 2e-4, 3.0, *[2.0] * USUAL_LAGS])
# s and K. A lag over 400 s may start some 3 K behind, from what happened before the run.
_LONG_MEMORY, _UNKNOWN_START = 400.0, 3.0
# The prior σ of such a lag's B. A large B would shrink any gap, and an unknown start could hide it.
_LIKELY_SHARE = 0.2
_SURE = 7.0  # In χ²: 2.6 standard errors.
_SURPRISE = 14.0  # In χ²: by this much the data must prefer a new response to the learnt one.
_HOPELESS = 3.0  # In χ² for each block, even with widened errors: no account is then believed.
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
    free: int = FREE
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
        rest = system[:free, -1] - system[:free, free:-1].dot(shares)
        constant = dtrsv(system[:free, :free], rest)[0]
        return residual**2 + self.handicap, float(constant / (1 + shares.sum()))


class LagEstimator:
    """Lasts for a run. It is given every reading of the sensor, and stretches of the diode's."""

    def __init__(self) -> None:
        self._sensor: tuple[float, float] | None = None
        self._delayed = np.zeros(SLOW_LAGS.size)
        self._samples = array("d")  # Rows of the time, the sensor, ln I and each x(τ_k).
        self._learnt: Array | None = None
        self._lesson: Array | None = None
        self._has_told = self._knows_the_past = False

    @property
    def samples(self) -> int:
        """How many the present stretch has."""
        return len(self._samples) // _ROW

    def add_sensor(self, time: float, kelvin: float) -> None:
        """Take a reading of the sensor."""
        if self._sensor is None:
            self._delayed[:] = kelvin
        else:
            kept = np.exp((self._sensor[0] - time) / SLOW_LAGS)
            self._delayed = kept * self._delayed + (1 - kept) * (kelvin + self._sensor[1]) / 2
        self._sensor = (time, kelvin)

    def add_current(self, amperes: float) -> None:
        """Take the positive current that goes with the sensor's latest reading."""
        if self._sensor is not None:
            self._samples.extend((*self._sensor, math.log(amperes), *self._delayed.tolist()))

    def new_stretch(self) -> None:
        """The bias is about to change. Keep what the samples have taught, and drop them."""
        # Before the sample has once been at rest, an unknown past could hide a slow lag.
        if self._has_told and self._knows_the_past:
            self._learnt = None if self._lesson is None else _KEPT * self._lesson
        self._knows_the_past |= self._has_told
        self._samples, self._has_told = array("d"), False

    def gap(self, kelvin: float, limit: float, sensor_noise: float) -> Gap | None:
        """The sample's distance from this temperature; None while the diode cannot tell."""
        blocks = Blocks.of(np.array(self._samples).reshape(-1, _ROW), kelvin, sensor_noise)
        if blocks is None:
            return None
        accounts = self._accounts(blocks)
        misfit, size = min(account.fit for account in accounts)
        plausible = [account for account in accounts if account.fit[0] < misfit + _SURE]
        # Only an account that goes by the sensor's record can be carried on to the next stretch.
        lessons = (each.system[FREE:, FREE:] for each in plausible if each.free == FREE)
        self._lesson, self._has_told = next(lessons, None), blocks.is_calibrated
        is_explained = bool(misfit < _HOPELESS * (len(blocks.rows) - FREE) + _SURPRISE)
        is_sure = is_explained and all(
            (abs(account.fit[1]) < limit) == (abs(size) < limit)
            and account.solve(forced)[0] > misfit + _SURE
            for account in plausible
            for forced in (math.copysign(limit, size), -math.copysign(limit, size))
        )
        return Gap(size, is_sure, blocks.is_calibrated)

    def _accounts(self, blocks: Blocks) -> list[_Account]:
        afresh = _fresh_accounts(blocks)
        # The diode's own noise, and whatever else the model misses, widen every error.
        excess = min(account.fit[0] for account in afresh) / (len(blocks.rows) - FREE)
        if excess > 1:
            afresh = _fresh_accounts(blocks.widened(math.sqrt(excess)))
        if self._learnt is None:
            return afresh
        system = _triangle(afresh[0].system, np.pad(self._learnt, ((0, 0), (FREE, 0))))
        own_misfit = nnls(self._learnt[:, :-1], self._learnt[:, -1])[1] ** 2
        surprises = (replace(account, handicap=account.handicap + _SURPRISE) for account in afresh)
        return [_Account(system, handicap=-own_misfit), *surprises]


def _fresh_accounts(blocks: Blocks) -> list[_Account]:
    """First any mixture of lags. Then each slow one alone, from a start that is not known."""
    usual = blocks.rows[:, [*range(FREE + USUAL_LAGS), -1]]
    accounts = [_Account(_with_expectations(usual, _EXPECTED_SIZES))]
    sizes = np.r_[_EXPECTED_SIZES[:FREE], _UNKNOWN_START, _LIKELY_SHARE]
    for k in np.flatnonzero(SLOW_LAGS > _LONG_MEMORY):
        own = (blocks.decays[:, k], blocks.rows[:, FREE + k], blocks.rows[:, -1])
        rows = np.column_stack([blocks.rows[:, :FREE], *own])
        accounts.append(
            _Account(_with_expectations(rows, sizes), FREE + 1, _SURE * (k >= USUAL_LAGS))
        )
    return accounts


def _with_expectations(rows: Array, sizes: Array) -> Array:
    return _triangle(rows, np.eye(sizes.size, sizes.size + 1) / sizes[:, None])


def _triangle(*rows: Array) -> Array:
    """R of the stacked rows' QR, which poses the same least-squares problem in fewer rows."""
    packed = dgeqrf(np.vstack(rows))[0]
    packed = packed[: packed.shape[1]]
    return packed * _upper_part(packed.shape)


@cache
def _upper_part(shape: tuple[int, int]) -> Array:
    return np.triu(np.ones(shape))

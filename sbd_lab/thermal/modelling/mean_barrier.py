"""The mean barrier that C-V has measured, as further points for the model to follow.

Forward curves cannot tell a barrier that drifts with temperature from another area, or its bend
from a narrow spread. C-V measures the drift itself. Its errors are mostly common to all its curves,
so they are given as a covariance, and the residuals are turned into independent ones.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from sbd_lab.capacitance.series import SoundBarrier
from sbd_lab.diode import Contact
from sbd_lab.diode.model import BOLTZMANN, Array
from sbd_lab.diode.physics.dual import Dual, Number, plain
from sbd_lab.diode.physics.model import Laws
from sbd_lab.diode.physics.term import ROOM, Term, Values
from sbd_lab.thermal.barriers import UNSEEN_OFFSET
from sbd_lab.thermal.systematics import Systematics

_STATES_ERROR = 0.1  # of Nc
# The scatter from curve to curve: the least that is believed, and the most that is assumed before
# the curves show their own, eV.
_LEAST_SCATTER, _ASSUMED_SCATTER = 3e-4, 2e-3
_LEAST_PREFACTOR_ERROR = 0.05
_WRONG_PREFACTOR = 3.0  # standard uncertainties
_FEWEST_TEMPERATURES = 3
_COVERED = 0.6  # of the I-V curves' range of temperature, for the drift to count as measured


@dataclass(frozen=True, eq=False)
class MeanBarrier:
    """The mean barrier at some temperatures.

    Attributes:
        temperature, height: K, and eV with the image force's lowering taken off.
        whitening: Turns misses in eV into independent residuals of unit variance.
        prefactor, prefactor_error: S·A* as stated, A/K², and its relative uncertainty. Once the
            drift is measured the curves give S·A* too, so it counts as one more point.
    """

    temperature: Array
    height: Array
    whitening: Array
    prefactor: float | None
    prefactor_error: float

    @classmethod
    def of(
        cls, barriers: Sequence[SoundBarrier], contact: Contact, systematics: Systematics
    ) -> Self:
        """From one barrier for each temperature, coldest first."""
        kelvin, height, stated, lowering, freeze_out, *_ = np.array(barriers).T
        common = (
            np.full(kelvin.size, math.hypot(UNSEEN_OFFSET, float(np.median(stated)))),
            lowering,
            # Φ has kT·ln(Nc/N) in it, and N goes as the inverse square of the area.
            BOLTZMANN * kelvin * math.hypot(_STATES_ERROR, 2.0 * systematics.area),
            freeze_out,
        )
        covariance = sum(np.outer(each, each) for each in common)
        covariance += _scatter(kelvin, height, stated) ** 2 * np.eye(kelvin.size)
        variances, directions = np.linalg.eigh(covariance)
        whitening = (directions / np.sqrt(variances)).T
        error = max(math.hypot(systematics.area, systematics.richardson), _LEAST_PREFACTOR_ERROR)
        return cls(kelvin, height - lowering, whitening, contact.prefactor, error)

    def covers(self, kelvin: Array) -> bool:
        """Whether it gives the barrier's drift over most of the range of these temperatures."""
        shared = min(kelvin.max(), self.temperature[-1]) - max(kelvin.min(), self.temperature[0])
        return self.temperature.size >= _FEWEST_TEMPERATURES and bool(
            shared >= _COVERED * np.ptp(kelvin)
        )

    def of_model(self, terms: Sequence[Term], values: Values) -> Number:
        """A model's mean barrier in eV at each of its temperatures."""
        shift = Laws(terms, values, self.temperature, 0.0).at.barrier_shift
        return values["barrier_height"] + shift + np.zeros(self.temperature.size)

    def misses(
        self, terms: Sequence[Term], values: Values, names: Sequence[str]
    ) -> tuple[Array, Array]:
        """A model's independent residuals, and their derivatives by the named values."""
        height = self.of_model(terms, values)
        residuals = self.whitening @ (plain(height) - self.height)
        jacobian = self.whitening @ _derivatives(height, names, self.temperature.size)
        if self.prefactor is None or self.temperature.size < _FEWEST_TEMPERATURES:
            return residuals, jacobian
        miss = _heavy_tailed(np.log(values["prefactor"] / self.prefactor) / self.prefactor_error)
        return np.append(residuals, plain(miss)), np.vstack(
            (jacobian, _derivatives(miss, names, 1))
        )


def _derivatives(number: Number, names: Sequence[str], rows: int) -> Array:
    by = number.by if isinstance(number, Dual) else {}
    jacobian = np.zeros((rows, len(names)))
    for column, name in enumerate(names):
        jacobian[:, column] = by.get(name, 0.0)
    return jacobian


def _heavy_tailed(miss: Number) -> Number:
    """A miss x in standard uncertainties as x/(1 + (x/k)⁴)^¼, which never exceeds k.

    A stated S·A* is either about right or far off, and then it must pull no further.
    """
    square = miss * miss / _WRONG_PREFACTOR**2
    return miss / np.sqrt(np.sqrt(1.0 + square * square))


def _scatter(kelvin: Array, height: Array, stated: Array) -> float:
    """The rms about a parabola in eV, with the fits' own ± counted as one more point."""
    assumed, spare = min(0.5 * float(np.median(stated)), _ASSUMED_SCATTER), max(kelvin.size - 3, 0)
    squares = 0.0
    if spare:
        x = (kelvin - ROOM) / 100.0
        squares = float(np.sum((np.polyval(np.polyfit(x, height, 2), x) - height) ** 2))
    return max(math.sqrt((squares + assumed**2) / (spare + 1)), _LEAST_SCATTER)

"""An empirical factor on a model's current, for what its terms leave unexplained."""

import math
from dataclasses import dataclass
from functools import reduce, singledispatch
from itertools import pairwise
from operator import add

import numpy as np

from sbd_lab.diode.physics.dual import Number
from sbd_lab.errors import InputError

LARGEST_LOG_FACTOR = 1.0


@dataclass(frozen=True)
class Trim:
    """I = I_model·exp(ε), where ε is interpolated linearly in a table by T and ln |I_model|.

    Beyond the table ε keeps its last value, so it cannot run away.

    Attributes:
        temperatures: K, rising.
        log_currents: ln(I / 1 A), rising.
        log_factors: ε, with a row for each temperature and a column for each current.
    """

    temperatures: tuple[float, ...]
    log_currents: tuple[float, ...]
    log_factors: tuple[tuple[float, ...], ...]

    def __post_init__(self) -> None:
        for knots, low, high in ((self.temperatures, 0.0, 1e4), (self.log_currents, -300.0, 300.0)):
            if len(knots) < 2 or not all(low < a < b < high for a, b in pairwise(knots)):
                raise InputError("A trim's temperatures and currents must each rise.")
        if [len(row) for row in self.log_factors] != [len(self.log_currents)] * len(
            self.temperatures
        ):
            raise InputError("A trim needs a factor for each temperature and each current.")
        if not all(abs(each) <= LARGEST_LOG_FACTOR for row in self.log_factors for each in row):
            raise InputError(f"A trim's log_factors must be within ±{LARGEST_LOG_FACTOR:g}.")

    def factor(self, current: Number, temperature: Number) -> Number:
        """exp(ε) at the model's own current in A, and the thermometer's reading in K."""
        kelvins, levels = self.temperatures, self.log_currents
        level = np.minimum(np.log(np.maximum(np.abs(current), math.exp(levels[0]))), levels[-1])
        kelvin = np.minimum(np.maximum(temperature, kelvins[0]), kelvins[-1])
        rows = zip(np.eye(len(kelvins)).tolist(), self.log_factors, strict=True)
        parts = (
            interpolated(kelvin, kelvins, tuple(share)) * interpolated(level, levels, row)
            for share, row in rows
        )
        return np.exp(reduce(add, parts))


@singledispatch
def interpolated(x: Number, knots: tuple[float, ...], values: tuple[float, ...]) -> Number:
    """The broken line through the values at the knots. A netlist registers a form of its own."""
    return np.interp(x, knots, values)

"""The variance of each point's level, as a sum of parts whose sizes are estimated from the curve.

    var = [σI² + (σV·dlnI/dV)² + (floor/I)²] / readings + (κ·drop·dlnI/dV)² + (λ·I_side/I)²

The bracket is the meter's noise. The rest is the model's own error, which averaging does not
lessen: it knows the drop across the series element to a share κ, and the current that goes past
the junction to a share λ. So a rough law for either cannot bend the exponential part.

σV and the drop are in V, the floor and I_side in A, and σI, κ and λ are fractions. The "sizes" are
the squares of σI, σV, the floor, κ and λ, so that var = sizes · parts.
"""

import numpy as np

from sbd_lab.diode.circuit import State
from sbd_lab.diode.model import Array
from sbd_lab.extraction.auto.readings import Readings

# The rows of `variance_parts`: σI, σV and the floor; then κ and λ.
METER, MODEL = slice(0, 3), slice(3, 5)
# Stands in for the noise of an exact curve.
_LEAST = 1e-9
# The estimate gains nothing from more residuals than this.
_SAMPLE = 2000
# Each round moves a part by the factor that its points ask for. More rounds only follow the noise.
_ROUNDS = 6


def typical_noise(readings: Readings) -> Array:
    """The five sizes on an ordinary bench, from which their estimates start."""
    # A floor that was not seen starts low, or it would excuse the first points of any curve.
    floor = max(readings.floor, 3e-4 * readings.size.min())
    return np.array([0.01, 3e-4, floor, 0.01, 0.02]) ** 2


def variance_parts(readings: Readings, state: State, offset: float) -> Array:
    """A row for each part: the variance that it gives each point if its size is 1."""
    size = np.hypot(state.current, readings.scale)
    slope = state.conductance / size
    drop, side = readings.voltage - state.junction, state.current - offset - state.emission
    parts = np.array([np.ones(size.size), slope, 1.0 / readings.size, slope * drop, side / size])
    parts *= parts
    parts[:2] /= np.maximum(readings.weight, 1.0)
    parts[2] /= readings.weight
    return parts


def most_likely(squares: Array, parts: Array, readings: Readings) -> Array:
    """The sizes of the parts that best explain these squared residuals.

    The fixed point of the normal likelihood's score, θ ← θ·Σ(c·r²/v²)/Σ(c/v), with v = Σθ·c. No
    residual counts for more than four standard deviations, once the overall size is found.
    """
    stride = -(-squares.size // _SAMPLE)
    squares, parts = squares[::stride] + _LEAST**2, parts[:, ::stride] + 1e-30
    sizes = typical_noise(readings)[: len(parts)]
    sizes *= (squares / sizes.dot(parts)).sum() / squares.size
    for _ in range(_ROUNDS):
        sizes[2] = max(sizes[2], readings.floor**2)
        precision = 1.0 / sizes.dot(parts)
        scores = np.minimum(squares * precision, 16.0)
        sizes *= parts.dot(scores * precision) / parts.dot(precision)
    sizes[2] = max(sizes[2], readings.floor**2)
    return sizes


def point_to_point(residuals: Array, parts: Array, readings: Readings) -> Array:
    """The meter's three sizes from second differences, which a smooth misfit hardly moves.

    var(r[i−1] − 2·r[i] + r[i+1]) = v[i−1] + 4·v[i] + v[i+1],    for residuals r of variance v
    """
    bends = residuals[:-2] - 2.0 * residuals[1:-1] + residuals[2:]
    meter = parts[METER]
    return most_likely(bends**2, meter[:, :-2] + 4.0 * meter[:, 1:-1] + meter[:, 2:], readings)

"""The variance of each point's level, as a sum of parts whose sizes are estimated from the curve.

    var = [σI² + (σV·dlnI/dV)² + (floor/I)²] / readings
          + m²·[1 + (2·drop·dlnI/dV)² + (5·I_side/I)²] + (λ·I_side/I)²

The first line is the meter's noise. The second is the model's own error, which averaging does not
lessen. It knows the junction's current to a share m, the drop across the series resistance to twice
that share, and the current that goes past the junction to five times, or worse by λ. So a rough law
for either cannot bend the exponential part.

σV and the drop are in V, the floor and I_side in A, and σI, m and λ are fractions. The "sizes" are
the squares of σI, σV, the floor, m and λ, so that var = sizes · parts.
"""

import numpy as np

from sbd_lab.diode.model import Array
from sbd_lab.extraction.auto.readings import Readings

# The rows of `variance_parts` for σI, σV and the floor.
METER = slice(0, 3)
# Stands in for the noise of an exact curve.
_LEAST = 1e-9
# The estimate gains nothing from more residuals than this.
_SAMPLE = 2000
# Each round moves a part by the factor that its points ask for. More rounds only follow the noise.
_ROUNDS = 6
# The largest share of a clear reading that a smooth misfit may pass off as the floor or a leak.
_MOST_EXCUSED = 0.2


def typical_sizes(readings: Readings) -> Array:
    """The five sizes on an ordinary bench, from which their estimates start."""
    # A floor that was not seen starts low, or it would excuse the first points of any curve.
    floor = max(readings.floor, 3e-4 * readings.size.min())
    return np.array([0.01, 3e-4, floor, 0.003, 0.0]) ** 2


def variance_parts(readings: Readings, slope: Array, drop: Array, side_share: Array) -> Array:
    """A row for each part: the variance that it gives each point if its size is 1.

    Args:
        slope: dlnI/dV, 1/V.
        drop: Across the series resistance, V.
        side_share: The share of the current that goes past the junction.
    """
    repeats = np.maximum(readings.weight, 1.0)
    floor = 1.0 / (readings.size**2 * readings.weight)
    # Crowded points share one error of the model, so each decade counts alike however it is swept.
    misfit = readings.crowding * (1.0 + (2.0 * slope * drop) ** 2 + (5.0 * side_share) ** 2)
    return np.array([1.0 / repeats, slope**2 / repeats, floor, misfit, side_share**2])


def with_misfit(meter: Array, residuals: Array, parts: Array, readings: Readings) -> Array:
    """All five sizes, given the meter's three from the scatter between neighbours.

    What that scatter leaves unexplained is shared, as in `most_likely`, among m, λ and a further
    floor, which a drifting zero is. Neither of the last two may excuse a point altogether.
    """
    squares, scatter, shapes = residuals**2, meter.dot(parts[METER]), parts[2:] + 1e-30
    misfit = np.mean(squares / shapes[1])
    sizes = np.array([max(meter[2], misfit / shapes[0].max()), misfit, 25.0 * misfit])
    for _ in range(_ROUNDS):
        precision = 1.0 / (scatter + sizes.dot(shapes))
        sizes *= shapes.dot(squares * precision**2) / shapes.dot(precision)
    most = max(_MOST_EXCUSED * readings.size[readings.is_signal].min(), readings.floor)
    floor, side = min(meter[2] + sizes[0], most**2), min(sizes[2], _MOST_EXCUSED**2)
    return np.array([*meter[:2], floor, sizes[1], side])


def most_likely(squares: Array, parts: Array, readings: Readings) -> Array:
    """The sizes of the meter's three parts that best explain these squared residuals.

    The fixed point of the normal likelihood's score, θ ← θ·Σ(c·r²/v²)/Σ(c/v), with v = Σθ·c. No
    residual counts for more than four standard deviations, once the overall size is found.
    """
    stride = -(-squares.size // _SAMPLE)
    squares, parts = squares[::stride] + _LEAST**2, parts[:, ::stride] + 1e-30
    sizes = typical_sizes(readings)[METER]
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

"""Stray points and range steps, which are the meter's doing and are taken out before a fit."""

import math

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from sbd_lab.diode.model import Array
from sbd_lab.extraction.auto.noise import METER, point_to_point
from sbd_lab.extraction.auto.readings import Readings
from sbd_lab.extraction.auto.residuals import running_median
from sbd_lab.extraction.auto.steps import find_range_steps, without_steps
from sbd_lab.extraction.auto.trial import Trial
from sbd_lab.extraction.preparation import MIN_POINTS
from sbd_lab.extraction.thinning import spread_indices

# Normal noise passes 5 σ once in two million points. Under 1 % a point does no harm.
_STRAY_SIGMAS = 5.0
_STRAY_LEAST = 0.01
# If more than this share of the points seem stray, they are the shape of the curve.
_STRAY_SHARE = 0.15
# The least spike, in ln I. It is beyond the noise of any curve that can be fitted.
_SPIKE = 0.3
# A step is looked for between so many points, since among more it drowns in their noise.
_STEP_POINTS = 300
# Rs governs where it takes this share of a change in bias.
_RESISTIVE = 0.9


class Screen:
    """Readings from which flaws are taken as fits bring them to light.

    Attributes:
        readings: What is left.
        strays: How many have gone.
        steps: The size in ln I of each range step that was scaled away, by the bias above it.
    """

    def __init__(self, readings: Readings, *, reject_strays: bool) -> None:
        self.readings, self.strays = readings, 0
        self.steps: dict[float, float] = {}
        spare = int(np.count_nonzero(readings.is_signal)) - MIN_POINTS - 2
        self._most = min(math.ceil(_STRAY_SHARE * len(readings)), spare) if reject_strays else 0
        self._drop(_spikes(readings))

    def clean(self, fit: Trial) -> bool:
        """Take out the worst flaws that this fit shows, and say whether there were any."""
        readings = self.readings
        if len(fit.readings) < len(readings):
            fit = fit.on(readings)
        distance, local = _distance_from_neighbours(fit.residuals)
        # Where the model misses smoothly, a corner in the misfit is no stray.
        least = np.maximum(np.abs(running_median(fit.residuals)) * 3.0, _STRAY_LEAST)
        sound = distance <= np.maximum((_STRAY_SIGMAS - 1.0) * local, least)
        if np.count_nonzero(sound) < MIN_POINTS:
            return False
        spread = local
        if not sound.all() or np.abs(np.diff(fit.residuals) / local[1:]).max() > _STRAY_SIGMAS:
            sizes = point_to_point(fit.residuals[sound], fit.parts[:, sound], readings)
            spread = np.sqrt(sizes.dot(fit.parts[METER]))
        if self._drop(np.where(sound, 0.0, distance / (_STRAY_SIGMAS * spread))):
            return True
        if self.steps or spread is local:
            return False
        few = spread_indices(len(readings), _STEP_POINTS)
        # Where Rs governs, a step is more often the probe's contact, and it cannot move n.
        few = few[(fit.state.conductance * fit.state.resistance)[few] < _RESISTIVE]
        if few.size > MIN_POINTS:
            self.steps = find_range_steps(readings[few], fit.residuals[few], spread[few])
        self.readings = without_steps(readings, self.steps) if self.steps else readings
        return bool(self.steps)

    def _drop(self, excess: Array) -> bool:
        """Drop the points whose excess is over 1. Beside a gross one, lesser ones wait a round."""
        strays = np.flatnonzero(excess > max(1.0, 0.1 * excess.max()))
        strays = strays[excess[strays].argsort()[::-1][: max(self._most - self.strays, 0)]]
        if strays.size:
            self.readings = self.readings[np.delete(np.arange(excess.size), strays)]
            self.strays += strays.size
        return bool(strays.size)


def _spikes(readings: Readings) -> Array:
    """Each point's distance from the median level of its neighbours, over 0.3 + 5 σ.

    Above 1 it is a spike. The test uses no fit, because a spike would drag the fit towards itself.
    """
    level = readings.level
    distance = np.abs(level - running_median(level))
    # The last point has no median to stand out from, and the series resistance could follow it.
    rises, steps = np.diff(level[-3:]), np.diff(readings.voltage[-3:])
    if steps.min() > 0.0:
        distance[-1] = rises[1] - 3.0 * abs(rises[0]) * steps[1] / steps[0]
    if distance.max() < _SPIKE:
        return distance / _SPIKE
    # Next to a spike, a sound point is out of order too, but by less.
    distance *= distance == scipy.ndimage.maximum_filter1d(distance, 3)
    scatter = np.maximum(readings.floor / readings.size, _local_scatter(level))
    return np.asarray(distance / (_SPIKE + _STRAY_SIGMAS * scatter))


def _distance_from_neighbours(residuals: Array) -> tuple[Array, Array]:
    """How far each residual lies from those around it, and how much they scatter."""
    distance = np.abs(residuals - running_median(residuals))
    # A stray bends the curve one way and back again. The peak of a smooth misfit does not.
    bends = np.diff(residuals, 2)
    distance[2:-2] *= (bends[1:-1] * bends[:-2] < 0.0) | (bends[1:-1] * bends[2:] < 0.0)
    for end, inward in ((0, residuals[:4]), (-1, residuals[:-5:-1])):
        # An end has no median to stand out from. A true bend builds up over several points.
        first, second, third, fourth = inward.tolist()
        distance[end] = abs(first - second) - 8.0 * (abs(second - third) + abs(third - fourth))
    return distance, _local_scatter(residuals)


def _local_scatter(values: Array) -> Array:
    """A rough σ at each point, which a few strays cannot inflate.

        σ = median |y[i−1] − 2·y[i] + y[i+1]| / 1.65,    over 21 neighbours

    For normal noise that median is 0.6745·√6·σ.
    """
    bends = np.abs(values[:-2] - 2.0 * values[1:-1] + values[2:])
    # A running median by hand: SciPy's filter takes forty times as long to load as a fit takes.
    width = min(21, bends.size)
    half = width // 2
    mirrored = np.concatenate((bends[:half][::-1], bends, bends[::-1][: width - half - 1]))
    scatter = np.partition(sliding_window_view(mirrored, width), half)[:, half] / 1.65
    return np.concatenate((scatter[:1], scatter, scatter[-1:]))

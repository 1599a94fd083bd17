"""A curve as one value of 1/C² at each bias, and the noise in those."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sbd_lab.diode.model import Array, Indices, Mask
from sbd_lab.extraction.regression import MAD_TO_SIGMA

_MOST_BIASES = 400
_FEWEST_FOR_NOISE = 6


class Biases(NamedTuple):
    """A curve with one point for each bias, from forward to reverse.

    Attributes:
        voltage, inverse_square: The means of V, in V, and of 1/C², in F⁻².
        place: For each reading that it was made from, the point to which that belongs.
    """

    voltage: Array
    inverse_square: Array
    place: Indices


def by_bias(voltage: Array, capacitance: Array) -> Biases:
    """Average the readings at each bias, and neighbours too in a sweep of very many points."""
    order = np.argsort(-voltage, kind="stable")
    gaps = -np.diff(voltage[order], prepend=voltage[order[0]])
    groups = np.cumsum(gaps > np.ptp(voltage) / (20.0 * voltage.size))
    run = 1 + int(groups[-1]) // _MOST_BIASES
    place = np.empty(voltage.size, dtype=np.intp)
    place[order] = groups // run
    counts = np.bincount(place)
    volts, y = (np.bincount(place, values) / counts for values in (voltage, capacitance**-2.0))
    return Biases(volts, y, place)


def scatter(biases: Biases) -> float:
    """The relative noise of C, from what a parabola through each four neighbours leaves."""
    if biases.voltage.size < _FEWEST_FOR_NOISE:
        return 0.0
    volts, y = (sliding_window_view(each, 4) for each in biases[:2])
    spans = volts[:, :, None] - volts[:, None, :] + np.eye(4)
    terms = y / spans.prod(axis=2)  # Their sum is the third divided difference.
    misses = np.abs(terms.sum(axis=1)) / np.linalg.norm(terms, axis=1)
    return 0.5 * MAD_TO_SIGMA * float(np.median(misses))


def find_spikes(biases: Biases) -> Mask:
    """The lone points that stand off from both neighbours, as at a change of the meter's range."""
    volts, y = biases[:2]
    spikes = np.zeros(volts.size, dtype=bool)
    if volts.size < _FEWEST_FOR_NOISE:
        return spikes
    share = (volts[1:-1] - volts[:-2]) / (volts[2:] - volts[:-2])
    off = y[1:-1] - (y[:-2] + share * (y[2:] - y[:-2]))
    is_far = np.abs(off) > 2.0 * y[1:-1] * max(6.0 * scatter(biases), 0.003)
    # A spike pulls both its neighbours off their own lines, the other way. A kink does not.
    beside = np.pad(off, 1, constant_values=np.nan)
    with np.errstate(all="ignore"):
        pulls = np.array([beside[:-2], beside[2:]]) / -off
    spikes[1:-1] = is_far & (np.isnan(pulls) | ((pulls > 0.2) & (pulls < 0.9))).all(axis=0)
    return spikes

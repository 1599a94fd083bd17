"""Newton's method on many points at once, kept safe by bisection."""

from collections.abc import Callable

import numpy as np

from sbd_lab.diode.model import Array

_MOST_STEPS = 200


def positive_root(
    miss_and_slope: Callable[[Array], tuple[Array, Array]],
    start: Array,
    ceiling: Array,
    tolerance: float,
    most_steps: int = _MOST_STEPS,
) -> Array:
    """Where each of many rising functions, logarithmic near 0, is zero between 0 and `ceiling`.

    Args:
        miss_and_slope: The functions' values and their derivatives.
        tolerance: It stops with the first step from values that are all within this of zero.
    """
    low, high, root = np.zeros_like(start), ceiling, start
    before = np.full_like(start, np.inf)
    for _ in range(most_steps):
        miss, slope = miss_and_slope(root)
        step = -miss / slope
        # A step down is taken in the logarithm, so that it cannot pass 0.
        target = root * np.exp(np.minimum(step / root, 0.0)) + np.maximum(step, 0.0)
        near = np.abs(miss) < tolerance
        if near.all():
            return target
        low, high = np.where(miss < 0.0, root, low), np.where(miss < 0.0, high, root)
        # Across an S-shaped stretch Newton's steps can swing to and fro without closing in.
        swings = miss / before < -0.5
        is_sound = near | ((target > low) & (target < high) & ~swings)
        root, before = np.where(is_sound, target, 0.5 * (low + high)), miss
    return root

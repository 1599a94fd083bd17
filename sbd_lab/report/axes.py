"""What the page-wide figures share."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import MaxNLocator

PAGE_WIDTH = 7.2  # inches

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def label_decades(axis: Axis, most: int = 8) -> None:
    """Label an axis of log10 values as powers of ten. A log scale is several times slower."""
    low, high = axis.get_view_interval()
    if high - low < 2.0:
        axis.set_view_interval(np.floor(low), np.ceil(high))
    axis.set_major_locator(MaxNLocator(most, integer=True, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(lambda power, _: "10" + f"{power:z.0f}".translate(_SUPERSCRIPTS))


def frame_residuals(axes: Axes, along_x: bool = False) -> None:
    """A few points near the noise floor must not flatten the rest."""
    residuals = (line.get_xdata() if along_x else line.get_ydata() for line in axes.lines)
    sizes = np.abs(np.concatenate([[0.0], *residuals]))
    limit = max(min(1.2 * sizes.max(), 4.0 * np.quantile(sizes, 0.9)), 0.01)
    (axes.set_xlim if along_x else axes.set_ylim)(-limit, limit)
    if beyond := int((sizes > limit).sum()):
        corner: dict[str, Any] = {
            "xycoords": "axes fraction",
            "xytext": (-4, 4),
            "textcoords": "offset points",
        }
        axes.annotate(f"{beyond} off scale", (1.0, 0.0), ha="right", size=7, **corner)

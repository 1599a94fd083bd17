"""What the figures' axes share: decades, minor ticks and panel letters."""

import math
from collections.abc import Iterable, Sequence
from string import ascii_lowercase
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import AutoMinorLocator, Formatter, Locator, MaxNLocator, ScalarFormatter

PAGE_WIDTH = 7.2  # inches

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LETTER_ROOM = 0.1  # of the ordinate's range


class Decades(Formatter):
    """Labels an axis of log10 values as powers of ten."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return "10" + f"{x:z.0f}".translate(_SUPERSCRIPTS)


class ScaledFormatter(ScalarFormatter):
    """Plain numbers, with any common factor as ×10⁻³ in place of 1e−3."""

    def __init__(self) -> None:
        super().__init__(useOffset=False, useMathText=False)
        self.set_powerlimits((-2, 4))

    def get_offset(self) -> str:
        power = super().get_offset().partition("e")[2].replace("−", "-")
        return power and "×10" + power.translate(_SUPERSCRIPTS)


def label_decades(axis: Axis, most: int = 8) -> None:
    """Label an axis of log10 values as powers of ten. A log scale is several times slower."""
    low, high = axis.get_view_interval()
    if high - low < 2.0:
        set_limits = axis.axes.set_xlim if axis is axis.axes.xaxis else axis.axes.set_ylim
        set_limits(math.floor(low), math.ceil(high))
    axis.set_major_locator(MaxNLocator(most, integer=True, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(Decades())


def frame_residuals(axes: Axes) -> None:
    """Set the limits of a residual plot, so that a few noisy points do not flatten the rest."""
    residuals = (line.get_ydata() for line in axes.lines)
    sizes = np.abs(np.concatenate([[0.0], *residuals]))
    limit = max(min(1.2 * sizes.max(), 4.0 * np.quantile(sizes, 0.9)), 0.01)
    axes.set_ylim(-limit, limit)
    if beyond := int((sizes > limit).sum()):
        corner: dict[str, Any] = {
            "xycoords": "axes fraction",
            "xytext": (-4, 4),
            "textcoords": "offset points",
        }
        axes.annotate(f"{beyond} off scale", (1.0, 0.0), ha="right", size=7, **corner)


def letter_panels(panels: Iterable[Axes], *, make_room: bool = True) -> None:
    """(a), (b), ... in the top left corners, above the data if it may `make_room`."""
    for letter, axes in zip(ascii_lowercase, panels, strict=False):
        if make_room:
            scale = axes.yaxis.get_transform()
            bottom, top = scale.transform(np.array(axes.get_ylim()))
            raised = np.array([top + _LETTER_ROOM * (top - bottom)])
            axes.set_ylim(top=scale.inverted().transform(raised)[0])
        corner: dict[str, Any] = {"xytext": (6, -6), "textcoords": "offset points", "va": "top"}
        axes.annotate(f"({letter})", (0.0, 1.0), xycoords="axes fraction", weight="bold", **corner)


def add_minor_ticks(figure: Figure) -> None:
    """Add minor ticks to every linear axis that has ticks. A logarithmic one has its own."""
    for axes in figure.axes:
        for name, axis in (("x", axes.xaxis), ("y", axes.yaxis)):
            is_plain = axis.get_scale() == "linear" and axes.get_navigate()  # No colour bar
            if not (is_plain and isinstance(axis.get_major_locator(), MaxNLocator)):
                continue
            is_decades = isinstance(axis.get_major_formatter(), Decades)
            locator = _WithinDecades() if is_decades else AutoMinorLocator()
            settings: dict[str, Any] = rcParams  # type: ignore[assignment]
            is_boxed = settings["xtick.top"] and settings["ytick.right"]
            if is_boxed and settings[f"{name}tick.direction"] == "in":
                locator.set_axis(axis)
                axes.add_artist(_MinorTicks(axes, name, locator))
            else:
                axis.set_minor_locator(locator)


class _WithinDecades(Locator):
    """2 to 9 times each power of ten; or each power, where only some are labelled."""

    def __call__(self) -> Sequence[float]:
        assert isinstance(self.axis, Axis)
        low, high = self.axis.get_view_interval()
        powers = np.arange(math.floor(low), math.ceil(high) + 1.0)
        if np.diff(self.axis.get_majorticklocs())[0] > 1.0:
            return powers.tolist()
        return np.add.outer(powers, np.log10(np.arange(2, 10))).ravel().tolist()


class _MinorTicks(Line2D):
    """Inward ticks as one line of markers. Matplotlib's own would double a report's time."""

    def __init__(self, axes: Axes, name: str, locator: Locator) -> None:
        self._locator, self._is_x = locator, name == "x"
        # Along the top there may be a scale of temperatures.
        self._edges = [0.0] if self._is_x and axes.child_axes else [0.0, 1.0]
        settings: dict[str, Any] = rcParams  # type: ignore[assignment]
        super().__init__(
            [],
            [],
            linestyle="",
            marker="|" if self._is_x else "_",
            markersize=2.0 * settings[f"{name}tick.minor.size"],  # The outer half is clipped.
            markeredgewidth=settings[f"{name}tick.minor.width"],
            color=settings[f"{name}tick.color"],
            transform=axes.get_xaxis_transform() if self._is_x else axes.get_yaxis_transform(),
            in_layout=False,
        )

    def draw(self, renderer: RendererBase) -> None:
        """Place the ticks only now, when the limits and the major ticks are final."""
        along, across = (each.ravel() for each in np.meshgrid(self._locator(), self._edges))
        self.set_data(*((along, across) if self._is_x else (across, along)))
        super().draw(renderer)

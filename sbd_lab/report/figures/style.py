"""One look for every figure: sized for a journal's column, and safe for colour-blind readers.

Matplotlib reads its settings both when an artist is made and when it is drawn, so build a figure
inside `with publication_style():` (it also works as a decorator) and write it with `save_figure`.
"""

import io
import math
import threading
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any, Literal, TypeAlias, cast

import matplotlib.style
import numpy as np
from matplotlib import colormaps, rc_context, rcParams
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.gridspec import GridSpec

from sbd_lab.errors import InputError, cannot_write
from sbd_lab.report.figures.fonts import every_letter_drawn
from sbd_lab.report.text.escaping import one_line

FORMATS = ("png", "svg", "pdf")
COLUMN = (3.5, 2.8)  # inches
USUAL_CURVES = 9  # More curves than these merge in a figure a column wide.

Curves: TypeAlias = int | Literal["all"] | Collection[float]

# Okabe and Ito's palette, without its yellow, which is lost on white.
BLUE, VERMILION, GREEN, PURPLE = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
PALETTE = (BLUE, VERMILION, GREEN, PURPLE, "#E69F00", "#56B4E9", "#000000")
GREY = "#8C8C8C"

_SETTINGS: dict[Any, Any] = {
    "axes.formatter.useoffset": False,
    "axes.linewidth": 0.7,
    "axes.prop_cycle": f"cycler(color={PALETTE})",
    "axes.titlesize": "medium",
    "axes.titley": 1.0,  # Placing the title automatically would measure every label again.
    "font.sans-serif": ["DejaVu Sans", "Verdana"],  # A browser may have only the second.
    "font.size": 8.5,
    "legend.fontsize": 7.5,
    "legend.frameon": False,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "savefig.dpi": 300,
    "xtick.direction": "in",
    "xtick.top": True,
    "ytick.direction": "in",
    "ytick.right": True,
}


# No style overrides these.
_REQUIRED: dict[Any, Any] = {
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "pdf.fonttype": 42,  # Journals refuse Type 3 fonts.
    "savefig.bbox": "standard",  # The width stays as it was asked for.
    "svg.fonttype": "none",  # Text stays text.
    "svg.hashsalt": "sbd-lab",  # The same figure gives the same file.
    "text.usetex": False,
}
_WIDTHS_MM = (60.0, 600.0)  # Narrower, the labels leave no room for the data.
_MM_PER_INCH = 25.4
_NARROW_MM = 130.0
_STACKED_HEIGHT = 2.6  # inches, for each panel
_LEAST_HEIGHT = 0.85  # of its usual height, for a figure that is made narrower


@dataclass(frozen=True)
class Look:
    """The user's choices for every figure. `write_report` describes them."""

    width_mm: float | None = None
    style: str | PathLike[str] | None = None
    curves: Curves = USUAL_CURVES
    is_density: bool = False

    def __post_init__(self) -> None:
        if not _is_choice_of_curves(self.curves):
            raise InputError(
                "The curves to draw are a count of 1 or more, 'all', or a list of temperatures, "
                f"not {self.curves!r}."
            )
        narrowest, widest = _WIDTHS_MM
        if self.width_mm is not None and not narrowest <= self.width_mm <= widest:
            raise InputError(
                f"A figure is from {narrowest:g} to {widest:g} mm wide, not {self.width_mm:g}."
            )
        if self.style is None:
            return
        names = ["default", *matplotlib.style.available]
        if not (self.style in names or Path(self.style).is_file()):
            raise InputError(
                f"The style '{self.style}' is neither a file nor one of: {', '.join(names)}."
            )
        try:
            with rc_context():
                self.apply_style()
        except (OSError, ValueError) as error:
            raise InputError(f"Cannot use the style '{self.style}': {error}") from None

    def apply_style(self) -> None:
        if self.style is not None:
            matplotlib.style.use(str(self.style))


def _is_choice_of_curves(curves: object) -> bool:
    if isinstance(curves, int | str):
        return curves == "all" if isinstance(curves, str) else curves >= 1
    is_list = isinstance(curves, Collection) and len(curves) > 0
    return is_list and all(isinstance(each, Real) for each in cast(Collection[object], curves))


_USUAL = Look()
_look = ContextVar("look", default=_USUAL)
_settings_lock = threading.RLock()  # Matplotlib's settings are shared by all threads.


@contextmanager
def publication_style(look: Look | None = None) -> Iterator[None]:
    """Apply the style, and leave the caller's own Matplotlib settings as they were.

    Without a `look`, that of an enclosing block holds.
    """
    token = _look.set(look or _look.get())
    try:
        with _settings_lock, rc_context(_SETTINGS):
            _look.get().apply_style()
            rcParams.update(_REQUIRED)
            yield
    finally:
        _look.reset(token)


def current_look() -> Look:
    """That of the enclosing `publication_style`."""
    return _look.get()


def new_figure(size: tuple[float, float] = COLUMN) -> Figure:
    """An empty figure that lays itself out, of this size in inches unless the user has a width."""
    width_mm = _look.get().width_mm
    scale = 1.0 if width_mm is None else width_mm / _MM_PER_INCH / size[0]
    return Figure((scale * size[0], max(scale, _LEAST_HEIGHT) * size[1]), layout="constrained")


def grid_figure(
    size: tuple[float, float], rows: int = 1, columns: int = 1, **spacing: Any
) -> tuple[Figure, GridSpec]:
    """A figure with fixed margins, since a layout engine draws everything twice.

    They suit only our own sizes of figure and type, so with a user's `Look` it lays itself out.
    """
    if _look.get().width_mm is None and _look.get().style is None:
        figure = Figure(size)
    else:
        figure = new_figure(size)
        spacing = {name: value for name, value in spacing.items() if name.endswith("_ratios")}
    return figure, figure.add_gridspec(rows, columns, **spacing)


def is_narrow() -> bool:
    """Whether the user's width is too little for panels side by side."""
    return (_look.get().width_mm or math.inf) < _NARROW_MM


def row_figure(size: tuple[float, float], count: int, **spacing: Any) -> tuple[Figure, list[Axes]]:
    """Panels side by side; or in a narrow figure, one above the other."""
    if is_narrow() and count > 1:
        figure, grid = grid_figure((COLUMN[0], _STACKED_HEIGHT * count), count)
    else:
        figure, grid = grid_figure(size, 1, count, **spacing)
    return figure, [figure.add_subplot(grid[place]) for place in range(count)]


def column_figure(top: float = 0.85) -> tuple[Figure, Axes]:
    """One pair of axes, a column wide. The usual `top` leaves room for a second scale."""
    figure, grid = grid_figure(COLUMN, left=0.2, right=0.96, bottom=0.15, top=top)
    return figure, figure.add_subplot(grid[0])


def temperature_colours(temperatures: Iterable[float]) -> ScalarMappable:
    """Cold is dark blue and hot is orange. Use `.to_rgba(kelvin)`, or hand it to `colorbar`."""
    kelvins = list(temperatures)
    margin = 0.0 if max(kelvins) > min(kelvins) else 1.0
    shades = ListedColormap(colormaps["plasma"](np.linspace(0.0, 0.85, 256)))
    return ScalarMappable(Normalize(min(kelvins) - margin, max(kelvins) + margin), shades)


def mark_as_simulated(figure: Figure) -> None:
    """Say so in the corner, since a figure gets passed on without its report."""
    figure.text(0.005, 0.005, "SIMULATED", color=VERMILION, size=6.5, va="bottom")


def literal(text: str) -> str:
    """A name for a label: `$` starts no formula, and a leading `_` hides no legend entry."""
    line = one_line(text)
    return (" " if line.startswith("_") else "") + line.replace("$", r"\$")


def figure_format(path: Path) -> str:
    """The format that a file's suffix asks for."""
    suffix = path.suffix.lower().removeprefix(".")
    if suffix not in FORMATS:
        choices = ", ".join(f".{name}" for name in FORMATS)
        raise InputError(f"Cannot save a figure as '{path}'. End the name in one of {choices}.")
    return suffix


def figure_bytes(figure: Figure, kind: str) -> tuple[bytes, set[str]]:
    """The figure's file in one of `FORMATS`, and any letters that no installed font could draw."""
    file = io.BytesIO()
    with publication_style(), every_letter_drawn(figure, by_viewer=kind == "svg") as lacking:
        figure.savefig(file, format=kind)
    return file.getvalue(), lacking


def save_figure(figure: Figure, path: Path) -> set[str]:
    """Write the figure in the format of the path's suffix, making its folder if need be.

    Returns the letters that had to be given by their code points.
    """
    data, lacking = figure_bytes(figure, figure_format(path))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
    except OSError as error:
        raise cannot_write(path, error) from None
    return lacking

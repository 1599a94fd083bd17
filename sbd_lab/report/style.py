"""One look for every figure: sized for a journal's column, and safe for colour-blind readers.

Matplotlib reads its settings both when an artist is made and when it is drawn, so build a figure
inside `with publication_style():` (it also works as a decorator) and write it with `save_figure`.
"""

import io
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps, rc_context
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure

from sbd_lab.errors import InputError
from sbd_lab.report.text import one_line

FORMATS = ("png", "svg", "pdf")
COLUMN = (3.5, 2.8)  # inches

# Okabe and Ito's palette, without its yellow, which is lost on white.
BLUE, VERMILION, GREEN, PURPLE = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
PALETTE = (BLUE, VERMILION, GREEN, PURPLE, "#E69F00", "#56B4E9", "#000000")
GREY = "#8C8C8C"

_SETTINGS: dict[Any, Any] = {
    "axes.formatter.useoffset": False,
    "axes.linewidth": 0.7,
    "axes.prop_cycle": f"cycler(color={PALETTE})",
    "axes.titlesize": "medium",
    "font.size": 8.5,
    "legend.fontsize": 7.5,
    "legend.frameon": False,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "pdf.fonttype": 42,  # Journals refuse Type 3 fonts.
    "savefig.dpi": 300,
    "svg.hashsalt": "sbd-lab",  # The same figure gives the same file.
    "text.usetex": False,
    "xtick.direction": "in",
    "xtick.top": True,
    "ytick.direction": "in",
    "ytick.right": True,
}


@contextmanager
def publication_style() -> Iterator[None]:
    """Apply the style, and leave the caller's own Matplotlib settings as they were."""
    with rc_context(_SETTINGS):
        yield


def new_figure(size: tuple[float, float] = COLUMN) -> Figure:
    """An empty figure of this width and height in inches, which lays itself out."""
    return Figure(figsize=size, layout="constrained")


def temperature_colours(temperatures: Iterable[float]) -> ScalarMappable:
    """Cold is dark blue and hot is orange. Use `.to_rgba(kelvin)`, or hand it to `colorbar`."""
    kelvins = list(temperatures)
    margin = 0.0 if max(kelvins) > min(kelvins) else 1.0
    shades = ListedColormap(colormaps["plasma"](np.linspace(0.0, 0.85, 256)))
    return ScalarMappable(Normalize(min(kelvins) - margin, max(kelvins) + margin), shades)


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


def figure_bytes(figure: Figure, kind: str) -> bytes:
    """The figure's file, in one of `FORMATS`."""
    file = io.BytesIO()
    with publication_style():
        figure.savefig(file, format=kind)
    return file.getvalue()


def save_figure(figure: Figure, path: Path) -> None:
    """Write the figure in the format of the path's suffix, making its folder if need be."""
    kind = figure_format(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(figure_bytes(figure, kind))
    except OSError as error:
        raise InputError(f"Cannot write '{path}': {error.strerror}.") from None

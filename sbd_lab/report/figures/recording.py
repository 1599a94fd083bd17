"""One figure in several formats from one drawing.

Matplotlib works out every tick, label and legend afresh for each file. Here the figure is drawn
once, on a renderer that only records the strokes, and those are played back for each format.
"""

import io
import re
from collections.abc import Callable, Collection
from typing import Any, cast

from matplotlib.artist import Artist
from matplotlib.backend_bases import GraphicsContextBase, RendererBase
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Transform, TransformedPath

from sbd_lab.report.figures.fonts import every_letter_drawn, quick_to_embed
from sbd_lab.report.figures.style import figure_bytes

_POINTS_PER_INCH = 72.0
_COORDINATES = re.compile(rb'<path [^>]*?d="[^"]*"|<use [^>]*')
_LONG_FRACTION = re.compile(rb"(\.\d\d)\d+")
# A fifth larger than by default, and a third quicker to pack.
_OPTIONS: dict[str, dict[str, Any]] = {"png": {"pil_kwargs": {"compress_level": 1}}}


def figure_files(figure: Figure, kinds: Collection[str]) -> dict[str, bytes]:
    """The figure's file in each of these formats. Call this inside `publication_style`."""
    files = _drawn(figure, kinds)
    return {kind: _compact(data) if kind == "svg" else data for kind, data in files.items()}


def _compact(svg: bytes) -> bytes:
    """An SVG with its coordinates to 0.01 pt and no indentation, which takes a third off a page."""

    def rounded(attribute: re.Match[bytes]) -> bytes:
        return _LONG_FRACTION.sub(rb"\1", attribute[0]).replace(b" \n", b"")

    return re.sub(rb">\n +<", b">\n<", _COORDINATES.sub(rounded, svg))


def _drawn(figure: Figure, kinds: Collection[str]) -> dict[str, bytes]:
    has_pixels = any(a.images or any(x.get_rasterized() for x in a.lines) for a in figure.axes)
    if len(kinds) > 1 and not has_pixels:
        with every_letter_drawn(figure, by_viewer=False) as lacking:
            if not lacking:  # Otherwise each format spells the missing letters in its own way.
                figure.set_dpi(_POINTS_PER_INCH)
                figure.draw(recorder := _Recorder(figure))
                return {kind: _played_back(figure, recorder.strokes, kind) for kind in kinds}
    return {kind: figure_bytes(figure, kind)[0] for kind in kinds}


class _Target:
    """A real renderer, with what takes a stroke from points to its own units."""

    def __init__(self, renderer: RendererBase, kind: str) -> None:
        self.renderer, self.kind = renderer, kind
        self.dots = cast(float, renderer.points_to_pixels(1.0))
        self.scale = Affine2D().scale(self.dots)

    def pen(self, recorded: GraphicsContextBase) -> GraphicsContextBase:
        pen = self.renderer.new_gc()
        pen.copy_properties(recorded)
        if (box := recorded.get_clip_rectangle()) is not None:
            pen.set_clip_rectangle(box.transformed(self.scale))
        path, transform = recorded.get_clip_path()
        if path is not None and transform is not None:
            pen.set_clip_path(TransformedPath(cast(Path, path), transform + self.scale))
        return pen


_Stroke = Callable[[_Target], None]


class _Recorder(RendererBase):
    """Keeps each call, in points from the bottom left. Collections arrive here as plain paths."""

    def __init__(self, figure: Figure) -> None:
        super().__init__()
        self.strokes: list[_Stroke] = []
        self._width, self._height = figure.bbox.size
        self.dpi = _POINTS_PER_INCH

    def flipy(self) -> bool:
        return False

    def get_canvas_width_height(self) -> tuple[float, float]:
        return self._width, self._height

    def open_group(self, s: str, gid: str | None = None) -> None:
        self.strokes.append(lambda to: to.renderer.open_group(s, gid))

    def close_group(self, s: str) -> None:
        self.strokes.append(lambda to: to.renderer.close_group(s))

    def draw_path(
        self,
        gc: GraphicsContextBase,
        path: Path,
        transform: Transform,
        rgbFace: Any = None,  # noqa: N803
    ) -> None:
        pen, place = _copy(gc), _frozen(transform)
        self.strokes.append(
            lambda to: to.renderer.draw_path(to.pen(pen), path, place + to.scale, rgbFace)
        )

    def draw_markers(
        self,
        gc: GraphicsContextBase,
        marker_path: Path,
        marker_trans: Transform,
        path: Path,
        trans: Transform,
        rgbFace: Any = None,  # noqa: N803
    ) -> None:
        pen, size, place = _copy(gc), _frozen(marker_trans), _frozen(trans)
        self.strokes.append(
            lambda to: to.renderer.draw_markers(
                to.pen(pen), marker_path, size + to.scale, path, place + to.scale, rgbFace
            )
        )

    def draw_text(
        self,
        gc: GraphicsContextBase,
        x: float,
        y: float,
        s: str,
        prop: FontProperties,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        pen, font = _copy(gc), prop.copy()

        def stroke(to: _Target) -> None:
            renderer, height = to.renderer, to.dots * y
            if renderer.flipy():
                height = renderer.get_canvas_width_height()[1] - height
            own = quick_to_embed(font, s) if to.kind == "pdf" and not ismath else font
            renderer.draw_text(to.pen(pen), to.dots * x, height, s, own, angle, ismath, mtext)

        self.strokes.append(stroke)


class _Playback(Artist):
    def __init__(self, strokes: list[_Stroke], kind: str) -> None:
        super().__init__()
        self._strokes, self._kind = strokes, kind

    def draw(self, renderer: RendererBase) -> None:
        target = _Target(renderer, self._kind)
        for stroke in self._strokes:
            stroke(target)


def _played_back(figure: Figure, strokes: list[_Stroke], kind: str) -> bytes:
    blank, file = Figure((figure.get_figwidth(), figure.get_figheight())), io.BytesIO()
    blank.add_artist(_Playback(strokes, kind))
    blank.savefig(file, format=kind, **_OPTIONS.get(kind, {}))
    return file.getvalue()


def _frozen(transform: Transform) -> Transform:
    return cast(Transform, transform.frozen())


def _copy(pen: GraphicsContextBase) -> GraphicsContextBase:
    """An artist goes on changing its pen after a stroke."""
    copy = GraphicsContextBase()
    copy.copy_properties(pen)
    return copy

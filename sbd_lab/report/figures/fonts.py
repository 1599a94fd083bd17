"""Fonts: letters that a figure's own lacks, as in a Chinese file name, and embedding in PDF."""

import atexit
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from string import printable
from tempfile import TemporaryDirectory

from matplotlib import font_manager, get_data_path
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

_OWN_FONT = str(Path(get_data_path(), "fonts", "ttf", "DejaVuSans.ttf"))
_USUAL_LETTERS = frozenset(printable + "−–…±×÷·°∝µΦΩσργε⁻⁰¹²³⁴⁵⁶⁷⁸⁹₀ₛₐᵢₜ")


@contextmanager
def every_letter_drawn(figure: Figure, *, by_viewer: bool) -> Iterator[set[str]]:
    """Give each text an installed font for the letters that its own lacks. Yields any left over.

    Those are spelt by their code points while the block runs, unless the file keeps its text as
    text, to be drawn `by_viewer`.
    """
    lacking: set[str] = set()
    respelt = {}
    for text in figure.findobj(Text):
        words = text.get_text()
        if missing := set() if words.isascii() else _add_fonts(text):
            lacking |= missing
            if not by_viewer:
                respelt[text] = words
                text.set_text("".join(f"[U+{ord(c):04X}]" if c in missing else c for c in words))
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
            yield set() if by_viewer else lacking
    finally:
        for text, words in respelt.items():
            text.set_text(words)


def quick_to_embed(font: FontProperties, text: str) -> FontProperties:
    """The same font from a file that holds only our usual letters, if those are all that it needs.

    Each PDF cuts its letters out of the font's file, which for a whole font takes longer than
    everything else in the figure.
    """
    if not _USUAL_LETTERS.issuperset(text) or (small := _cut(font_manager.findfont(font))) is None:
        return font
    copy = font.copy()
    copy.set_file(small)
    return copy


@cache
def _cut(path: str) -> str | None:
    """A small copy of one of Matplotlib's own DejaVu fonts, which have all the usual letters."""
    from fontTools import subset  # type: ignore[import-untyped]

    source = Path(path)
    if source.parent != Path(_OWN_FONT).parent or not source.name.startswith("DejaVuSans"):
        return None
    options = subset.Options(legacy_kern=True, glyph_names=True, name_IDs=["*"], hinting=False)
    options.drop_tables += ["GPOS", "GSUB", "GDEF", "MATH", "FFTM"]
    cutter = subset.Subsetter(options)
    cutter.populate(text="".join(_USUAL_LETTERS))
    try:
        with subset.load_font(str(source), options) as font:
            cutter.subset(font)
            font.save(small := str(Path(_scratch().name, source.name)))
    except OSError:
        return None
    return small


@cache
def _scratch() -> "TemporaryDirectory[str]":
    """A folder that lasts as long as the process."""
    folder = TemporaryDirectory(prefix="sbd-lab-", ignore_cleanup_errors=True)
    atexit.register(folder.cleanup)
    return folder


def _add_fonts(text: Text) -> set[str]:
    """Give a text the fonts that its letters need, and return the letters that no font has."""
    own = _letters(font_manager.findfont(text.get_fontproperties()))
    families = {c: _family_with(c) for c in text.get_text() if ord(c) not in own and c != "\n"}
    if found := list(filter(None, families.values())):
        text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *found])))
    return {letter for letter, family in families.items() if family is None}


@cache
def _family_with(letter: str) -> str | None:
    # Matplotlib's cached list would miss a font that was installed since.
    for path in _installed_fonts():
        if ord(letter) in _letters(path):
            with suppress(OSError, RuntimeError, NotImplementedError):
                font_manager.fontManager.addfont(path)
                return FT2Font(path).family_name
    return None


@cache
def _installed_fonts() -> list[str]:
    """The font files to search, less Apple's LastResort, which has a placeholder for any letter."""
    paths = (path for path in font_manager.findSystemFonts() if "LastResort" not in path)
    return [_OWN_FONT, *sorted(paths)]


@cache
def _letters(path: str) -> frozenset[int]:
    with suppress(OSError, RuntimeError):
        font = FT2Font(path)
        return frozenset(font.get_charmap() if font.scalable else ())
    return frozenset()

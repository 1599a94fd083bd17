"""Letters that a figure's font lacks, such as those of a Chinese file name."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from matplotlib import font_manager, get_data_path
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

_OWN_FONT = str(Path(get_data_path(), "fonts", "ttf", "DejaVuSans.ttf"))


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

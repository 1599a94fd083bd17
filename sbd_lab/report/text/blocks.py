"""The parts that a result is laid out in, once, for the terminal, the window, notebooks and pages.

All text is plain. A renderer escapes it, and may set our own symbols and powers of ten in type.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, TypeAlias

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Tone: TypeAlias = Literal["plain", "lead", "quiet", "caution", "failure", "simulated"]


class Verbatim(str):
    """Text with a user's words in it, such as a file's name, which must not be set in type."""

    __slots__ = ()


@dataclass(frozen=True)
class Text:
    """A paragraph."""

    words: str
    tone: Tone = "plain"


@dataclass(frozen=True)
class Items:
    """A list of sentences. With none, nothing is shown."""

    sentences: Sequence[str]
    tone: Tone = "plain"


@dataclass(frozen=True)
class Table:
    """Rows of text, the first cell of which names the row.

    A row of one cell is a subheading. In any other short row, the last cell spans the rest.

    Attributes:
        header: Empty for a list of names and their values.
        is_numeric: Whether the columns after the first are aligned to the right, and never wrap.
    """

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    is_numeric: bool = True


@dataclass(frozen=True)
class Listing:
    """Lines of a file, shown as they are."""

    text: str


@dataclass(frozen=True)
class Picture:
    """A figure. Only a report draws it, and saves it in figures/ under `name`."""

    name: str
    caption: str
    draw: Callable[[], "Figure"]


@dataclass(frozen=True)
class Section:
    """Blocks under a title. One with nothing in it is not shown.

    Attributes:
        is_folded: Detail, which a page shows only on a click.
        is_paired: Whether a page sets its first block, a picture, beside the others.
    """

    title: str
    blocks: Sequence["Block"]
    is_folded: bool = False
    is_paired: bool = False


Block: TypeAlias = Text | Items | Table | Listing | Picture | Section

SIMULATED_MARK = Text("SIMULATED RUN: no real diode was measured.", "simulated")


def is_empty(block: Block) -> bool:
    """Whether a block has nothing to show."""
    match block:
        case Section():
            return all(map(is_empty, block.blocks))
        case Items():
            return not block.sentences
        case Table():
            return not block.rows
        case Text():
            return not block.words
    return False


def pictures(block: Block) -> Iterator[Picture]:
    """Every picture in a block, in order."""
    if isinstance(block, Picture):
        yield block
    elif isinstance(block, Section):
        for inner in block.blocks:
            yield from pictures(inner)


def some_of(sentences: Sequence[str], most: int, elsewhere: str) -> list[str]:
    """The first sentences, and then how many more there are `elsewhere`."""
    if len(sentences) <= most:
        return list(sentences)
    return [*sentences[:most], f"And {len(sentences) - most:,} more, {elsewhere}."]

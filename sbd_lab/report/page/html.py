"""Blocks as HTML, for the page, the window and notebooks. Every text is escaped."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from html import escape
from importlib import resources
from itertools import groupby
from typing import NamedTuple

from sbd_lab import __version__
from sbd_lab.report.text.blocks import (
    Block,
    Items,
    Listing,
    Picture,
    Section,
    Table,
    Text,
    Verbatim,
    is_empty,
)

_POWER_OF_TEN = re.compile(r"(?<=[\d)])e(-?\d+)")
_SUBSCRIPT = re.compile(
    r"\b(Φ_|[IRE]_|I(?=s\b)|R(?=(?:s|0|on)\b)|T(?=0)|E(?=0|a\b)|V(?=0|on\b)|N(?=[cd]\b)|D(?=it\b)"
    r"|[Cε](?=i\b)|ρ)(\w+)"
)
_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; \
style-src 'unsafe-inline'">
<title>{title}</title>
<style>
{style}</style>
</head>
<body>
{body}
<footer>Written by sbd-lab {version} on {written}.</footer>
</body>
</html>
"""


class Image(NamedTuple):
    """A picture as a page shows it: a data URL, and the width that it was drawn for, in inches."""

    address: str
    width: float


@dataclass(frozen=True)
class Html:
    """A renderer.

    Attributes:
        images: By the pictures' names. A picture that has none is left out.
        folds: Whether folded sections are folded. The window cannot fold, and shows them.
    """

    images: Mapping[str, Image] = field(default_factory=dict)
    folds: bool = True

    def render(self, block: Block, level: int = 1) -> str:
        """One block. A section's title is a heading of this level."""
        if is_empty(block):
            return ""
        match block:
            case Text():
                return f'<p class="{block.tone}">{_typeset(block.words)}</p>'
            case Items():
                items = "".join(f"<li>{_typeset(each)}</li>" for each in block.sentences)
                return f'<ul class="{block.tone}">{items}</ul>'
            case Table():
                return _table(block)
            case Listing():
                return f"<pre>{escape(block.text)}</pre>"
            case Picture():
                return self._picture(block)
        return self._section(block, level)

    def _section(self, section: Section, level: int) -> str:
        inner, blocks = level + bool(section.title), section.blocks
        if section.is_paired and (beside := self.render(blocks[0])):
            rest = "".join(self._blocks(blocks[1:], inner))
            body = f'<div class="pair">{beside}<div>{rest}</div></div>'
        else:
            body = "\n".join(self._blocks(blocks, inner))
        if not (body and section.title):
            return body
        title = _typeset(section.title)
        if section.is_folded and self.folds:
            return f"<details><summary>{title}</summary>\n{body}</details>"
        return f"<h{min(level, 6)}>{title}</h{min(level, 6)}>\n{body}"

    def _blocks(self, blocks: Sequence[Block], level: int) -> Iterator[str]:
        """Pictures that follow each other share a row, as far as they fit."""
        for is_picture, run in groupby(blocks, lambda block: isinstance(block, Picture)):
            if html := "\n".join(filter(None, (self.render(block, level) for block in run))):
                yield f'<div class="plots">{html}</div>' if is_picture else html

    def _picture(self, picture: Picture) -> str:
        if (image := self.images.get(picture.name)) is None:
            return ""
        words = escape(picture.caption or picture.name.replace("_", " "))
        caption = picture.caption and f"<figcaption>{_typeset(picture.caption)}</figcaption>"
        return (
            f'<figure style="--width: {image.width:.2f}in">'
            f'<img src="{image.address}" alt="{words}">{caption}</figure>'
        )


def page(title: str, chapters: Iterable[str]) -> str:
    """A whole page with no scripts, from chapters that `Html` has rendered."""
    return _PAGE.format(
        title=escape(title),
        style=resources.files(__package__).joinpath("report.css").read_text(encoding="utf-8"),
        body="\n".join(f"<article>\n{chapter}\n</article>" for chapter in chapters),
        version=__version__,
        written=datetime.now().astimezone().strftime("%Y-%m-%d %H:%M %z"),
    )


def _table(table: Table) -> str:
    width = max(len(table.header), *map(len, table.rows))
    titles = "".join(f"<th>{_typeset(title)}</th>" for title in table.header)
    head = titles and f"<thead><tr>{titles}</tr></thead>"
    lines = []
    for first, *cells in table.rows:
        if not cells:
            lines.append(f'<tr><th colspan="{width}" align="left">{_typeset(first)}</th></tr>')
            continue
        span = f' colspan="{width - len(cells)}"' if len(cells) + 1 < width else ""
        before = "".join(f"<td>{_typeset(cell)}</td>" for cell in (first, *cells[:-1]))
        lines.append(f"<tr>{before}<td{span}>{_typeset(cells[-1])}</td></tr>")
    kind = "numbers" if table.is_numeric else "words"
    body = "\n".join(lines)
    return f'<div class="scroll"><table class="{kind}">{head}<tbody>{body}</tbody></table></div>'


def _typeset(text: str) -> str:
    """Escape a text, and set our own powers of ten, subscripts and minus signs."""
    html = escape(text, quote=False)
    if isinstance(text, Verbatim):
        return html
    html = _POWER_OF_TEN.sub(r"&nbsp;×&nbsp;10<sup>\1</sup>", html)
    html = _SUBSCRIPT.sub(lambda match: f"{match[1].rstrip('_')}<sub>{match[2]}</sub>", html)
    html = re.sub(r"\^(−?[m¼½¾])", r"<sup>\1</sup>", html)
    return re.sub(r"(?<!\w)-(?=\d)", "−", html)

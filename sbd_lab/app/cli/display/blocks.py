"""Blocks on the terminal. Pictures are left out."""

import textwrap

from rich import box
from rich.table import Table as RichTable

from sbd_lab.app.cli.display.console import as_printed, results
from sbd_lab.report.text.blocks import Block, Items, Listing, Section, Table, Text, Tone, is_empty
from sbd_lab.report.text.escaping import one_line

_STYLES: dict[Tone, str] = {
    "lead": "bold",
    "quiet": "dim",
    "caution": "yellow",
    "failure": "red",
    "simulated": "bold yellow",
}
_LEAST_LABEL = 21  # letters
_WIDEST_TEXT = 100


def print_block(block: Block, *, is_first: bool = True) -> None:
    """Print a block. A title has an empty line above it, unless it `is_first`."""
    if not _has_words(block):
        return
    match block:
        case Text():
            if block.tone == "lead":
                results.print()
            _wrap("", block.words, _STYLES.get(block.tone))
        case Items():
            for sentence in block.sentences:
                _wrap("- ", sentence, _STYLES.get(block.tone))
        case Listing():
            results.print(block.text, soft_wrap=True)
        case Table() if block.header and block.is_numeric:
            _print_grid(block)
        case Table():
            _print_facts(block)
        case Section():
            if block.title:
                title = one_line(block.title)
                results.print(title if is_first else f"\n{title}", style="bold", soft_wrap=True)
            for inner in block.blocks:
                print_block(inner, is_first=False)


def _has_words(block: Block) -> bool:
    if isinstance(block, Section):
        return any(map(_has_words, block.blocks))
    return isinstance(block, Text | Items | Table | Listing) and not is_empty(block)


def _print_grid(table: Table) -> None:
    """Print a table of numbers whole. It overruns a narrow terminal rather than lose a digit."""
    grid = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for place, heading in enumerate(table.header):
        grid.add_column(as_printed(heading), justify="right" if place else "left", no_wrap=True)
    for row in table.rows:
        grid.add_row(*map(_cell, row if row[1:] else [""]))
    natural = results.measure(grid, options=results.options.update_width(10_000)).maximum
    rendered = results.render_lines(grid, results.options.update_width(natural), pad=False)
    lines = ["".join(segment.text for segment in line).rstrip() for line in rendered]
    # A subheading runs across the columns, and must not widen the first.
    body = (
        line if row[1:] else _cell(row[0]) for line, row in zip(lines[2:], table.rows, strict=True)
    )
    results.print("\n".join(["", *lines[:2], *body]), soft_wrap=True)


def _print_facts(table: Table) -> None:
    """Print a table of words, whose last column wraps."""
    rows = [
        list(map(_cell, row)) for row in ([table.header] if table.header else []) + list(table.rows)
    ]
    widths = [
        max((len(row[place]) for row in rows if row[place + 1 :]), default=0)
        for place in range(max(map(len, rows)) - 1)
    ]
    if table.header:
        results.print()
    elif widths:
        widths[0] = max(widths[0], _LEAST_LABEL)
    for *before, last in rows:
        lead = "".join(f"  {cell:{width}}" for cell, width in zip(before, widths, strict=False))
        if last and len(before) < 2:
            _wrap(lead and f"{lead}  ", last)
        else:
            results.print(f"{lead}  {last}".rstrip(), soft_wrap=True)


def _cell(text: str) -> str:
    indent = " " * (len(text) - len(text.lstrip(" ")))
    return as_printed(indent + one_line(text))


def _wrap(lead: str, text: str, style: str | None = None) -> None:
    """Print with a hanging indent. A flag is never broken at its hyphens."""
    lines = textwrap.fill(
        as_printed(one_line(text)),
        width=max(min(results.width, _WIDEST_TEXT), 40),
        initial_indent=lead,
        subsequent_indent=" " * len(lead),
        break_on_hyphens=False,
        break_long_words=False,
    )
    results.print(lines, style=style, soft_wrap=True)

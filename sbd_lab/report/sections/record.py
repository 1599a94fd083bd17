"""What only the page has: the methods paragraph, the SPICE card and how the data were taken."""

from collections.abc import Iterator

from sbd_lab.report.dataset import Dataset
from sbd_lab.report.text import methods_text
from sbd_lab.report.text.blocks import Block, Items, Listing, Section, Table, Text, Verbatim
from sbd_lab.report.text.remarks import remarks
from sbd_lab.report.text.rounding import MISSING


def sections(dataset: Dataset, card: str) -> Iterator[Section]:
    """`card` is the dataset's part of diode.lib."""
    if dataset.analysis.series:
        yield methods_paragraph(methods_text.for_dataset(dataset))
    yield Section("SPICE, as in diode.lib", [Listing(card)], is_folded=True)
    fits = dataset.analysis.fits
    blocks: list[Block] = [
        Section(Verbatim(heading), [_verbatim([], [list(pair) for pair in facts.items()])])
        for heading, facts in dataset.provenance.items()
    ]
    conditions = list(next(iter(dataset.conditions.values()), {}))
    rows = [
        [
            f"{fit.temperature:.2f}",
            fit.temperature_source,
            *(dataset.conditions.get(fit.source, {}).get(name, MISSING) for name in conditions),
            fit.source,
        ]
        for fit in fits
    ]
    curves = _verbatim(["T (K)", "Temperature from", *conditions, "File"], rows)
    choices = Items(remarks(fits, lambda fit: fit.notes))
    blocks += [Section("Curves", [curves]), Section("Choices made in fitting", [choices])]
    yield Section("How the data were taken", blocks, is_folded=True)


def methods_paragraph(paragraph: methods_text.Paragraph) -> Section:
    references = [Verbatim(f"[{n}] {each}") for n, each in enumerate(paragraph.references, 1)]
    blocks: list[Block] = [Text(" ".join(paragraph.sentences)), Items(references, "quiet")]
    return Section("Methods, to adapt for a paper", blocks, is_folded=True)


def _verbatim(header: list[str], rows: list[list[str]]) -> Table:
    return Table(header, [[Verbatim(cell) for cell in row] for row in rows], is_numeric=False)

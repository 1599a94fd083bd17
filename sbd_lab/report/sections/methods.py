"""Several methods on the same curves, and each method's own plot."""

import re
from collections.abc import Iterator, Sequence
from functools import partial

from sbd_lab.diode import Fit
from sbd_lab.report import figures
from sbd_lab.report.dataset import Dataset
from sbd_lab.report.sections.answer import parameter_table
from sbd_lab.report.text import summary
from sbd_lab.report.text.blocks import Block, Items, Picture, Section, Table, Text, Verbatim
from sbd_lab.report.text.remarks import objections, remarks
from sbd_lab.report.text.rounding import MISSING
from sbd_lab.thermal import Analysis

# A heading, with the relation and the quantity under it
_DERIVED = {
    "Richardson Φ (eV)": ("richardson", "richardson_barrier"),
    "Mean barrier (eV)": ("gaussian", "mean_barrier"),
    "σ (meV)": ("gaussian", "sigma"),
    "T0 (K)": ("t0", "t0"),
}


def sections(dataset: Dataset) -> Iterator[Section]:
    first, *others = dataset.analyses
    set_aside = {each.source for each in first.model.set_aside} if first.model else set()

    def plots(analysis: Analysis) -> list[Picture]:
        return method_pictures([fit for fit in analysis.fits if fit.source not in set_aside])

    if not others:
        yield Section("The method's plot", plots(first), is_folded=True)
        return
    lead = Verbatim(f"The rest of the report rests on {first.fits[0].method}.")
    blocks: list[Block] = [Text(lead, "quiet"), _derived(dataset), *plots(first)]
    for analysis in others:
        own: list[Block] = [
            parameter_table(analysis),
            Items(remarks(analysis.fits, objections), "quiet"),
            *plots(analysis),
        ]
        blocks.append(Section(Verbatim(f"By {analysis.fits[0].method}"), own))
    yield Section("The methods side by side", blocks, is_folded=True)


def method_pictures(fits: Sequence[Fit]) -> list[Picture]:
    """The picture of one method's own plots for these curves, if it makes any."""
    if not (plotted := [fit for fit in fits if fit.plots]):
        return []
    method = plotted[0].method
    name = "method-" + re.sub(r"[^A-Za-z0-9-]", "_", method)
    caption = Verbatim(f"{method}. Crosses are points that it left out.")
    return [Picture(name, caption, lambda: figures.methods.method_figure(plotted))]


def _derived(dataset: Dataset) -> Table:
    """What each method's values give across temperature. A poor line gives nothing."""
    analyses = [each for each in dataset.analyses if each.series]
    columns = {}
    for heading, (name, key) in _DERIVED.items():
        by_method = map(partial(summary.sound_rows, name=name), analyses)
        cells = ["; ".join(r.value for r in rows if r.quantity.key == key) for rows in by_method]
        if any(cells):
            columns[heading] = cells
    rows = [
        [Verbatim(analysis.fits[0].method), *(cell or MISSING for cell in cells)]
        for analysis, *cells in zip(analyses, *columns.values(), strict=True)
    ]
    return Table(["Across temperature", *columns], rows if columns else [])

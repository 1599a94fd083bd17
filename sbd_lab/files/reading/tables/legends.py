"""A heading for each column, where a legend names only one set of several."""

import re

import numpy as np

from sbd_lab.diode.model import Indices
from sbd_lab.files.reading.columns.lcr_labels import read_lcr_label
from sbd_lab.files.reading.facts.stated_frequencies import frequencies_in_header
from sbd_lab.files.reading.tables.grid import Grid
from sbd_lab.files.reading.tables.headings import count_quantities

_SEARCHED_LINES = 4


def spelt_out_legend(
    grid: Grid, rows: Indices, filled: list[int], preamble: list[str]
) -> list[str]:
    """The headings that "V, C, G" stands for in a table of C and G at each listed frequency.

    All the capacitances may come first, or each with its loss. In the right order, those at the
    different frequencies are alike. The list is empty if there is no such legend.
    """
    for line in reversed(preamble[-_SEARCHED_LINES:]):
        names = [name.strip() for name in re.split(r"[,;\t]", line[:500]) if name.strip()]
        kinds = [read_lcr_label(name).kind for name in names]
        if "capacitance" not in kinds or count_quantities(names) < 2 or len(names) >= len(filled):
            continue
        frequencies, shared = frequencies_in_header(preamble), kinds.index("capacitance")
        repeated = names[shared:]
        if shared + len(frequencies) * len(repeated) != len(filled):
            continue
        sizes = np.abs(np.nan_to_num(grid.values[rows][:, filled[shared:]]))
        levels = np.log(np.median(sizes, axis=0) + 1e-300)
        if np.std(levels[: len(frequencies)]) <= np.std(levels[:: len(repeated)]):
            order = [(name, hertz) for name in repeated for hertz in frequencies]
        else:
            order = [(name, hertz) for hertz in frequencies for name in repeated]
        spelt = [*names[:shared], *(f"{name} {hertz:.9g} Hz" for name, hertz in order)]
        by_column = dict(zip(filled, spelt, strict=True))
        return [by_column.get(column, "") for column in range(grid.values.shape[1])]
    return []

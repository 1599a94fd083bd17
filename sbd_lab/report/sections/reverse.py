"""The reverse branch as it was measured."""

from collections.abc import Iterator

from sbd_lab.report import figures
from sbd_lab.report.dataset import Dataset
from sbd_lab.report.text.blocks import Block, Picture, Section, Table, Text
from sbd_lab.report.text.rounding import format_number
from sbd_lab.thermal.reverse import Leakage

_CAPTION = (
    "As measured, with no model. The rectification ratio is the forward current over the reverse. "
    "A current within three times its noise and the meter's offset gives only a limit."
)


def sections(dataset: Dataset) -> Iterator[Section]:
    title = "Reverse bias: leakage and rectification"
    if leakages := dataset.leakages:
        blocks: list[Block] = [
            Picture("reverse", _CAPTION, lambda: figures.reverse.reverse_figure(dataset)),
            Table(
                ["T (K)", *headings(leakages[0])],
                [[f"{each.temperature:.5g}", *cells(each)] for each in leakages],
            ),
        ]
        yield Section(title, blocks, is_folded=True)
    elif dataset.leakage_bias:
        reason = f"No fitted curve reaches a reverse bias of {dataset.leakage_bias:g} V."
        yield Section(title, [Text(reason, "caution")], is_folded=True)


def headings(leakage: Leakage) -> list[str]:
    return [f"Leakage at {leakage.bias:g} V (A)", f"Rectification at ±{leakage.ratio_bias:g} V"]


def cells(leakage: Leakage) -> list[str]:
    """The leakage and the rectification ratio. A limit has < or > before it."""
    current, ratio = format_number(leakage.current, 3), format_number(leakage.ratio, 3)
    return [f"< {current}", f"> {ratio}"] if leakage.is_limit else [current, ratio]

"""The classical plots across temperature, and the error budget."""

from collections.abc import Iterator

from sbd_lab.notes import code_of
from sbd_lab.report import figures
from sbd_lab.report.dataset import Dataset
from sbd_lab.report.text import summary
from sbd_lab.report.text.blocks import Block, Items, Picture, Section, Table, Text
from sbd_lab.thermal import Analysis

# A relation that is drawn in another's figure
_DRAWN_WITH = {"near_ideal_richardson": "richardson", "tunnelling": "t0"}
_PLOTTED = [name for name in summary.TOPICS if name not in ("room_temperature", *_DRAWN_WITH)]
_NOT_TO_QUOTE = ("does-not-hold", "only-apparent", "range-too-short")
_ERRORS = (
    "Each ± is one standard error, and ×/÷ gives it as a factor. Where the points scatter more "
    "than their bars allow, it includes that scatter."
)
_BUDGET = (
    "How far each assumed uncertainty moves each result. These errors are common to all the "
    "curves, so more data would not shrink them. The total adds them in quadrature and leaves out "
    "what is in the ±: the fits' scatter, and for the single curve the whole bench."
)


def holds(analysis: Analysis, name: str) -> bool:
    """Whether a relation can be quoted, over one of its ranges at the least."""
    is_ruled_out = code_of(analysis.notes.get(name, "")) in _NOT_TO_QUOTE
    return not is_ruled_out and any(not part.is_poor for part in summary.parts(analysis, name))


def sections(dataset: Dataset) -> Iterator[Section]:
    """The relations that hold, and then folded away those that do not or are not given."""
    analysis = dataset.analysis
    holding: list[Block] = []
    others: list[Block] = []
    for plot in _PLOTTED:
        names = [
            n for n in summary.TOPICS if _DRAWN_WITH.get(n, n) == plot and getattr(analysis, n)
        ]
        good = [name for name in names if holds(analysis, name)]
        rest = [name for name in names if name not in good]
        if good:
            holding.append(_relations(analysis, good, plot))
        if rest:
            others.append(_relations(analysis, rest, None if good else plot))
    if holding:
        yield Section("Temperature dependence", [Text(_ERRORS, "quiet"), *holding])
    missing = [f"{titles}: {reason}" for reason, titles in summary.unsupported(analysis).items()]
    others.append(Section("Not given", [Items(missing)]))
    yield Section("Relations that do not hold, or are not given", others, is_folded=True)


def budget(dataset: Dataset) -> Iterator[Section]:
    """How far each systematic error moves each result."""
    analysis = dataset.analysis
    rows: list[list[str]] = []
    for name, topic in summary.TOPICS.items():
        for part in summary.parts(analysis, name):
            if not part.is_poor:
                rows.append([f"{topic.title}, {part.span}"])
                rows += ([r.quantity.short, r.value, *r.shifts, r.systematic] for r in part.rows)
    if rows:
        sizes = summary.assumed_uncertainties(analysis)
        assumed = ", ".join(f"{name} ± {size}" for name, size in sizes.items())
        blocks: list[Block] = [
            Text(f"{_BUDGET} Assumed: {assumed}.", "quiet"),
            Table(["", "Value ±", *sizes, "Total"], rows),
        ]
        yield Section("Error budget", blocks, is_folded=True)


def _relations(analysis: Analysis, names: list[str], plot: str | None) -> Section:
    blocks: list[Block] = [_relation(analysis, name) for name in names]
    if plot is None:
        return Section("", blocks)
    picture = Picture(plot, "", lambda: figures.thermal.relation_figure(analysis, plot))
    return Section("", [picture, *blocks], is_paired=True)


def _relation(analysis: Analysis, name: str) -> Section:
    topic = summary.TOPICS[name]
    rows: list[list[str]] = []
    for part in summary.parts(analysis, name):
        rows.append([f"{part.span} ({part.goodness})"])
        rows += ([r.quantity.label, f"{r.value} {r.quantity.unit}".rstrip()] for r in part.rows)
    caution = Text(analysis.notes.get(name, ""), "caution")
    return Section(topic.title, [Text(topic.formula, "quiet"), Table([], rows, False), caution])

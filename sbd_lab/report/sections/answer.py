"""What a diode's report opens with: the verdict, two figures and one table."""

from collections.abc import Iterator
from pathlib import PurePath

from sbd_lab.report import figures
from sbd_lab.report.dataset import Dataset
from sbd_lab.report.sections.reverse_model import findings
from sbd_lab.report.text import capacitance_summary, summary
from sbd_lab.report.text.blocks import (
    SIMULATED_MARK,
    Block,
    Items,
    Picture,
    Section,
    Table,
    Text,
    Verbatim,
    some_of,
)
from sbd_lab.report.text.quantities import FIT_PARAMETERS
from sbd_lab.report.text.remarks import objections, reading_notes, remarks
from sbd_lab.thermal import Analysis
from sbd_lab.thermal.series import count_distinct

_MOST_REMARKS = 3
_MOST_NOTES = 3
_ELSEWHERE = "in the full analysis"


def answer(dataset: Dataset, with_notes: bool) -> Section:
    """The answer with its commonest warnings, and if `with_notes`, how the files were read."""
    analysis = dataset.analysis
    blocks: list[Block] = [SIMULATED_MARK] if dataset.simulated else []
    blocks += [
        Text(summary.scope(analysis), "quiet"),
        Text(Verbatim(dataset.notes)),
        *_headlines(analysis),
        Items([Verbatim(each) for each in dataset.all_warnings], "caution"),
    ]
    if dataset.curves_with_fits():
        caption = "Current against bias, as measured."
        blocks.append(Picture("iv", caption, lambda: figures.curves.iv_figure(dataset)))
    if analysis.series.distinct_temperatures > 1:
        caption = "Each curve's parameters. Bars are one standard uncertainty."
        blocks.append(
            Picture("parameters", caption, lambda: figures.parameters.parameter_figure([dataset]))
        )
    if analysis.reverse_model and analysis.is_reverse_only:
        blocks += findings(analysis.reverse_model)
    else:
        blocks.append(parameter_table(analysis))
        doubts = remarks(analysis.fits, objections)
        blocks.append(Text(" ".join(_footnotes(analysis)), "quiet"))
        blocks.append(Items(some_of(doubts, _MOST_REMARKS, _ELSEWHERE), "caution"))
    blocks += capacitance_summary.in_brief(analysis)
    if with_notes:
        notes = some_of(reading_notes(dataset.curves), _MOST_NOTES, _ELSEWHERE)
        blocks.append(Items(notes, "quiet"))
    return Section(Verbatim(dataset.name), blocks)


def _headlines(analysis: Analysis) -> Iterator[Text]:
    if not analysis.is_reverse_only:
        yield Text(analysis.verdict.headline, "lead")
    if reverse := analysis.reverse_model:
        yield Text(reverse.headline, "lead" if analysis.is_reverse_only else "plain")


def evidence(dataset: Dataset) -> Iterator[Section]:
    """What the verdict rests on, and what it leaves open."""
    verdict, revisits = dataset.analysis.verdict, dataset.revisits
    repeats = [revisits.sentence] if revisits and revisits.agree else []
    yield Section("What the data show", [Items([*verdict.evidence, *repeats])])
    yield Section("What they cannot decide", [Items(verdict.undecided)])


def _footnotes(analysis: Analysis) -> Iterator[str]:
    for part in summary.parts(analysis, "room_temperature"):
        for row in part.rows:
            if row.quantity.key == "barrier_height":
                yield f"The area and A* add ± {row.systematic} eV to Φ at {part.span}."
    if any(fit.ok and fit.warnings for fit in analysis.fits):
        yield "! marks a fit with warnings."


def parameter_table(analysis: Analysis) -> Table:
    """A row for each curve. Curves that share a temperature are told apart by their files."""
    fits = analysis.fits
    is_named = count_distinct(fit.temperature for fit in fits) < len(fits)
    shown = [each for each in FIT_PARAMETERS[:4] if any(each.measured(fit)[0] for fit in fits)]
    rows = []
    for fit in fits:
        name = f"{fit.temperature:.5g}" + (f", {PurePath(fit.source).name}" if is_named else "")
        cells = [each.of(fit) for each in shown] if fit.ok else ["declined"]
        rows.append([Verbatim(f"{name} !" if fit.ok and fit.warnings else name), *cells])
    return Table(["T (K)", *([each.short for each in shown] or [""])], rows)

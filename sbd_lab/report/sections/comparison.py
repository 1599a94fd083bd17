"""Several samples side by side, such as one contact after each anneal."""

from collections.abc import Iterator, Sequence
from functools import partial

from sbd_lab.report import figures
from sbd_lab.report.dataset import Dataset
from sbd_lab.report.sections import relations, reverse
from sbd_lab.report.text import population_summary, summary
from sbd_lab.report.text.blocks import Block, Items, Picture, Section, Table, Text, Verbatim
from sbd_lab.report.text.quantities import QUANTITIES, main_parameters
from sbd_lab.report.text.rounding import MISSING

_MOST_VERDICTS = 8  # Beyond these, the table has them in brief.
_PLOTS = {"richardson": "Richardson plots.", "gaussian": "Barrier heights against 1/2kT."}
_PICTURES = {"t0": "T0 effect", "uneven": "inhomogeneous"}
_SHARED_ERRORS = "A systematic error that the samples share largely cancels in their difference."


def comparison_section(datasets: Sequence[Dataset], *, is_brief: bool = False) -> Section:
    """Overlaid figures, and tables with a row for each sample; if `is_brief`, the tables alone."""
    diodes = [each for each in datasets if not each.population]
    kelvin = common_temperature(diodes)
    blocks: list[Block] = []
    if not is_brief and len(datasets) <= _MOST_VERDICTS:
        verdicts = [Verbatim(f"{_name(d)}: {d.analysis.verdict.headline}") for d in datasets]
        blocks.append(Items(verdicts))
    blocks += [
        _at_one_temperature(diodes, kelvin),
        _leakages(diodes, kelvin),
        _verdicts(diodes),
        _populations([each for each in datasets if each.population]),
        Text(_SHARED_ERRORS, "quiet"),
    ]
    if not is_brief:
        blocks += _pictures(datasets, diodes, kelvin)
        blocks.append(Section("The relations that hold", list(_relations(diodes)), is_folded=True))
    return Section(f"{len(datasets)} samples side by side", blocks)


def common_temperature(datasets: Sequence[Dataset]) -> float:
    """Where the samples' curves lie closest together; of several such, the nearest to 300 K."""
    measured = [d.analysis.series.temperature for d in datasets if d.analysis.series]

    def distance(kelvin: float) -> tuple[int, float]:
        furthest = max(abs(each - kelvin).min() for each in measured)
        return int(furthest / 3.0), abs(kelvin - 300.0)

    candidates = {round(kelvin) for each in measured for kelvin in each}
    return min(sorted(candidates), key=distance, default=300.0)


def _name(dataset: Dataset) -> Verbatim:
    return Verbatim(f"{dataset.name} (SIMULATED)" if dataset.simulated else dataset.name)


def _at_one_temperature(datasets: Sequence[Dataset], kelvin: float) -> Table:
    shown = main_parameters(any(each.analysis.series.has_barrier for each in datasets))
    rows = []
    for dataset in datasets:
        fit = dataset.fit_nearest(kelvin)
        cells = [f"{fit.temperature:.4g}", *(q.of(fit) for q in shown)] if fit else ["no fit"]
        rows.append([_name(dataset), *cells])
    return Table(["Sample", "T (K)", *(each.short for each in shown)], rows)


def _leakages(datasets: Sequence[Dataset], kelvin: float) -> Table:
    nearest = [
        (dataset, min(dataset.leakages, key=lambda each: abs(each.temperature - kelvin)))
        for dataset in datasets
        if dataset.leakages
    ]
    rows = [[_name(d), f"{each.temperature:.4g}", *reverse.cells(each)] for d, each in nearest]
    return Table(["Sample", "T (K)", *(reverse.headings(nearest[0][1]) if rows else ())], rows)


def _verdicts(datasets: Sequence[Dataset]) -> Table:
    shown = QUANTITIES["mean_barrier"], QUANTITIES["sigma"]
    rows = []
    for dataset in datasets:
        verdict = dataset.analysis.verdict
        values = [
            quantity.text(quoted.value, quoted.uncertainty) if quoted else MISSING
            for quantity, quoted in zip(shown, (verdict.barrier_height, verdict.sigma), strict=True)
        ]
        rows.append(
            [
                _name(dataset),
                _PICTURES.get(verdict.picture, verdict.picture),
                verdict.confidence,
                *values,
            ]
        )
    return Table(["Sample", "Verdict", "Confidence", *(each.short for each in shown)], rows)


def _populations(datasets: Sequence[Dataset]) -> Table:
    shown, rows = main_parameters(True), []
    for dataset in datasets:
        assert dataset.population is not None
        spreads = dataset.population.statistics()
        cells = (population_summary.mean_and_spread(spreads[each.key]) for each in shown)
        rows.append([_name(dataset), *cells])
    return Table(["Mean ± spread of devices", *(each.short for each in shown)], rows)


def _relations(datasets: Sequence[Dataset]) -> Iterator[Section]:
    for name, topic in list(summary.TOPICS.items())[1:]:
        found = [
            (dataset, part)
            for dataset in datasets
            if relations.holds(dataset.analysis, name)
            for part in summary.parts(dataset.analysis, name)
            if not part.is_poor
        ]
        shown = list(dict.fromkeys(row.quantity for _, part in found for row in part.rows))
        rows = []
        for dataset, part in found:
            values = {row.quantity: row.value for row in part.rows}
            rows.append([_name(dataset), part.span, *(values.get(q, MISSING) for q in shown)])
        yield Section(topic.title, [Table(["Sample", "Range", *(q.short for q in shown)], rows)])


def _pictures(
    datasets: Sequence[Dataset], diodes: Sequence[Dataset], kelvin: float
) -> Iterator[Picture]:
    if drawn := [each for each in diodes if each.curves_with_fits()]:
        caption = f"Each sample's curve nearest {kelvin:.0f} K."
        yield Picture("comparison-iv", caption, lambda: figures.comparison.iv_figure(drawn, kelvin))

    def draw(name: str) -> "figures.Figure":
        return figures.comparison.relation_figure(diodes, name)

    for name, caption in _PLOTS.items():
        if any(getattr(each.analysis, name) for each in diodes):
            yield Picture(f"comparison-{name}", caption, partial(draw, name))
    caption = "The parameters of each sample against temperature."
    yield Picture("comparison", caption, lambda: figures.parameters.parameter_figure(datasets))

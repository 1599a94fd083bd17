"""The whole-series model."""

from collections.abc import Iterator

from sbd_lab.report import figures
from sbd_lab.report.dataset import Dataset
from sbd_lab.report.text import model_summary
from sbd_lab.report.text.blocks import Block, Items, Picture, Section, Table, Text
from sbd_lab.thermal.modelling import SeriesModel

_SYMBOLS = (
    "u is the junction voltage, t = T/300 K, P = S·A* for the area that conducts, and "
    "ξ = kT·ln(Nc/Nd). A path with an emission J and a slope voltage a carries J·(1 − exp(−u/a))."
)
_ERRORS = (
    "Each ± is one standard uncertainty, and ×/÷ gives it as a factor. It includes the "
    "thermometer's and the source's errors, and the spread between rival models."
)


def sections(dataset: Dataset) -> Iterator[Section]:
    if model := dataset.analysis.model:
        yield model_section(model)


def model_section(model: SeriesModel) -> Section:
    """How well the model follows the curves, with its parameters folded below."""
    terms = model_summary.term_rows(model)
    rows: list[list[str]] = []
    for term in terms:
        rows.append([f"{term.name}: {term.meaning}"])
        rows += ([row.heading, row.name, row.value, row.flag] for row in term.rows)
    detail: list[Block] = [
        Table(["Parameter", "Name", "Value ± uncertainty", ""], rows, is_numeric=False),
        Text(_ERRORS, "quiet"),
        Items(model.flags, "caution"),
        Items([*(f"{term.name}: {term.equation}" for term in terms), _SYMBOLS], "quiet"),
    ]
    if model_summary.has_several_paths(model):
        caption = (
            "Which path carries the current where, in the model, on the coldest, the middle and "
            "the warmest curve. The dashed line is the series resistance's share of the bias."
        )
        detail.append(Picture("paths", caption, lambda: figures.model.paths_figure(model)))
    caption = "One model draws every line. The residual is the measured current relative to it."
    given = ", as given" if model.terms_given else ""
    return Section(
        f"One model for every curve: {' + '.join(model.terms)}{given}",
        [
            Text(model_summary.accuracy(model)),
            Picture("model", caption, lambda: figures.model.model_figure(model)),
            Section("The model's parameters", detail, is_folded=True),
        ],
    )

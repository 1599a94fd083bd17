"""Each curve's own fit, and every warning."""

from collections.abc import Iterator
from pathlib import PurePath

from sbd_lab.report import figures
from sbd_lab.report.dataset import Dataset
from sbd_lab.report.text import fit_summary
from sbd_lab.report.text.blocks import Block, Items, Picture, Section, Table, Verbatim
from sbd_lab.report.text.remarks import objections, reading_notes, remarks

_CAPTION = (
    "Each line is I = Is·[exp((V − I·Rs)/(n·kT)) − 1] + G·(V − I·Rs) with any further terms, over "
    "the points fitted. kT stands for kT/q throughout. The residual is relative to the line."
)


def sections(dataset: Dataset) -> Iterator[Section]:
    """What was fitted of each curve, and how closely."""
    fits, blocks = dataset.analysis.fits, list[Block]()
    if dataset.curves_with_fits():
        blocks.append(Picture("curves", _CAPTION, lambda: figures.curves.fits_figure(dataset)))
    details = [fit_summary.details(fit) for fit in fits]
    header = [key for key in fit_summary.DETAILS if any(key in each for each in details)]
    rows = [
        [
            Verbatim(PurePath(fit.source).name or f"{fit.temperature:.5g} K"),
            *([each.get(key, "–") for key in header] if fit.ok else ["declined"]),
        ]
        for fit, each in zip(fits, details, strict=True)
    ]
    blocks.append(Table(["Curve", *(header or [""])], rows))
    if fits:
        yield Section(Verbatim(f"Each curve's fit, by {fits[0].method}"), blocks, is_folded=True)


def warnings(dataset: Dataset) -> Iterator[Section]:
    """Each kind of warning once, and how the files were read."""
    fits = dataset.analysis.fits
    count = sum(bool(objections(fit)) for fit in fits)
    title = f"Warnings, on {count} of {len(fits)} curves"
    yield Section(title, [Items(remarks(fits, objections))], is_folded=True)
    origins = "; ".join(dict.fromkeys(fit.temperature_source for fit in fits))
    lines = [Verbatim(f"Temperatures: {origins}.")] if fits else []
    notes = Items([*lines, *reading_notes(dataset.curves)])
    yield Section("How the files were read", [notes], is_folded=True)

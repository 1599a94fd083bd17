"""Capacitance-voltage curves: the doping, the barrier and the profile."""

from collections.abc import Iterator, Sequence

from sbd_lab.capacitance.curve import CapacitanceCurve
from sbd_lab.capacitance.fit import CapacitanceFit
from sbd_lab.report import figures
from sbd_lab.report.dataset import Dataset
from sbd_lab.report.text import capacitance_summary
from sbd_lab.report.text.blocks import (
    SIMULATED_MARK,
    Block,
    Items,
    Picture,
    Section,
    Text,
    Verbatim,
)

_MOST_IN_FULL = 3  # curves
_FEWEST_TEMPERATURES = 3
_CAPTIONS = {
    "capacitance": "The parallel capacitance as it was measured. Reverse bias is drawn negative.",
    "conductance": (
        "The loss as it was measured. A series resistance makes it follow the square of the "
        "capacitance, and a leak makes it fall with frequency."
    ),
    "mott_schottky": (
        "1/C² with the stray capacitance and the series resistance taken out. The line was fitted "
        "to the filled points, and is dashed where it runs on to its intercept."
    ),
    "profile": (
        "The density of carriers at the edge of the depleted layer, from the slope of 1/C². It "
        "follows the doping, blurred over a Debye length."
    ),
}
_AGAINST_TEMPERATURE = "The doping and the barrier from C-V, with one standard uncertainty."
_BOTH_BARRIERS = (
    "The barrier from each kind of curve, with one standard uncertainty. C-V gives the mean, and "
    "I-V the lowest parts, lowered further by the image force."
)
_METHOD = (
    "The doping N and the intercept V0 come from the line 1/C² = 2(V0 − V)/(qεNS²), fitted with "
    "equal relative weights over the window. The built-in voltage is V0 + kT/q, and the barrier "
    "Φ = V0 + kT/q + (kT/q)·ln(Nc/N), with no image-force lowering. Each ± is one standard "
    "uncertainty, from the scatter, any bend of the line, the corrections and a typical meter's "
    "errors. It leaves out the constants: an area 1 % too small makes N 2 % too high."
)


def sections(dataset: Dataset) -> Iterator[Section]:
    """Both barriers and 1/C², with each C-V curve's results and the other figures folded below."""
    analysis, (curves, fits) = dataset.analysis, _paired(dataset)
    if not analysis.capacitance:
        return
    pictures = {each.name: each for each in _pictures(curves, fits)} if fits else {}
    shown: list[Block] = []
    if analysis.barriers:
        shown.append(
            Picture("barriers", _BOTH_BARRIERS, lambda: figures.barriers.barrier_figure(analysis))
        )
    if "mott_schottky" in pictures:
        shown.append(pictures.pop("mott_schottky"))
    detail = [*_results(analysis.capacitance), *pictures.values(), Text(_METHOD, "quiet")]
    yield Section(
        "Capacitance-voltage", [*shown, Section("Each C-V curve", detail, is_folded=True)]
    )


def alone(dataset: Dataset, *, is_complete: bool) -> Section:
    """The whole of a dataset that has no I-V curves."""
    curves, fits = _paired(dataset)
    blocks: list[Block] = [SIMULATED_MARK] if dataset.simulated else []
    blocks += [
        Text(Verbatim(dataset.notes)),
        Items([Verbatim(each) for each in dataset.all_warnings], "caution"),
        *_results(dataset.analysis.capacitance),
        Section("Figures", _pictures(curves, fits) if fits else []),
    ]
    return Section(Verbatim(dataset.name), [*blocks, method_section()] if is_complete else blocks)


def capacitance_section(
    title: str,
    curves: Sequence[CapacitanceCurve],
    fits: Sequence[CapacitanceFit],
    *,
    is_full: bool = False,
) -> Section:
    """The results of these curves, and their figures. A few curves are given in full."""
    blocks: list[Block] = [SIMULATED_MARK] if any(fit.simulated for fit in fits) else []
    blocks += _results(fits, is_full=is_full)
    return Section(title, [*blocks, Section("Figures", _pictures(curves, fits))])


def method_section() -> Section:
    """How the numbers were found."""
    return Section("Method", [Text(_METHOD)])


def plots_of(curves: Sequence[CapacitanceCurve], fits: Sequence[CapacitanceFit]) -> list[str]:
    """The kinds of plot that have anything to show."""
    shown = {
        "capacitance": True,
        "conductance": any(c.dissipation is not None and not c.is_density for c in curves),
        "mott_schottky": any(fit.ok for fit in fits),
        "profile": any(fit.profile.depth for fit in fits),
    }
    return [kind for kind, is_shown in shown.items() if is_shown]


def _results(fits: Sequence[CapacitanceFit], *, is_full: bool = False) -> list[Block]:
    if is_full or len(fits) <= _MOST_IN_FULL:
        return list(map(capacitance_summary.curve_section, fits))
    return capacitance_summary.series_blocks(fits)


def _paired(dataset: Dataset) -> tuple[list[CapacitanceCurve], list[CapacitanceFit]]:
    """The dataset's C-V curves that have a fit, and those fits."""
    curves = {(c.source, c.temperature, c.frequency): c for c in dataset.capacitance_curves}
    keyed = [((f.source, f.temperature, f.frequency), f) for f in dataset.analysis.capacitance]
    pairs = [(curves[key], fit) for key, fit in keyed if key in curves]
    return [curve for curve, _ in pairs], [fit for _, fit in pairs]


def _pictures(curves: Sequence[CapacitanceCurve], fits: Sequence[CapacitanceFit]) -> list[Picture]:
    def picture(kind: str) -> Picture:
        return Picture(
            kind, _CAPTIONS[kind], lambda: figures.capacitance.single_figure(kind, curves, fits)
        )

    pictures = list(map(picture, plots_of(curves, fits)))
    kelvins = {round(fit.temperature) for fit in fits if fit.temperature and fit.doping}
    if len(kelvins) >= _FEWEST_TEMPERATURES:
        name = "doping_temperature"
        pictures.append(
            Picture(
                name, _AGAINST_TEMPERATURE, lambda: figures.capacitance.temperature_figure(fits)
            )
        )
    return pictures

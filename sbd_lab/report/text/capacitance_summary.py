"""C-V fits in words and tables."""

from collections.abc import Callable, Sequence
from pathlib import PurePath
from typing import TYPE_CHECKING

from sbd_lab.capacitance.curve import show_frequency
from sbd_lab.capacitance.fit import PARAMETERS, CapacitanceFit
from sbd_lab.capacitance.series import STEADY_DOPING, doping_fit, one_per_temperature
from sbd_lab.notes import code_of
from sbd_lab.report.text.blocks import Block, Items, Section, Table, Text, Verbatim
from sbd_lab.report.text.quantities import QUANTITIES
from sbd_lab.report.text.remarks import gather
from sbd_lab.report.text.rounding import MISSING, format_number

if TYPE_CHECKING:
    from sbd_lab.thermal import Analysis

_MOST_NAMED = 4
_RESULTS = ("doping", "intercept", "barrier_height")
_NO_BARRIER = ("cv-no-barrier", "cv-needs-temperature", "cv-needs-material")


def value(fit: CapacitanceFit, key: str) -> str:
    """One of a fit's `PARAMETERS` with its ±, without the unit."""
    return QUANTITIES[key].text(getattr(fit, key), fit.uncertainty.get(key))


def labels(fits: Sequence[CapacitanceFit]) -> list[str]:
    """What tells each fit from the others: its temperature, its frequency, or else its name."""
    kelvins = [f"{fit.temperature:.0f} K" if fit.temperature else "" for fit in fits]
    hertz = [show_frequency(fit.frequency) if fit.frequency else "" for fit in fits]
    differing = [tags for tags in (kelvins, hertz) if len(set(tags)) > 1]
    tags = [", ".join(filter(None, parts)) for parts in zip(*differing, strict=True)]
    if all(tags) and len(set(tags)) == len(fits):
        return tags
    names = [PurePath(fit.source).name for fit in fits]
    if len(set(names)) < len(fits):
        names = [fit.source for fit in fits]
    return [name or f"Curve {place}" for place, name in enumerate(names, 1)]


def in_brief(analysis: "Analysis") -> list[Block]:
    """What C-V adds to a diode's answer: the doping and the barrier, and how far they hold."""
    fits, barriers = analysis.capacitance, analysis.barriers
    if not fits:
        return []
    if not (fit := doping_fit(fits)):
        needs = (n for f in fits for n in f.notes if code_of(n) == "cv-needs-constants")
        return [Text(Verbatim(f"C-V: no doping. {next(needs, fits[-1].reason)}"), "caution")]
    where = f" at {fit.temperature:.0f} K" if fit.temperature else ""
    text = f"C-V{where}: the doping is {value(fit, 'doping')} cm⁻³"
    # A barrier that is not to be trusted stays in the table, beside its warnings.
    if fit.barrier_height and barriers and barriers.agreement != "untrusted":
        text += f", and the barrier {value(fit, 'barrier_height')} eV"
    text += "."
    doubts: list[str] = []
    dopings = [each.doping for each in one_per_temperature(fits) if each.doping]
    if max(dopings) > STEADY_DOPING * min(dopings):
        ends = (format_number(end) for end in (min(dopings), max(dopings)))
        doubts.append(f"Across the temperatures the doping ranges from {' to '.join(ends)} cm⁻³.")
    if barriers is None:
        causes = (each for each in (*fit.warnings, *fit.notes) if code_of(each) in _NO_BARRIER)
        doubts.append(next(causes, "C-V gives no barrier."))
    elif barriers.agreement == "untrusted":
        doubts.append(barriers.sentence)
    elif not barriers.disagree:  # A disagreement stands among the analysis's warnings.
        text += f" {barriers.sentence}"
    return [Text(text), Items(doubts, "caution")]


def curve_section(fit: CapacitanceFit) -> Section:
    """One curve's result in full."""
    conditions = [f"{fit.points_read} points"]
    if fit.frequency:
        conditions.append(show_frequency(fit.frequency))
    if fit.temperature:
        conditions.append(f"{fit.temperature:.5g} K ({fit.temperature_source})")
    blocks: list[Block] = [Text(Verbatim(", ".join(conditions)), "quiet")]
    if not fit.ok:
        blocks.append(Text(Verbatim(f"No doping. {fit.reason}"), "failure"))
    rows = [
        [QUANTITIES[key].label, f"{value(fit, key)} {QUANTITIES[key].unit}"]
        for key in PARAMETERS
        if getattr(fit, key)
    ]
    if fit.window and fit.deviation is not None:
        closeness = f"within {format_number(100.0 * fit.deviation)} % rms of the line"
        rows.append(["Window", f"{_window(fit)} V: {fit.points_used} points, {closeness}"])
    if fit.profile.depth:
        ends = (format_number(1e4 * fit.profile.depth[end], 3) for end in (0, -1))
        rows.append(["Profile", f"{' to '.join(ends)} µm deep"])
    if fit.ok and (used := constants([fit])):
        rows.append(["Constants", used])
    blocks += [
        Table([], rows, is_numeric=False),
        Items([Verbatim(f"Warning: {warning}") for warning in fit.warnings], "caution"),
        Items([Verbatim(note) for note in fit.notes], "quiet"),
    ]
    return Section(Verbatim(fit.source), blocks)


def series_blocks(fits: Sequence[CapacitanceFit]) -> list[Block]:
    """A row for each of many curves, and then each kind of warning and note once."""
    keys = [*_RESULTS, *(key for key in PARAMETERS[-2:] if any(getattr(f, key) for f in fits))]
    rows = [
        [
            Verbatim(label),
            *(value(fit, key) if getattr(fit, key) else MISSING for key in keys),
            _window(fit),
        ]
        for label, fit in zip(labels(fits), fits, strict=True)
    ]
    used = constants([fit for fit in fits if fit.ok])
    return [
        Table(["Curve", *(QUANTITIES[key].short for key in keys), "Window (V)"], rows),
        Text(f"Constants: {used}." if used else "", "quiet"),
        Items(
            _remarks(fits, lambda fit: [] if fit.ok else [f"No doping. {fit.reason}"]), "failure"
        ),
        Items(_remarks(fits, lambda fit: fit.warnings), "caution"),
        Items(_remarks(fits, lambda fit: fit.notes), "quiet"),
    ]


def constants(fits: Sequence[CapacitanceFit]) -> str:
    """The area, the permittivity and the density of states that the fits used."""
    parts = []
    if areas := sorted({fit.area for fit in fits if fit.area}):
        ends = dict.fromkeys(format_number(areas[end], 4) for end in (0, -1))
        parts.append(f"area {' to '.join(ends)} cm²")
    parts += dict.fromkeys(
        f"relative permittivity {f.permittivity:g}" for f in fits if f.permittivity
    )
    for fit in fits:
        if fit.band_states and fit.material and fit.temperature:
            band = "Nv" if fit.material.strip().lower().startswith("p") else "Nc"
            at_300k = format_number(fit.band_states * (300.0 / fit.temperature) ** 1.5, 3)
            parts.append(f"{band} = {at_300k} cm⁻³ at 300 K for {fit.material}")
            break
    return ", ".join(parts)


def _window(fit: CapacitanceFit) -> str:
    return (
        MISSING if fit.window is None else " to ".join(f"{round(end, 2):zg}" for end in fit.window)
    )


def _remarks(
    fits: Sequence[CapacitanceFit], sentences: Callable[[CapacitanceFit], Sequence[str]]
) -> list[str]:
    lines: list[str] = []
    for group in gather(zip(labels(fits), map(sentences, fits), strict=True)):
        names = list(dict.fromkeys(name for name, _ in group))
        if len(names) == len(fits) > 1:
            where = "Every curve"
        else:
            where = f"{len(names)} curves" if len(names) > _MOST_NAMED else "; ".join(names)
        name, sentence = group[len(group) // 2]
        if len(names) > 1 and any(other != sentence for _, other in group):
            where += f", for example {name}"
        lines.append(Verbatim(f"{where}: {sentence}"))
    return lines

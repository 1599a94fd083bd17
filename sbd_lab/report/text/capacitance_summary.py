"""C-V fits in words and tables."""

from collections.abc import Callable, Sequence
from pathlib import PurePath

from sbd_lab.capacitance.curve import show_frequency
from sbd_lab.capacitance.fit import PARAMETERS, CapacitanceFit
from sbd_lab.report.text.blocks import Block, Items, Section, Table, Text, Verbatim
from sbd_lab.report.text.quantities import QUANTITIES
from sbd_lab.report.text.remarks import gather
from sbd_lab.report.text.rounding import MISSING, format_number

_MOST_NAMED = 4
_RESULTS = ("doping", "intercept", "barrier_height")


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

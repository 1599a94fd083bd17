"""Single fits, for `sbd-lab fit`, the window and notebooks. Nothing here is slow to import."""

from collections.abc import Sequence

from sbd_lab.diode import Fit
from sbd_lab.report.text.blocks import Block, Items, Section, Table, Text, Tone, Verbatim
from sbd_lab.report.text.quantities import FIT_PARAMETERS, QUANTITIES, main_parameters
from sbd_lab.report.text.rounding import MISSING

_SHUNT, _TOP = QUANTITIES["shunt_conductance"], QUANTITIES["top_resistance"]
DETAILS = ("Window (V)", "Points", "Deviation", _SHUNT.short, _TOP.short, "Straight-line n")
_TONES: dict[str, Tone] = {"Declined": "failure", "Warning": "caution"}


def curve_section(fits: Sequence[Fit], facts: Sequence[Sequence[str]] = ()) -> Section:
    """One curve under its source: its fit in full, or its fits by several methods side by side.

    Args:
        facts: Further names and values, such as the contact's.
    """
    first = fits[0]
    source = first.temperature_source
    origin = "as given" if source == "given" else f"from the {source}"
    rows = [["Temperature", Verbatim(f"{first.temperature:.5g} K, {origin}")], *facts]
    blocks: list[Block]
    if len(fits) == 1:
        blocks = [Table([], [*rows, *_facts(first)], is_numeric=False)]
        for kind, sentences in _remarks(first).items():
            lines = [Verbatim(f"{kind}: {sentence}") for sentence in sentences]
            blocks.append(Items(lines, _TONES.get(kind, "quiet")))
    else:
        blocks = [Table([], rows, is_numeric=False), *_side_by_side(fits)]
    return Section(Verbatim(first.source), [*blocks, *(b for fit in fits for b in _runs(fit))])


def fit_table(fits: Sequence[Fit], heading: str, names: Sequence[str]) -> Table:
    """A row for each fit, of one method on many curves or of many methods on one curve.

    A fit with warnings is marked with "!".
    """
    shown = main_parameters(any(fit.barrier_height is not None for fit in fits))
    shown[:2] = shown[1::-1]  # n comes first.
    by_curve = len({fit.method for fit in fits}) == 1
    rows = [
        [
            Verbatim(f"{'!' if fit.ok and fit.warnings else ' '} {name}"),
            f"{fit.temperature:.5g}" if by_curve else deviation(fit),
            *([each.of(fit) for each in shown] if fit.ok else ["declined"]),
        ]
        for name, fit in zip(names, fits, strict=True)
    ]
    return Table(
        [f"  {heading}", "T (K)" if by_curve else "Misfit", *(q.short for q in shown)], rows
    )


def details(fit: Fit) -> dict[str, str]:
    """Those of `DETAILS` that a fit has."""
    line = fit.straight_line
    cells = (
        fit.window and f"{fit.window[0]:.2f}–{fit.window[1]:.2f}",
        fit.ok and f"{fit.points_used}/{fit.points_read}",
        fit.ok and deviation(fit),
        fit.shunt_conductance and _SHUNT.of(fit),
        fit.top_resistance and _TOP.rough(fit.top_resistance),
        line and f"{line.ideality:.3f}",
    )
    return {key: str(cell) for key, cell in zip(DETAILS, cells, strict=True) if cell}


def deviation(fit: Fit) -> str:
    """The mean deviation in percent."""
    if fit.mean_deviation is None:
        return MISSING
    percent = 100.0 * fit.mean_deviation
    return ">999 %" if percent > 999.0 else f"{percent:.{2 if percent < 10.0 else 0}f} %"


def _facts(fit: Fit) -> list[list[str]]:
    rows = [["Method", Verbatim(fit.method)]]
    rows += [
        [each.label, f"{each.of(fit)} {each.unit}".rstrip()]
        for each in FIT_PARAMETERS
        if getattr(fit, each.key) is not None
    ]
    if fit.top_resistance is not None:
        rows.append([_TOP.label, f"{_TOP.rough(fit.top_resistance)} {_TOP.unit}"])
    if line := fit.straight_line:
        barrier = f", Φ = {line.barrier_height:.3f} eV" if line.barrier_height else ""
        span = "{:.3g} to {:.3g} V".format(*line.window)
        rows.append(["Straight line of ln I", f"n = {line.ideality:.3f}{barrier}, from {span}"])
    if fit.terms:
        rows.append(["Further terms", ", ".join(name.replace("_", " ") for name in fit.terms)])
    if fit.ok:
        rows += [["Window", _window(fit)], ["Mean deviation", deviation(fit)]]
    return rows


def _side_by_side(fits: Sequence[Fit]) -> list[Block]:
    """The table, then each remark once, after the methods that make it."""
    blocks: list[Block] = [
        fit_table(fits, "Method", [fit.method for fit in fits]),
        Text("Misfit is the mean deviation over the method's own window; ! marks warnings."),
    ]
    said = {
        fit.method: {"Window": [_window(fit)] if fit.ok else [], **_remarks(fit)} for fit in fits
    }
    for kind in said[fits[0].method]:
        makers: dict[str, list[str]] = {}
        for method, remarks in said.items():
            for sentence in remarks[kind]:
                makers.setdefault(sentence, []).append(method)
        lines = [Verbatim(f"{_listed(by, list(said))}: {words}") for words, by in makers.items()]
        blocks.append(Section(kind, [Items(lines, _TONES.get(kind, "plain"))]))
    return blocks


def _remarks(fit: Fit) -> dict[str, list[str]]:
    return {
        "Declined": [fit.reason] if fit.reason else [],
        "Warning": fit.warnings,
        "Note": fit.notes,
    }


def _listed(methods: list[str], everyone: list[str]) -> str:
    others = [method for method in everyone if method not in methods]
    if len(others) + 2 > len(methods) and others:
        return ", ".join(methods)
    return f"All but {', '.join(others)}" if others else "All"


def _runs(fit: Fit) -> list[Block]:
    if not fit.runs:
        return []
    rows = [
        [each.short, each.text(found["best"]), each.text(found["mean"]), f"{found['spread']:.2g}"]
        for each in FIT_PARAMETERS
        if (found := fit.runs.get(each.key))
    ]
    header = [f"{fit.runs['count']} runs of {fit.method}", "Best", "Mean", "Optimiser's spread"]
    return [
        Table(header, rows),
        Text("The spread is between runs on the same data. It is not a measurement error."),
    ]


def _window(fit: Fit) -> str:
    low, high = fit.window or (0.0, 0.0)
    sign = " of negative bias" if fit.polarity < 0 else ""
    return f"{low:.4g} to {high:.4g} V{sign}, {fit.points_used} of {fit.points_read} points"

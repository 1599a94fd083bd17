"""What `sbd-lab fit` prints for a person to read."""

import textwrap
from collections.abc import Sequence

from sbd_lab.app.cli.display.console import as_printed, results
from sbd_lab.app.cli.display.fit_table import (
    HEADINGS,
    deviation_text,
    fit_table,
    parameter_text,
    plain_table,
    print_table,
)
from sbd_lab.diode import Fit
from sbd_lab.population.population import short_names
from sbd_lab.report.text.escaping import one_line
from sbd_lab.report.text.rounding import format_measurement

_PARAMETERS = {
    "ideality": ("Ideality n", ""),
    "barrier_height": ("Barrier height Φ", "eV"),
    "saturation_current": ("Saturation current Is", "A"),
    "series_resistance": ("Series resistance Rs", "Ω"),
    "shunt_conductance": ("Shunt conductance G", "S"),
}
_STYLES = {"Declined": "red", "Warning": "yellow"}
_LABEL_WIDTH = 23
_WIDEST_TEXT = 100


def print_fits(by_curve: Sequence[Sequence[Fit]]) -> None:
    """Each curve in full; then, for several curves and one method, a table of them all."""
    for place, fits in enumerate(by_curve):
        if place:
            results.print()
        results.print(one_line(fits[0].source), style="bold", soft_wrap=True)
        source = fits[0].temperature_source
        origin = "as given" if source == "given" else f"from the {source}"
        _field("Temperature", f"{fits[0].temperature:.5g} K, {origin}")
        if len(fits) == 1:
            _print_one(fits[0])
        else:
            _print_comparison(fits)
        for fit in fits:
            _print_runs(fit)
    if len(by_curve) > 1 and len(by_curve[0]) == 1:
        fits = [fit for (fit,) in by_curve]
        results.print()
        names = short_names([one_line(fit.source) for fit in fits])
        print_table(fit_table(fits, "Curve", names))
        if any(fit.ok and fit.warnings for fit in fits):
            results.print("! has warnings, which are given above.")


def _print_one(fit: Fit) -> None:
    _field("Method", fit.method)
    for name, (label, unit) in _PARAMETERS.items():
        if getattr(fit, name) is not None:
            _field(label, f"{parameter_text(fit, name)} {unit}")
    if fit.terms:
        _field("Further terms", ", ".join(name.replace("_", " ") for name in fit.terms))
    if fit.ok:
        _field("Window", _window(fit))
        _field("Mean deviation", deviation_text(fit))
    for label, sentences in _remarks(fit).items():
        for sentence in sentences:
            _wrap(f"  {label}: ", sentence, _STYLES.get(label))


def _print_comparison(fits: Sequence[Fit]) -> None:
    """The table, then each remark once, after the methods that make it."""
    results.print()
    print_table(fit_table(fits, "Method", [fit.method for fit in fits]))
    _wrap("", "Misfit is the mean deviation over the method's own window; ! marks warnings.")
    said = {
        fit.method: {"Window": [_window(fit)] if fit.ok else [], **_remarks(fit)} for fit in fits
    }
    for label in said[fits[0].method]:
        makers: dict[str, list[str]] = {}
        for method, remarks in said.items():
            for sentence in remarks[label]:
                makers.setdefault(sentence, []).append(method)
        if makers:
            results.print(f"\n{label}", style="bold")
        for sentence, methods in makers.items():
            _wrap("  - ", f"{_listed(methods, list(said))}: {sentence}", _STYLES.get(label))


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


def _print_runs(fit: Fit) -> None:
    if not fit.runs:
        return
    results.print()
    table = plain_table(
        f"{fit.runs['count']} runs of {fit.method}", "Best", "Mean", "Optimiser's spread"
    )
    for name, heading in HEADINGS.items():
        if found := fit.runs.get(name):
            best, mean = (format_measurement(found[key]) for key in ("best", "mean"))
            table.add_row(heading, best, mean, f"{found['spread']:.2g}")
    print_table(table)
    _wrap("", "The spread is between runs on the same data. It is not a measurement error.")


def _window(fit: Fit) -> str:
    low, high = fit.window or (0.0, 0.0)
    sign = " of negative bias" if fit.polarity < 0 else ""
    return f"{low:.4g} to {high:.4g} V{sign}, {fit.points_used} of {fit.points_read} points"


def _field(label: str, value: str) -> None:
    _wrap(f"  {as_printed(label):<{_LABEL_WIDTH}}", value)


def _wrap(lead: str, text: str, style: str | None = None) -> None:
    """Print with a hanging indent. A flag is never broken at its hyphens."""
    lines = textwrap.fill(
        one_line(text),
        width=max(min(results.width, _WIDEST_TEXT), 40),
        initial_indent=lead,
        subsequent_indent=" " * len(lead),
        break_on_hyphens=False,
        break_long_words=False,
    )
    results.print(lines, style=style, soft_wrap=True)

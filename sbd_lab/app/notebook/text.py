"""A result in one line, and as a table. Neither needs pandas or Matplotlib."""

from collections.abc import Sequence
from html import escape

from sbd_lab.diode import Curve, Fit
from sbd_lab.diode.fit import PARAMETERS
from sbd_lab.files import StoredRun
from sbd_lab.population import Population
from sbd_lab.report.text import population_summary, summary
from sbd_lab.report.text.escaping import one_line
from sbd_lab.report.text.population_summary import QUANTITIES, TextGrid, heading
from sbd_lab.report.text.rounding import format_measurement
from sbd_lab.thermal import Analysis

_MOST_ROWS = 40
_END_POINTS = 5
_LONGEST_NAME = 60


def describe(result: object) -> str:
    """The line inside a `repr`."""
    match result:
        case Curve():
            volts = result.voltage[result.usable]
            span = f" from {volts.min():.3g} to {volts.max():.3g} V" if volts.size else ""
            return f"{_name(result.source)}{len(result)} points{span}{_at(result.temperature)}"
        case Fit():
            outcome = _parameters(result) if result.ok else f"declined. {result.reason}"
            warned = f", warnings: {len(result.warnings)}" * bool(result.warnings)
            lead = f"{_name(result.source)}{result.method}{_at(result.temperature)}"
            return f"{lead}: {outcome}{warned}"
        case StoredRun():
            kelvin = [curve.temperature or 0.0 for curve in result.curves]
            span = f", {summary.kelvins(min(kelvin), max(kelvin))}" if kelvin else ""
            state = result.manifest.status + ", simulated" * result.manifest.simulated
            return f"{_name(str(result.folder))}{state}, {len(kelvin)} curves{span}"
        case Analysis():
            return f"of {summary.scope(result)}: {result.verdict.headline}"
        case Population():
            return _name(result.name) + population_summary.headline(result)
    raise TypeError(f"{type(result).__name__} has no description.")


def as_html(result: object) -> str:
    """Every text in it is escaped."""
    grid, remarks = _table(result)
    rows = grid.rows[:_MOST_ROWS]
    if more := len(grid.rows) - len(rows):
        rows.append([f"and {more:,} more"])
    head = "".join(f"<th>{escape(cell)}</th>" for cell in grid.header)
    body = "".join(f"<tr>{''.join(f'<td>{escape(c)}</td>' for c in row)}</tr>" for row in rows)
    items = "".join(f"<li>{escape(remark)}</li>" for remark in remarks)
    return (
        f"<div><p><b>{type(result).__name__}</b> {escape(describe(result))}</p>"
        f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table><ul>{items}</ul></div>"
    )


def _table(result: object) -> tuple[TextGrid, Sequence[str]]:
    match result:
        case Curve():
            return _points(result), result.notes
        case Fit():
            rows = [[heading(name), _value(result, name)] for name in _given(result)]
            return TextGrid(["Parameter", "Value ± uncertainty"], rows), result.warnings
        case StoredRun():
            return _fits(result.fits), result.notes
        case Analysis():
            rows = [[row.heading, row.value, row.span] for row in summary.key_rows(result)]
            remarks = [*result.verdict.evidence, *result.warnings]
            return TextGrid(["Quantity", "Value", "From"], rows), remarks
    assert isinstance(result, Population)
    remarks = [population_summary.tally(result), *population_summary.findings(result)]
    return population_summary.statistics(result), [*remarks, *result.warnings]


def _points(curve: Curve) -> TextGrid:
    def rows(part: slice) -> list[list[str]]:
        pairs = zip(curve.voltage[part], curve.current[part], strict=True)
        return [[f"{volts:.5g}", f"{amps:.5g}"] for volts, amps in pairs]

    header = ["Voltage (V)", "Current density (A/cm²)" if curve.is_density else "Current (A)"]
    if len(curve) <= 2 * _END_POINTS:
        return TextGrid(header, rows(slice(None)))
    return TextGrid(
        header, [*rows(slice(_END_POINTS)), ["…", "…"], *rows(slice(-_END_POINTS, None))]
    )


def _fits(fits: Sequence[Fit]) -> TextGrid:
    names = population_summary.MAIN[:3]
    rows = [
        [fit.source, f"{fit.temperature:.2f}", fit.method, *(_value(fit, key) for key in names)]
        for fit in fits
    ]
    return TextGrid(
        ["Curve", "T (K)", "Method", *(heading(key, short=True) for key in names)], rows
    )


def _given(fit: Fit) -> list[str]:
    return [name for name in QUANTITIES if name in PARAMETERS and getattr(fit, name) is not None]


def _parameters(fit: Fit) -> str:
    forms = (
        f"{QUANTITIES[name][1]} = {_value(fit, name)} {QUANTITIES[name][2]}".rstrip()
        for name in _given(fit)[:3]
    )
    return ", ".join(forms)


def _value(fit: Fit, name: str) -> str:
    return format_measurement(getattr(fit, name), (fit.uncertainty or fit.stderr).get(name))


def _name(source: str) -> str:
    line = one_line(source)
    return f"'{line if len(line) <= _LONGEST_NAME else '…' + line[-_LONGEST_NAME:]}' " * bool(line)


def _at(temperature: float | None) -> str:
    return "" if temperature is None else f" at {temperature:.5g} K"

"""A result in one line, and as HTML. Neither needs pandas or Matplotlib."""

from sbd_lab.app.notebook import capacitance
from sbd_lab.capacitance import CapacitanceCurve, CapacitanceFit
from sbd_lab.diode import Curve, Fit
from sbd_lab.diode.model import Array
from sbd_lab.files import StoredRun
from sbd_lab.population import Population
from sbd_lab.report.dataset import Dataset
from sbd_lab.report.page.html import Html
from sbd_lab.report.sections import dataset_section
from sbd_lab.report.sections.model import model_section
from sbd_lab.report.sections.population import Room, population_section
from sbd_lab.report.text import (
    capacitance_summary,
    fit_summary,
    model_summary,
    population_summary,
    summary,
)
from sbd_lab.report.text.blocks import Items, Section, Table, Text, Verbatim
from sbd_lab.report.text.escaping import one_line
from sbd_lab.report.text.quantities import FIT_PARAMETERS
from sbd_lab.report.text.rounding import kelvins
from sbd_lab.thermal import Analysis
from sbd_lab.thermal.modelling import SeriesModel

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
            warned = f", warnings: {len(result.warnings)}" if result.warnings else ""
            lead = f"{_name(result.source)}{result.method}{_at(result.temperature)}"
            return f"{lead}: {outcome}{warned}"
        case CapacitanceCurve() | CapacitanceFit():
            return _name(result.source) + capacitance.outline(result)
        case StoredRun():
            kelvin = [curve.temperature or 0.0 for curve in result.curves]
            span = f", {kelvins(min(kelvin), max(kelvin))}" if kelvin else ""
            state = result.manifest.status + (", simulated" if result.manifest.simulated else "")
            return f"{_name(str(result.folder))}{state}, {len(kelvin)} curves{span}"
        case Analysis():
            return f"of {summary.scope(result)}: {result.verdict.picture}"
        case Dataset():
            return _name(result.name) + describe(result.analysis)
        case SeriesModel():
            return f"{' + '.join(result.terms)}: {model_summary.percentiles(result.error)}"
        case Population():
            return _name(result.name) + population_summary.headline(result)
    raise TypeError(f"{type(result).__name__} has no description.")


def as_html(result: object) -> str:
    """The result's sections, without their pictures. Every text in it is escaped."""
    return f"<div>{Html().render(_section(result), level=3)}</div>"


def _section(result: object) -> Section:
    match result:
        case Curve():
            name = "Current density (A/cm²)" if result.is_density else "Current (A)"
            return _listed(result, _points(result.voltage, result.current, name), result.notes)
        case CapacitanceCurve():
            name = "Capacitance (F/cm²)" if result.is_density else "Capacitance (F)"
            return _listed(result, _points(result.voltage, result.capacitance, name), result.notes)
        case CapacitanceFit():
            return capacitance_summary.curve_section(result)
        case Fit():
            return fit_summary.curve_section([result])
        case StoredRun():
            fits = result.fits[:_MOST_ROWS]
            names = [f"{fit.source}, {fit.method}" for fit in fits]
            return _listed(result, fit_summary.fit_table(fits, "Curve", names), result.notes)
        case Analysis():
            return _section(Dataset("Analysis", result))
        case Dataset():
            return dataset_section(result, is_brief=True)
        case SeriesModel():
            return model_section(result)
    assert isinstance(result, Population)
    return population_section(result, room=Room(_MOST_ROWS, _MOST_ROWS))


def _listed(result: object, table: Table, notes: tuple[str, ...]) -> Section:
    line = Text(Verbatim(f"{type(result).__name__} {describe(result)}"))
    return Section("", [line, table, Items([Verbatim(note) for note in notes])])


def _points(voltage: Array, readings: Array, name: str) -> Table:
    def rows(part: slice) -> list[list[str]]:
        pairs = zip(voltage[part], readings[part], strict=True)
        return [[f"{volts:.5g}", f"{reading:.5g}"] for volts, reading in pairs]

    header = ["Voltage (V)", name]
    if voltage.size <= 2 * _END_POINTS:
        return Table(header, rows(slice(None)))
    return Table(header, [*rows(slice(_END_POINTS)), ["…", "…"], *rows(slice(-_END_POINTS, None))])


def _parameters(fit: Fit) -> str:
    given = [each for each in FIT_PARAMETERS if getattr(fit, each.key) is not None]
    return ", ".join(each.stated(*each.measured(fit)) for each in given[:3])


def _name(source: str) -> str:
    if not (line := one_line(source)):
        return ""
    return f"'{line if len(line) <= _LONGEST_NAME else '…' + line[-_LONGEST_NAME:]}' "


def _at(temperature: float | None) -> str:
    return "" if temperature is None else f" at {temperature:.5g} K"

"""The whole-series model as rounded text."""

from typing import NamedTuple

from sbd_lab.report.text.escaping import with_unit
from sbd_lab.report.text.rounding import format_log_normal, format_measurement, format_number
from sbd_lab.thermal.modelling.result import Error, FittedParameter, SeriesModel

# Small energies read better in milli-units.
_IN_THOUSANDTHS = ("sigma", "second_sigma", "e00", "rho3", "second_rho3", "gap_alpha", "curvature")


class ParameterRow(NamedTuple):
    """A parameter as text. `name` is its key in `fixed`, and `value` has its uncertainty."""

    name: str
    label: str
    value: str
    unit: str
    flag: str

    @property
    def heading(self) -> str:
        """The label with its unit."""
        return with_unit(self.label, self.unit)


class TermRows(NamedTuple):
    """A term with its parameters."""

    name: str
    meaning: str
    equation: str
    rows: list[ParameterRow]


def term_rows(model: SeriesModel) -> list[TermRows]:
    """Every parameter, under its term."""
    groups = []
    for term in model.law.parts:
        names = [each.name for each in term.parameters]
        if "prefactor" in names and "area_ratio" in model.parameters:
            names.insert(names.index("prefactor") + 1, "area_ratio")
        rows = [parameter_row(model.parameters[name]) for name in names]
        meaning = f"{term.meaning} (empirical)" if term.is_empirical else term.meaning
        groups.append(TermRows(term.name, meaning, term.equation, rows))
    return groups


def parameter_row(estimate: FittedParameter) -> ParameterRow:
    parameter = estimate.parameter
    scale, prefix = (1e3, "m") if parameter.name in _IN_THOUSANDTHS else (1.0, "")
    value = scale * estimate.value
    if estimate.flag in ("fixed", "on a bound", "undetermined"):
        text = format_number(value, 4 if estimate.flag == "fixed" else 2)
    else:
        rounded = format_log_normal if parameter.is_log else format_measurement
        text = rounded(value, scale * estimate.uncertainty)
    unit = prefix + estimate.unit
    return ParameterRow(parameter.name, parameter.label, text, unit, estimate.flag or "")


def has_several_paths(model: SeriesModel) -> bool:
    """Whether the model shares its current among paths, or among the parts of one."""
    sweep = model.sweeps[0]
    laws = model.law.laws(sweep.temperature, sweep.voltage * sweep.current)
    return sum(len(p.shares(model.law.values, laws.at, sweep.voltage)) for p in laws.paths) > 1


def accuracy(model: SeriesModel) -> str:
    """How far the model is from the points, and from curves that it has not seen."""
    lead = "With a table of empirical factors added, the error" if model.law.trim else "Error"
    return (
        f"Fit: {model.quality}. {lead} in current over {model.error.points:,} points: "
        f"{percentiles(model.error)}. With a curve left out of the fit: "
        f"{percentiles(model.left_out_error)}."
    )


def percentiles(error: Error) -> str:
    median, p95 = (format_number(100.0 * each) for each in (error.median, error.p95))
    return f"{median} % at the median, {p95} % at the 95th percentile"

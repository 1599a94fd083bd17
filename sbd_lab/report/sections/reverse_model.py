"""What leaks in reverse bias, and why."""

from collections.abc import Iterator

from sbd_lab.diode.physics.reverse.terms import TERMS
from sbd_lab.report import figures
from sbd_lab.report.dataset import Dataset
from sbd_lab.report.text.blocks import Block, Items, Picture, Section, Table, Text
from sbd_lab.report.text.escaping import with_unit
from sbd_lab.report.text.model_summary import percentiles
from sbd_lab.report.text.rounding import (
    format_log_normal,
    format_measurement,
    format_number,
    kelvins,
)
from sbd_lab.thermal.reverse import ReverseModel
from sbd_lab.thermal.reverse.result import FieldLine

_SYMBOLS = (
    "V is the size of the bias, B the band bending, F the surface field, Δ the image lowering, "
    "z = 1 − exp(−V/kT) and t = T/300 K. [E] is exp(−E/kT) over its value at 300 K."
)
_STRAIGHT_LINES = (
    "A straight line here chooses no mechanism. Plain emission in silicon, with its tunnelling, "
    "gives a Schottky plot with R² = 0.998 and a permittivity of 3.9 in place of 11.7. Generation "
    "and a shunt give plots that are almost as straight."
)
_UNTESTED = "The emission law has met no measured Schottky diode at high field."


def sections(dataset: Dataset) -> Iterator[Section]:
    """The model's figure and findings, folded if it names nothing; and its detail, folded."""
    if not (model := dataset.analysis.reverse_model):
        return
    caption = "One law draws every solid line. Faint points are under the floor or past breakdown."
    if model.predicted:
        caption += " The dashed emission follows from the forward fits and the doping alone."
    is_alone = dataset.analysis.is_reverse_only  # The answer then has the findings.
    blocks: list[Block] = [
        Picture("reverse_model", caption, lambda: figures.reverse_model.model_figure(model)),
        *([] if is_alone else findings(model)),
        Section("Activation energy and breakdown", [_energies(model), _breakdown(model)], True),
        Section("The predicted emission", [_prediction(model)], is_folded=True),
        Section("The reverse law's parameters", _parameters(model), is_folded=True),
        Section("Schottky and Poole-Frenkel plots", list(_field_plots(model)), is_folded=True),
    ]
    is_folded = model.confidence == "none" and not is_alone
    yield Section("Reverse bias: what leaks, and why", blocks, is_folded)


def findings(model: ReverseModel) -> list[Block]:
    """What the reverse curves show, what to measure next, and how the curves were read."""
    low, high = model.bias_range
    accuracy = (
        f"Fitted with {' + '.join(model.terms)}, at {kelvins(*model.temperature_range)} and "
        f"{low:.3g} to {high:.3g} V. Error in current over {model.error.points:,} points: "
        f"{percentiles(model.error)}."
    )
    has_emission = model.predicted or "emission" in model.mechanisms
    return [
        Items([*model.evidence, accuracy]),
        Text(" ".join(["To say more:", *model.to_measure]) if model.to_measure else ""),
        Items([*model.notes, *([_UNTESTED] if has_emission else [])], "quiet"),
    ]


def _energies(model: ReverseModel) -> Table:
    rows = [
        [
            f"{each.bias:g}",
            format_measurement(each.value, each.uncertainty),
            kelvins(*each.temperature_range),
            "straight" if each.is_straight else "bent",
        ]
        for each in model.activation_energy
    ]
    return Table(["Reverse bias (V)", "Activation energy (eV)", "Over", "Arrhenius plot"], rows)


def _breakdown(model: ReverseModel) -> Table:
    rows = [
        [f"{e.temperature:.5g}", f"{e.voltage:.3g}", "the fit" if e.is_extrapolated else "its knee"]
        for e in model.breakdown
    ]
    return Table(["T (K)", "Breakdown (V)", "From"], rows)


def _prediction(model: ReverseModel) -> Table:
    rows = [
        [
            f"{e.temperature:.5g}",
            f"{e.bias:.3g}",
            format_number(e.current, 3),
            format_number(e.emission),
        ]
        for e in model.prediction
    ]
    return Table(["T (K)", "Reverse bias (V)", "Measured (A)", "Predicted (A)"], rows)


def _parameters(model: ReverseModel) -> list[Block]:
    terms, rows = [TERMS[name] for name in model.terms], []
    for term in terms:
        is_named = term.mechanism in model.mechanisms
        rows.append([f"{term.name}: {term.meaning}" + ("" if is_named else " (not established)")])
        for each in (each for each in term.parameters if not each.is_held):
            found, heading = model.parameters[each.name], with_unit(each.label, each.unit)
            if found.uncertainty is None:
                rows.append([heading, format_number(found.value), "undetermined"])
            else:
                rounded = format_log_normal if each.is_log else format_measurement
                rows.append([heading, rounded(found.value, found.uncertainty), ""])
    return [
        Table(["Parameter", "Value ± uncertainty", ""], rows, is_numeric=False),
        Text("Each ± is the fit's own, and holds only if the law is the right one.", "quiet"),
        Items([*(f"{term.name}: {term.equation}" for term in terms), _SYMBOLS], "quiet"),
    ]


def _field_plots(model: ReverseModel) -> Iterator[Block]:
    if not model.field_plots:
        return
    yield Text(_STRAIGHT_LINES, "caution")
    caption = "(a) The Schottky plot and (b) the Poole-Frenkel plot. F is the field at the metal."
    yield Picture("reverse_fields", caption, lambda: figures.reverse_model.field_figure(model))
    rows = [
        [f"{each.temperature:.5g}", *_line_cells(each.schottky), *_line_cells(each.poole_frenkel)]
        for each in model.field_plots
    ]
    yield Table(["T (K)", "Schottky ε", "R²", "Poole-Frenkel ε", "R²"], rows)
    if model.knows_field:
        optical = model.law.layer.semiconductor.optical_permittivity
        yield Text(
            f"The optical permittivity of {model.law.layer.material} is {optical:g}.", "quiet"
        )
    else:
        yield Text("A slope gives a permittivity only with the doping and the material.", "quiet")


def _line_cells(line: FieldLine) -> list[str]:
    permittivity = format_number(line.permittivity) if line.permittivity else "–"
    return [permittivity, f"{line.r_squared:.3f}"]

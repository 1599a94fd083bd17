"""From the fits of one diode to every result that they support."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from sbd_lab.capacitance.fit import CapacitanceFit
from sbd_lab.capacitance.series import doping_fit
from sbd_lab.diode import Contact, Curve, Fit
from sbd_lab.diode.accuracy import TYPICAL
from sbd_lab.diode.fit import plain_data
from sbd_lab.diode.materials import find_material
from sbd_lab.diode.uncertainty import with_uncertainty
from sbd_lab.display import Displayed
from sbd_lab.errors import InputError
from sbd_lab.notes import Note, code_of
from sbd_lab.thermal.barriers import Barriers, compare_barriers
from sbd_lab.thermal.cautions import cautions, limitations
from sbd_lab.thermal.classical import relations, results, support
from sbd_lab.thermal.classical.breaks import Break, check_break
from sbd_lab.thermal.classical.survey import survey
from sbd_lab.thermal.many_devices import NOT_ONE_DIODE, are_many_devices, devices_verdict
from sbd_lab.thermal.modelling import Choices, Explanation, Known, SeriesModel, fit_series
from sbd_lab.thermal.modelling.mean_barrier import MeanBarrier
from sbd_lab.thermal.reverse import ReverseModel, explain_reverse
from sbd_lab.thermal.reverse.sweeps import with_forward_branch
from sbd_lab.thermal.series import Series, has_model, pair_up
from sbd_lab.thermal.systematics import Systematics, restated, shared_by, with_budget
from sbd_lab.thermal.verdict import Verdict, judge
from sbd_lab.thermal.verdict.from_capacitance import with_capacitance, with_doping

_ROOM_TEMPERATURE = 300.0
_OTHER_DOPING = 1.5  # a factor between the doping that is given and the one that C-V shows


@dataclass(frozen=True, kw_only=True, repr=False)
class Analysis(Displayed):
    """What one diode's curves say together.

    A result is None where the data cannot support it, and `notes` then holds the reason under its
    name. A note beside a result that is present is a caution.

    Attributes:
        model: The closest model of every curve, which the subcircuit follows. It needs the curves
            themselves. The numbers to quote are the verdict's.
        reverse_model: One law for every reverse branch, which changes no forward result.
        warnings: What was left out of the whole analysis, or limits it.
        fits: Every fit given, in order of temperature, with the barrier height for `contact`.
        room_temperature: The curve nearest 300 K.
        near_ideal_richardson: The Richardson plot of the warm curves alone, where n is near 1.
        series: The curves that were used, as columns. Not stored.
        many_devices: The curves are of different devices at one temperature, so no result stands.
        capacitance: The C-V fits that were given, in order of temperature.
        doping: The one that was used, cm⁻³: as given, or else from C-V.
        barriers: How the barrier from C-V compares with that from I-V, if C-V gives one.
    """

    verdict: Verdict
    room_temperature: results.SingleCurve | None
    richardson: results.Richardson | None
    near_ideal_richardson: results.Richardson | None
    gaussian: results.Gaussian | None
    voltage_coefficients: results.VoltageCoefficients | None
    modified_richardson: results.ModifiedRichardson | None
    t0: results.T0 | None
    tunnelling: results.Tunnelling | None
    homogeneous: results.Homogeneous | None
    flat_band: results.FlatBand | None
    resistance: results.Resistance | None
    notes: dict[str, str]
    warnings: tuple[str, ...]
    contact: Contact
    systematics: Systematics
    fits: tuple[Fit, ...]
    series: Series = field(compare=False, repr=False)
    model: SeriesModel | None = None
    many_devices: bool = False
    capacitance: tuple[CapacitanceFit, ...] = ()
    doping: float | None = None
    barriers: Barriers | None = None
    reverse_model: ReverseModel | None = None

    @property
    def is_reverse_only(self) -> bool:
        """Whether the curves are reverse branches alone, so that no forward result is missed."""
        if self.reverse_model is None or self.series or self.model:
            return False
        return not any(each.has_forward for each in self.reverse_model.sweeps)

    def to_record(self) -> dict[str, Any]:
        """The analysis as plain data for JSON."""
        record: dict[str, Any] = plain_data(replace(self, capacitance=()))
        return record | {"capacitance": [fit.to_record() for fit in self.capacitance]}


def analyze(
    fits: Iterable[Fit],
    contact: Contact,
    *,
    temperature_range: tuple[float, float] | None = None,
    doping: float | None = None,
    material: str | None = None,
    systematics: Systematics | Mapping[str, float] | None = None,
    curves: Iterable[Curve] = (),
    terms: Sequence[str] | None = None,
    fixed: Mapping[str, float] | None = None,
    progress: Callable[[str], None] | None = None,
    gaussian_break: Break = "auto",
    capacitance: Iterable[CapacitanceFit] = (),
) -> Analysis:
    """Analyse one diode's fits, all by one method, across their temperatures.

    Args:
        fits: In any order. Declined fits and repeated temperatures are allowed.
        contact: Gives each barrier height from its Is, whatever the fit itself assumed.
        temperature_range: Use only the curves within these limits, K.
        doping, material: In cm⁻³, and a name such as "n-Si". The flat-band barrier needs both,
            and so does the field in reverse bias.
        systematics: The sizes of the errors that the budget keeps apart from the fits' own, or
            some of them by name. The thermometer's and the source's are otherwise the curves'.
        curves: Those that were fitted. With them, one physical model is fitted to all at once.
        terms: That model's terms, such as ["gaussian", "leak"]. By default the data choose.
        fixed: Values to hold in that model, by the parameters' names.
        progress: Called with a line on how far that fit has come.
        gaussian_break: The temperature in K at which the Gaussian plot's warm line begins;
            "auto" to look for one, or "none" for a single line.
        capacitance: The same diode's C-V fits, from `extract_doping`. They give the doping and the
            material unless those are given, and the model follows their barrier if it is sound.
    """
    fits = list(fits) if isinstance(fits, Iterable) else [fits]
    if others := [each for each in fits if not isinstance(each, Fit)]:
        raise InputError(
            f"analyze takes I-V fits, not a {type(others[0]).__name__}. Fit curves first with "
            "extract_many, or give their files to analyze_files. C-V fits go in `capacitance`."
        )
    given = vars(systematics) if isinstance(systematics, Systematics) else systematics or {}
    ordered = tuple(
        _for_contact(fit, contact, given) for fit in sorted(fits, key=lambda fit: fit.temperature)
    )
    if len(methods := sorted({fit.method for fit in ordered})) > 1:
        raise InputError(f"Analyse the fits of one method at a time, not {', '.join(methods)}.")
    if doping is not None and not 1e6 <= doping <= 1e23:
        raise InputError(f"The doping must be from 1e6 to 1e23 cm⁻³, not {doping:g}.")
    check_break(gaussian_break)
    coldest, warmest = temperature_range or (0.0, math.inf)
    if not coldest < warmest:
        raise InputError(f"The temperature range must rise, not go {coldest:g} to {warmest:g} K.")

    cv_fits = _within(capacitance, coldest, warmest)
    material = material or next((fit.material for fit in cv_fits if fit.material), None)
    choices = Choices(terms, fixed or {})
    semiconductor = find_material(material) if material else None
    choices.held(contact)  # Raises for bad choices here, since `_model` catches every error.

    chosen = [fit for fit in ordered if coldest <= fit.temperature <= warmest]
    series = Series.from_fits(chosen, contact)
    systematics = shared_by([fit.accuracy or TYPICAL for fit in chosen], given)
    many_devices = are_many_devices(series)
    model, explanation, no_model, barriers = None, None, NOT_ONE_DIODE, None
    doping, cv_warnings = _doping(doping, cv_fits)
    pairs = pair_up(curves, chosen, contact)
    if not many_devices:
        barriers = compare_barriers(cv_fits, series, systematics)
        mean_barrier = None
        if barriers and barriers.usable:
            mean_barrier = MeanBarrier.of(barriers.usable, contact, systematics)
        elif barriers and barriers.disagree:
            cv_warnings.append(barriers.sentence)
        known = Known(semiconductor, doping, mean_barrier)
        model, explanation, no_model = _model(
            series, with_forward_branch(pairs), known, systematics, choices, progress
        )
    set_aside = model.set_aside if model else ()
    apart = {(each.source, each.temperature) for each in set_aside}
    kept = [fit for fit in chosen if (fit.source, fit.temperature) not in apart]
    series = Series.from_fits(kept, contact)
    found, notes = survey(series, systematics, doping, semiconductor, gaussian_break)
    common: dict[str, Any] = {
        "warnings": (*limitations(len(ordered) - len(chosen), kept, series, model), *cv_warnings),
        "contact": contact,
        "systematics": systematics,
        "fits": ordered,
        "series": series,
        "capacitance": cv_fits,
        "doping": doping,
        "barriers": barriers,
    }
    if many_devices:
        absent: dict[str, Any] = dict.fromkeys(
            ["room_temperature", "model", "reverse_model", *found]
        )
        notes = dict.fromkeys(absent, NOT_ONE_DIODE)
        verdict = devices_verdict(series)
        return Analysis(verdict=verdict, notes=notes, many_devices=True, **absent, **common)
    verdict = with_capacitance(judge(series, found, model, explanation), barriers, explanation)
    if doping and semiconductor:
        verdict = with_doping(verdict, explanation, doping, semiconductor)
    notes |= cautions(series, kept, found, verdict)
    reverse_model, no_reverse = explain_reverse(pairs, contact, material, doping)
    if reverse_model is None:
        notes["reverse_model"] = no_reverse
    analysis = Analysis(
        verdict=verdict,
        model=model,
        reverse_model=reverse_model,
        room_temperature=_room_temperature(kept, contact, systematics),
        **found,
        notes=notes if model else notes | {"model": no_model},
        **common,
    )
    if analysis.is_reverse_only:  # That the forward fits were declined is then no news.
        warnings = tuple(each for each in analysis.warnings if code_of(each) != "no-fit")
        return replace(analysis, warnings=warnings)
    return analysis


def _within(
    fits: Iterable[CapacitanceFit], coldest: float, warmest: float
) -> tuple[CapacitanceFit, ...]:
    """The C-V fits in this range, coldest first. One with no temperature still has a doping."""
    fits = list(fits) if isinstance(fits, Iterable) else [fits]
    if not all(isinstance(fit, CapacitanceFit) for fit in fits):
        raise InputError("capacitance takes C-V fits, such as those from extract_doping.")
    kept = (fit for fit in fits if coldest <= (fit.temperature or coldest) <= warmest)
    return tuple(sorted(kept, key=lambda fit: fit.temperature or 0.0))


def _doping(given: float | None, fits: Sequence[CapacitanceFit]) -> tuple[float | None, list[str]]:
    """The doping to use in cm⁻³, and a warning if C-V shows another."""
    measured = fit.doping if (fit := doping_fit(fits)) else None
    if given and measured and max(given / measured, measured / given) > _OTHER_DOPING:
        text = f"Used the doping given, {given:.3g} cm⁻³, although C-V shows {measured:.3g} cm⁻³."
        return given, [Note(text, "doping-differs", ("--doping",))]
    return given or measured, []


def _model(
    series: Series,
    pairs: list[tuple[Curve, Fit]],
    known: Known,
    systematics: Systematics,
    choices: Choices,
    progress: Callable[[str], None] | None,
) -> tuple[SeriesModel | None, Explanation | None, Note]:
    """The closest model of the series and the physical one, or the reason why there is none."""
    try:
        if not pairs:
            support.enough(series)
            raise support.UnsupportedError("It was not given the curves themselves.")
        report = progress or (lambda _: None)
        return *fit_series(pairs, series.contact, known, systematics, choices, report), Note("")
    except support.UnsupportedError as reason:
        return None, None, Note(str(reason), "unsupported")
    except Exception as error:  # Whatever went wrong, the other results stand.
        return None, None, Note(f"Its fit failed ({type(error).__name__}: {error}).", "failed")


def _room_temperature(
    fits: list[Fit], contact: Contact, systematics: Systematics
) -> results.SingleCurve | None:
    fit = min(
        filter(has_model, fits), key=lambda f: abs(f.temperature - _ROOM_TEMPERATURE), default=None
    )
    if fit is None:
        return None
    result = with_budget(relations.single_curve, Series.from_fits([fit], contact), systematics)
    return replace(result, uncertainty={name: fit.uncertainty[name] for name in result.stderr})


def _for_contact(fit: Fit, contact: Contact, given: Mapping[str, float]) -> Fit:
    if has_model(fit):
        row = relations.single_curve(Series.from_fits([fit], contact))
        stderr = fit.stderr | {"barrier_height": row.stderr["barrier_height"]}
        fit = replace(fit, barrier_height=row.barrier_height, stderr=stderr)
    return with_uncertainty(fit, restated(fit.accuracy or TYPICAL, given))

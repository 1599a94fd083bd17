"""`extract_doping`: from C-V curves to the doping, its profile and the barrier."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from math import isclose
from typing import overload

import numpy as np

from sbd_lab.capacitance.barrier import with_barrier
from sbd_lab.capacitance.biases import by_bias
from sbd_lab.capacitance.corrections import find_polarity
from sbd_lab.capacitance.curve import CapacitanceCurve
from sbd_lab.capacitance.depletion import doping_from_slope
from sbd_lab.capacitance.fit import CapacitanceFit
from sbd_lab.capacitance.frequencies import compare_frequencies
from sbd_lab.capacitance.options import Options, Stray
from sbd_lab.capacitance.profile import doping_profile
from sbd_lab.capacitance.remarks import notes_on, warnings_on
from sbd_lab.capacitance.solution import NoLineError, Solution, solve
from sbd_lab.capacitance.uncertainty import Budget, error_budget
from sbd_lab.capacitance.window import ZERO_BIAS
from sbd_lab.diode.contact import Contact
from sbd_lab.errors import InputError
from sbd_lab.notes import Note

_DOPINGS = (1e9, 1e21)  # cm⁻³. No semiconductor's lies outside these.
_SAME_AREA = 0.005


@overload
def extract_doping(
    curves: CapacitanceCurve,
    contact: Contact | None = ...,
    *,
    area: float | None = ...,
    material: str | None = ...,
    permittivity: float | None = ...,
    stray: Stray = ...,
    series_resistance: float | None = ...,
    window: tuple[float, float] | None = ...,
    dopant_depth: float | None = ...,
) -> CapacitanceFit: ...


@overload
def extract_doping(
    curves: Iterable[CapacitanceCurve],
    contact: Contact | None = ...,
    *,
    area: float | None = ...,
    material: str | None = ...,
    permittivity: float | None = ...,
    stray: Stray = ...,
    series_resistance: float | None = ...,
    window: tuple[float, float] | None = ...,
    dopant_depth: float | None = ...,
) -> list[CapacitanceFit]: ...


def extract_doping(
    curves: CapacitanceCurve | Iterable[CapacitanceCurve],
    contact: Contact | None = None,
    *,
    area: float | None = None,
    material: str | None = None,
    permittivity: float | None = None,
    stray: Stray = None,
    series_resistance: float | None = None,
    window: tuple[float, float] | None = None,
    dopant_depth: float | None = None,
) -> CapacitanceFit | list[CapacitanceFit]:
    """The doping N, its profile and the barrier Φ of a C-V curve, from its Mott-Schottky line.

        1/C² = 2·(V0 − V)/(q·ε·N·S²),    Φ = V0 + kT + kT·ln(Nc/N)

    A curve with no such line gives a fit whose status is "declined", with the reason. Only bad
    arguments raise `InputError`.

    Args:
        curves: One curve, for one fit; or several, for a list of fits. Those of one diode at
            different frequencies are then compared.
        contact, area: The area S in cm², in either form. Without it, the file's is used.
        material: A name such as "n-Si", which gives ε and Nc. By default, the contact's.
        permittivity: The relative permittivity, in place of the material's.
        stray: The fixture's capacitance in F; the curves measured with the probe lifted; or "fit",
            for whatever makes 1/C² straight.
        series_resistance: Ω. None finds it from the loss, and 0 takes none out.
        window: The two ends of the bias to fit, V. None takes the straight part nearest 0 V.
        dopant_depth: The dopant's ionisation energy in eV, to correct Φ for freeze-out.
    """
    if contact is not None and not isinstance(contact, Contact):
        raise InputError(f"Expected a Contact, not {contact!r}. Give an area by its keyword.")
    options = Options(
        area=contact.area if area is None and contact is not None else area,
        material=contact.material if material is None and contact is not None else material,
        permittivity=permittivity,
        stray=stray,
        series_resistance=series_resistance,
        window=window,
        dopant_depth=dopant_depth,
    )
    if isinstance(curves, CapacitanceCurve):
        return _extract(curves, options)
    listed = list(curves) if isinstance(curves, Iterable) else [curves]
    if not all(isinstance(curve, CapacitanceCurve) for curve in listed):
        raise InputError("extract_doping takes C-V curves, such as those from read_capacitance.")
    return compare_frequencies([_extract(curve, options) for curve in listed])


@np.errstate(all="ignore")  # Any numbers may come in, and each result is checked.
def _extract(curve: CapacitanceCurve, options: Options) -> CapacitanceFit:
    area = options.area or curve.area or (1.0 if curve.is_density else None)
    if curve.is_density and area:
        curve = replace(curve, capacitance=curve.capacitance * area, conductance=None)
    fit = CapacitanceFit(
        source=curve.source,
        temperature=curve.temperature,
        temperature_source=curve.temperature_source,
        frequency=curve.frequency,
        polarity=find_polarity(curve),
        points_read=len(curve),
        area=area,
        material=options.material,
        permittivity=options.relative_permittivity,
        simulated=curve.simulated,
        notes=[*curve.notes, *_on_the_area(curve, options.area)],
    )
    try:
        solution = solve(curve, fit.polarity, options)
        budget = error_budget(solution)
        fit = _with_doping(_with_line(fit, solution, budget, options), solution, budget)
    except NoLineError as error:
        return replace(fit, status="declined", reason=str(error))
    return with_barrier(fit, budget, options)


def _on_the_area(curve: CapacitanceCurve, given: float | None) -> Iterator[Note]:
    if curve.area is not None:
        stated = f"the area that the file states, {curve.area:.4g} cm²"
        if given is None:
            yield Note(f"Used {stated}.", "area-from-file")
        elif not isclose(given, curve.area, rel_tol=_SAME_AREA):
            yield Note(f"Used the area given, {given:.4g} cm², and not {stated}.", "area-given")
    elif curve.is_density and given is None:
        yield Note("The capacitance is per unit area, so the results are for 1 cm².", "per-area")


def _with_line(
    fit: CapacitanceFit, solution: Solution, budget: Budget, options: Options
) -> CapacitanceFit:
    voltage, stray = solution.points[0], solution.stray
    resistance = None if solution.is_frequency_assumed else solution.resistance
    notes = [*fit.notes, *notes_on(solution, options)]
    if fit.polarity < 0:
        text = "Reverse bias is positive in the data. The results count it as negative."
        notes.append(Note(text, "cv-reverse-positive"))
    return replace(
        fit,
        intercept=solution.line.intercept,
        slope=solution.line.slope,
        stray_capacitance=stray.value if stray else 0.0,
        series_resistance=resistance.value if resistance else 0.0,
        uncertainty=fit.uncertainty
        | {
            "intercept": budget.combined(1.0, 0.0),
            "stray_capacitance": stray.uncertainty if stray else None,
            "series_resistance": resistance.uncertainty
            if resistance and resistance.value
            else None,
        },
        window=(float(voltage.min()) + 0.0, float(voltage.max()) + 0.0),  # Never −0.0
        points_used=voltage.size,
        deviation=solution.line.deviation,
        warnings=[*warnings_on(solution, budget, fit.area, options)],
        notes=notes,
        junction=solution.junction,
    )


def _with_doping(fit: CapacitanceFit, solution: Solution, budget: Budget) -> CapacitanceFit:
    if fit.area is None or fit.permittivity is None:
        flags = [["--area", "--diameter"]] if fit.area is None else []
        flags += [["--material", "--permittivity"]] if fit.permittivity is None else []
        text = f"The doping needs {', and '.join(' or '.join(pair) for pair in flags)}."
        keys = [flag for pair in flags for flag in pair]
        return replace(fit, notes=[*fit.notes, Note(text, "cv-needs-constants", keys)])
    doping = doping_from_slope(solution.line.slope, fit.area, fit.permittivity)
    if not _DOPINGS[0] < doping < _DOPINGS[1]:
        raise NoLineError(
            f"The doping would be {doping:.2g} cm⁻³, which no semiconductor has. Check the area, "
            "and the unit of the capacitance."
        )
    voltage, capacitance, trusted, used = solution.junction
    depleted = used | (trusted & (voltage <= ZERO_BIAS))
    biases = by_bias(voltage[depleted], capacitance[depleted])
    return replace(
        fit,
        doping=doping,
        uncertainty=fit.uncertainty | {"doping": doping * budget.combined(0.0, 1.0)},
        profile=doping_profile(biases, fit.area, fit.permittivity),
    )

"""From a method's estimate to a `Fit`, with the checks that every method's answer must pass."""

import math
from typing import Any

import numpy as np

from sbd_lab.diode.fit import StraightLine
from sbd_lab.diode.model import LARGEST_LOG, Array
from sbd_lab.extraction.preparation import Branch, Remarks
from sbd_lab.extraction.preparation.points import Points
from sbd_lab.extraction.problem import DeclinedError, Estimate, Problem
from sbd_lab.extraction.slopes import straight_line, top_resistance
from sbd_lab.extraction.wording import si
from sbd_lab.notes import Note

_THERMIONIC_IDEALITY = (0.95, 1.5)
_POOR_DEVIATION = 0.25  # The mean of |I_model / I − 1| that earns a warning
_OVER_THE_TOP = 1.15  # Rs over the slope at the top: more than noise explains
# A result misfits if its mean miss in ln I is over both of these.
_TOLERATED_MISS = 0.05
_TIMES_THE_NOISE = 3.0
_MISFIT = Note(
    "The result departs from the curve by much more than the noise, so its errors are too small. "
    "Rs may change with bias, the diode may leak, or the method may not suit the curve: compare "
    "with auto, or narrow the window.",
    "misfit",
)


def result_fields(
    estimate: Estimate,
    problem: Problem,
    branch: Branch,
    points_read: int,
    remarks: Remarks,
    *,
    is_judged: bool,
) -> dict[str, Any]:
    """The fields of a `Fit` that hold its result. Declines an estimate that means nothing.

    Args:
        is_judged: Whether the method has already held its answer against the curve's noise.
    """
    _require_meaning(estimate)
    remarks.notes.extend(estimate.notes)
    remarks.warnings.extend(estimate.warnings)
    points = branch.points if estimate.used is None else branch.points[estimate.used]
    log_saturation, ideality = float(estimate.log_saturation), float(estimate.ideality)
    resistance = _not_negative(estimate.series_resistance, "series resistance", "Ω", remarks)
    shunt = _not_negative(estimate.shunt_conductance, "shunt conductance", "S", remarks)
    kt = problem.thermal_voltage
    model = estimate.circuit(kt).current(points.voltage)
    ratios = (model + estimate.current_offset) / points.current
    deviation = float(np.abs(ratios - 1.0).sum()) / ratios.size
    if not is_judged and _is_beyond_noise(np.log(ratios)):
        remarks.warnings.append(_MISFIT)
    values = {
        "ideality": ideality,
        "barrier_height": problem.contact.barrier_height(log_saturation, problem.temperature),
        "saturation_current": math.exp(log_saturation),
        "series_resistance": resistance,
        "shunt_conductance": shunt,
    }
    decades = math.log10(points.current.max()) - math.log10(points.current.min())
    remarks.warnings.extend(
        _doubts(problem, ideality, values["barrier_height"], decades, deviation)
    )
    # What auto leaves out is stray. What a window or another method leaves out is still the curve.
    sound = points if is_judged and branch.window is None else branch.whole
    used = np.zeros(points_read, dtype=bool)
    used[points.index] = True
    top = top_resistance(sound.voltage, sound.current)
    if top and (resistance or 0.0) > _OVER_THE_TOP * top:
        remarks.warnings.append(_resistance_over_the_top(top))
    return {
        **values,
        "stderr": _stderr(estimate, values, kt),
        "top_resistance": top,
        "straight_line": _straight_line(sound, problem),
        "points_used": len(points),
        "window": (float(points.voltage[0]), float(points.voltage[-1])),
        "mean_deviation": deviation if math.isfinite(deviation) else None,
        "polarity": branch.polarity,
        "is_current_reversed": branch.current_sign != branch.polarity,
        "current_offset": branch.current_sign * (branch.floor.offset + estimate.current_offset)
        or None,
        "runs": estimate.runs,
        "terms": estimate.terms,
        "used": used,
        "plots": estimate.plots,
    }


def _resistance_over_the_top(top: float) -> Note:
    return Note(
        f"Rs is more than the whole diode's dV/dI at the top of the sweep, {si(top, 'Ω')}, so it "
        "holds only for the window. For the diode's Rs, fit the whole sweep with auto.",
        "resistance_over_top",
    )


def _straight_line(points: Points, problem: Problem) -> StraightLine | None:
    if (line := straight_line(points.voltage, points.current)) is None:
        return None
    barrier = problem.contact.barrier_height(line.log_saturation, problem.temperature)
    return StraightLine(line.slope_voltage / problem.thermal_voltage, barrier, line.window)


def _require_meaning(estimate: Estimate) -> None:
    """Decline an estimate that no diode could have."""
    numbers = (
        estimate.log_saturation,
        estimate.ideality,
        estimate.series_resistance or 0.0,
        estimate.shunt_conductance or 0.0,
    )
    if not all(map(math.isfinite, numbers)):
        raise DeclinedError("The curve does not determine the parameters: one came out not finite.")
    if estimate.ideality <= 0.0:
        raise DeclinedError(
            f"The ideality factor came out as {estimate.ideality:.3g}, which no diode has."
        )
    if abs(estimate.log_saturation) > LARGEST_LOG:
        raise DeclinedError(
            f"The saturation current came out as exp({estimate.log_saturation:.3g}) A, which no "
            "diode has."
        )


def _is_beyond_noise(misses: Array) -> bool:
    """Whether these misses in ln I are large, and smoother than noise. True if any is NaN."""
    mean = np.abs(misses).sum() / misses.size
    return not (
        mean <= _TOLERATED_MISS or mean <= _TIMES_THE_NOISE * np.abs(np.diff(misses)).mean()
    )


def _not_negative(value: float | None, name: str, unit: str, remarks: Remarks) -> float | None:
    if value is not None and value < 0.0:
        remarks.warnings.append(
            Note(
                f"The {name} came out negative ({si(value, unit)}), so it is not determined and "
                "is not given.",
                "negative_parameter",
            )
        )
        return None
    return None if value is None else float(value)


def _stderr(
    estimate: Estimate, values: dict[str, float | None], kt: float
) -> dict[str, float | None]:
    errors = dict(estimate.stderr)
    if "log_saturation" in errors:
        errors["barrier_height"] = kt * errors["log_saturation"]
        errors["saturation_current"] = math.exp(estimate.log_saturation) * errors["log_saturation"]
    return {
        name: float(errors[name])
        if value is not None and math.isfinite(errors.get(name, math.nan))
        else None
        for name, value in values.items()
    }


def _doubts(
    problem: Problem, ideality: float, barrier: float | None, decades: float, deviation: float
) -> list[str]:
    doubts: list[str] = []
    if decades < 2.0:
        doubts.append(
            Note(
                f"The fit spans under two decades of current ({math.floor(10 * decades) / 10:g}), "
                "too little to be sure of n and the barrier. Sweep further, or lower the floor.",
                "short_range",
            )
        )
    if ideality < _THERMIONIC_IDEALITY[0]:
        doubts.append(
            Note(
                f"The ideality factor of {ideality:.3g} is below 1, which thermionic emission "
                "cannot give. Check the temperature and the unit of voltage.",
                "ideality_below_1",
            )
        )
    elif ideality > _THERMIONIC_IDEALITY[1]:
        doubts.append(
            Note(
                "The ideality factor is far from thermionic emission (n near 1), so a barrier "
                "height from this curve is only an apparent one.",
                "apparent_barrier",
            )
        )
    if not deviation < _POOR_DEVIATION:
        doubts.append(
            Note(
                f"The model misses the fitted points by over {100 * _POOR_DEVIATION:g} % on "
                "average. Do not use the result.",
                "poor_fit",
            )
        )
    if barrier is None:
        needs = {
            "the contact's area": problem.contact.area,
            "the Richardson constant": problem.contact.richardson,
        }
        missing = " and ".join(name for name, value in needs.items() if value is None)
        doubts.append(
            Note(f"There is no barrier height, because it needs {missing}.", "no_barrier")
        )
    elif barrier < 3.0 * problem.thermal_voltage:
        doubts.append(
            Note(
                f"The barrier of {barrier:.3g} eV is under 3 kT, where thermionic emission does "
                "not apply. Check the area, the Richardson constant and the unit of current.",
                "low_barrier",
            )
        )
    return doubts

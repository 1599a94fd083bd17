"""What a reader must know before quoting a result."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from sbd_lab.diode import Fit
from sbd_lab.diode.physics.claims import Picture
from sbd_lab.diode.physics.term import ROOM
from sbd_lab.notes import Note
from sbd_lab.thermal.classical import support
from sbd_lab.thermal.classical.results import Relation
from sbd_lab.thermal.many_devices import are_many_devices
from sbd_lab.thermal.modelling import SeriesModel
from sbd_lab.thermal.series import SAME_TEMPERATURE, Series, has_model
from sbd_lab.thermal.verdict import Verdict, is_short

_FAR_FROM_THEORY = 2.0  # a factor on A*
_LONG_EXTRAPOLATION = 1.3  # the lowest n measured
_CHANGING_RESISTANCE = {"soft_resistance", "varying_resistance"}
# The relations that assume a picture.
_ASSUMING: dict[str, Picture] = {
    "gaussian": "uneven",
    "voltage_coefficients": "uneven",
    "modified_richardson": "uneven",
    "t0": "t0",
    "tunnelling": "tunnelling",
}


def limitations(
    outside: int, fits: Sequence[Fit], series: Series, model: SeriesModel | None
) -> Iterator[Note]:
    """What was left out of the whole analysis, or limits it.

    Args:
        outside: How many curves lie outside the temperature range that was asked for.
        fits: Those of the curves that were used.
    """
    set_aside = model.set_aside if model else ()
    if outside:
        total = outside + len(fits) + len(set_aside)
        yield Note(f"The temperature range leaves out {outside} of the {total} curves.", "range")
    for reason in dict.fromkeys(each.reason for each in set_aside):
        kelvins = _listed([each.temperature for each in set_aside if each.reason == reason])
        yield Note(f"Set aside from the model and the plots, at {kelvins}. {reason}", "set-aside")
    if lost := [fit.temperature for fit in fits if not has_model(fit)]:
        where = "the plots of n and Φ, though not of the model" if model else "the analysis"
        yield Note(f"Could not be fitted, and so left out of {where}: {_listed(lost)}.", "no-fit")
    if series.distinct_temperatures < len(series) and not are_many_devices(series):
        yield Note(
            "Some temperatures are repeated. Each curve counts as a point of its own.", "repeats"
        )
        room = series.temperature[np.abs(series.temperature - ROOM).argmin()]
        if are_many_devices(series[np.abs(series.temperature - room) < SAME_TEMPERATURE]):
            yield Note(
                f"The curves at {room:.0f} K differ as different devices do, and the values at "
                "that temperature are of one alone. Analyse each device's curves by themselves.",
                "mixed-devices",
            )
    if series and not series.has_barrier:
        yield Note(
            f"There are no barrier heights. {support.NEEDS_CONTACT}",
            "no-contact",
            ("--area", "--richardson"),
        )
    if not np.isfinite(series.ideality_error).all():
        yield Note(
            "Some fits have no error bars, so the errors rest on the scatter of the points.",
            "no-error-bars",
        )


def cautions(
    series: Series, fits: Sequence[Fit], found: Mapping[str, Any], verdict: Verdict
) -> dict[str, Note]:
    """A note for each result that needs one, by the result's name. Its code is the gravest's."""
    notes = {}
    for name, result in found.items():
        if result is None:
            continue
        missed = [part for part in result.parts if part.goodness.quality == "poor"]
        sentences = [_does_not_hold(part) for part in missed]
        # Advice on how to quote a result would contradict the advice not to.
        if len(missed) < len(result.parts):
            overruled = _overruled(name, series, found, verdict)
            sentences += [overruled] if overruled else []
            if caution := _caution(name, series, fits, found):
                sentences.append(Note(caution, "caution"))
        if sentences:
            notes[name] = Note(" ".join(sentences), sentences[0].code)
    return notes


def _listed(kelvins: Sequence[float]) -> str:
    return f"{', '.join(f'{each:g}' for each in kelvins)} K"


def _does_not_hold(part: Relation) -> Note:
    cold, warm = part.temperature_range
    return Note(
        f"From {cold:.0f} to {warm:.0f} K the points do not follow this relation, so do not quote "
        "it there.",
        "does-not-hold",
    )


def _overruled(
    name: str, series: Series, found: Mapping[str, Any], verdict: Verdict
) -> Note | None:
    """Why a relation that fits its points is not to be taken at its word, if it is not."""
    if name not in _ASSUMING:
        return None
    if is_short(series.temperature.tolist()):
        return Note("The range is too short to test this relation.", "range-too-short")
    if not verdict.terms:
        return None
    if verdict.picture != _ASSUMING[name]:
        reason = "The verdict's model does without this mechanism"
    elif verdict.picture == "uneven" and not (
        verdict.sigma and any(verdict.sigma.allows(part.sigma) for part in found["gaussian"].parts)
    ):
        reason = "The verdict's model does not bear out the σ of one plain Gaussian"
    else:
        return None
    return Note(f"{reason}, so these values are only apparent.", "only-apparent")


def _caution(name: str, series: Series, fits: Sequence[Fit], found: Mapping[str, Any]) -> str:
    result = found[name]
    match name:
        case "richardson" if found["gaussian"]:
            return (
                "The barrier falls on cooling, which bends this plot. The line gives neither the "
                "mean barrier nor the true A*."
            )
        case "richardson" | "near_ideal_richardson":
            return _constant_caution(result.constant, series.contact.richardson)
        case "gaussian" if result.ranges:
            return "The plot has a break, so each of its two ranges has a line of its own."
        case "gaussian" if result.points < len(series):
            return "The plot has a break, and only this side of it shows a Gaussian barrier."
        case "modified_richardson":
            return (
                f"σ comes from barriers that assume A* = {series.contact.richardson:g}, so this "
                "plot largely hands that value back. Their agreement is no measurement of A*."
            )
        case "homogeneous" if result.trend.x.min() > _LONG_EXTRAPOLATION:
            return f"No curve has n below {result.trend.x.min():.2f}: a long extrapolation."
        case "resistance" if any(_CHANGING_RESISTANCE & fit.terms.keys() for fit in fits):
            return (
                "Rs changes with bias, and each value holds only at the top of its own sweep. "
                "Do not take Ea for a dopant's activation energy."
            )
    return ""


def _constant_caution(fitted: float | None, assumed: float | None) -> str:
    if fitted is None:
        return "The constant needs the area."
    if assumed is None or 1.0 / _FAR_FROM_THEORY < fitted / assumed < _FAR_FROM_THEORY:
        return ""
    return (
        f"The constant is far from the assumed {assumed:g}. A barrier that drifts by α per kelvin "
        "multiplies it by exp(−α/k), and the slope is then the barrier extrapolated to 0 K. "
        "Current that flows through only part of the contact lowers it."
    )

"""What a reader must know before quoting a result."""

from collections.abc import Mapping, Sequence
from typing import Any

from sbd_lab.diode import Fit
from sbd_lab.thermal.modelling import SeriesModel
from sbd_lab.thermal.series import Series
from sbd_lab.thermal.verdict import Verdict, is_short

_FAR_FROM_THEORY = 2.0  # a factor on A*
_LONG_EXTRAPOLATION = 1.3  # the lowest n measured
_EFFECTIVE_RESISTANCE = "holds only for the window"  # from a warning of the default fit
# The relations that assume a mechanism, and a parameter that a model of that mechanism has.
_ASSUMING = {
    "gaussian": "sigma",
    "voltage_coefficients": "sigma",
    "modified_richardson": "sigma",
    "t0": "t0",
    "tunnelling": "e00",
}


def cautions(series: Series, fits: Sequence[Fit], found: Mapping[str, Any]) -> dict[str, str]:
    """A note for each result that needs one, by the result's name."""
    notes = {}
    for name, result in found.items():
        if result is None:
            continue
        sentences = [
            f"From {part.temperature_range[0]:.0f} to {part.temperature_range[1]:.0f} K the points "
            "do not follow this relation, so do not quote it."
            for part in result.parts
            if part.goodness.quality == "poor"
        ]
        sentences.append(_caution(name, series, fits, found))
        if note := " ".join(sentences).strip():
            notes[name] = note
    return notes


def overruled(
    series: Series, found: Mapping[str, Any], model: SeriesModel | None, verdict: Verdict
) -> dict[str, str]:
    """A note for each relation that fits its points, but assumes what the verdict does not find."""
    fitting = [
        name
        for name in _ASSUMING
        if found[name] and any(part.goodness.quality != "poor" for part in found[name].parts)
    ]
    if is_short(series):
        return dict.fromkeys(fitting, "The range is too short to test this relation.")
    if model is None or verdict.picture == "undecided":
        return {}
    note = "The whole-series model does without this mechanism, so these values are only apparent."
    return {name: note for name in fitting if _ASSUMING[name] not in model.parameters}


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
            return "The plot has a break. Quote its two ranges: one line through both misses it."
        case "gaussian" if result.points < len(series):
            return "The plot has a break, and only this side of it shows a Gaussian barrier."
        case "modified_richardson":
            return (
                f"σ comes from barriers that assume A* = {series.contact.richardson:g}, so this "
                "plot largely hands that value back. Their agreement is no measurement of A*."
            )
        case "homogeneous" if result.trend.x.min() > _LONG_EXTRAPOLATION:
            return f"No curve has n below {result.trend.x.min():.2f}: a long extrapolation."
        case "resistance" if any(_EFFECTIVE_RESISTANCE in w for fit in fits for w in fit.warnings):
            return (
                "Rs changes with bias, and each value holds only for its own window, which moves "
                "with the temperature. Do not take Ea for a dopant's activation energy."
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

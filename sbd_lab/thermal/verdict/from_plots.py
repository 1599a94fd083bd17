"""Which picture of the contact the data support, in words."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from sbd_lab.thermal import support
from sbd_lab.thermal.results import T0, Gaussian, Relation, Tunnelling
from sbd_lab.thermal.series import Series
from sbd_lab.thermal.trend import SIGNIFICANT

Picture = Literal["ideal", "uneven", "tunnelling", "t0", "excess ideality", "undecided"]

_IDEAL = 1.1  # Up to this n, a contact is customarily called near ideal.
_STEADY = 0.1  # the relative scatter of n
_UNPHYSICAL = 0.995

_AREA_OR_DRIFT = (
    "Whether S·A* is right: an error in it looks just like a barrier that drifts linearly with T."
)
_NO_BARRIER = f"Whether the barrier is even. {support.NEEDS_CONTACT}"


@dataclass(frozen=True)
class Verdict:
    """A picture, the sentence that states it, the evidence, and what the data cannot decide."""

    picture: Picture
    headline: str
    evidence: tuple[str, ...] = ()
    undecided: tuple[str, ...] = ()


def judge(
    series: Series, gaussian: Gaussian | None, t0: T0 | None, tunnelling: Tunnelling | None
) -> Verdict:
    """Weigh how n and Φ change on cooling against each picture."""
    if t0 is None:
        return _too_few(series)
    if support.ideality_on_cooling(series) > 0:
        verdict = _rising_ideality(series, gaussian, t0, tunnelling)
    else:
        verdict = _steady_ideality(series, gaussian)
    undecided = [*verdict.undecided, _AREA_OR_DRIFT if series.has_barrier else _NO_BARRIER]
    if (series.ideality + SIGNIFICANT * np.nan_to_num(series.ideality_error) < _UNPHYSICAL).any():
        undecided.append(
            f"Why n falls to {series.ideality.min():.3f}. Emission cannot give less than 1, so the "
            "diode may have been colder than the thermometer."
        )
    evidence = (_trends(series), *verdict.evidence)
    return replace(verdict, evidence=evidence, undecided=tuple(undecided))


def _too_few(series: Series) -> Verdict:
    headlines = (
        "No curve could be analysed.",
        "One temperature cannot show how the current flows.",
        "Two temperatures cannot show how the current flows.",
    )
    return Verdict(
        "undecided",
        headlines[series.distinct_temperatures],
        evidence=(_trends(series),) if series.distinct_temperatures > 1 else (),
        undecided=(
            "Whether it is ideal emission, an uneven barrier or tunnelling. They differ in how n "
            f"and Φ change on cooling, which takes {support.FEWEST_TEMPERATURES} or more "
            "temperatures to see.",
        ),
    )


def _trends(series: Series) -> str:
    (cold, warm), n = series.temperature_range, series.ideality
    text = f"From {warm:.0f} K down to {cold:.0f} K, n goes from {n[-1]:.3f} to {n[0]:.3f}"
    if series.has_barrier:
        text += f" and the barrier from {series.barrier[-1]:.3f} to {series.barrier[0]:.3f} eV"
    return text + "."


def _rising_ideality(
    series: Series, gaussian: Gaussian | None, t0: T0, tunnelling: Tunnelling | None
) -> Verdict:
    if tunnelling and _favours_tunnelling(tunnelling, t0, gaussian):
        return _tunnelling(tunnelling, gaussian)
    if gaussian:
        return _uneven(series, gaussian, t0, tunnelling)
    if _follows(t0):
        return _t0_effect(series, t0, tunnelling)
    return Verdict(
        "undecided",
        "The ideality rises on cooling, but follows none of the usual pictures.",
        ("Neither a constant T0 nor a constant E00 describes n.",),
        ("Whether a second path, such as leakage or recombination, takes over in the cold.",),
    )


def _favours_tunnelling(tunnelling: Tunnelling, t0: T0, gaussian: Gaussian | None) -> bool:
    """With one parameter to the Gaussian's four, tunnelling wins wherever it fits as well."""
    if not _follows(tunnelling) or _scatter(tunnelling) > 0.5 * _scatter(t0):
        return False
    if gaussian is None or tunnelling.goodness.quality == "within errors":
        return True
    return (tunnelling.goodness.r_squared or 0.0) > (gaussian.goodness.r_squared or 0.0)


def _tunnelling(tunnelling: Tunnelling, gaussian: Gaussian | None) -> Verdict:
    undecided = [
        "Whether the doping explains E00. A value far above what the doping gives points to "
        "defects or to a high field at the edge."
    ]
    if gaussian:
        undecided.append("Whether the barrier is also uneven: both lower it on cooling.")
    return Verdict(
        "tunnelling",
        f"The data favour tunnelling, with E00 ≈ {1e3 * tunnelling.e00:.1f} meV.",
        ("n·kT follows E00·coth(E00/kT), and does so better than a constant T0.",),
        tuple(undecided),
    )


def _uneven(series: Series, gaussian: Gaussian, t0: T0, tunnelling: Tunnelling | None) -> Verdict:
    evidence = [
        "The barrier falls as n rises: in the cold, the current crowds into the lowest patches.",
        *map(_distribution, gaussian.parts),
    ]
    undecided = ["The shape of the distribution: a few low patches give much the same curves."]
    if gaussian.ranges:
        undecided.append("Whether the break means two distributions, or one of another shape.")
    if _follows(t0):
        evidence.append(f"n also follows 1 + T0/T with T0 ≈ {t0.value:.0f} K, as patches can give.")
    if _follows(tunnelling):
        undecided.append("Whether tunnelling takes part: a constant E00 also roughly describes n.")
    else:
        evidence.append("Tunnelling with one E00 does not describe n.")
    try:
        onset = support.near_ideal(series).temperature_range[0]
    except support.UnsupportedError:
        headline = "The data favour an uneven barrier."
    else:
        headline = f"An uneven barrier shows below {onset:.0f} K; above, emission is nearly ideal."
        evidence.append(f"From {onset:.0f} K up, n is at most {support.NEAR_IDEAL}.")
    return Verdict("uneven", headline, tuple(evidence), tuple(undecided))


def _distribution(part: Gaussian) -> str:
    cold, warm = part.temperature_range
    if not _follows(part):
        return f"From {cold:.0f} to {warm:.0f} K no single Gaussian distribution describes it."
    acts = "acts" if part.goodness.quality == "within errors" else "acts roughly"
    return (
        f"From {cold:.0f} to {warm:.0f} K it {acts} as a Gaussian distribution with a mean of "
        f"{part.mean_barrier:.2f} eV and σ ≈ {1e3 * part.sigma:.0f} meV."
    )


def _t0_effect(series: Series, t0: T0, tunnelling: Tunnelling | None) -> Verdict:
    evidence = [f"n follows 1 + T0/T, with a scatter of {_scatter(t0):.4f}."]
    undecided = [
        "The cause of the T0 effect: interface states, a thin interlayer and patches all give one."
    ]
    if tunnelling and _scatter(tunnelling) > 2.0 * _scatter(t0):
        evidence.append("Tunnelling with one E00 describes n less well.")
    else:
        undecided.append("Whether tunnelling takes part: a constant E00 describes n about as well.")
    if series.has_barrier:
        evidence.append(_even_barrier(series))
        undecided.append("Whether the band gap's drift hides a narrow spread of barriers.")
    headline = f"The data favour thermionic emission with a T0 effect, T0 ≈ {t0.value:.0f} K."
    return Verdict("t0", headline, tuple(evidence), tuple(undecided))


def _steady_ideality(series: Series, gaussian: Gaussian | None) -> Verdict:
    n = series.ideality
    if gaussian:
        return _falling_barrier_alone(gaussian)
    evidence = (_even_barrier(series),) if series.has_barrier else ()
    is_steady = support.ideality_on_cooling(series) == 0 and n.std() < _STEADY * n.mean()
    if np.abs(n - 1.0).max() <= _IDEAL - 1.0 or (is_steady and 1.0 <= n.mean() <= _IDEAL):
        return Verdict(
            "ideal",
            "The data favour nearly ideal thermionic emission.",
            evidence,
            ("That this is a Schottky contact: diffusion in a pn junction also gives n near 1.",),
        )
    if is_steady and n.mean() > _IDEAL:
        return Verdict(
            "excess ideality",
            f"The ideality stays near {n.mean():.2f}, too high for thermionic emission alone.",
            ("n shows no rise on cooling, which tunnelling or patches would give.",),
            ("The cause: an interlayer, interface states, or recombination if n is near 2.",),
        )
    return Verdict(
        "undecided",
        f"The ideality lies between {n.min():.2f} and {n.max():.2f} and fits no usual picture.",
        undecided=("Whether the diode or the measurement varies: check the curves' warnings.",),
    )


def _falling_barrier_alone(gaussian: Gaussian) -> Verdict:
    evidence = tuple(map(_distribution, gaussian.parts))
    doubt = "n shows no rise on cooling, so the usual second sign of an uneven barrier is missing."
    if all(part.goodness.quality == "within errors" for part in gaussian.parts):
        return Verdict("uneven", "The data suggest an uneven barrier.", evidence, (doubt,))
    headline = "The barrier falls on cooling, but the data do not settle why."
    return Verdict("undecided", headline, evidence, (doubt,))


def _even_barrier(series: Series) -> str:
    if support.barrier_on_cooling(series) > 0:
        return (
            "The barrier rises on cooling, as the band gap does. An uneven barrier would make it "
            "fall."
        )
    return "The barrier shows no sign of a Gaussian distribution."


def _follows(relation: Relation | None) -> bool:
    return relation is not None and all(part.goodness.quality != "poor" for part in relation.parts)


def _scatter(relation: Relation) -> float:
    return relation.goodness.scatter

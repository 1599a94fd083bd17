"""The picture that the plots of each curve's n and Φ give by themselves."""

import math

import numpy as np

from sbd_lab.diode.physics.claims import (
    IDEAL,
    OPEN_DOPING,
    OPEN_HIGH_IDEALITY,
    OPEN_NARROW_SPREAD,
    OPEN_PN_JUNCTION,
    OPEN_SHAPE,
    OPEN_T0,
)
from sbd_lab.thermal.classical import support
from sbd_lab.thermal.classical.results import T0, Gaussian, Relation, Tunnelling
from sbd_lab.thermal.series import Series
from sbd_lab.thermal.verdict.statement import Verdict

_LOOSEST_SHARE = 0.25  # A σ that is more uncertain than this is not quoted.
_STEADY = 0.1  # the relative scatter of n


def read_plots(
    series: Series, gaussian: Gaussian | None, t0: T0, tunnelling: Tunnelling | None
) -> Verdict:
    """Weigh how n and Φ change on cooling against each picture."""
    if support.ideality_on_cooling(series) > 0:
        return _rising_ideality(series, gaussian, t0, tunnelling)
    return _steady_ideality(series, gaussian)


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
    undecided = [OPEN_DOPING]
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
    undecided = [OPEN_SHAPE]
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
    if (part.stderr["sigma"] or math.inf) > _LOOSEST_SHARE * part.sigma:
        return f"From {cold:.0f} to {warm:.0f} K the curves do not determine a distribution."
    acts = "acts" if part.goodness.quality == "within errors" else "acts roughly"
    return (
        f"From {cold:.0f} to {warm:.0f} K it {acts} as a Gaussian distribution with a mean of "
        f"{part.mean_barrier:.2f} eV and σ ≈ {1e3 * part.sigma:.0f} meV."
    )


def _t0_effect(series: Series, t0: T0, tunnelling: Tunnelling | None) -> Verdict:
    evidence = [f"n follows 1 + T0/T, with a scatter of {_scatter(t0):.4f}."]
    undecided = [OPEN_T0]
    if tunnelling and _scatter(tunnelling) > 2.0 * _scatter(t0):
        evidence.append("Tunnelling with one E00 describes n less well.")
    else:
        undecided.append("Whether tunnelling takes part: a constant E00 describes n about as well.")
    if series.has_barrier:
        evidence.append(_even_barrier(series))
        undecided.append(OPEN_NARROW_SPREAD)
    headline = f"The data favour thermionic emission with a T0 effect, T0 ≈ {t0.value:.0f} K."
    return Verdict("t0", headline, tuple(evidence), tuple(undecided))


def _steady_ideality(series: Series, gaussian: Gaussian | None) -> Verdict:
    n = series.ideality
    if gaussian:
        return _falling_barrier_alone(gaussian)
    evidence = (_even_barrier(series),) if series.has_barrier else ()
    is_steady = support.ideality_on_cooling(series) == 0 and n.std() < _STEADY * n.mean()
    if np.abs(n - 1.0).max() <= IDEAL - 1.0 or (is_steady and 1.0 <= n.mean() <= IDEAL):
        return Verdict(
            "ideal",
            "The data favour nearly ideal thermionic emission.",
            evidence,
            (OPEN_PN_JUNCTION,),
        )
    if is_steady and n.mean() > IDEAL:
        return Verdict(
            "excess ideality",
            f"The ideality stays near {n.mean():.2f}, too high for thermionic emission alone.",
            ("Any rise of n on cooling is too small or too uncertain for tunnelling or patches.",),
            (OPEN_HIGH_IDEALITY,),
        )
    return Verdict(
        "undecided",
        f"The ideality lies between {n.min():.2f} and {n.max():.2f} and fits no usual picture.",
        undecided=("Whether the diode or the measurement varies: check the curves' warnings.",),
    )


def _falling_barrier_alone(gaussian: Gaussian) -> Verdict:
    evidence = tuple(map(_distribution, gaussian.parts))
    doubt = "The usual second sign of an uneven barrier, a clear rise of n on cooling, is missing."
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

"""One diode's C-V fits across temperature: which to rest on, and whose barrier to trust."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from sbd_lab.capacitance.depletion import barrier_over_intercept, image_lowering, usual_dopant_depth
from sbd_lab.capacitance.fit import CapacitanceFit
from sbd_lab.capacitance.frequencies import SAME_TEMPERATURE
from sbd_lab.diode.materials import find_material
from sbd_lab.notes import code_of

_ROOM = 300.0  # K
# The warnings that put the intercept itself in doubt, each with its cause as a clause.
_SPOILING = {
    "cv-not-straight": "1/C² is not straight",
    "cv-graded": "1/C² is not straight",
    "cv-surface": "1/C² is not straight near 0 V",
    "cv-hysteresis": "the sweep's two directions differ",
    "cv-dispersion": "the capacitance depends on frequency",
    "cv-resistance-unknown": "the series resistance is not known well enough",
    "cv-freeze-out": "the dopants freeze out",
    "cv-degenerate": "the semiconductor is degenerate",
}
_LOOSEST_BARRIER = 0.05  # eV
_FEWEST_TO_SHARE = 4  # curves
# A depleted layer's doping is the same at every temperature. Traps make it seem to change.
STEADY_DOPING = 1.15


class SoundBarrier(NamedTuple):
    """A C-V barrier that can be built upon, in K and eV.

    Attributes:
        lowering: What the image force takes from it at 0 V, for a current.
        freeze_out: What the usual dopant's freeze-out would add to it.
        band_gap, gap_drift: The semiconductor's, and its change for each kelvin.
    """

    temperature: float
    height: float
    uncertainty: float
    lowering: float
    freeze_out: float
    band_gap: float
    gap_drift: float


def one_per_temperature(fits: Iterable[CapacitanceFit]) -> list[CapacitanceFit]:
    """The best fit with a line at each temperature, coldest first; one with none comes first.

    Among sound fits that is the one at the highest frequency, which the fewest traps can follow.
    """
    groups: list[list[CapacitanceFit]] = []
    for fit in sorted((each for each in fits if each.ok), key=_kelvin):
        if groups and _kelvin(fit) - _kelvin(groups[-1][0]) <= SAME_TEMPERATURE:
            groups[-1].append(fit)
        else:
            groups.append([fit])

    def rank(fit: CapacitanceFit) -> tuple[bool, bool, float]:
        return doubt_about(fit) is None, fit.barrier_height is not None, fit.frequency or 0.0

    return [max(group, key=rank) for group in groups]


def doping_fit(fits: Iterable[CapacitanceFit]) -> CapacitanceFit | None:
    """The fit whose doping stands for the diode's: the best one nearest 300 K."""
    known = one_per_temperature(fit for fit in fits if fit.doping)
    return min(known, key=lambda fit: abs(_kelvin(fit) - _ROOM), default=None)


def doubt_about(fit: CapacitanceFit) -> str | None:
    """A clause on why this fit's barrier cannot be built upon, or None if it can."""
    if fit.barrier_height is None:
        return "the curves give no barrier"
    for code in map(code_of, fit.warnings):
        if code in _SPOILING:
            return _SPOILING[code]
    if (fit.uncertainty["barrier_height"] or math.inf) > _LOOSEST_BARRIER:
        return f"its ± is over {1e3 * _LOOSEST_BARRIER:.0f} meV"
    return None


def sound_barriers(fits: Sequence[CapacitanceFit]) -> tuple[list[SoundBarrier], str]:
    """The barriers that can be built upon; or none, and a clause on why.

    Args:
        fits: One for each temperature.
    """
    doubts = [doubt_about(fit) for fit in fits]
    sound = [fit for fit, doubt in zip(fits, doubts, strict=True) if doubt is None]
    if not sound:
        causes = [doubt for fit, doubt in zip(fits, doubts, strict=True) if fit.barrier_height]
        return [], max(causes, key=causes.count, default=None) or "the curves give no barrier"
    # From the coldest sound curve up: colder ones may only be frozen out.
    dopings = np.array([fit.doping for fit in fits[fits.index(sound[0]) :] if fit.doping])
    if (ratio := dopings.max() / dopings.min()) > STEADY_DOPING:
        return [], f"the doping seems to change {ratio:.2g}-fold with temperature, as traps make it"
    return list(map(_sound_barrier, sound, _shifts_to_one_doping(sound))), ""


def _shifts_to_one_doping(fits: Sequence[CapacitanceFit]) -> list[float]:
    """How far each intercept moves, in V, if the curves share their doping but for a trend in T.

    Most of an intercept's noise comes from its line's slope, and the line turns about the weighted
    mean of its biases.
    """
    if len(fits) < _FEWEST_TO_SHARE:
        return [0.0] * len(fits)
    kelvin, logs = [_kelvin(fit) for fit in fits], np.log([fit.slope or 1.0 for fit in fits])
    excess = np.expm1(logs - np.polyval(np.polyfit(kelvin, logs, 1), kelvin))
    shifts = []
    for fit, share in zip(fits, excess, strict=True):
        if fit.junction is None or fit.intercept is None:
            shifts.append(0.0)
            continue
        bending = fit.intercept - fit.junction.voltage[fit.junction.used]
        shifts.append(float(share * np.average(bending, weights=bending**-2.0)))
    return shifts


def _sound_barrier(fit: CapacitanceFit, shift: float) -> SoundBarrier:
    """Of a fit that has a barrier, and so all that a barrier needs."""
    material, kelvin, doping = find_material(str(fit.material)), _kelvin(fit), fit.doping or 0.0
    layer = doping, material.band_states(kelvin), kelvin
    frozen = barrier_over_intercept(*layer, usual_dopant_depth(material, doping))
    return SoundBarrier(
        kelvin,
        (fit.barrier_height or 0.0) + shift,
        fit.uncertainty["barrier_height"] or 0.0,
        image_lowering(material, doping, fit.intercept or 0.0),
        frozen - barrier_over_intercept(*layer),
        material.band_gap(kelvin),
        material.band_gap(kelvin + 1.0) - material.band_gap(kelvin),
    )


def _kelvin(fit: CapacitanceFit) -> float:
    return fit.temperature or 0.0

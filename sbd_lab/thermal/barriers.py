"""The barrier from C-V beside the one from I-V.

The capacitance follows the mean barrier, and the current the lowest parts of it. So the C-V barrier
is the higher, by the image force's lowering Δ and, for a Gaussian spread, by σ²/2kT (Werner and
Güttler, J. Appl. Phys. 69, 1522 (1991)).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np

from sbd_lab.capacitance.fit import CapacitanceFit
from sbd_lab.capacitance.series import SoundBarrier, one_per_temperature, sound_barriers
from sbd_lab.diode.model import BOLTZMANN, Array
from sbd_lab.notes import Note
from sbd_lab.thermal.series import Series
from sbd_lab.thermal.systematics import Systematics

Agreement: TypeAlias = Literal["consistent", "too high", "too low", "untrusted", "not compared"]

# What an edge, a graded doping or a few traps add to a C-V barrier without bending 1/C², eV.
UNSEEN_OFFSET = 0.015
_NEAR = 10.0  # K. An I-V barrier stands for that of a C-V curve this far outside its range.
_SHORTEST_SPAN = 20.0  # K, for a slope in T
_DEEPEST_PATCH = 0.5  # eV under the rest of the contact


@dataclass(frozen=True)
class BarrierPair:
    """Both barriers in eV at one temperature in K. That from I-V is interpolated, or None."""

    temperature: float
    from_capacitance: float
    from_current: float | None
    is_trusted: bool


@dataclass(frozen=True)
class Barriers:
    """How the two measurements of the barrier compare.

    Attributes:
        pairs: One for each temperature at which C-V gives a barrier, coldest first.
        agreement: "consistent" if an even or an uneven barrier can give both. "too high" or "too
            low" if none can give the C-V barrier. "untrusted" if the C-V curves have flaws, and
            "not compared" if there is no I-V barrier at their temperatures.
        sentence: The same in words.
        image_lowering: What the image force takes from the I-V barrier at 0 V, eV.
        usable: The barriers that the model may use. Not stored.
    """

    pairs: tuple[BarrierPair, ...]
    agreement: Agreement
    sentence: str
    image_lowering: float | None = None
    usable: tuple[SoundBarrier, ...] = field(default=(), compare=False, repr=False)

    @property
    def disagree(self) -> bool:
        """Whether no barrier, however uneven, can give both."""
        return self.agreement in ("too high", "too low")


def compare_barriers(
    fits: Sequence[CapacitanceFit], series: Series, systematics: Systematics
) -> Barriers | None:
    """Set C-V fits beside the I-V curves' own barriers. None if C-V gives no barrier."""
    chosen = one_per_temperature(fits)
    sound, doubt = sound_barriers(chosen)
    trusted = {each.temperature: each for each in sound}
    pairs = tuple(
        BarrierPair(kelvin, fit.barrier_height, _at(series, kelvin), kelvin in trusted)
        for fit in chosen
        if (kelvin := fit.temperature) and fit.barrier_height
    )
    if not pairs:
        return None
    if not sound:
        text = f"The C-V barrier is not to be trusted, since {doubt}. The model does without it."
        return Barriers(pairs, "untrusted", Note(text, "cv-untrusted"))
    lowering = sound[-1].lowering
    if not (shared := [each for each in pairs if each.is_trusted and each.from_current]):
        text = "There is no I-V barrier at the C-V curves' temperatures to compare theirs with."
        return Barriers(pairs, "not compared", Note(text, "cv-alone"), lowering, tuple(sound))

    # An uneven barrier makes the least difference where it is warmest.
    warmest = shared[-1]
    measured = trusted[warmest.temperature]
    kt, gap = BOLTZMANN * warmest.temperature, _gap(warmest)
    contact = math.hypot(systematics.area, systematics.richardson)
    margin = 2.0 * math.hypot(measured.uncertainty, kt * contact, UNSEEN_OFFSET)
    stated = (
        f"At {warmest.temperature:.0f} K the C-V barrier is {1e3 * abs(gap):.0f} meV "
        f"{'below' if gap < 0.0 else 'above'} the I-V barrier"
    )
    if gap < -margin:
        text = (
            f"The two barriers disagree. {stated}, and an uneven barrier could only put it above. "
            "Check the area, A* and the material; an oxide that holds the current back does this "
            "too. The model does without the C-V barrier."
        )
        return Barriers(pairs, "too low", Note(text, "barriers-disagree"), lowering)
    if gap > lowering + margin + (most := _widest_gap(measured, shared, series, contact)):
        text = (
            f"The two barriers disagree. {stated}, of which the image force and an uneven barrier "
            f"can explain at most {1e3 * (lowering + most):.0f} meV. An interlayer, deep traps, or "
            "a stray or a resistance left in the C-V curves can do this. The model does without "
            "the C-V barrier."
        )
        return Barriers(pairs, "too high", Note(text, "barriers-disagree"), lowering)
    if gap > lowering + margin:
        text = (
            f"{stated}. The image force accounts for {1e3 * lowering:.0f} meV, and an uneven "
            "barrier, tunnelling or an interlayer can account for the rest."
        )
    else:
        text = f"{stated}, which is within their errors and the image force's lowering."
    return Barriers(pairs, "consistent", Note(text, "barriers-agree"), lowering, tuple(sound))


def _at(series: Series, kelvin: float) -> float | None:
    if not (series and series.has_barrier):
        return None
    cold, warm = series.temperature_range
    if not cold - _NEAR <= kelvin <= warm + _NEAR:
        return None
    return float(np.interp(kelvin, series.temperature, series.barrier))


def _gap(pair: BarrierPair) -> float:
    return pair.from_capacitance - (pair.from_current or 0.0)


def _widest_gap(
    warmest: SoundBarrier, shared: Sequence[BarrierPair], series: Series, contact_error: float
) -> float:
    """How far above the I-V barrier the mean of any uneven barrier can lie, eV.

    If a share f of the contact carries the current, the gap between the two barriers closes by
    k·ln(1/f) for each kelvin. The rest of the contact raises the mean by at most (1 − f) times its
    height above that part, which the band gap bounds.
    """
    room = min(warmest.band_gap - (shared[-1].from_current or 0.0), _DEEPEST_PATCH)
    kelvin = np.array([each.temperature for each in shared])
    if np.ptp(kelvin) >= _SHORTEST_SPAN:
        closing = -_slope(kelvin, np.array([_gap(each) for each in shared]))
    elif np.ptp(series.temperature) >= _SHORTEST_SPAN:
        # The mean barrier falls on warming by no more than the band gap does.
        closing = _slope(series.temperature, series.barrier) - warmest.gap_drift
    else:
        closing = math.inf
    return max(room, 0.0) * -math.expm1(-max(closing / BOLTZMANN, 0.0) - contact_error)


def _slope(x: Array, y: Array) -> float:
    return float(np.polyfit(x, y, 1)[0])

"""One diode's curves at several frequencies. A depleted layer's capacitance is the same at all."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sbd_lab.capacitance.barrier import without_barrier
from sbd_lab.capacitance.biases import by_bias
from sbd_lab.capacitance.curve import show_frequency
from sbd_lab.capacitance.fit import CapacitanceFit
from sbd_lab.capacitance.window import WIDEST_DOUBT
from sbd_lab.notes import Note

_DISPERSION = 0.01  # Of C
SAME_TEMPERATURE = 2.0  # K
_FREQUENCY = re.compile(r"(?i)\d[\d.,pe+]*[ _]?[kmg]?hz")


def compare_frequencies(fits: Sequence[CapacitanceFit]) -> list[CapacitanceFit]:
    """The fits, each with a warning and a wider ± if its diode differs at another frequency.

    Curves are of one diode if they have one temperature, and their sources differ only in the
    frequency. Traps that follow a slow signal and not a fast one are the usual cause.
    """
    diodes: dict[str, list[CapacitanceFit]] = {}
    for fit in fits:
        if fit.ok and fit.frequency:
            diodes.setdefault(_FREQUENCY.sub("", fit.source), []).append(fit)
    return [_compared(fit, diodes.get(_FREQUENCY.sub("", fit.source), [])) for fit in fits]


def _compared(fit: CapacitanceFit, family: list[CapacitanceFit]) -> CapacitanceFit:
    others = [
        other
        for other in family
        if other.frequency != fit.frequency
        and abs((other.temperature or 0.0) - (fit.temperature or 0.0)) <= SAME_TEMPERATURE
    ]
    if not (fit.ok and fit.frequency and others):
        return fit
    changes = [_change(fit, other) for other in others]
    differing = [o for o, change in zip(others, changes, strict=True) if abs(change) > _DISPERSION]
    if not differing:
        return fit
    change, furthest = max(zip(changes, others, strict=True), key=lambda pair: abs(pair[0]))
    text = (
        f"The capacitance depends on frequency: it is {100 * abs(change):.2g} % "
        f"{'higher' if change > 0.0 else 'lower'} at {show_frequency(furthest.frequency or 0.0)}. "
        "Traps, a series resistance or the cables can do that. The ± includes the differences."
    )
    uncertainty = dict(fit.uncertainty)
    for name, own in fit.uncertainty.items():
        if own is not None and name not in ("stray_capacitance", "series_resistance"):
            varied = "doping" if name == "doping" else "intercept"
            values = [getattr(each, varied) or 0.0 for each in others]
            apart = np.array(values) - getattr(fit, varied)
            uncertainty[name] = math.hypot(own, float(np.sqrt(np.mean(apart**2))))
    warnings = [*fit.warnings, Note(text, "cv-dispersion")]
    fit = replace(fit, uncertainty=uncertainty, warnings=warnings)
    if fit.built_in_voltage is not None and (uncertainty["intercept"] or 0.0) > WIDEST_DOUBT:
        return without_barrier(fit, "the intercept depends too much on the frequency")
    return fit


def _change(fit: CapacitanceFit, other: CapacitanceFit) -> float:
    """The other's capacitance over this one's, less 1: the median over this one's window."""
    if fit.junction is None or other.junction is None:
        return 0.0
    own, theirs = fit.junction, other.junction
    volts, y, _ = by_bias(theirs.voltage[theirs.trusted], theirs.capacitance[theirs.trusted])
    there = np.interp(own.voltage[own.used], volts[::-1], y[::-1], left=np.nan, right=np.nan)
    ratios = there**-0.5 / own.capacitance[own.used]
    return float(np.nanmedian(ratios)) - 1.0 if np.isfinite(ratios).any() else 0.0

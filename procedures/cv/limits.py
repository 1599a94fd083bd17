"""Holding a C-V sweep against the bench's limits and the diode's I-V curve."""

from collections.abc import Iterator
from itertools import pairwise
from math import inf

import numpy as np

from sbd_lab.diode import Curve
from sbd_lab.files.settings.capacitance import Capacitance
from sbd_lab.files.settings.recipe import Mounted
from sbd_lab.instruments import LcrMeter
from sbd_lab.notes import Note

from ..bench import Bench

_NEAR_THE_LIMIT = 0.5  # Of the current limit.


def sweep_problems(wanted: Capacitance, lcr: LcrMeter, bench: Bench) -> Iterator[str]:
    """A sentence on each reason why the bench must not run this sweep. Touches no instrument."""
    top, limit = abs(wanted.reverse), bench.settings.limits.voltage
    if top + wanted.peak > limit:
        yield (
            f"capacitance.reverse: {top:g} V, with the test signal's peak of {wanted.peak:.2g} V "
            f"on top, is beyond limits.voltage ({limit:g} V)."
        )
    found = [
        ("reverse", lcr.problem(bias=top)),
        ("signal", lcr.problem(signal=wanted.signal)),
        *(("frequencies", lcr.problem(frequency=hertz)) for hertz in wanted.frequencies),
    ]
    yield from (f"capacitance.{key}: {problem}" for key, problem in found if problem)
    if next(high - low for low, high in pairwise(wanted.levels)) < lcr.capabilities.step:
        yield f"capacitance.step: the {lcr.title} makes no step below {lcr.capabilities.step:g} V."


def short_circuit_risk(wanted: Capacitance, lcr: LcrMeter, bench: Bench) -> Note | None:
    """A warning if a short would pass more than the bench allows."""
    passed = lcr.short_circuit_current(abs(wanted.reverse) + wanted.peak)
    if passed <= (limit := bench.settings.limits.current):
        return None
    return Note(
        f"The {lcr.title} has no current limit. If the contact shorts during a C-V curve, it "
        f"passes up to {1e3 * passed:.3g} mA until the next reading, though limits.current is "
        f"{1e3 * limit:g} mA.",
        "short-circuit-current",
        ["capacitance.reverse"],
    )


def current_limit(diode: Mounted, wanted: Capacitance, bench: Bench) -> float:
    """The amperes that the diode may pass in reverse bias."""
    limits = bench.settings.limits
    return min(
        diode.bias.in_reverse.current_limit, limits.current, limits.power / abs(wanted.reverse)
    )


def safe_reverse_bias(curve: Curve, sign: int, limit: float) -> float:
    """The reverse volts up to which an I-V curve stays well under a current limit (A).

    It is infinite if the curve never came near the limit in reverse, and so sets no bound.

    Args:
        sign: That of forward bias in the curve.
    """
    reverse = -sign * curve.voltage
    is_sound = curve.usable & (np.abs(curve.current) < _NEAR_THE_LIMIT * limit)
    # The first reading that is not sound may have been clamped, and so lie at a lower voltage.
    for place in np.flatnonzero(~is_sound & (reverse > 0.0))[:1]:
        return float(np.nanmax(reverse[:place], initial=0.0))
    return inf

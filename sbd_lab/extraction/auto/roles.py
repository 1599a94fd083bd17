"""Whether a fitted circuit still has a junction that deserves to be called the diode."""

import math
from typing import NamedTuple

import numpy as np

from sbd_lab.extraction.auto.terms import LINEAR, TERMS, without
from sbd_lab.extraction.auto.trial import Trial

# Of two paths, the diode is the one that turns on first, unless it is left with under this share
# of the largest current. A Schottky contact keeps more beside its guard ring; a patch has less.
_PATCH_SHARE = 0.05
# Where the first path bends over, it leads the second by this much in ln I if a shoulder follows.
_SHOULDER = math.log(30.0)
# Recombination has twice the n of emission. This ratio lies halfway, on a log scale.
_RECOMBINATION = math.sqrt(2.0)


class _Path(NamedTuple):
    log_saturation: float
    rate: float
    resistance: float

    def log_emission(self, voltage: float) -> float:
        return self.log_saturation + self.rate * voltage


def is_sound(trial: Trial) -> bool:
    """Whether the junction is physical, still shows, and is the diode if there are two paths."""
    circuit = trial.circuit
    if trial.cost == math.inf or circuit.rate > trial.limits["patch_rate"][1]:
        return False
    if circuit.patch_rate * _RECOMBINATION > circuit.rate and "recombination" in trial.terms:
        return False
    return trial.terms <= LINEAR or (telling_points(trial) > 1 and with_paths_named(trial) is trial)


def with_paths_named(trial: Trial) -> Trial | None:
    """The trial with its two paths in their right roles, or None if no shoulder parts them.

    Two rises that overlap are only one junction with a soft resistance.
    """
    term = "patch" if "patch" in trial.terms else "bypass"
    if term not in trial.terms:
        return trial
    circuit, readings = trial.circuit, trial.readings
    junction = _Path(*circuit[:3])
    other = _Path(*(getattr(circuit, name) for name in TERMS[term]))
    if term == "patch":
        other = other._replace(resistance=other.resistance + circuit.resistance)
    lowest = readings.voltage[readings.is_signal].min()
    second, first = sorted((junction, other), key=lambda path: path.log_emission(lowest))
    # The bias at which the first path's resistance takes over: I·r = a.
    bend = -(math.log(first.rate * first.resistance or 1e-9) + first.log_saturation) / first.rate
    paths = without(circuit, "leak")._replace(shunt=0.0, offset=0.0).at(readings.voltage)
    slope = (paths.conductance / paths.current)[readings.is_signal]
    steepens_again = np.any(slope > 1.2 * np.minimum.accumulate(slope))
    leads = first.log_emission(bend) - second.log_emission(bend) > _SHOULDER
    # A first rise that is less steep even than recombination is a leak's.
    if not (steepens_again and leads and 2.0 * _RECOMBINATION * first.rate > second.rate):
        return None

    share = (paths.emission / paths.current)[readings.voltage.argmax()]
    first_share = share if first is junction else 1.0 - share
    if first_share > _PATCH_SHARE and first.rate * _RECOMBINATION > second.rate:
        role, diode, path = "bypass", first, second
    else:
        role, diode = "patch", second
        path = first._replace(resistance=max(first.resistance - second.resistance, 0.0))
    if role == term and diode is junction:
        return trial
    fields = diode._asdict() | dict(zip(TERMS[role], path, strict=True))
    return trial.moved(without(circuit, term)._replace(**fields), trial.terms - {term} | {role})


def telling_points(trial: Trial) -> int:
    """At how many biases the junction shows.

    It must carry a fifth of the current. It must also take a quarter of each step in bias, unless
    it is still within 2·n·kT/q of zero, where a low barrier shows as the bend of the curve.
    """
    state, circuit = trial.state, trial.circuit
    carries = state.emission > 0.2 * (state.current - circuit.offset)
    governs = state.by["log_saturation"] > 0.25 * state.emission
    shows = carries & (governs | (state.junction * circuit.rate < 2.0)) & trial.readings.is_signal
    return len(set(trial.readings.voltage[shows].tolist()))

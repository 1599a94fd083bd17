"""Whether curves taken again at a set point agree with the first ones, and if not, why not.

Each difference is put as the change of temperature that would explain it. At a fixed bias V,
d ln I/dT = [2 + (Φ − V/n)/kT]/T for thermionic emission, with kT in eV. A thermometer that lags
gives a difference that follows the direction; a contact that ages, one that follows the time.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from sbd_lab.diode import Fit, thermal_voltage

_AGREEMENT = 0.25  # K. Each of two settled curves may be 0.1 K or so from its reading.
_USUAL_PREFACTOR = 1.0  # A/K², for S·A* where it is not known. Only its logarithm counts.
_MUCH_BETTER = 0.5  # The share of its rival's misfit under which one cause is preferred.
_SIGNS = {"down": 1.0, "up": -1.0, None: 0.0}  # A sample that lags is too warm on the way down.

Direction = Literal["down", "up"]


class Visited(NamedTuple):
    """A fit, its set point (K), and which way the temperature came there.

    `correction` is what was added to its recorded voltages, V.
    """

    fit: Fit
    set_point: float | None
    direction: Direction | None
    correction: float = 0.0


@dataclass(frozen=True)
class Difference:
    """A later curve less the first at that set point: K, eV and 1."""

    set_point: float | None
    sources: tuple[str, str]
    directions: tuple[Direction | None, Direction | None]
    temperature: float
    barrier_height: float | None
    ideality: float


@dataclass(frozen=True)
class Revisits:
    """Whether the repeated curves agree, and a sentence on it. `cause` is None where they do."""

    agree: bool
    cause: Literal["thermometer", "ageing", "unclear"] | None
    sentence: str
    differences: tuple[Difference, ...]

    def to_record(self) -> dict[str, Any]:
        """As plain data for JSON."""
        return asdict(self)


def compare_revisits(visited: Sequence[Visited]) -> Revisits | None:
    """From curves in the order of measuring. None if no set point was measured twice."""
    places: dict[float | None, list[int]] = defaultdict(list)
    for index, each in enumerate(visited):
        if each.fit.ok and each.fit.window is not None:
            places[each.set_point].append(index)
    pairs = [(first, later) for first, *others in places.values() for later in others]
    if not pairs:
        return None
    differences = tuple(_difference(visited[first], visited[later]) for first, later in pairs)
    kelvin = np.array([each.temperature for each in differences])
    turned = np.array(
        [_SIGNS[each.directions[1]] - _SIGNS[each.directions[0]] for each in differences]
    )
    which = "The curves on the way down and up" if turned.any() else "The repeated curves"
    worst = differences[int(np.abs(kelvin).argmax())]
    if abs(worst.temperature) <= _AGREEMENT:
        sentence = f"{which} agree, to the equivalent of {max(abs(worst.temperature), 0.01):.2f} K."
        return Revisits(True, None, sentence, differences)
    where = "" if worst.set_point is None else f" at {worst.set_point:g} K"
    barrier = (
        "" if worst.barrier_height is None else f", or {abs(worst.barrier_height) * 1e3:.2g} meV"
    )
    cause, meaning = _cause(kelvin, turned, np.array([later - first for first, later in pairs]))
    size = f"the equivalent of {abs(worst.temperature):.2g} K{barrier}{where}"
    return Revisits(False, cause, f"{which} disagree, by up to {size}. {meaning}", differences)


def _difference(first: Visited, later: Visited) -> Difference:
    one, other = first.fit, later.fit
    bias = float(np.mean([one.window or (), other.window or ()]))
    # At one recorded bias, so that the offset cancels even if only one was corrected for it.
    currents = [
        abs(float(each.fit.current(each.fit.polarity * bias + each.correction)))
        for each in (first, later)
    ]
    ideality, kt = one.ideality or 1.0, thermal_voltage(one.temperature)
    activation = math.log(_USUAL_PREFACTOR * one.temperature**2 / currents[0])
    if one.barrier_height is not None:
        activation = (one.barrier_height - bias / ideality) / kt
    # The series resistance takes its share of any change, as it does of a change of bias.
    slope = ideality * kt
    share = slope / (slope + currents[0] * (one.series_resistance or 0.0))
    per_kelvin = share * (2 + max(activation, 1.0)) / one.temperature
    unexplained = math.log(currents[1] / currents[0]) / per_kelvin - (
        other.temperature - one.temperature
    )
    barriers = None
    if one.barrier_height is not None and other.barrier_height is not None:
        barriers = other.barrier_height - one.barrier_height
    return Difference(
        first.set_point,
        (one.source, other.source),
        (first.direction, later.direction),
        unexplained,
        barriers,
        (other.ideality or 1.0) - ideality,
    )


def _cause(
    kelvin: Any, turned: Any, waited: Any
) -> tuple[Literal["thermometer", "ageing", "unclear"], str]:
    """Whether the differences in K follow the change of direction or the time waited, in words."""

    def misfit(column: Any) -> float:
        slope = column @ kelvin / (column @ column) if column.any() else 0.0
        return float(np.linalg.norm(kelvin - slope * column))

    could_lag = turned @ kelvin > 0
    lagging, ageing = misfit(turned * could_lag), misfit(waited)
    if could_lag and kelvin.size > 2 and lagging < _MUCH_BETTER * ageing:
        return "thermometer", (
            "The sample is behind its thermometer both ways: wait longer at each set point, or "
            "improve its thermal contact."
        )
    if not could_lag or (kelvin.size > 2 and ageing < _MUCH_BETTER * lagging):
        return "ageing", (
            "That is not how a lagging thermometer shows: the contact or the diode has changed "
            "with time."
        )
    return "unclear", "A lagging thermometer and an ageing contact cannot be told apart from these."

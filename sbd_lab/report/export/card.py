"""One SPICE diode, fitted across as much of the range as it can follow.

SPICE scales the saturation current as IS·(T/Tn)^(XTI/N)·exp[(EG/N)·(1/kTn − 1/kT)], which is
thermionic emission if XTI = 2·N and EG = N·Φ. N is one constant, so a card cannot follow n(T).
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import scipy
from numpy.polynomial import Polynomial

from sbd_lab.diode import Fit, thermal_voltage
from sbd_lab.diode.model import BOLTZMANN, Array, diode_current
from sbd_lab.thermal import Analysis
from sbd_lab.thermal.modelling.points import spread_along
from sbd_lab.thermal.series import count_distinct, has_model

_POINTS_PER_CURVE = 25
_FEWEST_POINTS = 5
# A card that is further off than the first factor has its range narrowed until it is within the
# second.
_USELESS, USEFUL = 2.0, 1.5
_LEAST_IDEALITY = 0.5
_LEAST_RESISTANCE = 0.02  # of the nominal curve's
_PARALLEL_TERMS = ("leak", "patch", "bypass", "photocurrent")


@dataclass(frozen=True)
class Card:
    """A diode in SPICE's terms, and how well it follows the fits.

    Attributes:
        nominal: TNOM, in kelvin.
        barrier_height: EG/N in eV; None if one temperature with no area cannot tell it.
        resistance: Rs as a polynomial in T − TNOM, lowest power first, Ω.
        temperature_range, current_range: What it was fitted to, K and A.
        worst_ratio: The largest factor between its current and a fit's, within those ranges.
        is_narrowed: Whether the curves go further, where no card would be of use.
    """

    nominal: float
    log_saturation: float
    ideality: float
    barrier_height: float | None
    resistance: tuple[float, ...]
    temperature_range: tuple[float, float] = (0.0, 0.0)
    current_range: tuple[float, float] = (0.0, 0.0)
    worst_ratio: float = 1.0
    worst_temperature: float = 0.0
    is_narrowed: bool = False

    def current(self, voltage: Array, temperature: float) -> Array:
        """The current in amperes that a simulator gives at each bias."""
        kt = thermal_voltage(temperature)
        log_saturation = (
            self.log_saturation
            + 2.0 * math.log(temperature / self.nominal)
            + (self.barrier_height or 0.0) * (1.0 / thermal_voltage(self.nominal) - 1.0 / kt)
        )
        ohms = float(np.polyval(self.resistance[::-1], temperature - self.nominal))
        return diode_current(voltage, log_saturation, self.ideality * kt, ohms)


class _Target(NamedTuple):
    """A fit across its window, less its parallel paths: K, Is, n·kT; V, A and dV/dln(I + Is)."""

    temperature: float
    saturation: float
    slope_voltage: float
    voltage: Array
    current: Array
    slope: Array

    def below(self, current: float) -> "_Target":
        count = max(int(np.searchsorted(self.current, current)), _FEWEST_POINTS)
        return self._replace(
            voltage=self.voltage[:count], current=self.current[:count], slope=self.slope[:count]
        )


@np.errstate(all="ignore")  # A trial card may overflow; `_judged` bounds the result.
def fit_card(analysis: Analysis) -> Card | None:
    """The card nearest in ln I to the fitted curves, less their shunts; None if there are none."""
    if (room := analysis.room_temperature) is None:
        return None
    used = set(analysis.series.temperature.tolist())
    targets = [_target(fit) for fit in analysis.fits if has_model(fit) and fit.temperature in used]
    plain = Card(
        room.temperature,
        math.log(room.saturation_current),
        room.ideality,
        room.barrier_height,
        (room.series_resistance or 0.0,),
    )
    card = _fitted(plain, targets)
    if card.worst_ratio <= _USELESS:
        return card
    while card.worst_ratio > USEFUL and (narrower := list(_narrower(targets, card))):
        trials = ((_fitted(plain, each), each) for each in narrower)
        card, targets = min(trials, key=lambda trial: trial[0].worst_ratio)
        card = replace(card, is_narrowed=True)
    return card


def _target(fit: Fit) -> _Target:
    low, high = fit.window or (0.1, 0.5)
    voltage = np.linspace(max(low, 0.01 * high), high, 8 * _POINTS_PER_CURVE)
    series = {name: values for name, values in fit.terms.items() if name not in _PARALLEL_TERMS}
    junction = replace(fit, shunt_conductance=None, terms=series).circuit()
    current = np.maximum(junction.current(voltage), 1e-300)
    slope = np.nan_to_num(np.gradient(voltage) / np.gradient(np.log(current)), posinf=high)
    rows = spread_along(voltage, current, _POINTS_PER_CURVE)
    slope_voltage = (fit.ideality or 1.0) * thermal_voltage(fit.temperature)
    columns = voltage[rows], current[rows], np.maximum(slope[rows], slope_voltage)
    return _Target(fit.temperature, fit.saturation_current or 0.0, slope_voltage, *columns)


def _narrower(targets: list[_Target], card: Card) -> Iterator[list[_Target]]:
    """The targets without the coldest, without the warmest, and without the highest currents."""
    if targets[0].temperature < card.nominal:
        yield targets[1:]
    if targets[-1].temperature > card.nominal:
        yield targets[:-1]
    # Only where the resistance governs: lower down, a card is off because of the temperature.
    resistive = [
        each.current[-1]
        for each in targets
        if each.slope[-1] > 3.0 * each.slope_voltage and each.current.size > _FEWEST_POINTS
    ]
    if resistive:
        yield [each.below(0.5 * max(resistive)) for each in targets]


def _fitted(plain: Card, targets: Sequence[_Target]) -> Card:
    """The least-squares card, or the `plain` one of the nominal curve if that is closer.

    At a given current the bias is linear in N, N·ln IS, EG and the resistance's coefficients:
    V = N·kT·ln((I + Is)·(Tn/T)²) − N·ln IS·kT + EG·(1 − T/Tn) + I·Rs(T).
    """
    sizes = [each.voltage.size for each in targets]
    kelvin, saturation = np.repeat([each[:2] for each in targets], sizes, axis=0).T
    volts, amps, slope = np.hstack([each[3:] for each in targets])
    kt, warmth, offset = BOLTZMANN * kelvin, kelvin / plain.nominal, kelvin - plain.nominal
    distinct = count_distinct(each.temperature for each in targets)
    columns, lows = [kt * np.log((amps + saturation) / warmth**2), -kt], [_LEAST_IDEALITY, -np.inf]
    if distinct > 1:
        columns, lows = [*columns, 1.0 - warmth], [*lows, 0.0]
    # Rs(T) is a sum of Bernstein's polynomials, which keeps it positive if their weights are.
    order = min(distinct - 1, 2)
    warm = Polynomial([-offset[0], 1.0]) / (np.ptp(offset) or 1.0)
    shapes = [warm**power * (1.0 - warm) ** (order - power) for power in range(order + 1)]
    columns += [amps * shape(offset) for shape in shapes]
    lows += [_LEAST_RESISTANCE * max(plain.resistance[0], 1e-3)] * len(shapes)
    design = np.array(columns).T / slope[:, np.newaxis]
    scale = np.linalg.norm(design, axis=0)
    if not np.isfinite(design / scale).all():
        return _judged(plain, targets)
    bounds = lows * scale, np.inf
    solution = scipy.optimize.lsq_linear(design / scale, volts / slope, bounds, "bvls").x / scale
    ideality, level, *rest = solution.tolist()
    barrier = rest.pop(0) / ideality if distinct > 1 else plain.barrier_height
    ohms = sum(
        (weight * shape for weight, shape in zip(rest, shapes, strict=True)), Polynomial([0.0])
    )
    card = Card(plain.nominal, level / ideality, ideality, barrier, tuple(map(float, ohms.coef)))
    return min(_judged(card, targets), _judged(plain, targets), key=lambda each: each.worst_ratio)


def _judged(card: Card, targets: Sequence[_Target]) -> Card:
    """The card with its ranges, and its worst error within them."""
    ratios = (card.current(each.voltage, each.temperature) / each.current for each in targets)
    worst = np.array([np.abs(np.log(np.nan_to_num(r).clip(1e-300, 1e300))).max() for r in ratios])
    currents = np.concatenate([each.current for each in targets])
    return replace(
        card,
        temperature_range=(targets[0].temperature, targets[-1].temperature),
        current_range=(float(currents.min()), float(currents.max())),
        worst_ratio=math.exp(worst.max()),
        worst_temperature=targets[int(worst.argmax())].temperature,
    )

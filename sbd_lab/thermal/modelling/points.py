"""The forward points of a series: all of them to score a model, and a few to fit it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sbd_lab.diode import Contact, Curve, Fit
from sbd_lab.diode.model import BOLTZMANN, Array, Indices, Mask
from sbd_lab.diode.physics.term import Clues, Readings
from sbd_lab.extraction.options import FitOptions
from sbd_lab.extraction.preparation import Remarks, forward_branch
from sbd_lab.extraction.preparation.floor import first_clear
from sbd_lab.extraction.problem import DeclinedError
from sbd_lab.extraction.thinning import spread_indices
from sbd_lab.notes import Note

# What a good bench repeats from one curve to the next. No term is sought to explain less.
CURRENT_TOLERANCE = 0.01
VOLTAGE_TOLERANCE = 0.5e-3  # V
# A source's zero error passes for a change of barrier, except within a few kT of 0 V. There all the
# curves share it, so the allowance is several times a usual error.
_SOURCE_OFFSET = 5e-3  # V
_MOST_DISPUTED = 3.0  # A curve that seems to have a higher n is mostly showing its resistance.

_CLEARANCE = 10.0  # times the noise floor, so that noise moves no point by more than about 10 %
_LEAKAGE_MARGIN = 3.0  # What is left of a switch's leakage does not average out, as noise does.
_FEWEST_POINTS = 5  # on a curve
_MOST_SCORED = 20_000  # points in all; denser curves are thinned evenly
# The points fitted, which set the search's time. Twice as many change its choice on few series.
_FITTED_IN_ALL = 300
_FITTED_ON_A_CURVE = (10, 30)
_MOST_CURVES = 40
_FOOT = 4  # points
_STEEP = 0.8  # of a curve's greatest slope
_TYPICAL_PREFACTOR = 0.3  # A/K²: a contact of about 0.6 mm on silicon


@dataclass(frozen=True)
class SetAside:
    """A curve that is left out: its source, its temperature in K, and a sentence on why."""

    source: str
    temperature: float
    reason: str


class ForwardSweep(NamedTuple):
    """One curve's forward points above its floor, by rising bias: K, V, A, and the rms floor."""

    temperature: float
    voltage: Array
    current: Array
    floor: float
    source: str = ""


@dataclass(frozen=True, eq=False)
class FitPoints:
    """Points spread evenly along each curve.

    Attributes:
        curve: The index of each point's sweep.
        slope: dlnI/dV as measured, V⁻¹.
        tolerance: The miss in bias that counts as 1, V.
    """

    curve: Indices
    temperature: Array
    voltage: Array
    current: Array
    slope: Array
    tolerance: Array

    def __len__(self) -> int:
        return self.voltage.size

    def __getitem__(self, rows: Mask) -> "FitPoints":
        return FitPoints(*(column[rows] for column in vars(self).values()))

    def readings(self, rows: Sequence[int] | Indices) -> Readings:
        return Readings(self.temperature[rows], self.voltage[rows], self.current[rows])


def forward_sweeps(pairs: Sequence[tuple[Curve, Fit]]) -> tuple[list[ForwardSweep], list[SetAside]]:
    """The sweeps of those curves, in amperes, that rise clear of their floor; and the other curves.

    Of the fits it takes only which way the diode conducts, so a curve needs no fit of its own.
    """
    usual_sign = 1 if sum(fit.polarity for _, fit in pairs if fit.ok) >= 0 else -1
    branches, unusable = [], []
    for curve, fit in pairs:
        options = FitOptions(polarity=1 if (fit.polarity if fit.ok else usual_sign) > 0 else -1)
        try:
            branches.append((curve, fit, forward_branch(curve, 1.0, options, Remarks())))
        except DeclinedError as error:
            unusable.append(SetAside(fit.source, fit.temperature, Note(str(error), "no-diode")))
    # A warm curve hardly shows the floor, but it was read by the same meter as the cold ones.
    shown = [branch.floor for *_, branch in branches if branch.floor.noise]
    usual = (
        float(np.median([math.hypot(each.noise, each.offset) for each in shown])) if shown else 0.0
    )
    sweeps = []
    for curve, fit, branch in branches:
        volts, amps = branch.points.voltage, branch.points.current
        floor = branch.floor.noise or usual
        kept = _clear_of(np.hypot(floor, _LEAKAGE_MARGIN * curve.leakage_error * volts), amps)
        kept = kept[:: 1 + kept.size * len(branches) // _MOST_SCORED]
        if np.unique(volts[kept]).size >= _FEWEST_POINTS and amps[kept[-1]] > amps[kept[0]]:
            sweeps.append(ForwardSweep(fit.temperature, volts[kept], amps[kept], floor, fit.source))
        else:
            reason = f"Fewer than {_FEWEST_POINTS} points rise clear of the noise floor."
            unusable.append(SetAside(fit.source, fit.temperature, Note(reason, "in-noise")))
    return sweeps, unusable


def _clear_of(floor: Array, current: Array) -> Indices:
    """The rows of a sweep that stand clear of its floor, which is in A rms."""
    is_clear = current > _CLEARANCE * floor
    first = first_clear(is_clear)
    return first + np.flatnonzero(is_clear[first:])


def fit_points(sweeps: Sequence[ForwardSweep]) -> FitPoints:
    """The points that stand for the sweeps in a fit."""
    chosen = spread_indices(len(sweeps), _MOST_CURVES)
    count = int(np.clip(_FITTED_IN_ALL // chosen.size, *_FITTED_ON_A_CURVE))
    columns = [_along(sweeps[row], count) for row in chosen]
    curve = np.repeat(chosen, [each[0].size for each in columns])
    return FitPoints(curve, *(np.concatenate(column) for column in zip(*columns, strict=True)))


def spread_along(voltage: Array, current: Array, count: int) -> Indices:
    """Rows evenly spaced in a blend of ln I and V, so that both ends of a curve have a say."""
    distinct = np.unique(voltage, return_index=True)[1]
    # Sorting makes the rise monotonic, and lets no stray reading hide those after it.
    volts, rise = voltage[distinct], np.sort(np.log(current[distinct]))
    way = 0.7 * (rise - rise[0]) / (np.ptp(rise) or 1.0) + 0.3 * (volts - volts[0]) / np.ptp(volts)
    places = np.interp(np.linspace(0.0, way[-1], count), way, np.arange(way.size))
    return distinct[np.unique(places.round().astype(int))]


def _along(sweep: ForwardSweep, count: int) -> tuple[Array, ...]:
    """The columns of `FitPoints` for one sweep.

    tolerance² = (0.5 mV)² + (5 mV·exp(−V/a))² + (relative error of I / (dlnI/dV))²
    """
    kelvin, volts, amps, floor, _ = sweep
    rows = spread_along(volts, amps, count)
    volts, amps, kt = volts[rows], amps[rows], BOLTZMANN * kelvin
    steps = np.gradient(np.sort(np.log(amps))) / np.gradient(np.log(volts))
    # No diode rises more slowly than a resistor, or faster than ideal emission, but for noise.
    slope = np.clip(steps, 0.7, 1.0 + 1.1 * volts / kt) / volts
    # Texts differ on whether the emission back has n in it. That must not decide a mechanism.
    ideality = min(_steep_part(volts, slope, kt)[1] / kt, _MOST_DISPUTED)
    disputed = np.log(np.expm1(-volts / kt) / np.expm1(-volts / (ideality * kt)))
    relative = np.sqrt(CURRENT_TOLERANCE**2 + (floor / amps) ** 2 + disputed**2)
    offset = _SOURCE_OFFSET * np.exp(-volts / (ideality * kt))
    tolerance = np.sqrt(VOLTAGE_TOLERANCE**2 + offset**2 + (relative / slope) ** 2)
    return np.full(rows.size, kelvin), volts, amps, slope, tolerance


def _steep_part(voltage: Array, slope: Array, kt: float) -> tuple[Indices, float]:
    """The rows where a curve rises fastest, and its dV/dlnI there in V."""
    # Near 0 V every curve is steep on a logarithmic scale, a resistor's too.
    excess = np.where(voltage > 3.0 * kt, np.maximum(slope - 1.0 / voltage, 0.0), 0.0)
    rows = np.flatnonzero(excess >= _STEEP * np.sort(excess)[-2:].min())
    return rows, max(1.0 / float(np.median(slope[rows])), kt)


def read_clues(points: FitPoints, contact: Contact) -> Clues:
    """The features of the curves from which each term takes its start."""
    steep, slopes, foot, top, ohms = [], [], [], [], []
    for curve in np.unique(points.curve):
        rows = np.flatnonzero(points.curve == curve)
        kt = BOLTZMANN * points.temperature[rows[0]]
        high, slope_voltage = _steep_part(points.voltage[rows], points.slope[rows], kt)
        steep.append(rows[high[high.size * 2 // 3]])
        slopes.append(slope_voltage)
        foot += rows[:_FOOT].tolist()
        top.append(rows[-1])
        differential = 1.0 / points.slope[rows[-1]]
        ohms.append(max(differential - slopes[-1], 0.1 * differential) / points.current[rows[-1]])
    return Clues(
        points.readings(steep),
        np.array(slopes),
        points.readings(foot),
        points.readings(top),
        float(np.median(ohms)),
        contact.prefactor or _TYPICAL_PREFACTOR,
        contact.prefactor is not None,
    )

"""One weighted fit of the junction and some terms.

    I = Is·[exp(u/a) − 1] + Σ size·shape(u),    u = V − Σ size·drop(I)

Every size enters linearly and, but for the offset's, cannot be negative. So each step of the fit
is a convex problem with one answer, in which shapes that the curve does not call for stay at 0.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy.special import wrightomega

from sbd_lab.diode.model import Array, Mask
from sbd_lab.extraction.auto import noise
from sbd_lab.extraction.auto.anchor import Anchor
from sbd_lab.extraction.auto.readings import Readings
from sbd_lab.extraction.auto.residuals import correlation_length
from sbd_lab.extraction.auto.terms import OFFSET, Term
from sbd_lab.extraction.nonnegative import LinearProblem

_MOST_STEPS = 30
_STEP_SHARES = (1.0, 0.4, 0.1, 0.02)
# A step that gains under this share of χ² per point moves no parameter by a tenth of its error.
_SETTLED = 0.005
# However smooth its residuals are, a curve counts as this many points if it has them.
_FEWEST_INDEPENDENT = 20


class Model:
    """The junction and some terms, at the points of one curve.

    Its unknowns are ln Is, the rate 1/a, the sizes of the parallel shapes, and those of the series
    ones. `places` says where each term's are.
    """

    def __init__(self, readings: Readings, terms: Iterable[Term]) -> None:
        self.readings = readings
        self.terms = {term.name: term for term in sorted(terms, key=lambda term: term.in_series)}
        self.places: dict[str, slice] = {}
        self.size = 2
        for name, term in self.terms.items():
            self.places[name] = slice(self.size, self.size + len(term.settings))
            self.size += len(term.settings)
        through = readings.current - readings.photocurrent
        self.drops, self.resistances = self.shapes(through, in_series=True)
        self.series = slice(self.size - len(self.drops), self.size)
        self.parallel = slice(2, self.series.start)
        self.signed = self.unknowns_of([OFFSET.name])

    def unknowns_of(self, names: Iterable[str]) -> Mask:
        """Which unknowns belong to the junction or to these terms."""
        chosen = np.arange(self.size) < 2
        for name in names:
            chosen[self.places.get(name, slice(0))] = True
        return chosen

    def shapes(self, where: Array, *, in_series: bool) -> tuple[Array, Array]:
        """The series shapes at these currents or the parallel ones at these u, and derivatives."""
        terms = (term for term in self.terms.values() if term.in_series == in_series)
        rows = [term.law(where, *term.settings.T[:, :, None]) for term in terms]
        none = np.empty((0, where.size))
        values, slopes = zip((none, none), *rows, strict=True)
        return np.concatenate(values), np.concatenate(slopes)


class State(NamedTuple):
    """At each point: I, dI/dV and u; and the junction's own current and the series dV/dI."""

    current: Array
    conductance: Array
    junction: Array
    emission: Array
    resistance: Array


@dataclass(frozen=True, eq=False)
class Trial:
    """A model with values for its unknowns, set against the readings.

    Attributes:
        spread: The standard deviation of each point's level, by which it is weighted.
        near: The junction voltages of an earlier trial. The parallel shapes are taken as straight
            about these, and the series ones about the readings, so that the circuit is solved in
            closed form. Both are exact once the fit has settled.
    """

    model: Model
    values: Array
    spread: Array
    near: Array

    @property
    def readings(self) -> Readings:
        """The points."""
        return self.model.readings

    @classmethod
    def first(cls, model: Model, anchor: Anchor) -> Self:
        """The anchor's diode, with the series drop that best makes up the rest of each bias."""
        readings = model.readings
        current = np.maximum(readings.current, 0.0)
        junction = np.logaddexp(0.0, np.log(current) - anchor.log_saturation) / anchor.rate
        drop = readings.voltage - junction
        weight = (current >= anchor.low) / np.hypot(1.0 / anchor.rate, drop)
        zeros = np.zeros(len(model.drops))
        sizes, _ = LinearProblem(model.drops * weight, -drop * weight, zeros, zeros > 0.0).solve()
        values = np.zeros(model.size)
        values[:2], values[model.series] = anchor[:2], sizes
        near = np.minimum(readings.voltage - sizes.dot(model.drops), junction.max())
        return cls(model, values, zeros, near).plainly_weighted()

    def with_terms(self, terms: Iterable[Term], sizes: Mapping[str, Array] | None = None) -> Self:
        """The same junction with these terms. A size is as given, or else as it was, or else 0."""
        model, known = Model(self.readings, terms), self.sizes | dict(sizes or {})
        values = np.zeros(model.size)
        values[:2] = self.values[:2]
        for name, place in model.places.items():
            values[place] = known.get(name, 0.0)
        return type(self)(model, values, self.spread, self.state.junction)

    def on(self, readings: Readings) -> Self:
        """The same model at other points of the curve."""
        order = self.readings.voltage.argsort()
        near = np.interp(readings.voltage, self.readings.voltage[order], self.state.junction[order])
        model = Model(readings, self.model.terms.values())
        return replace(self, model=model, near=near).plainly_weighted()

    def plainly_weighted(self) -> Self:
        """With the weights of an ordinary bench and an ordinary diode."""
        return self._weighted(noise.typical_sizes(self.readings))

    def reweighted(self) -> Self:
        """With the weights that its residuals show."""
        if self.correlation == 1.0:
            meter = noise.most_likely(self.residuals**2, self.parts[noise.METER], self.readings)
            return self._weighted(np.append(meter, (0.0, 0.0)))
        sizes = noise.with_misfit(self.meter_noise, self.residuals, self.parts, self.readings)
        return self._weighted(sizes)

    def _weighted(self, sizes: Array) -> Self:
        trial = replace(self, spread=np.sqrt(sizes.dot(self.parts)))
        # The weights change none of these, so the circuit need not be solved again.
        vars(trial).update(state=self.state, parts=self.parts, shapes=self.shapes)
        return trial

    def solved(self) -> Self:
        """The fit from this start: Gauss-Newton steps that minimise χ² = Σ (residual/spread)²."""
        trial = self
        for _ in range(_MOST_STEPS):
            if trial.cost == math.inf:
                break
            goal, promised = trial.linear.solve()
            is_worth_it = trial.cost - promised > _SETTLED * trial.cost / len(self.readings) + 1e-12
            if not (is_worth_it and (better := trial._towards(goal))):
                break
            trial = better
        return trial

    def _towards(self, goal: Array) -> Self | None:
        for share in _STEP_SHARES:
            values = self.values + share * (goal - self.values)
            trial = type(self)(self.model, values, self.spread, self.state.junction)
            if values[1] > 0.0 and trial.cost < self.cost:
                return trial
        return None

    @property
    def rate(self) -> float:
        """1/a = q/(n·kT), 1/V."""
        return float(self.values[1])

    @cached_property
    def sizes(self) -> dict[str, Array]:
        """The sizes of each term's shapes."""
        return {name: self.values[place] for name, place in self.model.places.items()}

    def size_of(self, term: Term) -> float:
        """The size of the offset (A), the shunt (S) or the resistance (Ω); 0 if it is absent."""
        return float(self.sizes[term.name][0]) if term.name in self.sizes else 0.0

    @cached_property
    def shapes(self) -> tuple[Array, Array]:
        """The parallel shapes and their derivatives, at `near`."""
        return self.model.shapes(self.near, in_series=False)

    @cached_property
    def state(self) -> State:
        """The circuit solved at each bias, as in `diode/model.py` but with Rs and G for each."""
        model, (log_saturation, rate) = self.model, self.values[:2]
        beside, shunt = (self.values[model.parallel].dot(rows) for rows in self.shapes)
        sizes, saturation = self.values[model.series], np.exp(log_saturation)
        resistance = sizes.dot(model.resistances)
        steady = beside - shunt * self.near
        unloaded = self.readings.voltage - sizes.dot(model.drops)
        gain = rate / (1.0 + resistance * shunt)
        drive = gain * (unloaded + resistance * (self.readings.current - steady + saturation))
        log_drop = log_saturation + np.log(resistance * gain)
        omega = wrightomega(log_drop + drive)
        reduced = np.where(omega > 1.0, np.log(omega) - log_drop, drive - omega)
        forward, junction = np.exp(log_saturation + reduced), reduced / rate
        emission, conductance = forward - saturation, rate * forward + shunt
        conductance /= 1.0 + resistance * conductance
        current = emission + steady + shunt * junction
        return State(current, conductance, junction, emission, resistance)

    @cached_property
    def residuals(self) -> Array:
        """The model's level less the measured one: ln(I_model / I), above the floor."""
        return np.arcsinh(self.state.current / self.readings.scale) - self.readings.level

    @cached_property
    def scores(self) -> Array:
        """Each residual over its standard deviation."""
        return self.residuals / self.spread

    @cached_property
    def cost(self) -> float:
        """χ², or infinity for a circuit that overflows."""
        cost = float(self.scores.dot(self.scores))
        return max(cost, 1e-300) if math.isfinite(cost) else math.inf

    @cached_property
    def jacobian(self) -> Array:
        """The derivatives of the scores, with a row for each unknown."""
        model, state, (shapes, slopes) = self.model, self.state, self.shapes
        forward = state.emission + np.exp(self.values[0])
        miss = state.current - self.readings.current
        rows = np.empty((model.size, miss.size))
        rows[0], rows[1] = state.emission, forward * state.junction
        rows[model.parallel] = shapes + slopes * (state.junction - self.near)
        # The series resistance takes back part of any current that is added at the junction.
        rows[: model.series.start] *= 1.0 - state.conductance * state.resistance
        rows[model.series] = -state.conductance * (model.drops + model.resistances * miss)
        size = np.hypot(state.current, self.readings.scale)
        # Where the model is far too low, the chord of the level fills the gap in one step.
        return rows / (np.where(self.residuals < -0.5, miss / self.residuals, size) * self.spread)

    @cached_property
    def linear(self) -> LinearProblem:
        """The fit as a linear problem about these values."""
        return LinearProblem(self.jacobian, self.scores, self.values, self.model.signed)

    @cached_property
    def junction_share(self) -> Array:
        """The share of each point's current that the junction itself carries."""
        size = np.hypot(self.state.current, self.readings.scale)
        beside = self.state.current - self.size_of(OFFSET) - self.state.emission
        return 1.0 - np.abs(beside) / size

    @cached_property
    def sensitivity(self) -> Array:
        """∂lnI/∂lnIs: how far the junction alone sets each point's current; 0 in the noise."""
        state = self.state
        own = state.emission * (1.0 - state.conductance * state.resistance)
        share = own / (state.current - self.size_of(OFFSET))
        return np.where(self.readings.is_signal & (share > 0.0), share, 0.0)

    @cached_property
    def clearest(self) -> int:
        """The point at which the junction is least hidden by leakage and resistance."""
        return int(self.sensitivity.argmax())

    @cached_property
    def parts(self) -> Array:
        """The rows of `noise.variance_parts`."""
        state, readings = self.state, self.readings
        slope = state.conductance / np.hypot(state.current, readings.scale)
        drop = readings.voltage - state.junction
        return noise.variance_parts(readings, slope, drop, 1.0 - self.junction_share)

    @cached_property
    def meter_noise(self) -> Array:
        """The squares of σI, σV and the floor, from the scatter between neighbours."""
        return noise.point_to_point(self.residuals, self.parts, self.readings)

    @property
    def freedom(self) -> int:
        """Points less the unknowns in use."""
        return max(len(self.readings) - int(np.count_nonzero(self.values)), 1)

    @cached_property
    def correlation(self) -> float:
        """How many neighbouring points are worth one independent one."""
        # A few noisy points at the foot must not hide a smooth misfit of all the others.
        usual = 2.0 * np.sort(np.abs(self.scores))[self.scores.size // 2]
        return max(map(correlation_length, (self.scores, self.scores.clip(-usual, usual))))

    @property
    def independent_points(self) -> float:
        """The freedom, less what correlated residuals take away."""
        # On a short sweep the shapes can use up every point, though a fit that is kept has few.
        freedom = max(self.freedom, min(len(self.readings) - 6, _FEWEST_INDEPENDENT // 2))
        return max(freedom / self.correlation, min(freedom, _FEWEST_INDEPENDENT))

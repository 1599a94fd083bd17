"""Particle swarms, bee colonies and classes of learners. Equation numbers are Olikh's."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from sbd_lab.diode.model import Indices
from sbd_lab.extraction.evolutionary.space import Progress, Space, keep_better

_ROUNDING = 1e-12


@dataclass(frozen=True)
class ParticleSwarm:
    """Eqs. 48 to 53. The inertia falls linearly; `top_speed` is a share of each range."""

    population: int = 45
    iterations: int = 700
    inertia: tuple[float, float] = (0.9, 0.4)
    learning: tuple[float, float] = (2.0, 2.0)
    top_speed: float = 1.0

    def __call__(self, space: Space, rng: Generator) -> Progress:
        positions = space.sample(rng, self.population)
        velocities, limit = np.zeros_like(positions), self.top_speed * space.width
        bests, costs = positions.copy(), space.cost(positions)
        for inertia in np.linspace(*self.inertia, self.iterations):
            own, social = rng.random((2, *positions.shape))
            velocities *= inertia
            velocities += self.learning[0] * own * (bests - positions)
            velocities += self.learning[1] * social * (bests[costs.argmin()] - positions)
            velocities = np.minimum(np.maximum(velocities, -limit), limit)
            positions = positions + velocities
            # The papers name no rule for the walls. A swarm that is stopped by them sticks there.
            inside = space.clip(positions)
            trial_costs = np.where((inside == positions).all(axis=1), space.cost(inside), np.inf)
            keep_better(bests, costs, positions, trial_costs)
            yield bests, costs


@dataclass(frozen=True)
class BeeColony:
    """Eqs. 54 to 58. `population` counts the food sources, and `limit` the failures before a scout.

    The basic colony changes one parameter of a source at a time, and the modified one all three.
    """

    modified: bool
    population: int = 24
    iterations: int = 250
    limit: int = 36

    def __call__(self, space: Space, rng: Generator) -> Progress:
        size = self.population
        sources = space.sample(rng, size)
        costs, failures = space.cost(sources), np.zeros(size, dtype=np.intp)

        def visit(chosen: Indices) -> None:
            steps = rng.uniform(-1.0, 1.0, (size, 1))
            if not self.modified:
                steps = steps * (rng.integers(3, size=(size, 1)) == np.arange(3))
            here = sources[chosen]
            trials = space.clip(here + steps * (here - sources[_others(chosen, rng)]))
            trial_costs, before = space.cost(trials), costs.copy()
            # Several onlookers may visit one source; the best of their finds counts.
            np.minimum.at(costs, chosen, trial_costs)
            won = trial_costs == costs[chosen]
            sources[chosen[won]] = trials[won]
            np.add.at(failures, chosen, 1)
            failures[costs < before] = 0

        while True:
            visit(np.arange(size))
            nectar = np.cumsum(1.0 / (1.0 + costs))
            visit(np.searchsorted(nectar, nectar[-1] * rng.random(size)))
            failures[costs.argmin()] = 0
            if (abandoned := np.flatnonzero(failures > self.limit)).size:
                sources[abandoned] = space.sample(rng, abandoned.size)
                costs[abandoned], failures[abandoned] = space.cost(sources[abandoned]), 0
            yield sources, costs


@dataclass(frozen=True)
class TeachingLearning:
    """Eqs. 59 to 62, in which a learner moves toward a better one and away from a worse one."""

    population: int = 1000
    iterations: int = 900

    def __call__(self, space: Space, rng: Generator) -> Progress:
        size = self.population
        learners = space.sample(rng, size)
        costs = space.cost(learners)
        while True:
            teacher = costs.argmin()
            lessons = learners[teacher] - rng.integers(1, 3, (size, 1)) * learners.mean(axis=0)
            lessons[teacher] = 0.0
            trials = space.clip(learners + rng.random((size, 1)) * lessons)
            keep_better(learners, costs, trials, space.cost(trials))

            partners = _others(np.arange(size), rng)
            toward = np.where(costs[partners] < costs, 1.0, -1.0) * rng.random(size)
            trials = space.clip(learners + toward[:, None] * (learners[partners] - learners))
            keep_better(learners, costs, trials, space.cost(trials))
            yield learners, costs
            # Once all agree to rounding, the remaining iterations would change nothing.
            alike = (np.ptp(learners, axis=0) <= _ROUNDING * space.width).all()
            if alike or np.ptp(costs) <= _ROUNDING * costs.min():
                return


def _others(chosen: Indices, rng: Generator) -> Indices:
    """A different member for each one chosen. As many are chosen as there are members."""
    return (chosen + rng.integers(1, chosen.size, chosen.size)) % chosen.size

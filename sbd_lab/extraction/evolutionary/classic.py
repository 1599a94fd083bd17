"""The genetic algorithm and simulated annealing against which Wang and Ye compare.

They give the settings and not the operators, which are therefore common textbook ones.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from sbd_lab.diode.model import Array
from sbd_lab.extraction.evolutionary.space import Progress, Space

_STEP_DECADES = 5.0  # A random step is from the width of the box down to 10⁻⁵ of it.
_MOVES_PER_BATCH = 25
_TRAIL = 30  # How many of its recent states the annealing remembers
_FROZEN = 1e-20  # The annealing ends at this temperature, in the unit of the cost.


@dataclass(frozen=True)
class GeneticAlgorithm:
    """Real-coded, with tournaments of two, crossover along the parents' line, and one elite."""

    population: int = 24
    iterations: int = 5000
    crossover: float = 0.8
    mutation: float = 0.2

    def __call__(self, space: Space, rng: Generator) -> Progress:
        size = self.population
        members = space.sample(rng, size)
        costs = space.cost(members)
        while True:
            one, other = rng.integers(size, size=(2, 2, size))
            mothers, fathers = members[np.where(costs[one] < costs[other], one, other)]
            crossing, blend, mutating = rng.random((3, size, 1))
            blend = (4.0 * blend - 1.5) * (crossing < self.crossover)
            children = mothers + blend * (fathers - mothers)
            children += (mutating < self.mutation) * _random_steps(space, rng, size)
            children[0] = members[costs.argmin()]
            members = space.clip(children)
            costs = space.cost(members)
            yield members, costs


@dataclass(frozen=True)
class SimulatedAnnealing:
    """Metropolis moves, `moves` of them at each of `iterations` falling temperatures."""

    iterations: int = 500
    temperature: float = 5000.0
    cooling: float = 0.95
    moves: int = 100

    def __call__(self, space: Space, rng: Generator) -> Progress:
        state = space.sample(rng, 1)
        cost = space.cost(state)
        best, temperature = (state, cost), self.temperature
        trail = space.sample(rng, _TRAIL)
        while temperature > _FROZEN:
            steps = _random_steps(space, rng, self.moves)
            # The chain's recent states lie along the cost's narrow valley. Half the moves do too.
            trail = np.vstack((trail[1:], state))
            one, other = trail[rng.integers(_TRAIL, size=(2, self.moves // 2))]
            steps[1::2] = (one - other) * rng.standard_normal((self.moves // 2, 1))
            allowances = temperature * rng.standard_exponential(self.moves)
            move = 0
            # A refused move leaves the state alone, so all up to the next accepted one can be
            # evaluated together without changing the chain.
            while move < self.moves:
                batch = slice(move, move + _MOVES_PER_BATCH)
                trials = space.clip(state + steps[batch])
                trial_costs = space.cost(trials)
                accepted = trial_costs - cost < allowances[batch]
                first = int(accepted.argmax())
                if not accepted[first]:
                    move += _MOVES_PER_BATCH
                    continue
                state, cost = trials[first : first + 1], trial_costs[first : first + 1]
                if cost[0] < best[1][0]:
                    best = state, cost
                move += first + 1
            temperature *= self.cooling
            yield best


def _random_steps(space: Space, rng: Generator, count: int) -> Array:
    """Gaussian steps whose sizes are spread over decades, so that none needs tuning to a curve."""
    sizes = 10.0 ** (-_STEP_DECADES * rng.random((count, 1)))
    return space.width * sizes * rng.standard_normal((count, 3))

"""Differential evolution: Wang and Ye's Eqs. 5 to 8, with Olikh's rule for the bounds (Eq. 46)."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from sbd_lab.diode.model import Array, Indices, Mask
from sbd_lab.extraction.evolutionary.space import Progress, Space, keep_better

# Drawing for one generation at a time would take longer than evaluating it.
_GENERATIONS_PER_DRAW = 100


@dataclass(frozen=True)
class DifferentialEvolution:
    """DE/rand/1/bin, with the scaling factor F and the crossover rate CR."""

    population: int = 24
    iterations: int = 600
    scaling: float = 0.8
    crossover: float = 0.3

    def __call__(self, space: Space, rng: Generator) -> Progress:
        members = space.sample(rng, self.population)
        costs = space.cost(members)
        while True:
            for donors, kept, shift in zip(*self._draw(space, rng), strict=True):
                chosen = members.take(donors, axis=0)
                trials = chosen[0] + self.scaling * (chosen[1] - chosen[2])
                np.copyto(trials, members, where=kept)
                excess = trials - space.clip(trials)
                if np.count_nonzero(excess):
                    trials = space.clip(trials - np.sign(excess) * shift)
                keep_better(members, costs, trials, space.cost(trials))
                yield members, costs

    def _draw(self, space: Space, rng: Generator) -> tuple[Indices, Mask, Array]:
        """For each generation: the donors, the genes that are not crossed, and the penalties."""
        size = self.population
        shape = (_GENERATIONS_PER_DRAW, size)
        # Three different offsets of 1 to size − 1 give three different donors, none the target.
        first, second, third = (rng.integers(1, size - taken, shape) for taken in range(3))
        second += second >= first
        third += third >= np.minimum(first, second)
        third += third >= np.maximum(first, second)
        donors = (np.stack((first, second, third), axis=1) + np.arange(size)) % size
        always_crossed = rng.integers(3, size=(*shape, 1)) == np.arange(3)
        kept = (rng.random((*shape, 3)) > self.crossover) & ~always_crossed
        return donors, kept, space.width * rng.random((*shape, 3))

"""Each paper's settings, cost and search ranges."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from sbd_lab.extraction.evolutionary.classic import GeneticAlgorithm, SimulatedAnnealing
from sbd_lab.extraction.evolutionary.differential import DifferentialEvolution
from sbd_lab.extraction.evolutionary.space import Algorithm, Ranges
from sbd_lab.extraction.evolutionary.swarms import BeeColony, ParticleSwarm, TeachingLearning


@dataclass(frozen=True)
class Preset:
    """A paper's cost, ranges and algorithms. `linear_saturation` searches Is, and not ln Is."""

    cost: Literal["relative", "absolute"]
    ranges: Ranges
    algorithms: Mapping[str, Algorithm]
    linear_saturation: bool = False


_OLIKH: dict[str, Algorithm] = {
    "de": DifferentialEvolution(),
    "pso": ParticleSwarm(),
    "mabc": BeeColony(modified=True),
    "tlbo": TeachingLearning(),
}
_WANG_YE: dict[str, Algorithm] = {
    "de": DifferentialEvolution(iterations=5000),
    "ga": GeneticAlgorithm(),
    "sa": SimulatedAnnealing(iterations=5000),
}
# The colony of 24 is read as 24 food sources, as Olikh reads it.
_KARABOGA: dict[str, Algorithm] = {
    "abc": BeeColony(modified=False, iterations=500),
    "mabc": BeeColony(modified=True, iterations=500),
    "pso": ParticleSwarm(24, 5000, learning=(1.494, 1.494), top_speed=0.5),
}
_WANG_YE_RANGES = {
    "barrier_height": (0.1, 1.0),
    "ideality": (1.0, 2.0),
    "series_resistance": (0.0, 50.0),
}

DEFAULT = Preset("relative", {}, _WANG_YE | _KARABOGA | _OLIKH | {"sa": SimulatedAnnealing()})

PRESETS = {
    "olikh": Preset(
        "relative",
        {
            "saturation_current": (1e-26, 1e-2),
            "ideality": (1.0, 2.0),
            "series_resistance": (0.0, 50.0),
        },
        _OLIKH,
    ),
    "wang-ye": Preset("absolute", _WANG_YE_RANGES, _WANG_YE),
    "karaboga": Preset("absolute", _WANG_YE_RANGES, _WANG_YE | _KARABOGA),
    "garoudja": Preset(
        "absolute",
        {
            "saturation_current": (1e-9, 1e-6),
            "ideality": (0.0, 20.0),
            "series_resistance": (0.0, 1e4),
        },
        {
            "de": DifferentialEvolution(40, 5000, scaling=0.5, crossover=0.2),
            "pso": ParticleSwarm(100, 5000, inertia=(0.7, 0.4), learning=(1.2, 1.6)),
            "abc": BeeColony(modified=False, population=160, iterations=5000, limit=480),
        },
        linear_saturation=True,
    ),
}

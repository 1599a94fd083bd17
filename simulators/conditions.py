"""How unkind a bench is: its cryostat, its noise, and what its last user left behind."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from random import Random
from types import MappingProxyType
from typing import Self

from sbd_lab.errors import InputError, unknown_name

# Each state that a previous user can leave, and the share of rough benches that have it. An
# instrument's `left_behind` gives the commands that lead there, if it can be in that state.
LEFTOVERS: Mapping[str, float] = MappingProxyType(
    {
        "running-ramp": 0.3,
        "zone-mode": 0.3,
        "disabled-loop": 0.4,
        "capped-range": 0.08,
        "manual-output": 0.2,
        "second-output": 0.2,
        "language": 0.4,
        "terminator": 0.4,
        "saved-settings": 0.4,
        "wrong-mains": 0.4,
        "old-errors": 0.4,
        "source-on": 0.2,
        "calibrating": 0.2,
        "command-set": 0.03,
        "locked-panel": 0.2,
    }
)


@dataclass(frozen=True)
class Conditions:
    """The defaults are a kind bench. `SimulatedBench` says what each one means.

    Attributes:
        is_strict: Where the manuals leave a behaviour open, instruments take the unkind one.
    """

    sample_lag: float = 60.0
    slow_lag: tuple[float, float] = (0.0, 900.0)
    sensor_noise: float = 0.002
    ringing: tuple[float, float] = (0.0, 90.0)
    heater_power: float = 50.0
    hum: float = 0.0
    mains_frequency: float = 50.0
    trigger_latency: float = 0.0
    trigger_jitter: float = 0.0
    left_behind: tuple[str, ...] = ()
    is_strict: bool = False

    def __post_init__(self) -> None:
        for name in ("slow_lag", "ringing"):
            if not isinstance(pair := getattr(self, name), tuple | list) or len(pair) != 2:
                raise InputError(f"{name} takes two numbers, not {pair!r}.")
        require("sample lag", self.sample_lag)
        require("slow lag's share", self.slow_lag[0], high=1.0)
        require("slow lag", self.slow_lag[1])
        require("sensor noise", self.sensor_noise)
        require("ringing's amplitude", self.ringing[0])
        require("ringing's period", self.ringing[1], low=10.0)
        require("heater's power", self.heater_power)
        require("hum", self.hum)
        require("mains frequency", self.mains_frequency, 45.0, 65.0)
        require("trigger latency", self.trigger_latency)
        require("trigger jitter", self.trigger_jitter)
        for name in self.left_behind:
            if name not in LEFTOVERS:
                raise unknown_name("state left behind", name, LEFTOVERS)

    @classmethod
    def rough(cls, seed: int) -> Self:
        """Within what manuals and real cryostats allow. About one in twelve cannot hold a run."""
        random = Random(f"{seed} conditions")

        def spread(low: float, high: float) -> float:
            return math.exp(random.uniform(math.log(low), math.log(high)))

        def chance(share: float) -> bool:
            return random.random() < share

        # The cryostat cools with 20 W, so a weak heater cannot even hold the temperature.
        heater_power = random.uniform(2.0, 10.0) if chance(0.04) else random.uniform(30.0, 80.0)
        amplitude = random.uniform(0.25, 0.6) if chance(0.04) else spread(0.003, 0.05)
        return cls(
            sample_lag=spread(15.0, 150.0),
            slow_lag=(spread(0.01, 0.15) * chance(0.6), spread(300.0, 1500.0)),
            sensor_noise=spread(0.002, 0.05),
            ringing=(amplitude, random.uniform(50.0, 150.0)),
            heater_power=heater_power,
            hum=spread(1e-10, 1e-8),
            mains_frequency=random.choice((50.0, 60.0)) * random.uniform(0.999, 1.001),
            trigger_latency=random.uniform(0.0, 1e-3),
            trigger_jitter=random.uniform(0.0, 0.5e-3),
            left_behind=tuple(name for name, share in LEFTOVERS.items() if chance(share)),
            is_strict=True,
        )


def require(name: str, value: float, low: float = 0.0, high: float = math.inf) -> None:
    """Refuse a number that is out of its range, or is none."""
    if not (low <= value <= high and math.isfinite(value)):
        span = f"from {low:g} to {high:g}" if high < math.inf else f"{low:g} or more"
        raise InputError(f"The {name} must be {span}, not {value}.")

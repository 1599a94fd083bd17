"""How long the default run takes, and how far the sample is from the recorded temperature.

Four ways of waiting run on the same simulated bench and virtual clock:

- diode: the product's own, with the default recipe;
- oracle: knows the sample's true temperature, and sweeps once that is within 0.1 K of the sensor;
- soak: ten minutes after the sensor enters its band;
- pymeasure: PyMeasure's `wait_for_temperature`, with its default accuracy.
"""

import argparse
import tempfile
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any
from unittest.mock import patch

from pymeasure.instruments.lakeshore import LakeShore3xx, lakeshore_base

from sbd_lab.app.measuring import Recipe, simulated_bench
from sbd_lab.files.run.manifest import CurveEntry
from sbd_lab.procedures import CapacitanceTaken, CurveStarted, Event, PointTaken, TemperatureSweep
from sbd_lab.procedures.settling.approach import Settled
from sbd_lab.procedures.settling.steering import Steering
from sbd_lab.simulators import SimulatedBench

TOLERANCE = 0.1  # K
CRYOSTATS = {
    **{f"{lag} s": {"sample_lag": lag} for lag in (20, 60, 150, 300)},
    "60 s, and 40 mK of noise": {"sensor_noise": 0.04},
    "60 s, and 3 % at 900 s": {"slow_lag": (0.03, 900.0)},
    "60 s, and 10 % at 900 s": {"slow_lag": (0.1, 900.0)},
    "60 s, 10 % at 900 s, and 40 mK": {"slow_lag": (0.1, 900.0), "sensor_noise": 0.04},
}


@dataclass(frozen=True)
class Result:
    hours: float
    worst_error: float  # K, at any point of any curve


class Witness:
    """A listener that notes the sample's true temperature at each point of each curve."""

    def __init__(self, simulation: SimulatedBench) -> None:
        self._simulation = simulation
        self.curves: list[tuple[CurveEntry, list[float]]] = []

    def __call__(self, event: Event) -> None:
        if isinstance(event, CurveStarted):
            self.curves.append((event.entry, []))
        elif isinstance(event, PointTaken | CapacitanceTaken):
            self.curves[-1][1].append(self._simulation.sample_temperature)

    def worst_error(self, *, unwarned_only: bool = False) -> float:
        errors = [
            abs(true - entry.temperature)
            for entry, truth in self.curves
            if entry.complete and entry.temperature is not None
            if not (unwarned_only and entry.warnings)
            for true in truth
        ]
        return max(errors, default=0.0)


def oracle(simulation: SimulatedBench) -> Callable[..., Settled]:
    def settle(steering: Steering, *_: object) -> Settled:
        while True:
            steering.watch.read()
            block = simulation._cryostat.block_temperature()
            gaps = (block - steering._set_point, block - simulation.sample_temperature)
            if max(map(abs, gaps)) <= TOLERANCE:
                return Settled("oracle")
            simulation.clock.sleep(1.0)

    return settle


def pymeasure(simulation: SimulatedBench) -> Callable[..., Settled]:
    def settle(steering: Steering, *_: object) -> Settled:
        controller = LakeShore3xx(steering._bench.thermostat._drivers["thermostat"].adapter)
        with patch.multiple(
            lakeshore_base, sleep=simulation.clock.sleep, time=simulation.clock.now
        ):
            # Its default time-out of six minutes is shorter than the first ramp.
            controller.input_A.wait_for_temperature(steering._set_point, timeout=3600)
        return Settled("pymeasure")

    return settle


# Each way's changes to the recipe, and what replaces the product's waiting.
WAYS = {
    "diode": ({}, None),
    "oracle": ({}, oracle),
    "soak": ({"diode_thermometer": False, "dwell": 600}, None),
    "pymeasure": ({"band": 5.0}, pymeasure),  # So wide that no curve is measured again.
}


def run(way: str, points: list[float] | None = None, **cryostat: Any) -> Result:
    changes, replacement = WAYS[way]
    simulation = SimulatedBench(**cryostat)
    recipe = Recipe.parse({"temperature": {**changes, "points": points}})
    witness = Witness(simulation)
    waiting = (
        patch.object(Steering, "settle", replacement(simulation)) if replacement else nullcontext()
    )
    with tempfile.TemporaryDirectory() as folder, waiting:
        sweep = TemperatureSweep(simulated_bench(simulation), recipe, folder, listener=witness)
        if (outcome := sweep.run()).status != "finished":
            raise RuntimeError(outcome.reason)
    return Result(simulation.clock.now() / 3600, witness.worst_error())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    seed = parser.parse_args().seed
    print("| Cryostat | Oracle (h) | " + " | ".join(WAYS) + " |")
    for name, cryostat in CRYOSTATS.items():
        results = {way: run(way, seed=seed, **cryostat) for way in WAYS}
        hours = results["oracle"].hours
        cells = [f"{r.hours / hours:.2f}×, {r.worst_error:.3f} K" for r in results.values()]
        print(f"| {name} | {hours:.2f} | " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()

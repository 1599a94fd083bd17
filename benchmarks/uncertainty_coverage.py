"""Whether twice a fit's `uncertainty` holds the truth on each simulated meter, and how wide it is.

Each seed is another unit of the meter, and takes one curve at a temperature from 170 to 330 K. The
width is the rms `uncertainty` over the rms error, so 1 is just enough. With --cryostat each seed
ramps to two set points instead, and the settling counts.
"""

import argparse
import math
import tempfile
from collections.abc import Iterator

import numpy as np

from sbd_lab import Fit, load_run
from sbd_lab.app.measuring import Recipe, simulated_bench
from sbd_lab.instruments import METERS
from sbd_lab.procedures import TemperatureSweep
from sbd_lab.simulators import SimulatedBench

NAMES = ("barrier_height", "ideality", "series_resistance")
TEMPERATURES = (170.0, 210.0, 250.0, 290.0, 330.0)


def fits_of(simulation: SimulatedBench, temperature: dict[str, object]) -> list[Fit]:
    """Those that a run on this bench stores."""
    sample = vars(simulation.device.contact)
    recipe = Recipe.parse({"sample": sample, "temperature": temperature})
    with tempfile.TemporaryDirectory() as folder:
        TemperatureSweep(simulated_bench(simulation), recipe, folder).run()
        return load_run(folder).fits


def trials(meter: str, seeds: int, *, cryostat: bool) -> Iterator[list[tuple[float, float, float]]]:
    """For each curve, and each of `NAMES`: the error, the uncertainty and the standard error."""
    for seed in range(seeds):
        kelvin = TEMPERATURES[seed % len(TEMPERATURES)]
        if cryostat:
            simulation = SimulatedBench(meter, seed=seed)
            fits = fits_of(simulation, {"points": [kelvin, kelvin - 10.0]})
        else:
            simulation = SimulatedBench(meter, "manual", seed=seed, start_temperature=kelvin)
            fits = fits_of(simulation, {"present": True, "quick_curve": False})
        for fit in fits:
            true = {name: getattr(simulation.device, name)(fit.temperature) for name in NAMES}
            yield [
                (getattr(fit, name) - true[name], fit.uncertainty[name], fit.stderr[name])
                for name in NAMES
            ]


def main() -> None:
    """Print a Markdown table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("meters", nargs="*", default=list(METERS))
    parser.add_argument("--seeds", type=int, default=40)
    parser.add_argument("--cryostat", action="store_true")
    options = parser.parse_args()
    print("| Meter | Barrier | n | Rs | Barrier by `stderr` |\n|---|---|---|---|---|")
    for meter in options.meters:
        rows = list(trials(meter, options.seeds, cryostat=options.cryostat))
        errors, claimed, own = np.abs(rows).T
        cells = [
            f"{100 * np.mean(error <= 2 * claim):.0f} %, "
            f"{math.sqrt(np.mean(claim**2) / np.mean(error**2)):.1f}"
            for error, claim in zip(errors, claimed, strict=True)
        ]
        before = f"{100 * np.mean(errors[0] <= 2 * own[0]):.0f} %"
        print(f"| `{meter}` | {' | '.join(cells)} | {before} |", flush=True)


if __name__ == "__main__":
    main()

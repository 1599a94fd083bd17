"""Whether twice a fit's `uncertainty` holds the truth on each simulated meter, and how wide it is.

Each seed is another unit of the meter, and takes one curve at each temperature. A cell has the
share that is held (in brackets, at the worst temperature), and the least and the greatest width:
the rms `uncertainty` over the rms error, so that 1 is just enough. With --cryostat each curve
follows a ramp from 295 K, so that the settling counts.
"""

import argparse
import tempfile

import numpy as np

from sbd_lab import Fit, load_run
from sbd_lab.app.measuring import Recipe, simulated_bench
from sbd_lab.instruments import METERS
from sbd_lab.procedures import TemperatureSweep
from sbd_lab.simulators import SimulatedBench

NAMES = ("barrier_height", "ideality", "series_resistance")
TEMPERATURES = (170.0, 295.0, 330.0)


def fits_of(simulation: SimulatedBench, temperature: dict[str, object]) -> list[Fit]:
    """Those that a run on this bench stores."""
    sample = vars(simulation.device.contact)
    recipe = Recipe.parse({"sample": sample, "temperature": temperature})
    with tempfile.TemporaryDirectory() as folder:
        TemperatureSweep(simulated_bench(simulation), recipe, folder).run()
        return load_run(folder).fits


def trial(meter: str, seed: int, kelvin: float, *, cryostat: bool) -> list[tuple[float, ...]]:
    """For each of `NAMES`: the error, the uncertainty and the standard error."""
    if cryostat:
        simulation, wanted = SimulatedBench(meter, seed=seed), {"points": [kelvin]}
    else:
        simulation = SimulatedBench(meter, "manual", seed=seed, start_temperature=kelvin)
        wanted = {"present": True, "quick_curve": False}
    (fit,) = fits_of(simulation, wanted)
    true = {name: getattr(simulation.device, name)(fit.temperature) for name in NAMES}
    return [(getattr(fit, n) - true[n], fit.uncertainty[n], fit.stderr[n]) for n in NAMES]


def cell(error: np.ndarray, claimed: np.ndarray) -> str:
    """From a row for each seed and a column for each temperature."""
    held = 100.0 * (error <= 2.0 * claimed).mean(axis=0)
    width = np.sqrt((claimed**2).mean(axis=0) / (error**2).mean(axis=0))
    return f"{held.mean():.0f} % ({held.min():.0f}), {width.min():.1f}–{width.max():.1f}"


def main() -> None:
    """Print a Markdown table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("meters", nargs="*", default=list(METERS))
    parser.add_argument("--seeds", type=int, default=40)
    parser.add_argument("--kelvin", type=float, nargs="+", default=TEMPERATURES)
    parser.add_argument("--cryostat", action="store_true")
    options = parser.parse_args()
    print("| Meter | Barrier | n | Rs | Barrier by `stderr` |\n|---|---|---|---|---|")
    for meter in options.meters:
        found = [
            [trial(meter, seed, kelvin, cryostat=options.cryostat) for kelvin in options.kelvin]
            for seed in range(options.seeds)
        ]
        errors, claimed, own = np.abs(found).transpose(3, 2, 0, 1)
        cells = " | ".join(map(cell, errors, claimed))
        print(
            f"| `{meter}` | {cells} | {100 * np.mean(errors[0] <= 2 * own[0]):.0f} % |", flush=True
        )


if __name__ == "__main__":
    main()

"""Each job at its usual size and at ten times that: the growth of CPU time and of peak memory.

python benchmarks/scaling.py
"""

import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np

import sbd_lab
from sbd_lab.diode import DEVICES, Noise, synthetic_curve

DEVICE = DEVICES["reference"]
NOISE = Noise(0.3e-3, 0.01)
CHANCE = 1.25  # Two timings on a shared machine differ by this much.


def write_curves(folder: Path, kelvins: list[float], step: float) -> None:
    for seed, kelvin in enumerate(kelvins):
        curve = synthetic_curve(DEVICE.at(kelvin), NOISE, step=step, seed=seed)
        columns = np.column_stack((curve.voltage, curve.current))
        path = folder / f"die{seed}_{kelvin:.1f}K.csv"
        np.savetxt(path, columns, delimiter=",", header="Voltage (V),Current (A)", comments="")


def fit_and_report(folder: Path, kelvins: list[float], step: float) -> None:
    write_curves(folder, kelvins, step)
    sbd_lab.write_report(sbd_lab.fit_devices([folder], DEVICE.contact), folder / "report")


def run(folder: Path, temperatures: int, diodes: int) -> None:
    channels = [str(101 + index) for index in range(diodes)] if diodes > 1 else []
    recipe = {
        "sample": {"area": 0.0314, "richardson": 112},
        "samples": [{"channel": channel} for channel in channels],
        "temperature": {"points": np.linspace(330, 170, temperatures).round(1).tolist()},
    }
    bench = sbd_lab.SimulatedBench(diodes=dict.fromkeys(channels, "reference"))
    sbd_lab.measure(sbd_lab.simulated_bench(bench), folder / "run", sbd_lab.Recipe.parse(recipe))


JOBS: dict[str, Callable[[Path, int], None]] = {
    "fit, 100 curves": lambda folder, times: fit_and_report(folder, [300.0] * 100 * times, 0.01),
    "fit, 500 points": lambda folder, times: fit_and_report(folder, [300.0], 1.1e-3 / times),
    "run, 17 temperatures": lambda folder, times: run(folder, 17 * times, 1),
    "run, 2 diodes": lambda folder, times: run(folder, 5, 2 * times),
}


def seconds(job: Callable[[Path, int], None], times: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        began = time.process_time()
        job(Path(folder), times)
        return time.process_time() - began


def megabytes(job: Callable[[Path, int], None], times: int) -> float:
    tracemalloc.start()
    seconds(job, times)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> int:
    worst = 0.0
    for title, job in JOBS.items():
        seconds(job, 1)  # Imports are no part of the job.
        for measure, unit in ((seconds, "s"), (megabytes, "MB")):
            usual, tenfold = measure(job, 1), measure(job, 10)
            worst = max(worst, tenfold / usual)
            print(
                f"{title:22}{usual:7.1f} and {tenfold:6.1f} {unit:3}{tenfold / usual:6.1f} times",
                flush=True,
            )
    return int(worst > 10 * CHANCE)


if __name__ == "__main__":
    sys.exit(main())

"""How close `auto` comes to the Cramér–Rao bound, and how often its intervals hold the truth.

python benchmarks/accuracy.py [--repeats 50] [--seed 0]
"""

import argparse
import sys

import numpy as np

from sbd_lab import extract
from sbd_lab.diode import DEVICES, Noise, synthetic_curve
from sbd_lab.diode.synthetic import OLIKH_NOISE_LEVELS
from sbd_lab.extraction.cramer_rao import cramer_rao_bound

DEVICE = DEVICES["reference"]
TEMPERATURES = range(130, 331, 10)
NAMES = ("barrier_height", "ideality", "series_resistance")
GREATEST_RATIO = 1.05
COVERAGE = (0.90, 0.98)


def measure(
    noise: Noise, repeats: int, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, float]:
    """Each parameter's RMS error over its bound and coverage, and the share of fits that warn."""
    errors, bounds, stderrs, warned = [], [], [], []
    for temperature in TEMPERATURES:
        diode = DEVICE.at(temperature)
        bound = cramer_rao_bound(diode, synthetic_curve(diode).voltage, noise)
        for _ in range(repeats):
            fit = extract(synthetic_curve(diode, noise, seed=random), DEVICE.contact)
            if not fit.ok:
                sys.exit(f"A curve at {temperature} K was declined: {fit.reason}")
            errors.append(
                [getattr(fit, name) - getattr(DEVICE, name)(temperature) for name in NAMES]
            )
            bounds.append([bound[name] for name in NAMES])
            stderrs.append([fit.stderr[name] for name in NAMES])
            warned.append(bool(fit.warnings))
    ratio = np.sqrt(np.mean(np.square(np.divide(errors, bounds)), axis=0))
    coverage = np.mean(np.abs(errors) <= 1.96 * np.array(stderrs), axis=0)
    return ratio, coverage, float(np.mean(warned))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--repeats", type=int, default=50, help="curves at each temperature")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    random = np.random.default_rng(arguments.seed)
    print(f"{arguments.repeats * len(TEMPERATURES)} curves a row: RMS error / bound, coverage.")
    print(f"{'noise':<16}" + "".join(f"{name:>20}" for name in NAMES) + f"{'warned':>10}")
    passed = True
    for noise in OLIKH_NOISE_LEVELS:
        ratio, coverage, warned = measure(noise, arguments.repeats, random)
        label = f"{1e3 * noise.voltage:g} mV, {100 * noise.current:g} %"
        cells = "".join(f"{f'{r:.3f}, {c:.1%}':>20}" for r, c in zip(ratio, coverage, strict=True))
        print(f"{label:<16}{cells}{warned:>10.1%}")
        passed &= ratio.max() <= GREATEST_RATIO
        passed &= COVERAGE[0] <= coverage.min() and coverage.max() <= COVERAGE[1]
    print("Within the targets." if passed else "OUTSIDE the targets.")
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())

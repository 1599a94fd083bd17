"""How well the temperature analysis returns known parameters, over many noisy series.

python benchmarks/temperature_analysis.py [SERIES]
"""

import sys

import numpy as np

from sbd_lab import extract_many
from sbd_lab.diode import DEVICES, Noise, synthetic_curve
from sbd_lab.thermal import Analysis, analyze

NOISE = Noise(current=0.003)
TEMPERATURES = range(170, 331, 10)
PICTURES = {"gaussian": "uneven", "reference": "t0", "even": "ideal"}
TRUTHS = (
    ("gaussian", "gaussian", "mean_barrier", 0.90),
    ("gaussian", "gaussian", "sigma", 0.080),
    ("reference", "t0", "value", 35.0),
    ("even", "richardson", "constant", 112.0),
)


def analyse_series(name: str, seed: int) -> Analysis:
    device, draws = DEVICES[name], np.random.default_rng(seed)
    curves = [
        synthetic_curve(device.at(kelvin), NOISE, currents=(1e-9, 1e-2), seed=draws)
        for kelvin in TEMPERATURES
    ]
    return analyze(extract_many(curves, device.contact), device.contact)


def main(count: int) -> bool:
    """Whether nine in ten errors are within two standard errors, and the verdicts right."""
    is_met = True
    analyses = {name: [analyse_series(name, seed) for seed in range(count)] for name in PICTURES}
    for name, group, key, truth in TRUTHS:
        results = [getattr(analysis, group) for analysis in analyses[name]]
        errors = np.array([abs(getattr(result, key) - truth) for result in results])
        covered = np.mean(errors < [2.0 * result.stderr[key] for result in results])
        print(f"{group}.{key}: worst error {errors.max():.2g}, {covered:.0%} within 2 stderr")
        is_met &= bool(covered >= 0.9)
    for name, picture in PICTURES.items():
        right = sum(analysis.verdict.picture == picture for analysis in analyses[name])
        breaks = sum(bool(each.gaussian and each.gaussian.ranges) for each in analyses[name])
        print(f"{name}: verdict right in {right} of {count}, {breaks} false breaks")
        is_met &= right == count and breaks <= 0.01 * count
    return is_met


if __name__ == "__main__":
    sys.exit(0 if main(int(sys.argv[1]) if len(sys.argv) > 1 else 100) else 1)

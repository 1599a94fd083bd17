"""The doping and the barrier that `extract_doping` finds for synthetic diodes on imperfect benches.

Each bench has 0.02 to 0.1 % of noise, errors of gain, phase, bias and temperature, up to 3 pF of
stray that is known to 0.05 pF, and up to 40 Ω and 2 µS that the fit is not told of.

Usage: python benchmarks/capacitance.py [DIODES]
"""

import sys
import time
from dataclasses import replace

import numpy as np
from synthetic_capacitance import MATERIALS, junction_capacitance, measured, random_diode

from sbd_lab import extract_doping

# The 95th percentiles of the errors in N (%) and Φ (meV), and the share within twice the ±
TARGETS = {
    "uniform": (1.0, 5.0, 0.90),
    "stray not given": (np.inf, np.inf, 0.90),
    "a step in the doping": (5.0, 25.0, 0.90),
    "G offset, to 150 Ω": (np.inf, np.inf, 0.90),
    "the same, no frequency": (np.inf, np.inf, 0.90),
}
HIDDEN_RESISTANCE = list(TARGETS)[-2:]


def trial(kind, rng):
    truth = random_diode(rng)
    volts = np.linspace(0.0, -rng.uniform(3.0, 10.0), rng.integers(25, 101))
    if kind == "a step in the doping":
        (farads,) = junction_capacitance(truth, [rng.uniform(0.5, 0.8) * volts[-1]])
        depth = MATERIALS[truth.material][0] * 8.854e-14 * truth.area / farads
        truth = replace(truth, step=10.0 ** rng.uniform(0.3, 2.0), step_depth=depth)
    stray = rng.uniform(0.0, 3e-12)
    curve = measured(
        truth,
        volts,
        rng,
        frequency=rng.choice([1e5, 1e6]),
        stray=stray,
        ohms=rng.uniform(0.0, 150.0 if kind in HIDDEN_RESISTANCE else 40.0),
        leak=rng.uniform(0.0, 2e-6),
        noise=rng.uniform(2e-4, 1e-3),
        errors=1.0,
    )
    if kind in HIDDEN_RESISTANCE:
        offset = rng.uniform(0.0, 0.1) * curve.angular_frequency * curve.capacitance.min()
        curve = replace(curve, conductance=curve.conductance - offset)
    if kind == "the same, no frequency":
        curve = replace(curve, frequency=None, dissipation=None)
    told = None if kind == "stray not given" else stray + rng.normal(0.0, 5e-14)
    start = time.process_time()
    fit = extract_doping(curve, area=truth.area, material=truth.material, stray=told)
    seconds = time.process_time() - start
    if fit.barrier_height is None:
        return [np.nan] * 4 + [seconds, bool(fit.warnings)]
    doping, barrier = abs(fit.doping - truth.doping), abs(fit.barrier_height - truth.barrier)
    return [
        100.0 * doping / truth.doping,
        1e3 * barrier,
        doping <= 2.0 * fit.uncertainty["doping"],
        barrier <= 2.0 * fit.uncertainty["barrier_height"],
        seconds,
        bool(fit.warnings),
    ]


def main(count=200):
    print(f"{count} diodes a row. Errors are the median and the 95th percentile.")
    print(" " * 22 + "        N (%)      Φ (meV)  N in 2u  Φ in 2u  No Φ  Warned   ms")
    is_met = True
    for seed, (kind, (doping, barrier, coverage)) in enumerate(TARGETS.items()):
        rng = np.random.default_rng(seed)
        rows = np.array([trial(kind, rng) for _ in range(count)], dtype=float)
        withheld = int(np.isnan(rows[:, 0]).sum())
        middle, tail = np.nanpercentile(rows[:, :2], [50, 95], axis=0)
        held, (seconds, warned) = np.nanmean(rows[:, 2:4], axis=0), rows[:, 4:].mean(axis=0)
        print(
            f"{kind:22}{middle[0]:7.2f}/{tail[0]:<5.2f}{middle[1]:7.1f}/{tail[1]:<5.1f}"
            f"{held[0]:9.0%}{held[1]:9.0%}{withheld:6}{warned:8.0%}{1e3 * seconds:5.0f}"
        )
        is_met &= tail[0] <= doping and tail[1] <= barrier and held.min() >= coverage
        is_met &= kind != "uniform" or withheld == 0
    print("Every target is met." if is_met else "A target is missed.")
    return 0 if is_met else 1


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))

"""Whether the analysis tells a 25 meV spread of barriers from none, with C-V and without.

Each silicon diode has nine I-V and nine C-V curves (41 points to −4 V) from 170 to 330 K.
Its mean barrier drifts with temperature: as a band gap does, linearly, or not at all. The analysis
is told an area, an A* and an Nc that are off by 5, 20 and 10 % rms. The I-V bench is that of
`mechanisms.py`. The C-V bench has 0.02 to 0.1 % of noise, errors of gain, phase, bias and
temperature, up to 3 pF of stray that is known to 0.05 pF, up to 40 Ω, and a barrier that is 0 to
40 meV too high.

Usage: python benchmarks/narrow_spread.py [DIODES] [--without]
"""

import sys
from dataclasses import replace

import numpy as np
import synthetic_capacitance as cv
import synthetic_series as iv

from sbd_lab import Contact, extract_doping, extract_many
from sbd_lab.thermal import analyze

SPREAD = 0.025  # eV
TEMPERATURES = iv.RANGES["170-330 K"]
FIRST_SEED = 100  # The fit's weights were chosen on earlier seeds.
# For each true spread, the least share that is called right, and the most called the opposite
TARGETS = {0.0: (0.95, 0.02), SPREAD: (0.80, 0.10)}


def draw(sigma, seed):
    """A diode's I-V curves, its C-V fits, the contact as stated, and its mean barrier at 300 K."""
    draws = np.random.default_rng([round(1e3 * sigma), seed])
    stated = Contact(float(10.0 ** draws.uniform(-2.4, -1.8)), 112.0)
    area, richardson, states = np.exp(draws.normal(0.0, [0.05, 0.2, 0.1]))
    supply = stated.prefactor * area * richardson
    diodes = iv.Diodes(supply, draws)
    level, strength, theta = draws.uniform([0.72, 0.3, 300.0], [0.85, 1.0, 1100.0])
    laws = (lambda t: 4.7e-4 * t * t / (t + theta), lambda t: 2.5e-4 * t, lambda t: 0.0)
    fall = laws[seed % 3]

    def mean(kelvin):
        return level - strength * (fall(kelvin) - fall(300.0))

    def path(kelvin):
        return iv.gaussian(supply, mean(kelvin), sigma, 1.0 - 1.0 / diodes.ideality, 0.0)(kelvin)

    curves = iv.measure(diodes.truth("", path), TEMPERATURES, draws)

    doping, offset = 10.0 ** draws.uniform(15.3, 16.5), draws.uniform(0.0, 0.04)
    stray, ohms, noise = draws.uniform([0.0, 0.0, 2e-4], [3e-12, 40.0, 1e-3])
    gain, bias_gain, zero, thermometer = draws.normal(0.0, [1.5e-3, 1e-3, 1e-3, 0.5])
    volts, measured = np.linspace(0.0, -4.0, 41), []
    for kelvin in TEMPERATURES:
        # Another Nc moves the Fermi level, which is the same as moving the barrier.
        barrier = mean(kelvin) + offset - iv.K * kelvin * np.log(states)
        truth = cv.Truth("n-Si", barrier, doping, stated.area * area, kelvin + thermometer)
        # A tenth of each error changes from one curve to the next.
        bench = {"stray": stray, "ohms": ohms, "noise": noise, "errors": 0.1}
        read = cv.measured(truth, volts * (1.0 + bias_gain) + zero, draws, **bench)
        scaled = {"capacitance": read.capacitance * (1.0 + gain), "dissipation": None}
        measured.append(replace(read, voltage=volts, temperature=float(kelvin), **scaled))
    told = stray + draws.normal(0.0, 5e-14)
    return curves, extract_doping(measured, stated, material="n-Si", stray=told), stated, level


def verdict_on(sigma, seed, with_capacitance=True):
    """The verdict, and the true mean barrier at 300 K."""
    curves, capacitance, contact, level = draw(sigma, seed)
    given = capacitance if with_capacitance else ()
    fits = extract_many(curves, contact)
    return analyze(fits, contact, curves=curves, material="n-Si", capacitance=given).verdict, level


def main(count=60, with_capacitance=True):
    print(f"{count} diodes a row, {'with' if with_capacitance else 'without'} C-V")
    print("True σ   Uneven   Even  Neither   σ found (meV)  σ in 2u  Φ in 2u")
    is_met, seeds = True, range(FIRST_SEED, FIRST_SEED + count)
    for sigma, (least, most) in TARGETS.items():
        found = [verdict_on(sigma, seed, with_capacitance) for seed in seeds]
        pictures = [verdict.picture for verdict, _ in found]
        uneven, even = pictures.count("uneven") / count, pictures.count("ideal") / count
        spreads = [verdict.sigma for verdict, _ in found if verdict.sigma]
        sizes = [1e3 * each.value for each in spreads]
        span = f"{min(sizes):.0f} to {max(sizes):.0f}" if sizes else "–"
        held = f"{np.mean([each.allows(sigma) for each in spreads]):.0%}" if spreads else "–"
        barriers = [v.barrier_height.allows(level) for v, level in found if v.barrier_height]
        print(
            f"{1e3 * sigma:2.0f} meV {uneven:8.0%}{even:7.0%}{abs(1.0 - uneven - even):9.0%}"
            f"{span:>16}{held:>9}{np.mean(barriers):9.0%}"
        )
        right, wrong = (uneven, even) if sigma else (even, uneven)
        is_met &= right >= least and wrong <= most
    print("Every target is met." if is_met else "A target is missed.")
    return 0 if is_met else 1


if __name__ == "__main__":
    counts = [int(each) for each in sys.argv[1:] if each != "--without"]
    sys.exit(main(*counts, with_capacitance="--without" not in sys.argv))

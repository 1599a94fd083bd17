"""Time `extract` beside lmfit and SciPy on one noisy 63-point curve.

    python benchmarks/method_speed.py

Each peer minimises the same cost as the method that it is set against, and must reach the same
answer. The calls take turns and CPU time is measured, so a busy machine slows both alike.
"""

import math
import statistics
import sys
import time
from collections.abc import Callable

import lmfit
import numpy as np
from scipy.optimize import differential_evolution
from scipy.special import wrightomega

from sbd_lab import extract
from sbd_lab.diode import DEVICES, Noise, synthetic_curve, thermal_voltage

KELVIN = 250.0
DEVICE = DEVICES["reference"]
CURVE = synthetic_curve(DEVICE.at(KELVIN), Noise(0.3e-3, 0.01))
VOLTS, AMPS, KT = CURVE.voltage, CURVE.current, thermal_voltage(KELVIN)
ROUNDS, SECONDS_PER_TURN = 9, 0.2


def ours(method: str) -> Callable[[], float]:
    return lambda: extract(CURVE, DEVICE.contact, method).ideality or math.nan


def lmfit_ideality() -> float:
    """The explicit model with Olikh's weights, started from a line through the lower half."""

    def residuals(parameters: lmfit.Parameters) -> np.ndarray:
        log_is, n, rs = parameters.valuesdict().values()
        a, saturation = n * KT, math.exp(log_is)
        omega = wrightomega(log_is + math.log(rs / a) + (VOLTS + saturation * rs) / a)
        return (a / rs * omega - saturation - AMPS) / np.sqrt(AMPS)

    half = VOLTS.size // 2
    slope, intercept = np.polyfit(VOLTS[:half], np.log(AMPS[:half]), 1)
    start = lmfit.create_params(
        log_is=intercept, n=1.0 / (slope * KT), rs={"value": 1.0, "min": 1e-9}
    )
    return lmfit.minimize(residuals, start).params["n"].value


def scipy_ideality() -> float:
    """Olikh's cost, ranges and settings: 24 members, 600 generations, F = 0.8, CR = 0.3."""

    def cost(members: np.ndarray) -> np.ndarray:
        log_is, n, rs = members[:, :, None]
        model = np.exp(log_is) * np.expm1((VOLTS - AMPS * rs) / (n * KT))
        return np.square(1.0 - model / AMPS).sum(axis=1)

    result = differential_evolution(
        cost,
        [(math.log(1e-26), math.log(1e-2)), (1.0, 2.0), (0.0, 50.0)],
        strategy="rand1bin",
        popsize=8,
        maxiter=600,
        mutation=0.8,
        recombination=0.3,
        tol=0.0,
        atol=-1.0,
        polish=False,
        init="random",
        updating="deferred",
        vectorized=True,
        seed=0,
    )
    assert result.nit == 600
    return result.x[1]


def seconds_per_call(call: Callable[[], float]) -> float:
    start, calls = time.process_time(), 0
    while (spent := time.process_time() - start) < SECONDS_PER_TURN:
        call()
        calls += 1
    return spent / calls


def main() -> int:
    comparisons = [
        ("lambert-ls", "lmfit", lmfit_ideality, 8.0),
        ("auto", "lmfit", lmfit_ideality, 1.0),
        ("de", "SciPy", scipy_ideality, 8.0),
    ]
    print(f"{len(CURVE)} points; medians of {ROUNDS} turns")
    print(
        f"{'method':12}{'ms':>8}{'n':>9}  {'peer':6}{'ms':>8}{'n':>9}{'speed-up':>10}{'target':>8}"
    )
    missed = False
    for method, name, peer, target in comparisons:
        calls = ours(method), peer
        answers = [call() for call in calls]
        turns = [[seconds_per_call(call) for call in calls] for _ in range(ROUNDS)]
        mine, theirs = 1e3 * np.median(turns, axis=0)
        ratio = statistics.median(peer_time / own_time for own_time, peer_time in turns)
        # auto minimises a cost of its own, so it agrees only within the noise.
        agree = math.isclose(*answers, rel_tol=0.02 if method == "auto" else 1e-4)
        missed |= ratio < target or not agree
        print(
            f"{method:12}{mine:8.2f}{answers[0]:9.5f}  {name:6}{theirs:8.2f}{answers[1]:9.5f}"
            f"{ratio:10.2f}{target:8.2f}"
        )
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())

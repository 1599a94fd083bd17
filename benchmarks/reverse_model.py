"""How closely the reverse model follows synthetic series, and how often it names them rightly.

A naming is right if it has every mechanism that carries half the current at a tenth of the points,
and none that stays under 15 % at all but a twentieth. Avalanche is judged at the furthest points.
Given a folder of measured curves, it also fits the reverse series there.

Usage: python benchmarks/reverse_model.py [SERIES] [SEED] [MEASURED_FOLDER]
"""

import sys
import time
from itertools import cycle
from pathlib import Path

import numpy as np
from synthetic_reverse import KINDS, measured, random_diode

from sbd_lab import Contact, extract, read_curves
from sbd_lab.thermal.reverse.explaining import explain_reverse
from sbd_lab.thermal.series import pair_up

ERROR, MEASURED_ERROR = (0.02, 0.06), (0.04, 0.15)  # median, 95th percentile
RIGHT, FIRM_AND_WRONG = 0.90, 0.03

# The temperatures, the furthest bias, and whether the fit is told the doping
PLANS = {
    "280 to 340 K": (np.linspace(280.0, 340.0, 4), np.inf, True),
    "220 to 400 K": (np.linspace(220.0, 400.0, 7), np.inf, True),
    "300 to 420 K": (np.linspace(300.0, 420.0, 4), np.inf, True),
    "no doping": (np.linspace(280.0, 380.0, 5), np.inf, False),
    "to -2 V": (np.linspace(320.0, 400.0, 4), 2.0, True),
    "one curve": (np.array([340.0]), np.inf, True),
}
AT_HIGH_FIELD = list(PLANS)[:4]
MEASURED = ("reverse/breakdown.txt", "reverse/iccap-*", "thin-film/iv/*", "peltier/*")


def explained(curves, contact, material=None, doping=None):
    pairs = pair_up(curves, [extract(curve, contact) for curve in curves], contact)
    start = time.process_time()
    model, note = explain_reverse(pairs, contact, material, doping)
    if note.code == "failed":
        raise RuntimeError(note)
    return model, time.process_time() - start


def trial(kind, plan, rng):
    """The model, whether it is right, the true mechanisms and the seconds taken."""
    kelvins, furthest, knows_doping = PLANS[plan]
    truth, reach = random_diode(kind, rng, kelvins)
    curves, shares = measured(truth, kelvins, min(reach, furthest), rng)
    doping = truth.doping * rng.normal(1.0, 0.05) if knows_doping else None
    model, seconds = explained(curves, truth.contact, truth.material, doping)
    if model is None:
        return None, False, set(), seconds

    def reaching(share, of_points):
        places = {name: 0.99 if name == "avalanche" else 1.0 - of_points for name in shares}
        return {name for name in shares if np.quantile(shares[name], places[name]) >= share}

    needed = reaching(0.5, 0.1)
    is_right = needed <= set(model.mechanisms) <= reaching(0.15, 0.05) and bool(model.mechanisms)
    return model, is_right, needed, seconds


def synthetic(count, seed):
    plans = [plan for plan in PLANS for _ in KINDS]
    rows, unmodelled = [], 0
    for number, kind, plan in zip(range(count), cycle(KINDS), cycle(plans)):
        model, is_right, needed, seconds = trial(kind, plan, np.random.default_rng([seed, number]))
        if model is None:
            unmodelled += 1
            continue
        error, is_firm = (model.error.median, model.error.p95), model.confidence == "firm"
        rows.append(
            (
                plan,
                *error,
                is_right,
                bool(model.mechanisms),
                is_firm,
                is_firm and not is_right,
                seconds,
            )
        )
        if (plan in AT_HIGH_FIELD and not is_right) or error[1] > 0.1:
            print(
                f"  {number}, {kind}, {plan}: {sorted(needed)} taken for {list(model.mechanisms)}, "
                f"{model.confidence}; {'+'.join(model.terms)} {error[0]:.1%}/{error[1]:.1%}"
            )
    names, table = np.array([row[0] for row in rows]), np.array([row[1:] for row in rows], float)
    print(f"{len(rows)} series; {unmodelled} more lay under the noise. Errors are means.")
    print(f"{'':14}Series   Error (%)  Right  Named  Firm  Firm, wrong     s")
    for plan in dict.fromkeys([*names, "all"]):
        own = table if plan == "all" else table[names == plan]
        median, tail, right, named, firm, wrong, seconds = own.mean(axis=0)
        print(
            f"{plan:14}{len(own):6}{100 * median:7.1f}/{100 * tail:<4.1f}"
            f"{right:7.0%}{named:7.0%}{firm:6.0%}{wrong:13.1%}{seconds:6.2f}"
        )
    within = (table[:, :2] <= ERROR).all(axis=1).mean()
    right = table[np.isin(names, AT_HIGH_FIELD), 2].mean()
    print(f"Within both limits of error: {within:.0%}. Right at high field: {right:.0%}.")
    means = table.mean(axis=0)
    return (means[:2] <= ERROR).all() and right >= RIGHT and means[5] < FIRM_AND_WRONG


def real(folder):
    is_met = True
    for pattern in MEASURED:
        curves = [curve for path in sorted(folder.glob(pattern)) for curve in read_curves(path)]
        model, _ = explained(curves, Contact())
        error = model.error
        print(f"{pattern:22}{error.median:.1%}/{error.p95:.1%} on {error.points} points")
        is_met &= error.median <= MEASURED_ERROR[0] and error.p95 <= MEASURED_ERROR[1]
    return is_met


def main(count="180", seed="0", folder=None):
    is_met = synthetic(int(count), int(seed)) & (folder is None or real(Path(folder)))
    print("Every target is met." if is_met else "A target is missed.")
    return 0 if is_met else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))

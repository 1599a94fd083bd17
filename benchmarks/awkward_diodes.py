"""How often `auto` finds the true n and Rs of awkward diodes on awkward meters.

    python benchmarks/awkward_diodes.py [--count 2000] [--seed 0] [--list]

Right is n within 4 % and Rs within 10 %, or either within three standard errors. Each diode is
measured twice; the second draw only shows whether n jumps by over three times the errors combined.
"""

import argparse
import math
import sys
import time
from collections import Counter, defaultdict

from awkward_population import Case, make_case

from sbd_lab import Contact, Curve, Fit, extract

LEAST_RIGHT, MOST_SILENT = 0.95, 0.005
COLUMNS = ("right", "and close", "declined", "wrong, warned", "wrong, silent", "jumps")
# With a contact, no fit is warned that it lacks one.
CONTACT = Contact(area=0.01, richardson=112.0)


def judge(case: Case, fit: Fit, again: Fit) -> list[str]:
    """The columns in which this diode counts."""
    if not fit.ok:
        return ["declined"]
    error = fit.stderr["ideality"]
    misses = (
        (abs(fit.ideality - case.ideality), 0.04 * case.ideality, error),
        (
            abs(fit.series_resistance - case.resistance),
            0.1 * case.resistance,
            fit.stderr["series_resistance"],
        ),
    )
    if all(miss <= near for miss, near, _ in misses):
        found = ["right", "and close"]
    elif all(miss <= max(near, 3.0 * stderr) for miss, near, stderr in misses):
        found = ["right"]
    else:
        # An n above 1.5 is always warned of, right or wrong, so that warning is no excuse.
        warned = any("far from thermionic" not in warning for warning in fit.warnings)
        found = ["wrong, warned" if warned else "wrong, silent"]
    if again.ok and abs(fit.ideality - again.ideality) > 3.0 * math.hypot(
        error, again.stderr["ideality"]
    ):
        found.append("jumps")
    return found


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--count", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--list", action="store_true", help="name each diode that is not right")
    arguments = parser.parse_args()
    tally: dict[str, Counter[str]] = defaultdict(Counter)
    start = time.process_time()
    for number in range(arguments.count):
        case = make_case(number, arguments.seed)
        fit, again = (extract(Curve(*draw, case.kelvin), CONTACT) for draw in case.draws)
        found = judge(case, fit, again)
        for kind in ("all", *case.kinds):
            tally[kind].update(["diodes", *found])
        if arguments.list and ("right" not in found or "jumps" in found):
            outcome = fit.reason or (
                f"{fit.ideality:.3f} ± {fit.stderr['ideality']:.3f}, {fit.series_resistance:.3g}"
            )
            truth = f"n = {case.ideality:.3f}, Rs = {case.resistance:.3g}:"
            print(number, found, case.kinds, truth, outcome)
    print(f"{'':16}{'diodes':>7}" + "".join(f"{column:>15}" for column in COLUMNS))
    for kind, counts in sorted(tally.items()):
        shares = "".join(f"{counts[column] / counts['diodes']:>15.2%}" for column in COLUMNS)
        print(f"{kind:16}{counts['diodes']:>7}{shares}")
    print(f"{500 * (time.process_time() - start) / arguments.count:.0f} ms of CPU a curve.")
    right, silent = (tally["all"][name] / arguments.count for name in ("right", "wrong, silent"))
    passed = right >= LEAST_RIGHT and silent < MOST_SILENT
    print("Within the targets." if passed else "OUTSIDE the targets.")
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())

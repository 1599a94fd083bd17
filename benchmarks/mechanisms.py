"""How often the whole-series model names the true mechanism: a confusion table.

python benchmarks/mechanisms.py [SERIES_OF_EACH_FAMILY]

The series come from `synthetic_series`, half over each range of temperatures. Each goes through
the single-curve fits and `analyze`, as a user's would.
"""

import sys
import time
from collections import Counter, defaultdict

import numpy as np
from synthetic_series import EVEN_FAMILIES, FAMILIES, RANGES, draw_series

from sbd_lab import extract_many
from sbd_lab.thermal import analyze


def mechanism(terms: tuple[str, ...]) -> frozenset[str]:
    """Curves cannot count distributions, so two Gaussians are the same mechanism as one."""
    return frozenset(terms) - {"second-gaussian"}


def main(count: int) -> None:
    totals, misses, covered, seconds = Counter(), defaultdict(list), defaultdict(list), []
    print(
        "| Truth | Right | Truth among the rivals | Wrong | Called instead |\n|---|---|---|---|---|"
    )
    for family in FAMILIES:
        row, called = Counter(), Counter()
        for seed in range(100, 100 + count):
            truth, curves, contact = draw_series(family, list(RANGES.values())[seed % 2], seed)
            fits = extract_many(curves, contact)
            started = time.process_time()
            analysis = analyze(fits, contact, curves=curves)
            seconds.append(time.process_time() - started)
            model, true = analysis.model, mechanism(truth.terms)
            terms, rivals = (model.terms, model.rivals) if model else (("no model",), ())
            totals["exact"] += terms == truth.terms
            totals["even called uneven"] += (
                family in EVEN_FAMILIES and analysis.verdict.picture == "uneven"
            )
            if mechanism(terms) != true:
                row["rival" if true in map(mechanism, rivals) else "wrong"] += 1
                called[" + ".join(terms)] += 1
                continue
            row["right"] += 1
            for name, value in truth.values.items():
                estimate = model.parameters[name]
                misses[name].append(abs(estimate.value - value))
                covered[name].append(misses[name][-1] < 2.0 * estimate.uncertainty)
        totals += row
        instead = "; ".join(f"{terms} ({times})" for terms, times in called.most_common())
        print(
            f"| {family} | {row['right']} | {row['rival']} | {row['wrong']} | {instead} |",
            flush=True,
        )

    series = count * len(FAMILIES)
    for name in ("right", "exact", "rival", "wrong"):
        print(f"{name}: {totals[name]} of {series} ({totals[name] / series:.1%})")
    print(f"even called uneven: {totals['even called uneven']} of {count * len(EVEN_FAMILIES)}")
    for name, errors in misses.items():
        median, worst = np.quantile(errors, [0.5, 1.0])
        within = np.mean(covered[name])
        print(f"{name}: off by {median:.2g}, at worst {worst:.2g}; {within:.0%} within 2 u")
    print(f"CPU seconds to analyse: median {np.median(seconds):.2f}, most {max(seconds):.2f}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 16)

"""How often the model names the true mechanism, and how often a firm verdict is wrong.

python benchmarks/mechanisms.py [SERIES_OF_EACH_FAMILY [FIRST_SEED]]

The series come from `synthetic_series` and `uncatalogued_series`, half over each range of
temperatures. Each goes through the single-curve fits and `analyze`, as a user's would. A verdict is
wrong if its picture is, or if a number that it quotes is over three uncertainties from the truth.
"""

import sys
import time
from collections import Counter

import numpy as np
from synthetic_series import EVEN_FAMILIES, FAMILIES, RANGES, Series, draw_series
from uncatalogued_series import FROZEN_TEMPERATURES, ODD_FAMILIES, draw_odd_series

from sbd_lab import extract_many
from sbd_lab.thermal import Analysis, analyze

LEAST_RIGHT, LEAST_FIRM, MOST_FIRM_AND_WRONG = 0.9, 2 / 3, 0.02
PICTURES = dict.fromkeys(EVEN_FAMILIES, "ideal") | {"t0": "t0", "tunnelling": "tunnelling"}
COLUMNS = ("right terms", "firm", "tentative", "none", "firm and wrong", "tentative and wrong")


def mechanism(terms: tuple[str, ...]) -> frozenset[str]:
    """Curves cannot count distributions, so two Gaussians are the same mechanism as one."""
    return frozenset(terms) - {"second-gaussian"}


def tally(family: str, series: Series, analysis: Analysis) -> Counter:
    truth, verdict, model = series.truth, analysis.verdict, analysis.model
    counts = Counter({verdict.confidence: 1})
    pictures = (PICTURES.get(family, "uneven"),) if family in FAMILIES else truth.terms
    is_wrong = verdict.picture not in (*pictures, "undecided")
    for name in ("barrier_height", "sigma"):
        if (quoted := getattr(verdict, name)) and name in truth.values:
            misses = abs(quoted.value - truth.values[name]) / quoted.uncertainty
            counts.update({f"{name} quoted": 1, f"{name} within 2 u": int(misses < 2.0)})
            is_wrong |= misses > 3.0
    counts[f"{verdict.confidence} and wrong"] += is_wrong
    if model:
        if family in FAMILIES:
            counts["right terms"] += mechanism(model.terms) == mechanism(truth.terms)
        for each in model.set_aside:
            kind = "frozen" if each.temperature in FROZEN_TEMPERATURES else "sound"
            counts[f"{kind} curves set aside"] += 1
    counts["frozen curves"] += sum(c.temperature in FROZEN_TEMPERATURES for c in series.curves)
    return counts


def main(count: int = 8, first_seed: int = 100) -> bool:
    own, odd, seconds = Counter(), Counter(), []
    print(f"| Truth | {' | '.join(COLUMNS)} |\n|{'---|' * (1 + len(COLUMNS))}")
    for family in (*FAMILIES, *ODD_FAMILIES):
        row = Counter()
        draw, total = (draw_series, own) if family in FAMILIES else (draw_odd_series, odd)
        for seed in range(first_seed, first_seed + count):
            series = draw(family, list(RANGES.values())[seed % 2], seed)
            fits = extract_many(series.curves, series.contact)
            started = time.process_time()
            analysis = analyze(fits, series.contact, curves=series.curves)
            seconds.append(time.process_time() - started)
            row += tally(family, series, analysis)
        total += row
        print(f"| {family} | {' | '.join(str(row[name]) for name in COLUMNS)} |", flush=True)

    print(f"In the catalog: {dict(sorted(own.items()))}\nOutside it: {dict(sorted(odd.items()))}")
    print(f"CPU seconds to analyse: median {np.median(seconds):.2f}, most {max(seconds):.2f}")
    right, firm = (own[name] / (count * len(FAMILIES)) for name in ("right terms", "firm"))
    both = own + odd
    wrong = both["firm and wrong"] / max(both["firm"], 1)
    print(f"Right terms {right:.1%}, firm {firm:.1%}; of all firm verdicts, wrong {wrong:.1%}")
    return right >= LEAST_RIGHT and firm >= LEAST_FIRM and wrong < MOST_FIRM_AND_WRONG


if __name__ == "__main__":
    sys.exit(0 if main(*map(int, sys.argv[1:])) else 1)

"""The default run with C-V, against the simulation's truth and against the same run without.

Targets: the doping within 2 % and the barrier within 10 meV at every temperature, in at most 1.25
times the cryostat's time.
"""

import sys
import tempfile
from typing import Any
from unittest.mock import patch

from sbd_lab import load_run
from sbd_lab.app.measuring import Recipe, measure, simulated_bench
from sbd_lab.files import StoredRun
from sbd_lab.simulators import SimulatedBench

DOPING, BARRIER, TIME = 0.02, 0.010, 1.25
RELAYS = {"samples": [{"channel": 101, "lcr_channel": 201}]}
CASES: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "reference, cables moved": ({}, {}),
    "gaussian, relays, 4284A": ({"diode": "gaussian", "lcr": "hp-4284a", "seed": 1}, RELAYS),
    "even, rough, relays": ({"diode": "even", "rough": True, "seed": 2}, RELAYS),
}


def run(simulation: SimulatedBench, tables: dict[str, Any]) -> StoredRun:
    with tempfile.TemporaryDirectory() as folder, patch("sbd_lab.app.measuring.runs._write_report"):
        outcome = measure(simulated_bench(simulation), folder, Recipe.parse(tables))
        if outcome.status != "finished":
            sys.exit(outcome.reason)
        return load_run(folder)


def main() -> None:
    has_missed = False
    for name, (options, tables) in CASES.items():
        alone, both = SimulatedBench(**options), SimulatedBench(**options)
        run(alone, tables)
        stored = run(both, tables | {"capacitance": {}})
        fits, device = stored.capacitance_fits, both.device
        doping = max(abs((fit.doping or 0.0) / device.doping[0][1] - 1.0) for fit in fits)
        barrier = max(
            abs((fit.barrier_height or 0.0) - device.mean_barrier_height(fit.temperature or 0.0))
            for fit in fits
        )
        ratio = both.clock.now() / alone.clock.now()
        print(
            f"{name:<26}{len(fits)} curves, N within {100 * doping:.2f} %, "
            f"Φ within {1e3 * barrier:.1f} meV, {ratio:.3f} times as long",
            flush=True,
        )
        has_missed |= doping > DOPING or barrier > BARRIER or ratio > TIME
    sys.exit(has_missed)


if __name__ == "__main__":
    main()

"""How long a report takes, and how large its page is for many diodes.

    python benchmarks/report.py [FOLDER ARGUMENT...]

With a folder of real curves and its arguments for `sbd-lab analyze`, that command is timed with a
report, in turns with importing lmfit. The exit status is 1 if a target is missed. Not for Windows.
"""

import statistics
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from command_speed import cpu_seconds

from sbd_lab import Curve, Dataset, analyze, extract_many, write_report
from sbd_lab.diode import DEVICES

LARGEST_PAGE_MB = 10.0
MOST_IMPORTS = 4.0
DIODES, ROUNDS = 40, 3


def page_of_many_diodes() -> bool:
    device, random = DEVICES["gaussian"], np.random.default_rng(0)
    bias = np.r_[np.linspace(-1.0, -0.05, 20), np.arange(0.01, 0.7, 0.007)]
    curves = []
    for kelvin in range(170, 331, 10):
        relative, floor = random.normal(size=(2, bias.size))
        current = device.current(bias, kelvin) * (1.0 + 0.003 * relative) + 1e-12 * floor
        curves.append(Curve(bias, current, kelvin, source=f"{kelvin}K.csv"))
    fits = extract_many(curves, device.contact)
    one = Dataset("", analyze(fits, device.contact, curves=curves, terms=["gaussian"]), curves)
    with tempfile.TemporaryDirectory() as folder:
        start = time.process_time()
        page = write_report([replace(one, name=f"dot {n}") for n in range(DIODES)], folder, ())
        seconds, size = time.process_time() - start, page.stat().st_size / 1e6
    print(
        f"{DIODES} diodes at {len(curves)} temperatures: {size:.1f} MB in {seconds:.0f} s "
        f"(target {LARGEST_PAGE_MB:g} MB)"
    )
    return size < LARGEST_PAGE_MB


def time_of_a_report(folder: str, arguments: list[str]) -> bool:
    bare = [sys.executable, "-m", "sbd_lab", "analyze", str(Path(folder).resolve()), *arguments]
    commands = [*bare, "--out", "report"], bare, [sys.executable, "-c", "import lmfit"]
    turns = [[cpu_seconds(command) for command in commands] for _ in range(ROUNDS)]
    whole, alone = (statistics.median(turn[at] / turn[2] for turn in turns) for at in (0, 1))
    print(
        f"analyze with a report: {whole:.1f} times importing lmfit (target {MOST_IMPORTS:g}); "
        f"without, {alone:.1f} times"
    )
    return whole <= MOST_IMPORTS


if __name__ == "__main__":
    met = [page_of_many_diodes()]
    if sys.argv[1:]:
        met.append(time_of_a_report(sys.argv[1], sys.argv[2:]))
    sys.exit(not all(met))

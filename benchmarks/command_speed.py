"""Time whole commands, start-up included, each beside a peer.

    python benchmarks/command_speed.py [--release PYTHON [--analyze ARGUMENT...]]

PYTHON is an interpreter with an earlier sbd-lab installed, beside the same libraries: pandas and
Pint load others if they are there. The commands take turns, and the CPU time of each with its
children is measured, so a busy machine slows both alike. Not for Windows.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from sbd_lab.diode import DEVICES, Noise, synthetic_curve


def cpu_seconds(command: list[str]) -> float:
    with tempfile.TemporaryDirectory() as folder:
        before = os.times()
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        after = os.times()
    return sum(after[2:4]) - sum(before[2:4])


def compare(title: str, ours: list[str], peer: list[str], rounds: int) -> None:
    turns = [(cpu_seconds(ours), cpu_seconds(peer)) for _ in range(rounds)]
    mine, theirs = np.median(turns, axis=0)
    ratio = statistics.median(peer_time / own_time for own_time, peer_time in turns)
    print(f"{title}: {mine:.2f} s against {theirs:.2f} s, a speed-up of {ratio:.2f}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--release", metavar="PYTHON")
    parser.add_argument("--analyze", nargs=argparse.REMAINDER, help="with whole paths")
    arguments = parser.parse_args()
    command = [sys.executable, "-m", "sbd_lab"]
    curve = synthetic_curve(DEVICES["reference"].at(250.0), Noise(0.3e-3, 0.01))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "250K.csv"
        columns = np.column_stack((curve.voltage, curve.current))
        np.savetxt(path, columns, delimiter=",", header="Voltage (V),Current (A)", comments="")
        fit = [*command, "fit", str(path), "--area", "3.14mm2", "--richardson", "112"]
        compare("fit, beside importing lmfit", fit, [sys.executable, "-c", "import lmfit"], 7)
    if arguments.release:
        release = [arguments.release, "-m", "sbd_lab"]
        jobs = [["run", "--simulate", "--out", "demo"]]
        jobs += [["analyze", *arguments.analyze]] if arguments.analyze else []
        for job in jobs:
            compare(f"{job[0]}, beside the release", [*command, *job], [*release, *job], 5)


if __name__ == "__main__":
    main()

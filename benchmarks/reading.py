"""Time and peak memory of `read_curves` as a file grows, beside pandas.read_csv.

Usage: python benchmarks/reading.py
"""

import json
import sys
import tempfile
import time
import tracemalloc
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.io import loadmat, savemat

from sbd_lab import InputError, read_curves

SIZES = (10_000, 100_000, 1_000_000)
# Each layout's heading, its row, and what pandas has to be told.
LAYOUTS = {
    "plain CSV": ("V,I", "{v:.6f},{i:.6e}", {}),
    "decimal commas": ("V;I", "{v:.6f};{i:.6e}", {"sep": ";", "decimal": ","}),
    "a run's curve": (
        "Time (s),Set voltage (V),Voltage (V),Current (A),Status,Temperature (K)",
        "{v:.3f},{v:.6f},{v:.6f},{i:.6e},ok,300.01",
        {},
    ),
    "units in cells": ("V,I", "{v:.6f} V,{i:.6e} A", {}),
}
# Other formats are timed at one size, beside the library that only loads them.
POINTS = 50_000
# The targets: how much more a row may cost in the largest file, and the seconds to refuse a file
MOST_GROWTH, LONGEST_REFUSAL = 2.0, 2.0


def write(path, heading, row, size):
    volts = np.linspace(0.0, 0.6, size)
    amps = 1e-9 * np.expm1(volts / 0.04)
    text = "".join(row.format(v=v, i=i) + "\n" for v, i in zip(volts, amps, strict=True))
    path.write_text(f"{heading}\n{text.replace('.', ',') if ';' in row else text}", "utf-8")


def seconds(read):
    start = time.process_time()
    with suppress(InputError):
        read()
    return time.process_time() - start


def peak_bytes(read):
    tracemalloc.start()
    read()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def other_formats(folder):
    volts = np.linspace(0.0, 0.6, POINTS)
    columns = {"V": volts.tolist(), "I": (1e-9 * np.expm1(volts / 0.04)).tolist()}
    as_json, as_matlab = Path(folder, "300K.json"), Path(folder, "300K.mat")
    as_json.write_text(json.dumps(columns), "utf-8")
    savemat(as_matlab, columns, do_compression=True)
    for path, load in ((as_json, pd.read_json), (as_matlab, loadmat)):
        spent, peer = seconds(partial(read_curves, path)), seconds(partial(load, path))
        ratio = spent / max(peer, 1e-6)
        print(f"{POINTS:,} points in {path.suffix}: {spent:.2f} s, {ratio:.0f} × {load.__name__}")


def refusals(folder):
    """The longest time that a file beyond the limits takes to be refused, in seconds."""
    texts = {
        "5,000,000 rows": ("300K.csv", "0.5,1e-6\n" * 5_000_000),
        "200,000 columns": ("300K.csv", "V,I," * 100_000 + "\n" + ("0.5," * 200_000 + "\n") * 3),
        "20,000,000 JSON records": ("300K.json", "[" + "{}," * 20_000_000 + "{}]"),
    }
    times = []
    for what, (name, text) in texts.items():
        Path(folder, name).write_text(text, "utf-8")
        times.append(seconds(partial(read_curves, Path(folder, name))))
        print(f"Refusing {what} takes {times[-1]:.2f} s.")
    return max(times)


def main():
    print(f"{'Layout':<16}{'Rows':>10}{'µs/row':>9}{'bytes/row':>11}{'× pandas':>10}")
    growths = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "300K.csv")
        ours = partial(read_curves, path)
        for name, (heading, row, keywords) in LAYOUTS.items():
            per_row = []
            for size in SIZES:
                write(path, heading, row, size)
                assert len(ours()[0]) == size
                spent, peer = seconds(ours), seconds(partial(pd.read_csv, path, **keywords))
                per_row.append(spent / size)
                print(
                    f"{name:<16}{size:>10,}{spent / size * 1e6:>9.2f}"
                    f"{peak_bytes(ours) / size:>11.0f}{spent / max(peer, 1e-6):>10.1f}"
                )
            growths.append(per_row[-1] / per_row[0])
        other_formats(folder)
        is_met = refusals(folder) <= LONGEST_REFUSAL and max(growths) <= MOST_GROWTH
    print("Every target is met." if is_met else "A target is missed.")
    return 0 if is_met else 1


if __name__ == "__main__":
    sys.exit(main())

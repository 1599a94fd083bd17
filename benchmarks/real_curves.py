"""Checks of `auto` on measured curves. All but one need no reference.

    python benchmarks/real_curves.py FOLDER [--list] [--peer PYTHON]

Every forward curve under the folder from 60 K up must be fitted, with Rs under 1.15 times the
curve's slope at the top. Where a sweep has 80 forward points, its odd and its even points must
agree within their combined ±, or within 3 % in n and 25 % in Rs. Any `index.csv` gives reference
values of n. `--peer` is a Python with another version of sbd-lab, to time beside this one.
"""

import argparse
import csv
import math
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from sbd_lab import Contact, Curve, Fit, InputError, extract, read_curves

# Folders and files that hold no diode's forward curve, and a copy of part of the series.
NOT_FORWARD = {"cv", "reverse", "not-a-diode", "pt-schottky", "index.csv", "README.md"}
NOT_FORWARD |= {"keithley-4200.xls", "decimal-comma.txt", "easyexpert.csv", ".gitattributes"}
SERIES = "pt-schottky-all"
LEAST_SOUND, LEAST_REFERENCES, LEAST_SPEED_UP = 0.97, 40 / 43, 5.0
# The largest departure of the series' Rs from the mean of its two neighbours.
ROUGHEST = 0.2
CONTACT = Contact(area=math.pi * 0.02**2, richardson=146.0)
TIMING = """
import sys, time, pathlib, sbd_lab
curves = [c for p in pathlib.Path(sys.argv[1]).glob("*.csv") for c in sbd_lab.read_curves(p)]
curves = [c for c in curves if c.temperature >= 60]
sbd_lab.extract(curves[0])
start = time.process_time()
sbd_lab.extract_many(curves)
print((time.process_time() - start) / len(curves))"""


def forward_curves(folder: Path) -> Iterator[tuple[Path, Curve]]:
    for path in sorted(folder.rglob("*")):
        if path.is_file() and NOT_FORWARD.isdisjoint(path.relative_to(folder).parts):
            try:
                curves = read_curves(path)
            except InputError as error:
                sys.exit(str(error))
            for curve in curves:
                if (kelvin := curve.temperature or 298.15) >= 60.0:
                    yield path, replace(curve, temperature=kelvin)


def faults(curve: Curve, fit: Fit) -> Iterator[str]:
    if not fit.ok:
        yield f"declined: {fit.reason}"
        return
    bias, current = fit.polarity * curve.voltage[fit.used], np.abs(curve.current[fit.used])
    top = current >= min(0.5 * current.max(), np.sort(current)[-3])
    slope = np.polyfit(current[top], bias[top], 1)[0] / (
        1.0 if not curve.is_density else CONTACT.area
    )
    if fit.series_resistance > 1.15 * slope:
        yield f"Rs is {fit.series_resistance:.3g} Ω, and the top slope {slope:.3g} Ω"
    if np.count_nonzero(fit.polarity * curve.voltage > 0.0) < 80:
        return
    odd, even = (extract(every_second(curve, start), CONTACT) for start in (0, 1))
    if not (odd.ok and even.ok):
        yield "half of the points are declined"
        return
    for name, share in (("ideality", 0.03), ("series_resistance", 0.25)):
        one, other = getattr(odd, name), getattr(even, name)
        error = math.hypot(odd.uncertainty[name], even.uncertainty[name])
        if abs(one - other) > max(error, 0.5 * share * (one + other)):
            yield f"odd and even points give {name} {one:.3g} and {other:.3g}"


def every_second(curve: Curve, start: int) -> Curve:
    half = {name: getattr(curve, name)[start::2] for name in ("voltage", "current", "usable")}
    return replace(curve, **half)


def references(folder: Path) -> dict[Path, tuple[float, float]]:
    return {
        index.parent / row["file"]: (float(row["ideality"]), float(row["within"]))
        for index in folder.rglob("index.csv")
        for row in csv.DictReader(index.read_text(encoding="utf-8").splitlines())
        if row["ideality"]
    }


def judge_series(fits: list[Fit]) -> bool:
    fits.sort(key=lambda fit: fit.temperature)
    ohms = np.array([fit.series_resistance for fit in fits])
    roughness = np.abs(2.0 * ohms[1:-1] / (ohms[:-2] + ohms[2:]) - 1.0).max()
    warned = sum(bool(fit.warnings) for fit in fits if fit.temperature >= 200.0)
    print(f"The series' Rs is {ohms.min():.1f} to {ohms.max():.1f} Ω, and at most")
    print(f"{roughness:.0%} from its neighbours'. {warned} curves from 200 K up have a warning.")
    return roughness <= ROUGHEST and not warned


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--list", action="store_true", help="name each curve that fails")
    parser.add_argument("--peer", metavar="PYTHON")
    arguments = parser.parse_args()
    known = references(arguments.folder)
    sound, right, series = [], [], []
    for path, curve in forward_curves(arguments.folder):
        fit = extract(curve, CONTACT)
        found = list(faults(curve, fit))
        sound.append(not found)
        if path in known:
            ideality, within = known[path]
            right.append(fit.ok and abs(fit.ideality - ideality) <= within)
            found += [] if right[-1] else [f"n is {fit.ideality}, not {ideality} ± {within}"]
        if path.parent.name == SERIES:
            series.append(fit)
        if arguments.list and found:
            print(f"{path.relative_to(arguments.folder)}: {'; '.join(found)}")
    print(f"{sum(sound)} of {len(sound)} curves pass, {np.mean(sound):.1%}.")
    print(f"n is within its reference on {sum(right)} of {len(right)}.")
    passed = np.mean(sound) >= LEAST_SOUND and sum(right) >= LEAST_REFERENCES * len(right)
    passed &= not series or judge_series(series)
    if arguments.peer:
        ours, theirs = (
            float(subprocess.check_output([python, "-P", "-c", TIMING, arguments.folder / SERIES]))
            for python in (sys.executable, arguments.peer)
        )
        print(f"{1e3 * ours:.0f} ms of CPU a curve: {theirs / ours:.1f} times the peer's speed.")
        passed &= theirs / ours >= LEAST_SPEED_UP
    print("Within the targets." if passed else "OUTSIDE the targets.")
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())

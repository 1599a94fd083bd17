"""The verdict and the subcircuit on a measured series, and the model on simulated runs.

python benchmarks/series_model.py ranges FOLDER AREA_CM2 MATERIAL [COLDEST:WARMEST ...]
python benchmarks/series_model.py between FOLDER AREA_CM2 MATERIAL COLDEST:WARMEST:STEP
python benchmarks/series_model.py simulated [SEEDS]
"""

import math
import subprocess
import sys
from itertools import combinations
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from sbd_lab import Contact, Curve, extract_many, load_run, read_curves
from sbd_lab.app.analysing.datasets import run_dataset
from sbd_lab.app.measuring import measure, simulated_bench
from sbd_lab.diode import DEVICES, MATERIALS
from sbd_lab.report.export.subcircuit import netlist_of
from sbd_lab.simulators import SimulatedBench
from sbd_lab.thermal import analyze

LOWEST = 5e-9  # A
RANGES = ("17:500", "100:500", "160:340", "80:300", "200:500")


def ngspice_errors(law, curve: Curve) -> np.ndarray:
    """The measured current and |I_ngspice / I − 1| of each point, with default options."""
    shown = curve.usable & (curve.current > LOWEST)
    circuit = [
        *("series", *netlist_of(law, "D"), "V1 a 0 0", "X1 a 0 D"),
        *(f".temp {curve.temperature - 273.15}", ".control"),
        *(f"dc V1 0.002 {curve.voltage.max() + 0.002} 0.002", "wrdata out.txt -i(V1)"),
        *("quit", ".endc", ".end", ""),
    ]
    with TemporaryDirectory() as folder:
        Path(folder, "sweep.cir").write_text("\n".join(circuit), encoding="ascii")
        command = ["ngspice", "-n", "-b", "sweep.cir"]
        subprocess.run(command, cwd=folder, capture_output=True, check=True)
        volts, amps = np.loadtxt(Path(folder, "out.txt"), unpack=True)
    simulated = np.exp(np.interp(curve.voltage[shown], volts, np.log(np.maximum(amps, 1e-99))))
    return np.array([curve.current[shown], np.abs(simulated / curve.current[shown] - 1.0)])


def print_errors(label: str, parts: list[np.ndarray]) -> np.ndarray:
    """The median and the 95th percentile in %, over all the points and then under 1 mA."""
    amps, errors = np.hstack(parts)
    whole, low = (np.percentile(100 * each, [50, 95]) for each in (errors, errors[amps < 1e-3]))
    print(f"{label}: {amps.size} points, {whole.round(1)} %; under 1 mA {low.round(1)} %")
    return np.append(whole, low)


def read_series(folder: str, area: str, material: str) -> tuple[list[Curve], Contact]:
    curves = [curve for path in Path(folder).iterdir() for curve in read_curves(path)]
    curves.sort(key=lambda curve: curve.temperature)
    return curves, Contact(float(area), MATERIALS[material].richardson)


def ranges(folder: str, area: str, material: str, *spans: str) -> bool:
    """One picture or none from every range, most giving it, and numbers that agree."""
    curves, contact = read_series(folder, area, material)
    fits, verdicts = extract_many(curves, contact), []
    for span in spans or RANGES:
        limits = tuple(map(float, span.split(":")))
        analysis = analyze(
            fits, contact, curves=curves, material=material, temperature_range=limits
        )
        verdicts.append(analysis.verdict)
        set_aside = [each.temperature for each in analysis.model.set_aside]
        print(span, analysis.verdict.headline, analysis.model.error, "set aside:", set_aside)
    pictures = [each.picture for each in verdicts if each.picture != "undecided"]
    distances = [
        abs(a.value - b.value) / math.hypot(a.uncertainty, b.uncertainty)
        for name in ("barrier_height", "sigma")
        for a, b in combinations(filter(None, (getattr(each, name) for each in verdicts)), 2)
    ]
    print(f"The furthest pair is {max(distances, default=0):.2f} combined uncertainties apart.")
    is_one_story = len(set(pictures)) == 1 and 2 * len(pictures) > len(verdicts)
    return is_one_story and max(distances, default=0) < 2.0


def between(folder: str, area: str, material: str, steps: str) -> bool:
    """The subcircuit of some of the curves, as ngspice runs it, on them and on those between."""
    curves, contact = read_series(folder, area, material)
    coldest, warmest, step = map(float, steps.split(":"))
    curves = [curve for curve in curves if coldest <= curve.temperature <= warmest]
    seen = [curve for curve in curves if (curve.temperature - coldest) % step == 0]
    law = analyze(extract_many(seen, contact), contact, curves=seen, material=material).model.law
    print(" + ".join(law.terms), "with a trim" if law.trim else "")
    print_errors("fitted", [ngspice_errors(law, curve) for curve in seen])
    unseen = [ngspice_errors(law, curve) for curve in curves if curve not in seen]
    return bool(np.all(print_errors("between", unseen) < (2, 8, 3, 15)))


def simulated(seeds: str = "3") -> bool:
    """The default recipe on each diode, on the kind bench and on the rough one."""
    is_right = []
    for name in ("reference", "patchy", "tunnelling", "two-path"):
        model = DEVICES[name].model
        truth = model.terms if model else ("thermionic", "t0", "gap-drift")
        for kind in ("kind", "rough"):
            for seed in range(int(seeds)):
                with TemporaryDirectory() as folder:
                    simulation = SimulatedBench(diode=name, seed=seed, rough=kind == "rough")
                    measure(simulated_bench(simulation), folder)
                    analysis = run_dataset(load_run(folder)).analysis
                terms = analysis.model.terms if analysis.model else ()
                is_right.append(terms == truth)
                print(name, kind, seed, " + ".join(terms), analysis.verdict.headline, flush=True)
    return np.mean(is_right) >= 0.9


if __name__ == "__main__":
    task = {"ranges": ranges, "between": between, "simulated": simulated}[sys.argv[1]]
    sys.exit(0 if task(*sys.argv[2:]) else 1)

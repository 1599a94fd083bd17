"""The whole-series model on a measured series, as ngspice runs it, and on simulated runs.

python benchmarks/series_model.py measured FOLDER COLDEST WARMEST AREA_CM2 RICHARDSON
python benchmarks/series_model.py simulated [SEEDS]
"""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from sbd_lab import Contact, Curve, extract_many, load_run, read_curves
from sbd_lab.app.analysing.datasets import run_dataset
from sbd_lab.app.measuring import measure, simulated_bench
from sbd_lab.diode import DEVICES
from sbd_lab.report.export.subcircuit import netlist_of
from sbd_lab.simulators import SimulatedBench
from sbd_lab.thermal import analyze

LOWEST = 5e-9  # A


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


def print_errors(label: str, parts: list[np.ndarray]) -> None:
    amps, errors = np.hstack(parts)
    whole, low = (np.percentile(100 * each, [50, 95]) for each in (errors, errors[amps < 1e-3]))
    print(f"{label}: {amps.size} points, {whole.round(1)} %; under 1 mA {low.round(1)} %")


def measured(folder: str, coldest: float, warmest: float, area: float, richardson: float) -> None:
    """Each inner curve is also predicted by a search that has not seen it."""
    curves = [curve for path in Path(folder).iterdir() for curve in read_curves(path)]
    curves = [curve for curve in curves if coldest <= curve.temperature <= warmest]
    curves.sort(key=lambda curve: curve.temperature)
    contact = Contact(area, richardson)
    fits = extract_many(curves, contact)
    model = analyze(fits, contact, curves=curves).model
    print(" + ".join(model.terms), "| stated", model.error, "| left out", model.left_out_error)
    print_errors("fitted", [ngspice_errors(model.law, curve) for curve in curves])
    unseen = []
    for curve in curves[1:-1]:
        others = [other for other in curves if other is not curve]
        unseen.append(ngspice_errors(analyze(fits, contact, curves=others).model.law, curve))
    print_errors("left out", unseen)


def simulated(seeds: int) -> None:
    """The default recipe on each diode, on the kind bench and on the rough one."""
    for name in ("reference", "patchy", "tunnelling", "two-path"):
        truth = (
            DEVICES[name].model.terms if DEVICES[name].model else ("thermionic", "t0", "gap-drift")
        )
        for rough in (False, True):
            for seed in range(seeds):
                with TemporaryDirectory() as folder:
                    bench = simulated_bench(SimulatedBench(diode=name, seed=seed, rough=rough))
                    measure(bench, folder)
                    analysis = run_dataset(load_run(folder)).analysis
                terms = analysis.model.terms if analysis.model else ()
                outcome = "right" if terms == truth else " + ".join(terms)
                print(name, "rough" * rough, seed, outcome, analysis.verdict.headline, flush=True)


if __name__ == "__main__":
    if sys.argv[1] == "measured":
        measured(sys.argv[2], *map(float, sys.argv[3:]))
    else:
        simulated(int(sys.argv[2]) if len(sys.argv) > 2 else 3)

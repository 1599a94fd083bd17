"""Many devices: the statistics against the truth, the time against the count, and Dask.

python benchmarks/wafer.py [COUNT...]     Dask is tried on the last count, if it is installed.
"""

import sys
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from sbd_lab import Contact, fit_devices, write_report
from sbd_lab.diode import Diode, Noise, synthetic_curve

CONTACT = Contact(area=0.0314, richardson=112.0)
KELVIN = 300.0


def write_dies(folder, count):
    """Dies of a 0.73 eV contact whose patches raise n and lower Φ. Returns the true barriers."""
    rng = np.random.default_rng(count)
    ideality = rng.normal(1.08, 0.02, count)
    barriers = 0.73 - 0.325 * (ideality - 1.0) + rng.normal(0.0, 0.0075, count)
    folder.mkdir(parents=True)
    for die, (n, barrier) in enumerate(zip(ideality, barriers, strict=True)):
        diode = Diode(KELVIN, CONTACT.saturation_current(barrier, KELVIN), n, rng.normal(8.0, 0.5))
        curve = synthetic_curve(diode, Noise(current=0.003), currents=(1e-9, 1e-2), seed=rng)
        table = np.column_stack((curve.voltage, curve.current))
        header = f"Temperature = {KELVIN} K\nV (V),I (A)"
        np.savetxt(folder / f"die{die:05}.csv", table, "%.6g", ",", header=header, comments="")
    return barriers


def main(counts):
    with tempfile.TemporaryDirectory() as scratch:
        write_dies(Path(scratch, "warm-up"), 10)
        write_report(fit_devices(Path(scratch, "warm-up"), CONTACT), Path(scratch, "warm-up"))
        for count in counts:
            folder = Path(scratch, f"wafer{count}")
            truth = write_dies(folder, count)
            start = time.process_time()
            wafer = fit_devices(folder, CONTACT)
            fitted = time.process_time()
            page = write_report(wafer, Path(scratch, f"report{count}"))
            end, found = time.process_time(), wafer.statistics()["barrier_height"]
            print(
                f"{count} dies: {1e3 * (fitted - start) / count:.1f} ms each to read and fit, "
                f"{end - fitted:.1f} s for a report of {page.stat().st_size / 1e6:.2f} MB. "
                f"{found.mean:.6f} ± {found.std:.6f} eV, true {truth.mean():.6f} ± "
                f"{truth.std(ddof=1):.6f}. Outliers: {len(wafer.outliers)}. "
                f"Homogeneous: {wafer.homogeneous.barrier_height:.4f} eV, true 0.73.",
                flush=True,
            )
        if find_spec("distributed"):
            from distributed import Client, LocalCluster

            local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
            with LocalCluster(n_workers=2, **local) as cluster, Client(cluster) as client:
                shared = fit_devices(folder, CONTACT, executor=client.get_executor())
            is_same = shared.fits == wafer.fits and shared.to_record() == wafer.to_record()
            print(f"On a Dask cluster the results are {'the same' if is_same else 'DIFFERENT'}.")


if __name__ == "__main__":
    main([int(count) for count in sys.argv[1:]] or [1000, 10_000])

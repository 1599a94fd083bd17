"""Fit many curves on several processes. Any concurrent.futures executor will do, Dask's too."""

from concurrent.futures import ProcessPoolExecutor

from sbd_lab import fit_devices
from sbd_lab.diode import DEVICES, Noise, synthetic_curve


def main() -> None:
    device = DEVICES["reference"]
    # With real files, give their folder in place of the curves.
    curves = [synthetic_curve(device.at(300.0), Noise(3e-4, 0.01), seed=die) for die in range(100)]
    with ProcessPoolExecutor(2) as pool:
        wafer = fit_devices(curves, device.contact, executor=pool)
    barrier = wafer.statistics()["barrier_height"]
    print(f"{barrier.count} diodes: {barrier.mean:.4f} eV, spread {barrier.std:.4f} eV")


if __name__ == "__main__":
    main()

"""The default run on four different simulated diodes, beside the same on one."""

import tempfile

from sbd_lab import load_run
from sbd_lab.app.measuring import Recipe, simulated_bench
from sbd_lab.procedures import TemperatureSweep
from sbd_lab.simulators import SimulatedBench

DIODES = {"101": "reference", "102": "even", "103": "gaussian", "104": "leaky"}


def run(simulation: SimulatedBench) -> tuple[float, float, float]:
    """The cryostat's hours, and the worst errors of the barrier (eV) and of n (a share)."""
    samples = [{"channel": channel} for channel in simulation.devices]
    recipe = Recipe.parse({"sample": {"area": 0.0314, "richardson": 112}, "samples": samples})
    barriers, idealities = [], []
    with tempfile.TemporaryDirectory() as folder:
        if reason := TemperatureSweep(simulated_bench(simulation), recipe, folder).run().reason:
            raise RuntimeError(reason)
        for each in load_run(folder).samples:
            device = simulation.devices.get(each.sample.channel, simulation.device)
            for fit in each.fits:
                barriers.append(abs(fit.barrier_height - device.barrier_height(fit.temperature)))
                idealities.append(abs(fit.ideality / device.ideality(fit.temperature) - 1))
    return simulation.clock.now() / 3600, max(barriers), max(idealities)


def main() -> None:
    one, _, _ = run(SimulatedBench())
    four, barrier, ideality = run(SimulatedBench(diodes=DIODES))
    print(f"One diode: {one:.2f} h. Four: {four:.2f} h, which is {four / one:.2f} times as long.")
    print(f"At worst {barrier * 1e3:.1f} meV in the barrier, and {ideality:.2%} in n.")


if __name__ == "__main__":
    main()

"""C-V curves of known diodes, from Poisson's equation on a mesh and a bench with errors.

Nothing here comes from sbd_lab.capacitance or its laws. The potential is found by Newton's method
with Boltzmann electrons, and the capacitance from the equation linearised about that solution.
"""

from dataclasses import dataclass

import numpy as np
from scipy.constants import Boltzmann, elementary_charge, epsilon_0
from scipy.linalg import solve_banded

from sbd_lab import CapacitanceCurve

# The relative permittivity, Nc at 300 K, and the ranges of the barrier and of log10 of the doping
MATERIALS = {
    "n-Si": (11.7, 2.8e19, (0.65, 0.9), (15.0, 16.7)),
    "n-GaAs": (12.9, 4.7e17, (0.75, 0.95), (15.0, 16.7)),
    "n-GaN": (8.9, 2.6e18, (0.8, 1.2), (15.7, 17.0)),
    "n-4H-SiC": (9.7, 1.7e19, (1.0, 1.6), (15.3, 16.7)),
}
NODES = 400


@dataclass(frozen=True)
class Truth:
    """A diode, in eV, cm⁻³, cm² and K. Beyond `step_depth`, in cm, it has `step` times the N."""

    material: str = "n-Si"
    barrier: float = 0.8
    doping: float = 1e16
    area: float = np.pi * 0.05**2
    temperature: float = 300.0
    step: float = 1.0
    step_depth: float = np.inf


def junction_capacitance(truth, volts):
    """The small-signal capacitance in F at each bias in V, which is positive forward."""
    relative, states, *_ = MATERIALS[truth.material]
    kt = Boltzmann * truth.temperature / elementary_charge
    permittivity = relative * epsilon_0 / 100.0
    states *= (truth.temperature / 300.0) ** 1.5
    # Lengths are in Debye lengths, and u is the conduction band's rise over its bulk level in kT.
    debye = np.sqrt(permittivity * kt / (elementary_charge * truth.doping))
    surface = (truth.barrier - np.asarray(volts)) / kt - np.log(states / truth.doping)
    x = np.linspace(0.0, np.sqrt(2.0 * surface.max()) + 12.0, NODES)
    h = x[1]
    donors = 1.0 + (truth.step - 1.0) * np.clip((x - truth.step_depth / debye) / h + 0.5, 0.0, 1.0)
    bands, capacitances = np.full((3, NODES - 2), h**-2), []
    for top in surface:
        u = 0.5 * np.clip(np.sqrt(2.0 * top) - x, 0.0, None) ** 2 - np.log(donors) * (x > 0.0)
        for _ in range(200):
            electrons = np.exp(-u[1:-1])
            bands[1] = -2.0 * h**-2 - electrons
            step = solve_banded((1, 1), bands, donors[1:-1] - electrons - np.diff(u, 2) / h**2)
            u[1:-1] += np.maximum(step, -np.maximum(1.0, u[1:-1]))
            if np.abs(step).max() < 1e-9:
                break
        else:
            raise RuntimeError("Poisson's equation did not converge.")
        drive = np.zeros(NODES - 2)
        drive[0] = -(h**-2)
        response = solve_banded((1, 1), bands, drive)
        capacitances.append((1.0 - response[0]) / h)
    return permittivity * truth.area / debye * np.array(capacitances)


def measured(
    truth, volts, rng, *, frequency=1e6, stray=0.0, ohms=0.0, leak=0.0, noise=0.0, errors=0.0
):
    """What an LCR meter reads. `errors` scales its gain, phase and bias errors; 1 is typical."""
    gain, phase, bias_gain, offset, drift = errors * rng.normal(
        0.0, [1.5e-3, 5e-4, 1e-3, 1e-3, 0.5]
    )
    omega = 2.0 * np.pi * frequency
    actual = Truth(**vars(truth) | {"temperature": truth.temperature + drift})
    farads = junction_capacitance(actual, volts * (1.0 + bias_gain) + offset)
    admittance = 1.0 / (1.0 / (leak + 1j * omega * farads) + ohms) + 1j * omega * stray
    scatter = noise * (rng.normal(size=volts.size) + 1j * rng.normal(size=volts.size))
    admittance *= 1.0 + gain + 1j * phase + scatter
    return CapacitanceCurve(
        volts,
        admittance.imag / omega,
        truth.temperature,
        frequency=frequency,
        conductance=admittance.real,
    )


def random_diode(rng):
    """A diode of 200 to 400 K, whose contact gives it 50 to 500 pF or so at 0 V."""
    material = str(rng.choice(list(MATERIALS)))
    *_, barriers, dopings = MATERIALS[material]
    doping = 10.0 ** rng.uniform(*dopings)
    area = 10.0 ** rng.uniform(-2.7, -1.8) * np.sqrt(1e16 / doping)
    return Truth(material, rng.uniform(*barriers), doping, area, rng.uniform(200.0, 400.0))

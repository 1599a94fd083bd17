"""Schottky diodes in both directions of bias, by numerics that the reverse fit does not share.

Emission has Kemble's transmission, with the action summed along the true potential. Generation is
Shockley, Read and Hall's rate, summed across the layer. Traps are averaged over directions and over
the layer's depth, hopping goes as a sinh, and avalanche is the ionisation integral.
"""

from dataclasses import dataclass, field

import numpy as np

from sbd_lab import Contact, Curve

K, Q, EPSILON_0 = 8.617333e-5, 1.602177e-19, 8.854188e-14

# A*, Nc, ε, ε∞, mass; and the ranges of the barrier (eV), the doping (cm⁻³) and the sweep (V)
MATERIALS = {
    "n-Si": ((112.0, 2.8e19, 11.7, 11.7, 0.26), (0.70, 0.88), (4e15, 2e16), (20.0, 30.0)),
    "n-GaN": ((26.4, 2.6e18, 8.9, 5.35, 0.20), (0.80, 1.05), (1e16, 8e16), (40.0, 80.0)),
    "n-4H-SiC": ((146.0, 1.7e19, 9.7, 6.7, 0.33), (0.95, 1.25), (5e15, 2e16), (300.0, 500.0)),
}
ACROSS = (np.arange(60) + 0.5) / 60


@dataclass
class Truth:
    """A diode. `leaks` has each further law's size, and `shape` three numbers from 0 to 1."""

    material: str
    barrier: float
    doping: float
    area: float
    crowding: float
    shape: np.ndarray
    leaks: dict = field(default_factory=dict)
    avalanches: bool = False

    @property
    def contact(self):
        return Contact(self.area, MATERIALS[self.material][0][0])

    def layer(self, volts, kelvin):
        """The barrier, the band bending, the width and the surface field. V is positive forward."""
        _, states, permittivity, *_ = MATERIALS[self.material][0]
        barrier = self.barrier - 1.5e-4 * (kelvin - 300.0)
        depth = K * kelvin * np.log(states * (kelvin / 300.0) ** 1.5 / self.doping)
        bending = np.maximum(barrier - depth - K * kelvin - volts, 0.02)
        width = np.sqrt(2.0 * permittivity * EPSILON_0 * bending / (Q * self.doping))
        return barrier, bending, width, 2.0 * bending / width

    def currents(self, bias, kelvin):
        """The amperes of each mechanism at reverse biases in V, which are positive."""
        parts = {"emission": -emission(self, -bias, kelvin)}
        for law, size in self.leaks.items():
            parts[MECHANISMS[law]] = size * law(self, bias, kelvin)
        if self.avalanches:
            seeds = sum(amps for name, amps in parts.items() if name != "shunt")
            parts["avalanche"] = seeds * (multiplication(self, bias, kelvin) - 1.0)
        return parts


def emission(truth, volts, kelvin):
    richardson, _, _, optical, mass = MATERIALS[truth.material][0]
    barrier, bending, width, _ = truth.layer(volts[:, None, None], kelvin)
    # The field crowds at the edge only once the layer is wide.
    width = (
        width
        / np.where(volts < 0.0, 1.0 + truth.crowding * np.tanh(-volts / 5.0), 1.0)[:, None, None]
    )
    kt, image = K * kelvin, Q / (16.0 * np.pi * optical * EPSILON_0)

    def band(x):
        return barrier - bending * (1.0 - (1.0 - x / width) ** 2) - image / x

    top = band(width * np.geomspace(1e-4, 1.0, 200)).max(axis=-1, keepdims=True)
    bottom = np.maximum(barrier - bending, -0.3)
    share = np.linspace(0.0, 1.0, 161)[:, None]
    energy = bottom + (np.maximum(top, bottom) + 12.0 * kt - bottom) * share
    far = width * (1.0 - np.sqrt(np.clip(1.0 - (barrier - energy) / bending, 0.0, 1.0)))
    far = np.maximum(far, 1e-9)
    action = (
        1.025e8
        * np.sqrt(mass * np.maximum(band(far * ACROSS) - energy, 0.0)).mean(axis=-1, keepdims=True)
        * far
    )
    # Above the top, the action is that of a parabola with the top's curvature.
    curvature = 2.0 * image / (image * width / (2.0 * bending)) ** 1.5
    above = np.pi * 1.025e8 * np.sqrt(mass / (2.0 * curvature)) * (top - energy)
    passed = np.exp(-np.logaddexp(0.0, np.where(energy < top, action, above)))
    supply = np.logaddexp(0.0, (volts[:, None, None] - energy) / kt) - np.logaddexp(
        0.0, -energy / kt
    )
    flux = np.trapezoid(passed * supply, energy, axis=1)[:, 0]
    return truth.area * richardson * kelvin**2 * flux / kt


def generation(truth, bias, kelvin):
    barrier, bending, width, _ = truth.layer(-bias[:, None], kelvin)
    kt, gap = K * kelvin, 1.17 - 4.73e-4 * kelvin**2 / (kelvin + 636.0)
    intrinsic = 2.95e19 * (kelvin / 300.0) ** 1.5 * np.exp(-gap / (2.0 * kt))
    rise = bending * ((np.arange(400) + 0.5) / 400) ** 2
    electrons = truth.doping * np.exp(-rise / kt)
    holes = 3.1e19 * (kelvin / 300.0) ** 1.5 * np.exp((barrier - gap - bending + rise) / kt)
    level = 2.0 * intrinsic * np.cosh(0.12 * truth.shape[0] / kt)
    rate = intrinsic**2 * -np.expm1(-bias[:, None] / kt) / (electrons + holes + level)
    return np.sqrt(kelvin) * rate.mean(axis=1) * width[:, 0]


def surface_traps(truth, bias, kelvin):
    return _traps(truth, bias, kelvin, np.ones(1)) * truth.layer(-bias, kelvin)[3]


def bulk_traps(truth, bias, kelvin):
    return _traps(truth, bias, kelvin, ACROSS) * truth.layer(-bias, kelvin)[2]


def _traps(truth, bias, kelvin, depths):
    """Hartke's average over directions, at these shares of the surface field."""
    optical, kt = MATERIALS[truth.material][0][3], K * kelvin
    strength = truth.layer(-bias[:, None], kelvin)[3] * depths
    x = np.sqrt(Q * strength / (np.pi * optical * EPSILON_0)) / kt
    gain = ((1.0 + (x - 1.0) * np.exp(x)) / x**2 + 0.5).mean(axis=1)
    depth = truth.barrier * (0.45 + 0.3 * truth.shape[0])
    return kelvin**2 * np.exp(-depth / kt) * gain * -np.expm1(-bias / kt)


def hopping(truth, bias, kelvin):
    strength, kt = truth.layer(-bias, kelvin)[3], K * kelvin
    mott = (10.0 ** (6.0 + 2.0 * truth.shape[0]) / kelvin) ** 0.25
    hop = (2.0 + 3.0 * truth.shape[1]) * 0.02585 / strength.max() * (300.0 / kelvin) ** 0.25
    return np.exp(-mott) * np.sinh(strength * hop / kt) * -np.expm1(-bias / kt)


def shunt(truth, bias, kelvin):
    square_law = 1.0 + truth.shape[1] * bias / bias.max()
    return bias * square_law * kelvin * np.exp(-0.3 * truth.shape[2] / (K * kelvin))


def multiplication(truth, bias, kelvin):
    """With one Chynoweth coefficient for both carriers, in silicon."""
    _, _, width, strength = truth.layer(-bias[:, None], kelvin)
    threshold = 1.45e6 * (1.0 + 6e-4 * (kelvin - 300.0))
    ionised = (9e5 * np.exp(-threshold / (strength * ACROSS)) * width).mean(axis=1)
    return 1.0 / np.maximum(1.0 - ionised, 1e-4)


MECHANISMS = {
    generation: "generation",
    surface_traps: "trap-assisted",
    bulk_traps: "trap-assisted",
    hopping: "trap-assisted",
    shunt: "shunt",
}
KINDS = {
    "emission": (),
    "generation": (generation,),
    "surface traps": (surface_traps,),
    "bulk traps": (bulk_traps,),
    "hopping": (hopping,),
    "shunt": (shunt,),
    "generation, shunt": (generation, shunt),
    "traps, shunt": (surface_traps, shunt),
    "avalanche": (),
    "generation, avalanche": (generation,),
}


def random_diode(kind, rng, kelvins):
    """A diode of one of `KINDS`, and the bias in V to which it can be swept."""
    is_silicon = "generation" in kind or "avalanche" in kind
    material = "n-Si" if is_silicon else str(rng.choice(list(MATERIALS)))
    barrier, doping, reach = (rng.uniform(*each) for each in MATERIALS[material][1:])
    area, crowding = 10.0 ** rng.uniform(-3.0, -2.0), rng.uniform(0.0, 0.2)
    truth = Truth(material, barrier, doping, area, crowding, rng.uniform(size=3))
    if "avalanche" in kind:
        truth.avalanches, biases = True, np.linspace(10.0, 300.0, 600)
        gains = multiplication(truth, biases, min(kelvins))
        reach = float(biases[np.argmax(gains > rng.uniform(4.0, 30.0))])
    bias, middle = np.linspace(0.01, 1.0, 9) * reach, float(np.median(kelvins))
    level = max(-emission(truth, -bias[4:5], middle)[0], 3e-11) * 10.0 ** rng.uniform(0.5, 2.0)
    for law in KINDS[kind]:
        truth.leaks[law] = level / law(truth, bias, middle)[4] * rng.uniform(0.5, 1.0)
    return truth, reach


def measured(truth, kelvins, reach, rng):
    """Curves with 0.5 % and up to 0.3 pA of noise, whose reverse branches scatter by 2 %.

    Also the share of each mechanism, at every reverse point that is well clear of the noise.
    """
    steps = np.linspace(0.0, 1.0, rng.integers(25, 60))[1:]
    bias, floor = reach * steps ** rng.choice([1.0, 2.0]), 10.0 ** rng.uniform(-13.5, -12.5)
    curves, shares = [], []
    for kelvin in kelvins:
        junction = np.arange(0.015, truth.barrier - 0.25, 0.015)
        forward = emission(truth, junction, kelvin)
        if shunt in truth.leaks:
            forward += truth.leaks[shunt] * shunt(truth, np.append(junction, reach), kelvin)[:-1]
        parts = truth.currents(bias, kelvin)
        back = sum(parts.values())
        amps = np.concatenate((-back[::-1] * rng.normal(1.0, 0.02), forward))
        volts = np.concatenate((-bias[::-1], junction)) + 15.0 * amps
        read = amps * rng.normal(1.0, 0.005, amps.size) + rng.normal(0.0, floor, amps.size)
        kept = np.abs(amps) < 0.01
        curves.append(Curve(volts[kept], read[kept], float(kelvin), source=f"{kelvin:.0f} K"))
        seen = (back > 10.0 * floor) & (back < 0.01)
        shares.append([(each / back)[seen] for each in parts.values()])
    return curves, dict(zip(parts, np.hstack(shares), strict=True))

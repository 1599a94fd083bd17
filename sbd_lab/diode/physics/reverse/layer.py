"""The depleted layer under the contact, for even doping."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from sbd_lab.diode.materials import (
    ELEMENTARY_CHARGE,
    VACUUM_PERMITTIVITY,
    Material,
    find_material,
)
from sbd_lab.diode.model import BOLTZMANN, Array
from sbd_lab.diode.physics.dual import Number
from sbd_lab.diode.physics.reverse.tunnelling import emitted_share
from sbd_lab.diode.physics.term import Conditions
from sbd_lab.diode.physics.trim import interpolated
from sbd_lab.errors import InputError

BARRIER_RANGE = (0.02, 6.0)  # eV
_SECANT_STEPS = 3


@dataclass(frozen=True)
class Layer:
    """What the reverse current depends on, and a reverse fit never changes.

    Attributes:
        material: A name in `MATERIALS`.
        doping: N, cm⁻³.
        prefactor: S·A*, A/K².
        temperatures: K, rising.
        barriers: Φ at each, without the image lowering, eV. It is linear between them, and
            constant beyond.
    """

    material: str
    doping: float
    prefactor: float
    temperatures: tuple[float, ...]
    barriers: tuple[float, ...]

    def __post_init__(self) -> None:
        find_material(self.material)
        low, high = BARRIER_RANGE
        if not (1e6 <= self.doping <= 1e23 and 0.0 < self.prefactor < np.inf):
            raise InputError("A layer needs a doping of 1e6 to 1e23 cm⁻³, and a positive S·A*.")
        if not (np.diff([0.0, *self.temperatures, 1e4]) > 0.0).all():
            raise InputError("A layer's temperatures must rise.")
        is_paired = 0 < len(self.barriers) == len(self.temperatures)
        if not (is_paired and all(low <= each <= high for each in self.barriers)):
            raise InputError(f"A layer needs a barrier of {low} to {high} eV at each temperature.")

    @classmethod
    def matching(
        cls,
        material: str,
        doping: float,
        prefactor: float,
        temperatures: Sequence[float],
        saturation_currents: Sequence[float],
    ) -> Self:
        """The layer whose emission at 0 V is the forward saturation current (A) at each K.

        A forward fit's barrier is already lowered by the field at 0 V. Taking it for Φ would count
        that lowering twice.
        """
        kelvin = np.array(temperatures, dtype=float)
        layer = cls(material, doping, prefactor, tuple(kelvin.tolist()), (1.0,) * kelvin.size)
        wanted = np.log(saturation_currents) - np.log(prefactor * kelvin**2)

        def miss(barrier: Array) -> Array:
            at = Depletion(layer, 0.0, kelvin, barrier)
            return np.asarray(np.log(np.maximum(at.emitted(barrier, at.field), 1e-300)) - wanted)

        last = np.clip(-BOLTZMANN * kelvin * wanted, *BARRIER_RANGE)
        barrier, last_miss = last + 0.03, miss(last)
        for _ in range(_SECANT_STEPS):
            now = miss(barrier)
            step = np.divide(
                now * (barrier - last), now - last_miss, out=0.0 * now, where=now != last_miss
            )
            last, last_miss, barrier = barrier, now, np.clip(barrier - step, *BARRIER_RANGE)
        return replace(layer, barriers=tuple(barrier.tolist()))

    @property
    def semiconductor(self) -> Material:
        return find_material(self.material)

    def at(self, bias: Number, temperature: Number) -> "Depletion":
        """The layer at a reverse bias in V, which is positive, and a temperature in K."""
        knots = self.temperatures
        if len(knots) == 1:
            return Depletion(self, bias, temperature, self.barriers[0])
        kelvin = np.minimum(np.maximum(temperature, knots[0]), knots[-1])
        return Depletion(self, bias, temperature, interpolated(kelvin, knots, self.barriers))


class Depletion(Conditions):
    """What the reverse terms share at each bias and temperature.

    Attributes:
        built_in: The band's bending at 0 V, Φ − kT·ln(Nc/N) − kT, and no less than 2·kT; V.
        bending: B, that plus the bias, V.
        field: F = √(2qN·B/ε) at the metal, V/cm.
        net_share: z = 1 − exp(−bias/kT), which takes a current to zero at 0 V.
    """

    def __init__(self, layer: Layer, bias: Number, temperature: Number, barrier: Number) -> None:
        super().__init__(temperature)
        self.layer, self.bias, self.barrier = layer, bias, barrier
        self.material = material = layer.semiconductor
        log_states = np.log(material.states_at_300k / layer.doping) + 1.5 * self.log_warmth
        self.built_in = np.maximum(barrier - self.kt * (log_states + 1.0), 2.0 * self.kt)
        self.bending = self.built_in + bias
        permittivity = material.permittivity * VACUUM_PERMITTIVITY
        self.field = np.sqrt(self.bending * (2.0 * ELEMENTARY_CHARGE * layer.doping / permittivity))
        self.net_share = 1.0 - np.exp(-bias / self.kt)

    def emitted(self, barrier: Array, field: Array) -> Array:
        """`emitted_share` for a barrier in eV and a field in V/cm, which may not be the layer's."""
        return emitted_share(barrier, self.bending, field, self.kt, self.material)

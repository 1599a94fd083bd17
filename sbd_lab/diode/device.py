"""A diode whose true current is known at every bias and temperature."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TypeAlias

import numpy as np
import scipy
from numpy.typing import ArrayLike

from sbd_lab.diode.contact import Contact
from sbd_lab.diode.materials import MATERIALS
from sbd_lab.diode.model import Array, Diode, thermal_voltage
from sbd_lab.diode.physics import Model
from sbd_lab.diode.physics.reverse import Layer, ReverseLaw

_TANGENT_CURRENT = 1e-5  # A
_USUAL_DOPING = 1e16  # cm⁻³
_SATURATED = 3.0  # V of reverse bias
_NO_DROP = 1e-7  # of the bias

# From the size of a junction's reverse bias in V to that of its current in A.
ReverseBranch: TypeAlias = Callable[[float], float]


@dataclass(frozen=True)
class Device:
    """A contact, and each parameter (eV, 1, Ω, S) as a function of the temperature in kelvin.

    A device that has a `model` follows that. Its parameters are then only the apparent ones.

    Attributes:
        mean_barrier: The barrier in eV that its capacitance shows, if not `barrier_height`.
        doping: Its layers, each as the depth in cm at which it begins and its donors in cm⁻³.
        reverse: Gives this device's reverse branch at a temperature in K. Without it, the forward
            law goes on below 0 V.
    """

    description: str
    contact: Contact
    barrier_height: Callable[[float], float]
    ideality: Callable[[float], float]
    series_resistance: Callable[[float], float]
    shunt_conductance: Callable[[float], float] = lambda _: 0.0
    model: Model | None = None
    mean_barrier: Callable[[float], float] | None = None
    doping: tuple[tuple[float, float], ...] = ((0.0, _USUAL_DOPING),)
    reverse: Callable[["Device", float], ReverseBranch] | None = None

    def mean_barrier_height(self, temperature: float) -> float:
        """The barrier in eV, averaged over the contact, at a temperature in K."""
        return (self.mean_barrier or self.barrier_height)(temperature)

    def at(self, temperature: float) -> Diode:
        """The diode that this device is at one temperature."""
        return Diode(
            temperature,
            self.contact.saturation_current(self.barrier_height(temperature), temperature),
            self.ideality(temperature),
            self.series_resistance(temperature),
            self.shunt_conductance(temperature),
        )

    def current(self, voltage: ArrayLike, temperature: float) -> Array:
        """The true current in amperes at each bias in volts."""
        volts = np.asarray(voltage, dtype=float)
        if self.model:
            amps = self.model.current(volts, temperature)
        else:
            amps = self.at(temperature).current(volts)
        if self.reverse is None or not (volts < 0.0).any():
            return amps
        branch, ohms = self.reverse(self, temperature), self.series_resistance(temperature)
        amps = np.array(amps)
        amps[volts < 0.0] = [-reverse_current(branch, -each, ohms) for each in volts[volts < 0.0]]
        return amps


def reverse_current(branch: ReverseBranch, bias: float, resistance: float) -> float:
    """The amperes through a junction and so many ohms, with a reverse bias in V across both."""
    current = branch(bias)
    if current * resistance <= _NO_DROP * bias:
        return current
    junction = scipy.optimize.brentq(
        lambda u: u + resistance * branch(u) - bias, 0.0, bias, xtol=1e-14
    )
    return branch(junction)


@dataclass(frozen=True)
class Leaking:
    """A `Device.reverse`: emission through the device's own barrier, and further terms.

    The field is that of its first layer's doping.

    Attributes:
        terms, values: As in `ReverseLaw`, besides the emission.
        onset: Two biases, V. Up to the first the device keeps its forward law, as the papers'
            diodes do, and by the second the reverse law has taken over.
    """

    material: str = "n-Si"
    terms: tuple[str, ...] = ()
    values: Mapping[str, float] = field(default_factory=dict, hash=False)
    onset: tuple[float, float] = (0.2, 1.0)

    def __call__(self, device: Device, temperature: float) -> ReverseBranch:
        shunt = device.shunt_conductance(temperature)
        unlowered = _forward_law(device, temperature)

        @lru_cache(maxsize=1)
        def law() -> ReverseLaw:
            saturation, prefactor = max(unlowered(_SATURATED), 1e-300), device.contact.prefactor
            layer = Layer.matching(
                self.material, device.doping[0][1], prefactor or 1.0, [temperature], [saturation]
            )
            return ReverseLaw(layer, ("emission", *self.terms), self.values)

        def branch(bias: float) -> float:
            current = unlowered(bias)
            if bias > self.onset[0]:
                share = float(np.interp(bias, self.onset, (0.0, 1.0)))
                current += share * (float(law().current(bias, temperature)) - current)
            return current + shunt * bias

        return branch


def _forward_law(device: Device, temperature: float) -> ReverseBranch:
    """The junction's forward law taken below 0 V, without a shunt."""
    if device.model:
        laws = device.model.laws(temperature)
        return lambda bias: -float(laws.current(np.array([-bias]))[0])
    diode = device.at(temperature)
    return lambda bias: -diode.saturation_current * math.expm1(-bias / diode.slope_voltage)


def modelled(description: str, contact: Contact, model: Model) -> Device:
    """A device that follows a model. Its apparent parameters are those of the tangent at 10 µA."""

    @lru_cache(maxsize=4)
    def tangent(kelvin: float) -> tuple[float, float]:
        """ln(Is / 1 A), and n."""
        volts = np.linspace(0.002, 5.0, 2500)
        log_current = np.log(model.laws(kelvin).current(volts))
        row = int(np.abs(log_current[1:] - math.log(_TANGENT_CURRENT)).argmin())
        slope = (log_current[row + 1] - log_current[row]) / (volts[row + 1] - volts[row])
        return log_current[row] - slope * volts[row], 1.0 / (slope * thermal_voltage(kelvin))

    def mean_barrier(kelvin: float) -> float:
        return model.values["barrier_height"] + float(model.laws(kelvin).at.barrier_shift)

    doping = _USUAL_DOPING
    if "fermi_depth" in model.values:
        doping = MATERIALS["n-Si"].states_at_300k * math.exp(-model.values["fermi_depth"])
    return Device(
        description,
        contact,
        barrier_height=lambda kelvin: contact.barrier_height(tangent(kelvin)[0], kelvin) or 0.0,
        ideality=lambda kelvin: tangent(kelvin)[1],
        series_resistance=lambda kelvin: (
            float(model.laws(kelvin).drop(_TANGENT_CURRENT)) / _TANGENT_CURRENT
        ),
        model=model,
        mean_barrier=mean_barrier if "barrier_height" in model.values else None,
        doping=((0.0, doping),),
    )

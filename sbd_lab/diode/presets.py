"""Named diodes whose true parameters are known at every temperature."""

import math
from dataclasses import replace

import numpy as np

from sbd_lab.diode.contact import Contact, disc_area
from sbd_lab.diode.device import Device, Leaking, modelled
from sbd_lab.diode.materials import MATERIALS
from sbd_lab.diode.model import thermal_voltage
from sbd_lab.diode.physics import Model

_SILICON, _GALLIUM_ARSENIDE = Leaking(), Leaking("n-GaAs")

# Olikh, "Review and test of methods for determination of the Schottky diode parameters" (2015),
# Eqs. 3 to 5. The activation energy is printed as 0.44 eV; 0.044 eV gives his resistances.
REFERENCE = Device(
    "Olikh's silicon diode: Varshni barrier, T0 = 35 K, activated resistance",
    Contact(area=0.0314, richardson=112.0),
    barrier_height=lambda kelvin: 0.75 - 7.021e-4 * kelvin**2 / (kelvin + 1108.0),
    ideality=lambda kelvin: 1.0 + 35.0 / kelvin,
    series_resistance=lambda kelvin: 0.25 * math.exp(0.044 / thermal_voltage(kelvin)),
    reverse=_SILICON,
)

# Garoudja et al., J. Semicond. 41, 102401 (2020), Tables 3 and 4, the DE column: Is (A), n, Rs (Ω).
GAROUDJA_TABLE = {
    100.0: (1.069e-7, 9.602, 1717.0),
    120.0: (1.105e-7, 7.907, 1630.0),
    160.0: (1.437e-7, 5.962, 1483.0),
    200.0: (2.347e-7, 5.064, 1282.0),
    220.0: (9.245e-7, 6.623, 487.1),
    240.0: (1.212e-7, 3.372, 1799.0),
    300.0: (2.063e-7, 2.762, 1560.0),
}


def _garoudja() -> Device:
    """Is, n·T and Rs change little with temperature, so they are what is interpolated."""
    richardson = MATERIALS["n-GaAs"].richardson
    contact = Contact(area=7.8e-3 / richardson, richardson=richardson)
    rows = np.array(list(GAROUDJA_TABLE))
    saturation, ideality, resistance = np.array(list(GAROUDJA_TABLE.values())).T

    def barrier_height(kelvin: float) -> float:
        log_saturation = float(np.interp(kelvin, rows, np.log(saturation)))
        return contact.barrier_height(log_saturation, kelvin) or 0.0

    return Device(
        "Garoudja's quantum-well AlGaAs diode, rebuilt from his DE results at 100 to 300 K. "
        "Assumed: S·A* = 7.8e-3 A/K²; Is, n·T and Rs interpolated, and constant beyond the table",
        contact,
        barrier_height,
        ideality=lambda kelvin: float(np.interp(kelvin, rows, ideality * rows)) / kelvin,
        series_resistance=lambda kelvin: float(np.interp(kelvin, rows, resistance)),
        reverse=_GALLIUM_ARSENIDE,
    )


def _constant(
    description: str,
    contact: Contact,
    barrier_height: float,
    ideality: float,
    resistance: float,
    shunt: float = 0.0,
    reverse: Leaking = _SILICON,
) -> Device:
    return Device(
        description,
        contact,
        barrier_height=lambda _: barrier_height,
        ideality=lambda _: ideality,
        series_resistance=lambda _: resistance,
        shunt_conductance=lambda _: shunt,
        reverse=reverse,
    )


def _karaboga(state: str, barrier_height: float, ideality: float, resistance: float) -> Device:
    """Karaboga et al., Appl. Intell. 38, 279 (2013), Tables 5 to 7, the MABC column."""
    return _constant(
        f"Karaboga's 1.5 mm Ni/n-GaAs diode {state}, rebuilt from room-temperature results. "
        "Assumed: A* of n-GaAs, constant parameters",
        Contact(disc_area(0.15), MATERIALS["n-GaAs"].richardson),
        barrier_height,
        ideality,
        resistance,
        reverse=_GALLIUM_ARSENIDE,
    )


def _from_terms(description: str, terms: str, **values: float) -> Device:
    """On the reference diode's contact, behind 10 Ω at 300 K, half of which goes as T^1.5."""
    series = {"series_resistance": 10.0, "fixed_share": 0.5, "series_exponent": 1.5}
    common = {"prefactor": REFERENCE.contact.prefactor or 0.0, **series}
    device = modelled(description, REFERENCE.contact, Model(terms.split(), common | values))
    return replace(device, reverse=_SILICON)


def _leaking(how: str, terms: str, **values: float) -> Device:
    """A barrier that is high enough for its emission not to hide the further reverse terms."""
    reverse = Leaking(terms=tuple(terms.split()), values=values, onset=(0.0, 1e-3))
    contact = Contact(disc_area(0.1), MATERIALS["n-Si"].richardson)
    return _constant(
        f"A 1 mm contact of 0.88 eV that {how}", contact, 0.88, 1.02, 20.0, 0.0, reverse
    )


_HALF_MILLIMETRE_SILICON = Contact(disc_area(0.05), MATERIALS["n-Si"].richardson)

DEVICES = {
    "reference": REFERENCE,
    "even": _constant(
        "An even barrier with constant parameters: 0.75 eV, n = 1.03, 20 Ω",
        REFERENCE.contact,
        0.75,
        1.03,
        20.0,
    ),
    "gaussian": Device(
        "A Gaussian barrier: mean 0.90 eV, σ = 80 meV, ρ2 = −0.02, ρ3 = −6 mV",
        REFERENCE.contact,
        barrier_height=lambda kelvin: 0.90 - 0.080**2 / (2.0 * thermal_voltage(kelvin)),
        ideality=lambda kelvin: 1.0 / (1.02 - 0.006 / (2.0 * thermal_voltage(kelvin))),
        series_resistance=lambda _: 20.0,
        mean_barrier=lambda _: 0.90,
        reverse=_SILICON,
    ),
    "stepped": replace(
        _constant("", Contact(disc_area(0.1), 112.0), 0.80, 1.03, 20.0),
        description="A 1 mm contact of 0.80 eV, on 1e16 cm⁻³ that rises to 4e16 at 0.5 µm",
        doping=((0.0, 1e16), (0.5e-4, 4e16)),
    ),
    "leaky": replace(
        REFERENCE,
        description="The reference diode with 2 MΩ across it",
        shunt_conductance=lambda _: 5e-7,
    ),
    "patchy": _from_terms(
        "Patches with a mean barrier of 0.95 eV and σ = 85 meV, each behind its own resistance",
        "resistive-gaussian",
        barrier_height=0.95,
        ideality=1.02,
        sigma=0.085,
        spreading_resistance=20.0,
        spreading_exponent=1.5,
    ),
    "tunnelling": _from_terms(
        "Thermionic-field emission through 0.90 eV, with E00 = 12 meV",
        "tunnelling",
        barrier_height=0.90,
        ideality=1.0,
        e00=0.012,
        fermi_depth=2.0,
    ),
    "two-path": _from_terms(
        "An even barrier of 0.85 eV, beside a patch of 0.60 eV on 0.01 % of the area behind 20 kΩ",
        "thermionic patch",
        barrier_height=0.85,
        ideality=1.02,
        patch_barrier_height=0.60,
        patch_share=1e-4,
        patch_ideality=1.05,
        patch_resistance=2e4,
        patch_exponent=0.0,
    ),
    "generation": _leaking(
        "leaks by generation in its depleted layer",
        "generation",
        generation_current=1e-8,
        generation_energy=0.62,
    ),
    "traps": _leaking(
        "leaks by Poole-Frenkel emission from traps 0.45 eV deep",
        "poole-frenkel",
        trap_current=1e-9,
        trap_energy=0.45,
    ),
    "breakdown": _leaking(
        "leaks by generation, and breaks down by avalanche at 60 V and 300 K, 48 mV later per K",
        "generation avalanche",
        generation_current=1e-8,
        generation_energy=0.62,
        breakdown_voltage=60.0,
        breakdown_drift=8e-4,
        breakdown_resistance=200.0,
    ),
    # Wang and Ye, Solid-State Electron. 53, 234 (2009), Tables 1 and 3.
    "wang-ye": _constant(
        "Wang and Ye's test diode, rebuilt from 0.68 eV, n = 1.12 and 3.3 Ω at 297 K. "
        "Assumed: a 0.5 mm contact on n-Si, constant parameters",
        _HALF_MILLIMETRE_SILICON,
        0.68,
        1.12,
        3.3,
    ),
    "wang-ye-silicide": _constant(
        "Wang and Ye's nickel silicide diode, rebuilt from their DE result. "
        "Assumed: a 0.5 mm contact on n-Si, constant parameters",
        _HALF_MILLIMETRE_SILICON,
        0.6459,
        1.1338,
        17.5027,
    ),
    "karaboga": _karaboga("as deposited", 0.7927, 1.0920, 16.9657),
    "karaboga-200c": _karaboga("annealed at 200 °C", 0.7704, 1.0880, 15.0338),
    "karaboga-400c": _karaboga("annealed at 400 °C", 0.7947, 1.0502, 12.2326),
    "garoudja": _garoudja(),
    # Jung and Guziewicz, Mater. Sci. Eng. B 165, 57 (2009), Fig. 4.
    "jung": _constant(
        "A leaky Au/n-GaAs diode, rebuilt after Jung and Guziewicz, who print no parameters. "
        "Assumed: a 1 mm contact, 0.85 eV, n = 1.08, 15 Ω, and 10 MΩ across it",
        Contact(disc_area(0.1), MATERIALS["n-GaAs"].richardson),
        0.85,
        1.08,
        15.0,
        shunt=1e-7,
        reverse=_GALLIUM_ARSENIDE,
    ),
}

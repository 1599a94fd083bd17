"""Holding a recipe's contact against that of the simulated diode that it is run on."""

from math import log

from sbd_lab.diode import DEVICES, thermal_voltage
from sbd_lab.files.settings.recipe import Mounted
from sbd_lab.notes import Note

from ..bench import Bench

_HARMLESS = 1e-3  # eV


def contact_mismatch(diode: Mounted, bench: Bench) -> Note | None:
    """A warning if the recipe's area and A* put the barrier off the simulated diode's own.

    The barrier is kT ln(A A* T² / Is), so it is off by kT ln of the ratio of the two A A*.
    """
    if (simulation := bench.settings.simulation) is None:
        return None
    sample, mounted = diode.sample, simulation.diodes
    name = mounted.get(sample.channel or sample.name) if mounted else simulation.diode
    if name not in DEVICES:
        return None
    true, stated = DEVICES[name].contact, sample.contact
    if not (true.prefactor and stated.prefactor):
        return None
    if abs(error := thermal_voltage(300.0) * log(stated.prefactor / true.prefactor)) < _HARMLESS:
        return None
    return Note(
        f"The simulated diode has {true.area:.3g} cm² and A* = {true.richardson:.3g}, but the "
        f"recipe gives {stated.area:.3g} cm² and {stated.richardson:.3g}. The barrier is therefore "
        f"{1e3 * abs(error):.0f} meV too {'high' if error > 0 else 'low'} at 300 K. Leave the size "
        "and the material out of the recipe, and the simulated diode's own are used.",
        "simulated-contact",
        ["sample.area", "sample.diameter", "sample.material", "sample.richardson"],
    )

"""The kinds of measurement that a run can take."""

from sbd_lab.files.settings.recipe import Recipe

from .bench import Bench
from .cv.capacitance_voltage import CapacitanceVoltage
from .iv.current_voltage import CurrentVoltage
from .run.measurement import Measurement

# At each set point a diode's curves are taken in this order.
MEASUREMENTS: list[type[Measurement]] = [CurrentVoltage, CapacitanceVoltage]


def measurements_for(recipe: Recipe, bench: Bench) -> list[Measurement]:
    """One of each kind that the recipe asks for."""
    every = (kind(recipe, bench) for kind in MEASUREMENTS)
    return [each for each in every if any(map(each.is_wanted, recipe.diodes))]

"""A field for every key of a recipe."""

from sbd_lab.app.gui.widgets.fields import (
    Choice,
    Field,
    Kelvins,
    Length,
    Notes,
    Quantity,
    Switch,
    Text,
    Ticks,
)
from sbd_lab.diode import MATERIALS
from sbd_lab.extraction import METHODS


def contact_fields() -> dict[str, Field]:
    """What a barrier height needs to know about the sample."""
    materials = {None: "not given"} | {name: name for name in MATERIALS}
    return {
        "area": Quantity("Area", "cm²", "The contact's area.", "such as 3.14 mm2"),
        "diameter": Length("or diameter", "Of a round contact.", "such as 400 um"),
        "material": Choice("Material", materials, "Gives the customary Richardson constant."),
        "richardson": Quantity(
            "or Richardson A*", "A/cm²/K²", "Used in place of the material's.", "such as 112"
        ),
    }


def sample_fields() -> dict[str, Field]:
    """`[sample]`."""
    return {
        "name": Text("Name", "Goes into the report and the run folder's name."),
        **contact_fields(),
        "doping": Quantity("Doping", "cm⁻³", "Only for the flat-band barrier.", "optional"),
        "channel": Text("Channel", "Where the diode is, on a bench with a switch."),
        "notes": Notes("Notes"),
    }


def temperature_fields() -> dict[str, Field]:
    """`[temperature]`."""
    orders = {"nearest": "the nearer end", "listed": "the first listed"}
    return {
        "start": Quantity("From", "K", "In kelvin, or such as 27 C."),
        "stop": Quantity("To", "K", "In kelvin, or such as 27 C."),
        "step": Quantity("In steps of", "K"),
        "points": Kelvins("or a list", "In place of From and To.", "such as 200, 250, 27 C"),
        "order": Choice("Begin at", orders),
        "there_and_back": Switch(
            "Go there and back", "Measures each set point again on the way back, to compare."
        ),
        "repeats": Text("Curves at each", "How many times to measure at each set point."),
        "ramp_rate": Quantity("Ramp rate", "K/min"),
        "park": Quantity("At the end hold", "K", "A temperature to stay at.", "heater off"),
        "band": Quantity("Sensor within", "K", "The sensor must hold this close to the set point."),
        "diode_thermometer": Switch(
            "Let the diode show when it has settled",
            "The diode's own current shows when the sample has followed the sensor.",
        ),
        "tolerance": Quantity("Sample within", "K", "How close the sample must be to the sensor."),
        "dwell": Quantity("Otherwise wait", "s", "The time to wait where the diode cannot tell."),
        "timeout": Quantity("Give up after", "s", "If the set point comes no closer for so long."),
        "quick_curve": Switch(
            "Try the diode before the first ramp",
            "Stops at once if it is open, shorted, ohmic or the other way round.",
        ),
        "present": Switch(
            "Only one curve, with the heater left alone",
            "Makes this recipe a quick curve at the present temperature.",
        ),
    }


def bias_fields() -> dict[str, Field]:
    """`[bias]`."""
    polarities = {"positive": "positive bias", "negative": "negative bias"}
    return {
        "stop": Quantity("Up to", "V", "A curve ends here, or just under the current limit."),
        "current_limit": Quantity("Current limit", "A", "Such as 2 mA or 500 uA."),
        "step": Quantity("Step", "V", 'A voltage such as 10 mV, or "adaptive".'),
        "points_per_decade": Text("Points per decade", "Of current, for adaptive steps."),
        "floor": Quantity("Noise floor", "A", "Adaptive steps hurry through smaller currents."),
        "reverse": Quantity("Reverse to", "V", "Such as -1 V, to measure reverse bias first."),
        "polarity": Choice("Conducts at", polarities),
        "settle": Quantity("Settling time", "s", "Between a step and its reading."),
        "there_and_back": Switch("Sweep there and back", "Shows heating and hysteresis."),
    }


def fit_fields() -> dict[str, Field]:
    """`[fit]`."""
    extras = [name for name in METHODS if name != "auto"]
    return {
        "methods": Ticks("Also fit by", extras, "The automatic fit is always made."),
        "seed": Text("Seed", "For the methods that draw random numbers."),
    }

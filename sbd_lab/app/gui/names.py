"""What the window calls instruments and methods, whose keys are for files and flags."""

from sbd_lab.catalog import Kind
from sbd_lab.errors import InputError
from sbd_lab.instruments import LCR_METERS, METERS, SWITCHES, THERMOSTATS

_ROLES = {"meter": METERS, "thermostat": THERMOSTATS, "switch": SWITCHES, "lcr": LCR_METERS}
_BY_HAND = {"thermostat": "Manual: no controller", "switch": "Manual: you move a probe"}
# The others are their authors' names, or a plug-in's.
_METHODS = {
    "auto": "Automatic",
    "semilog": "Straight line through ln I",
    "gromov-adaptive": "Gromov, adaptive",
    "kaminski-1": "Kaminski I",
    "kaminski-2": "Kaminski II",
    "ordinary-ls": "Ordinary least squares",
    "lambert-ls": "Lambert least squares",
    "lambert-shunt": "Lambert, with a shunt",
    "nelder-mead": "Nelder-Mead simplex",
    "de": "Differential evolution",
    "pso": "Particle swarm",
    "mabc": "Modified bee colony",
    "tlbo": "Teaching and learning",
    "abc": "Artificial bee colony",
    "ga": "Genetic algorithm",
    "sa": "Simulated annealing",
}


def method_name(key: str) -> str:
    """`Kaminski I, corrected` for `kaminski-1-corrected`."""
    if (plain := key.removesuffix("-corrected")) != key:
        return f"{method_name(plain)}, corrected"
    return _METHODS.get(key, key.capitalize())


def model_names(kind: Kind) -> dict[str, str]:
    """The name of each model of a kind, by its key in a bench file."""
    return {key: model_name(kind.name, key) for key in kind.names()}


def model_name(role: str, key: str) -> str:
    """`Keithley 487` for the meter `keithley-487`. One that cannot be loaded keeps its key."""
    try:
        parts = _ROLES[role].require("model", key).parts  # type: ignore[attr-defined]
    except InputError:
        return key
    titles = " + ".join(driver.title for driver in parts.values()) or _BY_HAND.get(role, key)
    return titles[0].upper() + titles[1:]

"""A model for every term in the catalog, with values at which the term shows."""

from sbd_lab.diode.physics import BRANCHES, FURTHER_TERMS, Model
from sbd_lab.diode.physics.catalog import find_terms
from sbd_lab.diode.physics.trim import Trim

_VALUES = {
    "barrier_height": 1.1,
    "sigma": 0.08,
    "rho2": 0.02,
    "patch_barrier_height": 0.8,
    "patch_exponent": 1.0,
    "patch2_barrier_height": 0.6,
    "patch2_share": 1e-7,
    "patch2_resistance": 1e7,
    "recombination_current": 1e-10,
    "leak_steepness": 8.0,
    "leak_assisted": 0.01,
    "thermometer_error": 0.05,
    "thermal_resistance": 200.0,
    "t0": 30.0,
    "gap_alpha": 4e-4,
    "linear_drift": -2e-4,
    "curvature": 0.004,
    "tail": -0.4,
    "series_exponent": 1.5,
    "spreading_exponent": -2.0,
    "crossover_voltage": 0.3,
    "crossover_drift": 1.0,
}


def example(*terms: str) -> Model:
    parameters = [each for term in find_terms(terms) for each in term.parameters]
    return Model(terms, {each.name: _VALUES.get(each.name, each.start) for each in parameters})


EXAMPLES = {
    **{term.name: example(term.name) for term in BRANCHES},
    **{term.name: example(*term.needs[:1] or ["thermionic"], term.name) for term in FURTHER_TERMS},
    "many": example("tunnelling", "patch", "patch", "leak", "non-ohmic-series", "self-heating"),
}
_TABLE = ((0.2, -0.1, 0.05), (0.0, 0.1, -0.2), (-0.15, 0.0, 0.1))
_TRIM = Trim((100.0, 250.0, 350.0), (-18.0, -9.0, -3.0), _TABLE)
EXAMPLES["trimmed"] = Model(["thermionic"], EXAMPLES["thermionic"].values, _TRIM)

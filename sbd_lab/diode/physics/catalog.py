"""Every term that a model may have. A new term is its class and one line here."""

from collections.abc import Iterable

from sbd_lab.diode.physics import branches, corrections, paths, resistance
from sbd_lab.diode.physics.term import Term, parameters_of
from sbd_lab.errors import InputError, unknown_name

BRANCHES: tuple[Term, ...] = (
    branches.Thermionic(),
    branches.ImageForce(),
    branches.Gaussian(),
    branches.ResistiveGaussian(),
    branches.Tunnelling(),
)

# They act in this order. A name that stands twice may be used twice.
FURTHER_TERMS: tuple[Term, ...] = (
    paths.Patch(),
    paths.Patch("patch2", "Second patch"),
    paths.SecondGaussian(),
    paths.Recombination(),
    paths.Leak(),
    resistance.NonOhmicSeries(),
    resistance.FreezeOut(),
    corrections.Thermometer(),
    corrections.SelfHeating(),
    corrections.T0Effect(),
    corrections.GapDrift(),
    corrections.LinearDrift(),
    corrections.Curvature(),
    corrections.Tail(),
)

# Every model has it, so no list of terms names it.
SERIES = resistance.SeriesResistance()

PARAMETERS = parameters_of((*BRANCHES, *FURTHER_TERMS, SERIES))


def find_terms(names: Iterable[str]) -> tuple[Term, ...]:
    """The named terms in the catalog's order, then the series resistance."""
    catalog = (*BRANCHES, *FURTHER_TERMS)
    chosen: list[Term] = []
    for name in names:
        matches = [term for term in catalog if term.name == name]
        if not matches:
            raise unknown_name("term", name, dict.fromkeys(term.name for term in catalog))
        unused = [term for term in matches if term not in chosen]
        if not unused:
            raise InputError(f"The term '{name}' is named too often.")
        chosen.append(unused[0])
    if sum(term in BRANCHES for term in chosen) != 1:
        choices = ", ".join(term.name for term in BRANCHES)
        raise InputError(f"A model needs exactly one main branch. Choose from: {choices}.")
    for term in chosen:
        if term.needs and not any(other.name in term.needs for other in chosen):
            raise InputError(f"The term '{term.name}' goes with {' or '.join(term.needs)} only.")
    return (*sorted(chosen, key=catalog.index), SERIES)

"""What lies in series with the junction: V = u + I·R·f + U, where U is the drop across a layer."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from sbd_lab.diode.elements import space_charge_drop
from sbd_lab.diode.physics.branches import EXPONENT
from sbd_lab.diode.physics.claims import Extent
from sbd_lab.diode.physics.term import ROOM, Clues, Conditions, Parameter, Start, Term, Values


class SeriesResistance(Term):
    """Contacts and leads, which do not change, and a layer whose mobility is a power of T."""

    name = "series"
    meaning = "the series resistance"
    equation = "V = u + I·R·(f + (1 − f)·t^m)"
    parameters = (
        Parameter("series_resistance", "Series resistance R", "Ω", 1e-4, 1e10, 10.0, is_log=True),
        Parameter("fixed_share", "Its fixed share f", "", 0.0, 0.99, 0.3, is_closed=True),
        replace(EXPONENT, name="series_exponent"),
    )
    price = 0.0

    def adjust(self, values: Values, at: Conditions) -> None:
        at.fixed_resistance = values["series_resistance"] * values["fixed_share"]
        layer = values["series_resistance"] - at.fixed_resistance
        at.layer_resistance = layer * np.exp(values["series_exponent"] * at.log_warmth)

    def starts(self, clues: Clues) -> Iterable[Start]:
        return [{"series_resistance": clues.resistance}]


class FreezeOut(Term):
    """Carriers that return to their dopants. Sze and Ng (2007), section 1.4."""

    name = "freeze-out"
    meaning = "a resistance that is thermally activated, as when carriers freeze out"
    equation = "The layer gains R_f·exp(E_f·(1/kT − 1/k·300 K))"
    parameters = (
        Parameter("freeze_out_resistance", "Freeze-out R_f", "Ω", 1e-15, 1e10, 1.0, is_log=True),
        Parameter("freeze_out_energy", "Its energy E_f", "eV", 0.005, 0.6, 0.06),
    )
    price = 0.05

    def adjust(self, values: Values, at: Conditions) -> None:
        frozen = values["freeze_out_resistance"] * at.activated(-values["freeze_out_energy"])
        at.layer_resistance = at.layer_resistance + frozen

    def starts(self, clues: Clues) -> Iterable[Start]:
        coldest = Conditions(clues.steep.temperature[0])
        return [{"freeze_out_resistance": 0.2 * clues.resistance * coldest.activated(0.06)}]

    def finding(self, known: Values, extent: Extent) -> str:
        return "Part of the series resistance is thermally activated."


class NonOhmicSeries(Term):
    """`elements.space_charge_drop`. A back contact that rectifies a little looks much the same."""

    name = "non-ohmic-series"
    meaning = "a series resistance that falls with bias"
    equation = "The layer passes I = (U/R)·(1 + U/V0), with V0 ∝ exp(v·(t − 1))"
    parameters = (
        Parameter("crossover_voltage", "Crossover V0", "V", 1e-4, 300.0, 1.0, is_log=True),
        Parameter("crossover_drift", "Its drift v", "", -6.0, 6.0, 0.0),
    )
    price = 0.05
    blind_spot = (
        "Why the resistance falls with bias: space charge, injection and a back contact that "
        "rectifies look alike."
    )

    def adjust(self, values: Values, at: Conditions) -> None:
        drift = np.exp(values["crossover_drift"] * (at.temperature / ROOM - 1.0))
        crossover = values["crossover_voltage"] * drift
        at.layer_drop = lambda amps, ohms: space_charge_drop(amps, ohms, crossover).voltage

    def starts(self, clues: Clues) -> Iterable[Start]:
        """With the crossover at the top of the curves, and far below it."""
        drop = clues.resistance * float(np.median(clues.top.current))
        for share, factor in ((1.0, 2.0), (0.03, 10.0)):
            resistance = {
                "series_resistance": factor * clues.resistance,
                "fixed_share": 0.5 / factor,
            }
            yield {"crossover_voltage": share * drop, **resistance}

    def finding(self, known: Values, extent: Extent) -> str:
        return "The series resistance falls with bias."

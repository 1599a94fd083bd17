"""One diode's part of a report."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

from sbd_lab.diode import Curve, Fit
from sbd_lab.population import FittedDevice, Population
from sbd_lab.population.population import short_names
from sbd_lab.thermal import Analysis
from sbd_lab.thermal.reverse import Leakage, leakages
from sbd_lab.thermal.revisits import Revisits
from sbd_lab.thermal.series import ONE_TEMPERATURE, pair_up


@dataclass(frozen=True)
class Dataset:
    """An analysis, with the curves behind it and their story.

    Attributes:
        curves: Each is drawn with the fit that has its source and temperature.
        notes: Free text on the sample.
        simulated: Marks every output as coming from no real diode.
        warnings: Reasons to distrust the whole, such as an unfinished run.
        provenance: How the data were taken: under each heading, names and their values.
        conditions: The same for each curve, under its source.
        excluded: Why each curve that the analysis leaves out is left out, under its source.
        revisits: How curves that were taken again at a set point compare.
        others: The analyses of the same curves by other methods, to show beside `analysis`.
    """

    name: str
    analysis: Analysis
    curves: Sequence[Curve] = field(default=(), repr=False)
    notes: str = ""
    simulated: bool = False
    warnings: Sequence[str] = ()
    provenance: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    conditions: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    excluded: Mapping[str, str] = field(default_factory=dict)
    revisits: Revisits | None = None
    others: Sequence[Analysis] = field(default=(), repr=False)

    @property
    def analyses(self) -> list[Analysis]:
        """`analysis`, and those of `others` that are by another method on the very same curves."""

        def key(analysis: Analysis) -> list[tuple[str, float]]:
            return [(fit.source, fit.temperature) for fit in analysis.fits]

        own = self.analysis
        alike = (other for other in self.others if own.fits and key(other) == key(own))
        return [own, *(other for other in alike if other.fits[0].method != own.fits[0].method)]

    @cached_property
    def leakages(self) -> list[Leakage]:
        """The reverse branch of each curve that has one, coldest first."""
        return list(filter(None, leakages(self.curves_with_fits())))

    @cached_property
    def population(self) -> Population | None:
        """The curves as devices, if the analysis found them to be many at one temperature."""
        if not self.analysis.many_devices:
            return None
        contact, kelvin = self.analysis.contact, self.analysis.series.temperature.mean()
        curves = {id(fit): curve for curve, fit in self.curves_with_fits()}
        names = short_names([fit.source for fit in self.analysis.fits])
        devices = []
        for name, *fits in zip(names, *(each.fits for each in self.analyses), strict=True):
            curve = curves.get(id(fits[0])) or Curve([], [], fits[0].temperature)
            if abs(fits[0].temperature - kelvin) <= ONE_TEMPERATURE * kelvin:
                its_contact = replace(contact, area=contact.area or curve.area)
                devices.append(FittedDevice(name, curve, its_contact, tuple(fits)))
        return Population(self.name, devices, cautions=self.all_warnings)

    @property
    def all_warnings(self) -> list[str]:
        """The dataset's own warnings and those of its analysis."""
        sources: dict[str, list[str]] = {}
        for source, reason in self.excluded.items():
            sources.setdefault(reason.rstrip("."), []).append(source)
        left_out = [f"Left out, {', '.join(each)}: {reason}." for reason, each in sources.items()]
        revisits = [self.revisits.sentence] if self.revisits and not self.revisits.agree else []
        return [*self.warnings, *revisits, *left_out, *self.analysis.warnings]

    def to_record(self) -> dict[str, Any]:
        """The analysis as plain data for JSON, with the name and every warning."""
        head = {"name": self.name, "simulated": self.simulated}
        revisits = self.revisits and self.revisits.to_record()
        tail = {
            "revisits": revisits,
            "reverse": [asdict(each) for each in self.leakages],
            "other_methods": {a.fits[0].method: a.to_record() for a in self.analyses[1:]},
            "devices": self.population and self.population.to_record(),
            "excluded": dict(self.excluded),
            "warnings": self.all_warnings,
        }
        return head | self.analysis.to_record() | tail

    def curves_with_fits(self) -> list[tuple[Curve, Fit]]:
        """Each curve that has a fit, coldest first, in amperes as the fit is."""
        return pair_up(self.curves, self.analysis.fits, self.analysis.contact)

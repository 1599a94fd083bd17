"""One diode's part of a report."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

from sbd_lab.capacitance.curve import CapacitanceCurve
from sbd_lab.diode import Curve, Fit
from sbd_lab.diode.fit import plain_data
from sbd_lab.display import Displayed
from sbd_lab.population import FittedDevice, Population
from sbd_lab.population.population import short_names
from sbd_lab.thermal import Analysis
from sbd_lab.thermal.forward import Branch, Interlayer, OnState, interface_states, on_state
from sbd_lab.thermal.regimes import Regime, regimes
from sbd_lab.thermal.reverse import Leakage, leakages
from sbd_lab.thermal.revisits import Revisits
from sbd_lab.thermal.series import ONE_TEMPERATURE, has_model, pair_up

_FEWEST_POINTS = 4


@dataclass(frozen=True, repr=False)
class Dataset(Displayed):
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
        leakage_bias, ratio_bias: Where the leakage and the rectification ratio are read, V. By
            default, as far out as the curves reach.
        interlayer: With it, the report gives the apparent density of interface states.
        capacitance_curves: Those behind the analysis's C-V fits, for their figures.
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
    leakage_bias: float | None = None
    ratio_bias: float | None = None
    interlayer: Interlayer | None = None
    capacitance_curves: Sequence[CapacitanceCurve] = field(default=(), repr=False)

    @property
    def has_doping_alone(self) -> bool:
        """Whether it has no I-V curve, but a C-V curve that gave a line."""
        return not self.analysis.fits and any(fit.ok for fit in self.analysis.capacitance)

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
        bias = self.leakage_bias and abs(self.leakage_bias)
        return list(filter(None, leakages(self.curves_with_fits(), bias, self.ratio_bias)))

    @cached_property
    def forward_branches(self) -> list[Branch]:
        """The forward points of each curve that the analysis uses, coldest first."""
        used = self.analysis.series.temperature
        pairs = (pair for pair in self.curves_with_fits() if has_model(pair[1]))
        branches = (Branch.of(curve, fit) for curve, fit in pairs if fit.temperature in used)
        return [each for each in branches if len(each) >= _FEWEST_POINTS]

    @cached_property
    def on_states(self) -> list[OnState]:
        """The on-resistance and the turn-on voltage of each of `forward_branches`."""
        return [on_state(each, self.analysis.contact.area) for each in self.forward_branches]

    @cached_property
    def regimes(self) -> list[list[Regime]]:
        """The log-log regimes of each of `forward_branches`."""
        return [regimes(each) for each in self.forward_branches]

    def fit_nearest(self, kelvin: float) -> Fit | None:
        """The fit nearest to this temperature, of those that give a result."""
        fits = filter(has_model, self.analysis.fits)
        return min(fits, key=lambda fit: abs(fit.temperature - kelvin), default=None)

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
            "forward": [
                plain_data(top) | {"regimes": plain_data(found)}
                for top, found in zip(self.on_states, self.regimes, strict=True)
            ],
            "interface_states": self._states_record(),
            "other_methods": {a.fits[0].method: a.to_record() for a in self.analyses[1:]},
            "devices": self.population and self.population.to_record(),
            "excluded": dict(self.excluded),
            "warnings": self.all_warnings,
        }
        return head | self.analysis.to_record() | tail

    def _states_record(self) -> list[dict[str, Any]] | None:
        if self.interlayer is None:
            return None
        found = [(b.fit, interface_states(b, self.interlayer)) for b in self.forward_branches]
        return [
            {"source": fit.source, "temperature": fit.temperature}
            | {"energy": states.energy.tolist(), "density": states.density.tolist()}
            for fit, states in found
        ]

    def curves_with_fits(self) -> list[tuple[Curve, Fit]]:
        """Each curve that has a fit, coldest first, in amperes as the fit is."""
        return pair_up(self.curves, self.analysis.fits, self.analysis.contact)


def at_one_bias(datasets: Sequence[Dataset]) -> list[Dataset]:
    """The datasets with leakage and rectification at the biases that they all reach."""
    found = [each.leakages[0] for each in datasets if each.leakages]
    if len({(each.bias, each.ratio_bias) for each in found}) < 2:
        return list(datasets)
    bias, ratio_bias = min(each.bias for each in found), min(each.ratio_bias for each in found)
    return [
        replace(each, leakage_bias=bias, ratio_bias=ratio_bias) if each.leakages else each
        for each in datasets
    ]

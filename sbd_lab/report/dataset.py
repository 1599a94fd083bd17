"""One diode's part of a report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from sbd_lab.diode import Curve, Fit
from sbd_lab.thermal import Analysis
from sbd_lab.thermal.revisits import Revisits
from sbd_lab.thermal.series import pair_up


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
    """

    name: str
    analysis: Analysis
    curves: Sequence[Curve] = ()
    notes: str = ""
    simulated: bool = False
    warnings: Sequence[str] = ()
    provenance: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    conditions: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    excluded: Mapping[str, str] = field(default_factory=dict)
    revisits: Revisits | None = None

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
            "excluded": dict(self.excluded),
            "warnings": self.all_warnings,
        }
        return head | self.analysis.to_record() | tail

    def curves_with_fits(self) -> list[tuple[Curve, Fit]]:
        """Each curve that has a fit, coldest first, in amperes as the fit is."""
        return pair_up(self.curves, self.analysis.fits, self.analysis.contact)

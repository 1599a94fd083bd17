"""One diode's part of a report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from sbd_lab.diode import Curve, Fit
from sbd_lab.thermal import Analysis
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
    """

    name: str
    analysis: Analysis
    curves: Sequence[Curve] = ()
    notes: str = ""
    simulated: bool = False
    warnings: Sequence[str] = ()
    provenance: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    conditions: Mapping[str, Mapping[str, str]] = field(default_factory=dict)

    @property
    def all_warnings(self) -> list[str]:
        """The dataset's own warnings and those of its analysis."""
        return [*self.warnings, *self.analysis.warnings]

    def to_record(self) -> dict[str, Any]:
        """The analysis as plain data for JSON, with the name and every warning."""
        head = {"name": self.name, "simulated": self.simulated}
        return head | self.analysis.to_record() | {"warnings": self.all_warnings}

    def curves_with_fits(self) -> list[tuple[Curve, Fit]]:
        """Each curve that has a fit, coldest first, in amperes as the fit is."""
        return pair_up(self.curves, self.analysis.fits, self.analysis.contact)

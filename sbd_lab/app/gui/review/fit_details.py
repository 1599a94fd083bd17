"""Everything that one fit has to say."""

from dataclasses import replace
from pathlib import PurePath

from sbd_lab.app.gui.review.section_view import SectionView, as_html
from sbd_lab.diode import Contact, Fit
from sbd_lab.report.text.blocks import Verbatim
from sbd_lab.report.text.fit_summary import curve_section
from sbd_lab.report.text.quantities import RICHARDSON_UNIT


class FitDetails(SectionView):
    """The fit as `sbd-lab fit` prints it, with the contact that it assumes."""

    def show_fit(self, fit: Fit | None, contact: Contact) -> None:
        """Replace the text."""
        if fit is None:
            self.setPlainText("Fitting…")
            return
        facts = []
        if contact.area and contact.richardson:
            facts = [
                ["Contact", f"{contact.area:.4g} cm², {contact.richardson:g} {RICHARDSON_UNIT}"]
            ]
        section = curve_section([fit], facts)
        # The panel is small, so the warnings come before the table.
        table, *remarks = section.blocks
        blocks = [*remarks[:2], table, *remarks[2:]]
        self.setHtml(
            as_html(replace(section, title=Verbatim(PurePath(fit.source).name), blocks=blocks))
        )

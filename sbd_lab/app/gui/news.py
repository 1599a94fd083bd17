"""What the window has to tell the operator, and the reports that it opens."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QApplication, QWidget

from sbd_lab.app.gui.widgets.background import Background
from sbd_lab.app.gui.widgets.banner import Banner, Offers
from sbd_lab.app.gui.widgets.log_view import LogView
from sbd_lab.app.gui.wording import Place, reword
from sbd_lab.procedures import Outcome


class Announcer:
    """Shows and logs messages. The alarm has a banner of its own, so no later news can hide it."""

    def __init__(self, window: QWidget, log: LogView, lead_to: Callable[[Place], None]) -> None:
        self.banner, self.alarm = Banner(), Banner("It is switched off")
        self.background = Background(window)
        self._log, self._lead_to = log, lead_to

    @property
    def danger(self) -> str:
        """What may still be on, until the operator says that it is off."""
        return "" if self.alarm.isHidden() else self.alarm.text

    def announce(self, tone: str, text: str, offers: Offers | None = None) -> None:
        """Show a message whose tone is `good`, `warning` or `error`."""
        if tone != "good":
            text, places = reword(text)
            if places:
                offers = {"Show the field": partial(self._lead_to, places[0]), **(offers or {})}
        self.banner.announce(tone, text, offers)
        self._log.add(text, is_warning=tone != "good")

    def hide_the_news(self, *, only_if_good: bool = False) -> None:
        """Take down a message that events have overtaken."""
        if not only_if_good or self.banner.property("tone") == "good":
            self.banner.hide()

    def sound_alarm_if_unsafe(self, outcome: Outcome) -> None:
        """Say loudly what a procedure could not switch off."""
        if outcome.unsafe:
            headline = "THE BENCH IS NOT SAFE. Go and switch it off by hand."
            failures = " ".join(
                each.partition(". ")[0].rstrip(".") + "." for each in outcome.unsafe
            )
            whole = "\n".join([headline, *outcome.unsafe])
            self.alarm.announce("alarm", whole, summary=f"{headline}\n{failures}")
            self._log.add(self.danger, is_warning=True)
            QApplication.beep()

    def open_report(self, write: Callable[[], Path]) -> None:
        """Show the report that a slow function returns in the web browser."""
        self.announce("good", "Preparing the report…")
        self.background.submit(write, write, self._browse)

    def _browse(self, report: Path) -> None:
        if QDesktopServices.openUrl(QUrl.fromLocalFile(report.resolve())):
            self.announce("good", f"Opened {report} in the web browser.")
        else:
            self.announce("warning", f"No web browser could be started. The report is {report}.")

"""A result's sections as text in the window."""

from PySide6.QtWidgets import QTextEdit

from sbd_lab.app.gui.widgets.theme import AMBER, GREY, RED
from sbd_lab.report.page.html import Html
from sbd_lab.report.text.blocks import Section

_STYLE = f"""
.lead {{ font-size: large; font-weight: bold; }}
.quiet {{ color: {GREY}; }}
.caution {{ color: {AMBER}; }}
.simulated {{ color: {AMBER}; font-weight: bold; }}
.failure {{ color: {RED}; }}
p, ul, h4, h5, h6 {{ margin-top: 4px; margin-bottom: 4px; }}
h5, h6 {{ font-size: medium; font-weight: bold; }}
td, th {{ padding-right: 12px; text-align: left; }}
.numbers td {{ white-space: nowrap; }}
"""


class SectionView(QTextEdit):
    """Read-only text, styled for what `as_html` gives."""

    def __init__(self) -> None:
        super().__init__(readOnly=True)
        self.document().setIndentWidth(16)
        self.document().setDefaultStyleSheet(_STYLE)


def as_html(section: Section) -> str:
    """Without its pictures, and with nothing folded. Any thread may call this."""
    return Html(folds=False).render(section, level=4)

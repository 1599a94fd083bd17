"""A field for an instrument's address, with a host and a port for one on the network."""

import re
from typing import Any

from PySide6.QtWidgets import QLineEdit

from sbd_lab.app.gui.widgets.fields import Suggested
from sbd_lab.app.gui.widgets.theme import column, label, row

_HOST_AND_PORT = re.compile(r"([\w.-]+):(\d+)")
_NETWORK = re.compile(r"(?:PRLGX-)?TCPIP\d*::([^:]*)(?:::(\d*))?::(?:SOCKET|INSTR|INTFC)", re.I)
_GATEWAY_PORT = "1234"


class Address(Suggested):
    """The VISA name and its host and port follow each other. `host:port` will do for the name."""

    def __init__(self, title: str, is_gateway: bool, hint: str = "", blank: str = "") -> None:
        super().__init__(title, hint, blank)
        self._is_gateway, self._is_joining = is_gateway, False
        self.host = QLineEdit(placeholderText="on a network")
        self.port = QLineEdit(placeholderText=_GATEWAY_PORT if is_gateway else "")
        self.port.setFixedWidth(64)
        parts = row(label("or host", "quiet"), self.host, label("port", "quiet"), self.port)
        self.widget = column(self.box, parts)
        self.widget.setFocusProxy(self.box)
        self.line.textChanged.connect(self._split)
        self.line.editingFinished.connect(self._spell_out)
        for part in (self.host, self.port):
            part.textEdited.connect(self._join)

    def _read(self) -> Any:
        typed = super()._read()
        match = _HOST_AND_PORT.fullmatch(typed or "")
        return self._name(*match.groups()) if match else typed

    def _name(self, host: str, port: str) -> str:
        if self._is_gateway:
            return f"PRLGX-TCPIP::{host}::{port or _GATEWAY_PORT}::INTFC"
        return f"TCPIP::{host}::{port}::SOCKET" if port else f"TCPIP::{host}::INSTR"

    def _spell_out(self) -> None:
        if _HOST_AND_PORT.fullmatch(self.line.text().strip()):
            self.line.setText(self._read())

    def _split(self) -> None:
        if not self._is_joining:
            match = _NETWORK.fullmatch(self._read() or "")
            host, port = match.groups("") if match else ("", "")
            self.host.setText(host)
            self.port.setText(port)

    def _join(self) -> None:
        host, port = self.host.text().strip(), self.port.text().strip()
        self._is_joining = True
        self.line.setText(self._name(host, port) if host else "")
        self._is_joining = False

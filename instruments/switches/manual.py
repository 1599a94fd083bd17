"""No switch: an operator moves the probe."""

from typing import ClassVar

from ..errors import InstrumentError
from ..roles.switch import Switch


class ManualSwitch(Switch):
    """Nothing can be read back, so a curve is filed under the operator's word."""

    parts: ClassVar = {}
    is_automatic = False

    @property
    def title(self) -> str:
        return "manual switch"

    def check_route(self, route: str | None) -> None:
        if self.options.prober is None:
            raise InstrumentError("nobody is there to move the probe.")

    def close_route(self, route: str | None, name: str) -> None:
        if self.options.prober is None or not self.options.prober(name, route):
            raise KeyboardInterrupt

    def _channel_problem(self, channel: str) -> str | None:
        return None

    def _open_all(self) -> None:
        """The probe is lifted only to be moved."""

    def _close(self, channels: frozenset[str]) -> None:
        """See `close_route`."""

    def _closed(self) -> None:
        return None

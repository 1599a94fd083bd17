"""What cuts a curve or a procedure short."""

from sbd_lab.instruments import InstrumentError


class StopRequestedError(Exception):
    """Unwinds a procedure that was asked to stop."""


class PausedError(Exception):
    """Unwinds a wait or a sweep, which is taken up again after the pause."""

    def __str__(self) -> str:
        return "The run was paused."


class DivertedError(Exception):
    """Unwinds the approach to a set point, since a change of plan has put another one first."""


class SpoiltCurveError(InstrumentError):
    """The contact or the temperature did not hold, so the curve is not the diode's."""


class TooConductiveError(SpoiltCurveError):
    """The current limit leaves no room for a curve. A colder diode conducts less."""


class DriftError(SpoiltCurveError):
    """The temperature, and not the contact, spoilt the curve."""

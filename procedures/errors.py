"""What cuts a curve or a procedure short."""

from pathlib import Path

from sbd_lab.errors import InputError
from sbd_lab.files.run.disk import StorageError, file_problem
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


def explain(error: BaseException) -> str:
    """Why a procedure has failed, for its user."""
    if isinstance(error, InstrumentError | InputError | StorageError):
        return str(error)
    if isinstance(error, OSError):
        return file_problem(Path(error.filename or "the run's folder"), error)
    return f"Unexpected {type(error).__name__}: {error}"

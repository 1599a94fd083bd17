"""What the roles share: connecting, trying again, and being made safe."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple, TypeAlias, TypeVar

from ..clock import Clock
from ..driver import Driver
from ..errors import ExchangeError, InstrumentError, RefusedError, ThermalError
from ..links.port import is_serial

log = logging.getLogger(__name__)

T = TypeVar("T")
Step: TypeAlias = tuple[str, Callable[[], None]]

# Seconds before each further try. The first lets a late reply arrive, so that it is discarded.
_RETRY_PAUSES = (0.5, 2.0, 5.0)
# Seconds for which an advisory query that failed is left out, and their factor at each further
# failure. A model that lacks the query costs two time-outs whenever it is asked.
_FIRST_REST, _REST_GROWTH = 60.0, 4.0


class _Rest(NamedTuple):
    began: float
    seconds: float


@dataclass(frozen=True)
class Identity:
    """An instrument's model, what it answered, and how it is set."""

    model: str
    identity: str
    settings: Mapping[str, object]


class Role(ABC):
    """A job on the bench, done by one instrument or by several together.

    Attributes:
        parts: The driver for each instrument, by the name of its table in a bench file.
        longest_silence: The seconds for which a healthy one may be too busy to answer at first.
    """

    parts: ClassVar[Mapping[str, type[Driver]]]
    longest_silence: ClassVar[float] = 0.0

    def __init__(self, drivers: Mapping[str, Driver], clock: Clock) -> None:
        self.clock = clock
        self._drivers = drivers
        self._identities: dict[str, str] = {}
        self._trusted = False
        self._unanswered: dict[str, _Rest] = {}

    @cached_property
    def driver(self) -> Driver:
        """That of the first part: the instrument with the output."""
        return next(iter(self._drivers.values()))

    def connect(self) -> None:
        """Open every link and check that the stated model is at its end."""
        self._trusted = False
        patient = [self.longest_silence, _RETRY_PAUSES[0]] if self.longest_silence else []
        self._persist(lambda: None, pauses=[*_RETRY_PAUSES, *patient])

    def take_over(self, identities: Mapping[str, str]) -> None:
        """Rely on the identities that another process has checked at these addresses."""
        self._identities = {part: identities[part] for part in self._drivers if part in identities}

    def answers_within(self, seconds: float) -> bool:
        """Whether the instrument with the output can be reached at the first try."""
        link = self.driver.adapter
        usual, link.timeout = link.timeout, seconds
        try:
            self.driver.identify()
        except InstrumentError:
            return False
        finally:
            link.timeout = usual
        return True

    def interview(self) -> None:
        """Ask each instrument that answers its driver's diagnostics, for the log of the wire."""
        for driver in self._drivers.values():
            with suppress(InstrumentError):
                driver.identify()
                for query in driver.diagnostics:
                    with suppress(InstrumentError):
                        driver.ask(query)
        self.close()

    @property
    def unanswered(self) -> list[str]:
        """The advisory readings that got no usable reply when they were last asked for."""
        return list(self._unanswered)

    def identities(self) -> dict[str, Identity]:
        """Each instrument that has identified itself."""
        return {
            part: Identity(self._drivers[part].model, identity, self._settings(part))
            for part, identity in self._identities.items()
        }

    def make_safe(self) -> list[str]:
        """Try every step that leads to a safe state. Returns a sentence for each that failed."""
        if not self._trusted:
            self.switch_off_unheard()
        failures = [failure for step in self._safety_steps() if (failure := self._try(step))]
        if failures:
            self.switch_off_unheard()
        return failures

    def switch_off_unheard(self) -> None:
        """An instrument that has been identified may still obey when its answers are lost."""
        for part in list(self._identities)[:1]:
            with suppress(InstrumentError):
                self._drivers[part].shutdown()

    def close(self) -> None:
        """Release the links. This switches nothing off."""
        self._trusted = False
        for driver in self._drivers.values():
            driver.adapter.close()

    @abstractmethod
    def _safety_steps(self) -> list[Step]:
        """What to do, in order. The first part of `parts` is the one that they talk to."""

    def _settings(self, part: str) -> Mapping[str, object]:
        """How one instrument is set, for the run's record."""
        return {}

    @abstractmethod
    def _forget_state(self) -> None:
        """Called when the links are reopened: a device clear may have reset anything."""

    def _try(self, step: Step) -> str | None:
        description, action = step
        try:
            # Only the part with the output need answer: a lost voltmeter must not keep it on.
            self._persist(action, parts=list(self._drivers)[:1])
        except (Exception, KeyboardInterrupt) as error:
            return f"Could not {description}. {error}".strip()
        return None

    def _persist(
        self,
        action: Callable[[], T],
        parts: list[str] | None = None,
        pauses: Sequence[float] = _RETRY_PAUSES,
    ) -> T:
        """Do something that is safe to repeat, on fresh links after each failed exchange."""
        errors: list[ExchangeError] = []
        while True:
            try:
                if not self._trusted:
                    self._reopen(parts or list(self._drivers))
                return action()
            except ExchangeError as error:
                self._trusted = False
                # Noise on the line can spoil a command once, but not twice in the same way.
                if isinstance(error, RefusedError) and str(error) in map(str, errors):
                    raise InstrumentError(
                        f"The link works, but {error}. Look for a limit or a mode that is set on "
                        "its front panel. If there is none, the driver is at fault: report it with "
                        "the file from `sbd-lab check --wire-log`."
                    ) from error
                errors.append(error)
                if len(errors) > len(pauses):
                    raise InstrumentError(
                        f"Gave up on the {self.title} after {len(errors)} tries: {error}. "
                        "Check its power and cable, and its model and address in the bench file."
                        + self._serial_advice()
                    ) from error
                log.warning("%s: %s. Trying again.", self.title, error)
                self.clock.sleep(pauses[len(errors) - 1])

    def _if_answered(self, question: Callable[[], T]) -> T | None:
        """Ask something that this model may not know. None if it answers all else but not that."""
        try:
            return self._persist(question, pauses=_RETRY_PAUSES[:1])
        except ThermalError:  # The question was answered, with bad news.
            raise
        except InstrumentError:
            self.connect()
            return None

    def _advisory(self, what: str, question: Callable[[], T]) -> T | None:
        """Ask for something that a run can do without. None if there is no usable reply.

        Args:
            what: Names it in the warning, such as "the heater's output".
        """
        rest = self._unanswered.get(what)
        if rest and self.clock.now() < rest.began + rest.seconds:
            return None
        if answer := self._if_answered(lambda: [question()]):  # The answer itself may be None.
            self._unanswered.pop(what, None)
            return answer[0]
        if rest is None:
            log.warning("The %s does not tell %s. Going on without it.", self.title, what)
        seconds = _REST_GROWTH * rest.seconds if rest else _FIRST_REST
        self._unanswered[what] = _Rest(self.clock.now(), seconds)
        return None

    def _serial_advice(self) -> str:
        """For the first instrument that has never answered, if it is on a serial line."""
        silent = [driver for part, driver in self._drivers.items() if part not in self._identities]
        if not (silent and is_serial(getattr(silent[0].adapter, "resource", ""))):
            return ""
        return (
            " Its front panel must also agree with baud_rate, data_bits, parity and stop_bits "
            f"there. {silent[0].serial_advice}"
        ).rstrip()

    def _reopen(self, parts: list[str]) -> None:
        self.close()
        self._forget_state()
        for part in parts:
            # The identity also proves that questions and answers are in step.
            self._identities[part] = self._drivers[part].identify()
        self._trusted = len(parts) == len(self._drivers)

    @property
    def title(self) -> str:
        """The instruments' names."""
        return " and ".join(driver.title for driver in self._drivers.values())

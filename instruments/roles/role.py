"""What the two roles share: connecting, trying again, and being made safe."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import ClassVar, TypeAlias, TypeVar

from ..clock import Clock
from ..driver import Driver
from ..errors import ExchangeError, InstrumentError

log = logging.getLogger(__name__)

T = TypeVar("T")
Step: TypeAlias = tuple[str, Callable[[], None]]

# Seconds before each further try. The first lets a late reply arrive, so that it is discarded.
_RETRY_PAUSES = (0.5, 2.0, 5.0)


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
    """

    parts: ClassVar[Mapping[str, type[Driver]]]

    def __init__(self, drivers: Mapping[str, Driver], clock: Clock) -> None:
        self.clock = clock
        self._drivers = drivers
        self._identities: dict[str, str] = {}
        self._trusted = False

    def connect(self) -> None:
        """Open every link and check that the stated model is at its end."""
        self._trusted = False
        self._persist(lambda: None)

    def identities(self) -> dict[str, Identity]:
        """Each instrument that has identified itself."""
        return {
            part: Identity(self._drivers[part].model, identity, self._settings(part))
            for part, identity in self._identities.items()
        }

    def make_safe(self) -> list[str]:
        """Try every step that leads to a safe state. Returns a sentence for each that failed."""
        if not self._trusted:
            self._switch_off_unheard()
        failures = [failure for step in self._safety_steps() if (failure := self._try(step))]
        if failures:
            self._switch_off_unheard()
        return failures

    def close(self) -> None:
        """Release the links. This switches nothing off."""
        self._trusted = False
        for driver in self._drivers.values():
            driver.adapter.close()

    @abstractmethod
    def _safety_steps(self) -> list[Step]:
        """What to do, in order. The first part of `parts` is the one that they talk to."""

    @abstractmethod
    def _settings(self, part: str) -> Mapping[str, object]:
        """How one instrument is set, for the run's record."""

    @abstractmethod
    def _forget_state(self) -> None:
        """Called when the links are reopened: a device clear may have reset anything."""

    def _switch_off_unheard(self) -> None:
        """An instrument that has been identified may still obey when its answers are lost."""
        for part in list(self._identities)[:1]:
            with suppress(InstrumentError):
                self._drivers[part].shutdown()

    def _try(self, step: Step) -> str | None:
        description, action = step
        try:
            # Only the part with the output need answer: a lost voltmeter must not keep it on.
            self._persist(action, parts=list(self._drivers)[:1])
        except (Exception, KeyboardInterrupt) as error:
            return f"Could not {description}. {error}".strip()
        return None

    def _persist(self, action: Callable[[], T], parts: list[str] | None = None) -> T:
        """Do something that is safe to repeat, on fresh links after each failed exchange."""
        pauses = iter(_RETRY_PAUSES)
        while True:
            try:
                if not self._trusted:
                    self._reopen(parts or list(self._drivers))
                return action()
            except ExchangeError as error:
                self._trusted = False
                pause = next(pauses, None)
                if pause is None:
                    raise InstrumentError(
                        f"Gave up on the {self.title} after {len(_RETRY_PAUSES) + 1} tries: "
                        f"{error}. Check its power and cable, and its model and address in the "
                        "bench file."
                    ) from error
                log.warning("%s: %s. Trying again.", self.title, error)
                self.clock.sleep(pause)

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

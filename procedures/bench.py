"""A bench: a meter, a thermostat, perhaps a switch, and a clock, under one set of hard limits."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from typing import TypeAlias

from sbd_lab.errors import InputError
from sbd_lab.files.locks import holding
from sbd_lab.files.settings.bench_file import BenchFile
from sbd_lab.files.settings.recipe import Recipe
from sbd_lab.instruments import (
    BiasedMeter,
    Clock,
    InstrumentError,
    LcrMeter,
    Lease,
    Role,
    Switch,
    Thermostat,
)
from sbd_lab.notes import Note

ROOM_TEMPERATURE = 295.0
_GUARD_PATIENCE = 30.0  # s

# Shows an operator a request, such as to move the cables. Returns True once that is done, and False
# if the operator would rather stop. It is called in a thread of its own.
Attendant: TypeAlias = Callable[[Note], bool]


@dataclass(frozen=True)
class Bench:
    """Making one touches no instrument.

    Attributes:
        addresses: The instruments that another process on this computer could also reach.
        lease: Where a long wait is announced, so that the guard does not take it for a hang.
        guard_command: Starts the guard. A simulation in this process needs none.
        refit: For a simulation: gives the bench with what this recipe needs, if it lacks that.
        other_sources: The roles beside the meter that can drive the sample. Whatever is listed here
            is off while relays move, and is made safe by the clean-up and by the guard.
        patience: Real seconds for which a run tries again when its folder cannot be written.
        attendant: Moves the cables between the meter and the LCR meter, where no switch does.
    """

    settings: BenchFile
    meter: BiasedMeter
    thermostat: Thermostat
    clock: Clock
    addresses: tuple[str, ...] = ()
    lease: Lease = field(default_factory=Lease)
    guard_command: tuple[str, ...] = ()
    switch: Switch | None = None
    refit: "Callable[[Recipe], Bench | None] | None" = None
    other_sources: tuple[Role, ...] = ()
    patience: float = 600.0
    attendant: Attendant | None = None

    @property
    def lcr(self) -> LcrMeter | None:
        """The LCR meter, if it has one."""
        return next((role for role in self.other_sources if isinstance(role, LcrMeter)), None)

    @property
    def has_relays(self) -> bool:
        """Whether it has a switch that needs no operator."""
        return self.switch is not None and self.switch.is_automatic

    @property
    def sources(self) -> list[Role]:
        """Every role that can put a voltage on the sample."""
        return [self.meter, *self.other_sources]

    @property
    def outputs(self) -> list[Role]:
        """Every role that can harm the sample if it is left on: the sources and the thermostat."""
        return [*self.sources, self.thermostat]

    @property
    def roles(self) -> list[Role]:
        """The outputs, and any switch."""
        return self.outputs if self.switch is None else [*self.outputs, self.switch]

    def switch_off_sources(self, but: Role | None = None) -> None:
        """Go to 0 V and switch off, on each source. Raises, once all are tried, if any failed."""
        failures = [each for role in self.sources if role is not but for each in role.make_safe()]
        if failures:
            raise InstrumentError(" ".join(failures))

    def fitted_for(self, recipe: Recipe) -> "Bench":
        """This bench. A simulated one gains the diodes and instruments that the recipe needs."""
        return (self.refit(recipe) if self.refit else None) or self

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """Keep other runs off these instruments, and close the links afterwards."""
        with holding(self.addresses, "run"), ExitStack() as links:
            for role in self.roles:
                links.enter_context(closing(role))
            # The guard of a run that was killed just now may still be switching things off.
            with holding(self.addresses, "guard", _GUARD_PATIENCE):
                pass
            yield


def refuse(problems: Sequence[str]) -> None:
    """Raise if there is any reason why a bench must not run what it was asked to."""
    if problems:
        raise InputError(Note.listing("This bench must not run this recipe:", problems))

"""A bench: a meter, a thermostat, perhaps a switch, and a clock, under one set of hard limits."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field

from sbd_lab.files.locks import holding
from sbd_lab.files.settings.bench_file import BenchFile
from sbd_lab.files.settings.recipe import Recipe
from sbd_lab.instruments import BiasedMeter, Clock, Lease, Role, Switch, Thermostat

_GUARD_PATIENCE = 30.0  # s


@dataclass(frozen=True)
class Bench:
    """Making one touches no instrument.

    Attributes:
        addresses: The instruments that another process on this computer could also reach.
        lease: Where a long wait is announced, so that the guard does not take it for a hang.
        guard_command: Starts the guard. A simulation in this process needs none.
        refit: For a simulation: gives the same bench with a switch for this recipe's diodes.
    """

    settings: BenchFile
    meter: BiasedMeter
    thermostat: Thermostat
    clock: Clock
    addresses: tuple[str, ...] = ()
    lease: Lease = field(default_factory=Lease)
    guard_command: tuple[str, ...] = ()
    switch: Switch | None = None
    refit: "Callable[[Recipe], Bench] | None" = None

    @property
    def roles(self) -> list[Role]:
        """The meter, the thermostat and any switch."""
        return [role for role in (self.meter, self.thermostat, self.switch) if role is not None]

    def fitted_for(self, recipe: Recipe) -> "Bench":
        """This bench. A simulated one gains a switch and diodes, if the recipe lists several."""
        return self if self.refit is None else self.refit(recipe)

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

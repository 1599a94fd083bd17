"""A bench: a meter, a thermostat and a clock, under one set of hard limits."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field

from sbd_lab.files.bench_file import BenchFile
from sbd_lab.files.locks import holding
from sbd_lab.instruments import BiasedMeter, Clock, Lease, Thermostat

_GUARD_PATIENCE = 30.0  # s


@dataclass(frozen=True)
class Bench:
    """Making one touches no instrument.

    Attributes:
        addresses: The instruments that another process on this computer could also reach.
        lease: Where a long wait is announced, so that the guard does not take it for a hang.
        guard_command: Starts the guard. A simulation in this process needs none.
    """

    settings: BenchFile
    meter: BiasedMeter
    thermostat: Thermostat
    clock: Clock
    addresses: tuple[str, ...] = ()
    lease: Lease = field(default_factory=Lease)
    guard_command: tuple[str, ...] = ()

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """Keep other runs off these instruments, and close the links afterwards."""
        with holding(self.addresses, "run"), closing(self.meter), closing(self.thermostat):
            # The guard of a run that was killed just now may still be switching things off.
            with holding(self.addresses, "guard", _GUARD_PATIENCE):
                pass
            yield

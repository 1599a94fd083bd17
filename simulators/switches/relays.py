"""What every simulated switch does to the sample holder."""

from collections.abc import Iterable

from ..instrument import Rig

RELAY_TIME = 0.015  # s


def move_relays(rig: Rig, closed: Iterable[str]) -> None:
    """Have exactly these channels closed from now on."""
    now = rig.circuit.catch_up()
    rig.holder.move(closed, now, under_bias=rig.is_live)
    if rig.lcr_fixture:
        rig.lcr_fixture.catch_up()
    rig.clock.spend(RELAY_TIME)

"""The simulators for each model: those of `sbd_lab.catalog`, and those that plug-ins bring."""

from collections.abc import Iterator, Mapping
from pkgutil import resolve_name
from typing import Any, TypeAlias

from sbd_lab.catalog import LCR, METER, SWITCH, THERMOSTAT, Kind
from sbd_lab.plugins import Registry, UnusableError

from .instrument import Instrument

Simulators: TypeAlias = dict[str, type[Instrument]]


class Models(Mapping[str, tuple[str, ...]]):
    """For each model that can be simulated, its instruments' names in a bench's `addresses`."""

    def __init__(self, kind: Kind) -> None:
        self._kind = kind
        built_in = {
            name: _resolved(name, model.simulator, f"{__package__}.{kind.folder}.")
            for name, model in kind.models.items()
        }
        self._simulators = Registry(kind.group, built_in, self._brought)
        self._known = {model: each for table in built_in.values() for model, each in table.items()}

    def __getitem__(self, name: str) -> tuple[str, ...]:
        return tuple(self._simulators[name])

    def __iter__(self) -> Iterator[str]:
        return iter(self._simulators)

    def __len__(self) -> int:
        return len(self._simulators)

    def __repr__(self) -> str:
        return repr(dict(self))

    def simulators(self, name: str) -> Simulators:
        """The class of each of a model's instruments. Raises InputError if there are none."""
        return self._simulators.require(self._kind.name, name)

    def _brought(self, name: str, role: Any) -> Simulators:
        """A plug-in's own, or ours if all its drivers are for instruments that we simulate."""
        if (simulator := getattr(role, "simulator", None)) is not None:
            return _resolved(name, simulator)
        if not hasattr(role, "parts"):
            raise TypeError(f"it must be the class of a {self._kind.name}'s role, with its parts")
        models = [driver.model for driver in role.parts.values()]
        if not self._known.keys() >= set(models):
            raise UnusableError("brings no simulator")
        return {model: self._known[model] for model in models}


def _resolved(name: str, simulator: object, package: str = "") -> Simulators:
    """`simulator` is a class or its "module:Class", or a table of these."""
    table = simulator if isinstance(simulator, Mapping) else {name: simulator}
    classes: dict[str, Any] = {
        model: resolve_name(package + each) if isinstance(each, str) else each
        for model, each in table.items()
    }
    if not all(
        isinstance(each, type) and issubclass(each, Instrument) for each in classes.values()
    ):
        raise TypeError("its simulator must be a simulated instrument's class")
    return classes


METERS = Models(METER)
THERMOSTATS = Models(THERMOSTAT)
SWITCHES = Models(SWITCH)
LCR_METERS = Models(LCR)

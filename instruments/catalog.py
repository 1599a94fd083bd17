"""The role for each model that a bench file can name: those of `sbd_lab.catalog`, and plug-ins."""

from collections.abc import Mapping
from functools import partial
from inspect import isabstract
from pkgutil import resolve_name
from typing import Any

from sbd_lab.catalog import LCR, METER, SWITCH, THERMOSTAT, Kind
from sbd_lab.plugins import Registry

from .driver import Driver
from .roles.lcr_meter import LcrMeter
from .roles.meter import BiasedMeter
from .roles.role import Role
from .roles.switch import Switch
from .roles.thermostat import Thermostat


def _roles(kind: Kind, base: type, *declared: str) -> Registry[Any]:
    """`declared` are the class attributes for which `base` has no default."""
    built_in = {
        name: resolve_name(f"{__package__}.{kind.folder}.{model.role}")
        for name, model in kind.models.items()
    }
    return Registry(kind.group, built_in, partial(_checked, kind, base, declared))


def _checked(kind: Kind, base: type[Role], declared: tuple[str, ...], _: str, role: object) -> Any:
    if not (isinstance(role, type) and issubclass(role, base)):
        raise TypeError(f"it must be a subclass of {base.__name__}")
    if isabstract(role):
        raise TypeError(f"it lacks {', '.join(sorted(role.__abstractmethods__))}")
    _require(role, "parts", *declared)
    if not isinstance(role.parts, Mapping) or next(iter(role.parts), kind.name) != kind.name:
        raise TypeError(f"its parts must begin with '{kind.name}' and that instrument's driver")
    for driver in role.parts.values():
        if not (isinstance(driver, type) and issubclass(driver, Driver)):
            raise TypeError("each of its parts must be a subclass of Driver")
        _require(driver, "model", "title", "identity_pattern")
    return role


def _require(owner: type, *attributes: str) -> None:
    if missing := [name for name in attributes if not hasattr(owner, name)]:
        raise TypeError(f"{owner.__name__} lacks {', '.join(missing)}")


METERS: Registry[type[BiasedMeter]] = _roles(METER, BiasedMeter, "capabilities")
THERMOSTATS: Registry[type[Thermostat]] = _roles(THERMOSTAT, Thermostat)
SWITCHES: Registry[type[Switch]] = _roles(SWITCH, Switch)
LCR_METERS: Registry[type[LcrMeter]] = _roles(LCR, LcrMeter, "capabilities")

import sys

import pytest

from sbd_lab import extraction, instruments, plugins, simulators

REGISTRIES = (
    extraction.METHODS,
    instruments.METERS,
    instruments.THERMOSTATS,
    simulators.METERS._simulators,
    simulators.THERMOSTATS._simulators,
)


def forget_plug_ins():
    for cached in (plugins._entry_points, plugins.announced):
        cached.cache_clear()
    plugins._warned_of.clear()
    for registry in REGISTRIES:
        vars(registry).pop("_plugged_in", None)
        registry._refusals.clear()


@pytest.fixture
def find_in(monkeypatch):
    """Look for plug-ins in a folder too, as if this process had just started."""
    folders = []

    def add(folder):
        folders.append(str(folder))
        monkeypatch.syspath_prepend(folder)
        forget_plug_ins()

    yield add
    for name, module in list(sys.modules.items()):
        if (vars(module).get("__file__") or "").startswith(tuple(folders)):
            del sys.modules[name]
    forget_plug_ins()

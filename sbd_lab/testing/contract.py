"""Where a contract's tests find their instrument: in a simulation, or at an address."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any, ClassVar, TypeAlias

import pytest

from sbd_lab.app.measuring import load_bench
from sbd_lab.files.settings.bench_file import BenchFile
from sbd_lab.instruments import Role
from sbd_lab.plugins import Registry
from sbd_lab.procedures import Bench
from sbd_lab.simulators import SimulatedBench

LINK_FAULTS = ("timeout", "late-reply", "garbled-reply", "dropped-link")

Simulate: TypeAlias = Callable[..., SimulatedBench]

# A bench needs both roles. The one that is not under test is never opened.
_IDLE = {
    "meter": {"model": "keithley-2400", "resource": "never-opened"},
    "thermostat": {"model": "manual"},
}


class Contract:
    """Subclass a contract as `TestSomething`, and set these.

    Attributes:
        model: The name in a bench file.
        address: The VISA name of the real instrument, to test that and not the simulator.
        bench_file: In place of `address`, where a gateway, settings or other limits are needed.
    """

    model: ClassVar[str]
    address: ClassVar[str | None] = None
    bench_file: ClassVar[str | PathLike[str] | None] = None

    _KIND: ClassVar[str]
    _ROLES: ClassVar[Registry[Any]]
    _SIMULATED: ClassVar[Mapping[str, object]]

    @pytest.fixture(name="model")
    def _model(self) -> str:
        """A fixture, so that one class can be parametrized over several models."""
        return self.model

    @pytest.fixture
    def simulate(self, model: str) -> Simulate:
        """Makes a simulated bench. A test that needs its truth is skipped on a real one."""
        self._ROLES.require(self._KIND, model)
        if self._is_real:
            pytest.skip("this needs the simulator")
        if model not in self._SIMULATED:
            pytest.skip(f"{model} has no simulator; give the address of a real one")
        models: dict[str, Any] = {"thermostat": "manual", self._KIND: model}
        return lambda **options: SimulatedBench(**models, **options)

    @property
    def _is_real(self) -> bool:
        return self.address is not None or self.bench_file is not None

    def _real_bench(self, model: str, folder: Path) -> Bench:
        if self.bench_file is None:
            tables = _IDLE | {self._KIND: {"model": model, "resource": self.address}}
            BenchFile.parse(tables).save(folder / "bench.toml")
        bench = load_bench(self.bench_file or folder / "bench.toml")
        if (named := getattr(getattr(bench.settings, self._KIND), "model", "of no model")) != model:
            pytest.fail(f"{self.bench_file} has the {self._KIND} {named}, not {model}.")
        return bench

    @contextmanager
    def _in_use(self, bench: Bench) -> Iterator[Bench]:
        """Connected, and safe both before and after, however the test ends."""
        role: Role = getattr(bench, self._KIND)
        with bench.claimed():
            role.connect()
            try:
                _make_safe(role)
                yield bench
            finally:
                _make_safe(role)


def _make_safe(role: Role) -> None:
    if failures := role.make_safe():
        pytest.fail(f"THE BENCH IS NOT SAFE. {' '.join(failures)}")

"""`sbd-lab gui`."""

import ctypes
import io
import sys
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer

from sbd_lab.app.cli.options import bench_options as options
from sbd_lab.errors import InputError

_DEFAULT_SPEED = 120.0
_MOST_LETTERS = 2000
_ERROR_ICON = 0x10


def gui(
    path: Annotated[
        Path | None,
        typer.Argument(
            metavar="[RECIPE.toml | RUN_DIR | FILE]",
            help="A recipe to fill in, or a run or a file of curves to review.",
            exists=True,
        ),
    ] = None,
    bench_path: options.BenchPath = None,
    simulate: options.Simulate = False,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Each run gets a new folder inside this one; at first, runs."
        ),
    ] = None,
    seed: options.Seed = 0,
    rough: options.Rough = False,
    fault: options.FaultName = None,
    meter: options.Meter = None,
    thermostat: options.Thermostat = None,
    diode: options.Diode = None,
    speed: Annotated[
        float,
        typer.Option(metavar="FACTOR", help="Simulated seconds for each real one, while waiting."),
    ] = _DEFAULT_SPEED,
) -> None:
    """Open the operator's window, to measure and to review curves.

    \b
    Examples:
      sbd-lab gui --simulate
      sbd-lab gui recipe.toml --bench bench.toml
    """
    _require_qt()
    from sbd_lab.app.gui.application import start_qt
    from sbd_lab.files.settings.recipe import Recipe

    if not speed > 0:
        raise InputError(f"--speed must be above 0, not {speed:g}.")
    choice = options.SimulationChoice(meter, thermostat, diode, fault, rough=rough)
    if bench_path or simulate or choice.given():
        options.choose_bench(bench_path, simulate, choice)  # Refuses bad options and bad files.
    recipe = Recipe.load(path) if path and path.suffix.lower() == ".toml" else None
    app = start_qt()

    from sbd_lab.app.gui.bench.sources import BenchSource
    from sbd_lab.app.gui.launch import show_until_closed
    from sbd_lab.app.gui.memory import Memory
    from sbd_lab.app.gui.window import MainWindow

    def simulation(choice: options.SimulationChoice) -> BenchSource:
        return BenchSource.from_simulation(lambda: choice.build(seed), speed)

    window = MainWindow(lambda: simulation(replace(choice, fault=None)), Memory())
    window.recall(with_bench=not (bench_path or simulate))
    if out is not None:
        window.measure.folder.setText(str(out))
    if bench_path or simulate:
        source = BenchSource.from_file(bench_path) if bench_path else simulation(choice)
        window.measure.bench.use(source)
    if recipe is not None:
        window.measure.recipe.set_recipe(recipe)
    elif path is not None:
        window.open_for_review(path)
    raise typer.Exit(show_until_closed(app, window))


def launch() -> None:
    """`sbd-lab-window`, which on Windows has no console. There an error gets a box of its own."""
    from sbd_lab.app.cli import main

    sys.argv.insert(1, "gui")
    if sys.stderr is None:
        sys.stderr = io.StringIO()
    try:
        main()
    except SystemExit as stop:
        if stop.code and sys.platform == "win32" and isinstance(sys.stderr, io.StringIO):
            text = sys.stderr.getvalue()[-_MOST_LETTERS:]
            ctypes.windll.user32.MessageBoxW(None, text, "sbd-lab", _ERROR_ICON)
        raise


def _require_qt() -> None:
    try:
        for module in ("sbd_lab.app.gui", "PySide6.QtWidgets", "pyqtgraph"):
            import_module(module)
    except ModuleNotFoundError:
        raise InputError(
            'The window is not installed. Install it with: pip install "sbd-lab[gui]"\n'
            'In a checkout of sbd-lab: pip install ".[gui]"'
        ) from None
    except ImportError as error:
        raise InputError(
            f"The window needs a system library that is missing: {error}. Install it with your "
            "system's package manager."
        ) from None

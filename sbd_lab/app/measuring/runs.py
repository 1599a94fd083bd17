"""A whole run: the temperature sweep, then its report, then a word to whoever is waiting."""

import shutil
from os import PathLike
from pathlib import Path

from sbd_lab.app.notify import notify
from sbd_lab.diode import DEVICES
from sbd_lab.errors import InputError
from sbd_lab.files import load_run
from sbd_lab.files.recipe import Recipe
from sbd_lab.files.stored_run import MANIFEST
from sbd_lab.procedures import Bench, Listener, Outcome, TemperatureSweep


def measure(
    bench: Bench,
    folder: str | PathLike[str],
    recipe: Recipe | None = None,
    *,
    resume: bool = False,
    listener: Listener | None = None,
) -> Outcome:
    """Run a recipe into a folder. However it ends, the bench is made safe.

    Args:
        recipe: None is 170 to 330 K in 10 K steps or, with `resume`, the run's own recipe.
        listener: Called with each event, such as `Progress` and `CurveFitted`.

    Raises:
        InputError: The run was refused before any instrument was touched.
    """
    return prepare_run(bench, folder, recipe, resume=resume, listener=listener).run()


def prepare_run(
    bench: Bench,
    folder: str | PathLike[str],
    recipe: Recipe | None = None,
    *,
    resume: bool = False,
    listener: Listener | None = None,
) -> TemperatureSweep:
    """The procedure that `measure` runs, for PyMeasure's Worker or a thread of one's own."""
    folder, program = Path(folder), bench.settings.notify
    if recipe is None:
        has_own = resume and (folder / MANIFEST).is_file()
        recipe = load_run(folder).manifest.recipe if has_own else Recipe()
    # Found out now, rather than at three in the morning.
    if program is not None and shutil.which(program.command[0]) is None:
        raise InputError(f"notify.command: there is no program '{program.command[0]}'.")

    def afterwards(outcome: Outcome) -> None:
        if outcome.status == "finished":
            _write_report(procedure, folder)
        if program is None or procedure.guard_has_acted:  # The guard has called it.
            return
        if problem := notify(program, folder, outcome.status, outcome.reason, outcome.unsafe):
            procedure.say(f"Nobody was told: {program.command[0]} {problem}.", is_warning=True)

    procedure = TemperatureSweep(
        bench,
        _with_simulated_contact(recipe, bench),
        folder,
        resume=resume,
        listener=listener,
        afterwards=afterwards,
    )
    return procedure


def _with_simulated_contact(recipe: Recipe, bench: Bench) -> Recipe:
    """A simulated diode's area and Richardson constant are known, where the recipe is silent."""
    simulation = bench.settings.simulation
    if simulation is None or simulation.diode not in DEVICES:
        return recipe
    given, true = recipe.sample.contact, DEVICES[simulation.diode].contact
    known: dict[str, object] = {"name": recipe.sample.name or f"{simulation.diode} diode"}
    if given.area is None:
        known["area"] = true.area
    if given.richardson is None:
        known["richardson"] = true.richardson
    return recipe.model_copy(update={"sample": recipe.sample.model_copy(update=known)})


def _write_report(procedure: TemperatureSweep, folder: Path) -> None:
    from sbd_lab.app.reporting import report_run  # Matplotlib is slow to load.

    try:
        report_run(folder)
    except Exception as error:  # The data are safe, so the run has still finished.
        remedy = f"sbd-lab analyze {folder} --out {folder}"
        procedure.say(f"The report could not be written ({error}). Try: {remedy}", is_warning=True)

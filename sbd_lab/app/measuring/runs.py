"""A whole run: the temperature sweep, then its report, then a word to whoever is waiting."""

import shutil
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from sbd_lab.app.measuring.benches import route_of
from sbd_lab.app.measuring.notify import notify
from sbd_lab.diode import DEVICES, Contact
from sbd_lab.errors import InputError
from sbd_lab.files.run.disk import file_problem
from sbd_lab.files.run.layout import is_run
from sbd_lab.files.run.salvage import read_manifest
from sbd_lab.files.settings.recipe import Recipe, Sample
from sbd_lab.procedures import Bench, Listener, Outcome, TemperatureSweep


def measure(
    bench: Bench,
    folder: str | PathLike[str],
    recipe: Recipe | None = None,
    *,
    resume: bool = False,
    redo: Sequence[float | str] = (),
    rewired: bool = False,
    listener: Listener | None = None,
) -> Outcome:
    """Run a recipe into a folder. However it ends, the bench is made safe.

    Args:
        recipe: None is 170 to 330 K in 10 K steps or, with `resume`, the run's own recipe. With
            `resume` it may add set points and diodes.
        redo: With `resume`, set points to measure again: 300.0, "300K" or "dot 1@300K".
        rewired: With `resume`, confirms that diodes have moved to each other's channels.
        listener: Called with each event, such as `Progress` and `CurveFitted`.

    Raises:
        InputError: The run was refused before any instrument was touched.
    """
    return prepare_run(
        bench, folder, recipe, resume=resume, redo=redo, rewired=rewired, listener=listener
    ).run()


def prepare_run(
    bench: Bench,
    folder: str | PathLike[str],
    recipe: Recipe | None = None,
    *,
    resume: bool = False,
    redo: Sequence[float | str] = (),
    rewired: bool = False,
    listener: Listener | None = None,
) -> TemperatureSweep:
    """The procedure that `measure` runs, for PyMeasure's Worker or a thread of one's own."""
    folder, program = Path(folder), bench.settings.notify
    if recipe is None:
        recipe = _own_recipe(folder) if resume and is_run(folder) else Recipe()
    bench = bench.fitted_for(recipe)
    # A missing program is reported now, and not when the run ends.
    if program is not None and shutil.which(program.command[0]) is None:
        raise InputError(f"notify.command: there is no program '{program.command[0]}'.")

    def afterwards(outcome: Outcome) -> None:
        # One bad diode must not cost the others their report.
        if outcome.status == "finished" or (recipe.samples and procedure.has_toured):
            _write_report(procedure, folder)
        if program is None or procedure.guard_has_acted:  # The guard has notified already.
            return
        if problem := notify(
            program, folder.resolve(), outcome.status, outcome.reason, outcome.unsafe
        ):
            procedure.say(f"Nobody was told: {program.command[0]} {problem}.", is_warning=True)

    procedure = TemperatureSweep(
        bench,
        _with_simulated_material(_with_simulated_contact(recipe, bench), bench),
        folder,
        resume=resume,
        redo=redo,
        rewired=rewired,
        listener=listener,
        afterwards=afterwards,
    )
    return procedure


def _own_recipe(folder: Path) -> Recipe:
    found = read_manifest(folder)
    if not found.has_recipe:
        raise InputError(
            f"The recipe of {folder} was lost with its run.json. Give the recipe file."
        )
    return found.manifest.recipe


def _with_simulated_contact(recipe: Recipe, bench: Bench) -> Recipe:
    """A simulated diode's area and Richardson constant are known, where the recipe is silent."""
    simulation = bench.settings.simulation
    if simulation is None:
        return recipe
    if not recipe.samples:
        named = (
            {"name": recipe.sample.name or f"{simulation.diode} diode"}
            if simulation.diode in DEVICES
            else {}
        )
        known = _known(simulation.diode, recipe.sample) | named
        return recipe.model_copy(update={"sample": recipe.sample.model_copy(update=known)})
    samples = tuple(
        own.model_copy(
            update=_known((simulation.diodes or {}).get(route_of(diode.sample), ""), diode.sample)
        )
        for own, diode in zip(recipe.samples, recipe.diodes, strict=True)
    )
    return recipe.model_copy(update={"samples": samples})


def _with_simulated_material(recipe: Recipe, bench: Bench) -> Recipe:
    """The capacitance of every simulated diode is that of n-type silicon."""
    if bench.settings.simulation is None or recipe.capacitance is None or recipe.sample.material:
        return recipe
    sample = recipe.sample.model_copy(update={"material": "n-Si"})
    return recipe.model_copy(update={"sample": sample})


def _known(diode: str, sample: Sample) -> dict[str, object]:
    true = DEVICES[diode].contact if diode in DEVICES else Contact()
    return {
        key: value
        for key, value in vars(true).items()
        if value and getattr(sample.contact, key) is None
    }


def _write_report(procedure: TemperatureSweep, folder: Path) -> None:
    from sbd_lab.app.analysing.datasets import report_run

    try:
        procedure.report = report_run(folder)
    except Exception as error:  # The data are safe, so the run has still finished.
        cause = error if isinstance(error, OSError) else error.__context__
        if isinstance(cause, OSError):
            problem = file_problem(Path(cause.filename2 or cause.filename or folder), cause)
        else:
            problem = f"{str(error).rstrip('.')}."
        procedure.warn(
            f"The report could not be written, so any that is in the folder is out of date. "
            f'{problem} Then try: sbd-lab analyze "{folder}" --out "{folder}"'
        )

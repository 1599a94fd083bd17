"""The options of `analyze` that steer the whole-series model, and the line that follows its fit."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from rich.text import Text

from sbd_lab.app.cli.display.console import messages
from sbd_lab.errors import InputError


def model_options(terms: str | None, fixes: Sequence[str], no_model: bool) -> dict[str, Any]:
    """The arguments of `thermal.analyze` that the options stand for."""
    if no_model:
        if terms is not None or fixes:
            raise InputError("--terms and --fix steer the model that --no-model leaves out.")
        return {"curves": ()}
    names = None if terms is None else terms.replace("+", " ").replace(",", " ").split()
    fixed = dict(map(_fixed, fixes))
    if len(fixed) < len(fixes):
        raise InputError("--fix names one parameter twice.")
    return {"terms": names, "fixed": fixed}


@contextmanager
def showing_progress(quiet: bool) -> Iterator[Callable[[str], None]]:
    """A line that is rewritten on a terminal. Elsewhere each task is named once, unless `quiet`."""
    if messages.is_terminal:
        with messages.status("Reading and fitting each curve") as status:
            yield lambda line: status.update(Text(line))
        return

    def name_the_task(line: str) -> None:
        if not quiet and ":" not in line:
            messages.print(f"{line}.")

    yield name_the_task


def _fixed(text: str) -> tuple[str, float]:
    """The name and value of one --fix. A bare number is in the unit that the JSON output uses."""
    from sbd_lab.diode.physics.catalog import PARAMETERS
    from sbd_lab.files.quantities import parse_quantity

    name, equals, value = (part.strip() for part in text.partition("="))
    if not (name and equals and value):
        raise InputError(f"--fix takes NAME=VALUE, such as ideality=1, not '{text}'.")
    try:
        return name, float(value)
    except ValueError:
        unit = PARAMETERS[name].unit if name in PARAMETERS else ""
    if unit not in ("eV", "V", "K", "A", "S", "Ω", "K/W", "eV/K"):
        raise InputError(f"--fix {name} takes a plain number, not '{value}'.")
    return name, parse_quantity(value, unit)

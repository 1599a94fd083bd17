"""From the files and folders on a command line to curves that can be fitted."""

import glob
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from sbd_lab.app.cli.console import print_error, results
from sbd_lab.app.cli.inputs import Reading
from sbd_lab.errors import InputError

if TYPE_CHECKING:
    from sbd_lab.diode import Contact, Curve

_OUTPUTS = ("report.html", "fits.csv", "diode.lib")


@dataclass(frozen=True)
class Sample:
    """The curves of one diode, and how many of its files failed; or else the folder of its run."""

    name: str
    curves: list["Curve"] = field(default_factory=list)
    failures: int = 0
    run: Path | None = None


def read_samples(paths: Sequence[Path], reading: Reading) -> Iterator[Sample]:
    """Each folder is one sample, and the files named are together one more."""
    from sbd_lab.files.stored_run import MANIFEST

    for folder in filter(Path.is_dir, paths):
        if not (folder / MANIFEST).exists():
            yield Sample(folder.resolve().name, *read_files(_files_in(folder), reading))
        elif reading == Reading():
            yield Sample(folder.resolve().name, run=folder)
        else:
            raise InputError(f"{folder} is a run: -T and the column options are for files.")
    if loose := [path for path in paths if not path.is_dir()]:
        is_one_file = len(loose) == 1 and loose[0].is_file()
        name = loose[0].stem if is_one_file else loose[0].parent.resolve().name
        yield Sample(name, *read_files(loose, reading))


def read_files(names: Iterable[str | Path], reading: Reading) -> tuple[list["Curve"], int]:
    """The curves that can be fitted, and how many inputs failed. Each failure is printed.

    A curve with no temperature counts as a failure.
    """
    from sbd_lab.files import read_curves

    curves, failures = [], 0
    for path in _expand(names):
        try:
            found = read_curves(path, **asdict(reading))
            curves += [curve for curve in found if curve.temperature is not None]
            _require_temperatures(path, found)
        except InputError as error:
            print_error(str(error))
            failures += 1
    return curves, failures


def settle_area(
    curves: list["Curve"], contact: "Contact"
) -> tuple[list["Curve"], "Contact", list[str]]:
    """One sample's curves and contact, with the one area that holds for all, and any warnings."""
    if contact.area is None and any(curve.is_density for curve in curves):
        if not all(curve.is_density for curve in curves):
            raise InputError("Currents and current densities are mixed. Give --area or --diameter.")
        warning = "The curves are current densities, so the results are those of 1 cm²."
        return curves, replace(contact, area=1.0), [warning]
    return curves, contact, []


def print_reading_notes(curves: Sequence["Curve"]) -> None:
    """Say once each thing that was inferred or scaled in reading a sample's files."""
    from sbd_lab.report.text import one_line

    sources: dict[str, list[str]] = {}
    for curve in curves:
        for note in curve.notes:
            sources.setdefault(note, []).append(Path(curve.source).name)
    if sources:
        results.print("How the files were read", style="bold")
        for note, names in sources.items():
            more = f" and {len(names) - 3} more" if len(names) > 3 else ""
            where = "Every curve" if len(names) == len(curves) > 1 else ", ".join(names[:3]) + more
            results.print(one_line(f"- {where}: {note}"), soft_wrap=True)
        results.print()


def _files_in(folder: Path) -> list[Path]:
    files = [
        path
        for path in sorted(folder.glob("[!.]*"))
        if path.is_file() and path.name not in _OUTPUTS
    ]
    if not files:
        raise InputError(f"{folder} holds neither a run nor any files of curves.")
    return files


def _expand(names: Iterable[str | Path]) -> list[str]:
    """Windows shells leave wildcards to the program. A pattern that matches nothing stays."""
    paths = []
    for name in map(str, names):
        # pathlib cannot take a pattern that begins with a drive or a root.
        matches = [] if Path(name).exists() else glob.glob(name, recursive=True)  # noqa: PTH207
        paths += sorted(matches) or [name]
    return paths


def _require_temperatures(path: str, curves: list["Curve"]) -> None:
    missing = [curve.source for curve in curves if curve.temperature is None]
    if missing:
        which = path if len(missing) == len(curves) else ", ".join(missing)
        raise InputError(
            f"{which}: found no temperature in the columns, the header or the file name. "
            "Give it with -T, such as -T 300K or -T 27C."
        )

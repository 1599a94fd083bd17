"""The names in a run's folder and in a report's. This module imports nothing that is slow."""

from pathlib import Path

from sbd_lab.errors import InputError

LOCK = ".lock"
LOG = "run.log"
MANIFEST = "run.json"
SPARE_MANIFEST = ".run.spare.json"
REPORT_PAGE = "report.html"
SERIES_REPORT = (REPORT_PAGE, "fits.csv", "fits.tex", "diode.lib", "model.json")
DEVICES_REPORT = (REPORT_PAGE, "fits.csv", "fits.tex", "fits.xlsx", "summary.json")


def is_run(folder: Path) -> bool:
    """Whether a run has begun in this folder."""
    return (folder / MANIFEST).is_file() or (folder / SPARE_MANIFEST).is_file()


def no_run(folder: Path) -> InputError:
    """The error for a folder that should hold a run, and does not."""
    if not folder.exists():
        return InputError(f"{folder} does not exist.")
    if (folder / LOG).is_file():
        return InputError(f"No run has begun in {folder}: its {LOG} says what stopped it.")
    return InputError(f"{folder} is not a run folder: it has no {MANIFEST}.")


def run_holding(path: Path) -> Path | None:
    """The folder of the run among whose curves this file lies, if there is one."""
    above = path.resolve().parents[:2]
    folder = next((each.parent for each in above if each.name == "curves"), None)
    return folder if folder is not None and is_run(folder) else None

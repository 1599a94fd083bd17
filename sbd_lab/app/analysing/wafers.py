"""Fitting many devices. `sbd-lab fit` and a script go through the same call."""

import math
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import sbd_lab
from sbd_lab.app.analysing.sources import read_files, with_stated_area
from sbd_lab.diode import Contact, Curve, Fit
from sbd_lab.errors import InputError
from sbd_lab.extraction import FitOptions
from sbd_lab.extraction.problem import Method
from sbd_lab.files.device_table import DeviceTable, Listed, read_device_table
from sbd_lab.population import FittedDevice, Population
from sbd_lab.population.population import short_names

# Curves go to a worker in batches, since sending one costs about as much as a quick fit.
_LARGEST_BATCH = 25
_FEWEST_BATCHES = 100

Source = str | PathLike[str] | Curve


def fit_devices(
    sources: Source | Iterable[Source],
    contact: Contact | None = None,
    method: str | Method | Sequence[str | Method] = "auto",
    seed: int = 0,
    *,
    table: str | PathLike[str] | None = None,
    options: FitOptions | None = None,
    executor: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
    **reading: Any,
) -> Population:
    """Fit each curve as a device of its own, and gather their statistics.

    Args:
        sources: Files, folders, wildcards or curves. A file that cannot be read is listed in the
            result's `unreadable`, and the rest go on.
        contact: For every device. An area in `table` overrides it, and one that a file states
            stands in where it has none.
        method, seed, options: As for `extract_many`.
        table: A table of devices, which gives files their own areas, temperatures and names.
        executor: Any `concurrent.futures` executor, such as Dask's `client.get_executor()`. It is
            sent curves, so its workers need not see the files. It is left open.
        progress: Called with the number of curves fitted so far, and of all.
        reading: Keywords of `read_curves`, such as `temperature`.
    """
    given = [sources] if isinstance(sources, str | PathLike | Curve) else list(sources)
    paths = [fspath(each) for each in given if not isinstance(each, Curve)]
    listing = None if table is None else read_device_table(table)
    batch = read_files(paths, reading, listing)
    curves = [*(each for each in given if isinstance(each, Curve)), *batch.curves]
    rows = [listing.find(curve.source) if listing else None for curve in curves]
    specimens = [_specimen(*pair, contact or Contact()) for pair in zip(curves, rows, strict=True)]

    size = min(_LARGEST_BATCH, math.ceil(len(specimens) / _FEWEST_BATCHES)) or 1
    batches = [specimens[start : start + size] for start in range(0, len(specimens), size)]
    work = partial(_fit_batch, method=method, seed=seed, options=options)
    results: list[list[Fit]] = []
    for done in map(work, batches) if executor is None else executor.map(work, batches):
        results += done
        if progress:
            progress(len(results), len(specimens))

    names = short_names([curve.source for curve in curves])
    devices = [
        FittedDevice((row and row.name) or name, *specimen, tuple(fits))
        for name, row, specimen, fits in zip(names, rows, specimens, results, strict=True)
        if fits
    ]
    unlisted = [name for name, row in zip(names, rows, strict=True) if row is None]
    cautions = _mismatches(listing, unlisted) if listing else []
    return Population(_title(paths), devices, batch.errors, cautions)


def _specimen(curve: Curve, row: Listed | None, contact: Contact) -> tuple[Curve, Contact]:
    if row is not None:
        curve, contact = row.applied_to(curve), replace(contact, area=row.area or contact.area)
    if curve.temperature is None:
        raise InputError(f"{curve.source or 'A curve'} has no temperature, and a fit needs one.")
    return with_stated_area(curve, contact)


def _fit_batch(specimens: list[tuple[Curve, Contact]], **choices: Any) -> list[list[Fit]]:
    return [sbd_lab.extract_many([curve], contact, **choices) for curve, contact in specimens]


def _mismatches(table: DeviceTable, unlisted: list[str]) -> list[str]:
    """Warnings of rows and curves that do not match, as when a row's file name is misspelt."""

    def some(names: list[str]) -> str:
        return ", ".join(names[:5]) + (f" and {len(names) - 5:,} more" if names[5:] else "")

    sentences = {
        "The table of devices has rows that match no curve: {}.": table.unclaimed,
        "Not in the table of devices, so fitted with the common settings: {}.": unlisted,
    }
    return [sentence.format(some(names)) for sentence, names in sentences.items() if names]


def _title(paths: list[str]) -> str:
    if not paths:
        return "Devices"
    first = Path(paths[0])
    is_alone = len(paths) == 1 and first.exists()
    return (first if is_alone else first.parent).resolve().name or "Devices"

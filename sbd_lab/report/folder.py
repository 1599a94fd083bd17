"""Putting a report's files in a folder, where they replace only what an earlier report wrote.

A ledger in the folder holds the digest of each file that was written. A file that it does not list,
or that has been changed since, is the user's. The ledger is hidden, and so may not be copied with
the rest, so the page ends with a spare.
"""

import base64
import csv
import hashlib
import io
import json
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from sbd_lab.errors import InputError, cannot_write

LEDGER = ".sbd-lab-report"

_SPARE = b"<!-- sbd-lab files: "
_SPARE_AT_END = re.compile(re.escape(_SPARE) + rb"[^\n]* -->\s*\Z")
_NAME = re.compile(r"(figures/)?\w[\w.-]*")
# Version 0.1.0 kept no ledger. These are the marks by which its files are known.
_EARLY_PAGE = b"<footer>Written by sbd-lab "
_EARLY_HEADER = re.compile(
    r"temperature \(K\),barrier_height \(eV\),.*,status,reason,warnings\r?\n"
)
_EARLY_COLUMNS = 23
_EARLY_CARD = re.compile(rb"\* Sample: .*\n((\* .*|\.model \w+ D\(.*\))?\r?\n)*")
_EARLY_FIGURE = re.compile(
    r"(\d+-)?(comparison|curves|parameters|(modified_)?richardson|gaussian|voltage_coefficients|t0"
    r"|homogeneous|flat_band|resistance)\.(png|svg|pdf)"
)
_WRITTEN_TOGETHER = 120.0  # s: longer than a report takes to write, or a folder to copy.


def with_spare_ledger(page: bytes, others: Mapping[str, bytes]) -> bytes:
    """report.html, ending in a comment with its own digest and those of the other files."""
    entries = [(name, _digest(data)) for name, data in {**others, "report.html": page}.items()]
    return page + _SPARE + _ledger(entries) + b" -->\n"


def require_replaceable(folder: Path, names: Iterable[str]) -> None:
    """Refuse, before any work is done, a folder in which these names are the user's."""
    ours = _earlier_files(folder)
    _refuse(folder, [name for name in names if _is_users(folder, name, ours)])


def replace_report(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write these files, and remove those of an earlier report that are not among them.

    Raises:
        InputError: One of the names is taken by a file of the user's, or by one that is open in
            another program. Nothing has been written.
    """
    earlier, digests = _earlier_files(folder), {name: _digest(data) for name, data in files.items()}
    taken = (name for name in files if _is_users(folder, name, earlier))
    _refuse(folder, [name for name in taken if _digest(_read(folder / name)) != digests[name]])
    for name in files:
        _require_closed(folder / name)
    # If the writing is cut short, the old files and the new are both known to the ledger.
    _write_ledger(folder, [*earlier.items(), *digests.items()])
    for name, data in files.items():
        _write(folder / name, data)
    kept = {}
    for name in earlier.keys() - files.keys():
        try:
            (folder / name).unlink(missing_ok=True)
        except OSError:  # Windows keeps a file that is open in a viewer.
            kept[name] = earlier[name]
    _write_ledger(folder, [*kept.items(), *digests.items()])


def _require_closed(path: Path) -> None:
    """Windows will not rename a file that a spreadsheet or a viewer holds, even to its own name."""
    try:
        path.replace(path)
    except PermissionError as error:
        raise InputError(
            f"The report was not written, because {path} cannot be replaced ({error.strerror}). If "
            "it is open in a spreadsheet or a viewer, close it and try again. The report in that "
            "folder is still the earlier one.",
            code="cannot-write",
        ) from None
    except OSError:  # It is not there yet. Any other cause shows when it is written.
        pass


def _is_users(folder: Path, name: str, ours: Mapping[str, str]) -> bool:
    """Whether a file is the user's. An empty one is not: it is what a full disk leaves."""
    path = folder / name
    try:
        is_empty = path.lstat().st_size == 0 and path.is_file()
    except OSError:
        return False
    return name not in ours and not is_empty


def _refuse(folder: Path, names: list[str]) -> None:
    if names:
        more = f" and {len(names) - 3} more" if len(names) > 3 else ""
        raise InputError(
            f"The report was not written, because it would overwrite {', '.join(names[:3])}{more} "
            f"in '{folder}', which no earlier report left as it is now. Move or rename "
            f"{'them' if names[1:] else 'it'}, or choose another folder."
        )


def _earlier_files(folder: Path) -> dict[str, str]:
    """The digest of each file that is still as a report wrote it."""
    try:
        spare = _read(folder / "report.html").partition(_SPARE)[2].rpartition(b" -->")[0]
        entries = json.loads(_read(folder / LEDGER) or spare)["files"]
        listed = {(name, digest) for name, digest in entries if _NAME.fullmatch(name)}
    except (OSError, ValueError, TypeError, KeyError, RecursionError):
        return {name: _digest(_read(folder / name)) for name in _early_files(folder)}
    found = {name: _digest(_read(folder / name)) for name, _ in listed}
    return {
        name: digest
        for name, digest in found.items()
        if (name, digest) in listed and not (folder / name).is_symlink()
    }


def _early_files(folder: Path) -> Iterator[str]:
    """The files of a report that has no ledger, unless they were changed after it was written."""
    page = _read(folder / "report.html")
    marked = {
        "report.html": _EARLY_PAGE in page,
        "fits.csv": _is_early_table(_read(folder / "fits.csv")),
        "diode.lib": bool(_EARLY_CARD.fullmatch(_read(folder / "diode.lib"))),
    }
    names = [name for name, has_mark in marked.items() if has_mark]
    written = (folder / names[0]).stat().st_mtime if names else None

    def is_of_that_time(path: Path) -> bool:
        return written is not None and abs(path.stat().st_mtime - written) < _WRITTEN_TOGETHER

    yield from (name for name in names if is_of_that_time(folder / name))
    for path in sorted((folder / "figures").glob("*")):
        if not (_EARLY_FIGURE.fullmatch(path.name) and path.is_file()):
            continue
        # The page holds a copy of each SVG, beside which the other formats were saved.
        svg = _read(path.with_suffix(".svg"))
        is_shown = bool(svg) and base64.b64encode(svg) in page
        is_drawn = (is_shown or not marked["report.html"]) and b"Matplotlib" in _read(path)
        is_certain = path.stat().st_size == 0 or (is_shown and path.suffix == ".svg")
        if is_certain or (is_drawn and is_of_that_time(path)):
            yield f"figures/{path.name}"


def _is_early_table(data: bytes) -> bool:
    text = data.decode("utf-8-sig", "replace")
    with suppress(csv.Error):
        rows = csv.reader(io.StringIO(text))
        return bool(_EARLY_HEADER.match(text)) and all(len(row) == _EARLY_COLUMNS for row in rows)
    return False


def _digest(data: bytes) -> str:
    """A file's hash, without its spare ledger or the line endings that version control changes."""
    return hashlib.sha256(_SPARE_AT_END.sub(b"", data).replace(b"\r\n", b"\n")).hexdigest()[:32]


def _read(path: Path) -> bytes:
    with suppress(OSError):
        return path.read_bytes() if path.is_file() else b""
    return b""


def _write_ledger(folder: Path, entries: list[tuple[str, str]]) -> None:
    _write(folder / LEDGER, _ledger(entries))


def _ledger(entries: list[tuple[str, str]]) -> bytes:
    return json.dumps({"files": sorted(set(entries))}).encode()


def _write(path: Path, data: bytes) -> None:
    """Write through a draft, since half a file would match no digest and pass for the user's."""
    draft = path.with_name(f".{path.name}.new")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(data)
        draft.replace(path)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        raise cannot_write(path, error) from None

"""A file's sheets, by the kind of file that its content shows it to be."""

import io
import re
import zipfile
import zlib
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook

from sbd_lab.errors import InputError
from sbd_lab.files.reading.formats import binary
from sbd_lab.files.reading.formats.json_text import parse_json
from sbd_lab.files.reading.formats.matlab import is_matlab, load_matlab
from sbd_lab.files.reading.formats.tree_sheets import tree_sheets
from sbd_lab.files.reading.tables.decoding import decode_text
from sbd_lab.files.reading.tables.sheets import MAX_BYTES, Sheet, check_bytes, check_size

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_EXTENT = re.compile(rb'<dimension ref="\w+:([A-Z]{1,3})(\d{1,7})"')
_DECIMAL_COMMA = re.compile(r"-?(?:0,\d+|[\d.]+,(?!\d{3}$)\d+)(?:[eE][-+]?\d+)?")
_CELL_WITH_BREAK = re.compile(r'"(?<![^,;\t\n]")[^"\n]{0,200}\n[^"]{0,200}"(?![^,;\t\n])')


def load_sheets(path: Path) -> list[Sheet]:
    """The file's sheets; a text file has one."""
    try:
        if path.is_dir():
            raise InputError("this is a folder. Name the files in it, such as FOLDER/*.csv.")
        check_bytes(path.stat().st_size)
        with path.open("rb") as file:
            # A pipe has no size to ask for. For a file, a limit would reserve that much memory.
            data = file.read(-1 if path.is_file() else MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}.") from None
    check_bytes(len(data))
    if data.startswith((_ZIP, _OLD_EXCEL)):
        return _workbook_sheets(data)
    suffix = path.suffix.lower()
    binary.refuse_known_format(data, suffix)
    # MATLAB's version 4 has no header, but begins with a small 32-bit number.
    if is_matlab(data) or (suffix == ".mat" and b"\0\0" in data[:4]):
        return tree_sheets(load_matlab(data))
    text = decode_text(data)
    if binary.is_binary(text):
        raise binary.unknown_binary(suffix)
    if (values := parse_json(text, suffix)) is not None:
        return tree_sheets(values)
    return [_text_sheet(text)]


def _text_sheet(text: str) -> Sheet:
    # Python's csv module writes \r\r\n on Windows unless it is told not to.
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.replace("\0", "").removesuffix("\x1a")
    check_size(text.count("\n"))
    text = _CELL_WITH_BREAK.sub(lambda cell: cell[0].replace("\n", " "), text)
    return Sheet(text.split("\n"), unfinished=not text.endswith("\n"))


def _workbook_sheets(data: bytes) -> list[Sheet]:
    try:
        if data.startswith(_ZIP):
            _check_unpacked_size(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        return [_workbook_sheet(book, name) for name in book.sheet_names]
    except InputError:
        raise
    except BaseException as error:
        # A panic in the Rust library is no Exception, and its class cannot be imported.
        damage = (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, OSError)
        unsupported = (RuntimeError, ValueError)
        if isinstance(error, damage + unsupported) or type(error).__name__ == "PanicException":
            raise InputError(
                f"cannot open it as a workbook ({error}). Save it again as .xlsx or .csv."
            ) from None
        raise


def _check_unpacked_size(data: bytes) -> None:
    """Refuse a workbook too large for memory, as one stray cell far down a sheet makes it."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        binary.refuse_archive(archive.namelist())
        check_bytes(sum(member.file_size for member in archive.infolist()))
        for name in archive.namelist():
            with archive.open(name) as member:
                if extent := _EXTENT.search(member.read(4096)):
                    letters = enumerate(reversed(extent[1]))
                    columns = sum((code - ord("@")) * 26**place for place, code in letters)
                    check_size(int(extent[2]), columns)


def _workbook_sheet(book: CalamineWorkbook, name: str) -> Sheet:
    rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    # Numbers that were typed as text keep their decimal commas, so the true ones must match.
    texts = (cell for row in rows for cell in row if isinstance(cell, str))
    mark = "," if any(map(_DECIMAL_COMMA.fullmatch, texts)) else "."

    def written(cell: object) -> str:
        if isinstance(cell, float):
            return repr(cell).removesuffix(".0").replace(".", mark)
        return " ".join(str(cell).split())

    return Sheet(["\t".join(map(written, row)) for row in rows], name, separator="\t")

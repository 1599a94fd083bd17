"""Binary formats that are not read. Each is named, with a way out, and is never parsed as text."""

import re

from sbd_lab.errors import InputError

_EXPORT = "Export the curve as text, such as CSV."
_PICTURE = "Give the file of numbers that it was drawn from."
_UNPACK = "Unpack it first."
_PICKLE = "a Python pickle, which could run code if it were loaded"
_SAVETXT = "Write the columns with numpy.savetxt."
# What a file begins with, what it then is, and what to do.
_SIGNATURES = [
    (rb"MATLAB 7\.3", "a MATLAB v7.3 file, which is HDF5", "Save it with save(..., '-v7')."),
    (rb"(?:.{512}|.{1024}|.{2048})?\x89HDF\r\n", "an HDF5 file", _EXPORT),
    (rb"\x0e\x03\x13\x01", "an HDF4 file", _EXPORT),
    (rb"CDF[\x01\x02\x05]", "a netCDF file", _EXPORT),
    (rb"TDS[mh].\0\0\0", "a LabVIEW TDMS file", _EXPORT),
    (rb"CPYU?A \d", "an Origin project", _EXPORT),
    (rb"\x93NUMPY", "a NumPy array (.npy)", _SAVETXT),
    (rb"\x80[\x02-\x05]", _PICKLE, _EXPORT),
    (rb"%PDF-", "a PDF document", _PICTURE),
    (rb"%!PS|\xc5\xd0\xd3\xc6", "a PostScript picture", _PICTURE),
    (rb"\x89PNG", "a PNG image", _PICTURE),
    (rb"\xff\xd8\xff", "a JPEG image", _PICTURE),
    (rb"GIF8[79]a", "a GIF image", _PICTURE),
    (rb"II[*+]\0|MM\0[*+]", "a TIFF image", _PICTURE),
    (rb"BM.{4}\0{4}.{2}\0\0", "a BMP image", _PICTURE),
    (rb"RIFF.{4}WEBP", "a WebP image", _PICTURE),
    (rb"(?:<\?xml[^>]*>\s*(?:<!DOCTYPE[^>]*>\s*)?)?<svg", "an SVG image", _PICTURE),
    (rb"\x1f\x8b", "a gzip archive", _UNPACK),
    (rb"BZh\d1AY", "a bzip2 archive", _UNPACK),
    (rb"\xfd7zXZ", "an xz archive", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard archive", _UNPACK),
    (rb"7z\xbc\xaf", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a", "a RAR archive", _UNPACK),
    (rb"PK\x05\x06", "an empty ZIP archive", _EXPORT),
    (rb".{257}ustar", "a tar archive", _UNPACK),
    (rb"SQLite format 3\0", "an SQLite database", _EXPORT),
    (rb"PAR1\x15", "a Parquet file", _EXPORT),
    (rb"ARROW1|FEA1", "an Arrow (Feather) file", _EXPORT),
    (rb"root\0", "a ROOT file", _EXPORT),
    (rb"Octave-1-[LB]", "an Octave binary file", "Save it with save -v7."),
    (rb"BIO-LOGIC MODULAR FILE", "a BioLogic EC-Lab file", _EXPORT),
    (rb"\x7fELF|MZ.\0.\0", "a program", "Give a file of readings."),
]
# Formats that begin with nothing of their own.
_SUFFIXES = {
    ".ibw": "an Igor Pro binary wave",
    ".pxp": "an Igor Pro experiment",
    ".pxt": "an Igor Pro experiment",
    **dict.fromkeys([".opj", ".opju", ".ogw", ".ogwu"], "an Origin project"),
    ".tdms": "a LabVIEW TDMS file",
    ".raw": "a binary waveform, such as SPICE writes",
}
_PICKLES = (".pkl", ".pickle")  # The oldest protocol is printable, so only the suffix tells.
_ZIP_MEMBERS = {
    r".*\.npy": ("a NumPy archive (.npz)", _SAVETXT),
    r"word/.*": ("a Word document", _EXPORT),
    r"ppt/.*": ("a PowerPoint presentation", _PICTURE),
}
_WORKBOOK_MEMBER = re.compile(r"(?i)xl[/\\].*|content\.xml")
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19\x1c-\x1f]")
# A tenth of random bytes are control codes. Text has only the odd one, from a serial line.
_MOST_CONTROL_SHARE = 0.02
_SAMPLE_LENGTH = 20_000


def refuse_known_format(data: bytes, suffix: str) -> None:
    """Raise an `InputError` if the file begins as a format does that is not read."""
    for signature, name, advice in _SIGNATURES:
        if re.match(signature, data, re.DOTALL):
            raise _refusal(name, advice)
    if suffix in _PICKLES:
        raise _refusal(_PICKLE, _EXPORT)


def refuse_archive(members: list[str]) -> None:
    """Raise an `InputError` unless a ZIP archive with these members is a workbook."""
    if any(map(_WORKBOOK_MEMBER.fullmatch, members)):
        return
    for pattern, (name, advice) in _ZIP_MEMBERS.items():
        if any(re.fullmatch(pattern, member) for member in members):
            raise _refusal(name, advice)
    raise _refusal("a ZIP archive", _UNPACK)


def is_binary(text: str) -> bool:
    """Whether decoded bytes are no text. A power cut leaves NULs, so those alone do not count."""
    sample = text[:_SAMPLE_LENGTH].replace("\0", "")
    controls = len(_CONTROL.findall(sample))
    # Binary numbers that pass for UTF-16 come out as one long line in other scripts.
    ascii_length = len(sample.encode("ascii", errors="ignore"))
    is_foreign = ascii_length < len(sample) / 4 and len(sample.splitlines()) < 4
    return is_foreign or controls > max(3.0, _MOST_CONTROL_SHARE * len(sample))


def unknown_binary(suffix: str) -> InputError:
    """The error for a binary file that only its suffix can name."""
    unknown = f"a binary file of an unknown format ({suffix or 'no suffix'})"
    return _refusal(_SUFFIXES.get(suffix, unknown), _EXPORT)


def _refusal(name: str, advice: str) -> InputError:
    return InputError(f"cannot open it: it is {name}. {advice}")

"""Bytes to text, in whatever encoding an instrument or an editor left them."""

import codecs
import re

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SAMPLE_BYTES = 20_000
_CODE_PAGES = ["gb18030", "cp932", "cp949", "big5", "cp1251", "cp1253"]
# A heading is too short to guess its code page from, but these words decode in only one.
_TELLING = re.compile("[电電][压壓圧流]|[温溫]度|전[압류]|온도|[Нн]апряж|[Тт]емперат|мк?А|μ[AV]|℃")
_FOREIGN_WORD = re.compile(rb"[\x80-\xff]{4}|(?:[\x81-\x9f][\x40-\xfc]){2}")
# The bytes of µ, ° and ² in the DOS code pages, and of the first two on a classic Mac.
_DOS_UNIT = re.compile(rb"(?<![A-Za-z])(?:\xe6[AV]|\xf8 ?C)(?![A-Za-z])|cm\xfd")
_MAC_UNIT = re.compile(rb"\xa1C(?![A-Za-z])")


def decode_text(data: bytes) -> str:
    """The text, without a byte-order mark. A byte that means nothing becomes U+FFFD."""
    return data.decode(_encoding(data), errors="replace").lstrip("\ufeff")


def _encoding(data: bytes) -> str:
    for mark, name in _MARKS.items():
        if data.startswith(mark):
            return name
    sample = data[:_SAMPLE_BYTES]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if abs(even - odd) > len(sample) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8" if _is_mostly_utf8(data) else _code_page(sample)


def _is_mostly_utf8(data: bytes) -> bool:
    """Whether it is UTF-8, but for a stray byte or a character cut short at the end."""
    if data.isascii():
        return True
    text = data.decode("utf-8", errors="replace")
    foreign = len(text) - len(text.encode("ascii", errors="ignore"))
    return text.count("\ufffd") <= foreign / 4


def _code_page(sample: bytes) -> str:
    from charset_normalizer import from_bytes  # Slow to load, and seldom needed.

    lines = b"\n".join(line for line in sample.splitlines() if not line.isascii())
    for name in _CODE_PAGES:
        if _TELLING.search(lines.decode(name, errors="replace")):
            return name
    if _FOREIGN_WORD.search(lines) and (best := from_bytes(lines, cp_isolation=_CODE_PAGES).best()):
        return best.encoding
    if _DOS_UNIT.search(lines):
        return "cp850"
    return "mac-roman" if _MAC_UNIT.search(lines) else "cp1252"
